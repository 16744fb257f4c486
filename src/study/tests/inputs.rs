//! Units, frames and roles.

use std::sync::Arc;

use glam::DVec3;

use crate::anatomy::Group;
use crate::geometry::{Mesh, shapes};
use crate::import::{Frame, Unit};
use crate::progress::Progress;
use crate::study::assembly::{Assembly, assemble};
use crate::study::fixtures::*;
use crate::study::{Case, Input, Role, Study, StudyError, demo};

/// Part of the demo's left tree and a coarse wall, each passed through a map.
fn small(arteries: impl Fn(DVec3) -> DVec3, wall: impl Fn(DVec3) -> DVec3) -> Study {
    let mut meshes = [
        demo::tubes(&["LM", "LAD", "LCx", "OM1"].map(true_line), 0.7),
        demo::wall(4.0),
    ];
    meshes[0].transform(|point| arteries(point + 60.0));
    meshes[1].transform(|point| wall(point + 60.0));
    let [arteries, wall] = meshes;
    study_of(Some(arteries), Some(wall))
}

fn same(point: DVec3) -> DVec3 {
    point
}

#[test]
fn other_units_and_frames_give_the_same_answer_with_a_notice() {
    let lad_percent = |case: &Case| case.analysis.group_percent(Group::Lad).unwrap();
    let clean = lad_percent(&analyse(small(same, same)));
    let mut tagged = small(Frame::half_turn, same);
    Arc::make_mut(&mut tagged.inputs.raw[0].source).frame = Some(Frame::Ras);
    let mut swapped = small(same, same);
    (swapped.inputs.raw[0].role, swapped.inputs.raw[1].role) = (Some(Role::Myocardium), Some(Role::Arteries));
    let mut inches = small(|point| point / 25.4, same);
    inches.inputs.raw[0].unit = Some(Unit::Inches);
    let variants = [
        (small(|point| point / 1000.0, |point| point / 10.0), "unit-converted"),
        (small(|point| point / 10.0, |point| point * 1000.0), "unit-converted"),
        (inches, "unit-converted"),
        (tagged, "frame-converted"),
        (small(Frame::half_turn, same), "frame-guessed"),
        (swapped, "roles-swapped"),
    ];
    for (study, code) in variants {
        let case = analyse(study);
        assert!(codes(&case).contains(&code) && (lad_percent(&case) - clean).abs() < 0.3, "{code}");
    }
}

#[test]
fn a_short_vessel_in_millimetres_is_not_taken_for_centimetres() {
    let study = arteries_of(&[vessel(&[[0.0; 3], [15.0, 15.0, 5.0]], 1.6, 1.3)]);
    assert_eq!(assemble(&study.inputs, &Progress::default()).unwrap().readings.raw[0].unit, Unit::Millimetres);
}

/// Arteries, a wall and a ball under these names, and with no roles.
fn guessed(names: [&str; 3]) -> (Vec<Role>, bool) {
    let mut study = small(same, same);
    study
        .inputs
        .push(demo::input("", shapes::sphere(25.0, 16), Role::Context));
    study
        .inputs
        .iter_mut()
        .zip(names)
        .for_each(|(input, name)| (input.role, input.name) = (None, name.into()));
    let Assembly { readings, notices, .. } = assemble(&study.inputs, &Progress::default()).unwrap();
    let notice = notices.iter().find(|notice| notice.code == "roles-guessed").unwrap();
    (readings.iter().map(|reading| reading.role).collect(), notice.is_serious)
}

#[test]
fn roles_are_guessed_from_shape_whatever_the_patient_is_called() {
    for names in [
        ["mesh"; 3],
        ["tree.stl", "Patrick_LV.stl", "ball.stl"],
        ["/veins/Veinberg.stl", "/fat/Fatima.stl", "Myong.stl"],
        ["Blood_1.stl", "Blood_2.stl", "Blood_3.stl"],
    ] {
        assert_eq!(guessed(names), (vec![Role::Arteries, Role::Myocardium, Role::Context], false), "{names:?}");
    }
}

#[test]
fn a_name_that_overrules_a_shape_is_a_serious_guess() {
    assert_eq!(
        guessed(["tree.stl", "LeftAtrium.stl", "ball.stl"]),
        (vec![Role::Arteries, Role::Context, Role::Context], true)
    );
    assert_eq!(
        guessed(["veins.stl", "wall.stl", "ball.stl"]),
        (vec![Role::Context, Role::Myocardium, Role::Context], true)
    );

    let mut study = small(same, same);
    let second_tree = Input {
        role: None,
        name: "left_sinus_tree.stl".into(),
        ..study.inputs.raw[0].clone()
    };
    study.inputs.push(second_tree);
    let notices = assemble(&study.inputs, &Progress::default()).unwrap().notices;
    assert!(
        notices
            .iter()
            .any(|notice| notice.code == "roles-guessed" && notice.is_serious)
    );
}

#[test]
fn what_cannot_be_analysed_is_refused() {
    let refusal = |study: Study| Case::analyse(study, &Progress::default()).err().unwrap();
    assert!(matches!(refusal(small(|point| point + 300.0, same)), StudyError::NotTheSameHeart { .. }));
    assert!(matches!(refusal(Study::default()), StudyError::NothingToAnalyse));
    let sheet = Mesh {
        vertices: vec![DVec3::ZERO, DVec3::X * 50.0, DVec3::Y * 50.0],
        triangles: vec![[0, 1, 2]],
    };
    assert!(
        refusal(study_of(Some(sheet), None))
            .to_string()
            .starts_with("Arteries: its triangles enclose no volume")
    );
}
