//! Narrowings against a reference diameter interpolated between the healthy vessel on either side.
//!
//! A stenosis must be narrower than both sides, which rules out taper, the step down at a bifurcation, and tips.

use std::f64::consts::TAU;

use glam::DVec3;

use crate::axis::{BranchId, NodeId, Tree};
use crate::geometry::{Bvh, Ray, median, quantile};
use crate::ids::{IdVec, Span};

/// The bands of CAD-RADS: mild from the first, then moderate, then severe.
const LEAST_PERCENT: f64 = 25.0;
const MODERATE_PERCENT: f64 = 50.0;
const SEVERE_PERCENT: f64 = 70.0;
/// A quarter of the diameter is 44% of a round lumen. Where much less is lost, the lumen is only flattened or bent.
const LEAST_AREA_PERCENT: f64 = 35.0;
/// CT does not resolve a narrowing in a thinner vessel.
const THINNEST_REFERENCE_MM: f64 = 1.75;
/// The distal shoulder has tapered, so it need only be this share of that.
const THINNEST_SHOULDER_SHARE: f64 = 0.85;
/// Nearer the tip than this, a segmentation is fraying.
const LEAST_RUN_OFF_MM: f64 = 10.0;
/// A smaller loss of diameter is a step of one voxel.
const LEAST_LOSS_MM: f64 = 0.55;
/// The vessel must widen again to this multiple of the narrowest diameter.
const LEAST_RECOVERY: f64 = 1.25;
/// How far to look for healthy vessel, and how much of it makes a shoulder.
const SEARCH_MM: f64 = 25.0;
const SHOULDER_MM: f64 = 6.0;
const SHORTEST_SHOULDER_NODES: usize = 4;
/// The lesion ends where the diameter is back to this share of the healthy one.
const EDGE_SHARE: f64 = 0.93;
/// Of the diameters on one side. Above the median, since the lesion itself is among them.
const HEALTHY_QUANTILE: f64 = 0.7;
/// About one diameter: a throat is the narrowest place within this, and a vessel has levelled if it stops growing for it.
const NEIGHBOURHOOD_MM: f64 = 3.0;
/// The very first millimetres of a vessel are its cap, not a lesion.
const CAP_MM: f64 = 2.0;
/// A side branch has its own width beyond this many of its parent's radii, and a fork bulges within this many.
const OWN_FROM_RADII: f64 = 1.2;
const FORK_RADII: f64 = 1.0;
/// The ends of a broken vessel taper over this many nodes.
const BESIDE_BRIDGE_NODES: usize = 6;
/// A polygon of this many corners has a circle's area to within 1%.
const SECTION_RAYS: usize = 32;
/// A ray that goes further than this many radii, and the margin, has run off down a side branch.
const LONGEST_RAY_RADII: f64 = 3.0;
const RAY_MARGIN_MM: f64 = 0.5;
/// The median over this many nodes on either side, 5 mm, takes out voxel steps and the bulge of a fork.
const TYPICAL_NODES: usize = 10;

#[derive(Debug, Clone, PartialEq)]
pub struct Stenosis {
    /// The narrowest node.
    pub node: NodeId,
    pub nodes: Span<NodeId>,
    pub diameter_percent: f64,
    pub area_percent: f64,
    pub minimum_diameter_mm: f64,
    pub reference_diameter_mm: f64,
    pub length_mm: f64,
}

impl Stenosis {
    pub fn band(&self) -> &'static str {
        match self.diameter_percent.round() {
            ..MODERATE_PERCENT => "mild",
            ..SEVERE_PERCENT => "moderate",
            _ => "severe",
        }
    }
}

/// One branch's inscribed diameters, without the nodes at which they say nothing about it.
struct Profile<'a> {
    tree: &'a Tree,
    nodes: Vec<NodeId>,
    /// Whether the lumen bulges there, because a side branch leaves.
    is_fork: Vec<bool>,
}

impl<'a> Profile<'a> {
    fn of(tree: &'a Tree, branch: BranchId) -> Self {
        let all = tree.branches[branch].nodes;
        let is_within = |node: NodeId, junction: NodeId, radii: f64| {
            tree.gap_mm(node, junction) < radii * tree.nodes[junction].radius_mm
        };
        let is_own = |&node: &NodeId| {
            !tree
                .origin(branch)
                .is_some_and(|origin| is_within(node, origin, OWN_FROM_RADII))
        };
        let is_near_bridge = |node: NodeId| {
            all.around(node, BESIDE_BRIDGE_NODES)
                .of(&tree.nodes)
                .iter()
                .any(|other| other.is_bridge)
        };
        let nodes: Vec<NodeId> = all
            .iter()
            .filter(is_own)
            .filter(|&node| !is_near_bridge(node))
            .collect();
        let forks: Vec<NodeId> = all.iter().filter(|&node| tree.is_fork(node)).collect();
        Self {
            is_fork: nodes
                .iter()
                .map(|&node| forks.iter().any(|&fork| is_within(node, fork, FORK_RADII)))
                .collect(),
            tree,
            nodes,
        }
    }

    fn diameter_mm(&self, index: usize) -> f64 {
        2.0 * self.tree.nodes[self.nodes[index]].radius_mm
    }

    fn distance_mm(&self, index: usize) -> f64 {
        self.tree.nodes[self.nodes[index]].distance_mm
    }

    /// The indices after `from` in one direction, up to a distance.
    fn onwards(&self, from: usize, step: isize, reach_mm: f64) -> impl Iterator<Item = usize> + '_ {
        let next = move |index: &usize| index.checked_add_signed(step).filter(|&next| next < self.nodes.len());
        std::iter::successors(next(&from), next)
            .take_while(move |&index| (self.distance_mm(index) - self.distance_mm(from)).abs() < reach_mm)
    }

    /// The end of the lesion in one direction, and the healthy stretch beyond it.
    fn shoulder(&self, throat: usize, step: isize) -> Option<(usize, Vec<usize>)> {
        let plain = |indices: &mut dyn Iterator<Item = usize>| {
            indices.filter(|&index| !self.is_fork[index]).collect::<Vec<_>>()
        };
        let side = plain(&mut self.onwards(throat, step, SEARCH_MM));
        let healthy_mm = quantile(side.iter().map(|&index| self.diameter_mm(index)), HEALTHY_QUANTILE)?;
        // Upstream the vessel is wider anyway, so the lesion also ends where the diameter stops growing.
        let has_levelled = |index: usize| {
            self.diameter_mm(index) > LEAST_RECOVERY * self.diameter_mm(throat)
                && self
                    .onwards(index, step, NEIGHBOURHOOD_MM)
                    .all(|next| self.is_fork[next] || EDGE_SHARE * self.diameter_mm(next) < self.diameter_mm(index))
        };
        let edge = self
            .onwards(throat, step, SEARCH_MM)
            .find(|&index| self.diameter_mm(index) >= EDGE_SHARE * healthy_mm || has_levelled(index))?;
        let stretch: Vec<usize> = plain(&mut self.onwards(edge, step, SHOULDER_MM));
        (stretch.len() >= SHORTEST_SHOULDER_NODES).then_some((edge, stretch))
    }

    fn lesion_at(&self, throat: usize, surface: &Bvh) -> Option<Stenosis> {
        let narrowest_mm = self.diameter_mm(throat);
        let is_lower = |index: usize| (self.diameter_mm(index), index) < (narrowest_mm, throat);
        if self
            .onwards(throat, -1, NEIGHBOURHOOD_MM)
            .chain(self.onwards(throat, 1, NEIGHBOURHOOD_MM))
            .any(is_lower)
        {
            return None;
        }
        let (distal_edge, distal) = self.shoulder(throat, 1)?;
        // A lesion at the vessel's origin has no proximal shoulder, and is judged by the distal one alone.
        let is_ostial = self.distance_mm(throat) - self.distance_mm(0) < SHOULDER_MM
            && self.tree.nodes[self.nodes[throat]].distance_mm > CAP_MM;
        let (proximal_edge, proximal) = self
            .shoulder(throat, -1)
            .or_else(|| is_ostial.then(|| (0, distal.clone())))?;
        if (proximal_edge..=distal_edge).any(is_lower) {
            return None;
        }
        let middle = |stretch: &[usize]| self.distance_mm(stretch[stretch.len() / 2]);
        let share = ((self.distance_mm(throat) - middle(&proximal)) / (middle(&distal) - middle(&proximal)).max(1e-9))
            .clamp(0.0, 1.0);
        let shoulders = |measure: &dyn Fn(usize) -> f64| {
            let [before, after] =
                [&proximal, &distal].map(|stretch| median(stretch.iter().map(|&index| measure(index))).unwrap_or(0.0));
            (before + (after - before) * share, before.min(after))
        };
        let (reference_mm, lesser_mm) = shoulders(&|index| self.diameter_mm(index));
        let diameter_percent = 100.0 * (1.0 - narrowest_mm / reference_mm);
        let is_real = diameter_percent >= LEAST_PERCENT
            && reference_mm >= THINNEST_REFERENCE_MM
            && lesser_mm >= (THINNEST_SHOULDER_SHARE * THINNEST_REFERENCE_MM).max(LEAST_RECOVERY * narrowest_mm)
            && self
                .tree
                .behind(self.nodes[throat])
                .iter()
                .skip(1)
                .map(|node| self.tree.link_mm(node))
                .sum::<f64>()
                >= LEAST_RUN_OFF_MM
            && reference_mm - narrowest_mm >= LEAST_LOSS_MM;
        let area_mm2 = |index: usize| cross_section_mm2(self.tree, surface, self.nodes[index]);
        let stenosis = is_real.then(|| Stenosis {
            node: self.nodes[throat],
            nodes: Span::inclusive(self.nodes[proximal_edge], self.nodes[distal_edge]),
            diameter_percent,
            area_percent: 100.0 * (1.0 - area_mm2(throat) / shoulders(&area_mm2).0),
            minimum_diameter_mm: narrowest_mm,
            reference_diameter_mm: reference_mm,
            length_mm: self.distance_mm(distal_edge) - self.distance_mm(proximal_edge),
        });
        stenosis.filter(|stenosis| stenosis.area_percent >= LEAST_AREA_PERCENT)
    }
}

/// In the order of the nodes.
pub fn find_stenoses(tree: &Tree, surface: &Bvh) -> Vec<Stenosis> {
    let in_branch = |branch: BranchId| {
        let profile = Profile::of(tree, branch);
        (0..profile.nodes.len())
            .filter_map(|throat| profile.lesion_at(throat, surface))
            .collect::<Vec<_>>()
    };
    tree.branches.keys().flat_map(in_branch).collect()
}

/// The lumen's area at right angles to the axis, from a fan of rays.
pub fn cross_section_mm2(tree: &Tree, surface: &Bvh, node: NodeId) -> f64 {
    let (origin, limit_mm) =
        (tree.nodes[node].position, LONGEST_RAY_RADII * tree.nodes[node].radius_mm + RAY_MARGIN_MM);
    let (u, v) = tree.tangent(node).any_orthonormal_pair();
    let reach_mm = |direction: DVec3| {
        surface
            .cast(&Ray { origin, direction }, limit_mm)
            .map_or(limit_mm, |hit| hit.distance)
    };
    let angles = (0..SECTION_RAYS).map(|ray| TAU * ray as f64 / SECTION_RAYS as f64);
    angles
        .map(|angle| reach_mm(u * angle.cos() + v * angle.sin()).powi(2))
        .sum::<f64>()
        * TAU
        / 2.0
        / SECTION_RAYS as f64
}

/// The diameter that each node would have without noise and narrowings: never less than anything behind it.
pub fn healthy_diameters_mm(tree: &Tree, stenoses: &[Stenosis]) -> IdVec<NodeId, f64> {
    let mut raw: IdVec<NodeId, f64> = tree
        .nodes
        .iter()
        .map(|node| if node.is_bridge { 0.0 } else { 2.0 * node.radius_mm })
        .collect();
    for stenosis in stenoses {
        stenosis.nodes.of_mut(&mut raw).fill(stenosis.reference_diameter_mm);
    }
    let typical = |node: NodeId| {
        median(
            tree.branch_of(node)
                .nodes
                .around(node, TYPICAL_NODES)
                .of(&raw)
                .iter()
                .copied(),
        )
    };
    let mut diameters: IdVec<NodeId, f64> = raw.keys().map(|node| typical(node).unwrap_or(0.0)).collect();
    for node in raw.keys().rev() {
        if let Some(parent) = tree.nodes[node].parent {
            diameters[parent] = diameters[parent].max(diameters[node]);
        }
    }
    diameters
}
