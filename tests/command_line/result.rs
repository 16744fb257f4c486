//! What `analyze` and `inspect` answer.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::program::{Folder, STUDY, branch, field, number};

/// A line for each field, such as `nodes[].position[] number`. Objects and lists that hold something have none of their own.
fn describe(value: &Value, path: &str, lines: &mut BTreeSet<String>) {
    match value {
        Value::Object(fields) if !fields.is_empty() => {
            for (name, value) in fields {
                describe(value, format!("{path}.{name}").trim_start_matches('.'), lines);
            }
        }
        Value::Array(values) if !values.is_empty() => values
            .iter()
            .for_each(|value| describe(value, &format!("{path}[]"), lines)),
        _ => _ = lines.insert(format!("{path} {}", type_name(value))),
    }
}

fn type_name(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "list",
        Value::Object(_) => "object",
    }
}

/// A release may add to the list, and never take from it.
#[test]
fn the_json_has_every_released_field_with_its_type() {
    let folder = Folder::new();
    let mut found = BTreeSet::new();
    describe(&folder.json(&["analyze", STUDY, "--export", "out"]), "analyze", &mut found);
    describe(
        &folder.json(&["analyze", STUDY, "--stent", "LAD:3-20", "--bypass", "RCA:50"]),
        "analyze",
        &mut found,
    );
    describe(&folder.json(&["inspect", "out/at-risk.stl"]), "inspect", &mut found);
    let expected: BTreeSet<String> = include_str!("../fixtures/json-fields.txt")
        .lines()
        .map(String::from)
        .collect();
    let (missing, unlisted): (Vec<_>, Vec<_>) =
        (expected.difference(&found).collect(), found.difference(&expected).collect());
    assert!(
        missing.is_empty() && unlisted.is_empty(),
        "missing: {missing:?}; not in json-fields.txt: {unlisted:?}"
    );
}

#[test]
fn the_demo_is_analysed_saved_and_reopened() {
    let folder = Folder::new();
    let result = folder.json(&["analyze", "--demo", "--obstruct", "LAD:0", "--save", "a.coraxis"]);
    assert_eq!(number(&result, "/at_risk/mass_g"), number(branch(&result, "LAD"), "/downstream_g"));
    assert!(field(&result, "/format") == 1 && field(&result, "/dominance") == "right");
    assert!(field(&result, "/delivery").is_null() && field(&result, "/aha_segments/16/number") == 17);
    assert!(result == folder.json(&["analyze", "a.coraxis"]));
}

#[test]
fn a_report_and_an_export_are_written() {
    let folder = Folder::new();
    let result = folder.json(&["analyze", STUDY, "--report", "a.pdf", "--export", "out"]);
    for file in [
        "a.pdf",
        "out/myocardium.vtu",
        "out/arteries.vtu",
        "out/centrelines.vtp",
        "out/branches.csv",
    ] {
        assert!(folder.read(file).len() > 500, "{file}");
    }
    let inspected = folder.json(&["inspect", "out/at-risk.stl"]);
    assert!((number(&inspected, "/volume_ml") / number(&result, "/at_risk/volume_ml") - 1.0).abs() < 0.005);
}

#[test]
fn bad_input_is_refused_with_status_2_and_its_cause() {
    let folder = Folder::new();
    folder.write("empty.stl", "");
    for (arguments, expected) in [
        (&["analyze", "--arteries", "missing.stl"][..], "missing.stl: the file cannot be read"),
        (&["analyze", "--myocardium", "empty.stl"], "empty.stl: the file is empty"),
        (&["analyze"], "nothing to analyse"),
        (&["analyze", STUDY, "--obstruct", "XYZ:3"], "there is no branch \"XYZ\". This heart has: LM, LAD"),
        (&["analyze", STUDY, "--obstruct", "LAD:900"], "is not on the branch"),
        (&["analyze", STUDY, "--obstruct", "-500,0,0"], "from the nearest vessel"),
        (&["analyze", STUDY, "--obstruct", "nan,0,0"], "give a point"),
        (&["analyze", STUDY, "--identify", "D1=diagonal"], "diagonal"),
        (&["inspect", "."], "there is no DICOM image in it"),
    ] {
        folder.assert_refuses(arguments, expected);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_display_it_says_why_and_prints_the_demo() {
    let run = Folder::new().run(&[]);
    assert!(run.status == Some(0) && run.stderr.contains("No window can open"));
    assert!(run.stdout.contains("Proximal LAD, before D1"));
}

#[test]
fn two_plans_and_a_conclusion_are_saved_and_come_back() {
    let folder = Folder::new();
    folder.json(&[
        "analyze",
        STUDY,
        "--stent",
        "LAD:3-20x2.75",
        "--conclusion",
        "Stent it",
        "--save",
        "a.coraxis",
    ]);
    let made = folder.json(&[
        "analyze",
        "a.coraxis",
        "--plan",
        "b",
        "--bypass",
        "LAD:50",
        "--body-surface",
        "1.9",
        "--save",
        "b.coraxis",
    ]);
    let opened = folder.json(&["analyze", "b.coraxis"]);
    assert!(made["pressure"] == opened["pressure"] && opened["conclusion"] == "Stent it");
    assert!(
        number(&opened, "/pressure/plans/0/stents/0/diameter_mm") == 2.75
            && number(&opened, "/pressure/bypasses/0/gain") > 0.0
    );
    assert_eq!(number(&opened, "/myocardium/mass_g_m2"), number(&opened, "/myocardium/mass_g") / 1.9);
    folder.assert_refuses(&["analyze", STUDY, "--stent", "LAD:3-20x30"], "1 to 8 mm wide");
}
