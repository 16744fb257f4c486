//! Step 3, the paper's Algorithm 1: a forward shortest-path tree finds the leaves, and each leaf, furthest first, is
//! then joined to the growing tree by a backward shortest path, so that branches do not leave too early.
//!
//! A backward search stops at the first node already in the tree. The result is the same, and the step is no longer
//! quadratic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::CellGraph;
use crate::geometry::NONE;
use crate::progress::{Cancelled, Progress};

/// A tree in each connected part of the graph.
pub struct CellTree {
    /// `NONE` at a root. A cell that is not in the tree has the neighbour that leads to it.
    pub parent: Vec<u32>,
    /// Every cell, each after its parent.
    pub order: Vec<u32>,
    pub is_member: Vec<bool>,
}

impl CellTree {
    pub fn members(&self) -> impl DoubleEndedIterator<Item = u32> + '_ {
        self.order.iter().copied().filter(|&cell| self.is_member[cell as usize])
    }

    /// The cell and its ancestors.
    pub fn upwards(&self, cell: u32) -> impl Iterator<Item = u32> + '_ {
        std::iter::successors(Some(cell), |&cell| Some(self.parent[cell as usize]).filter(|&parent| parent != NONE))
    }

    /// From the longest path to the shortest.
    pub fn leaves(&self, graph: &CellGraph) -> Vec<u32> {
        let mut depth_mm = vec![0.0f32; self.parent.len()];
        let mut is_leaf = self.is_member.clone();
        for cell in self.members() {
            let parent = self.parent[cell as usize];
            if parent != NONE {
                depth_mm[cell as usize] = depth_mm[parent as usize] + graph.link_mm(cell, parent) as f32;
                is_leaf[parent as usize] = false;
            }
        }
        let leaves = (0..is_leaf.len()).filter(|&cell| is_leaf[cell]);
        let mut keys: Vec<_> = leaves.map(|cell| key(depth_mm[cell], cell as u32)).collect();
        keys.sort_unstable();
        keys.into_iter().map(|key| key.0 as u32).collect()
    }
}

/// Non-negative floats order as their bits do, so a cost and its cell make one integer.
fn key(cost: f32, cell: u32) -> Reverse<u64> {
    Reverse(u64::from(cost.to_bits()) << 32 | u64::from(cell))
}

#[derive(Clone, Copy)]
struct Visit {
    cost: f64,
    from: u32,
    /// The search that last reached the cell; one more once it is settled.
    stamp: u32,
}

/// Dijkstra's algorithm, with memory that successive searches share.
struct Search {
    visits: Vec<Visit>,
    queue: BinaryHeap<Reverse<u64>>,
    stamp: u32,
}

impl Search {
    /// Settles cells in order of cost until `is_goal` accepts one.
    fn run(&mut self, graph: &CellGraph, start: u32, mut is_goal: impl FnMut(u32, u32) -> bool) -> Option<u32> {
        self.stamp += 2;
        self.queue.clear();
        self.queue.push(key(0.0, start));
        self.visits[start as usize] = Visit { cost: 0.0, from: NONE, stamp: self.stamp };
        while let Some(Reverse(entry)) = self.queue.pop() {
            let cell = entry as u32;
            let visit = self.visits[cell as usize];
            if visit.stamp > self.stamp {
                continue;
            }
            self.visits[cell as usize].stamp += 1;
            if is_goal(cell, visit.from) {
                return Some(cell);
            }
            for (next, step) in graph.links(cell) {
                let (known, cost) = (&mut self.visits[next as usize], visit.cost + f64::from(step));
                if known.stamp < self.stamp || (known.stamp == self.stamp && cost < known.cost) {
                    *known = Visit { cost, from: cell, stamp: self.stamp };
                    self.queue.push(key(cost as f32, next));
                }
            }
        }
        None
    }
}

/// `roots` has one cell for each connected part.
pub fn extract(graph: &CellGraph, roots: &[u32], progress: &Progress) -> Result<CellTree, Cancelled> {
    let count = graph.nodes.len();
    let mut search =
        Search { visits: vec![Visit { cost: 0.0, from: NONE, stamp: 0 }; count], queue: BinaryHeap::new(), stamp: 0 };
    let mut forward =
        CellTree { parent: vec![NONE; count], order: Vec::with_capacity(count), is_member: vec![true; count] };
    let mut part_of = vec![0; count];
    for (part, &root) in roots.iter().enumerate() {
        search.run(graph, root, |cell, from| {
            (forward.parent[cell as usize], part_of[cell as usize]) = (from, part as u32);
            forward.order.push(cell);
            progress.check().is_err()
        });
    }
    progress.check()?;

    let mut tree =
        CellTree { parent: forward.parent.clone(), order: Vec::with_capacity(count), is_member: vec![false; count] };
    for leaf in forward.leaves(graph) {
        progress.check()?;
        if !tree.is_member[roots[part_of[leaf as usize] as usize] as usize] {
            let path: Vec<u32> = forward.upwards(leaf).collect();
            path.iter().for_each(|&cell| tree.is_member[cell as usize] = true);
            tree.order.extend(path.iter().rev());
        } else if let Some(mut joined) = search.run(graph, leaf, |cell, _| tree.is_member[cell as usize]) {
            while joined != leaf {
                let next = search.visits[joined as usize].from;
                (tree.parent[next as usize], tree.is_member[next as usize]) = (joined, true);
                tree.order.push(next);
                joined = next;
            }
        }
    }
    tree.order.extend(forward.order.iter().filter(|&&cell| !tree.is_member[cell as usize]));
    Ok(tree)
}
