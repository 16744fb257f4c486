//! Files that are damaged or have false headers.

use glam::IVec3;

use super::meshes::{TETRAHEDRA, binary_stl, surface_files, text_stl, volume_mesh};
use super::volumes::{metaimage, nifti, one_voxel, segmentation, vtk_image, with_label_table};
use super::*;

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
fn mutated_volumes_are_refused_or_give_a_valid_image() {
    let (file, mut random) = (tempfile::NamedTempFile::new().unwrap(), fastrand::Rng::with_seed(11));
    for whole in [
        one_voxel(true),
        gzip(&one_voxel(false)),
        segmentation(),
        metaimage("LOCAL"),
    ] {
        assert!(image_in(&file, &whole, 0).is_ok());
        for _ in 0..600 {
            if let Ok(image) = image_in(&file, &mutated(&whole, &mut random), 0) {
                assert!(image.sampled_values().iter().all(|value| value.is_finite()) && image.spacing_mm().is_finite());
            }
        }
    }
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
            let mesh = match read_bytes(&mutated(&file, &mut random)) {
                Ok(FileContents::Surface(source)) => source.mesh,
                Ok(FileContents::Labels(map)) => {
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

#[test]
fn a_compressed_array_is_not_unpacked_beyond_what_its_header_needs() {
    let size = 1 << 24;
    let encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    let block = packed(encoder, &vec![0; size as usize], |encoder| encoder.finish());
    let markup = r#"<VTKFile type="UnstructuredGrid" compressor="vtkZLibDataCompressor"><UnstructuredGrid><Piece NumberOfPoints="4">
        <Points><DataArray type="UInt8" format="appended" offset="0"/></Points></Piece></UnstructuredGrid><AppendedData encoding="raw">_"#;
    let sizes = [1, size, 0, block.len() as u32].map(u32::to_le_bytes);
    let refusal = read_bytes(&[markup.as_bytes(), sizes.as_flattened(), &block].concat())
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("larger than its header's counts need"), "{refusal}");
}

#[test]
fn a_grid_may_not_announce_more_cells_than_the_limit() {
    let markup = r#"<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="1" NumberOfCells="140000000">
        <Points><DataArray type="Float32">0 0 0</DataArray></Points></Piece></UnstructuredGrid></VTKFile>"#;
    assert!(matches!(read_bytes(markup.as_bytes()), Err(Fault::TooManyTriangles(140_000_000))));
}
