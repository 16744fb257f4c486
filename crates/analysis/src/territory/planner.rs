//! Where to deliver a therapy so that it reaches most of a target and least of the rest.
//!
//! A site downstream of another adds nothing, so a plan is a set of disjoint subtrees. With nodes numbered depth-first
//! those are disjoint ranges, and dynamic programming over the node numbers finds the best set exactly.
//!
//! Muscle that a graft also feeds is reached only if that graft is a site too. So each choice of grafts is tried, and
//! the other sites are sought among the nodes that no open graft bypasses.

use coraxis_geometry::ids;
use coraxis_geometry::ids::{Id, IdVec};

use super::tally::{Region, Tally};
use crate::axis::{NodeId, Tree};

pub struct DeliveryGoal {
    pub max_sites: usize,
    /// What a millilitre outside the target costs, in millilitres of target.
    pub trade_off: f64,
    /// The catheter passes nothing narrower, at the site or on the way to it.
    pub min_diameter_mm: f64,
    /// A site that covers less of the target than this is not worth a catheter.
    pub min_covered_ml: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct DeliveryPlan {
    pub sites: Vec<NodeId>,
    pub target_ml: f64,
    pub covered_ml: f64,
    /// The muscle outside the target that the therapy reaches.
    pub spilled_ml: f64,
    /// The muscle outside the target that it does not reach.
    pub spared_ml: f64,
}

/// A tie-breaker far below one sample's volume: of equally good sites the most distal is taken, and a site that gains
/// nothing is not.
const MIN_GAIN_ML: f64 = 1e-9;
/// No heart has more grafts, and the number of combinations to try doubles with each.
const MAX_GRAFTS: usize = 6;
/// The lumen at the very start of a tree is its cut end, which a catheter need not pass.
const CUT_END_MM: f64 = 3.0;

/// The nodes that a catheter can reach. Any gap stops it, unless the user dismissed the gap. So does a drawn vessel,
/// whose width is unknown.
fn reachable(tree: &Tree, min_diameter_mm: f64) -> IdVec<NodeId, bool> {
    tree.reached(|id| {
        let node = &tree.nodes[id];
        let is_cut_end = tree.origin(node.branch).is_none() && node.distance_mm < CUT_END_MM;
        !node.stops_blood()
            && !node.is_drawn()
            && if is_cut_end || node.is_bridge { node.healthy_mm } else { node.diameter_mm() } >= min_diameter_mm
    })
}

/// The best disjoint subtrees, of those for which `gain` gives a value.
fn best_subtrees(tree: &Tree, max_sites: usize, gain: impl Fn(NodeId) -> Option<f64>) -> Vec<NodeId> {
    // best[k][n]: the most that k sites can gain among the nodes from n on.
    let (count, gains): (usize, IdVec<NodeId, Option<f64>>) = (tree.nodes.len(), tree.nodes.keys().map(gain).collect());
    let max_sites = max_sites.min(count);
    let mut best = vec![ids::filled::<NodeId, f64>(0.0, count + 1); max_sites + 1];
    for (sites, node) in (1..=max_sites).flat_map(|sites| tree.nodes.keys().rev().map(move |node| (sites, node))) {
        let skipped = best[sites][node.next()];
        let taken = gains[node].map(|gain| gain + best[sites - 1][tree.downstream(node).end]);
        best[sites][node] = taken.filter(|&taken| taken > skipped + MIN_GAIN_ML).unwrap_or(skipped);
    }

    let (mut sites, mut node) = (Vec::new(), NodeId::new(0));
    while node < tree.nodes.next_key() && sites.len() < max_sites {
        let row = &best[max_sites - sites.len()];
        if row[node] > row[node.next()] {
            sites.push(node);
            node = tree.downstream(node).end;
        } else {
            node = node.next();
        }
    }
    sites
}

pub fn plan(tree: &Tree, muscle_ml: &Tally, target_ml: &Tally, goal: &DeliveryGoal) -> DeliveryPlan {
    let is_reachable = reachable(tree, goal.min_diameter_mm);
    let gain = |region: &Region| {
        let covered = target_ml.within(region);
        covered - goal.trade_off * (muscle_ml.within(region) - covered)
    };
    let with_grafts = |mut sites: Vec<NodeId>| {
        let reached = Region::cut_off_by(tree, &sites);
        let gained_behind = |node: NodeId| gain(&reached.within(tree.downstream(node)));
        let is_blocked = |node: NodeId| sites.iter().any(|&site| tree.downstream(site).contains(node));
        let open = tree.anastomoses().filter(|anastomosis| !is_blocked(anastomosis.graft));
        let bypassed: Vec<NodeId> = open.map(|anastomosis| anastomosis.native).collect();
        let further_gain = |node: NodeId| {
            let is_bypassed = bypassed.iter().any(|&landing| tree.downstream(node).contains(landing));
            let is_site = is_reachable[node]
                && !is_bypassed
                && !tree.is_graft(node)
                && target_ml.over(tree.downstream(node)) >= goal.min_covered_ml;
            is_site.then(|| gain(&Region::of(tree.downstream(node))) - gained_behind(node))
        };
        sites.extend(best_subtrees(tree, goal.max_sites - sites.len(), further_gain));
        sites
    };
    let grafts: Vec<NodeId> = tree
        .graft_roots()
        .filter(|&root| is_reachable[root])
        .take(MAX_GRAFTS)
        .collect();
    let choice = |bits: usize| {
        (0..grafts.len())
            .filter(|bit| bits >> bit & 1 == 1)
            .map(|bit| grafts[bit])
            .collect()
    };
    let choices = (0..1 << grafts.len())
        .map(choice)
        .filter(|chosen: &Vec<NodeId>| chosen.len() <= goal.max_sites);
    let worth = |sites: &[NodeId]| gain(&Region::cut_off_by(tree, sites)) - MIN_GAIN_ML * sites.len() as f64;
    let sites = choices
        .map(with_grafts)
        .max_by(|a, b| worth(a).total_cmp(&worth(b)))
        .unwrap_or_default();

    let region = Region::cut_off_by(tree, &sites);
    let covered_ml = target_ml.within(&region);
    let spilled_ml = (muscle_ml.within(&region) - covered_ml).max(0.0);
    let spared_ml = (muscle_ml.total() - target_ml.total() - spilled_ml).max(0.0);
    DeliveryPlan {
        sites,
        target_ml: target_ml.total(),
        covered_ml,
        spilled_ml,
        spared_ml,
    }
}
