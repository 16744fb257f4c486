//! Collects the voxels that a reader finds.

use std::collections::BTreeMap;
use std::ops::Range;

use coraxis_geometry::progress::Progress;

use super::map::{LabelMap, LabelSegment};
use super::runs::{RunLookup, ValueRuns};
use super::values::{self, MAX_CHANGING_SHARE};
use crate::error::{Fault, MAX_LABELS, MAX_TRIANGLES, MAX_VOXELS, damaged};
use crate::grid::VoxelGrid;
use crate::notice::Notice;

/// A label that was stored as a float may be this far from a whole number.
const LABEL_ROUNDING: f64 = 0.01;
/// Other values are quantised to steps of this size, so that the noise in a probability does not break up the runs.
const FRACTION_STEP: f64 = 1.0 / 32.0;
/// After this many runs, a volume that changes at most voxels is refused without reading on.
const MIN_RUNS_OF_SCAN: u64 = 1 << 20;

/// The name that a header gives to one value in one layer.
pub struct SegmentName {
    pub name: String,
    pub layer: u64,
    pub value: i64,
}

/// Takes the values in file order: layers fastest, then x, y and z.
pub struct LabelMapBuilder {
    grid: VoxelGrid,
    layers: Vec<ValueRuns>,
    run_count: u64,
    position: u64,
    notices: Vec<Notice>,
}

impl LabelMapBuilder {
    pub fn new(grid: VoxelGrid, layers: u64, notices: Vec<Notice>) -> Result<Self, Fault> {
        let values = (grid.voxel_count() as u64).saturating_mul(layers);
        if values > 8 * MAX_VOXELS {
            return Err(Fault::TooManyVoxels(values));
        } else if layers == 0 {
            return Err(damaged("its header gives it no voxels"));
        } else if layers > MAX_LABELS as u64 {
            return Err(Fault::Series(layers));
        }
        let layers = (0..layers).map(|_| ValueRuns::new(grid.size)).collect();
        Ok(Self { grid, layers, run_count: 0, position: 0, notices })
    }

    /// Adds the next `count` values, which are all the same.
    pub fn push(&mut self, value: f64, count: u64) -> Result<(), Fault> {
        let (start, end, layers) = (self.position, self.position + count, self.layers.len() as u64);
        self.position = end;
        let value = match value {
            _ if !value.is_finite() || value.abs() <= LABEL_ROUNDING => return Ok(()),
            _ if (value - value.round()).abs() <= LABEL_ROUNDING => value.round(),
            _ => ((value / FRACTION_STEP).floor() + 0.5) * FRACTION_STEP,
        };
        for first in start..end.min(start + layers) {
            let (runs, voxel) = (&mut self.layers[(first % layers) as usize], first / layers);
            let before = runs.all.len();
            runs.push(voxel as u32..(voxel + (end - first).div_ceil(layers)) as u32, value);
            self.run_count += (runs.all.len() - before) as u64;
        }
        let is_noisy = self.run_count > MIN_RUNS_OF_SCAN && self.run_count as f64 > MAX_CHANGING_SHARE * end as f64;
        if is_noisy || self.run_count > MAX_TRIANGLES {
            Err(Fault::NotLabels)
        } else {
            Ok(())
        }
    }

    pub fn finish(
        mut self,
        format: &'static str,
        names: &[SegmentName],
        progress: &Progress,
    ) -> Result<LabelMap, Fault> {
        if names.is_empty() && self.is_series() {
            return Err(Fault::Series(self.layers.len() as u64));
        }
        let mut runs_of = BTreeMap::<(u64, i64), Vec<Range<u32>>>::new();
        for (layer, runs) in (0..).zip(self.layers) {
            for run in values::into_labels(runs, !names.is_empty(), &mut self.notices, progress)?.all {
                runs_of.entry((layer, run.value as i64)).or_default().push(run.voxels);
            }
        }
        if runs_of.len() > MAX_LABELS {
            return Err(Fault::NotLabels);
        }
        let mut spare_label = runs_of.keys().map(|key| key.1).max().ok_or(Fault::NoLabels)?;
        let mut segments: Vec<LabelSegment> = Vec::new();
        for ((layer, value), runs) in runs_of {
            let name = names.iter().find(|named| (named.layer, named.value) == (layer, value));
            // Layers reuse values, and the user needs one number for each segment.
            let is_taken = segments.iter().any(|segment| segment.label == value);
            spare_label = spare_label.saturating_add(i64::from(is_taken));
            let label = if is_taken { spare_label } else { value };
            segments.push(LabelSegment { label, name: name.map(|named| named.name.clone()), runs });
        }
        segments.retain(|segment| !segment.is_background());
        if segments.is_empty() {
            return Err(Fault::NoLabels);
        }
        segments.sort_by_key(|segment| segment.label);
        self.notices.dedup();
        Ok(LabelMap {
            format,
            size: self.grid.size,
            lps_from_index: self.grid.lps_from_index,
            segments,
            notices: self.notices,
            source_scan: None,
        })
    }

    /// Phases of a heartbeat have the same labels in much the same places; layers of different structures do not.
    fn is_series(&self) -> bool {
        const MIN_OVERLAP: f64 = 0.3;
        let [first, second, ..] = &self.layers[..] else {
            return false;
        };
        let lookup = RunLookup::new(second);
        let voxels = first
            .all
            .iter()
            .flat_map(|run| run.voxels.clone().map(|voxel| (voxel, run.value)));
        let alike = voxels
            .filter(|&(voxel, value)| lookup.at(lookup.index_of(voxel)) == value)
            .count();
        alike as f64 > MIN_OVERLAP * first.count(|_| true).max(second.count(|_| true))
    }
}
