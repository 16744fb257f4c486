use std::sync::Arc;

use glam::DVec3;

use super::file::Saved;
use super::fixtures::*;
use super::*;
use crate::export::json;
use crate::geometry::{Mesh, shapes};
use crate::import::{Frame, Unit};
use crate::progress::Progress;

fn result(study: &Study, analysis: &Analysis) -> serde_json::Value {
    let mut value = serde_json::to_value(json::result(study, analysis)).unwrap();
    value.as_object_mut().unwrap().remove("timings_s");
    value
}

/// The demo's left tree and a coarse wall, each passed through a map.
fn small(arteries: impl Fn(DVec3) -> DVec3, wall: impl Fn(DVec3) -> DVec3) -> Study {
    let mut meshes = [demo::tubes(&["LM", "LAD", "LCx", "OM1"].map(true_line), 0.7), demo::wall(4.0)];
    meshes[0].transform(|point| arteries(point + 60.0));
    meshes[1].transform(|point| wall(point + 60.0));
    let [arteries, wall] = meshes;
    study_of(Some(arteries), Some(wall))
}

fn lad_percent(analysis: &Analysis) -> f64 {
    analysis.group_percent(crate::anatomy::Group::Lad).unwrap()
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let [one, many] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| result(&HEART.0, &analyse(&HEART.0)))
    });
    assert!(one == many);
}

#[test]
fn other_units_and_frames_give_the_same_answer_with_a_notice() {
    let same = |point: DVec3| point;
    let clean = lad_percent(&analyse(&small(same, same)));
    let mut tagged = small(Frame::half_turn, same);
    Arc::make_mut(&mut tagged.inputs[0].source).frame = Some(Frame::Ras);
    let mut swapped = small(same, same);
    (swapped.inputs[0].role, swapped.inputs[1].role) = (Some(Role::Myocardium), Some(Role::Arteries));
    let mut inches = small(|point| point / 25.4, same);
    inches.inputs[0].unit = Some(Unit::Inches);
    let variants = [
        (small(|point| point / 1000.0, |point| point / 10.0), "unit-converted"),
        (small(|point| point / 10.0, |point| point * 1000.0), "unit-converted"),
        (inches, "unit-converted"),
        (tagged, "frame-converted"),
        (small(Frame::half_turn, same), "frame-guessed"),
        (swapped, "roles-swapped"),
    ];
    for (study, code) in variants {
        let analysis = analyse(&study);
        assert!(codes(&analysis).contains(&code) && (lad_percent(&analysis) - clean).abs() < 0.3, "{code}");
    }
}

#[test]
fn a_short_vessel_in_millimetres_is_not_taken_for_centimetres() {
    let analysis = analyse(&arteries_of(&[vessel(&[[0.0; 3], [15.0, 15.0, 5.0]], 1.6, 1.3)]));
    assert_eq!(analysis.foundation.assembly.readings[0].unit, Unit::Millimetres);
}

#[test]
fn roles_are_guessed_from_shape() {
    let mut study = small(|point| point, |point| point);
    study.inputs.insert(0, demo::input("c", shapes::sphere(25.0, 16), Role::Context));
    study.inputs.reverse();
    study.inputs.iter_mut().for_each(|input| (input.role, input.name) = (None, "mesh".into()));
    let roles: Vec<Role> = analyse(&study).foundation.assembly.readings.iter().map(|reading| reading.role).collect();
    assert_eq!(roles, [Role::Myocardium, Role::Arteries, Role::Context]);
}

#[test]
fn what_cannot_be_analysed_is_refused() {
    let refusal = |study: Study| Analysis::run(&study, None, &Progress::default()).err().unwrap();
    assert!(matches!(refusal(small(|point| point + 300.0, |point| point)), StudyError::NotTheSameHeart { .. }));
    assert!(matches!(refusal(Study::default()), StudyError::NothingToAnalyse));
    let sheet = Mesh { vertices: vec![DVec3::ZERO, DVec3::X * 50.0, DVec3::Y * 50.0], triangles: vec![[0, 1, 2]] };
    assert!(refusal(study_of(Some(sheet), None)).to_string().starts_with("Arteries: its triangles enclose no volume"));
}

#[test]
fn cancelling_and_panics_become_errors() {
    let progress = Progress::default();
    progress.cancel();
    assert!(matches!(Analysis::run(&HEART.0, None, &progress), Err(StudyError::Cancelled)));
    let outcome: Result<((), ()), StudyError> = guarded(|| Ok(rayon::join(|| (), || panic!("on a worker"))));
    assert!(matches!(outcome, Err(StudyError::Internal(text)) if text == "on a worker"));
}

#[test]
fn an_obstruction_goes_with_its_vessel() {
    let (mut study, analysis) = edited(|study, _| {
        study.obstructions = ["D2", "OM1"].map(|name| middle(&true_line(name))).to_vec();
        study.edits.flow.removed.push(true_line("D2").points[8]);
    });
    assert!(study.drop_lost_obstructions(&analysis.tree).is_some() && codes(&analysis).contains(&"vessels-removed"));
    assert_eq!(study.obstructions, [middle(&true_line("OM1"))]);
}

fn saved_bytes(saved: &Saved) -> Vec<u8> {
    let mut bytes = Vec::new();
    saved.write_to(&mut bytes).unwrap();
    bytes
}

fn reopen(bytes: &[u8]) -> Result<Saved, StudyError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    Saved::open(file.path())
}

#[test]
fn a_saved_study_reopens_to_the_same_result() {
    let (study, analysis) = edited(|study, before| {
        study.label = "환자 <1>".into();
        study.obstructions.push(before.tree.nodes[node_at(before, "LAD", 20.0)].position);
        study.edits.rename(&before.tree, before.tree.named("OM1").unwrap(), "=1+1");
        study.edits.flow.removed.push(middle(&true_line("D2")));
        study.delivery.segments = vec![7, 8];
    });
    let mut saved = reopen(&saved_bytes(&Saved::new(&study, &analysis, serde_json::json!({ "any": 1 })))).unwrap();
    let again = analyse(&saved.study);
    assert!(result(&saved.study, &again) == result(&study, &analysis));
    assert!(saved.view["any"] == 1 && saved.compare(&again).is_none());
    *saved.figures.get_mut("the muscle at risk in g").unwrap() += 1.0;
    assert!(saved.compare(&again).unwrap().message.contains("the muscle at risk in g was"));
}

#[test]
fn a_damaged_or_newer_study_is_refused() {
    let study = study_of(None, Some(shapes::sphere(30.0, 6)));
    let bytes = saved_bytes(&Saved::new(&study, &analyse(&study), serde_json::Value::Null));
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..200 {
        // The gzip header's time and system bytes, which follow the first 12, carry nothing.
        let (mut changed, at) = (bytes.clone(), random.usize(22..bytes.len()));
        changed[at] ^= 1 << random.u8(0..8);
        assert!(reopen(&changed).ok().is_none_or(|saved| saved.study.inputs[0].source == study.inputs[0].source));
        assert!(reopen(&bytes[..at]).is_err());
    }
    let mut newer = bytes;
    newer[8] = 2;
    assert!(reopen(&newer).err().unwrap().to_string().contains("newer Coraxis"));
}

#[test]
fn the_version_1_fixture_still_opens_whole() {
    let saved = reopen(include_bytes!("../../tests/fixtures/demo-v1.coraxis")).unwrap();
    let (study, analysis) = (&saved.study, analyse(&saved.study));
    assert_eq!(
        (study.label.as_str(), study.obstructions.len(), &study.delivery.segments[..]),
        ("Demo heart", 2, &[5, 11][..])
    );
    assert!(
        analysis.tree.named("Marginal").is_some()
            && analysis.supplies.contains(&false)
            && study.edits.turn_degrees == 5.0
    );
    let at_risk = analysis.muscle(&analysis.behind(&analysis.nodes_at(&study.obstructions))).unwrap();
    assert!((at_risk.mass_g - saved.figures["the muscle at risk in g"]).abs() < 1.0);
}
