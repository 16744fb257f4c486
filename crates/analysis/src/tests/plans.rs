//! Stents of a size, virtual grafts, and two plans.

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;

use super::pressure::{heart, node_on};
use crate::anatomy::Segment;
use crate::case::{Case, Change};
use crate::phantom::diseased::Arteries;
use crate::phantom::fixtures::*;
use crate::pressure::{BoundaryConditions, GRAFT_DIAMETER_MM, NoPressure};
use crate::study::{Delivery, PlanId, Stent};

fn tight() -> Case {
    heart(Arteries::healthy().narrowed("LAD", 11.0, 4.0, 78.0))
}

#[test]
fn slow_flow_divides_between_a_graft_and_its_vessel_as_between_two_resistors() {
    let profile: Vec<(f64, f64)> = (0..=440).map(|step| (1.5, f64::from(step) / 4.0)).collect();
    let tube = analyse(study_of(Some(coraxis_geometry::shapes::revolved(&profile, 48)), None));
    let conditions = BoundaryConditions { inflow_ml_min: Some(2.0), ..BoundaryConditions::default() };
    let root = tube.analysis.tree().nearest(DVec3::ZERO).unwrap();
    let rooted = changed(&tube, [Change::MoveRoot(root), Change::SetConditions(conditions)]);
    let (tree, scale) = (rooted.analysis.tree(), rooted.analysis.topology.scale);
    let landing = tree.nearest(DVec3::Z * 70.0).unwrap();
    let native_mm = tree.nodes[landing].distance_mm;
    let native = native_mm / 3f64.powi(4);
    let graft = (scale * 30.0 + FRAC_PI_2 * native_mm) / (scale * GRAFT_DIAMETER_MM).powi(4);

    let found = changed(&rooted, [Change::AddBypass(landing)])
        .pressure()
        .unwrap()
        .bypass_gains()
        .remove(0);
    let share = found.flow_ml_min.unwrap() / 2.0;
    assert!((share - native / (native + graft)).abs() < 0.01 && found.competes, "{share}");
    let [before, after] = [found.gain.before, found.gain.with_all].map(|ratio| 1.0 - ratio.unwrap().value);
    assert!((after / before - graft / (native + graft)).abs() < 0.01, "{after} for {before}");
}

#[test]
fn a_graft_relieves_what_is_behind_a_tight_lesion_or_a_gap_and_competes_with_an_open_vessel() {
    let grafted = |case: &Case, name: &str| {
        let case = changed(case, [Change::AddBypass(node_on(case, name, 50.0))]);
        case.pressure().unwrap().bypass_gains().remove(0)
    };
    for case in [tight(), heart(Arteries::healthy().occluded("LAD", 24.0, 32.0))] {
        let lesion = case.analysis.top_lesion().unwrap();
        let (found, behind_g) = (grafted(&case, "LAD"), case.analysis.muscle_behind(lesion.node).unwrap().mass_g);
        let relieved_g = found.gain.relieved.unwrap().mass_g;
        assert!((0.8 * behind_g..=behind_g + 1e-9).contains(&relieved_g), "{relieved_g} of {behind_g}");
        assert!(
            !found.competes && found.gain.with_all.unwrap().value > 0.9 && found.flow_ml_min > Some(2.0 * relieved_g)
        );
        assert!(
            found
                .gain
                .before
                .map_or_else(|cause| cause == NoPressure::Gap, |ratio| ratio.is_low())
        );
        let needless = grafted(&case, "RCA");
        assert!(needless.competes && needless.gain.relieved.unwrap().mass_g == 0.0);
    }
}

#[test]
fn a_proposed_stent_has_usual_sizes_and_tells_the_same_as_its_lesion() {
    let case = tight();
    let (tree, lesion) = (case.analysis.tree(), case.analysis.top_lesion().unwrap());
    let stented = changed(&case, [Change::AddStent(case.analysis.stretch_around(lesion.node))]);
    let (pressure, stent) = (stented.pressure().unwrap(), stented.plan().stents[0]);
    assert!(Stent::USUAL_LENGTHS_MM.contains(&stent.stretch.length_mm(tree).round()) && stent.diameter_mm == Some(3.5));
    assert!(lesion.nodes.iter().all(|node| stent.covers(tree, node)));
    let (gain, [before, after]) = (pressure.stent_gains().remove(0).gain, pressure.behind(lesion));
    assert!(gain.before == before.ratio && gain.with_all == after.ratio);
    assert!((gain.relieved.unwrap().mass_g - case.analysis.muscle_behind(lesion.node).unwrap().mass_g).abs() < 0.5);
    assert!(gain.relieved.unwrap().mass_g <= case.analysis.muscle_behind(lesion.node).unwrap().mass_g + 1e-9);

    let long = Change::MoveStent { index: 0, to: stent.stretch.with_length(tree, 90.0) };
    let long = changed(&stented, [long]).plan().stents[0];
    assert!(long.diameter_mm == stent.diameter_mm && long.is_oversized(tree) && !stent.is_oversized(tree));

    let with_size = |diameter_mm: f64| {
        let sized = changed(&stented, [Change::SetStentDiameter { index: 0, diameter_mm: Some(diameter_mm) }]);
        sized.pressure().unwrap().behind(lesion)[1].ratio.unwrap().value
    };
    assert!(
        with_size(2.0) < with_size(2.75)
            && with_size(2.75) < with_size(3.5)
            && with_size(3.5) == after.ratio.unwrap().value
    );
    for length_mm in Stent::USUAL_LENGTHS_MM {
        assert_eq!(stent.stretch.with_length(tree, length_mm).length_mm(tree).round(), length_mm);
    }
}

#[test]
fn each_plan_keeps_its_own_treatments() {
    let case = tight();
    let changes = [
        Change::AddStent(case.analysis.stretch_around(node_on(&case, "LAD", 11.0))),
        Change::ChoosePlan(PlanId::B),
        Change::AddBypass(node_on(&case, "RCA", 50.0)),
    ];
    let planned = changed(&case, changes);
    let low_g = |id: PlanId| {
        case.analysis
            .low_pressure_mass(&planned.pressure_with(id).unwrap().after)
            .unwrap()
            .low
            .unwrap()
            .mass_g
    };
    assert!(low_g(PlanId::A) == 0.0 && low_g(PlanId::B) > 30.0 && planned.plan().stents.is_empty());
}

#[test]
fn a_septal_target_ranks_the_septal_branches_or_finds_none() {
    let target = |number: usize| Delivery {
        segments: vec![Segment::all()[number - 1]],
        ..Delivery::default()
    };
    let options = HEART.analysis.septal_options(&target(2)).unwrap();
    assert_eq!(
        options
            .iter()
            .map(|option| &HEART.analysis.names[option.branch])
            .collect::<Vec<_>>(),
        ["S1", "S2"]
    );
    let whole_ml = HEART
        .analysis
        .muscle_behind(node_at(&HEART, "S1", 0.0))
        .unwrap()
        .volume_ml;
    assert!(options[0].covered_ml > 1.0 && (options[0].covered_ml + options[0].spilled_ml - whole_ml).abs() < 1e-6);
    assert!(HEART.analysis.septal_options(&target(5)).is_none());
    assert_eq!(
        heart(Arteries::healthy().without(&["S1", "S2"]))
            .analysis
            .septal_options(&target(2)),
        Some(Vec::new())
    );
}
