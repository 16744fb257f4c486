//! A scan as it was read.

use std::path::PathBuf;

use glam::{DVec3, IVec3};
use serde::{Deserialize, Serialize};

use crate::identity::ScanIdentity;
use crate::image::Image;
use crate::notice::Notice;

pub struct Scan {
    pub image: Image,
    pub facts: ScanFacts,
    /// `None` if the scan came from a study, or is synthetic.
    pub origin: Option<ScanOrigin>,
}

/// A scan equals only itself, so comparing takes no time.
impl PartialEq for Scan {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// Prints no fields, so that the origin cannot reach a log.
impl std::fmt::Debug for Scan {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Scan").finish_non_exhaustive()
    }
}

/// All that is saved of a scan besides its voxels. No text of a header is among it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScanFacts {
    pub format: String,
    /// The size of the original grid, of which a study keeps only a part.
    pub voxels: IVec3,
    pub spacing_mm: DVec3,
    pub is_hounsfield: bool,
    pub notices: Vec<Notice>,
}

/// Where a scan came from. It may name the patient, so it is only for the screen.
#[derive(Clone)]
pub struct ScanOrigin {
    pub paths: Vec<PathBuf>,
    /// The title of every series in those files.
    pub titles: Vec<String>,
    /// Which of them this is, counted from 0.
    pub series: usize,
    /// For comparing it with a segmentation that is added later.
    pub identity: Option<ScanIdentity>,
}
