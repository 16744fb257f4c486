//! Step 9: each cell of the lumen belongs to one node.

use super::Tally;
use crate::axis::{Lumen, Method, Trace, Tree};
use crate::geometry::{NONE, nearest_sites, triangle};
use crate::tetra::FACE_CORNERS;

pub struct LumenShares {
    /// `NONE` in the aorta and in whatever was left out.
    pub node_of_cell: Vec<u32>,
    pub volume_mm3: Tally,
    pub surface_mm2: Tally,
}

impl LumenShares {
    /// The paper takes the nearest node. The refined method follows the vessel's own interior, so that a neighbour
    /// that touches it takes nothing. `heirs` says which joint stands in for each that was dropped.
    pub fn new(lumen: &Lumen, trace: &Trace, tree: &Tree, heirs: &[(u32, u32)]) -> Self {
        let solid = &lumen.solid;
        let cells = 0..solid.cells.len();
        let node_of_cell = match trace.method {
            Method::Paper => {
                let sites: Vec<_> = tree.nodes.iter().map(|node| node.position).collect();
                nearest_sites(&sites, &cells.clone().map(|cell| solid.centroid(cell)).collect::<Vec<_>>())
            }
            Method::Refined => {
                let mut nodes = tree.node_of_joint();
                nodes.resize(heirs.iter().fold(nodes.len(), |count, &(a, b)| count.max(a.max(b) as usize + 1)), NONE);
                heirs.iter().rev().for_each(|&(joint, heir)| nodes[joint as usize] = nodes[heir as usize]);
                trace.joint_of_cell.iter().map(|&joint| nodes.get(joint as usize).copied().unwrap_or(NONE)).collect()
            }
        };
        let exposed_mm2 = |cell: usize| -> f64 {
            let faces = FACE_CORNERS.iter().zip(solid.neighbours[cell]).filter(|&(_, neighbour)| neighbour == NONE);
            faces
                .map(|(face, _)| {
                    triangle::area_vector(face.map(|corner| solid.vertices[solid.cells[cell][corner] as usize]))
                        .length()
                })
                .sum()
        };
        Self {
            volume_mm3: Tally::new(
                tree.nodes.len(),
                cells.clone().map(|cell| (node_of_cell[cell], solid.cell_volume(cell))),
            ),
            surface_mm2: Tally::new(tree.nodes.len(), cells.map(|cell| (node_of_cell[cell], exposed_mm2(cell)))),
            node_of_cell,
        }
    }

    /// For each vertex of the lumen's fine surface.
    pub fn node_of_vertex(&self, lumen: &Lumen, tree: &Tree) -> Vec<u32> {
        let solid = &lumen.solid;
        let mut best = vec![(f64::INFINITY, NONE); solid.vertices.len()];
        let mut is_aside = vec![0i32; solid.vertices.len()];
        for (cell, &owner) in solid.cells.iter().zip(&self.node_of_cell) {
            for &vertex in cell {
                is_aside[vertex as usize] += if owner == NONE { 1 } else { -1 };
                if let Some(node) = tree.nodes.get(owner as usize) {
                    let gap = node.position.distance(solid.vertices[vertex as usize]) - node.radius_mm;
                    best[vertex as usize] =
                        if gap < best[vertex as usize].0 { (gap, owner) } else { best[vertex as usize] };
                }
            }
        }
        solid
            .vertex_of_input
            .iter()
            .map(|&vertex| if is_aside[vertex as usize] > 0 { NONE } else { best[vertex as usize].1 })
            .collect()
    }
}
