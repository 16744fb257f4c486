//! Light repairs that leave the shape alone. Faces that cross are left to the triangulator's fallback.

mod cracks;
mod edges;
mod faces;
mod holes;
mod orientation;
mod shells;
mod stitching;
#[cfg(test)]
mod tests;

use crate::geometry::Mesh;
use crate::notice::{Notice, counted};
use crate::progress::{Cancelled, Progress};
use edges::Edges;

/// The mesh must be in millimetres.
pub fn repair(mut mesh: Mesh, notices: &mut Vec<Notice>, progress: &Progress) -> Result<Mesh, Cancelled> {
    let mut redundant = faces::drop_redundant(&mut mesh);
    let mut edges = Edges::of(&mesh);
    if !edges.is_sound() {
        notices.extend(cracks::weld(&mut mesh, progress)?);
        redundant.extend(faces::drop_redundant(&mut mesh));
        notices.extend(faces::drop_fins(&mut mesh));
        progress.check()?;
        let turned = orientation::make_consistent(&mut mesh);
        if turned > 0 {
            let message = format!("Turned {} to face the same way as the rest.", counted(turned, "triangle"));
            notices.push(Notice::new("mixed-winding", message));
        }
        if let Some(notice) = stitching::stitch(&mut mesh) {
            notices.push(notice);
            orientation::make_consistent(&mut mesh);
        }
        notices.extend(holes::fill(&mut mesh, progress)?);
        edges = Edges::of(&mesh);
        let pinches: Vec<_> = edges
            .fans()
            .filter(|fan| fan.len() > 2)
            .map(|fan| fan[0].middle(&mesh))
            .collect();
        if !pinches.is_empty() {
            let message =
                format!("The surface touches itself along {}, which does no harm.", counted(pinches.len(), "edge"));
            notices.push(Notice::new("non-manifold-edges", message).at(pinches));
        }
    }
    if !redundant.is_empty() {
        let message = format!("Removed {}.", counted(redundant.len(), "doubled or empty triangle"));
        notices.push(Notice::new("redundant-faces", message).at(redundant));
    }
    notices.extend(faces::flip_flat(&mut mesh, &edges));
    shells::tidy(&mesh, notices, progress)
}

/// The volume that a mesh of any winding encloses, roughly if it is open.
pub fn enclosed_volume(mesh: &Mesh) -> f64 {
    let mut mesh = mesh.clone();
    orientation::make_consistent(&mut mesh);
    mesh.shells().iter().map(|shell| shell.volume().abs()).sum()
}
