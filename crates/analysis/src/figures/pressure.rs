//! Summarises a pressure estimate by muscle and by lesion.

use std::sync::Arc;

use super::amounts::MuscleAmount;
use crate::anatomy::Segment;
use crate::axis::NodeId;
use crate::pipeline::Analysis;
use crate::pressure::{BoundaryConditions, NoPressure, PressureEstimate, PressureRatio, Treatment, VascularBed};

/// The distance behind a lesion at which a pressure wire is read, beyond the jet.
const READ_BEHIND_MM: f64 = 15.0;
/// The least distance in a vessel that ends sooner. A nearer reading would lie on the lesion's own shoulder.
const MIN_BEHIND_MM: f64 = 2.0;
/// If the pressure is unknown for more of the wall than this, a figure for the rest would mislead.
const MAX_UNKNOWN_PERCENT: f64 = 50.0;

/// The pressure ratio at a node, or why there is none.
#[derive(Debug, Clone, Copy)]
pub struct PressureReading {
    pub node: NodeId,
    pub ratio: Result<PressureRatio, NoPressure>,
}

/// The muscle that is supplied at a pressure ratio of 0.80 or less.
pub struct LowPressureMass {
    /// `None` if the pressure is unknown for too much of the wall.
    pub low: Option<MuscleAmount>,
    pub low_range: Option<[MuscleAmount; 2]>,
    pub unknown: MuscleAmount,
    /// The part of `unknown` that lies behind a gap.
    pub behind_gap: MuscleAmount,
    /// The main reason that pressure is unknown.
    pub unknown_cause: Option<NoPressure>,
}

impl Analysis {
    pub(crate) fn cached_pressure(
        &self,
        conditions: BoundaryConditions,
        treatment: Treatment,
    ) -> Arc<PressureEstimate> {
        self.estimate_cache
            .get_or_compute(conditions, treatment, |treatment| self.estimate_pressure(conditions, treatment))
    }

    /// Computes a new estimate on every call.
    pub fn estimate_pressure(&self, conditions: BoundaryConditions, treatment: &Treatment) -> PressureEstimate {
        let bed = VascularBed {
            tree: self.tree(),
            lesions: &self.findings.all_stenoses().collect::<Vec<_>>(),
            volume_ml: self.linkage().map(|linkage| &linkage.volume_ml),
            scale: self.topology.scale,
        };
        PressureEstimate::new(&bed, conditions, treatment)
    }

    /// `None` without a wall.
    pub fn low_pressure_mass(&self, estimate: &PressureEstimate) -> Option<LowPressureMass> {
        let unknown = self.muscle(&estimate.unknown_region(|_| true))?;
        let is_known = unknown.percent <= MAX_UNKNOWN_PERCENT;
        let [least, most] = estimate
            .low_region_range()
            .map(|region| self.muscle(&region).unwrap_or_default());
        let causes: std::collections::BTreeSet<NoPressure> = estimate
            .perfusion_ratios
            .iter()
            .filter_map(|fed_at| fed_at.err())
            .collect();
        let mass_g = |cause: &NoPressure| {
            self.muscle(&estimate.unknown_region(|reason| reason == *cause))
                .unwrap_or_default()
                .mass_g
        };
        Some(LowPressureMass {
            low: self.muscle(&estimate.low_region()).filter(|_| is_known),
            low_range: is_known.then_some([least, most]),
            unknown,
            behind_gap: self.muscle(&estimate.unknown_region(|reason| reason == NoPressure::Gap))?,
            unknown_cause: causes.into_iter().max_by(|a, b| mass_g(a).total_cmp(&mass_g(b))),
        })
    }

    /// The share of each segment that is fed at 0.80 or less; `None` where too much of it is unknown.
    pub fn low_pressure_percents(&self, estimate: &PressureEstimate) -> [Option<f64>; 17] {
        let (low, unknown) = (estimate.low_region(), estimate.unknown_region(|_| true));
        let is_known = |&segment: &Segment| self.segment_percent(segment, &unknown) <= Some(MAX_UNKNOWN_PERCENT);
        Segment::all().map(|segment| self.segment_percent(Some(segment).filter(is_known)?, &low))
    }

    /// The pressure 15 mm behind a node, or as far as there are values. It avoids other lesions, since the pressure in
    /// a throat is lower than behind it.
    pub fn pressure_behind(&self, estimate: &PressureEstimate, last: NodeId) -> PressureReading {
        let (tree, scale) = (self.tree(), self.topology.scale);
        let (mut behind_mm, mut found, mut furthest) = (0.0, None, last);
        for node in tree.onwards(last).skip(1) {
            behind_mm += tree.link_mm(node);
            if behind_mm > READ_BEHIND_MM + tree.link_mm(node) / 2.0 {
                break;
            }
            furthest = node;
            let is_clear = found.is_none() || !self.findings.stenoses.iter().any(|lesion| lesion.nodes.contains(node));
            if behind_mm >= scale * MIN_BEHIND_MM && estimate.ratios[node].is_ok() && is_clear {
                found = Some(node);
            }
        }
        match found {
            Some(node) => PressureReading { node, ratio: estimate.ratios[node] },
            None => PressureReading {
                node: furthest,
                ratio: Err(estimate.ratios[furthest].err().unwrap_or(NoPressure::TooThin)),
            },
        }
    }
}
