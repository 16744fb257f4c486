//! The ramus: a third child of the left main, between the LAD and the LCx.
//!
//! A stenosis can move the point where two centrelines separate by millimetres. So the branches are also compared by
//! where their healthy lumens would separate, which a stenosis does not move.

use super::branch_map::{BranchMap, MIN_SIZE_MM, SideBranch};
use super::kind::VesselKind;
use super::register::VesselRegister;
use super::trunks::Trunks;
use crate::axis::NodeId;

/// How much later than the LAD and the LCx a ramus may separate from both, in diameters of the left main: the mean for
/// the centrelines and for the lumens. It is doubtful beyond the second.
const MAX_LATENESS: f64 = 1.0;
const SURE_LATENESS: f64 = 0.7;
/// A left main that is thinner than this is only drawn so, as a line or a tube.
const MIN_LEFT_MAIN_MM: f64 = 3.0;
/// Two lumens have separated when the space between them is this wide.
const SEPARATED_MM: f64 = 1.0;

/// Registers the ramus, if there is one. If it leaves just after the bifurcation, the left main is extended to its
/// origin, so that neither the LAD nor the LCx is credited with its muscle.
pub fn find(map: &BranchMap, trunks: &mut Trunks, register: &mut VesselRegister) {
    let (tree, Some(&fork)) = (map.tree, trunks.lm.last()) else {
        return;
    };
    let starts = [&trunks.lad, &trunks.lcx].map(|trunk| trunk.first().copied());
    let division_mm = separation_mm(map, fork, &trunks.lcx, &trunks.lad);
    let lateness = |path: &[NodeId]| {
        let [from_lad_mm, from_lcx_mm] = [&trunks.lad, &trunks.lcx].map(|trunk| separation_mm(map, fork, path, trunk));
        (from_lad_mm.max(from_lcx_mm) - division_mm).midpoint(tree.straight_distance_mm(fork, path[0]))
            / tree.nodes[fork].healthy_mm.max(map.scale * MIN_LEFT_MAIN_MM)
    };
    let is_candidate = |SideBranch { path, .. }: &SideBranch| {
        !starts.contains(&Some(path[0]))
            && map.descends(path)
            && map.path_degrees(path) < map.path_degrees(&trunks.lad)
            && lateness(path) < MAX_LATENESS
    };
    let branches = [&trunks.lm, &trunks.lad, &trunks.lcx].map(|trunk| map.side_branches(register, trunk, MIN_SIZE_MM));
    let largest = branches
        .into_iter()
        .flatten()
        .filter(is_candidate)
        .max_by(|a, b| a.size_mm.total_cmp(&b.size_mm));
    let Some(SideBranch { path, .. }) = largest else { return };
    register.add(VesselKind::Ramus, &path, lateness(&path) > SURE_LATENESS);
    trunks.extend_left_main_to(tree.nodes[path[0]].parent);
}

/// How far from the left main's fork a path's healthy lumen separates from a trunk's.
fn separation_mm(map: &BranchMap, fork: NodeId, path: &[NodeId], trunk: &[NodeId]) -> f64 {
    let tree = map.tree;
    let is_clear = |node: NodeId, other: NodeId| {
        tree.straight_distance_mm(node, other)
            > tree.nodes[node].healthy_mm.midpoint(tree.nodes[other].healthy_mm) + map.scale * SEPARATED_MM
    };
    let way: Vec<NodeId> = path
        .first()
        .into_iter()
        .flat_map(|&first| tree.upstream(first))
        .skip(1)
        .take_while(|&node| node > fork)
        .collect();
    let parted = way
        .iter()
        .rev()
        .chain(path)
        .find(|&&node| trunk.iter().all(|&other| is_clear(node, other)));
    parted.map_or(f64::INFINITY, |&node| tree.straight_distance_mm(fork, node))
}
