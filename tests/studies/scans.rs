//! A scan with the model: whether they match, and what a study stores of the scan.

use std::io::Read;

use coraxis_analysis::case::{Case, Change};
use coraxis_analysis::phantom::demo_scan;
use coraxis_analysis::phantom::fixtures::*;
use coraxis_export::json::result_without_timings as result;
use coraxis_geometry::ids::Id;
use coraxis_geometry::progress::Progress;
use coraxis_import::Scan;
use coraxis_import::image::Image;
use coraxis_test_support::dicom::{SECRET, ScanGrid, save_all};
use glam::{DAffine3, DVec3};

fn image() -> &'static Image {
    &SCANNED.analysis.scan().unwrap().image
}

fn with_image(case: &Case, image: Image) -> Case {
    let facts = SCANNED.study.scan.as_ref().unwrap().facts.clone();
    changed(case, [Change::SetScan(Some(Scan { image, facts, origin: None }.into()))])
}

fn scan_codes(case: &Case) -> Vec<String> {
    case.analysis
        .scan()
        .unwrap()
        .notices
        .iter()
        .map(|notice| notice.code_for_log())
        .collect()
}

fn reopened(case: &Case) -> Case {
    let file = tempfile::NamedTempFile::new().unwrap();
    case.saved(serde_json::Value::Null).write_to(file.as_file()).unwrap();
    Case::open(file.path(), &Progress::default()).unwrap().case
}

#[test]
fn a_scan_adds_the_attenuation_and_changes_no_other_figure() {
    let (mut with, mut without) = (result(&SCANNED), result(&HEART));
    let in_left_main = with["nodes"][node_at(&SCANNED, "LM", 5.0).index()]["attenuation_hu"]
        .as_f64()
        .unwrap();
    assert!((in_left_main - demo_scan::ARTERIAL_HU).abs() < 40.0 && without["image"].is_null());
    for result in [&mut with, &mut without] {
        result["image"].take();
        result["calcifications"].take();
        result["warnings"]
            .as_array_mut()
            .unwrap()
            .retain(|notice| notice["code"] != "calcium");
        result["nodes"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|node| _ = node["attenuation_hu"].take());
    }
    assert!(with == without);
}

#[test]
fn an_image_that_is_shifted_mirrored_or_elsewhere_is_serious_and_one_in_ras_is_turned() {
    let shift = |by: DVec3| DAffine3::from_translation(by);
    let centre = SCANNED.analysis.scan().unwrap().bounds.centre();
    let mirror = shift(centre) * DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0)) * shift(-centre);
    let wall_alone = changed(&HEART, [Change::RemoveInput(Default::default())]);
    for case in [&*HEART, &wall_alone] {
        assert!(scan_codes(&with_image(case, image().moved(shift(DVec3::splat(0.2))))).is_empty());
        for motion in [
            shift(DVec3::X * 5.0),
            shift(DVec3::Y * -5.0),
            shift(DVec3::Z * 900.0),
            mirror,
        ] {
            let codes = scan_codes(&with_image(case, image().moved(motion)));
            assert_eq!(codes.first().map(String::as_str), Some("image-mismatch!"), "{motion}");
        }
    }
    let turned = with_image(&HEART, image().moved(DAffine3::from_scale(DVec3::new(-1.0, -1.0, 1.0))));
    assert_eq!(scan_codes(&turned), ["image-turned!"]);
    for case in [&turned, &reopened(&turned)] {
        let value = case.analysis.scan().unwrap().image.value_at(centre).unwrap();
        assert!((value - image().value_at(centre).unwrap()).abs() < 1e-6);
    }
}

#[test]
fn a_scan_of_part_of_the_heart_is_serious() {
    let last = image().size() - 1;
    let part = coraxis_import::image::PackedImage::of(image(), [glam::IVec3::ZERO, last.with_z(last.z / 2)]).unwrap();
    assert_eq!(scan_codes(&with_image(&HEART, part.unpacked(u64::MAX).unwrap())), ["image-incomplete!"]);
}

#[test]
fn a_study_keeps_the_voxels_unless_they_are_left_out_and_then_says_so() {
    let kept = reopened(&SCANNED);
    let attenuations = |case: &Case| -> Vec<f64> {
        let nodes = case.analysis.tree().nodes.iter();
        nodes
            .map(|node| case.analysis.scan().unwrap().attenuation_hu(node.position).unwrap())
            .collect()
    };
    assert!(
        attenuations(&kept)
            .iter()
            .zip(attenuations(&SCANNED))
            .all(|(a, b)| (a - b).abs() < 1e-6)
    );
    assert_eq!(notice_codes(&kept), notice_codes(&SCANNED));
    let without = reopened(&changed(&SCANNED, [Change::OmitVoxels(true)]));
    assert!(without.study.scan.is_none() && notice_codes(&without).contains(&"scan-left-out"));
    assert!(!notice_codes(&with_image(&without, image().clone())).contains(&"scan-left-out"));
}

#[test]
fn nothing_of_a_header_or_a_path_is_saved_nor_what_lies_far_from_the_heart() {
    let corner = image().lps_from_index().translation;
    let lattice = ScanGrid {
        size: glam::IVec3::new(150, 100, 100),
        lps_from_index: DAffine3::from_translation(corner) * DAffine3::from_scale(DVec3::splat(2.0)),
    };
    let value_hu = |point: DVec3| image().value_at(point).unwrap_or(0.0);
    // A second series and a missing slice produce notices, through which private text could leak.
    let mut files = [lattice.slices(1, value_hu), lattice.slices(2, |_| 0.0)[..3].to_vec()].concat();
    files.remove(40);
    let folder = tempfile::tempdir().unwrap();
    let scan = HEART
        .read_scan(&[save_all(&folder.path().join(SECRET), files)], None, &Progress::default())
        .unwrap();
    assert!(scan.origin.as_ref().unwrap().titles[0].contains(SECRET) && scan.facts.notices.len() == 2);
    let case = changed(&HEART, [Change::SetScan(Some(scan))]);

    let (mut study, mut inflated) = (Vec::new(), Vec::new());
    case.saved(serde_json::Value::Null).write_to(&mut study).unwrap();
    flate2::read::GzDecoder::new(&study[12..])
        .read_to_end(&mut inflated)
        .unwrap();
    let for_log = format!("{:?}", Change::SetScan(case.study.scan.clone()));
    for text in [
        String::from_utf8_lossy(&inflated).into_owned(),
        result(&case).to_string(),
        for_log,
    ] {
        assert!(!text.contains(SECRET) && !text.contains("2.25.1"));
    }
    let far = lattice.point(148, 50, 50);
    let has_far = |case: &Case| case.analysis.scan().unwrap().image.value_at(far).is_some();
    assert!(has_far(&case) && !has_far(&reopened(&case)));
}

#[test]
fn a_flipped_bit_in_the_scan_costs_only_the_scan() {
    let (case, file) = (
        changed(&SCANNED, [Change::AddObstruction(node_at(&SCANNED, "LAD", 30.0))]),
        tempfile::NamedTempFile::new().unwrap(),
    );
    let mut bytes = Vec::new();
    case.saved(serde_json::Value::Null).write_to(&mut bytes).unwrap();
    *bytes.iter_mut().nth_back(5000).unwrap() ^= 4;
    std::fs::write(&file, bytes).unwrap();
    let opened = Case::open(file.path(), &Progress::default()).unwrap().case;
    assert!(opened.study.scan.is_none() && opened.obstructions == case.obstructions);
    assert!(opened.notices[0].is_serious && notice_codes(&opened) == ["scan-damaged"]);
}
