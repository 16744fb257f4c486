//! Plots of diameter, cross-section and muscle at risk along one vessel, and the measurements under a stent. With a
//! scan there is one plot at a time, aligned with the vessel's reformat.

mod stretch;

use coraxis_analysis::figures::PlacedStent;
use egui::Ui;

use crate::app::plots::{self, PlotExtent, PlotSeries};
use crate::app::reformat::{self, ReformatAreas, ReformatSubject};
use crate::app::state::State;
use crate::workspace::Action;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let document = state.document;
    let Some(branch) = document.plotted_branch() else {
        ui.weak("There are no arteries in this case.");
        return Vec::new();
    };
    let measured = document.plotted_stent();
    let subject = ReformatSubject::of(state);
    let card_width = match () {
        _ if measured.is_some() => 270.0,
        _ if subject.is_some() => 170.0,
        _ => 146.0,
    };
    let areas = subject.as_ref().map(|_| ReformatAreas::allocate(ui, card_width));
    let card = egui::Panel::left("stretch")
        .frame(egui::Frame::NONE.inner_margin(egui::Margin { right: 10, ..Default::default() }))
        .resizable(false)
        .exact_size(card_width);
    let mut actions = card.show(ui, |ui| stretch::card(ui, state, branch, measured)).inner;
    ui.add_space(2.0);
    actions.extend(match subject.zip(areas) {
        Some((subject, areas)) => under_reformat(ui, state, &subject, areas, measured),
        None => side_by_side(ui, state, &PlotExtent::of_branch(state, branch), measured),
    });
    actions
}

fn side_by_side(ui: &mut Ui, state: &State, extent: &PlotExtent, measured: Option<PlacedStent>) -> Vec<Action> {
    let (all, mut actions) = (PlotSeries::all(state, extent), Vec::new());
    ui.columns(all.len(), |columns| {
        for (index, (ui, series)) in columns.iter_mut().zip(all).enumerate() {
            ui.horizontal(|ui| {
                ui.add_space(8.0);
                series.add_tooltip(ui.label(series.heading()));
                readout(ui, state, extent, &series);
            });
            let plotted = plots::show(ui, state, extent, &series);
            actions.extend(plotted.action);
            if let Some(measured) = measured.filter(|_| index == 0) {
                actions.extend(stretch::handles(ui, state, extent, measured, &plotted.transform));
            }
        }
    });
    actions
}

fn under_reformat(
    ui: &mut Ui,
    state: &State,
    subject: &ReformatSubject,
    mut areas: ReformatAreas,
    measured: Option<PlacedStent>,
) -> Vec<Action> {
    let extent = PlotExtent::from_ostium(state, subject.branch, subject.span_mm.clone());
    let (all, id) = (PlotSeries::all(state, &extent), ui.scope_id().with("plotted"));
    let mut chosen = ui
        .data(|data| data.get_temp(id))
        .filter(|&index| index < all.len())
        .unwrap_or(0usize);
    let list = egui::Panel::right("quantities")
        .frame(egui::Frame::NONE)
        .resizable(false)
        .show_separator_line(false);
    list.exact_size(areas.cross_section.width()).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.spacing_mut().button_padding.x = 4.0;
        for (index, series) in all.iter().enumerate() {
            let title = egui::RichText::new(series.heading()).small();
            series.add_tooltip(ui.selectable_value(&mut chosen, index, title));
        }
        readout(ui, state, &extent, &all[chosen]);
    });
    ui.data_mut(|data| data.insert_temp(id, chosen));

    let room = ui.available_rect_before_wrap().with_max_x(areas.strip.right());
    let mut plot_ui = ui.new_child(egui::UiBuilder::new().max_rect(room));
    let plotted = plots::show(&mut plot_ui, state, &extent, &all[chosen]);
    let mut actions = Vec::from_iter(plotted.action);
    actions.extend(measured.and_then(|measured| stretch::handles(ui, state, &extent, measured, &plotted.transform)));
    areas.strip = egui::Rect::from_x_y_ranges(plotted.transform.frame().x_range(), areas.strip.y_range());
    actions.extend(reformat::show(ui, state, subject, &areas));
    actions
}

/// The value under the pointer, or else at the obstruction.
fn readout(ui: &mut Ui, state: &State, extent: &PlotExtent, series: &PlotSeries) {
    let document = state.document;
    let mut places = document
        .hover
        .node
        .into_iter()
        .chain(document.selected_node())
        .chain(document.case.obstructed_nodes());
    let Some(index) = places.find_map(|node| extent.index_of(node)) else {
        return;
    };
    let value = series.values[index].map_or("drawn".into(), |value| format!("{value:.1}"));
    let text = format!("{value} at {:.0} mm", extent.along_mm[index]);
    ui.add(egui::Label::new(egui::RichText::new(text).small().weak()).truncate());
}
