//! Folders, and files that hold more than one structure.

use crate::program::{Folder, STUDY, list, number, serious};

fn codes(result: &serde_json::Value) -> Vec<&str> {
    list(result, "/warnings")
        .iter()
        .map(|notice| notice["code"].as_str().unwrap())
        .collect()
}

fn nrrd(value: impl Fn(usize) -> u8) -> Vec<u8> {
    let header = "NRRD0004\ntype: uchar\nsizes: 20 20 20\nspacings: 1 1 1\nencoding: raw\n\n";
    header.bytes().chain((0..8000).map(value)).collect()
}

#[test]
fn an_export_opens_again_and_what_is_no_input_is_skipped() {
    let folder = Folder::new();
    let first = folder.json(&["analyze", STUDY, "--export", "cases/one"]);
    folder.write("cases/one/._myocardium.vtu", [0, 5, 0x16, 7]);
    folder.write("cases/one/pulmonary_artery.nrrd", nrrd(|_| 0));
    folder.write("cases/one/scan.nrrd", nrrd(|voxel| (voxel * voxel % 251) as u8));
    assert_eq!(folder.run(&["batch", "cases", "--out", "results"]).status, Some(0));
    let in_batch = serde_json::from_slice(&folder.read("results/one.json")).unwrap();
    for again in [folder.json(&["analyze", "cases/one"]), in_batch] {
        let off = |pointer: &str| (number(&again, pointer) - number(&first, pointer)).abs();
        assert!(off("/myocardium/volume_ml") < 0.01 && off("/myocardium/thickness_range_mm/median") < 0.1);
        assert!(off("/branches/1/length_mm") < 2.0 && serious(&again).is_empty(), "{:?}", serious(&again));
        assert!(
            ["image-skipped", "unrelated-skipped"]
                .iter()
                .all(|code| codes(&again).contains(code))
        );
    }
    // meshio refuses a grid with strings.
    assert!(!folder.text("cases/one/myocardium.vtu").contains(r#"type="String""#));
    folder.assert_refuses(&["analyze", "cases/one/scan.nrrd"], "it must be an image");
    folder.assert_refuses(&["analyze", "cases/one", "--json", "cases/one/scan.nrrd"], "would be overwritten");
}

#[test]
fn a_skipped_series_and_a_label_chosen_by_shape_are_serious() {
    let folder = Folder::new();
    let header = |sizes: &str| format!("NRRD0004\ntype: uchar\nsizes: {sizes}\nencoding: raw\n");
    let is_within = |voxel: i32, radii: std::ops::Range<f64>| {
        let index = glam::IVec3::new(voxel % 40, voxel / 40 % 40, voxel / 1600);
        radii.contains(&(index - 20).as_dvec3().length()) && index.z < 28
    };
    // With the blood as a second label, there is a choice to make.
    let wall = || {
        (0..64_000).map(|voxel| {
            if is_within(voxel, 13.0..17.5) {
                1
            } else {
                2 * u8::from(is_within(voxel, 0.0..13.0))
            }
        })
    };
    let one = header("40 40 40") + "spacings: 2 2 2\n\n";
    folder.write("case/a.nrrd", one.bytes().chain(wall()).collect::<Vec<u8>>());
    let alone = folder.json(&["analyze", "case"]);
    assert!(serious(&alone).contains(&"label-guessed") && !codes(&alone).contains(&"series-skipped"));

    let series = header("2 40 40 40") + "space directions: none (2,0,0) (0,2,0) (0,0,2)\n\n";
    let phases = wall().flat_map(|label| [label; 2]);
    folder.write("case/b.nrrd", series.bytes().chain(phases).collect::<Vec<u8>>());
    assert!(serious(&folder.json(&["analyze", "case"])).contains(&"series-skipped"));
}

#[test]
fn inspect_says_that_a_flat_sheet_cannot_be_analysed() {
    let folder = Folder::new();
    folder.write("sheet.obj", "v 0 0 0\nv 50 0 0\nv 0 50 0\nf 1 2 3\n");
    assert_eq!(serious(&folder.json(&["inspect", "sheet.obj"])), ["unusable"]);
}
