use std::sync::LazyLock;

use coraxis_geometry::Bvh;
use glam::{DQuat, DVec2, DVec3};

use super::*;
use crate::axis::{Anchor, BranchId, synthetic};
use crate::phantom::demo;
use crate::phantom::demo::Centreline;
use crate::phantom::diseased::point_on;
use crate::phantom::fixtures::{RIGHT_TREE, axis_of, middle, true_centreline, vessel, without};
use crate::topology::Topology;
use crate::unapplied::EditKind;

static WALL: LazyLock<Bvh> = LazyLock::new(|| Bvh::new(demo::wall(3.0)));

struct Named {
    topology: Topology,
    vessels: Vessels,
}

impl Named {
    fn new(lines: &[Centreline], wall: Option<&Bvh>) -> Self {
        Self::edited(lines, wall, |_| VesselEdits::default())
    }

    fn edited(
        lines: &[Centreline],
        wall: Option<&Bvh>,
        edits: impl Fn(&dyn Fn(DVec3) -> Anchor) -> VesselEdits,
    ) -> Self {
        let topology = synthetic::topology_of(lines);
        let ventricle = wall.map(|wall| Ventricle { axis: axis_of(wall), wall });
        let edits = edits(&|point| {
            topology
                .anchor_index
                .anchor(&topology.tree, topology.tree.nearest(point).unwrap())
        });
        Self {
            vessels: Vessels::recognise(&topology, ventricle, &[], &edits),
            topology,
        }
    }

    fn branch_at(&self, point: DVec3) -> BranchId {
        self.vessels.tree.nodes[self.vessels.tree.nearest(point).unwrap()].branch
    }

    fn names(&self, labels: &[(&str, &str)]) -> Names {
        let tree = &self.vessels.tree;
        let label = |&(line, text): &(&str, &str)| Label {
            at: self
                .topology
                .anchor_index
                .anchor(tree, tree.nearest(middle(&true_centreline(line))).unwrap()),
            text: text.into(),
        };
        Names::new(&self.vessels, &self.topology.anchor_index, &labels.iter().map(label).collect::<Vec<_>>())
    }

    /// The names given to these centrelines of the demo heart.
    fn names_of<const N: usize>(&self, lines: [&str; N], labels: &[(&str, &str)]) -> [String; N] {
        lines.map(|line| self.names(labels)[self.branch_at(middle(&true_centreline(line)))].to_owned())
    }

    #[track_caller]
    fn assert_true_to(&self, lines: &[Centreline]) {
        let names = self.names(&[]);
        let found: Vec<&str> = lines.iter().map(|line| &names[self.branch_at(middle(line))]).collect();
        assert_eq!(found, lines.iter().map(|line| line.name).collect::<Vec<_>>());
    }
}

fn moved(map: impl Fn(DVec3) -> DVec3) -> Vec<Centreline> {
    let mut lines = demo::centrelines();
    lines
        .iter_mut()
        .flat_map(|line| &mut line.points)
        .for_each(|point| *point = map(*point));
    lines
}

#[test]
fn names_do_not_depend_on_how_the_heart_lies() {
    for turn in [DQuat::IDENTITY, DQuat::from_scaled_axis(DVec3::new(2.0, -1.0, 1.3))] {
        let (lines, mut wall) = (moved(|point| turn * point), WALL.mesh.clone());
        wall.transform(|point| turn * point);
        let named = Named::new(&lines, Some(&Bvh::new(wall)));
        named.assert_true_to(&lines);
        assert_eq!(named.vessels.dominance, Some(Dominance::Right));
    }
}

#[test]
fn names_come_from_the_trees_alone() {
    for (lines, is_serious) in [
        (demo::centrelines(), false),
        (moved(coraxis_import::CoordinateFrame::half_turn), true),
    ] {
        let named = Named::new(&lines, None);
        named.assert_true_to(&lines);
        let notice = &named.vessels.notices[0];
        assert_eq!((notice.kind.code(), notice.is_serious), ("names-without-wall", is_serious));
    }
}

#[test]
fn one_tree_is_named_and_warned_about() {
    for lines in [without(&RIGHT_TREE), RIGHT_TREE.map(true_centreline).into()] {
        let named = Named::new(&lines, Some(&WALL));
        named.assert_true_to(&lines);
        assert_eq!(named.vessels.notices[0].kind.code(), "one-tree");
    }
}

#[test]
fn an_absent_left_main_leaves_the_lad_and_the_lcx() {
    let lines = without(&["LM"]);
    Named::new(&lines, Some(&WALL)).assert_true_to(&lines);
}

#[test]
fn a_ramus_is_a_child_of_the_left_main() {
    let (mut lines, heart) = (without(&["D1", "D1.1"]), demo::lps_from_heart());
    let on_wall = |(degrees, radius_mm, height_mm): (f64, f64, f64)| {
        heart.transform_point3((DVec2::from_angle(degrees.to_radians()) * radius_mm).extend(height_mm))
    };
    let course = [
        (84.0, 36.5, 10.0),
        (72.0, 36.5, 22.0),
        (62.0, 34.5, 42.0),
        (58.0, 29.0, 62.0),
    ]
    .map(on_wall);
    let corners: Vec<[f64; 3]> = [true_centreline("LCx").points[1]]
        .into_iter()
        .chain(course)
        .map(|point| point.to_array())
        .collect();
    lines.push(vessel(&corners, 1.2, 0.7));
    let vessels = Named::new(&lines, Some(&WALL)).vessels;
    for kind in [VesselKind::Ramus, VesselKind::Lad, VesselKind::Lcx] {
        assert_eq!(vessels.tree.branches[vessels.find(kind).unwrap()].parent, vessels.find(VesselKind::LeftMain));
    }
}

#[test]
fn a_dominant_circumflex_becomes_the_left_pda() {
    let mut lines = without(&["R-PDA", "R-PLB", "AM", "Conus"]);
    let (heart, pda) = (demo::lps_from_heart(), true_centreline("R-PDA"));
    for line in lines.iter_mut().filter(|line| ["RCA", "LCx"].contains(&line.name)) {
        line.points
            .truncate(line.points.len() * if line.name == "RCA" { 5 } else { 7 } / 10);
        let from = heart.inverse().transform_point3(*line.points.last().unwrap());
        let sweep = (1..100).map(|degrees| heart.transform_point3(from.rotate_z(-f64::from(degrees).to_radians())));
        let to_crux = sweep.take_while(|point| line.name == "LCx" && point.distance(pda.points[0]) > 4.0);
        line.points.extend(to_crux.collect::<Vec<_>>());
        line.points.extend((line.name == "LCx").then_some(pda.points[0]));
        line.radii_mm = (0..line.points.len())
            .map(|k| 1.8 - 0.55 * k as f64 / line.points.len() as f64)
            .collect();
    }
    lines.push(Centreline { name: "L-PDA", ..pda });
    let named = Named::new(&lines, Some(&WALL));
    named.assert_true_to(&lines);
    assert_eq!(named.vessels.dominance, Some(Dominance::Left));
}

fn identified(choices: &[(&str, VesselKind)]) -> Named {
    Named::edited(&demo::centrelines(), Some(&WALL), |anchor| VesselEdits {
        identified: choices
            .iter()
            .map(|&(line, kind)| Identification { at: anchor(middle(&true_centreline(line))), kind })
            .collect(),
        ..VesselEdits::default()
    })
}

fn continued(line: &str) -> Named {
    let edits = |anchor: &dyn Fn(DVec3) -> Anchor| VesselEdits {
        continuations: vec![anchor(true_centreline(line).points[4])],
        ..VesselEdits::default()
    };
    Named::edited(&demo::centrelines(), Some(&WALL), edits)
}

#[test]
fn saying_which_artery_a_vessel_is_regroups_and_renumbers_the_rest() {
    let named = identified(&[("D1", VesselKind::Ramus)]);
    assert_eq!(named.names_of(["D1", "D1.1", "D2"], &[]), ["RI", "RI.1", "D1"]);
    assert_eq!(named.vessels.groups[named.branch_at(middle(&true_centreline("D1.1")))], VesselGroup::Ri);
    assert!(named.vessels.unapplied.is_empty());

    let twice = identified(&[("D1", VesselKind::Ramus), ("D1", VesselKind::Diagonal(7))]);
    assert_eq!(twice.names_of(["D1"], &[]), ["D7"]);
    assert_eq!(twice.vessels.unapplied.iter().map(|edit| edit.kind).collect::<Vec<_>>(), [EditKind::Identity]);
}

#[test]
fn a_branch_continues_its_parent_or_the_user_is_told() {
    let named = continued("D2");
    assert_eq!(named.names_of(["D2"], &[]), ["LAD"]);
    assert_ne!(
        named.branch_at(*true_centreline("LAD").points.last().unwrap()),
        named.branch_at(middle(&true_centreline("D2")))
    );
    assert!(named.vessels.unapplied.is_empty());
    for line in ["LCx", "LM"] {
        assert_eq!(
            continued(line)
                .vessels
                .unapplied
                .iter()
                .map(|edit| edit.kind)
                .collect::<Vec<_>>(),
            [EditKind::Continuation]
        );
    }
}

#[test]
fn a_label_changes_its_own_name_and_those_of_its_twigs_and_no_other() {
    let named = Named::new(&demo::centrelines(), Some(&WALL));
    assert_eq!(named.names_of(["D1", "D1.1", "D2"], &[("D1", "First")]), ["First", "First.1", "D2"]);
    assert_eq!(named.names_of(["D1", "D2"], &[("D1", "x"), ("D2", "x")]), ["x (2)", "x"]);
    assert_eq!(named.names_of(["OM1", "D1.1"], &[("OM1", "D1.1")]), ["D1.1", "D1.1 (2)"]);
    assert_eq!(named.names(&[("D1", "a"), ("D1", "b")]).unapplied.len(), 1);
}

#[test]
fn a_twig_takes_no_number_and_a_real_branch_does() {
    let with_branch = |share: f64| {
        let (mut lines, shift) = (demo::centrelines(), point_on("LAD", 30.0) - point_on("D2", 0.0));
        let course = true_centreline("D2").points;
        let corners: Vec<_> = course[..(share * course.len() as f64) as usize]
            .iter()
            .map(|&point| (point + shift).to_array())
            .collect();
        lines.push(vessel(&corners, 0.8, 0.7));
        Named::new(&lines, Some(&WALL)).names_of(["D1", "D2"], &[])
    };
    assert_eq!(with_branch(0.2), ["D1", "D2"]);
    assert_eq!(with_branch(0.9), ["D1", "D3"]);
}

#[test]
fn a_small_circumflex_stays_in_the_groove_beside_a_large_marginal() {
    let mut lines = without(&["OM2"]);
    let fork = point_on("OM1", 0.0);
    for line in &mut lines {
        if line.name == "LCx" {
            let from = coraxis_geometry::nearest_site(line.points.iter().copied(), fork).unwrap();
            let to = from + (line.points.len() - from) / 3;
            line.points.truncate(to);
            line.radii_mm.truncate(to);
            line.radii_mm[from + 1..].fill(0.6);
        } else if line.name == "OM1" {
            line.radii_mm.iter_mut().for_each(|radius_mm| *radius_mm *= 1.3);
        }
    }
    let tip = *lines
        .iter()
        .find(|line| line.name == "LCx")
        .unwrap()
        .points
        .last()
        .unwrap();
    for wall in [Some(&*WALL), None] {
        let named = Named::new(&lines, wall);
        assert_eq!(named.vessels.kind(named.branch_at(tip)), Some(VesselKind::Lcx));
        assert_eq!(named.names_of(["OM1"], &[]), ["OM1"]);
    }
}

#[test]
fn an_rca_that_goes_on_past_the_obtuse_margin_keeps_its_name() {
    let heart = demo::lps_from_heart();
    let name_beyond_crux = |degrees: i32| {
        let mut lines = without(&["R-PLB", "OM1", "OM2"]);
        let lcx = lines.iter_mut().find(|line| line.name == "LCx").unwrap();
        lcx.points.truncate(lcx.points.len() / 4);
        lcx.radii_mm.truncate(lcx.points.len());
        let crux = heart.inverse().transform_point3(true_centreline("R-PDA").points[0]);
        let round = |degrees: i32| heart.transform_point3(crux.rotate_z(f64::from(degrees).to_radians()));
        let corners: Vec<_> = (0..=degrees)
            .step_by(5)
            .map(|degrees| round(degrees).to_array())
            .collect();
        lines.push(vessel(&corners, 1.2, 0.8));
        let named = Named::new(&lines, Some(&WALL));
        named.names(&[])[named.branch_at(round(40))].to_owned()
    };
    assert_eq!([name_beyond_crux(70), name_beyond_crux(150)], ["R-PLB", "RCA"]);
}
