//! Finds the hypothesis of least cost, and those that nearly tie with it.
//!
//! There is one kind of move: add an edge to the spanning tree, and remove another from the cycle that this closes. It
//! moves a root, moves a cut, bridges a gap, or parts two trees that touch. Where no move helps, the search starts
//! again from each of the next best, since a root and a cut may have to change together.

use coraxis_geometry::DisjointSets;
use coraxis_geometry::invariants::invariant;
use rayon::prelude::*;

use super::candidates::{Candidate, Feed};
use super::choice_graph::{ChoiceGraph, EdgeKind, Neck, SOURCE};
use super::priors::*;
use super::score::{DirectedTree, Score};
use super::taper::Taper;
use crate::axis::skeleton::{JointId, Link, Skeleton};

/// How many of the next best hypotheses the search starts again from.
const RESTARTS: usize = 10;
/// A first move that costs more than this seldom leads anywhere.
const MAX_RESTART_COST: f64 = SECOND_SOURCE_COST + MAX_CANDIDATE_COST;
/// A smaller gain is rounding error, and following it could go on for ever.
const MIN_GAIN: f64 = 1e-9;

/// One way to direct the whole skeleton.
#[derive(Debug, Clone, Default)]
pub struct Hypothesis {
    pub cost: f64,
    /// The ostia first, from the largest tree to the smallest. Then the other feeds, each after those upstream of it.
    pub feeds: Vec<Feed>,
    pub cuts: Vec<Link>,
}

#[derive(Default)]
pub struct Ranking {
    pub best: Hypothesis,
    /// The other hypotheses that cost less than `SURE_MARGIN` more, cheapest first.
    pub near_ties: Vec<Hypothesis>,
}

impl Hypothesis {
    pub fn ostia(&self) -> impl Iterator<Item = JointId> + '_ {
        self.feeds
            .iter()
            .filter(|feed| matches!(feed, Feed::Ostium(_)))
            .map(|feed| feed.inlet())
    }
}

/// A spanning tree, as the edges that it uses.
#[derive(Clone)]
struct State {
    is_used: Vec<bool>,
    cost: f64,
}

#[derive(Clone, Copy)]
struct Move {
    added: usize,
    removed: usize,
    /// The cost after the move.
    cost: f64,
}

pub fn rank(skeleton: &Skeleton, candidates: &[Candidate], taper: &Taper, scale: f64) -> Ranking {
    let graph = &ChoiceGraph::new(skeleton, candidates, taper, scale);
    let mut best = State::first(graph).descended(graph, None);
    loop {
        let (score, unused) = (Score::new(graph, &best.is_used), best.unused(graph));
        let moves: Vec<Vec<Move>> = unused
            .par_iter()
            .map(|&added| best.moves(graph, &score, added, None))
            .collect();
        // One move settles a crumb, so only a new feed for a long or a costly piece is worth a restart.
        let is_feed = |step: &Move| {
            let is_costly = matches!(graph.edges[step.removed].kind, EdgeKind::Feed(feed) if feed.cost > SURE_MARGIN);
            let behind_mm = graph.edges[step.removed]
                .ends
                .map(|end| if end == SOURCE { f64::INFINITY } else { score.tree.downstream_mm[end] });
            matches!(
                (graph.edges[step.added].feed(), graph.has_veins),
                (Some(Feed::Ostium(_)), _) | (Some(Feed::Gap(_)), false)
            ) && (is_costly || behind_mm[0].min(behind_mm[1]) > LONGEST_LESION.at(scale))
        };
        let mut starts: Vec<Move> = moves
            .iter()
            .filter_map(|moves| cheapest(moves))
            .filter(is_feed)
            .collect();
        starts.retain(|step| step.cost < best.cost + MAX_RESTART_COST);
        starts.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        // Neighbouring candidates would all lead to the same place, so each edge is given up only once at first.
        let is_repeated = |index: usize| {
            starts[..index]
                .iter()
                .any(|other| other.removed == starts[index].removed)
        };
        let mut order: Vec<usize> = (0..starts.len()).collect();
        order.sort_by_key(|&index| is_repeated(index));
        let restart = |&index: &usize| best.after(starts[index]).descended(graph, Some(starts[index].added));
        let mut others: Vec<State> = order.par_iter().take(RESTARTS).map(restart).collect();
        let is_near = |step: &&Move| step.cost < best.cost + SURE_MARGIN;
        others.extend(moves.iter().flatten().filter(is_near).map(|&step| best.after(step)));
        others.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        match others.first().filter(|other| other.cost < best.cost - MIN_GAIN) {
            Some(better) => best = better.clone().descended(graph, None),
            None => {
                let near_ties = others.iter().take_while(|other| other.cost < best.cost + SURE_MARGIN);
                return Ranking {
                    near_ties: near_ties.map(|other| other.hypothesis(graph)).collect(),
                    best: best.hypothesis(graph),
                };
            }
        }
    }
}

fn cheapest(moves: &[Move]) -> Option<Move> {
    moves.iter().copied().min_by(|a, b| a.cost.total_cmp(&b.cost))
}

impl State {
    /// Every loop is open at its narrowest, and every piece that may be left out is.
    fn first(graph: &ChoiceGraph) -> Self {
        let rank = |&index: &usize| match graph.edges[index].kind {
            EdgeKind::Vessel { neck: None, .. } => (0, 0.0),
            EdgeKind::Feed(Candidate { is_fixed: true, .. }) => (1, 0.0),
            EdgeKind::Vessel { neck: Some(neck), .. } => (2, -neck.cost),
            EdgeKind::Feed(Candidate { feed: Feed::LeftOut(_), cost, .. }) => (3, cost),
            EdgeKind::Feed(Candidate { feed: Feed::Gap(_), cost, .. }) => (5, cost),
            EdgeKind::Feed(Candidate { cost, .. }) => (4, cost),
        };
        let mut order: Vec<usize> = (0..graph.edges.len()).collect();
        order.sort_by(|a, b| rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1)));
        let (mut sets, mut is_used) = (DisjointSets::new(graph.stations.len()), vec![false; order.len()]);
        for index in order {
            let [a, b] = graph.edges[index].ends.map(|end| end as u32);
            is_used[index] = sets.join(a, b);
        }
        Self {
            cost: Score::new(graph, &is_used).cost(graph, &is_used),
            is_used,
        }
    }

    fn unused(&self, graph: &ChoiceGraph) -> Vec<usize> {
        (0..graph.edges.len()).filter(|&edge| !self.is_used[edge]).collect()
    }

    /// Every move that adds this edge and does not remove `kept`.
    fn moves(&self, graph: &ChoiceGraph, score: &Score, added: usize, kept: Option<usize>) -> Vec<Move> {
        let [mut up, mut down] = graph.edges[added]
            .ends
            .map(|end| score.tree.upstream(end).collect::<Vec<usize>>());
        while up.last().is_some() && up.last() == down.last() {
            up.pop();
            down.pop();
        }
        // A piece is left out whole or not at all, so a move that leaves it out or takes it in makes no cut.
        let is_left_out = |edge: usize| matches!(graph.edges[edge].feed(), Some(Feed::LeftOut(_)));
        let may_cut = graph.edges[added].feed().is_none()
            || !is_left_out(added) && !up.iter().chain(&down).any(|&edge| is_left_out(edge));
        let is_removable = |&edge: &usize| {
            graph.edges[edge].is_optional() && Some(edge) != kept && (may_cut || graph.edges[edge].feed().is_some())
        };
        let mut is_used = self.is_used.clone();
        is_used[added] = true;
        let mut cycle: Vec<usize> = up.into_iter().chain(down).filter(is_removable).collect();
        // A new feed is tried only with a cut at the thinnest neck. Later moves slide that cut to its best place.
        // A crossing of a vein helps only with the cut that it replaces.
        let is_crossing = |feed: Feed| graph.has_veins && matches!(feed, Feed::Gap(_));
        if graph.edges[added].feed().is_some_and(|feed| !is_crossing(feed)) {
            let width = |edge: usize| match graph.edges[edge].kind {
                EdgeKind::Vessel { neck, .. } => {
                    neck.map(|Neck { link: [joint, _], .. }| graph.skeleton[joint].evened_radius_mm)
                }
                EdgeKind::Feed(_) => None,
            };
            let thinnest_mm = cycle.iter().filter_map(|&edge| width(edge)).reduce(f64::min);
            cycle.retain(|&edge| width(edge).is_none_or(|mm| Some(mm) == thinnest_mm));
        }
        let try_without = |removed: usize| {
            is_used[removed] = false;
            let cost = score.cost_with(graph, &is_used, added);
            is_used[removed] = true;
            Move { added, removed, cost }
        };
        cycle.into_iter().map(try_without).collect()
    }

    fn after(&self, Move { added, removed, cost }: Move) -> Self {
        let mut is_used = self.is_used.clone();
        (is_used[added], is_used[removed]) = (true, false);
        Self { is_used, cost }
    }

    /// Moves on until no move lowers the cost.
    fn descended(mut self, graph: &ChoiceGraph, kept: Option<usize>) -> Self {
        let (mut score, mut since_move) = (Score::new(graph, &self.is_used), 0);
        for added in (0..graph.edges.len()).cycle() {
            if since_move == graph.edges.len() {
                break;
            }
            since_move += 1;
            if !self.is_used[added]
                && let Some(step) = cheapest(&self.moves(graph, &score, added, kept))
                && step.cost < self.cost - MIN_GAIN
            {
                self = self.after(step);
                (score, since_move) = (Score::new(graph, &self.is_used), 0);
                invariant!(score.cost(graph, &self.is_used) == self.cost, "a move's cost is not that of its tree");
            }
        }
        self
    }

    fn hypothesis(&self, graph: &ChoiceGraph) -> Hypothesis {
        let tree = DirectedTree::new(graph, &self.is_used);
        let feed = |&station: &usize| {
            let inflow = tree.inflows[station];
            Some(match graph.edges[inflow.edge].feed()? {
                Feed::Gap([a, b]) if inflow.side == 1 => (Feed::Gap([b, a]), 0.0),
                ostium @ Feed::Ostium(_) => (ostium, tree.downstream_mm[station]),
                other => (other, 0.0),
            })
        };
        let mut feeds: Vec<(Feed, f64)> = tree.order.iter().filter_map(feed).collect();
        feeds.sort_by(|(_, a_mm), (_, b_mm)| b_mm.total_cmp(a_mm));
        let cut = |edge: usize| match graph.edges[edge].kind {
            EdgeKind::Vessel { neck, .. } => neck.map(|neck| neck.link),
            EdgeKind::Feed(_) => None,
        };
        Hypothesis {
            cost: self.cost,
            feeds: feeds.into_iter().map(|(feed, _)| feed).collect(),
            cuts: self.unused(graph).into_iter().filter_map(cut).collect(),
        }
    }
}
