//! Finds the branch or the node that a user means by a name or a point.

use glam::DVec3;

use crate::axis::{BranchId, JointId, NodeId};
use crate::pipeline::Analysis;

/// A point further than this from every vessel is a mistake, probably in its coordinate system or unit.
const MAX_POINT_GAP_MM: f64 = 10.0;
/// The same limit for a point of a drawn vessel, which may be on the other side of the heart.
const MAX_DRAWN_GAP_MM: f64 = 150.0;
/// The tolerance past a branch's end, so that a length that was rounded up for display is still accepted.
const ROUNDING_MM: f64 = 0.5;
/// A distance along a graft that is clear of its cut end and before its first anastomosis.
const GRAFT_MARKER_MM: f64 = 8.0;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum PlaceError {
    #[error("there is no branch \"{name}\". This heart has: {known}.")]
    NoSuchBranch { name: String, known: String },
    #[error("{name}:{distance_mm} is not on the branch, which is {length_mm:.1} mm long.")]
    OffBranch {
        name: String,
        distance_mm: f64,
        length_mm: f64,
    },
    #[error("a point on a vessel needs arteries. Give --arteries FILE.")]
    NoArteries,
    #[error("the point {point} is {gap_mm:.0} mm from the nearest vessel. Give it in millimetres and LPS.")]
    FarFromVessels { point: DVec3, gap_mm: f64 },
    #[error("the point {point} is on a vessel that is removed or left out. Give one on a vessel that counts.")]
    OnMissingVessel { point: DVec3, joint: JointId },
    #[error("there is no lesion at {place}. Give a place within one that the table of stenoses lists.")]
    NoLesion { place: String },
}

impl Analysis {
    /// Like `node_near`, but it may be on a vessel that does not count.
    pub fn joint_near(&self, point: DVec3) -> Result<JointId, PlaceError> {
        match self.topology.anchor_index.nearest_if_excluded(self.tree(), point) {
            Some(joint) if self.topology.non_artery_at(joint).is_some() => Ok(joint),
            _ => Ok(self.tree().nodes[self.node_near(point)?].joint),
        }
    }

    /// Each root that is in doubt, with the node at which blood might enter instead.
    pub fn ostium_candidates(&self) -> impl Iterator<Item = [NodeId; 2]> + '_ {
        self.topology.doubts.roots.iter().filter_map(|doubt| {
            let other = self.tree().node_of(doubt.second_best)?;
            Some([self.tree().upstream(other).last()?, other])
        })
    }

    pub fn branch_named(&self, name: &str) -> Result<BranchId, PlaceError> {
        self.names
            .find(name)
            .or_else(|| self.names.find(name.trim_end_matches('?')))
            .ok_or_else(|| {
                let names: Vec<&str> = self
                    .branch_outline()
                    .iter()
                    .map(|row| &self.names[row.branch])
                    .collect();
                PlaceError::NoSuchBranch {
                    name: name.into(),
                    known: if names.is_empty() { "none".into() } else { names.join(", ") },
                }
            })
    }

    /// The node at which to mark or unmark a whole branch as a graft. It is in the middle of the longest stretch
    /// between forks or, on an existing graft, near the start, since everything downstream follows that choice.
    pub fn graft_marker_node(&self, branch: BranchId) -> NodeId {
        let tree = self.tree();
        let nodes: Vec<NodeId> = tree.branches[branch].nodes.iter().collect();
        let stretches = nodes.split(|&node| tree.is_fork(node));
        match stretches.max_by_key(|stretch| stretch.len()) {
            Some(longest) if !longest.is_empty() && !tree.is_graft(nodes[0]) => longest[longest.len() / 2],
            _ => tree.at_distance(branch, GRAFT_MARKER_MM),
        }
    }

    pub fn node_along(&self, name: &str, distance_mm: f64) -> Result<NodeId, PlaceError> {
        let branch = self.branch_named(name)?;
        let length_mm = self.tree().length_mm(branch);
        if (0.0..=length_mm + ROUNDING_MM).contains(&distance_mm) {
            Ok(self.tree().at_distance(branch, distance_mm))
        } else {
            Err(PlaceError::OffBranch { name: name.into(), distance_mm, length_mm })
        }
    }

    /// The node of the lesion at or next to `node`. Neighbours count because the table gives the distance to a gap's
    /// edge, rounded.
    pub fn lesion_near(&self, node: NodeId) -> Result<NodeId, PlaceError> {
        let mut around = [0, 1, -1].into_iter().map(|steps| self.tree().stepped(node, steps));
        let lesion = around.find_map(|near| self.lesion_at(near));
        lesion
            .map(|lesion| lesion.node)
            .ok_or_else(|| PlaceError::NoLesion { place: self.describe_for_scripts(node) })
    }

    /// Checks that a point of a drawn vessel is near the heart.
    pub fn point_near_heart(&self, point: DVec3) -> Result<DVec3, PlaceError> {
        let gap_mm = self.tree().nodes[self.tree().nearest(point).ok_or(PlaceError::NoArteries)?]
            .position
            .distance(point);
        if gap_mm < MAX_DRAWN_GAP_MM {
            Ok(point)
        } else {
            Err(PlaceError::FarFromVessels { point, gap_mm })
        }
    }

    pub fn node_near(&self, point: DVec3) -> Result<NodeId, PlaceError> {
        let node = self.tree().nearest(point).ok_or(PlaceError::NoArteries)?;
        let gap_mm = self.tree().nodes[node].position.distance(point);
        if gap_mm > MAX_POINT_GAP_MM {
            return Err(PlaceError::FarFromVessels { point, gap_mm });
        }
        match self.topology.anchor_index.nearest_if_excluded(self.tree(), point) {
            Some(joint) => Err(PlaceError::OnMissingVessel { point, joint }),
            None => Ok(node),
        }
    }
}
