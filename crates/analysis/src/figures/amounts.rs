//! The numbers that the window, the command line and the report all show.

use coraxis_geometry::ids::IdVec;
use glam::DVec3;

use crate::anatomy::{Graft, Segment, ThicknessStats, VesselGroup};
use crate::axis::{Anastomosis, BranchId, NodeId};
use crate::pipeline::Analysis;
use crate::territory::{DENSITY_G_PER_ML, Linkage, Region, SupplyModel};

/// A branch that supplies this much of the ventricle counts as clinically relevant (Jeon et al., 2020).
const MAJOR_PERCENT: f64 = 10.0;

/// A fully bypassed obstruction still puts its own node's muscle at risk, which is less than this share of the wall.
const BYPASSED_PERCENT: f64 = 1.0;

/// With more of the wall than this far from every vessel, most of any figure is a guess.
const MAX_HEADLINE_FAR_PERCENT: f64 = 50.0;

/// A quantity of muscle.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct MuscleAmount {
    pub volume_ml: f64,
    pub mass_g: f64,
    pub percent: f64,
    pub surface_mm2: f64,
}

/// The measurements of one branch.
#[derive(Debug, Clone)]
pub struct BranchFigures {
    pub length_mm: f64,
    pub mean_diameter_mm: Option<f64>,
    pub lumen_surface_mm2: Option<f64>,
    pub lumen_volume_mm3: Option<f64>,
    pub own: Option<MuscleAmount>,
    pub downstream: Option<MuscleAmount>,
    pub downstream_by_length_percent: Option<f64>,
    /// The wall thickness in the branch's own territory.
    pub thickness_mm: Option<ThicknessStats>,
}

impl BranchFigures {
    pub fn is_major(&self) -> bool {
        self.downstream.is_some_and(|amount| amount.percent >= MAJOR_PERCENT)
    }
}

/// A row of the indented list of branches.
#[derive(Debug, Clone, Copy)]
pub struct OutlineRow {
    pub branch: BranchId,
    /// 0 for a branch that starts at a root.
    pub depth: usize,
}

fn amount(linkage: &Linkage, region: &Region) -> MuscleAmount {
    let volume_ml = linkage.volume_ml.within(region);
    MuscleAmount {
        volume_ml,
        mass_g: volume_ml * DENSITY_G_PER_ML,
        percent: 100.0 * volume_ml / linkage.volume_ml.total(),
        surface_mm2: linkage.surface_mm2.within(region),
    }
}

impl Analysis {
    /// The region that loses all its supply if these nodes are blocked, allowing for grafts.
    pub fn behind(&self, nodes: &[NodeId]) -> Region {
        Region::cut_off_by(self.tree(), nodes)
    }

    pub fn muscle(&self, region: &Region) -> Option<MuscleAmount> {
        self.linkage().map(|linkage| amount(linkage, region))
    }

    pub fn muscle_behind(&self, node: NodeId) -> Option<MuscleAmount> {
        self.muscle(&self.behind(&[node]))
    }

    /// Whether the user has set a node not to supply the ventricle.
    pub fn is_switched_off(&self, node: NodeId) -> bool {
        self.supplies.is_switched_off[node]
    }

    /// Whether a graft joins a vessel behind the node.
    pub fn is_bypassed(&self, node: NodeId) -> bool {
        self.tree()
            .anastomoses()
            .any(|anastomosis| self.tree().downstream(node).contains(anastomosis.native))
    }

    /// What the nodes feed in their own trees, whether or not a graft also feeds it.
    pub fn downstream(&self, nodes: &[NodeId]) -> Region {
        Region::downstream(self.tree(), nodes)
    }

    pub fn muscle_downstream(&self, node: NodeId) -> Option<MuscleAmount> {
        self.muscle(&self.downstream(&[node]))
    }

    /// Describes how grafts affect an obstruction at `node`, given the `others`; `None` if they have no effect.
    pub fn describe_bypass(&self, node: NodeId, others: &[NodeId]) -> Option<String> {
        let (tree, grafts) = (self.tree(), &self.vessels.grafts);
        if !tree.has_grafts() {
            return None;
        }
        let (alone, together) = (self.behind(&[node]), self.behind(&[others, &[node]].concat()));
        let is_beyond = |joined: &Anastomosis<NodeId>| {
            [joined.graft, joined.native]
                .iter()
                .any(|&end| tree.downstream(node).contains(end))
        };
        let spared: Vec<NodeId> = tree
            .anastomoses()
            .filter(is_beyond)
            .map(|joined| joined.native)
            .collect();
        let spared: Vec<NodeId> = spared.into_iter().filter(|&landing| !alone.contains(landing)).collect();
        let is_open = |graft: &&Graft| {
            graft
                .landings
                .iter()
                .any(|&landing| spared.contains(&landing) && !together.contains(landing))
        };
        let names: Vec<&str> = grafts
            .iter()
            .filter(is_open)
            .map(|graft| &self.names[graft.branch])
            .collect();
        let has_own_muscle = self
            .muscle(&alone)
            .is_some_and(|amount| amount.percent > BYPASSED_PERCENT);
        Some(match () {
            _ if spared.is_empty() => return None,
            _ if names.is_empty() => "Counts only with the other way blocked".into(),
            _ if tree.is_graft(node) => "The native vessel is still open".into(),
            _ if has_own_muscle => format!("Partly bypassed by {}", names.join(" and ")),
            _ => format!("Bypassed by {}", names.join(" and ")),
        })
    }

    /// A region's muscle under each supply model; `None` until all have been run.
    pub fn muscle_by_model(&self, region: &Region) -> Option<[MuscleAmount; 3]> {
        let [a, b, c] =
            SupplyModel::ALL.map(|model| self.linkage_if_computed(model).map(|linkage| amount(linkage, region)));
        Some([a?, b?, c?])
    }

    /// The smallest and the largest amount that the supply models give, under either rule of supply.
    pub fn sensitivity_range(&self, region: &Region) -> Option<[MuscleAmount; 2]> {
        let mut amounts: Vec<MuscleAmount> = self
            .linkages
            .all_if_computed()?
            .into_iter()
            .map(|linkage| amount(linkage, region))
            .collect();
        amounts.sort_by(|a, b| a.volume_ml.total_cmp(&b.volume_ml));
        Some([*amounts.first()?, *amounts.last()?])
    }

    /// A region's share of the ventricle, estimated from the length of its vessels alone; `None` without arteries.
    pub fn percent_by_length(&self, region: &Region) -> Option<f64> {
        let feeding_mm = &self.supplies.feeding_mm;
        (feeding_mm.total() > 0.0).then(|| 100.0 * feeding_mm.within(region) / feeding_mm.total())
    }

    pub fn group_percent_by_length(&self, group: VesselGroup) -> Option<f64> {
        self.over_group(group, |region| self.percent_by_length(region))
    }

    /// Why no figure for the muscle should be a headline, if the arteries reach too little of the wall.
    pub fn why_withheld(&self) -> Option<String> {
        let percent = self
            .findings
            .far_percent
            .filter(|&percent| percent > MAX_HEADLINE_FAR_PERCENT)?;
        Some(format!(
            "The arteries are too incomplete for a figure: {percent:.0}% of the wall is far from every vessel."
        ))
    }

    pub fn whole_thickness(&self) -> Option<ThicknessStats> {
        self.thickness()?.stats(|_| true)
    }

    pub fn thickness_of(&self, region: &Region) -> Option<ThicknessStats> {
        self.thickness()?.stats(|gauge| {
            self.findings
                .thickness_owners
                .get(gauge)
                .is_some_and(|&node| region.contains(node))
        })
    }

    /// The thickness of each segment. One that has muscle but could not be measured takes the nearest measured patch's.
    pub fn segment_thicknesses(&self) -> [Option<ThicknessStats>; 17] {
        let measured = self.measured_segment_thicknesses();
        let borrowed = |segment: Segment| {
            Some(
                self.thickness()?
                    .stats_at(self.findings.segments.as_ref()?.centres[segment]?),
            )
        };
        Segment::all().map(|segment| measured[segment].or_else(|| borrowed(segment)))
    }

    pub(crate) fn measured_segment_thicknesses(&self) -> [Option<ThicknessStats>; 17] {
        let Some((thickness, bulls_eye)) = self.thickness().zip(self.bulls_eye()) else {
            return [None; 17];
        };
        let segments: Vec<Segment> = thickness.gauges.iter().map(|&gauge| bulls_eye.segment(gauge)).collect();
        Segment::all().map(|segment| thickness.stats(|gauge| segments[gauge] == segment))
    }

    /// Each segment with its volume; none if the wall has no long axis.
    pub fn segment_volumes_ml(&self) -> impl Iterator<Item = (Segment, f64)> + '_ {
        self.findings
            .segments
            .iter()
            .flat_map(|segments| Segment::all().into_iter().zip(segments.volume_ml))
    }

    /// The share of a segment that a region supplies.
    pub fn segment_percent(&self, segment: Segment, region: &Region) -> Option<f64> {
        let supply = &self.findings.segments.as_ref()?.supply_ml.as_ref()?[segment];
        (supply.total() > 0.0).then(|| 100.0 * supply.within(region) / supply.total())
    }

    /// The sum of a figure over a group's branches; `None` if this heart has no such group.
    fn over_group(&self, group: VesselGroup, figure: impl Fn(&Region) -> Option<f64>) -> Option<f64> {
        let members = self
            .tree()
            .branches
            .iter()
            .zip(&self.vessels.groups)
            .filter(|(_, own)| **own == group);
        self.vessels
            .groups
            .contains(&group)
            .then(|| members.map(|(branch, _)| figure(&Region::of(branch.nodes))).sum())?
    }

    /// The main vessels that this heart has.
    pub fn present_groups(&self) -> Vec<VesselGroup> {
        VesselGroup::ALL
            .into_iter()
            .filter(|group| self.vessels.groups.contains(group))
            .collect()
    }

    /// A main vessel's share of the wall, side branches included.
    pub fn group_percent(&self, group: VesselGroup) -> Option<f64> {
        self.over_group(group, |region| Some(self.muscle(region)?.percent))
    }

    pub fn segment_supply_percent(&self, segment: Segment, group: VesselGroup) -> Option<f64> {
        self.over_group(group, |region| self.segment_percent(segment, region))
    }

    pub fn main_supplier(&self, segment: Segment) -> Option<VesselGroup> {
        let shares = VesselGroup::ALL
            .into_iter()
            .filter_map(|group| Some((group, self.segment_supply_percent(segment, group)?)));
        shares.max_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(group, _)| group)
    }

    pub fn branch_figures(&self) -> IdVec<BranchId, BranchFigures> {
        let tree = self.tree();
        let figures = |branch: BranchId| {
            let nodes = tree.branches[branch].nodes;
            let is_own = |&node: &NodeId| tree.has_own_lumen(node);
            let sum = |value: &dyn Fn(NodeId) -> f64| {
                nodes
                    .iter()
                    .filter(is_own)
                    .map(|node| value(node) * tree.link_mm(node))
                    .sum::<f64>()
            };
            let mean_diameter_mm = sum(&|node| tree.nodes[node].diameter_mm()) / sum(&|_| 1.0);
            let (own, shares) = (Region::of(nodes), self.lumen_shares().filter(|_| self.heart.has_calibres));
            BranchFigures {
                length_mm: tree.length_mm(branch),
                mean_diameter_mm: Some(mean_diameter_mm).filter(|mean| mean.is_finite() && self.heart.has_calibres),
                lumen_surface_mm2: shares.map(|shares| shares.surface_mm2.within(&own)),
                lumen_volume_mm3: shares.map(|shares| shares.volume_mm3.within(&own)),
                own: self.muscle(&own),
                downstream: self.muscle_downstream(nodes.start),
                downstream_by_length_percent: self.percent_by_length(&self.downstream(&[nodes.start])),
                thickness_mm: self.thickness_of(&own),
            }
        };
        tree.branches.keys().map(figures).collect()
    }

    /// The branches in display order: each is followed by its side branches from proximal to distal, with twigs last.
    pub fn branch_outline(&self) -> Vec<OutlineRow> {
        let (tree, vessels) = (self.tree(), &self.vessels);
        let last_first = |parent: Option<BranchId>, depth: usize| {
            let mut branches = tree.side_branches(parent);
            // The left tree, the right one, and then the grafts.
            let tree_rank = |branch: BranchId| {
                [VesselGroup::Rca, VesselGroup::Graft]
                    .iter()
                    .position(|&group| parent.is_none() && vessels.groups[branch] == group)
            };
            branches.sort_by_key(|&branch| {
                (vessels.is_twig(branch), tree.origin(branch), tree_rank(branch), vessels.groups[branch])
            });
            branches
                .into_iter()
                .rev()
                .map(move |branch| OutlineRow { branch, depth })
        };
        let (mut listed, mut pending) = (Vec::new(), last_first(None, 0).collect::<Vec<_>>());
        while let Some(row) = pending.pop() {
            listed.push(row);
            pending.extend(last_first(Some(row.branch), row.depth + 1));
        }
        listed
    }

    /// The node that supplies a point of the wall.
    pub fn supplying_node(&self, point: DVec3) -> Option<NodeId> {
        self.linkage()?.supply.owners(&[point]).pop()
    }
}
