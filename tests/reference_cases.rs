//! Real and synthetic hearts with known ostia, names and dominance. They cannot be redistributed, so these tests are
//! skipped where `../shared/data` is missing, unless `CORAXIS_REQUIRE_CASES` is set. `docs/validation.md` describes them.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use glam::DVec3;
use serde_json::Value;

fn data() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    if !folder.is_dir() {
        assert!(std::env::var_os("CORAXIS_REQUIRE_CASES").is_none(), "the reference cases are not in ../shared/data");
        _ = writeln!(std::io::stderr(), "skipped: the reference cases are not beside this checkout");
    }
    Some(folder).filter(|folder| folder.is_dir())
}

fn run(command: &str, arguments: impl IntoIterator<Item = PathBuf>) -> Option<Value> {
    let output = Command::new(env!("CARGO_BIN_EXE_coraxis"))
        .args([command, "--json", "-"])
        .args(arguments)
        .env(coraxis_geometry::invariants::VARIABLE, "1")
        .output()
        .unwrap();
    assert!(matches!(output.status.code(), Some(0 | 2)), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).ok()
}

/// Of a case's description, which leaves out what is not known.
fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// Of a result. Unlike indexing, it does not take a missing field for `null`.
fn field<'a>(value: &'a Value, name: &str) -> &'a Value {
    value.get(name).unwrap_or_else(|| panic!("{name} is missing"))
}

fn point(value: &Value) -> DVec3 {
    serde_json::from_value(value.clone()).unwrap()
}

fn nearest<'a>(nodes: impl IntoIterator<Item = &'a Value>, to: DVec3) -> (&'a Value, f64) {
    nodes
        .into_iter()
        .map(|node| (node, point(&node["position"]).distance(to)))
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap()
}

#[test]
fn every_case_has_its_roots_names_and_dominance() {
    let Some(data) = data() else { return };
    for folder in fs::read_dir(data.join("cases"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        println!("{}", folder.display());
        let case: Value = serde_json::from_slice(&fs::read(folder.join("case.json")).unwrap()).unwrap();
        // With no roles given, so that the guess is tested too.
        let files = list(&case["arteries"])
            .iter()
            .chain([&case["myocardium"]])
            .filter_map(Value::as_str);
        let (result, truth) = (run("analyze", files.map(|file| folder.join(file))).unwrap(), &case["truth"]);
        let nodes = field(&result, "nodes").as_array().unwrap();
        // The patients, who have a group, must be rooted well within the length of a left main.
        let most_mm = if truth["group"].is_null() { 12.0 } else { 4.0 };
        for ostium in list(&truth["ostia"]) {
            assert!(nearest(nodes.iter().filter(|node| field(node, "parent").is_null()), point(ostium)).1 < most_mm);
        }
        for named in list(&truth["names"]) {
            let branch = nearest(nodes, point(&named["point"])).0["branch"].as_u64().unwrap();
            assert_eq!(result["branches"][branch as usize]["name"], named["name"]);
        }
        assert!(truth["dominance"].is_null() || truth["dominance"] == result["dominance"]);
        let wall = field(&result, "myocardium");
        assert_eq!(wall.is_null(), case["myocardium"].is_null());
        if !wall.is_null() {
            let volume_ml = field(wall, "volume_ml").as_f64().unwrap();
            assert!(
                (nodes
                    .iter()
                    .map(|node| node["territory_ml"].as_f64().unwrap())
                    .sum::<f64>()
                    / volume_ml
                    - 1.0)
                    .abs()
                    < 1e-9
            );
        }
    }
}

#[test]
fn every_format_sample_has_its_triangles() {
    let Some(formats) = data().map(|data| data.join("formats")) else {
        return;
    };
    for (file, count) in fs::read_to_string(formats.join("triangles.tsv"))
        .unwrap()
        .lines()
        .skip(1)
        .filter_map(|line| line.split_once('\t'))
    {
        let found =
            run("inspect", [formats.join(file)]).map_or("0".into(), |findings| findings["triangles"].to_string());
        assert_eq!(found, count, "{file}");
    }
}

#[test]
fn every_real_wall_gives_a_left_ventricle_with_its_segments() {
    let Some(data) = data() else { return };
    let files = ["walls", "walls/meshes"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(data.join(folder)).unwrap());
    let is_wall = |path: &PathBuf| path.extension().is_some_and(|extension| extension != "tsv");
    for path in files.map(|entry| entry.unwrap().path()).filter(is_wall) {
        let result = run("analyze", [path.clone()]).unwrap();
        let wall = field(&result, "myocardium");
        let number = |value: &Value| value.as_f64().unwrap_or_else(|| panic!("{}", path.display()));
        let is_usual = |segment: &Value| (3.0..25.0).contains(&number(&segment["thickness_mm"]));
        let segments = list(field(&result, "aha_segments"));
        assert!(
            (80.0..210.0).contains(&number(&wall["volume_ml"])) && segments[..16].iter().all(is_usual),
            "{}",
            path.display()
        );
        assert!(number(&wall["thickness_range_mm"]["minimum"]) > 1.5, "{}", path.display());
    }
}

#[test]
fn a_label_map_gives_the_centrelines_of_its_mesh() {
    let Some(data) = data() else { return };
    for case in ["patient-00", "patient-01", "patient-02"] {
        let files = [format!("labelmaps/{case}.nii.gz"), format!("cases/{case}/arteries.stl")];
        let [from_map, from_mesh] = files.map(|file| run("analyze", [data.join(file)]).unwrap());
        for (one, other) in [(&from_map, &from_mesh), (&from_mesh, &from_map)] {
            let mut gaps_mm: Vec<f64> = list(&one["nodes"])
                .iter()
                .step_by(10)
                .map(|node| nearest(list(&other["nodes"]), point(&node["position"])).1)
                .collect();
            gaps_mm.sort_by(f64::total_cmp);
            let [median_mm, most_mm] = [50, 95].map(|percent| gaps_mm[gaps_mm.len() * percent / 100]);
            println!("{case}: median {median_mm:.2} mm, 95% within {most_mm:.2} mm");
            // Nodes are 0.5 mm apart, so even on one and the same line the nearest is up to 0.25 mm away.
            assert!(median_mm < 0.25 && most_mm < 0.6);
        }
    }
}

#[test]
fn a_real_seg_agrees_with_its_nrrd_and_a_real_mr_lies_under_its_wall() {
    let Some(data) = data() else { return };
    let [seg, nrrd] =
        ["liver.dcm", "liver_seg.nrrd"].map(|name| run("inspect", [data.join("images").join(name)]).unwrap());
    let volume_ml = |result: &Value| field(&field(result, "labels")[0], "volume_ml").as_f64().unwrap();
    assert!((volume_ml(&seg) - volume_ml(&nrrd)).abs() < 1e-6 && field(&seg, "voxels") == field(&nrrd, "voxels"));

    let matches = |image: &str| {
        let arguments = [
            data.join("walls/mr-infarct-0.nii.gz"),
            "--image".into(),
            data.join("images").join(image),
        ];
        let result = run("analyze", arguments).unwrap();
        !list(field(&result, "warnings"))
            .iter()
            .any(|notice| notice["code"].as_str().unwrap().starts_with("image-"))
    };
    assert!(matches("mr-infarct-0-image.nii.gz") && !matches("contrast-ct.nii.gz"));
}
