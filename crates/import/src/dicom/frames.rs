//! What a header says of one frame, and where that lies in the patient.

use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::DVec3;

use super::dataset::Dataset;

/// Two frames have the same pixel steps if these differ by less than this share, which is half a pixel across a slice.
const STEP_TOLERANCE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub struct FrameAttributes<'a> {
    file: &'a Dataset,
    frame: usize,
}

impl<'a> FrameAttributes<'a> {
    pub fn of(file: &'a Dataset, frame: usize) -> Self {
        Self { file, frame }
    }

    /// The data set that gives a tag: the frame's own functional groups, else the shared ones, else the file's top
    /// level.
    fn dataset_with(self, tag: Tag) -> &'a Dataset {
        let own = self
            .file
            .items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE)
            .get(self.frame);
        let shared = self.file.items(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE).first();
        let mut groups = own.into_iter().chain(shared).flat_map(Dataset::first_items);
        groups.find(|group| group.has(tag)).unwrap_or(self.file)
    }

    pub fn text(self, tag: Tag) -> String {
        self.dataset_with(tag).text(tag)
    }

    pub fn number(self, tag: Tag) -> Option<f64> {
        self.dataset_with(tag).number(tag)
    }

    /// GE and enhanced images have an attribute for it. Siemens has a scan option, such as `TP75PC0965`.
    pub fn phase_percent(self) -> Option<f64> {
        let of_siemens = |option: &str| {
            option
                .trim()
                .strip_prefix("TP")?
                .split_once("PC")?
                .0
                .parse::<u8>()
                .ok()
                .map(f64::from)
        };
        self.number(tags::NOMINAL_PERCENTAGE_OF_CARDIAC_PHASE)
            .or_else(|| self.file.text(tags::SCAN_OPTIONS).split('\\').find_map(of_siemens))
    }

    /// `None` for a picture that has no place in the patient.
    pub fn placement(self) -> Option<FramePlacement> {
        let numbers = |tag: Tag| self.dataset_with(tag).numbers(tag);
        let position = DVec3::from(*numbers(tags::IMAGE_POSITION_PATIENT).first_chunk()?);
        let cosines: [f64; 6] = *numbers(tags::IMAGE_ORIENTATION_PATIENT).first_chunk()?;
        let [between_rows_mm, between_columns_mm] = *numbers(tags::PIXEL_SPACING).first_chunk()?;
        let across = DVec3::from_slice(&cosines).try_normalize()? * between_columns_mm;
        let down = DVec3::from_slice(&cosines[3..]).try_normalize()? * between_rows_mm;
        let normal = across.cross(down).try_normalize()?;
        let is_valid = between_rows_mm > 0.0 && between_columns_mm > 0.0 && position.length() < 1e8;
        is_valid.then_some(FramePlacement { position, across, down, normal })
    }
}

#[derive(Debug, Clone, Copy)]
pub struct FramePlacement {
    /// The centre of the first pixel.
    pub position: DVec3,
    /// The step to the next column.
    pub across: DVec3,
    /// The step to the next row.
    pub down: DVec3,
    pub normal: DVec3,
}

impl FramePlacement {
    pub fn has_same_pixel_steps(&self, other: &Self) -> bool {
        let is_close = |a: DVec3, b: DVec3| a.distance(b) < STEP_TOLERANCE * a.length();
        is_close(self.across, other.across) && is_close(self.down, other.down)
    }
}
