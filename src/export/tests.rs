use std::fs;
use std::io::{self, Write};

use super::*;
use crate::import::{self, Contents};
use crate::progress::Progress;
use crate::study::fixtures::*;

#[test]
fn exported_surfaces_are_closed_and_have_the_reported_volumes() {
    let (mut study, analysis) = (HEART.0.clone(), &HEART.1);
    study.inputs[0].name = "/scans/Jane Roe.stl".into();
    study.obstructions.push(analysis.tree.nodes[node_at(analysis, "LAD", 40.0)].position);
    let folder = tempfile::tempdir().unwrap();
    write_bundle(folder.path(), &study, analysis).unwrap();
    let error_ml = |name: &str, expected_ml: f64| {
        let Contents::Surface(source) = import::read(&folder.path().join(name), &Progress::default()).unwrap() else {
            panic!()
        };
        assert!(source.mesh.is_closed() && source.frame == Some(import::Frame::Lps));
        (source.mesh.volume() / 1000.0 - expected_ml).abs()
    };
    let at_risk = analysis.muscle(&analysis.behind(&analysis.nodes_at(&study.obstructions))).unwrap();
    assert!(error_ml("at-risk.stl", at_risk.volume_ml) < 0.1);
    let om1 = analysis.tree.named("OM1").unwrap();
    assert!(
        error_ml(&format!("territory-{om1:02}-OM1.stl"), analysis.branch_figures()[om1].own.unwrap().volume_ml) < 0.1
    );
    for file in fs::read_dir(folder.path()).unwrap() {
        assert!(!String::from_utf8_lossy(&fs::read(file.unwrap().path()).unwrap()).contains("Jane Roe"));
    }

    // A second export replaces the first, and leaves the user's own files alone.
    fs::write(folder.path().join("territory-99-mine.stl"), [b' '; 100]).unwrap();
    write_bundle(folder.path(), &HEART.0, analysis).unwrap();
    assert!(!folder.path().join("at-risk.stl").exists() && folder.path().join("territory-99-mine.stl").exists());
}

#[test]
fn markup_in_a_name_stays_text() {
    let (study, analysis) =
        edited(|study, before| study.edits.rename(&before.tree, before.tree.named("D1").unwrap(), "=</Array>&)"));
    let mut xml = Vec::new();
    vtk::write_centrelines(&mut xml, &analysis.tree, &[]).unwrap();
    assert!(roxmltree::Document::parse(str::from_utf8(&xml).unwrap()).is_ok());
    assert!(crate::presentation::tables::branches(&analysis).delimited(b',').contains("\n'=</Array>&),LAD,"));
    let (pdf, remarks) = report::pdf(&study, &analysis, &[]).unwrap();
    assert!(pdf.starts_with(b"%PDF") && remarks.iter().map(|remark| &remark.code).eq(["no-graphics"]));
}

#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("study");
    write_atomically(&path, |out| out.write_all(b"old")).unwrap();
    let error = write_atomically(&path, |out| out.write_all(&[0; 100_000]).and(Err(io::ErrorKind::StorageFull.into())))
        .unwrap_err();
    assert!(error.to_string().contains("study: cannot be written"));
    assert_eq!((fs::read(&path).unwrap(), fs::read_dir(folder.path()).unwrap().count()), (b"old".to_vec(), 1));
}

#[test]
fn what_cannot_be_computed_is_null() {
    let study = arteries_of(&[vessel(&[[0.0; 3], [60.0, 0.0, 0.0]], 1.8, 1.0)]);
    let result = serde_json::to_value(json::result(&study, &analyse(&study))).unwrap();
    let fields = [
        &result["myocardium"],
        &result["at_risk"],
        &result["nodes"][0]["territory_ml"],
        &result["branches"][0]["downstream_g"],
    ];
    assert!(fields.iter().all(|field| field.is_null()) && result["aha_segments"] == serde_json::json!([]));
}
