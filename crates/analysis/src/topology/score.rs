//! The one cost of a hypothesis: how far its trees depart from usual coronary arteries. Lower is better.
//!
//! It is the sum of each vessel's misfit to the taper, the turns that blood makes at junctions, the cost of each
//! candidate and cut, and how well the ostia fit around one aorta.

use glam::DVec3;

use super::candidates::{Candidate, Feed};
use super::choice_graph::{ChoiceGraph, Edge, EdgeKind, SOURCE, Station};
use super::priors::*;
use super::taper::{Misfit, log_radius};

/// The cost of what cannot be. It is finite, so that the search can find its way out.
const IMPOSSIBLE_COST: f64 = 1e4;

/// How blood arrives at a station.
#[derive(Clone, Copy, Default)]
pub struct Inflow {
    pub edge: usize,
    /// Which end of the edge it comes from.
    pub side: usize,
    pub from: usize,
    /// The edge by which it left the source.
    origin: usize,
    /// The length of vessel since the source.
    upstream_mm: f64,
}

/// A spanning tree of the graph, directed away from the source.
pub struct DirectedTree {
    /// The stations that are reached, depth first, without the source.
    pub order: Vec<usize>,
    pub inflows: Vec<Inflow>,
    pub downstream_mm: Vec<f64>,
}

/// The cost of a spanning tree, kept in parts so that a change to some of them leaves the others as they are.
pub struct Score {
    pub tree: DirectedTree,
    parts: Vec<Part>,
}

/// All that one edge from the source feeds.
#[derive(Clone, Copy)]
struct Part {
    origin: usize,
    cost: f64,
    ostium: Option<Ostium>,
}

/// An ostium, as far as the other ostia are concerned.
#[derive(Clone, Copy)]
struct Ostium {
    position: DVec3,
    candidate: Candidate,
    downstream_mm: f64,
}

impl DirectedTree {
    pub fn new(graph: &ChoiceGraph, is_used: &[bool]) -> Self {
        let unreached = vec![Inflow { edge: usize::MAX, ..Inflow::default() }; graph.stations.len()];
        Self::walked(graph, is_used, &graph.stations[SOURCE].edges, unreached)
    }

    /// Directs only what some of the source's edges feed. The other stations keep these inflows, and are not in the order.
    fn walked(graph: &ChoiceGraph, is_used: &[bool], origins: &[usize], mut inflows: Vec<Inflow>) -> Self {
        let (mut order, mut pending) = (Vec::with_capacity(inflows.len()), vec![SOURCE]);
        while let Some(from) = pending.pop() {
            order.extend((from != SOURCE).then_some(from));
            let upstream = inflows[from];
            let edges = if from == SOURCE { origins } else { &graph.stations[from].edges };
            for &edge in edges.iter().filter(|&&edge| is_used[edge] && edge != upstream.edge) {
                let side = usize::from(graph.edges[edge].ends[0] != from);
                let to = graph.edges[edge].ends[1 - side];
                inflows[to] = Inflow {
                    edge,
                    side,
                    from,
                    origin: if from == SOURCE { edge } else { upstream.origin },
                    upstream_mm: upstream.upstream_mm + graph.edges[edge].length_mm,
                };
                pending.push(to);
            }
        }
        let mut downstream_mm = vec![0.0; inflows.len()];
        order
            .iter()
            .for_each(|&station| downstream_mm[station] = graph.stations[station].hanging_mm);
        for &station in order.iter().rev() {
            let Inflow { edge, from, .. } = inflows[station];
            downstream_mm[from] += downstream_mm[station] + graph.edges[edge].length_mm;
        }
        Self { order, inflows, downstream_mm }
    }

    /// The edges on the way from a station to the source.
    pub fn upstream(&self, station: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(station), |&station| Some(self.inflows[station].from))
            .take_while(|&station| station != SOURCE)
            .map(|station| self.inflows[station].edge)
    }
}

impl Score {
    pub fn new(graph: &ChoiceGraph, is_used: &[bool]) -> Self {
        let tree = DirectedTree::new(graph, is_used);
        Self { parts: parts(graph, &tree).collect(), tree }
    }

    pub fn cost(&self, graph: &ChoiceGraph, is_used: &[bool]) -> f64 {
        total_cost(graph, is_used, &self.tree, self.parts.clone())
    }

    /// The cost once an edge is added, and another on the cycle that this closes is removed. `is_used` has both changes.
    pub fn cost_with(&self, graph: &ChoiceGraph, is_used: &[bool], added: usize) -> f64 {
        let origins = graph.edges[added]
            .ends
            .map(|end| if end == SOURCE { added } else { self.tree.inflows[end].origin });
        let origins = &origins[usize::from(origins[0] == origins[1])..];
        let tree = DirectedTree::walked(graph, is_used, origins, self.tree.inflows.clone());
        let unchanged = self.parts.iter().filter(|part| !origins.contains(&part.origin));
        total_cost(graph, is_used, &tree, unchanged.copied().chain(parts(graph, &tree)).collect())
    }
}

fn total_cost(graph: &ChoiceGraph, is_used: &[bool], tree: &DirectedTree, mut parts: Vec<Part>) -> f64 {
    // In one order, so that a hypothesis costs the same to the last bit, however it was reached.
    parts.sort_unstable_by_key(|part| std::cmp::Reverse(part.origin));
    let mut cost: f64 = parts.iter().map(|part| part.cost).sum();
    for (edge, _) in graph.edges.iter().zip(is_used).filter(|(_, is_used)| !**is_used) {
        if let EdgeKind::Vessel { neck: Some(neck), .. } = edge.kind {
            // Only a whole piece is left out.
            let [a, b] = edge.ends.map(|end| tree.inflows[end].origin);
            let is_left_out =
                |origin: usize| matches!(graph.edges.get(origin).and_then(Edge::feed), Some(Feed::LeftOut(_)));
            cost += if a != b && (is_left_out(a) || is_left_out(b)) {
                IMPOSSIBLE_COST
            } else {
                neck.cost
            };
        }
    }
    let mut ostia: Vec<Ostium> = parts.iter().filter_map(|part| part.ostium).collect();
    cost - SECOND_SOURCE_COST * graph.piece_count as f64 + ostia_cost(&mut ostia, graph.scale)
}

fn parts<'a>(graph: &'a ChoiceGraph, tree: &'a DirectedTree) -> impl Iterator<Item = Part> + 'a {
    // The order holds each part in one piece.
    let each = tree.order.chunk_by(|_, &next| tree.inflows[next].from != SOURCE);
    each.map(|stations| part(graph, tree, stations))
}

fn part(graph: &ChoiceGraph, tree: &DirectedTree, stations: &[usize]) -> Part {
    let (skeleton, origin) = (graph.skeleton, tree.inflows[stations[0]].origin);
    let feed = graph.edges[origin].feed();
    let (is_left_out, is_vein) = (matches!(feed, Some(Feed::LeftOut(_))), matches!(feed, Some(Feed::Vein(_))));
    // The logarithm of the least radius between the coronary sinus and each station of a vein.
    let mut narrowest = vec![f64::INFINITY; if is_vein { graph.stations.len() } else { 0 }];
    let (mut cost, mut ostium, mut misfit) = (0.0, None, Misfit::default());
    for &to in stations {
        let (Inflow { edge, side, from, .. }, behind_mm) = (tree.inflows[to], tree.downstream_mm[to]);
        let (edge, joint) = (&graph.edges[edge], graph.stations[to].joint);
        if is_vein {
            narrowest[to] = narrowest[from].min(log_radius(skeleton, joint));
            cost += vein_cost(graph, edge, &graph.stations[to], narrowest[from]);
        } else {
            misfit += graph.stations[to].hanging_misfit;
        }
        cost += match edge.kind {
            EdgeKind::Vessel { log_radius, measured_mm, .. } => {
                let turn = |&(exit, length_mm)| graph.turn_cost(joint, edge.headings[1 - side], exit, length_mm);
                let is_fork = skeleton[joint].is_junction();
                if !is_vein {
                    misfit += graph
                        .taper
                        .misfit(log_radius, measured_mm, behind_mm + edge.length_mm / 2.0);
                }
                graph.stations[to].hanging.iter().filter(|_| is_fork).map(turn).sum()
            }
            EdgeKind::Feed(candidate) => {
                candidate.cost
                    + SECOND_SOURCE_COST
                    + match candidate.feed {
                        Feed::Gap(_) if is_left_out || side == 1 && !candidate.is_reversible => IMPOSSIBLE_COST,
                        Feed::Ostium(_) => {
                            let position = skeleton[joint].position;
                            ostium = Some(Ostium { position, candidate, downstream_mm: behind_mm });
                            0.0
                        }
                        Feed::Gap(_) | Feed::Graft(_) | Feed::LeftOut(_) | Feed::Vein(_) => 0.0,
                    }
            }
        };
        if from != SOURCE {
            let (inflow, fork) = (tree.inflows[from], graph.stations[from].joint);
            let arriving = &graph.edges[inflow.edge];
            // A candidate's own cost has the turns at its inlet.
            if edge.feed().is_some() || skeleton[fork].is_junction() && arriving.feed().is_none() {
                let back = arriving.headings[1 - inflow.side];
                cost += graph.turn_cost(fork, back, edge.headings[side], behind_mm + edge.length_mm);
                if edge.feed().is_none() {
                    cost += u_turn_cost(graph, tree, from, edge.headings[side].direction, behind_mm + edge.length_mm);
                }
            }
        }
    }
    Part { origin, cost: cost + misfit.cost_of_tree(), ostium }
}

/// The cost of running back beside the vessel that the blood has just come down. Across a short contact that takes two
/// turns, neither of which is unusual.
fn u_turn_cost(graph: &ChoiceGraph, tree: &DirectedTree, from: usize, exit: DVec3, behind_mm: f64) -> f64 {
    let before_mm = tree.inflows[from].upstream_mm - HEADING_LENGTH.at(graph.scale);
    let mut upstream = std::iter::successors(Some(from), |&station| Some(tree.inflows[station].from));
    let earlier = upstream.find(|&station| station == SOURCE || tree.inflows[station].upstream_mm <= before_mm);
    earlier.filter(|&station| station != SOURCE).map_or(0.0, |station| {
        let Inflow { edge, side, .. } = tree.inflows[station];
        let backwards = graph.edges[edge].headings[1 - side].direction.dot(exit).max(0.0);
        U_TURN_COST * backwards.powi(2) * (behind_mm / TRUNK_LENGTH.at(graph.scale)).min(1.0)
    })
}

/// A vein has no one taper, but it does not widen again on the way from the coronary sinus.
fn vein_cost(graph: &ChoiceGraph, edge: &Edge, to: &Station, narrowest_log_radius: f64) -> f64 {
    let own = log_radius(graph.skeleton, to.joint);
    let widening = (own - narrowest_log_radius - RIPPLE_RATIOS[1].ln()).max(0.0);
    VEIN_WIDENING_WEIGHT * Misfit::new(widening, edge.length_mm, graph.scale).cost
        + graph.taper.misfit(own, edge.length_mm, 0.0).vein_cost
        + to.hanging_misfit.vein_cost
}

/// A heart has two ostia, on either side of the aortic root, and any further one lies beside one of them.
fn ostia_cost(ostia: &mut [Ostium], scale: f64) -> f64 {
    ostia.sort_by(|a, b| b.downstream_mm.total_cmp(&a.downstream_mm));
    match &*ostia {
        [] => IMPOSSIBLE_COST,
        // All the blood passes a lone ostium, so no vessel is wider.
        [lone] => LONE_OSTIUM_COST + shortfall_cost(lone.candidate.trunk_share),
        [first, second, extra @ ..] => {
            let span = second.position - first.position;
            let ratio = span.length().max(f64::EPSILON) / OSTIUM_SPACING.at(scale);
            let excess = 2.0 * (ratio.max(0.5 / ratio) - 1.0).max(0.0);
            let facing_away = [-first.candidate.outwards, second.candidate.outwards]
                .map(|way| way.dot(span.normalize_or_zero()).midpoint(1.0).powi(2));
            let extra_cost = |ostium: &Ostium| {
                let [a_mm, b_mm] = [first, second].map(|main| main.position.distance(ostium.position));
                EXTRA_OSTIUM_COST + a_mm.min(b_mm) / MISPLACED_COST_LENGTH.at(scale)
            };
            let unlikeness = first
                .candidate
                .off_wall_share
                .zip(second.candidate.off_wall_share)
                .map_or(1.0, |(a, b)| (a - b).abs() / OFF_WALL_SHARE);
            excess.powi(2)
                + LONE_OSTIUM_COST * (1.0 - unlikeness).max(0.0)
                + FACING_AWAY_COST * (facing_away[0] + facing_away[1])
                + extra.iter().map(extra_cost).sum::<f64>()
        }
    }
}
