//! Serious notices about whole hearts. Each is raised by the fault that it names, and none by the sound heart.

use coraxis_analysis::anatomy::VesselKind;
use coraxis_analysis::case::{Case, Change, doubts};
use coraxis_analysis::phantom::demo;
use coraxis_analysis::phantom::diseased::{Arteries, WALL, cylindrical_point, point_on};
use coraxis_analysis::phantom::fixtures::*;
use coraxis_analysis::study::SupplyRule;
use coraxis_analysis::study::{Input, Method, Role, Settings, Structure, Study};
use coraxis_analysis::topology::FragmentFate;
use coraxis_geometry::{Mesh, shapes};
use coraxis_import::notice::NoticeKind::{self, *};
use coraxis_test_support::ventricle::{depth_in_epicardium, depth_in_lv_wall, distance_to_segment};
use glam::{DVec2, DVec3};

const STEP_MM: f64 = 2.0;

fn is_serious(case: &Case, kind: NoticeKind) -> bool {
    case.caveats().iter().any(|notice| notice.kind == kind)
}

#[track_caller]
fn assert_serious(case: &Case, kind: NoticeKind) {
    assert!(is_serious(case, kind), "no serious {} among {:?}", kind.code(), notice_codes(case));
}

fn on_wall(arteries: &Arteries) -> Study {
    study_of(Some(demo::tubes(&arteries.0, 0.7)), Some(WALL.mesh.clone()))
}

fn wall_of(pieces: impl IntoIterator<Item = Mesh>) -> Case {
    analyse(Study::of(pieces.into_iter().map(|mesh| demo::input("", mesh, Role::Myocardium))))
}

fn moved(mut mesh: Mesh, map: impl Fn(DVec3) -> DVec3) -> Mesh {
    mesh.transform(map);
    mesh
}

fn ball(centre: DVec3, radius_mm: f64, role: Role, structure: Option<Structure>) -> Input {
    let mesh = moved(shapes::sphere(radius_mm, 12), |point| point + centre);
    Input { structure, ..demo::input("", mesh, role) }
}

#[test]
fn a_sound_heart_has_no_serious_notice() {
    let case = analyse(on_wall(&Arteries::healthy()));
    assert!(case.caveats().is_empty(), "{:?}", notice_codes(&case));
    // A wall alone has nothing to place its septum by.
    let kinds: Vec<_> = wall_of([implicit_body(STEP_MM, depth_in_lv_wall)])
        .caveats()
        .iter()
        .map(|notice| notice.kind)
        .collect();
    assert_eq!(kinds, [SeptumGuessed]);
}

#[test]
fn a_wall_of_both_ventricles() {
    let right_wall = |point: DVec3| {
        let within_mm = 28.0 - distance_to_segment(DVec3::new(26.0, 0.0, 0.0), DVec3::new(30.0, 0.0, 99.0), point);
        let outside_left_mm = 1.0 - depth_in_epicardium(point);
        (within_mm + 4.0)
            .min(-within_mm)
            .min(outside_left_mm)
            .min(40.3 - point.z)
    };
    assert_serious(
        &wall_of([implicit_body(1.5, |point| {
            depth_in_lv_wall(point).max(right_wall(point))
        })]),
        BothVentricles,
    );
}

#[test]
fn a_wall_given_as_two_solids_or_twice() {
    let solid = |depth_mm: f64, top_mm: f64| {
        implicit_body(STEP_MM, |point| (depth_in_epicardium(point) - depth_mm).min(top_mm - point.z))
    };
    assert_serious(&wall_of([solid(0.0, 40.3), solid(9.0, 46.0)]), WallBetweenSolids);
    let cup = implicit_body(STEP_MM, depth_in_lv_wall);
    assert_serious(&wall_of([moved(cup.clone(), |point| point * 0.92), cup]), WallsOverlap);
}

#[test]
fn a_wall_that_is_too_large_or_too_thin_for_a_left_ventricle() {
    let cup = implicit_body(STEP_MM, depth_in_lv_wall);
    assert_serious(&wall_of([moved(cup, |point| point * 1.7)]), UnusualSize);
    let thin = implicit_body(1.2, |point| depth_in_lv_wall(point).min(3.0 - depth_in_epicardium(point)));
    assert_serious(&wall_of([thin]), UnusualWall);
}

#[test]
fn a_wall_whose_ends_are_alike() {
    let tube =
        implicit_body(STEP_MM, |point| (4.5 - (point.truncate().length() - 26.0).abs()).min(35.2 - point.z.abs()));
    assert_serious(&wall_of([tube]), DoubtfulApex);
}

#[test]
fn a_right_ventricle_on_the_far_side_from_the_lad() {
    let with_right_ventricle_at = |degrees: f64| {
        let centre = (DVec2::from_angle(degrees.to_radians()) * 30.0).extend(25.0);
        let blood = shapes::implicit(DVec3::splat(80.0), 2.5, |point| {
            (32.0 - point.distance(centre)).min(demo::distance_outside_epicardium(point) - 0.5)
        });
        let blood = moved(blood, |point| demo::lps_from_heart().transform_point3(point));
        let mut study = on_wall(&Arteries::healthy());
        let structure = Some(Structure::RightVentricle);
        study
            .inputs
            .push(Input { structure, ..demo::input("", blood, Role::Context) });
        analyse(study)
    };
    assert_serious(&with_right_ventricle_at(0.0), SeptumDoubtful);
    assert!(notice_codes(&with_right_ventricle_at(180.0)).contains(&"septum-found"));
}

#[test]
fn arteries_that_stand_off_the_wall() {
    let with_vessel_at = |radius_mm: f64| {
        let corners = [0.0, 20.0, 40.0].map(|height_mm| cylindrical_point(120.0, radius_mm, height_mm).to_array());
        // Far from the origin, so that no half turn brings the vessel back onto the wall.
        let [arteries, wall] = [demo::tubes(&[vessel(&corners, 1.8, 1.0)], 0.7), WALL.mesh.clone()]
            .map(|mesh| Some(moved(mesh, |point| point + 100.0)));
        analyse(study_of(arteries, wall))
    };
    assert_serious(&with_vessel_at(52.0), ArteriesOffWall);
    assert!(!is_serious(&with_vessel_at(38.0), ArteriesOffWall));
}

#[test]
fn arteries_that_stop_far_short_of_the_apex() {
    let stumps = Arteries::healthy()
        .without(&["D1", "D2", "S2", "OM1", "OM2", "AM", "R-PDA", "R-PLB"])
        .occluded("LAD", 45.0, 999.0);
    let case = analyse(on_wall(&stumps));
    assert_serious(&case, FarFromVessels);
    assert_serious(&case, ShortOfApex);
}

#[test]
fn a_ball_among_the_arteries() {
    let mut study = on_wall(&Arteries::healthy());
    study
        .inputs
        .push(ball(cylindrical_point(0.0, 52.0, 30.0), 9.0, Role::Arteries, None));
    assert_serious(&analyse(study), NotVessels);
}

#[test]
fn an_aorta_that_is_far_from_the_arteries() {
    let mut study = on_wall(&Arteries::healthy());
    let far = cylindrical_point(0.0, 0.0, -110.0);
    study
        .inputs
        .push(ball(far, 14.0, Role::Context, Some(Structure::Aorta)));
    assert_serious(&analyse(study), AortaApart);
}

#[test]
fn a_bypass_graft() {
    assert_serious(&analyse(on_wall(&Arteries::healthy().with_mammary_graft())), GraftFound);
}

#[test]
fn a_long_detached_piece_that_is_left_out_or_kept_apart() {
    let case = analyse(on_wall(&Arteries::healthy().occluded("OM1", 3.0, 9.0)));
    let joint = case.analysis.topology.fragments[0].joint;
    for (fate, kind) in [
        (FragmentFate::LeftOut, FragmentLeftOut),
        (FragmentFate::OwnTree, FragmentOwnTree),
    ] {
        assert_serious(&changed(&case, [Change::ChooseFate { joint, fate }]), kind);
    }
    let settings = Settings { method: Method::Paper, ..Settings::default() };
    assert_serious(&changed(&case, [Change::SetSettings(settings)]), ExtraTrees);
}

#[test]
fn a_vessel_whose_ends_are_alike_has_a_doubtful_root_and_a_tapering_one_has_not() {
    let tube = |first_mm: f64, last_mm: f64| {
        let corners = [[0.0; 3], [30.0, 10.0, 0.0], [60.0, 0.0, 0.0]];
        analyse(arteries_of(&[vessel(&corners, first_mm, last_mm)]))
    };
    let even = tube(1.5, 1.5);
    assert_serious(&even, DoubtfulRoot);
    assert!(!is_serious(&tube(2.2, 0.8), DoubtfulRoot));

    let root_x = |case: &Case| case.analysis.tree().nodes.raw[0].position.x;
    let doubt = doubts(&even.analysis)
        .into_iter()
        .find(|doubt| doubt.notice.kind == DoubtfulRoot);
    assert!((root_x(&changed(&even, doubt.unwrap().second_best)) - root_x(&even)).abs() > 50.0);
}

#[test]
fn a_file_that_is_named_as_another_artery_than_it_is() {
    let right_tree_named = |kind: VesselKind| {
        let mut study = on_wall(&Arteries::healthy().without(&RIGHT_TREE));
        let mesh = demo::tubes(&RIGHT_TREE.map(true_centreline), 0.7);
        let structure = Some(Structure::Artery(kind));
        study
            .inputs
            .push(Input { structure, ..demo::input("", mesh, Role::Arteries) });
        analyse(study)
    };
    assert_serious(&right_tree_named(VesselKind::Lad), NamesFromFiles);
    let agreeing = right_tree_named(VesselKind::Rca);
    assert!(notice_codes(&agreeing).contains(&"names-from-files") && !is_serious(&agreeing, NamesFromFiles));
}

#[test]
fn every_vessel_switched_off() {
    let branches = HEART.analysis.tree().branches.iter();
    let switches = branches.map(|branch| Change::SetSupply { nodes: branch.nodes, supplies: false });
    assert_serious(&changed(&HEART, switches), NoSupply);
}

#[test]
fn a_figure_that_rests_on_a_right_ventricular_branch_until_that_is_switched_off() {
    // It runs down the septum's side of the wall, so much muscle is nearest to it.
    let route = [
        point_on("RCA", 40.0),
        cylindrical_point(180.0, 40.0, 25.0),
        cylindrical_point(180.0, 32.0, 60.0),
    ];
    let mut arteries = Arteries::healthy().without(&["AM"]);
    arteries.0.push(vessel(&route.map(|point| point.to_array()), 1.1, 0.7));
    let case = analyse(on_wall(&arteries));
    let blocked = changed(&case, [Change::AddObstruction(node_at(&case, "RCA", 10.0))]);
    assert_serious(&changed(&blocked, [Change::SetSupplyRule(SupplyRule::All)]), UnlikelySupply);
    assert!(!is_serious(&blocked, UnlikelySupply));
}

#[test]
fn a_tree_that_reaches_little_of_the_wall_has_no_headline_until_the_user_asks() {
    let case = analyse(on_wall(&Arteries(vec![true_centreline("RCA")])));
    assert_serious(&case, TreeIncomplete);
    assert!(case.why_withheld().is_some() && HEART.why_withheld().is_none());
    let shown = changed(&case, [Change::ShowWithheld(true)]);
    let obstruct = |case: &Case| changed(case, [Change::AddObstruction(Default::default())]);
    let has_grams = |case: &Case| {
        coraxis_export::summary::text(&obstruct(case))
            .rsplit_once("Obstruction")
            .unwrap()
            .1
            .contains("Behind")
    };
    assert!(has_grams(&shown) && !has_grams(&case));
    assert!(shown.why_withheld().is_none() && is_serious(&shown, TreeIncomplete));
}

#[test]
fn a_main_vessel_that_is_traced_much_further_than_its_muscle_warrants() {
    let mut arteries = Arteries::healthy();
    let zigzag =
        (0..14).map(|turn| cylindrical_point(20.0 + 50.0 * f64::from(turn % 2), 44.0 + 4.0 * f64::from(turn), 30.0));
    let corners: Vec<_> = [point_on("OM1", 15.0)]
        .into_iter()
        .chain(zigzag)
        .map(|point| point.to_array())
        .collect();
    arteries.0.push(vessel(&corners, 0.9, 0.7));
    assert_serious(&analyse(on_wall(&arteries)), SharesDisagree);
}

#[test]
fn a_vessel_that_may_be_occluded_has_its_place_among_the_findings_in_the_cohort_table() {
    let arteries = Arteries::healthy()
        .without(&["S1", "D2", "S2"])
        .occluded("LAD", 42.0, 999.0);
    let occluded = analyse(study_of(Some(demo::tubes(&arteries.0, 0.6)), Some(WALL.mesh.clone())));
    let marked = |case: &Case| -> Vec<(String, String)> {
        let [_, vessels, _] = coraxis_export::cohort_details::rows("", case);
        let rows = vessels.lines().map(|line| line.split(',').collect::<Vec<_>>());
        rows.map(|cells| (cells[8].to_owned(), cells[cells.len() - 1].to_owned()))
            .filter(|(_, finding)| !finding.is_empty())
            .collect()
    };
    assert_eq!((marked(&occluded), marked(&HEART)), (vec![("LAD".into(), "1".into())], Vec::new()));
}
