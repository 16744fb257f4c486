//! The formats of label maps.

use glam::{DVec3, IVec3};

use super::*;
use crate::LabelGuess;
use crate::notice::Notice;

fn guessed(map: &LabelMap) -> (Vec<i64>, Vec<i64>) {
    let LabelGuess { arteries, myocardium, .. } = LabelGuess::of(map, &[], &[]);
    (arteries, myocardium)
}

/// Voxels of 0.5 × 0.5 × 1 mm. The qform is a half turn about z with a shift; the sform, if set, mirrors x.
pub fn nifti(size: IVec3, has_sform: bool, label: impl Fn(IVec3) -> u8) -> Vec<u8> {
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

pub fn one_voxel(has_sform: bool) -> Vec<u8> {
    nifti(IVec3::splat(6), has_sform, |index| u8::from(index == IVec3::new(2, 4, 5)) * 7)
}

pub fn segmentation() -> Vec<u8> {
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
        assert_eq!(
            source
                .notices
                .iter()
                .any(|notice| notice.kind.code() == "label-at-edge"),
            is_cut
        );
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
    map.position_of(map.segments[0].runs[0].start)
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

pub fn with_label_table() -> Vec<u8> {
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

pub fn metaimage(data_file: &str) -> Vec<u8> {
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

pub fn vtk_image() -> Vec<u8> {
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
    let FileContents::Labels(detached) = detached().unwrap() else {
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
fn a_volume_of_any_format_is_an_image_with_its_values_in_their_places() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut scaled = one_voxel(true);
    scaled[112..120].copy_from_slice([2.5f32, -1000.0].map(f32::to_le_bytes).as_flattened());
    let phases = "NRRD0004\ntype: float\nsizes: 2 3 1 1\nspace directions: none (1,0,0) (0,1,0) (0,0,1)\nencoding: text\n\n\
                  0.001 -7 0.002 0.25 0.003 9";
    for (bytes, volume, place, expected) in [
        (scaled, 0, [1.0, -2.0, 5.0], -982.5),
        (metaimage("LOCAL"), 0, [10.0, 22.0, 34.0], 300.0),
        (phases.into(), 0, [1.0, 0.0, 0.0], 0.002),
        (phases.into(), 1, [1.0, 0.0, 0.0], 0.25),
    ] {
        let found = image_in(&file, &bytes, volume).unwrap().value_at(place.into()).unwrap();
        assert!((found / expected - 1.0).abs() < 1e-3, "{found} for {expected}");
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
fn a_nifti_header_with_no_orientation_or_an_impossible_unit_is_serious() {
    const QFORM_CODE: usize = 252;
    const UNITS: usize = 123;
    const METRES: u8 = 1;
    let codes_with = |at: usize, value: u8| -> String {
        let mut file = one_voxel(false);
        file[at] = value;
        labels(&file).notices.iter().map(Notice::code_for_log).collect()
    };
    assert_eq!(codes_with(QFORM_CODE, 1), "");
    assert_eq!(codes_with(QFORM_CODE, 0), "no-orientation!");
    assert_eq!(codes_with(UNITS, METRES), "unit-ignored!");
}

#[test]
fn the_4d_nrrd_of_itk_gives_each_phase_in_lps() {
    let header = "NRRD0004\ntype: uchar\ndimension: 4\nspace dimension: 4\nsizes: 2 2 2 2\n\
                  space directions: (2,0,0,0) (0,3,0,0) (0,0,4,0) (0,0,0,1)\nkinds: domain domain domain domain\n\
                  encoding: raw\nspace origin: (10,20,30,0)\n\n";
    let (file, bytes) = (tempfile::NamedTempFile::new().unwrap(), [header.as_bytes(), &[7; 8], &[9; 8]].concat());
    let value = |phase: u64| {
        image_in(&file, &bytes, phase)
            .unwrap()
            .value_at(DVec3::new(11.5, 22.5, 33.5))
            .map(f64::round)
    };
    assert_eq!([0, 1].map(value), [Some(7.0), Some(9.0)]);
}

#[test]
fn too_many_labels_are_refused_with_their_limit() {
    let header = "NRRD0004\ntype: ushort\nspace: lps\nsizes: 8 8 301\nspacings: 1 1 1\nencoding: raw\n\n";
    let voxels = (1..=301u16).flat_map(|label| label.to_le_bytes().repeat(64));
    let refusal = read_bytes(&header.bytes().chain(voxels).collect::<Vec<u8>>())
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("300 labels"), "{refusal}");
}
