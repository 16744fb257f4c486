//! The lumen that the pressure model uses, and where it is known too poorly to give a pressure.

use coraxis_geometry::ids::IdVec;
use serde::Serialize;

use super::treatment::Treatment;
use crate::anatomy::{Stenosis, StenosisDoubt, StenosisKind};
use crate::axis::{NodeId, Section, Tree};
use crate::topology::Review;

/// About the accuracy of a radius measured by CT, outside a lesion.
pub const RADIUS_UNCERTAINTY_MM: f64 = 0.1;
/// In an adult, CT does not resolve a vessel that stays thinner than this from some point on. A narrower throat with a
/// wider vessel distal to it still counts.
const MIN_RESOLVED_MM: f64 = 1.5;
/// A lumen below this share of its healthy diameter is narrowed. Next to a cut end or a gap, such a stretch (a flank)
/// is taken as part of it.
pub const FLANK_SHARE: f64 = 0.8;
/// The greatest length of such a flank (12 mm).
const MAX_FLANK_NODES: usize = 24;

/// Why a node has no pressure. Where several reasons apply, the earliest variant is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum NoPressure {
    Gap,
    DoubtfulLesion,
    TooThin,
    Drawn,
    NoOstium,
    Impassable,
    Unsettled,
    NoMuscle,
}

impl NoPressure {
    /// A phrase that can follow "No value:".
    pub fn reason(self) -> &'static str {
        match self {
            Self::Gap => "behind a gap",
            Self::DoubtfulLesion => "behind a doubtful narrowing",
            Self::TooThin => "too thin to resolve",
            Self::Drawn => "in or behind a drawn vessel",
            Self::NoOstium => "no ostium or graft feeds it",
            Self::Impassable => "the set inflow cannot pass",
            Self::NoMuscle => "feeds none of the wall",
            Self::Unsettled => "the flows did not settle",
        }
    }
}

pub struct ResolvedLumen {
    pub sections: IdVec<NodeId, Section>,
    /// How far each node's radius may be wrong.
    pub radius_errors_mm: IdVec<NodeId, f64>,
    /// Whether each node's lumen is part of the network. Any other node's muscle is fed from the last upstream one that
    /// is.
    pub conducts: IdVec<NodeId, bool>,
    pub no_pressure: IdVec<NodeId, Option<NoPressure>>,
}

impl ResolvedLumen {
    /// `scale` is the size of the heart as a share of an adult's.
    pub fn new(tree: &Tree, lesions: &[&Stenosis], treatment: &Treatment, scale: f64) -> Self {
        let is_restored = restored_nodes(tree, lesions, &treatment.stented);
        let mut opened_mm: IdVec<NodeId, f64> = tree.nodes.iter().map(|node| node.healthy_mm).collect();
        for &(node, stent_mm) in &treatment.undersized {
            opened_mm[node] = opened_mm[node].min(stent_mm);
        }
        let section = |node: NodeId| {
            let measured = tree.measured_at(node);
            let healthy = Section::round(opened_mm[node] / 2.0);
            let is_narrow = measured.section.area_mm2 < healthy.area_mm2;
            // A side branch's first nodes borrow a later node's section, so they are widened whenever that node is.
            let is_widened =
                is_restored[node] || tree.node_of(measured.joint).is_some_and(|lender| is_restored[lender]);
            if measured.is_bridge || (is_widened && is_narrow) {
                healthy
            } else {
                corrected_fork_section(tree, node).unwrap_or(measured.section)
            }
        };
        let sections: IdVec<NodeId, Section> = tree.nodes.keys().map(section).collect();

        let mut barriers = barriers(tree, lesions, &is_restored);
        mark_thin_ends(tree, &sections, scale, &mut barriers);
        unblock_graft_paths(tree, &treatment.landings, &mut barriers);
        for root in tree.roots() {
            barriers[root] = (tree.is_blind(root) && !tree.has_grafts()).then_some(NoPressure::NoOstium);
        }
        let mut conducts = tree.reached(|node| barriers[node].is_none());
        // From a graft, blood runs both ways.
        let mut pending = treatment.landings.clone();
        while let Some(node) = pending.pop() {
            if barriers[node].is_none() && !std::mem::replace(&mut conducts[node], true) {
                pending.extend(tree.children(node).chain(tree.nodes[node].parent));
            }
        }
        Self {
            no_pressure: no_pressure_reasons(tree, &conducts, &barriers),
            radius_errors_mm: radius_errors_mm(tree, lesions, &is_restored),
            sections,
            conducts,
        }
    }
}

/// A lesion's own error holds in its throat, and fades with the loss towards its ends.
fn radius_errors_mm(tree: &Tree, lesions: &[&Stenosis], is_restored: &IdVec<NodeId, bool>) -> IdVec<NodeId, f64> {
    let mut errors_mm = tree.table(RADIUS_UNCERTAINTY_MM);
    for lesion in lesions.iter().filter(|lesion| lesion.kind == StenosisKind::Narrowing) {
        for node in lesion.nodes.iter().filter(|&node| !is_restored[node]) {
            let lost_percent = 100.0 * (1.0 - tree.nodes[node].diameter_mm() / tree.nodes[node].healthy_mm);
            errors_mm[node] =
                errors_mm[node].max(lesion.error_mm() / 2.0 * (lost_percent / lesion.diameter_percent).min(1.0));
        }
    }
    errors_mm
}

/// A corrected section at a fork. The fork's own is based on its inscribed sphere, which is too small wherever the
/// centreline is off centre. This returns the section that its neighbours suggest, if that is larger. Cubic
/// interpolation preserves a throat that lies on the fork.
fn corrected_fork_section(tree: &Tree, node: NodeId) -> Option<Section> {
    let is_inside_vessel = tree.stepped(tree.stepped(node, -2), 2) == node && tree.stepped(node, 1) != node;
    tree.children(node).nth(1).filter(|_| is_inside_vessel)?;
    let radius_mm = |steps: isize| tree.nodes[tree.stepped(node, steps)].section.equivalent_diameter_mm() / 2.0;
    let cubic_mm = (4.0 * (radius_mm(-1) + radius_mm(1)) - radius_mm(-2) - radius_mm(2)) / 6.0;
    let suggested_mm = cubic_mm.min(radius_mm(-1)).min(radius_mm(1));
    (suggested_mm > radius_mm(0) && tree.has_own_lumen(node)).then(|| Section::round(suggested_mm))
}

/// The nodes that are given their healthy width: in a stent, in a dismissed lesion, or in the cap of a cut end.
fn restored_nodes(tree: &Tree, lesions: &[&Stenosis], stented: &[NodeId]) -> IdVec<NodeId, bool> {
    let is_in_lesion = |node: NodeId| lesions.iter().any(|lesion| lesion.nodes.contains(node));
    let is_flank = |&node: &NodeId| {
        tree.measured_at(node).diameter_mm() < FLANK_SHARE * tree.nodes[node].healthy_mm && !is_in_lesion(node)
    };
    let mut nodes = stented.to_vec();
    for root in tree.roots() {
        nodes.extend(tree.onwards(root).take(MAX_FLANK_NODES).take_while(is_flank));
    }
    for lesion in lesions.iter().filter(|lesion| lesion.review == Some(Review::Dismissed)) {
        nodes.extend(lesion.nodes.iter());
        nodes.extend(
            tree.upstream(lesion.nodes.start)
                .skip(1)
                .take(MAX_FLANK_NODES)
                .take_while(is_flank),
        );
        nodes.extend(
            tree.onwards(lesion.nodes.last())
                .skip(1)
                .take(MAX_FLANK_NODES)
                .take_while(is_flank),
        );
    }
    let mut is_restored = tree.table(false);
    nodes.into_iter().for_each(|node| is_restored[node] = true);
    is_restored
}

/// The nodes at which the network stops, because the lumen is missing or may be a flaw of the segmentation.
fn barriers(
    tree: &Tree,
    lesions: &[&Stenosis],
    is_restored: &IdVec<NodeId, bool>,
) -> IdVec<NodeId, Option<NoPressure>> {
    let barrier = |node: NodeId| match &tree.nodes[node] {
        own if own.is_drawn() => Some(NoPressure::Drawn),
        own => (own.stops_blood() && !is_restored[node]).then_some(NoPressure::Gap),
    };
    let mut barriers: IdVec<NodeId, Option<NoPressure>> = tree.nodes.keys().map(barrier).collect();
    for lesion in lesions
        .iter()
        .filter(|lesion| lesion.kind == StenosisKind::Narrowing && !is_restored[lesion.node])
    {
        // A flattened lumen is no barrier: it keeps its area, which is all that matters here.
        if lesion.is_significant() && lesion.doubt.is_some_and(|doubt| doubt != StenosisDoubt::Flattened) {
            barriers[lesion.node] = Some(NoPressure::DoubtfulLesion);
        }
    }
    barriers
}

/// Marks as too thin each stretch that is never again wide enough before a tip or a barrier. That includes the cap of
/// either, through which all the flow to the distal muscle would otherwise be forced.
fn mark_thin_ends(
    tree: &Tree,
    sections: &IdVec<NodeId, Section>,
    scale: f64,
    barriers: &mut IdVec<NodeId, Option<NoPressure>>,
) {
    let mut leads_on = tree.table(false);
    for (id, node) in tree.nodes.iter_enumerated().rev() {
        let diameter_mm = sections[id].equivalent_diameter_mm().min(node.healthy_mm);
        leads_on[id] |= diameter_mm >= (scale * MIN_RESOLVED_MM).max(FLANK_SHARE * node.healthy_mm);
        barriers[id] = barriers[id].or((!leads_on[id]).then_some(NoPressure::TooThin));
        if let Some(parent) = node.parent {
            leads_on[parent] |= barriers[id].is_none();
        }
    }
}

/// Clears the barriers upstream of each anastomosis, back to the first gap. A graft and the vessel that it joins
/// compete for flow, so both count however thin they are.
fn unblock_graft_paths(tree: &Tree, landings: &[NodeId], barriers: &mut IdVec<NodeId, Option<NoPressure>>) {
    for end in tree
        .anastomoses()
        .flat_map(|anastomosis| [anastomosis.graft, anastomosis.native])
        .chain(landings.iter().copied())
    {
        let way: Vec<NodeId> = tree
            .upstream(end)
            .take_while(|&node| barriers[node] != Some(NoPressure::Gap))
            .collect();
        way.into_iter().for_each(|node| barriers[node] = None);
    }
}

/// Why each node has no pressure: its own barrier, or one that it inherits from upstream.
fn no_pressure_reasons(
    tree: &Tree,
    conducts: &IdVec<NodeId, bool>,
    barriers: &IdVec<NodeId, Option<NoPressure>>,
) -> IdVec<NodeId, Option<NoPressure>> {
    let mut reasons = tree.table(None);
    for (id, node) in tree.nodes.iter_enumerated() {
        let inherited = node.parent.and_then(|parent| reasons[parent]);
        reasons[id] = match () {
            _ if node.is_drawn() && conducts[id] => Some(NoPressure::Drawn),
            _ if conducts[id] => inherited.filter(|&reason| reason == NoPressure::Drawn),
            // The more serious reason wins.
            _ => inherited
                .into_iter()
                .chain(barriers[id])
                .min()
                .or(Some(NoPressure::NoOstium)),
        };
    }
    reasons
}
