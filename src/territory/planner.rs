//! Where to deliver a therapy so that it reaches most of a target and least of the rest.
//!
//! A site behind another adds nothing, so a plan is a set of disjoint subtrees. With nodes numbered depth-first those
//! are disjoint ranges, and dynamic programming over the node numbers finds the best set exactly.

use super::tally::{Region, Tally};
use crate::axis::{NodeId, Tree};
use crate::ids::{self, Id, IdVec};

pub struct Goal {
    pub most_sites: usize,
    /// What a millilitre outside the target costs, in millilitres of target.
    pub trade_off: f64,
    /// The catheter passes nothing narrower, at the site or on the way to it.
    pub least_diameter_mm: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    pub sites: Vec<NodeId>,
    pub target_ml: f64,
    pub covered_ml: f64,
    /// The muscle outside the target that is reached, and that is not.
    pub spilled_ml: f64,
    pub spared_ml: f64,
}

fn reachable(tree: &Tree, least_diameter_mm: f64) -> IdVec<NodeId, bool> {
    let mut is_reachable = IdVec::with_capacity(tree.nodes.len());
    for node in &tree.nodes {
        let is_open = node.is_bridge || 2.0 * node.radius_mm >= least_diameter_mm;
        is_reachable.push(is_open && node.parent.is_none_or(|parent| is_reachable[parent]));
    }
    is_reachable
}

pub fn plan(tree: &Tree, muscle_ml: &Tally, target_ml: &Tally, goal: &Goal) -> Plan {
    // Far below one sample: of equally good sites the most distal is taken, and none that gains nothing.
    const LEAST_GAIN_ML: f64 = 1e-9;
    let count = tree.nodes.len();
    let is_reachable = reachable(tree, goal.least_diameter_mm);
    let gain = |node: NodeId| {
        let covered = target_ml.over(tree.behind(node));
        covered - goal.trade_off * (muscle_ml.over(tree.behind(node)) - covered)
    };
    // best[k][n]: the most that k sites can gain among the nodes from n on.
    let most_sites = goal.most_sites.min(count);
    let mut best = vec![ids::filled::<NodeId, f64>(0.0, count + 1); most_sites + 1];
    for (sites, node) in (1..=most_sites).flat_map(|sites| tree.nodes.keys().rev().map(move |node| (sites, node))) {
        let (skipped, taken) = (best[sites][node.next()], gain(node) + best[sites - 1][tree.behind(node).end]);
        let is_site = is_reachable[node] && !tree.nodes[node].is_bridge && taken > skipped + LEAST_GAIN_ML;
        best[sites][node] = if is_site { taken } else { skipped };
    }
    let (mut sites, mut node) = (Vec::new(), NodeId::new(0));
    while node < tree.nodes.next_key() && sites.len() < most_sites {
        let row = &best[most_sites - sites.len()];
        if row[node] > row[node.next()] {
            sites.push(node);
            node = tree.behind(node).end;
        } else {
            node = node.next();
        }
    }
    let region = Region::behind(tree, &sites);
    let covered_ml = target_ml.within(&region);
    let spilled_ml = (muscle_ml.within(&region) - covered_ml).max(0.0);
    let spared_ml = (muscle_ml.total() - target_ml.total() - spilled_ml).max(0.0);
    Plan {
        sites,
        target_ml: target_ml.total(),
        covered_ml,
        spilled_ml,
        spared_ml,
    }
}
