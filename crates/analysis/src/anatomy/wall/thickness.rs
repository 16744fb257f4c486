//! Wall thickness in 3D: from evenly spread points of the outer surface to the nearest point of the inner one.
//!
//! Measuring from outside leaves papillary muscles out, as clinical measurement does. Each value is the median of a
//! patch about a centimetre across, so no extreme is a single voxel. A wall feathers out at its rim and around a hole,
//! which is no thinning, so those margins are left out.

use coraxis_geometry::{Bvh, Ray, SurfacePoint, corner_steps, median, nearest_site, nearest_sites, triangle};
use glam::{DVec2, DVec3, IVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::coverage::WallCoverage;
use super::flaws::WallFlaws;
use super::long_axis::LongAxis;

/// This many points of the surface are tried; those on the outer surface become gauges.
const TRIALS: usize = 7000;
/// A face is inner or outer if its normal is within this cosine of pointing at the cavity or away from it.
const FACING_COSINE: f64 = 0.45;
/// A point of the inner surface must have a free path through the cavity to the axis. The path's first leg covers this
/// share of the distance, either straight or turned by `ASIDE_DEGREES`.
const FIRST_LEG_SHARE: f64 = 0.6;
const ASIDE_DEGREES: f64 = 40.0;
/// Beyond the thickest hypertrophy; it bounds the search.
const MAX_THICKNESS_MM: f64 = 45.0;
/// A normal ventricle gives about 3,000 gauges. A surface with a tenth of that is not a wall.
const MIN_GAUGES: usize = TRIALS / 25;
/// The radius of a patch in an adult.
const PATCH_RADIUS_MM: f64 = 5.0;
/// The width of the margin that is left out at the rim and around a hole, in an adult.
const MARGIN_MM: f64 = 10.0;
/// A chord that runs across thick slices rather than within them measures only their spacing.
const RESOLVED_COSINE: f64 = 0.75;
/// A third of a whole patch. Fewer gauges are a scrap of surface.
const MIN_IN_PATCH: usize = 4;

/// The minimum, median and maximum thickness of a part of the wall, in millimetres.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct ThicknessStats {
    pub minimum: f64,
    pub median: f64,
    pub maximum: f64,
    /// The middles of the thinnest and of the thickest patch.
    pub minimum_at: DVec3,
    pub maximum_at: DVec3,
}

pub struct Thickness {
    /// The middle of each chord through the wall. Each stands for the same area of outer surface.
    pub gauges: Vec<DVec3>,
    pub values_mm: Vec<f64>,
    /// The number of reliable gauges, which come first. The rest lie in a margin or run across slices, and are used
    /// only for a part of the wall that has no reliable ones.
    reliable_count: usize,
}

/// One measurement: a chord from the outer surface to the nearest point of the inner one.
#[derive(Clone, Copy)]
struct Gauge {
    middle: DVec3,
    inwards: DVec3,
    value_mm: f64,
}

impl Thickness {
    /// `None` if too little of the surface is inner or outer.
    pub fn measure(wall: &Bvh, coverage: &WallCoverage, flaws: &WallFlaws) -> Option<Self> {
        let (mesh, axis) = (&wall.mesh, &coverage.axis);
        let is_inner = |face: [DVec3; 3]| {
            let normal = triangle::area_vector(face).normalize_or_zero();
            normal.dot(axis.outwards(triangle::centroid(face))) < -FACING_COSINE
        };
        let is_inner: Vec<bool> = mesh.par_faces().map(is_inner).collect();
        let inner = Bvh::new(mesh.filtered(|face| is_inner[face]));
        let trials = wall.surface_points(TRIALS);
        let gauge = |probe: &SurfacePoint| gauge(wall, &inner, axis, probe).filter(|_| !flaws.is_on_cut(probe.point));
        let gauges: Vec<Gauge> = trials.par_iter().filter_map(gauge).collect();

        let slice_step_mm = coverage.slice_step_mm;
        let margin_mm = MARGIN_MM * axis.scale() + slice_step_mm.dot(axis.direction()).abs() / 2.0;
        let edges: Vec<Ray> = coverage
            .sight_lines
            .iter()
            .filter(|sight| sight.is_at_edge)
            .map(|sight| sight.ray)
            .collect();
        let is_clear = |gauge: &Gauge| {
            let is_apart = |ray: &Ray| {
                let foot = ray.at((gauge.middle - ray.origin).dot(ray.direction).max(0.0));
                foot.distance_squared(gauge.middle) > margin_mm * margin_mm
            };
            let is_resolved = gauge.inwards.dot(slice_step_mm.normalize_or_zero()).abs() < RESOLVED_COSINE;
            is_resolved && axis.height_mm(gauge.middle) > margin_mm / 2.0 && edges.iter().all(is_apart)
        };
        let (clear, marginal): (Vec<Gauge>, Vec<Gauge>) = gauges.into_par_iter().partition(is_clear);
        let [clear, marginal] = [clear, marginal].map(|gauges| patches(gauges, axis));
        let reliable_count = if clear.is_empty() { marginal.len() } else { clear.len() };
        let (gauges, values_mm): (Vec<DVec3>, Vec<f64>) = clear
            .iter()
            .chain(&marginal)
            .map(|gauge| (gauge.middle, gauge.value_mm))
            .unzip();
        (gauges.len() > MIN_GAUGES).then_some(Self { gauges, values_mm, reliable_count })
    }

    pub fn at(&self, point: DVec3) -> f64 {
        nearest_site(self.gauges[..self.reliable_count].iter().copied(), point)
            .map_or(0.0, |gauge| self.values_mm[gauge])
    }

    pub fn stats_at(&self, point: DVec3) -> ThicknessStats {
        let value_mm = self.at(point);
        ThicknessStats {
            minimum: value_mm,
            median: value_mm,
            maximum: value_mm,
            minimum_at: point,
            maximum_at: point,
        }
    }

    /// Whether [`Self::at`] gives a value measured at this point, rather than one borrowed from the nearest patch.
    pub fn is_measured_at(&self, point: DVec3) -> bool {
        nearest_site(self.gauges[..self.reliable_count].iter().copied(), point)
            .is_some_and(|gauge| self.covers(gauge, point))
    }

    fn covers(&self, gauge: usize, point: DVec3) -> bool {
        self.gauges[gauge].distance(point) < PATCH_RADIUS_MM + self.values_mm[gauge] / 2.0
    }

    /// For each point, x is the thickness and y is 1 if it was not measured there, else 0. The two can be blurred
    /// together.
    pub fn at_each_flagged(&self, points: &[DVec3]) -> Vec<DVec2> {
        let gauges = nearest_sites(&self.gauges[..self.reliable_count], points)
            .into_iter()
            .map(|gauge| gauge as usize);
        let reading =
            |(gauge, &point): (usize, &DVec3)| DVec2::new(self.values_mm[gauge], f64::from(!self.covers(gauge, point)));
        gauges.zip(points).map(reading).collect()
    }

    pub fn at_each(&self, points: &[DVec3]) -> Vec<f64> {
        nearest_sites(&self.gauges[..self.reliable_count], points)
            .into_iter()
            .map(|gauge| self.values_mm[gauge as usize])
            .collect()
    }

    /// The statistics of the gauges whose index `is_chosen` accepts; `None` if it accepts none.
    pub fn stats(&self, is_chosen: impl Fn(usize) -> bool) -> Option<ThicknessStats> {
        let mut chosen: Vec<usize> = (0..self.reliable_count).filter(|&gauge| is_chosen(gauge)).collect();
        if chosen.is_empty() {
            chosen.extend((self.reliable_count..self.gauges.len()).filter(|&gauge| is_chosen(gauge)));
        }
        let thinner = |a: &usize, b: &usize| self.values_mm[*a].total_cmp(&self.values_mm[*b]);
        let (thinnest, thickest) = (chosen.iter().copied().min_by(thinner)?, chosen.iter().copied().max_by(thinner)?);
        Some(ThicknessStats {
            minimum: self.values_mm[thinnest],
            median: median(chosen.iter().map(|&gauge| self.values_mm[gauge]))?,
            maximum: self.values_mm[thickest],
            minimum_at: self.gauges[thinnest],
            maximum_at: self.gauges[thickest],
        })
    }
}

fn gauge(wall: &Bvh, inner: &Bvh, axis: &LongAxis, &SurfacePoint { point, normal }: &SurfacePoint) -> Option<Gauge> {
    let outwards = axis.outwards(point);
    let is_outer =
        normal.dot(outwards) > FACING_COSINE && wall.distance_along(point, outwards, f64::INFINITY).is_none();
    let hit = is_outer.then(|| inner.nearest(point, MAX_THICKNESS_MM))??;
    let inwards = (hit.point - point).try_normalize()?;
    let is_across = inwards.dot(outwards) < -FACING_COSINE;
    (is_across && faces_cavity(wall, axis, hit.point)).then(|| Gauge {
        middle: point.midpoint(hit.point),
        inwards,
        value_mm: hit.distance,
    })
}

/// Whether a point of the inner surface faces the cavity, unlike the side of a crevice or of a septal artery's tunnel.
/// Behind a papillary muscle, one of the three paths is free.
fn faces_cavity(wall: &Bvh, axis: &LongAxis, point: DVec3) -> bool {
    let middle = axis.base + axis.direction() * axis.height_mm(point).min(axis.cylindrical_mm());
    let is_free = |degrees: f64| {
        let way = -axis.outwards(point).rotate_axis(axis.direction(), degrees.to_radians());
        let leg_mm = FIRST_LEG_SHARE * point.distance(middle);
        let corner = point + way * leg_mm;
        let onwards = (middle - corner).normalize_or_zero();
        wall.distance_along(point, way, leg_mm).is_none()
            && wall.distance_along(corner, onwards, corner.distance(middle)).is_none()
    };
    [0.0, -ASIDE_DEGREES, ASIDE_DEGREES].into_iter().any(is_free)
}

/// Replaces each gauge's value by the median of those around it, and drops gauges with too few neighbours.
fn patches(mut gauges: Vec<Gauge>, axis: &LongAxis) -> Vec<Gauge> {
    let (radius_mm, direction) = (PATCH_RADIUS_MM * axis.scale(), axis.direction());
    let level_mm = |gauge: &Gauge| gauge.middle.dot(direction);
    gauges.sort_by(|a, b| level_mm(a).total_cmp(&level_mm(b)));
    let cube_of = |gauge: &Gauge| (gauge.middle / radius_mm).floor().as_ivec3();
    let mut in_cube = FxHashMap::<IVec3, Vec<Gauge>>::default();
    gauges
        .iter()
        .for_each(|gauge| in_cube.entry(cube_of(gauge)).or_default().push(*gauge));
    let patch = |values_mm: &mut Vec<f64>, own: &Gauge| {
        let cube = cube_of(own);
        values_mm.clear();
        for others in corner_steps()
            .chain([IVec3::ZERO])
            .filter_map(|step| in_cube.get(&(cube + step)))
        {
            let is_near = |other: &&Gauge| other.middle.distance_squared(own.middle) < radius_mm * radius_mm;
            values_mm.extend(others.iter().filter(is_near).map(|other| other.value_mm));
        }
        median(values_mm.iter().copied())
            .filter(|_| values_mm.len() >= MIN_IN_PATCH)
            .map(|value_mm| Gauge { value_mm, ..*own })
    };
    gauges.par_iter().map_init(Vec::new, patch).flatten_iter().collect()
}
