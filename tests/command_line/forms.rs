//! The same tree as lines, as faces, as a mask for each vessel, and in an archive.

use coraxis_analysis::phantom::demo::{self, Centreline};
use coraxis_analysis::phantom::fixtures::vessel;
use coraxis_test_support::archive::zipped;
use glam::{DVec3, IVec3};
use serde_json::{Value, json};

use crate::program::{Folder, STUDY, list, number, serious};

#[track_caller]
fn assert_same_shares(found: &Value, clean: &Value, within_points: f64) {
    for name in ["LAD", "LCx", "RCA"] {
        let [found, clean] = [found, clean].map(|result| number(result, &format!("/shares_percent/{name}")));
        assert!((found - clean).abs() < within_points, "{name}: {found} for {clean}");
    }
}

#[test]
fn centrelines_stand_in_for_the_lumen_also_from_an_archive() {
    let folder = Folder::new();
    let clean = folder.json(&["analyze", STUDY, "--export", "out"]);
    let members = ["centrelines.vtp", "myocardium.vtu"].map(|name| folder.read(&format!("out/{name}")));
    folder.write("case.zip", zipped(&[("a/centrelines.vtp", &members[0]), ("a/myocardium.vtu", &members[1])], true));
    let lines = folder.json(&["analyze", "case.zip", "--supply-preset"]);
    assert_same_shares(&lines, &folder.json(&["analyze", STUDY, "--supply-preset"]), 1.5);
    assert!(
        (number(&lines, "/stenoses/0/diameter_percent") - number(&clean, "/stenoses/0/diameter_percent")).abs() < 8.0
    );
    folder.assert_refuses(&["analyze", "case.zip", "--json", "case.zip"], "would be overwritten");

    let curve = |line: &Centreline| {
        let points: Vec<Value> = line
            .points
            .iter()
            .step_by(4)
            .map(|point| json!({ "position": point }))
            .collect();
        json!({ "type": "Curve", "controlPoints": points })
    };
    folder.write(
        "tree.mrk.json",
        json!({ "markups": demo::centrelines().iter().map(curve).collect::<Vec<_>>() }).to_string(),
    );
    let bare = folder.json(&[
        "analyze",
        "tree.mrk.json",
        "out/myocardium.vtu",
        "--pressure",
        "--save",
        "bare.coraxis",
    ]);
    assert_same_shares(&bare, &lines, 2.5);
    for result in [&bare, &folder.json(&["analyze", "bare.coraxis", "--pressure"])] {
        assert!(serious(result).contains(&"no-radii") && list(result, "/stenoses").is_empty());
        assert!(result["nodes"][9]["diameter_mm"].is_null() && result["branches"][0]["mean_diameter_mm"].is_null());
        assert!(result["pressure"]["why_none"].as_str().unwrap().contains("radii"));
    }
}

#[test]
fn faces_in_centimetres_are_one_surface() {
    let (folder, mesh) = (Folder::new(), demo::tubes(&demo::centrelines(), 0.6));
    let mut faces = std::collections::BTreeMap::<i32, String>::new();
    for face in mesh.faces() {
        let corners: String = face
            .iter()
            .map(|at| format!("v {} {} {}\n", at.x / 10.0, at.y / 10.0, at.z / 10.0))
            .collect();
        *faces.entry((face[0].z / 15.0).floor() as i32).or_default() += &(corners + "f -3 -2 -1\n");
    }
    faces
        .iter()
        .for_each(|(slab, text)| folder.write(&format!("faces/wall_{slab}.obj"), text));
    let result = folder.json(&["analyze", "faces"]);
    assert_eq!(list(&result, "/branches").len(), demo::centrelines().len());
    assert!(
        !serious(&result)
            .iter()
            .any(|code| code.contains("gap") || code.contains("holes"))
    );
}

#[test]
fn masks_that_meet_end_to_end_have_no_narrowing_where_they_meet() {
    let (folder, line) = (Folder::new(), vessel(&[[3.0, 5.0, 5.0], [77.0, 5.0, 5.0]], 1.9, 1.2));
    let size = IVec3::new(80, 20, 20);
    for (name, origin_mm) in [("a", 0.0), ("b", 40.0)] {
        let header = format!(
            "NRRD0004\ntype: uchar\nsizes: 80 20 20\nspace: left-posterior-superior\nspace directions: (0.5,0,0) (0,0.5,0) (0,0,0.5)\n\
             space origin: ({origin_mm},0,0)\nencoding: raw\n\n"
        );
        let is_within = |voxel: usize| {
            let point = coraxis_geometry::voxel_index(size, voxel).as_dvec3() / 2.0 + DVec3::X * origin_mm;
            u8::from(
                line.points
                    .iter()
                    .zip(&line.radii_mm)
                    .any(|(centre, &radius_mm)| centre.distance(point) < radius_mm),
            )
        };
        folder.write(
            &format!("masks/{name}.nrrd"),
            header.bytes().chain((0..32_000).map(is_within)).collect::<Vec<u8>>(),
        );
    }
    let result = folder.json(&["analyze", "masks"]);
    assert!(list(&result, "/stenoses").is_empty() && list(&result, "/doubtful_stenoses").is_empty());
    assert!(list(&result, "/branches").len() == 1 && number(&result, "/branches/0/length_mm") > 70.0);
    assert!(
        list(&result, "/warnings")
            .iter()
            .any(|notice| notice["code"] == "inputs-joined"),
        "{}",
        result["warnings"]
    );
}

#[test]
fn a_map_with_a_unit_matrix_says_so_and_keeps_its_wall() {
    use coraxis_test_support::ventricle::depth_in_lv_wall;
    let (folder, size) = (Folder::new(), IVec3::new(170, 170, 200));
    let label = |voxel: usize| {
        let point = (coraxis_geometry::voxel_index(size, voxel) - size / 2).as_dvec3() / 2.0;
        if depth_in_lv_wall(point) > 0.0 {
            1
        } else {
            2 * u8::from(point.truncate().distance([41.0, 0.0].into()) < 1.0 && point.z.abs() < 40.0)
        }
    };
    let header = "NRRD0004\ntype: uchar\nsizes: 170 170 200\nspacings: 1 1 1\nencoding: raw\n\n";
    folder.write(
        "heart.nrrd",
        header
            .bytes()
            .chain((0..size.element_product() as usize).map(label))
            .collect::<Vec<u8>>(),
    );
    let result = folder.json(&["inspect", "heart.nrrd"]);
    assert!(serious(&result).contains(&"no-voxel-size") && number(&result, "/labels/0/volume_ml") > 600.0);
    assert_eq!(result["labels"][0]["looks_like"], "myocardium");
}
