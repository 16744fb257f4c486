//! Which main vessel each branch belongs to.

use std::ops::Range;

use crate::axis::Tree;

/// The RCA's last stretch before the crux does feed the inferior septum.
const DISTAL_RCA_MM: f64 = 20.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Lad,
    Lcx,
    Rca,
    Lm,
    Ri,
    Other,
}

impl Group {
    pub const ALL: [Self; 6] = [Self::Lad, Self::Lcx, Self::Rca, Self::Lm, Self::Ri, Self::Other];

    pub fn name(self) -> &'static str {
        match self {
            Self::Lad => "LAD",
            Self::Lcx => "LCx",
            Self::Rca => "RCA",
            Self::Lm => "LM",
            Self::Ri => "RI",
            Self::Other => "other",
        }
    }
}

/// For each branch: its own name if that is a main vessel's, otherwise its parent's group.
pub fn groups(tree: &Tree) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::with_capacity(tree.branches.len());
    for branch in &tree.branches {
        let own = Group::ALL.into_iter().find(|group| group.name() == branch.name);
        groups.push(own.or(branch.parent.map(|parent| groups[parent])).unwrap_or(Group::Other));
    }
    groups
}

/// The stretches that lie near the left ventricle but do not feed it: the left main, the RCA short of the crux, and
/// the right-ventricular and atrial branches. Each is part of one branch.
pub fn non_supplying(tree: &Tree) -> Vec<Range<usize>> {
    let whole = |branch: usize| tree.behind(tree.branches[branch].nodes.start);
    let mut nodes: Vec<Range<usize>> =
        tree.named("LM").map(whole).into_iter().map(|all| tree.branch_of(all.start).nodes.clone()).collect();
    let is_plain = |branch: usize| tree.branches[branch].name.contains('.');
    if let Some(lm) = tree.named("LM") {
        nodes.extend(tree.side_branches(Some(lm)).into_iter().filter(|&branch| is_plain(branch)).map(whole));
    }
    if let Some(lcx) = tree.named("LCx") {
        // Atrial branches leave in the direction opposite to the marginals.
        let sides = tree.side_branches(Some(lcx));
        let course = |branch: usize| {
            tree.nodes[tree.branches[branch].nodes.end - 1].position
                - tree.nodes[tree.branches[branch].nodes.start].position
        };
        let down: glam::DVec3 =
            sides.iter().copied().filter(|&branch| !is_plain(branch)).chain(tree.named("LAD")).map(course).sum();
        nodes.extend(sides.into_iter().filter(|&branch| is_plain(branch) && course(branch).dot(down) < 0.0).map(whole));
    }
    if let Some(rca) = tree.named("RCA") {
        let sides = tree.side_branches(Some(rca));
        let is_inferior = |&branch: &usize| tree.branches[branch].name.starts_with("R-P");
        let crux = sides.iter().copied().find(is_inferior).and_then(|branch| tree.origin(branch));
        let own = tree.branches[rca].nodes.clone();
        let end = crux.map_or(own.end, |crux| tree.at_distance(rca, tree.nodes[crux].distance_mm - DISTAL_RCA_MM));
        nodes.push(own.start..end);
        nodes.extend(sides.into_iter().filter(|&branch| tree.origin(branch) < Some(end)).map(whole));
    }
    let within_branches = |range: Range<usize>| {
        let overlaps = tree
            .branches
            .iter()
            .map(move |branch| branch.nodes.start.max(range.start)..branch.nodes.end.min(range.end));
        overlaps.filter(|overlap| !overlap.is_empty())
    };
    nodes.into_iter().flat_map(within_branches).collect()
}
