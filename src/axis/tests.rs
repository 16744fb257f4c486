use glam::DVec3;

use super::flow::Fate;
use super::{Method, Tree};
use crate::geometry::{Mesh, polyline, shapes};
use crate::progress::Progress;
use crate::study::demo::{self, Centreline};
use crate::study::fixtures::*;
use crate::study::{Analysis, Study};

fn tips(tree: &Tree) -> usize {
    (0..tree.nodes.len()).filter(|&node| tree.behind(node).len() == 1).count()
}

fn mean_error_mm(tree: &Tree, lines: &[Centreline]) -> f64 {
    let links = || tree.nodes.iter().filter_map(|node| Some((tree.nodes[node.parent?].position, node.position)));
    let error = |&point: &DVec3| {
        links().map(|(a, b)| polyline::closest_on_segment(a, b, point).1.distance(point)).fold(f64::INFINITY, f64::min)
    };
    let errors: Vec<f64> = lines.iter().flat_map(|line| &line.points).map(error).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

/// Whether blood reaches the end of the true line through its first quarter.
fn is_fed_along(tree: &Tree, line: &Centreline) -> bool {
    let tip = tree.nearest(*line.points.last().unwrap()).unwrap();
    tree.upstream(tip).any(|node| tree.nodes[node].position.distance(line.points[line.points.len() / 4]) < 1.0)
}

fn assert_rooted_at(tree: &Tree, ostia: &[DVec3], within_mm: f64) {
    assert_eq!(tree.roots().count(), ostia.len());
    for ostium in ostia {
        assert!(
            tree.roots().any(|root| tree.nodes[root].position.distance(*ostium) < within_mm),
            "no root at {ostium}"
        );
    }
}

fn rerun(study: &Study, previous: &Analysis) -> Analysis {
    Analysis::run(study, Some(previous), &Progress::default()).unwrap()
}

#[test]
fn the_demo_has_its_true_centrelines_and_no_others() {
    let tree = &HEART.1.tree;
    assert!(mean_error_mm(tree, &demo::centrelines()) < 0.08);
    assert_eq!(tips(tree), 13);
    assert_rooted_at(tree, &[true_line("LM").points[0], true_line("RCA").points[0]], 1.5);
}

#[test]
fn everything_behind_a_node_is_one_range() {
    let tree = &HEART.1.tree;
    for node in (0..tree.nodes.len()).step_by(37) {
        let behind: Vec<usize> =
            (0..tree.nodes.len()).filter(|&other| tree.upstream(other).any(|above| above == node)).collect();
        assert_eq!(behind, tree.behind(node).collect::<Vec<_>>());
    }
}

#[test]
fn a_coarse_cad_tube_has_its_length_diameter_and_volume() {
    let analysis = analyse(&study_of(Some(shapes::revolved(&[(2.0, 0.0), (1.5, 80.0)], 24)), None));
    let (tree, figures) = (&analysis.tree, &analysis.branch_figures()[0]);
    assert_eq!(tree.branches.len(), 1);
    assert!(tree.nodes[0].position.z < 4.0, "the wide end is the root");
    assert!(tree.nodes[6..tree.nodes.len() - 6].iter().all(|node| node.position.truncate().length() < 0.08));
    // The medial axis of a flat end stops one radius short of it.
    assert!((figures.length_mm - 76.5).abs() < 2.0 && (figures.mean_diameter_mm.unwrap() - 3.47).abs() < 0.1);
    let mesh = &analysis.lumen().unwrap().surface.mesh;
    assert!(
        (figures.lumen_volume_mm3 / mesh.volume() - 1.0).abs() < 1e-6
            && (figures.lumen_surface_mm2 / mesh.area() - 1.0).abs() < 1e-6
    );
}

#[test]
fn the_papers_method_follows_the_vessels_and_each_step_removes_nodes() {
    let lines = [
        vessel(&[[0.0; 3], [30.0, 0.0, 0.0], [60.0, 15.0, 0.0]], 2.0, 1.0),
        vessel(&[[25.0, 0.0, 0.0], [50.0, -20.0, 5.0]], 1.2, 0.8),
    ];
    let mut study = arteries_of(&lines);
    study.settings.method = Method::Paper;
    let analysis = analyse(&study);
    let counts = analysis.foundation.arteries.as_ref().unwrap().trace.steps.map(|step| step.0);
    assert!(counts.is_sorted_by(|a, b| a > b), "{counts:?}");
    assert!(mean_error_mm(&analysis.tree, &lines) < 0.5);
    study.edits.flow.roots.push(DVec3::new(60.0, 15.0, 0.0));
    assert_rooted_at(&rerun(&study, &analysis).tree, &study.edits.flow.roots, 0.5);
}

#[test]
fn a_bulge_does_not_draw_the_root_from_the_ostium() {
    let mut lines =
        [vessel(&[[0.0; 3], [110.0, 0.0, 0.0]], 1.9, 0.8), vessel(&[[55.0, 0.0, 0.0], [85.0, 25.0, 0.0]], 1.0, 0.7)];
    lines[0]
        .radii_mm
        .iter_mut()
        .enumerate()
        .for_each(|(k, radius)| *radius += (-((k as f64 - 45.0) / 6.0).powi(2)).exp());
    assert_rooted_at(&analyse(&arteries_of(&lines)).tree, &[DVec3::ZERO], 2.0);
}

#[test]
fn a_conus_branch_at_the_ostium_is_not_the_root() {
    let lines = [
        vessel(&[[0.0; 3], [120.0, 0.0, 0.0]], 2.1, 1.2),
        vessel(&[[1.0, 0.0, 0.0], [-14.0, 5.0, 0.0], [-25.0, 25.0, 0.0]], 1.25, 0.8),
        vessel(&[[-9.0, 3.3, 0.0], [-25.0, -12.0, 0.0]], 0.8, 0.6),
    ];
    assert_rooted_at(&analyse(&arteries_of(&lines)).tree, &[DVec3::ZERO], 3.0);
}

/// A trunk and two side branches that come within `gap_mm` of each other and part again.
fn kissing(gap_mm: f64) -> [Centreline; 3] {
    [
        vessel(&[[0.0; 3], [90.0, 0.0, 0.0]], 2.0, 1.0),
        vessel(&[[20.0, 0.0, 0.0], [32.0, 22.0, 0.0], [32.0, 30.0, 0.0], [24.0, 55.0, 0.0]], 1.15, 0.75),
        vessel(
            &[[45.0, 0.0, 0.0], [32.0 + gap_mm, 22.0, 0.0], [32.0 + gap_mm, 30.0, 0.0], [44.0, 55.0, 0.0]],
            1.1,
            0.75,
        ),
    ]
}

#[test]
fn vessels_that_touch_or_run_fused_keep_their_own_parents() {
    for gap_mm in [1.6, 1.25, 0.9] {
        let lines = kissing(gap_mm);
        let analysis = analyse(&arteries_of(&lines));
        assert!(lines.iter().all(|line| is_fed_along(&analysis.tree, line)), "gap {gap_mm}");
        assert_eq!((tips(&analysis.tree), analysis.cuts.len()), (3, 1), "gap {gap_mm}");
        assert!(analysis.cuts[0].position.distance(DVec3::new(32.5, 26.0, 0.0)) < 9.0);
    }
}

#[test]
fn the_user_can_move_a_cut() {
    let lines = kissing(1.6);
    let mut study = arteries_of(&lines);
    let analysis = analyse(&study);
    study.edits.flow.cuts.push(lines[2].points[12]);
    let moved = rerun(&study, &analysis);
    assert!(moved.cuts[0].position.distance(lines[2].points[12]) < 1.0);
    assert!(!is_fed_along(&moved.tree, &lines[2]) && is_fed_along(&moved.tree, &lines[1]));
}

#[test]
fn left_and_right_trees_that_touch_are_cut_apart() {
    let mut lines = demo::centrelines();
    let (from, to) = (*true_line("R-PDA").points.last().unwrap(), *true_line("LAD").points.last().unwrap());
    lines.push(vessel(&[from.to_array(), to.to_array()], 0.55, 0.55));
    let analysis = analyse(&study_of(Some(demo::tubes(&lines, 0.55)), None));
    assert_rooted_at(&analysis.tree, &[true_line("LM").points[0], true_line("RCA").points[0]], 2.0);
    assert!(codes(&analysis).contains(&"trees-touch"));
    assert!(["LAD", "R-PDA"].iter().all(|name| is_fed_along(&analysis.tree, &true_line(name))));
}

#[test]
fn an_aorta_is_set_aside_and_each_tree_starts_at_its_ostium() {
    let lines = [
        vessel(&[[0.0; 3], [40.0, 0.0, 0.0], [60.0, 0.0, -30.0]], 2.2, 1.0),
        vessel(&[[0.0; 3], [-25.0, -30.0, 0.0], [-30.0, -35.0, -40.0]], 2.0, 1.1),
    ];
    let mut mesh = demo::tubes(&lines, 0.5);
    mesh.append(&shapes::revolved(&[(8.0, -14.0), (14.0, -9.0), (14.0, 30.0)], 48));
    let analysis = analyse(&study_of(Some(mesh), None));
    assert_rooted_at(&analysis.tree, &[DVec3::X * 14.0, DVec3::new(-25.0, -30.0, 0.0).normalize() * 14.0], 2.0);
    assert!(codes(&analysis).contains(&"aorta-found") && analysis.tree.nodes.iter().all(|node| node.radius_mm < 3.0));
}

#[test]
fn a_fragment_is_bridged_or_left_out_and_the_user_can_choose() {
    let lines = [
        vessel(&[[0.0; 3], [60.0, 0.0, 0.0]], 2.0, 1.1),
        vessel(&[[65.0, 0.0, 0.0], [90.0, 0.0, 0.0]], 1.0, 0.7),
        vessel(&[[30.0, 50.0, 0.0], [40.0, 55.0, 0.0]], 0.7, 0.7),
    ];
    let mut study = arteries_of(&lines);
    let analysis = analyse(&study);
    assert_eq!(
        analysis.fragments.iter().map(|fragment| fragment.fate).collect::<Vec<_>>(),
        [Fate::Bridged, Fate::LeftOut]
    );
    assert!(
        analysis.tree.roots().count() == 1
            && (analysis.tree.length_mm(0) - 90.0).abs() < 1.5
            && analysis.stenoses.is_empty()
    );
    study.edits.flow.fragments =
        vec![(analysis.fragments[0].position, Fate::LeftOut), (analysis.fragments[1].position, Fate::OwnTree)];
    let chosen = rerun(&study, &analysis);
    assert!(chosen.tree.roots().count() == 2 && (chosen.tree.length_mm(0) - 60.0).abs() < 1.5);
}

#[test]
fn a_break_in_a_trunk_leaves_the_roots_at_the_ostia() {
    for (name, gap) in [("RCA", 70..81), ("LAD", 45..54), ("LM", 9..18)] {
        let (mut lines, whole) = (demo::centrelines(), true_line(name));
        lines.retain(|line| line.name != name);
        lines.extend([0..gap.start, gap.end..whole.points.len()].map(|part| Centreline {
            name,
            points: whole.points[part.clone()].to_vec(),
            radii_mm: whole.radii_mm[part].to_vec(),
        }));
        let analysis = analyse(&study_of(Some(demo::tubes(&lines, 0.6)), None));
        assert_rooted_at(&analysis.tree, &[true_line("LM").points[0], true_line("RCA").points[0]], 2.0);
        assert!(codes(&analysis).contains(&"fragment-bridged") && is_fed_along(&analysis.tree, &whole), "{name}");
    }
}

#[test]
fn overlapping_parts_make_one_tree() {
    let lines =
        [vessel(&[[0.0; 3], [70.0, 0.0, 0.0]], 2.0, 1.0), vessel(&[[25.0, 0.0, 0.0], [50.0, 25.0, 0.0]], 1.2, 0.8)];
    let parts = [demo::tubes(&lines[..1], 0.5), demo::tubes(&lines[1..], 0.43)];
    let analysis = analyse(&study_of(Some(Mesh::joined(&parts)), None));
    assert!(codes(&analysis).contains(&"unconstrained") && analysis.fragments.is_empty());
    assert!(tips(&analysis.tree) == 2 && mean_error_mm(&analysis.tree, &lines) < 0.08);
}

#[test]
fn moving_a_root_reverses_the_flow_and_removing_a_branch_gives_its_muscle_away() {
    let tip = *true_line("LAD").points.last().unwrap();
    let (_, moved) = edited(|study, _| study.edits.flow.roots.push(tip));
    assert_rooted_at(&moved.tree, &[tip, true_line("RCA").points[0]], 1.5);

    let (_, pruned) =
        edited(|study, before| study.edits.flow.removed.push(before.tree.nodes[node_at(before, "OM1", 0.0)].position));
    assert_eq!(tips(&pruned.tree), 12);
    assert!((pruned.linkage().unwrap().volume_ml.total() / pruned.wall().unwrap().volume_ml - 1.0).abs() < 1e-9);
}
