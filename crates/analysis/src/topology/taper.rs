//! A vessel's radius follows a power of the length of vessel downstream. This is the main evidence for the direction of
//! flow: a vessel that is directed the wrong way is thin where it should be wide, and wide where it should be thin.

use super::priors::*;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{JointId, MIN_RADIUS_MM, Skeleton};

/// The power law, fitted to one heart.
pub struct Taper {
    exponent: f64,
    /// The logarithm of the radius that goes with a unit length downstream.
    log_scale: f64,
    scale: f64,
}

pub fn log_radius(skeleton: &Skeleton, joint: JointId) -> f64 {
    skeleton[joint].evened_radius_mm.max(MIN_RADIUS_MM).ln()
}

/// How far the radii of some vessels are from those expected: sums over their length, of powers of the logarithm.
#[derive(Clone, Copy, Default)]
pub struct Misfit {
    weight: f64,
    sum: f64,
    pub cost: f64,
    /// The cost if they are veins, which follow no one taper.
    pub vein_cost: f64,
}

impl Misfit {
    pub fn new(log_ratio: f64, length_mm: f64, scale: f64) -> Self {
        let (misfit, weight) =
            (log_ratio.clamp(TAPER_MISFITS[0], TAPER_MISFITS[1]), length_mm / TAPER_COST_LENGTH.at(scale));
        Self {
            weight,
            sum: weight * misfit,
            cost: weight * misfit * misfit,
            vein_cost: 0.0,
        }
    }

    /// The cost if these vessels are one tree. A whole tree may be wide or thin for its length, since one is often
    /// traced further than the other.
    pub fn cost_of_tree(self) -> f64 {
        self.cost - self.sum.powi(2) / (self.weight + TREE_CALIBRE_WEIGHT)
    }
}

impl std::ops::AddAssign for Misfit {
    fn add_assign(&mut self, other: Self) {
        *self = Self {
            weight: self.weight + other.weight,
            sum: self.sum + other.sum,
            cost: self.cost + other.cost,
            vein_cost: self.vein_cost + other.vein_cost,
        };
    }
}

impl Taper {
    /// The fit needs only a rough direction, so each piece is directed from its widest place.
    pub fn fitted(skeleton: &Skeleton, scale: f64) -> Self {
        let widest = |part: Forest| {
            let joints = part.order.into_iter();
            joints.max_by(|&a, &b| skeleton[a].evened_radius_mm.total_cmp(&skeleton[b].evened_radius_mm))
        };
        let starts: Vec<JointId> = Forest::unreached_parts(skeleton, &[])
            .into_iter()
            .filter_map(widest)
            .collect();
        let forest = Forest::new(skeleton, &starts);
        let sample = |&joint: &JointId| {
            [
                (forest.downstream_mm[joint] + BEYOND_TIP.at(scale)).ln(),
                log_radius(skeleton, joint),
            ]
        };
        let samples: Vec<[f64; 2]> = forest.order.iter().map(sample).collect();
        let mean =
            |value: &dyn Fn(&[f64; 2]) -> f64| samples.iter().map(value).sum::<f64>() / samples.len().max(1) as f64;
        let (mean_x, mean_y) = (mean(&|[x, _]| *x), mean(&|[_, y]| *y));
        let covariance = mean(&|[x, y]| (x - mean_x) * (y - mean_y));
        let variance = mean(&|[x, _]| (x - mean_x).powi(2)).max(f64::MIN_POSITIVE);
        let exponent = (covariance / variance).clamp(TAPER_EXPONENTS[0], TAPER_EXPONENTS[1]);
        Self { exponent, log_scale: mean_y - exponent * mean_x, scale }
    }

    /// The misfit of a length of vessel with this much more behind it.
    pub fn misfit(&self, log_radius: f64, length_mm: f64, downstream_mm: f64) -> Misfit {
        let expected = self.log_scale + self.exponent * (downstream_mm + BEYOND_TIP.at(self.scale)).ln();
        let [thin, wide] = [THIN_VEIN_RADIUS, VEIN_TRUNK_RADIUS].map(|radius| radius.at(self.scale).ln());
        let thinness = (wide - log_radius) / (wide - thin);
        Misfit {
            vein_cost: thinness.clamp(0.0, 1.0) * length_mm / VEIN_COST_LENGTH.at(self.scale),
            ..Misfit::new(log_radius - expected, length_mm, self.scale)
        }
    }
}
