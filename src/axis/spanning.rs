//! Step 3, the paper's Algorithm 1: a forward shortest-path tree finds the leaves, and each leaf, furthest first, is
//! then joined to the growing tree by a backward shortest path, so that branches do not leave too early.
//!
//! A backward search stops at the first node already in the tree. The result is the same, and the step is no longer
//! quadratic. There is one such search for each of tens of thousands of leaves, so they share their memory, which
//! petgraph's cannot; the tests compare the two.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::cell_tree::CellTree;
use super::graph::CellGraph;
use super::starts::Starts;
use crate::ids::{self, Id, IdVec};
use crate::progress::{Cancelled, Progress};
use crate::tetra::CellId;

/// A cost and its cell as one integer, which orders by cost: floats that are not negative order as their bits do.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry(u64);

impl Entry {
    fn new(cost: f64, cell: CellId) -> Self {
        Self(u64::from((cost as f32).to_bits()) << 32 | cell.index() as u64)
    }

    fn cell(self) -> CellId {
        CellId::new(self.0 as u32 as usize)
    }
}

#[derive(Clone, Copy, Default)]
struct Visit {
    cost: f64,
    from: Option<CellId>,
    /// The search that last reached the cell; one more once it is settled.
    stamp: u32,
}

/// Dijkstra's algorithm, with memory that successive searches share.
struct Search {
    visits: IdVec<CellId, Visit>,
    queue: BinaryHeap<Reverse<Entry>>,
    stamp: u32,
}

impl Search {
    /// Settles cells in order of cost until `is_goal` accepts one; it also gets the cell before.
    fn run(
        &mut self,
        graph: &CellGraph,
        start: CellId,
        mut is_goal: impl FnMut(CellId, Option<CellId>) -> bool,
    ) -> Option<CellId> {
        self.stamp += 2;
        self.queue.clear();
        self.queue.push(Reverse(Entry::new(0.0, start)));
        self.visits[start] = Visit { cost: 0.0, from: None, stamp: self.stamp };
        while let Some(Reverse(entry)) = self.queue.pop() {
            let cell = entry.cell();
            let visit = self.visits[cell];
            if visit.stamp > self.stamp {
                continue;
            }
            self.visits[cell].stamp += 1;
            if is_goal(cell, visit.from) {
                return Some(cell);
            }
            for (next, step) in graph.links(cell) {
                let (known, cost) = (&mut self.visits[next], visit.cost + f64::from(step));
                if known.stamp < self.stamp || (known.stamp == self.stamp && cost < known.cost) {
                    *known = Visit { cost, from: Some(cell), stamp: self.stamp };
                    self.queue.push(Reverse(Entry::new(cost, next)));
                }
            }
        }
        None
    }
}

pub fn extract(graph: &CellGraph, starts: &Starts, progress: &Progress) -> Result<CellTree, Cancelled> {
    let count = graph.nodes.len();
    let mut search = Search {
        visits: ids::filled(Visit::default(), count),
        queue: BinaryHeap::new(),
        stamp: 0,
    };
    let (mut parent, mut order) = (ids::filled(None, count), Vec::with_capacity(count));
    let mut root_of = ids::filled(CellId::default(), count);
    for &root in &starts.cells {
        search.run(graph, root, |cell, from| {
            (parent[cell], root_of[cell]) = (from, root);
            order.push(cell);
            progress.check().is_err()
        });
    }
    progress.check()?;
    let forward = CellTree {
        parent: Arc::new(parent.clone()),
        order: Arc::new(order),
        is_member: ids::filled(true, count),
    };

    let (mut is_member, mut order) = (ids::filled(false, count), Vec::with_capacity(count));
    for leaf in forward.leaves(graph) {
        progress.check()?;
        if !is_member[root_of[leaf]] {
            let path: Vec<CellId> = forward.upwards(leaf).collect();
            path.iter().for_each(|&cell| is_member[cell] = true);
            order.extend(path.iter().rev());
        } else if let Some(mut joined) = search.run(graph, leaf, |cell, _| is_member[cell]) {
            while let Some(next) = search.visits[joined].from {
                (parent[next], is_member[next]) = (Some(joined), true);
                order.push(next);
                joined = next;
            }
        }
    }
    order.extend(forward.order.iter().filter(|&&cell| !is_member[cell]));
    debug_assert_eq!(order.len(), count, "every cell is listed once");
    Ok(CellTree { parent: Arc::new(parent), order: Arc::new(order), is_member })
}
