//! Where the lumen falls short of its healthy diameter: narrowings, and gaps that have no lumen at all.

use coraxis_geometry::ids::{IdVec, Span};
use serde::Serialize;

use super::resolution::Resolution;
use crate::axis::{Node, NodeId, Section, Tree, starts_with_tube};
use crate::topology::Review;

/// The CAD-RADS grades by diameter lost: mild from 25%, moderate from 50% and severe from 70%.
const MIN_PERCENT: f64 = 25.0;
const MODERATE_PERCENT: f64 = 50.0;
const SEVERE_PERCENT: f64 = 70.0;
/// A lumen that has lost less of its diameter than this counts as healthy.
const HEALTHY_PERCENT: f64 = 20.0;
/// A lesion ends where the loss falls below this.
const EDGE_PERCENT: f64 = 10.0;
/// Two throats are two lesions if the loss between them falls to this share of the lesser one's.
const SADDLE_SHARE: f64 = 0.5;
/// A lesion must have lost this many times what the segmentation can lose there, as a mean over `PERSISTING_NODES` on
/// either side of its throat. Fraying is brief, and plaque is longer.
const MIN_LOSS_ERRORS: f64 = 2.0;
const PERSISTING_NODES: usize = 2;
/// A mild dip that is shallower than this many errors is only the ripple of the surface, and is not listed.
const MIN_LISTED_ERRORS: f64 = 2.5;
/// The least length of vessel distal to a finding. Nearer the tip, a segmentation is unreliable.
const MIN_RUN_OFF_MM: f64 = 10.0;

/// Losing 25% of the diameter takes 44% of a round lumen's area. With less lost than this, the lumen is only flattened
/// or bent.
const MIN_AREA_PERCENT: f64 = 35.0;
/// A lesion is a slit only if its area loss is this many percentage points below that of a round lumen.
const AGREEMENT_PERCENT: f64 = 1.0;
/// Distal to a lesion the vessel must be healthy again, and wider than this multiple of the throat, at `RECOVERY_NODES`
/// nodes. Otherwise it is only tapering to its end.
const MIN_RECOVERY: f64 = 1.25;
const RECOVERY_NODES: usize = 4;
/// A throat this close to either end of its vessel may be the tail of a lesion in the adjoining vessel.
const AT_DIVISION_MM: f64 = 2.0;
/// The greatest length of a cap: the surface that closes a vessel where the segmentation cut it off.
const MAX_CAP_NODES: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StenosisKind {
    /// An occlusion, or a break in the segmentation.
    Gap,
    Narrowing,
}

/// Why a finding may be only a flaw of the segmentation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum StenosisDoubt {
    ThinVessel,
    NearTip,
    /// The lumen is flat, but has nearly all its area.
    Flattened,
    /// It is at the origin of a side branch, where segmentations fray.
    FrayedOrigin,
    /// It is no deeper or longer than the segmentation's own errors.
    WithinError,
    /// It lies in the plane between two slabs of the scan that are shifted against each other.
    SlabStep,
    /// Blood may not pass there at all: another ostium, cut or bridge is nearly as likely.
    UncertainCourse,
    /// The lumen is fused there with a vein or a leak.
    BesideVein,
}

impl StenosisDoubt {
    /// A few words for a table.
    pub fn reason(self) -> &'static str {
        match self {
            Self::ThinVessel => "too thin to trust",
            Self::NearTip => "near the tip",
            Self::Flattened => "flat, area kept",
            Self::FrayedOrigin => "frayed origin",
            Self::WithinError => "within the error",
            Self::SlabStep => "step in the scan",
            Self::UncertainCourse => "uncertain course",
            Self::BesideVein => "touches a vein or a leak",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Stenosis {
    pub kind: StenosisKind,
    /// The narrowest node, or the first in a gap.
    pub node: NodeId,
    pub nodes: Span<NodeId>,
    pub diameter_percent: f64,
    /// The least and the most that `diameter_percent` may be, given how far the segmentation can be wrong there.
    pub diameter_percent_range: [f64; 2],
    /// Whether its throat is narrower than the segmentation resolves. Its figures are then those of the tightest throat
    /// that could be measured.
    pub is_too_tight: bool,
    pub area_percent: f64,
    pub minimum_diameter_mm: f64,
    pub reference_diameter_mm: f64,
    pub length_mm: f64,
    /// Whether its diameter is the width of a flat lumen, which has lost less of its area than a round one would have.
    pub is_slit: bool,
    pub doubt: Option<StenosisDoubt>,
    /// The user's verdict, which overrules `doubt`.
    pub review: Option<Review>,
}

impl Stenosis {
    /// Whether it is a gap, or has lost half its diameter or more.
    pub fn is_significant(&self) -> bool {
        self.diameter_percent.round() >= MODERATE_PERCENT
    }

    /// Its throat, or the middle of a gap.
    pub fn marked_node(&self) -> NodeId {
        if self.kind == StenosisKind::Gap { self.nodes.middle() } else { self.node }
    }

    /// The short text for its marker, such as `60%` or `Gap?`.
    pub fn marker_text(&self) -> String {
        let doubt = if self.doubt.is_some() { "?" } else { "" };
        match self.kind {
            StenosisKind::Gap => format!("Gap{doubt}"),
            StenosisKind::Narrowing if self.is_too_tight => format!("≥{:.0}%{doubt}", self.diameter_percent),
            StenosisKind::Narrowing => format!("{:.0}%{doubt}", self.diameter_percent),
        }
    }

    /// Like "52–71".
    pub fn range_text(&self) -> String {
        format!("{:.0}–{:.0}", self.diameter_percent_range[0], self.diameter_percent_range[1])
    }

    /// By how much its throat may be wider than it was measured.
    pub fn error_mm(&self) -> f64 {
        let least_percent = self.diameter_percent_range[0];
        (self.diameter_percent - least_percent) / 100.0 * self.reference_diameter_mm
    }

    pub fn grade(&self) -> &'static str {
        match self.diameter_percent.round() {
            _ if self.kind == StenosisKind::Gap => "gap",
            ..MODERATE_PERCENT => "mild",
            ..SEVERE_PERCENT => "moderate",
            _ => "severe",
        }
    }
}

/// The stenoses in node order. `scale` is the size of the heart as a share of an adult's. Without `has_aorta` each root
/// is a cut end, whose cap is not a lesion.
pub fn find_stenoses(tree: &Tree, scale: f64, has_aorta: bool) -> Vec<Stenosis> {
    let lost_percent = tree
        .nodes
        .iter()
        .map(|node| 100.0 * (1.0 - node.diameter_mm() / node.healthy_mm));
    let mut losses = DiameterLosses {
        tree,
        scale,
        resolution: Resolution::of(tree, scale),
        percent: lost_percent.collect(),
    };
    for root in tree.roots().filter(|&root| !has_aorta || tree.is_blind(root)) {
        losses.cap(root).of_mut(&mut losses.percent).fill(0.0);
    }
    let at = |node: NodeId| {
        if tree.nodes[node].is_bridge {
            losses.gap_from(node)
        } else {
            losses.narrowing_at(node)
        }
    };
    tree.nodes.keys().filter_map(at).collect()
}

struct DiameterLosses<'a> {
    tree: &'a Tree,
    scale: f64,
    resolution: Resolution,
    /// The share of its healthy diameter that each node has lost.
    percent: IdVec<NodeId, f64>,
}

impl DiameterLosses<'_> {
    /// The cap at a root: the nodes up to where the lumen is first healthy, or tubular, or about to narrow.
    fn cap(&self, root: NodeId) -> Span<NodeId> {
        let first = self.tree.branch_of(root).nodes.around(root, MAX_CAP_NODES);
        let sections: Vec<Section> = first.of(&self.tree.nodes).iter().map(|node| node.section).collect();
        let is_narrow = |&node: &NodeId| self.percent[node] >= HEALTHY_PERCENT;
        let narrow = &sections[..first.iter().take_while(is_narrow).count()];
        let is_past_cap = |&(index, node): &(usize, NodeId)| {
            let narrows = |later: &Section| MIN_RECOVERY * later.diameter_mm() < sections[index].diameter_mm();
            !is_narrow(&node)
                || self.tree.nodes[node].is_bridge
                || narrow[index..].iter().any(narrows)
                || starts_with_tube(&sections[index..])
        };
        Span::new(
            root,
            first
                .iter()
                .enumerate()
                .find(is_past_cap)
                .map_or(first.end, |(_, node)| node),
        )
    }

    /// The gap that starts at this node; `None` if the node is not the first of a gap.
    fn gap_from(&self, first: NodeId) -> Option<Stenosis> {
        let (tree, own) = (self.tree, &self.tree.nodes[first]);
        if own.parent.is_some_and(|parent| tree.nodes[parent].is_gap()) {
            return None;
        }
        let rest = Span::new(first, tree.branch_of(first).nodes.end);
        let nodes = Span::inclusive(first, rest.iter().take_while(|&node| tree.nodes[node].is_gap()).last()?);
        let length_mm = nodes.iter().map(|node| tree.link_mm(node)).sum();
        Some(Stenosis {
            kind: StenosisKind::Gap,
            node: first,
            nodes,
            diameter_percent: 100.0,
            diameter_percent_range: [100.0; 2],
            is_too_tight: false,
            area_percent: 100.0,
            minimum_diameter_mm: 0.0,
            reference_diameter_mm: own.healthy_mm,
            length_mm,
            is_slit: false,
            doubt: self.doubt_of_place(nodes.last()),
            review: None,
        })
    }

    /// The narrowing whose throat is this node, if there is one to report.
    fn narrowing_at(&self, throat: NodeId) -> Option<Stenosis> {
        let (own, percent) = (&self.tree.nodes[throat], self.percent[throat]);
        if percent < MIN_PERCENT || !self.is_throat(throat) || !self.recovers_distally(throat) {
            return None;
        }
        let nodes = Span::inclusive(self.edge(throat, -1), self.edge(throat, 1));
        // The least area may lie beside the least width, as where a throat is flat only because a branch leaves it.
        let area_percent = nodes
            .iter()
            .map(|node| self.lost_area_percent(node))
            .fold(0.0, f64::max);
        let round_area_percent = 100.0 - (100.0 - percent).powi(2) / 100.0;
        let (resolution, fraying_mm) = (&self.resolution, self.resolution.fraying_mm(self.tree, throat));
        let is_ripple = own.healthy_mm - own.diameter_mm() < MIN_LISTED_ERRORS * resolution.error_mm;
        let doubt = self.doubt_of_place(throat);
        if percent < MODERATE_PERCENT && (is_ripple || doubt.is_some()) {
            return None;
        }
        let doubt = doubt
            .or((area_percent < MIN_AREA_PERCENT).then_some(StenosisDoubt::Flattened))
            .or(self.doubt_of_depth(throat, fraying_mm));
        let round_mm = own.section.equivalent_diameter_mm();
        let measurable_percent = 100.0 * (1.0 - resolution.min_throat_mm / own.healthy_mm);
        let is_too_tight = percent > measurable_percent.max(SEVERE_PERCENT);
        let percent = if is_too_tight { measurable_percent.max(SEVERE_PERCENT) } else { percent };
        // A slit may be a round lumen of the same area.
        let widest_mm = round_mm.max(resolution.min_throat_mm) + fraying_mm;
        let narrowest_mm = if is_too_tight { 0.0 } else { own.diameter_mm() - resolution.error_mm };
        Some(Stenosis {
            kind: StenosisKind::Narrowing,
            node: throat,
            nodes,
            diameter_percent: percent,
            diameter_percent_range: [widest_mm, narrowest_mm]
                .map(|mm| 100.0 * (1.0 - mm / own.healthy_mm).clamp(0.0, 1.0)),
            is_too_tight,
            area_percent,
            minimum_diameter_mm: own.healthy_mm * (1.0 - percent / 100.0),
            reference_diameter_mm: own.healthy_mm,
            length_mm: nodes.iter().map(|node| self.tree.link_mm(node)).sum(),
            is_slit: area_percent < round_area_percent - AGREEMENT_PERCENT,
            doubt,
            review: None,
        })
    }

    fn lost_area_percent(&self, node: NodeId) -> f64 {
        let node = &self.tree.nodes[node];
        100.0 * (1.0 - (node.section.equivalent_diameter_mm() / node.healthy_mm).powi(2))
    }

    /// Whether this is the narrowest node of its lesion within its own vessel. The mild tail of a lesion in an
    /// adjoining vessel does not count.
    fn is_throat(&self, throat: NodeId) -> bool {
        let (tree, own, percent) = (self.tree, &self.tree.nodes[throat], self.percent[throat]);
        let is_at_division = |apart_mm: f64| apart_mm < self.scale * AT_DIVISION_MM;
        let is_at_start = tree.origin(own.branch).is_some() && is_at_division(own.distance_mm);
        let is_at_end = is_at_division(tree.length_mm(own.branch) - own.distance_mm);
        let may_be_tail = percent < MODERATE_PERCENT && (is_at_start || is_at_end);
        let mut pending = vec![(throat, throat)];
        while let Some((from, node)) = pending.pop() {
            if (self.percent[node], throat) > (percent, node) {
                return false;
            }
            let is_in_lesion = |&next: &NodeId| {
                next != from
                    && self.percent[next] > SADDLE_SHARE * percent
                    && (may_be_tail || tree.nodes[next].branch == own.branch)
            };
            let around = tree.children(node).chain(tree.nodes[node].parent);
            pending.extend(around.filter(is_in_lesion).map(|next| (node, next)));
        }
        true
    }

    fn recovers_distally(&self, throat: NodeId) -> bool {
        let (tree, min_mm) = (self.tree, MIN_RECOVERY * self.tree.nodes[throat].diameter_mm());
        let is_healthy = |&node: &NodeId| {
            self.percent[node] < HEALTHY_PERCENT && tree.nodes[node].diameter_mm() > min_mm && tree.has_own_lumen(node)
        };
        tree.downstream(throat)
            .iter()
            .filter(is_healthy)
            .nth(RECOVERY_NODES - 1)
            .is_some()
    }

    /// The last node of the lesion in one direction: before healthy vessel, or in the saddle before the next lesion.
    fn edge(&self, throat: NodeId, step: isize) -> NodeId {
        let (branch, mut last) = (self.tree.branch_of(throat).nodes, throat);
        loop {
            let next = branch.step(last, step);
            let is_saddle =
                self.percent[last] < SADDLE_SHARE * self.percent[throat] && self.percent[next] > self.percent[last];
            if next == last || self.percent[next] < EDGE_PERCENT || is_saddle {
                return last;
            }
            last = next;
        }
    }

    /// Why the segmentation alone might explain a throat, if it might.
    fn doubt_of_depth(&self, throat: NodeId, fraying_mm: f64) -> Option<StenosisDoubt> {
        let around = self
            .tree
            .branch_of(throat)
            .nodes
            .around(throat, (self.scale * PERSISTING_NODES as f64).round() as usize);
        let measurable_loss_mm =
            |node: &Node| node.healthy_mm - node.section.equivalent_diameter_mm().max(self.resolution.min_throat_mm);
        let losses_mm = around.of(&self.tree.nodes).iter().map(measurable_loss_mm);
        let own = &self.tree.nodes[throat];
        let loss_mm = (losses_mm.sum::<f64>() / around.len() as f64).min(measurable_loss_mm(own));
        match () {
            _ if loss_mm >= MIN_LOSS_ERRORS * fraying_mm => None,
            _ if own.healthy_mm - own.diameter_mm() > MIN_LOSS_ERRORS * loss_mm && own.section.flatness() > 0.0 => {
                Some(StenosisDoubt::Flattened)
            }
            _ if self.resolution.is_at_origin(self.tree, throat) => Some(StenosisDoubt::FrayedOrigin),
            _ if loss_mm >= MIN_LOSS_ERRORS * self.resolution.error_mm => Some(StenosisDoubt::ThinVessel),
            _ => Some(StenosisDoubt::WithinError),
        }
    }

    fn doubt_of_place(&self, node: NodeId) -> Option<StenosisDoubt> {
        let run_off_mm = || {
            self.tree
                .downstream(node)
                .iter()
                .skip(1)
                .map(|node| self.tree.link_mm(node))
                .sum::<f64>()
        };
        if self.tree.nodes[node].healthy_mm < self.resolution.min_reference_mm {
            Some(StenosisDoubt::ThinVessel)
        } else {
            (run_off_mm() < self.scale * MIN_RUN_OFF_MM && !self.tree.is_graft(node)).then_some(StenosisDoubt::NearTip)
        }
    }
}
