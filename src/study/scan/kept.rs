//! What a study keeps of its scan.

use std::io;

use crate::image::Packed;
use crate::import::{MOST_VOXELS, Scan, ScanFacts};

pub struct KeptScan {
    pub facts: ScanFacts,
    pub voxels: Packed,
}

impl KeptScan {
    pub fn unpacked(&self) -> io::Result<Scan> {
        Ok(Scan {
            image: self.voxels.unpacked(MOST_VOXELS)?,
            facts: self.facts.clone(),
            origin: None,
        })
    }
}
