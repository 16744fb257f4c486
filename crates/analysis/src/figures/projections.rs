//! Chooses what to find the best C-arm view of, and checks whether this heart's angles can be trusted.

use glam::DVec3;

use super::stretch::Stretch;
use crate::anatomy::{BestView, LongAxis, Stenosis, TargetNodes};
use crate::axis::{BranchId, NodeId};
use crate::pipeline::Analysis;

/// A heart whose long axis is more than 55° from the usual one is probably not in the scanner's frame.
const MIN_AXIS_COSINE: f64 = 0.57;
/// A point this close to the lumen at a named branch's origin selects that bifurcation.
const AT_FORK_MM: f64 = 2.0;

/// What to find the best view of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ViewTarget {
    /// The lesion there, or else the bifurcation, or else just that place.
    Node(NodeId),
    /// The bifurcation at which the branch leaves its parent, or its ostium.
    Origin(BranchId),
    Stretch(Stretch),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Projection {
    /// What the view shows, as a phrase that follows "the".
    pub subject: String,
    pub view: BestView,
    /// A node of the subject.
    pub node: NodeId,
}

impl Projection {
    pub fn quality(&self) -> String {
        let BestView { foreshortening_percent, overlap_percent, .. } = self.view;
        format!("{foreshortening_percent:.0}% foreshortened, {overlap_percent:.0}% overlapped")
    }
}

impl Analysis {
    /// The lesion at a node, even if it is doubtful or dismissed.
    pub fn lesion_at(&self, node: NodeId) -> Option<&Stenosis> {
        let lesions = || self.findings.all_stenoses();
        // Two lesions in series share the node between them.
        lesions()
            .find(|lesion| lesion.node == node)
            .or_else(|| lesions().find(|lesion| lesion.nodes.contains(node)))
    }

    pub fn best_view(&self, interest: ViewTarget) -> Option<Projection> {
        let tree = self.tree();
        let projection = |subject: TargetNodes, name: String, node: NodeId| {
            Some(Projection { subject: name, view: subject.best_view(tree)?, node })
        };
        match interest {
            ViewTarget::Node(node) => match (self.lesion_at(node), self.branch_leaving_near(node)) {
                (Some(lesion), _) => {
                    let nodes: Vec<NodeId> = lesion.nodes.iter().collect();
                    projection(TargetNodes::along(tree, &nodes), self.describe_lesion(lesion), node)
                }
                (None, Some(side)) => self.best_view(ViewTarget::Origin(side)),
                (None, None) => projection(TargetNodes::along(tree, &[node]), self.part_title(node), node),
            },
            ViewTarget::Origin(branch) => match (tree.origin(branch), tree.first(branch)) {
                (Some(fork), _) => {
                    let name = format!("origin of {} from the {}", self.branch_title(branch), self.part_name(fork));
                    projection(TargetNodes::fork(tree, fork), name, fork)
                }
                (None, root) => {
                    projection(TargetNodes::fork(tree, root), format!("ostium of {}", self.branch_title(branch)), root)
                }
            },
            ViewTarget::Stretch(stretch) => {
                projection(TargetNodes::along(tree, &stretch.nodes(tree)), "stent".into(), stretch.distal())
            }
        }
    }

    fn branch_leaving_near(&self, node: NodeId) -> Option<BranchId> {
        let (tree, own) = (self.tree(), self.tree().nodes[node].branch);
        let is_near =
            |origin: NodeId| tree.straight_distance_mm(origin, node) < tree.nodes[origin].radius_mm + AT_FORK_MM;
        let mut candidates = tree.side_branches(Some(own)).into_iter().chain([own]);
        candidates.find(|&branch| self.has_own_name(branch) && tree.origin(branch).is_some_and(is_near))
    }

    /// Why this heart's C-arm angles may not match those in the catheter laboratory.
    pub fn angle_caveat(&self) -> Option<&'static str> {
        let side = if self.vessels.is_mirrored { DVec3::new(-1.0, 1.0, 1.0) } else { DVec3::ONE };
        (self
            .bulls_eye()?
            .axis
            .direction()
            .dot(side * LongAxis::USUAL_DIRECTION.normalize())
            < MIN_AXIS_COSINE)
            .then_some("This heart does not lie as in a patient, so its angles may be wrong.")
    }
}
