//! From files to volumes: their order, their place, their gaps, and which one is taken.

use super::*;

/// Checks the image at each voxel of the lattice, allowing for values that were rounded to whole units.
fn assert_holds(scan: &Scan, lattice: ScanGrid, value_hu: impl Fn(DVec3) -> f64) {
    for point in (0..lattice.size.z).flat_map(|z| lattice.points(z)) {
        let found = scan.image.value_at(point);
        assert!(found.is_some_and(|found| (found - value_hu(point)).abs() < 1.01), "{found:?} at {point}");
    }
}

#[test]
fn slices_land_in_their_place_in_any_order_orientation_and_tilt() {
    let plain = axial().lps_from_index.matrix3;
    for steps in [
        plain,
        plain * DMat3::from_diagonal(DVec3::new(1.0, 1.0, -1.0)),
        plain * DMat3::from_diagonal(DVec3::new(-1.0, -1.0, 1.0)),
        DMat3::from_cols(plain.y_axis, -plain.z_axis, plain.x_axis),
        DMat3::from_axis_angle(DVec3::new(1.0, 2.0, 3.0).normalize(), 0.8) * plain,
        // A tilted gantry leans the slices, and the table still moves along z.
        DMat3 { y_axis: plain.y_axis.rotate_x(0.35), ..plain },
    ] {
        let lattice = lattice([9, 7, 12], steps);
        let scan = scan_of(lattice.slices(1, ramp_hu)).unwrap();
        assert_holds(&scan, lattice, ramp_hu);
        assert!(scan.facts.voxels == lattice.size && scan.facts.is_hounsfield && scan.facts.notices.is_empty());
    }
}

#[test]
fn every_uncompressed_syntax_and_a_file_without_a_preamble_are_read() {
    let bare = |file: &Item| {
        let bytes = file.bytes(uids::IMPLICIT_VR_LITTLE_ENDIAN);
        let meta_length = u32::from_le_bytes(*bytes[140..].first_chunk().unwrap()) as usize;
        bytes[144 + meta_length..].to_vec()
    };
    let folder = tempfile::tempdir().unwrap();
    for (number, file) in axial().slices(1, ramp_hu).iter().enumerate() {
        let bytes = match number % 4 {
            0 => file.bytes(uids::IMPLICIT_VR_LITTLE_ENDIAN),
            1 => file.bytes("1.2.840.10008.1.2.2"),
            2 => deflated(file),
            _ => bare(file),
        };
        std::fs::write(folder.path().join(number.to_string()), bytes).unwrap();
    }
    let scan = read_scan(folder.path(), None, &[]).unwrap();
    assert_holds(&scan, axial(), ramp_hu);
    assert!(scan.facts.notices.is_empty());
}

pub fn deflated(file: &Item) -> Vec<u8> {
    let bytes = file.bytes(uids::EXPLICIT_VR_LITTLE_ENDIAN);
    let meta_length = u32::from_le_bytes(*bytes[140..].first_chunk().unwrap()) as usize;
    let mut packed = [&[0; 128][..], b"DICM\x02\0\x10\0UI\x16\0", b"1.2.840.10008.1.2.1.99"].concat();
    let mut encoder = flate2::read::DeflateEncoder::new(&bytes[144 + meta_length..], Default::default());
    std::io::copy(&mut encoder, &mut packed).unwrap();
    packed
}

pub fn enhanced(lattice: ScanGrid) -> Item {
    let order = || (0..lattice.size.z).rev();
    let rescale = |z: i32| {
        let own = Item::new()
            .text(tags::RESCALE_SLOPE, 0.5)
            .text(tags::RESCALE_INTERCEPT, -1000 - z);
        (z, Item::new().items(tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE, [own]))
    };
    let frame = |z: i32| {
        lattice
            .points(z)
            .map(move |point| (2.0 * (ramp_hu(point) + 1000.0 + f64::from(z))).round() as u16)
    };
    let file = Item::instance(uids::ENHANCED_CT_IMAGE_STORAGE, "CT", 1, 1).with_image_size(lattice.size, 16);
    lattice
        .multi_frame(file, order().map(rescale))
        .short(tags::BITS_STORED, 14)
        .with_pixels(order().flat_map(frame))
}

#[test]
fn each_frame_of_an_enhanced_file_has_its_own_place_and_scale() {
    assert_holds(&scan_of([enhanced(axial())]).unwrap(), axial(), ramp_hu);
}

#[test]
fn a_missing_slice_is_filled_a_wide_gap_is_blank_and_both_are_serious() {
    let without = |missing: std::ops::Range<usize>| {
        let mut files = axial().slices(1, ramp_hu);
        files.drain(missing);
        scan_of(files).unwrap()
    };
    let (one, many) = (without(5..6), without(4..8));
    assert_holds(&one, axial(), ramp_hu);
    assert!(
        many.image.value_at(axial().point(3, 3, 5)).is_none() && many.image.value_at(axial().point(3, 3, 9)).is_some()
    );
    for (scan, count) in [(one, "1 slice,"), (many, "4 slices")] {
        assert_eq!(codes(&scan.facts.notices), ["slices-missing!"]);
        assert!(scan.facts.notices[0].message.contains(count));
    }
}

#[test]
fn uneven_slices_are_resampled_and_one_out_of_line_is_serious() {
    let moved = |by: DVec3| {
        let mut files = axial().slices(1, ramp_hu);
        let lps_from_index = DAffine3::from_translation(by) * axial().lps_from_index;
        files[5] = ScanGrid { lps_from_index, ..axial() }.slices(1, ramp_hu).remove(5);
        scan_of(files).unwrap()
    };
    let uneven = moved(DVec3::Z * 0.3);
    assert_holds(&uneven, axial(), ramp_hu);
    assert_eq!(codes(&uneven.facts.notices), ["slices-uneven"]);
    assert_eq!(codes(&moved(DVec3::X).facts.notices), ["slices-out-of-line!"]);
}

#[test]
fn the_fine_series_with_contrast_is_chosen_and_any_other_can_be() {
    let spaced =
        |count: i32| lattice([6, 6, count], DMat3::from_diagonal(DVec3::new(2.0, 2.0, 48.0 / f64::from(count))));
    let scout = spaced(2)
        .slices(1, |_| 900.0)
        .into_iter()
        .map(|file| file.text(tags::IMAGE_TYPE, "ORIGINAL\\PRIMARY\\LOCALIZER"));
    let derived = spaced(48)
        .slices(5, |_| 430.0)
        .into_iter()
        .map(|file| file.text(tags::IMAGE_TYPE, "DERIVED\\SECONDARY"));
    let (native, thick, fine) =
        (spaced(48).slices(2, |_| 40.0), spaced(12).slices(3, |_| 410.0), spaced(32).slices(4, |_| 420.0));
    let folder = tempfile::tempdir().unwrap();
    save_all(&folder.path().join("a/b"), scout.chain(derived).chain(native).chain(thick).chain(fine));
    std::fs::write(folder.path().join("notes.txt"), "not an image").unwrap();
    let taken = |series: Option<usize>| {
        let scan = read_scan(folder.path(), series, &[])?;
        assert_eq!(codes(&scan.facts.notices), ["series-chosen"]);
        Ok::<_, ImportError>(scan.image.value_at(spaced(2).point(2, 2, 1)).unwrap().round())
    };
    assert_eq!([None, Some(0), Some(1)].map(|series| taken(series).unwrap()), [420.0, 40.0, 410.0]);
    assert!(matches!(taken(Some(4)).unwrap_err().fault, Fault::WhichSeries { wanted: 5, available: 4 }));
}

#[test]
fn of_several_phases_the_one_that_the_arteries_fit_is_taken_with_a_serious_notice() {
    let artery_x = |phase: i32| axial().point(1 + 3 * phase, 0, 0).x;
    for is_tagged in [true, false] {
        let phase = |phase: i32| {
            let files = axial().slices(1, |point| if (point.x - artery_x(phase)).abs() < 0.1 { 400.0 } else { 0.0 });
            (0..).zip(files).map(move |(z, file)| {
                let number = 100 * phase + z;
                let file = file
                    .text(tags::INSTANCE_NUMBER, number)
                    .text(tags::SOP_INSTANCE_UID, format!("2.25.{number}"));
                if is_tagged { file.text(tags::TRIGGER_TIME, 300 * phase) } else { file }
            })
        };
        let folder = tempfile::tempdir().unwrap();
        save_all(folder.path(), (0..3).flat_map(phase));
        for segmented in 0..3 {
            let lumen: Vec<DVec3> = (0..12).map(|z| axial().point(1 + 3 * segmented, 3, z)).collect();
            let scan = read_scan(folder.path(), None, &lumen).unwrap();
            assert!(lumen.iter().all(|&point| scan.image.value_at(point) > Some(399.0)));
            assert_eq!(codes(&scan.facts.notices), ["phase-chosen!"]);
        }
    }
}

#[test]
fn one_slice_stands_for_its_series_and_a_copy_is_no_phase() {
    let folder = tempfile::tempdir().unwrap();
    let own = axial().slices(2, ramp_hu);
    let slice = own[3].save(folder.path().join("slice.dcm"));
    save_all(
        folder.path(),
        axial()
            .slices(1, |_| 500.0)
            .into_iter()
            .chain(own.iter().take(3).cloned())
            .chain(own.iter().skip(4).cloned())
            .chain([own[7].clone()]),
    );
    let scan = read_scan(&slice, None, &[]).unwrap();
    assert_holds(&scan, axial(), ramp_hu);
    assert!(scan.facts.notices.is_empty());
}

#[test]
fn another_patient_and_a_broken_file_are_serious_and_an_mr_has_no_hounsfield_units() {
    let other = axial()
        .slices(2, ramp_hu)
        .into_iter()
        .take(3)
        .map(|file| file.text(tags::PATIENT_ID, "other"));
    let mut files = axial().slices(1, ramp_hu);
    files[11] = files[11].clone().with_pixels([0; 4]);
    let scan = scan_of(files.into_iter().chain(other)).unwrap();
    assert_eq!(codes(&scan.facts.notices), ["images-unreadable!", "several-patients!", "series-chosen"]);
    let mr = scan_of(
        axial()
            .slices(1, ramp_hu)
            .into_iter()
            .map(|file| file.text(tags::MODALITY, "MR")),
    )
    .unwrap();
    assert!(!mr.facts.is_hounsfield && codes(&mr.facts.notices) == ["not-hounsfield"]);
}

#[test]
fn a_ct_without_a_scale_or_a_map_made_from_one_has_no_hounsfield_units() {
    let is_hounsfield = |change: fn(Item) -> Item| {
        scan_of(axial().slices(1, ramp_hu).into_iter().map(change))
            .unwrap()
            .facts
            .is_hounsfield
    };
    assert!(!is_hounsfield(|file| file.text(tags::RESCALE_INTERCEPT, "")));
    assert!(is_hounsfield(|file| file.text(tags::RESCALE_TYPE, "US")));
    assert!(!is_hounsfield(|file| file.text(tags::RESCALE_TYPE, "US").text(tags::IMAGE_TYPE, "DERIVED")));
}

#[test]
fn reading_can_be_cancelled() {
    let (folder, progress) = (tempfile::tempdir().unwrap(), Progress::default());
    let catalogue = ScanCatalogue::of(&[save_all(folder.path(), axial().slices(1, ramp_hu))], &progress).unwrap();
    progress.cancel();
    assert!(matches!(catalogue.read(None, &[], &[], &progress).unwrap_err().fault, Fault::Cancelled(_)));
}
