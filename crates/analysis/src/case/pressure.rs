//! The pressure of a case, before and after a plan.

use std::sync::Arc;

use rayon::prelude::*;

use super::analysed::Case;
use crate::anatomy::Stenosis;
use crate::axis::NodeId;
use crate::figures::{MuscleAmount, PlacedBypass, PlacedPlan, PlacedStent, PressureReading};
use crate::pressure::{NoPressure, PressureEstimate, PressureRatio};
use crate::study::PlanId;
use crate::territory::Region;

pub struct Pressure<'a> {
    pub case: &'a Case,
    pub plan: &'a PlacedPlan,
    /// The estimate without the plan.
    pub before: Arc<PressureEstimate>,
    /// The estimate with all of the plan; the same as `before` if that is empty.
    pub after: Arc<PressureEstimate>,
}

/// The effect of one stent or graft on the ratio at one node.
pub struct Gain {
    pub node: NodeId,
    pub before: Result<PressureRatio, NoPressure>,
    pub alone: Result<PressureRatio, NoPressure>,
    pub with_all: Result<PressureRatio, NoPressure>,
    /// The muscle, at 0.80 or less or behind a gap, that it alone lifts above a ratio of 0.80.
    pub relieved: Option<MuscleAmount>,
}

impl Gain {
    pub fn in_ratio(&self) -> Option<f64> {
        Some(self.alone.ok()?.value - self.before.ok()?.value)
    }
}

/// A stent's ratios are read where those of the last stented lesion in series are, so that both tell the same, and the
/// gains of stents in series can be compared.
pub struct StentGain {
    pub stent: PlacedStent,
    pub gain: Gain,
}

/// A graft's ratios are read where it lands.
pub struct BypassGain {
    pub bypass: PlacedBypass,
    pub gain: Gain,
    /// The flow through the graft, with all of the plan.
    pub flow_ml_min: Option<f64>,
    /// Whether the vessel has a ratio above 0.80 there with the rest of the plan alone.
    pub competes: bool,
}

impl Case {
    /// Why there can be no estimate, as a sentence.
    pub fn why_no_pressure(&self) -> Option<&'static str> {
        let analysis = &self.analysis;
        match () {
            _ if analysis.tree().is_empty() => Some("Pressure needs the arteries."),
            _ if !analysis.heart.has_calibres => Some("Pressure needs the lumen, or centrelines with their radii."),
            _ if analysis.rules.stenosis_skip_reason.is_some() => Some(
                "Pressure needs the refined method: the paper's axis wanders off centre, which would pass for narrowings.",
            ),
            _ if analysis.linkage().is_none() && self.study.conditions.inflow_ml_min.is_none() => {
                Some("Pressure needs the myocardium, which sets the flow, or else a set inflow.")
            }
            _ => None,
        }
    }

    /// `None` unless the pressure was requested and can be estimated.
    pub fn pressure(&self) -> Option<Pressure<'_>> {
        self.pressure_with(self.study.chosen_plan)
    }

    pub fn pressure_with(&self, plan: PlanId) -> Option<Pressure<'_>> {
        let plan = &self.plans[plan as usize];
        (self.is_pressure_requested() && self.why_no_pressure().is_none()).then(|| Pressure {
            case: self,
            plan,
            before: self.estimate(&PlacedPlan::default()),
            after: self.estimate(plan),
        })
    }

    fn estimate(&self, plan: &PlacedPlan) -> Arc<PressureEstimate> {
        self.analysis
            .cached_pressure(self.study.conditions, plan.treatment(self.analysis.tree()))
    }
}

impl Pressure<'_> {
    pub fn is_treated(&self) -> bool {
        !self.plan.is_empty()
    }

    /// The estimate without the plan, then the one with it unless it is empty.
    pub fn estimates(&self) -> impl Iterator<Item = &PressureEstimate> {
        [&*self.before, &*self.after]
            .into_iter()
            .take(1 + usize::from(self.is_treated()))
    }

    /// The readings behind the lesion whose throat is this node, before and after the plan.
    pub fn behind_lesion_at(&self, node: NodeId) -> Option<[PressureReading; 2]> {
        Some(
            self.behind(
                self.case
                    .analysis
                    .findings
                    .all_stenoses()
                    .find(|lesion| lesion.node == node)?,
            ),
        )
    }

    /// The readings behind a lesion, before and after the plan.
    pub fn behind(&self, lesion: &Stenosis) -> [PressureReading; 2] {
        [&self.before, &self.after].map(|estimate| self.case.analysis.pressure_behind(estimate, lesion.nodes.last()))
    }

    /// The lesion with the lowest ratio behind it before the plan, ignoring doubtful and dismissed ones.
    pub fn worst_lesion(&self) -> Option<(NodeId, PressureRatio)> {
        let with_ratio = |lesion: &Stenosis| Some((lesion.node, self.behind(lesion)[0].ratio.ok()?));
        let lesions = self.case.analysis.findings.stenoses.iter().filter_map(with_ratio);
        lesions.min_by(|(_, a), (_, b)| a.value.total_cmp(&b.value))
    }

    pub fn stent_gains(&self) -> Vec<StentGain> {
        let (analysis, tree, stents) = (&self.case.analysis, self.case.analysis.tree(), &self.plan.stents);
        let gain = |&stent: &PlacedStent| {
            let ending_at = |node: NodeId| stents.iter().find(|other| other.stretch.distal() == node);
            let last = tree
                .onwards(stent.stretch.distal())
                .filter_map(ending_at)
                .last()
                .unwrap_or(&stent);
            let lesions = analysis
                .findings
                .stenoses
                .iter()
                .filter(|lesion| last.covers(tree, lesion.node));
            let end = lesions
                .map(|lesion| lesion.nodes.last())
                .max()
                .unwrap_or(last.stretch.distal());
            let alone = PlacedPlan { stents: vec![stent], bypasses: Vec::new() };
            StentGain {
                stent,
                gain: self.gain(&alone, analysis.pressure_behind(&self.after, end)),
            }
        };
        stents.par_iter().map(gain).collect()
    }

    pub fn bypass_gains(&self) -> Vec<BypassGain> {
        let gain = |(place, &bypass): (usize, &PlacedBypass)| {
            let (node, mut rest) = (bypass.landing, self.plan.clone());
            let alone = PlacedPlan {
                stents: Vec::new(),
                bypasses: vec![rest.bypasses.remove(place)],
            };
            BypassGain {
                bypass,
                gain: self.gain(&alone, PressureReading { node, ratio: self.after.ratios[node] }),
                flow_ml_min: self.after.graft_flows_ml_min[place],
                competes: self.case.estimate(&rest).perfusion_ratios[node].is_ok_and(|ratio| !ratio.is_low()),
            }
        };
        self.plan.bypasses.par_iter().enumerate().map(gain).collect()
    }

    fn gain(&self, alone: &PlacedPlan, PressureReading { node, ratio: with_all }: PressureReading) -> Gain {
        let alone = self.case.estimate(alone);
        let is_relieved = |&node: &NodeId| {
            self.before.perfusion_ratios[node].map_or_else(|cause| cause == NoPressure::Gap, PressureRatio::is_low)
                && alone.perfusion_ratios[node].is_ok_and(|ratio| !ratio.is_low())
        };
        let relieved = self
            .case
            .analysis
            .muscle(&Region::of_nodes(alone.perfusion_ratios.keys().filter(is_relieved)));
        let read = |estimate: &PressureEstimate| with_all.and(estimate.ratios[node]);
        Gain {
            node,
            before: read(&self.before),
            alone: read(&alone),
            with_all,
            relieved,
        }
    }
}
