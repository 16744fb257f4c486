//! Carries out a hypothesis: makes its cuts, builds its bridges, and reports what became of each fragment, a piece of
//! vessel that has neither main ostium.

use coraxis_geometry::Bvh;
use coraxis_import::notice::{Notice, NoticeKind, counted};
use glam::DVec3;

use super::bridge;
use super::candidates::{Feed, clearance_mm};
use super::edits::{FragmentChoice, FragmentFate};
use super::ends::VesselEnd;
use super::priors::{DROPOUT_COST_LENGTH, LONGEST_LESION, VESSEL_WIDTH};
use super::remarks::Remarks;
use super::search::Hypothesis;
use super::surroundings::AnatomicalSetting;
use crate::axis::anchor_index::AnchorIndex;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{JOINT_SPACING_MM, JointId, Skeleton};
use crate::unapplied::EditKind;

/// A piece with this share of the total vessel length feeds so much muscle that a guess about it gets a serious notice.
const SERIOUS_SHARE: f64 = 0.03;

/// A detached piece of vessel, and what was done with it.
#[derive(Debug, Clone)]
pub struct Fragment {
    /// Its upstream end.
    pub position: DVec3,
    pub joint: JointId,
    pub length_mm: f64,
    pub gap_mm: f64,
    pub fate: FragmentFate,
}

#[derive(Default)]
pub struct Trees {
    pub roots: Vec<JointId>,
    /// The roots of the pieces that only a graft feeds.
    pub blind_roots: Vec<JointId>,
    pub fragments: Vec<Fragment>,
}

/// Leaves out the pieces that are too short to be vessels.
pub fn drop_crumbs(skeleton: &mut Skeleton, scale: f64, remarks: &mut Remarks) {
    let parts = Forest::unreached_parts(skeleton, &[]).into_iter().skip(1);
    let crumbs: Vec<Forest> = parts.filter(|part| part.length_mm() < VESSEL_WIDTH.at(scale)).collect();
    if !crumbs.is_empty() {
        let message = format!("Left out {}, too short to be a vessel.", counted(crumbs.len(), "crumb"));
        let places = crumbs.iter().map(|crumb| skeleton[crumb.order[0]].position);
        remarks.notify(Notice::new(NoticeKind::CrumbsLeftOut, message).at(places));
    }
    crumbs
        .iter()
        .flat_map(|crumb| &crumb.order)
        .for_each(|&joint| skeleton.isolate(joint));
}

/// A joint of each piece that the user chose a fate for. The pieces of the `main_ostia` have no other fate.
pub fn locate_choices(
    skeleton: &Skeleton,
    main_ostia: &[JointId],
    choices: &[FragmentChoice],
    remarks: &mut Remarks,
) -> Vec<(JointId, FragmentFate)> {
    let (mut fates, main) = (Vec::new(), Forest::new(skeleton, main_ostia));
    if choices.is_empty() {
        return fates;
    }
    let anchor_index = AnchorIndex::new(skeleton, main_ostia);
    for FragmentChoice { at, fate } in choices {
        match remarks.locate_edit(&anchor_index, EditKind::Fragment, at) {
            Some(joint) if main.order.contains(&joint) => {
                remarks.skip_edit(EditKind::Fragment, at, "its vessel is now part of a tree");
            }
            joint => fates.extend(joint.map(|joint| (joint, *fate))),
        }
    }
    fates
}

/// `unedited` is the best hypothesis without the user's choices, and `main_ostia` are those that need no notice.
pub fn build(
    skeleton: &mut Skeleton,
    [hypothesis, unedited]: [&Hypothesis; 2],
    main_ostia: &[JointId],
    surface: &Bvh,
    setting: &AnatomicalSetting,
    remarks: &mut Remarks,
) -> Trees {
    let (pieces, mut trees) = (Forest::unreached_parts(skeleton, main_ostia), Trees::default());
    let total_mm: f64 = skeleton.links().map(|[a, b]| skeleton.distance_mm(a, b)).sum();
    let main = Forest::new(skeleton, main_ostia).order;
    let mut bridged_mm = Vec::new();
    for &feed in &hypothesis.feeds {
        match feed {
            Feed::Ostium(joint) => trees
                .roots
                .push(join_to_aorta(skeleton, joint, surface, setting).unwrap_or(joint)),
            Feed::Graft(landing) => trees.blind_roots.push(landing),
            Feed::Gap(link) => {
                let joints = bridge::join(skeleton, link, surface, setting);
                let missing = joints.windows(2).filter(|link| skeleton[link[1]].is_bridge);
                bridged_mm.push((feed, missing.map(|link| skeleton.length_mm(link)).sum::<f64>()));
            }
            Feed::LeftOut(_) | Feed::Vein(_) => {}
        }
    }
    trees.roots.extend(&trees.blind_roots);
    hypothesis.cuts.iter().for_each(|&[a, b]| skeleton.unlink(a, b));

    for piece in &pieces {
        let feed_of = |hypothesis: &Hypothesis| {
            hypothesis
                .feeds
                .iter()
                .copied()
                .find(|feed| piece.order.contains(&feed.inlet()))
        };
        let Some(feed) = feed_of(hypothesis) else { continue };
        // A bridge that the user took away stays as a loose vessel, so that an edit on it is known to be lost.
        if let Some(Feed::Gap(link)) = feed_of(unedited).filter(|_| feed.fate() != FragmentFate::Bridged) {
            let joints = bridge::add_joints(skeleton, link, surface, setting);
            skeleton.link_all(&joints);
        }
        let (joint, bridged) = (feed.inlet(), bridged_mm.iter().find(|(other, _)| *other == feed));
        let nearest_mm = || {
            main.iter()
                .map(|&other| clearance_mm(skeleton, [other, joint]))
                .fold(f64::INFINITY, f64::min)
        };
        let fragment = Fragment {
            position: skeleton[joint].position,
            joint,
            length_mm: piece.length_mm(),
            gap_mm: bridged.map_or_else(nearest_mm, |&(_, gap_mm)| gap_mm),
            fate: feed.fate(),
        };
        remarks.notify(describe(&fragment, feed, total_mm, setting.scale));
        trees.fragments.push(fragment);
    }
    trees
}

/// A tree that starts short of an attached aorta has a gap at its ostium. Returns the root on the aorta's wall.
fn join_to_aorta(
    skeleton: &mut Skeleton,
    start: JointId,
    surface: &Bvh,
    setting: &AnatomicalSetting,
) -> Option<JointId> {
    let aorta = setting
        .attached_aorta
        .as_ref()
        .filter(|aorta| !aorta.mouths.contains(&start))?;
    let (position, inlet) = (skeleton[start].position, VesselEnd::at(skeleton, start, setting.scale)?);
    let span = aorta.chamber.nearest(position) - position;
    if span.dot(inlet.outwards) < 0.0 || span.length() > LONGEST_LESION.at(setting.scale) {
        return None;
    }
    // The root lies just inside the aorta, so that it is in the lumen.
    let root = skeleton.add(position + span + span.normalize_or_zero() * JOINT_SPACING_MM, inlet.radius_mm);
    bridge::join(skeleton, [root, start], surface, setting);
    Some(root)
}

fn describe(&Fragment { length_mm, gap_mm, position, .. }: &Fragment, feed: Feed, total_mm: f64, scale: f64) -> Notice {
    let (kind, outcome) = match feed {
        Feed::Gap(_) => (NoticeKind::FragmentBridged, format!("joined it to its likely parent across {gap_mm:.1} mm")),
        Feed::LeftOut(_) | Feed::Vein(_) => (
            NoticeKind::FragmentLeftOut,
            format!("left it out, as it is {gap_mm:.0} mm from its likely parent. Its muscle goes to other vessels"),
        ),
        Feed::Graft(_) => (NoticeKind::FragmentOwnTree, "kept it as a vessel that only its graft feeds".into()),
        Feed::Ostium(_) => (NoticeKind::FragmentOwnTree, "made it a tree of its own".into()),
    };
    let is_dropout = matches!(feed, Feed::Gap(_)) && gap_mm <= DROPOUT_COST_LENGTH.at(scale);
    Notice::new(kind, format!("A piece of vessel {length_mm:.0} mm long is detached; {outcome}."))
        .serious_if(length_mm > SERIOUS_SHARE * total_mm && !is_dropout)
        .at([position])
}
