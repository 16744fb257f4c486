//! The muscle that a therapy is meant for, and the plan to reach it.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Analysis;
use crate::geometry::{Bvh, Winding};
use crate::territory::{self, Goal, Plan, Tally};

/// The target is the union of its segments, its patches and its scar.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Delivery {
    /// By number, from 1 to 17.
    pub segments: Vec<usize>,
    /// Balls, each a centre and a radius in millimetres.
    pub patches: Vec<(DVec3, f64)>,
    /// The number of the context input that is the scar.
    pub scar: Option<usize>,
    pub sites: usize,
    pub trade_off: f64,
    pub least_diameter_mm: f64,
}

impl Default for Delivery {
    fn default() -> Self {
        Self { segments: Vec::new(), patches: Vec::new(), scar: None, sites: 2, trade_off: 0.5, least_diameter_mm: 1.0 }
    }
}

impl Delivery {
    pub fn has_target(&self) -> bool {
        !self.segments.is_empty() || !self.patches.is_empty() || self.scar.is_some()
    }

    /// Like "segments 5, 11 and a marked patch".
    pub fn describe_target(&self) -> String {
        let mut segments = self.segments.clone();
        segments.sort_unstable();
        segments.dedup();
        let numbers: Vec<String> = segments.iter().map(usize::to_string).collect();
        let parts = [
            (!numbers.is_empty())
                .then(|| format!("segment{} {}", if numbers.len() > 1 { "s" } else { "" }, numbers.join(", "))),
            (!self.patches.is_empty()).then(|| "a marked patch".into()),
            self.scar.map(|_| "a scar mesh".into()),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" and ")
    }
}

impl Analysis {
    fn scar(&self, delivery: &Delivery) -> Option<&Arc<Bvh>> {
        self.foundation
            .assembly
            .context
            .iter()
            .find(|context| Some(context.0) == delivery.scar)
            .map(|context| &context.1)
    }

    pub fn in_target(&self, delivery: &Delivery, points: &[DVec3]) -> Vec<bool> {
        let scar = self.scar(delivery).map(|scar| (scar.bounds(), Winding::new(&scar.mesh)));
        let is_in = |&point: &DVec3| {
            self.bulls_eye.is_some_and(|eye| {
                !delivery.segments.is_empty() && delivery.segments.contains(&(eye.segment(point) + 1))
            }) || delivery
                .patches
                .iter()
                .any(|(centre, radius_mm)| centre.distance_squared(point) < radius_mm * radius_mm)
                || scar
                    .as_ref()
                    .is_some_and(|(bounds, winding)| bounds.distance_squared(point) == 0.0 && winding.contains(point))
        };
        points.par_iter().map(is_in).collect()
    }

    /// `None` without a target, arteries or a wall.
    pub fn plan(&self, delivery: &Delivery) -> Option<Plan> {
        let (wall, linkage) = self.wall().zip(self.linkage()).filter(|_| delivery.has_target())?;
        let samples =
            linkage.owners.iter().zip(&wall.inside.weights).zip(self.in_target(delivery, &wall.inside.points));
        let target_ml = Tally::new(
            self.tree.nodes.len(),
            samples.filter(|sample| sample.1).map(|((&owner, &weight), _)| (owner, weight)),
        );
        let goal = Goal {
            most_sites: delivery.sites,
            trade_off: delivery.trade_off,
            least_diameter_mm: delivery.least_diameter_mm,
        };
        Some(territory::plan(&self.tree, &linkage.volume_ml, &target_ml, &goal))
    }
}
