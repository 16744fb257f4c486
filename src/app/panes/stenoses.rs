//! The gaps, the narrowings ranked by the muscle behind them, the dilatations, and what is too doubtful to rank.

use egui::Ui;

use crate::app::state::State;
use crate::app::table;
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
    let pointed = table::show(ui, stenoses, active, |node| state.colour_of(state.tree.nodes[node].branch));
    let is_added = ui.input(|input| input.modifiers.shift);
    let hovered = pointed.hovered.map(|node| Action::Hover(Hover::on_node(node)));
    hovered
        .into_iter()
        .chain(pointed.clicked.map(|node| Action::Obstruct { node, is_added }))
        .collect()
}
