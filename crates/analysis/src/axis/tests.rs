//! Tests of the whole way from a surface to a directed tree, mostly by the default rules.

use coraxis_geometry::ids::Id;
use coraxis_geometry::{Mesh, polyline, shapes};
use glam::DVec3;

use super::Tree;
use super::synthetic::{assert_rooted_at, is_fed_along, tips};
use crate::case::Change;
use crate::phantom::demo;
use crate::phantom::demo::Centreline;
use crate::phantom::fixtures::*;
use crate::pipeline::AxisStep;
use crate::study::Method;

fn mean_error_mm(tree: &Tree, lines: &[Centreline]) -> f64 {
    let links = || {
        tree.nodes
            .iter()
            .filter_map(|node| Some((tree.nodes[node.parent?].position, node.position)))
    };
    let error = |&point: &DVec3| {
        links()
            .map(|(a, b)| polyline::closest_on_segment(a, b, point).1.distance(point))
            .fold(f64::INFINITY, f64::min)
    };
    let errors: Vec<f64> = lines.iter().flat_map(|line| &line.points).map(error).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
fn the_demo_has_its_true_centrelines_and_no_others() {
    let tree = HEART.analysis.tree();
    assert!(mean_error_mm(tree, &demo::centrelines()) < 0.08);
    assert_eq!(tips(tree), 13);
    assert_rooted_at(tree, &[true_centreline("LM").points[0], true_centreline("RCA").points[0]], 1.5);
}

#[test]
fn what_lies_behind_a_node_is_what_no_root_reaches_without_it() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..50 {
        let tree = Tree::of_nodes(
            (0..40).map(|k| (shapes::random_point(&mut random), 1.0, (k > 1).then(|| random.usize(0..k)))),
        );
        for node in tree.nodes.keys() {
            let cut_off = tree
                .nodes
                .keys()
                .filter(|&other| tree.upstream(other).any(|above| above == node));
            assert!(cut_off.eq(tree.downstream(node).iter()));
        }
        for branch in tree.branches.keys() {
            let in_family: usize = tree
                .branch_and_descendants(branch)
                .map(|member| tree.branches[member].nodes.len())
                .sum();
            assert_eq!(in_family, tree.downstream(tree.first(branch)).len());
        }
    }
}

#[test]
fn a_coarse_cad_tube_has_its_length_diameter_and_volume() {
    let analysis = analyse(study_of(Some(shapes::revolved(&[(2.0, 0.0), (1.5, 80.0)], 24)), None)).analysis;
    let (nodes, figures) = (&analysis.tree().nodes.raw, &analysis.branch_figures().raw[0]);
    assert_eq!(analysis.tree().branches.len(), 1);
    assert!(nodes[0].position.z < 4.0, "the wide end is the root");
    assert!(
        nodes[6..nodes.len() - 6]
            .iter()
            .all(|node| node.position.truncate().length() < 0.08)
    );
    // The medial axis stops one radius short of a flat end, and is carried on to it.
    assert!((figures.length_mm - 80.0).abs() < 1.0 && (figures.mean_diameter_mm.unwrap() - 3.47).abs() < 0.1);
    let mesh = &analysis.lumen().unwrap().surface.mesh;
    assert!((figures.lumen_volume_mm3.unwrap() / mesh.volume() - 1.0).abs() < 1e-6);
    assert!((figures.lumen_surface_mm2.unwrap() / mesh.area() - 1.0).abs() < 1e-6);
}

#[test]
fn the_papers_method_follows_the_vessels_and_each_step_removes_nodes() {
    let lines = [
        vessel(&[[0.0; 3], [30.0, 0.0, 0.0], [60.0, 15.0, 0.0]], 2.0, 1.0),
        vessel(&[[25.0, 0.0, 0.0], [50.0, -20.0, 5.0]], 1.2, 0.8),
    ];
    let mut study = arteries_of(&lines);
    study.settings.method = Method::Paper;
    let case = analyse(study);
    let (tree, counts) = (
        case.analysis.tree(),
        AxisStep::ALL.map(|step| case.analysis.arteries.as_ref().unwrap().node_count(step)),
    );
    assert!(counts.is_sorted_by(|a, b| a > b), "{counts:?}");
    assert!(mean_error_mm(tree, &lines) < 0.5);
    let tip = tree.nearest(DVec3::new(60.0, 15.0, 0.0)).unwrap();
    assert!(tip.index() > 0);
    assert_rooted_at(changed(&case, [Change::MoveRoot(tip)]).analysis.tree(), &[tree.nodes[tip].position], 1e-9);
}

#[test]
fn vessels_that_touch_or_run_fused_keep_their_own_parents() {
    for gap_mm in [1.6, 1.25, 0.9] {
        let lines = [
            vessel(&[[0.0; 3], [90.0, 0.0, 0.0]], 2.0, 1.0),
            vessel(
                &[
                    [20.0, 0.0, 0.0],
                    [32.0, 22.0, 0.0],
                    [32.0, 30.0, 0.0],
                    [24.0, 55.0, 0.0],
                ],
                1.15,
                0.75,
            ),
            vessel(
                &[
                    [45.0, 0.0, 0.0],
                    [32.0 + gap_mm, 22.0, 0.0],
                    [32.0 + gap_mm, 30.0, 0.0],
                    [44.0, 55.0, 0.0],
                ],
                1.1,
                0.75,
            ),
        ];
        let analysis = analyse(arteries_of(&lines)).analysis;
        assert!(lines.iter().all(|line| is_fed_along(analysis.tree(), line)), "gap {gap_mm}");
        assert_eq!((tips(analysis.tree()), analysis.topology.cuts.len()), (3, 1), "gap {gap_mm}");
        assert!(analysis.topology.cuts[0].position.distance(DVec3::new(32.5, 26.0, 0.0)) < 9.0);
    }
}

#[test]
fn an_aorta_is_set_aside_and_each_tree_starts_at_its_ostium() {
    let lines = [
        vessel(&[[0.0; 3], [40.0, 0.0, 0.0], [60.0, 0.0, -30.0]], 2.2, 1.0),
        vessel(&[[0.0; 3], [-25.0, -30.0, 0.0], [-30.0, -35.0, -40.0]], 2.0, 1.1),
    ];
    let mut mesh = demo::tubes(&lines, 0.5);
    mesh.append(&shapes::revolved(&[(8.0, -14.0), (14.0, -9.0), (14.0, 30.0)], 48));
    let case = analyse(study_of(Some(mesh), None));
    let tree = case.analysis.tree();
    assert_rooted_at(tree, &[DVec3::X * 14.0, DVec3::new(-25.0, -30.0, 0.0).normalize() * 14.0], 2.0);
    assert!(notice_codes(&case).contains(&"aorta-found") && tree.nodes.iter().all(|node| node.radius_mm < 3.0));
}

#[test]
fn a_break_is_one_gap_as_long_as_the_lumen_is_missing() {
    let lines = [
        vessel(&[[0.0; 3], [60.0, 0.0, 0.0]], 2.0, 1.1),
        vessel(&[[65.0, 0.0, 0.0], [90.0, 0.0, 0.0]], 1.0, 0.7),
    ];
    let case = analyse(arteries_of(&lines));
    let [gap] = &case.analysis.findings.stenoses[..] else {
        panic!("{:?}", case.analysis.findings.stenoses)
    };
    assert!(gap.kind == crate::anatomy::StenosisKind::Gap && (gap.length_mm - 2.9).abs() < 0.6, "{gap:?}");
    assert!(notice_codes(&case).contains(&"fragment-bridged") && notice_codes(&case).contains(&"gap"));
}

#[test]
fn overlapping_parts_make_one_tree() {
    let lines = [
        vessel(&[[0.0; 3], [70.0, 0.0, 0.0]], 2.0, 1.0),
        vessel(&[[25.0, 0.0, 0.0], [50.0, 25.0, 0.0]], 1.2, 0.8),
    ];
    let parts = [demo::tubes(&lines[..1], 0.5), demo::tubes(&lines[1..], 0.43)];
    let case = analyse(study_of(Some(Mesh::joined(&parts)), None));
    assert!(notice_codes(&case).contains(&"unconstrained") && case.analysis.topology.fragments.is_empty());
    assert!(tips(case.analysis.tree()) == 2 && mean_error_mm(case.analysis.tree(), &lines) < 0.08);
}
