//! The ramus: a third child of the left main, between the LAD and the LCx.
//!
//! A stenosis can move the point where two centrelines separate by millimetres. So the branches are compared by where
//! their healthy lumens would separate, which a stenosis does not move.

use super::side_branches::side_paths;
use crate::anatomy::vessels::coordinates::CylindricalCoordinates;
use crate::anatomy::vessels::kind::VesselKind;
use crate::anatomy::vessels::register::VesselRegister;
use crate::anatomy::vessels::trunks::Trunks;
use crate::axis::{NodeId, Tree};

/// A ramus is at least this long, and descends by at least `DESCENT_SHARE` of its length.
const MIN_RAMUS_MM: f64 = 20.0;
const DESCENT_SHARE: f64 = 0.4;
/// How far from the left main's bifurcation a ramus's centreline may leave, in diameters of the left main.
const MAX_ORIGIN_DIAMETERS: f64 = 1.4;
/// How much later than the LCx's lumen its lumen may separate from the LAD's, in the same unit.
const MAX_SEPARATION_DIAMETERS: f64 = 1.25;
/// A ramus that separates later than this is doubtful.
const SURE_SEPARATION_DIAMETERS: f64 = 0.65;
/// Two lumens have separated when the space between them is this wide.
const SEPARATED_MM: f64 = 1.0;
/// A vessel's calibre is read this many nodes (7 mm) from its origin.
const CALIBRE_NODE: usize = 14;
/// If the left main is shorter than `EARLY_LCX_MM`, a branch within the next `MAX_TRUNK_TO_RAMUS_MM` is a ramus,
/// provided that it is wider than the LCx and than `LARGE_RAMUS_SHARE` of the LAD.
const EARLY_LCX_MM: f64 = 7.0;
const MAX_TRUNK_TO_RAMUS_MM: f64 = 22.0;
const LARGE_RAMUS_SHARE: f64 = 0.7;

/// Registers the ramus, if there is one. If it leaves just after the bifurcation, the left main is extended to its
/// origin, so that neither the LAD nor the LCx is credited with its muscle.
pub fn find(coordinates: &CylindricalCoordinates, trunks: &mut Trunks, register: &mut VesselRegister) {
    let (tree, Some(&fork)) = (coordinates.tree, trunks.lm.last()) else {
        return;
    };
    let starts = [&trunks.lad, &trunks.lcx].map(|trunk| trunk.first().copied());
    let (width_mm, lcx_separation_mm) = (tree.nodes[fork].healthy_mm, separation_mm(tree, trunks, &trunks.lcx));
    let lateness = |path: &[NodeId]| (separation_mm(tree, trunks, path) - lcx_separation_mm) / width_mm;
    let is_third_child = |path: &[NodeId]| {
        tree.nodes[path[0]]
            .parent
            .is_some_and(|origin| tree.straight_distance_mm(origin, fork) < MAX_ORIGIN_DIAMETERS * width_mm)
            && lateness(path) < MAX_SEPARATION_DIAMETERS
    };
    let is_candidate = |path: &Vec<NodeId>| {
        !starts.contains(&Some(path[0]))
            && coordinates.path_degrees(path) < coordinates.path_degrees(&trunks.lad)
            && coordinates.path_descent_mm(path) > DESCENT_SHARE * coordinates.path_mm(path)
            && (is_third_child(path) || is_beside_early_lcx(coordinates, trunks, path))
    };
    let paths =
        [&trunks.lm, &trunks.lad, &trunks.lcx].map(|trunk| side_paths(coordinates, register, trunk, MIN_RAMUS_MM));
    let longest = paths
        .into_iter()
        .flatten()
        .filter(is_candidate)
        .max_by(|a, b| coordinates.path_mm(a).total_cmp(&coordinates.path_mm(b)));
    let Some(path) = longest else { return };
    register.add(VesselKind::Ramus, &path, lateness(&path) > SURE_SEPARATION_DIAMETERS);
    trunks.extend_left_main_to(tree.nodes[path[0]].parent);
}

/// How far from the start of the left main a path's healthy lumen separates from the LAD's.
fn separation_mm(tree: &Tree, trunks: &Trunks, path: &[NodeId]) -> f64 {
    let is_clear = |node: NodeId, other: NodeId| {
        tree.straight_distance_mm(node, other)
            > tree.nodes[node].healthy_mm.midpoint(tree.nodes[other].healthy_mm) + SEPARATED_MM
    };
    let parted = path
        .iter()
        .find(|&&node| trunks.lad.iter().all(|&other| is_clear(node, other)));
    parted.map_or(f64::INFINITY, |&node| tree.straight_distance_mm(trunks.lm[0], node))
}

/// Whether the path is a ramus after an LCx that leaves almost at the ostium. The left main then continues, and divides
/// into the LAD and a ramus of similar size.
fn is_beside_early_lcx(coordinates: &CylindricalCoordinates, trunks: &Trunks, path: &[NodeId]) -> bool {
    let nodes = &coordinates.tree.nodes;
    let calibre_mm = |path: &[NodeId]| path.get(CALIBRE_NODE).map_or(0.0, |&node| nodes[node].healthy_mm);
    let origin = trunks.lad.iter().position(|&node| Some(node) == nodes[path[0]].parent);
    origin.is_some_and(|origin| {
        let (trunk, lad) = trunks.lad.split_at(origin + 1);
        coordinates.path_mm(&trunks.lm) < EARLY_LCX_MM
            && coordinates.path_mm(trunk) < MAX_TRUNK_TO_RAMUS_MM
            && calibre_mm(path) > (LARGE_RAMUS_SHARE * calibre_mm(lad)).max(calibre_mm(&trunks.lcx))
    })
}
