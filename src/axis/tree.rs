//! The arteries as rooted trees of nodes, grouped into branches.
//!
//! Nodes are numbered depth-first, a branch's own nodes before those of its side branches. Everything behind a node
//! is therefore one range of numbers, and so is each branch.

use std::ops::Range;

use glam::DVec3;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::geometry::{Groups, NONE, nearest_site};

/// An edit applies to the axis within this distance of where it was made.
pub(super) const ANCHOR_MM: f64 = 3.0;
/// A child's calibre is judged this far in, clear of the junction.
const CALIBRE_FROM_MM: f64 = 2.0;
const CALIBRE_TO_MM: f64 = 9.0;

#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    pub position: DVec3,
    /// The distance to the lumen's surface.
    pub radius_mm: f64,
    pub parent: Option<usize>,
    /// The nodes from this one up to `end` lie behind it.
    pub end: usize,
    pub branch: usize,
    /// From the origin of its branch.
    pub distance_mm: f64,
    /// Whether it spans a gap in the lumen.
    pub is_bridge: bool,
    /// The joint of the skeleton that it stands for.
    pub joint: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Branch {
    pub name: String,
    pub is_doubtful: bool,
    pub parent: Option<usize>,
    pub nodes: Range<usize>,
}

/// A path down the tree that is to be one branch.
#[derive(Debug, Clone)]
pub struct Vessel {
    /// Empty to name it after its parent.
    pub name: String,
    pub is_doubtful: bool,
    pub nodes: Vec<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Tree {
    pub nodes: Vec<Node>,
    /// Each after its parent.
    pub branches: Vec<Branch>,
    hierarchy: DiGraph<(), ()>,
}

impl Tree {
    /// `nodes` need only their position, radius and parent, which must come before them. Where no vessel says
    /// otherwise, a branch continues into its main child.
    pub fn new(nodes: &[Node], vessels: &[Vessel]) -> Self {
        let linked = nodes.iter().enumerate().filter_map(|(index, node)| Some((node.parent? as u32, index)));
        let children = Groups::new(nodes.len(), linked);
        let mut next = main_children(nodes, &children);
        let mut starts: Vec<Option<&Vessel>> = vec![None; nodes.len()];
        for vessel in vessels.iter().filter(|vessel| !vessel.nodes.is_empty()) {
            starts[vessel.nodes[0]] = Some(vessel);
            vessel.nodes.windows(2).for_each(|pair| next[pair[0]] = Some(pair[1]));
            next[vessel.nodes[vessel.nodes.len() - 1]] = None;
        }

        let mut tree = Self::default();
        let mut renumbered = vec![0; nodes.len()];
        let mut pending: Vec<usize> = (0..nodes.len()).rev().filter(|&node| nodes[node].parent.is_none()).collect();
        while let Some(first) = pending.pop() {
            let (branch, start) = (tree.branches.len(), tree.nodes.len());
            let (mut current, mut distance_mm) = (Some(first), 0.0);
            while let Some(old) = current {
                let parent = nodes[old].parent;
                distance_mm += parent.map_or(0.0, |parent| nodes[parent].position.distance(nodes[old].position));
                renumbered[old] = tree.nodes.len();
                let (parent, end) = (parent.map(|parent| renumbered[parent]), tree.nodes.len() + 1);
                tree.nodes.push(Node { parent, end, branch, distance_mm, ..nodes[old] });
                current = next[old].filter(|&child| starts[child].is_none());
                pending.extend(children[old as u32].iter().filter(|&&child| Some(child) != current));
            }
            let parent = tree.nodes[start].parent.map(|parent| tree.nodes[parent].branch);
            let (name, is_doubtful) =
                starts[first].map(|vessel| (vessel.name.clone(), vessel.is_doubtful)).unwrap_or_default();
            tree.branches.push(Branch { name, is_doubtful, parent, nodes: start..tree.nodes.len() });
            let added = tree.hierarchy.add_node(());
            parent.map(|parent| tree.hierarchy.add_edge(NodeIndex::new(parent), added, ()));
        }
        for node in (0..tree.nodes.len()).rev() {
            if let Some(parent) = tree.nodes[node].parent {
                tree.nodes[parent].end = tree.nodes[parent].end.max(tree.nodes[node].end);
            }
        }
        tree.name_the_rest();
        tree
    }

    /// Names unnamed branches after their parents, and makes every name unique.
    fn name_the_rest(&mut self) {
        let mut taken = std::collections::BTreeSet::new();
        for branch in &mut self.branches {
            let stem = branch.name.clone();
            for copy in (2..).take_while(|_| !stem.is_empty()) {
                if taken.insert(branch.name.clone()) {
                    break;
                }
                branch.name = format!("{stem} ({copy})");
            }
        }
        for parent in std::iter::once(None).chain((0..self.branches.len()).map(Some)) {
            let stem = parent.map_or("T".into(), |parent| format!("{}.", self.branches[parent].name));
            let mut free = (1..).map(|number| format!("{stem}{number}")).filter(|name| taken.insert(name.clone()));
            for child in self.side_branches(parent) {
                if self.branches[child].name.is_empty() {
                    self.branches[child].name = free.next().unwrap_or_default();
                }
            }
        }
    }

    /// From proximal to distal. Those of `None` are the branches that start at a root.
    pub fn side_branches(&self, parent: Option<usize>) -> Vec<usize> {
        let mut found: Vec<usize> = match parent {
            Some(parent) => self.hierarchy.neighbors(NodeIndex::new(parent)).map(NodeIndex::index).collect(),
            None => self.hierarchy.externals(petgraph::Incoming).map(NodeIndex::index).collect(),
        };
        found.sort_by_key(|&branch| (self.origin(branch), branch));
        found
    }

    /// The node of its parent from which a branch leaves.
    pub fn origin(&self, branch: usize) -> Option<usize> {
        self.nodes[self.branches[branch].nodes.start].parent
    }

    pub fn behind(&self, node: usize) -> Range<usize> {
        node..self.nodes[node].end
    }

    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let within = move |child: usize| Some(child).filter(|&child| child < self.nodes[node].end);
        std::iter::successors(within(node + 1), move |&child| within(self.nodes[child].end))
    }

    pub fn roots(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.nodes.len()).filter(|&node| self.nodes[node].parent.is_none())
    }

    /// The node and its ancestors.
    pub fn upstream(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    pub fn link_mm(&self, node: usize) -> f64 {
        self.nodes[node].parent.map_or(0.0, |parent| self.nodes[parent].position.distance(self.nodes[node].position))
    }

    pub fn length_mm(&self, branch: usize) -> f64 {
        self.nodes[self.branches[branch].nodes.end - 1].distance_mm
    }

    pub fn branch_of(&self, node: usize) -> &Branch {
        &self.branches[self.nodes[node].branch]
    }

    pub fn named(&self, name: &str) -> Option<usize> {
        let position = |is_match: &dyn Fn(&str) -> bool| self.branches.iter().position(|branch| is_match(&branch.name));
        position(&|own| own == name).or_else(|| position(&|own| own.eq_ignore_ascii_case(name)))
    }

    pub fn nearest(&self, point: DVec3) -> Option<usize> {
        nearest_site(self.nodes.iter().map(|node| node.position), point)
    }

    /// The node that an edit made at this point applies to, if the axis still passes there.
    pub fn anchored(&self, point: DVec3) -> Option<usize> {
        self.nearest(point).filter(|&node| self.nodes[node].position.distance(point) < ANCHOR_MM)
    }

    /// The node of a branch nearest to a distance along it.
    pub fn at_distance(&self, branch: usize, distance_mm: f64) -> usize {
        let nodes = self.branches[branch].nodes.clone();
        let gap = |node: &usize| (self.nodes[*node].distance_mm - distance_mm).abs();
        nodes.clone().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(nodes.start)
    }

    /// The direction of flow.
    pub fn tangent(&self, node: usize) -> DVec3 {
        let ahead = (node + 2).min(self.branch_of(node).nodes.end - 1);
        let back = self.upstream(node).take(3).last().unwrap_or(node);
        (self.nodes[ahead].position - self.nodes[back].position).normalize_or(DVec3::Z)
    }

    /// For each joint of the skeleton its node, or `NONE`.
    pub fn node_of_joint(&self) -> Vec<u32> {
        let mut nodes = vec![NONE; self.nodes.iter().map(|node| node.joint as usize + 1).max().unwrap_or(0)];
        self.nodes.iter().zip(0..).for_each(|(node, index)| nodes[node.joint as usize] = index);
        nodes
    }
}

/// The child that is widest and leads furthest.
fn main_children(nodes: &[Node], children: &Groups<usize>) -> Vec<Option<usize>> {
    let mut next: Vec<Option<usize>> = vec![None; nodes.len()];
    let mut reach_mm = vec![0.0f64; nodes.len()];
    for node in (0..nodes.len()).rev() {
        let weight = |&child: &usize| {
            let away = |other: usize| nodes[other].position.distance(nodes[node].position) - nodes[node].radius_mm;
            let course = std::iter::successors(Some(child), |&other| next[other])
                .take_while(|&other| away(other) < CALIBRE_TO_MM);
            let radii = course.filter(|&other| away(other) > CALIBRE_FROM_MM).map(|other| nodes[other].radius_mm);
            crate::geometry::median(radii).unwrap_or(0.1).powi(2) * reach_mm[child]
        };
        next[node] = match children[node as u32] {
            [only] => Some(only),
            ref several => several.iter().copied().max_by(|a, b| weight(a).total_cmp(&weight(b))),
        };
        reach_mm[node] =
            next[node].map_or(0.0, |child| reach_mm[child] + nodes[child].position.distance(nodes[node].position));
    }
    next
}
