//! Series that hold several phases, or one in several slabs.

use super::*;

/// The slices with these numbers, shifted along z and filled with one value.
fn slab(planes: impl IntoIterator<Item = usize>, shift_mm: f64, value_hu: f64) -> Vec<Item> {
    let lps_from_index = DAffine3::from_translation(DVec3::Z * shift_mm) * axial().lps_from_index;
    let slices = ScanGrid { lps_from_index, ..axial() }.slices(1, |_| value_hu);
    planes.into_iter().map(|plane| slices[plane].clone()).collect()
}

/// Each volume's values along z without repeats, and the notices of the one that is chosen.
fn volumes_in(files: impl IntoIterator<Item = Item>) -> (Vec<Vec<f64>>, Vec<String>) {
    let numbered = |(number, file): (i32, Item)| {
        file.text(tags::INSTANCE_NUMBER, number)
            .text(tags::SOP_INSTANCE_UID, format!("2.25.{number}"))
    };
    let folder = tempfile::tempdir().unwrap();
    save_all(folder.path(), (1..).zip(files).map(numbered));
    let values = |scan: Scan| {
        let mut values: Vec<f64> = (0..12)
            .filter_map(|z| scan.image.value_at(axial().point(3, 3, z)))
            .map(f64::round)
            .collect();
        values.dedup();
        values
    };
    let volumes = (0..)
        .map_while(|series| read_scan(folder.path(), Some(series), &[]).ok())
        .map(values);
    (volumes.collect(), codes(&read_scan(folder.path(), None, &[]).unwrap().facts.notices))
}

#[test]
fn phases_are_never_mixed_though_they_lie_on_other_planes_or_lack_slices() {
    let at = |percent: u8| {
        move |file: Item| file.with(tags::NOMINAL_PERCENTAGE_OF_CARDIAC_PHASE, dicom_core::VR::FL, f32::from(percent))
    };
    let tagged = slab(0..12, 0.0, 100.0)
        .into_iter()
        .map(at(40))
        .chain(slab(0..12, 0.5, 300.0).into_iter().map(at(75)));
    let cases = [
        tagged.collect(),
        [slab(0..12, 0.0, 100.0), slab(0..12, 0.3, 300.0)].concat(),
        [slab((0..5).chain(6..12), 0.0, 100.0), slab(0..12, 0.0, 300.0)].concat(),
        [slab(2..12, 0.0, 100.0), slab(0..12, 0.0, 300.0)].concat(),
    ];
    for (case, files) in cases.into_iter().enumerate() {
        let (volumes, notices) = volumes_in(files);
        assert_eq!(volumes, [[100.0], [300.0]], "case {case}: {notices:?}");
        assert_eq!(notices, ["phase-chosen!"]);
    }
}

#[test]
fn slabs_that_overlap_are_one_volume() {
    let (volumes, notices) =
        volumes_in([slab(0..5, 0.0, 100.0), slab(4..9, 0.0, 200.0), slab(7..12, 0.0, 300.0)].concat());
    assert_eq!(volumes, [[100.0, 200.0, 300.0]]);
    assert_eq!(notices, ["slabs-joined"]);
    let (volumes, notices) = volumes_in([slab(0..7, 0.0, 100.0), slab(5..12, -0.3, 300.0)].concat());
    assert!(
        volumes.len() == 1 && volumes[0].is_sorted() && notices.contains(&"slabs-joined".into()),
        "{volumes:?}"
    );
}

#[test]
fn phases_that_cannot_be_told_apart_get_a_serious_notice() {
    let by_plane =
        |planes: std::ops::Range<usize>| planes.flat_map(|z| [slab([z], 0.0, 100.0), slab([z], 0.0, 300.0)].concat());
    assert_eq!(volumes_in(by_plane(0..12)), (vec![vec![100.0], vec![300.0]], vec!["phase-chosen!".into()]));
    let one_lost = by_plane(0..5).chain(slab([5], 0.0, 300.0)).chain(by_plane(6..12));
    assert!(volumes_in(one_lost).1.contains(&"phases-mixed!".into()));
}

#[test]
fn the_phase_in_a_siemens_scan_option_is_read() {
    let at = |percent: u8| {
        slab(0..12, 0.0, percent.into()).into_iter().map(move |file| {
            file.text(tags::SCAN_OPTIONS, format!("XOP\\TP{percent}PC0965"))
                .text(tags::SOP_INSTANCE_UID, "")
        })
    };
    let scan = scan_of([10, 75, 40].into_iter().flat_map(at)).unwrap();
    assert_eq!(scan.image.value_at(axial().point(3, 3, 3)).map(f64::round), Some(75.0));
}

#[test]
fn phases_that_are_numbered_slab_by_slab_are_not_mixed_in_silence() {
    let files = || {
        [0..4, 4..8, 8..12]
            .into_iter()
            .flat_map(|planes| [100.0, 300.0].map(|hu| slab(planes.clone(), 0.0, hu)))
            .flatten()
    };
    assert_eq!(volumes_in(files()).0, [[100.0], [300.0]]);
    let one_lost = files()
        .enumerate()
        .filter(|&(number, _)| number != 9)
        .map(|(_, file)| file);
    assert!(volumes_in(one_lost).1.contains(&"phases-mixed!".into()));
}
