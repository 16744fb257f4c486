//! The order of the findings, the stenosis grade, and lesions around a fork.

use super::pressure::heart;
use crate::case::Case;
use crate::phantom::diseased::{Arteries, point_on};

fn narrowed(lesions: &[(&str, f64, f64)]) -> Case {
    heart(
        lesions
            .iter()
            .fold(Arteries::healthy(), |arteries, &(name, at_mm, percent)| {
                arteries.narrowed(name, at_mm, 3.0, percent)
            }),
    )
}

fn order(case: &Case) -> Vec<&str> {
    let name = |finding: crate::figures::Finding| &case.analysis.names[case.analysis.tree().nodes[finding.node].branch];
    case.analysis.ranked_findings().into_iter().map(name).collect()
}

fn grade(case: &Case) -> (&str, usize) {
    let grade = case.analysis.stenosis_grade().unwrap();
    (grade.category, grade.diseased.len())
}

#[test]
fn the_left_main_comes_first_and_a_lesion_that_costs_pressure_before_one_with_more_muscle() {
    let others = [("LAD", 11.0, 54.0), ("RCA", 85.0, 78.0), ("LCx", 12.0, 40.0)];
    let case = narrowed(&others);
    assert_eq!((order(&case), grade(&case)), (vec!["RCA", "LAD", "LCx"], ("4A", 2)));
    // The released order, by muscle alone, stays.
    assert!(case.analysis.findings.stenoses[0].node != case.analysis.top_lesion().unwrap().node);
    assert!(
        case.analysis
            .ranked_findings()
            .iter()
            .all(|finding| finding.bifurcation.is_none())
    );

    let case = narrowed(&[("LM", 8.0, 56.0), others[1]]);
    assert_eq!((order(&case), grade(&case)), (vec!["LM", "RCA"], ("4B", 3)));
}

#[test]
fn each_grade_is_given_to_its_own_heart() {
    let severe = [("LAD", 11.0, 76.0), ("LCx", 12.0, 76.0), ("RCA", 60.0, 76.0)];
    assert_eq!(grade(&narrowed(&[])), ("0-1", 0));
    assert_eq!(grade(&narrowed(&[("LAD", 11.0, 40.0)])), ("2", 0));
    assert_eq!(grade(&narrowed(&[("LAD", 11.0, 60.0)])), ("3", 1));
    assert_eq!(grade(&narrowed(&severe[..2])), ("4A", 2));
    assert_eq!(grade(&narrowed(&severe)), ("4B", 3));
    assert_eq!(grade(&heart(Arteries::healthy().occluded("LAD", 24.0, 32.0))), ("5", 1));
}

#[test]
fn lesions_around_one_fork_are_one_finding_with_its_class_and_angle() {
    let [lad, lcx] = ["LAD", "LCx"].map(|name| point_on(name, 10.0) - point_on(name, 0.0));
    for (lesions, medina) in [
        (&[("LAD", 6.5, 62.0), ("LCx", 6.5, 60.0)][..], "0,1,1"),
        (&[("LCx", 6.5, 60.0)], "0,0,1"),
    ] {
        let case = narrowed(lesions);
        let [only] = &case.analysis.ranked_findings()[..] else {
            panic!("{:?}", order(&case))
        };
        let fork = only.bifurcation.unwrap();
        assert_eq!((fork.medina_text().as_str(), only.lesions.len()), (medina, lesions.len()));
        assert!((fork.degrees - lad.angle_between(lcx).to_degrees()).abs() < 12.0, "{}", fork.degrees);
    }
}

#[test]
fn a_vessel_that_may_be_occluded_is_listed_before_a_mild_lesion_and_has_no_grade() {
    let stump = Arteries::healthy()
        .without(&["S1", "D2", "S2"])
        .occluded("LAD", 42.0, 999.0);
    let case = heart(stump.narrowed("RCA", 60.0, 3.0, 40.0));
    assert_eq!((order(&case), grade(&case)), (vec!["LAD", "RCA"], ("2", 0)));
    assert!(case.analysis.ranked_findings()[0].lesions.is_empty());
}
