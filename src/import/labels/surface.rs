//! The surface of some labels of a map: marching cubes, smoothed without shrinking (Taubin, 1995) and then brought
//! back to the volume of the voxels.

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::error::{Fault, MOST_TRIANGLES};
use super::{Frame, LabelMap, Source};
use crate::geometry::{Contour, Mesh};
use crate::notice::Notice;
use crate::progress::{Cancelled, Progress};

/// Enough to take out the voxels' steps, with Taubin's usual factors.
const SMOOTHING_PASSES: usize = 10;
const TAUBIN_STEPS: [f64; 2] = [0.5, -0.53];
/// No vertex moves further than this many voxels, so a vessel one voxel wide survives.
const MOST_SHIFT_VOXELS: f64 = 0.3;
/// The volume is restored in steps too small to fold a surface, which add up to half a voxel at most.
const OFFSET_STEPS: usize = 5;
const MOST_OFFSET_VOXELS: f64 = 0.1;

/// A volume that was cropped to its labels touches them too, but over less than this.
const MOST_CONTACT_MM2: f64 = 450.0;

struct Mask {
    size: IVec3,
    bits: Vec<u64>,
}

impl Mask {
    fn has(&self, index: IVec3) -> bool {
        index.cmpge(IVec3::ZERO).all() && index.cmplt(self.size).all() && {
            let voxel = ((index.z * self.size.y + index.y) * self.size.x + index.x) as usize;
            self.bits[voxel / 64] >> (voxel % 64) & 1 == 1
        }
    }
}

impl LabelMap {
    pub fn surface(&self, labels: &[i64], progress: &Progress) -> Result<Source, Fault> {
        let mut runs = Vec::new();
        for &label in labels {
            let segment = self.segments.iter().find(|segment| segment.label == label);
            runs.extend(
                &segment
                    .ok_or_else(|| self.which_label(format!("there is no label {label}")))?
                    .runs,
            );
        }
        let mut mask = Mask {
            size: self.size,
            bits: vec![0; (self.size.element_product() as usize).div_ceil(64)],
        };
        for voxel in runs.iter().flat_map(|&run| run.clone()) {
            mask.bits[voxel as usize / 64] |= 1 << (voxel % 64);
        }
        let voxel_count: u64 = mask.bits.iter().map(|word| u64::from(word.count_ones())).sum();

        // Every cube that the surface passes through has an inside corner with an outside neighbour.
        let mut cubes = Vec::new();
        for run in runs {
            progress.check()?;
            let first = self.index_of(run.start);
            for index in (0..run.len() as i32).map(|x| first + IVec3::X * x) {
                if IVec3::AXES
                    .iter()
                    .any(|&step| !mask.has(index + step) || !mask.has(index - step))
                {
                    cubes.extend((0..8).map(|k| [index.z - (k >> 2), index.y - (k >> 1 & 1), index.x - (k & 1)]));
                }
            }
            if cubes.len() as u64 > 4 * MOST_TRIANGLES {
                return Err(Fault::TooManyTriangles(cubes.len() as u64 / 3));
            }
        }
        cubes.par_sort_unstable();
        cubes.dedup();
        let mut contour = Contour::default();
        for [z, y, x] in cubes {
            progress.check()?;
            contour.add_cube(IVec3::new(x, y, z), |index| f64::from(mask.has(index)) - 0.5);
        }
        let mut mesh = contour.mesh;
        match mesh.triangles.len() as u64 {
            0 => return Err(Fault::NoTriangles),
            count if count > MOST_TRIANGLES => return Err(Fault::TooManyTriangles(count)),
            _ => {}
        }
        smooth(&mut mesh, progress)?;
        restore_volume(&mut mesh, voxel_count as f64);
        mesh.transform(|index| self.lps_from_index.transform_point3(index));
        if self.lps_from_index.matrix3.determinant() < 0.0 {
            mesh.flip();
        }

        let list: Vec<String> = labels.iter().map(i64::to_string).collect();
        let volume_ml = voxel_count as f64 * self.voxel_mm3() / 1000.0;
        let message = format!("Made a smooth surface of label {}, keeping its {volume_ml:.2} mL.", list.join(" + "));
        let notices = self
            .notices
            .iter()
            .cloned()
            .chain([Notice::new("label-meshed", message)])
            .chain(self.edge_notice(&mask))
            .collect();
        Ok(Source {
            triangles_read: mesh.triangles.len(),
            mesh,
            format: self.format.into(),
            frame: Some(Frame::Lps),
            notices,
        })
    }
}

impl LabelMap {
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
        (area_mm2 > MOST_CONTACT_MM2).then(|| Notice::new("label-at-edge", message).serious().at([place]))
    }
}

fn smooth(mesh: &mut Mesh, progress: &Progress) -> Result<(), Cancelled> {
    let neighbours = mesh.vertex_neighbours();
    let anchors = mesh.vertices.clone();
    for step in TAUBIN_STEPS.repeat(SMOOTHING_PASSES) {
        progress.check()?;
        let moved = |(vertex, &anchor): (usize, &DVec3)| {
            let around = &neighbours[vertex as u32];
            let mean = around.iter().map(|&other| mesh.vertices[other as usize]).sum::<DVec3>() / around.len() as f64;
            anchor + (mesh.vertices[vertex].lerp(mean, step) - anchor).clamp_length_max(MOST_SHIFT_VOXELS)
        };
        mesh.vertices = anchors.par_iter().enumerate().map(moved).collect();
    }
    // Even so a vessel of a voxel or two has shrunk. Steps were moved both in and out, which averages to nothing over
    // a neighbourhood; what remains of the average is shrinkage, and is given back.
    let normals = mesh.vertex_normals();
    let lost = anchors
        .iter()
        .zip(&mesh.vertices)
        .zip(&normals)
        .map(|((anchor, vertex), normal)| (*anchor - *vertex).dot(*normal))
        .collect();
    let lost = mesh.blurred(lost, SMOOTHING_PASSES);
    mesh.vertices
        .iter_mut()
        .zip(normals)
        .zip(lost)
        .for_each(|((vertex, normal), lost)| *vertex += normal * lost);
    Ok(())
}

/// Marching cubes cuts the corners off, which takes most from the thinnest vessels; an even offset gives most back
/// to them.
fn restore_volume(mesh: &mut Mesh, volume: f64) {
    let normals = mesh.vertex_normals();
    for _ in 0..OFFSET_STEPS {
        let offset = ((volume - mesh.volume()) / mesh.area()).clamp(-MOST_OFFSET_VOXELS, MOST_OFFSET_VOXELS);
        mesh.vertices
            .iter_mut()
            .zip(&normals)
            .for_each(|(vertex, normal)| *vertex += *normal * offset);
    }
}
