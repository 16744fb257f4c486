//! Recognises an attached aorta by its width, and takes it out of the skeleton.

use super::remarks::Remarks;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{Joint, JointId, Skeleton};
use crate::axis::straighten::Ball;
use crate::geometry::median;
use crate::ids::IdVec;
use crate::notice::{Notice, counted};

/// Wider than any coronary aneurysm short of a giant one.
const LEAST_AORTA_RADIUS_MM: f64 = 7.5;
/// What stays closer than this to the aorta is one of its sinuses or cut edges.
const LEAST_CORONARY_REACH_MM: f64 = 7.0;
/// What is wider than this is a branch of the arch.
const WIDEST_CORONARY_RADIUS_MM: f64 = 3.0;

/// Returns the joints at which coronaries leave the aorta; none if there is no aorta.
pub fn set_aside(skeleton: &mut Skeleton, wide_balls: &[Ball], remarks: &mut Remarks) -> Vec<JointId> {
    let widest = wide_balls.iter().max_by(|a, b| a.radius_mm.total_cmp(&b.radius_mm));
    let Some(widest) = widest.filter(|ball| ball.radius_mm > LEAST_AORTA_RADIUS_MM) else {
        return Vec::new();
    };
    let gap_to = |joint: &Joint| {
        wide_balls
            .iter()
            .map(|ball| ball.centre.distance(joint.position) - ball.radius_mm)
            .fold(f64::INFINITY, f64::min)
    };
    let gaps_mm: IdVec<JointId, f64> = skeleton.joints.iter().map(gap_to).collect();
    let is_aortic = |joint: JointId| gaps_mm[joint] < 0.0;
    let is_mouth: IdVec<JointId, bool> = skeleton
        .joints
        .iter()
        .map(|joint| joint.neighbours.iter().any(|&next| is_aortic(next)))
        .collect();
    skeleton
        .ids()
        .filter(|&joint| is_aortic(joint))
        .for_each(|joint| skeleton.isolate(joint));

    let mut ostia = Vec::new();
    for part in Forest::other_parts(skeleton, &[]) {
        let radius = |joint: &JointId| skeleton[*joint].radius_mm;
        let mouths = part.order.iter().copied().filter(|&joint| is_mouth[joint]);
        let Some(mouth) = mouths.max_by(|a, b| radius(a).total_cmp(&radius(b))) else {
            continue;
        };
        let leaves = part.order.iter().any(|&joint| gaps_mm[joint] > LEAST_CORONARY_REACH_MM);
        if leaves && median(part.order.iter().map(radius)) < Some(WIDEST_CORONARY_RADIUS_MM) {
            ostia.push(mouth);
        } else {
            part.order.iter().for_each(|&joint| skeleton.isolate(joint));
        }
    }
    let message = format!(
        "Took the part that is {:.0} mm wide for the aorta and set it aside, with {} starting from it.",
        2.0 * widest.radius_mm,
        counted(ostia.len(), "coronary tree")
    );
    let places = [widest.centre]
        .into_iter()
        .chain(ostia.iter().map(|&joint| skeleton[joint].position));
    remarks.tell(Notice::new("aorta-found", message).at(places));
    ostia
}
