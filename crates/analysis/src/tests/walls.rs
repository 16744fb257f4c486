//! The forms in which a wall comes.

use coraxis_geometry::{Mesh, shapes};
use coraxis_test_support::ventricle::{depth_in_epicardium, depth_in_lv_wall, depth_in_rv_blood};
use glam::DVec3;

use crate::case::Case;
use crate::phantom::demo;
use crate::phantom::fixtures::*;
use crate::study::{Input, Role, Study};

const STEP_MM: f64 = 2.0;

fn case_of(role: Option<Role>, pieces: Vec<(&str, Mesh)>) -> Case {
    analyse(Study::of(
        pieces
            .into_iter()
            .map(|(name, mesh)| Input { role, ..demo::input(name, mesh, Role::Context) }),
    ))
}

fn solid(depth_mm: f64, top_mm: f64) -> Mesh {
    implicit_body(STEP_MM, |point| (depth_in_epicardium(point) - depth_mm).min(top_mm - point.z))
}

#[test]
fn a_wall_in_several_files_is_the_same_wall() {
    let cup = implicit_body(STEP_MM, depth_in_lv_wall);
    let side = |face: usize| {
        let middle = coraxis_geometry::triangle::centroid(cup.corners(face));
        if middle.z > 40.0 {
            0
        } else {
            1 + usize::from(depth_in_epicardium(middle) > 4.5)
        }
    };
    let [base, outer, mut inner] = [0, 1, 2].map(|wanted| cup.filtered(|face| side(face) == wanted));
    inner.flip();
    let within_scar = |point: DVec3| 18.0 - point.distance(DVec3::Y * 24.0);
    let muscle = implicit_body(STEP_MM, |point| depth_in_lv_wall(point).min(-within_scar(point)));
    let scar = implicit_body(STEP_MM, |point| depth_in_lv_wall(point).min(within_scar(point)));
    let forms = [
        vec![("a", outer.clone()), ("b", inner.clone())],
        vec![("a", base), ("b", outer), ("c", inner)],
        vec![("a", solid(9.0, 46.0)), ("b", solid(0.0, 40.3))],
        vec![("myocardium", muscle), ("infarct", scar)],
    ];
    for (number, pieces) in forms.into_iter().enumerate() {
        for role in [None, Some(Role::Myocardium)] {
            let case = case_of(role, pieces.clone());
            let (volume_ml, thickness) =
                (case.analysis.wall().unwrap().volume_ml, case.analysis.whole_thickness().unwrap());
            assert!((1000.0 * volume_ml / cup.volume() - 1.0).abs() < 0.025, "{number}: {volume_ml}");
            assert!(
                (thickness.median - 9.0).abs() < 0.2 && thickness.minimum > 9.0 - STEP_MM,
                "{number}: {thickness:?}"
            );
            assert!(
                case.analysis
                    .heart
                    .resolved_inputs
                    .iter()
                    .all(|reading| reading.role == Role::Myocardium)
            );
        }
    }
}

#[test]
fn a_right_ventricle_places_the_segments_unless_it_is_named_as_something_else() {
    let crescent = implicit_body(STEP_MM, |point| depth_in_rv_blood(point).min(40.3 - point.z));
    let case = case_of(
        None,
        vec![
            ("a", implicit_body(STEP_MM, depth_in_lv_wall)),
            ("b", crescent),
            ("c", solid(9.0, 40.3)),
        ],
    );
    let centres = case.analysis.findings.segments.as_ref().unwrap().centres;
    let septum = centres[7].unwrap() + centres[8].unwrap();
    assert!(septum.truncate().to_angle().to_degrees().abs() < 3.0 && notice_codes(&case).contains(&"septum-found"));
    assert!(case.analysis.heart.cavity().unwrap().blood_pool.is_some());

    let mut study = case.study.clone();
    study.inputs.raw[1].structure = Some(crate::study::Structure::Other);
    assert!(notice_codes(&analyse(study)).contains(&"septum-guessed"));
}

#[test]
fn blood_that_is_given_with_the_wall_is_no_muscle() {
    let (cup, crescent) = (
        implicit_body(STEP_MM, depth_in_lv_wall),
        implicit_body(STEP_MM, |point| depth_in_rv_blood(point).min(40.3 - point.z)),
    );
    let case = case_of(Some(Role::Myocardium), vec![("a", cup.clone()), ("b", crescent), ("c", solid(9.0, 40.3))]);
    assert!((1000.0 * case.analysis.wall().unwrap().volume_ml / cup.volume() - 1.0).abs() < 1e-4);
    assert_eq!(notice_codes(&case), ["blood-left-out", "septum-found"]);
}

#[test]
fn a_segment_that_is_nearly_cut_away_borrows_its_thickness_and_says_so() {
    let cut =
        implicit_body(STEP_MM, |point| depth_in_lv_wall(point).min(15.3 - point.dot(DVec3::new(0.9, 0.0, -0.436))));
    let case = analyse(study_of(None, Some(cut)));
    assert!(
        case.analysis.segment_thicknesses()[..16]
            .iter()
            .all(|spread| (spread.unwrap().median - 9.0).abs() < 0.3)
    );
    assert!(
        ["wall-cut-off", "thickness-borrowed"]
            .iter()
            .all(|code| notice_codes(&case).contains(code)),
        "{:?}",
        notice_codes(&case)
    );
}

#[test]
fn a_blood_pool_gets_no_segments_and_says_why() {
    let case = analyse(study_of(None, Some(shapes::sphere(30.0, 24))));
    assert!(case.analysis.findings.segments.is_none() && case.analysis.thickness().is_none());
    assert_eq!(notice_codes(&case), ["wall-is-solid", "no-long-axis"]);
}

#[test]
fn a_wall_is_never_taken_for_arteries() {
    let ring = shapes::torus(25.0, 3.5, 60, 16);
    let case = analyse(study_of(None, Some(ring)));
    assert!(case.analysis.tree().is_empty() && case.analysis.wall().is_some());
    let refusal = Case::analyse(study_of(Some(implicit_body(STEP_MM, depth_in_lv_wall)), None), &Default::default())
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("is a wall around a cavity"));
}

#[test]
fn the_cavity_and_the_septal_ratio_are_those_of_the_demos_ellipsoids() {
    // The cavity has radii of 25.5 and 61.5 mm, is cut 22 mm above its centre, and lies 1.3 mm towards the lateral wall.
    let true_ml =
        std::f64::consts::PI * 25.5 * 25.5 * (2.0 / 3.0 * 61.5 + 22.0 - 22f64.powi(3) / (3.0 * 61.5 * 61.5)) / 1000.0;
    let figures = HEART.analysis.wall_figures().unwrap();
    assert!((figures.cavity_ml / true_ml - 1.0).abs() < 0.04, "{} for {true_ml}", figures.cavity_ml);
    let ratio = figures.septal_ratio().unwrap();
    assert!((ratio - 10.8 / 8.85).abs() < 0.05 && figures.thickest_in.name().contains("septal"), "{ratio}");
}
