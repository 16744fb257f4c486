//! Several masks as the labels of one map, so that their surface has no seam where they meet.

use coraxis_geometry::{Bounds, voxel_index, voxel_number};
use glam::{DAffine3, DVec3, IVec3};

use super::map::{LabelMap, LabelSegment};
use crate::grid::VoxelGrid;

impl LabelMap {
    /// The first segment of each map, numbered from 1 and given these names, on the finest of their lattices.
    pub fn of_masks(masks: &[(&LabelMap, Option<String>)]) -> Option<Self> {
        let (finest, _) = masks
            .iter()
            .min_by(|(a, _), (b, _)| a.voxel_mm3().total_cmp(&b.voxel_mm3()))?;
        let index_from_lps = finest.lps_from_index.inverse();
        let indices: Vec<Vec<IVec3>> = masks.iter().map(|(map, _)| resampled(map, index_from_lps)).collect();
        // A margin keeps the vessels' ends off the volume's edge.
        let bounds = Bounds::of(indices.iter().flatten().map(|index| index.as_dvec3())).grown(2.0);
        let (corner, mut notices) = (bounds.min.as_ivec3(), Vec::new());
        let lps_from_index = finest.lps_from_index * DAffine3::from_translation(bounds.min);
        let grid = VoxelGrid::new((bounds.size() + 1.0).as_u64vec3().into(), lps_from_index, &mut notices).ok()?;
        let segment = |(index, indices): (usize, &Vec<IVec3>)| {
            let voxels = indices
                .iter()
                .filter_map(|&index| voxel_number(grid.size, index - corner));
            LabelSegment {
                label: index as i64 + 1,
                name: masks[index].1.clone(),
                runs: voxels.map(|voxel| voxel as u32..voxel as u32 + 1).collect(),
            }
        };
        for notice in masks.iter().flat_map(|(map, _)| &map.notices) {
            notices.extend((!notices.contains(notice)).then(|| notice.clone()));
        }
        Self::of_segments(finest.format, grid, indices.iter().enumerate().map(segment).collect(), notices)
            .ok()
            .map(|map| Self {
                source_scan: masks.iter().find_map(|(map, _)| map.source_scan.clone()),
                ..map
            })
    }

    /// The share of the smaller segment that the larger one has too.
    pub fn overlap_share(a: &LabelSegment, b: &LabelSegment) -> f64 {
        let shared = a
            .runs
            .iter()
            .flat_map(Clone::clone)
            .filter(|&voxel| b.has(voxel))
            .count();
        shared as f64 / a.voxel_count().min(b.voxel_count()) as f64
    }
}

/// The indices, on another lattice, of the voxels whose centres lie in a map's first segment.
pub(crate) fn resampled(map: &LabelMap, index_from_lps: DAffine3) -> Vec<IVec3> {
    let target_from_own = index_from_lps * map.lps_from_index;
    let own_from_target = target_from_own.inverse();
    let reach = (target_from_own.matrix3.abs() * DVec3::splat(0.5)).min(DVec3::splat(8.0));
    let within = |voxel: u32| {
        let own = map.index_of(voxel);
        let centre = target_from_own.transform_point3(own.as_dvec3());
        let (low, high) = ((centre - reach).floor().as_ivec3(), (centre + reach).ceil().as_ivec3());
        let size = high - low + 1;
        let near = (0..size.element_product() as usize).map(move |number| low + voxel_index(size, number));
        near.filter(move |index| own_from_target.transform_point3(index.as_dvec3()).round().as_ivec3() == own)
    };
    map.segments[0]
        .runs
        .iter()
        .flat_map(Clone::clone)
        .flat_map(within)
        .collect()
}
