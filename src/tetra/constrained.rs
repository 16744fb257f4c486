//! The triangulation of all space, with as much of the surface in it as could be recovered.

use super::faces;
use super::facets::Facets;
use super::grid::Grid;
use super::handles::{FacetId, Slot};
use super::parts::{self, Part};
use super::triangulation::Triangulation;
use crate::geometry::Mesh;
use crate::ids::IdVec;
use crate::progress::{Cancelled, Progress};

/// With fewer vertices, too many lie along the cut for two threads to gain anything.
pub const FEWEST_VERTICES_TO_HALVE: usize = 20_000;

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
        Self::halved_from(FEWEST_VERTICES_TO_HALVE, surface, progress)
    }

    pub fn halved_from(vertex_count: usize, surface: &Mesh, progress: &Progress) -> Result<Self, Cancelled> {
        let (grid, points) = Grid::snap(&surface.vertices);
        let triangles = surface
            .triangles
            .iter()
            .map(|triangle| triangle.map(|vertex| grid.point_of(vertex)));
        let facets = Facets::new(points.len(), triangles);
        let Part { mut triangulation, facets, broken, .. } =
            parts::triangulate(points, facets, vertex_count, progress)?;
        let faces::Recovered { surface_faces, unrecovered } =
            faces::recover(&mut triangulation, &facets, &broken, progress)?;
        Ok(Self { grid, triangulation, facets, surface_faces, unrecovered })
    }
}
