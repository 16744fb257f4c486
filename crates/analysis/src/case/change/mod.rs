//! Every way in which a study can be edited. The window, the command line and the tests all go through here, so an edit
//! means the same wherever it is made.

mod discard;
mod inputs;
mod vessels;

use std::sync::Arc;

use coraxis_geometry::ids::Span;
use coraxis_import::{Scan, Unit, variant_name};
use glam::DVec3;

use crate::anatomy::{Identification, Naming, VesselKind};
use crate::axis::{Anchor, BranchId, JointId, NodeId};
use crate::figures::Stretch;
use crate::pipeline::Analysis;
use crate::pressure::BoundaryConditions;
use crate::study::{
    Caliper, Delivery, Input, InputId, ObstructionId, PlanId, Role, Settings, Stent, Study, SupplyRule,
};
use crate::topology::{Drawing, FragmentChoice, FragmentFate, Review};
use crate::unapplied::UnappliedEdit;

/// Less than the distance between two nodes.
const SAME_PLACE_MM: f64 = 0.2;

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
            Self::MoveCut(node) => vessels::move_cut(edits, analysis, node),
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
            Self::SetGraft { node, is_graft } => vessels::set_graft(edits, analysis, node, is_graft),
            Self::SetVein { joint, is_vein } => vessels::set_vein(edits, analysis, joint, is_vein),
            Self::Draw(drawing) => edits.flow.drawings.push(drawing),
            Self::EraseDrawing(node) => vessels::erase_drawing(edits, analysis.tree().nodes[node].position),
            Self::Judge { node, review } => vessels::set_verdict(edits, analysis, node, review),
            Self::Identify { branch, kind } => vessels::identify(edits, analysis, branch, kind),
            Self::IdentifyTrunks(trunks) => {
                for (kind, node) in trunks {
                    edits.vessels.identified.retain(|earlier| earlier.kind != kind);
                    edits
                        .vessels
                        .identified
                        .push(Identification { at: analysis.anchor(node), kind });
                }
            }
            Self::Label { branch, text } => vessels::label(edits, analysis, branch, printable(&text)),
            Self::Continue(branch) => edits
                .vessels
                .continuations
                .push(vessels::continuation(analysis, branch)),
            Self::SetSupply { nodes, supplies } => {
                vessels::add_switch(edits, vessels::supply_switch(analysis, nodes, supplies))
            }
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
            Self::Discard(unapplied) => discard::discard(study, unapplied),
            Self::DiscardCorrections => *edits = edits.without_corrections(),

            Self::AddInputs(added) => inputs::add(study, added),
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
            Self::RemoveInput(input) => inputs::remove(study, input),
            Self::SetScan(scan) => study.scan = scan,
            Self::OmitVoxels(omits) => study.omits_voxels = omits,
        }
    }

    /// Whether a study holds this change, which refers to `analysis`.
    pub fn is_made(&self, analysis: &Analysis, Study { edits, obstructions, .. }: &Study) -> bool {
        let is_at_joint = |at: &Anchor, joint: JointId| {
            analysis
                .topology
                .anchor_index
                .anchor_of(joint)
                .is_some_and(|own| own.position.distance(at.position) < SAME_PLACE_MM)
        };
        let is_at = |at: &Anchor, node: NodeId| is_at_joint(at, analysis.tree().nodes[node].joint);
        match *self {
            Change::AddObstruction(node) => obstructions.iter().any(|at| is_at(at, node)),
            Change::AddIdleObstruction(joint) => obstructions.iter().any(|at| is_at_joint(at, joint)),
            // A later root may have overruled it.
            Change::MoveRoot(node) => {
                let same_tree = |at: &&Anchor| {
                    analysis.resolve(at).is_ok_and(|other| {
                        analysis.tree().upstream(other).last() == analysis.tree().upstream(node).last()
                    })
                };
                edits
                    .flow
                    .roots
                    .iter()
                    .rfind(same_tree)
                    .is_some_and(|at| is_at(at, node))
            }
            Change::MoveCut(node) => edits.flow.cuts.iter().any(|at| is_at(at, node)),
            Change::RemoveVessel(node) => edits.flow.removed.iter().any(|at| is_at(at, node)),
            Change::SetGraft { node, is_graft } => edits
                .flow
                .grafts
                .iter()
                .any(|edit| edit.is_graft == is_graft && is_at(&edit.at, node)),
            Change::SetVein { joint, is_vein } => edits
                .flow
                .veins
                .iter()
                .any(|edit| edit.is_vein == is_vein && is_at_joint(&edit.at, joint)),
            Change::Continue(branch) => edits
                .vessels
                .continuations
                .iter()
                .any(|at| vessels::is_on(analysis, branch, at)),
            Change::Identify { branch, kind } => edits
                .vessels
                .identified
                .iter()
                .any(|edit| Some(edit.kind) == kind && vessels::is_on(analysis, branch, &edit.at)),
            Change::Label { branch, ref text } => edits
                .labels
                .iter()
                .any(|edit| edit.text == text.trim() && vessels::is_on(analysis, branch, &edit.at)),
            _ => false,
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
