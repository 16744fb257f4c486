//! What the tests of DICOM share.

mod codecs;
mod damage;
mod headers;
mod phases;
mod segmentations;
mod series;
mod structure_sets;

use std::path::Path;

use coraxis_geometry::progress::Progress;
use coraxis_test_support::dicom::{Item, ScanGrid, save_all};
use dicom_dictionary_std::{tags, uids};
use glam::{DAffine3, DMat3, DVec3, IVec3};

use crate::notice::Notice;
use crate::{Fault, ImportError, Scan, ScanCatalogue};

fn lattice(size: [i32; 3], steps: DMat3) -> ScanGrid {
    ScanGrid {
        size: IVec3::from(size),
        lps_from_index: DAffine3::from_mat3_translation(steps, DVec3::new(-7.0, 3.0, 11.0)),
    }
}

/// A lattice with a different size and spacing along each axis, so that no two axes can be confused.
fn axial() -> ScanGrid {
    lattice([9, 7, 12], DMat3::from_diagonal(DVec3::new(0.6, 0.8, 1.0)))
}

/// A linear field, which interpolation preserves and any shift or mirroring changes.
fn ramp_hu(point: DVec3) -> f64 {
    point.dot(DVec3::new(31.0, -17.0, 23.0))
}

fn read_scan(path: &Path, series: Option<usize>, lumen: &[DVec3]) -> Result<Scan, ImportError> {
    let progress = Progress::default();
    ScanCatalogue::of(&[path.into()], &progress)?.read(series, lumen, &[], &progress)
}

fn scan_of(files: impl IntoIterator<Item = Item>) -> Result<Scan, ImportError> {
    read_scan(&save_all(tempfile::tempdir().unwrap().path(), files), None, &[])
}

fn with_file<T>(bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    std::fs::write(&path, bytes).unwrap();
    read(&path)
}

fn codes(notices: &[Notice]) -> Vec<String> {
    notices.iter().map(Notice::code_for_log).collect()
}
