use glam::DVec3;

use super::*;
use crate::axis::AnchorMiss;
use crate::axis::synthetic::{self, assert_rooted_at, is_fed_along, tips};
use crate::phantom::demo;
use crate::phantom::demo::Centreline;
use crate::phantom::fixtures::{RIGHT_TREE, middle, true_centreline, vessel, without};

fn anchor_near(topology: &Topology, point: DVec3) -> Anchor {
    topology
        .anchor_index
        .anchor(&topology.tree, topology.tree.nearest(point).unwrap())
}

fn ostia() -> [DVec3; 2] {
    ["LM", "RCA"].map(|name| true_centreline(name).points[0])
}

fn has_notice(topology: &Topology, code: &str) -> bool {
    topology.notices.iter().any(|notice| notice.kind.code() == code)
}

fn unapplied(topology: &Topology) -> Vec<(EditKind, &str)> {
    topology.unapplied.iter().map(|edit| (edit.kind, edit.reason)).collect()
}

#[test]
fn a_bulge_does_not_draw_the_root_from_the_ostium() {
    let mut lines = [
        vessel(&[[0.0; 3], [110.0, 0.0, 0.0]], 1.9, 0.8),
        vessel(&[[55.0, 0.0, 0.0], [85.0, 25.0, 0.0]], 1.0, 0.7),
    ];
    lines[0]
        .radii_mm
        .iter_mut()
        .enumerate()
        .for_each(|(k, radius)| *radius += (-((k as f64 - 45.0) / 6.0).powi(2)).exp());
    assert_rooted_at(&synthetic::topology_of(&lines).tree, &[DVec3::ZERO], 2.0);
}

#[test]
fn a_conus_branch_at_the_ostium_is_not_the_root() {
    let lines = [
        vessel(&[[0.0; 3], [120.0, 0.0, 0.0]], 2.1, 1.2),
        vessel(&[[1.0, 0.0, 0.0], [-14.0, 5.0, 0.0], [-25.0, 25.0, 0.0]], 1.25, 0.8),
        vessel(&[[-9.0, 3.3, 0.0], [-25.0, -12.0, 0.0]], 0.8, 0.6),
    ];
    assert_rooted_at(&synthetic::topology_of(&lines).tree, &[DVec3::ZERO], 3.0);
}

#[test]
fn left_and_right_trees_that_touch_are_cut_apart() {
    let mut lines = demo::centrelines();
    let [from, to] = ["R-PDA", "LAD"].map(|name| true_centreline(name).points.last().unwrap().to_array());
    lines.push(vessel(&[from, to], 0.55, 0.55));
    let topology = synthetic::topology_of(&lines);
    assert_rooted_at(&topology.tree, &ostia(), 2.0);
    assert!(
        has_notice(&topology, "trees-touch")
            && ["LAD", "R-PDA"]
                .iter()
                .all(|name| is_fed_along(&topology.tree, &true_centreline(name)))
    );
}

#[test]
fn a_break_in_a_trunk_leaves_the_roots_at_the_ostia() {
    for (name, gap) in [("RCA", 70..81), ("LAD", 45..54), ("LM", 9..18)] {
        let (mut lines, whole) = (demo::centrelines(), true_centreline(name));
        let index = lines.iter().position(|line| line.name == name).unwrap();
        let part = |part: std::ops::Range<usize>| Centreline {
            name,
            points: whole.points[part.clone()].to_vec(),
            radii_mm: whole.radii_mm[part].to_vec(),
        };
        lines.splice(index..=index, [part(0..gap.start), part(gap.end..whole.points.len())]);
        let topology = synthetic::topology_of(&lines);
        assert_rooted_at(&topology.tree, &ostia(), 2.0);
        assert!(has_notice(&topology, "fragment-bridged") && is_fed_along(&topology.tree, &whole), "{name}");
    }
}

#[test]
fn a_loop_opened_at_a_tight_lesion_does_not_draw_the_root_from_the_ostium() {
    for (trunk_mm, contact_x, contact_mm) in [(1.6, 70.0, 1.0), (2.0, 45.0, 1.3), (2.0, 70.0, 1.3)] {
        let detour = [
            [8.0, 0.0, 0.0],
            [18.0, 25.0, 0.0],
            [contact_x, 20.0, 0.0],
            [contact_x, 0.0, 0.0],
        ];
        let mut trunk = vessel(&[[0.0; 3], [110.0, 0.0, 0.0]], trunk_mm, 1.0);
        let throat = trunk.points.iter().position(|point| point.x > 23.0).unwrap();
        for (k, radius_mm) in trunk.radii_mm.iter_mut().enumerate() {
            *radius_mm *= 1.0 - 0.8 * (-((k as f64 - throat as f64) / 6.0).powi(2)).exp();
        }
        let topology = synthetic::topology_of(&[trunk, vessel(&detour, 1.2, contact_mm)]);
        assert_rooted_at(&topology.tree, &[DVec3::ZERO], 10.0);
    }
}

/// A trunk, a side branch, and a second one that ends on the first.
fn looped() -> [Centreline; 3] {
    [
        vessel(&[[0.0; 3], [90.0, 0.0, 0.0]], 2.0, 1.0),
        vessel(&[[20.0, 0.0, 0.0], [20.0, 50.0, 0.0]], 1.2, 0.8),
        vessel(&[[45.0, 0.0, 0.0], [40.0, 25.0, 0.0], [20.0, 30.0, 0.0]], 1.1, 0.4),
    ]
}

#[test]
fn the_user_can_move_a_cut_but_only_along_a_loop() {
    let (lines, axis) = (looped(), synthetic::axis(&looped()));
    let found = synthetic::directed(&axis, &TopologyEdits::default());
    assert!(found.cuts.len() == 1 && found.cuts[0].position.distance(DVec3::new(20.0, 30.0, 0.0)) < 3.0);
    let cut_at = |points: &[DVec3]| {
        let cuts = points.iter().map(|&point| anchor_near(&found, point)).collect();
        synthetic::directed(&axis, &TopologyEdits { cuts, ..TopologyEdits::default() })
    };
    let moved = cut_at(&[lines[2].points[8]]);
    assert!(moved.cuts[0].position.distance(lines[2].points[8]) < 1.0 && moved.unapplied.is_empty());
    assert!(is_fed_along(&moved.tree, &lines[1]) && tips(&moved.tree) == tips(&found.tree) + 1);

    let away = cut_at(&[DVec3::X * 80.0]);
    assert_eq!(unapplied(&away), [(EditKind::Cut, "no loop passes there")]);
    assert_eq!(away.cuts[0].position, found.cuts[0].position);
    assert_eq!(
        unapplied(&cut_at(&[lines[2].points[8], lines[1].points[8]])),
        [(EditKind::Cut, "you have cut that loop in another place")]
    );
}

#[test]
fn a_fragment_is_bridged_or_left_out_and_the_user_can_choose() {
    let axis = synthetic::axis(&[
        vessel(&[[0.0; 3], [60.0, 0.0, 0.0]], 2.0, 1.1),
        vessel(&[[65.0, 0.0, 0.0], [90.0, 0.0, 0.0]], 1.0, 0.7),
        vessel(&[[30.0, 50.0, 0.0], [40.0, 55.0, 0.0]], 0.7, 0.7),
    ]);
    let found = synthetic::directed(&axis, &TopologyEdits::default());
    assert_eq!(
        found.fragments.iter().map(|fragment| fragment.fate).collect::<Vec<_>>(),
        [FragmentFate::Bridged, FragmentFate::LeftOut]
    );
    assert!(found.tree.roots().count() == 1 && (found.tree.length_mm(0.into()) - 90.0).abs() < 0.1);

    let choice = |index: usize, fate| FragmentChoice {
        at: found.anchor_index.anchor_of(found.fragments[index].joint).unwrap(),
        fate,
    };
    let on_tree = FragmentChoice {
        at: anchor_near(&found, DVec3::X * 20.0),
        fate: FragmentFate::LeftOut,
    };
    let fragments = vec![
        choice(0, FragmentFate::LeftOut),
        choice(1, FragmentFate::OwnTree),
        on_tree,
    ];
    let chosen = synthetic::directed(&axis, &TopologyEdits { fragments, ..TopologyEdits::default() });
    assert!(chosen.tree.roots().count() == 2 && (chosen.tree.length_mm(0.into()) - 60.0).abs() < 0.1);
    assert_eq!(unapplied(&chosen), [(EditKind::Fragment, "its vessel is now part of a tree")]);
    // An edit on the bridge goes with it, and does not pass to the end of the trunk beside it.
    assert_eq!(
        chosen
            .anchor_index
            .node(&chosen.tree, &anchor_near(&found, DVec3::X * 60.5)),
        Err(AnchorMiss::Lost)
    );
}

#[test]
fn a_moved_root_stays_with_its_own_tree() {
    let (axis, tip) = (synthetic::axis(&demo::centrelines()), *true_centreline("LAD").points.last().unwrap());
    let edits = TopologyEdits {
        roots: vec![anchor_near(&synthetic::topology_of(&demo::centrelines()), tip)],
        ..TopologyEdits::default()
    };
    assert_rooted_at(&synthetic::directed(&axis, &edits).tree, &[tip, ostia()[1]], 0.1);

    let right_only = synthetic::directed(&synthetic::axis(&RIGHT_TREE.map(true_centreline)), &edits);
    assert_rooted_at(&right_only.tree, &ostia()[1..], 2.0);
    assert_eq!(unapplied(&right_only), [(EditKind::Root, AnchorMiss::Lost.reason())]);
}

#[test]
fn no_anchor_passes_from_a_removed_vessel_to_another() {
    let axis = synthetic::axis(&demo::centrelines());
    let whole = synthetic::directed(&axis, &TopologyEdits::default());
    for first in whole.tree.branches.keys().map(|branch| whole.tree.first(branch)) {
        let removed = vec![whole.anchor_index.anchor(&whole.tree, first)];
        let pruned = synthetic::directed(&axis, &TopologyEdits { removed, ..TopologyEdits::default() });
        for node in whole
            .tree
            .nodes
            .keys()
            .filter(|&node| whole.tree.straight_distance_mm(node, first) < 6.0)
        {
            let found = pruned
                .anchor_index
                .node(&pruned.tree, &whole.anchor_index.anchor(&whole.tree, node));
            let expected = if whole.tree.downstream(first).contains(node) {
                Err(AnchorMiss::Lost)
            } else {
                Ok(whole.tree.nodes[node].position)
            };
            assert_eq!(found.map(|node| pruned.tree.nodes[node].position), expected);
        }
    }
}

#[test]
fn an_anchor_finds_its_vessel_on_another_axis_and_no_other_vessel() {
    let before = synthetic::topology_of(&demo::centrelines());
    let shifted = |mut lines: Vec<Centreline>| {
        lines
            .iter_mut()
            .flat_map(|line| &mut line.points)
            .for_each(|point| *point += DVec3::new(0.1, -0.15, 0.1));
        synthetic::topology_of(&lines)
    };
    let whole = shifted(demo::centrelines());
    for name in ["D1", "S1", "D2", "OM1", "OM2", "AM", "D1.1", "Conus"] {
        let (line, rest) = (true_centreline(name), shifted(without(&[name, if name == "D1" { "D1.1" } else { name }])));
        for &point in line.points[1..8].iter().chain([&middle(&line)]) {
            let anchor = anchor_near(&before, point);
            let found = whole.anchor_index.node(&whole.tree, &anchor).unwrap();
            assert!(whole.tree.nodes[found].position.distance(anchor.position) < 0.6, "{name}");
            assert_eq!(
                whole.tree.nodes[found].branch,
                whole.tree.nodes[whole.tree.nearest(middle(&line)).unwrap()].branch
            );
            assert_eq!(rest.anchor_index.node(&rest.tree, &anchor), Err(AnchorMiss::Lost), "{name}");
        }
    }
}

#[test]
fn an_anchor_between_two_like_vessels_is_ambiguous() {
    let along = |y: f64| vessel(&[[0.0, y, 0.0], [40.0, y, 0.0]], 0.8, 0.7);
    let anchor = anchor_near(&synthetic::topology_of(&[along(0.0)]), DVec3::X * 20.0);
    assert_eq!(
        synthetic::topology_of(&[along(1.2), along(-1.1)])
            .anchor_index
            .joint(&anchor),
        Err(AnchorMiss::Ambiguous)
    );
    assert!(
        synthetic::topology_of(&[along(2.2), along(-0.3)])
            .anchor_index
            .joint(&anchor)
            .is_ok()
    );
}

#[test]
fn an_anchor_stays_on_its_side_of_a_fork_that_has_shifted() {
    let branch_tip = DVec3::new(26.0, 40.0, 0.0);
    let forked_at = |x: f64| {
        // Each trunk is shifted very slightly, so that no anchor is found by its exact position.
        let trunk = vessel(&[[0.0, x * 1e-3, 0.0], [70.0, x * 1e-3, 0.0]], 2.0, 1.0);
        synthetic::topology_of(&[
            trunk,
            vessel(&[[x, 0.0, 0.0], [22.0, 6.0, 0.0], branch_tip.into()], 1.2, 0.8),
        ])
    };
    let feeds_the_branch = |tree: &Tree, node| tree.downstream(node).contains(tree.nearest(branch_tip).unwrap());
    for [before, after] in [[19.0, 21.0], [21.0, 19.0], [20.0, 21.0]].map(|forks| forks.map(forked_at)) {
        let mut found = 0;
        for node in (30..50).map(|step| before.tree.nearest(DVec3::X * f64::from(step) / 2.0).unwrap()) {
            match after
                .anchor_index
                .node(&after.tree, &before.anchor_index.anchor(&before.tree, node))
            {
                Ok(new) => {
                    assert_eq!(feeds_the_branch(&after.tree, new), feeds_the_branch(&before.tree, node));
                    found += 1;
                }
                Err(miss) => assert_eq!(miss, AnchorMiss::ForkMoved),
            }
        }
        assert!(found >= 16, "{found}");
    }
}

#[test]
fn a_thin_piece_joins_where_it_all_but_touches_and_is_left_out_where_it_passes_clear() {
    let fate_at = |height_mm: f64| {
        let lines = [
            vessel(&[[0.0; 3], [110.0, 0.0, 0.0]], 2.0, 1.2),
            vessel(&[[50.0, -50.0, height_mm], [50.0, 20.0, height_mm]], 0.9, 0.9),
        ];
        synthetic::topology_of(&lines).fragments[0].fate
    };
    assert_eq!([fate_at(3.0), fate_at(9.0)], [FragmentFate::Bridged, FragmentFate::LeftOut]);
}

#[test]
fn a_vessel_that_touches_the_trunk_twice_does_not_run_back_beside_it() {
    let beside = vessel(&[[2.0, 3.6, 0.0], [18.0, 3.6, 0.0], [30.0, 25.0, 0.0], [35.0, 70.0, 0.0]], 0.9, 0.9);
    let lines = [
        vessel(&[[0.0; 3], [110.0, 0.0, 0.0]], 2.0, 1.0),
        vessel(&[[4.0, 0.0, 0.0], [4.0, 3.6, 0.0]], 0.7, 0.7),
        vessel(&[[17.0, 0.0, 0.0], [17.0, 3.6, 0.0]], 0.8, 0.8),
        beside,
    ];
    let tree = synthetic::topology_of(&lines).tree;
    let [near, far] = [7.0, 14.0].map(|x| tree.nearest(DVec3::new(x, 3.6, 0.0)).unwrap());
    assert!(tree.downstream(near).contains(far));
}
