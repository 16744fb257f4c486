//! The curves in 3D Slicer's markups (`.mrk.json`), with the radii that its centreline tools add.

use coraxis_geometry::progress::Progress;
use glam::DVec3;
use serde::Deserialize;

use crate::centrelines::{self, Centreline};
use crate::error::{Fault, damaged};
use crate::source::{CoordinateFrame, SourceBuilder, SourceMesh};
use crate::units::Unit;

/// Slicer draws a spline with this many points from each control point to the next.
const POINTS_PER_SPAN: u32 = 10;

#[derive(Deserialize)]
struct MarkupsFile {
    markups: Vec<Markup>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Markup {
    #[serde(rename = "type")]
    kind: String,
    coordinate_system: Option<CoordinateFrame>,
    #[serde(default)]
    control_points: Vec<ControlPoint>,
    #[serde(default)]
    measurements: Vec<Measurement>,
}

#[derive(Deserialize)]
struct ControlPoint {
    /// A point that was never placed has none, or an empty text.
    #[serde(default)]
    position: serde_json::Value,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Measurement {
    #[serde(default)]
    name: String,
    #[serde(default)]
    control_point_values: serde_json::Value,
}

pub fn parse(bytes: &[u8], progress: &Progress) -> Result<SourceMesh, Fault> {
    let file: MarkupsFile = serde_json::from_slice(bytes)
        .map_err(|error| damaged(format!("its markups are invalid at line {}", error.line())))?;
    let lines = file
        .markups
        .iter()
        .filter(|markup| markup.kind == "Curve")
        .map(centreline)
        .collect();
    let source =
        centrelines::as_tubes(lines, SourceBuilder::default(), "Slicer curves", Some(Unit::Millimetres), progress)?;
    Ok(SourceMesh { frame: Some(CoordinateFrame::Lps), ..source })
}

fn centreline(markup: &Markup) -> Centreline {
    let is_ras = markup.coordinate_system == Some(CoordinateFrame::Ras);
    let placed = markup
        .control_points
        .iter()
        .filter_map(|point| DVec3::deserialize(&point.position).ok());
    let controls: Vec<DVec3> = placed
        .map(|point| if is_ras { CoordinateFrame::half_turn(point) } else { point })
        .collect();
    let radii = markup
        .measurements
        .iter()
        .find(|measurement| measurement.name.eq_ignore_ascii_case("radius"));
    let radii = radii.and_then(|radii| Vec::<f64>::deserialize(&radii.control_point_values).ok());
    let radii = radii.filter(|radii| radii.len() == controls.len());

    let last = controls.len().saturating_sub(1);
    let steps = (0..last).flat_map(|span| {
        (u32::from(span > 0)..=POINTS_PER_SPAN).map(move |step| (span, f64::from(step) / f64::from(POINTS_PER_SPAN)))
    });
    // Catmull and Rom's spline.
    let point = |(span, t): (usize, f64)| {
        let [a, b, c, d] = [span.saturating_sub(1), span, span + 1, last.min(span + 2)].map(|index| controls[index]);
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
    };
    Centreline {
        points: steps.clone().map(point).collect(),
        radii: radii.map(|radii| {
            steps
                .map(|(span, t)| radii[span] + t * (radii[span + 1] - radii[span]))
                .collect()
        }),
    }
}
