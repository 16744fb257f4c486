//! The pressure of a case, before and after its stents.

use std::sync::Arc;

use rayon::prelude::*;

use super::analysed::Case;
use crate::anatomy::Stenosis;
use crate::axis::NodeId;
use crate::figures::{MuscleAmount, PlacedStent, PressureReading};
use crate::pressure::{NoPressure, PressureEstimate, PressureRatio};
use crate::territory::Region;

pub struct Pressure<'a> {
    pub case: &'a Case,
    /// The estimate without the stents.
    pub before: Arc<PressureEstimate>,
    /// The estimate with all the stents; the same as `before` if there are none.
    pub after: Arc<PressureEstimate>,
}

/// The effect of one stent. Its ratios are read behind the last stent in series with it, so that the gains of stents in
/// series can be compared.
pub struct StentGain {
    pub stent: PlacedStent,
    pub node: NodeId,
    pub before: Result<PressureRatio, NoPressure>,
    pub alone: Result<PressureRatio, NoPressure>,
    pub with_all: Result<PressureRatio, NoPressure>,
    /// The muscle that this stent alone lifts above a ratio of 0.80.
    pub relieved: Option<MuscleAmount>,
}

impl StentGain {
    pub fn gain(&self) -> Option<f64> {
        Some(self.alone.ok()?.value - self.before.ok()?.value)
    }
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
        (self.is_pressure_requested() && self.why_no_pressure().is_none()).then(|| Pressure {
            case: self,
            before: self.estimate(&[]),
            after: self.estimate(&self.stents),
        })
    }

    fn estimate(&self, stents: &[PlacedStent]) -> Arc<PressureEstimate> {
        let (analysis, conditions) = (&self.analysis, self.study.conditions);
        let stented = stents
            .iter()
            .flat_map(|stent| stent.stretch.nodes(analysis.tree()))
            .collect();
        analysis
            .estimate_cache
            .get_or_compute(conditions, stented, |stented| analysis.estimate_pressure(conditions, stented))
    }
}

impl Pressure<'_> {
    pub fn has_stents(&self) -> bool {
        !self.case.stents.is_empty()
    }

    /// The estimate without the stents, then the one with them if there are any.
    pub fn estimates(&self) -> impl Iterator<Item = &PressureEstimate> {
        [&*self.before, &*self.after]
            .into_iter()
            .take(1 + usize::from(self.has_stents()))
    }

    /// The readings behind the lesion whose throat is this node, before and after stenting.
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

    /// The readings behind a lesion, before and after stenting.
    pub fn behind(&self, lesion: &Stenosis) -> [PressureReading; 2] {
        [&self.before, &self.after].map(|estimate| self.case.analysis.pressure_behind(estimate, lesion.nodes.last()))
    }

    /// The lesion with the lowest ratio behind it before stenting, ignoring doubtful and dismissed ones.
    pub fn worst_lesion(&self) -> Option<(NodeId, PressureRatio)> {
        let with_ratio = |lesion: &Stenosis| Some((lesion.node, self.behind(lesion)[0].ratio.ok()?));
        let lesions = self.case.analysis.findings.stenoses.iter().filter_map(with_ratio);
        lesions.min_by(|(_, a), (_, b)| a.value.total_cmp(&b.value))
    }

    pub fn stent_gains(&self) -> Vec<StentGain> {
        let (analysis, stents) = (&self.case.analysis, &self.case.stents);
        let gain = |&stent: &PlacedStent| {
            let ends_stent = |&node: &NodeId| stents.iter().any(|other| other.stretch.distal() == node);
            let last = analysis
                .tree()
                .onwards(stent.stretch.distal())
                .filter(ends_stent)
                .last();
            let PressureReading { node, ratio: with_all } =
                analysis.pressure_behind(&self.after, last.unwrap_or(stent.stretch.distal()));
            let alone = self.case.estimate(&[stent]);
            let is_relieved = |&node: &NodeId| {
                self.before.perfusion_ratios[node].is_ok_and(PressureRatio::is_low)
                    && alone.perfusion_ratios[node].is_ok_and(|ratio| !ratio.is_low())
            };
            let relieved = analysis.muscle(&Region::of_nodes(alone.perfusion_ratios.keys().filter(is_relieved)));
            let read = |estimate: &PressureEstimate| with_all.and(estimate.ratios[node]);
            StentGain {
                stent,
                node,
                before: read(&self.before),
                alone: read(&alone),
                with_all,
                relieved,
            }
        };
        stents.par_iter().map(gain).collect()
    }
}
