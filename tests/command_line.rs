//! The program as a script sees it.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

const STUDY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/demo-v1.coraxis");

fn run(folder: &Path, arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coraxis"));
    command.current_dir(folder).args(arguments).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output().unwrap()
}

fn json(folder: &Path, arguments: &[&str]) -> Value {
    let output = run(folder, &[arguments, &["--json", "-"]].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let mut result: Value = serde_json::from_slice(&output.stdout).unwrap();
    result.as_object_mut().unwrap().remove("timings_s");
    result
}

#[test]
fn the_demo_is_analysed_saved_and_reopened() {
    let folder = tempfile::tempdir().unwrap();
    let result = json(
        folder.path(),
        &["analyze", "--demo", "--obstruct", "LAD:0", "--save", "a.coraxis", "--report", "a.pdf", "--export", "out"],
    );
    let lad = result["branches"].as_array().unwrap().iter().find(|branch| branch["name"] == "LAD").unwrap();
    assert_eq!(result["at_risk"]["mass_g"], lad["downstream_g"]);
    assert!(result["format"] == 1 && result["dominance"] == "right" && result["aha_segments"][16]["number"] == 17);
    assert!(result == json(folder.path(), &["analyze", "a.coraxis"]));
    for file in ["a.pdf", "out/myocardium.vtu", "out/arteries.vtu", "out/centrelines.vtp", "out/branches.csv"] {
        assert!(folder.path().join(file).metadata().unwrap().len() > 500, "{file}");
    }
    let inspected = json(folder.path(), &["inspect", "out/at-risk.stl"]);
    assert!(
        (inspected["volume_ml"].as_f64().unwrap() / result["at_risk"]["volume_ml"].as_f64().unwrap() - 1.0).abs()
            < 0.005
    );
}

#[test]
fn bad_input_is_refused_with_status_2_and_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("empty.stl"), "").unwrap();
    for (arguments, expected) in [
        (&["analyze", "--arteries", "missing.stl"][..], "missing.stl: the file cannot be read"),
        (&["analyze", "--myocardium", "empty.stl"], "empty.stl: the file is empty"),
        (&["analyze", "--arteries", "empty.stl", "--json", "empty.stl"], "would be overwritten"),
        (&["analyze"], "nothing to analyse"),
        (&["analyze", STUDY, "--obstruct", "XYZ:3"], "there is no branch \"XYZ\". This heart has: LM, LAD"),
        (&["analyze", STUDY, "--obstruct", "LAD:900"], "is not on the branch"),
        (&["analyze", STUDY, "--obstruct", "-500,0,0"], "from the nearest vessel"),
        (&["analyze", STUDY, "--obstruct", "nan,0,0"], "give a point"),
        (&["inspect", "."], "not a file"),
    ] {
        let output = run(folder.path(), arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && output.stdout.is_empty() && message.contains(expected),
            "{arguments:?}: {message}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_display_it_says_why_and_prints_the_demo() {
    let output = run(Path::new("."), &[]);
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("No window can open"));
    assert!(String::from_utf8_lossy(&output.stdout).contains("LAD, 11 mm, before D1"));
}

#[test]
fn a_batch_goes_past_a_bad_case_and_resumes() {
    let folder = tempfile::tempdir().unwrap();
    for case in ["=good", "broken"] {
        fs::create_dir_all(folder.path().join("cases").join(case)).unwrap();
    }
    fs::copy(STUDY, folder.path().join("cases/=good/study.coraxis")).unwrap();
    fs::write(folder.path().join("cases/broken/Jane Roe.stl"), "").unwrap();
    let batch = || run(folder.path(), &["batch", "cases", "--out", "out"]);
    let table = || fs::read_to_string(folder.path().join("out/cohort.csv")).unwrap();
    assert_eq!(batch().status.code(), Some(2));
    assert!(
        table().contains("\n'=good,done,")
            && table().contains("\nbroken,failed,an input file: the file is empty")
            && !table().contains("Jane")
    );

    fs::remove_file(folder.path().join("cases/broken/Jane Roe.stl")).unwrap();
    fs::copy(STUDY, folder.path().join("cases/broken/study.coraxis")).unwrap();
    let resumed = batch();
    assert!(
        resumed.status.success()
            && String::from_utf8_lossy(&resumed.stderr).contains("2 of 2 cases done (1 from an earlier run)")
    );
    assert!(table().matches(",done,").count() == 2 && folder.path().join("out/broken.json").is_file());
}
