//! How much a choice of roots and cuts goes against what arteries are like. Lower is better.
//!
//! Two things speak. A vessel is wider the more of the tree lies behind it, by a power law; and blood does not turn
//! back at a junction. Both are sums over directed links, so the cost of every possible root comes from one pass.

use glam::DVec3;

use super::forest::Forest;
use crate::axis::skeleton::Skeleton;
use crate::geometry::median;

/// The radius grows with the length of vessel behind it to about this power.
const TAPER_EXPONENT: f64 = 0.25;
/// Stands for the vessel beyond a tip, which was too thin to be segmented.
const UNSEEN_MM: f64 = 12.0;
/// Caps the cost of each millimetre, so that a tight stenosis does not outweigh the rest.
const MOST_MISFIT: f64 = 0.8;
/// The cost of a right-angled turn at a junction between vessels of one calibre.
const TURN_COST: f64 = 1.0;
const HEADING_JOINTS: usize = 10;

pub struct Plausibility {
    /// The logarithm of the radius that goes with a unit length behind it.
    log_scale: f64,
}

impl Plausibility {
    /// Fitted to one directed forest, which need only be roughly right.
    pub fn fitted(skeleton: &Skeleton, forest: &Forest) -> Self {
        let scale = |&joint: &u32| {
            log_radius(skeleton, joint) - TAPER_EXPONENT * (forest.behind_mm[joint as usize] + UNSEEN_MM).ln()
        };
        Self { log_scale: median(forest.order.iter().map(scale)).unwrap_or(0.0) }
    }

    fn link_cost(&self, skeleton: &Skeleton, from: u32, to: u32, behind_mm: f64) -> f64 {
        if skeleton[to].is_bridge {
            return 0.0;
        }
        let expected = self.log_scale + TAPER_EXPONENT * (behind_mm + UNSEEN_MM).ln();
        let misfit = ((log_radius(skeleton, from) + log_radius(skeleton, to)) / 2.0 - expected).abs().min(MOST_MISFIT);
        misfit * misfit * skeleton.link_mm(from, to) + turning_cost(skeleton, from, to)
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

fn turning_cost(skeleton: &Skeleton, from: u32, joint: u32) -> f64 {
    if skeleton[joint].neighbours.len() < 3 { 0.0 } else { turning_into(skeleton, from, joint) }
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
