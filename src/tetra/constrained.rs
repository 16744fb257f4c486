//! The triangulation of all space, with as much of the surface in it as could be recovered.

use super::facets::Facets;
use super::grid::Grid;
use super::handles::{FacetId, Slot};
use super::triangulation::Triangulation;
use super::{delaunay, faces, segments};
use crate::geometry::Mesh;
use crate::ids::IdVec;
use crate::progress::{Cancelled, Progress};

pub struct Constrained {
    pub grid: Grid,
    pub triangulation: Triangulation,
    pub facets: Facets,
    /// For each cell, a bit for each face that lies in the surface.
    pub surface_faces: IdVec<Slot, u8>,
    pub unrecovered: Vec<FacetId>,
}

impl Constrained {
    pub fn new(surface: &Mesh, progress: &Progress) -> Result<Self, Cancelled> {
        let (grid, points) = Grid::snap(&surface.vertices);
        let triangles = surface
            .triangles
            .iter()
            .map(|triangle| triangle.map(|vertex| grid.point_of(vertex)));
        let mut facets = Facets::new(points.len(), triangles);
        let mut triangulation = delaunay::triangulate(points, progress)?;
        let broken_edges = segments::recover(&mut triangulation, &mut facets, progress)?;
        let faces::Recovered { surface_faces, unrecovered } =
            faces::recover(&mut triangulation, &facets, &broken_edges, progress)?;
        Ok(Self { grid, triangulation, facets, surface_faces, unrecovered })
    }
}
