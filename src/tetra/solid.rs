use glam::DVec3;

use super::FACE_CORNERS;
use crate::geometry::{Mesh, NONE};

/// The cells inside a surface, in the surface's own coordinates.
#[derive(Debug, Clone, Default)]
pub struct Solid {
    pub vertices: Vec<DVec3>,
    /// Positively oriented.
    pub cells: Vec<[u32; 4]>,
    /// The cell across the face opposite each vertex; `NONE` at the surface.
    pub neighbours: Vec<[u32; 4]>,
    /// Which of `vertices` each vertex of the surface became.
    pub vertex_of_input: Vec<u32>,
    pub steiner_points: usize,
    /// Whether the cells fill the surface exactly.
    pub is_constrained: bool,
    /// The centres of the triangles that could not be recovered.
    pub faults: Vec<DVec3>,
}

impl Solid {
    #[inline]
    pub fn corners(&self, cell: usize) -> [DVec3; 4] {
        let [a, b, c, d] = self.cells[cell];
        let at = |vertex: u32| self.vertices[vertex as usize];
        [at(a), at(b), at(c), at(d)]
    }

    pub fn centroid(&self, cell: usize) -> DVec3 {
        let [a, b, c, d] = self.corners(cell);
        (a + b + c + d) / 4.0
    }

    pub fn cell_volume(&self, cell: usize) -> f64 {
        let [a, b, c, d] = self.corners(cell);
        ((b - a).dot((c - a).cross(d - a)) / 6.0).max(0.0)
    }

    pub fn volume(&self) -> f64 {
        (0..self.cells.len()).map(|cell| self.cell_volume(cell)).sum()
    }

    /// The faces that have a cell on one side only.
    pub fn boundary(&self) -> Mesh {
        let faces = self.cells.iter().zip(&self.neighbours).flat_map(|(cell, around)| {
            FACE_CORNERS
                .iter()
                .zip(around)
                .filter(|(_, neighbour)| **neighbour == NONE)
                .map(|(&[a, b, c], _)| [cell[a], cell[c], cell[b]])
        });
        Mesh { vertices: self.vertices.clone(), triangles: faces.collect() }
    }

    /// `None` for a cell that is flat to within rounding.
    pub fn circumcentre(&self, cell: usize) -> Option<DVec3> {
        let [a, b, c, d] = self.corners(cell);
        let (u, v, w) = (b - a, c - a, d - a);
        let sum = v.cross(w) * u.length_squared() + w.cross(u) * v.length_squared() + u.cross(v) * w.length_squared();
        let determinant = u.dot(v.cross(w));
        let is_solid = determinant * determinant > 1e-22 * u.length_squared() * v.length_squared() * w.length_squared();
        is_solid.then(|| a + sum / (2.0 * determinant))
    }

    /// Walks from `cell` towards `point`: the cell that holds it, or `None` if the walk leaves the solid.
    pub fn locate(&self, mut cell: usize, point: DVec3) -> Option<usize> {
        // Rounding can send a walk round in circles among slivers, where any of them will do.
        const MOST_STEPS: usize = 400;
        let mut previous = NONE;
        for _ in 0..MOST_STEPS {
            let [a, b, c, d] = self.corners(cell);
            let corners = [a - point, b - point, c - point, d - point];
            let mut exit = None;
            for (face, [a, b, c]) in FACE_CORNERS.into_iter().enumerate() {
                let next = self.neighbours[cell][face];
                if (next != previous || next == NONE) && corners[a].dot(corners[b].cross(corners[c])) > 0.0 {
                    exit = Some(next);
                    if next != NONE {
                        break;
                    }
                }
            }
            match exit {
                None => break,
                Some(NONE) => return None,
                Some(next) => (previous, cell) = (cell as u32, next as usize),
            }
        }
        Some(cell)
    }
}
