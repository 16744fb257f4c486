//! A stretch of vessel between two nodes, measured as for a stent.

use super::amounts::MuscleAmount;
use crate::axis::{Node, NodeId, Tree};
use crate::pipeline::Analysis;
use crate::study::Stent;

/// The initial length of a stretch that is not on a lesion: that of a typical stent.
const USUAL_LENGTH_MM: f64 = 18.0;
/// A stretch on a lesion extends this many nodes (2 mm) into healthy vessel at each end.
const LANDING_NODES: usize = 4;
/// The bulge of a junction ends within this many nodes (4 mm).
const CLEAR_NODES: isize = 8;

/// The vessel between two nodes, one of which is downstream of the other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stretch {
    /// Unordered, so that one handle can be dragged past the other.
    pub ends: [NodeId; 2],
}

pub struct StretchFigures {
    pub length_mm: f64,
    /// Proximal, then distal; `None` on a drawn vessel, which has no measurements. The minima below are `None` if any
    /// part of the stretch is drawn.
    pub end_diameters_mm: [Option<f64>; 2],
    pub min_diameter_mm: Option<f64>,
    pub min_area_mm2: Option<f64>,
    /// The vessels that a stent here would cover, from proximal to distal.
    pub covered: Vec<CoveredBranch>,
}

/// A vessel that leaves a stretch. Where the stretch turns into a side branch, the rest of the parent counts as one.
pub struct CoveredBranch {
    pub first: NodeId,
    /// The diameter just beyond the junction.
    pub diameter_mm: Option<f64>,
    pub muscle: Option<MuscleAmount>,
}

impl Stretch {
    /// `None` unless one end is downstream of the other.
    pub fn between(tree: &Tree, ends: [NodeId; 2]) -> Option<Self> {
        let stretch = Self { ends };
        tree.downstream(stretch.proximal())
            .contains(stretch.distal())
            .then_some(stretch)
    }

    pub fn proximal(self) -> NodeId {
        self.ends[0].min(self.ends[1])
    }

    pub fn distal(self) -> NodeId {
        self.ends[0].max(self.ends[1])
    }

    /// The nodes, from proximal to distal.
    pub fn nodes(self, tree: &Tree) -> Vec<NodeId> {
        let upstream = tree.upstream(self.distal());
        let mut nodes: Vec<NodeId> = upstream.take_while(|&node| node >= self.proximal()).collect();
        nodes.reverse();
        nodes
    }

    pub fn length_mm(self, tree: &Tree) -> f64 {
        let links_mm = self.nodes(tree).into_iter().skip(1).map(|node| tree.link_mm(node));
        // An empty sum would be minus zero.
        links_mm.fold(0.0, |sum_mm, link_mm| sum_mm + link_mm)
    }

    /// The stretch made longer or shorter at both ends alike, as far as its vessel allows. It grows no further upstream
    /// than the origin of its branch.
    pub fn with_length(self, tree: &Tree, length_mm: f64) -> Self {
        let misfit_mm = |stretch: Self| (stretch.length_mm(tree) - length_mm).abs();
        let (mut best, first) =
            (Self { ends: [self.proximal(), self.distal()] }, tree.branch_of(self.proximal()).nodes.start);
        for turn in [0, 1].into_iter().cycle() {
            let (nodes, grows) = (best.nodes(tree), best.length_mm(tree) < length_mm);
            let moved = |end: usize| {
                let to = match (end, grows) {
                    (0, true) => tree.stepped(best.ends[0], -1).max(first),
                    (_, true) => tree.stepped(best.ends[1], 1),
                    (0, false) => *nodes.get(1)?,
                    (_, false) => *nodes.iter().nth_back(1)?,
                };
                best.with_end(tree, end, to)
                    .filter(|&next| misfit_mm(next) < misfit_mm(best))
            };
            let Some(next) = moved(1 - turn).or_else(|| moved(turn)) else {
                break;
            };
            best = next;
        }
        best
    }

    /// The stretch with one end moved to `node`; `None` if neither end would then be downstream of the other.
    pub fn with_end(mut self, tree: &Tree, end: usize, node: NodeId) -> Option<Self> {
        self.ends[end] = node;
        Self::between(tree, self.ends)
    }
}

impl Analysis {
    /// A stent of a usual length that covers the lesion at a node or, if there is none, is centred on the node.
    pub fn stretch_around(&self, node: NodeId) -> Stretch {
        let (tree, own) = (self.tree(), &self.tree().nodes[node]);
        let branch = tree.branches[own.branch].nodes;
        let ends = match self.lesion_at(node) {
            Some(lesion) => [
                branch.around(lesion.nodes.start.max(branch.start), LANDING_NODES).start,
                branch
                    .around(lesion.nodes.last().min(branch.last()), LANDING_NODES)
                    .last(),
            ],
            None => [-0.5, 0.5].map(|share| tree.at_distance(own.branch, own.distance_mm + share * USUAL_LENGTH_MM)),
        };
        let needed = Stretch { ends };
        // Half a millimetre is within the spacing of the nodes.
        let usual_mm = Stent::USUAL_LENGTHS_MM
            .into_iter()
            .find(|&usual_mm| usual_mm + 0.5 > needed.length_mm(tree));
        usual_mm.map_or(needed, |usual_mm| needed.with_length(tree, usual_mm))
    }

    pub fn measure_stretch(&self, stretch: Stretch) -> StretchFigures {
        let (tree, nodes) = (self.tree(), stretch.nodes(self.tree()));
        let diameter_mm = |node: NodeId| tree.measured_unless_drawn(node).map(Node::diameter_mm);
        let least = |measure: fn(&Node) -> f64| {
            nodes
                .iter()
                .try_fold(f64::INFINITY, |least, &node| Some(least.min(measure(tree.measured_unless_drawn(node)?))))
        };
        let leaving = nodes
            .array_windows()
            .flat_map(|&[node, next]| tree.children(node).filter(move |&child| child != next));
        StretchFigures {
            length_mm: stretch.length_mm(tree),
            end_diameters_mm: [stretch.proximal(), stretch.distal()].map(diameter_mm),
            min_diameter_mm: least(Node::diameter_mm),
            min_area_mm2: least(|node| if node.is_bridge { 0.0 } else { node.section.area_mm2 }),
            covered: leaving
                .map(|first| CoveredBranch {
                    first,
                    diameter_mm: diameter_mm(tree.stepped(first, CLEAR_NODES)),
                    muscle: self.muscle_downstream(first),
                })
                .collect(),
        }
    }
}
