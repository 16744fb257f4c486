//! The surface of a mask: marching cubes, smoothed without shrinking (Taubin, 1995) and then brought back to the volume
//! of the voxels.

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use crate::progress::{Cancelled, Progress};
use crate::tasks::LIGHT_ITEMS_PER_TASK;
use crate::{Contour, Mask, Mesh};

/// Enough passes to remove the voxels' staircase, with Taubin's usual factors.
const SMOOTHING_PASSES: usize = 10;
const TAUBIN_STEPS: [f64; 2] = [0.5, -0.53];
/// No vertex moves further than this many voxels, so a vessel one voxel wide survives.
const MAX_SHIFT_VOXELS: f64 = 0.3;
/// The volume is restored in steps too small to fold a surface, which add up to half a voxel at most.
const OFFSET_STEPS: usize = 5;
const MAX_OFFSET_VOXELS: f64 = 0.1;

impl Mask {
    /// The mask's surface in voxel coordinates, adjusted to enclose `volume`, which must be close to the mask's own.
    pub fn surface(&self, volume: f64, progress: &Progress) -> Result<Mesh, Cancelled> {
        // Every cube that the surface passes through has a corner on the border.
        let around = |index: IVec3| (0..8).map(move |k| index + IVec3::new(k & 1, k >> 1 & 1, k >> 2));
        let far_corners = Mask::of(self.size + 1, self.border().flat_map(around));
        let (mut contour, mut layer) = (Contour::default(), 0);
        for corner in far_corners.indices() {
            if corner.z > layer {
                progress.check()?;
                layer = corner.z;
                contour.close_below(layer - 1);
            }
            contour.add_cube(corner - 1, |index| f64::from(self.has(index)) - 0.5);
        }
        let mut mesh = contour.mesh;
        if !mesh.triangles.is_empty() {
            smooth(&mut mesh, progress)?;
            restore_volume(&mut mesh, volume);
        }
        Ok(mesh)
    }
}

fn smooth(mesh: &mut Mesh, progress: &Progress) -> Result<(), Cancelled> {
    let neighbours = mesh.vertex_neighbours();
    let anchors = mesh.vertices.clone();
    let mut next = Vec::new();
    for step in TAUBIN_STEPS.repeat(SMOOTHING_PASSES) {
        progress.check()?;
        let moved = |(vertex, &anchor): (usize, &DVec3)| {
            let around = &neighbours[vertex as u32];
            let mean = around.iter().map(|&other| mesh.vertices[other as usize]).sum::<DVec3>() / around.len() as f64;
            anchor + (mesh.vertices[vertex].lerp(mean, step) - anchor).clamp_length_max(MAX_SHIFT_VOXELS)
        };
        let in_tasks = anchors.par_iter().enumerate().with_min_len(LIGHT_ITEMS_PER_TASK);
        in_tasks.map(moved).collect_into_vec(&mut next);
        std::mem::swap(&mut mesh.vertices, &mut next);
    }
    // A vessel one or two voxels wide still shrinks. Smoothing the staircase moves vertices both in and out, which
    // cancels over a neighbourhood. Any local mean displacement is therefore shrinkage, and is undone.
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

/// Marching cubes cuts off corners, which costs the thinnest vessels the largest share of their volume. A uniform
/// offset along the normals also gives them the largest share back.
fn restore_volume(mesh: &mut Mesh, volume: f64) {
    let normals = mesh.vertex_normals();
    for _ in 0..OFFSET_STEPS {
        let (enclosed, area) = rayon::join(|| mesh.volume(), || mesh.area());
        let offset = ((volume - enclosed) / area).clamp(-MAX_OFFSET_VOXELS, MAX_OFFSET_VOXELS);
        mesh.vertices
            .iter_mut()
            .zip(&normals)
            .for_each(|(vertex, normal)| *vertex += *normal * offset);
    }
}
