//! Wall thickness in 3D: from evenly spread points of the outer surface to the nearest point of the inner one.
//!
//! The rim at the base is neither surface, so the wall does not seem to thin towards it; and measuring from outside
//! leaves papillary muscles out, as clinical measurement does.

use glam::DVec3;
use rayon::prelude::*;

use super::LongAxis;
use crate::geometry::{Bvh, Ray, nearest_site, nearest_sites, quantile, triangle};
use crate::territory::Wall;

/// Of the wall's surface samples, about this many are tried; those on the outer surface become gauges.
const TRIALS: usize = 9000;
/// A face is inner or outer if its normal is within this cosine of pointing at the cavity or away from it.
const FACING_COSINE: f64 = 0.45;
/// A chord that leans further than this from the normal has slipped off the edge of the inner surface.
const UPRIGHT_COSINE: f64 = 0.7;
const THICKEST_MM: f64 = 45.0;

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct Spread {
    pub minimum: f64,
    pub median: f64,
    pub maximum: f64,
}

pub struct Thickness {
    /// The middle of each chord through the wall. Each stands for the same area of outer surface.
    pub gauges: Vec<DVec3>,
    pub values_mm: Vec<f64>,
}

impl Thickness {
    /// `None` if too little of the surface is inner or outer.
    pub fn measure(wall: &Wall, axis: &LongAxis) -> Option<Self> {
        let mesh = &wall.surface.mesh;
        let facing = |face: [DVec3; 3]| {
            triangle::area_vector(face).normalize_or_zero().dot(axis.outwards(triangle::centroid(face)))
        };
        let inner = Bvh::new(mesh.filtered(|face| facing(mesh.corners(face)) < -FACING_COSINE));
        let gauge = |&point: &DVec3| {
            let face = mesh.corners(wall.surface.nearest(point, 1e-3)?.triangle);
            let (outwards, normal) = (axis.outwards(point), triangle::area_vector(face).normalize_or_zero());
            let is_outer = facing(face) > FACING_COSINE
                && wall
                    .surface
                    .cast(&Ray { origin: point + outwards * 0.01, direction: outwards }, f64::INFINITY)
                    .is_none();
            let hit = is_outer.then(|| inner.nearest(point, THICKEST_MM))??;
            // Blending in the radial direction keeps the steps of an unsmoothed mesh from failing this test.
            let is_upright = (point - hit.point).dot((normal + outwards).normalize()) > UPRIGHT_COSINE * hit.distance;
            is_upright.then(|| (point.midpoint(hit.point), hit.distance))
        };
        let points = &wall.on_surface.points;
        let trials: Vec<DVec3> = points.iter().step_by(points.len() / TRIALS + 1).copied().collect();
        let (gauges, values_mm): (Vec<DVec3>, Vec<f64>) = trials.par_iter().filter_map(gauge).unzip();
        (gauges.len() > TRIALS / 10).then_some(Self { gauges, values_mm })
    }

    pub fn at(&self, point: DVec3) -> f64 {
        nearest_site(self.gauges.iter().copied(), point).map_or(0.0, |gauge| self.values_mm[gauge])
    }

    pub fn at_each(&self, points: &[DVec3]) -> Vec<f64> {
        nearest_sites(&self.gauges, points).into_iter().map(|gauge| self.values_mm[gauge as usize]).collect()
    }

    /// Over the gauges that `is_chosen` accepts by index; `None` if it accepts none.
    pub fn spread(&self, is_chosen: impl Fn(usize) -> bool) -> Option<Spread> {
        let chosen: Vec<f64> =
            (0..self.gauges.len()).filter(|&gauge| is_chosen(gauge)).map(|gauge| self.values_mm[gauge]).collect();
        let at = |share: f64| quantile(chosen.iter().copied(), share);
        Some(Spread { minimum: at(0.0)?, median: at(0.5)?, maximum: at(1.0)? })
    }
}
