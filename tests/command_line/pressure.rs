//! `--pressure`, `--inflow` and `--stent`.

use crate::program::{Folder, STUDY, field, list, number};

#[test]
fn a_stent_is_saved_and_reaches_the_json_the_tables_and_the_cohort() {
    let folder = Folder::new();
    let before = folder.json(&["analyze", STUDY, "--pressure", "--flow-per-gram", "9"]);
    std::fs::create_dir_all(folder.path("cases/one")).unwrap();
    let save = [
        "analyze",
        STUDY,
        "--stent",
        "LAD:3-20",
        "--flow-per-gram",
        "9",
        "--save",
        "cases/one/a.coraxis",
    ];
    let after = folder.json(&save);
    assert!(
        after
            == folder.json(&[
                "analyze",
                "cases/one/a.coraxis",
                "--stent",
                "LAD:3-20",
                "--export",
                "out"
            ])
    );
    let ratio = |result: &serde_json::Value| number(result, "/stenoses/0/pressure_ratio");
    assert!(
        ratio(&after) > ratio(&before) + 0.05
            && number(&after, "/stenoses/0/unstented/pressure_ratio") == ratio(&before)
    );
    assert!(number(&after, "/pressure/unstented/low_g") == number(&before, "/pressure/low_g"));
    assert!(number(&after, "/pressure/stents/0/gain") > 0.05 && number(&after, "/pressure/flow_ml_min_g") == 9.0);
    assert!(
        folder
            .text("out/stenoses.csv")
            .contains(&format!("{:.4}", ratio(&after)))
    );
    assert!(
        folder.text("out/segments.csv").contains("At 0.80 or less (%)")
            && folder.text("out/centrelines.vtp").contains("flow_ml_min")
    );
    assert_eq!(folder.run(&["batch", "cases", "--out", "cohort"]).status, Some(0));
    assert!(
        folder
            .text("cohort/cohort.csv")
            .contains(&format!("{:.4}", ratio(&before)))
    );
}

#[test]
fn without_a_wall_there_is_no_pressure_until_an_inflow_is_set() {
    let folder = Folder::new();
    // A box of 3 × 3 × 60 mm.
    let corners: String = (0..8)
        .map(|corner| format!("v {} {} {}\n", corner % 2 * 3, corner / 2 % 2 * 3, corner / 4 * 60))
        .collect();
    folder.write("tube.obj", corners + "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n");
    let arguments = [
        "analyze",
        "--arteries",
        "tube.obj",
        "--unit",
        "mm",
        "--pressure",
        "--inflow",
        "120",
    ];
    let without = folder.json(&arguments[..6]);
    assert!(field(&without, "/pressure/why_none").is_string() && field(&without, "/nodes/0/pressure_ratio").is_null());
    let with = folder.json(&arguments);
    assert!(
        field(&with, "/pressure/low_percent").is_null() && (number(&with, "/nodes/0/flow_ml_min") - 120.0).abs() < 1e-3
    );
    assert!(
        list(&with, "/nodes")
            .iter()
            .any(|node| node["pressure_ratio"].as_f64().is_some_and(|ratio| ratio < 0.995))
    );
}

#[test]
fn what_is_no_stent_or_no_condition_is_refused() {
    for (options, expected) in [
        (["--stent", "LAD:5-5"], "has no length"),
        (["--stent", "LAD:5-900"], "is not on the branch"),
        (["--aortic-pressure", "0"], "from 30 to 200"),
        (["--inflow", "NaN"], "from 0.1 to 5000"),
    ] {
        Folder::new().assert_refuses(&[&["analyze", STUDY], &options[..]].concat(), expected);
    }
}
