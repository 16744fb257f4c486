//! The options that correct an analysis.

use crate::program::{Folder, STUDY, branch, field, list, number, serious};

#[test]
fn an_obstruction_on_a_removed_vessel_is_dropped_until_it_is_discarded() {
    let folder = Folder::new();
    let before = folder.json(&["analyze", STUDY, "--obstruct", "D1:1", "--save", "a.coraxis"]);
    let after = folder.json(&["analyze", "a.coraxis", "--remove", "D1:0", "--save", "a.coraxis"]);
    assert_eq!([&before, &after].map(|result| list(result, "/at_risk/nodes").len()), [3, 2]);
    assert!(number(&after, "/at_risk/mass_g") < number(&before, "/at_risk/mass_g"));
    assert_eq!(serious(&after), ["obstruction-dropped"]);
    assert!(
        list(&after, "/warnings")
            .iter()
            .any(|notice| notice["message"].to_string().contains("D2 is now D1"))
    );

    assert_eq!(serious(&folder.json(&["analyze", "a.coraxis"])), ["obstruction-dropped"]);
    assert!(serious(&folder.json(&["analyze", "a.coraxis", "--discard-unapplied"])).is_empty());
}

#[test]
fn a_new_name_changes_no_share_and_a_standard_name_does() {
    let folder = Folder::new();
    let analyse = |options: &[&str]| folder.json(&[&["analyze", STUDY, "--supply-preset"], options].concat());
    let plain = analyse(&[]);
    let renamed = analyse(&["--rename", "LAD=lad", "--rename", "R-PDA=PDA", "--rename", "R-PLB=PLV"]);
    assert_eq!(field(&renamed, "/shares_percent"), field(&plain, "/shares_percent"));
    assert_eq!(field(branch(&renamed, "lad"), "/kind"), "LAD");

    let identified = analyse(&["--identify", "D1=RI"]);
    assert!(number(&identified, "/shares_percent/RI") > 5.0);
    assert!(identified == analyse(&["--rename", "D1=RI"]));
}

#[test]
fn a_correction_that_applies_to_nothing_is_a_serious_notice() {
    let result = Folder::new().json(&["analyze", STUDY, "--cut", "LAD:30", "--base", "900,0,0"]);
    assert_eq!(serious(&result), ["edit-not-applied"; 2]);
}

#[test]
fn a_point_on_a_removed_vessel_does_not_stand_for_the_vessel_beside_it() {
    let folder = Folder::new();
    let whole = folder.json(&["analyze", STUDY, "--obstruct", "D1:4"]);
    let position = field(&whole, &format!("/nodes/{}/position", field(&whole, "/at_risk/nodes/2"))).to_string();
    let point = position.trim_matches(['[', ']']);
    let after = folder.json(&[
        "analyze",
        STUDY,
        "--remove",
        "D1:0",
        "--obstruct",
        point,
        "--save",
        "a.coraxis",
    ]);
    assert_eq!((serious(&after), list(&after, "/at_risk/nodes").len()), (vec!["obstruction-dropped"], 2));
    assert!(folder.json(&["analyze", "a.coraxis", "--remove", point]) == after);
    folder.assert_refuses(&["analyze", "a.coraxis", "--root", point], "removed or left out");
}
