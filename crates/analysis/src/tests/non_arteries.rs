//! What else is bright in a CT: veins, chambers and calcium; and trees that come twice or have no taper.

use coraxis_geometry::progress::Progress;
use glam::DVec3;

use crate::anatomy::VesselGroup;
use crate::case::{Case, Change};
use crate::phantom::demo::{self, Centreline};
use crate::phantom::diseased::{Arteries, WALL, cylindrical_point, point_on};
use crate::phantom::fixtures::*;
use crate::study::{Role, Study};
use crate::topology::NonArteryKind;

fn heart(lines: &[Centreline]) -> Case {
    analyse(study_of(Some(demo::tubes(lines, 0.55)), Some(WALL.mesh.clone())))
}

fn shares(case: &Case) -> [f64; 3] {
    [VesselGroup::Lad, VesselGroup::Lcx, VesselGroup::Rca].map(|group| case.analysis.group_percent(group).unwrap())
}

#[track_caller]
fn assert_has_clean_shares(case: &Case) {
    let (found, clean) = (shares(case), shares(&HEART));
    assert!(DVec3::from(found).abs_diff_eq(clean.into(), 2.0), "{found:?} for {clean:?}");
    assert!(!case.analysis.vessels.is_mirrored && case.analysis.vessels.grafts.is_empty());
}

/// From the sinus at the back, round the base above the LCx, across that, and down beside the LAD.
fn great_vein() -> Centreline {
    let upwards = cylindrical_point(0.0, 0.0, -1.0) - cylindrical_point(0.0, 0.0, 0.0);
    let beside = [
        (100.0, 10.0),
        (85.0, 9.0),
        (70.0, 8.5),
        (55.0, 8.0),
        (40.0, 7.5),
        (28.0, 7.0),
    ];
    let round = beside
        .into_iter()
        .map(|(along_mm, above_mm)| point_on("LCx", along_mm) + above_mm * upwards);
    let onwards = [
        point_on("LCx", 18.0),
        cylindrical_point(100.0, 42.0, 25.0),
        cylindrical_point(108.0, 41.0, 50.0),
    ];
    vessel(&round.chain(onwards).map(|point| point.to_array()).collect::<Vec<_>>(), 4.2, 1.0)
}

#[test]
fn a_vein_that_crosses_an_artery_is_set_aside_and_can_be_taken_back() {
    let case = heart(&[demo::centrelines(), vec![great_vein()]].concat());
    assert_has_clean_shares(&case);
    let joint = case.analysis.joint_near(middle(&great_vein())).unwrap();
    let veins = case.analysis.topology.non_artery_at(joint).unwrap();
    assert!(veins.kind == NonArteryKind::Vein && veins.notice.is_serious && case.notices.contains(&veins.notice));
    assert!(case.analysis.findings.stenoses.len() == 1 && case.analysis.findings.dilatations.is_empty());

    let kept = changed(&case, [Change::SetVein { joint: veins.joints[0], is_vein: false }]);
    assert!(kept.analysis.topology.non_arteries.is_empty() && kept.unapplied.is_empty());
}

#[test]
fn a_marked_vein_feeds_nothing_until_the_mark_is_taken_back() {
    let joint = HEART.analysis.tree().nodes[node_at(&HEART, "D2", 15.0)].joint;
    let marked = changed(&HEART, [Change::SetVein { joint, is_vein: true }]);
    assert!(marked.analysis.names.find("D2").is_none() && notice_codes(&marked).contains(&"veins-found"));
    assert_eq!(marked.analysis.tree().branches.len() + 1, HEART.analysis.tree().branches.len());
    assert_eq!(changed(&marked, [Change::SetVein { joint, is_vein: false }]).study, HEART.study);
}

#[test]
fn a_dilated_artery_is_no_vein_and_no_leak() {
    for (name, middle_mm, length_mm, percent) in [
        ("RCA", 65.0, 28.0, -110.0),
        ("LCx", 55.0, 8.0, -300.0),
        ("LAD", 60.0, 24.0, -150.0),
    ] {
        let case = heart(&Arteries::healthy().narrowed(name, middle_mm, length_mm, percent).0);
        assert!(
            case.analysis.topology.non_arteries.is_empty() && !case.analysis.topology.has_veins,
            "{name} {:?}",
            notice_codes(&case)
        );
        assert_has_clean_shares(&case);
    }
}

#[test]
fn a_chamber_on_the_side_of_an_artery_is_set_aside() {
    let upwards = (cylindrical_point(0.0, 0.0, -1.0) - cylindrical_point(0.0, 0.0, 0.0)).normalize();
    let corners = [9.0, 18.0].map(|height_mm| point_on("LCx", 40.0) + height_mm * upwards);
    let case = heart(&Arteries(demo::centrelines()).with_conduit(&corners, 8.5).0);
    assert_has_clean_shares(&case);
    assert!(notice_codes(&case).contains(&"leak-found") && case.analysis.findings.dilatations.is_empty());
    assert_eq!(case.analysis.tree().branches.len(), HEART.analysis.tree().branches.len());
}

#[test]
fn a_chamber_at_the_end_of_an_artery_is_set_aside() {
    let line = true_centreline("AM");
    let [inner, tip] = [9, 1].map(|back| line.points[line.points.len() - back]);
    let corners = [8.0, 11.0].map(|beyond_mm| tip + beyond_mm * (tip - inner).normalize());
    let case = heart(&Arteries(demo::centrelines()).with_conduit(&corners, 8.5).0);
    assert_has_clean_shares(&case);
    assert!(notice_codes(&case).contains(&"leak-found") && case.analysis.findings.dilatations.is_empty());
}

#[test]
fn a_vessel_in_a_file_of_its_own_may_lie_far_from_the_wall_if_it_leaves_one_that_does_not() {
    let start = point_on("RCA", 30.0);
    let away = (start - HEART.analysis.wall().unwrap().surface.bounds().centre()).normalize();
    let is_accepted = |from_mm: f64| {
        let piece = |ends_mm: [f64; 2]| {
            let line = vessel(&ends_mm.map(|mm| (start + mm * away).to_array()), 1.4, 1.2);
            demo::input("", demo::tubes(&[line], 0.6), Role::Arteries)
        };
        let mut study = HEART.study.clone();
        study
            .inputs
            .extend([piece([0.0, 40.0]), piece([from_mm, from_mm + 30.0])]);
        crate::assembly::assemble(&study.inputs, &Progress::default()).is_ok()
    };
    assert!(is_accepted(39.0) && !is_accepted(60.0));
}

#[test]
fn calcium_is_found_where_it_was_painted_and_nowhere_else() {
    let scan = crate::phantom::demo_scan::scan(0.5, &Progress::default()).unwrap();
    let case = changed(&HEART, [Change::SetScan(Some(scan.into()))]);
    let [found] = case.analysis.calcifications() else {
        panic!("{:?}", case.analysis.calcifications())
    };
    assert!(case.analysis.findings.stenoses[0].nodes.contains(found.node) && !found.is_in_lumen);

    // Without its stenosis, the lumen takes in the plaque.
    let mut hidden = heart(&Arteries::healthy().narrowed("LAD", 11.0, 6.0, -35.0).0).study;
    hidden.scan = case.study.scan.clone();
    let hidden = analyse(hidden);
    assert!(hidden.analysis.calcifications()[0].is_in_lumen && notice_codes(&hidden).contains(&"calcium"));
}

#[test]
fn two_segmentations_of_one_tree_are_told_from_two_trees() {
    let is_told = |trees: [Vec<Centreline>; 2]| {
        let inputs = [0.55, 0.6]
            .into_iter()
            .zip(trees)
            .map(|(step_mm, lines)| demo::input("", demo::tubes(&lines, step_mm), Role::Arteries));
        let heart = crate::assembly::assemble(&Study::of(inputs).inputs, &Progress::default()).unwrap();
        heart.notices.iter().any(|notice| notice.kind.code() == "trees-overlap")
    };
    assert!(is_told([demo::centrelines(), without(&RIGHT_TREE)]));
    assert!(is_told([demo::centrelines(), vec![true_centreline("LAD")]]));
    assert!(!is_told([demo::centrelines(), vec![true_centreline("LM")]]));
    assert!(!is_told([RIGHT_TREE.map(true_centreline).into(), without(&RIGHT_TREE)]));
}

#[test]
fn tubes_of_one_width_are_rooted_by_their_course() {
    let mut lines = demo::centrelines();
    lines.iter_mut().for_each(|line| line.radii_mm.fill(1.3));
    assert_has_clean_shares(&heart(&lines));
}
