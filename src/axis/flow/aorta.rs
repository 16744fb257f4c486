//! Recognises an attached aorta by its width, and takes it out of the skeleton.

use glam::DVec3;

use super::forest::Forest;
use crate::axis::skeleton::Skeleton;
use crate::geometry::median;
use crate::notice::{Notice, counted};

/// Wider than any coronary aneurysm short of a giant one.
const LEAST_AORTA_RADIUS_MM: f64 = 7.5;
/// What stays closer than this to the aorta is one of its sinuses or cut edges.
const LEAST_CORONARY_REACH_MM: f64 = 7.0;
/// What is wider than this is a branch of the arch.
const WIDEST_CORONARY_RADIUS_MM: f64 = 3.0;

/// Returns the joints at which coronaries leave the aorta; none if there is no aorta.
pub fn set_aside(skeleton: &mut Skeleton, wide_balls: &[(DVec3, f64)], notices: &mut Vec<Notice>) -> Vec<u32> {
    let widest = wide_balls.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    let Some(&(centre, radius_mm)) = widest.filter(|ball| ball.1 > LEAST_AORTA_RADIUS_MM) else { return Vec::new() };
    let gap_to =
        |point: DVec3| wide_balls.iter().map(|ball| ball.0.distance(point) - ball.1).fold(f64::INFINITY, f64::min);
    let gaps_mm: Vec<f64> = skeleton.joints.iter().map(|joint| gap_to(joint.position)).collect();
    let is_aortic = |joint: u32| gaps_mm[joint as usize] < 0.0;
    let is_mouth: Vec<bool> =
        skeleton.joints.iter().map(|joint| joint.neighbours.iter().any(|&next| is_aortic(next))).collect();
    skeleton.ids().filter(|&joint| is_aortic(joint)).for_each(|joint| skeleton.isolate(joint));

    let mut ostia = Vec::new();
    for part in Forest::other_parts(skeleton, &[]) {
        let radius = |joint: &u32| skeleton[*joint].radius_mm;
        let mouths = part.order.iter().copied().filter(|&joint| is_mouth[joint as usize]);
        let Some(mouth) = mouths.max_by(|a, b| radius(a).total_cmp(&radius(b))) else { continue };
        let leaves = part.order.iter().any(|&joint| gaps_mm[joint as usize] > LEAST_CORONARY_REACH_MM);
        if leaves && median(part.order.iter().map(radius)) < Some(WIDEST_CORONARY_RADIUS_MM) {
            ostia.push(mouth);
        } else {
            part.order.iter().for_each(|&joint| skeleton.isolate(joint));
        }
    }
    let message = format!(
        "Took the part that is {:.0} mm wide for the aorta and set it aside, with {} starting from it.",
        2.0 * radius_mm,
        counted(ostia.len(), "coronary tree")
    );
    notices.push(
        Notice::new("aorta-found", message)
            .at([centre].into_iter().chain(ostia.iter().map(|&joint| skeleton[joint].position))),
    );
    ostia
}
