//! `--image`, and what is judged and drawn with it.

use crate::program::{Folder, STUDY, field, list, number, serious};

/// 900 mm wide around the origin, with a value that is the x of each point.
fn ramp() -> Vec<u8> {
    let header = "NRRD0004\ntype: short\nendian: little\nspace: left-posterior-superior\nsizes: 9 9 9\n\
                  space directions: (100,0,0) (0,100,0) (0,0,100)\nspace origin: (-400,-400,-400)\nencoding: raw\n\n";
    header
        .bytes()
        .chain((0..729).flat_map(|voxel: i16| (voxel % 9 * 100 - 400).to_le_bytes()))
        .collect()
}

#[test]
fn each_node_gets_the_images_value_and_no_path_is_written() {
    let folder = Folder::new();
    folder.write("Marrowgate.nrrd", ramp());
    let result = folder.json(&["analyze", STUDY, "--image", "Marrowgate.nrrd", "--log", "a.log"]);
    for node in list(&result, "/nodes") {
        assert!((number(node, "/attenuation_hu") - number(node, "/position/0")).abs() < 0.06);
    }
    assert!(number(&result, "/image/voxels/2") == 9.0 && number(&result, "/image/spacing_mm/0") == 100.0);
    assert!(field(&result, "/image/format") == "NRRD" && field(&result, "/image/hounsfield") == true);
    assert_eq!(serious(&result), ["image-mismatch"]);
    assert!(!(result.to_string() + &folder.text("a.log")).contains("Marrowgate"));
}

#[test]
fn what_is_no_scan_no_lesion_or_no_vessel_is_refused() {
    let folder = Folder::new();
    folder.write("ct.nrrd", ramp());
    folder.write("empty/notes.txt", "nothing");
    for (options, expected) in [
        (&["--image", "empty"][..], "empty: it holds no CT or MR scan"),
        (&["--image", "gone.nii"], "gone.nii: the file cannot be read"),
        (&["--image", "ct.nrrd", "--series", "2"], "none is number 2"),
        (&["--image", "ct.nrrd", "--json", "ct.nrrd"], "ct.nrrd"),
        (&["--dismiss", "RCA:40"], "there is no lesion at"),
        (&["--dismiss", "LAD:11", "--confirm", "LAD:12"], "the same lesion"),
        (&["--draw", "LAD:60;LAD:61"], "too short"),
        (&["--draw", "LAD:60;900,0,0"], "from the nearest vessel"),
    ] {
        folder.assert_refuses(&[&["analyze", STUDY], options].concat(), expected);
    }
}

#[test]
fn a_script_that_is_run_again_on_its_study_draws_nothing_twice() {
    let folder = Folder::new();
    let first = folder.json(&["analyze", STUDY, "--draw", "D1:20;OM1:20", "--save", "a.coraxis"]);
    let again = folder.json(&["analyze", "a.coraxis", "--draw", "D1:20;OM1:20"]);
    assert!(serious(&first) == ["vessels-drawn"] && list(&first, "/nodes") == list(&again, "/nodes"));
}

#[test]
fn a_verdict_is_saved_and_reaches_the_table() {
    let folder = Folder::new();
    folder.json(&["analyze", STUDY, "--dismiss", "LAD:11", "--save", "a.coraxis"]);
    let result = folder.json(&["analyze", "a.coraxis", "--export", "out"]);
    assert!(list(&result, "/stenoses").is_empty() && field(&result, "/dismissed_stenoses/0/review") == "dismissed");
    assert!(folder.text("out/stenoses.csv").contains("dismissed"));
}

#[test]
fn inspect_takes_a_dicomdir_for_the_scan_beside_it() {
    use coraxis_test_support::dicom::{Item, ScanGrid, save_all};
    let (folder, grid) = (
        Folder::new(),
        ScanGrid {
            size: glam::IVec3::splat(6),
            lps_from_index: glam::DAffine3::IDENTITY,
        },
    );
    save_all(&folder.path("disc/IMAGES"), grid.slices(1, |_| 40.0));
    let directory = Item::instance("1.2.840.10008.1.3.10", "", 0, 0).items((0x0004, 0x1220).into(), [Item::new()]);
    directory.save(folder.path("disc/DICOMDIR"));
    assert_eq!(number(&folder.json(&["inspect", "disc/DICOMDIR"]), "/voxels/2"), 6.0);
}
