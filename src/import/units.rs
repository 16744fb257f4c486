//! Mesh files do not state their unit, but a heart has a known size.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::repair;
use crate::geometry::{Mesh, quantile};

/// A heart is 100 to 300 mm across, so its span in each unit falls between two of these.
const MOST_SPAN_IN_METRES: f64 = 0.6;
const MOST_SPAN_IN_CENTIMETRES: f64 = 30.0;
const LEAST_SPAN_IN_MICROMETRES: f64 = 10_000.0;
/// The span is taken from this many vertices, without this share at each end, which may be strays.
const SAMPLES: usize = 2000;
const STRAY_SHARE: f64 = 0.005;
/// A tree in centimetres has a mean radius below this; a wall in centimetres is stouter than a piece of vessel, and its
/// surface would make a longer tube than fits in its span.
const THINNEST_VESSEL_MM: f64 = 0.3;
const MOST_RADIUS_OF_SPAN: f64 = 0.11;
const MOST_LENGTH_OF_SPAN: f64 = 1.4;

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

    pub fn name(self) -> &'static str {
        match self {
            Self::Millimetres => "millimetres",
            Self::Centimetres => "centimetres",
            Self::Metres => "metres",
            Self::Micrometres => "micrometres",
            Self::Inches => "inches",
        }
    }

    /// Inches cannot be told from centimetres, and are never guessed.
    pub(super) fn guess(mesh: &Mesh) -> Self {
        match span(mesh) {
            ..MOST_SPAN_IN_METRES => Self::Metres,
            span @ ..MOST_SPAN_IN_CENTIMETRES if !is_short_vessel(mesh, span) => Self::Centimetres,
            LEAST_SPAN_IN_MICROMETRES.. => Self::Micrometres,
            _ => Self::Millimetres,
        }
    }
}

/// The diagonal of the mesh, without stray vertices.
pub fn span(mesh: &Mesh) -> f64 {
    let sample = || mesh.vertices.iter().step_by(mesh.vertices.len() / SAMPLES + 1);
    let corner =
        |share| DVec3::from([0, 1, 2].map(|axis| quantile(sample().map(|vertex| vertex[axis]), share).unwrap_or(0.0)));
    corner(1.0 - STRAY_SHARE).distance(corner(STRAY_SHARE))
}

/// Whether, read as millimetres, this is one piece of a vessel of coronary calibre.
fn is_short_vessel(mesh: &Mesh, span: f64) -> bool {
    let area = mesh.area();
    let radius = 2.0 * repair::enclosed_volume(mesh) / area;
    let length = area / (std::f64::consts::TAU * radius);
    radius > THINNEST_VESSEL_MM && radius < MOST_RADIUS_OF_SPAN * span && length < MOST_LENGTH_OF_SPAN * span
}
