//! Step 5: shaves the hairs, the paths that add nothing to the shape.

use glam::{DVec3, IVec3};
use rustc_hash::FxHashMap;

use super::graph::CellGraph;
use super::spanning::CellTree;
use crate::geometry::NONE;

/// A path is a branch if it ends further from the axis kept so far than this many radii, plus the margin.
const REACH_RADII: f64 = 1.15;
const REACH_MARGIN_MM: f64 = 1.0;
/// A vessel ends where its radius starts to fall by more than 1 / this for each millimetre: that is its cap.
const CAP_STEEPNESS: f64 = 2.0;
const BUCKET_MM: f64 = 4.0;

/// The paper's Algorithm 2: a path stays if it brings the nodes closer to the tree by at least the mean over all paths.
pub fn by_mean_gain(graph: &CellGraph, tree: &mut CellTree) {
    let mut sizes = vec![1.0; tree.parent.len()];
    for cell in tree.members().rev().filter(|&cell| tree.parent[cell as usize] != NONE) {
        sizes[tree.parent[cell as usize] as usize] += sizes[cell as usize];
    }
    // A new link brings every node behind it closer by its length, so no distance has to be summed twice.
    let mut is_added = vec![false; tree.parent.len()];
    let mut gain_of = |leaf: u32| -> (u32, f64) {
        let is_new =
            |&cell: &u32| tree.parent[cell as usize] != NONE && !std::mem::replace(&mut is_added[cell as usize], true);
        let new = tree.upwards(leaf).take_while(is_new);
        (leaf, new.map(|cell| sizes[cell as usize] * graph.link_mm(cell, tree.parent[cell as usize])).sum())
    };
    let gains: Vec<(u32, f64)> = tree.leaves(graph).into_iter().map(&mut gain_of).collect();
    // Each coronary tree has its own mean, as in the paper, where each is a model of its own.
    let mut root_of = vec![NONE; tree.parent.len()];
    for &cell in &tree.order {
        root_of[cell as usize] = root_of.get(tree.parent[cell as usize] as usize).copied().unwrap_or(cell);
    }
    let mut totals = FxHashMap::<u32, (f64, f64)>::default();
    for &(leaf, gain) in &gains {
        let (sum, count) = totals.entry(root_of[leaf as usize]).or_default();
        (*sum, *count) = (*sum + gain, *count + 1.0);
    }
    let mut is_kept = vec![false; tree.parent.len()];
    for (leaf, gain) in gains {
        let (sum, count) = totals[&root_of[leaf as usize]];
        if gain >= sum / count {
            tree.upwards(leaf).find(|&cell| std::mem::replace(&mut is_kept[cell as usize], true));
        }
    }
    tree.is_member = is_kept;
}

/// A path stays if it reaches clear of the vessels kept so far, which does not depend on the mesh's density.
pub fn by_reach(graph: &CellGraph, tree: &mut CellTree) {
    let mut is_kept = vec![false; tree.parent.len()];
    let mut is_on_axis = is_kept.clone();
    let mut reached = Reached::default();
    let mut path = Vec::new();
    for leaf in tree.leaves(graph) {
        if reached.covers(graph.position(leaf)) {
            continue;
        }
        path.clear();
        path.extend(tree.upwards(leaf).take_while(|&cell| !is_kept[cell as usize]));
        let mut last = DVec3::INFINITY;
        for &cell in &path {
            is_kept[cell as usize] = true;
            if graph.position(cell).distance(last) > 0.2 * graph.clearance_mm(cell) {
                last = graph.position(cell);
                reached.add(last, REACH_RADII * graph.clearance_mm(cell) + REACH_MARGIN_MM);
            }
        }
        let tip = without_cap(graph, tree, leaf);
        tree.upwards(tip).find(|&cell| std::mem::replace(&mut is_on_axis[cell as usize], true));
    }
    tree.is_member = is_on_axis;
}

/// The last node of a path before it swerves into the wall: the one whose ball reaches furthest, with the radius
/// counted more than once.
fn without_cap(graph: &CellGraph, tree: &CellTree, leaf: u32) -> u32 {
    let end = graph.position(leaf);
    let near_end = tree
        .upwards(leaf)
        .take_while(|&cell| graph.position(cell).distance(end) < 2.5 * graph.clearance_mm(cell) + 1.0);
    let reach = |cell: u32| CAP_STEEPNESS * graph.clearance_mm(cell) - graph.position(cell).distance(end);
    near_end.max_by(|&a, &b| reach(a).total_cmp(&reach(b))).unwrap_or(leaf)
}

/// A union of balls.
#[derive(Default)]
struct Reached(FxHashMap<IVec3, Vec<(DVec3, f64)>>);

impl Reached {
    fn bucket(point: DVec3) -> IVec3 {
        (point / BUCKET_MM).floor().as_ivec3()
    }

    fn add(&mut self, centre: DVec3, radius: f64) {
        let (low, high) = (Self::bucket(centre - radius), Self::bucket(centre + radius));
        for (x, y) in (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| (x, y))) {
            (low.z..=high.z)
                .for_each(|z| self.0.entry(IVec3::new(x, y, z)).or_default().push((centre, radius * radius)));
        }
    }

    fn covers(&self, point: DVec3) -> bool {
        let balls = self.0.get(&Self::bucket(point));
        balls.is_some_and(|balls| {
            balls.iter().any(|(centre, radius_squared)| centre.distance_squared(point) < *radius_squared)
        })
    }
}
