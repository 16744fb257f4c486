//! Recognises an attached aorta by its width, tells it from an aneurysm, and takes it out of the skeleton.

use coraxis_geometry::ids::{Id, IdVec};
use coraxis_geometry::{Bounds, Bvh, DisjointSets, median};
use coraxis_import::notice::{Notice, NoticeKind, counted};
use glam::DVec3;

use super::ends::VesselEnd;
use super::priors::*;
use super::remarks::Remarks;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{Ball, JointId, Skeleton};

/// A connected region of lumen that is too wide for a healthy coronary: an aorta or an aneurysm.
#[derive(Clone)]
pub struct WideChamber {
    balls: Vec<Ball>,
    pub(super) widest: Ball,
}

/// An aorta that is part of the arteries' own surface.
#[derive(Clone)]
pub struct AttachedAorta {
    pub chamber: WideChamber,
    /// The joints at which coronaries and grafts leave it, widest first.
    pub mouths: Vec<JointId>,
}

impl WideChamber {
    /// Groups overlapping balls into chambers, widest first.
    pub(super) fn all(balls: &[Ball]) -> Vec<Self> {
        let mut sets = DisjointSets::new(balls.len());
        for (index, ball) in (0u32..).zip(balls) {
            let holds = |other: &Ball| ball.centre.distance(other.centre) < ball.radius_mm.max(other.radius_mm);
            (0..index)
                .filter(|other| holds(&balls[other.index()]))
                .for_each(|other| _ = sets.join(index, other));
        }
        let (labels, count) = sets.labels();
        let mut groups = vec![Vec::new(); count];
        labels
            .iter()
            .zip(balls)
            .for_each(|(label, &ball)| groups[label.index()].push(ball));
        let chamber = |balls: Vec<Ball>| {
            Some(Self {
                widest: *balls.iter().max_by(|a, b| a.radius_mm.total_cmp(&b.radius_mm))?,
                balls,
            })
        };
        let mut chambers: Vec<Self> = groups.into_iter().filter_map(chamber).collect();
        chambers.sort_by(|a, b| b.widest.radius_mm.total_cmp(&a.widest.radius_mm));
        chambers
    }

    /// The distance from a point to the chamber's wall; negative inside.
    fn signed_distance_mm(&self, point: DVec3) -> f64 {
        self.balls
            .iter()
            .map(|ball| ball.centre.distance(point) - ball.radius_mm)
            .fold(f64::INFINITY, f64::min)
    }

    /// The point on the chamber's wall that is nearest to a point outside it.
    pub fn nearest(&self, point: DVec3) -> DVec3 {
        let on_ball = |ball: &Ball| ball.centre + (point - ball.centre).normalize_or_zero() * ball.radius_mm;
        let on_wall = self.balls.iter().map(on_ball);
        on_wall
            .min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)))
            .unwrap_or(point)
    }
}

/// A skeleton with one chamber taken out.
pub(super) struct WithoutChamber {
    pub skeleton: Skeleton,
    pub mouths: Vec<JointId>,
    /// The radius of the widest free end among the vessels that leave the chamber.
    widest_attached_end_mm: f64,
    /// The radius of the widest free end among all vessels.
    widest_end_mm: f64,
}

impl WithoutChamber {
    pub(super) fn new(whole: &Skeleton, chamber: &WideChamber, scale: f64) -> Self {
        let gaps_mm: IdVec<JointId, f64> = whole
            .joints
            .iter()
            .map(|joint| chamber.signed_distance_mm(joint.position))
            .collect();
        let is_mouth = |&joint: &JointId| whole[joint].neighbours.iter().any(|&next| gaps_mm[next] < 0.0);
        let mut without = Self {
            skeleton: whole.clone(),
            mouths: Vec::new(),
            widest_attached_end_mm: 0.0,
            widest_end_mm: 0.0,
        };
        whole
            .ids()
            .filter(|&joint| gaps_mm[joint] < 0.0)
            .for_each(|joint| without.skeleton.isolate(joint));

        let radius = |joint: &JointId| whole[*joint].radius_mm;
        for part in Forest::unreached_parts(&without.skeleton, &[]) {
            let mut mouths: Vec<JointId> = part.order.iter().copied().filter(is_mouth).collect();
            // A part that is no round tube clear of the aorta is one of its sinuses or cut edges. A wide one is a branch of
            // its arch.
            let leaves = part
                .order
                .iter()
                .any(|&joint| gaps_mm[joint] > AORTA_RADII[0].at(scale) && whole[joint].section.is_round());
            let is_coronary = leaves && median(part.order.iter().map(radius)) < Some(VESSEL_WIDTH.at(scale));
            if !mouths.is_empty() && !is_coronary {
                part.order.iter().for_each(|&joint| without.skeleton.isolate(joint));
                continue;
            }
            let is_loose = |&&joint: &&JointId| whole[joint].is_end() && gaps_mm[joint] > AORTA_RADII[0].at(scale);
            let ends = part
                .order
                .iter()
                .filter(is_loose)
                .filter_map(|&joint| VesselEnd::at(&without.skeleton, joint, scale));
            let widest_mm = ends.map(|end| end.radius_mm).fold(0.0, f64::max);
            without.widest_end_mm = without.widest_end_mm.max(widest_mm);
            if !mouths.is_empty() {
                without.widest_attached_end_mm = without.widest_attached_end_mm.max(widest_mm);
            }
            mouths.sort_by(|a, b| radius(b).total_cmp(&radius(a)));
            while let Some(&mouth) = mouths.first() {
                let from_mouth = Forest::new(&without.skeleton, &[mouth]);
                let along_mm = |joint: JointId| whole.length_mm(&from_mouth.upstream(joint).collect::<Vec<_>>());
                mouths.retain(|&other| along_mm(other) > LONGEST_FUSION.at(scale));
                without.mouths.push(mouth);
            }
        }
        without
    }

    /// An aneurysm is fed by a trunk that starts elsewhere. A vessel that leaves the aorta and ends in an occluded
    /// stump looks the same, but in that heart the widest trunk still starts at the aorta.
    fn is_aneurysm(&self, chamber: &WideChamber, given_aorta: Option<&Bvh>, scale: f64) -> bool {
        let Ball { centre, radius_mm } = chamber.widest;
        if let Some(aorta) = given_aorta {
            return aorta.bounds().distance_squared(centre) > 0.0 || aorta.distance(centre) < radius_mm / 2.0;
        }
        // An aneurysm is round, whereas an ascending aorta keeps its width for longer than its radius.
        let span_mm = Bounds::of(
            chamber
                .balls
                .iter()
                .filter(|ball| ball.radius_mm > radius_mm / LEVEL_RATIO)
                .map(|ball| ball.centre),
        )
        .diagonal();
        self.is_fed_from_elsewhere(radius_mm, scale) && (radius_mm < AORTA_RADII[1].at(scale) || span_mm < radius_mm)
    }

    pub(super) fn is_fed_from_elsewhere(&self, radius_mm: f64, scale: f64) -> bool {
        let trunks = self
            .mouths
            .iter()
            .filter_map(|&mouth| trunk_radius_beyond_mm(&self.skeleton, mouth, scale));
        let trunk_mm = trunks.fold(0.0, f64::max);
        let starts_elsewhere = self.widest_end_mm > trunk_mm / RIPPLE_RATIOS[0];
        self.widest_attached_end_mm > HEALTHY_SHARE * trunk_mm
            && (radius_mm < AORTA_RADII[1].at(scale) || starts_elsewhere)
    }
}

/// The radius of the vessel at a mouth, clear of its funnel.
pub(super) fn trunk_radius_beyond_mm(skeleton: &Skeleton, mouth: JointId, scale: f64) -> Option<f64> {
    let forest = Forest::new(skeleton, &[mouth]);
    median(
        forest
            .main_path(skeleton, mouth)
            .take(TRUNK_LENGTH.joints(scale))
            .map(|joint| skeleton[joint].evened_radius_mm),
    )
}

/// Takes the aorta out of the skeleton. Other wide parts from which no coronary leaves, such as a descending aorta, are
/// taken out too.
pub fn set_aside(
    skeleton: &mut Skeleton,
    wide_balls: &[Ball],
    given_aorta: Option<&Bvh>,
    scale: f64,
    remarks: &mut Remarks,
) -> Option<AttachedAorta> {
    let mut aorta = None;
    for chamber in WideChamber::all(wide_balls) {
        if chamber.widest.radius_mm < AORTA_RADII[0].at(scale) {
            break;
        }
        let without = WithoutChamber::new(skeleton, &chamber, scale);
        let has_vessels = !without.mouths.is_empty();
        if has_vessels && (aorta.is_some() || without.is_aneurysm(&chamber, given_aorta, scale)) {
            continue;
        }
        let message = format!(
            "Took the part that is {:.0} mm wide for the aorta and set it aside, with {} starting from it.",
            2.0 * chamber.widest.radius_mm,
            counted(without.mouths.len(), "vessel")
        );
        let mouths = without.mouths.iter().map(|&joint| skeleton[joint].position);
        remarks
            .notify(Notice::new(NoticeKind::AortaFound, message).at([chamber.widest.centre].into_iter().chain(mouths)));
        *skeleton = without.skeleton;
        if has_vessels {
            aorta = Some(AttachedAorta { chamber, mouths: without.mouths });
        }
    }
    aorta
}
