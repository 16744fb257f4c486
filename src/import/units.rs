//! Mesh files do not state their unit, but a heart has a known size.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::repair;
use crate::geometry::{Mesh, quantile};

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

    /// A heart is 100 to 300 mm across. Inches cannot be told from centimetres, and are never guessed.
    pub(super) fn guess(mesh: &Mesh) -> Self {
        match span(mesh) {
            ..0.6 => Self::Metres,
            span @ ..30.0 if !is_short_vessel(mesh, span) => Self::Centimetres,
            10_000.0.. => Self::Micrometres,
            _ => Self::Millimetres,
        }
    }
}

/// The diagonal of the mesh, without stray vertices.
pub fn span(mesh: &Mesh) -> f64 {
    let sample = || mesh.vertices.iter().step_by(mesh.vertices.len() / 2000 + 1);
    let corner =
        |share| DVec3::from([0, 1, 2].map(|axis| quantile(sample().map(|vertex| vertex[axis]), share).unwrap_or(0.0)));
    corner(0.995).distance(corner(0.005))
}

/// Whether, read as millimetres, this is one piece of a vessel of coronary calibre.
fn is_short_vessel(mesh: &Mesh, span: f64) -> bool {
    let area = mesh.area();
    let radius = 2.0 * repair::enclosed_volume(mesh) / area;
    let length = area / (std::f64::consts::TAU * radius);
    radius > 0.3 && radius < 0.11 * span && length < 1.4 * span
}
