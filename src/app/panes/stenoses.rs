//! The gaps, the narrowings ranked by the muscle behind them, the dilatations, and what is too doubtful to rank.

use egui::Ui;

use crate::app::state::State;
use crate::app::{table, widgets};
use crate::study::Interest;
use crate::workspace::{Action, Hover};

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let stenoses = &state.document.shown.stenosis_table;
    if state.analysis.findings.stenoses.is_empty() {
        ui.weak(state.analysis.why_no_stenoses());
    }
    if stenoses.rows.is_empty() {
        return Vec::new();
    }
    let active = state.document.active_obstruction().map(|active| active.node);
    let footer = egui::Panel::bottom("best view")
        .frame(egui::Frame::NONE)
        .show_separator_line(false);
    let mut actions = Vec::from_iter(footer.show(ui, |ui| best_view(ui, state)).inner);
    let pointed = table::show(ui, stenoses, active, |node| state.colour_of(state.tree.nodes[node].branch));
    actions.extend(pointed.hovered.map(|node| Action::Hover(Hover::on_node(node))));
    if let Some(node) = pointed.clicked {
        actions.extend([
            Action::Obstruct { node, is_added: ui.input(|input| input.modifiers.shift) },
            state.reveal(node),
        ]);
    }
    actions
}

/// Of the lesion that is obstructed, or else of the foremost.
fn best_view(ui: &mut Ui, state: &State) -> Option<Action> {
    let analysis = state.analysis;
    let chosen = state
        .document
        .active_obstruction()
        .and_then(|active| analysis.lesion_at(active.node));
    let lesion = chosen.or(analysis.main_lesions().first().copied())?;
    ui.add_space(4.0);
    let row = ui.horizontal(|ui| {
        let button = ui.button("Best view");
        widgets::hint(ui, format!("of the {}, for a C-arm", analysis.describe_lesion(lesion)));
        button.clicked()
    });
    row.inner.then_some(Action::BestView(Interest::Node(lesion.node)))
}
