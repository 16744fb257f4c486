//! The figures of pressure that the window, the command line and the report all show.

use std::sync::Arc;

use rayon::prelude::*;

use super::analysis::Analysis;
use super::case::Case;
use super::figures::Amount;
use super::stents::PlacedStent;
use crate::anatomy::{Segment, Stenosis};
use crate::axis::NodeId;
use crate::pressure::{Bed, Blank, Conditions, Estimate, Ratio};
use crate::territory::Region;

/// Where a wire is read: beyond the jet.
const READ_BEHIND_MM: f64 = 15.0;
/// In a vessel that ends sooner, a reading nearer than this would lie in the lesion's own flank.
const LEAST_BEHIND_MM: f64 = 2.0;
/// With more of the wall fed at an unknown pressure, a figure for the rest would mislead.
const MOST_UNKNOWN_PERCENT: f64 = 50.0;

pub struct Pressure<'a> {
    pub case: &'a Case,
    /// Without the stents.
    pub before: Arc<Estimate>,
    /// With them all; the same if there are none.
    pub after: Arc<Estimate>,
}

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub node: NodeId,
    pub ratio: Result<Ratio, Blank>,
}

/// The muscle that is fed at 0.80 or less.
pub struct Shortage {
    /// `None` if too much of the wall is unknown.
    pub low: Option<Amount>,
    pub low_range: Option<[Amount; 2]>,
    pub unknown: Amount,
    /// Of most of that.
    pub unknown_cause: Option<Blank>,
}

/// Its ratios are read behind the last stent in series with it, so that their gains can be compared.
pub struct StentGain {
    pub stent: PlacedStent,
    pub node: NodeId,
    pub before: Result<Ratio, Blank>,
    pub alone: Result<Ratio, Blank>,
    pub with_all: Result<Ratio, Blank>,
    /// The muscle that it alone lifts above 0.80.
    pub relieved: Option<Amount>,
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
            _ if analysis.rules.no_stenoses.is_some() => Some(
                "Pressure needs the refined method: the paper's axis wanders off centre, which would pass for narrowings.",
            ),
            _ if analysis.linkage().is_none() && self.study.conditions.inflow_ml_min.is_none() => {
                Some("Pressure needs the myocardium, which sets the flow, or else a set inflow.")
            }
            _ => None,
        }
    }

    /// `None` unless it is asked for and can be given.
    pub fn pressure(&self) -> Option<Pressure<'_>> {
        (self.asks_pressure() && self.why_no_pressure().is_none()).then(|| Pressure {
            case: self,
            before: self.estimate(&[]),
            after: self.estimate(&self.stents),
        })
    }

    fn estimate(&self, stents: &[PlacedStent]) -> Arc<Estimate> {
        let (analysis, conditions) = (&self.analysis, self.study.conditions);
        let stented = stents
            .iter()
            .flat_map(|stent| stent.stretch.nodes(analysis.tree()))
            .collect();
        analysis
            .estimates
            .get(conditions, stented, |stented| analysis.estimate_pressure(conditions, stented))
    }
}

impl Analysis {
    /// Afresh; [`Case::pressure`] keeps its estimates.
    pub fn estimate_pressure(&self, conditions: Conditions, stented: &[NodeId]) -> Estimate {
        let bed = Bed {
            tree: self.tree(),
            lesions: &self.findings.all_stenoses().collect::<Vec<_>>(),
            volume_ml: self.linkage().map(|linkage| &linkage.volume_ml),
            scale: self.flow.scale,
        };
        Estimate::new(&bed, conditions, stented)
    }

    /// `None` without a wall.
    pub fn shortage(&self, estimate: &Estimate) -> Option<Shortage> {
        let unknown = self.muscle(&estimate.unknown(|_| true))?;
        let is_known = unknown.percent <= MOST_UNKNOWN_PERCENT;
        let [least, most] = estimate
            .low_range()
            .map(|region| self.muscle(&region).unwrap_or_default());
        let causes: std::collections::BTreeSet<Blank> =
            estimate.fed_at.iter().filter_map(|fed_at| fed_at.err()).collect();
        let mass_g = |cause: &Blank| {
            self.muscle(&estimate.unknown(|blank| blank == *cause))
                .unwrap_or_default()
                .mass_g
        };
        Some(Shortage {
            low: self.muscle(&estimate.low()).filter(|_| is_known),
            low_range: is_known.then_some([least, most]),
            unknown,
            unknown_cause: causes.into_iter().max_by(|a, b| mass_g(a).total_cmp(&mass_g(b))),
        })
    }

    /// The share of each segment that is fed at 0.80 or less; `None` where too much of it is unknown.
    pub fn low_percents(&self, estimate: &Estimate) -> [Option<f64>; 17] {
        let (low, unknown) = (estimate.low(), estimate.unknown(|_| true));
        let is_known = |&segment: &Segment| self.segment_percent(segment, &unknown) <= Some(MOST_UNKNOWN_PERCENT);
        Segment::all().map(|segment| self.segment_percent(Some(segment).filter(is_known)?, &low))
    }

    /// 15 mm behind a node, or as far as there are values; never within another lesion, whose throat is lower than its wake.
    pub fn reading_behind(&self, estimate: &Estimate, last: NodeId) -> Reading {
        let (tree, scale) = (self.tree(), self.flow.scale);
        let (mut behind_mm, mut found, mut furthest) = (0.0, None, last);
        for node in tree.onwards(last).skip(1) {
            behind_mm += tree.link_mm(node);
            if behind_mm > READ_BEHIND_MM + tree.link_mm(node) / 2.0 {
                break;
            }
            furthest = node;
            let is_clear = found.is_none() || !self.findings.stenoses.iter().any(|lesion| lesion.nodes.contains(node));
            if behind_mm >= scale * LEAST_BEHIND_MM && estimate.ratios[node].is_ok() && is_clear {
                found = Some(node);
            }
        }
        match found {
            Some(node) => Reading { node, ratio: estimate.ratios[node] },
            None => Reading {
                node: furthest,
                ratio: Err(estimate.ratios[furthest].err().unwrap_or(Blank::TooThin)),
            },
        }
    }
}

impl Pressure<'_> {
    pub fn has_stents(&self) -> bool {
        !self.case.stents.is_empty()
    }

    /// Without the stents, and with them if there are any.
    pub fn states(&self) -> impl Iterator<Item = &Estimate> {
        [&*self.before, &*self.after]
            .into_iter()
            .take(1 + usize::from(self.has_stents()))
    }

    /// Of the lesion whose throat is this node.
    pub fn behind_lesion_at(&self, node: NodeId) -> Option<[Reading; 2]> {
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

    /// Before and after the stents.
    pub fn behind(&self, lesion: &Stenosis) -> [Reading; 2] {
        [&self.before, &self.after].map(|estimate| self.case.analysis.reading_behind(estimate, lesion.nodes.last()))
    }

    /// The sure one with the lowest ratio behind it, without the stents.
    pub fn worst_lesion(&self) -> Option<(NodeId, Ratio)> {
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
            let Reading { node, ratio: with_all } =
                analysis.reading_behind(&self.after, last.unwrap_or(stent.stretch.distal()));
            let alone = self.case.estimate(&[stent]);
            let is_relieved = |&node: &NodeId| {
                self.before.fed_at[node].is_ok_and(Ratio::is_low)
                    && alone.fed_at[node].is_ok_and(|ratio| !ratio.is_low())
            };
            let relieved = analysis.muscle(&Region::of_nodes(alone.fed_at.keys().filter(is_relieved)));
            let read = |estimate: &Estimate| with_all.and(estimate.ratios[node]);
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
