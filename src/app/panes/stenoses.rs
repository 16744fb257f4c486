//! The gaps, the narrowings ranked by the muscle behind them, the dilatations, and what is too doubtful to rank.

use egui::Ui;

use crate::app::state::State;
use crate::app::{table, widgets};
use crate::study::Interest;
use crate::workspace::{Action, Choice, Hover};

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let stenoses = &state.document.shown.stenosis_table;
    if state.analysis.findings.stenoses.is_empty() {
        ui.weak(state.analysis.why_no_stenoses());
    }
    if stenoses.rows.is_empty() {
        return Vec::new();
    }

    let footer = egui::Panel::bottom("best view")
        .frame(egui::Frame::NONE)
        .show_separator_line(false);
    let mut actions = Vec::from_iter(footer.show(ui, |ui| best_view(ui, state)).inner);
    let pointed =
        table::show(ui, stenoses, state.document.chosen_node(), |node| state.colour_of(state.tree.nodes[node].branch));
    actions.extend(pointed.hovered.map(|node| Action::Hover(Hover::on_node(node))));
    if let Some(node) = pointed.clicked {
        // Several obstructions are a scenario, which a look at a lesion must not change.
        let is_added = ui.input(|input| input.modifiers.shift);
        let is_only_looking = !is_added && state.document.case.obstructions.len() > 1;
        let choice = if is_only_looking {
            Choice::Lesion(node).into()
        } else {
            Action::Obstruct { node, is_added }
        };
        actions.extend([choice, state.reveal(node)]);
    }
    actions
}

/// Of the lesion that is chosen, or else of the foremost.
fn best_view(ui: &mut Ui, state: &State) -> Option<Action> {
    let analysis = state.analysis;
    let chosen = state.document.chosen_node().and_then(|node| analysis.lesion_at(node));
    let lesion = chosen.or(analysis.foremost_lesion())?;
    ui.add_space(4.0);
    let row = ui.horizontal(|ui| {
        let button = ui.button("Best view");
        widgets::hint(ui, format!("of the {}, for a C-arm", analysis.describe_lesion(lesion)));
        button.clicked()
    });
    row.inner.then_some(Action::BestView(Interest::Node(lesion.node)))
}
