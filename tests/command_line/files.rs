//! No output replaces what it should not, and none betrays a patient.

use crate::program::{Folder, STUDY};

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let folder = Folder::new();
    folder.write("a.stl", "solid");
    folder.assert_refuses(&["analyze", "--arteries", "a.stl", "--json", "a.stl"], "would be overwritten");
    folder.assert_refuses(&["inspect", "a.stl", "--json", "./a.stl"], "would be overwritten");
    folder.assert_refuses(&["inspect", "a.stl", "--log", "a.stl"], "is not a log");
    folder.assert_refuses(&["analyze", STUDY, "--json", "out", "--save", "out"], "two outputs have this name");
    folder.write("inner/a", "");
    for outputs in [
        ["--save", "inner/../b", "--json", "b"],
        ["--log", "b", "--json", "b"],
        ["--export", "new", "--report", "new/at-risk.stl"],
    ] {
        folder.assert_refuses(&[&["analyze", STUDY][..], &outputs].concat(), "two outputs have this name");
    }
    assert_eq!(folder.text("a.stl"), "solid");
}

#[test]
fn an_export_replaces_neither_an_input_nor_another_programs_file() {
    let folder = Folder::new();
    folder.json(&["analyze", STUDY, "--export", "."]);
    let surface = folder.read("at-risk.stl");
    folder
        .assert_refuses(&["analyze", "--myocardium", "at-risk.stl", "--export", "."], "at-risk.stl: this is an input");
    assert!(folder.read("at-risk.stl") == surface);
    folder.write("own/arteries.vtu", &surface);
    folder.assert_refuses(&["analyze", STUDY, "--context", "own/arteries.vtu", "--export", "own"], "this is an input");

    folder.write("other/result.json", "{}");
    folder.assert_refuses(&["analyze", STUDY, "--export", "other"], "result.json: Coraxis did not write this");
    assert!(folder.text("other/result.json") == "{}" && folder.path("other").read_dir().unwrap().count() == 1);
}

#[test]
fn the_log_tells_what_happened_and_holds_no_name_or_path() {
    let folder = Folder::new();
    folder.write("Roe/Roe.coraxis", std::fs::read(STUDY).unwrap());
    folder.write("Roe/Roe.stl", "solid Roe\nRoe");
    folder.write("cases/Roe/Roe.stl", "");
    for arguments in [
        &[
            "analyze",
            "Roe/Roe.coraxis",
            "--label",
            "Roe",
            "--rename",
            "D1=Roe",
            "--cut",
            "LAD:30",
            "--save",
            "Roe/2.coraxis",
        ][..],
        &["analyze", "Roe/Roe.coraxis", "--obstruct", "Roe:1"],
        &["analyze", "Roe/Roe.stl"],
        &["batch", "cases", "--out", "Roe"],
    ] {
        folder.run(&[arguments, &["--log", "log.txt"]].concat());
    }
    let log = folder.text("log.txt");
    assert!(
        ["hair shaving", "change: Label", "edit-not-applied", "failed: "]
            .iter()
            .all(|word| log.contains(word)),
        "{log}"
    );
    assert!(!log.contains("Roe") && !log.contains(['/', '\\']), "{log}");
}
