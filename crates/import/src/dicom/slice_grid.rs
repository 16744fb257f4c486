//! Fits evenly spaced slices to planes that may have gaps between them, or lie unevenly. A plane is where a file has
//! data; a slice is a layer of the resulting grid.

use coraxis_geometry::{median, quantile};
use glam::{DAffine3, DVec3};

use super::frames::FramePlacement;
use crate::error::{Fault, damaged};

/// Planes that are closer together than this count as one.
pub const SAME_PLANE_MM: f64 = 0.02;
/// Positions are written with few decimals, so a plane may be this share of a step off its slice.
const ROUNDING: f64 = 0.15;
const MAX_SLICES: f64 = 20_000.0;

pub struct SliceGrid {
    /// The positions of the planes along their normal, in ascending order.
    pub heights_mm: Vec<f64>,
    pub step_mm: f64,
    pub slice_count: usize,
    /// Whether every plane lies on a slice.
    pub is_even: bool,
}

impl SliceGrid {
    /// The usual distance between the planes becomes the step. There must be at least one plane.
    pub fn of_scan(heights_mm: impl IntoIterator<Item = f64>) -> Result<Self, Fault> {
        // A quantile below the median, since the median gap is two steps where half the slices are missing.
        const USUAL_SHARE: f64 = 0.3;
        let heights_mm = distinct_heights(heights_mm);
        let step_mm = quantile(gaps(&heights_mm), USUAL_SHARE).unwrap_or(1.0);
        Self::new(heights_mm, step_mm)
    }

    /// Empty slices are left out of a segmentation, so the step is the stated one if that fits, or else the least
    /// distance between planes. It does not fit if many planes follow each other evenly, and none so closely.
    pub fn of_segmentation(heights_mm: impl IntoIterator<Item = f64>, stated_mm: Option<f64>) -> Result<Self, Fault> {
        let heights_mm = distinct_heights(heights_mm);
        let is_too_fine = |step_mm: f64| {
            gaps(&heights_mm).all(|gap_mm| gap_mm > 1.5 * step_mm)
                && (1..heights_mm.len()).any(|above| is_usual_gap(&heights_mm, above))
        };
        let steps_mm = [
            stated_mm.filter(|&step| step > SAME_PLANE_MM && !is_too_fine(step)),
            gaps(&heights_mm).reduce(f64::min),
        ];
        let layerings = steps_mm
            .into_iter()
            .flatten()
            .map(|step_mm| Self::new(heights_mm.clone(), step_mm));
        let even = layerings.flatten().find(|layering| layering.is_even);
        even.map_or_else(|| Self::of_scan(heights_mm), Ok)
    }

    fn new(heights_mm: Vec<f64>, rough_step_mm: f64) -> Result<Self, Fault> {
        // One gap's rounding error would add up over hundreds of slices, so the steps in each gap are counted apart.
        let single_mm = gaps(&heights_mm).filter(|gap| (gap / rough_step_mm).round() == 1.0);
        let rough_step_mm = median(single_mm).unwrap_or(rough_step_mm);
        let steps: f64 = gaps(&heights_mm).map(|gap| (gap / rough_step_mm).round()).sum();
        if !(0.0..MAX_SLICES).contains(&steps) {
            return Err(damaged("its slices lie too far apart for one scan"));
        }
        let span_mm: f64 = gaps(&heights_mm).sum();
        let step_mm = if steps > 0.0 { span_mm / steps } else { rough_step_mm };
        let slices = heights_mm.iter().map(|height| (height - heights_mm[0]) / step_mm);
        let is_even = slices.into_iter().all(|slice| (slice - slice.round()).abs() < ROUNDING)
            && gaps(&heights_mm).all(|gap| gap > step_mm / 2.0);
        Ok(Self {
            heights_mm,
            step_mm,
            slice_count: steps as usize + 1,
            is_even,
        })
    }

    pub fn slice_height_mm(&self, slice: usize) -> f64 {
        self.heights_mm[0] + slice as f64 * self.step_mm
    }

    pub fn nearest_plane(&self, height_mm: f64) -> usize {
        nearest_height_index(&self.heights_mm, height_mm)
    }

    /// The plane that lies on a slice, if there is one.
    pub fn plane_on(&self, slice: usize) -> Option<usize> {
        let height_mm = self.slice_height_mm(slice);
        let plane = self.nearest_plane(height_mm);
        ((self.heights_mm[plane] - height_mm).abs() < ROUNDING * self.step_mm).then_some(plane)
    }

    /// The grid runs from the lowest frame to the highest, which is not along their normal if the gantry was tilted.
    pub fn lps_from_index(&self, lowest: &FramePlacement, highest: &FramePlacement) -> DAffine3 {
        let step = match self.slice_count {
            1 => lowest.normal * self.step_mm,
            count => (highest.position - lowest.position) / (count - 1) as f64,
        };
        DAffine3::from_cols(lowest.across, lowest.down, step, lowest.position)
    }
}

/// Whether a frame's first pixel lies in line with those of the grid, to within a third of a pixel.
pub fn is_in_line(lps_from_index: DAffine3, position: DVec3) -> bool {
    let index = lps_from_index.inverse().transform_point3(position);
    index.truncate().abs().max_element() < 1.0 / 3.0
}

/// The heights in ascending order, with those of the same plane merged.
pub fn distinct_heights(heights_mm: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut heights_mm: Vec<f64> = heights_mm.into_iter().collect();
    heights_mm.sort_by(f64::total_cmp);
    heights_mm.dedup_by(|next, kept| *next - *kept < SAME_PLANE_MM);
    heights_mm
}

/// Whether the gap below a plane is one of several alike in a row. It is then that part's own spacing, and lacks nothing.
pub fn is_usual_gap(heights_mm: &[f64], above: usize) -> bool {
    const IN_A_ROW: usize = 4;
    let own_mm = heights_mm[above] - heights_mm[above - 1];
    let around = &heights_mm[above.saturating_sub(IN_A_ROW)..heights_mm.len().min(above + IN_A_ROW)];
    around
        .windows(IN_A_ROW + 1)
        .any(|run| gaps(run).all(|gap_mm| (gap_mm - own_mm).abs() < ROUNDING * own_mm))
}

pub fn gaps(heights_mm: &[f64]) -> impl Iterator<Item = f64> {
    heights_mm.windows(2).map(|pair| pair[1] - pair[0])
}

/// The index of the nearest of `heights_mm`, which must be in ascending order and not empty.
pub fn nearest_height_index(heights_mm: &[f64], height_mm: f64) -> usize {
    let above = heights_mm
        .partition_point(|&own| own < height_mm)
        .min(heights_mm.len() - 1);
    let is_below_nearer = above > 0 && height_mm - heights_mm[above - 1] < heights_mm[above] - height_mm;
    above - usize::from(is_below_nearer)
}
