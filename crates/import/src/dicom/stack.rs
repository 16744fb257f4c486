//! The slices of one volume, and the image that they make.

use std::path::Path;
use std::sync::Arc;

use coraxis_geometry::progress::Progress;
use glam::DVec3;
use rayon::prelude::*;

use super::frames::FramePlacement;
use super::phases::FrameGrouping;
use super::pixels::Pixels;
use super::slice_grid::{SliceGrid, is_in_line, is_usual_gap};
use crate::error::{Fault, ImportError, damaged, with_room};
use crate::grid::VoxelGrid;
use crate::identity::ScanIdentity;
use crate::image::{Image, NO_VALUE, ValueCoding};
use crate::notice::{Notice, NoticeKind, counted};

/// A wider gap between slices is left blank, since it could hide a whole lesion. One missing slice is always filled.
const MAX_FILLED_MM: f64 = 2.5;
/// Planes that are further apart than this many steps have a slice missing between them.
const GAP_STEPS: f64 = 1.6;
/// A series that has less than this share of its slices is refused, since it would mostly waste memory.
const MIN_PRESENT_SHARE: f64 = 0.1;

#[derive(Clone)]
pub struct DicomSlice {
    pub pixels: Arc<Pixels>,
    pub frame: usize,
    pub placement: FramePlacement,
    pub slope: f64,
    pub intercept: f64,
    /// The numbers of pixels outside the field of view.
    pub padding: Option<std::ops::RangeInclusive<i32>>,
}

impl DicomSlice {
    fn patterns(&self) -> Result<Vec<u16>, ImportError> {
        let patterns = self.pixels.frame(self.frame);
        patterns.map_err(|fault| fault.reworded_for_scan().in_file(self.pixels.path.display()))
    }

    /// A pixel's rescaled value, or NaN outside the field of view.
    #[inline]
    fn value(&self, pattern: u16) -> f64 {
        if self
            .padding
            .as_ref()
            .is_some_and(|padding| padding.contains(&self.pixels.whole_value(pattern)))
        {
            f64::NAN
        } else {
            f64::from(self.pixels.stored_value(pattern)) * self.slope + self.intercept
        }
    }
}

/// What the header says of a series.
#[derive(Clone, Default)]
pub struct SeriesTraits {
    /// It may name the patient, so it is only shown on screen.
    pub description: String,
    pub is_ct: bool,
    pub is_hounsfield: bool,
    /// Whether the slices are original, as opposed to a reformat or a projection.
    pub is_original: bool,
    pub is_lossy: bool,
    pub identity: ScanIdentity,
    pub(super) grouping: FrameGrouping,
}

pub struct SliceStack {
    /// One for each plane of the slice grid.
    slices: Vec<DicomSlice>,
    slice_grid: SliceGrid,
    pub grid: VoxelGrid,
    pub traits: SeriesTraits,
}

impl SliceStack {
    /// The slices must have one size and orientation, each on a plane of its own. There must be at least one.
    pub(super) fn new(mut slices: Vec<DicomSlice>, traits: SeriesTraits) -> Result<Self, Fault> {
        let normal = slices[0].placement.normal;
        let height_mm = |slice: &DicomSlice| slice.placement.position.dot(normal);
        slices.sort_by(|a, b| height_mm(a).total_cmp(&height_mm(b)));
        let slice_grid = SliceGrid::of_scan(slices.iter().map(height_mm))?;
        slices.dedup_by_key(|slice| slice_grid.nearest_plane(height_mm(slice)));
        if (slices.len() as f64) < MIN_PRESENT_SHARE * slice_grid.slice_count as f64 {
            return Err(damaged("most of its slices are missing"));
        } else if slices.len() != slice_grid.heights_mm.len() {
            return Err(damaged("its slices lie too close together for a scan"));
        }
        let (lowest, highest) = (&slices[0], &slices[slices.len() - 1]);
        let size = [
            lowest.pixels.shape.columns,
            lowest.pixels.shape.rows,
            slice_grid.slice_count,
        ];
        let lps_from_index = slice_grid.lps_from_index(&lowest.placement, &highest.placement);
        let grid = VoxelGrid::new(size.map(|extent| extent as u64), lps_from_index, &mut Vec::new())?;
        if grid.lps_from_index != lps_from_index {
            return Err(damaged("its header gives the voxels no valid size"));
        }
        Ok(Self { slices, slice_grid, grid, traits })
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.slices.iter().map(|slice| slice.pixels.path.as_path())
    }

    /// Samples the image while decoding only a few slices: gives the values at those points that lie on them, with NaN
    /// for a point outside the scan.
    pub fn probe(&self, points: &[DVec3]) -> Result<Vec<f64>, ImportError> {
        const PROBED_SLICES: usize = 8;
        let index_from_lps = self.grid.lps_from_index.inverse();
        let mut indices: Vec<_> = points
            .iter()
            .map(|&point| index_from_lps.transform_point3(point).round().as_ivec3())
            .collect();
        indices.sort_by_key(|index| index.z);
        let mut values = Vec::new();
        for part in indices.chunks(indices.len().div_ceil(PROBED_SLICES).max(1)) {
            let z = part[part.len() / 2].z;
            let on_slice = indices.iter().filter(|index| index.z == z);
            if !(0..self.grid.size.z).contains(&z) {
                values.extend(on_slice.map(|_| f64::NAN));
                continue;
            }
            let slice = &self.slices[self
                .slice_grid
                .nearest_plane(self.slice_grid.slice_height_mm(z as usize))];
            let patterns = slice.patterns()?;
            let numbers = on_slice.map(|index| coraxis_geometry::voxel_number(self.grid.size, index.with_z(0)));
            values.extend(numbers.map(|number| number.map_or(f64::NAN, |number| slice.value(patterns[number]))));
        }
        Ok(values)
    }

    /// Each slice is decoded straight into its place.
    pub fn read(&self, progress: &Progress) -> Result<Image, ImportError> {
        let (coding, count) = (self.coding(), self.grid.voxel_count());
        let mut codes = with_room(count).map_err(|fault| fault.in_file(self.slices[0].pixels.path.display()))?;
        codes.resize(count, 0);
        let fill = |(slice, codes): (usize, &mut [i16])| {
            progress
                .advance()
                .map_err(|cancelled| Fault::from(cancelled).in_file(""))?;
            self.fill(slice, coding, codes)
        };
        let slices = codes.par_chunks_mut(self.slices[0].pixels.shape.pixel_count());
        progress.counting(self.slice_grid.slice_count, || slices.enumerate().try_for_each(fill))?;
        Ok(Image::new(self.grid.size, self.grid.lps_from_index, coding, codes))
    }

    fn coding(&self) -> ValueCoding {
        let ends = |slice: &DicomSlice| {
            slice
                .pixels
                .stored_range()
                .map(|end| f64::from(end) * slice.slope + slice.intercept)
        };
        let values = || self.slices.iter().flat_map(ends);
        let min_step = self
            .slices
            .iter()
            .map(|slice| slice.slope.abs())
            .fold(f64::INFINITY, f64::min);
        ValueCoding::spanning(
            values().fold(f64::INFINITY, f64::min),
            values().fold(f64::NEG_INFINITY, f64::max),
            min_step,
        )
    }

    fn fill(&self, slice: usize, coding: ValueCoding, codes: &mut [i16]) -> Result<(), ImportError> {
        if let Some(plane) = self.slice_grid.plane_on(slice) {
            let slice = &self.slices[plane];
            for (code, pattern) in codes.iter_mut().zip(slice.patterns()?) {
                *code = coding.code(slice.value(pattern));
            }
            return Ok(());
        }
        let (heights_mm, height_mm) = (&self.slice_grid.heights_mm, self.slice_grid.slice_height_mm(slice));
        let above = heights_mm
            .partition_point(|&own| own < height_mm)
            .clamp(1, heights_mm.len() - 1);
        let gap_mm = heights_mm[above] - heights_mm[above - 1];
        if !self.is_filled(gap_mm) && !is_usual_gap(heights_mm, above) {
            codes.fill(NO_VALUE);
            return Ok(());
        }
        let (low, high) = (&self.slices[above - 1], &self.slices[above]);
        let share = (height_mm - heights_mm[above - 1]) / gap_mm;
        for (code, (below, over)) in codes.iter_mut().zip(low.patterns()?.into_iter().zip(high.patterns()?)) {
            *code = coding.code(low.value(below) * (1.0 - share) + high.value(over) * share);
        }
        Ok(())
    }

    fn is_filled(&self, gap_mm: f64) -> bool {
        gap_mm <= MAX_FILLED_MM || (gap_mm / self.slice_grid.step_mm).round() <= 2.0
    }

    pub fn notices(&self) -> Vec<Notice> {
        let mut notices = Vec::from_iter(self.gap_notice());
        let SliceGrid { heights_mm, step_mm, is_even, .. } = &self.slice_grid;
        let is_coarser = |above: usize| {
            is_usual_gap(heights_mm, above) && heights_mm[above] - heights_mm[above - 1] > GAP_STEPS * step_mm
        };
        if !is_even || (1..heights_mm.len()).any(is_coarser) {
            let message =
                format!("The slices are unevenly spaced; resampled them {:.2} mm apart.", self.slice_grid.step_mm);
            notices.push(Notice::new(NoticeKind::SlicesUneven, message));
        }
        let is_astray = |slice: &&DicomSlice| !is_in_line(self.grid.lps_from_index, slice.placement.position);
        let astray = self.slices.iter().filter(is_astray).count();
        if astray > 0 {
            let message = format!(
                "The header puts {} out of line with the rest, so the image may be shifted there.",
                counted(astray, "slice")
            );
            notices.push(Notice::new(NoticeKind::SlicesOutOfLine, message));
        }
        match self.traits.grouping {
            FrameGrouping::Plain => {}
            FrameGrouping::Joined => {
                let message = "Joined slabs that overlap. A step at a seam can look like a lesion.";
                notices.push(Notice::new(NoticeKind::SlabsJoined, message));
            }
            FrameGrouping::Guessed => {
                let message = "Some planes have more slices than others, and nothing says which belong together. The image \
                       may mix phases of the heartbeat; export one phase on its own.";
                notices.push(Notice::new(NoticeKind::PhasesMixed, message));
            }
        }
        if self.traits.is_lossy {
            notices
                .push(Notice::new(NoticeKind::LossyImage, "It was compressed with loss, so fine detail may be false."));
        }
        notices
    }

    fn gap_notice(&self) -> Option<Notice> {
        let SliceGrid { heights_mm, step_mm, .. } = &self.slice_grid;
        let gap_mm = |above: usize| heights_mm[above] - heights_mm[above - 1];
        let gaps: Vec<usize> = (1..heights_mm.len())
            .filter(|&above| gap_mm(above) > GAP_STEPS * step_mm && !is_usual_gap(heights_mm, above))
            .collect();
        let widest_mm = gaps.iter().map(|&above| gap_mm(above)).reduce(f64::max)?;
        let missing: f64 = gaps.iter().map(|&above| (gap_mm(above) / step_mm).round() - 1.0).sum();
        let message = format!(
            "The series lacks {}, with up to {widest_mm:.1} mm between the others. The image is {} there; export it again.",
            counted(missing as usize, "slice"),
            if self.is_filled(widest_mm) { "interpolated" } else { "blank" }
        );
        let middle = |above: &usize| {
            let slice = (heights_mm[*above] - gap_mm(*above) / 2.0 - heights_mm[0]) / step_mm;
            self.grid
                .lps_from_index
                .transform_point3((self.grid.size.as_dvec3() / 2.0).with_z(slice))
        };
        Some(Notice::new(NoticeKind::SlicesMissing, message).at(gaps.iter().map(middle)))
    }
}
