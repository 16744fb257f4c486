//! Mesh files do not state their unit, but a heart has a known size, and its arteries a known calibre.

use coraxis_geometry::{Bounds, Bvh, Mesh, SurfacePoint, quantile};
use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::source::{CoordinateFrame, SourceMesh};

/// A heart is 100 to 300 mm across, so these three limits separate the spans that it has in each unit.
const MAX_SPAN_IN_METRES: f64 = 0.6;
const MAX_SPAN_IN_CENTIMETRES: f64 = 30.0;
const MIN_SPAN_IN_MICROMETRES: f64 = 10_000.0;
/// The span is measured on this many vertices, leaving out this share at each end as possible outliers.
const SAMPLES: usize = 2000;
const STRAY_SHARE: f64 = 0.005;
/// Even a whole aorta in centimetres spans less than this, so a larger mesh is not probed with rays.
const MAX_PROBED_SPAN: f64 = 80.0;
/// A mesh up to this size, which may be a large part of a body, is taken to be in millimetres without doubt.
const MAX_SURE_SPAN_MM: f64 = 1000.0;
const PROBES: usize = 400;
/// A mesh's calibre is this quantile of its local thickness, which is that of the arteries even if it is mostly aorta.
const THIN_SHARE: f64 = 0.05;
/// An adult's tree in centimetres has a smaller calibre than this, and a newborn's in millimetres does not.
const THINNEST_VESSEL_MM: f64 = 0.35;
/// A tree spans more than this many of its calibres; a scar or a stump does not.
const MIN_TREE_SLENDERNESS: f64 = 25.0;
/// In a cup, such as a ventricle's wall, at least this share of the surface faces across the cavity.
const MIN_LINING_SHARE: f64 = 0.2;
/// A lone piece of vessel in millimetres is narrower than this share of its span; a chamber in centimetres is wider.
const MAX_WIDTH_OF_SPAN: f64 = 0.22;
/// A small part belongs to the case if it comes this close to the rest.
const NEAR_MM: f64 = 30.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    #[value(name = "mm")]
    Millimetres,
    #[value(name = "cm")]
    Centimetres,
    #[value(name = "m")]
    Metres,
    #[value(name = "um")]
    Micrometres,
    #[value(name = "in")]
    Inches,
}

impl Unit {
    pub fn in_mm(self) -> f64 {
        match self {
            Self::Millimetres => 1.0,
            Self::Centimetres => 10.0,
            Self::Metres => 1000.0,
            Self::Micrometres => 0.001,
            Self::Inches => 25.4,
        }
    }

    /// The likely unit of centrelines, from their span and their widest radius.
    pub(crate) fn of_lines(span: f64, widest: Option<f64>) -> Self {
        match span {
            ..MAX_SPAN_IN_METRES if widest.is_none_or(|radius| radius < THINNEST_VESSEL_MM / 10.0) => Self::Metres,
            ..MAX_PROBED_SPAN if widest.is_some_and(|radius| radius < THINNEST_VESSEL_MM) => Self::Centimetres,
            ..MAX_SPAN_IN_CENTIMETRES => Self::Centimetres,
            _ => Self::Millimetres,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Millimetres => "millimetres",
            Self::Centimetres => "centimetres",
            Self::Metres => "metres",
            Self::Micrometres => "micrometres",
            Self::Inches => "inches",
        }
    }
}

/// The unit that a source is read in.
#[derive(Debug, Clone, Copy)]
pub struct UnitScale {
    pub unit: Unit,
    pub is_guessed: bool,
}

impl UnitScale {
    pub fn of(source: &SourceMesh, chosen: Option<Unit>) -> Self {
        Self::of_case(&[(source, chosen)])[0]
    }

    /// The unit of each source, given any that the user chose for it. A tree or a wall reveals its unit by its size. A
    /// scar, a stump or a patch does not, and takes the unit of the others if that puts it near them.
    pub fn of_case(sources: &[(&SourceMesh, Option<Unit>)]) -> Vec<Self> {
        let guesses: Vec<UnitGuess> = sources
            .iter()
            .map(|&(source, chosen)| UnitGuess::of(source, chosen))
            .collect();
        let rank = |guess: &&UnitGuess| (guess.is_sure, guess.is_sure && !guess.is_from_file, guess.bounds.diagonal());
        let leader = guesses
            .iter()
            .max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        let scale = |(guess, (_, chosen)): (&UnitGuess, &(&SourceMesh, Option<Unit>))| {
            let followed = leader.filter(|leader| {
                !guess.is_sure && (guess.lies_near(leader, leader.unit) || !guess.lies_near(leader, guess.unit))
            });
            Self {
                unit: followed.unwrap_or(guess).unit,
                is_guessed: chosen.is_none(),
            }
        };
        guesses.iter().zip(sources).map(scale).collect()
    }
}

/// The unit that one source suggests on its own. Inches cannot be told from centimetres, and are never guessed.
struct UnitGuess {
    unit: Unit,
    is_sure: bool,
    is_from_file: bool,
    /// The source's bounds, in its own unit and in LPS.
    bounds: Bounds,
}

impl UnitGuess {
    fn of(source: &SourceMesh, chosen: Option<Unit>) -> Self {
        let mut bounds = trimmed_bounds(&source.mesh);
        if source.frame == Some(CoordinateFrame::Ras) {
            bounds = Bounds::of([bounds.min, bounds.max].map(CoordinateFrame::half_turn));
        }
        let (unit, is_sure) = match chosen.or(source.is_in_mm.then_some(Unit::Millimetres)) {
            Some(unit) => (unit, true),
            None => unit_from_shape(&source.mesh, bounds.diagonal()),
        };
        Self { unit, is_sure, is_from_file: source.is_in_mm, bounds }
    }

    fn lies_near(&self, other: &UnitGuess, unit: Unit) -> bool {
        let in_mm =
            |bounds: Bounds, unit: Unit| Bounds::of([bounds.min, bounds.max].map(|corner| corner * unit.in_mm()));
        let (own, other) = (in_mm(self.bounds, unit), in_mm(other.bounds, other.unit));
        (1.0..MAX_SURE_SPAN_MM).contains(&own.diagonal())
            && other.distance_squared(own.centre()).sqrt() < NEAR_MM + own.diagonal() / 2.0
    }
}

/// The likeliest unit, and whether no other is possible.
fn unit_from_shape(mesh: &Mesh, span: f64) -> (Unit, bool) {
    match span {
        MIN_SPAN_IN_MICROMETRES.. => return (Unit::Micrometres, true),
        MAX_PROBED_SPAN.. => return (Unit::Millimetres, span < MAX_SURE_SPAN_MM),
        _ => {}
    }
    let surface = Bvh::new(mesh.clone());
    // The winding is not known yet, so the nearer side is taken for the inside.
    let both_ways = |probe: &SurfacePoint| {
        [probe.normal, -probe.normal].map(|way| surface.distance_along(probe.point, way, f64::INFINITY))
    };
    let reaches: Vec<[Option<f64>; 2]> = mesh.surface_points(PROBES).iter().map(both_ways).collect();
    let depths = || {
        reaches
            .iter()
            .filter_map(|pair| pair.iter().flatten().copied().reduce(f64::min))
    };
    let (calibre, width) = (quantile(depths(), THIN_SHARE).unwrap_or(span), quantile(depths(), 0.5).unwrap_or(span));
    let is_slender = span > MIN_TREE_SLENDERNESS * calibre;
    let lining = reaches.iter().filter(|pair| pair.iter().all(Option::is_some)).count();
    let is_cup = lining as f64 > MIN_LINING_SHARE * PROBES as f64;
    match span {
        ..MAX_SPAN_IN_METRES => (Unit::Metres, is_slender || is_cup),
        _ if is_slender && calibre < THINNEST_VESSEL_MM && !(is_cup && span > MAX_SPAN_IN_CENTIMETRES) => {
            (Unit::Centimetres, true)
        }
        MAX_SPAN_IN_CENTIMETRES.. => (Unit::Millimetres, true),
        _ if is_cup => (Unit::Centimetres, true),
        _ if (2.0 * THINNEST_VESSEL_MM..MAX_WIDTH_OF_SPAN * span).contains(&width) => (Unit::Millimetres, false),
        _ => (Unit::Centimetres, false),
    }
}

/// The bounding box, without stray vertices.
pub fn trimmed_bounds(mesh: &Mesh) -> Bounds {
    let sample = || mesh.vertices.iter().step_by(mesh.vertices.len() / SAMPLES + 1);
    let corner =
        |share| DVec3::from([0, 1, 2].map(|axis| quantile(sample().map(|vertex| vertex[axis]), share).unwrap_or(0.0)));
    Bounds { min: corner(STRAY_SHARE), max: corner(1.0 - STRAY_SHARE) }
}
