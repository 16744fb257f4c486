//! What the best hypothesis has that a near tie lacks.

use super::candidates::Feed;
use super::loops::LoopCut;
use super::priors::{HEADING_LENGTH, TRUNK_LENGTH};
use super::search::Ranking;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{JointId, Skeleton};
use crate::axis::tree::Tree;

/// A root for which another place is nearly as plausible.
#[derive(Debug, Clone, Copy)]
pub struct DoubtfulRoot {
    pub root: JointId,
    pub second_best: JointId,
}

#[derive(Default)]
pub struct Doubts {
    pub roots: Vec<DoubtfulRoot>,
    /// A joint of each vessel that may be a bypass graft, but was not taken for one.
    pub grafts: Vec<JointId>,
    /// The trees as they would be with each of those other roots. A lesion that one of them lacks is doubtful.
    pub rival_trees: Vec<Tree>,
    /// The joints that blood might not pass. A lesion there is doubtful.
    pub joints: Vec<JointId>,
    /// The joints whose lumen is fused with a vein or a leak, so that their diameter cannot be trusted.
    pub fused: Vec<JointId>,
    /// The joints that blood might reach by another route. The names of their vessels are doubtful.
    pub routes: Vec<JointId>,
}

impl Doubts {
    /// Compares each near tie with the trees that the best hypothesis gave.
    pub fn add_near_ties(
        &mut self,
        Ranking { best, near_ties }: &Ranking,
        skeleton: &Skeleton,
        forest: &Forest,
        scale: f64,
    ) {
        for tie in near_ties {
            // Finding the opening evens out any smaller difference.
            let is_elsewhere = |&other: &JointId| {
                let is_near = |own: JointId| skeleton.distance_mm(own, other) < TRUNK_LENGTH.at(scale);
                !best.ostia().any(is_near) && !forest.upstream(other).last().is_some_and(is_near)
            };
            for other in tie.ostia().filter(is_elsewhere) {
                let way: Vec<JointId> = forest.upstream(other).collect();
                let is_given_up = |&root: &JointId| {
                    tie.ostia()
                        .all(|kept| skeleton.distance_mm(kept, root) > TRUNK_LENGTH.at(scale))
                };
                if let Some(root) = way.last().copied().filter(|root| way.len() > 1 && is_given_up(root)) {
                    self.add_root(root, other);
                    self.routes.extend(way);
                }
            }
            for &[a, b] in &tie.cuts {
                let is_same = |&[own, _]: &[JointId; 2]| skeleton.distance_mm(own, a) < HEADING_LENGTH.at(scale);
                if !best.cuts.iter().any(is_same) {
                    self.joints.extend([a, b]);
                    self.add_routes_behind(if forest.parent[a] == Some(b) { a } else { b }, skeleton, forest);
                }
            }
            // A gap that merely starts somewhere else is still a gap.
            let gap_count = |feeds: &[Feed]| feeds.iter().filter(|feed| matches!(feed, Feed::Gap(_))).count();
            for feed in best
                .feeds
                .iter()
                .filter(|feed| matches!(feed, Feed::Gap(_)) && !tie.feeds.contains(feed))
            {
                if gap_count(&tie.feeds) < gap_count(&best.feeds) {
                    let way = forest
                        .upstream(feed.inlet())
                        .skip_while(|&joint| !skeleton[joint].is_bridge);
                    self.joints.extend(way.take_while(|&joint| skeleton[joint].is_bridge));
                    self.add_routes_behind(feed.inlet(), skeleton, forest);
                }
            }
        }
    }

    fn add_routes_behind(&mut self, joint: JointId, skeleton: &Skeleton, forest: &Forest) {
        let mut next = self.routes.len();
        if !self.routes.contains(&joint) {
            self.routes.push(joint);
        }
        while let Some(&joint) = self.routes.get(next) {
            self.routes.extend(forest.children(skeleton, joint));
            next += 1;
        }
    }

    /// Forgets what the user has decided: the direction of the `rerooted` trees, and the loops that they cut.
    pub fn drop_settled(&mut self, rerooted: &Forest, cuts: &[LoopCut], skeleton: &Skeleton) {
        let is_open = |joint: &JointId| {
            let is_on_loop = |cut: &LoopCut| cut.chosen_at.is_some() && cut.can_move_to(skeleton[*joint].position);
            !rerooted.order.contains(joint) && !cuts.iter().any(is_on_loop)
        };
        self.roots.retain(|doubt| !rerooted.order.contains(&doubt.root));
        self.joints.retain(is_open);
        self.routes.retain(is_open);
    }

    /// Blood might enter at `other` instead, and would then flow the other way between the two.
    pub fn add_root(&mut self, root: JointId, other: JointId) {
        if self.roots.iter().all(|known| known.root != root) {
            self.roots.push(DoubtfulRoot { root, second_best: other });
        }
    }
}
