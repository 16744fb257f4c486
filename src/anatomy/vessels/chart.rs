//! The arteries in coordinates about the long axis, and measures of paths in them.

use glam::DVec3;

use super::without_wall;
use crate::anatomy::long_axis::LongAxis;
use crate::axis::{NodeId, Tree};
use crate::geometry::{Bvh, Ray, median};
use crate::ids::IdVec;

/// The mid LAD marks the border between the anterior and the anteroseptal segments.
pub const LAD_DEGREES: f64 = 120.0;
/// The inferior groove on the bull's-eye.
pub const INFERIOR_GROOVE_DEGREES: f64 = 255.0;
/// Beyond this height a vessel is too near the axis for its angle to mean much.
pub const APICAL: f64 = 0.85;
/// A vessel further than this from the left ventricle runs on the right one, or on an atrium.
pub const ON_WALL_MM: f64 = 12.0;
/// A shorter branch is a twig, whichever way it runs.
pub const SHORTEST_NAMED_MM: f64 = 9.0;
/// The usual angles of the ostia, until the LAD gives a better origin.
const LEFT_OSTIUM_DEGREES: f64 = 115.0;
const RIGHT_OSTIUM_DEGREES: f64 = 160.0;
/// A lone tree that winds this far towards the septum is the right one.
const RIGHT_SWEEP_DEGREES: f64 = 15.0;
/// A path's height above the wall is judged from one node in this many, since each takes a ray.
const LIFT_STRIDE: usize = 8;

#[derive(Clone, Copy)]
pub struct Ventricle<'a> {
    pub axis: LongAxis,
    pub wall: &'a Bvh,
}

/// A path with the flow that ends at a tip.
pub struct BestPath {
    pub nodes: Vec<NodeId>,
    pub gain: f64,
}

pub struct Chart<'a> {
    pub tree: &'a Tree,
    pub left_roots: Vec<NodeId>,
    pub right_root: Option<NodeId>,
    /// 0 at the base and 1 at the apex.
    pub heights: IdVec<NodeId, f64>,
    /// As on the bull's-eye, but continuous along each tree: the LCx goes on below 0° and the RCA above 180°.
    pub degrees: IdVec<NodeId, f64>,
    axis: LongAxis,
    wall: Option<&'a Bvh>,
    /// The direction of 0°, and whether an artery has fixed it.
    zero: DVec3,
    is_oriented: bool,
}

/// Which trees are which.
struct Sides {
    left_roots: Vec<NodeId>,
    right_root: Option<NodeId>,
    /// The root of the tree that winds least towards the septum.
    leftmost: NodeId,
}

impl<'a> Chart<'a> {
    /// The tree must not be empty.
    pub fn new(tree: &'a Tree, ventricle: Option<Ventricle<'a>>) -> Self {
        let towards_apex = without_wall::lie(tree).towards_apex;
        let position = |node: NodeId| tree.nodes[node].position;
        let rough_axis = || without_wall::rough_axis(tree.nodes.keys().map(position), towards_apex, false);
        let mut axis = ventricle.map_or_else(rough_axis, |ventricle| ventricle.axis);
        let Sides { left_roots, right_root, leftmost } = sides(tree, &axis);
        if ventricle.is_none() && !left_roots.is_empty() {
            let left = left_roots
                .iter()
                .flat_map(|&root| tree.behind(root).iter())
                .map(position);
            axis = without_wall::rough_axis(left, towards_apex, true);
        }
        let (reference, usual_degrees) = left_roots
            .first()
            .map_or((leftmost, RIGHT_OSTIUM_DEGREES), |&root| (root, LEFT_OSTIUM_DEGREES));
        let mut chart = Self {
            tree,
            left_roots,
            right_root,
            heights: heights(tree, &axis),
            degrees: degrees(tree, &axis),
            axis,
            wall: ventricle.map(|ventricle| ventricle.wall),
            zero: axis.direction().any_orthonormal_vector(),
            is_oriented: false,
        };
        chart.turn(usual_degrees - chart.degrees[reference]);
        for root in tree.roots() {
            let turns = ((chart.degrees[root] - RIGHT_OSTIUM_DEGREES) / 360.0).round();
            tree.behind(root)
                .of_mut(&mut chart.degrees)
                .iter_mut()
                .for_each(|degrees| *degrees -= 360.0 * turns);
        }
        chart
    }

    fn turn(&mut self, by_degrees: f64) {
        self.degrees.iter_mut().for_each(|degrees| *degrees += by_degrees);
        self.zero = self.zero.rotate_axis(self.axis.direction(), -by_degrees.to_radians());
    }

    /// Puts the mid LAD at its conventional angle.
    pub fn orient_by(&mut self, lad: &[NodeId]) {
        let level = |node: NodeId| 3.0 * self.heights[node] * self.axis.length_mm() / self.axis.cavity_mm;
        let in_mid_ring = lad.iter().filter(|&&node| (1.0..2.0).contains(&level(node)));
        if let Some(degrees) = median(in_mid_ring.map(|&node| self.degrees[node])) {
            self.turn(LAD_DEGREES - degrees);
            self.is_oriented = true;
        }
    }

    pub fn groove(&self) -> Option<DVec3> {
        self.is_oriented
            .then(|| self.zero.rotate_axis(self.axis.direction(), LAD_DEGREES.to_radians()))
    }

    pub fn has_wall(&self) -> bool {
        self.wall.is_some()
    }

    pub fn axial_distance_mm(&self, node: NodeId) -> f64 {
        (self.tree.nodes[node].position - self.axis.base)
            .reject_from(self.axis.direction())
            .length()
    }

    /// How far a node lies outside the ventricle; 0 within it, or if there is no wall.
    pub fn lift_mm(&self, node: NodeId) -> f64 {
        let origin = self.tree.nodes[node].position;
        let is_outside = |wall: &&Bvh| {
            wall.cast(&Ray { origin, direction: self.axis.outwards(origin) }, f64::INFINITY)
                .is_none()
        };
        self.wall.filter(is_outside).map_or(0.0, |wall| wall.distance(origin))
    }

    /// How far the link into a node goes towards the apex.
    pub fn descent_mm(&self, node: NodeId) -> f64 {
        // Half of it is by distance from the apex, which forgives a base that is tilted against the groove.
        let left_mm = |node: NodeId| {
            let along_axis_mm = (1.0 - self.heights[node]) * self.axis.length_mm();
            (along_axis_mm + self.tree.nodes[node].position.distance(self.axis.apex)) / 2.0
        };
        self.tree.nodes[node]
            .parent
            .map_or(0.0, |parent| left_mm(parent) - left_mm(node))
    }

    /// How far the link into a node goes round the axis.
    pub fn turn_degrees(&self, node: NodeId) -> f64 {
        let parent = self.tree.nodes[node].parent.filter(|_| self.heights[node] < APICAL);
        parent.map_or(0.0, |parent| self.degrees[node] - self.degrees[parent])
    }

    pub fn path_mm(&self, path: &[NodeId]) -> f64 {
        path.iter().map(|&node| self.tree.link_mm(node)).sum()
    }

    pub fn path_descent_mm(&self, path: &[NodeId]) -> f64 {
        path.iter().map(|&node| self.descent_mm(node)).sum()
    }

    /// Of the nodes whose angle means something.
    pub fn angles<'p>(&'p self, path: &'p [NodeId]) -> impl Iterator<Item = f64> + 'p {
        path.iter()
            .filter(|&&node| self.heights[node] < APICAL)
            .map(|&node| self.degrees[node])
    }

    pub fn path_degrees(&self, path: &[NodeId]) -> f64 {
        median(self.angles(path)).unwrap_or(self.degrees[path[0]])
    }

    pub fn path_lift_mm(&self, path: &[NodeId]) -> f64 {
        median(path.iter().step_by(LIFT_STRIDE).map(|&node| self.lift_mm(node))).unwrap_or(0.0)
    }

    /// The path from `from` to an allowed tip for which the sum of `gain` over the nodes is greatest.
    pub fn best_path(
        &self,
        from: NodeId,
        gain: impl Fn(NodeId) -> f64,
        is_allowed: impl Fn(NodeId) -> bool,
    ) -> Option<BestPath> {
        let (tree, mut totals) = (self.tree, self.tree.table(0.0));
        for node in tree.behind(from).iter() {
            totals[node] = gain(node) + tree.nodes[node].parent.map_or(0.0, |parent| totals[parent]);
        }
        let tips = tree
            .behind(from)
            .iter()
            .filter(|&node| tree.is_tip(node) && is_allowed(node));
        let tip = tips.max_by(|&a, &b| totals[a].total_cmp(&totals[b]))?;
        let mut nodes: Vec<NodeId> = tree.upstream(tip).take_while(|&node| node >= from).collect();
        nodes.reverse();
        Some(BestPath { nodes, gain: totals[tip] })
    }
}

fn heights(tree: &Tree, axis: &LongAxis) -> IdVec<NodeId, f64> {
    tree.nodes
        .iter()
        .map(|node| axis.height_mm(node.position) / axis.length_mm())
        .collect()
}

/// From an arbitrary origin.
fn degrees(tree: &Tree, axis: &LongAxis) -> IdVec<NodeId, f64> {
    let (direction, zero) = (axis.direction(), axis.direction().any_orthonormal_vector());
    let mut degrees = IdVec::<NodeId, f64>::with_capacity(tree.nodes.len());
    for node in &tree.nodes {
        let offset = node.position - axis.base;
        let angle = offset.dot(direction.cross(zero)).atan2(offset.dot(zero)).to_degrees();
        degrees.push(
            node.parent
                .map_or(angle, |parent| angle - 360.0 * ((angle - degrees[parent]) / 360.0).round()),
        );
    }
    degrees
}

/// By how far each tree's lumen lies from its root, on average, round the axis.
fn sides(tree: &Tree, axis: &LongAxis) -> Sides {
    let (heights, degrees) = (heights(tree, axis), degrees(tree, axis));
    let sweep = |root: NodeId| {
        let nodes = || tree.behind(root).iter().filter(|&node| heights[node] < APICAL);
        let weight = |node: NodeId| tree.nodes[node].radius_mm.powi(2);
        nodes()
            .map(|node| (degrees[node] - degrees[root]) * weight(node))
            .sum::<f64>()
            / nodes().map(weight).sum::<f64>().max(1e-9)
    };
    let mut roots: Vec<NodeId> = tree.roots().collect();
    roots.sort_by(|&a, &b| sweep(a).total_cmp(&sweep(b)));
    let leftmost = roots[0];
    let least = if roots.len() == 2 { -RIGHT_SWEEP_DEGREES } else { RIGHT_SWEEP_DEGREES };
    // A conus branch with its own ostium winds the same way, so of several the largest is taken.
    let rightward = roots
        .iter()
        .copied()
        .skip(usize::from(roots.len() > 1))
        .filter(|&root| sweep(root) > least);
    let right_root = rightward.max_by_key(|&root| tree.behind(root).len());
    roots.retain(|&root| Some(root) != right_root && (root == leftmost || sweep(root) <= least));
    Sides { left_roots: roots, right_root, leftmost }
}
