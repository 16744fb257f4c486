//! Two vessels that run fused for a stretch share one axis there. Cutting the loop where the second one arrives would
//! leave its far part hanging from the first, so the two parts of the second are joined up again, side by side with it.

use glam::DVec3;

use super::forest::Forest;
use super::loops::Link;
use crate::axis::skeleton::Skeleton;
use crate::axis::straighten::NODE_SPACING_MM;
use crate::geometry::{Bvh, polyline};

/// The cut must be this close to where the vessel arrives, and the vessel must leave again within the longer distance.
const ARRIVAL_JOINTS: usize = 8;
const LONGEST_FUSION_JOINTS: usize = 44;
/// A vessel has its own axis again this far from a junction; its direction is taken over as many joints more.
const CLEAR_JOINTS: usize = 6;
const LEAST_ALIGNMENT: f64 = 0.6;
const MOST_CALIBRE_RATIO: f64 = 1.6;
/// Along the new axis the lumen must be at least this wide, as a share of the vessel's.
const LEAST_CLEARANCE: f64 = 0.55;

/// How far a curve keeps to the direction of its ends, as shares of its length; the one that fits best is taken.
const STIFFNESSES: [f64; 4] = [0.1, 0.17, 0.25, 0.36];
/// Where the lumen does not tell, two vessels have more likely kissed than crossed.
const SAME_SIDE_BONUS: f64 = 0.1;

/// A vessel as it enters or leaves the fused stretch.
struct Arm {
    /// From the stretch outwards.
    joints: Vec<u32>,
    anchor: u32,
    outwards: DVec3,
}

impl Arm {
    fn new(skeleton: &Skeleton, course: impl Iterator<Item = u32>) -> Option<Self> {
        let mut joints: Vec<u32> = course.take(2 * CLEAR_JOINTS).collect();
        let far = *joints.get(CLEAR_JOINTS + 2)?;
        let outwards = (skeleton[far].position - skeleton[joints[CLEAR_JOINTS - 1]].position).try_normalize()?;
        joints.truncate(CLEAR_JOINTS + 1);
        Some(Self { anchor: joints.pop()?, joints, outwards })
    }

    /// A smooth curve from this arm into another, and its clearances as shares of the two vessels' radius.
    fn course_to(&self, exit: &Arm, skeleton: &Skeleton, surface: &Bvh) -> (Vec<DVec3>, Vec<f64>) {
        let (from, to) = (&skeleton[self.anchor], &skeleton[exit.anchor]);
        let curve = |stiffness: f64| {
            let reach = stiffness * from.position.distance(to.position);
            let controls = [
                from.position,
                from.position - self.outwards * reach,
                to.position - exit.outwards * reach,
                to.position,
            ];
            let bezier = |t: f64| {
                controls[0] * (1.0 - t).powi(3)
                    + (controls[1] * (1.0 - t) + controls[2] * t) * 3.0 * t * (1.0 - t)
                    + controls[3] * t.powi(3)
            };
            let points = polyline::resample(
                &(0..=60).map(|step| bezier(f64::from(step) / 60.0)).collect::<Vec<_>>(),
                NODE_SPACING_MM,
            );
            let clearances: Vec<f64> = points
                .iter()
                .map(|&point| (surface.distance(point) / from.radius_mm.min(to.radius_mm)).min(1.0))
                .collect();
            (points, clearances)
        };
        STIFFNESSES.into_iter().map(curve).max_by(|a, b| mean(&a.1).total_cmp(&mean(&b.1))).unwrap_or_default()
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Does nothing at a cut where no vessel goes on. `heirs` gets the joints that the new stretch replaces.
pub fn rejoin(skeleton: &mut Skeleton, roots: &[u32], cut: Link, surface: &Bvh, heirs: &mut Vec<(u32, u32)>) {
    let forest = Forest::new(skeleton, roots);
    let options = [cut, [cut[1], cut[0]]]
        .into_iter()
        .filter_map(|[tip, across]| best_course(skeleton, &forest, tip, across, surface));
    let Some((_, entry, exit, points)) = options.max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
    let first = skeleton.joints.len() as u32;
    let mut previous = entry.anchor;
    for &point in &points[1..points.len() - 1] {
        let joint = skeleton.add(point);
        skeleton.joints[joint as usize].radius_mm = surface.distance(point);
        skeleton.link(previous, joint);
        previous = joint;
    }
    skeleton.link(previous, exit.anchor);
    let stretch: Vec<u32> = (first..skeleton.joints.len() as u32).chain([exit.anchor]).collect();
    for &joint in entry.joints.iter().chain(&exit.joints) {
        skeleton.isolate(joint);
        heirs.extend(super::nearest_of(skeleton, &stretch, skeleton[joint].position).map(|heir| (joint, heir)));
    }
}

/// For a vessel that ends at `tip`: how well its best way on fits the lumen, its two arms, and the curve between them.
fn best_course(
    skeleton: &Skeleton,
    forest: &Forest,
    tip: u32,
    across: u32,
    surface: &Bvh,
) -> Option<(f64, Arm, Arm, Vec<DVec3>)> {
    let is_plain = |joint: &u32| skeleton[*joint].neighbours.len() <= 2;
    let children = |joint: u32| {
        skeleton[joint].neighbours.iter().copied().filter(move |&child| forest.parent[child as usize] == joint)
    };
    let onwards = |first: u32| {
        std::iter::successors(Some(first), move |&joint| {
            children(joint).max_by(|&a, &b| forest.behind_mm[a as usize].total_cmp(&forest.behind_mm[b as usize]))
        })
    };
    let entry = || {
        Arm::new(skeleton, forest.upstream(tip))
            .filter(|arm| children(tip).count() == 0 && arm.joints.iter().all(is_plain))
    };
    // Beyond the cut lies the other vessel, or a stub of it.
    let arrival = forest.upstream(across).take(ARRIVAL_JOINTS).find(|&joint| forest.behind_mm[joint as usize] > 5.0)?;
    let other = Arm::new(skeleton, forest.upstream(arrival).skip(1))?;
    let mut best: Option<(f64, Arm, Arm, Vec<DVec3>)> = None;
    for fork in onwards(arrival).take(LONGEST_FUSION_JOINTS) {
        let leaving: Vec<u32> =
            children(fork).filter(|&child| onwards(child).nth(CLEAR_JOINTS + 2).is_some()).collect();
        let [first, second] = leaving[..] else { continue };
        for (taken, left) in [(first, second), (second, first)] {
            let (entry, Some((exit, rest))) =
                (entry()?, Arm::new(skeleton, onwards(taken)).zip(Arm::new(skeleton, onwards(left))))
            else {
                continue;
            };
            let ratio = skeleton[entry.anchor].radius_mm / skeleton[exit.anchor].radius_mm;
            let (points, clearances) = entry.course_to(&exit, skeleton, surface);
            let is_possible = exit.joints.iter().all(is_plain)
                && -entry.outwards.dot(exit.outwards) > LEAST_ALIGNMENT
                && (1.0 / MOST_CALIBRE_RATIO..MOST_CALIBRE_RATIO).contains(&ratio)
                && clearances.iter().all(|&clearance| clearance > LEAST_CLEARANCE);
            // Whether the two cross or only kiss shows in which pair of curves keeps to the middle of the lumen.
            let side = |arm: &Arm, of: &Arm| {
                (skeleton[arm.anchor].position - skeleton[of.anchor].position)
                    .reject_from(points[points.len() - 1] - points[0])
            };
            let keeps_its_side = side(&entry, &other).dot(side(&exit, &rest)) > 0.0;
            let fit = mean(&clearances)
                + mean(&other.course_to(&rest, skeleton, surface).1)
                + f64::from(keeps_its_side) * SAME_SIDE_BONUS;
            if is_possible && best.as_ref().is_none_or(|best| fit > best.0) {
                best = Some((fit, entry, exit, points));
            }
        }
    }
    best
}
