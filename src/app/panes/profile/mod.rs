//! Diameter, cross-section and muscle at risk along one vessel, and the measuring of a stretch of it.

mod plot;
mod stretch;

use egui::Ui;

use crate::app::state::State;

use crate::axis::{BranchId, Node, Section};
use crate::workspace::Action;
use plot::Series;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let document = state.document;
    let Some(branch) = document.plotted_branch() else {
        ui.weak("There are no arteries in this case.");
        return Vec::new();
    };
    // It stays on its vessel while the plots show another.
    let measured = document
        .choices
        .stretch
        .filter(|stretch| state.tree.nodes[stretch.distal()].branch == branch);
    let card = egui::Panel::left("stretch")
        .frame(egui::Frame::NONE.inner_margin(egui::Margin { right: 10, ..Default::default() }))
        .resizable(false)
        .exact_size(if measured.is_some() { 270.0 } else { 146.0 });
    let mut actions = card.show(ui, |ui| stretch::card(ui, state, branch, measured)).inner;
    ui.add_space(2.0);

    let (all, nodes) = (series(state, branch), state.tree.branches[branch].nodes);
    let mut places = document
        .hover
        .node
        .into_iter()
        .chain(document.chosen_node())
        .chain(document.case.obstructed_nodes());
    let read_at = places.find(|&node| nodes.contains(node));
    ui.columns(all.len(), |columns| {
        for (index, (ui, series)) in columns.iter_mut().zip(all).enumerate() {
            ui.horizontal(|ui| {
                ui.add_space(8.0);
                let title = ui.label(format!("{} ({})", series.title, series.unit));
                series
                    .healthy
                    .is_some()
                    .then(|| title.on_hover_text("The dashed line is the vessel without disease."));
                if let Some(node) = read_at {
                    let reading = format!("{:.1} at {:.0} mm", series.at(node), state.tree.nodes[node].distance_mm);
                    ui.add(egui::Label::new(egui::RichText::new(reading).small().weak()).truncate());
                }
            });
            let plotted = plot::show(ui, state, branch, &series);
            actions.extend(plotted.action);
            if let Some(measured) = measured.filter(|_| index == 0) {
                actions.extend(stretch::handles(ui, state, measured, &plotted.transform));
            }
        }
    });
    actions
}

fn series(state: &State, branch: BranchId) -> Vec<Series> {
    let (tree, nodes) = (state.tree, state.tree.branches[branch].nodes);
    let series = |title, unit, values, healthy| Series { title, unit, first: nodes.start, values, healthy };
    let each = |value: fn(&Node) -> f64| {
        nodes
            .iter()
            .map(|node| value(tree.measured_at(node)))
            .collect::<Vec<f64>>()
    };
    let grams = state.derived.grams_along.get(branch, |_| {
        nodes
            .iter()
            .map(|node| Some(state.analysis.muscle_behind(node)?.mass_g))
            .collect()
    });
    let healthy_mm2 = each(|node| Section::round(node.healthy_mm / 2.0).area_mm2);
    let mut all = vec![
        series("Diameter", "mm", each(Node::diameter_mm), Some(each(|node| node.healthy_mm))),
        series("Cross-section", "mm²", each(|node| node.section.area_mm2), Some(healthy_mm2)),
    ];
    all.extend(grams.map(|grams| series("Muscle behind", "g", grams, None)));
    all
}
