//! Drawn vessels, compared with a heart that has them in its mesh; and verdicts on lesions.

use coraxis_analysis::anatomy::StenosisKind;
use coraxis_analysis::case::{Case, Change, Click, Sketch};
use coraxis_analysis::phantom::demo;
use coraxis_analysis::phantom::diseased::{Arteries, WALL, point_on};
use coraxis_analysis::phantom::fixtures::*;
use coraxis_analysis::topology::Review;
use coraxis_export::json::result_without_timings as result;
use coraxis_geometry::ids::Id;
use coraxis_geometry::polyline;
use glam::DVec3;

fn heart(arteries: Arteries) -> Case {
    analyse(study_of(Some(demo::tubes(&arteries.0, 0.55)), Some(WALL.mesh.clone())))
}

fn sketched(case: &Case, points: impl IntoIterator<Item = DVec3>) -> Sketch {
    let mut sketch = Sketch::default();
    points
        .into_iter()
        .for_each(|point| sketch.add(&case.analysis, Click::At(point)));
    sketch
}

fn drawn(case: &Case, points: impl IntoIterator<Item = DVec3>) -> Case {
    changed(case, [Change::Draw(sketched(case, points).drawing(&case.analysis).unwrap())])
}

/// Clicks about 12 mm apart, to the end of a true vessel.
fn clicks_along(name: &str, from_mm: f64) -> Vec<DVec3> {
    let length_mm = polyline::length(&true_centreline(name).points) - from_mm;
    let steps = (length_mm / 12.0).ceil();
    (0..=steps as u32)
        .map(|step| point_on(name, from_mm + length_mm * f64::from(step) / steps))
        .collect()
}

fn percent_behind(case: &Case, point: DVec3) -> f64 {
    case.analysis
        .muscle_behind(case.analysis.tree().nearest(point).unwrap())
        .unwrap()
        .percent
}

fn tip(case: &Case, name: &str) -> DVec3 {
    case.analysis.tree().nodes[case.analysis.tree().branches[branch(case, name)].nodes.last()].position
}

#[test]
fn an_added_and_an_extended_vessel_win_back_their_muscle_and_have_no_diameter() {
    let whole = heart(Arteries::healthy());
    let lacking = heart(Arteries::healthy().without(&["D2"]).occluded("OM1", 20.0, 999.0));
    let added = drawn(&lacking, clicks_along("D2", 0.0));
    // What is left of OM1 is too short to have that name.
    let stump = name_at(&added.analysis, point_on("OM1", 12.0));
    let mended = drawn(&added, [tip(&added, stump)].into_iter().chain(clicks_along("OM1", 32.0)));
    for point in [point_on("D2", 8.0), point_on("OM1", 8.0)] {
        let [found, truth] = [&mended, &whole].map(|case| percent_behind(case, point));
        assert!((found - truth).abs() < 0.6, "{found} for {truth}");
    }
    assert!(percent_behind(&lacking, point_on("OM1", 8.0)) < 0.7 * percent_behind(&whole, point_on("OM1", 8.0)));
    assert!(
        ["D2", "OM1"]
            .iter()
            .all(|name| name_at(&mended.analysis, point_on(name, 30.0)) == *name)
    );

    let notice = mended
        .notices
        .iter()
        .find(|notice| notice.kind.code() == "vessels-drawn")
        .unwrap();
    assert!(notice.is_serious && notice.message.contains("mm of D2") && notice.message.contains("mm of OM1"));
    let on_drawing = node_at(&mended, "D2", 20.0);
    let node = &result(&mended)["nodes"][on_drawing.index()];
    assert!(node["drawn"] == true && node["diameter_mm"].is_null() && node["radius_mm"].is_null());
    assert!(mended.analysis.findings.all_stenoses().next().is_none() && mended.unapplied.is_empty());

    let erased = changed(&added, [Change::EraseDrawing(node_at(&added, "D2", 20.0))]);
    assert!(result(&erased) == result(&lacking));
}

#[test]
fn two_clicks_in_the_scan_follow_the_vessel_that_the_segmentation_missed() {
    let missed = &demo::missed_vessel()[0].points;
    let sketch = sketched(&SCANNED, [missed[0], missed[missed.len() - 2] + DVec3::X]);
    let from_truth = |point: &DVec3| {
        missed
            .iter()
            .map(|truth| truth.distance(*point))
            .fold(f64::INFINITY, f64::min)
    };
    let furthest_mm = |sketch: &Sketch| sketch.points().iter().map(from_truth).fold(0.0, f64::max);
    let blind = sketched(&HEART, [missed[0], missed[missed.len() - 2]]);
    assert!(
        !sketch.is_lumen_lost() && furthest_mm(&sketch) < 1.2 && furthest_mm(&blind) > 1.8,
        "{} {}",
        furthest_mm(&sketch),
        furthest_mm(&blind)
    );
    let case = changed(&SCANNED, [Change::Draw(sketch.drawing(&SCANNED.analysis).unwrap())]);
    assert_eq!(name_at(&case.analysis, missed[missed.len() / 2]), "D3");
}

#[test]
fn a_link_replaces_a_gap_whichever_way_it_is_drawn() {
    let broken = heart(Arteries::healthy().occluded("RCA", 70.0, 82.0));
    assert!(
        broken
            .analysis
            .findings
            .stenoses
            .iter()
            .any(|lesion| lesion.kind == StenosisKind::Gap)
    );
    let ends = [point_on("RCA", 69.0), point_on("RCA", 83.0)];
    for ends in [ends, [ends[1], ends[0]]] {
        assert!(sketched(&broken, ends).is_link());
        let linked = drawn(&broken, ends);
        assert!(linked.analysis.findings.stenoses.is_empty() && linked.unapplied.is_empty(), "{:?}", linked.notices);
        assert!(
            !notice_codes(&linked)
                .iter()
                .any(|code| *code == "gap" || code.starts_with("fragment"))
        );
        let upstream = point_on("RCA", 20.0);
        assert!((percent_behind(&linked, upstream) - percent_behind(&broken, upstream)).abs() < 0.5);
    }
}

#[test]
fn no_link_gives_blood_a_second_way_and_a_drawing_on_a_removed_vessel_is_flagged() {
    assert!(!sketched(&HEART, [point_on("D1", 30.0), point_on("OM1", 30.0)]).is_link());
    let missed = &demo::missed_vessel()[0].points;
    let case = drawn(&HEART, [missed[0], missed[missed.len() - 1]]);
    let removed = changed(&case, [Change::RemoveVessel(node_at(&case, "LAD", 30.0))]);
    assert!(notice_codes(&removed).contains(&"edit-not-applied") && !notice_codes(&removed).contains(&"vessels-drawn"));
    assert!(
        changed(&removed, [Change::Discard(removed.unapplied[0])])
            .study
            .edits
            .flow
            .drawings
            .is_empty()
    );
}

#[test]
fn a_drawing_that_ends_on_another_tree_says_what_became_of_that() {
    let dead_end = drawn(&HEART, [point_on("D1", 30.0), point_on("OM1", 30.0)]);
    assert!(
        dead_end
            .notices
            .iter()
            .any(|notice| notice.message.contains("ends on OM1 but does not feed it"))
    );
    let at_ostium = drawn(&HEART, [point_on("LAD", 30.0), point_on("RCA", 6.0)]);
    assert!(
        notice_codes(&at_ostium).contains(&"ostium-replaced") && !notice_codes(&dead_end).contains(&"ostium-replaced")
    );
}

#[test]
fn a_verdict_moves_a_lesion_between_the_lists_and_can_be_taken_back() {
    let node = HEART.analysis.findings.stenoses[0].node;
    let judged = |case: &Case, review: Option<Review>| changed(case, [Change::Judge { node, review }]);
    let confirmed = judged(&HEART, Some(Review::Confirmed));
    assert_eq!(result(&confirmed)["stenoses"][0]["review"], "confirmed");
    let dismissed = judged(&confirmed, Some(Review::Dismissed));
    let found = result(&dismissed);
    assert!(found["stenoses"][0].is_null() && found["dismissed_stenoses"][0]["node"] == node.index());
    assert!(dismissed.analysis.main_findings().is_empty() && notice_codes(&dismissed).contains(&"lesion-dismissed"));
    assert!(dismissed.study.edits.flow.verdicts.len() == 1 && result(&judged(&dismissed, None)) == result(&HEART));

    let mut healed = dismissed.study.clone();
    healed.inputs.raw[0] = arteries_of(&Arteries::healthy().0).inputs.raw.remove(0);
    assert!(notice_codes(&analyse(healed)).contains(&"edit-not-applied"));
}

#[test]
fn blood_passes_a_dismissed_gap_so_that_its_graft_is_no_longer_the_only_way() {
    let case = heart(Arteries::healthy().occluded("LAD", 24.0, 32.0).with_mammary_graft());
    let at_risk = |case: &Case| {
        case.analysis
            .muscle_behind(node_at(case, "IMA-LAD", 40.0))
            .unwrap()
            .percent
    };
    let gap = case.analysis.findings.stenoses[0].node;
    let dismissed = changed(&case, [Change::Judge { node: gap, review: Some(Review::Dismissed) }]);
    assert!(at_risk(&case) > 10.0 && at_risk(&dismissed) == 0.0 && !notice_codes(&dismissed).contains(&"gap"));
}
