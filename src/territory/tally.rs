//! Sums over sets of nodes, at the cost of one subtraction for each range.

use std::ops::Range;

use crate::axis::Tree;

/// A quantity for each node, stored as running totals.
#[derive(Debug, Clone, Default)]
pub struct Tally(Vec<f64>);

impl Tally {
    /// Amounts whose node is out of range are dropped.
    pub fn new(node_count: usize, amounts: impl IntoIterator<Item = (u32, f64)>) -> Self {
        let mut totals = vec![0.0; node_count + 1];
        for (node, amount) in amounts.into_iter().filter(|entry| (entry.0 as usize) < node_count) {
            totals[node as usize + 1] += amount;
        }
        (1..totals.len()).for_each(|node| totals[node] += totals[node - 1]);
        Self(totals)
    }

    pub fn over(&self, nodes: Range<usize>) -> f64 {
        self.0[nodes.end] - self.0[nodes.start]
    }

    pub fn within(&self, region: &Region) -> f64 {
        region.0.iter().fold(0.0, |sum, nodes| sum + self.over(nodes.clone()))
    }

    pub fn total(&self) -> f64 {
        self.0.last().copied().unwrap_or(0.0)
    }
}

/// A set of nodes as disjoint, ascending ranges.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Region(Vec<Range<usize>>);

impl Region {
    /// The union of everything behind the obstructions.
    pub fn behind(tree: &Tree, obstructions: &[usize]) -> Self {
        let mut ranges: Vec<_> = obstructions.iter().map(|&node| tree.behind(node)).collect();
        ranges.sort_by_key(|nodes| nodes.start);
        // Two subtrees are either nested or apart.
        ranges.dedup_by(|later, earlier| later.start < earlier.end);
        Self(ranges)
    }

    pub fn of(nodes: Range<usize>) -> Self {
        Self(vec![nodes])
    }

    pub fn ranges(&self) -> &[Range<usize>] {
        &self.0
    }

    pub fn contains(&self, node: usize) -> bool {
        self.0.iter().any(|nodes| nodes.contains(&node))
    }
}
