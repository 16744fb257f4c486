//! The skeleton as seen from a choice of roots.

use crate::axis::skeleton::Skeleton;
use crate::geometry::NONE;

pub struct Forest {
    /// The joints that the roots reach, each after its parent.
    pub order: Vec<u32>,
    pub parent: Vec<u32>,
    /// The length of all vessel behind each joint.
    pub behind_mm: Vec<f64>,
}

impl Forest {
    pub fn new(skeleton: &Skeleton, roots: &[u32]) -> Self {
        let count = skeleton.joints.len();
        let mut forest = Self { order: roots.to_vec(), parent: vec![NONE; count], behind_mm: vec![0.0; count] };
        let mut is_seen = vec![false; count];
        roots.iter().for_each(|&root| is_seen[root as usize] = true);
        let mut next = 0;
        while let Some(&joint) = forest.order.get(next) {
            for &child in skeleton[joint]
                .neighbours
                .iter()
                .filter(|&&child| !std::mem::replace(&mut is_seen[child as usize], true))
            {
                forest.parent[child as usize] = joint;
                forest.order.push(child);
            }
            next += 1;
        }
        for &joint in forest.order[roots.len()..].iter().rev() {
            let parent = forest.parent[joint as usize];
            forest.behind_mm[parent as usize] += forest.behind_mm[joint as usize] + skeleton.link_mm(parent, joint);
        }
        forest
    }

    /// Each connected part that the roots do not reach, from an arbitrary joint of it, longest first.
    pub fn other_parts(skeleton: &Skeleton, roots: &[u32]) -> Vec<Self> {
        let mut is_taken: Vec<bool> = skeleton.joints.iter().map(|joint| joint.neighbours.is_empty()).collect();
        Self::new(skeleton, roots).order.iter().for_each(|&joint| is_taken[joint as usize] = true);
        let mut parts = Vec::new();
        for joint in skeleton.ids() {
            if !is_taken[joint as usize] {
                let part = Self::new(skeleton, &[joint]);
                part.order.iter().for_each(|&joint| is_taken[joint as usize] = true);
                parts.push(part);
            }
        }
        parts.sort_by(|a, b| b.length_mm().total_cmp(&a.length_mm()));
        parts
    }

    /// Of the first tree.
    pub fn length_mm(&self) -> f64 {
        self.order.first().map_or(0.0, |&root| self.behind_mm[root as usize])
    }

    /// Each link as parent and child, parents first.
    pub fn links(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        self.order.iter().map(|&joint| (self.parent[joint as usize], joint)).filter(|link| link.0 != NONE)
    }

    /// The joint and its ancestors.
    pub fn upstream(&self, joint: u32) -> impl Iterator<Item = u32> + '_ {
        std::iter::successors(Some(joint), |&joint| Some(self.parent[joint as usize]).filter(|&parent| parent != NONE))
    }
}
