//! Where the voxels of a volume lie.

use std::ops::Range;

use glam::{DAffine3, DVec3, IVec3};

use crate::error::{Fault, MAX_VOXELS, damaged};
use crate::notice::{Notice, NoticeKind};

/// Rows are limited as well as voxels, since each row takes memory however short it is.
const MAX_ROWS: u64 = 1 << 24;
/// No scanner gives an origin or a voxel size beyond these two limits, in any unit.
const MAX_ORIGIN_DISTANCE: f64 = 1e8;
const VOXEL_EDGES: Range<f64> = 1e-6..1e4;
/// A volume with a shorter diagonal is in metres: even a mouse's heart is larger, and a whole body in metres is not.
const MIN_DIAGONAL_MM: f64 = 2.5;

#[derive(Debug, Clone, Copy)]
pub struct VoxelGrid {
    pub size: IVec3,
    pub lps_from_index: DAffine3,
}

pub fn no_voxel_size() -> Notice {
    let message = "The header has a unit matrix, as when an array is saved without its voxel size. Unless the voxels \
                   really are 1 mm, every length and mass is wrong; save it again with the scan's header.";
    Notice::new(NoticeKind::NoVoxelSize, message)
}

impl VoxelGrid {
    /// Refuses a size or position that no scan has, and converts voxels that can only be in metres.
    pub fn new(size: [u64; 3], mut lps_from_index: DAffine3, notices: &mut Vec<Notice>) -> Result<Self, Fault> {
        let voxels = size.into_iter().fold(1, u64::saturating_mul);
        let edges = [0, 1, 2].map(|axis| lps_from_index.matrix3.col(axis).length());
        if voxels > MAX_VOXELS {
            return Err(Fault::TooManyVoxels(voxels));
        } else if voxels == 0 {
            return Err(damaged("its header gives it no voxels"));
        } else if size[1] * size[2] > MAX_ROWS {
            return Err(damaged("its header gives it a shape that no scan has"));
        } else if !(lps_from_index.translation.length() < MAX_ORIGIN_DISTANCE
            && lps_from_index.matrix3.determinant().is_normal()
            && edges.iter().all(|edge| VOXEL_EDGES.contains(edge)))
        {
            return Err(damaged("its header gives the voxels no valid size or place"));
        }
        let size = IVec3::from(size.map(|extent| extent as i32));
        if (DVec3::from(edges) * size.as_dvec3()).length() < MIN_DIAGONAL_MM && edges[0] < 0.01 {
            let message = "The header gives voxels that can only be in metres; converted to millimetres.";
            notices.push(Notice::new(NoticeKind::UnitConverted, message).serious_if(true));
            lps_from_index = DAffine3::from_scale(DVec3::splat(1000.0)) * lps_from_index;
        }
        let grid = Self { size, lps_from_index };
        notices.extend(grid.has_lost_voxel_size().then(no_voxel_size));
        Ok(grid)
    }

    /// Whether it is what a program writes when it is given no size or position.
    pub fn has_lost_voxel_size(self) -> bool {
        self.has_unit_matrix() && self.lps_from_index.translation == DVec3::ZERO
    }

    pub fn has_unit_matrix(self) -> bool {
        self.lps_from_index.matrix3.abs() == glam::DMat3::IDENTITY
    }

    pub fn voxel_count(self) -> usize {
        self.size.element_product() as usize
    }

    pub fn spacing_mm(self) -> DVec3 {
        DVec3::from([0, 1, 2].map(|axis| self.lps_from_index.matrix3.col(axis).length()))
    }
}
