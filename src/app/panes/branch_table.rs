//! Each branch's lumen and territory.

use egui::Ui;

use crate::app::state::State;
use crate::app::table;
use crate::workspace::{Action, Choice};

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    if state.tree.is_empty() {
        ui.weak("There are no arteries in this case.");
        return Vec::new();
    }
    let document = state.document;
    let pointed =
        table::show(ui, &document.shown.branch_table, document.choices.branch, |branch| state.colour_of(branch));
    Vec::from_iter(pointed.clicked.map(|branch| Choice::Branch(branch).into()))
}
