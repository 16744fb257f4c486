//! The DICOM files in a folder, however deep an archive has put them.

use std::path::{Path, PathBuf};

use coraxis_geometry::progress::Progress;
use rayon::prelude::*;

use super::file::{DicomKind, is_dicom};
use crate::error::Fault;
use crate::files::{MAX_FILES, is_archive, members};

/// An archive has a level each for patient, study and series, within one or two of its own.
const MAX_DEPTH: usize = 8;

/// The DICOM files that were found. Each list is sorted by path.
#[derive(Default)]
pub struct DicomListing {
    /// Also includes reports and damaged files.
    pub images: Vec<PathBuf>,
    pub segmentations: Vec<PathBuf>,
}

impl DicomListing {
    /// Lists a folder and its subfolders, or classifies one file.
    pub fn of(path: &Path, progress: &Progress) -> Result<Self, Fault> {
        let mut files = Vec::new();
        collect(path, 0, &mut files, progress)?;
        files.sort();
        let kind = |file: &PathBuf| {
            (progress.check().is_ok() && is_dicom(file))
                .then(|| DicomKind::from_file_meta(file, progress).unwrap_or(DicomKind::Image))
        };
        let (kinds, mut holdings) = (files.par_iter().map(kind).collect::<Vec<_>>(), Self::default());
        progress.check()?;
        for (file, kind) in files.into_iter().zip(kinds) {
            match kind {
                Some(DicomKind::Segmentation | DicomKind::StructureSet) => holdings.segmentations.push(file),
                Some(DicomKind::Image | DicomKind::Other) => holdings.images.push(file),
                None => {}
            }
        }
        Ok(holdings)
    }
}

fn collect(path: &Path, depth: usize, files: &mut Vec<PathBuf>, progress: &Progress) -> Result<(), Fault> {
    progress.check()?;
    if depth == 0 && is_archive(path) {
        return members(path).map(|members| files.extend(members));
    } else if !path.is_dir() {
        files.push(path.into());
        return if files.len() < MAX_FILES {
            Ok(())
        } else {
            Err(Fault::TooManyFiles(MAX_FILES))
        };
    }
    // A link to a folder could lead in a circle.
    if depth > MAX_DEPTH || (depth > 0 && path.is_symlink()) {
        return Ok(());
    }
    let entries = match path.read_dir() {
        // A disk may have system folders that nobody can read.
        Err(_) if depth > 0 => return Ok(()),
        entries => entries?,
    };
    for entry in entries {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            collect(&entry.path(), depth + 1, files, progress)?;
        }
    }
    Ok(())
}
