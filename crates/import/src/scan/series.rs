//! One volume that could be shown, before its voxels are read.

use std::path::{Path, PathBuf};

use coraxis_geometry::progress::Progress;
use coraxis_geometry::quantile;

use crate::dicom::SliceStack;
use crate::error::{Fault, ImportError};
use crate::formats;
use crate::formats::StoredVolume;
use crate::grid::VoxelGrid;
use crate::identity::ScanIdentity;
use crate::image::Image;
use crate::notice::Notice;

/// More than the phases of any heartbeat.
const MAX_VOLUMES: u64 = 200;

pub enum ScanSeries {
    Dicom(SliceStack),
    File(VolumeInFile),
}

pub struct VolumeInFile {
    path: PathBuf,
    /// Counted from 0, if the file holds several.
    volume: Option<u64>,
    format: &'static str,
    grid: VoxelGrid,
    notices: Vec<Notice>,
}

impl ScanSeries {
    /// The volumes in a NIfTI, NRRD or MetaImage file.
    pub fn in_file(path: &Path) -> Result<Vec<Self>, Fault> {
        let StoredVolume { format, grid, fourth_axis: repeats, notices, .. } = open(path)?;
        if !(1..=MAX_VOLUMES).contains(&repeats.count) {
            return Err(Fault::UnsupportedScan(format!("a file of {} volumes", repeats.count)));
        }
        let series = |volume: u64| {
            let volume = (repeats.count > 1).then_some(volume);
            Self::File(VolumeInFile {
                path: path.into(),
                volume,
                format,
                grid,
                notices: notices.clone(),
            })
        };
        Ok((0..repeats.count).map(series).collect())
    }

    pub fn grid(&self) -> VoxelGrid {
        match self {
            Self::Dicom(stack) => stack.grid,
            Self::File(file) => file.grid,
        }
    }

    pub fn format(&self) -> &'static str {
        match self {
            Self::Dicom(_) => "DICOM",
            Self::File(file) => file.format,
        }
    }

    pub fn notices(&self) -> Vec<Notice> {
        match self {
            Self::Dicom(stack) => stack.notices(),
            Self::File(file) => file.notices.clone(),
        }
    }

    pub fn identity(&self) -> Option<&ScanIdentity> {
        match self {
            Self::Dicom(stack) => Some(&stack.traits.identity),
            Self::File(_) => None,
        }
    }

    pub fn phase_percent(&self) -> Option<f64> {
        match self {
            Self::Dicom(stack) => stack.traits.identity.phase_percent,
            Self::File(_) => None,
        }
    }

    /// Describes the series in numbers alone, so that it names nobody.
    pub fn summary(&self) -> String {
        let (grid, spacing_mm) = (self.grid(), self.grid().spacing_mm());
        let phase = self
            .phase_percent()
            .map(|percent| format!(", at {percent:.0}% of the heartbeat"));
        format!("{} slices {:.2} mm apart{}", grid.size.z, spacing_mm.z, phase.unwrap_or_default())
    }

    /// The summary, preceded by the series' description or its file's name.
    pub fn title(&self) -> String {
        let name = match self {
            Self::Dicom(stack) => stack.traits.description.clone(),
            Self::File(VolumeInFile { path, volume, .. }) => {
                let volume = volume.map(|volume| format!(", volume {}", volume + 1));
                format!("{}{}", path.file_name().unwrap_or_default().display(), volume.unwrap_or_default())
            }
        };
        if name.is_empty() {
            self.summary()
        } else {
            format!("{name}: {}", self.summary())
        }
    }

    pub fn read(&self, progress: &Progress) -> Result<Image, ImportError> {
        match self {
            Self::Dicom(stack) => stack.read(progress),
            Self::File(VolumeInFile { path, volume, .. }) => open(path)
                .and_then(|stored| stored.into_image(volume.unwrap_or(0), progress))
                .map_err(|fault| fault.reworded_for_scan().in_file(path.display())),
        }
    }

    /// Only DICOM states the unit. Other files are judged by their values: a CT has fat or air well below 0, and blood
    /// well above.
    pub fn is_hounsfield(&self, image: &Image) -> bool {
        const FAT_HU: f64 = -30.0;
        const BLOOD_HU: f64 = 30.0;
        const LOWEST_HU: f64 = -4000.0;
        if let Self::Dicom(stack) = self {
            return stack.traits.is_hounsfield;
        }
        let values = image.sampled_values();
        let at = |share: f64| quantile(values.iter().copied(), share);
        at(0.01).is_some_and(|low| (LOWEST_HU..FAT_HU).contains(&low)) && at(0.99) > Some(BLOOD_HU)
    }
}

fn open(path: &Path) -> Result<StoredVolume<'static>, Fault> {
    let volume = formats::open_volume(path).map_err(Fault::reworded_for_scan)?;
    volume.ok_or(Fault::NoScan("the file is in no format for images"))
}
