//! The area over which each label touches each other one.

use std::ops::Range;

use coraxis_geometry::FACE_STEPS;
use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::map::{LabelMap, LabelSegment};

/// The spacing at which the map is sampled, which is fine enough for chambers and scars.
const STEP_MM: f64 = 1.2;
/// A larger map is sampled more coarsely, which bounds the memory.
const MAX_VOXELS: f64 = 3e7;

pub struct ContactAreas {
    labels: Vec<i64>,
    /// For each label, its area of contact with the background and then with each label.
    areas_mm2: Vec<Vec<f64>>,
}

impl ContactAreas {
    pub fn of(map: &LabelMap) -> Self {
        let volume_mm3 = map.voxel_mm3() * f64::from(map.size.element_product());
        let map = map.coarsened(STEP_MM.max((volume_mm3 / MAX_VOXELS).cbrt()));
        let mut owners = vec![0u16; map.size.element_product() as usize];
        for (segment, owner) in map.segments.iter().zip(1..) {
            for run in &segment.runs {
                owners[run.start as usize..run.end as usize].fill(owner);
            }
        }
        let owner_at = |index: IVec3| map.voxel_at(index).map_or(0, |voxel| owners[voxel as usize]);
        let faces_mm2 = DVec3::splat(map.voxel_mm3()) / map.spacing_mm();
        let voxels = |run: &Range<u32>| {
            let first = map.index_of(run.start);
            (0..run.len() as i32).map(move |along| first + IVec3::X * along)
        };
        let areas_of = |(segment, own): (&LabelSegment, u16)| {
            let mut areas_mm2 = vec![0.0; map.segments.len() + 1];
            for index in segment.runs.iter().flat_map(voxels) {
                for step in FACE_STEPS.into_iter().filter(|&step| owner_at(index + step) != own) {
                    areas_mm2[usize::from(owner_at(index + step))] += faces_mm2.dot(step.abs().as_dvec3());
                }
            }
            areas_mm2
        };
        Self {
            labels: map.segments.iter().map(|segment| segment.label).collect(),
            areas_mm2: map.segments.par_iter().zip(1..u16::MAX).map(areas_of).collect(),
        }
    }

    fn areas_of(&self, label: i64) -> &[f64] {
        let place = self.labels.iter().position(|&own| own == label);
        place.map_or(&[], |place| &self.areas_mm2[place])
    }

    /// A label's area, counted over the faces of voxels. That is about 1.5 times the area of a smooth surface.
    pub fn area_mm2(&self, label: i64) -> f64 {
        self.areas_of(label).iter().sum()
    }

    pub fn touching_mm2(&self, label: i64, others: &[i64]) -> f64 {
        let towards = self.labels.iter().zip(self.areas_of(label).iter().skip(1));
        towards
            .filter(|(other, _)| others.contains(other))
            .map(|(_, area_mm2)| area_mm2)
            .sum()
    }
}
