//! The findings in their order, the dilatations, and what is too doubtful to rank.

use coraxis_analysis::figures::ViewTarget;
use coraxis_export::presentation::pressure;
use egui::Ui;

use crate::app::reformat::{self, ReformatAreas, ReformatSubject};
use crate::app::state::State;
use crate::app::{table, widgets};
use crate::workspace::{Action, Hover};

const CARD_WIDTH: f32 = 170.0;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let (stenoses, subject, mut actions) =
        (&state.document.prepared.stenosis_table, ReformatSubject::of(state), Vec::new());

    if let Some(subject) = &subject {
        let areas = ReformatAreas::allocate(ui, CARD_WIDTH);
        actions.extend(reformat::show(ui, state, subject, &areas));
    }
    if state.analysis.findings.stenoses.is_empty() {
        ui.weak(state.analysis.why_no_stenoses());
    }
    if stenoses.rows.is_empty() {
        return actions;
    }
    if subject.is_none() {
        let footer = egui::Panel::bottom("best view")
            .frame(egui::Frame::NONE)
            .show_separator_line(false);
        actions.extend(footer.show(ui, |ui| chosen_lesion(ui, state)).inner);
    }
    let selected = subject.map(|subject| subject.focus).or(state.document.selected_node());
    let stenoses = state
        .document
        .case
        .pressure()
        .iter()
        .fold(stenoses.clone(), pressure::with_ratios);
    let pointed = table::show(ui, &stenoses, selected, |node| state.colour_of(state.tree.nodes[node].branch));
    actions.extend(pointed.hovered.map(|node| Action::Hover(Hover::on_node(node))));
    if let Some(node) = pointed.clicked {
        // Looking at a lesion supposes nothing, unless the user is already moving one obstruction about.
        let is_added = ui.input(|input| input.modifiers.shift);
        actions.extend(
            (is_added || state.document.case.obstructions.len() == 1).then_some(Action::Obstruct { node, is_added }),
        );
        actions.extend(state.look_at_lesion(node));
    }
    actions
}

/// The buttons for the selected lesion, or else for the top-ranked one.
fn chosen_lesion(ui: &mut Ui, state: &State) -> Vec<Action> {
    let (analysis, mut actions) = (state.analysis, Vec::new());
    let chosen = state.document.selected_node().and_then(|node| analysis.lesion_at(node));
    let Some(lesion) = chosen.or(analysis.top_lesion()) else {
        return actions;
    };
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let button = ui.button("Best view");
        actions.extend(
            button
                .clicked()
                .then_some(Action::BestView(ViewTarget::Node(lesion.node))),
        );
        widgets::hint(ui, format!("of the {}, for a C-arm", analysis.describe_lesion(lesion)));
        ui.add_space(12.0);
        actions.extend(reformat::verdict_buttons(ui, state, lesion));
    });
    // In a narrow window the table's notes are out of view.
    let finding = analysis
        .ranked_findings()
        .into_iter()
        .find(|finding| finding.lesions.contains(&lesion));
    if let Some(fork) = finding.and_then(|finding| finding.bifurcation) {
        widgets::hint(ui, analysis.describe_bifurcation(&fork));
    }
    actions
}
