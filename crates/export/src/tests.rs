use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;
use std::{fs, io};

use coraxis_analysis::case::{Case, Change};
use coraxis_analysis::phantom::fixtures::*;
use coraxis_geometry::progress::Progress;
use coraxis_import::FileContents;

use super::*;
use crate::folder::Staging;
use crate::json::result_without_timings as result;
use crate::provenance::STL_HEADER;

static VESSEL: LazyLock<Case> =
    LazyLock::new(|| analyse(arteries_of(&[vessel(&[[0.0; 3], [60.0, 0.0, 0.0]], 1.8, 1.0)])));

/// The bytes of each entry in a folder, by name. A subfolder counts as empty.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap_or_default()))
        .collect()
}

#[test]
fn exported_surfaces_are_closed_and_have_the_reported_volumes() {
    let mut case = changed(&HEART, [Change::AddObstruction(node_at(&HEART, "LAD", 40.0))]);
    case.study.inputs.raw[0].name = "/scans/Jane Roe.stl".into();
    let folder = tempfile::tempdir().unwrap();
    write_bundle(folder.path(), &case).unwrap();
    let error_ml = |name: &str, expected_ml: f64| {
        let FileContents::Surface(source) =
            coraxis_import::read(&folder.path().join(name), &Progress::default()).unwrap()
        else {
            panic!()
        };
        assert!(source.mesh.is_closed() && source.frame == Some(coraxis_import::CoordinateFrame::Lps));
        (source.mesh.volume() / 1000.0 - expected_ml).abs()
    };
    assert!(error_ml("at-risk.stl", case.analysis.muscle(&case.at_risk()).unwrap().volume_ml) < 0.1);
    let om1 = branch(&case, "OM1");
    let own_ml = case.analysis.branch_figures()[om1].own.unwrap().volume_ml;
    assert!(error_ml(&format!("territory-{:02}-OM1.stl", usize::from(om1)), own_ml) < 0.1);
    for (name, bytes) in contents(folder.path()) {
        assert!(
            !String::from_utf8_lossy(&bytes).contains("Jane Roe") && is_written_by_coraxis(&folder.path().join(&name)),
            "{name}"
        );
    }

    // A second export replaces all of the first, and leaves the user's own files alone.
    fs::copy(folder.path().join("at-risk.stl"), folder.path().join("territory-99-mine.stl")).unwrap();
    write_bundle(folder.path(), &VESSEL).unwrap();
    let left = [
        "arteries.vtu",
        "branches.csv",
        "centrelines.vtp",
        "result.json",
        "segments.csv",
        "stenoses.csv",
        "territory-99-mine.stl",
    ];
    assert!(contents(folder.path()).keys().eq(left));
}

#[test]
fn an_export_overwrites_no_other_programs_file() {
    for name in [
        "arteries.vtu",
        "branches.csv",
        "segments.csv",
        "stenoses.csv",
        "centrelines.vtp",
        "result.json",
    ] {
        let folder = tempfile::tempdir().unwrap();
        write_bundle(folder.path(), &VESSEL).unwrap();
        fs::write(folder.path().join(name), "my own work").unwrap();
        let before = contents(folder.path());
        let error = write_bundle(folder.path(), &changed(&VESSEL, [Change::SetCaseLabel("new".into())])).unwrap_err();
        assert!(
            error
                .to_string()
                .contains(&format!("{name}: Coraxis did not write this"))
                && contents(folder.path()) == before
        );
    }
}

#[test]
fn an_export_neither_overwrites_nor_removes_an_input_that_an_earlier_export_wrote() {
    for name in ["arteries.vtu", "at-risk.stl"] {
        let (folder, mut case) = (tempfile::tempdir().unwrap(), VESSEL.clone());
        fs::write(folder.path().join(name), STL_HEADER).unwrap();
        case.study.inputs.raw[0].path = folder.path().join(name).canonicalize().ok();
        assert!(matches!(write_bundle(folder.path(), &case), Err(ExportError::IsInput(_))));
        assert_eq!(contents(folder.path()), BTreeMap::from([(name.into(), STL_HEADER.into())]));
    }
}

#[test]
fn a_failed_export_leaves_the_old_one_and_a_killed_one_leaves_no_mix() {
    let staged = |folder: &Path, version: &str, names: &[&str]| {
        let mut staging = Staging::new(folder).unwrap();
        names.iter().for_each(|name| {
            staging
                .write(name, |out| write!(out, "{STL_HEADER} {version}"))
                .unwrap()
        });
        staging
    };
    // Three files move out and three in.
    for failing in 0..=6 {
        let folder = tempfile::tempdir().unwrap();
        staged(folder.path(), "old", &["a", "b", "last"])
            .commit(|_| true, &[])
            .unwrap();
        let (old, mut count) = (contents(folder.path()), 0);
        let mut full = staged(folder.path(), "new", &["a"]);
        assert!(full.write("c", |_| Err(io::ErrorKind::StorageFull.into())).is_err());
        drop(full);
        assert_eq!(contents(folder.path()), old);

        let outcome = staged(folder.path(), "new", &["a", "c", "last"]).commit_with(
            |_| true,
            &[],
            |from, to| {
                let files: Vec<Vec<u8>> = contents(folder.path())
                    .into_values()
                    .filter(|bytes| !bytes.is_empty())
                    .collect();
                assert!(files.windows(2).all(|pair| pair[0] == pair[1]), "old and new files lie side by side");
                assert!(files.len() == 3 || !folder.path().join("last").exists(), "a part passes for the whole");
                count += 1;
                if count == failing + 1 {
                    Err(io::ErrorKind::PermissionDenied.into())
                } else {
                    fs::rename(from, to)
                }
            },
        );
        assert_eq!((outcome.is_err(), contents(folder.path()) == old), (failing < 6, failing < 6));
    }
}

#[test]
fn markup_in_a_name_stays_text() {
    let case = changed(&HEART, [Change::rename(branch(&HEART, "D1"), "=</Array>&)")]);
    let mut xml = Vec::new();
    vtk::write_centrelines(&mut xml, &["=</Array>&)"], case.analysis.tree(), &[]).unwrap();
    assert!(roxmltree::Document::parse(str::from_utf8(&xml).unwrap()).is_ok());
    assert!(
        crate::presentation::tables::branches(&case.analysis)
            .to_delimited(b',')
            .contains("\n'=</Array>&),LAD,")
    );
    let content = report::ReportContent::new(&case, Default::default(), None, Default::default);
    let (pdf, remarks) = report::pdf(&content).unwrap();
    assert!(pdf.starts_with(b"%PDF") && remarks.iter().map(|remark| remark.kind.code()).eq(["no-graphics"]));
}

#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("study");
    write_atomically(&path, |out| out.write_all(b"old")).unwrap();
    let error = write_atomically(&path, |out| out.write_all(&[0; 100_000]).and(Err(io::ErrorKind::StorageFull.into())))
        .unwrap_err();
    assert!(error.to_string().contains("study: cannot be written"));
    assert_eq!(contents(folder.path()), BTreeMap::from([("study".into(), b"old".into())]));
}

#[test]
#[cfg(unix)]
fn a_private_file_stays_private_and_a_new_one_is_like_any_other() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let [path, usual] = ["study", "usual"].map(|name| folder.path().join(name));
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    std::fs::write(&usual, "").unwrap();
    write_atomically(&path, |out| out.write_all(b"old")).unwrap();
    assert_eq!(mode(&path), mode(&usual));
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o600)).unwrap();
    write_atomically(&path, |out| out.write_all(b"new")).unwrap();
    assert!(mode(&path) == 0o600 && contents(folder.path()).len() == 2);
}

#[test]
fn what_cannot_be_computed_is_there_and_is_null() {
    let result = result(&VESSEL);
    for field in [
        "/myocardium",
        "/at_risk",
        "/delivery",
        "/shares_percent",
        "/nodes/0/territory_ml",
        "/branches/0/downstream_g",
    ] {
        assert_eq!(result.pointer(field), Some(&serde_json::Value::Null), "{field}");
    }
    assert_eq!(result.pointer("/aha_segments"), Some(&serde_json::json!([])));
}

#[test]
fn the_spreadsheets_keep_their_released_columns() {
    let branches = spreadsheets::branches(&HEART.analysis).to_delimited(b',');
    let released = "Branch,Parent,Length (mm),Diameter (mm),Lumen (mm²),Lumen (mm³),Own (mL),Own (mm²),Own (g),Own (%),\
        Downstream (mL),Downstream (mm²),Downstream (g),Downstream (%),Wall min (mm),Wall median (mm),Wall max (mm)";
    assert!(branches.starts_with(&format!("{released},SCCT\r\n")) && branches.contains(",\"6, 7, 8\"\r\n"));
    let stenoses = spreadsheets::stenoses(&HEART).to_delimited(b',');
    let (headers, first) = (
        "Behind (%),Note,SCCT,From origin (mm),Diameter min (%),Diameter max (%),Priority",
        "\"LAD, 11 mm, before D1 (proximal, SCCT 6)\",moderate,",
    );
    assert!(stenoses.contains(&format!("{headers}\r\n{first}")), "{stenoses}");
}

#[test]
fn two_exports_at_once_leave_one_whole_export_and_no_drafts() {
    let folder = tempfile::tempdir().unwrap();
    let abandoned = [
        ".coraxis-abc123",
        ".coraxis-def456/lock",
        ".coraxis-def456/branches.csv",
    ]
    .map(|name| folder.path().join(name));
    std::fs::create_dir(abandoned[1].parent().unwrap()).unwrap();
    abandoned.iter().for_each(|path| std::fs::write(path, "half").unwrap());
    let export = |mark: &str| {
        let mut staging = crate::folder::Staging::new(folder.path()).ok()?;
        for name in ["a", "b", "c"] {
            staging
                .write(name, |out| write!(out, "{}{mark}", crate::provenance::STL_HEADER))
                .unwrap();
        }
        let slow_rename = |from: &std::path::Path, to: &std::path::Path| {
            std::thread::sleep(std::time::Duration::from_millis(3));
            std::fs::rename(from, to)
        };
        staging.commit_with(|_| false, &[], slow_rename).unwrap();
        Some(())
    };
    for _ in 0..10 {
        let outcomes = std::thread::scope(|scope| {
            ["1", "2"]
                .map(|mark| scope.spawn(move || export(mark)))
                .map(|thread| thread.join().unwrap())
        });
        let [a, b, c] = ["a", "b", "c"].map(|name| std::fs::read(folder.path().join(name)).unwrap());
        assert!(outcomes.contains(&Some(())) && a == b && b == c && folder.path().read_dir().unwrap().count() == 3);
    }
}
