//! The arteries in coordinates about the long axis.

use glam::{DMat3, DVec3};

use crate::anatomy::LongAxis;
use crate::anatomy::segments::LAD_DEGREES;
use crate::axis::Tree;
use crate::geometry::{Bounds, Bvh, Ray, median};

/// In a patient in LPS the apex points left, forwards and down.
const USUAL_APEX: DVec3 = DVec3::new(0.62, -0.58, -0.53);
const USUAL_LIE_COSINE: f64 = 0.64;
/// Beyond this height a vessel is too near the axis for its angle to mean much.
pub const APICAL: f64 = 0.85;
/// The usual angles of the ostia, until the LAD gives a better origin.
const LEFT_OSTIUM_DEGREES: f64 = 115.0;
const RIGHT_OSTIUM_DEGREES: f64 = 160.0;
/// A lone tree that winds this far towards the septum is the right one.
const RIGHT_SWEEP_DEGREES: f64 = 15.0;

pub struct Chart<'a> {
    pub tree: &'a Tree,
    pub left_roots: Vec<usize>,
    pub right_root: Option<usize>,
    /// 0 at the base and 1 at the apex.
    pub heights: Vec<f64>,
    /// As on the bull's-eye, but continuous along each tree: the LCx goes on below 0° and the RCA above 180°.
    pub degrees: Vec<f64>,
    axis: LongAxis,
    wall: Option<&'a Bvh>,
    /// The direction of 0°, and whether an artery has fixed it.
    zero: DVec3,
    is_oriented: bool,
}

impl<'a> Chart<'a> {
    pub fn new(tree: &'a Tree, ventricle: Option<(&LongAxis, &'a Bvh)>) -> Self {
        let (apex, _) = apex_without_wall(tree);
        let all = || tree.nodes.iter().map(|node| node.position);
        let mut chart = Self::about(tree, ventricle.map_or_else(|| rough_axis(all(), apex, false), |found| *found.0));
        let mut roots: Vec<(usize, f64)> = tree.roots().map(|root| (root, chart.sweep(root))).collect();
        roots.sort_by(|a, b| a.1.total_cmp(&b.1));
        let least = if roots.len() == 2 { -RIGHT_SWEEP_DEGREES } else { RIGHT_SWEEP_DEGREES };
        // A conus branch with its own ostium winds the same way, so of several the largest is taken.
        let rightward = roots.iter().skip(usize::from(roots.len() > 1)).filter(|root| root.1 > least);
        let right_root = rightward.map(|root| root.0).max_by_key(|&root| tree.behind(root).len());
        let is_left =
            |&(root, sweep): &(usize, f64)| Some(root) != right_root && (root == roots[0].0 || sweep <= least);
        let left_roots: Vec<usize> = roots.iter().copied().filter(is_left).map(|root| root.0).collect();
        if ventricle.is_none() && !left_roots.is_empty() {
            let left = left_roots.iter().flat_map(|&root| tree.behind(root)).map(|node| tree.nodes[node].position);
            chart = Self::about(tree, rough_axis(left, apex, true));
        }
        (chart.left_roots, chart.right_root, chart.wall) = (left_roots, right_root, ventricle.map(|found| found.1));
        let (reference, usual) =
            chart.left_roots.first().map_or((roots[0].0, RIGHT_OSTIUM_DEGREES), |&root| (root, LEFT_OSTIUM_DEGREES));
        chart.turn(usual - chart.degrees[reference]);
        for (root, _) in roots {
            let turns = ((chart.degrees[root] - RIGHT_OSTIUM_DEGREES) / 360.0).round();
            chart.degrees[tree.behind(root)].iter_mut().for_each(|degrees| *degrees -= 360.0 * turns);
        }
        chart
    }

    fn about(tree: &'a Tree, axis: LongAxis) -> Self {
        let (direction, zero) = (axis.direction(), axis.direction().any_orthonormal_vector());
        let heights: Vec<f64> =
            tree.nodes.iter().map(|node| axis.height_mm(node.position) / axis.length_mm()).collect();
        let mut degrees: Vec<f64> = Vec::with_capacity(heights.len());
        for node in &tree.nodes {
            let offset = node.position - axis.base;
            let angle = offset.dot(direction.cross(zero)).atan2(offset.dot(zero)).to_degrees();
            degrees
                .push(node.parent.map_or(angle, |parent| angle - 360.0 * ((angle - degrees[parent]) / 360.0).round()));
        }
        Self {
            tree,
            left_roots: Vec::new(),
            right_root: None,
            heights,
            degrees,
            axis,
            wall: None,
            zero,
            is_oriented: false,
        }
    }

    /// How far a tree's lumen lies from its root, on average, round the axis.
    fn sweep(&self, root: usize) -> f64 {
        let weights = || {
            self.tree
                .behind(root)
                .filter(|&node| self.heights[node] < APICAL)
                .map(|node| (node, self.tree.nodes[node].radius_mm.powi(2)))
        };
        weights().map(|(node, weight)| (self.degrees[node] - self.degrees[root]) * weight).sum::<f64>()
            / weights().map(|entry| entry.1).sum::<f64>().max(1e-9)
    }

    fn turn(&mut self, by_degrees: f64) {
        self.degrees.iter_mut().for_each(|degrees| *degrees += by_degrees);
        self.zero = self.zero.rotate_axis(self.axis.direction(), -by_degrees.to_radians());
    }

    /// Puts the mid LAD at its conventional angle.
    pub fn orient_by(&mut self, lad: &[usize]) {
        let in_mid_ring = |&&node: &&usize| {
            (1.0..2.0).contains(&(3.0 * self.heights[node] * self.axis.length_mm() / self.axis.cavity_mm))
        };
        if let Some(degrees) = median(lad.iter().filter(in_mid_ring).map(|&node| self.degrees[node])) {
            self.turn(LAD_DEGREES - degrees);
            self.is_oriented = true;
        }
    }

    pub fn groove(&self) -> Option<DVec3> {
        self.is_oriented.then(|| self.zero.rotate_axis(self.axis.direction(), LAD_DEGREES.to_radians()))
    }

    pub fn has_wall(&self) -> bool {
        self.wall.is_some()
    }

    pub fn length_mm(&self) -> f64 {
        self.axis.length_mm()
    }

    pub fn axial_distance_mm(&self, node: usize) -> f64 {
        (self.tree.nodes[node].position - self.axis.base).reject_from(self.axis.direction()).length()
    }

    /// How far a node lies outside the ventricle; 0 within it, or if there is no wall.
    pub fn lift_mm(&self, node: usize) -> f64 {
        let origin = self.tree.nodes[node].position;
        let is_outside =
            |wall: &&Bvh| wall.cast(&Ray { origin, direction: self.axis.outwards(origin) }, f64::INFINITY).is_none();
        self.wall.filter(is_outside).map_or(0.0, |wall| wall.distance(origin))
    }

    /// How far the link into a node goes towards the apex.
    pub fn descent_mm(&self, node: usize) -> f64 {
        // Half of it is by distance from the apex, which forgives a base that is tilted against the groove.
        let left_mm = |node: usize| {
            ((1.0 - self.heights[node]) * self.length_mm() + self.tree.nodes[node].position.distance(self.axis.apex))
                / 2.0
        };
        self.tree.nodes[node].parent.map_or(0.0, |parent| left_mm(parent) - left_mm(node))
    }

    /// How far the link into a node goes round the axis.
    pub fn turn_degrees(&self, node: usize) -> f64 {
        self.tree.nodes[node]
            .parent
            .filter(|_| self.heights[node] < APICAL)
            .map_or(0.0, |parent| self.degrees[node] - self.degrees[parent])
    }

    /// The path from `from` to the tip behind it for which the sum of `gain` over the nodes is greatest, and that sum.
    pub fn best_path(
        &self,
        from: usize,
        gain: impl Fn(usize) -> f64,
        is_allowed: impl Fn(usize) -> bool,
    ) -> Option<(Vec<usize>, f64)> {
        let mut totals: Vec<f64> = Vec::new();
        for node in self.tree.behind(from) {
            totals.push(
                gain(node)
                    + self.tree.nodes[node].parent.filter(|_| node != from).map_or(0.0, |parent| totals[parent - from]),
            );
        }
        let tips = self.tree.behind(from).filter(|&node| self.tree.behind(node).len() == 1 && is_allowed(node));
        let tip = tips.max_by(|&a, &b| totals[a - from].total_cmp(&totals[b - from]))?;
        let mut path: Vec<usize> = self.tree.upstream(tip).take_while(|&node| node >= from).collect();
        path.reverse();
        Some((path, totals[tip - from]))
    }
}

/// The direction of the apex, and whether the heart lies as usual. Two trees show it roughly, since their furthest
/// parts from the ostia are near the apex; one tree does not.
pub fn apex_without_wall(tree: &Tree) -> (DVec3, bool) {
    let (usual, roots) =
        (USUAL_APEX.normalize(), tree.roots().map(|root| tree.nodes[root].position).collect::<Vec<_>>());
    let ostia = roots.iter().sum::<DVec3>() / roots.len() as f64;
    let offsets = || tree.nodes.iter().map(|node| node.position - ostia);
    let far_mm = 0.85 * offsets().map(DVec3::length).fold(0.0, f64::max);
    let seen = offsets().filter(|offset| offset.length() >= far_mm).sum::<DVec3>().normalize_or(usual);
    let in_ras = usual * DVec3::new(-1.0, -1.0, 1.0);
    match () {
        _ if roots.len() < 2 || seen.dot(usual) > USUAL_LIE_COSINE => (usual, true),
        _ if seen.dot(in_ras) > USUAL_LIE_COSINE => (in_ras, false),
        _ => (seen, false),
    }
}

/// Through the middle of the vessels, towards the apex. The left tree wraps the ventricle, so `is_left` fits a
/// circle to it.
fn rough_axis(points: impl Iterator<Item = DVec3> + Clone, direction: DVec3, is_left: bool) -> LongAxis {
    let (u, v) = direction.any_orthonormal_pair();
    let world_from_local = DMat3::from_cols(u, v, direction);
    let local = points.map(|point| world_from_local.transpose() * point);
    let bounds = Bounds::of(local.clone());
    let mut centre = bounds.centre();
    if is_left {
        let (mut normal, mut right) = (DMat3::ZERO, DVec3::ZERO);
        for offset in local
            .filter(|point| point.z < bounds.min.z + 0.7 * bounds.size().z)
            .map(|point| (point - centre).truncate())
        {
            let row = offset.extend(1.0);
            normal += DMat3::from_cols(row * row.x, row * row.y, row);
            right += row * offset.length_squared();
        }
        let shift = (normal.inverse() * right).truncate() / 2.0;
        centre += if shift.length() < 40.0 { shift.extend(0.0) } else { DVec3::ZERO };
    }
    let length_mm = bounds.size().z.max(80.0);
    let base = world_from_local * centre.with_z(bounds.min.z + 0.1 * length_mm);
    LongAxis { base, apex: base + direction * 0.9 * length_mm, cavity_mm: 0.8 * length_mm }
}
