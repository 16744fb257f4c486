//! What a header says beyond the geometry: references, phases, spacing, padding, syntax and character set.

use dicom_core::VR;

use super::segmentations::{labels, read_labels, segmentation};
use super::*;

fn referring_to(series: i32) -> Item {
    let reference = Item::new().text(tags::SERIES_INSTANCE_UID, format!("2.25.{series}"));
    segmentation("BINARY").items(tags::REFERENCED_SERIES_SEQUENCE, [reference])
}

fn scan_for(seg: &Item, files: impl IntoIterator<Item = Item>) -> Scan {
    let (folder, progress) = (tempfile::tempdir().unwrap(), Progress::default());
    let catalogue = ScanCatalogue::of(&[save_all(folder.path(), files)], &progress).unwrap();
    catalogue
        .read(None, &[], &[&labels(seg).source_scan.unwrap()], &progress)
        .unwrap()
}

#[test]
fn a_segmentation_gets_the_series_that_it_refers_to_and_any_other_is_serious() {
    let series = |number: i32| axial().slices(number, move |_| f64::from(100 * number));
    for number in [1, 2] {
        let scan = scan_for(&referring_to(number), [series(1), series(2)].concat());
        assert_eq!(scan.image.value_at(axial().point(3, 3, 3)).map(f64::round), Some(f64::from(100 * number)));
        assert_eq!(codes(&scan.facts.notices), ["series-chosen"]);
    }
    let notices = |seg: Item| {
        let in_frame = series(1)
            .into_iter()
            .map(|file| file.text(tags::FRAME_OF_REFERENCE_UID, "2.25.7"));
        let notices = scan_for(&seg, in_frame).facts.notices;
        assert!(
            notices
                .iter()
                .all(|notice| !notice.message.contains("2.25") && !notice.message.contains("Roe"))
        );
        codes(&notices)
    };
    assert!(notices(referring_to(1).text(tags::FRAME_OF_REFERENCE_UID, "2.25.7")).is_empty());
    assert_eq!(notices(referring_to(1).text(tags::PATIENT_ID, "Roe")), ["other-patient!"]);
    assert_eq!(notices(referring_to(1).text(tags::FRAME_OF_REFERENCE_UID, "2.25.8")), ["other-series!"]);
    assert_eq!(notices(referring_to(2)), ["other-series!"]);
}

/// One segment on eight planes, once for each phase. In each frame the first `pixels` are set.
fn phased(phases: &[(Option<f32>, usize)]) -> Item {
    let frames = || phases.iter().flat_map(|&phase| (0..8).map(move |z| (z, phase)));
    let own = |(z, (percent, _)): (i32, (Option<f32>, usize))| {
        let phase = percent.map(|percent| Item::new().with(tags::NOMINAL_PERCENTAGE_OF_CARDIAC_PHASE, VR::FL, percent));
        let number = Item::new().short(tags::REFERENCED_SEGMENT_NUMBER, 1);
        (
            z,
            Item::new()
                .items(tags::SEGMENT_IDENTIFICATION_SEQUENCE, [number])
                .items(tags::CARDIAC_SYNCHRONIZATION_SEQUENCE, phase),
        )
    };
    let values: Vec<u8> = frames()
        .flat_map(|(_, (_, pixels))| (0..63).map(move |pixel| 100 * u8::from(pixel < pixels)))
        .collect();
    axial()
        .multi_frame(segmentation("FRACTIONAL"), frames().map(own))
        .with(tags::PIXEL_DATA, VR::OB, values)
}

#[test]
fn a_seg_of_two_phases_gives_one_or_is_refused() {
    let map = labels(&phased(&[(Some(40.0), 30), (Some(75.0), 20)]));
    assert!(map.segments[0].voxel_count() == 8 * 20 && codes(&map.notices).contains(&"segmentation-phases!".into()));
    let untagged = phased(&[(None, 30), (None, 20)]).bytes(uids::EXPLICIT_VR_LITTLE_ENDIAN);
    assert!(matches!(with_file(&untagged, read_labels), Err(Fault::Series(2))));
}

#[test]
fn a_seg_has_the_spacing_of_its_frames_and_no_background() {
    for (stated_mm, is_told) in [(1.0, false), (0.5, true)] {
        let map = labels(&phased(&[(None, 20)]).text(tags::SPACING_BETWEEN_SLICES, stated_mm));
        assert!(map.spacing_mm().z == 1.0 && codes(&map.notices).contains(&"spacing-corrected!".into()) == is_told);
    }
    let named = |(number, name)| {
        Item::new()
            .short(tags::SEGMENT_NUMBER, number)
            .text(tags::SEGMENT_LABEL, name)
    };
    let with_background =
        segmentation("LABELMAP").items(tags::SEGMENT_SEQUENCE, [(1, "Background"), (2, "Wall")].map(named));
    assert_eq!(
        labels(&with_background)
            .segments
            .iter()
            .map(|segment| segment.label)
            .collect::<Vec<_>>(),
        [2]
    );
}

#[test]
fn names_are_read_in_their_declared_character_set() {
    let names: [(&str, &[u8], &str); 5] = [
        ("\\ISO 2022 IR 144", b"\x1b-L\xbc\xd8\xde\xda\xd0\xe0\xd4", "Миокард"),
        ("ISO_IR 144", b"\xbc\xd8\xde\xda\xd0\xe0\xd4 ", "Миокард"),
        ("GB18030", b"\xd0\xc4\xbc\xa1", "心肌"),
        ("\\ISO 2022 IR 149", b"\x1b$)C\xbd\xc9\xb1\xd9", "심근"),
        ("ISO_IR 100", b"Gef\xe4\xdf ", "Gefäß"),
    ];
    for (character_set, bytes, name) in names {
        // The writer would encode the text itself, so it writes stand-ins that are then replaced.
        let (set_stand_in, stand_in) = ("Y".repeat(16), "X".repeat(bytes.len()));
        let segment = Item::new()
            .short(tags::SEGMENT_NUMBER, 1)
            .text(tags::SEGMENT_LABEL, &stand_in);
        let file = segmentation("BINARY").items(tags::SEGMENT_SEQUENCE, [segment]).with(
            dicom_core::Tag(8, 6),
            VR::CS,
            &set_stand_in[..],
        );
        let mut file = file.bytes(uids::EXPLICIT_VR_LITTLE_ENDIAN);
        let place = |file: &[u8], text: &str| {
            file.windows(text.len())
                .position(|window| window == text.as_bytes())
                .unwrap()
        };
        let (set_at, name_at) = (place(&file, &set_stand_in), place(&file, &stand_in));
        file[set_at..][..16].copy_from_slice(format!("{character_set:16}").as_bytes());
        file[set_at - 6] = 5;
        file[name_at..][..bytes.len()].copy_from_slice(bytes);
        assert_eq!(with_file(&file, read_labels).unwrap().segments[0].name.as_deref(), Some(name));
    }
}

#[test]
fn an_unknown_transfer_syntax_is_refused() {
    let mut file = segmentation("BINARY").bytes(uids::EXPLICIT_VR_LITTLE_ENDIAN);
    let at = file
        .windows(19)
        .position(|window| window == uids::EXPLICIT_VR_LITTLE_ENDIAN.as_bytes())
        .unwrap();
    file[at..][..18].copy_from_slice(b"1.2.840.113619.5.2");
    file[at + 18] = 0;
    assert!(matches!(with_file(&file, read_labels), Err(Fault::Unsupported(_))));
}

#[test]
fn all_of_the_padding_range_has_no_value() {
    let hu = |point: DVec3| if point.z < 14.5 { -1020.0 } else { 50.0 };
    let padded = |file: Item| {
        file.short(tags::PIXEL_PADDING_VALUE, 0)
            .short(tags::PIXEL_PADDING_RANGE_LIMIT, 10)
    };
    let scan = scan_of(axial().slices(1, hu).into_iter().map(padded)).unwrap();
    assert_eq!([1, 8].map(|z| scan.image.value_at(axial().point(3, 3, z)).map(f64::round)), [None, Some(50.0)]);
}

#[test]
fn a_series_with_two_spacings_lacks_no_slices() {
    let long = lattice([9, 7, 30], axial().lps_from_index.matrix3);
    let slices = (0..)
        .zip(long.slices(1, ramp_hu))
        .filter(|(z, _)| *z < 12 || z % 3 == 0);
    let scan = scan_of(slices.map(|(_, file)| file)).unwrap();
    let between = long.point(3, 3, 19);
    assert!(
        codes(&scan.facts.notices) == ["slices-uneven"]
            && (scan.image.value_at(between).unwrap() - ramp_hu(between)).abs() < 1.5
    );
}

#[test]
fn a_deflated_file_keeps_only_the_pixels_that_its_header_needs() {
    use super::super::file::{DicomFile, Storage};
    let padded = phased(&[(None, 20)]).with(tags::PIXEL_DATA, VR::OB, vec![0u8; 1 << 24]);
    let file = super::series::deflated(&padded);
    let storage = with_file(&file, |path| DicomFile::open(path, &Progress::default()).unwrap().storage);
    assert!(file.len() < 1 << 18 && matches!(storage, Storage::Inflated(_, bytes) if bytes.len() == 8 * 63));
}
