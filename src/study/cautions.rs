//! The notices about disease and doubtful anatomy, which need names and segments; and the second-best reading of each doubt.

use super::analysis::Analysis;
use super::change::Change;
use crate::anatomy::{AbruptEnd, Graft, Segment, Stenosis, StenosisKind, VesselKind};
use crate::axis::flow::DoubtfulRoot;
use crate::axis::{BranchId, NodeId};
use crate::notice::Notice;
use crate::territory::FAR_MM;

/// An LAD that ends further from the apex than this has lost a third of its way.
const MOST_SHORT_OF_APEX_MM: f64 = 40.0;

/// A doubt, and the change that takes the other reading.
pub struct Doubt {
    pub notice: Notice,
    pub second_best: Option<Change>,
}

impl Analysis {
    pub(super) fn cautions(&self) -> Vec<Notice> {
        let gaps = self
            .findings
            .stenoses
            .iter()
            .filter(|stenosis| stenosis.kind == StenosisKind::Gap);
        let mut notices = Vec::from_iter(self.short_lad_notice());
        notices.extend(gaps.map(|gap| self.gap_notice(gap)));
        notices.extend(self.findings.abrupt_ends.iter().map(|end| self.abrupt_end_notice(end)));
        notices.extend(self.vessels.grafts.iter().map(|graft| self.graft_notice(graft)));
        notices.extend(self.doubts().into_iter().map(|doubt| doubt.notice));
        notices.extend(self.borrowed_thickness_notice());
        notices.extend(self.drawn_notice());
        notices.extend(
            self.findings
                .dismissed_stenoses
                .iter()
                .map(|lesion| self.dismissal_notice(lesion)),
        );
        notices
    }

    fn drawn_notice(&self) -> Option<Notice> {
        let tree = self.tree();
        let (mut parts, mut middles) = (Vec::new(), Vec::new());
        for (branch, own) in tree.branches.iter_enumerated() {
            let drawn: Vec<NodeId> = own.nodes.iter().filter(|&node| tree.nodes[node].is_drawn()).collect();
            let Some(&middle) = drawn.get(drawn.len() / 2) else {
                continue;
            };
            let length_mm: f64 = drawn.iter().map(|&node| tree.link_mm(node)).sum();
            let ostium = if tree.nodes[drawn[0]].parent.is_none() {
                " from an ostium of its own"
            } else {
                ""
            };
            let end = self
                .vessel_touched_by(own.nodes.last())
                .map(|other| format!(" (it ends on {} but does not feed it)", self.branch_title(other)));
            parts.push(format!(
                "{length_mm:.0} mm of {}{ostium}{}",
                self.branch_title(branch),
                end.unwrap_or_default()
            ));
            middles.push(middle);
        }
        let message = format!(
            "The figures include vessel that was drawn: {}. It feeds muscle like any other, but has no diameter, so no \
             lesion is sought in it. Its length counts towards the healthy diameter of the vessels that feed it.",
            parts.join(", ")
        );
        (!parts.is_empty()).then(|| self.notice_at("vessels-drawn", message, middles))
    }

    /// The traced vessel in whose lumen a drawn one comes to a dead end.
    fn vessel_touched_by(&self, tip: NodeId) -> Option<BranchId> {
        let tree = self.tree();
        if !tree.nodes[tip].is_drawn() || !tree.is_tip(tip) {
            return None;
        }
        let touched = tree
            .nodes
            .keys()
            .find(|&node| tree.gap_mm(node, tip) < tree.nodes[node].radius_mm)?;
        Some(tree.nodes[touched].branch)
    }

    fn dismissal_notice(&self, lesion: &Stenosis) -> Notice {
        let message = format!("You dismissed the {} as a flaw of the segmentation.", self.describe_lesion(lesion));
        self.notice_at("lesion-dismissed", message, [lesion.marked_node()])
            .serious_if(false)
    }

    /// A short LAD is no flaw where another artery takes over the apex.
    fn short_lad_notice(&self) -> Option<Notice> {
        let (tree, apex, scale) = (self.tree(), self.bulls_eye()?.axis.apex, self.flow.scale);
        let lad = self.vessels.find(VesselKind::Lad)?;
        let gap_mm = |node: NodeId| tree.nodes[node].position.distance(apex);
        let nodes = tree.branches[lad].nodes;
        let short_mm = nodes.iter().map(gap_mm).fold(f64::INFINITY, f64::min);
        let is_bare = gap_mm(tree.nearest(apex)?) > scale * FAR_MM;
        let message = format!(
            "The {} ends {short_mm:.0} mm short of the apex. No vessel was traced there, so that muscle has gone to \
             whichever ends nearest.",
            &self.names[lad]
        );
        (is_bare && short_mm > scale * MOST_SHORT_OF_APEX_MM)
            .then(|| self.notice_at("short-of-apex", message, [nodes.last()]))
    }

    fn borrowed_thickness_notice(&self) -> Option<Notice> {
        let (centres, measured) = (self.findings.segments.as_ref()?.centres, self.measured_segment_thicknesses());
        let is_borrowed = |segment: &Segment| {
            self.thickness().is_some() && measured[*segment].is_none() && centres[*segment].is_some()
        };
        let borrowed: Vec<Segment> = Segment::all().into_iter().filter(is_borrowed).collect();
        let numbers: Vec<String> = borrowed.iter().map(|segment| segment.number().to_string()).collect();
        let message = format!(
            "Too little of segment {} is there to measure; its thickness is that of the nearest wall.",
            numbers.join(" and of ")
        );
        let places = borrowed.iter().filter_map(|&segment| centres[segment]);
        (!borrowed.is_empty()).then(|| Notice::new("thickness-borrowed", message).serious().at(places))
    }

    pub fn doubts(&self) -> Vec<Doubt> {
        let roots = self
            .flow
            .doubtful_roots
            .iter()
            .filter_map(|doubt| self.root_doubt(doubt));
        roots.chain(self.main_vessel_doubt()).collect()
    }

    fn notice_at(&self, code: &str, message: String, nodes: impl IntoIterator<Item = NodeId>) -> Notice {
        Notice::new(code, message)
            .serious()
            .at(nodes.into_iter().map(|node| self.tree().nodes[node].position))
    }

    fn gap_notice(&self, gap: &Stenosis) -> Notice {
        let outcome = if self.is_bypassed(gap.node) {
            "A graft feeds"
        } else {
            "The shares still count"
        };
        let message = format!(
            "A gap of {:.0} mm in the {}: an occlusion, or a break in the segmentation. {outcome} the vessel beyond it.",
            gap.length_mm.max(1.0),
            self.part_name(gap.node)
        );
        self.notice_at("gap", message, [gap.nodes.middle()])
    }

    fn abrupt_end_notice(&self, &AbruptEnd { tip, diameter_mm, bare_percent }: &AbruptEnd) -> Notice {
        let message = format!(
            "{} ends while it is still {diameter_mm:.1} mm wide, and {bare_percent:.0}% of the wall beyond it is far from \
             every vessel. It may be occluded there; that muscle has gone to other vessels.",
            self.branch_title(self.tree().nodes[tip].branch)
        );
        self.notice_at("may-be-occluded", message, [tip])
    }

    fn graft_notice(&self, graft: &Graft) -> Notice {
        let landings: Vec<String> = graft.landings.iter().map(|&node| self.part_name(node)).collect();
        if landings.is_empty() {
            let message =
                format!("The graft {} no longer joins any vessel, and so protects none.", &self.names[graft.branch]);
            return self.notice_at("graft-found", message, [self.tree().branches[graft.branch].nodes.last()]);
        }
        let joins = landings.join(" and the ");
        let message = format!(
            "Took {} for an open bypass graft that joins the {joins}. It feeds no muscle on its way, and muscle is at risk \
             only when every way to it is blocked.",
            &self.names[graft.branch]
        );
        self.notice_at("graft-found", message, graft.landings.iter().copied())
    }

    fn root_doubt(&self, doubt: &DoubtfulRoot) -> Option<Doubt> {
        let other = self.tree().node_of(doubt.second_best)?;
        let root = self.tree().upstream(other).last()?;
        let message = format!(
            "It is uncertain where blood enters {}: it might as well be in the {}.",
            self.branch_title(self.tree().nodes[root].branch),
            self.describe(other)
        );
        Some(Doubt {
            notice: self.notice_at("doubtful-root", message, [root, other]),
            second_best: Some(Change::MoveRoot(other)),
        })
    }

    fn main_vessel_doubt(&self) -> Option<Doubt> {
        let (tree, vessels) = (self.tree(), &self.vessels);
        let doubtful: Vec<BranchId> = tree
            .branches
            .keys()
            .filter(|&branch| vessels.is_trunk(branch) && vessels.is_doubtful(branch))
            .collect();
        if doubtful.is_empty() {
            return None;
        }
        let names: Vec<&str> = doubtful.iter().map(|&branch| &self.names[branch]).collect();
        let mut message =
            format!("It is uncertain which vessel is the {}, and so are the shares.", names.join(" and the "));
        let otherwise =
            |&(kind, node): &(VesselKind, NodeId)| format!("{} is the {kind}", &self.names[tree.nodes[node].branch]);
        let second_best: Vec<String> = vessels.second_best.iter().map(otherwise).collect();
        if !second_best.is_empty() {
            message += &format!(" In the second-best reading, {}.", second_best.join(" and "));
        }
        let places = doubtful.iter().map(|&branch| tree.branches[branch].nodes.middle());
        Some(Doubt {
            notice: self.notice_at("doubtful-main-vessel", message, places),
            second_best: (!second_best.is_empty()).then(|| Change::IdentifyTrunks(vessels.second_best.clone())),
        })
    }
}
