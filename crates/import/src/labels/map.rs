//! A segmented volume, held as runs of voxels.

use std::ops::Range;

use coraxis_geometry::{Mask, voxel_index, voxel_number};
use glam::{DAffine3, DVec3, IVec3};

use crate::error::{Fault, MAX_LABELS, MAX_TRIANGLES, damaged};
use crate::grid::VoxelGrid;
use crate::identity::ScanIdentity;
use crate::names::{Meaning, Name};
use crate::notice::Notice;

/// The limit on the mean chord of an artery's label. A row of voxels crosses a coronary in about its diameter.
const MAX_ARTERY_CHORD_MM: f64 = 5.5;
/// Both trees hold about 5 mL. A thin label with more than this is a sheet.
const MAX_ARTERY_ML: f64 = 30.0;

#[derive(Debug)]
pub struct LabelMap {
    pub format: &'static str,
    pub size: IVec3,
    pub lps_from_index: DAffine3,
    /// By ascending label.
    pub segments: Vec<LabelSegment>,
    pub notices: Vec<Notice>,
    /// What a DICOM segmentation says that it was made on.
    pub source_scan: Option<ScanIdentity>,
}

#[derive(Debug)]
pub struct LabelSegment {
    pub label: i64,
    pub name: Option<String>,
    /// Voxel numbers, x fastest, in ascending order. No run goes past the end of its row.
    pub runs: Vec<Range<u32>>,
}

pub(super) fn labels<'a>(segments: impl IntoIterator<Item = &'a LabelSegment>) -> Vec<i64> {
    segments.into_iter().map(|segment| segment.label).collect()
}

impl LabelSegment {
    pub fn has(&self, voxel: u32) -> bool {
        let run = self.runs.get(self.runs.partition_point(|run| run.end <= voxel));
        run.is_some_and(|run| run.contains(&voxel))
    }

    pub(super) fn add_to(&self, mask: &mut Mask) {
        self.runs
            .iter()
            .for_each(|run| mask.insert_numbers(run.start as usize..run.end as usize));
    }

    pub fn voxel_count(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    pub(super) fn is_background(&self) -> bool {
        self.name
            .as_ref()
            .is_some_and(|name| name.trim().eq_ignore_ascii_case("background"))
    }

    pub fn meaning(&self) -> Option<Meaning> {
        Name::of_label(self.name.as_deref()?).meaning
    }

    pub fn title(&self) -> String {
        match &self.name {
            Some(name) => format!("{} ({name})", self.label),
            None => self.label.to_string(),
        }
    }
}

impl LabelMap {
    /// Builds a map from segments in any order, whose runs may be out of order and overlap.
    pub fn of_segments(
        format: &'static str,
        VoxelGrid { size, lps_from_index }: VoxelGrid,
        mut segments: Vec<LabelSegment>,
        notices: Vec<Notice>,
    ) -> Result<Self, Fault> {
        segments.retain(|segment| !segment.runs.is_empty() && !segment.is_background());
        segments.sort_by_key(|segment| segment.label);
        let run_count: usize = segments.iter().map(|segment| segment.runs.len()).sum();
        if segments.is_empty() {
            return Err(Fault::NoLabels);
        } else if segments.len() > MAX_LABELS || run_count as u64 > MAX_TRIANGLES {
            return Err(Fault::NotLabels);
        } else if segments.windows(2).any(|pair| pair[0].label == pair[1].label) {
            return Err(damaged("two structures have the same number"));
        }
        for LabelSegment { runs, .. } in &mut segments {
            runs.sort_by_key(|run| run.start);
            runs.dedup_by(|next, kept| {
                let is_joined = next.start < kept.end + u32::from(!kept.end.is_multiple_of(size.x as u32));
                kept.end = if is_joined { kept.end.max(next.end) } else { kept.end };
                is_joined
            });
        }
        Ok(Self {
            format,
            size,
            lps_from_index,
            segments,
            notices,
            source_scan: None,
        })
    }

    pub fn voxel_mm3(&self) -> f64 {
        self.lps_from_index.matrix3.determinant().abs()
    }

    pub fn volume_ml(&self, segment: &LabelSegment) -> f64 {
        segment.voxel_count() as f64 * self.voxel_mm3() / 1000.0
    }

    /// Cauchy's estimate of the surface area: four times the projected area, counting each time that a row enters the
    /// segment.
    pub fn rough_area_mm2(&self, segment: &LabelSegment) -> f64 {
        4.0 * segment.runs.len() as f64 * self.voxel_mm3() / self.spacing_mm().x
    }

    /// The mean length of a segment's runs along x, as a measure of its thickness.
    pub fn mean_chord_mm(&self, segment: &LabelSegment) -> f64 {
        segment.voxel_count() as f64 / segment.runs.len() as f64 * self.spacing_mm().x
    }

    /// Whether a segment is as thin and as small as vessels are.
    pub fn is_thin(&self, segment: &LabelSegment) -> bool {
        self.mean_chord_mm(segment) < MAX_ARTERY_CHORD_MM && self.volume_ml(segment) < MAX_ARTERY_ML
    }

    /// `None` outside the volume.
    pub fn voxel_at(&self, index: IVec3) -> Option<u32> {
        voxel_number(self.size, index).map(|number| number as u32)
    }

    pub fn index_of(&self, voxel: u32) -> IVec3 {
        voxel_index(self.size, voxel as usize)
    }

    pub fn position_of(&self, voxel: u32) -> DVec3 {
        self.lps_from_index.transform_point3(self.index_of(voxel).as_dvec3())
    }

    pub fn spacing_mm(&self) -> DVec3 {
        DVec3::from([0, 1, 2].map(|axis| self.lps_from_index.matrix3.col(axis).length()))
    }

    /// A copy that keeps every nth voxel along each axis, so that they are about this far apart. It has no notices.
    pub fn coarsened(&self, step_mm: f64) -> Self {
        let stride = (step_mm / self.spacing_mm())
            .round()
            .as_ivec3()
            .clamp(IVec3::ONE, self.size);
        let size = (self.size - 1) / stride + 1;
        let coarse_run = |run: &Range<u32>| {
            let first = self.index_of(run.start);
            let row = ((first.z / stride.z * size.y + first.y / stride.y) * size.x) as u32;
            let [start, end] = [first.x as u32, first.x as u32 + run.len() as u32].map(|x| x.div_ceil(stride.x as u32));
            (first.y % stride.y == 0 && first.z % stride.z == 0 && start < end).then_some(row + start..row + end)
        };
        let coarse = |segment: &LabelSegment| LabelSegment {
            label: segment.label,
            name: segment.name.clone(),
            runs: segment.runs.iter().filter_map(coarse_run).collect(),
        };
        Self {
            source_scan: None,
            format: self.format,
            size,
            lps_from_index: self.lps_from_index * DAffine3::from_scale(stride.as_dvec3()),
            segments: self.segments.iter().map(coarse).collect(),
            notices: Vec::new(),
        }
    }

    /// The fault that asks the user to choose a label, with a list of those that the map has.
    pub fn which_label_fault(&self, wanted: impl Into<String>) -> Fault {
        let titles: Vec<String> = self.segments.iter().map(LabelSegment::title).collect();
        let noun = if titles.len() == 1 { "label" } else { "labels" };
        let [x, y, z] = self.spacing_mm().to_array();
        Fault::WhichLabel {
            wanted: wanted.into(),
            available: format!("{noun} {} in voxels of {x:.2} × {y:.2} × {z:.2} mm", titles.join(", ")),
        }
    }
}
