//! The inside of a model of vessels that was hollowed for printing.

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::{Bvh, Mesh, SurfacePoint, triangle};

/// An aortic root may be hollow too.
const WIDEST_BORE_MM: f64 = 60.0;
/// The side rays lean this far from the normal; between two vessels that run side by side one of them gets out.
const LEAN_DEGREES: f64 = 55.0;
/// A smaller patch is the fork between two vessels, seen from outside.
const LEAST_PATCH_SHARE: f64 = 0.03;

/// Whether the surface closes in a point of it on all sides, within this distance.
pub fn is_enclosed(surface: &Bvh, SurfacePoint { point, normal }: SurfacePoint, within_mm: f64) -> bool {
    let (u, v) = normal.any_orthonormal_pair();
    let lean = |side: DVec3| (normal + side * LEAN_DEGREES.to_radians().tan()).normalize();
    [DVec3::ZERO, u, v, -u, -v]
        .into_iter()
        .all(|side| surface.reach(point, lean(side), within_mm).is_some())
}

/// The faces that line the hollow, turned to face out of it. It is open where the model is.
pub fn bore(surface: &Bvh) -> Mesh {
    let mesh = &surface.mesh;
    let is_lining = |face: usize| {
        let probe = SurfacePoint {
            point: triangle::centroid(mesh.corners(face)),
            normal: mesh.normal(face),
        };
        probe.normal != DVec3::ZERO && is_enclosed(surface, probe, WIDEST_BORE_MM)
    };
    let is_lining: Vec<bool> = (0..mesh.triangles.len()).into_par_iter().map(is_lining).collect();
    let lining = mesh.filtered(|face| is_lining[face]);
    let least_mm2 = LEAST_PATCH_SHARE * lining.area();
    let mut bore = Mesh::joined(lining.shells().iter().filter(|patch| patch.area() > least_mm2));
    bore.flip();
    bore
}
