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

use coraxis_geometry::progress::{Cancelled, Progress};
use coraxis_geometry::{Bvh, Mesh, polyline};
use edges::EdgeTable;

use crate::notice::{Notice, NoticeKind, counted};

/// The mesh must be in millimetres.
pub fn repair(mut mesh: Mesh, notices: &mut Vec<Notice>, progress: &Progress) -> Result<Bvh, Cancelled> {
    // Most meshes need no repair, so their shells are found in parallel with the checks.
    let ((is_redundant, mut shells), mut edges) =
        rayon::join(|| (faces::find_redundant(&mesh), mesh.shells()), || EdgeTable::of(&mesh));
    let mut redundant = faces::remove(&mut mesh, &is_redundant);
    if !redundant.is_empty() {
        edges = EdgeTable::of(&mesh);
    }
    let is_sound = edges.is_closed_manifold();
    let is_changed = !is_sound || !redundant.is_empty();
    if !is_sound {
        notices.extend(cracks::weld(&mut mesh, progress)?);
        redundant.extend(faces::drop_redundant(&mut mesh));
        notices.extend(faces::drop_fins(&mut mesh));
        progress.check()?;
        let turned = orientation::make_consistent(&mut mesh);
        if turned > 0 {
            let message = format!("Turned {} to face the same way as the rest.", counted(turned, "triangle"));
            notices.push(Notice::new(NoticeKind::MixedWinding, message));
        }
        if let Some(notice) = stitching::stitch(&mut mesh) {
            notices.push(notice);
            orientation::make_consistent(&mut mesh);
        }
        notices.extend(holes::fill(&mut mesh, progress)?);
        edges = EdgeTable::of(&mesh);
        let pinches: Vec<_> = edges
            .fans()
            .filter(|fan| fan.len() > 2)
            .map(|fan| fan[0].middle(&mesh))
            .collect();
        if !pinches.is_empty() {
            let message =
                format!("The surface touches itself along {}, which does no harm.", counted(pinches.len(), "edge"));
            notices.push(Notice::new(NoticeKind::NonManifoldEdges, message).at(pinches));
        }
    }
    if !redundant.is_empty() {
        let message = format!("Removed {}.", counted(redundant.len(), "doubled or empty triangle"));
        notices.push(Notice::new(NoticeKind::RedundantFaces, message).at(redundant));
    }
    let flipped = faces::flip_flat(&mut mesh, &edges);
    if is_changed || flipped.is_some() {
        shells = mesh.shells();
    }
    notices.extend(flipped);
    shells::clean_and_orient(shells, notices, progress).map(Bvh::of_shells)
}

/// The length of a mesh's longest rim over the square root of its area, which does not depend on its unit.
fn openness(mesh: &Mesh) -> f64 {
    let length = |rim: &Vec<u32>| {
        polyline::length(
            &rim.iter()
                .map(|&vertex| mesh.vertices[vertex as usize])
                .collect::<Vec<_>>(),
        )
    };
    holes::rims(&EdgeTable::of(mesh)).iter().map(length).fold(0.0, f64::max) / mesh.area().sqrt()
}

/// Whether a mesh is a cup or a patch, as opposed to a body or a vessel with open ends. A hemisphere's openness is 2.5,
/// and a deep cup's about 1.3.
pub fn is_open_sheet(mesh: &Mesh) -> bool {
    openness(mesh) > 0.9
}

/// Whether a mesh has no opening larger than the open end of a long vessel.
pub fn is_nearly_closed(mesh: &Mesh) -> bool {
    openness(mesh) < 0.5
}

/// The vertices on the rims of a mesh's openings, each once.
pub fn rim_vertices(mesh: &Mesh) -> Vec<u32> {
    let mut vertices = holes::rims(&EdgeTable::of(mesh)).concat();
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}
