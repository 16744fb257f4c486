use coraxis_geometry::Bvh;
use coraxis_geometry::progress::Progress;
use coraxis_test_support::ventricle::{depth_in_epicardium, depth_in_lv_wall, depth_in_rv_blood, distance_to_segment};
use glam::{DAffine3, DVec3, IVec3};

use super::*;
use crate::Fault;
use crate::notice::Notice;

const CORNER: DVec3 = DVec3::new(-50.0, -46.0, -55.0);

fn map_of(spacing_mm: DVec3, names: &[&str], value: impl Fn(DVec3) -> f64) -> Result<LabelMap, Fault> {
    let size = (DVec3::new(116.0, 92.0, 106.0) / spacing_mm).as_ivec3();
    let lps_from_index = DAffine3::from_translation(CORNER) * DAffine3::from_scale(spacing_mm);
    let mut builder = LabelMapBuilder::new(crate::grid::VoxelGrid { size, lps_from_index }, 1, Vec::new())?;
    for k in 0..size.element_product() {
        let index = IVec3::new(k % size.x, k / size.x % size.y, k / size.x / size.y);
        builder.push(value(lps_from_index.transform_point3(index.as_dvec3())), 1)?;
    }
    let names: Vec<_> = (1..)
        .zip(names)
        .map(|(value, &name)| SegmentName { name: name.into(), layer: 0, value })
        .collect();
    builder.finish("test", &names, &Progress::default())
}

/// The label (1, 2, ...) of the first body that contains the point, or else 0.
fn labelled(bodies: &[fn(DVec3) -> f64], point: DVec3) -> f64 {
    bodies
        .iter()
        .position(|depth| depth(point) > 0.0)
        .map_or(0.0, |place| place as f64 + 1.0)
}

fn vessel(point: DVec3, from: [f64; 3], to: [f64; 3]) -> f64 {
    2.2 - distance_to_segment(from.into(), to.into(), point)
}

fn artery(point: DVec3) -> f64 {
    vessel(point, [-42.0, 5.0, 40.0], [-30.0, -5.0, -30.0])
}

fn blood(point: DVec3) -> f64 {
    (depth_in_epicardium(point) - 9.0).min(40.3 - point.z)
}

fn volumes_ml(map: &LabelMap) -> Vec<(i64, f64)> {
    map.segments
        .iter()
        .map(|segment| (segment.label, map.volume_ml(segment)))
        .collect()
}

fn codes(map: &LabelMap) -> String {
    map.notices.iter().map(Notice::code_for_log).collect()
}

#[test]
fn interpolated_values_go_back_to_their_labels() {
    for bodies in [
        [depth_in_lv_wall as fn(DVec3) -> f64, artery],
        [artery, depth_in_lv_wall],
    ] {
        let clean = volumes_ml(&map_of(DVec3::ONE, &[], |point| labelled(&bodies, point)).unwrap());

        let blend = |point: DVec3, shares: DVec3| {
            let corner = |k: i32| IVec3::new(k & 1, k >> 1 & 1, k >> 2).as_dvec3();
            let weight = |corner: DVec3| (1.0 - corner - shares).abs().element_product();
            (0..8)
                .map(corner)
                .map(|corner| weight(corner) * labelled(&bodies, point + corner))
                .sum::<f64>()
        };
        let fractions = map_of(DVec3::ONE, &[], |point| blend(point, DVec3::new(0.4, 0.3, 0.45))).unwrap();
        let rounded = map_of(DVec3::ONE, &[], |point| blend(point, DVec3::new(0.4, 0.3, 0.45)).round()).unwrap();
        for map in [fractions, rounded] {
            let is_close = |(found, clean): (&(i64, f64), &(i64, f64))| {
                found.0 == clean.0 && (found.1 / clean.1 - 1.0).abs() < 0.2
            };
            let found = volumes_ml(&map);
            assert!(found.len() == 2 && found.iter().zip(&clean).all(is_close), "{found:?}, not {clean:?}");
            assert_eq!(codes(&map), "labels-interpolated!");
        }
    }
}

#[test]
fn a_mask_with_a_grey_edge_is_one_label_and_a_scan_is_none() {
    for depth in [depth_in_lv_wall, artery] {
        let clean_ml = volumes_ml(&map_of(DVec3::ONE, &[], |point| f64::from(depth(point) > 0.0)).unwrap())[0].1;
        let grey =
            map_of(DVec3::ONE, &[], |point| (255.0 * (0.5 + depth(point) / 2.0).clamp(0.0, 1.0)).round()).unwrap();
        assert!(
            matches!(volumes_ml(&grey)[..], [(255, ml)] if (ml / clean_ml - 1.0).abs() < 0.02),
            "{:?}",
            volumes_ml(&grey)
        );
    }
    let random = std::cell::RefCell::new(fastrand::Rng::with_seed(5));
    let scan = |point: DVec3| 40.0 + 100.0 * f64::from(blood(point) > 0.0) + f64::from(random.borrow_mut().u8(..30));
    let masked = |point: DVec3| scan(point) * f64::from(depth_in_lv_wall(point) > 0.0);
    for value in [&scan as &dyn Fn(DVec3) -> f64, &masked, &|point| scan(point) / 255.0] {
        assert!(matches!(map_of(DVec3::splat(2.0), &[], value), Err(Fault::NotLabels)));
    }
}

#[test]
fn unnamed_labels_are_told_apart_by_shape() {
    let core =
        |point: DVec3| (2.0 - (depth_in_epicardium(point) - 4.5).abs()).min(8.0 - point.distance(DVec3::Y * 22.0));
    let scar = |point: DVec3| depth_in_lv_wall(point).min(20.0 - point.distance(DVec3::Y * 24.0));
    let right = |point: DVec3| depth_in_rv_blood(point).min(40.3 - point.z);
    let atrium = |point: DVec3| (point.z - 42.0).min(20.0 - point.truncate().length());
    let second = |point: DVec3| vessel(point, [-20.0, 38.0, 40.0], [-20.0, 25.0, -30.0]);
    let third = |point: DVec3| vessel(point, [-20.0, -38.0, 40.0], [-20.0, -25.0, -30.0]);
    let bodies = [
        core,
        scar,
        depth_in_lv_wall,
        blood,
        right,
        atrium,
        artery,
        second,
        third,
    ];
    let guess = LabelGuess::of(&map_of(DVec3::splat(1.2), &[], |point| labelled(&bodies, point)).unwrap(), &[], &[]);
    assert_eq!((guess.myocardium, guess.context, guess.arteries), (vec![1, 2, 3], vec![4, 5], vec![7, 8, 9]));

    // Two trees in one label, and then the veins.
    let with_veins =
        map_of(DVec3::splat(1.2), &[], |point| (labelled(&[artery, second, third], point) / 2.0).ceil()).unwrap();
    let guess = LabelGuess::of(&with_veins, &[], &[]);
    assert_eq!((guess.arteries, guess.other_vessels), (vec![1], vec![2]));
}

#[test]
fn the_wall_is_the_thick_lining_of_the_cavity_in_however_many_labels() {
    let tip = |point: DVec3| depth_in_lv_wall(point).min(-5.0 - point.z);
    let right_wall = |point: DVec3| {
        (depth_in_rv_blood(point) + 3.0)
            .min(-depth_in_rv_blood(point))
            .min(40.3 - point.z)
    };
    let bodies = [tip, depth_in_lv_wall, blood, right_wall];
    let guess = LabelGuess::of(&map_of(DVec3::splat(1.2), &[], |point| labelled(&bodies, point)).unwrap(), &[], &[]);
    assert_eq!((guess.myocardium, guess.arteries), (vec![1, 2], vec![]));
    let small = map_of(DVec3::ONE, &[], |point| labelled(&[blood, depth_in_lv_wall], 3.0 * point)).unwrap();
    let guess = LabelGuess::of(&small, &[], &[]);
    assert_eq!((guess.myocardium, guess.arteries), (vec![2], vec![]));
}

#[test]
fn a_name_keeps_a_thin_label_out_of_the_lumen() {
    let names = [
        "LAD",
        "coronary calcium",
        "pericardium",
        "LAD territory",
        "left coronary cusp",
        "CAC_LAD",
        "proximal D1",
    ];
    let stripes = |point: DVec3| {
        if point.x.abs() < 2.0 && point.y.abs() < 2.0 {
            (point.z / 5.0).floor().clamp(0.0, 7.0)
        } else {
            0.0
        }
    };
    let guess = LabelGuess::of(&map_of(DVec3::ONE, &names, stripes).unwrap(), &[], &[]);
    assert_eq!((guess.arteries, guess.other_vessels), (vec![1, 7], vec![6]));
}

#[test]
fn thick_slices_give_a_wall_without_steps() {
    for spacing_mm in [DVec3::new(1.3, 1.3, 9.0), DVec3::new(9.0, 1.3, 1.3)] {
        let upright = |point: DVec3| if spacing_mm.x > 2.0 { DVec3::new(point.y, point.z, point.x) } else { point };
        let map = map_of(spacing_mm, &[], |point| f64::from(depth_in_lv_wall(upright(point)) > 0.0)).unwrap();
        let source = map.surface(&[1], &Progress::default()).unwrap();
        assert!((source.mesh.volume() / 1000.0 / map.volume_ml(&map.segments[0]) - 1.0).abs() < 1e-3);
        assert_eq!(upright(source.slice_step_mm.unwrap()).abs(), DVec3::Z * 9.0);
        let wall = Bvh::new(source.mesh);
        let side = wall
            .mesh
            .vertices
            .iter()
            .map(|&vertex| upright(vertex))
            .filter(|vertex| (-30.0..30.0).contains(&vertex.z));
        let worst_mm = side.map(|vertex| depth_in_lv_wall(vertex).abs()).fold(0.0, f64::max);
        assert!(worst_mm < 1.5, "{worst_mm}");
    }
}

#[test]
fn a_unit_matrix_with_an_origin_is_doubted_only_if_the_label_is_too_large_for_a_heart() {
    let is_doubted = |length: u32| {
        let lps_from_index = glam::DAffine3::from_translation(glam::DVec3::X * 17.0);
        let grid = crate::grid::VoxelGrid { size: glam::IVec3::new(400, 1, 1), lps_from_index };
        let segment = crate::LabelSegment {
            label: 1,
            name: None,
            runs: std::iter::once(0..length).collect(),
        };
        let map = LabelMap::of_segments("", grid, vec![segment], Vec::new()).unwrap();
        let notices = map.surface(&[1], &Progress::default()).unwrap().notices;
        notices.iter().any(|notice| notice.kind.code() == "no-voxel-size")
    };
    assert!(is_doubted(320) && !is_doubted(160));
}
