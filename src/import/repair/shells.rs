//! Whole shells: drops specks and inner voids, and turns each that stays to face out of the solid.

use std::f64::consts::TAU;

use crate::geometry::{Bounds, Mesh, triangle};
use crate::notice::{Notice, counted};
use crate::progress::{Cancelled, Progress};

/// A shell no longer than a trunk is wide has no course to follow.
const SPECK_SPAN_MM: f64 = 3.5;
/// Twice the volume over the area: below this a shell is a sheet with nothing inside.
const SHEET_CALIBRE_MM: f64 = 0.01;
/// An inner shell above this calibre is a chamber of the heart, not a bubble.
const CHAMBER_CALIBRE_MM: f64 = 7.0;
const PROBES: usize = 24;
/// Specks or voids of more than this share of the largest shell's volume may change a figure.
const SERIOUS_SHARE: f64 = 0.05;

struct Shell {
    mesh: Mesh,
    bounds: Bounds,
    volume: f64,
    calibre: f64,
}

pub fn tidy(mesh: &Mesh, notices: &mut Vec<Notice>, progress: &Progress) -> Result<Mesh, Cancelled> {
    let measure = |mesh: Mesh| {
        let volume = mesh.volume();
        Shell {
            bounds: mesh.bounds(),
            volume,
            calibre: 2.0 * volume.abs() / mesh.area(),
            mesh,
        }
    };
    let mut shells: Vec<Shell> = mesh.shells().into_iter().map(measure).collect();
    shells.sort_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
    let (mut kept, mut specks, mut voids, mut inverted) = (Vec::<Shell>::new(), Vec::new(), Vec::new(), 0);
    for mut shell in shells {
        progress.check()?;
        let is_speck =
            shell.bounds.diagonal() < SPECK_SPAN_MM || shell.calibre.is_nan() || shell.calibre < SHEET_CALIBRE_MM;
        if is_speck && !kept.is_empty() {
            specks.push(shell);
            continue;
        }
        // A chamber may reach the outer surface where both were capped at the base.
        let is_large = shell.calibre > CHAMBER_CALIBRE_MM;
        let misses = if is_large { PROBES / 6 } else { 0 };
        let is_solid = kept.iter().filter(|outer| encloses(outer, &shell, misses)).count() % 2 == 1;
        if is_solid && !is_large {
            voids.push(shell);
            continue;
        }
        if (shell.volume < 0.0) != is_solid {
            shell.mesh.flip();
            inverted += 1;
        }
        kept.push(shell);
    }
    for (code, verb, noun, shells) in [
        ("specks-removed", "Removed", "speck", specks),
        ("voids-filled", "Filled", "inner void", voids),
    ] {
        if !shells.is_empty() {
            let volume: f64 = shells.iter().map(|shell| shell.volume.abs()).sum();
            let message = format!("{verb} {}, {volume:.1} mm³ in all.", counted(shells.len(), noun));
            let is_much = volume > SERIOUS_SHARE * kept[0].volume.abs();
            notices.push(
                Notice::new(code, message)
                    .serious_if(is_much)
                    .at(shells.iter().map(|shell| shell.bounds.centre())),
            );
        }
    }
    if inverted > 0 {
        notices.push(Notice::new("inward-winding", format!("Turned {} right side out.", counted(inverted, "surface"))));
    }
    Ok(Mesh::joined(kept.iter().map(|shell| &shell.mesh)))
}

fn encloses(outer: &Shell, inner: &Shell, allowed_misses: usize) -> bool {
    let vertices = &inner.mesh.vertices;
    let is_outside = |point: &&glam::DVec3| {
        outer
            .mesh
            .faces()
            .map(|face| triangle::solid_angle(face, **point))
            .sum::<f64>()
            .abs()
            < TAU
    };
    outer
        .bounds
        .grown(if allowed_misses > 0 { 3.0 } else { 0.0 })
        .encloses(inner.bounds)
        && vertices
            .iter()
            .step_by(vertices.len().div_ceil(PROBES))
            .filter(is_outside)
            .nth(allowed_misses)
            .is_none()
}
