//! The long axis runs from the centre of the opening at the base to the furthest point of the wall.

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::{Bvh, Ray};

const RAYS: usize = 1600;
/// Escaping rays this far from the main opening pass through holes in a thin apex.
const OPENING_COSINE: f64 = 0.3;
/// A cavity that is open to more of the sphere than this is no cup.
const MOST_OPEN_SHARE: f64 = 0.4;
/// The apex is the mean of the surface this close to being furthest, which evens out the mesh.
const APEX_DEPTH_MM: f64 = 1.5;
const SHORTEST_CAVITY_MM: f64 = 15.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LongAxis {
    pub base: DVec3,
    pub apex: DVec3,
    /// From the base to the end of the cavity.
    pub cavity_mm: f64,
}

impl LongAxis {
    /// `None` if the wall is not a cup with an opening.
    pub fn find(wall: &Bvh) -> Option<Self> {
        let mesh = &wall.mesh;
        let mut eye = mesh.vertices.iter().sum::<DVec3>() / mesh.vertices.len() as f64;
        // The mean may lie in the muscle; the cavity's centre is the nearby point with most room around it.
        let offsets = (0..27).map(|k| DVec3::new(f64::from(k % 3), f64::from(k / 3 % 3), f64::from(k / 9)) * 6.0 - 6.0);
        eye = offsets.map(|offset| (eye + offset, wall.distance(eye + offset))).max_by(|a, b| a.1.total_cmp(&b.1))?.0;
        let mut axis = None;
        for _ in 0..2 {
            let base = centre_of_opening(wall, eye)?;
            let furthest = mesh.vertices.iter().map(|vertex| vertex.distance(base)).fold(0.0, f64::max);
            let weighted = mesh
                .vertices
                .iter()
                .map(|&vertex| (vertex, (vertex.distance(base) - furthest + APEX_DEPTH_MM).max(0.0)));
            let direction =
                (weighted.map(|(vertex, weight)| (vertex - base) * weight).sum::<DVec3>()).try_normalize()?;
            let found = Self::between(wall, base, base + direction * furthest)?;
            eye = base + direction * found.cavity_mm * 0.4;
            axis = Some(found);
        }
        axis
    }

    /// `None` if the two points leave no cavity between them.
    pub fn between(wall: &Bvh, base: DVec3, apex: DVec3) -> Option<Self> {
        let (direction, length_mm) = ((apex - base).try_normalize()?, apex.distance(base));
        // From inside the apex backwards, so that a papillary muscle on the axis is not taken for the end.
        let back = Ray { origin: apex + direction * 10.0, direction: -direction };
        let outer = wall.cast(&back, length_mm / 2.0);
        let inner =
            outer.and_then(|outer| wall.cast(&Ray { origin: outer.point - direction * 1e-3, ..back }, length_mm / 2.0));
        let cavity_mm = inner.map_or(length_mm - 1.0, |inner| (inner.point - base).dot(direction));
        (cavity_mm > SHORTEST_CAVITY_MM).then_some(Self { base, apex, cavity_mm })
    }

    /// Towards the apex.
    pub fn direction(&self) -> DVec3 {
        (self.apex - self.base).normalize()
    }

    pub fn length_mm(&self) -> f64 {
        self.apex.distance(self.base)
    }

    /// From the base towards the apex.
    pub fn height_mm(&self, point: DVec3) -> f64 {
        (point - self.base).dot(self.direction())
    }

    /// The direction in which a point lies from the middle of the cavity beside it.
    pub fn outwards(&self, point: DVec3) -> DVec3 {
        let height_mm = self.height_mm(point).min(0.7 * self.cavity_mm);
        (point - self.base - self.direction() * height_mm).normalize_or_zero()
    }
}

/// The rim is where the rays from inside the cavity that hit the wall lie next to rays that escape.
fn centre_of_opening(wall: &Bvh, eye: DVec3) -> Option<DVec3> {
    let golden_angle = std::f64::consts::PI * (3.0 - 5f64.sqrt());
    let direction = |k: usize| {
        let (z, (sine, cosine)) = (1.0 - (2 * k + 1) as f64 / RAYS as f64, (k as f64 * golden_angle).sin_cos());
        (glam::DVec2::new(cosine, sine) * (1.0 - z * z).sqrt()).extend(z)
    };
    let reach = |direction: DVec3| wall.cast(&Ray { origin: eye, direction }, f64::INFINITY).map(|hit| hit.point);
    let rays: Vec<(DVec3, Option<DVec3>)> =
        (0..RAYS).into_par_iter().map(direction).map(|direction| (direction, reach(direction))).collect();
    let mut escapes: Vec<DVec3> = rays.iter().filter(|ray| ray.1.is_none()).map(|ray| ray.0).collect();
    let opening = escapes.iter().sum::<DVec3>().try_normalize()?;
    if escapes.len() as f64 > MOST_OPEN_SHARE * RAYS as f64 {
        return None;
    }
    escapes.retain(|escape| escape.dot(opening) > OPENING_COSINE);
    let beside = (1.3 * (4.0 * std::f64::consts::PI / RAYS as f64).sqrt()).cos();
    let on_rim = |&(direction, hit): &(DVec3, Option<DVec3>)| {
        let (mut point, mut inner) = (hit?, direction);
        let mut outer = *escapes.iter().find(|escape| escape.dot(direction) > beside)?;
        for _ in 0..4 {
            let middle = (inner + outer).normalize();
            match reach(middle) {
                Some(hit) => (point, inner) = (hit, middle),
                None => outer = middle,
            }
        }
        Some(point)
    };
    let mut rim: Vec<DVec3> = rays.iter().filter_map(on_rim).collect();
    if rim.len() < 6 {
        return None;
    }
    // The nearer side of the rim gets more rays, so each point counts for the stretch of rim that it stands for.
    let (mean, (u, v)) = (rim.iter().sum::<DVec3>() / rim.len() as f64, opening.any_orthonormal_pair());
    let angle = |point: &DVec3| (*point - mean).dot(v).atan2((*point - mean).dot(u));
    rim.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
    let sectors = rim
        .iter()
        .zip(rim.iter().cycle().skip(1))
        .map(|(&a, &b)| (a.midpoint(b), (b - a).dot(opening.cross(a.midpoint(b) - mean).normalize_or_zero()).abs()));
    let (sum, total) =
        sectors.fold((DVec3::ZERO, 0.0), |(sum, total), (middle, length)| (sum + middle * length, total + length));
    (total > 0.0).then(|| sum / total)
}
