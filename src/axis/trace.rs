//! Steps 2 to 6 in order, keeping what each left for the stage viewer.

use std::time::Instant;

use glam::{DVec3, IVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::graph::CellGraph;
use super::skeleton::Skeleton;
use super::spanning::CellTree;
use super::{Lumen, Method, contacts, outside, shave, spanning};
use crate::geometry::{DisjointSets, NONE, nearest_site, triangle};
use crate::progress::{Cancelled, Progress};
use crate::tetra::{FACE_CORNERS, Solid};

/// The stages that can be looked at: the paper's steps 3 to 6.
pub const STEPS: [&str; 4] = ["adjacency tree", "outside nodes", "hair shaving", "straightening"];

/// No coronary artery is this wide.
pub const AORTA_RADIUS_MM: f64 = 4.75;

pub struct Trace {
    pub method: Method,
    pub(super) skeleton: Skeleton,
    /// The joint that each cell of the lumen belongs to, or `NONE`.
    pub joint_of_cell: Vec<u32>,
    /// The joints from which the searches started.
    pub(super) origins: Vec<u32>,
    /// Balls in the lumen that are too large for a coronary.
    pub(super) wide_balls: Vec<(DVec3, f64)>,
    /// After each of [`STEPS`]: the number of nodes, and the seconds that it took.
    pub steps: [(usize, f64); 4],
    cell_positions: Vec<DVec3>,
    cell_parents: Vec<u32>,
    steps_survived: Vec<u8>,
}

impl Trace {
    /// The search starts nearest to each of `starts`, where there is one in its part of the lumen.
    pub fn new(lumen: &Lumen, method: Method, starts: &[DVec3], progress: &Progress) -> Result<Self, Cancelled> {
        let graph = progress.stage("adjacency graph", || CellGraph::new(&lumen.solid, method));
        let mut steps = [(0, 0.0); 4];
        let mut steps_survived = vec![0u8; graph.nodes.len()];
        let mut clock = Instant::now();
        let mut record = |step: usize, tree: &CellTree| {
            steps_survived
                .iter_mut()
                .zip(&tree.is_member)
                .for_each(|(count, &is_member)| *count += u8::from(is_member));
            steps[step] =
                (tree.is_member.iter().filter(|&&is_member| is_member).count(), clock.elapsed().as_secs_f64());
            clock = Instant::now();
            progress.check()
        };

        let roots = roots(&lumen.solid, &graph, method, starts);
        let mut tree = progress.stage(STEPS[0], || spanning::extract(&graph, &roots, progress))?;
        record(0, &tree)?;
        progress.stage(STEPS[1], || outside::remove(&graph, &mut tree));
        record(1, &tree)?;
        progress.stage(STEPS[2], || match method {
            Method::Paper => shave::by_mean_gain(&graph, &mut tree),
            Method::Refined => shave::by_reach(&graph, &mut tree),
        });
        record(2, &tree)?;
        let (skeleton, joint_of_cell) = progress.stage(STEPS[3], || finish(lumen, &graph, &mut tree, &roots, method));
        steps[3] = (skeleton.joints.len(), clock.elapsed().as_secs_f64());

        let mut wide_balls = FxHashMap::<IVec3, (DVec3, f64)>::default();
        for node in graph.nodes.iter().filter(|node| !node.is_outside && f64::from(node.clearance_mm) > AORTA_RADIUS_MM)
        {
            let ball = wide_balls.entry(node.position.floor().as_ivec3()).or_default();
            *ball = if f64::from(node.clearance_mm) > ball.1 {
                (node.position, f64::from(node.clearance_mm))
            } else {
                *ball
            };
        }
        Ok(Self {
            method,
            skeleton,
            origins: roots.iter().map(|&root| joint_of_cell[root as usize]).filter(|&joint| joint != NONE).collect(),
            joint_of_cell,
            wide_balls: wide_balls.into_values().collect(),
            steps,
            cell_positions: graph.nodes.iter().map(|node| node.position).collect(),
            cell_parents: tree.parent,
            steps_survived,
        })
    }

    /// The links that were left after one of [`STEPS`], each with whether the next step keeps it.
    pub fn links_after(&self, step: usize) -> Vec<([DVec3; 2], bool)> {
        if step + 1 == STEPS.len() {
            return self.skeleton.links().map(|link| (link.map(|joint| self.skeleton[joint].position), true)).collect();
        }
        let link = |cell: usize| {
            let (survived, parent) =
                (usize::from(self.steps_survived[cell]), self.cell_positions.get(self.cell_parents[cell] as usize)?);
            (survived > step).then_some(([self.cell_positions[cell], *parent], survived > (step + 1).min(2)))
        };
        (0..self.cell_parents.len()).filter_map(link).collect()
    }
}

/// One cell in each connected part. The paper takes the cell with the largest face; the refined method starts from
/// the widest point and decides on the real root later.
fn roots(solid: &Solid, graph: &CellGraph, method: Method, starts: &[DVec3]) -> Vec<u32> {
    let cells = 0..graph.nodes.len() as u32;
    let mut sets = DisjointSets::new(cells.len());
    for cell in cells.clone() {
        graph.links(cell).filter(|link| link.0 < cell).for_each(|(other, _)| _ = sets.join(cell, other));
    }
    let (part_of, part_count) = sets.labels();
    let size = |cell: u32| match method {
        Method::Refined => graph.clearance_mm(cell),
        Method::Paper => {
            let corners = solid.corners(cell as usize);
            FACE_CORNERS.iter().map(|face| triangle::area_vector(face.map(|k| corners[k])).length()).fold(0.0, f64::max)
        }
    };
    let mut largest = vec![(-1.0, 0); part_count];
    for cell in cells {
        let best = &mut largest[part_of[cell as usize] as usize];
        *best = if size(cell) > best.0 { (size(cell), cell) } else { *best };
    }
    for cell in starts.iter().filter_map(|&start| nearest_site(graph.nodes.iter().map(|node| node.position), start)) {
        largest[part_of[cell] as usize].1 = cell as u32;
    }
    largest.into_iter().map(|(_, cell)| cell).collect()
}

/// Step 6. The refined method also closes the loops again.
fn finish(
    lumen: &Lumen,
    graph: &CellGraph,
    tree: &mut CellTree,
    roots: &[u32],
    method: Method,
) -> (Skeleton, Vec<u32>) {
    let build = |tree: &CellTree, closing: &[[u32; 2]]| {
        let links = tree.members().map(|cell| [tree.parent[cell as usize], cell]).filter(|link| link[0] != NONE);
        let links: Vec<[u32; 2]> = links.chain(closing.iter().copied()).collect();
        // A bare ring has no end or junction to start its chain from.
        let pinned =
            if method == Method::Paper { roots.to_vec() } else { closing.iter().map(|link| link[0]).collect() };
        let (skeleton, mut joint_of) = Skeleton::new(graph, &links, &pinned, &lumen.surface, method);
        for &cell in &tree.order {
            if joint_of[cell as usize] == NONE {
                joint_of[cell as usize] = joint_of.get(tree.parent[cell as usize] as usize).copied().unwrap_or(NONE);
            }
        }
        if method == Method::Refined {
            let assigned = joint_of.par_iter_mut().enumerate().filter(|(_, joint)| **joint != NONE);
            assigned.for_each(|(cell, joint)| *joint = skeleton.slide(*joint, lumen.solid.centroid(cell)));
        }
        (skeleton, joint_of)
    };
    let (skeleton, joint_of) = build(tree, &[]);
    let closing = if method == Method::Paper { Vec::new() } else { contacts::find(graph, &skeleton, &joint_of) };
    let closing: Vec<_> =
        closing.into_iter().filter(|&[a, b]| tree.parent[a as usize] != b && tree.parent[b as usize] != a).collect();
    if closing.is_empty() {
        return (skeleton, joint_of);
    }
    for mut cell in closing.iter().flatten().copied() {
        while cell != NONE && !std::mem::replace(&mut tree.is_member[cell as usize], true) {
            cell = tree.parent[cell as usize];
        }
    }
    build(tree, &closing)
}
