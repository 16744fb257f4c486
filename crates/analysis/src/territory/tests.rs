use std::f64::consts::PI;

use coraxis_geometry::ids::{Id, Span};
use coraxis_geometry::progress::Progress;
use coraxis_geometry::{Bvh, Mesh, Plane, Winding, shapes, triangle};
use glam::{DVec3, IVec3};

use super::through_wall::PathField;
use super::*;
use crate::anatomy::{self, Segment, VesselGroup};
use crate::axis::{NodeId, Tree, synthetic};
use crate::phantom::demo;
use crate::phantom::fixtures::*;
use crate::study::Delivery;

#[test]
fn every_figure_agrees_with_a_count_on_a_grid() {
    let (analysis, wall) = (&HEART.analysis, HEART.analysis.wall().unwrap());
    let (winding, bounds) = (Winding::new(&wall.surface.mesh), wall.surface.bounds());
    let size = (bounds.size() / 1.3).as_ivec3() + 1;
    let grid = (0..size.element_product())
        .map(|k| bounds.min + IVec3::new(k % size.x, k / size.x % size.y, k / size.x / size.y).as_dvec3() * 1.3);
    let points: Vec<DVec3> = grid
        .filter(|&point| wall.surface.nearest(point, 6.0).is_some() && winding.contains(point))
        .collect();
    let feeding: Vec<_> = analysis
        .tree()
        .nodes
        .keys()
        .filter(|&node| analysis.supplies.by_node[node])
        .collect();
    let positions = || feeding.iter().map(|&node| analysis.tree().nodes[node].position);
    let owners = points
        .iter()
        .map(|&point| feeding[coraxis_geometry::nearest_site(positions(), point).unwrap()]);
    let counted = Tally::new(analysis.tree().nodes.len(), owners.map(|owner| (owner, 100.0 / points.len() as f64)));
    for node in analysis.tree().nodes.keys() {
        let reported = analysis.muscle_behind(node).unwrap().percent;
        assert!((reported - counted.over(analysis.tree().downstream(node))).abs() < 0.15, "{node:?}");
    }
}

#[test]
fn obstructions_give_their_union() {
    let analysis = &HEART.analysis;
    let [lad, d2, rca] =
        [("LAD", 10.0), ("D2", 5.0), ("RCA", 40.0)].map(|(name, distance_mm)| node_at(&HEART, name, distance_mm));
    let grams = |nodes: &[NodeId]| analysis.muscle(&analysis.behind(nodes)).unwrap().mass_g;
    assert_eq!(grams(&[d2, lad, lad]), grams(&[lad]));
    assert!((grams(&[rca, d2]) - grams(&[rca]) - grams(&[d2])).abs() < 1e-9 && grams(&[d2]) > 1.0);
}

#[test]
fn each_model_divides_the_whole_wall() {
    let (analysis, wall) = (&HEART.analysis, HEART.analysis.wall().unwrap());
    analysis.run_all_models(&Progress::default()).unwrap();
    for model in SupplyModel::ALL {
        let linkage = analysis.linkage_if_computed(model).unwrap();
        assert!(
            (linkage.volume_ml.total() / wall.volume_ml - 1.0).abs() < 1e-9
                && (linkage.surface_mm2.total() / wall.surface_mm2 - 1.0).abs() < 1e-9
        );
    }
}

#[test]
fn paths_through_a_shell_are_its_geodesics() {
    let (outer_mm, inner_mm) = (30.0f64, 22.0f64);
    let mut cavity = shapes::sphere(inner_mm, 48);
    cavity.flip();
    let shell = Bvh::new(Mesh::joined([&shapes::sphere(outer_mm, 48), &cavity]));
    let source = DVec3::new(1.0, 2.0, 2.0) / 3.0;
    let field = PathField::new(&shell, &[source * (outer_mm + 3.0)], &Progress::default()).unwrap();
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..300 {
        let (direction, radius_mm) = (shapes::random_point(&mut random).normalize(), 23.0 + 6.0 * random.f64());
        // Straight if the cavity is not in the way; otherwise a tangent, an arc along it, and a tangent.
        let arc = direction.angle_between(source) - (inner_mm / outer_mm).acos() - (inner_mm / radius_mm).acos();
        let tangents = (outer_mm.powi(2) - inner_mm.powi(2)).sqrt() + (radius_mm.powi(2) - inner_mm.powi(2)).sqrt();
        let exact_mm = 3.0
            + if arc > 0.0 {
                tangents + inner_mm * arc
            } else {
                (direction * radius_mm).distance(source * outer_mm)
            };
        let found_mm = field.path_to(direction * radius_mm).unwrap().length_mm;
        assert!((found_mm - exact_mm).abs() < 0.025 * exact_mm + 0.2, "{found_mm} for {exact_mm}");
    }
}

#[test]
fn no_territory_jumps_a_gap() {
    // A hairpin: the far limb is 12 mm from the first vessel in a straight line, but over 100 mm through the muscle.
    let limb = |point: DVec3| 4.0 - (point.x.min(0.0).hypot(point.y) - 8.0).abs();
    let wall = Bvh::new(shapes::implicit(DVec3::new(62.0, 14.0, 8.0), 1.0, |point| {
        limb(point).min(6.3 - point.z.abs()).min(60.3 - point.x)
    }));
    let tree = Tree::of_nodes([
        (DVec3::new(55.0, 4.0, 0.0), 1.0, None),
        (DVec3::new(10.0, -12.5, 0.0), 1.0, None),
    ]);
    let across = [DVec3::new(55.0, -8.0, 0.0)];
    assert_eq!(Supply::nearest(&tree, &tree.table(true)).owners(&across), [NodeId::new(0)]);
    assert_eq!(
        Supply::through_wall(&tree, &tree.table(true), &wall, &Progress::default())
            .unwrap()
            .owners(&across),
        [NodeId::new(1)]
    );
}

#[test]
fn parallel_vessels_divide_the_gap_by_the_flow_law() {
    let line = |y: f64, first: usize| {
        (0..80).map(move |k| (DVec3::new(0.5 * k as f64, y, 0.0), 1.0, (k > 0).then(|| first + k - 1)))
    };
    let tree = Tree::of_nodes(line(0.0, 0).chain(line(30.0, 80)));
    let diameters = (0..160).map(|node| if node < 80 { 4.0 } else { 2.0 }).collect();
    let points: Vec<DVec3> = (0..3000).map(|k| DVec3::new(20.0, 0.01 * f64::from(k), 0.0)).collect();
    for (exponent, share) in [
        (0.0, 0.5),
        (2.3, 1.0 / (1.0 + 0.5f64.powf(2.3 / 3.0))),
        (3.0, 2.0 / 3.0),
    ] {
        let owners = Supply::calibre(&tree, &tree.table(true), &diameters, exponent).owners(&points);
        assert!((owners.iter().filter(|owner| owner.index() < 80).count() as f64 / 3000.0 - share).abs() < 1e-3);
    }
}

#[test]
fn a_stenosis_does_not_shrink_the_territory_behind_it() {
    let mut healthy = demo::centrelines();
    let (first, last, count) =
        (healthy[1].radii_mm[0], *healthy[1].radii_mm.last().unwrap(), healthy[1].radii_mm.len());
    healthy[1].radii_mm = (0..count)
        .map(|k| first + (last - first) * k as f64 / (count - 1) as f64)
        .collect();
    let points: Vec<DVec3> = demo::wall(3.0).vertices;
    let [with, without] = [(demo::centrelines(), 1), (healthy, 0)].map(|(lines, expected)| {
        let tree = synthetic::topology_of(&lines).tree;
        let stenoses = anatomy::find_stenoses(&tree, 1.0, false);
        assert_eq!(stenoses.len(), expected);
        let supply =
            Supply::calibre(&tree, &tree.table(true), &anatomy::lesion_free_diameters_mm(&tree, &stenoses, &[]), 2.3);
        let behind = tree.downstream(tree.nearest(lines[1].points[4]).unwrap());
        supply
            .owners(&points)
            .into_iter()
            .filter(|&owner| behind.contains(owner))
            .count() as f64
    });
    assert!((with / without - 1.0).abs() < 0.015, "{with} against {without}");
}

#[test]
fn vessels_that_do_not_feed_the_left_ventricle_get_nothing() {
    let analysis = &HEART.analysis;
    let own = |name: &str, range_mm: [f64; 2]| {
        let [from, to] = range_mm.map(|distance_mm| node_at(&HEART, name, distance_mm));
        analysis.muscle(&Region::of(Span::new(from, to))).unwrap().volume_ml
    };
    assert!(own("LM", [0.0, 99.0]) == 0.0 && own("RCA", [0.0, 80.0]) == 0.0 && own("R-PDA", [0.0, 99.0]) > 10.0);
    assert!((analysis.linkage().unwrap().volume_ml.total() / analysis.wall().unwrap().volume_ml - 1.0).abs() < 1e-9);
}

#[test]
fn the_planner_matches_brute_force() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..200 {
        let nodes: Vec<_> = (0..11)
            .map(|k| (shapes::random_point(&mut random), 0.5 + random.f64(), (k > 1).then(|| random.usize(0..k))))
            .collect();
        let tree = Tree::of_nodes(nodes);
        let muscle: Vec<f64> = (0..11).map(|_| random.f64()).collect();
        let target = Tally::new(
            11,
            tree.nodes.keys().zip(
                muscle
                    .iter()
                    .map(|all| if random.bool() { all * random.f64() } else { 0.0 }),
            ),
        );
        let muscle = Tally::new(11, tree.nodes.keys().zip(muscle));
        let goal = DeliveryGoal {
            min_covered_ml: 0.0,
            max_sites: random.usize(1..4),
            trade_off: random.f64() * 0.6,
            min_diameter_mm: 1.0 + random.f64() * 0.7,
        };
        let is_allowed = |&node: &NodeId| {
            tree.upstream(node)
                .all(|above| 2.0 * tree.nodes[above].radius_mm >= goal.min_diameter_mm)
        };
        let value = |sites: &[NodeId]| {
            let reached = tree
                .nodes
                .keys()
                .filter(|&node| tree.upstream(node).any(|above| sites.contains(&above)));
            reached
                .map(|node| (1.0 + goal.trade_off) * target.at(node) - goal.trade_off * muscle.at(node))
                .sum::<f64>()
        };
        let subsets = (0..1u32 << 11).filter(|bits| bits.count_ones() as usize <= goal.max_sites);
        let subsets = subsets.map(|bits| {
            (0..11)
                .filter(|node| bits >> node & 1 == 1)
                .map(NodeId::new)
                .collect::<Vec<_>>()
        });
        let best = subsets
            .filter(|sites| sites.iter().all(is_allowed))
            .map(|sites| value(&sites))
            .fold(0.0, f64::max);
        let found = plan(&tree, &muscle, &target, &goal);
        assert!(found.sites.len() <= goal.max_sites && found.sites.iter().all(is_allowed));
        assert!(
            (value(&found.sites) - best).abs() < 1e-8
                && (found.covered_ml - goal.trade_off * found.spilled_ml - best).abs() < 1e-8
        );
    }
}

#[test]
fn a_lateral_target_is_reached_through_the_circumflex() {
    let analysis = &HEART.analysis;
    let plan = analysis
        .plan_delivery(&Delivery {
            segments: [5, 11].map(|number| Segment::try_from(number).unwrap()).into(),
            least_diameter_mm: 1.0,
            ..Delivery::default()
        })
        .unwrap();
    assert!(
        plan.sites
            .iter()
            .all(|&site| analysis.vessels.groups[analysis.tree().nodes[site].branch] == VesselGroup::Lcx)
            && plan.covered_ml > 0.7 * plan.target_ml
    );
    assert!((plan.target_ml + plan.spilled_ml + plan.spared_ml - analysis.wall().unwrap().volume_ml).abs() < 1e-6);
}

#[test]
fn a_cut_face_has_the_area_of_the_ring_and_is_painted_by_its_owners() {
    let (analysis, lps) = (&HEART.analysis, demo::lps_from_heart());
    let plane = Plane::new(lps.transform_point3(DVec3::Z * 22.0), lps.matrix3.z_axis);
    let face = cut_face(&analysis.wall().unwrap().solid, &plane);
    let area: f64 = face
        .faces()
        .map(|corners| triangle::area_vector(corners).dot(plane.normal))
        .sum();
    assert!((area / (PI * (35.0f64.powi(2) - 25.5f64.powi(2))) - 1.0).abs() < 0.005);

    let supply = &analysis.linkage().unwrap().supply;
    let painted = TerritoryMesh::by_supply(face.subdivided(2.5), analysis.tree(), supply);
    assert!((painted.mesh.area() / area - 1.0).abs() < 1e-6);
    let owners = supply.owners(&painted.mesh.faces().map(triangle::centroid).collect::<Vec<_>>());
    let is_wrong = |face: usize| {
        let shown = painted.mesh.triangles[face]
            .iter()
            .map(|&vertex| painted.nodes[vertex as usize])
            .sum::<f32>()
            / 3.0;
        analysis.tree().nodes[NodeId::new(shown.round() as usize)].branch != analysis.tree().nodes[owners[face]].branch
    };
    assert!(painted.mesh.filtered(is_wrong).area() < 0.005 * area);
}
