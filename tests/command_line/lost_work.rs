//! No command loses or changes earlier work unasked.

use crate::program::{Folder, STUDY, list, serious};

#[test]
fn no_output_replaces_a_file_of_another_kind_or_a_protected_one() {
    let folder = Folder::new();
    folder.write("other.coraxis", std::fs::read(STUDY).unwrap());
    folder.write("voxels.raw", [1, 0, 1]);
    folder.write("model.gltf", "{}");
    folder.write("curves.mrk.json", "{}");
    for (option, name) in [
        ("--json", "model.gltf"),
        ("--json", "curves.mrk.json"),
        ("--json", "other.coraxis"),
        ("--json", "voxels.raw"),
        ("--save", "voxels.raw"),
        ("--report", "other.coraxis"),
    ] {
        let before = folder.read(name);
        folder.assert_refuses(&["analyze", STUDY, option, name], "another kind");
        assert_eq!(folder.read(name), before);
    }
    let mut permissions = folder.path("other.coraxis").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(folder.path("other.coraxis"), permissions).unwrap();
    folder.assert_refuses(&["analyze", "other.coraxis", "--save", "other.coraxis"], "read-only");
}

#[test]
fn a_command_that_is_run_again_on_its_study_changes_nothing() {
    let folder = Folder::new();
    folder.json(&["analyze", "--demo", "--save", "demo.coraxis"]);
    let run =
        |options: &[&str]| folder.json(&[&["analyze", "demo.coraxis", "--save", "demo.coraxis"], options].concat());
    for (options, is_told) in [
        (&["--obstruct", "LAD:11", "--rename", "R-PDA=Pia", "--stent", "LAD:3-20"][..], false),
        (&["--remove", "OM1:1"], true),
        (&["--continue", "D2"], false),
    ] {
        let (first, again) = (run(options), run(options));
        assert!(
            list(&first, "/branches") == list(&again, "/branches") && first["at_risk"] == again["at_risk"],
            "{options:?}"
        );
        assert!(!serious(&first).contains(&"names-another-vessel"));
        assert_eq!(serious(&again).contains(&"names-another-vessel"), is_told, "{options:?}");
    }
    folder.assert_refuses(&["analyze", "demo.coraxis", "--rename", "D1=Pia"], "two vessels would be called");
}

#[test]
fn a_repeated_removal_is_known_after_an_edit_that_changed_the_names() {
    let folder = Folder::new();
    folder.json(&["analyze", "--demo", "--identify", "D1=RI", "--save", "demo.coraxis"]);
    let [first, again] = [(); 2].map(|()| {
        folder.json(&[
            "analyze",
            "demo.coraxis",
            "--remove",
            "S1:1",
            "--remove",
            "D1:1",
            "--save",
            "demo.coraxis",
        ])
    });
    assert!(list(&first, "/branches") == list(&again, "/branches"));
}

#[test]
fn a_wrong_option_sets_the_results_of_a_batch_aside() {
    let folder = Folder::new();
    folder.write("cases/one/study.coraxis", std::fs::read(STUDY).unwrap());
    let batch = |options: &[&str]| {
        folder
            .run(&[&["batch", "cases", "--out", "out"], options].concat())
            .status
    };
    assert_eq!(batch(&[]), Some(0));
    let kept = ["one.json", "cohort.csv"].map(|name| folder.read(&format!("out/{name}")));
    assert!(
        batch(&["--unit", "m"]) == Some(2)
            && batch(&["--unit", "m"]) == Some(2)
            && !folder.path("out/one.json").exists()
    );
    let set_aside = || ["one.json", "cohort.csv"].map(|name| folder.read(&format!("out/set-aside/{name}")));
    assert_eq!(set_aside(), kept);
    // A wrong option need not fail a case.
    std::fs::remove_dir_all(folder.path("out")).unwrap();
    assert!(batch(&[]) == Some(0) && !folder.path("out/set-aside").exists());
    let kept = ["one.json", "cohort.csv"].map(|name| folder.read(&format!("out/{name}")));
    assert!(batch(&["--model", "nearest"]) == Some(0) && set_aside() == kept);
}

#[test]
fn a_batch_notices_a_changed_data_file_whatever_it_is_called() {
    let folder = Folder::new();
    let header =
        "NDims = 3\nDimSize = 24 24 24\nElementSpacing = 3 3 3\nElementType = MET_UCHAR\nElementDataFile = WALL.RAW\n";
    folder.write("cases/one/myocardium.mha", header);
    let volume_ml = |outer: f64| {
        let from_centre =
            |voxel: usize| (coraxis_geometry::voxel_index(glam::IVec3::splat(24), voxel).as_dvec3() - 11.5).length();
        let voxels = (0..24 * 24 * 24).map(|voxel| u8::from((6.0..outer).contains(&from_centre(voxel))));
        folder.write("cases/one/WALL.RAW", voxels.collect::<Vec<u8>>());
        assert_eq!(folder.run(&["batch", "cases", "--out", "out"]).status, Some(0));
        let result: serde_json::Value = serde_json::from_slice(&folder.read("out/one.json")).unwrap();
        result["myocardium"]["volume_ml"].as_f64().unwrap()
    };
    assert!(volume_ml(10.0) > 1.3 * volume_ml(9.0));
}
