//! The long axis runs from the centre of the opening at the base to the furthest point of the wall.

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::{Bvh, Ray};

/// About 5° apart, which puts some fifty on the rim.
const RAYS: usize = 1600;
/// A ray is beside those within this many of that spacing, and the rim between two is found by this many halvings.
const BESIDE_SPACINGS: f64 = 1.3;
const RIM_BISECTIONS: usize = 4;
/// With fewer points on its rim an opening is only a hole.
const LEAST_RIM_POINTS: usize = 6;
/// The eye is sought on a grid of this step around the mean, which is about half a wall's thickness.
const EYE_STEP_MM: f64 = 6.0;
/// A second look is taken from this share of the way down the cavity, from where all of the rim is seen.
const SECOND_EYE_SHARE: f64 = 0.4;
/// Beyond this share of the cavity the wall curves round the apex, so outwards is measured from here.
const STRAIGHT_SHARE: f64 = 0.7;
/// The search for the apical wall starts this far beyond the apex, which may have been placed inside it.
const BEYOND_APEX_MM: f64 = 10.0;
/// A ray goes on from this far behind a surface, so as not to hit it again.
const STEP_OFF_MM: f64 = 1e-3;
/// Where the axis meets no apical wall, the cavity is taken to end this far before the apex.
const THINNEST_APEX_MM: f64 = 1.0;
/// An apex lies on the wall, and a base no further from it than the radius of a much dilated cavity. These leave room for
/// an apex that is placed by eye in a view without depth.
const FURTHEST_APEX_MM: f64 = 25.0;
const FURTHEST_BASE_MM: f64 = 50.0;
/// Escaping rays this far from the main opening pass through holes in a thin apex.
const OPENING_COSINE: f64 = 0.3;
/// A cavity that is open to more of the sphere than this is no cup.
const MOST_OPEN_SHARE: f64 = 0.4;
/// The apex is the mean of the surface this close to being furthest, which evens out the mesh.
const APEX_DEPTH_MM: f64 = 1.5;
/// Shorter than a newborn's.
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
        let step =
            |k: u8| DVec3::new(f64::from(k % 3), f64::from(k / 3 % 3), f64::from(k / 9)) * EYE_STEP_MM - EYE_STEP_MM;
        let places = (0..27).map(|k| (eye + step(k), wall.distance(eye + step(k))));
        (eye, _) = places.max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        let mut axis = None;
        for _ in 0..2 {
            let base = centre_of_opening(wall, eye)?;
            let furthest = mesh
                .vertices
                .iter()
                .map(|vertex| vertex.distance(base))
                .fold(0.0, f64::max);
            let weighted = mesh
                .vertices
                .iter()
                .map(|&vertex| (vertex, (vertex.distance(base) - furthest + APEX_DEPTH_MM).max(0.0)));
            let direction =
                (weighted.map(|(vertex, weight)| (vertex - base) * weight).sum::<DVec3>()).try_normalize()?;
            let found = Self::between(wall, base, base + direction * furthest)?;
            eye = base + direction * found.cavity_mm * SECOND_EYE_SHARE;
            axis = Some(found);
        }
        axis
    }

    /// An axis that the user placed. The error completes "because".
    pub fn placed(wall: &Bvh, base: DVec3, apex: DVec3) -> Result<Self, &'static str> {
        if wall.distance(base) > FURTHEST_BASE_MM {
            Err("its base is far from the wall")
        } else if wall.distance(apex) > FURTHEST_APEX_MM {
            Err("its apex is far from the wall")
        } else if wall.bounds().distance_squared(base.midpoint(apex)) > 0.0 {
            Err("it passes beside the wall")
        } else {
            Self::between(wall, base, apex).ok_or("its base and apex leave no cavity between them")
        }
    }

    /// `None` if the two points leave no cavity between them.
    fn between(wall: &Bvh, base: DVec3, apex: DVec3) -> Option<Self> {
        let (direction, length_mm) = ((apex - base).try_normalize()?, apex.distance(base));
        // From inside the apex backwards, so that a papillary muscle on the axis is not taken for the end.
        let back = Ray {
            origin: apex + direction * BEYOND_APEX_MM,
            direction: -direction,
        };
        let outer = wall.cast(&back, length_mm / 2.0);
        let inner = outer.and_then(|outer| {
            wall.cast(&Ray { origin: outer.point - direction * STEP_OFF_MM, ..back }, length_mm / 2.0)
        });
        let cavity_mm = inner.map_or(length_mm - THINNEST_APEX_MM, |inner| (inner.point - base).dot(direction));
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
        let height_mm = self.height_mm(point).min(STRAIGHT_SHARE * self.cavity_mm);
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
    let reach = |direction: DVec3| {
        wall.cast(&Ray { origin: eye, direction }, f64::INFINITY)
            .map(|hit| hit.point)
    };
    let rays: Vec<(DVec3, Option<DVec3>)> = (0..RAYS)
        .into_par_iter()
        .map(direction)
        .map(|direction| (direction, reach(direction)))
        .collect();
    let mut escapes: Vec<DVec3> = rays
        .iter()
        .filter(|(_, hit)| hit.is_none())
        .map(|&(direction, _)| direction)
        .collect();
    let opening = escapes.iter().sum::<DVec3>().try_normalize()?;
    if escapes.len() as f64 > MOST_OPEN_SHARE * RAYS as f64 {
        return None;
    }
    escapes.retain(|escape| escape.dot(opening) > OPENING_COSINE);
    let beside = (BESIDE_SPACINGS * (4.0 * std::f64::consts::PI / RAYS as f64).sqrt()).cos();
    let on_rim = |&(direction, hit): &(DVec3, Option<DVec3>)| {
        let (mut point, mut inner) = (hit?, direction);
        let mut outer = *escapes.iter().find(|escape| escape.dot(direction) > beside)?;
        for _ in 0..RIM_BISECTIONS {
            let middle = (inner + outer).normalize();
            match reach(middle) {
                Some(hit) => (point, inner) = (hit, middle),
                None => outer = middle,
            }
        }
        Some(point)
    };
    let mut rim: Vec<DVec3> = rays.iter().filter_map(on_rim).collect();
    if rim.len() < LEAST_RIM_POINTS {
        return None;
    }
    // The nearer side of the rim gets more rays, so each point counts for the stretch of rim that it stands for.
    let (mean, (u, v)) = (rim.iter().sum::<DVec3>() / rim.len() as f64, opening.any_orthonormal_pair());
    let angle = |point: &DVec3| (*point - mean).dot(v).atan2((*point - mean).dot(u));
    rim.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
    let sectors = rim.iter().zip(rim.iter().cycle().skip(1)).map(|(&a, &b)| {
        (
            a.midpoint(b),
            (b - a)
                .dot(opening.cross(a.midpoint(b) - mean).normalize_or_zero())
                .abs(),
        )
    });
    let (sum, total) =
        sectors.fold((DVec3::ZERO, 0.0), |(sum, total), (middle, length)| (sum + middle * length, total + length));
    (total > 0.0).then(|| sum / total)
}
