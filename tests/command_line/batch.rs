//! `coraxis batch`.

use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use crate::program::{Folder, Run, STUDY};

fn study() -> Vec<u8> {
    std::fs::read(STUDY).unwrap()
}

fn batch(folder: &Folder, options: &[&str]) -> Run {
    folder.run(&[&["batch", "cases", "--out", "out"], options].concat())
}

#[test]
fn a_batch_goes_past_a_bad_case_and_resumes() {
    let folder = Folder::new();
    folder.write("cases/=good/study.coraxis", study());
    folder.write("cases/broken/Jane Roe.stl", "");
    assert_eq!(batch(&folder, &[]).status, Some(2));
    let table = folder.text("out/cohort.csv");
    assert!(table.contains("\n'=good,done,") && table.contains("\nbroken,failed,an input file: the file is empty"));
    assert!(!table.contains("Jane"));

    std::fs::remove_file(folder.path("cases/broken/Jane Roe.stl")).unwrap();
    folder.write("cases/broken/study.coraxis", study());
    let resumed = batch(&folder, &[]);
    assert!(resumed.status == Some(0) && resumed.stderr.contains("2 of 2 cases done (1 from an earlier run)"));
    assert!(folder.text("out/cohort.csv").matches(",done,").count() == 2 && folder.path("out/broken.json").is_file());
}

#[test]
fn a_case_removes_its_own_old_result_and_touches_no_other_file() {
    let folder = Folder::new();
    folder.write("cases/broken/a.stl", "");
    folder.write("cases/good/study.coraxis", study());
    folder.write("cases/later-broken/study.coraxis", study());
    folder.write("out/broken.json", "mine");
    folder.write("out/good.json", "mine");
    assert!(
        batch(&folder, &[])
            .stderr
            .contains("good.json: Coraxis did not write this")
    );
    assert_eq!(["out/broken.json", "out/good.json"].map(|name| folder.text(name)), ["mine"; 2]);

    assert!(folder.path("out/later-broken.json").exists());
    folder.write("cases/later-broken/study.coraxis", "");
    batch(&folder, &[]);
    assert!(!folder.path("out/later-broken.json").exists());
}

#[test]
fn a_killed_batch_never_resumes_with_another_runs_result() {
    let folder = Folder::new();
    folder.write("cases/a/study.coraxis", study());
    let files = ["out/a.json", "out/.records/a.json"];
    let [nearest, calibre] = ["nearest", "calibre"].map(|model| {
        batch(&folder, &["--model", model]);
        files.map(|name| folder.read(name))
    });
    // Killed between a case's two files, whichever of them comes first.
    for (left_behind, model) in [
        ([&calibre[0], &nearest[1]], "nearest"),
        ([&nearest[0], &calibre[1]], "calibre"),
    ] {
        files
            .iter()
            .zip(left_behind)
            .for_each(|(name, contents)| folder.write(name, contents));
        assert!(
            batch(&folder, &["--model", model])
                .stderr
                .contains("1 of 1 case done (0 from an earlier run)")
        );
        assert!(folder.text("out/a.json").contains(&format!("\"model\":\"{model}\"")));
    }
}

#[test]
fn a_batch_says_when_a_saved_figure_has_changed() {
    let study = study();
    let (header, packed) = study.split_at(12);
    let mut contents = Vec::new();
    GzDecoder::new(packed).read_to_end(&mut contents).unwrap();
    let figure = b"the muscle at risk in g\":";
    let first_digit = contents
        .windows(figure.len())
        .position(|window| window == figure)
        .unwrap()
        + figure.len();
    contents[first_digit] += 1;
    let mut altered = GzEncoder::new(header.to_vec(), Compression::fast());
    altered.write_all(&contents).unwrap();

    let folder = Folder::new();
    folder.write("cases/a/study.coraxis", altered.finish().unwrap());
    assert_eq!(batch(&folder, &["--supply-preset"]).status, Some(0));
    assert!(
        ["out/a.json", "out/cohort.csv"]
            .iter()
            .all(|name| folder.text(name).contains("figures-changed"))
    );
}

#[test]
fn the_tables_for_statistics_have_a_row_for_each_lesion_vessel_and_segment_of_the_result() {
    let folder = Folder::new();
    folder.write("cases/one/study.coraxis", study());
    batch(&folder, &["--pressure"]);
    folder.write("cases/two/study.coraxis", study());
    assert_eq!(batch(&folder, &["--pressure"]).status, Some(0));
    let result: serde_json::Value = serde_json::from_slice(&folder.read("out/one.json")).unwrap();
    for (name, list) in [
        ("lesions", "stenoses"),
        ("vessels", "branches"),
        ("segments", "aha_segments"),
    ] {
        let table = folder.text(&format!("out/cohort-{name}.csv"));
        let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
        assert_eq!(rows.len(), 1 + 2 * result[list].as_array().unwrap().len(), "{name}");
        assert!(rows.iter().all(|row| row.len() == rows[0].len()) && rows[1][1] == env!("CARGO_PKG_VERSION"));
        if let Some(column) = rows[0].iter().position(|&header| header == "pressure_ratio") {
            let ratio: f64 = rows[1][column].parse().unwrap();
            assert!((ratio - result["stenoses"][0]["pressure_ratio"].as_f64().unwrap()).abs() < 1e-4);
        }
    }
}
