//! Step 4: removes the ends of paths that have left the lumen.

use super::graph::CellGraph;
use super::spanning::CellTree;
use crate::geometry::NONE;

/// An outside node stays if an inside one hangs from it, or the tree would fall apart.
pub fn remove(graph: &CellGraph, tree: &mut CellTree) {
    let mut has_child = vec![false; tree.parent.len()];
    for &cell in tree.order.iter().rev() {
        let (cell, parent) = (cell as usize, tree.parent[cell as usize]);
        if tree.is_member[cell] && parent != NONE {
            tree.is_member[cell] = has_child[cell] || !graph.nodes[cell].is_outside;
            has_child[parent as usize] |= tree.is_member[cell];
        }
    }
}
