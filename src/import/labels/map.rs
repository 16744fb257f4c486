//! A segmented volume, held as runs of voxels.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::{DAffine3, IVec3};

use super::error::{Fault, MOST_TRIANGLES, MOST_VOXELS, damaged};
use crate::notice::Notice;

/// More than any atlas of the body has: a volume with more values is an image.
const MOST_LABELS: usize = 300;
/// No scanner gives an origin or a voxel beyond these, in any unit.
const FURTHEST_ORIGIN: f64 = 1e8;
const VOXEL_EDGES: Range<f64> = 1e-6..1e4;
/// A label that was stored as a float may be this far from a whole number.
const LABEL_ROUNDING: f64 = 0.01;

#[derive(Debug)]
pub struct LabelMap {
    pub format: &'static str,
    pub size: IVec3,
    pub lps_from_index: DAffine3,
    /// By ascending label.
    pub segments: Vec<Segment>,
    pub notices: Vec<Notice>,
}

#[derive(Debug)]
pub struct Segment {
    pub label: i64,
    pub name: Option<String>,
    /// Voxel numbers, x fastest, in ascending order. No run goes past the end of its row.
    pub runs: Vec<Range<u32>>,
}

impl Segment {
    pub fn voxel_count(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    pub fn title(&self) -> String {
        match &self.name {
            Some(name) => format!("{} ({name})", self.label),
            None => self.label.to_string(),
        }
    }
}

impl LabelMap {
    pub fn voxel_mm3(&self) -> f64 {
        self.lps_from_index.matrix3.determinant().abs()
    }

    pub fn volume_ml(&self, segment: &Segment) -> f64 {
        segment.voxel_count() as f64 * self.voxel_mm3() / 1000.0
    }

    pub fn index_of(&self, voxel: u32) -> IVec3 {
        let voxel = voxel as i32;
        IVec3::new(voxel % self.size.x, voxel / self.size.x % self.size.y, voxel / self.size.x / self.size.y)
    }

    pub fn which_label(&self, wanted: impl Into<String>) -> Fault {
        let titles: Vec<String> = self.segments.iter().map(Segment::title).collect();
        let noun = if titles.len() == 1 { "label" } else { "labels" };
        Fault::WhichLabel {
            wanted: wanted.into(),
            available: format!("{noun} {}", titles.join(", ")),
        }
    }
}

pub struct NamedSegment {
    pub name: String,
    pub layer: u64,
    pub value: i64,
}

/// Takes the values in file order: layers fastest, then x, y and z.
pub struct LabelMapBuilder {
    size: [u64; 3],
    layers: u64,
    lps_from_index: DAffine3,
    runs: BTreeMap<(u64, i64), Vec<Range<u32>>>,
    run_count: u64,
    position: u64,
    has_fractions: bool,
    pub notices: Vec<Notice>,
}

impl LabelMapBuilder {
    pub fn new(size: [u64; 3], layers: u64, lps_from_index: DAffine3) -> Result<Self, Fault> {
        let voxels = size.into_iter().fold(1, u64::saturating_mul);
        let edges = [0, 1, 2].map(|axis| lps_from_index.matrix3.col(axis).length());
        if voxels > MOST_VOXELS || voxels.saturating_mul(layers) > 8 * MOST_VOXELS {
            return Err(Fault::TooManyVoxels(voxels.saturating_mul(layers)));
        } else if voxels == 0 || layers == 0 {
            return Err(damaged("its header gives it no voxels"));
        } else if !(lps_from_index.translation.length() < FURTHEST_ORIGIN
            && lps_from_index.matrix3.determinant().is_normal()
            && edges.iter().all(|edge| VOXEL_EDGES.contains(edge)))
        {
            return Err(damaged("its header gives the voxels no valid size or place"));
        }
        let (runs, notices) = Default::default();
        Ok(Self {
            size,
            layers,
            lps_from_index,
            runs,
            run_count: 0,
            position: 0,
            has_fractions: false,
            notices,
        })
    }

    pub fn value_count(&self) -> u64 {
        self.size.iter().product::<u64>() * self.layers
    }

    /// The next `count` values, which are all the same.
    pub fn push(&mut self, value: f64, count: u64) -> Result<(), Fault> {
        let (start, end) = (self.position, self.position + count);
        self.position = end;
        self.has_fractions |= (value - value.round()).abs() > LABEL_ROUNDING;
        let label = value.round() as i64;
        if label == 0 {
            return Ok(());
        }
        for first in start..end.min(start + self.layers) {
            let runs = self.runs.entry((first % self.layers, label)).or_default();
            let mut voxel = first / self.layers;
            let past = voxel + (end - first).div_ceil(self.layers);
            while voxel < past {
                let stop = past.min((voxel / self.size[0] + 1) * self.size[0]);
                match runs.last_mut() {
                    Some(last) if u64::from(last.end) == voxel && !voxel.is_multiple_of(self.size[0]) => {
                        last.end = stop as u32
                    }
                    _ => {
                        runs.push(voxel as u32..stop as u32);
                        self.run_count += 1;
                    }
                }
                voxel = stop;
            }
        }
        if self.runs.len() > MOST_LABELS || self.run_count > MOST_TRIANGLES {
            Err(Fault::NotLabels)
        } else {
            Ok(())
        }
    }

    pub fn finish(mut self, format: &'static str, names: &[NamedSegment]) -> Result<LabelMap, Fault> {
        let mut spare_label = self.runs.keys().map(|key| key.1).max().ok_or(Fault::NoLabels)?;
        let mut segments: Vec<Segment> = Vec::new();
        for ((layer, value), runs) in self.runs {
            let name = names.iter().find(|named| (named.layer, named.value) == (layer, value));
            // Layers reuse values, and the user needs one number for each segment.
            let is_taken = segments.iter().any(|segment| segment.label == value);
            spare_label = spare_label.saturating_add(i64::from(is_taken));
            let label = if is_taken { spare_label } else { value };
            segments.push(Segment { label, name: name.map(|named| named.name.clone()), runs });
        }
        segments.sort_by_key(|segment| segment.label);
        if self.has_fractions {
            let message = "The voxels are not whole numbers; rounded each to the nearest label.";
            self.notices.push(Notice::new("labels-rounded", message));
        }
        let size = IVec3::from(self.size.map(|extent| extent as i32));
        Ok(LabelMap {
            format,
            size,
            lps_from_index: self.lps_from_index,
            segments,
            notices: self.notices,
        })
    }
}
