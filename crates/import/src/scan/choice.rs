//! Which of several series the model was most likely made from.

use std::cmp::Reverse;

use coraxis_geometry::progress::Progress;
use glam::DVec3;
use rayon::prelude::*;

use super::series::ScanSeries;
use crate::dicom::USUAL_PHASE_PERCENT;
use crate::grid::VoxelGrid;
use crate::identity::ScanIdentity;
use crate::notice::{Notice, NoticeKind};

/// Blood with contrast is brighter than this, and muscle is not.
const ENHANCED_HU: f64 = 200.0;
/// A series counts as enhanced if it is bright in this share of the places where the brightest one is.
const ENHANCED_SHARE: f64 = 0.6;
/// Bright shares that differ by less than this rank equally.
const BRIGHTNESS_STEP: f64 = 0.1;
/// Voxel volumes that differ by less than this factor rank equally.
const FINENESS_STEP: f64 = 1.3;
/// A shorter stack cannot show a heart. A bolus-tracking series is far shorter.
const MIN_SPAN_MM: f64 = 40.0;

/// How well a series suits the model. Fields are compared in order, and greater is better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SeriesRank {
    closeness: Option<[bool; 5]>,
    spans_a_heart: bool,
    is_ct: bool,
    is_enhanced: bool,
    is_original: bool,
    coarseness: Reverse<i64>,
    dimness: Reverse<i64>,
    from_usual_phase: Reverse<i64>,
    slices: i32,
    place: Reverse<usize>,
}

/// How closely any of the segmentations points at a series.
fn closeness(series: &ScanSeries, segmented: &[&ScanIdentity]) -> Option<[bool; 5]> {
    segmented
        .iter()
        .map(|source| source.closeness(series.identity().unwrap_or(&ScanIdentity::default())))
        .max()
}

/// The index of the best series. `lumen` has points on the centrelines of the model's arteries, if there are any.
pub fn best(all: &[ScanSeries], lumen: &[DVec3], segmented: &[&ScanIdentity], progress: &Progress) -> usize {
    if all.len() == 1 {
        return 0;
    }
    let share = |series: &ScanSeries| if progress.check().is_ok() { bright_share(series, lumen) } else { 0.0 };
    let mut shares: Vec<f64> = all.par_iter().map(share).collect();
    if shares.iter().all(|&share| share < BRIGHTNESS_STEP) {
        // The model lies outside the bright parts of every series, so it cannot help to choose.
        shares = all.par_iter().map(|series| bright_share(series, &[])).collect();
    }
    let voxel_mm3 = |series: &ScanSeries| series.grid().spacing_mm().element_product();
    let finest_mm3 = all.iter().map(voxel_mm3).fold(f64::INFINITY, f64::min);
    let brightest = shares.iter().copied().fold(0.0, f64::max);
    let merit = |&place: &usize| {
        let (series, grid) = (&all[place], all[place].grid());
        let traits = if let ScanSeries::Dicom(stack) = series { Some(&stack.traits) } else { None };
        let phase_percent = series.phase_percent().unwrap_or(USUAL_PHASE_PERCENT);
        SeriesRank {
            closeness: closeness(series, segmented),
            spans_a_heart: f64::from(grid.size.z) * grid.spacing_mm().z >= MIN_SPAN_MM,
            is_ct: traits.is_none_or(|traits| traits.is_ct),
            // A volume that is not DICOM is not probed, since that would mean reading all of its file.
            is_enhanced: traits.is_none() || shares[place] >= ENHANCED_SHARE * brightest,
            is_original: traits.is_some_and(|traits| traits.is_original),
            coarseness: Reverse((voxel_mm3(series) / finest_mm3).log(FINENESS_STEP) as i64),
            dimness: Reverse(((brightest - shares[place]) / BRIGHTNESS_STEP) as i64),
            from_usual_phase: Reverse((phase_percent - USUAL_PHASE_PERCENT).abs() as i64),
            slices: grid.size.z,
            place: Reverse(place),
        }
    };
    (0..all.len()).max_by_key(merit).unwrap_or(0)
}

/// The share of the lumen's points that are bright. With no lumen, it samples the middle of the series, where a heart's
/// blood is. A damaged series gives 0.
fn bright_share(series: &ScanSeries, lumen: &[DVec3]) -> f64 {
    let ScanSeries::Dicom(stack) = series else { return 0.0 };
    let values = if lumen.is_empty() {
        stack.probe(&middle_of(stack.grid))
    } else {
        stack.probe(lumen)
    };
    let values = values.unwrap_or_default();
    values.iter().filter(|&&value| value > ENHANCED_HU).count() as f64 / values.len().max(1) as f64
}

fn middle_of(grid: VoxelGrid) -> Vec<DVec3> {
    const ACROSS: i32 = 24;
    const SLICES: i32 = 3;
    let size = glam::IVec3::new(ACROSS, ACROSS, SLICES);
    let point = |number: usize| {
        let share = 0.25 + 0.5 * (coraxis_geometry::voxel_index(size, number).as_dvec3() + 0.5) / size.as_dvec3();
        grid.lps_from_index.transform_point3(share * grid.size.as_dvec3())
    };
    (0..size.element_product() as usize).map(point).collect()
}

/// Says which series was taken. The notice is serious where another covers the same region, as phases of a heartbeat
/// do.
pub fn notice(all: &[ScanSeries], chosen: usize, segmented: &[&ScanIdentity], is_users_choice: bool) -> Option<Notice> {
    let is_twin = |series: &&ScanSeries| {
        let (own, other) = (all[chosen].grid(), series.grid());
        let middle = own.lps_from_index.transform_point3(own.size.as_dvec3() / 2.0);
        let middle_in_other = other
            .lps_from_index
            .inverse()
            .transform_point3(middle)
            .floor()
            .as_ivec3();
        own.lps_from_index
            .matrix3
            .abs_diff_eq(other.lps_from_index.matrix3, 0.01)
            && coraxis_geometry::voxel_number(other.size, middle_in_other).is_some()
    };
    let (count, twins) = (all.len(), all.iter().filter(is_twin).count());
    let own = closeness(&all[chosen], segmented);
    let is_referenced = own.is_some_and(|[_, _, series, phase, images]| series || phase || images)
        && all.iter().filter(|series| closeness(series, segmented) >= own).count() == 1;
    let taken = format!("series {} of {count} ({})", chosen + 1, all[chosen].summary());
    Some(match () {
        _ if count == 1 => return None,
        _ if is_users_choice => Notice::new(NoticeKind::SeriesChosen, format!("Took {taken}, as you chose.")),
        _ if is_referenced => {
            Notice::new(NoticeKind::SeriesChosen, format!("Took {taken}, to which the segmentation refers."))
        }
        _ if twins > 1 => {
            let message = format!(
                "Took {taken}. {twins} series cover the same ground, as phases of the heartbeat do; check that this is the \
                 one that was segmented."
            );
            Notice::new(NoticeKind::PhaseChosen, message)
        }
        _ => Notice::new(NoticeKind::SeriesChosen, format!("Took {taken}, as the finest that seems to have contrast.")),
    })
}
