//! Pressure in whole hearts: lesions, stents, gaps and grafts.

use glam::{DAffine3, DVec3};

use crate::anatomy::Segment;
use crate::axis::NodeId;
use crate::case::{Case, Change};
use crate::figures::Stretch;
use crate::phantom::demo;
use crate::phantom::diseased::{Arteries, WALL, point_on};
use crate::phantom::fixtures::*;
use crate::pressure::{BoundaryConditions, NoPressure, PressureEstimate, Treatment};
use crate::topology::Review;

fn heart_at(arteries: &Arteries, step_mm: f64) -> Case {
    analyse(study_of(Some(demo::tubes(&arteries.0, step_mm)), Some(WALL.mesh.clone()))).with_pressure(true)
}

pub(super) fn heart(arteries: Arteries) -> Case {
    heart_at(&arteries, 0.4)
}

pub(super) fn node_on(case: &Case, name: &str, distance_mm: f64) -> NodeId {
    case.analysis.tree().nearest(point_on(name, distance_mm)).unwrap()
}

fn ratio_on(case: &Case, name: &str, distance_mm: f64) -> Result<f64, NoPressure> {
    case.pressure().unwrap().after.ratios[node_on(case, name, distance_mm)].map(|ratio| ratio.value)
}

fn stented(case: &Case, name: &str, stretches_mm: &[[f64; 2]]) -> Case {
    let stent =
        |ends_mm: &[f64; 2]| Change::AddStent(Stretch { ends: ends_mm.map(|end_mm| node_on(case, name, end_mm)) });
    changed(case, stretches_mm.iter().map(stent))
}

fn low_percent(case: &Case) -> f64 {
    case.analysis
        .low_pressure_mass(&case.pressure().unwrap().after)
        .unwrap()
        .low
        .unwrap()
        .percent
}

#[test]
fn each_gram_takes_its_flow_at_its_pressure_and_all_of_that_comes_through_the_ostia() {
    let case = heart(Arteries::healthy().narrowed("LAD", 12.0, 8.0, 70.0));
    let conditions = BoundaryConditions { aortic_mmhg: 80.0, flow_ml_min_g: 4.0, inflow_ml_min: None };
    let (tree, linkage) = (case.analysis.tree(), case.analysis.linkage().unwrap());
    let PressureEstimate { flows_ml_min, ratios, perfusion_ratios: fed_at, .. } =
        case.analysis.estimate_pressure(conditions, &Default::default());
    for node in tree.nodes.keys() {
        let taken = flows_ml_min[node].unwrap()
            - tree
                .children(node)
                .map(|child| flows_ml_min[child].unwrap())
                .sum::<f64>();
        let Ok(ratio) = ratios[node].or(fed_at[node]) else {
            continue;
        };
        let taken_at = |ratio: f64| 4.0 * 1.055 * linkage.volume_ml.at(node) * (80.0 * ratio - 5.0) / 75.0;
        // Flow into the muscle is driven by the total head, which exceeds the static pressure in a throat and its jet.
        let is_near_jet = tree.nodes[node].position.distance(point_on("LAD", 12.0)) < 30.0;
        let [least, most] = [ratio.value, if is_near_jet { 1.0 } else { ratio.value }].map(taken_at);
        assert!((0.98 * least - 1e-4..1.02 * most + 1e-4).contains(&taken), "{taken} for {least} to {most}");
        assert!(ratio.range[0] <= ratio.value && ratio.value <= ratio.range[1]);
    }
    let imposed = case
        .analysis
        .estimate_pressure(BoundaryConditions { inflow_ml_min: Some(200.0), ..conditions }, &Treatment::default());
    assert!(
        (tree
            .roots()
            .map(|root| imposed.flows_ml_min[root].unwrap())
            .sum::<f64>()
            - 200.0)
            .abs()
            < 1e-4
    );
}

#[test]
fn a_tighter_lesion_lowers_the_pressure_and_a_stent_brings_the_healthy_one_back() {
    let healthy = heart(Arteries::healthy());
    let hearts = [40.0, 60.0, 75.0].map(|percent| heart(Arteries::healthy().narrowed("LAD", 12.0, 8.0, percent)));
    let behind = |case: &Case| ratio_on(case, "LAD", 35.0).unwrap();
    assert!(
        behind(&healthy) > 0.95
            && [&healthy, &hearts[0], &hearts[1], &hearts[2]]
                .map(|case| -behind(case))
                .is_sorted()
    );
    let tight = &hearts[2];
    let behind_percent = tight
        .analysis
        .muscle_behind(tight.analysis.findings.stenoses[0].node)
        .unwrap()
        .percent;
    assert!(behind(tight) < 0.75 && low_percent(&healthy) == 0.0 && (low_percent(tight) - behind_percent).abs() < 1e-9);
    let shares = tight.analysis.low_pressure_percents(&tight.pressure().unwrap().before);
    assert!(shares[Segment::all()[12]] > Some(90.0) && shares[Segment::all()[3]] == Some(0.0));

    let mended = stented(tight, "LAD", &[[4.0, 21.0]]);
    assert!((behind(&mended) - behind(&healthy)).abs() < 0.01 && low_percent(&mended) == 0.0);
    assert!(mended.analysis.findings.stenoses == tight.analysis.findings.stenoses);
    let lesion = tight.analysis.findings.stenoses[0].node;
    let dismissed = changed(tight, [Change::Judge { node: lesion, review: Some(Review::Dismissed) }]);
    assert!((behind(&dismissed) - behind(&healthy)).abs() < 0.01);
}

#[test]
fn no_stent_lowers_the_pressure_behind_it_and_each_in_a_series_has_its_own_gain() {
    let case = heart(
        Arteries::healthy()
            .narrowed("RCA", 20.0, 8.0, 70.0)
            .narrowed("RCA", 55.0, 8.0, 60.0),
    );
    let (tree, before, mut random) =
        (case.analysis.tree(), case.pressure().unwrap().before, fastrand::Rng::with_seed(1));
    for _ in 0..40 {
        let from = node_on(&case, "RCA", 60.0 * random.f64());
        let stretch = Stretch { ends: [from, tree.stepped(from, random.isize(1..50))] };
        let after = case.analysis.estimate_pressure(
            BoundaryConditions::default(),
            &Treatment { stented: stretch.nodes(tree), ..Treatment::default() },
        );
        // Further on, a throat's own pressure falls with the greater flow.
        let node = node_on(&case, "RCA", 100.0);
        let gain = after.ratios[node].unwrap().value - before.ratios[node].unwrap().value;
        assert!(gain > -2e-5, "{stretch:?} gains {gain}");
    }
    let both = stented(&case, "RCA", &[[12.0, 28.0], [47.0, 63.0]]);
    let gains: Vec<_> = both
        .pressure()
        .unwrap()
        .stent_gains()
        .into_iter()
        .map(|found| found.gain)
        .collect();
    let [first, second] = &gains[..] else { panic!() };
    let first_alone = stented(&case, "RCA", &[[12.0, 28.0]]).pressure().unwrap().after.ratios[first.node];
    assert!(
        first.node == second.node
            && first.alone == first_alone
            && first.in_ratio() > second.in_ratio()
            && second.in_ratio() > Some(0.0)
    );
    assert!(first.with_all.unwrap().value > first.alone.unwrap().value.max(0.93));
}

#[test]
fn there_is_no_number_behind_a_gap_until_a_stent_opens_it_or_a_graft_passes_it() {
    let occluded = || Arteries::healthy().occluded("LAD", 24.0, 32.0);
    let case = heart(occluded());
    let low_mass = case
        .analysis
        .low_pressure_mass(&case.pressure().unwrap().before)
        .unwrap();
    let behind = case
        .analysis
        .muscle_behind(node_on(&case, "LAD", 28.0))
        .unwrap()
        .percent;
    assert!(ratio_on(&case, "LAD", 50.0) == Err(NoPressure::Gap) && ratio_on(&case, "LAD", 15.0).unwrap() > 0.95);
    assert!(low_mass.unknown_cause == Some(NoPressure::Gap) && (low_mass.unknown.percent - behind).abs() < 2.0);
    let gap = case.analysis.findings.stenoses[0].node;
    for change in [
        Change::AddStent(case.analysis.stretch_around(gap)),
        Change::Judge { node: gap, review: Some(Review::Dismissed) },
    ] {
        assert!(ratio_on(&changed(&case, [change]), "LAD", 50.0).unwrap() > 0.9);
    }

    let grafted = heart(occluded().with_mammary_graft());
    let (tree, flows_ml_min) = (grafted.analysis.tree(), &grafted.pressure().unwrap().after.flows_ml_min.clone());
    let landing = tree.anastomoses().next().unwrap().native;
    let [inlet, backwards] =
        [tree.graft_roots().next().unwrap(), tree.stepped(landing, -4)].map(|node| flows_ml_min[node].unwrap());
    assert!(ratio_on(&grafted, "LAD", 50.0).unwrap() > 0.7 && backwards < 0.0 && inlet > -backwards);
}

#[test]
fn a_thin_or_a_drawn_vessel_has_no_number_and_a_heart_of_thin_ones_no_figure() {
    let case = HEART.clone().with_pressure(true);
    let tip = case.analysis.tree().branches[branch(&case, "D2")].nodes.last();
    let estimate = case.pressure().unwrap().after;
    assert!(estimate.ratios[tip] == Err(NoPressure::TooThin) && estimate.perfusion_ratios[tip].is_ok());
    let thin = heart_at(&Arteries::healthy().mapped(|point| point, 0.3), 0.25);
    assert!(
        thin.analysis
            .low_pressure_mass(&thin.pressure().unwrap().after)
            .unwrap()
            .low
            .is_none()
    );
}

#[test]
fn turning_or_coarsening_the_mesh_changes_a_ratio_by_less_than_two_hundredths() {
    let arteries = Arteries::healthy().narrowed("LAD", 12.0, 10.0, 62.0);
    let (fine, turn) =
        (heart_at(&arteries, 0.25), DAffine3::from_axis_angle(DVec3::new(1.0, 2.0, 3.0).normalize(), 0.9));
    let [mut lumen, mut wall] = [demo::tubes(&arteries.0, 0.25), WALL.mesh.clone()];
    [&mut lumen, &mut wall]
        .into_iter()
        .for_each(|mesh| mesh.transform(|point| turn.transform_point3(point)));
    let turned = analyse(study_of(Some(lumen), Some(wall))).with_pressure(true);
    let behind = |case: &Case| {
        case.pressure().unwrap().behind(&case.analysis.findings.stenoses[0])[0]
            .ratio
            .unwrap()
            .value
    };
    let ratios = [&fine, &turned, &heart_at(&arteries, 0.35)].map(behind);
    assert!(ratios[0] < 0.92 && ratios.iter().all(|ratio| (ratio - ratios[0]).abs() < 0.02), "{ratios:?}");
}

#[test]
fn a_tube_that_is_rooted_on_its_flat_end_has_no_lesion_there_and_loses_what_poiseuille_says() {
    let profile: Vec<(f64, f64)> = (0..=440).map(|step| (1.5, f64::from(step) / 4.0 - 10.0)).collect();
    let tube = analyse(study_of(Some(coraxis_geometry::shapes::revolved(&profile, 48)), None));
    let conditions = BoundaryConditions { inflow_ml_min: Some(120.0), ..BoundaryConditions::default() };
    for end_mm in [-10.0, 100.0] {
        let root = tube.analysis.tree().nearest(DVec3::Z * end_mm).unwrap();
        let case = changed(&tube, [Change::MoveRoot(root), Change::SetConditions(conditions)]);
        let (tree, ratios) = (case.analysis.tree(), &case.pressure().unwrap().after.ratios.clone());
        let [a, b] = [10.0, 80.0].map(|z| tree.nearest(DVec3::Z * z).unwrap());
        let drop_pa = (ratios[a].unwrap().value - ratios[b].unwrap().value).abs() * 93.0 * 133.322;
        let area_mm2 = std::f64::consts::PI * 1.5 * 1.5;
        let expected_pa =
            8.0 * std::f64::consts::PI * 3.5e-3 * 2000.0 * tree.straight_distance_mm(a, b) / (area_mm2 * area_mm2);
        assert!((drop_pa / expected_pa - 1.0).abs() < 0.005, "{drop_pa} for {expected_pa}");
        assert!(case.analysis.findings.all_stenoses().next().is_none());
    }
}

#[test]
fn a_stent_on_a_removed_vessel_is_flagged_and_can_be_discarded() {
    let case = stented(&HEART, "D1", &[[10.0, 20.0]]);
    let removed = changed(&case, [Change::RemoveVessel(node_at(&case, "D1", 3.0))]);
    assert!(
        case.plan().stents.len() == 1
            && removed.plan().stents.is_empty()
            && notice_codes(&removed).contains(&"edit-not-applied")
    );
    assert!(
        changed(&removed, [Change::Discard(removed.unapplied[0])])
            .study
            .plan()
            .stents
            .is_empty()
    );
}

#[test]
fn a_vessel_that_feeds_no_muscle_has_no_ratio_until_every_vessel_feeds() {
    let case = heart(Arteries::healthy());
    assert_eq!(ratio_on(&case, "AM", 5.0), Err(NoPressure::NoMuscle));
    let all_feeding = changed(&case, [Change::SetSupplyRule(crate::study::SupplyRule::All)]);
    assert!(ratio_on(&all_feeding, "AM", 5.0).is_ok_and(|ratio| (0.8..1.0).contains(&ratio)));
}
