//! The formats of surfaces and of volume cells.

use base64::Engine;
use coraxis_geometry::{Mesh, shapes};
use glam::DVec3;

use super::*;
use crate::CoordinateFrame;

fn brick() -> Mesh {
    shapes::cuboid(DVec3::new(1.5, 2.0, 4.0))
}

pub fn binary_stl(header: &str, count: u32, bytes: fn(f32) -> [u8; 4]) -> Vec<u8> {
    let record = |face: [DVec3; 3]| {
        [0.0; 3]
            .into_iter()
            .chain(face.into_iter().flat_map(|corner| corner.as_vec3().to_array()))
            .flat_map(bytes)
            .chain([0; 2])
    };
    format!("{header:80}")
        .into_bytes()
        .into_iter()
        .chain(count.to_le_bytes())
        .chain(brick().faces().flat_map(record))
        .collect()
}

pub fn text_stl(faces: std::ops::Range<usize>) -> String {
    let facet = |face: usize| {
        let corners: String = brick()
            .corners(face)
            .iter()
            .map(|corner| format!("vertex {}\n", join(corner.to_array())))
            .collect();
        format!("facet normal -1.#IND nan 0\nouter loop\n{corners}endloop\nendfacet\n")
    };
    format!("solid vertex of a facet\n{}endsolid\n", faces.map(facet).collect::<String>())
}

fn vtp(attributes: &str, mut array: impl FnMut(&[i32]) -> String, tail: impl FnOnce() -> Vec<u8>) -> Vec<u8> {
    // In half units, so that the coordinates are integers too; the test scales by the volume it expects.
    let points = array(
        &brick()
            .vertices
            .iter()
            .flat_map(|vertex| (*vertex * 2.0).as_ivec3().to_array())
            .collect::<Vec<_>>(),
    );
    let connectivity = array(
        &brick()
            .triangles
            .iter()
            .flatten()
            .map(|&index| index as i32)
            .collect::<Vec<_>>(),
    );
    let offsets = array(&(1..=12).map(|k| 3 * k).collect::<Vec<_>>());
    let xml = format!(
        r#"<?xml version="1.0"?><VTKFile type="PolyData" {attributes}><PolyData><Piece NumberOfPoints="8" NumberOfPolys="12">
        <Points><DataArray type="Int32" {points}</Points><Polys><DataArray type="Int32" Name="connectivity" {connectivity}
        <DataArray type="Int32" Name="offsets" {offsets}</Polys></Piece></PolyData>"#
    );
    [xml.into_bytes(), tail()].concat()
}

/// The brick in every format and variant, each with its expected volume.
pub fn surface_files() -> Vec<(Vec<u8>, f64)> {
    let mesh = brick();
    let coordinates = || mesh.vertices.iter().flat_map(DVec3::to_array);
    let lines = |prefix: &str, rows: Vec<String>| rows.iter().map(|row| format!("{prefix}{row}\n")).collect::<String>();
    let points = |prefix: &str| lines(prefix, mesh.vertices.iter().map(|vertex| join(vertex.to_array())).collect());
    let faces = |prefix: &str, index: fn(u32) -> String| {
        lines(
            prefix,
            mesh.triangles
                .iter()
                .map(|triangle| join(triangle.map(index)))
                .collect(),
        )
    };
    let plain: fn(u32) -> String = |index| index.to_string();
    let ply = |format: &str| {
        format!(
            "ply\nformat {format} 1.0\nelement vertex 8\nproperty double x\nproperty double y\nproperty double z\nelement face 12\nproperty list uchar int vertex_indices\nend_header\n"
        )
    };
    let big_points: Vec<u8> = coordinates().flat_map(f64::to_be_bytes).collect();
    let big_faces = |count: &[u8]| {
        mesh.triangles
            .iter()
            .flat_map(|triangle| [count, triangle.map(u32::to_be_bytes).as_flattened()].concat())
            .collect::<Vec<u8>>()
    };
    let vtk =
        |encoding: &str| format!("# vtk DataFile Version 4.2\ntitle\n{encoding}\nDATASET POLYDATA\nPOINTS 8 double\n");
    let text = text_stl(0..12);
    let whole = [
        binary_stl("solid brick", 12, f32::to_le_bytes),
        binary_stl("", 0, f32::to_le_bytes),
        binary_stl("", 5, f32::to_le_bytes),
        binary_stl("", 4_000_000_000, f32::to_le_bytes),
        binary_stl("", 12u32.swap_bytes(), f32::to_be_bytes),
        [
            binary_stl("PLY converted to STL format", 12, f32::to_le_bytes),
            b"\r\n".to_vec(),
        ]
        .concat(),
        format!("\u{feff} {}", text.to_uppercase().replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").replace('.', ",").into_bytes(),
        (text.replace('\n', " ") + "\0\0").into_bytes(),
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect(),
        (text_stl(0..5) + &text_stl(5..12)).into_bytes(),
        format!(
            "# with no facet normals\nvp 0 0\n{}g all\n{}",
            points("v "),
            faces("f \\\n", |index| format!("{}/1/1", index + 1))
        )
        .into_bytes(),
        (points("v ") + &faces("f ", |index| (index as i32 - 8).to_string())).into_bytes(),
        (ply("ascii") + &points("") + &faces("3 ", plain)).into_bytes(),
        [
            ply("binary_big_endian").into_bytes(),
            big_points.clone(),
            big_faces(&[3]),
        ]
        .concat(),
        (vtk("ASCII") + &points("") + "POLYGONS 12 48\n" + &faces("3 ", plain)).into_bytes(),
        [
            vtk("BINARY").as_bytes(),
            &big_points,
            b"\nPOLYGONS 12 48\n",
            &big_faces(&[0, 0, 0, 3]),
        ]
        .concat(),
        format!(
            "{}{}METADATA\nINFORMATION 0\n\nPOLYGONS 13 36\nOFFSETS vtktypeint64\n{}\nCONNECTIVITY vtktypeint64\n{}",
            vtk("ASCII"),
            points(""),
            join((0..13).map(|k| 3 * k)),
            faces("", plain)
        )
        .into_bytes(),
    ];
    let little = |values: &[i32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    let base64 = |bytes: &[u8]| base64::engine::general_purpose::STANDARD.encode(bytes);
    let zlib = |values: &[i32]| {
        let data =
            packed(flate2::write::ZlibEncoder::new(Vec::new(), Default::default()), &little(values), |encoder| {
                encoder.finish()
            });
        format!(
            r#"format="binary">{}{}</DataArray>"#,
            base64(&little(&[1, 32768, 4 * values.len() as i32, data.len() as i32])),
            base64(&data)
        )
    };
    let appended = std::cell::RefCell::new(Vec::new());
    let append = |values: &[i32]| {
        let offset = appended.borrow().len();
        appended
            .borrow_mut()
            .extend(little(&[&[4 * values.len() as i32], values].concat()));
        format!(r#"format="appended" offset="{offset}"/>"#)
    };
    let end = || b"</VTKFile>".to_vec();
    let doubled = [
        vtp("", |values| format!(r#"format="ascii">{}</DataArray>"#, join(values)), end),
        vtp(
            "",
            |values| {
                format!(
                    r#"format="binary">{}</DataArray>"#,
                    base64(&little(&[&[4 * values.len() as i32], values].concat()))
                )
            },
            end,
        ),
        vtp(r#"compressor="vtkZLibDataCompressor""#, zlib, end),
        vtp("", append, || {
            [
                br#"<AppendedData encoding="raw">_"#,
                &appended.borrow()[..],
                b"</AppendedData></VTKFile>",
            ]
            .concat()
        }),
    ];
    whole
        .into_iter()
        .map(|file| (file, 12.0))
        .chain(doubled.into_iter().map(|file| (file, 96.0)))
        .collect()
}

#[test]
fn every_spelling_of_every_format_gives_the_brick() {
    for (index, (file, volume)) in surface_files().into_iter().enumerate() {
        let mesh = surface(&file).mesh;
        assert!(
            mesh.triangles.len() == 12 && mesh.vertices.len() == 8 && (mesh.volume() - volume).abs() < 1e-9,
            "file {index}"
        );
    }
    assert_eq!(
        surface(&binary_stl("3D Slicer output. SPACE=RAS", 12, f32::to_le_bytes)).frame,
        Some(CoordinateFrame::Ras)
    );
}

#[test]
fn a_long_binary_stl_is_welded_across_its_runs_and_loses_only_its_invalid_triangle() {
    let mut torus = shapes::torus(20.0, 6.0, 200, 140);
    torus.transform(|point| point.as_vec3().as_dvec3());
    fastrand::Rng::with_seed(1).shuffle(&mut torus.triangles);
    let mut faces: Vec<[DVec3; 3]> = torus.faces().collect();
    faces.insert(30_000, [DVec3::NAN; 3]);
    let mut bytes = [&[b' '; 80][..], &(faces.len() as u32).to_le_bytes()].concat();
    for [a, b, c] in faces {
        let numbers = [DVec3::ZERO, a, b, c]
            .into_iter()
            .flat_map(|point| point.as_vec3().to_array());
        bytes.extend(numbers.flat_map(f32::to_le_bytes).chain([0; 2]));
    }
    let source = surface(&bytes);
    assert!(source.mesh == torus.filtered(|_| true));
    assert_eq!((source.triangles_read, source.notices[0].kind.code()), (56_001, "invalid-coordinates"));
}

#[test]
fn a_concave_polygon_keeps_its_area() {
    assert_eq!(
        surface(b"v 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nf 1 2 3 4 5 6")
            .mesh
            .area(),
        3.0
    );
}

#[test]
fn slicers_scale_is_undone() {
    let source = surface(&binary_stl("3D Slicer output. SPACE=LPS;SCALE=0.5", 12, f32::to_le_bytes));
    assert!(source.is_in_mm && source.mesh.volume() == 8.0 * brick().volume());
    assert_eq!(surface(&binary_stl("SCALE=0.5", 12, f32::to_le_bytes)).mesh.volume(), brick().volume());
}

/// Tetrahedra over the brick's corners; half of them are listed the wrong way round.
pub const TETRAHEDRA: [&str; 6] = ["0 1 3 7", "0 1 5 7", "0 2 3 7", "0 2 6 7", "0 4 5 7", "0 4 6 7"];

/// A VTK file of these cells, and of a triangle that marks a part of the boundary.
pub fn volume_mesh(kind: u8, cells: &[&str]) -> Vec<u8> {
    let rows: String = cells
        .iter()
        .map(|cell| format!("{} {cell}\n", cell.split(' ').count()))
        .collect();
    let (count, size) = (cells.len() + 1, rows.split_whitespace().count() + 4);
    let (points, types) = (join(brick().vertices.iter().flat_map(DVec3::to_array)), join(vec![kind; cells.len()]));
    format!(
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 float\n{points}\n\
         CELLS {count} {size}\n{rows}3 0 1 3\nCELL_TYPES {count}\n{types} 5\n"
    )
    .into_bytes()
}

#[test]
fn volume_cells_give_their_boundary() {
    for (kind, cells) in [
        (10, &TETRAHEDRA[..]),
        (11, &["0 1 2 3 4 5 6 7"]),
        (12, &["0 1 3 2 4 5 7 6"]),
        (13, &["0 1 3 4 5 7", "0 2 3 4 6 7"]),
        (14, &["0 1 3 2 7", "0 1 5 4 7", "0 2 6 4 7"]),
    ] {
        let mesh = surface(&volume_mesh(kind, cells)).mesh;
        assert!(mesh.is_closed() && mesh.triangles.len() == 12 && (mesh.volume() - 12.0).abs() < 1e-9, "{kind}");
    }
}

#[test]
fn an_stl_with_more_or_less_than_its_triangles_is_serious() {
    let codes = |bytes: &[u8]| -> String {
        surface(bytes)
            .notices
            .iter()
            .map(|notice| notice.code_for_log())
            .collect()
    };
    let corners = [0.0_f32, 0.0, 1.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 9.0, 0.0].map(f32::to_le_bytes);
    let binary = [&[0; 80][..], &1_u32.to_le_bytes(), corners.as_flattened(), &[0; 2]].concat();
    assert_eq!(codes(&binary), "");
    assert_eq!(codes(&[&binary[..], &[0xff; 70]].concat()), "trailing-data!");
    let text = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 9 0 0\nvertex 0 9 0\nendloop\nendfacet\n";
    assert_eq!(codes(format!("{text}endsolid a\n").as_bytes()), "");
    assert_eq!(codes(text.as_bytes()), "unterminated-file!");
}
