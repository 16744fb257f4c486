//! SEG and RTSTRUCT, against the voxels or the shapes that they were made from.

use dicom_core::VR;

use super::*;
use crate::{FileContents, LabelMap};

const NAMES: [&str; 2] = ["Myocardium", "Coronary artery"];

pub fn read_labels(path: &Path) -> Result<LabelMap, Fault> {
    match crate::read(path, &Progress::default()).map_err(|error| error.fault)? {
        FileContents::Labels(map) => Ok(map),
        FileContents::Surface(_) => Err(Fault::NoLabels),
    }
}

pub fn labels(file: &Item) -> LabelMap {
    with_file(&file.bytes(uids::EXPLICIT_VR_LITTLE_ENDIAN), read_labels).unwrap()
}

/// Nothing lies on the slices 4 and 5, so a segmentation has no frame there.
fn true_label(x: i32, y: i32, z: i32) -> i32 {
    if (4..6).contains(&z) { 0 } else { (x + 2 * y + z * z) % 3 }
}

pub fn segmentation(kind: &str) -> Item {
    let lattice = axial();
    let segments = if kind == "LABELMAP" { 0..=0 } else { 1..=2 };
    let slices = || (0..lattice.size.z).rev().filter(|z| !(4..6).contains(z));
    let frames: Vec<(i32, i32)> = segments
        .flat_map(|segment| slices().map(move |z| (segment, z)))
        .collect();
    let mut values = Vec::new();
    for &(segment, z) in &frames {
        for label in (0..lattice.size.y).flat_map(|y| (0..lattice.size.x).map(move |x| true_label(x, y, z))) {
            values.push(match kind {
                "LABELMAP" => label as u8,
                "FRACTIONAL" => 40 + 20 * u8::from(label == segment),
                _ => u8::from(label == segment),
            });
        }
    }
    if kind == "BINARY" {
        values = values
            .chunks(8)
            .map(|bits| bits.iter().rev().fold(0, |byte, bit| byte << 1 | bit))
            .collect();
    }
    let own = |&(segment, z): &(i32, i32)| {
        let number = Item::new().short(tags::REFERENCED_SEGMENT_NUMBER, segment);
        (z, Item::new().items(tags::SEGMENT_IDENTIFICATION_SEQUENCE, [number]))
    };
    let named = |(number, name)| {
        Item::new()
            .short(tags::SEGMENT_NUMBER, number)
            .text(tags::SEGMENT_LABEL, name)
    };
    let file = Item::instance(uids::SEGMENTATION_STORAGE, "SEG", 9, 1)
        .with_image_size(lattice.size, if kind == "BINARY" { 1 } else { 8 });
    lattice
        .multi_frame(file, frames.iter().map(own))
        .text(tags::SEGMENTATION_TYPE, kind)
        .short(tags::MAXIMUM_FRACTIONAL_VALUE, 100)
        .items(tags::SEGMENT_SEQUENCE, (1..).zip(NAMES).map(named))
        .with(tags::PIXEL_DATA, VR::OB, values)
}

#[test]
fn each_kind_of_seg_gives_the_same_named_voxels() {
    for kind in ["BINARY", "FRACTIONAL", "LABELMAP"] {
        let map = labels(&segmentation(kind));
        assert!(map.size == axial().size && map.lps_from_index.abs_diff_eq(axial().lps_from_index, 1e-6), "{kind}");
        assert!(
            map.segments
                .iter()
                .map(|segment| segment.name.as_deref().unwrap())
                .eq(NAMES)
        );
        for voxel in 0..map.size.element_product() as u32 {
            let IVec3 { x, y, z } = map.index_of(voxel);
            let holding = map.segments.iter().filter(|segment| segment.has(voxel));
            assert_eq!(holding.map(|segment| segment.label).sum::<i64>(), i64::from(true_label(x, y, z)), "{kind}");
        }
    }
}

/// A pipe with radii of 10 and 6 mm, on these planes, which are 2 mm apart.
pub fn pipe(lps_from_pipe: DAffine3, planes: &[i32], corners: u32) -> Item {
    let outline = |plane: i32, radius_mm: f64| {
        let corner = |step: u32| {
            let around = glam::DVec2::from_angle(std::f64::consts::TAU * f64::from(step) / f64::from(corners));
            lps_from_pipe
                .transform_point3((around * radius_mm).extend(2.0 * f64::from(plane)))
                .to_array()
        };
        let coordinates: Vec<f64> = (0..corners).flat_map(corner).collect();
        Item::new()
            .text(tags::CONTOUR_GEOMETRIC_TYPE, "CLOSED_PLANAR")
            .decimals(tags::CONTOUR_DATA, &coordinates)
    };
    let outlines = planes
        .iter()
        .flat_map(|&plane| [outline(plane, 10.0), outline(plane, 6.0)]);
    let marker = Item::new()
        .text(tags::CONTOUR_GEOMETRIC_TYPE, "POINT")
        .decimals(tags::CONTOUR_DATA, &[90.0; 3]);
    let contours = [
        Item::new()
            .text(tags::REFERENCED_ROI_NUMBER, 4)
            .items(tags::CONTOUR_SEQUENCE, outlines),
        Item::new()
            .text(tags::REFERENCED_ROI_NUMBER, 5)
            .items(tags::CONTOUR_SEQUENCE, [marker]),
    ];
    let described = Item::new().text(tags::ROI_NUMBER, 4).text(tags::ROI_NAME, NAMES[0]);
    Item::instance(uids::RT_STRUCTURE_SET_STORAGE, "RTSTRUCT", 9, 1)
        .items(tags::STRUCTURE_SET_ROI_SEQUENCE, [described])
        .items(tags::ROI_CONTOUR_SEQUENCE, contours)
}

#[test]
fn outlines_give_the_volume_and_the_place_of_their_shape_on_any_planes() {
    let shift = DAffine3::from_translation(DVec3::new(40.0, -20.0, 300.0));
    for lps_from_pipe in [
        shift,
        shift * DAffine3::from_axis_angle(DVec3::new(3.0, 1.0, 2.0).normalize(), 1.1),
    ] {
        let map = labels(&pipe(lps_from_pipe, &[4, 0, 1, 3, 2], 90));
        let [segment] = &map.segments[..] else { panic!() };
        let true_ml = std::f64::consts::PI * (100.0 - 36.0) * 10.0 / 1000.0;
        assert!((map.volume_ml(segment) / true_ml - 1.0).abs() < 0.02 && segment.title() == "4 (Myocardium)");
        let sum: DVec3 = segment
            .runs
            .iter()
            .cloned()
            .flatten()
            .map(|voxel| map.position_of(voxel))
            .sum();
        let centre = sum / segment.voxel_count() as f64;
        assert!(centre.distance(lps_from_pipe.transform_point3(DVec3::Z * 4.0)) < 0.1 && map.notices.is_empty());
    }
    for planes in [[0, 1, 2, 4, 5], [0, 1, 2, 3, 6]] {
        assert_eq!(codes(&labels(&pipe(shift, &planes, 12)).notices), ["slices-missing!"]);
    }
}

#[test]
fn a_scan_is_no_segmentation_and_a_segmentation_no_scan() {
    let slice = axial().slices(1, ramp_hu)[0].bytes(uids::EXPLICIT_VR_LITTLE_ENDIAN);
    assert!(matches!(with_file(&slice, read_labels), Err(Fault::IsScan)));
    assert!(matches!(scan_of([segmentation("BINARY")]).unwrap_err().fault, Fault::NoScan(_)));
}
