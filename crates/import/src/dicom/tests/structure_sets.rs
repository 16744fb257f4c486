//! One structure of an RTSTRUCT changes no other, and overlapping outlines are filled as they were meant.

use std::f64::consts::{PI, TAU};

use super::segmentations::labels;
use super::*;

fn circle(centre: DVec3, radius_mm: f64, tilt: f64) -> Item {
    let corner = |step: u32| {
        centre
            + DMat3::from_rotation_x(tilt)
                * (glam::DVec2::from_angle(TAU * f64::from(step) / 90.0) * radius_mm).extend(0.0)
    };
    let coordinates: Vec<f64> = (0..90).flat_map(|step| corner(step).to_array()).collect();
    Item::new()
        .text(tags::CONTOUR_GEOMETRIC_TYPE, "CLOSED_PLANAR")
        .decimals(tags::CONTOUR_DATA, &coordinates)
}

/// Circles on ten planes that are 2 mm apart.
fn rod(radius_mm: f64, centre: DVec3, tilt: f64) -> Vec<Item> {
    (0..10)
        .map(|plane| circle(centre + DMat3::from_rotation_x(tilt) * DVec3::Z * 2.0 * f64::from(plane), radius_mm, tilt))
        .collect()
}

fn wall() -> Vec<Item> {
    [rod(10.0, DVec3::ZERO, 0.0), rod(6.0, DVec3::ZERO, 0.0)].concat()
}

fn read(structures: Vec<(&str, Vec<Item>)>) -> crate::LabelMap {
    let numbered = || (1..).zip(&structures);
    let described =
        numbered().map(|(number, (name, _))| Item::new().text(tags::ROI_NUMBER, number).text(tags::ROI_NAME, name));
    let contours = numbered().map(|(number, (_, outlines))| {
        Item::new()
            .text(tags::REFERENCED_ROI_NUMBER, number)
            .items(tags::CONTOUR_SEQUENCE, outlines.clone())
    });
    let file = Item::instance(uids::RT_STRUCTURE_SET_STORAGE, "RTSTRUCT", 9, 1);
    labels(
        &file
            .items(tags::STRUCTURE_SET_ROI_SEQUENCE, described)
            .items(tags::ROI_CONTOUR_SEQUENCE, contours),
    )
}

#[track_caller]
fn assert_volume(map: &crate::LabelMap, segment: usize, area_mm2: f64) {
    let found_ml = map.volume_ml(&map.segments[segment]);
    assert!((found_ml / (area_mm2 * 20.0 / 1000.0) - 1.0).abs() < 0.03, "{found_ml} mL");
}

#[test]
fn a_wall_is_the_same_beside_any_other_structure() {
    let alone = read(vec![("Myocardium", wall())]);
    let empty = Item::new().text(tags::CONTOUR_GEOMETRIC_TYPE, "CLOSED_PLANAR");
    let body = (0..5)
        .map(|plane| circle(DVec3::Z * 450.0 * f64::from(plane), 400.0, 0.0))
        .collect();
    for other in [
        vec![circle(DVec3::Z * -60.7, 4.0, 0.0)],
        vec![circle(DVec3::Z * -30.0, 4.0, 0.3)],
        vec![empty],
        body,
    ] {
        let map = read(vec![("Myocardium", wall()), ("Thing", other)]);
        assert!(map.spacing_mm() == alone.spacing_mm() && map.notices.iter().all(|notice| !notice.is_serious));
        assert_eq!(map.segments[0].voxel_count(), alone.segments[0].voxel_count());
    }
    assert_volume(&alone, 0, PI * 64.0);
}

#[test]
fn a_structure_on_tilted_planes_keeps_its_volume_and_a_tilted_outline_is_left_out() {
    let map = read(vec![("Myocardium", wall()), ("Aorta", rod(12.0, DVec3::X * 40.0, 0.6))]);
    assert_volume(&map, 0, PI * 64.0);
    assert_volume(&map, 1, PI * 144.0);
    let map = read(vec![("Myocardium", [wall(), vec![circle(DVec3::Z * 7.0, 14.0, 0.4)]].concat())]);
    assert_volume(&map, 0, PI * 64.0);
    assert_eq!(codes(&map.notices), ["outlines-skipped!"]);
}

#[test]
fn outlines_that_are_stored_twice_or_overlap_empty_nothing() {
    assert_volume(&read(vec![("Myocardium", [wall(), wall()].concat())]), 0, PI * 64.0);
    let redrawn = [rod(10.0, DVec3::ZERO, 0.0), rod(9.6, DVec3::X * 0.8, 0.0)].concat();
    assert_volume(&read(vec![("Aorta", redrawn)]), 0, PI * 101.5);
    let thin_wall = [rod(30.0, DVec3::ZERO, 0.0), rod(28.0, DVec3::X * 0.8, 0.0)].concat();
    assert_volume(&read(vec![("Myocardium", thin_wall)]), 0, PI * 116.0);
    // Two circles that pass through each other's centres.
    let overlapping = [rod(10.0, DVec3::ZERO, 0.0), rod(10.0, DVec3::X * 10.0, 0.0)].concat();
    assert_volume(&read(vec![("Aorta", overlapping)]), 0, 100.0 * (4.0 * PI / 3.0 + 3f64.sqrt() / 2.0));
}
