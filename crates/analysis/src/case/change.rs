//! Every way in which a study can be edited. The window, the command line and the tests all go through here, so an edit
//! means the same wherever it is made.

use std::sync::Arc;

use coraxis_geometry::ids::{Id, Span};
use coraxis_import::{Scan, Unit, variant_name};
use glam::DVec3;

use crate::anatomy::{Identification, Label, Naming, VesselKind};
use crate::axis::{Anchor, BranchId, JointId, NodeId};
use crate::figures::Stretch;
use crate::pipeline::Analysis;
use crate::pressure::BoundaryConditions;
use crate::study::{
    Caliper, Delivery, Edits, Input, InputId, ObstructionId, PlanId, Role, Settings, Stent, Study, SupplyRule,
    SupplySwitch,
};
use crate::topology::{Drawing, FragmentChoice, FragmentFate, GraftChoice, Review, VeinChoice, Verdict};
use crate::unapplied::{EditKind, UnappliedEdit};

/// A continuation is anchored this many nodes in, so that it stays on its child if the junction shifts.
const CONTINUATION_NODES_IN: isize = 6;
/// A label is anchored this far along its branch: clear of the junction, but surviving the removal of the vessel's end.
const LABEL_MM_IN: f64 = 5.0;

/// One edit of a study. Its node and branch indices refer to the analysis that the user was looking at.
#[derive(Debug, Clone)]
pub enum Change {
    SetCaseLabel(String),
    SetSettings(Settings),
    SetDelivery(Delivery),
    /// Replaces the caliper at this index, or appends one if there is none.
    SetCaliper {
        index: usize,
        caliper: Caliper,
    },
    RemoveCaliper(usize),
    SetConditions(BoundaryConditions),
    /// Chooses the plan that later changes of stents and grafts refer to.
    ChoosePlan(PlanId),
    AddStent(Stretch),
    MoveStent {
        index: usize,
        to: Stretch,
    },
    /// `None` goes back to the proposed size.
    SetStentDiameter {
        index: usize,
        diameter_mm: Option<f64>,
    },
    RemoveStent(usize),
    AddBypass(NodeId),
    MoveBypass {
        index: usize,
        to: NodeId,
    },
    RemoveBypass(usize),
    SetConclusion(String),
    SetBodySurface(Option<f64>),

    AddObstruction(NodeId),
    /// Adds an obstruction on a vessel that is removed or left out. It has no effect until the vessel is restored.
    AddIdleObstruction(JointId),
    MoveObstruction {
        id: ObstructionId,
        to: NodeId,
    },
    RemoveObstruction(ObstructionId),
    ClearObstructions,

    MoveRoot(NodeId),
    MoveCut(NodeId),
    /// Removes the vessel from this node downstream.
    RemoveVessel(NodeId),
    /// Chooses what happens to the detached piece that this joint is on.
    ChooseFate {
        joint: JointId,
        fate: FragmentFate,
    },
    /// Says whether the stretch of vessel that passes this node is a bypass graft.
    SetGraft {
        node: NodeId,
        is_graft: bool,
    },
    /// Marks the stretch of vessel at this joint as a vein, or takes back a vein or a leak that was set aside.
    SetVein {
        joint: JointId,
        is_vein: bool,
    },
    Draw(Drawing),
    /// Erases the drawn vessel that passes through this node.
    EraseDrawing(NodeId),
    /// Confirms or dismisses the lesion at this node. `None` withdraws the verdict.
    Judge {
        node: NodeId,
        review: Option<Review>,
    },
    /// Says which artery a branch is, which may change figures. `None` leaves it to be recognised.
    Identify {
        branch: BranchId,
        kind: Option<VesselKind>,
    },
    /// Says that each of these main arteries passes through its node, as in the second-best identification.
    IdentifyTrunks(Vec<(VesselKind, NodeId)>),
    /// Says what to call a branch, which changes no figure. An empty text gives it its standard name back.
    Label {
        branch: BranchId,
        text: String,
    },
    /// Makes a side branch the continuation of its parent.
    Continue(BranchId),
    /// Says whether part of one branch supplies the ventricle.
    SetSupply {
        nodes: Span<NodeId>,
        supplies: bool,
    },
    /// Chooses which vessels feed the wall. The user's own switches stay.
    SetSupplyRule(SupplyRule),
    /// Takes back the user's switches.
    ClearSupply,
    SetVentricleMass(Option<f64>),
    ShowWithheld(bool),
    /// Names the branches by today's rules, in a study that was saved with older ones.
    UpdateNames,
    MoveBase(DVec3),
    MoveApex(DVec3),
    TurnSegments {
        degrees: f64,
    },
    ResetAxis,
    Discard(UnappliedEdit),
    DiscardCorrections,

    /// Adds inputs. Surfaces from a label map replace any that were made from the same map before.
    AddInputs(Vec<Input>),
    SetRole {
        input: InputId,
        role: Role,
    },
    SetUnit {
        input: InputId,
        unit: Unit,
    },
    RemoveInput(InputId),
    SetScan(Option<Arc<Scan>>),
    OmitVoxels(bool),
}

impl Change {
    /// What `--rename` means: a standard name says which artery the branch is, and any other text is only its label.
    pub fn rename(branch: BranchId, text: &str) -> Self {
        match VesselKind::from_standard_name(&printable(text)) {
            Some(kind) => Self::Identify { branch, kind: Some(kind) },
            None => Self::Label { branch, text: text.into() },
        }
    }

    /// Whether the change refers to an input by index, and so is valid only for the same list of inputs.
    pub fn uses_input_index(&self) -> bool {
        matches!(self, Self::SetRole { .. } | Self::SetUnit { .. } | Self::RemoveInput(_))
    }

    /// The variant's name alone. Its values may hold names, which must not be logged.
    pub fn name_for_log(&self) -> String {
        variant_name(self)
    }

    pub fn apply(self, study: &mut Study, analysis: &Analysis) {
        let edits = &mut study.edits;
        match self {
            Self::SetCaseLabel(label) => study.label = label,
            Self::SetSettings(settings) => study.settings = settings,
            Self::SetDelivery(delivery) => study.delivery = delivery,
            Self::SetCaliper { index, caliper } => match study.calipers.get_mut(index) {
                Some(earlier) => *earlier = caliper,
                None => study.calipers.push(caliper),
            },
            Self::RemoveCaliper(index) => remove_at(&mut study.calipers, index),

            Self::SetConditions(conditions) => study.conditions = conditions,
            Self::ChoosePlan(plan) => study.chosen_plan = plan,
            Self::AddStent(stretch) => {
                let (stents, ends) = (&mut study.plan_mut().stents, analysis.ends_of(stretch));
                if stents.iter().all(|stent| stent.ends != ends) {
                    stents.push(Stent { ends, diameter_mm: None });
                }
            }
            Self::MoveStent { index, to } => {
                study
                    .plan_mut()
                    .stents
                    .get_mut(index)
                    .into_iter()
                    .for_each(|stent| stent.ends = analysis.ends_of(to));
            }
            Self::SetStentDiameter { index, diameter_mm } => {
                study
                    .plan_mut()
                    .stents
                    .get_mut(index)
                    .into_iter()
                    .for_each(|stent| stent.diameter_mm = diameter_mm);
            }
            Self::RemoveStent(index) => remove_at(&mut study.plan_mut().stents, index),
            Self::AddBypass(node) => {
                let (landings, at) = (&mut study.plan_mut().bypasses, analysis.anchor(node));
                landings.extend((!landings.contains(&at)).then_some(at));
            }
            Self::MoveBypass { index, to } => {
                study
                    .plan_mut()
                    .bypasses
                    .get_mut(index)
                    .into_iter()
                    .for_each(|at| *at = analysis.anchor(to));
            }
            Self::RemoveBypass(index) => remove_at(&mut study.plan_mut().bypasses, index),
            Self::SetConclusion(text) => study.conclusion = text,
            Self::SetBodySurface(area_m2) => study.body_surface_m2 = area_m2,

            Self::AddObstruction(node) => study.obstructions.push(analysis.anchor(node)),
            Self::AddIdleObstruction(joint) => study
                .obstructions
                .extend(analysis.topology.anchor_index.anchor_of(joint)),
            Self::MoveObstruction { id, to } => study
                .obstructions
                .get_mut(id)
                .into_iter()
                .for_each(|at| *at = analysis.anchor(to)),
            Self::RemoveObstruction(id) => {
                _ = (id < study.obstructions.next_key()).then(|| study.obstructions.remove(id))
            }
            Self::ClearObstructions => study.obstructions.clear(),

            Self::MoveRoot(node) => edits.flow.roots.push(analysis.anchor(node)),
            Self::MoveCut(node) => move_cut(edits, analysis, node),
            Self::RemoveVessel(node) => edits.flow.removed.push(analysis.anchor(node)),
            Self::ChooseFate { joint, fate } => {
                edits.flow.fragments.extend(
                    analysis
                        .topology
                        .anchor_index
                        .anchor_of(joint)
                        .map(|at| FragmentChoice { at, fate }),
                );
            }
            Self::SetGraft { node, is_graft } => set_graft(edits, analysis, node, is_graft),
            Self::SetVein { joint, is_vein } => set_vein(edits, analysis, joint, is_vein),
            Self::Draw(drawing) => edits.flow.drawings.push(drawing),
            Self::EraseDrawing(node) => erase_drawing(edits, analysis.tree().nodes[node].position),
            Self::Judge { node, review } => set_verdict(edits, analysis, node, review),
            Self::Identify { branch, kind } => identify(edits, analysis, branch, kind),
            Self::IdentifyTrunks(trunks) => {
                for (kind, node) in trunks {
                    edits.vessels.identified.retain(|earlier| earlier.kind != kind);
                    edits
                        .vessels
                        .identified
                        .push(Identification { at: analysis.anchor(node), kind });
                }
            }
            Self::Label { branch, text } => label(edits, analysis, branch, printable(&text)),
            Self::Continue(branch) => edits.vessels.continuations.push(continuation(analysis, branch)),
            Self::SetSupply { nodes, supplies } => add_switch(edits, supply_switch(analysis, nodes, supplies)),
            Self::SetSupplyRule(rule) => {
                edits.supply.retain(|earlier| !earlier.is_preset);
                study.settings.supply = Some(rule);
            }
            Self::SetVentricleMass(mass_g) => study.ventricle_mass_g = mass_g,
            Self::ShowWithheld(is_shown) => study.shows_withheld = is_shown,
            Self::UpdateNames => edits.vessels.naming = Naming::Current,
            Self::ClearSupply => edits.supply.clear(),
            Self::MoveBase(point) => edits.base = Some(point),
            Self::MoveApex(point) => edits.apex = Some(point),
            Self::TurnSegments { degrees } => edits.turn_degrees = degrees,
            Self::ResetAxis => (edits.base, edits.apex, edits.turn_degrees) = (None, None, 0.0),
            Self::Discard(unapplied) => discard(study, unapplied),
            Self::DiscardCorrections => *edits = edits.without_corrections(),

            Self::AddInputs(inputs) => add_inputs(study, inputs),
            Self::SetRole { input, role } => {
                // Pin the other inputs to the roles that they are shown with, so that they are not guessed again.
                study
                    .inputs
                    .iter_mut()
                    .zip(&analysis.heart.resolved_inputs)
                    .for_each(|(input, reading)| input.role = Some(reading.role));
                study.inputs[input].role = Some(role);
            }
            Self::SetUnit { input, unit } => study.inputs[input].unit = Some(unit),
            Self::RemoveInput(input) => remove_input(study, input),
            Self::SetScan(scan) => study.scan = scan,
            Self::OmitVoxels(omits) => study.omits_voxels = omits,
        }
    }
}

fn remove_at<T>(list: &mut Vec<T>, index: usize) {
    if index < list.len() {
        list.remove(index);
    }
}

fn printable(text: &str) -> String {
    text.chars()
        .filter(|letter| !letter.is_control())
        .collect::<String>()
        .trim()
        .into()
}

fn is_on(analysis: &Analysis, branch: BranchId, anchor: &Anchor) -> bool {
    analysis
        .resolve(anchor)
        .is_ok_and(|node| analysis.tree().nodes[node].branch == branch)
}

/// Adds a cut at a node, replacing the user's earlier cut of the same loop.
fn move_cut(edits: &mut Edits, analysis: &Analysis, node: NodeId) {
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
fn set_graft(edits: &mut Edits, analysis: &Analysis, node: NodeId, is_graft: bool) {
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
fn set_vein(edits: &mut Edits, analysis: &Analysis, joint: JointId, is_vein: bool) {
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

fn erase_drawing(edits: &mut Edits, position: DVec3) {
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

fn set_verdict(edits: &mut Edits, analysis: &Analysis, node: NodeId, review: Option<Review>) {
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

fn identify(edits: &mut Edits, analysis: &Analysis, branch: BranchId, kind: Option<VesselKind>) {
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

fn label(edits: &mut Edits, analysis: &Analysis, branch: BranchId, text: String) {
    edits.labels.retain(|label| !is_on(analysis, branch, &label.at));
    if !text.is_empty() {
        let tree = analysis.tree();
        let node = tree.at_distance(branch, LABEL_MM_IN.min(tree.length_mm(branch) / 2.0));
        edits.labels.push(Label { at: analysis.anchor(node), text });
    }
}

/// The anchor for a continuation. It refers to the nearest fork upstream, so it must not pass the branch's own first
/// fork.
fn continuation(analysis: &Analysis, branch: BranchId) -> Anchor {
    let (tree, nodes) = (analysis.tree(), analysis.tree().branches[branch].nodes);
    let furthest = nodes.step(nodes.start, CONTINUATION_NODES_IN);
    analysis.anchor(
        Span::new(nodes.start, furthest)
            .iter()
            .find(|&node| tree.is_fork(node))
            .unwrap_or(furthest),
    )
}

fn supply_switch(analysis: &Analysis, nodes: Span<NodeId>, supplies: bool) -> SupplySwitch {
    SupplySwitch {
        from: analysis.anchor(nodes.start),
        to: analysis.anchor(nodes.last()),
        supplies,
        is_preset: false,
    }
}

fn add_switch(edits: &mut Edits, switch: SupplySwitch) {
    let ends = |switch: &SupplySwitch| [switch.from.position, switch.to.position];
    edits.supply.retain(|earlier| ends(earlier) != ends(&switch));
    edits.supply.push(switch);
}

fn discard(study: &mut Study, UnappliedEdit { kind, place, .. }: UnappliedEdit) {
    /// Removes only the first edit at that place: of two alike, the earlier is the one that was overridden.
    fn remove<T>(list: &mut Vec<T>, place: Option<DVec3>, anchor: fn(&T) -> &Anchor) {
        if let Some(index) = list.iter().position(|edit| Some(anchor(edit).position) == place) {
            list.remove(index);
        }
    }
    let edits = &mut study.edits;
    match kind {
        EditKind::Obstruction => remove(&mut study.obstructions.raw, place, |anchor| anchor),
        EditKind::Stent => study
            .plans
            .iter_mut()
            .for_each(|plan| remove(&mut plan.stents, place, |stent: &Stent| &stent.ends[0])),
        EditKind::Bypass => study
            .plans
            .iter_mut()
            .for_each(|plan| remove(&mut plan.bypasses, place, |anchor| anchor)),
        EditKind::Root => remove(&mut edits.flow.roots, place, |anchor| anchor),
        EditKind::Cut => remove(&mut edits.flow.cuts, place, |anchor| anchor),
        EditKind::Removal => remove(&mut edits.flow.removed, place, |anchor| anchor),
        EditKind::Fragment => remove(&mut edits.flow.fragments, place, |choice| &choice.at),
        EditKind::Graft => remove(&mut edits.flow.grafts, place, |choice| &choice.at),
        EditKind::Vein => remove(&mut edits.flow.veins, place, |choice| &choice.at),
        EditKind::Drawing => edits.flow.drawings.retain(|drawing| drawing.place() != place),
        EditKind::Verdict => remove(&mut edits.flow.verdicts, place, |verdict| &verdict.at),
        EditKind::Identity => remove(&mut edits.vessels.identified, place, |choice| &choice.at),
        EditKind::Continuation => remove(&mut edits.vessels.continuations, place, |anchor| anchor),
        EditKind::Label => remove(&mut edits.labels, place, |label| &label.at),
        EditKind::Supply => remove(&mut edits.supply, place, |switch| &switch.from),
        EditKind::LongAxis => (edits.base, edits.apex) = (None, None),
        EditKind::Turn => edits.turn_degrees = 0.0,
        EditKind::TargetSegments => study.delivery.segments.clear(),
        EditKind::TargetScar => study.delivery.scar = None,
    }
}

fn add_inputs(study: &mut Study, mut inputs: Vec<Input>) {
    let scan = study
        .scan
        .as_ref()
        .and_then(|scan| scan.origin.as_ref()?.identity.as_ref());
    for input in &mut inputs {
        if let Some(mismatch) = input
            .source_scan()
            .zip(scan)
            .and_then(|(source, scan)| source.mismatch(scan))
        {
            input.add_notice(mismatch);
        }
    }
    let is_replaced = |old: &Input| {
        let mut pairs = inputs
            .iter()
            .filter_map(|new| new.label_source.as_ref().zip(old.label_source.as_ref()));
        pairs.any(|(new, old)| Arc::ptr_eq(&new.map, &old.map))
    };
    while let Some(old) = study.inputs.position(is_replaced) {
        remove_input(study, old);
    }
    study.inputs.extend(inputs);
}

fn remove_input(study: &mut Study, input: InputId) {
    study.inputs.remove(input);
    let renumbered = |scar: InputId| InputId::new(scar.index() - usize::from(scar > input));
    study.delivery.scar = study.delivery.scar.filter(|&scar| scar != input).map(renumbered);
}
