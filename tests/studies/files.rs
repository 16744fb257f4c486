//! The study file, in each released version.

use coraxis_analysis::anatomy::Segment;
use coraxis_analysis::case::{Case, Change, OpenedCase};
use coraxis_analysis::phantom::fixtures::*;
use coraxis_analysis::study::file::SavedStudy;
use coraxis_analysis::study::{Delivery, Structure, StudyError, SupplyRule};
use coraxis_export::json::result_without_timings as result;
use coraxis_geometry::progress::Progress;
use coraxis_geometry::shapes;
use serde::Deserialize;
use serde_json::{Value, json};

fn bytes_of(saved: &SavedStudy) -> Vec<u8> {
    let mut bytes = Vec::new();
    saved.write_to(&mut bytes).unwrap();
    bytes
}

fn with_file<T>(bytes: &[u8], read: impl FnOnce(&std::path::Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    read(file.path())
}

fn read(bytes: &[u8]) -> Result<SavedStudy, StudyError> {
    with_file(bytes, SavedStudy::open)
}

fn open(bytes: &[u8]) -> OpenedCase {
    with_file(bytes, |path| Case::open(path, &Progress::default()).unwrap())
}

#[test]
fn a_saved_study_reopens_to_the_same_result_or_says_what_changed() {
    let case = changed(
        &HEART,
        [
            Change::SetCaseLabel("환자 <1>".into()),
            Change::AddObstruction(node_at(&HEART, "LAD", 20.0)),
            Change::AddObstruction(node_at(&HEART, "D2", 20.0)),
            Change::rename(branch(&HEART, "OM1"), "=1+1"),
            Change::RemoveVessel(node_at(&HEART, "D2", 10.0)),
            Change::SetDelivery(Delivery { segments: Segment::all()[6..8].into(), ..Delivery::default() }),
        ],
    );
    let mut saved = case.saved(json!({ "any": 1 }));
    *saved.figures.get_mut("the muscle at risk in g").unwrap() += 1.0;
    let again = open(&bytes_of(&saved));
    assert!(
        again.case.notices[0].kind.code() == "figures-changed"
            && again.case.notices[0].message.contains("the muscle at risk in g was")
    );
    assert!(again.view == json!({ "any": 1 }) && result(&again.case.with_opening_notices([])) == result(&case));
}

#[test]
fn what_a_file_said_of_its_surface_is_saved() {
    let mut study = study_of(None, Some(shapes::sphere(30.0, 6)));
    let source = std::sync::Arc::make_mut(&mut study.inputs.raw[0].source);
    (source.is_in_mm, source.slice_step_mm) = (true, Some(glam::DVec3::Y));
    study.inputs.raw[0].structure = Some(Structure::RightVentricle);
    let saved = SavedStudy::bare(study);
    let (before, after) = (&saved.study.inputs.raw[0], read(&bytes_of(&saved)).unwrap().study.inputs.raw.remove(0));
    assert!(after.source == before.source && after.structure == before.structure);
}

#[test]
fn a_damaged_or_newer_study_is_refused() {
    let study = study_of(None, Some(shapes::sphere(30.0, 6)));
    let bytes = bytes_of(&SavedStudy::bare(study.clone()));
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..200 {
        // The gzip header's time and system bytes, which follow the first 12, carry nothing.
        let (mut changed, at) = (bytes.clone(), random.usize(22..bytes.len()));
        changed[at] ^= 1 << random.u8(0..8);
        assert!(
            read(&changed)
                .ok()
                .is_none_or(|saved| saved.study.inputs.raw[0].source == study.inputs.raw[0].source)
        );
        assert!(read(&bytes[..at]).is_err());
    }
    let mut newer = bytes;
    newer[8] += 1;
    assert!(read(&newer).err().unwrap().to_string().contains("newer Coraxis"));
}

#[test]
fn the_first_version_1_fixture_opens_whole() {
    let case = open(include_bytes!("../fixtures/demo-v1.coraxis")).case;
    let (study, segments) = (&case.study, case.study.delivery.segments.iter().map(|segment| segment.number()));
    assert!(study.label == "Demo heart" && case.obstructions.len() == 2 && segments.eq([5, 11]));
    assert!(case.analysis.names.find("Marginal").is_some() && case.analysis.supplies.by_node.contains(&false));
    assert!(case.analysis.names.find("OM1").is_some() && case.analysis.names.find("OM2").is_none());
    assert!(study.edits.turn_degrees == 5.0 && case.notices.iter().all(|notice| !notice.is_serious));
}

/// Each holds the same study, with every kind of edit that its version has; the expected figures are those of the
/// release that wrote version 1.
const EVERY_EDIT: [&[u8]; 6] = [
    include_bytes!("../fixtures/every-edit-v1.coraxis"),
    include_bytes!("../fixtures/every-edit-v2.coraxis"),
    include_bytes!("../fixtures/every-edit-v3.coraxis"),
    include_bytes!("../fixtures/every-edit-v4.coraxis"),
    include_bytes!("../fixtures/every-edit-v5.coraxis"),
    include_bytes!("../fixtures/every-edit-v6.coraxis"),
];
/// That release overestimated the study's stenosis, and its axis was off centre at four nodes. The calibre model
/// weights the LAD by that diameter. The bridge across its gap took a slightly different curve. So these figures have since changed, each by less than `CORRECTION` in its own
/// unit.
const CORRECTED: [&str; 13] = [
    "/myocardium/far",
    "/shares_percent/",
    "/at_risk/mass_g",
    "/delivery/spilled_ml",
    "/stenoses/",
    "/branches/1/",
    "/branches/2/",
    "/branches/3/length_mm",
    "/branches/5/territory_g",
    "/branches/7/",
    "/branches/8/",
    "/branches/9/territory_g",
    "/branches/13/territory_g",
];
const CORRECTION: f64 = 0.17;

#[test]
fn a_study_with_every_kind_of_edit_opens_to_the_same_figures_in_each_version() {
    let expected: Value = serde_json::from_str(include_str!("../fixtures/every-edit.json")).unwrap();
    let mut first_result = None;
    for bytes in EVERY_EDIT {
        let OpenedCase { case, view } = open(bytes);
        let (mut study, edits) = (case.study.clone(), &case.study.edits);
        let counts = [
            edits.flow.roots.len(),
            edits.flow.cuts.len(),
            edits.flow.removed.len(),
            edits.flow.fragments.len(),
        ];
        assert!(
            counts
                .iter()
                .chain(&[
                    edits.vessels.identified.len(),
                    edits.vessels.continuations.len(),
                    edits.labels.len()
                ])
                .all(|&count| count > 0)
        );
        assert!(study.anchors_mut().all(|anchor| anchor.course.is_some()), "a bare point is left");
        assert!(case.unapplied.is_empty() && view.is_object(), "{:?}", case.notices);
        let found = result(&case);
        let figures = ["shares_percent", "at_risk", "branches", "nodes"].map(|field| found[field].clone());
        assert!(figures == *first_result.get_or_insert_with(|| figures.clone()), "the versions differ");
        for (pointer, expected) in expected.as_object().unwrap() {
            // The bridged gap is now listed first.
            let pointer = &pointer.replace("/stenoses/0/", "/stenoses/1/");
            if pointer.ends_with("descriptions") {
                // Each description now ends with the part of its vessel.
                let texts = |list: &Value| Vec::<String>::deserialize(list).unwrap();
                let (found, expected) = (texts(&found["at_risk"]["descriptions"]), texts(expected));
                assert!(found.iter().map(|text| text.split(" (").next().unwrap()).eq(&expected));
                continue;
            }
            let is_corrected = CORRECTED.iter().any(|start| pointer.starts_with(start));
            let tolerance = if is_corrected { CORRECTION } else { 1e-6 };
            let found = found.pointer(pointer).unwrap_or_else(|| panic!("{pointer} is missing"));
            let is_close = found
                .as_f64()
                .zip(expected.as_f64())
                .is_some_and(|(found, expected)| (found - expected).abs() < tolerance);
            assert!(is_close || found == expected, "{pointer} is {found}, and was {expected}");
        }
    }
}

#[test]
fn version_6_has_its_scan_its_drawing_and_its_verdict_and_loses_only_the_scan_if_cut_short() {
    let bytes = include_bytes!("../fixtures/scan-v6.coraxis");
    let case = open(bytes).case;
    let (tree, scan) = (case.analysis.tree(), case.analysis.scan().unwrap());
    let is_right =
        |point: glam::DVec3| (scan.attenuation_hu(point).unwrap() - point.dot([1.0, 2.0, -3.0].into())).abs() < 1e-6;
    assert!(tree.nodes.iter().all(|node| is_right(node.position)) && case.unapplied.is_empty());
    assert!(tree.nodes[tree.branches[branch(&case, "D2")].nodes.last()].is_drawn());
    assert_eq!(case.analysis.findings.dismissed_stenoses.len(), 1);
    let cut_short = open(&bytes[..bytes.len() - 3]).case;
    assert!(cut_short.study.scan.is_none() && cut_short.study.edits == case.study.edits);
    assert!(
        cut_short
            .notices
            .iter()
            .any(|notice| notice.kind.code() == "scan-damaged")
    );
}

#[test]
fn version_6_has_its_stents_and_its_conditions() {
    let case = open(include_bytes!("../fixtures/stents-v6.coraxis")).case;
    let conditions = case.study.conditions;
    assert!(conditions.aortic_mmhg == 85.0 && conditions.flow_ml_min_g == 4.0 && case.plan().stents.len() == 2);
    for (stent, (name, ends_mm)) in case
        .plan()
        .stents
        .iter()
        .zip([("LAD", [3.0, 20.0]), ("RCA", [30.0, 45.0])])
    {
        let is_in_place = |(&end, end_mm)| {
            case.analysis
                .tree()
                .straight_distance_mm(end, node_at(&case, name, end_mm))
                < 1.0
        };
        assert!(stent.stretch.ends.iter().zip(ends_mm).all(is_in_place));
    }
}

#[test]
fn version_5_has_its_caliper() {
    let calipers = read(EVERY_EDIT[4]).unwrap().study.calipers;
    assert!(calipers.iter().map(|caliper| caliper.length_mm()).eq([5.0]) && calipers[0].normal == glam::DVec3::Z);
}

#[test]
fn an_older_study_keeps_its_names_and_its_supply_even_when_saved_again_until_the_user_updates_them() {
    let old = open(include_bytes!("../fixtures/stents-v6.coraxis")).case;
    let again = open(&bytes_of(&old.saved(Value::Null))).case;
    let has_old_rules = |case: &Case| {
        [
            case.analysis.names.find("RCA.1").is_some(),
            case.analysis.supplies.rule == SupplyRule::All,
        ]
    };
    assert!(has_old_rules(&again) == [true; 2] && notice_codes(&again).contains(&"older-names"));
    let updated = changed(&again, [Change::UpdateNames, Change::SetSupplyRule(SupplyRule::Anatomical)]);
    assert!(has_old_rules(&updated) == [false; 2] && !notice_codes(&updated).contains(&"older-names"));
}

#[test]
fn version_7_has_its_rules_and_its_typed_mass() {
    let case = open(include_bytes!("../fixtures/rules-v7.coraxis")).case;
    let study = &case.study;
    assert!(study.ventricle_mass_g == Some(140.0) && study.shows_withheld);
    assert!(study.settings.supply == Some(SupplyRule::Anatomical) && case.analysis.names.find("Conus").is_some());
}
