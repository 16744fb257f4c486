//! The left main, the LAD, and the two vessels of the atrioventricular groove.

use super::chart::{APICAL, Chart};
use super::register::Register;
use crate::geometry::quantile;

/// A path that wanders further than this from the left ostium's angle is not in the anterior groove.
const LAD_SPREAD_DEGREES: f64 = 55.0;
/// The groove around the base lies below the first height, and a vessel has left it by the second.
const GROOVE_HEIGHTS: (f64, f64) = (0.25, 0.6);
const SHORTEST_TRUNK_MM: f64 = 8.0;

/// Each path runs to a tip, and is empty where the vessel is missing.
#[derive(Default)]
pub struct Trunks {
    pub lm: Vec<usize>,
    pub lad: Vec<usize>,
    pub lcx: Vec<usize>,
    pub rca: Vec<usize>,
}

impl Chart<'_> {
    /// 1 in the groove around the base, falling to 0 away from it.
    pub fn in_groove(&self, node: usize) -> f64 {
        ((GROOVE_HEIGHTS.1 - self.heights[node]) / (GROOVE_HEIGHTS.1 - GROOVE_HEIGHTS.0)).clamp(0.0, 1.0)
    }

    /// A node's radius as a share of its tree's typical trunk, at most 1. Twigs count for little in finding a trunk.
    fn weights(&self) -> Vec<f64> {
        let typical_mm = quantile(self.tree.nodes.iter().map(|node| node.radius_mm), 0.85).unwrap_or(1.0);
        self.tree.nodes.iter().map(|node| (node.radius_mm / typical_mm).min(1.0)).collect()
    }
}

impl Trunks {
    pub fn find(chart: &mut Chart, register: &mut Register) -> Self {
        let (tree, weights) = (chart.tree, chart.weights());
        let [chosen_lad, chosen_lcx, chosen_rca] = ["LAD", "LCx", "RCA"].map(|name| register.chosen(name));
        let passes = |chosen: Option<usize>, tip: usize| chosen.is_none_or(|node| tree.behind(node).contains(&tip));
        // The user may know better than the sweep which tree is which.
        let root_of = |node: Option<usize>| tree.upstream(node?).last();
        let right_root = root_of(chosen_rca)
            .or(chart.right_root.filter(|&root| ![root_of(chosen_lad), root_of(chosen_lcx)].contains(&Some(root))));
        if right_root != chart.right_root {
            (chart.left_roots, chart.right_root) =
                (tree.roots().filter(|&root| Some(root) != right_root).collect(), right_root);
        }
        let best_left = |chart: &Chart, gain: &dyn Fn(usize) -> f64, is_allowed: &dyn Fn(usize) -> bool| {
            let paths = chart.left_roots.iter().filter_map(|&root| chart.best_path(root, gain, is_allowed));
            paths.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0).unwrap_or_default()
        };

        // Of the paths that reach the apex the LAD is the one nearest the septum; the others are diagonals.
        let lad_gain = |node: usize| {
            if chart.heights[node] > APICAL {
                // It often goes on round the apex and up the other side.
                return 0.5 * chart.descent_mm(node).max(0.0) + 0.4 * weights[node] * tree.link_mm(node);
            }
            let is_past_apex = chart.descent_mm(node) < 0.0 && chart.heights[node] > 0.6;
            let aside = if is_past_apex { -1.0 } else { (chart.degrees[node] - 120.0) / LAD_SPREAD_DEGREES };
            chart.descent_mm(node) * (0.5 + 0.5 * weights[node] + 0.6 * aside.clamp(-3.0, 0.5) - (aside - 1.2).max(0.0))
        };
        let lad = best_left(chart, &lad_gain, &|tip| {
            passes(chosen_lad, tip) && (chosen_lcx.is_none() || chosen_lad.is_some() || !passes(chosen_lcx, tip))
        });
        chart.orient_by(&lad);

        let round = |node: usize, sense: f64| {
            let along_mm = sense * chart.turn_degrees(node).to_radians() * 35.0;
            (along_mm * chart.in_groove(node) + 0.15 * chart.descent_mm(node)) * weights[node].powi(2)
        };
        let mut lcx =
            best_left(chart, &|node| round(node, -1.0), &|tip| passes(chosen_lcx, tip) && lad.last() != Some(&tip));
        let shared = lad.iter().zip(&lcx).take_while(|(a, b)| a == b).count();
        let lm: Vec<usize> = lcx.drain(..shared).collect();
        let is_vessel = lcx.iter().map(|&node| tree.link_mm(node)).sum::<f64>() > SHORTEST_TRUNK_MM;
        let is_proximal = lm.last().is_none_or(|&fork| chart.heights[fork] < GROOVE_HEIGHTS.1);
        let mut trunks = match chosen_lcx.is_some() || (is_vessel && is_proximal) {
            true => Self {
                lm,
                lad: register.rerouted(lad[shared..].to_vec()),
                lcx: register.rerouted(lcx),
                rca: Vec::new(),
            },
            false => Self { lad: register.rerouted(lad), ..Self::default() },
        };
        let rca = chart
            .right_root
            .and_then(|root| chart.best_path(root, |node| round(node, 1.0), |tip| passes(chosen_rca, tip)));
        trunks.rca = register.rerouted(rca.map(|best| best.0).unwrap_or_default());
        chart.orient_by(&trunks.lad);
        trunks
    }
}
