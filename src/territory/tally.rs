//! Sums over sets of nodes, at the cost of one subtraction for each span.

use crate::axis::{NodeId, Tree};
use crate::ids::{self, Id, IdVec, Span};

/// A quantity for each node, stored as the total over the nodes before it.
#[derive(Debug, Clone, Default)]
pub struct Tally(IdVec<NodeId, f64>);

impl Tally {
    pub fn new(node_count: usize, amounts: impl IntoIterator<Item = (NodeId, f64)>) -> Self {
        let mut totals = ids::filled::<NodeId, f64>(0.0, node_count + 1);
        for (node, amount) in amounts {
            totals[node.next()] += amount;
        }
        Span::<NodeId>::first_n(node_count)
            .iter()
            .for_each(|node| totals[node.next()] += totals[node]);
        Self(totals)
    }

    pub fn at(&self, node: NodeId) -> f64 {
        self.over(Span::inclusive(node, node))
    }

    pub fn over(&self, nodes: Span<NodeId>) -> f64 {
        self.0[nodes.end] - self.0[nodes.start]
    }

    pub fn within(&self, region: &Region) -> f64 {
        region.0.iter().fold(0.0, |sum, &nodes| sum + self.over(nodes))
    }

    pub fn total(&self) -> f64 {
        self.0.last().copied().unwrap_or(0.0)
    }
}

/// A set of nodes as disjoint, ascending spans.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Region(Vec<Span<NodeId>>);

impl Region {
    /// The union of everything behind the obstructions.
    pub fn behind(tree: &Tree, obstructions: &[NodeId]) -> Self {
        let mut spans: Vec<_> = obstructions.iter().map(|&node| tree.behind(node)).collect();
        spans.sort_by_key(|nodes| nodes.start);
        // Two subtrees are either nested or apart.
        spans.dedup_by(|later, earlier| later.start < earlier.end);
        Self(spans)
    }

    pub fn of(nodes: Span<NodeId>) -> Self {
        Self(vec![nodes])
    }

    pub fn spans(&self) -> &[Span<NodeId>] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, node: NodeId) -> bool {
        self.0.iter().any(|nodes| nodes.contains(node))
    }
}
