//! Where exactly a tree starts when no aorta shows it: in the middle of its opening.
//!
//! A segmentation flares towards the aorta, and the axis curls from there into the rim of its cut end, where a root would
//! look like an ostial stenosis. And behind a true ostial stenosis the root would hide it, as a twig.

use glam::DVec3;

use crate::axis::centring;
use crate::axis::forest::Forest;
use crate::axis::section::{self, Section};
use crate::axis::skeleton::{JointId, Skeleton};
use crate::geometry::Bvh;

/// The trunk is sought within 12 mm of the root, and starts where it has this share of its widest radius.
const TRUNK_JOINTS: usize = 24;
const TRUNK_SHARE: f64 = 0.8;
/// Its direction is taken over 4 mm.
const DIRECTION_JOINTS: usize = 8;
/// A root further than this many of the trunk's radii from its line is in the rim.
const OFF_LINE_RADII: f64 = 0.45;
/// A narrow ostium is at most 14 mm long, and each 1.5 mm of it keeps within 65° of the trunk's line.
const OSTIUM_JOINTS: usize = 28;
/// A lumen that is this many times as wide as a throat before it, and has this share of the trunk's radius, within 24 mm, is
/// the trunk on the other side of a stenosis.
const STUMP_WIDENING: f64 = 1.4;
const STUMP_SHARE: f64 = 0.55;
const STUMP_JOINTS: usize = 48;
const STEP_JOINTS: usize = 3;
const LEAST_ALIGNMENT: f64 = 0.42;
/// Then the lumen ends within 6 mm; a branch that leaves backwards goes on.
const RIM_JOINTS: usize = 12;
/// A throat is narrower than this share of the lumen on its aortic side.
const THROAT_SHARE: f64 = 0.8;

/// The start of the wide part of a tree.
struct Trunk {
    joint: JointId,
    /// The next joint with the flow.
    next: JointId,
    backwards: DVec3,
    radius_mm: f64,
    /// Whether the way from the root turns back to reach it.
    is_past_hairpin: bool,
}

/// What the root leaves behind is a twig.
pub fn centred(skeleton: &mut Skeleton, root: JointId, surface: &Bvh) -> JointId {
    let Some(trunk) = Trunk::find(skeleton, root) else {
        return root;
    };
    if let Some(ostium) = trunk.narrow_ostium(skeleton) {
        return ostium;
    }
    let offset = skeleton[root].position - skeleton[trunk.joint].position;
    let is_off_line = offset.reject_from_normalized(trunk.backwards).length() > OFF_LINE_RADII * trunk.radius_mm;
    if trunk.is_past_hairpin || is_off_line {
        centring::extend_to_cut(skeleton, trunk.joint, trunk.backwards, surface)
    } else {
        root
    }
}

impl Trunk {
    fn find(skeleton: &Skeleton, root: JointId) -> Option<Self> {
        let forest = Forest::new(skeleton, &[root]);
        let course: Vec<JointId> = forest
            .main_course(skeleton, root)
            .take(TRUNK_JOINTS + DIRECTION_JOINTS)
            .collect();
        let radii_mm = || {
            course
                .iter()
                .take(TRUNK_JOINTS)
                .map(|&joint| skeleton[joint].calibre_mm)
        };
        let radius_mm = radii_mm().fold(0.0, f64::max);
        let step = |from: usize, to: usize| skeleton[course[to]].position - skeleton[course[from]].position;
        // Blood does not turn back at a junction, so whatever lies before such a turn is a lobe of the rim, however wide.
        let is_hairpin = |&index: &usize| {
            skeleton[course[index]].is_junction() && step(0, index).dot(step(index, index + DIRECTION_JOINTS)) < 0.0
        };
        let hairpin = (1..course.len().saturating_sub(DIRECTION_JOINTS)).rfind(is_hairpin);
        let lobe = hairpin.unwrap_or(0);
        let first = lobe
            + radii_mm()
                .skip(lobe)
                .take_while(|&own_mm| own_mm < TRUNK_SHARE * radius_mm)
                .count();
        course.get(first + DIRECTION_JOINTS)?;
        Some(Self {
            joint: course[first],
            next: course[first + 1],
            backwards: step(first + DIRECTION_JOINTS, first).try_normalize()?,
            radius_mm,
            is_past_hairpin: hairpin.is_some(),
        })
    }

    /// From its first joint, the lumen that goes straight on backwards.
    fn spine(&self, skeleton: &Skeleton) -> Vec<JointId> {
        let mut spine = vec![self.next, self.joint];
        while let [.., previous, joint] = spine[..]
            && spine.len() < STUMP_JOINTS
        {
            let alignment = |next: JointId| {
                let ahead = skeleton.chain(joint, next).take(STEP_JOINTS).last().unwrap_or(next);
                (skeleton[ahead].position - skeleton[joint].position)
                    .normalize_or_zero()
                    .dot(self.backwards)
            };
            let onwards = skeleton[joint]
                .neighbours
                .iter()
                .copied()
                .filter(|&next| next != previous);
            let best = onwards.max_by(|&a, &b| alignment(a).total_cmp(&alignment(b)));
            match best.filter(|&next| alignment(next) > LEAST_ALIGNMENT) {
                Some(next) => spine.push(next),
                None => break,
            }
        }
        spine.split_off(1)
    }

    /// The far end of the spine, if that has a throat and then is wide again or ends.
    fn narrow_ostium(&self, skeleton: &Skeleton) -> Option<JointId> {
        let mut spine = self.spine(skeleton);
        let (mut narrowest_mm, mut stump) = (f64::INFINITY, None);
        for &joint in &spine {
            let radius_mm = skeleton[joint].radius_mm;
            narrowest_mm = narrowest_mm.min(radius_mm);
            if radius_mm > (STUMP_WIDENING * narrowest_mm).max(STUMP_SHARE * self.radius_mm) {
                stump = Some(joint);
            }
        }
        if stump.is_some() {
            return stump;
        }
        spine.truncate(OSTIUM_JOINTS);
        let last = spine[spine.len() - 1];
        let sections: Vec<Section> = spine.iter().rev().map(|&joint| skeleton[joint].section).collect();
        let is_throat = |index: usize| {
            let diameter_mm = sections[index].diameter_mm();
            let has_bulb = sections[..index]
                .iter()
                .any(|before| diameter_mm < THROAT_SHARE * before.diameter_mm());
            diameter_mm < THROAT_SHARE * 2.0 * self.radius_mm
                && (has_bulb || section::starts_with_tube(&sections[index..]))
        };
        let around = Forest::new(skeleton, &[last]);
        let is_near_end =
            |&joint: &JointId| skeleton[joint].is_end() && around.upstream(joint).nth(RIM_JOINTS).is_none();
        ((0..sections.len()).any(is_throat) && around.order.iter().any(is_near_end)).then_some(last)
    }
}
