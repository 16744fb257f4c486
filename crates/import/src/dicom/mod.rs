//! DICOM: scans, and segmentations as SEG or RTSTRUCT. No text of a header leaves this folder, other than the names of
//! segments and the description of a series, which are only for the screen.

mod codecs;
mod dataset;
mod file;
mod folder;
mod frames;
mod outlines;
mod phases;
mod pixels;
mod segmentation;
mod series;
mod slice_grid;
mod stack;
mod structure_set;
#[cfg(test)]
mod tests;

use std::path::Path;

use coraxis_geometry::progress::Progress;
use dataset::Dataset;
use dicom_dictionary_std::tags;
use file::{DicomFile, DicomKind};
pub use file::{is_dicom, recognises};
pub use folder::DicomListing;
pub use phases::USUAL_PHASE_PERCENT;
pub use series::DicomVolumes;
pub use stack::SliceStack;

use crate::error::Fault;
use crate::identity::{ScanIdentity, Token};
use crate::labels::LabelMap;

pub fn read_labels(path: &Path, progress: &Progress) -> Result<LabelMap, Fault> {
    let file = DicomFile::open(path, progress)?;
    let mut map = match file.kind() {
        DicomKind::Segmentation => segmentation::read(&file, progress)?,
        DicomKind::StructureSet => structure_set::read(&file.dataset, progress)?,
        DicomKind::Image => return Err(Fault::IsScan),
        DicomKind::Other if file.dataset.has(tags::DIRECTORY_RECORD_SEQUENCE) => return Err(Fault::IsScan),
        DicomKind::Other => return Err(Fault::WrongKind("a DICOM file with neither an image nor a segmentation")),
    };
    let phase_percent = map.source_scan.and_then(|source| source.phase_percent);
    map.source_scan = Some(ScanIdentity { phase_percent, ..referenced_scan(&file.dataset) });
    Ok(map)
}

fn referenced_scan(dataset: &Dataset) -> ScanIdentity {
    let tokens = |texts: Vec<String>| texts.iter().filter_map(|text| Token::of(text)).collect();
    let frames = [
        vec![dataset.text(tags::FRAME_OF_REFERENCE_UID)],
        dataset.nested_texts(tags::FRAME_OF_REFERENCE_UID),
    ];
    let series = dataset.nested_texts(tags::SERIES_INSTANCE_UID);
    // A structure set also refers to its study as an instance, and may refer to nothing else.
    let images = Some(dataset.nested_texts(tags::REFERENCED_SOP_INSTANCE_UID)).filter(|images| images.len() > 1);
    ScanIdentity {
        patients: tokens(vec![dataset.text(tags::PATIENT_ID)]),
        frames_of_reference: tokens(frames.concat()),
        series: tokens(series),
        images: tokens(images.unwrap_or_default()),
        phase_percent: None,
    }
}
