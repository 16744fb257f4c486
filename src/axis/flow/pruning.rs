//! Takes away what is not a branch.

use glam::DVec3;

use super::forest::Forest;
use super::nearest_of;
use crate::axis::skeleton::Skeleton;
use crate::axis::tree::ANCHOR_MM;
use crate::notice::Notice;

/// A branch must go on for this long after it has left its parent's lumen.
const SHORTEST_BRANCH_MM: f64 = 1.05;
/// One that comes to a point within this length is a spike of the surface, not a vessel.
const LONGEST_SPIKE_MM: f64 = 3.0;
const SPIKE_RADIUS_MM: f64 = 0.17;

/// Shortest first, because dropping one prong of a fork makes the other part of a longer vessel. `heirs` records the
/// junction that takes over each dropped joint's lumen.
pub fn drop_stubs(skeleton: &mut Skeleton, roots: &[u32], heirs: &mut Vec<(u32, u32)>) {
    let stub_at = |skeleton: &Skeleton, tip: u32| {
        let [next] = skeleton[tip].neighbours[..] else { return None };
        let mut joints = vec![tip];
        let mut length_mm = 0.0;
        for joint in skeleton.chain(tip, next) {
            length_mm += skeleton.link_mm(joints[joints.len() - 1], joint);
            if roots.contains(&joint) || skeleton[joint].neighbours.len() > 2 {
                let is_fork = skeleton[joint].neighbours.len() > 1;
                let is_spike = skeleton[tip].radius_mm < SPIKE_RADIUS_MM.min(0.2 * skeleton[joint].radius_mm);
                let surplus_mm = length_mm
                    - skeleton[joint].radius_mm
                    - if is_spike { LONGEST_SPIKE_MM } else { SHORTEST_BRANCH_MM };
                return (is_fork && surplus_mm < 0.0 && !roots.contains(&tip)).then_some((surplus_mm, joints, joint));
            }
            joints.push(joint);
        }
        None
    };
    let mut stubs: Vec<(f64, u32)> = skeleton.ids().filter_map(|tip| Some((stub_at(skeleton, tip)?.0, tip))).collect();
    stubs.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, tip) in stubs {
        if let Some((_, joints, junction)) = stub_at(skeleton, tip) {
            joints.iter().for_each(|&joint| skeleton.isolate(joint));
            heirs.extend(joints.into_iter().map(|joint| (joint, junction)));
        }
    }
}

pub fn remove_chosen(skeleton: &mut Skeleton, roots: &mut Vec<u32>, chosen: &[DVec3]) -> Option<Notice> {
    // All against the same forest, or a point on a vessel that is already gone would take its neighbour.
    let forest = Forest::new(skeleton, roots);
    for &point in chosen {
        if let Some(joint) = nearest_of(skeleton, &forest.order, point)
            .filter(|&joint| skeleton[joint].position.distance(point) < ANCHOR_MM)
        {
            skeleton.isolate(joint);
            roots.retain(|&root| root != joint);
        }
    }
    let length_mm =
        |forest: &Forest| forest.links().map(|(parent, child)| skeleton.link_mm(parent, child)).sum::<f64>();
    let message = |removed_mm: f64| {
        format!("You removed {removed_mm:.0} mm of vessel; its muscle goes to the vessels around it.")
    };
    (!chosen.is_empty()).then(|| {
        Notice::new("vessels-removed", message(length_mm(&forest) - length_mm(&Forest::new(skeleton, roots))))
            .at(chosen.iter().copied())
    })
}
