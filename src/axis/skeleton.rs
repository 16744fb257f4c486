//! The medial axis before it has a direction.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::CellGraph;
use super::{Method, straighten};
use crate::geometry::{Bvh, Groups, NONE};

#[derive(Debug, Clone)]
pub struct Joint {
    pub position: DVec3,
    /// The distance to the lumen's surface.
    pub radius_mm: f64,
    pub neighbours: Vec<u32>,
    /// Whether it was made up, to span a gap in the lumen.
    pub is_bridge: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Skeleton {
    pub joints: Vec<Joint>,
}

impl std::ops::Index<u32> for Skeleton {
    type Output = Joint;

    fn index(&self, joint: u32) -> &Joint {
        &self.joints[joint as usize]
    }
}

impl Skeleton {
    /// Straightens each chain of `links` between cells. `pinned` cells stay as joints, like ends and junctions do.
    /// Also returns the joint that each linked cell became, `NONE` for other cells.
    pub fn new(
        graph: &CellGraph,
        links: &[[u32; 2]],
        pinned: &[u32],
        surface: &Bvh,
        method: Method,
    ) -> (Self, Vec<u32>) {
        let chains = chains(graph.nodes.len(), links, pinned);
        let straightened = |chain: &Vec<u32>| {
            let points: Vec<DVec3> = chain.iter().map(|&cell| graph.position(cell)).collect();
            match method {
                Method::Paper => straighten::drop_bumps(&points).into_iter().map(|k| (points[k], k)).collect(),
                Method::Refined => {
                    straighten::smooth(&points, &chain.iter().map(|&cell| graph.clearance_mm(cell)).collect::<Vec<_>>())
                }
            }
        };
        let lines: Vec<Vec<(DVec3, usize)>> = chains.par_iter().map(straightened).collect();

        let mut skeleton = Self::default();
        let mut joint_of = vec![NONE; graph.nodes.len()];
        let mut ends = FxHashMap::default();
        for (chain, line) in chains.iter().zip(&lines) {
            let mut end = |skeleton: &mut Self, cell: u32| {
                *ends.entry(cell).or_insert_with(|| skeleton.add(graph.position(cell)))
            };
            let mut joints = vec![end(&mut skeleton, chain[0])];
            joints.extend(line[1..line.len() - 1].iter().map(|node| skeleton.add(node.0)));
            joints.push(end(&mut skeleton, chain[chain.len() - 1]));
            joints.windows(2).for_each(|pair| skeleton.link(pair[0], pair[1]));
            for (index, &cell) in chain.iter().enumerate() {
                joint_of[cell as usize] = joints[line.partition_point(|node| node.1 < index).min(joints.len() - 1)];
            }
        }
        ends.into_iter().for_each(|(cell, joint)| joint_of[cell as usize] = joint);
        skeleton.joints.par_iter_mut().for_each(|joint| joint.radius_mm = surface.distance(joint.position));
        (skeleton, joint_of)
    }

    pub fn ids(&self) -> std::ops::Range<u32> {
        0..self.joints.len() as u32
    }

    pub fn add(&mut self, position: DVec3) -> u32 {
        self.joints.push(Joint { position, radius_mm: 0.0, neighbours: Vec::new(), is_bridge: false });
        self.joints.len() as u32 - 1
    }

    pub fn link(&mut self, a: u32, b: u32) {
        if a != b && !self[a].neighbours.contains(&b) {
            self.joints[a as usize].neighbours.push(b);
            self.joints[b as usize].neighbours.push(a);
        }
    }

    pub fn unlink(&mut self, a: u32, b: u32) {
        self.joints[a as usize].neighbours.retain(|&joint| joint != b);
        self.joints[b as usize].neighbours.retain(|&joint| joint != a);
    }

    pub fn isolate(&mut self, joint: u32) {
        self[joint].neighbours.clone().into_iter().for_each(|other| self.unlink(joint, other));
    }

    /// Each link once.
    pub fn links(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        self.ids().flat_map(|a| self[a].neighbours.iter().filter(move |&&b| a < b).map(move |&b| [a, b]))
    }

    pub fn link_mm(&self, a: u32, b: u32) -> f64 {
        self[a].position.distance(self[b].position)
    }

    /// From `from` through `next` up to the first end or junction, which is included and `from` is not.
    pub fn chain(&self, from: u32, next: u32) -> impl Iterator<Item = u32> + '_ {
        let step = move |&(previous, current): &(u32, u32)| match self[current].neighbours[..] {
            [a, b] if current != from => Some((current, a ^ b ^ previous)),
            _ => None,
        };
        std::iter::successors(Some((from, next)), step).map(|(_, joint)| joint)
    }

    /// Moves along the axis to the joint whose ball is nearest to the point. It cannot jump to a vessel that merely
    /// lies close by.
    pub fn slide(&self, mut joint: u32, point: DVec3) -> u32 {
        let gap = |joint: u32| self[joint].position.distance(point) - self[joint].radius_mm;
        let (mut best, mut previous) = (gap(joint), NONE);
        loop {
            let from = joint;
            for &next in self[from].neighbours.iter().filter(|&&next| next != previous) {
                if gap(next) < best {
                    (best, joint) = (gap(next), next);
                }
            }
            if joint == from {
                return joint;
            }
            previous = from;
        }
    }
}

/// The runs of cells between ends, junctions and pinned cells.
fn chains(cell_count: usize, links: &[[u32; 2]], pinned: &[u32]) -> Vec<Vec<u32>> {
    let around = Groups::new(cell_count, links.iter().flat_map(|&[a, b]| [(a, b), (b, a)]));
    let pinned: FxHashSet<u32> = pinned.iter().copied().collect();
    let is_end = |cell: u32| around[cell].len() != 2 || pinned.contains(&cell);
    let mut finished = FxHashSet::default();
    let mut chains = Vec::new();
    for (start, second) in links.iter().flat_map(|&[a, b]| [(a, b), (b, a)]).filter(|&(start, _)| is_end(start)) {
        if finished.contains(&(start, second)) {
            continue;
        }
        let (mut chain, mut previous, mut current) = (vec![start, second], start, second);
        while !is_end(current) {
            (previous, current) = (current, around[current][0] ^ around[current][1] ^ previous);
            chain.push(current);
        }
        finished.insert((current, previous));
        chains.push(chain);
    }
    chains
}
