//! Decides whether files are a scan to add to the open case, rather than a new case.

use std::path::{Path, PathBuf};

use coraxis_geometry::progress::Progress;
use coraxis_import::{DicomListing, files};

use super::folder;

/// An unreadable file does not count as a scan; opening it as a case then reports what is wrong.
pub fn are_only_scans(paths: &[PathBuf], progress: &Progress) -> bool {
    !paths.is_empty() && paths.iter().all(|path| is_scan(path, progress))
}

fn is_scan(path: &Path, progress: &Progress) -> bool {
    let holds_only_images =
        || DicomListing::of(path, progress).is_ok_and(|held| held.segmentations.is_empty() && !held.images.is_empty());
    if files::is_folder(path) {
        return folder::inputs_in(path).is_ok_and(|files| files.is_some_and(|files| files.is_empty()))
            && holds_only_images();
    } else if coraxis_import::is_dicom(path) {
        return holds_only_images();
    }
    coraxis_import::is_grey_volume(path, progress)
}
