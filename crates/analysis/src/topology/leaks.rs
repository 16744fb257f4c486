//! Finds where the segmentation has leaked from an artery into a chamber or the atrial appendage.

use coraxis_import::notice::{Notice, NoticeKind};

use super::aorta::{WideChamber, WithoutChamber, trunk_radius_beyond_mm};
use super::non_arteries::{NonArtery, NonArteryKind};
use super::priors::*;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{Ball, JointId, Link, Skeleton};

impl WithoutChamber {
    /// If every vessel only passes beside the chamber, or a single one ends in it, the links that mend those whose
    /// axis it drew in.
    fn passing_links(&self, chamber: &WideChamber, scale: f64) -> Option<Vec<Link>> {
        let skeleton = &self.skeleton;
        let is_on_vessel = |&mouth: &JointId| {
            let around = Forest::new(skeleton, &[mouth]);
            let is_vessel = |child: &JointId| around.downstream_mm[*child] > TRUNK_LENGTH.at(scale);
            let neck = around
                .main_path(skeleton, mouth)
                .take(HEADING_LENGTH.joints(scale) + VESSEL_WIDTH.joints(scale));
            neck.into_iter()
                .any(|joint| around.children(skeleton, joint).filter(is_vessel).count() > 1)
        };
        let Ball { centre, radius_mm } = chamber.widest;
        let is_beside = |link: &Link| {
            let [from, to] = link.map(|mouth| skeleton[mouth].position);
            let share = ((centre - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
            from.lerp(to, share).distance(centre) > BESIDE_CHAMBER_RADII * radius_mm
        };
        let mut mouths = self.mouths.clone();
        if mouths.len() == 1 || mouths.len() != 2 && mouths.iter().all(is_on_vessel) {
            return (!mouths.is_empty()).then(Vec::new);
        }
        // The widest two are one trunk, and the others are branches whose forks the chamber hides.
        let radius_mm = |mouth: &JointId| trunk_radius_beyond_mm(skeleton, *mouth, scale).unwrap_or(0.0);
        mouths.sort_by(|a, b| radius_mm(b).total_cmp(&radius_mm(a)));
        let to_nearest_wider = |(index, &mouth): (usize, &JointId)| {
            let links = mouths[..index].iter().map(|&wider| [wider, mouth]);
            links.min_by(|a, b| {
                skeleton
                    .distance_mm(a[0], mouth)
                    .total_cmp(&skeleton.distance_mm(b[0], mouth))
            })
        };
        let links: Vec<Link> = mouths.iter().enumerate().filter_map(to_nearest_wider).collect();
        (!links.is_empty() && links.iter().all(is_beside)).then_some(links)
    }
}

/// Takes out of the skeleton each chamber that no artery runs through, unless it holds a `kept` joint. The veins
/// are found later, and a coronary sinus is no such chamber: it is long.
pub fn set_leaks_aside(skeleton: &mut Skeleton, wide_balls: &[Ball], kept: &[JointId], scale: f64) -> Vec<NonArtery> {
    let mut leaks = Vec::new();
    for chamber in WideChamber::all(wide_balls) {
        let (without, Ball { centre, radius_mm }) = (WithoutChamber::new(skeleton, &chamber, scale), chamber.widest);
        let is_lost =
            |&joint: &JointId| without.skeleton[joint].neighbours.is_empty() && !skeleton[joint].neighbours.is_empty();
        let mut joints: Vec<JointId> = skeleton.ids().filter(is_lost).collect();
        joints.sort_by(|&a, &b| skeleton[b].radius_mm.total_cmp(&skeleton[a].radius_mm));
        let goes_on_wide = without.mouths.iter().any(|&mouth| {
            trunk_radius_beyond_mm(&without.skeleton, mouth, scale)
                > Some(VEIN_TRUNK_RADIUS.at(scale).max(VEIN_TRUNK_SHARE * radius_mm))
        });
        let is_leak = !joints.is_empty()
            && !goes_on_wide
            && without.is_fed_from_elsewhere(radius_mm, scale)
            && !joints.iter().any(|joint| kept.contains(joint));
        if let Some(crossings) = without.passing_links(&chamber, scale).filter(|_| is_leak) {
            let message = format!(
                "A body {:.0} mm wide hangs on an artery. Took it for a leak into a chamber or the atrial \
                 appendage, and set it aside. A saccular aneurysm would look the same.",
                2.0 * radius_mm
            );
            let notice = Notice::new(NoticeKind::LeakFound, message).at([centre]);
            leaks.push(NonArtery::detach(NonArteryKind::Leak, joints, &crossings, notice, skeleton, scale));
        }
    }
    leaks
}
