//! The pressure ratio and the flow at every node, with the range of each ratio.

use coraxis_geometry::ids::IdVec;
use rayon::prelude::*;

use super::conditions::BoundaryConditions;
use super::network::{LoadCase, Solution};
use super::resolved_lumen::{NoPressure, ResolvedLumen};
use super::stenting::{self, StentTrial};
use super::treatment::Treatment;
use super::tree_network::TreeNetwork;
use crate::anatomy::Stenosis;
use crate::axis::{NodeId, Tree};
use crate::territory::{DENSITY_G_PER_ML, Region, Tally};
use crate::topology::Review;

/// At this pressure ratio or less, muscle is commonly held to be ischaemic.
pub const LOW_RATIO: f64 = 0.8;
const PA_PER_MMHG: f64 = 133.322;
const MM3_S_PER_ML_MIN: f64 = 1000.0 / 60.0;
/// The last known pressure says little about muscle that is fed from further down a thin vessel than this.
const MAX_UNRESOLVED_MM: f64 = 40.0;

/// The ratio of a pressure to the aortic pressure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PressureRatio {
    pub value: f64,
    /// The lowest value (narrower vessels and more flow) and the highest (wider vessels and less flow).
    pub range: [f64; 2],
}

impl PressureRatio {
    pub fn is_low(self) -> bool {
        self.value <= LOW_RATIO
    }

    pub fn range_text(self) -> String {
        format!("{:.2}–{:.2}", self.range[0], self.range[1])
    }
}

impl std::fmt::Display for PressureRatio {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:.2} ({})", self.value, self.range_text())
    }
}

/// The vessels and their muscle.
pub struct VascularBed<'a> {
    pub tree: &'a Tree,
    /// All lesions, including doubtful and dismissed ones.
    pub lesions: &'a [&'a Stenosis],
    /// The muscle that each node supplies. Without it, an imposed inflow leaves at the tips.
    pub volume_ml: Option<&'a Tally>,
    /// The size of the heart as a share of an adult's.
    pub scale: f64,
}

#[derive(Debug)]
pub struct PressureEstimate {
    pub ratios: IdVec<NodeId, Result<PressureRatio, NoPressure>>,
    /// The flow into each node from its parent; negative where a graft feeds a vessel backwards. It is known in a thin
    /// vessel too.
    pub flows_ml_min: IdVec<NodeId, Option<f64>>,
    /// The flow through each virtual graft.
    pub graft_flows_ml_min: Vec<Option<f64>>,
    /// The ratio at which each node's muscle is perfused: the node's own, or along a thin vessel the last known one.
    pub perfusion_ratios: IdVec<NodeId, Result<PressureRatio, NoPressure>>,
}

/// Compares by identity, which is instant: an estimate equals only itself.
impl PartialEq for PressureEstimate {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl PressureEstimate {
    pub fn new(bed: &VascularBed, conditions: BoundaryConditions, treatment: &Treatment) -> Self {
        let (tree, weights, stented) = (bed.tree, bed.weights(), &treatment.stented[..]);
        let with_only = |stented: &[NodeId]| Treatment { stented: stented.to_vec(), ..treatment.clone() };
        let helpful =
            stenting::helpful_nodes(tree, stented, |stented| bed.trial(&weights, conditions, &with_only(stented)));
        let resolved = ResolvedLumen::new(tree, bed.lesions, &with_only(&helpful), bed.scale);
        let tree_network = TreeNetwork::new(tree, &resolved, &weights, &treatment.landings, bed.scale);
        let solve = |load: &LoadCase| tree_network.network.solve(*load);
        let solutions: Option<Vec<Solution>> = loads(conditions, tree_network.total_weight)
            .par_iter()
            .map(solve)
            .collect();
        let Some(solutions) = solutions else {
            let unsettled = tree.table(Err(NoPressure::Unsettled));
            return Self {
                ratios: unsettled.clone(),
                flows_ml_min: tree.table(None),
                graft_flows_ml_min: vec![None; treatment.landings.len()],
                perfusion_ratios: unsettled,
            };
        };
        let at_junction = |node: NodeId| {
            let ratio = |solution: &Solution| {
                Some(
                    (1.0 + tree_network.pressure_pa(solution, node)? / PA_PER_MMHG / conditions.aortic_mmhg)
                        .clamp(0.0, 1.0),
                )
            };
            let (value, all) =
                (ratio(&solutions[0]).ok_or(NoPressure::NoOstium)?, || solutions.iter().filter_map(ratio));
            let is_impassable = value == 0.0 && conditions.inflow_ml_min.is_some();
            let range = [all().fold(value, f64::min), all().fold(value, f64::max)];
            if is_impassable {
                Err(NoPressure::Impassable)
            } else {
                Ok(PressureRatio { value, range })
            }
        };
        let why_none = |node: NodeId| resolved.no_pressure[node].or(bed.is_idle(node).then_some(NoPressure::NoMuscle));
        let ratio = |node: NodeId| why_none(node).map_or_else(|| at_junction(node), Err);
        let ratios = tree.nodes.keys().map(ratio).collect();
        let graft_flow = |pipe: &Option<usize>| Some(solutions[0].flows_mm3_s[(*pipe)?] / MM3_S_PER_ML_MIN);
        Self {
            graft_flows_ml_min: tree_network.graft_pipes.iter().map(graft_flow).collect(),
            flows_ml_min: flows_ml_min(tree, &resolved, &tree_network, &weights, &solutions[0]),
            perfusion_ratios: bed.perfusion_ratios(&ratios, stented),
            ratios,
        }
    }

    /// The nodes whose muscle is perfused at [`LOW_RATIO`] or less.
    pub fn low_region(&self) -> Region {
        self.region_where(PressureRatio::is_low)
    }

    /// The smallest and the largest low-pressure region that the ratios' ranges allow.
    pub fn low_region_range(&self) -> [Region; 2] {
        [1, 0].map(|end| self.region_where(|ratio| ratio.range[end] <= LOW_RATIO))
    }

    fn region_where(&self, is_counted: impl Fn(PressureRatio) -> bool) -> Region {
        Region::of_nodes(
            self.perfusion_ratios
                .keys()
                .filter(|&node| self.perfusion_ratios[node].is_ok_and(&is_counted)),
        )
    }

    /// The nodes whose muscle is perfused at an unknown pressure, for a reason that `is_counted` accepts.
    pub fn unknown_region(&self, is_counted: impl Fn(NoPressure) -> bool) -> Region {
        Region::of_nodes(
            self.perfusion_ratios
                .keys()
                .filter(|&node| self.perfusion_ratios[node].is_err_and(&is_counted)),
        )
    }
}

impl VascularBed<'_> {
    /// Whether no blood passes a node in the model. It would lose no pressure there, however narrow it is.
    fn is_idle(&self, node: NodeId) -> bool {
        let behind = self.tree.downstream(node);
        self.volume_ml.is_some_and(|volume_ml| volume_ml.over(behind) <= 0.0)
            && !self
                .tree
                .anastomoses()
                .any(|joined| behind.contains(joined.graft) || behind.contains(joined.native))
    }

    /// Each node's weight in dividing the outflow: its muscle in grams or, without a wall, the cube of each tip's
    /// healthy diameter (Murray's law).
    fn weights(&self) -> IdVec<NodeId, f64> {
        let weight = |node: NodeId| match self.volume_ml {
            Some(volume_ml) => volume_ml.at(node).max(0.0) * DENSITY_G_PER_ML,
            None if self.tree.is_tip(node) && !self.tree.is_graft(node) => self.tree.nodes[node].healthy_mm.powi(3),
            None => 0.0,
        };
        self.tree.nodes.keys().map(weight).collect()
    }

    fn trial(
        &self,
        weights: &IdVec<NodeId, f64>,
        conditions: BoundaryConditions,
        treatment: &Treatment,
    ) -> Option<StentTrial> {
        let resolved = ResolvedLumen::new(self.tree, self.lesions, treatment, self.scale);
        let TreeNetwork { network, total_weight, .. } =
            TreeNetwork::new(self.tree, &resolved, weights, &treatment.landings, self.scale);
        let [as_set, ..] = loads(conditions, total_weight);
        let heads_pa = network.solve(as_set)?.heads_pa;
        Some(StentTrial {
            pipe_count: network.pipes.len(),
            mean_head_pa: network
                .muscle_shares
                .iter()
                .zip(heads_pa)
                .map(|(share, head_pa)| share * head_pa)
                .sum(),
        })
    }

    fn perfusion_ratios(
        &self,
        ratios: &IdVec<NodeId, Result<PressureRatio, NoPressure>>,
        stented: &[NodeId],
    ) -> IdVec<NodeId, Result<PressureRatio, NoPressure>> {
        let (mut perfusion_ratios, mut unresolved_mm) = (ratios.clone(), self.tree.table(0.0));
        let is_throat = |node: NodeId| {
            self.lesions
                .iter()
                .any(|lesion| lesion.node == node && lesion.review != Some(Review::Dismissed))
                && !stented.contains(&node)
        };
        // Blood speeds up on its way into a throat, which lowers its pressure. The muscle there is not behind the lesion.
        for lesion in self.lesions {
            let entry = self.tree.nodes[lesion.nodes.start]
                .parent
                .and_then(|parent| ratios[parent].ok());
            for node in lesion.nodes.iter().take_while(|&node| node < lesion.node) {
                let higher = |own: PressureRatio| entry.filter(|entry| entry.value > own.value).unwrap_or(own);
                perfusion_ratios[node] = ratios[node].map(higher);
            }
        }
        for (id, node) in self.tree.nodes.iter_enumerated() {
            let (Err(reason), Some(parent)) = (ratios[id], node.parent) else {
                continue;
            };
            unresolved_mm[id] = unresolved_mm[parent] + self.tree.link_mm(id);
            let is_plain = matches!(reason, NoPressure::TooThin | NoPressure::Drawn) && !is_throat(id);
            let is_near = unresolved_mm[id] < self.scale * MAX_UNRESOLVED_MM;
            // A pressure that is already low cannot rise again downstream, so it carries on past any obstacle.
            perfusion_ratios[id] = perfusion_ratios[parent]
                .ok()
                .filter(|last| last.is_low() || (is_plain && is_near))
                .ok_or(reason);
        }
        perfusion_ratios
    }
}

/// The load case as set, then the worst case and the best case.
fn loads(conditions: BoundaryConditions, mass_g: f64) -> [LoadCase; 3] {
    let load = |flow_ml_min_g: f64, widening: f64| LoadCase {
        driving_pa: (conditions.aortic_mmhg - BoundaryConditions::VENOUS_MMHG) * PA_PER_MMHG,
        flow_mm3_s: conditions
            .inflow_ml_min
            .unwrap_or(flow_ml_min_g * mass_g)
            .max(f64::EPSILON)
            * MM3_S_PER_ML_MIN,
        is_imposed: conditions.inflow_ml_min.is_some() && mass_g > 0.0,
        widening,
    };
    let [least, most] = conditions.flow_range_ml_min_g();
    [load(conditions.flow_ml_min_g, 0.0), load(most, -1.0), load(least, 1.0)]
}

fn flows_ml_min(
    tree: &Tree,
    resolved: &ResolvedLumen,
    tree_network: &TreeNetwork,
    weights: &IdVec<NodeId, f64>,
    solution: &Solution,
) -> IdVec<NodeId, Option<f64>> {
    // Beyond the network, each node carries its share of the last junction's outflow.
    let mut passed = weights.clone();
    for (id, node) in tree
        .nodes
        .iter_enumerated()
        .rev()
        .filter(|(id, _)| !resolved.conducts[*id])
    {
        if let Some(parent) = node.parent {
            passed[parent] += passed[id];
        }
    }
    let flow_mm3_s = |node: NodeId| match resolved.no_pressure[node] {
        _ if resolved.conducts[node] => {
            Some(tree_network.inlet_pipes[node].map_or(0.0, |pipe| solution.flows_mm3_s[pipe]))
        }
        Some(NoPressure::Gap) => None,
        _ => tree_network.junctions[node].map(|junction| {
            let drained = tree_network.network.muscle_shares[junction] * tree_network.total_weight;
            solution.outflows_mm3_s[junction] * passed[node] / drained.max(f64::MIN_POSITIVE)
        }),
    };
    tree.nodes
        .keys()
        .map(|node| Some(flow_mm3_s(node)? / MM3_S_PER_ML_MIN))
        .collect()
}
