//! Locates a delivery's target in an analysis, and plans the sites from which to reach it.

use coraxis_geometry::{Bvh, Winding};
use glam::DVec3;
use rayon::prelude::*;

use crate::anatomy::VesselKind;
use crate::axis::BranchId;
use crate::pipeline::Analysis;
use crate::study::Delivery;
use crate::territory::{self, DeliveryGoal, DeliveryPlan, Tally};
use crate::unapplied::{EditKind, UnappliedEdit};

/// A site must cover this much of the target, and this share of a septal one, where a twig of another vessel is no use.
const MIN_COVERED_ML: f64 = 0.1;
const MIN_SEPTAL_SHARE: f64 = 0.05;
const SEPTAL_SEGMENTS: [u8; 5] = [2, 3, 8, 9, 14];

/// What an infusion at the origin of one septal branch would take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SeptalOption {
    pub branch: BranchId,
    pub covered_ml: f64,
    /// The muscle outside the target.
    pub spilled_ml: f64,
}

impl Analysis {
    fn scar(&self, delivery: &Delivery) -> Option<&Bvh> {
        let context = self
            .heart
            .context
            .iter()
            .find(|context| context.input.is_some() && context.input == delivery.scar)?;
        Some(&context.surface)
    }

    pub(crate) fn unapplied_targets(&self, delivery: &Delivery) -> impl Iterator<Item = UnappliedEdit> {
        let segments = (!delivery.segments.is_empty() && self.bulls_eye().is_none())
            .then(|| UnappliedEdit::new(EditKind::TargetSegments, None, "there are no segments"));
        let scar = (delivery.scar.is_some() && self.scar(delivery).is_none())
            .then(|| UnappliedEdit::new(EditKind::TargetScar, None, "its mesh is no longer context"));
        segments.into_iter().chain(scar)
    }

    pub fn in_target(&self, delivery: &Delivery, points: &[DVec3]) -> Vec<bool> {
        let scar = self
            .scar(delivery)
            .map(|scar| (scar.bounds(), Winding::new(&scar.mesh)));
        let bulls_eye = self.bulls_eye().filter(|_| !delivery.segments.is_empty());
        let is_in = |&point: &DVec3| {
            bulls_eye.is_some_and(|eye| delivery.segments.contains(&eye.segment(point)))
                || delivery
                    .patches
                    .iter()
                    .any(|patch| patch.centre.distance_squared(point) < patch.radius_mm * patch.radius_mm)
                || scar
                    .as_ref()
                    .is_some_and(|(bounds, winding)| bounds.distance_squared(point) == 0.0 && winding.contains(point))
        };
        points.par_iter().map(is_in).collect()
    }

    /// How much of the target each node feeds, and whether most of it lies in the septum.
    fn locate_target(&self, delivery: &Delivery) -> Option<(Tally, bool)> {
        let (wall, linkage) = self.wall().zip(self.linkage()).filter(|_| delivery.has_target())?;
        let (is_in, eye) = (self.in_target(delivery, &wall.inside.points), self.bulls_eye());
        let samples = || {
            let all = linkage
                .owners
                .iter()
                .copied()
                .zip(wall.inside.weights())
                .zip(&wall.inside.points);
            all.zip(&is_in).filter(|&(_, &is_in)| is_in).map(|(sample, _)| sample)
        };
        let is_septal = |point: DVec3| eye.is_some_and(|eye| SEPTAL_SEGMENTS.contains(&eye.segment(point).number()));
        let septal_ml: f64 = samples()
            .filter(|&(_, &point)| is_septal(point))
            .map(|((_, volume_ml), _)| volume_ml)
            .sum();
        let target_ml = Tally::new(self.tree().nodes.len(), samples().map(|(sample, _)| sample));
        let is_mostly_septal = 2.0 * septal_ml > target_ml.total();
        Some((target_ml, is_mostly_septal))
    }

    /// `None` without a target, arteries or a wall.
    pub fn plan_delivery(&self, delivery: &Delivery) -> Option<DeliveryPlan> {
        let (target_ml, is_septal) = self.locate_target(delivery)?;
        let goal = DeliveryGoal {
            max_sites: delivery.sites,
            trade_off: delivery.trade_off,
            min_diameter_mm: delivery.least_diameter_mm,
            min_covered_ml: MIN_COVERED_ML.max(if is_septal { MIN_SEPTAL_SHARE * target_ml.total() } else { 0.0 }),
        };
        Some(territory::plan(self.tree(), &self.linkage()?.volume_ml, &target_ml, &goal))
    }

    /// The septal branches, by how much of the target each takes. `None` unless most of the target is in the septum.
    pub fn septal_options(&self, delivery: &Delivery) -> Option<Vec<SeptalOption>> {
        let (target_ml, _) = self.locate_target(delivery).filter(|&(_, is_septal)| is_septal)?;
        let (tree, muscle_ml) = (self.tree(), &self.linkage()?.volume_ml);
        let option = |branch: BranchId| {
            let behind = tree.downstream(tree.first(branch));
            let covered_ml = target_ml.over(behind).max(0.0);
            SeptalOption {
                branch,
                covered_ml,
                spilled_ml: (muscle_ml.over(behind) - covered_ml).max(0.0),
            }
        };
        let is_septal = |&branch: &BranchId| matches!(self.vessels.kind(branch), Some(VesselKind::Septal(_)));
        let mut options: Vec<SeptalOption> = tree.branches.keys().filter(is_septal).map(option).collect();
        options.sort_by(|a, b| b.covered_ml.total_cmp(&a.covered_ml));
        Some(options)
    }
}
