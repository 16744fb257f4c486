//! Keeps veins and leaks out of the skeleton while the arteries are directed, and mends the arteries that they touched.

use coraxis_geometry::polyline;
use coraxis_import::notice::{Notice, NoticeKind};
use glam::DVec3;

use super::candidates::clearance_mm;
use super::edits::VeinChoice;
use super::ends::VesselEnd;
use super::priors::*;
use super::remarks::Remarks;
use super::veins::Veins;
use crate::axis::anchor::Anchor;
use crate::axis::anchor_index::AnchorIndex;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{JOINT_SPACING_MM, JointId, Link, Skeleton};
use crate::unapplied::EditKind;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NonArteryKind {
    Vein,
    /// Part of a chamber of the heart, into which the segmentation has leaked.
    Leak,
}

/// A part of the lumen that was set aside.
pub struct NonArtery {
    pub kind: NonArteryKind,
    /// The first is its widest place, or where the user's mark starts.
    pub joints: Vec<JointId>,
    /// The user's edit that set it aside.
    pub chosen_at: Option<Anchor>,
    pub notice: Notice,
    links: Vec<Link>,
}

/// The joints at which the user said that there is an artery.
pub fn locate_kept(skeleton: &Skeleton, choices: &[VeinChoice], remarks: &mut Remarks) -> Vec<JointId> {
    let anchor_index = std::cell::LazyCell::new(|| AnchorIndex::new(skeleton, &[]));
    let kept = choices.iter().filter(|choice| !choice.is_vein);
    kept.filter_map(|choice| remarks.locate_edit(&anchor_index, EditKind::Vein, &choice.at))
        .collect()
}

/// Sets the veins aside, except the branches that hold a `kept` joint. Keeping the sinus keeps them all.
pub fn set_veins_aside(veins: Veins, kept: &[JointId], skeleton: &mut Skeleton, scale: f64) -> Option<NonArtery> {
    let (Veins { tree, crossings, .. }, mut is_kept) = (veins, skeleton.table(false));
    let sinus = tree.order[0];
    for &joint in kept.iter().filter(|joint| tree.order.contains(joint)) {
        let is_at_sinus = skeleton.distance_mm(joint, sinus) < TRUNK_LENGTH.at(scale);
        is_kept[if is_at_sinus { sinus } else { stretch_start(&tree, skeleton, joint) }] = true;
    }
    tree.links()
        .for_each(|[parent, child]| is_kept[child] |= is_kept[parent]);
    let joints: Vec<JointId> = tree.order.iter().copied().filter(|&joint| !is_kept[joint]).collect();
    let length_mm: f64 = tree
        .links()
        .filter(|&[_, child]| !is_kept[child])
        .map(|link| skeleton.length_mm(&link))
        .sum();
    let is_contact = |&&vein: &&JointId| skeleton[vein].neighbours.iter().any(|other| !joints.contains(other));
    let contacts: Vec<DVec3> = joints
        .iter()
        .filter(is_contact)
        .map(|&vein| skeleton[vein].position)
        .collect();
    let mut message = format!(
        "The mask holds veins: {length_mm:.0} mm of vessel widens to {:.0} mm away from the ostia. Set them aside.",
        2.0 * skeleton[*joints.first()?].radius_mm
    );
    if !contacts.is_empty() {
        message += " Where they touch the arteries, a thin vein may be left or an artery lost. Check those places, or \
                    segment the arteries alone.";
    }
    let notice = Notice::new(NoticeKind::VeinsFound, message).serious_if(!contacts.is_empty());
    let notice = notice.at([skeleton[sinus].position].into_iter().chain(contacts));
    Some(NonArtery::detach(NonArteryKind::Vein, joints, &crossings, notice, skeleton, scale))
}

pub fn doubtful_veins_notice(veins: &Veins, skeleton: &Skeleton) -> Notice {
    let sinus = &skeleton[veins.tree.order[0]];
    let message = format!(
        "Veins may be in the mask: a long vessel is {:.0} mm wide far from the ostia. It could not be parted from the \
         arteries, and counts as one. Mark any veins, or segment the arteries alone.",
        2.0 * sinus.radius_mm
    );
    Notice::new(NoticeKind::DoubtfulVeins, message).at([sinus.position])
}

/// Sets aside each stretch that the user marked as a vein, with all that lies behind it.
pub fn set_marked_aside(
    skeleton: &mut Skeleton,
    roots: &mut Vec<JointId>,
    anchor_index: &AnchorIndex,
    choices: &[VeinChoice],
    remarks: &mut Remarks,
) -> Vec<NonArtery> {
    let mut marked = Vec::new();
    for VeinChoice { at, .. } in choices.iter().filter(|choice| choice.is_vein) {
        let Some(joint) = remarks.locate_edit(anchor_index, EditKind::Vein, at) else {
            continue;
        };
        let forest = Forest::new(skeleton, roots);
        if !forest.order.contains(&joint) {
            remarks.skip_edit(EditKind::Vein, at, "its vessel is set aside already");
            continue;
        }
        let start = stretch_start(&forest, skeleton, joint);
        forest.parent[start].inspect(|&parent| skeleton.unlink(parent, start));
        roots.retain(|&root| root != start);
        let vein = Forest::new(skeleton, &[start]);
        let message = format!("You marked {:.0} mm of vessel as a vein, which feeds no muscle.", vein.length_mm());
        marked.push(NonArtery {
            kind: NonArteryKind::Vein,
            joints: vein.order,
            chosen_at: Some(at.clone()),
            notice: Notice::new(NoticeKind::VeinsFound, message).at([at.position]),
            links: Vec::new(),
        });
    }
    marked
}

/// The first joint after the fork upstream.
fn stretch_start(forest: &Forest, skeleton: &Skeleton, joint: JointId) -> JointId {
    let is_start = |&joint: &JointId| forest.parent[joint].is_none_or(|parent| skeleton[parent].is_junction());
    forest.upstream(joint).find(is_start).unwrap_or(joint)
}

impl NonArtery {
    /// Takes the joints out of the skeleton, with the stubs that led to them, and joins the arteries that cross them.
    pub(super) fn detach(
        kind: NonArteryKind,
        mut joints: Vec<JointId>,
        crossings: &[Link],
        notice: Notice,
        skeleton: &mut Skeleton,
        scale: f64,
    ) -> Self {
        let whole = skeleton.clone();
        joints.iter().for_each(|&joint| skeleton.isolate(joint));
        crossings.iter().for_each(|&link| join_through(skeleton, link, scale));
        for end in whole.ids().filter(|&joint| !whole[joint].is_end()) {
            let [next] = skeleton[end].neighbours[..] else { continue };
            let mut stub: Vec<JointId> = [end].into_iter().chain(skeleton.chain(end, next)).collect();
            if skeleton.length_mm(&stub) < (HEADING_LENGTH.at(scale) + VESSEL_WIDTH.at(scale)) {
                stub.pop_if(|last| skeleton[*last].is_junction());
                stub.iter().for_each(|&joint| skeleton.isolate(joint));
                joints.extend(stub.into_iter().filter(|&joint| joint < whole.joints.next_key()));
            }
        }
        let mut is_member = whole.table(false);
        joints.iter().for_each(|&joint| is_member[joint] = true);
        let links = whole.links().filter(|&[a, b]| is_member[a] && is_member[b]).collect();
        Self { kind, joints, chosen_at: None, notice, links }
    }

    /// Restores its own links, so that it can be shown and edited. It stays apart from the arteries.
    pub(super) fn put_back(&self, skeleton: &mut Skeleton) {
        self.links.iter().for_each(|&[a, b]| skeleton.link(a, b));
    }

    /// The joints among `arteries` whose lumen is fused with this, so that their diameter cannot be trusted.
    pub(super) fn touched<'a>(
        &'a self,
        arteries: &'a [JointId],
        skeleton: &'a Skeleton,
    ) -> impl Iterator<Item = JointId> + 'a {
        /// About a voxel.
        const FUSED_MM: f64 = 0.6;
        let is_touched = |&artery: &JointId| {
            self.joints
                .iter()
                .any(|&own| clearance_mm(skeleton, [own, artery]) < FUSED_MM)
        };
        arteries.iter().copied().filter(is_touched)
    }
}

/// Links two parts of an artery through another lumen. Its own radius does not show there, so it is interpolated.
fn join_through(skeleton: &mut Skeleton, [from, to]: Link, scale: f64) {
    let span_mm = skeleton.distance_mm(from, to);
    let near = Forest::new(skeleton, &[from]);
    let way: Vec<JointId> = near.upstream(to).collect();
    let is_joined = way.last() == Some(&from) && skeleton.length_mm(&way) < 2.0 * span_mm;
    if is_joined || [from, to].iter().any(|&end| skeleton[end].neighbours.is_empty()) {
        return;
    }
    let [a, b] = [from, to].map(|end| skeleton[end].clone());
    let handle = |end: JointId, towards: DVec3| {
        let arms = skeleton[end]
            .neighbours
            .iter()
            .filter_map(|&next| VesselEnd::of_arm(skeleton, end, next, scale));
        let ahead = arms
            .map(|arm| arm.outwards)
            .max_by(|a, b| a.dot(towards).total_cmp(&b.dot(towards)));
        skeleton[end].position + ahead.unwrap_or_default() * span_mm / 3.0
    };
    let chord = b.position - a.position;
    let points = polyline::bezier([a.position, handle(from, chord), handle(to, -chord), b.position], JOINT_SPACING_MM);
    let mut joints = vec![from];
    for (index, &point) in points.iter().enumerate().take(points.len() - 1).skip(1) {
        let share = index as f64 / (points.len() - 1) as f64;
        joints.push(skeleton.add(point, a.radius_mm + share * (b.radius_mm - a.radius_mm)));
    }
    joints.push(to);
    skeleton.link_all(&joints);
}
