//! Step 2: a node at each cell's circumcentre, and a link through each shared face.

use glam::DVec3;
use rayon::prelude::*;

use super::Method;
use crate::geometry::NONE;
use crate::tetra::Solid;

/// The clearance of a node that had to be moved: it lies close under the surface.
const MOVED_CLEARANCE_MM: f64 = 0.1;

#[derive(Debug, Clone, Copy)]
pub struct CellNode {
    pub position: DVec3,
    pub clearance_mm: f32,
    /// Whether the circumcentre is outside the lumen: the paper's "outrageous".
    pub is_outside: bool,
}

#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
struct Links {
    cells: [u32; 4],
    costs: [f32; 4],
}

pub struct CellGraph {
    pub nodes: Vec<CellNode>,
    links: Vec<Links>,
}

impl CellGraph {
    /// In the paper a link costs its length. The refined cost divides that by the cube of the clearance, which keeps
    /// paths in the middle of the vessel.
    pub fn new(solid: &Solid, method: Method) -> Self {
        let node = |cell: usize| {
            let centre = solid.circumcentre(cell);
            let is_outside = centre.is_none_or(|centre| solid.locate(cell, centre).is_none());
            let (position, clearance_mm) = match centre.filter(|_| method == Method::Paper || !is_outside) {
                Some(centre) => (centre, centre.distance(solid.vertices[solid.cells[cell][0] as usize])),
                None => (solid.centroid(cell), MOVED_CLEARANCE_MM),
            };
            CellNode { position, clearance_mm: clearance_mm as f32, is_outside }
        };
        let nodes: Vec<CellNode> = (0..solid.cells.len()).into_par_iter().map(node).collect();
        let weight =
            |node: &CellNode| if method == Method::Paper { 0.5 } else { 0.5 / node.clearance_mm.max(0.02).powi(3) };
        let links = |(from, &cells): (&CellNode, &[u32; 4])| {
            let cost = |to: &CellNode| from.position.distance(to.position) as f32 * (weight(from) + weight(to));
            Links { cells, costs: cells.map(|cell| nodes.get(cell as usize).map_or(0.0, cost)) }
        };
        Self { links: nodes.par_iter().zip(&solid.neighbours).map(links).collect(), nodes }
    }

    pub fn position(&self, cell: u32) -> DVec3 {
        self.nodes[cell as usize].position
    }

    pub fn clearance_mm(&self, cell: u32) -> f64 {
        f64::from(self.nodes[cell as usize].clearance_mm)
    }

    pub fn link_mm(&self, a: u32, b: u32) -> f64 {
        self.position(a).distance(self.position(b))
    }

    /// The neighbours of a cell, with the cost of going to each.
    #[inline]
    pub fn links(&self, cell: u32) -> impl Iterator<Item = (u32, f32)> + use<> {
        let Links { cells, costs } = self.links[cell as usize];
        cells.into_iter().zip(costs).filter(|&(cell, _)| cell != NONE)
    }
}
