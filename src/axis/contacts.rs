//! Finds the loops that the spanning tree broke, so that they can be cut where the vessels touch instead of wherever
//! two search fronts happened to meet.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::graph::CellGraph;
use super::skeleton::Skeleton;
use crate::geometry::NONE;

/// A way round that is no longer than this, beyond what the vessels' width explains, is noise within one vessel.
const SHORTEST_LOOP_MM: f64 = 3.0;

/// For each loop, the two neighbouring cells at which it is best closed.
pub fn find(graph: &CellGraph, skeleton: &Skeleton, joint_of_cell: &[u32]) -> Vec<[u32; 2]> {
    let mut widest = BTreeMap::<[u32; 2], (f64, [u32; 2])>::new();
    for (cell, &joint) in (0..).zip(joint_of_cell).filter(|(_, joint)| **joint != NONE) {
        for (other, _) in graph.links(cell) {
            let other_joint = joint_of_cell[other as usize];
            if joint < other_joint && other_joint != NONE && !is_just_before(skeleton, joint, other_joint) {
                let width = graph.clearance_mm(cell).min(graph.clearance_mm(other));
                let best = widest.entry([joint, other_joint]).or_insert((width, [cell, other]));
                *best = if width > best.0 { (width, [cell, other]) } else { *best };
            }
        }
    }
    let mut pending: Vec<_> = widest.into_iter().collect();
    pending.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));

    // Two vessels that part slowly touch all the way back to their junction. Such touches close like a zip, each
    // near the one before, and only what the zip cannot reach is a loop.
    let mut zipped = skeleton.clone();
    let mut loops = Vec::new();
    loop {
        let before = pending.len();
        pending.retain(|&([a, b], _)| {
            let is_near = is_within(
                &zipped,
                a,
                b,
                2.0 * skeleton.link_mm(a, b) + skeleton[a].radius_mm + skeleton[b].radius_mm + SHORTEST_LOOP_MM,
            );
            if is_near {
                zipped.link(a, b);
            }
            !is_near
        });
        if pending.len() == before {
            let Some(([a, b], (_, cells))) = pending.pop() else { return loops };
            zipped.link(a, b);
            loops.push(cells);
        }
    }
}

/// The joints of a chain are numbered in order, so most pairs need no search.
fn is_just_before(skeleton: &Skeleton, a: u32, b: u32) -> bool {
    b - a <= 8 && (a..b).all(|joint| skeleton[joint].neighbours.contains(&(joint + 1)))
}

fn is_within(skeleton: &Skeleton, from: u32, to: u32, limit_mm: f64) -> bool {
    let mut best = FxHashMap::default();
    let mut pending = std::collections::VecDeque::from([(from, 0.0)]);
    while let Some((joint, so_far)) = pending.pop_front() {
        for &next in &skeleton[joint].neighbours {
            let distance = so_far + skeleton.link_mm(joint, next);
            if distance + skeleton.link_mm(next, to) <= limit_mm
                && best.get(&next).is_none_or(|&known| distance + 0.05 < known)
            {
                if next == to {
                    return true;
                }
                best.insert(next, distance);
                pending.push_back((next, distance));
            }
        }
    }
    false
}
