//! Wall thickness in 3D: from evenly spread points of the outer surface to the nearest point of the inner one.
//!
//! The rim at the base is neither surface, so the wall does not seem to thin towards it; and measuring from outside
//! leaves papillary muscles out, as clinical measurement does.

use glam::DVec3;
use rayon::prelude::*;

use super::long_axis::LongAxis;
use crate::geometry::{Bvh, Ray, nearest_site, nearest_sites, quantile, triangle};

/// This many points of the surface are tried; those on the outer surface become gauges.
const TRIALS: usize = 7000;
/// A face is inner or outer if its normal is within this cosine of pointing at the cavity or away from it.
const FACING_COSINE: f64 = 0.45;
/// A chord that leans further than this from the normal at either end cuts across the rim.
const UPRIGHT_COSINE: f64 = 0.9;
/// Wider than a septal artery, and narrower than any cavity.
const WIDEST_TUNNEL_MM: f64 = 4.0;
/// Beyond the thickest hypertrophy; it bounds the search.
const THICKEST_MM: f64 = 45.0;
/// A cup gives about 3,000 gauges; a tenth of that is no wall.
const LEAST_GAUGES: usize = TRIALS / 25;
/// A ray starts this far off the surface, so that it does not meet the triangle that it leaves.
const STEP_OFF_MM: f64 = 0.01;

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
    pub fn measure(wall: &Bvh, axis: &LongAxis) -> Option<Self> {
        let mesh = &wall.mesh;
        let normal = |face: [DVec3; 3]| triangle::area_vector(face).normalize_or_zero();
        let facing = |face: [DVec3; 3]| normal(face).dot(axis.outwards(triangle::centroid(face)));
        let inner = Bvh::new(mesh.filtered(|face| facing(mesh.corners(face)) < -FACING_COSINE));
        let gauge = |&(face, point): &(usize, DVec3)| {
            let (face, outwards) = (mesh.corners(face), axis.outwards(point));
            let is_outer = facing(face) > FACING_COSINE
                && wall
                    .cast(&Ray { origin: point + outwards * STEP_OFF_MM, direction: outwards }, f64::INFINITY)
                    .is_none();
            let hit = is_outer.then(|| inner.nearest(point, THICKEST_MM))??;
            let chord = (point - hit.point) / hit.distance;
            // Where one label map holds both, a septal artery leaves a tunnel in the wall, whose side is no inner surface.
            if wall
                .cast(&Ray { origin: hit.point - chord * STEP_OFF_MM, direction: -chord }, WIDEST_TUNNEL_MM)
                .is_some()
            {
                return None;
            }
            let is_upright = |normal: DVec3| chord.dot(normal) > UPRIGHT_COSINE;
            (is_upright(normal(face)) && is_upright(-normal(inner.mesh.corners(hit.triangle))))
                .then(|| (point.midpoint(hit.point), hit.distance))
        };
        let (gauges, values_mm): (Vec<DVec3>, Vec<f64>) = mesh.sampled(TRIALS).par_iter().filter_map(gauge).unzip();
        (gauges.len() > LEAST_GAUGES).then_some(Self { gauges, values_mm })
    }

    pub fn at(&self, point: DVec3) -> f64 {
        nearest_site(self.gauges.iter().copied(), point).map_or(0.0, |gauge| self.values_mm[gauge])
    }

    pub fn at_each(&self, points: &[DVec3]) -> Vec<f64> {
        nearest_sites(&self.gauges, points)
            .into_iter()
            .map(|gauge| self.values_mm[gauge as usize])
            .collect()
    }

    /// Over the gauges that `is_chosen` accepts by index; `None` if it accepts none.
    pub fn spread(&self, is_chosen: impl Fn(usize) -> bool) -> Option<Spread> {
        let chosen: Vec<f64> = (0..self.gauges.len())
            .filter(|&gauge| is_chosen(gauge))
            .map(|gauge| self.values_mm[gauge])
            .collect();
        let at = |share: f64| quantile(chosen.iter().copied(), share);
        Some(Spread { minimum: at(0.0)?, median: at(0.5)?, maximum: at(1.0)? })
    }
}
