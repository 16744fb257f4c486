//! What a plan does to the vessels.

use crate::axis::{NodeId, Tree};

/// A usual vein graft in an adult. It is so wide that its exact size and course hardly matter.
pub const GRAFT_DIAMETER_MM: f64 = 3.5;
/// A graft starts this far above the ostia, and goes round the heart in half a circle.
const ABOVE_OSTIA_MM: f64 = 30.0;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Treatment {
    /// The nodes that a stent gives their healthy diameter.
    pub stented: Vec<NodeId>,
    /// Those of them whose stent is too small for that, each with its diameter in mm.
    pub undersized: Vec<(NodeId, f64)>,
    /// Where virtual grafts from the aorta land.
    pub landings: Vec<NodeId>,
}

pub fn graft_length_mm(tree: &Tree, landing: NodeId, scale: f64) -> f64 {
    let ostium = tree.upstream(landing).last().unwrap_or(landing);
    scale * ABOVE_OSTIA_MM + std::f64::consts::FRAC_PI_2 * tree.straight_distance_mm(ostium, landing)
}
