//! The direction and calibre of vessels where they meet or end.

use coraxis_geometry::quantile;
use glam::DVec3;

use super::priors::{CALIBRE_QUANTILE, HEADING_LENGTH, MID_VESSEL_COST, TRUNK_LENGTH};
use crate::axis::skeleton::{JointId, MIN_RADIUS_MM, Skeleton};

/// The direction and radius of a vessel as it leaves a joint.
#[derive(Debug, Clone, Copy, Default)]
pub struct Heading {
    pub direction: DVec3,
    pub radius_mm: f64,
}

pub fn heading(skeleton: &Skeleton, joint: JointId, neighbour: JointId, scale: f64) -> Heading {
    let ahead = skeleton
        .chain(joint, neighbour)
        .take(HEADING_LENGTH.joints(scale))
        .last();
    let ahead = &skeleton[ahead.unwrap_or(neighbour)];
    Heading {
        direction: (ahead.position - skeleton[joint].position).normalize_or_zero(),
        radius_mm: ahead.evened_radius_mm,
    }
}

/// A place at which blood might enter or leave the lumen. It is a free end, or a place from which several vessels leave
/// on one side: where a trunk ends next to a branch, the axis runs on into that branch, and has no free end.
#[derive(Debug, Clone, Copy)]
pub struct VesselEnd {
    pub joint: JointId,
    /// The next joint of the widest vessel that leaves it.
    pub inwards: JointId,
    /// A point of the axis a little way in, since the very tip swerves.
    pub base_point: DVec3,
    /// The unit direction out of the lumen.
    pub outwards: DVec3,
    /// The calibre of the widest vessel that leaves it, with disease evened out.
    pub radius_mm: f64,
    /// The cost of the turns that blood would make on entering: 0 at a free end, and 2 in the middle of a vessel.
    pub turn_cost: f64,
}

impl VesselEnd {
    pub fn at(skeleton: &Skeleton, joint: JointId, scale: f64) -> Option<Self> {
        Self::of_arms(skeleton, joint, skeleton[joint].neighbours.iter(), scale)
    }

    /// The cost of being no real end, but the middle of a vessel or a stub on its side.
    pub fn mid_vessel_cost(&self, skeleton: &Skeleton, scale: f64) -> f64 {
        let stub = [self.joint].into_iter().chain(skeleton.chain(self.joint, self.inwards));
        let stub: Vec<JointId> = stub.take(TRUNK_LENGTH.joints(scale)).collect();
        let (last, fork) = (stub[stub.len() - 2], stub[stub.len() - 1]);
        let behind = Self::of_arms(skeleton, fork, skeleton[fork].neighbours.iter().filter(|&&arm| arm != last), scale);
        MID_VESSEL_COST * (behind.map_or(0.0, |fork| fork.turn_cost).max(self.turn_cost) / 2.0).powi(2)
    }

    fn of_arms<'a>(
        skeleton: &Skeleton,
        joint: JointId,
        around: impl Iterator<Item = &'a JointId>,
        scale: f64,
    ) -> Option<Self> {
        let arms: Vec<Self> = around
            .filter_map(|&next| Self::of_arm(skeleton, joint, next, scale))
            .collect();
        let widest = *arms.iter().max_by(|a, b| a.radius_mm.total_cmp(&b.radius_mm))?;
        let share = |arm: &Self| (arm.radius_mm / widest.radius_mm).powi(2);
        let pull: DVec3 = arms.iter().map(|arm| arm.outwards * share(arm)).sum();
        Some(Self {
            base_point: if arms.len() == 1 { widest.base_point } else { skeleton[joint].position },
            outwards: pull.normalize_or(widest.outwards),
            turn_cost: arms.iter().map(share).sum::<f64>() - pull.length(),
            ..widest
        })
    }

    /// The end that the vessel through `next` would have if it stopped at `joint`.
    pub fn of_arm(skeleton: &Skeleton, joint: JointId, next: JointId, scale: f64) -> Option<Self> {
        let path = path_inwards(skeleton, joint, next, scale);
        let far = HEADING_LENGTH.joints(scale).min(path.len() - 1);
        let [near, far] = [far / 3, far].map(|index| skeleton[path[index]].position);
        let calibre_mm = quantile(path.iter().map(|&joint| skeleton[joint].evened_radius_mm), CALIBRE_QUANTILE)?;
        Some(Self {
            joint,
            inwards: next,
            base_point: near,
            outwards: (near - far).try_normalize()?,
            radius_mm: calibre_mm.max(MIN_RADIUS_MM),
            turn_cost: 0.0,
        })
    }
}

/// The joints from an end into its vessel. At a junction the path takes the vessel that is widest and most nearly
/// straight ahead.
fn path_inwards(skeleton: &Skeleton, end: JointId, next: JointId, scale: f64) -> Vec<JointId> {
    let mut path = vec![end, next];
    while let [.., previous, joint] = path[..]
        && path.len() < TRUNK_LENGTH.joints(scale)
    {
        let appeal = |&next: &JointId| {
            let ahead = (skeleton[joint].position - skeleton[end].position).normalize_or_zero();
            let heading = heading(skeleton, joint, next, scale);
            (1.0 + heading.direction.dot(ahead)) * heading.radius_mm
        };
        let onwards = skeleton[joint]
            .neighbours
            .iter()
            .copied()
            .filter(|&next| next != previous);
        match onwards.max_by(|a, b| appeal(a).total_cmp(&appeal(b))) {
            Some(next) => path.push(next),
            None => break,
        }
    }
    path
}
