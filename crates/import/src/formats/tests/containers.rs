//! Archives, scenes and centrelines.

use base64::Engine;
use coraxis_geometry::shapes;
use coraxis_test_support::archive::zipped;
use glam::DVec3;
use serde_json::json;

use super::volumes::{metaimage, one_voxel};
use super::*;
use crate::{SurfaceOrigin, files};

const SIZE_MM: DVec3 = DVec3::new(20.0, 30.0, 40.0);

/// A brick in metres, in a node that doubles it.
fn gltf(is_binary: bool) -> Vec<u8> {
    let brick = shapes::cuboid(SIZE_MM / 2000.0);
    let mut data: Vec<u8> = brick
        .vertices
        .iter()
        .flat_map(|vertex| vertex.as_vec3().to_array())
        .flat_map(f32::to_le_bytes)
        .collect();
    data.extend(
        brick
            .triangles
            .iter()
            .flatten()
            .flat_map(|&index| (index as u16).to_le_bytes()),
    );
    let mut scene = json!({
        "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }],
        "nodes": [{ "scale": [2, 2, 2], "children": [1] }, { "mesh": 0, "name": "aorta" }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "indices": 1 }] }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "count": 8, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 1] },
            { "bufferView": 0, "byteOffset": 96, "componentType": 5123, "count": 36, "type": "SCALAR" },
        ],
        "bufferViews": [{ "buffer": 0, "byteLength": 168 }], "buffers": [{ "byteLength": 168 }],
    });
    if !is_binary {
        let encoded = base64::engine::general_purpose::STANDARD.encode(&data);
        scene["buffers"][0]["uri"] = json!(format!("data:application/octet-stream;base64,{encoded}"));
        return scene.to_string().into_bytes();
    }
    let mut text = scene.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let length = |count: usize| (count as u32).to_le_bytes();
    let total = length(28 + text.len() + data.len());
    [
        b"glTF",
        &length(2),
        &total,
        &length(text.len()),
        b"JSON",
        &text[..],
        &length(data.len()),
        b"BIN\0",
        &data,
    ]
    .concat()
}

/// A brick in centimetres, as a component of an item that moves it.
fn model_3mf() -> String {
    let brick = shapes::cuboid(SIZE_MM / 10.0);
    let vertices: String = brick
        .vertices
        .iter()
        .map(|at| format!(r#"<vertex x="{}" y="{}" z="{}"/>"#, at.x, at.y, at.z))
        .collect();
    let triangles: String = brick
        .triangles
        .iter()
        .map(|[a, b, c]| format!(r#"<triangle v1="{a}" v2="{b}" v3="{c}"/>"#))
        .collect();
    format!(
        r#"<model unit="centimeter" xmlns="urn:3mf"><resources><object id="1"><mesh><vertices>{vertices}</vertices>
        <triangles>{triangles}</triangles></mesh></object><object id="2" name="aorta"><components><component objectid="1"/>
        </components></object></resources><build><item objectid="2" transform="1 0 0 0 1 0 0 0 1 5 0 0"/></build></model>"#
    )
}

fn packaged(model: &[u8]) -> Vec<u8> {
    zipped(&[("[Content_Types].xml", b"<Types/>"), ("3D/3dmodel.model", model)], true)
}

/// Lines of 40 mm along x, with a radius of 1.5 mm.
fn lines_with_radii() -> [String; 3] {
    let points = [-20, 0, 20].map(|x| json!({ "position": [x, 0, 0] }));
    let radii = json!([{ "name": "Radius", "controlPointValues": [1.5, 1.5, 1.5] }]);
    [
        r#"<VTKFile><PolyData><Piece NumberOfLines="1"><Points><DataArray type="Float32">0 0 0 40 0 0</DataArray></Points>
        <PointData><DataArray type="Float32" Name="Radius">1.5 1.5</DataArray></PointData><Lines><DataArray type="Int32"
        Name="connectivity">0 1</DataArray><DataArray type="Int32" Name="offsets">2</DataArray></Lines></Piece></PolyData></VTKFile>"#.into(),
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 2 float\n0 0 0 40 0 0\nLINES 1 3\n2 0 1\nPOINT_DATA 2\n\
         SCALARS Radius float\nLOOKUP_TABLE default\n1.5 1.5\n".into(),
        json!({ "markups": [{ "type": "Curve", "coordinateSystem": "RAS", "controlPoints": points, "measurements": radii }] }).to_string(),
    ]
}

#[test]
fn a_scene_comes_out_in_millimetres_with_its_names() {
    for is_binary in [true, false] {
        let source = surface(&gltf(is_binary));
        assert!(
            source
                .mesh
                .bounds()
                .size()
                .abs_diff_eq(DVec3::new(20.0, 40.0, 30.0), 1e-4),
            "y is up"
        );
        assert!(source.is_in_mm && source.groups[0].name == "aorta" && source.mesh.volume() > 0.0);
    }
    let source = surface(&packaged(model_3mf().as_bytes()));
    let expected = shapes::cuboid(SIZE_MM).bounds();
    assert!(
        source
            .mesh
            .bounds()
            .min
            .abs_diff_eq(expected.min + DVec3::X * 50.0, 1e-9)
            && source.groups[0].name == "aorta"
    );
    assert!((source.mesh.volume() - SIZE_MM.element_product()).abs() < 1e-6);
}

#[test]
fn centrelines_become_tubes_of_their_radius_or_say_that_they_have_none() {
    let capsule_mm3 = std::f64::consts::PI * 1.5 * 1.5 * (40.0 + 2.0);
    for file in lines_with_radii() {
        let source = surface(file.as_bytes());
        assert!(source.origin == SurfaceOrigin::Centrelines && (source.mesh.volume() / capsule_mm3 - 1.0).abs() < 0.02);
        let bare = surface(file.replace("Radius", "Other").as_bytes());
        assert!(bare.origin == SurfaceOrigin::BareCentrelines && bare.notices[0].is_serious);
        let refusal = read_bytes(file.replacen("1.5", "-1.5", 1).as_bytes()).err().unwrap();
        assert!(refusal.to_string().contains("negative radius"));
    }
}

#[test]
fn an_archive_is_read_as_a_folder_and_a_damaged_one_is_refused() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(12));
    let (header, mask) = (metaimage("LOCAL"), one_voxel(true));
    let members = [
        ("case/a.mha", &header[..]),
        ("case\\b.nii", &mask),
        ("__MACOSX/case/a.mha", b"x"),
        ("../c.nii", &mask),
    ];
    let read_all = |number: usize, bytes: &[u8]| {
        let path = folder.path().join(format!("{number}.zip"));
        std::fs::write(&path, bytes).unwrap();
        let members = files::members(&path).unwrap_or_default();
        members
            .iter()
            .map(|member| read(member, &Progress::default()).is_ok())
            .collect::<Vec<_>>()
    };
    let whole = zipped(&members, true);
    assert_eq!(read_all(0, &whole), [true; 2]);
    let whole_counts = (1..1500).filter(|&number| read_all(number, &mutated(&whole, &mut random)) == [true; 2]);
    assert!(whole_counts.count() < 750);
}

#[test]
fn mutated_scenes_and_lines_are_refused_or_give_a_valid_mesh() {
    let mut random = fastrand::Rng::with_seed(13);
    let check = |bytes: &[u8]| {
        if let Ok(FileContents::Surface(source)) = read_bytes(bytes) {
            assert!(source.mesh.faces().flatten().all(|corner| corner.is_finite()));
        }
    };
    let model = model_3mf().into_bytes();
    for file in [gltf(true), gltf(false), packaged(&model)] {
        (0..3000).for_each(|_| check(&mutated(&file, &mut random)));
    }
    (0..1000).for_each(|_| check(&packaged(&mutated(&model, &mut random))));
    for file in lines_with_radii() {
        (0..300).for_each(|_| check(&mutated(file.as_bytes(), &mut random)));
    }
}
