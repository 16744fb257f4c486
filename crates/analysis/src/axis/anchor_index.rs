//! Makes anchors on a skeleton, and finds them on it.
//!
//! The index holds every vessel that was traced, including those that were removed or left out. An anchor on such a
//! vessel still matches it, and so is reported as lost instead of moving to the vessel beside it.

use coraxis_geometry::ids::Span;
use coraxis_geometry::invariants::invariant;
use coraxis_geometry::median;
use glam::DVec3;

use super::anchor::{Anchor, AnchorMiss, Candidate, LocalCourse};
use super::drawn_links::{self, DrawnLink};
use super::forest::Forest;
use super::fork_sides::ForkSides;
use super::skeleton::{JointId, MIN_RADIUS_MM, Skeleton};
use super::tree::{NodeId, Tree};

/// An anchor's direction and radius are taken over this length: enough for a side branch to have left its parent, and
/// for the jitter of an axis to cancel.
const COURSE_MM: f64 = 8.0;

/// A drawn vessel attaches to a vessel whose lumen is this close.
const BESIDE_LUMEN_MM: f64 = 1.5;
/// If the place of attachment is this close to a free end of the vessel, it snaps to the end.
const AT_END_MM: f64 = 3.0;

#[derive(Default)]
pub struct AnchorIndex {
    full_tree: Tree,
    /// The roots of the trees that blood reaches. The other trees were left out.
    roots: Vec<JointId>,
}

/// A node of a vessel that was traced but is not in the final tree.
pub struct ExcludedNode {
    pub joint: JointId,
    pub position: DVec3,
    pub radius_mm: f64,
    /// Whether the user removed it. Otherwise it is on a detached piece that was left out.
    pub is_removed: bool,
}

impl AnchorIndex {
    pub(crate) fn new(skeleton: &Skeleton, roots: &[JointId]) -> Self {
        let loose = Forest::unreached_parts(skeleton, roots)
            .into_iter()
            .map(|part| part.order[0]);
        let all_roots: Vec<JointId> = roots.iter().copied().chain(loose).collect();
        Self {
            full_tree: Tree::from_skeleton(skeleton, &all_roots),
            roots: roots.to_vec(),
        }
    }

    /// The nodes that `tree`, which was made from the same skeleton, lacks.
    pub fn excluded_from(&self, tree: &Tree) -> Vec<ExcludedNode> {
        let mut missing = Vec::new();
        for root in self.full_tree.roots() {
            let is_removed = self.roots.contains(&self.full_tree.nodes[root].joint);
            let nodes = self.full_tree.downstream(root).of(&self.full_tree.nodes).iter();
            let lacking = nodes.filter(|node| tree.node_of(node.joint).is_none());
            missing.extend(lacking.map(|node| ExcludedNode {
                joint: node.joint,
                position: node.position,
                radius_mm: node.radius_mm,
                is_removed,
            }));
        }
        missing
    }

    /// The anchor of a node of a tree that was made from the same skeleton.
    pub fn anchor(&self, tree: &Tree, node: NodeId) -> Anchor {
        let node = &tree.nodes[node];
        invariant!(self.full_tree.node_of(node.joint).is_some(), "the tree is of another skeleton");
        self.anchor_of(node.joint).unwrap_or(Anchor::bare(node.position))
    }

    pub fn anchor_of(&self, joint: JointId) -> Option<Anchor> {
        self.full_tree
            .node_of(joint)
            .map(|node| self.distinguished(self.local_anchor(node), node))
    }

    /// Adds to an anchor what tells it from the vessels nearby: its tolerance and its fork sides.
    fn distinguished(&self, place: Anchor, node: NodeId) -> Anchor {
        let candidates: Vec<_> = self.candidates(&place).collect();
        let own = candidates
            .iter()
            .find(|candidate| candidate.id == node)
            .map(|candidate| candidate.vessel);
        let others = candidates.into_iter().filter(|other| Some(other.vessel) != own);
        let others: Vec<Anchor> = others.map(|other| other.place).collect();
        Anchor {
            sides: ForkSides::of(&self.full_tree, node),
            ..place.with_tolerance_excluding(others)
        }
    }

    /// An anchor with only the position, direction and radius at a node.
    fn local_anchor(&self, node: NodeId) -> Anchor {
        let (tree, own) = (&self.full_tree, &self.full_tree.nodes[node]);
        // Near either end of the branch the stretch is shifted, so that it never strays into another vessel.
        let from_mm = (own.distance_mm - COURSE_MM / 2.0)
            .min(tree.length_mm(own.branch) - COURSE_MM)
            .max(0.0);
        let [first, last] = [from_mm, from_mm + COURSE_MM].map(|distance_mm| tree.at_distance(own.branch, distance_mm));
        let radii_mm = Span::inclusive(first, last)
            .of(&tree.nodes)
            .iter()
            .map(|node| node.radius_mm);
        let course = LocalCourse {
            direction: (tree.nodes[last].position - tree.nodes[first].position).normalize_or(tree.tangent(node)),
            radius_mm: median(radii_mm).unwrap_or(own.radius_mm).max(MIN_RADIUS_MM),
        };
        Anchor { course: Some(course), ..Anchor::bare(own.position) }
    }

    /// The nodes within range of an anchor. A branch that turns back and passes twice counts as two vessels, each
    /// identified by its first node within range.
    fn candidates(&self, anchor: &Anchor) -> impl Iterator<Item = Candidate<NodeId, NodeId>> {
        let near = self
            .full_tree
            .nodes
            .iter_enumerated()
            .filter(|(_, node)| anchor.is_in_range(node.position));
        near.map(|(id, node)| {
            let before = Span::new(self.full_tree.first(node.branch), id).iter().rev();
            let passing = before.take_while(|&other| anchor.is_in_range(self.full_tree.nodes[other].position));
            Candidate {
                id,
                vessel: passing.last().unwrap_or(id),
                place: self.local_anchor(id),
            }
        })
    }

    fn find(&self, anchor: &Anchor) -> Result<NodeId, AnchorMiss> {
        let (tree, best) = (&self.full_tree, anchor.resolve(self.candidates(anchor))?);
        // On an unchanged axis, only the user's own loop cuts can have changed the sides, so they are not tested. The
        // landmarks must confirm that it is unchanged, since the two methods share a few nodes.
        if anchor.is_at(tree.nodes[best].position) && anchor.sides.lie_exactly_on(tree) {
            return Ok(best);
        }
        let is_on_its_side = anchor.sides.same_side_test(tree);
        let on_its_side = self.candidates(anchor).filter(|candidate| is_on_its_side(candidate.id));
        anchor.resolve(on_its_side).map_err(|_| AnchorMiss::ForkMoved)
    }

    /// The joint nearest to a point, if it is on a vessel that `tree` lacks.
    pub fn nearest_if_excluded(&self, tree: &Tree, point: DVec3) -> Option<JointId> {
        let joint = self.full_tree.nodes[self.full_tree.nearest(point)?].joint;
        tree.node_of(joint).is_none().then_some(joint)
    }

    /// The joint at which a drawn vessel would attach near a point, even on a vessel that is removed or left out.
    /// Nothing attaches to a gap.
    pub fn attachment(&self, point: DVec3) -> Option<JointId> {
        let tree = &self.full_tree;
        let clearance_mm = |&node: &NodeId| tree.nodes[node].position.distance(point) - tree.nodes[node].radius_mm;
        let vessel = tree.nodes.keys().filter(|&node| !tree.nodes[node].is_gap());
        let node = vessel.min_by(|a, b| clearance_mm(a).total_cmp(&clearance_mm(b)))?;
        let nodes = tree.branch_of(node).nodes;
        let is_end = |&end: &NodeId| {
            let is_free = tree.is_tip(end) || tree.nodes[end].parent.is_none();
            is_free && !tree.nodes[end].is_gap() && tree.straight_distance_mm(node, end) < AT_END_MM
        };
        let end = [nodes.last(), nodes.start].into_iter().find(is_end);
        (clearance_mm(&node) < BESIDE_LUMEN_MM).then(|| tree.nodes[end.unwrap_or(node)].joint)
    }

    /// The effect of drawing a vessel between these joints; `None` if it could feed neither end.
    pub fn drawn_link(&self, from: Option<JointId>, to: JointId) -> Option<DrawnLink> {
        let (from, to) = (from.and_then(|from| self.full_tree.node_of(from)), self.full_tree.node_of(to)?);
        let backwards = || drawn_links::link_feeding(&self.full_tree, &self.roots, Some(to), from?);
        drawn_links::link_feeding(&self.full_tree, &self.roots, from, to).or_else(backwards)
    }

    pub fn joint(&self, anchor: &Anchor) -> Result<JointId, AnchorMiss> {
        self.find(anchor).map(|node| self.full_tree.nodes[node].joint)
    }

    /// The anchor's node in a tree that was made from the same skeleton.
    pub fn node(&self, tree: &Tree, anchor: &Anchor) -> Result<NodeId, AnchorMiss> {
        tree.node_of(self.joint(anchor)?).ok_or(AnchorMiss::Lost)
    }

    /// The joints from one anchor to another; `None` unless one is downstream of the other.
    pub fn joints_between(&self, ends: [&Anchor; 2]) -> Result<Option<Vec<JointId>>, AnchorMiss> {
        let (a, b) = (self.find(ends[0])?, self.find(ends[1])?);
        let (first, last) = (a.min(b), a.max(b));
        let joints = self
            .full_tree
            .upstream(last)
            .take_while(|&node| node >= first)
            .map(|node| self.full_tree.nodes[node].joint);
        Ok(self
            .full_tree
            .downstream(first)
            .contains(last)
            .then(|| joints.collect()))
    }

    /// Gives a bare anchor the direction and radius of the vessel on which it is found. Any other anchor is returned
    /// unchanged.
    pub fn with_course(&self, anchor: Anchor) -> Anchor {
        if anchor.course.is_none()
            && let Ok(node) = self.find(&anchor)
        {
            return self.distinguished(Anchor { course: self.local_anchor(node).course, ..anchor }, node);
        }
        anchor
    }
}
