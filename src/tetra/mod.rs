//! Constrained Delaunay tetrahedralisation of the inside of a triangle mesh.
//!
//! After Diazzi, Panozzo, Vaxman and Attene, "Constrained Delaunay Tetrahedrization: A Robust and Practical
//! Approach" (2023): build the Delaunay triangulation of the vertices, split each missing edge of the surface until
//! its pieces are Delaunay, then recover each missing face by refilling the cells that it crosses.
//!
//! Vertices are snapped to a grid of at most 2²⁹ steps across the model, which is finer than the `f32` of an STL file.
//! The other 24 bits of an `f64` then hold every Steiner point exactly, so no predicate needs a tolerance.
//!
//! A closed surface that does not cross itself is reproduced exactly. On any other surface the faces that can be
//! recovered are, the rest are reported, and the winding number decides which cells are inside. Nothing is promised
//! about the cells' shape: many are slivers.

#[cfg(any(test, feature = "bench"))]
mod check;
mod delaunay;
mod faces;
mod facets;
mod grid;
mod interior;
mod segments;
mod solid;
#[cfg(any(test, feature = "bench"))]
pub mod stress;
#[cfg(test)]
mod tests;
mod triangulation;

use glam::DVec3;

pub use solid::Solid;
pub use triangulation::FACE_CORNERS;

use crate::geometry::Mesh;
use crate::progress::{Cancelled, Progress};
use facets::Facets;
use grid::Grid;
use triangulation::Triangulation;

/// The triangulation of all space, with as much of the surface in it as could be recovered.
struct Constrained {
    grid: Grid,
    triangulation: Triangulation,
    facets: Facets,
    /// For each cell, a bit for each face that lies in the surface.
    surface_faces: Vec<u8>,
    unrecovered: Vec<u32>,
}

fn constrain(surface: &Mesh, progress: &Progress) -> Result<Constrained, Cancelled> {
    let (grid, points) = Grid::snap(&surface.vertices);
    let mut facets =
        Facets::new(points.len(), surface.triangles.iter().map(|triangle| triangle.map(|v| grid.index(v))));
    let mut triangulation = delaunay::triangulate(points, progress)?;
    let broken_edges = segments::recover(&mut triangulation, &mut facets, progress)?;
    let (surface_faces, unrecovered) = faces::recover(&mut triangulation, &facets, &broken_edges, progress)?;
    Ok(Constrained { grid, triangulation, facets, surface_faces, unrecovered })
}

/// Fills the surface with cells. `is_inside` is asked only where the surface is open or crosses itself.
pub fn tetrahedralise(
    surface: &Mesh,
    is_inside: impl Fn(DVec3) -> bool + Sync,
    progress: &Progress,
) -> Result<Solid, Cancelled> {
    interior::extract(&constrain(surface, progress)?, surface, is_inside, progress)
}
