//! The arteries as rooted trees of nodes, grouped into branches. Nothing here knows what a branch is called.
//!
//! Nodes are numbered depth-first, a branch's own nodes before those of its side branches. Everything downstream of a
//! node is therefore one span of numbers, and so is each branch.

use coraxis_geometry::ids::{Id, IdVec, Span, define_id};
use coraxis_geometry::invariants::invariant;
use coraxis_geometry::{Groups, ids, median, nearest_site};
use glam::DVec3;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Walker};

use super::bypasses::{Anastomosis, BloodRoutes, Bypasses};
use super::forest::Forest;
use super::section::Section;
use super::skeleton::{JointId, Skeleton, UserRepair};

/// A child's calibre is judged between these distances from its parent's lumen: clear of the junction's bulge, and
/// before it has tapered.
const CALIBRE_FROM_MM: f64 = 2.0;
const CALIBRE_TO_MM: f64 = 9.0;
/// The radius assumed for a child that is too short to measure, so that it never becomes the main child in place of a
/// measured one.
const STUB_RADIUS_MM: f64 = 0.1;
/// A tangent spans this many nodes on either side, which evens out their jitter.
const TANGENT_NODES: usize = 2;

define_id! {
    /// A node of one [`Tree`]. It means nothing in another; an edit keeps an anchor instead.
    NodeId
}
define_id! {
    /// A branch of one [`Tree`].
    BranchId
}

/// A point of a directed centreline.
#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    pub position: DVec3,
    /// The distance to the lumen's surface.
    pub radius_mm: f64,
    pub section: Section,
    /// The diameter that it would have without disease.
    pub healthy_mm: f64,
    pub parent: Option<NodeId>,
    pub branch: BranchId,
    /// The distance along its branch, from the branch's origin.
    pub distance_mm: f64,
    /// Whether it has no lumen: it spans a gap, or was drawn.
    pub is_bridge: bool,
    pub user_repair: Option<UserRepair>,
    /// Whether its width was measured. That of a drawn vessel or of a bare centreline is made up.
    pub has_calibre: bool,
    /// The joint of the skeleton that it stands for.
    pub joint: JointId,
}

/// A path of nodes from a root or a junction, which continues through later junctions into the main child.
#[derive(Debug, Clone, PartialEq)]
pub struct Branch {
    pub parent: Option<BranchId>,
    pub nodes: Span<NodeId>,
}

/// All the arteries of a heart. Despite the name it is a forest, with a root for each ostium and each graft.
#[derive(Debug, Clone, Default)]
pub struct Tree {
    pub nodes: IdVec<NodeId, Node>,
    /// Each branch comes after its parent.
    pub branches: IdVec<BranchId, Branch>,
    /// For each node, the first later node that is not downstream of it.
    downstream_ends: IdVec<NodeId, NodeId>,
    node_of_joint: IdVec<JointId, Option<NodeId>>,
    /// Edges from each branch to its side branches. The graph's indices are the branches' own.
    hierarchy: DiGraph<(), ()>,
    bypasses: Bypasses,
    /// `None` without grafts, when blood has only one route to each node.
    routes: Option<BloodRoutes>,
}

/// A node that has no branch or final number yet. Its parent comes earlier in the list.
type RawNode = Node;

impl Node {
    pub fn is_drawn(&self) -> bool {
        self.user_repair == Some(UserRepair::Drawn)
    }

    /// Whether the node spans a gap, even one that the user has dismissed.
    pub fn is_gap(&self) -> bool {
        self.is_bridge && !self.is_drawn()
    }

    pub fn stops_blood(&self) -> bool {
        self.is_bridge && self.user_repair.is_none()
    }

    /// The lumen's diameter, which is 0 in a gap or a drawn vessel.
    pub fn diameter_mm(&self) -> f64 {
        if self.is_bridge { 0.0 } else { self.section.diameter_mm() }
    }
}

impl Tree {
    /// At each junction a branch continues into its main child.
    pub(crate) fn from_skeleton(skeleton: &Skeleton, roots: &[JointId]) -> Self {
        let roots: Vec<JointId> = roots
            .iter()
            .copied()
            .filter(|&root| !skeleton[root].neighbours.is_empty())
            .collect();
        let forest = Forest::new(skeleton, &roots);
        let mut seed_of = skeleton.table(NodeId::default());
        forest
            .order
            .iter()
            .enumerate()
            .for_each(|(index, &joint)| seed_of[joint] = NodeId::new(index));
        let seed = |&joint: &JointId| RawNode {
            position: skeleton[joint].position,
            radius_mm: skeleton[joint].radius_mm,
            section: skeleton[joint].section,
            healthy_mm: 2.0 * skeleton[joint].radius_mm,
            parent: forest.parent[joint].map(|parent| seed_of[parent]),
            branch: BranchId::default(),
            distance_mm: 0.0,
            is_bridge: skeleton[joint].is_bridge,
            user_repair: skeleton[joint].user_repair,
            has_calibre: skeleton[joint].user_repair != Some(UserRepair::Drawn),
            joint,
        };
        Self::from_raw_nodes(&forest.order.iter().map(seed).collect(), [])
    }

    /// Each node is given as a position, a radius and the index of its parent, which comes earlier.
    #[cfg(test)]
    pub fn of_nodes(nodes: impl IntoIterator<Item = (DVec3, f64, Option<usize>)>) -> Self {
        let seed = |(index, (position, radius_mm, parent)): (usize, (DVec3, f64, Option<usize>))| RawNode {
            position,
            radius_mm,
            section: Section::round(radius_mm),
            healthy_mm: 2.0 * radius_mm,
            parent: parent.map(NodeId::new),
            branch: BranchId::default(),
            distance_mm: 0.0,
            is_bridge: false,
            user_repair: None,
            has_calibre: true,
            joint: JointId::new(index),
        };
        Self::from_raw_nodes(&nodes.into_iter().enumerate().map(seed).collect(), [])
    }

    /// The same nodes, renumbered so that each of `courses`, a path that runs downstream, is one branch.
    pub fn regrouped<'a>(&self, courses: impl IntoIterator<Item = &'a [NodeId]>) -> Self {
        Self::from_raw_nodes(&self.nodes, courses).with_bypasses(self.bypasses.clone())
    }

    /// Sets the healthy diameters, and regroups the branches so that each continues into the child that would be its
    /// main one without disease.
    pub(crate) fn with_healthy(&self, diameters_mm: &IdVec<NodeId, f64>) -> Self {
        let seed = |(node, &healthy_mm): (&Node, &f64)| RawNode { healthy_mm, ..node.clone() };
        Self::from_raw_nodes(&self.nodes.iter().zip(diameters_mm).map(seed).collect(), [])
            .with_bypasses(self.bypasses.clone())
    }

    /// Adds the grafts' connections. Any that refer to joints outside this tree are ignored.
    pub(crate) fn with_bypasses(mut self, bypasses: Bypasses) -> Self {
        self.bypasses = bypasses;
        if self.anastomoses().next().is_some() {
            let along = self
                .nodes
                .iter_enumerated()
                .filter_map(|(id, node)| Some([node.parent?, id]));
            let across = self.anastomoses().map(|Anastomosis { graft, native }| [graft, native]);
            let links = along.chain(across).map(|link| link.map(NodeId::index));
            let sources = self.roots().filter(|&root| !self.is_blind(root)).map(NodeId::index);
            self.routes = Some(BloodRoutes::new(self.nodes.len(), links, sources.collect()));
        }
        self
    }

    /// Groups the nodes into branches and numbers them depth-first. Each of `courses` becomes one branch.
    fn from_raw_nodes<'a>(seeds: &IdVec<NodeId, RawNode>, courses: impl IntoIterator<Item = &'a [NodeId]>) -> Self {
        let children = Groups::new(
            seeds.len(),
            seeds
                .iter_enumerated()
                .filter_map(|(id, seed)| Some((seed.parent?, id))),
        );
        let mut next = main_children(seeds, &children);
        let mut starts_course = ids::filled(false, seeds.len());
        for course in courses {
            let Some((&first, &last)) = course.first().zip(course.last()) else {
                continue;
            };
            starts_course[first] = true;
            course.windows(2).for_each(|pair| next[pair[0]] = Some(pair[1]));
            next[last] = None;
        }

        let (mut nodes, mut branches) = (IdVec::<NodeId, Node>::new(), IdVec::<BranchId, Branch>::new());
        let mut renumbered = ids::filled(NodeId::default(), seeds.len());
        let mut pending: Vec<NodeId> = seeds
            .keys()
            .rev()
            .filter(|&seed| seeds[seed].parent.is_none())
            .collect();
        while let Some(first) = pending.pop() {
            let (branch, start) = (branches.next_key(), nodes.next_key());
            let (mut current, mut distance_mm) = (Some(first), 0.0);
            while let Some(old) = current {
                let RawNode { position, parent, .. } = seeds[old];
                distance_mm += parent.map_or(0.0, |parent| seeds[parent].position.distance(position));
                let parent = parent.map(|parent| renumbered[parent]);
                renumbered[old] = nodes.push_and_get_key(Node { parent, branch, distance_mm, ..seeds[old] });
                current = next[old].filter(|&child| !starts_course[child]);
                pending.extend(children[old].iter().filter(|&&child| Some(child) != current));
            }
            let parent = nodes[start].parent.map(|parent| nodes[parent].branch);
            branches.push(Branch { parent, nodes: Span::new(start, nodes.next_key()) });
        }
        Self::indexed(nodes, branches)
    }

    fn indexed(nodes: IdVec<NodeId, Node>, branches: IdVec<BranchId, Branch>) -> Self {
        let mut ends: IdVec<NodeId, NodeId> = nodes.keys().map(NodeId::next).collect();
        let mut node_of_joint = ids::filled(None, nodes.iter().map(|node| node.joint.index() + 1).max().unwrap_or(0));
        for (id, node) in nodes.iter_enumerated().rev() {
            node_of_joint[node.joint] = Some(id);
            if let Some(parent) = node.parent {
                ends[parent] = ends[parent].max(ends[id]);
            }
        }
        let mut hierarchy = DiGraph::new();
        for branch in &branches {
            let added = hierarchy.add_node(());
            branch
                .parent
                .map(|parent| hierarchy.add_edge(NodeIndex::new(parent.index()), added, ()));
        }
        let tree = Self {
            nodes,
            branches,
            downstream_ends: ends,
            node_of_joint,
            hierarchy,
            ..Self::default()
        };
        invariant!(tree.is_depth_first(), "what lies behind a node is not one span");
        tree
    }

    fn is_depth_first(&self) -> bool {
        let size_by_children = |node: NodeId| {
            let own = self
                .children(node)
                .filter(|&child| self.nodes[child].parent == Some(node));
            1 + own.map(|child| self.downstream(child).len()).sum::<usize>()
        };
        self.nodes
            .keys()
            .all(|node| self.downstream(node).len() == size_by_children(node))
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// One value for each node.
    pub fn table<T: Clone>(&self, value: T) -> IdVec<NodeId, T> {
        ids::filled(value, self.nodes.len())
    }

    /// A branch's side branches, from proximal to distal. `None` gives the branches that start at a root.
    pub fn side_branches(&self, parent: Option<BranchId>) -> Vec<BranchId> {
        let found: Vec<NodeIndex> = match parent {
            Some(parent) => self.hierarchy.neighbors(NodeIndex::new(parent.index())).collect(),
            None => self.hierarchy.externals(petgraph::Incoming).collect(),
        };
        let mut found: Vec<BranchId> = found.into_iter().map(|index| BranchId::new(index.index())).collect();
        found.sort_by_key(|&branch| (self.origin(branch), branch));
        found
    }

    /// The branch and every branch that gets its blood through it.
    pub fn branch_and_descendants(&self, branch: BranchId) -> impl Iterator<Item = BranchId> + '_ {
        let search = Dfs::new(&self.hierarchy, NodeIndex::new(branch.index()));
        search.iter(&self.hierarchy).map(|index| BranchId::new(index.index()))
    }

    pub fn first(&self, branch: BranchId) -> NodeId {
        self.branches[branch].nodes.start
    }

    /// The node of its parent from which a branch leaves.
    pub fn origin(&self, branch: BranchId) -> Option<NodeId> {
        self.nodes[self.first(branch)].parent
    }

    /// The node and all that get their blood through it.
    pub fn downstream(&self, node: NodeId) -> Span<NodeId> {
        Span::new(node, self.downstream_ends[node])
    }

    pub fn is_tip(&self, node: NodeId) -> bool {
        self.downstream(node).len() == 1
    }

    pub fn is_fork(&self, node: NodeId) -> bool {
        self.children(node).nth(1).is_some()
    }

    /// The one that continues the node's branch comes first.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let within = move |child: NodeId| Some(child).filter(|&child| child < self.downstream_ends[node]);
        std::iter::successors(within(node.next()), move |&child| within(self.downstream_ends[child]))
    }

    pub fn roots(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.nodes.keys().filter(|&node| self.nodes[node].parent.is_none())
    }

    /// The roots of the heart's own arteries.
    pub fn native_roots(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.roots().filter(|&root| !self.is_graft(root))
    }

    pub fn graft_roots(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.bypasses.inlets.iter().filter_map(|&inlet| self.node_of(inlet))
    }

    pub fn is_graft(&self, node: NodeId) -> bool {
        self.graft_roots().any(|root| self.downstream(root).contains(node))
    }

    /// Whether it is a root at which no blood enters.
    pub fn is_blind(&self, node: NodeId) -> bool {
        self.bypasses.blind_roots.contains(&self.nodes[node].joint)
    }

    pub fn anastomoses(&self) -> impl Iterator<Item = Anastomosis<NodeId>> + '_ {
        let in_tree = |joints: &Anastomosis<JointId>| {
            Some(Anastomosis {
                graft: self.node_of(joints.graft)?,
                native: self.node_of(joints.native)?,
            })
        };
        self.bypasses.anastomoses.iter().filter_map(in_tree)
    }

    pub fn has_grafts(&self) -> bool {
        self.routes.is_some()
    }

    /// For each node, whether a route leads to it from an ostium or a graft's inlet through open nodes only. From an
    /// anastomosis blood also flows backwards.
    pub fn reached(&self, is_open: impl Fn(NodeId) -> bool) -> IdVec<NodeId, bool> {
        if let Some(ways) = &self.routes {
            return ways.reached(|index| is_open(NodeId::new(index))).into();
        }
        let mut is_reached = IdVec::with_capacity(self.nodes.len());
        for (id, node) in self.nodes.iter_enumerated() {
            is_reached.push(is_open(id) && node.parent.is_none_or(|parent| is_reached[parent]));
        }
        is_reached
    }

    /// False in a gap, and where a side branch or a graft is within another vessel's lumen and has that one's width.
    pub fn has_own_lumen(&self, node: NodeId) -> bool {
        let own = &self.nodes[node];
        let is_clear_of = |origin: NodeId| own.distance_mm > self.nodes[origin].radius_mm;
        let is_in = |joined: Anastomosis<NodeId>| {
            self.nodes[joined.graft].branch == own.branch
                && self.straight_distance_mm(node, joined.native) < self.nodes[joined.native].radius_mm + own.radius_mm
        };
        !own.is_bridge && self.origin(own.branch).is_none_or(is_clear_of) && !self.anastomoses().any(is_in)
    }

    /// The node whose section is reported for this one. For a node within another vessel's lumen, that is the first
    /// node of a side branch that is clear of its parent, or the last node of a graft that is clear of the vessel that
    /// it joins.
    pub fn measured_at(&self, node: NodeId) -> &Node {
        let branch = self.branch_of(node).nodes;
        let is_measured = |&other: &NodeId| self.has_own_lumen(other) || self.nodes[other].is_bridge;
        let (before, after) = (Span::new(branch.start, node), Span::new(node, branch.end));
        &self.nodes[after
            .iter()
            .find(is_measured)
            .or(before.iter().rfind(is_measured))
            .unwrap_or(node)]
    }

    /// As [`Self::measured_at`], but `None` on a vessel that has no measurements.
    pub fn measured_unless_drawn(&self, node: NodeId) -> Option<&Node> {
        Some(self.measured_at(node)).filter(|node| node.has_calibre)
    }

    /// The node and its ancestors.
    pub fn upstream(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// The node, the rest of its branch, and whatever continues that.
    pub fn onwards(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(node), |&node| self.children(node).next())
    }

    /// The node that is `steps` nodes downstream, or upstream if negative. It stops at a tip or a root.
    pub fn stepped(&self, node: NodeId, steps: isize) -> NodeId {
        let count = steps.unsigned_abs() + 1;
        let reached = if steps < 0 {
            self.upstream(node).take(count).last()
        } else {
            self.onwards(node).take(count).last()
        };
        reached.unwrap_or(node)
    }

    /// The distance from the node's parent; 0 at a root.
    pub fn link_mm(&self, node: NodeId) -> f64 {
        self.nodes[node]
            .parent
            .map_or(0.0, |parent| self.straight_distance_mm(parent, node))
    }

    /// The distance between two nodes in a straight line, not along the vessels.
    pub fn straight_distance_mm(&self, a: NodeId, b: NodeId) -> f64 {
        self.nodes[a].position.distance(self.nodes[b].position)
    }

    pub fn length_mm(&self, branch: BranchId) -> f64 {
        self.nodes[self.branches[branch].nodes.last()].distance_mm
    }

    pub fn branch_of(&self, node: NodeId) -> &Branch {
        &self.branches[self.nodes[node].branch]
    }

    /// The node nearest to a point that the user gives now. A point given earlier is an anchor, and must be found by
    /// [`AnchorIndex`](super::AnchorIndex).
    pub fn nearest(&self, point: DVec3) -> Option<NodeId> {
        nearest_site(self.nodes.iter().map(|node| node.position), point).map(NodeId::new)
    }

    /// The node of a branch nearest to a distance along it.
    pub fn at_distance(&self, branch: BranchId, distance_mm: f64) -> NodeId {
        let nodes = self.branches[branch].nodes;
        let gap = |node: &NodeId| (self.nodes[*node].distance_mm - distance_mm).abs();
        nodes
            .iter()
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .unwrap_or(nodes.start)
    }

    /// The direction of flow.
    pub fn tangent(&self, node: NodeId) -> DVec3 {
        let ahead = self.branch_of(node).nodes.around(node, TANGENT_NODES).last();
        let back = self.upstream(node).take(TANGENT_NODES + 1).last().unwrap_or(node);
        (self.nodes[ahead].position - self.nodes[back].position).normalize_or(DVec3::Z)
    }

    /// `None` for a joint that is not in this tree.
    pub fn node_of(&self, joint: JointId) -> Option<NodeId> {
        *self.node_of_joint.get(joint)?
    }
}

/// For each node, the child into which its branch continues: the one with the greatest radius squared times length.
fn main_children(seeds: &IdVec<NodeId, RawNode>, children: &Groups<NodeId, NodeId>) -> IdVec<NodeId, Option<NodeId>> {
    let mut next = ids::filled::<NodeId, Option<NodeId>>(None, seeds.len());
    let mut reach_mm = ids::filled::<NodeId, f64>(0.0, seeds.len());
    for (id, seed) in seeds.iter_enumerated().rev() {
        let weight = |&child: &NodeId| {
            let away_mm = |other: NodeId| seeds[other].position.distance(seed.position) - seed.radius_mm;
            let course = std::iter::successors(Some(child), |&other| next[other])
                .take_while(|&other| away_mm(other) < CALIBRE_TO_MM);
            let radii = course
                .filter(|&other| away_mm(other) > CALIBRE_FROM_MM)
                .map(|other| seeds[other].healthy_mm / 2.0);
            median(radii).unwrap_or(STUB_RADIUS_MM).powi(2) * reach_mm[child]
        };
        next[id] = match children[id] {
            [only] => Some(only),
            ref several => several.iter().copied().max_by(|a, b| weight(a).total_cmp(&weight(b))),
        };
        reach_mm[id] = next[id].map_or(0.0, |child| reach_mm[child] + seeds[child].position.distance(seed.position));
    }
    next
}
