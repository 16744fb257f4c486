use glam::{DQuat, DVec3};

use super::*;
use crate::geometry::{Mesh, polyline, shapes};
use crate::study::Analysis;
use crate::study::demo::{self, Centreline};
use crate::study::fixtures::*;

fn heart_of(lines: &[Centreline], has_wall: bool) -> Analysis {
    analyse(&study_of(Some(demo::tubes(lines, 0.6)), has_wall.then(|| demo::wall(3.0))))
}

fn assert_named(analysis: &Analysis, lines: &[Centreline]) {
    let found: Vec<&str> = lines.iter().map(|line| name_at(analysis, middle(line))).collect();
    assert_eq!(found, lines.iter().map(|line| line.name).collect::<Vec<_>>());
}

fn without(names: &[&str]) -> Vec<Centreline> {
    demo::centrelines().into_iter().filter(|line| !names.contains(&line.name)).collect()
}

const RIGHT_TREE: [&str; 5] = ["RCA", "RCA.1", "AM", "R-PDA", "R-PLB"];

#[test]
fn the_demo_gets_its_names_and_dominance() {
    assert_named(&HEART.1, &demo::centrelines());
    assert_eq!(HEART.1.dominance, Some(Dominance::Right));
    assert_eq!(HEART.1.describe(node_at(&HEART.1, "LAD", 11.0)), "LAD, 11 mm, before D1");
}

#[test]
fn names_do_not_depend_on_how_the_heart_lies() {
    let turn = DQuat::from_scaled_axis(DVec3::new(2.0, -1.0, 1.3));
    let (mut lines, mut wall) = (demo::centrelines(), demo::wall(3.0));
    lines.iter_mut().flat_map(|line| &mut line.points).for_each(|point| *point = turn * *point);
    wall.transform(|point| turn * point);
    assert_named(&analyse(&study_of(Some(demo::tubes(&lines, 0.6)), Some(wall))), &lines);
}

#[test]
fn names_come_from_the_trees_alone() {
    let mut lines = demo::centrelines();
    assert_named(&heart_of(&lines, false), &lines);
    lines
        .iter_mut()
        .flat_map(|line| &mut line.points)
        .for_each(|point| *point = crate::import::Frame::half_turn(*point));
    let in_ras = heart_of(&lines, false);
    assert_named(&in_ras, &lines);
    assert!(in_ras.notices[0].is_serious && in_ras.notices[0].code == "names-without-wall");
}

#[test]
fn one_tree_is_named_and_warned_about() {
    for is_right in [false, true] {
        let lines: Vec<_> =
            demo::centrelines().into_iter().filter(|line| RIGHT_TREE.contains(&line.name) == is_right).collect();
        let analysis = heart_of(&lines, true);
        assert_named(&analysis, &lines);
        assert!(codes(&analysis).contains(&"one-tree"));
    }
}

#[test]
fn an_absent_left_main_leaves_the_lad_and_the_lcx() {
    let lines = without(&["LM"]);
    assert_named(&heart_of(&lines, true), &lines);
}

#[test]
fn a_ramus_is_a_child_of_the_left_main() {
    let (mut lines, heart) = (without(&["D1", "D1.1"]), demo::lps_from_heart());
    let on_wall = |(degrees, radius_mm, height_mm): (f64, f64, f64)| {
        heart.transform_point3((glam::DVec2::from_angle(degrees.to_radians()) * radius_mm).extend(height_mm))
    };
    let course = [(84.0, 36.5, 10.0), (72.0, 36.5, 22.0), (62.0, 34.5, 42.0), (58.0, 29.0, 62.0)].map(on_wall);
    let corners: Vec<[f64; 3]> =
        [true_line("LCx").points[1]].into_iter().chain(course).map(|point| point.to_array()).collect();
    lines.push(Centreline { name: "RI", ..vessel(&corners, 1.2, 0.7) });
    let tree = heart_of(&lines, true).tree;
    assert!(
        ["RI", "LAD", "LCx"].iter().all(|name| tree.branches[tree.named(name).unwrap()].parent == tree.named("LM"))
    );
}

#[test]
fn a_dominant_circumflex_becomes_the_left_pda() {
    let mut lines = without(&["R-PDA", "R-PLB", "AM", "RCA.1"]);
    let (heart, pda) = (demo::lps_from_heart(), true_line("R-PDA"));
    for line in lines.iter_mut().filter(|line| ["RCA", "LCx"].contains(&line.name)) {
        line.points.truncate(line.points.len() * if line.name == "RCA" { 5 } else { 7 } / 10);
        let from = heart.inverse().transform_point3(*line.points.last().unwrap());
        let sweep = (1..100).map(|degrees| heart.transform_point3(from.rotate_z(-f64::from(degrees).to_radians())));
        let to_crux = sweep.take_while(|point| line.name == "LCx" && point.distance(pda.points[0]) > 4.0);
        line.points.extend(to_crux.collect::<Vec<_>>());
        line.points.extend((line.name == "LCx").then_some(pda.points[0]));
        line.radii_mm = (0..line.points.len()).map(|k| 1.8 - 0.55 * k as f64 / line.points.len() as f64).collect();
    }
    lines.push(Centreline { name: "L-PDA", ..pda });
    let analysis = heart_of(&lines, true);
    assert_named(&analysis, &lines);
    assert_eq!(analysis.dominance, Some(Dominance::Left));
}

#[test]
fn renaming_and_continuing_renumber_the_rest() {
    let [d1, d2, lad] = ["D1", "D2", "LAD"].map(true_line);
    let (_, renamed) = edited(|study, before| study.edits.rename(&before.tree, before.tree.named("D1").unwrap(), "RI"));
    assert_eq!([&d1, &d2].map(|line| name_at(&renamed, middle(line))), ["RI", "D1"]);
    assert!(renamed.group_percent(Group::Ri).unwrap() > 5.0);

    let (_, continued) =
        edited(|study, before| study.edits.continue_into(&before.tree, before.tree.named("D2").unwrap()));
    assert_eq!(name_at(&continued, middle(&d2)), "LAD");
    assert_ne!(name_at(&continued, *lad.points.last().unwrap()), "LAD");
}

#[test]
fn the_long_axis_and_the_segments_are_where_they_should_be() {
    let (analysis, heart) = (&HEART.1, demo::lps_from_heart());
    let eye = analysis.bulls_eye.unwrap();
    assert!(eye.axis.direction().angle_between(heart.matrix3.z_axis).to_degrees() < 2.0);
    assert!((eye.axis.cavity_mm - 83.5).abs() < 3.0);
    let at = |degrees: f64, height_mm: f64| {
        eye.segment(heart.transform_point3((glam::DVec2::from_angle(degrees.to_radians()) * 25.0).extend(height_mm)))
            + 1
    };
    assert_eq!(
        [90.0, 150.0, 210.0, 270.0, 330.0, 30.0].map(|degrees| [at(degrees, 15.0), at(degrees, 42.0)]),
        [[1, 7], [2, 8], [3, 9], [4, 10], [5, 11], [6, 12]]
    );
    assert_eq!([at(90.0, 70.0), at(180.0, 70.0), at(270.0, 70.0), at(0.0, 70.0), at(0.0, 88.0)], [13, 14, 15, 16, 17]);
    assert!(
        (analysis.segments.as_ref().unwrap().volume_ml.iter().sum::<f64>() / analysis.wall().unwrap().volume_ml - 1.0)
            .abs()
            < 1e-9
    );
    assert_eq!(
        [7, 4, 9].map(|segment| analysis.main_supplier(segment)),
        [Group::Lad, Group::Lcx, Group::Rca].map(Some)
    );

    let (_, turned) = edited(|study, _| study.edits.turn_degrees = 60.0);
    assert!((turned.bulls_eye.unwrap().anterior.angle_between(eye.anterior).to_degrees() - 60.0).abs() < 1e-6);
}

/// A cup 9 mm thick, open upwards, with whatever else `extra` adds.
fn cup(extra: impl Fn(DVec3) -> f64) -> Mesh {
    let from_axis =
        |point: DVec3| polyline::closest_on_segment(DVec3::Z * -10.0, DVec3::Z * 99.0, point).1.distance(point);
    shapes::implicit(DVec3::new(75.0, 45.0, 48.0), 1.7, |point| {
        (4.5 - (from_axis(point) - 28.0).abs()).max(extra(point)).min(40.3 - point.z)
    })
}

#[test]
fn thickness_holds_up_to_the_base_and_ignores_a_papillary_muscle() {
    let papillary = |point: DVec3| {
        4.5 - polyline::closest_on_segment(DVec3::new(20.0, 0.0, -24.0), DVec3::new(13.0, 0.0, 12.0), point)
            .1
            .distance(point)
    };
    let plain = analyse(&study_of(None, Some(cup(|_| -1.0))));
    // Marching cubes bevels the rim by a fraction of its 1.7 mm step, and the minimum sees that.
    for spread in plain.segment_thicknesses().map(Option::unwrap) {
        assert!((spread.median - 9.0).abs() < 0.1 && spread.minimum > 8.2 && spread.maximum < 9.6, "{spread:?}");
    }
    let with_muscle = analyse(&study_of(None, Some(cup(papillary))));
    assert!(with_muscle.segment_thicknesses().iter().all(|spread| (spread.unwrap().median - 9.0).abs() < 0.2));
}

#[test]
fn the_tunnel_of_a_septal_artery_does_not_thin_the_wall() {
    let from = |point: DVec3, start: DVec3| {
        polyline::closest_on_segment(start, DVec3::Z * 99.0 + start, point).1.distance(point)
    };
    let depth = |point: DVec3| {
        let muscle = (4.5 - (from(point, DVec3::ZERO) - 28.0).abs()).min(25.3 - point.z);
        muscle.min(from(point, DVec3::X * 28.0) - 1.3)
    };
    let analysis = analyse(&study_of(None, Some(shapes::implicit(DVec3::splat(35.0), 1.0, depth))));
    assert!(analysis.thickness.unwrap().spread(|_| true).unwrap().minimum > 8.4);
}

#[test]
fn both_ventricles_and_a_blood_pool_get_no_segments_and_say_why() {
    let right = |point: DVec3| {
        let from_axis = polyline::closest_on_segment(DVec3::new(36.0, 0.0, 0.0), DVec3::new(36.0, 0.0, 99.0), point)
            .1
            .distance(point);
        (2.0 - (from_axis - 32.0).abs()).min(point.truncate().length() - 28.0)
    };
    for (wall, code) in [(cup(right), "both-ventricles"), (shapes::sphere(30.0, 24), "wall-is-solid")] {
        let analysis = analyse(&study_of(None, Some(wall)));
        assert!(analysis.segments.is_none() && analysis.thickness.is_none());
        assert!(
            codes(&analysis).contains(&code) && codes(&analysis).contains(&"no-long-axis"),
            "{:?}",
            codes(&analysis)
        );
    }
}

#[test]
fn the_demos_one_stenosis_is_measured() {
    let [stenosis] = &HEART.1.stenoses[..] else { panic!("{:?}", HEART.1.stenoses) };
    assert!(
        (stenosis.diameter_percent - demo::STENOSIS_PERCENT).abs() < 5.0 && (stenosis.area_percent - 84.0).abs() < 4.0
    );
    assert!(stenosis.node.abs_diff(node_at(&HEART.1, "LAD", demo::STENOSIS_AT_MM)) <= 3);
}

#[test]
fn short_and_long_stenoses_are_found_and_thin_vessels_are_not_judged() {
    for (radius_mm, percent, width_mm, expected) in
        [(1.8, 35.0, 1.5, 1), (1.8, 70.0, 6.0, 1), (1.3, 50.0, 2.5, 1), (0.75, 40.0, 2.0, 0), (1.8, 12.0, 2.0, 0)]
    {
        let mut line = vessel(&[[0.0; 3], [50.0, 10.0, 5.0], [90.0, 0.0, 0.0]], radius_mm * 1.15, radius_mm * 0.85);
        let narrowing = |k: usize| 1.0 - percent / 100.0 * (-0.5 * ((0.75 * k as f64 - 45.0) / width_mm).powi(2)).exp();
        line.radii_mm.iter_mut().enumerate().for_each(|(k, radius)| *radius *= narrowing(k));
        let found = analyse(&study_of(Some(demo::tubes(&[line], 0.3)), None)).stenoses;
        assert!(
            found.len() == expected && found.iter().all(|stenosis| (stenosis.diameter_percent - percent).abs() < 5.0),
            "{percent}%: {found:?}"
        );
    }
}

#[test]
fn voxel_steps_are_no_stenosis() {
    let (from, to) = (DVec3::new(-30.0, -9.0, -6.0), DVec3::new(30.0, 9.0, 6.0));
    let is_inside = |point: DVec3| {
        let (share, on_axis) = polyline::closest_on_segment(from, to, point);
        on_axis.distance(point) < 1.8 - 1.1 * share
    };
    let analysis =
        analyse(&study_of(Some(shapes::implicit(to + 3.0, 0.5, |point| f64::from(is_inside(point)) - 0.5)), None));
    assert!(analysis.stenoses.is_empty() && analysis.tree.branches.len() == 1);
}

#[test]
fn arteries_out_of_register_are_noticed() {
    for (shift_mm, code) in [(22.0, "arteries-in-cavity"), (7.0, "arteries-in-wall")] {
        let mut arteries = demo::tubes(&without(&RIGHT_TREE), 0.6);
        arteries.transform(|point| point - demo::lps_from_heart().matrix3.y_axis * shift_mm);
        assert!(codes(&analyse(&study_of(Some(arteries), Some(demo::wall(3.0))))).contains(&code));
    }
    assert_eq!(codes(&HEART.1), [""; 0]);
}
