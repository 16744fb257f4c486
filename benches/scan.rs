//! A CT series of 512 × 512 × 400 behind the demo heart: the time and memory that opening it adds to the whole program,
//! and the time of each picture. Needs GNU time.

mod whole_program;

use std::error::Error;
use std::path::Path;
use std::time::Instant;

use dicom_core::{DataElement, PrimitiveValue, VR};
use dicom_dictionary_std::{tags, uids};
use dicom_object::{FileMetaTableBuilder, InMemDicomObject};
use glam::DVec3;

const SIDE: u16 = 512;
const SLICES: u16 = 400;
const VOXEL_MM: f64 = 0.4;
const PICTURES: usize = 51;

fn write_slice(path: &Path, number: u16, corner: DVec3, value_hu: impl Fn(DVec3) -> f64) -> Result<(), Box<dyn Error>> {
    let value = |x: u16, y: u16| value_hu(corner + DVec3::new(x.into(), y.into(), 0.0) * VOXEL_MM);
    let pixels = (0..SIDE).flat_map(|y| (0..SIDE).map(move |x| (value(x, y) + 1024.0) as u16));
    let file = InMemDicomObject::from_element_iter([
        DataElement::new(tags::SOP_CLASS_UID, VR::UI, uids::CT_IMAGE_STORAGE),
        DataElement::new(tags::SOP_INSTANCE_UID, VR::UI, format!("2.25.{number}")),
        DataElement::new(tags::MODALITY, VR::CS, "CT"),
        DataElement::new(
            tags::IMAGE_POSITION_PATIENT,
            VR::DS,
            format!("{:.3}\\{:.3}\\{:.3}", corner.x, corner.y, corner.z),
        ),
        DataElement::new(tags::IMAGE_ORIENTATION_PATIENT, VR::DS, "1\\0\\0\\0\\1\\0"),
        DataElement::new(tags::PIXEL_SPACING, VR::DS, format!("{VOXEL_MM}\\{VOXEL_MM}")),
        DataElement::new(tags::ROWS, VR::US, PrimitiveValue::from(SIDE)),
        DataElement::new(tags::COLUMNS, VR::US, PrimitiveValue::from(SIDE)),
        DataElement::new(tags::BITS_ALLOCATED, VR::US, PrimitiveValue::from(16u16)),
        DataElement::new(tags::BITS_STORED, VR::US, PrimitiveValue::from(12u16)),
        DataElement::new(tags::RESCALE_INTERCEPT, VR::DS, "-1024"),
        DataElement::new(tags::PIXEL_DATA, VR::OW, PrimitiveValue::U16(pixels.collect())),
    ]);
    let meta = FileMetaTableBuilder::new().transfer_syntax(uids::EXPLICIT_VR_LITTLE_ENDIAN);
    Ok(file.with_meta(meta)?.write_to_file(path)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let (study, series) = (folder.path().join("demo.coraxis"), folder.path().join("series"));
    coraxis::bench::save_demo(1.0, &study);
    std::fs::create_dir(&series)?;
    let (centre, value_hu) = coraxis::bench::demo_body();
    let first = centre - DVec3::new(SIDE.into(), SIDE.into(), SLICES.into()) * VOXEL_MM / 2.0;
    for slice in 0..SLICES {
        let corner = first + DVec3::Z * VOXEL_MM * f64::from(slice);
        write_slice(&series.join(slice.to_string()), slice, corner, &value_hu)?;
    }

    let without = whole_program::analyze(&[study.as_os_str()])?;
    let with = whole_program::analyze(&[study.as_os_str(), "--image".as_ref(), series.as_os_str()])?;
    let (added_mb, own_mb) = (with.peak_mb - without.peak_mb, 2e-6 * f64::from(SIDE).powi(2) * f64::from(SLICES));
    println!(
        "opening adds {:.2} s and {added_mb:.0} MB, {:.2} times the series' own {own_mb:.0} MB",
        with.seconds - without.seconds,
        added_mb / own_mb
    );
    coraxis::bench::pictures(&study, &series, &mut |name, work| {
        let time_ms = |_| {
            let start = Instant::now();
            work();
            1000.0 * start.elapsed().as_secs_f64()
        };
        let mut times_ms: Vec<f64> = (0..PICTURES).map(time_ms).collect();
        times_ms.sort_by(f64::total_cmp);
        println!("{name}: {:.1} ms", times_ms[PICTURES / 2]);
    });
    Ok(())
}
