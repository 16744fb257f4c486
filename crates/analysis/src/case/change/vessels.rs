//! Turns the user's corrections of the vessels into edits, each replacing the earlier ones that it overrules.

use coraxis_geometry::ids::Span;
use glam::DVec3;

use crate::anatomy::{Identification, Label, VesselKind};
use crate::axis::{Anchor, BranchId, JointId, NodeId};
use crate::pipeline::Analysis;
use crate::study::{Edits, SupplySwitch};
use crate::topology::{Drawing, GraftChoice, Review, VeinChoice, Verdict};

/// A continuation is anchored this many nodes in, so that it stays on its child if the junction shifts.
const CONTINUATION_NODES_IN: isize = 6;
/// A label is anchored this far along its branch: clear of the junction, but surviving the removal of the vessel's end.
const LABEL_MM_IN: f64 = 5.0;

pub fn is_on(analysis: &Analysis, branch: BranchId, anchor: &Anchor) -> bool {
    analysis
        .resolve(anchor)
        .is_ok_and(|node| analysis.tree().nodes[node].branch == branch)
}

/// Adds a cut at a node, replacing the user's earlier cut of the same loop.
pub fn move_cut(edits: &mut Edits, analysis: &Analysis, node: NodeId) {
    let anchor = analysis.anchor(node);
    let distance_mm = |point: DVec3| point.distance(anchor.position);
    let passing = analysis
        .topology
        .cuts
        .iter()
        .filter(|cut| cut.can_move_to(anchor.position));
    let nearest = passing.min_by(|a, b| distance_mm(a.position).total_cmp(&distance_mm(b.position)));
    edits
        .flow
        .cuts
        .retain(|earlier| nearest.is_none_or(|cut| cut.chosen_at.as_ref() != Some(earlier)));
    edits.flow.cuts.push(anchor);
}

/// Marks or unmarks a graft, replacing the user's earlier choices about the same stretch between forks.
pub fn set_graft(edits: &mut Edits, analysis: &Analysis, node: NodeId, is_graft: bool) {
    let tree = analysis.tree();
    let is_on_stretch = |other: NodeId| {
        tree.nodes[other].branch == tree.nodes[node].branch
            && !Span::new(node.min(other), node.max(other))
                .iter()
                .any(|between| tree.is_fork(between))
    };
    edits
        .flow
        .grafts
        .retain(|earlier| !analysis.resolve(&earlier.at).is_ok_and(is_on_stretch));
    edits
        .flow
        .grafts
        .push(GraftChoice { at: analysis.anchor(node), is_graft });
}

/// Taking back the user's own mark removes it, and adds no edit.
pub fn set_vein(edits: &mut Edits, analysis: &Analysis, joint: JointId, is_vein: bool) {
    let topology = &analysis.topology;
    match topology.non_artery_at(joint).and_then(|part| part.chosen_at.as_ref()) {
        Some(mark) if !is_vein => edits.flow.veins.retain(|earlier| earlier.at != *mark),
        _ => edits.flow.veins.extend(
            topology
                .anchor_index
                .anchor_of(joint)
                .map(|at| VeinChoice { at, is_vein }),
        ),
    }
}

pub fn erase_drawing(edits: &mut Edits, position: DVec3) {
    /// More than the spacing of a drawing's points.
    const ON_DRAWING_MM: f64 = 1.0;
    let passes = |drawing: &Drawing| {
        drawing
            .points
            .iter()
            .any(|point| point.distance(position) < ON_DRAWING_MM)
    };
    if let Some(index) = edits.flow.drawings.iter().rposition(passes) {
        edits.flow.drawings.remove(index);
    }
}

pub fn set_verdict(edits: &mut Edits, analysis: &Analysis, node: NodeId, review: Option<Review>) {
    let Some(lesion) = analysis.lesion_at(node) else { return };
    let is_of_lesion = |at: &Anchor| {
        analysis
            .resolve(at)
            .is_ok_and(|node| analysis.lesion_at(node) == Some(lesion))
    };
    edits.flow.verdicts.retain(|earlier| !is_of_lesion(&earlier.at));
    edits
        .flow
        .verdicts
        .extend(review.map(|review| Verdict { at: analysis.anchor(lesion.marked_node()), review }));
}

pub fn identify(edits: &mut Edits, analysis: &Analysis, branch: BranchId, kind: Option<VesselKind>) {
    edits
        .vessels
        .identified
        .retain(|earlier| Some(earlier.kind) != kind && !is_on(analysis, branch, &earlier.at));
    if let Some(kind) = kind {
        edits.labels.retain(|label| !is_on(analysis, branch, &label.at));
        // Anchor in the middle of the branch, since a main artery is then chosen among the paths through the anchor.
        let at = analysis.anchor(analysis.tree().branches[branch].nodes.middle());
        edits.vessels.identified.push(Identification { at, kind });
    }
}

pub fn label(edits: &mut Edits, analysis: &Analysis, branch: BranchId, text: String) {
    edits.labels.retain(|label| !is_on(analysis, branch, &label.at));
    if !text.is_empty() {
        let tree = analysis.tree();
        let node = tree.at_distance(branch, LABEL_MM_IN.min(tree.length_mm(branch) / 2.0));
        edits.labels.push(Label { at: analysis.anchor(node), text });
    }
}

/// The anchor for a continuation. It refers to the nearest fork upstream, so it must not pass the branch's own first
/// fork.
pub fn continuation(analysis: &Analysis, branch: BranchId) -> Anchor {
    let (tree, nodes) = (analysis.tree(), analysis.tree().branches[branch].nodes);
    let furthest = nodes.step(nodes.start, CONTINUATION_NODES_IN);
    analysis.anchor(
        Span::new(nodes.start, furthest)
            .iter()
            .find(|&node| tree.is_fork(node))
            .unwrap_or(furthest),
    )
}

pub fn supply_switch(analysis: &Analysis, nodes: Span<NodeId>, supplies: bool) -> SupplySwitch {
    SupplySwitch {
        from: analysis.anchor(nodes.start),
        to: analysis.anchor(nodes.last()),
        supplies,
        is_preset: false,
    }
}

pub fn add_switch(edits: &mut Edits, switch: SupplySwitch) {
    let ends = |switch: &SupplySwitch| [switch.from.position, switch.to.position];
    edits.supply.retain(|earlier| ends(earlier) != ends(&switch));
    edits.supply.push(switch);
}
