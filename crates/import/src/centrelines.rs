//! Centrelines in place of a lumen. They are made into tubes, so that every later step is the same as for a mesh.

use coraxis_geometry::progress::Progress;
use coraxis_geometry::{Bounds, polyline};
use glam::DVec3;

use crate::error::{Fault, damaged};
use crate::notice::{Notice, NoticeKind, counted};
use crate::source::{SourceBuilder, SourceMesh, SurfaceOrigin};
use crate::units::Unit;

/// Finer than a coronary CT, so that the tubes add little error to the radii.
const GRID_STEP_MM: f64 = 0.3;
const POINT_SPACING_MM: f64 = 0.4;
/// A thinner tube would fall apart on the grid.
const MIN_RADIUS_MM: f64 = 0.3;
/// A vessel with no radius is drawn thin, so that it seldom touches another.
const BARE_RADIUS_MM: f64 = 0.8;
/// VMTK repeats the trunk in each line, so a tree's lines are many times its length. The limit is on the volume around
/// them that has to be visited, and is about 100 m of coronary artery or a metre of aorta.
const MAX_VISITED_MM3: f64 = 1.2e8;
const MAX_SPAN_MM: f64 = 1000.0;

/// In the file's own unit.
pub struct Centreline {
    pub points: Vec<DVec3>,
    pub radii: Option<Vec<f64>>,
}

/// `builder` holds the file's tags, and no triangle.
pub fn as_tubes(
    mut lines: Vec<Centreline>,
    mut builder: SourceBuilder,
    format: &str,
    stated: Option<Unit>,
    progress: &Progress,
) -> Result<SourceMesh, Fault> {
    lines.retain(|line| line.points.len() > 1);
    let points = || lines.iter().flat_map(|line| line.points.iter().copied());
    let (span, radii) = (Bounds::of(points()).diagonal(), || lines.iter().flat_map(|line| line.radii.iter().flatten()));
    if lines.is_empty() {
        return Err(Fault::NoTriangles);
    } else if !points().all(|point| point.abs().max_element() < 1e6 && point.is_finite()) || !span.is_normal() {
        return Err(damaged("its lines have no valid coordinates"));
    } else if radii().any(|&radius| radius < 0.0) {
        return Err(damaged("a line has a negative radius"));
    }
    let has_radii = lines.iter().all(|line| line.radii.is_some()) && radii().any(|&radius| radius > 0.0);
    let widest = radii().copied().filter(|_| has_radii).reduce(f64::max);
    let mm = stated.unwrap_or(Unit::of_lines(span, widest)).in_mm();
    let length_mm: f64 = lines.iter().map(|line| mm * polyline::length(&line.points)).sum();
    let visited_mm3 = |line: &Centreline| {
        let radius_mm = |index: usize| {
            line.radii
                .as_ref()
                .filter(|_| has_radii)
                .map_or(BARE_RADIUS_MM, |radii| mm * radii[index])
        };
        let of_link = |(index, ends): (usize, &[DVec3])| {
            mm * ends[0].distance(ends[1]) / POINT_SPACING_MM
                * (2.0 * (radius_mm(index).max(radius_mm(index + 1)).max(0.0) + 1.0)).powi(3)
        };
        line.points.windows(2).enumerate().map(of_link).sum::<f64>()
    };
    if span * mm > MAX_SPAN_MM || lines.iter().map(visited_mm3).sum::<f64>() > MAX_VISITED_MM3 {
        return Err(Fault::Oversized((span * mm).max(length_mm)));
    }

    let pieces: Vec<(Vec<DVec3>, Vec<f64>)> = lines.iter().flat_map(|line| open_pieces(line, has_radii, mm)).collect();
    let pieces: Vec<_> = pieces.iter().map(|(points, radii)| (&points[..], &radii[..])).collect();
    progress.check()?;
    for face in coraxis_geometry::tubes(&pieces, GRID_STEP_MM / mm, f64::max).faces() {
        builder.triangle(face)?;
    }
    let count = counted(lines.len(), "centreline");
    builder.notices.push(if has_radii {
        let message =
            format!("Made round tubes of {count}, with their radii. A lumen that is not round reads too narrow.");
        Notice::new(NoticeKind::CentrelinesMeshed, message)
    } else {
        let message = format!(
            "The file has {count} and no radii. That gives territories and names, but no diameter, lesion or pressure."
        );
        Notice::new(NoticeKind::NoRadii, message)
    });
    let origin = if has_radii {
        SurfaceOrigin::Centrelines
    } else {
        SurfaceOrigin::BareCentrelines
    };
    Ok(SourceMesh {
        origin,
        is_in_mm: stated == Some(Unit::Millimetres),
        ..builder.finish(format)?
    })
}

/// A line at even spacing. It is broken where it has no radius, as at a gap.
fn open_pieces(line: &Centreline, has_radii: bool, mm: f64) -> Vec<(Vec<DVec3>, Vec<f64>)> {
    let radius = |index: usize| {
        line.radii
            .as_ref()
            .filter(|_| has_radii)
            .map_or(BARE_RADIUS_MM / mm, |radii| radii[index])
    };
    let stations: Vec<(DVec3, f64)> = line
        .points
        .iter()
        .enumerate()
        .map(|(index, &point)| (point, radius(index)))
        .collect();
    let resampled = |piece: &[(DVec3, f64)]| {
        let (points, radii): (Vec<DVec3>, Vec<f64>) = piece.iter().copied().unzip();
        let at = |(link, share): (usize, f64)| {
            let radius = radii[link] + share * (radii[link + 1] - radii[link]);
            (points[link].lerp(points[link + 1], share), radius.max(MIN_RADIUS_MM / mm))
        };
        polyline::stations(&points, POINT_SPACING_MM / mm)
            .into_iter()
            .map(at)
            .unzip()
    };
    stations
        .split(|(_, radius)| !radius.is_normal())
        .filter(|piece| piece.len() > 1)
        .map(resampled)
        .collect()
}
