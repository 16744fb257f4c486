//! The surface of some labels of a map.

use coraxis_geometry::Mask;
use coraxis_geometry::progress::Progress;
use glam::{DAffine3, DVec3, IVec3};

use super::map::LabelMap;
use super::thick_slices::{self, RefinedMask};
use crate::error::{Fault, MAX_TRIANGLES};
use crate::grid::{VoxelGrid, no_voxel_size};
use crate::notice::{Notice, NoticeKind};
use crate::source::{CoordinateFrame, SourceMesh};

/// Labels that meet the volume's edge over more than this area may be cut off. A volume that was merely cropped to its
/// labels touches them too, but over less.
const MAX_CONTACT_MM2: f64 = 450.0;
/// The diagonal of the box around a large heart's arteries.
const MAX_HEART_MM: f64 = 250.0;

impl LabelMap {
    pub fn surface(&self, labels: &[i64], progress: &Progress) -> Result<SourceMesh, Fault> {
        let mut mask = Mask::new(self.size);
        for &label in labels {
            let segment = self.segments.iter().find(|segment| segment.label == label);
            segment
                .ok_or_else(|| self.which_label_fault(format!("there is no label {label}")))?
                .add_to(&mut mask);
        }
        // A voxel on the border gives about two triangles, and more on a rough surface.
        let min_triangles = 2 * mask.border().count() as u64;
        if min_triangles > MAX_TRIANGLES {
            return Err(Fault::TooManyTriangles(min_triangles));
        }
        let refined = thick_slices::refined(&mask, self.spacing_mm());
        let (meshed, index_from_meshed) = match &refined {
            Some(RefinedMask { mask, coarse_from_fine }) => (mask, *coarse_from_fine),
            None => (&mask, DAffine3::IDENTITY),
        };
        let voxels = mask.count() as f64;
        let (mesh, edge_notice) = rayon::join(
            || meshed.surface(voxels / index_from_meshed.matrix3.determinant(), progress),
            || self.edge_notice(&mask),
        );
        let mut mesh = mesh?;
        match mesh.triangles.len() as u64 {
            0 => return Err(Fault::NoTriangles),
            count if count > MAX_TRIANGLES => return Err(Fault::TooManyTriangles(count)),
            _ => {}
        }
        mesh.transform(|index| {
            self.lps_from_index
                .transform_point3(index_from_meshed.transform_point3(index))
        });
        if self.lps_from_index.matrix3.determinant() < 0.0 {
            mesh.flip();
        }

        let list: Vec<String> = labels.iter().map(i64::to_string).collect();
        let volume_ml = voxels * self.voxel_mm3() / 1000.0;
        let mut message =
            format!("Made a smooth surface of label {}, keeping its {volume_ml:.2} mL.", list.join(" + "));
        if refined.is_some() {
            message += &format!(
                " Its shape between the slices, {:.0} mm apart, is interpolated.",
                self.spacing_mm().max_element()
            );
        }
        // An origin may survive where the size does not. One without either was told when it was read.
        let grid = VoxelGrid { size: self.size, lps_from_index: self.lps_from_index };
        let is_oversized =
            grid.has_unit_matrix() && !grid.has_lost_voxel_size() && mesh.bounds().diagonal() > MAX_HEART_MM;
        let notices = self
            .notices
            .iter()
            .cloned()
            .chain([Notice::new(NoticeKind::LabelMeshed, message)])
            .chain(edge_notice)
            .chain(is_oversized.then(no_voxel_size))
            .collect();
        Ok(SourceMesh {
            triangles_read: mesh.triangles.len(),
            mesh,
            format: self.format.into(),
            origin: Default::default(),
            frame: Some(CoordinateFrame::Lps),
            is_in_mm: true,
            slice_step_mm: refined.and_then(|_| {
                let (axes, last) = (self.lps_from_index.matrix3, self.spacing_mm().max_position());
                let normal = axes
                    .col((last + 1) % 3)
                    .cross(axes.col((last + 2) % 3))
                    .try_normalize()?;
                Some(axes.col(last).project_onto_normalized(normal))
            }),
            groups: Vec::new(),
            notices,
        })
    }

    fn edge_notice(&self, mask: &Mask) -> Option<Notice> {
        let on_side = |(axis, is_far): (usize, bool)| {
            let (u, v) = (IVec3::AXES[(axis + 1) % 3], IVec3::AXES[(axis + 2) % 3]);
            let corner = IVec3::AXES[axis] * (self.size - 1) * i32::from(is_far);
            let voxels = (0..self.size.dot(u)).flat_map(|i| (0..self.size.dot(v)).map(move |j| corner + u * i + v * j));
            let (count, sum) = voxels
                .filter(|&index| mask.has(index))
                .fold((0.0, DVec3::ZERO), |(count, sum), index| (count + 1.0, sum + index.as_dvec3()));
            let axes = self.lps_from_index.matrix3;
            (
                count * (axes * u.as_dvec3()).cross(axes * v.as_dvec3()).length(),
                self.lps_from_index.transform_point3(sum / count),
            )
        };
        let (area_mm2, place) = (0..3)
            .flat_map(|axis| [(axis, false), (axis, true)])
            .map(on_side)
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let message =
            format!("It meets the edge of the volume over {area_mm2:.0} mm², so part of it may be outside the scan.");
        (area_mm2 > MAX_CONTACT_MM2).then(|| Notice::new(NoticeKind::LabelAtEdge, message).at([place]))
    }
}
