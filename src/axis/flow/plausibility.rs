//! How much a choice of roots and cuts goes against what arteries are like. Lower is better.
//!
//! Two things speak. A vessel is wider the more of the tree lies behind it, by a power law; and blood does not turn
//! back at a junction. Both are sums over directed links, so the cost of every possible root comes from one pass.

use glam::DVec3;

use super::forest::Forest;
use crate::axis::skeleton::Skeleton;

/// The radius grows with the length of vessel behind it to a power in this range.
const TAPER_EXPONENTS: (f64, f64) = (0.04, 0.28);
/// Stands for the vessel beyond a tip, which was too thin to be segmented.
const UNSEEN_MM: f64 = 12.0;
/// Caps the cost of each millimetre, so that neither a tight stenosis nor a wide vessel that was not segmented to its
/// end outweighs the rest.
const MISFITS: (f64, f64) = (-0.8, 0.55);
/// The cost of a right-angled turn at a junction between vessels of one calibre.
const TURN_COST: f64 = 1.0;
const HEADING_JOINTS: usize = 10;

pub struct Plausibility {
    exponent: f64,
    /// The logarithm of the radius that goes with a unit length behind it.
    log_scale: f64,
}

impl Plausibility {
    /// Fitted to one directed forest, which need only be roughly right. Tubes that hardly taper, as in a drawn model,
    /// get a small exponent, and so say little.
    pub fn fitted(skeleton: &Skeleton, forest: &Forest) -> Self {
        let samples = || {
            forest
                .order
                .iter()
                .map(|&joint| ((forest.behind_mm[joint as usize] + UNSEEN_MM).ln(), log_radius(skeleton, joint)))
        };
        let mean =
            |value: &dyn Fn((f64, f64)) -> f64| samples().map(value).sum::<f64>() / forest.order.len().max(1) as f64;
        let (x, y) = (mean(&|sample| sample.0), mean(&|sample| sample.1));
        let slope = mean(&|sample| (sample.0 - x) * (sample.1 - y)) / mean(&|sample| (sample.0 - x).powi(2)).max(1e-9);
        let exponent = slope.clamp(TAPER_EXPONENTS.0, TAPER_EXPONENTS.1);
        Self { exponent, log_scale: y - exponent * x }
    }

    fn link_cost(&self, skeleton: &Skeleton, from: u32, to: u32, behind_mm: f64) -> f64 {
        if skeleton[to].is_bridge {
            return 0.0;
        }
        let expected = self.log_scale + self.exponent * (behind_mm + UNSEEN_MM).ln();
        let excess = (log_radius(skeleton, from) + log_radius(skeleton, to)) / 2.0 - expected;
        excess.clamp(MISFITS.0, MISFITS.1).powi(2) * skeleton.link_mm(from, to) + turning_into(skeleton, from, to)
    }

    pub fn cost(&self, skeleton: &Skeleton, forest: &Forest) -> f64 {
        forest
            .links()
            .map(|(parent, child)| self.link_cost(skeleton, parent, child, forest.behind_mm[child as usize]))
            .sum()
    }

    /// For each joint of a single tree, the cost if that were its root.
    pub fn cost_by_root(&self, skeleton: &Skeleton, tree: &Forest) -> Vec<(u32, f64)> {
        let mut costs = vec![self.cost(skeleton, tree); skeleton.joints.len()];
        for (parent, child) in tree.links() {
            let behind_mm = tree.behind_mm[child as usize];
            let before_mm = (tree.length_mm() - behind_mm - skeleton.link_mm(parent, child)).max(0.0);
            let change =
                self.link_cost(skeleton, child, parent, before_mm) - self.link_cost(skeleton, parent, child, behind_mm);
            costs[child as usize] = costs[parent as usize] + change;
        }
        // Blood that entered in the middle of a vessel would have to flow both ways.
        let entry_cost = |joint: u32| {
            let around = &skeleton[joint].neighbours;
            around
                .iter()
                .map(|&first| turning_into(skeleton, first, joint) + TURN_COST * 0.5)
                .fold(f64::INFINITY, f64::min)
        };
        let is_end = |joint: u32| skeleton[joint].neighbours.len() < 2;
        tree.order
            .iter()
            .map(|&joint| (joint, costs[joint as usize] + if is_end(joint) { 0.0 } else { entry_cost(joint) }))
            .collect()
    }
}

fn log_radius(skeleton: &Skeleton, joint: u32) -> f64 {
    skeleton[joint].radius_mm.max(0.1).ln()
}

/// The direction and radius of the vessel that leaves a joint through a neighbour.
pub fn heading(skeleton: &Skeleton, joint: u32, neighbour: u32) -> (DVec3, f64) {
    let ahead = skeleton.chain(joint, neighbour).take(HEADING_JOINTS).last().unwrap_or(neighbour);
    ((skeleton[ahead].position - skeleton[joint].position).normalize_or_zero(), skeleton[ahead].radius_mm)
}

/// Side branches that are as wide as the junction count fully, twigs little.
fn turning_into(skeleton: &Skeleton, from: u32, joint: u32) -> f64 {
    if skeleton[joint].neighbours.len() < 3 {
        return 0.0;
    }
    let (back, _) = heading(skeleton, joint, from);
    let exits =
        skeleton[joint].neighbours.iter().filter(|&&next| next != from).map(|&next| heading(skeleton, joint, next));
    exits
        .map(|(ahead, radius_mm)| {
            TURN_COST * (1.0 + back.dot(ahead)) * (radius_mm / skeleton[joint].radius_mm.max(0.1)).min(1.0)
        })
        .sum()
}
