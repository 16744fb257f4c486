//! The context menus of a branch and of a point on a branch.

use coraxis_analysis::anatomy::{Side, VesselKind};
use coraxis_analysis::axis::{BranchId, JointId, NodeId};
use coraxis_analysis::case::{Change, Click};
use coraxis_analysis::figures::{ViewTarget, capitalised};
use coraxis_geometry::ids::Span;
use egui::{Button, Ui};

use super::state::State;
use super::widgets;
use crate::workspace::{Action, DrawingStep};

const COMMON_KINDS: [VesselKind; 6] = [
    VesselKind::Lad,
    VesselKind::Lcx,
    VesselKind::Rca,
    VesselKind::Ramus,
    VesselKind::Descending(Side::Right),
    VesselKind::Descending(Side::Left),
];
const MAX_LETTERS: usize = 40;

fn entry(ui: &mut Ui, title: &str, is_enabled: bool, action: impl Into<Action>) -> Option<Action> {
    ui.add_enabled(is_enabled, Button::new(title))
        .clicked()
        .then(|| action.into())
}

/// Closes the menu if anything was chosen in it.
fn close_if_chosen(ui: &Ui, actions: Vec<Action>) -> Vec<Action> {
    if !actions.is_empty() {
        ui.close();
    }
    actions
}

pub fn branch_menu(ui: &mut Ui, state: &State, branch: BranchId) -> Vec<Action> {
    let (analysis, nodes) = (state.analysis, state.tree.branches[branch].nodes);
    ui.set_min_width(290.0);
    let mut actions = Vec::from_iter(label_field(ui, state, branch));
    ui.separator();
    actions.extend(identity_row(ui, state, branch));
    ui.separator();
    actions.extend(entry(ui, "Obstruct at its origin", true, Action::Obstruct { node: nodes.start, is_added: false }));
    actions.extend(entry(ui, "Best view of its origin", true, Action::BestView(ViewTarget::Origin(branch))));
    if let Some(parent) = state.tree.branches[branch].parent {
        actions.extend(entry(
            ui,
            &format!("Make it the continuation of {}", &analysis.names[parent]),
            true,
            Change::Continue(branch),
        ));
    }
    let (mut supplies, mut is_graft) =
        (nodes.of(&analysis.supplies.by_node).contains(&true), state.tree.is_graft(nodes.start));
    if ui
        .add_enabled(!is_graft, egui::Checkbox::new(&mut supplies, "Supplies the ventricle"))
        .changed()
    {
        actions.push(Change::SetSupply { nodes, supplies }.into());
    }
    if ui.checkbox(&mut is_graft, "It is a bypass graft").changed() {
        actions.push(Change::SetGraft { node: analysis.graft_marker_node(branch), is_graft }.into());
    }
    actions.extend(entry(ui, "Remove it, as a false branch", true, Change::RemoveVessel(nodes.start)));
    close_if_chosen(ui, actions)
}

fn label_field(ui: &mut Ui, state: &State, branch: BranchId) -> Option<Action> {
    let id = egui::Id::unique(("new name", branch));
    let mut typed: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let field = ui.horizontal(|ui| {
        let label = ui.label("Rename");
        let field = egui::TextEdit::singleline(&mut typed).hint_text(&state.analysis.names[branch]);
        ui.add(
            field
                .char_limit(MAX_LETTERS)
                .desired_width(220.0)
                .align(egui::Align2::LEFT_CENTER),
        )
        .labelled_by(label.id)
    });
    let is_entered = field.inner.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
    let change = match Change::rename(branch, &typed) {
        // A standard name identifies the artery and may change the figures, so it needs its own click to confirm.
        change @ Change::Identify { .. } => {
            widgets::hint(ui, "That is the name of an artery, so the shares may change.");
            entry(ui, &format!("It is the {}", typed.trim()), true, change)
        }
        _ if state
            .analysis
            .names
            .find(typed.trim())
            .is_some_and(|bearer| bearer != branch) =>
        {
            widgets::hint(ui, "Another vessel has that name.");
            None
        }
        change => {
            widgets::hint(ui, "A name changes no figure.");
            is_entered.then(|| change.into())
        }
    };
    ui.data_mut(|data| data.insert_temp(id, if change.is_some() { String::new() } else { typed }));
    change
}

fn identity_row(ui: &mut Ui, state: &State, branch: BranchId) -> Option<Action> {
    let own = state.analysis.vessels.kind(branch);
    let is_identified = state
        .document
        .case
        .study
        .edits
        .vessels
        .identified
        .iter()
        .any(|edit| Some(edit.kind) == own);
    let mut chosen = None;
    ui.horizontal(|ui| {
        ui.label("Identify as");
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.spacing_mut().button_padding.x = 6.0;
        widgets::show_widget_frames(ui);
        for kind in COMMON_KINDS {
            if ui
                .add(Button::new(kind.to_string()).small().selected(own == Some(kind)))
                .clicked()
            {
                chosen = Some(Change::Identify { branch, kind: Some(kind) }.into());
            }
        }
    });
    widgets::hint(ui, "This changes each artery's share of the muscle, and other branches' names.");
    let undone = is_identified
        .then(|| entry(ui, "Let Coraxis decide which it is", true, Change::Identify { branch, kind: None }));
    chosen.or(undone.flatten())
}

pub fn node_menu(ui: &mut Ui, state: &State, node: NodeId) -> Vec<Action> {
    let (analysis, position, branch) = (state.analysis, state.tree.nodes[node].position, state.tree.nodes[node].branch);
    widgets::hint(ui, capitalised(&analysis.describe(node)));
    let mut actions =
        Vec::from_iter(entry(ui, "Add an obstruction here", true, Action::Obstruct { node, is_added: true }));
    actions.extend(entry(ui, "Best view of this place", true, Action::BestView(ViewTarget::Node(node))));
    if ui.button("Place a virtual stent here").clicked() {
        actions.extend(state.place_stent(analysis.stretch_around(node)));
    }
    if ui
        .add_enabled(state.document.case.why_no_pressure().is_none(), Button::new("Land a virtual graft here"))
        .clicked()
    {
        actions.extend(state.land_graft(node));
    }
    ui.separator();
    let is_on_loop = analysis.topology.cuts.iter().any(|cut| cut.can_move_to(position));
    actions.extend(entry(ui, "Move the ostium here", true, Change::MoveRoot(node)));
    actions.extend(entry(ui, "Separate the touching vessels here", is_on_loop, Change::MoveCut(node)));
    let becomes_graft = !state.tree.is_graft(node);
    let title = if becomes_graft {
        "This stretch is a bypass graft"
    } else {
        "This stretch is not a graft"
    };
    actions.extend(entry(ui, title, true, Change::SetGraft { node, is_graft: becomes_graft }));
    actions.extend(entry(
        ui,
        "This stretch is a vein",
        true,
        Change::SetVein { joint: state.tree.nodes[node].joint, is_vein: true },
    ));
    if ui.button("Draw a missing vessel from here").clicked() {
        actions.extend([DrawingStep::Start, DrawingStep::Add(Click::At(position))].map(Action::from));
    }
    if state.tree.nodes[node].is_drawn() {
        actions.extend(entry(ui, "Erase this drawn vessel", true, Change::EraseDrawing(node)));
    }
    actions.extend(entry(ui, "Remove the vessel from here on", true, Change::RemoveVessel(node)));
    ui.separator();
    let (own, supplies) = (state.tree.branches[branch].nodes, !analysis.supplies.by_node[node]);
    let verb = if supplies { "Supplies" } else { "Does not supply" };
    for (part, nodes) in [
        ("up to here", Span::inclusive(own.start, node)),
        ("from here on", Span::new(node, own.end)),
    ] {
        actions.extend(entry(
            ui,
            &format!("{verb} the ventricle {part}"),
            !state.tree.is_graft(node),
            Change::SetSupply { nodes, supplies },
        ));
    }
    ui.separator();
    egui::containers::menu::SubMenuButton::new(format!("Branch {}", &analysis.names[branch]))
        .config(widgets::stay_open_menu())
        .ui(ui, |ui| actions.extend(branch_menu(ui, state, branch)));
    close_if_chosen(ui, actions)
}

/// The menu of a vein or a leak that is set aside.
pub fn non_artery_menu(ui: &mut Ui, joint: JointId) -> Vec<Action> {
    let kept = entry(ui, "This is an artery", true, Change::SetVein { joint, is_vein: false });
    close_if_chosen(ui, Vec::from_iter(kept))
}
