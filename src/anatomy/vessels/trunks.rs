//! The left main, the LAD, and the two vessels of the atrioventricular groove.

use super::chart::{APICAL, Chart, LAD_DEGREES};
use super::kind::{Side, VesselKind};
use super::register::Register;
use crate::axis::NodeId;
use crate::geometry::quantile;
use crate::ids::IdVec;

/// A path that wanders further than this from the left ostium's angle is not in the anterior groove.
const LAD_SPREAD_DEGREES: f64 = 55.0;
/// What each millimetre of descent gains an LAD: this much, as much again in a wide vessel, and more towards the septum.
const DESCENT_GAIN: f64 = 0.5;
const SEPTAL_GAIN: f64 = 0.6;
/// In spreads: the pull towards the septum ends at the groove's far side, and a lateral path is not punished for ever.
const MOST_SEPTAL_SPREADS: f64 = 0.5;
const MOST_LATERAL_SPREADS: f64 = 3.0;
/// Further towards the septum than this many spreads, a path is on the right ventricle.
const RIGHT_VENTRICLE_SPREADS: f64 = 1.2;
/// The LAD often goes on round the apex and up the other side, so there its mere length gains this much.
const APICAL_LENGTH_GAIN: f64 = 0.4;
/// The groove around the base lies below the first height, and a vessel has left it by the second.
const IN_GROOVE_HEIGHT: f64 = 0.25;
const OFF_GROOVE_HEIGHT: f64 = 0.6;
/// A usual ventricle's, to turn an angle into a length along the groove.
const GROOVE_RADIUS_MM: f64 = 35.0;
/// Of two paths that go equally far round, the one that then goes down the wall is the trunk.
const GROOVE_DESCENT_GAIN: f64 = 0.15;
/// Most of a tree's nodes are on twigs, so its trunks' radius is this high among them.
const TRUNK_QUANTILE: f64 = 0.85;
/// A shorter circumflex is a twig of the LAD.
const SHORTEST_TRUNK_MM: f64 = 8.0;

/// Each path is empty where the vessel is missing; all but the left main run to a tip.
#[derive(Default)]
pub struct Trunks {
    pub lm: Vec<NodeId>,
    pub lad: Vec<NodeId>,
    pub lcx: Vec<NodeId>,
    pub rca: Vec<NodeId>,
}

/// The sign of the angle by which that side's trunk goes round the base.
pub fn sense(side: Side) -> f64 {
    if side == Side::Right { 1.0 } else { -1.0 }
}

impl Trunks {
    /// Also turns the chart to the LAD.
    pub fn find(chart: &mut Chart, register: &Register) -> Self {
        let (tree, weights) = (chart.tree, weights(chart));
        let [chosen_lad, chosen_lcx, chosen_rca] =
            [VesselKind::Lad, VesselKind::Lcx, VesselKind::Rca].map(|kind| register.chosen(kind));
        let passes = |chosen: Option<NodeId>, tip: NodeId| chosen.is_none_or(|node| tree.behind(node).contains(tip));
        // The user may know better than the sweep which tree is which.
        let root_of = |node: Option<NodeId>| tree.upstream(node?).last();
        let is_chosen_as_left = |root: NodeId| [root_of(chosen_lad), root_of(chosen_lcx)].contains(&Some(root));
        let right_root = root_of(chosen_rca).or(chart.right_root.filter(|&root| !is_chosen_as_left(root)));
        if right_root != chart.right_root {
            chart.left_roots = tree.roots().filter(|&root| Some(root) != right_root).collect();
            chart.right_root = right_root;
        }

        let may_be_lad = |tip: NodeId| match chosen_lad {
            Some(_) => passes(chosen_lad, tip),
            None => chosen_lcx.is_none() || !passes(chosen_lcx, tip),
        };
        let lad = best_on_left(chart, |node| lad_gain(chart, &weights, node), may_be_lad);
        chart.orient_by(&lad);

        let may_be_lcx = |tip: NodeId| passes(chosen_lcx, tip) && lad.last() != Some(&tip);
        let mut lcx = best_on_left(chart, |node| groove_gain(chart, &weights, node, Side::Left), may_be_lcx);
        let shared = lad.iter().zip(&lcx).take_while(|(a, b)| a == b).count();
        let lm: Vec<NodeId> = lcx.drain(..shared).collect();
        let is_proximal = lm.last().is_none_or(|&fork| chart.heights[fork] < OFF_GROOVE_HEIGHT);
        let has_lcx = chosen_lcx.is_some() || (chart.path_mm(&lcx) > SHORTEST_TRUNK_MM && is_proximal);

        let right_gain = |node: NodeId| groove_gain(chart, &weights, node, Side::Right);
        let rca = chart
            .right_root
            .and_then(|root| chart.best_path(root, right_gain, |tip| passes(chosen_rca, tip)));
        let rca = register.rerouted(rca.map(|best| best.nodes).unwrap_or_default());
        let trunks = if has_lcx {
            Self {
                lm,
                lad: register.rerouted(lad[shared..].to_vec()),
                lcx: register.rerouted(lcx),
                rca,
            }
        } else {
            Self { lad: register.rerouted(lad), rca, ..Self::default() }
        };
        chart.orient_by(&trunks.lad);
        trunks
    }
}

/// A node's radius as a share of its tree's typical trunk, at most 1. Twigs count for little in finding a trunk.
fn weights(chart: &Chart) -> IdVec<NodeId, f64> {
    let radii_mm = || chart.tree.nodes.iter().map(|node| node.radius_mm);
    let typical_mm = quantile(radii_mm(), TRUNK_QUANTILE).unwrap_or(1.0);
    radii_mm().map(|radius_mm| (radius_mm / typical_mm).min(1.0)).collect()
}

fn best_on_left(chart: &Chart, gain: impl Fn(NodeId) -> f64, is_allowed: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
    let paths = chart
        .left_roots
        .iter()
        .filter_map(|&root| chart.best_path(root, &gain, &is_allowed));
    paths
        .max_by(|a, b| a.gain.total_cmp(&b.gain))
        .map(|best| best.nodes)
        .unwrap_or_default()
}

/// Of the paths that reach the apex the LAD is the one nearest the septum; the others are diagonals.
fn lad_gain(chart: &Chart, weights: &IdVec<NodeId, f64>, node: NodeId) -> f64 {
    let descent_mm = chart.descent_mm(node);
    if chart.heights[node] > APICAL {
        return DESCENT_GAIN * descent_mm.max(0.0) + APICAL_LENGTH_GAIN * weights[node] * chart.tree.link_mm(node);
    }
    // Climbing again beyond the apex then costs next to nothing.
    let is_past_apex = descent_mm < 0.0 && chart.heights[node] > OFF_GROOVE_HEIGHT;
    let spreads = if is_past_apex {
        -1.0
    } else {
        (chart.degrees[node] - LAD_DEGREES) / LAD_SPREAD_DEGREES
    };
    let towards_septum = SEPTAL_GAIN * spreads.clamp(-MOST_LATERAL_SPREADS, MOST_SEPTAL_SPREADS);
    let on_right_ventricle = (spreads - RIGHT_VENTRICLE_SPREADS).max(0.0);
    descent_mm * (DESCENT_GAIN + DESCENT_GAIN * weights[node] + towards_septum - on_right_ventricle)
}

fn groove_gain(chart: &Chart, weights: &IdVec<NodeId, f64>, node: NodeId, side: Side) -> f64 {
    let in_groove =
        ((OFF_GROOVE_HEIGHT - chart.heights[node]) / (OFF_GROOVE_HEIGHT - IN_GROOVE_HEIGHT)).clamp(0.0, 1.0);
    let along_mm = sense(side) * chart.turn_degrees(node).to_radians() * GROOVE_RADIUS_MM;
    (along_mm * in_groove + GROOVE_DESCENT_GAIN * chart.descent_mm(node)) * weights[node].powi(2)
}
