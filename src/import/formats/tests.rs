use std::io::{Cursor, Write};

use base64::Engine;
use glam::{DVec3, IVec3};

use super::*;
use crate::geometry::{Mesh, shapes};
use crate::import::{Frame, LabelGuess};
use crate::notice::Notice;

fn read_bytes(bytes: &[u8]) -> Result<Contents, Fault> {
    parse(Cursor::new(bytes), bytes.len() as u64, Path::new(""), &Progress::default())
}

fn surface(bytes: &[u8]) -> Source {
    match read_bytes(bytes).unwrap() {
        Contents::Surface(source) => source,
        Contents::Labels(_) => panic!("not a surface"),
    }
}

fn labels(bytes: &[u8]) -> LabelMap {
    match read_bytes(bytes).unwrap() {
        Contents::Labels(map) => map,
        Contents::Surface(_) => panic!("not a label map"),
    }
}

fn guessed(map: &LabelMap) -> (Vec<i64>, Vec<i64>) {
    let LabelGuess { arteries, myocardium, .. } = LabelGuess::of(map, &[], &[]);
    (arteries, myocardium)
}

fn brick() -> Mesh {
    shapes::cuboid(DVec3::new(1.5, 2.0, 4.0))
}

fn join<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    values
        .into_iter()
        .map(|value| value.to_string())
        .collect::<Vec<_>>()
        .join(" ")
}

fn binary_stl(header: &str, count: u32, bytes: fn(f32) -> [u8; 4]) -> Vec<u8> {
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

fn text_stl(faces: std::ops::Range<usize>) -> String {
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

fn packed<W: Write>(mut encoder: W, bytes: &[u8], finish: impl FnOnce(W) -> std::io::Result<Vec<u8>>) -> Vec<u8> {
    encoder.write_all(bytes).unwrap();
    finish(encoder).unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    packed(flate2::write::GzEncoder::new(Vec::new(), Default::default()), bytes, |encoder| encoder.finish())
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

/// Each holds the brick, with its expected volume.
fn surface_files() -> Vec<(Vec<u8>, f64)> {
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
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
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
    assert_eq!(surface(&binary_stl("3D Slicer output. SPACE=RAS", 12, f32::to_le_bytes)).frame, Some(Frame::Ras));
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

/// Voxels of 0.5 × 0.5 × 1 mm. The qform is a half turn about z with a shift; the sform, if set, mirrors x.
fn nifti(size: IVec3, has_sform: bool, label: impl Fn(IVec3) -> u8) -> Vec<u8> {
    let mut file = vec![0; 352];
    let mut put = |at: usize, bytes: &[u8]| file[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, &348i32.to_le_bytes());
    put(
        40,
        [3, size.x as i16, size.y as i16, size.z as i16]
            .map(i16::to_le_bytes)
            .as_flattened(),
    );
    put(70, &2i16.to_le_bytes());
    put(
        76,
        [1.0, 0.5, 0.5, 1.0, 0.0, 0.0, 0.0, 0.0, 352.0]
            .map(f32::to_le_bytes)
            .as_flattened(),
    );
    put(252, [1, i16::from(has_sform)].map(i16::to_le_bytes).as_flattened());
    put(
        256,
        [
            0.0, 0.0, 1.0, 10.0, 20.0, 30.0, -0.5, 0.0, 0.0, 0.0, 0.0, 0.5, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0,
        ]
        .map(f32::to_le_bytes)
        .as_flattened(),
    );
    put(344, b"n+1\0");
    file.extend(
        (0..size.element_product()).map(|k| label(IVec3::new(k % size.x, k / size.x % size.y, k / size.x / size.y))),
    );
    file
}

fn one_voxel(has_sform: bool) -> Vec<u8> {
    nifti(IVec3::splat(6), has_sform, |index| u8::from(index == IVec3::new(2, 4, 5)) * 7)
}

fn segmentation() -> Vec<u8> {
    let header = "NRRD0004\n# Slicer\ntype: unsigned char\ndimension: 4\nspace: right-anterior-superior\nsizes: 2 2 2 1\n\
        space directions: none (2,0,0) (0,2,0) (0,0,3)\nencoding: gzip\nspace origin: (1,1,1)\n\
        Segment0_Name:=Myocardium\nSegment0_Layer:=0\nSegment0_LabelValue:=1\nSegment1_Name:=Coronary: left\nSegment1_Layer:=1\nSegment1_LabelValue:=1\n\n";
    [header.as_bytes(), &gzip(&[1, 0, 1, 1, 1, 0, 0, 0])].concat()
}

#[test]
fn label_maps_land_in_lps() {
    for (file, label, expected) in [
        (gzip(&one_voxel(false)), 7, [-9.0, -18.0, 35.0]),
        (one_voxel(true), 7, [1.0, -2.0, 5.0]),
        (segmentation(), 2, [-3.0, -1.0, 1.0]),
    ] {
        let mesh = labels(&file).surface(&[label], &Progress::default()).unwrap().mesh;
        assert!(
            mesh.bounds().centre().distance(expected.into()) < 1e-4 && mesh.volume() > 0.0,
            "{}",
            mesh.bounds().centre()
        );
    }
    let map = labels(&segmentation());
    assert_eq!((guessed(&map), map.volume_ml(&map.segments[0])), ((vec![2], vec![1]), 0.036));
}

#[test]
fn meshing_keeps_the_volume_and_a_vessel_one_voxel_wide() {
    let label = |index: IVec3| match (index.as_dvec3() * DVec3::new(0.5, 0.5, 1.0) - 32.0).length() {
        22.0..30.0 if index.z < 45 => 3,
        _ => 5 * u8::from(index.x == index.y && index.z == 55 + index.x / 30),
    };
    let map = labels(&nifti(IVec3::new(128, 128, 64), false, label));
    assert_eq!(guessed(&map), (vec![5], vec![3]));
    let [wall, vessel] = [3, 5].map(|label| map.surface(&[label], &Progress::default()).unwrap().mesh);
    assert!((wall.volume() / 1000.0 / map.volume_ml(&map.segments[0]) - 1.0).abs() < 1e-3);
    assert!(
        vessel.is_closed()
            && vessel.bounds().size().x > 63.0
            && (vessel.volume() / 1000.0 / map.volume_ml(&map.segments[1]) - 1.0).abs() < 0.1
    );
}

#[test]
fn a_wall_that_the_scan_cuts_off_is_noticed() {
    for (slices, is_cut) in [(64, false), (40, true)] {
        let is_wall =
            |index: IVec3| (22.0..30.0).contains(&(index.as_dvec3() * DVec3::new(0.5, 0.5, 1.0) - 32.0).length());
        let source = labels(&nifti(IVec3::new(128, 128, slices), false, |index| is_wall(index).into()))
            .surface(&[1], &Progress::default())
            .unwrap();
        assert_eq!(source.notices.iter().any(|notice| notice.code == "label-at-edge"), is_cut);
    }
}

#[test]
fn named_branches_and_scar_are_taken_and_veins_are_not() {
    let names = [
        "LAD",
        "D1",
        "Great cardiac vein",
        "Myocardium",
        "Myocardial scar",
        "RV myocardium",
    ];
    let segments: String = (0..)
        .zip(names)
        .map(|(k, name)| format!("Segment{k}_Name:={name}\nSegment{k}_LabelValue:={}\n", k + 1))
        .collect();
    let map = labels(
        format!("NRRD0004\ntype: uchar\nsizes: 6 1 1\nspacings: 1 1 1\nencoding: text\n{segments}\n1 2 3 4 5 6")
            .as_bytes(),
    );
    assert_eq!(guessed(&map), (vec![1, 2], vec![4, 5]));
}

fn centre_of(map: &LabelMap) -> DVec3 {
    map.place(map.segments[0].runs[0].start)
}

#[test]
fn a_unit_sform_gives_way_to_the_true_voxel_size() {
    let with_sform = |diagonal: [f32; 3], qform_code: u8| {
        let mut file = one_voxel(true);
        file[252] = qform_code;
        (0..3).for_each(|axis| file[280 + 20 * axis..][..4].copy_from_slice(&diagonal[axis].to_le_bytes()));
        let map = labels(&file);
        (map.voxel_mm3(), centre_of(&map), map.notices.iter().map(Notice::code_for_log).collect::<String>())
    };
    assert_eq!(with_sform([-1.0, -1.0, 1.0], 0), (0.25, DVec3::new(1.0, 2.0, 5.0), "sform-ignored!".into()));
    assert_eq!(with_sform([1.0; 3], 1), (0.25, DVec3::new(-9.0, -18.0, 35.0), "sform-ignored!".into()));
    assert_eq!(with_sform([2.0; 3], 0), (8.0, DVec3::new(-4.0, -8.0, 10.0), "two-voxel-sizes!".into()));
}

fn with_label_table() -> Vec<u8> {
    let table = r#"<LabelTable><Label Key="7" Red="1"><![CDATA[heart_myocardium]]></Label></LabelTable>"#;
    let mut file = one_voxel(true);
    file[108..112].copy_from_slice(&464f32.to_le_bytes());
    file.splice(
        348..352,
        [1, 0, 0, 0, 112, 0, 0, 0, 0, 0, 0, 0]
            .into_iter()
            .chain(format!("{table:104}").bytes()),
    );
    file
}

#[test]
fn a_nifti_extension_names_the_labels() {
    assert_eq!(labels(&with_label_table()).segments[0].title(), "7 (heart_myocardium)");
}

/// The voxel at (1, 0, 1) of 2 × 2 × 2 is 300.
const BIG_ENDIAN_VOXELS: [u8; 16] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 44, 0, 0, 0, 0];

fn metaimage(data_file: &str) -> Vec<u8> {
    let header = format!(
        "ObjectType = Image\nNDims = 3\nBinaryDataByteOrderMSB = True\nCompressedData = True\nOffset = 10 20 30\n\
         TransformMatrix = 0 1 0 -1 0 0 0 0 1\nElementSpacing = 2 3 4\nDimSize = 2 2 2\nElementType = MET_USHORT\n\
         ElementDataFile = {data_file}\n"
    );
    [
        header.into_bytes(),
        if data_file == "LOCAL" { zlib(&BIG_ENDIAN_VOXELS) } else { Vec::new() },
    ]
    .concat()
}

fn zlib(bytes: &[u8]) -> Vec<u8> {
    packed(flate2::write::ZlibEncoder::new(Vec::new(), Default::default()), bytes, |encoder| encoder.finish())
}

fn vtk_image() -> Vec<u8> {
    let header = "# vtk DataFile Version 3.0\nITK\nBINARY\nDATASET STRUCTURED_POINTS\nDIMENSIONS 2 2 2\nSPACING 2 3 4\n\
        ORIGIN 10 20 30\nPOINT_DATA 8\nSCALARS scalars unsigned_short 1\nLOOKUP_TABLE default\n";
    [header.as_bytes(), &BIG_ENDIAN_VOXELS].concat()
}

#[test]
fn metaimage_and_vtk_volumes_land_in_their_place() {
    let folder = tempfile::tempdir().unwrap();
    let header = folder.path().join("a.mhd");
    std::fs::write(&header, metaimage("../elsewhere/a.zraw")).unwrap();
    let detached = || read(&header, &Progress::default());
    assert!(matches!(detached().err().unwrap().fault, Fault::NoDataFile(_)));
    std::fs::write(folder.path().join("a.zraw"), zlib(&BIG_ENDIAN_VOXELS)).unwrap();
    let Contents::Labels(detached) = detached().unwrap() else {
        panic!()
    };
    for (map, place) in [
        (labels(&metaimage("LOCAL")), [10.0, 22.0, 34.0]),
        (detached, [10.0, 22.0, 34.0]),
        (labels(&vtk_image()), [12.0, 20.0, 34.0]),
    ] {
        assert_eq!((map.segments[0].label, centre_of(&map), map.voxel_mm3()), (300, place.into(), 24.0));
    }
}

#[test]
fn phases_are_refused_and_layers_are_not() {
    let nrrd = |fields: &str, values: &str| {
        let header =
            "NRRD0004\ntype: uchar\nsizes: 2 3 1 1\nspace directions: none (1,0,0) (0,1,0) (0,0,1)\nencoding: text";
        read_bytes(format!("{header}\n{fields}\n{values}").as_bytes())
    };
    assert!(matches!(nrrd("axis 0 index type:=numeric\n", "1 0 0 0 0 1"), Err(Fault::Series(2))));
    assert!(matches!(nrrd("", "1 1 1 1 0 1"), Err(Fault::Series(2))));
    assert!(nrrd("", "1 0 0 0 0 1").is_ok());
}

#[test]
fn slicers_scale_is_undone() {
    let source = surface(&binary_stl("3D Slicer output. SPACE=LPS;SCALE=0.5", 12, f32::to_le_bytes));
    assert!(source.is_in_mm && source.mesh.volume() == 8.0 * brick().volume());
    assert_eq!(surface(&binary_stl("SCALE=0.5", 12, f32::to_le_bytes)).mesh.volume(), brick().volume());
}

/// Of the brick's corners; half of them are listed the wrong way round.
const TETRAHEDRA: [&str; 6] = ["0 1 3 7", "0 1 5 7", "0 2 3 7", "0 2 6 7", "0 4 5 7", "0 4 6 7"];

/// With a triangle that marks a part of the boundary.
fn volume_mesh(kind: u8, cells: &[&str]) -> Vec<u8> {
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
fn files_that_lie_are_refused() {
    let sized = |side: i16| {
        let mut file = nifti(IVec3::splat(20), false, |_| 1);
        file[42..48].copy_from_slice([side; 3].map(i16::to_le_bytes).as_flattened());
        gzip(&file)
    };
    let stl = binary_stl("", 12, f32::to_le_bytes);
    let refusal = |bytes: &[u8]| read_bytes(bytes).err().unwrap();
    assert!(matches!(refusal(&sized(30_000)), Fault::TooManyVoxels(_)));
    assert!(matches!(refusal(&sized(1000)), Fault::CutShort(_)));
    assert!(matches!(refusal(&sized(5)), Fault::Damaged(_)));
    assert!(matches!(refusal(&stl[..84 + 50 * 7]), Fault::CutShort(_)));
    assert!(matches!(refusal(&text_stl(0..12).as_bytes()[..300]), Fault::CutShort(_) | Fault::Damaged(_)));
    assert!(matches!(
        refusal(b"ply\nformat ascii 1.0\nelement face 999999999\nproperty list uchar int vertex_indices\nend_header\n"),
        Fault::TooManyTriangles(_)
    ));
    assert!(matches!(
        refusal(b"# vtk DataFile Version 3.0\n\nASCII\nPOINTS 9999999999999 float\n1 2 3"),
        Fault::CutShort(_)
    ));
    assert!(matches!(refusal(b"<!DOCTYPE html><p>Please sign in</p>"), Fault::WrongKind(_)));
    let understated = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
        element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0 1 0 0 0 1 0\n3 0 1 2\n3 0 2 1\n";
    assert!(matches!(refusal(understated.as_bytes()), Fault::Damaged(_)));
    assert!(matches!(refusal(b"solid\nendsolid\n"), Fault::NoTriangles));
}

#[test]
fn mutated_files_are_refused_or_give_a_valid_mesh() {
    let files = surface_files().into_iter().map(|file| file.0).chain([
        one_voxel(true),
        gzip(&one_voxel(false)),
        segmentation(),
        with_label_table(),
        metaimage("LOCAL"),
        vtk_image(),
        volume_mesh(10, &TETRAHEDRA),
    ]);
    let mut random = fastrand::Rng::with_seed(10);
    for file in files {
        for _ in 0..1500 {
            let (mut bytes, at) = (file.clone(), random.usize(..file.len()));
            match random.u8(0..5) {
                0 => bytes.truncate(at),
                1 => bytes[at] = random.u8(..),
                2 => {
                    _ = bytes.splice(
                        at..at,
                        random
                            .choice(["-", "9999999999999999999", "e99", "\n", "0"])
                            .unwrap()
                            .bytes(),
                    )
                }
                3 => bytes[at..].iter_mut().take(4).for_each(|byte| *byte = 0xff),
                _ => _ = bytes.drain(at..file.len().min(at + random.usize(1..40))),
            }
            let mesh = match read_bytes(&bytes) {
                Ok(Contents::Surface(source)) => source.mesh,
                Ok(Contents::Labels(map)) => {
                    map.surface(&[map.segments[0].label], &Progress::default())
                        .unwrap()
                        .mesh
                }
                Err(_) => continue,
            };
            assert!(mesh.faces().flatten().all(|corner| corner.is_finite()));
        }
    }
}
