//! The numbers and phrases that the window, the command line and the report all show.

use std::ops::Range;

use glam::DVec3;

use super::{Analysis, SupplySwitch};
use crate::anatomy::{self, Group, Spread};
use crate::territory::{DENSITY_G_PER_ML, Linkage, Model, Region};

/// A branch that supplies this much of the ventricle counts as clinically relevant (Jeon et al., 2020).
const MAJOR_PERCENT: f64 = 10.0;
/// Branches that leave this close to the end of a vessel are what it divides into.
const DIVISION_MM: f64 = 4.0;

/// A quantity of muscle.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Amount {
    pub volume_ml: f64,
    pub mass_g: f64,
    pub percent: f64,
    pub surface_mm2: f64,
}

#[derive(Debug, Clone)]
pub struct BranchFigures {
    pub length_mm: f64,
    pub mean_diameter_mm: Option<f64>,
    pub lumen_surface_mm2: f64,
    pub lumen_volume_mm3: f64,
    pub own: Option<Amount>,
    pub downstream: Option<Amount>,
    /// Of its own territory.
    pub thickness_mm: Option<Spread>,
}

impl BranchFigures {
    pub fn is_major(&self) -> bool {
        self.downstream.is_some_and(|amount| amount.percent >= MAJOR_PERCENT)
    }
}

fn amount(linkage: &Linkage, region: &Region) -> Amount {
    let volume_ml = linkage.volume_ml.within(region);
    Amount {
        volume_ml,
        mass_g: volume_ml * DENSITY_G_PER_ML,
        percent: 100.0 * volume_ml / linkage.volume_ml.total(),
        surface_mm2: linkage.surface_mm2.within(region),
    }
}

impl Analysis {
    pub fn nodes_at(&self, points: &[DVec3]) -> Vec<usize> {
        points.iter().filter_map(|&point| self.tree.nearest(point)).collect()
    }

    pub fn behind(&self, nodes: &[usize]) -> Region {
        Region::behind(&self.tree, nodes)
    }

    pub fn muscle(&self, region: &Region) -> Option<Amount> {
        self.linkage().map(|linkage| amount(linkage, region))
    }

    /// The figure by each model, once all have been run.
    pub fn muscle_by_model(&self, region: &Region) -> Option<[Amount; 3]> {
        let [a, b, c] = Model::ALL.map(|model| self.linkage_if_ready(model).map(|linkage| amount(linkage, region)));
        Some([a?, b?, c?])
    }

    /// The least and the most that the models give.
    pub fn sensitivity_range(&self, region: &Region) -> Option<[Amount; 2]> {
        let mut amounts = self.muscle_by_model(region)?;
        amounts.sort_by(|a, b| a.volume_ml.total_cmp(&b.volume_ml));
        Some([amounts[0], amounts[2]])
    }

    pub fn thickness_of(&self, region: &Region) -> Option<Spread> {
        self.thickness
            .as_ref()?
            .spread(|gauge| self.gauge_owners.get(gauge).is_some_and(|&node| region.contains(node as usize)))
    }

    pub fn segment_thicknesses(&self) -> [Option<Spread>; 17] {
        let Some((thickness, bulls_eye)) = self.thickness.as_ref().zip(self.bulls_eye) else { return [None; 17] };
        let segments: Vec<usize> = thickness.gauges.iter().map(|&gauge| bulls_eye.segment(gauge)).collect();
        std::array::from_fn(|segment| thickness.spread(|gauge| segments[gauge] == segment))
    }

    /// The share of a segment that a region supplies.
    pub fn segment_percent(&self, segment: usize, region: &Region) -> Option<f64> {
        let supply = self.segments.as_ref()?.supply_ml.get(segment).filter(|supply| supply.total() > 0.0)?;
        Some(100.0 * supply.within(region) / supply.total())
    }

    fn branches_in(&self, group: Group) -> impl Iterator<Item = Region> + '_ {
        let members = self.tree.branches.iter().zip(&self.groups).filter(move |(_, own)| **own == group);
        members.map(|(branch, _)| Region::of(branch.nodes.clone()))
    }

    /// The main vessels that this heart has.
    pub fn present_groups(&self) -> Vec<Group> {
        Group::ALL.into_iter().filter(|group| self.groups.contains(group)).collect()
    }

    /// A main vessel's share of the wall, side branches included.
    pub fn group_percent(&self, group: Group) -> Option<f64> {
        self.groups
            .contains(&group)
            .then(|| self.branches_in(group).map(|region| Some(self.muscle(&region)?.percent)).sum())?
    }

    pub fn segment_supply_percent(&self, segment: usize, group: Group) -> Option<f64> {
        self.groups
            .contains(&group)
            .then(|| self.branches_in(group).map(|region| self.segment_percent(segment, &region)).sum())?
    }

    pub fn main_supplier(&self, segment: usize) -> Option<Group> {
        let shares =
            Group::ALL.into_iter().filter_map(|group| Some((group, self.segment_supply_percent(segment, group)?)));
        shares.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }

    pub fn branch_figures(&self) -> Vec<BranchFigures> {
        let tree = &self.tree;
        let figures = |branch: usize| {
            let nodes = tree.branches[branch].nodes.clone();
            // Within its parent's lumen a side branch has the parent's width.
            let origin = tree.origin(branch).map(|origin| &tree.nodes[origin]);
            let is_own = |&node: &usize| {
                origin.is_none_or(|origin| tree.nodes[node].distance_mm > origin.radius_mm)
                    && !tree.nodes[node].is_bridge
            };
            let sum = |value: &dyn Fn(usize) -> f64| {
                nodes.clone().filter(is_own).map(|node| value(node) * tree.link_mm(node)).sum::<f64>()
            };
            let own = Region::of(nodes.clone());
            BranchFigures {
                length_mm: tree.length_mm(branch),
                mean_diameter_mm: Some(sum(&|node| 2.0 * tree.nodes[node].radius_mm) / sum(&|_| 1.0))
                    .filter(|mean| mean.is_finite()),
                lumen_surface_mm2: self.lumen_shares.as_ref().map_or(0.0, |shares| shares.surface_mm2.within(&own)),
                lumen_volume_mm3: self.lumen_shares.as_ref().map_or(0.0, |shares| shares.volume_mm3.within(&own)),
                own: self.muscle(&own),
                downstream: self.muscle(&self.behind(&[nodes.start])),
                thickness_mm: self.thickness_of(&own),
            }
        };
        (0..tree.branches.len()).map(figures).collect()
    }

    /// The branches as a reader expects them: each followed by its side branches from proximal to distal, the named
    /// ones first; with its depth in the hierarchy.
    pub fn outline(&self) -> Vec<(usize, usize)> {
        let ordered = |parent: Option<usize>, depth: usize| {
            let mut branches = self.tree.side_branches(parent);
            let is_twig = |branch: usize| self.tree.branches[branch].name.contains('.');
            branches.sort_by_key(|&branch| {
                (
                    is_twig(branch),
                    self.tree.origin(branch),
                    parent.is_none() && self.groups[branch] == Group::Rca,
                    self.groups[branch],
                )
            });
            branches.into_iter().rev().map(move |branch| (branch, depth))
        };
        let (mut listed, mut pending) = (Vec::new(), ordered(None, 0).collect::<Vec<_>>());
        while let Some((branch, depth)) = pending.pop() {
            listed.push((branch, depth));
            pending.extend(ordered(Some(branch), depth + 1));
        }
        listed
    }

    /// With a question mark if the name is doubtful.
    pub fn branch_title(&self, branch: usize) -> String {
        let branch = &self.tree.branches[branch];
        format!("{}{}", branch.name, if branch.is_doubtful { "?" } else { "" })
    }

    /// Like "LAD, 21 mm, before D1".
    pub fn describe(&self, node: usize) -> String {
        let (tree, branch) = (&self.tree, self.tree.nodes[node].branch);
        let mut landmarks = tree.side_branches(Some(branch));
        landmarks.retain(|&side| !tree.branches[side].name.contains('.'));
        let is_ahead = |side: &&usize| tree.origin(**side) >= Some(node);
        let is_last = |side: &usize| {
            tree.origin(*side)
                .is_some_and(|origin| tree.length_mm(branch) - tree.nodes[origin].distance_mm < DIVISION_MM)
        };
        let is_division = |side: &usize| is_last(side) && landmarks.iter().filter(|other| is_last(other)).count() > 1;
        let relation = match (landmarks.iter().find(is_ahead), landmarks.last()) {
            (Some(next), _) if is_division(next) => ", before its division".into(),
            (Some(&next), _) => format!(", before {}", tree.branches[next].name),
            (None, Some(&last)) => format!(", after {}", tree.branches[last].name),
            (None, None) => String::new(),
        };
        format!("{}, {:.0} mm{relation}", self.branch_title(branch), tree.nodes[node].distance_mm)
    }

    /// The edit that switches part of one branch.
    pub fn switch(&self, nodes: Range<usize>, supplies: bool) -> SupplySwitch {
        SupplySwitch {
            from: self.tree.nodes[nodes.start].position,
            to: self.tree.nodes[nodes.end - 1].position,
            supplies,
        }
    }

    /// The edits that switch off the vessels that do not feed the left ventricle.
    pub fn supply_preset(&self) -> Vec<SupplySwitch> {
        anatomy::non_supplying(&self.tree).into_iter().map(|nodes| self.switch(nodes, false)).collect()
    }
}
