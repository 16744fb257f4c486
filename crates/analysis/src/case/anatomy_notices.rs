//! The notices about disease and doubtful anatomy, which need the vessels' names and the segments; and the alternative
//! that is offered for each doubt.

use coraxis_import::notice::{Notice, NoticeKind, counted};

use super::change::Change;
use crate::anatomy::{AbruptEnd, Graft, Naming, Segment, Stenosis, StenosisKind, VesselKind};
use crate::axis::{BranchId, JointId, NodeId};
use crate::pipeline::Analysis;
use crate::territory::FAR_FROM_VESSEL_MM;

/// An LAD that ends further than this from the apex is missing about a third of its length.
const MAX_SHORT_OF_APEX_MM: f64 = 40.0;

/// A notice about uncertain anatomy, and the change that would adopt the second-best interpretation.
pub struct AnatomyDoubt {
    pub notice: Notice,
    pub second_best: Option<Change>,
}

pub(super) fn anatomy_notices(analysis: &Analysis) -> Vec<Notice> {
    let gaps = analysis
        .findings
        .stenoses
        .iter()
        .filter(|stenosis| stenosis.kind == StenosisKind::Gap);
    let mut notices = Vec::from_iter(short_lad_notice(analysis));
    notices.extend(gaps.map(|gap| gap_notice(analysis, gap)));
    notices.extend(
        analysis
            .findings
            .abrupt_ends
            .iter()
            .map(|end| abrupt_end_notice(analysis, end)),
    );
    notices.extend(
        analysis
            .vessels
            .grafts
            .iter()
            .map(|graft| graft_notice(analysis, graft)),
    );
    notices.extend(doubts(analysis).into_iter().map(|doubt| doubt.notice));
    notices.extend(borrowed_thickness_notice(analysis));
    notices.extend(calcium_notice(analysis));
    notices.extend(drawn_notice(analysis));
    notices.extend(
        analysis
            .findings
            .dismissed_stenoses
            .iter()
            .map(|lesion| dismissal_notice(analysis, lesion)),
    );
    notices
}

fn calcium_notice(analysis: &Analysis) -> Option<Notice> {
    let found = analysis.calcifications();
    let mut vessels: Vec<&str> = found
        .iter()
        .map(|place| &analysis.names[analysis.tree().nodes[place.node].branch])
        .collect();
    vessels.dedup();
    let message = format!(
        "The scan is much brighter than blood at {} of the {}: calcium, or a stent. At {} of them the segmentation counts it \
         as lumen. A lesion may be hidden or misjudged there; look at the reformat. This was tried on synthetic scans only.",
        counted(found.len(), "place"),
        vessels.join(", "),
        found.iter().filter(|place| place.is_in_lumen).count()
    );
    (!found.is_empty()).then(|| notice_at(analysis, NoticeKind::Calcium, message, found.iter().map(|place| place.node)))
}

fn drawn_notice(analysis: &Analysis) -> Option<Notice> {
    let tree = analysis.tree();
    let (mut parts, mut middles, mut total_mm) = (Vec::new(), Vec::new(), 0.0);
    for (branch, own) in tree.branches.iter_enumerated() {
        let drawn: Vec<NodeId> = own.nodes.iter().filter(|&node| tree.nodes[node].is_drawn()).collect();
        let Some(&middle) = drawn.get(drawn.len() / 2) else {
            continue;
        };
        let length_mm: f64 = drawn.iter().map(|&node| tree.link_mm(node)).sum();
        total_mm += length_mm;
        let ostium = if tree.nodes[drawn[0]].parent.is_none() {
            " from an ostium of its own"
        } else {
            ""
        };
        let end = vessel_touched_by(analysis, own.nodes.last())
            .map(|other| format!(" (it ends on {} but does not feed it)", analysis.branch_title(other)));
        parts.push(format!(
            "{length_mm:.0} mm of {}{ostium}{}",
            analysis.branch_title(branch),
            end.unwrap_or_default()
        ));
        middles.push(middle);
    }
    let message = format!(
        "The figures include vessel that was drawn: {}. It feeds muscle like any other, but has no diameter, so no \
         lesion is sought in it. Its length counts towards the healthy diameter of the vessels that feed it.",
        parts.join(", ")
    );
    (!parts.is_empty())
        .then(|| notice_at(analysis, NoticeKind::VesselsDrawn, message, middles).detailed(format!("{total_mm:.0} mm")))
}

/// The traced vessel in whose lumen a drawn one comes to a dead end.
fn vessel_touched_by(analysis: &Analysis, tip: NodeId) -> Option<BranchId> {
    let tree = analysis.tree();
    if !tree.nodes[tip].is_drawn() || !tree.is_tip(tip) {
        return None;
    }
    let touched = tree
        .nodes
        .keys()
        .find(|&node| tree.straight_distance_mm(node, tip) < tree.nodes[node].radius_mm)?;
    Some(tree.nodes[touched].branch)
}

fn dismissal_notice(analysis: &Analysis, lesion: &Stenosis) -> Notice {
    let message = format!("You dismissed the {} as a flaw of the segmentation.", analysis.describe_lesion(lesion));
    notice_at(analysis, NoticeKind::LesionDismissed, message, [lesion.marked_node()])
}

/// Warns of an LAD that ends short of the apex, unless another artery supplies the apex.
fn short_lad_notice(analysis: &Analysis) -> Option<Notice> {
    let (tree, apex, scale) = (analysis.tree(), analysis.bulls_eye()?.axis.apex, analysis.topology.scale);
    let lad = analysis.vessels.find(VesselKind::Lad)?;
    let gap_mm = |node: NodeId| tree.nodes[node].position.distance(apex);
    let nodes = tree.branches[lad].nodes;
    let short_mm = nodes.iter().map(gap_mm).fold(f64::INFINITY, f64::min);
    let is_bare = gap_mm(tree.nearest(apex)?) > scale * FAR_FROM_VESSEL_MM;
    let message = format!(
        "The {} ends {short_mm:.0} mm short of the apex. No vessel was traced there, so that muscle has gone to \
         whichever ends nearest.",
        &analysis.names[lad]
    );
    (is_bare && short_mm > scale * MAX_SHORT_OF_APEX_MM).then(|| {
        notice_at(analysis, NoticeKind::ShortOfApex, message, [nodes.last()]).detailed(format!("by {short_mm:.0} mm"))
    })
}

fn borrowed_thickness_notice(analysis: &Analysis) -> Option<Notice> {
    let (centres, measured) = (analysis.findings.segments.as_ref()?.centres, analysis.measured_segment_thicknesses());
    let is_borrowed = |segment: &Segment| {
        analysis.thickness().is_some() && measured[*segment].is_none() && centres[*segment].is_some()
    };
    let borrowed: Vec<Segment> = Segment::all().into_iter().filter(is_borrowed).collect();
    let numbers: Vec<String> = borrowed.iter().map(|segment| segment.number().to_string()).collect();
    let message = format!(
        "Too little of segment {} is there to measure; its thickness is that of the nearest wall.",
        numbers.join(" and of ")
    );
    let places = borrowed.iter().filter_map(|&segment| centres[segment]);
    (!borrowed.is_empty()).then(|| Notice::new(NoticeKind::ThicknessBorrowed, message).at(places))
}

pub fn doubts(analysis: &Analysis) -> Vec<AnatomyDoubt> {
    let roots = analysis
        .ostium_candidates()
        .map(|candidates| root_doubt(analysis, candidates));
    let grafts = analysis
        .topology
        .doubts
        .grafts
        .iter()
        .filter_map(|&joint| graft_doubt(analysis, joint));
    roots
        .chain(grafts)
        .chain(analysis.topology.non_arteries.iter().map(|part| AnatomyDoubt {
            notice: part.notice.clone(),
            second_best: Some(Change::SetVein { joint: part.joints[0], is_vein: false }),
        }))
        .chain(main_vessel_doubt(analysis))
        .chain(older_names(analysis))
        .collect()
}

fn notice_at(
    analysis: &Analysis,
    kind: NoticeKind,
    message: String,
    nodes: impl IntoIterator<Item = NodeId>,
) -> Notice {
    Notice::new(kind, message).at(nodes.into_iter().map(|node| analysis.tree().nodes[node].position))
}

fn gap_notice(analysis: &Analysis, gap: &Stenosis) -> Notice {
    let outcome = if analysis.is_bypassed(gap.node) {
        "A graft feeds"
    } else {
        "The shares still count"
    };
    let message = format!(
        "A gap of {:.0} mm in the {}: an occlusion, or a break in the segmentation. {outcome} the vessel beyond it.",
        gap.length_mm.max(1.0),
        analysis.part_name(gap.node)
    );
    notice_at(analysis, NoticeKind::Gap, message, [gap.nodes.middle()]).detailed(analysis.part_name(gap.node))
}

fn abrupt_end_notice(
    analysis: &Analysis,
    &AbruptEnd { tip, diameter_mm, unsupplied_percent: bare_percent }: &AbruptEnd,
) -> Notice {
    let message = format!(
        "{} ends while it is still {diameter_mm:.1} mm wide, and {bare_percent:.0}% of the wall beyond it is far from \
         every vessel. It may be occluded there; that muscle has gone to other vessels.",
        analysis.branch_title(analysis.tree().nodes[tip].branch)
    );
    notice_at(analysis, NoticeKind::MayBeOccluded, message, [tip])
        .detailed(&analysis.names[analysis.tree().nodes[tip].branch])
}

fn graft_notice(analysis: &Analysis, graft: &Graft) -> Notice {
    let landings: Vec<String> = graft.landings.iter().map(|&node| analysis.part_name(node)).collect();
    if landings.is_empty() {
        let message =
            format!("The graft {} no longer joins any vessel, and so protects none.", &analysis.names[graft.branch]);
        return notice_at(
            analysis,
            NoticeKind::GraftFound,
            message,
            [analysis.tree().branches[graft.branch].nodes.last()],
        )
        .detailed("it joins no vessel now");
    }
    let joins = landings.join(" and the ");
    let message = format!(
        "Took {} for an open bypass graft that joins the {joins}. It feeds no muscle on its way, and muscle is at risk \
         only when every way to it is blocked.",
        &analysis.names[graft.branch]
    );
    notice_at(analysis, NoticeKind::GraftFound, message, graft.landings.iter().copied())
        .detailed(&analysis.names[graft.branch])
}

fn root_doubt(analysis: &Analysis, [root, other]: [NodeId; 2]) -> AnatomyDoubt {
    let message = format!(
        "It is uncertain where blood enters {}: it might as well be in the {}.",
        analysis.branch_title(analysis.tree().nodes[root].branch),
        analysis.describe(other)
    );
    AnatomyDoubt {
        notice: notice_at(analysis, NoticeKind::DoubtfulRoot, message, [root, other])
            .detailed(&analysis.names[analysis.tree().nodes[root].branch]),
        second_best: Some(Change::MoveRoot(other)),
    }
}

fn older_names(analysis: &Analysis) -> Option<AnatomyDoubt> {
    let message =
        "The branches are named as when the study was saved. Today's rules, the alternative, may name them otherwise.";
    (analysis.vessels.naming != Naming::Current).then(|| AnatomyDoubt {
        notice: Notice::new(NoticeKind::OlderNames, message),
        second_best: Some(Change::UpdateNames),
    })
}

fn graft_doubt(analysis: &Analysis, joint: JointId) -> Option<AnatomyDoubt> {
    let node = analysis.tree().node_of(joint)?;
    let name = analysis.branch_title(analysis.tree().nodes[node].branch);
    let message = format!(
        "{name} runs like a bypass graft, but not clearly enough, so it counts as one of the heart's own vessels. If it is a \
         graft, less muscle is at risk than the figures say."
    );
    Some(AnatomyDoubt {
        notice: notice_at(analysis, NoticeKind::DoubtfulGraft, message, [node]).detailed(name),
        second_best: Some(Change::SetGraft { node, is_graft: true }),
    })
}

fn main_vessel_doubt(analysis: &Analysis) -> Option<AnatomyDoubt> {
    let (tree, vessels) = (analysis.tree(), &analysis.vessels);
    let doubtful: Vec<BranchId> = tree
        .branches
        .keys()
        .filter(|&branch| vessels.is_trunk(branch) && vessels.is_doubtful(branch))
        .collect();
    if doubtful.is_empty() {
        return None;
    }
    let names: Vec<&str> = doubtful.iter().map(|&branch| &analysis.names[branch]).collect();
    let mut message =
        format!("It is uncertain which vessel is the {}, and so are the shares.", names.join(" and the "));
    let otherwise =
        |&(kind, node): &(VesselKind, NodeId)| format!("{} is the {kind}", &analysis.names[tree.nodes[node].branch]);
    let second_best: Vec<String> = vessels.second_best.iter().map(otherwise).collect();
    if !second_best.is_empty() {
        message += &format!(" In the second-best reading, {}.", second_best.join(" and "));
    }
    let places = doubtful.iter().map(|&branch| tree.branches[branch].nodes.middle());
    Some(AnatomyDoubt {
        notice: notice_at(analysis, NoticeKind::DoubtfulMainVessel, message, places).detailed(names.join(", ")),
        second_best: (!second_best.is_empty()).then(|| Change::IdentifyTrunks(vessels.second_best.clone())),
    })
}
