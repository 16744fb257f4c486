//! Each branch's lumen and territory.

use coraxis_export::presentation::tables;
use egui::Ui;

use crate::app::state::State;
use crate::app::table;
use crate::workspace::Action;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    if state.tree.is_empty() {
        ui.weak("There are no arteries in this case.");
        return Vec::new();
    }
    let document = state.document;
    let id = ui.scope_id().with("all columns");
    let mut shows_all = ui.data(|data| data.get_temp(id)).unwrap_or(false);
    let footer = egui::Panel::bottom("columns")
        .frame(egui::Frame::NONE)
        .show_separator_line(false);
    footer.show(ui, |ui| ui.checkbox(&mut shows_all, "All columns"));
    ui.data_mut(|data| data.insert_temp(id, shows_all));
    let (all, few) = (
        &document.prepared.branch_table,
        document
            .prepared
            .branch_table
            .with_columns(&tables::PAPER_BRANCH_COLUMNS),
    );
    let rows = |ui: &mut Ui| {
        table::show(ui, if shows_all { all } else { &few }, document.selection.branch, |branch| state.colour_of(branch))
    };
    let pointed = ui.push_id(shows_all, rows).inner;
    pointed
        .clicked
        .map(|branch| state.select_branch(branch))
        .unwrap_or_default()
}
