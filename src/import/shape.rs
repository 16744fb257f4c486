//! What kind of thing a mesh is, judged by rays from a few hundred points of its surface.

use glam::DVec3;

use crate::geometry::{Bvh, Ray, triangle};

/// Gives each share to within a few per cent.
const PROBES: usize = 400;
/// Wider than a large left main, and wider than the gap between two vessels that run side by side.
const WIDEST_CORONARY_MM: f64 = 8.0;
const NARROWEST_CHAMBER_MM: f64 = 10.0;
/// A ray starts this far off a surface, so as not to hit it.
const STEP_OFF_MM: f64 = 1e-3;
/// A tube is about as wide as it is deep in some direction; a sheet is this many times wider in all.
const SHEET_ASPECT: f64 = 1.8;
/// Low, because an aortic root in the same mesh can have most of the surface.
const LEAST_TUBE_SHARE: f64 = 0.22;
/// The lining is over a third of a healthy wall's surface, and less where the wall is thick or cut open.
const LEAST_LINING_SHARE: f64 = 0.15;
/// More than a papillary muscle, which also has the chamber on both sides.
const LEAST_SEPTUM_SHARE: f64 = 0.06;

/// Shares of the surface.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shape {
    /// On narrow tubes.
    pub tube: f64,
    /// Facing another part of the mesh across a chamber.
    pub lining: f64,
    /// On a sheet with a chamber on both sides.
    pub septum: f64,
}

impl Shape {
    pub fn of(surface: &Bvh) -> Self {
        let mut shape = Self::default();
        for (face, point) in surface.mesh.sampled(PROBES) {
            shape.probe(
                surface,
                point,
                triangle::area_vector(surface.mesh.corners(face)).normalize(),
                1.0 / PROBES as f64,
            );
        }
        shape
    }

    fn probe(&mut self, surface: &Bvh, point: DVec3, normal: DVec3, weight: f64) {
        let reach = |origin: DVec3, direction: DVec3| {
            let ray = Ray { origin: origin + direction * STEP_OFF_MM, direction };
            surface
                .cast(&ray, f64::INFINITY)
                .map_or(f64::INFINITY, |hit| hit.distance + STEP_OFF_MM)
        };
        let depth = reach(point, -normal);
        if !depth.is_finite() {
            return;
        }
        let middle = point - normal * depth / 2.0;
        let (u, v) = normal.any_orthonormal_pair();
        let widths =
            [u, v, (u + v).normalize(), (u - v).normalize()].map(|side| reach(middle, side) + reach(middle, -side));
        let is_sheet = widths.into_iter().all(|width| width > SHEET_ASPECT * depth);
        let is_chamber = |gap: f64| gap.is_finite() && gap > NARROWEST_CHAMBER_MM;
        let is_lining = is_chamber(reach(point, normal));
        self.tube += weight * f64::from(!is_sheet && depth < WIDEST_CORONARY_MM);
        self.lining += weight * f64::from(is_lining);
        self.septum += weight * f64::from(is_lining && is_sheet && is_chamber(reach(point - normal * depth, -normal)));
    }

    pub fn is_vessels(&self) -> bool {
        self.tube > LEAST_TUBE_SHARE && self.tube > self.lining
    }

    pub fn is_hollow(&self) -> bool {
        self.lining > LEAST_LINING_SHARE
    }

    pub fn has_two_chambers(&self) -> bool {
        self.septum > LEAST_SEPTUM_SHARE
    }
}
