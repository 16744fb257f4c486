//! The LCx and the RCA stay in the groove round the base, however small they become. A larger vessel that turns towards
//! the apex is their branch.

use super::branch_map::{BranchMap, ramp};
use super::hypotheses::TrunkConstraints;
use super::kind::Side;
use super::register::VesselRegister;
use super::trunks::turn_sign;
use crate::axis::NodeId;

/// A vessel has left the groove at the first height above the base, and is in it at the second: towards the atria, and
/// towards the apex for each side. The right groove lies lower on the ventricle.
const ATRIAL_EDGE_MM: [f64; 2] = [-22.0, -8.0];
const LEFT_EDGE_MM: [f64; 2] = [28.0, 14.0];
const RIGHT_EDGE_MM: [f64; 2] = [45.0, 25.0];
/// Of two paths that go equally far round, the larger is the trunk. A vessel gains this much for each millimetre of its
/// length and of its diameter.
const SIZE_GAIN: f64 = 0.02;
/// A smaller branch may be a curl of the axis within the lumen, and never continues the trunk.
const STUB_MM: f64 = 4.0;

/// The trunk, from its start or from where it is known to pass, along the path that goes furthest round in the groove.
/// It enters neither of the `others`, which in a variant may arise from it.
pub fn followed(
    map: &BranchMap,
    register: &VesselRegister,
    trunk: &[NodeId],
    side: Side,
    known: &TrunkConstraints,
    others: [&[NodeId]; 2],
) -> Vec<NodeId> {
    let edge_mm = if side == Side::Left { LEFT_EDGE_MM } else { RIGHT_EDGE_MM };
    let (through, known_avoided) = known.in_groove(side);
    let sides = map.side_branches(register, trunk, 0.0);
    let stubs = sides
        .iter()
        .filter(|side| side.size_mm < STUB_MM)
        .map(|side| side.path[0]);
    let starts = others.into_iter().filter_map(|other| other.first().copied());
    let avoided: Vec<NodeId> = stubs.chain(starts).chain(known_avoided.iter().copied()).collect();
    let gain = |node: NodeId| {
        let height_mm = map.height_mm(node) / map.scale;
        let round_mm = turn_sign(side) * map.turn_degrees(node).to_radians() * map.radial_distance_mm(node);
        let in_groove = ramp(height_mm, ATRIAL_EDGE_MM) * ramp(height_mm, edge_mm);
        match avoided.contains(&node) {
            true => f64::NEG_INFINITY,
            false => {
                in_groove
                    * (round_mm + SIZE_GAIN * map.tree.link_mm(node) * map.tree.nodes[node].healthy_mm / map.scale)
            }
        }
    };
    let is_known = |node: &NodeId| through == Some(*node);
    let from = trunk.iter().position(is_known).unwrap_or(0);
    let rest = trunk.get(from).and_then(|&from| map.best_path(from, gain));
    rest.map_or_else(Vec::new, |rest| [&trunk[..from], &rest.nodes].concat())
}
