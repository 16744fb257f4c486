//! DICOM files that are damaged or have false headers.

use super::codecs::{first_frame, fixtures};
use super::segmentations::{pipe, read_labels, segmentation};
use super::series::enhanced;
use super::*;
use crate::formats::tests::mutated;

#[test]
fn headers_that_lie_are_refused() {
    let refusal = |file: Item| scan_of([file]).unwrap_err().fault;
    let file = || enhanced(axial());
    assert!(matches!(refusal(file().with_image_size(IVec3::splat(4000), 16)), Fault::CutShort(_)));
    assert!(matches!(refusal(file().with_image_size(IVec3::splat(60_000), 16)), Fault::Damaged(_)));
    assert!(matches!(refusal(file().text(tags::NUMBER_OF_FRAMES, 2_000_000_000)), Fault::TooManyVoxels(_)));
    assert!(matches!(refusal(file().short(tags::BITS_ALLOCATED, 32)), Fault::UnsupportedScan(_)));
    let mut far_apart = axial().slices(1, ramp_hu);
    far_apart[0] = axial().placed(far_apart[0].clone(), -9000);
    assert!(matches!(scan_of(far_apart).unwrap_err().fault, Fault::Damaged(_)));

    let head = [&[0; 128][..], b"DICM\x02\0\x10\0UI\x14\0", b"1.2.840.10008.1.2.1\0"].concat();
    let endless = [
        head.clone(),
        b"\x08\0\x40\x11SQ\0\0\xff\xff\xff\xff\xfe\xff\0\xe0\xff\xff\xff\xff".repeat(50_000),
    ];
    assert!(matches!(with_file(&endless.concat(), read_labels), Err(Fault::Damaged(_))));
    let overlong = [&head[..], b"\x08\0\x19\x01UC\0\0\xf0\xff\xff\xff"];
    assert!(matches!(with_file(&overlong.concat(), read_labels), Err(Fault::CutShort(_))));
}

#[test]
fn mutated_files_are_refused_or_give_a_valid_volume() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut random) = (folder.path().join("file"), fastrand::Rng::with_seed(14));
    let rounds: usize = std::env::var("CORAXIS_SEEDS").map_or(300, |count| count.parse().unwrap());
    let mut try_mutants = |file: Vec<u8>, is_read: &dyn Fn(&Path) -> bool| {
        let outcomes = (0..rounds).map(|_| {
            std::fs::write(&path, mutated(&file, &mut random)).unwrap();
            is_read(&path)
        });
        assert!((1..rounds).contains(&outcomes.filter(|&is_read| is_read).count()), "all fared alike");
    };
    let writers: [fn(&Item) -> Vec<u8>; 3] = [
        |file| file.bytes(uids::IMPLICIT_VR_LITTLE_ENDIAN),
        |file| file.bytes(uids::EXPLICIT_VR_LITTLE_ENDIAN),
        super::series::deflated,
    ];
    for write in writers {
        try_mutants(write(&enhanced(axial())), &|path| {
            let scan = read_scan(path, None, &[]);
            scan.inspect(|scan| assert!(scan.image.sampled_values().iter().all(|value| value.is_finite())))
                .is_ok()
        });
        for file in [
            segmentation("BINARY"),
            segmentation("LABELMAP"),
            pipe(DAffine3::IDENTITY, &[0, 1, 2], 4),
        ] {
            try_mutants(write(&file), &|path| {
                let Ok(map) = read_labels(path) else { return false };
                let mut runs = map.segments.iter().flat_map(|segment| &segment.runs);
                assert!(runs.all(|run| run.end <= map.size.element_product() as u32) && map.voxel_mm3().is_normal());
                true
            });
        }
    }
    for fixture in fixtures() {
        try_mutants(std::fs::read(fixture).unwrap(), &|path| first_frame(path).is_ok());
    }
}
