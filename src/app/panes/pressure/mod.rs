//! The Pressure tab: one vessel's pullback plotted under its diameter, beside the list of lesions.

mod conditions;
mod lists;

use coraxis_analysis::case::{Change, Pressure};
use coraxis_analysis::figures::PlacedStent;
use coraxis_export::presentation::pressure;
use egui::{Frame, Margin, Panel, Ui, UiBuilder};

use crate::app::plots::{self, PlotExtent, PlotSeries};
use crate::app::state::State;
use crate::workspace::Action;

const LIST_WIDTH: f32 = 350.0;
/// The diameter plot's share of the height; the pullback has the rest.
const DIAMETER_SHARE: f32 = 0.38;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let footer = Panel::bottom("conditions")
        .frame(Frame::NONE)
        .show_separator_line(false);
    let mut actions = Vec::from_iter(footer.show(ui, |ui| conditions::show(ui, state)).inner);
    let Some((found, branch)) = state.pressure.as_ref().zip(state.document.plotted_branch()) else {
        ui.weak(state.document.case.why_no_pressure().unwrap_or_default());
        return actions;
    };
    let list = Panel::left("lesions and stents")
        .frame(Frame::NONE.inner_margin(Margin { right: 10, ..Margin::ZERO }))
        .resizable(false)
        .exact_size(LIST_WIDTH.min(ui.available_width() / 2.0));
    let scrolled = |ui: &mut Ui| {
        egui::ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| lists::show(ui, state, found))
            .inner
    };
    actions.extend(list.show(ui, scrolled).inner);
    let extent = PlotExtent::from_ostium(state, branch, state.vessel_course(branch).course.span_mm());
    actions.extend(pullback(ui, state, found, &extent));
    actions
}

fn pullback(ui: &mut Ui, state: &State, found: &Pressure, extent: &PlotExtent) -> Vec<Action> {
    let (upper, lower) = ui
        .available_rect_before_wrap()
        .split_top_bottom_at_fraction(DIAMETER_SHARE);
    let name = state.analysis.branch_title(extent.branch);
    let mut plot = |room: egui::Rect, series: &PlotSeries, note: String| {
        let mut ui = ui.new_child(UiBuilder::new().max_rect(room).id_salt(series.title));
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().interact_size.y = 16.0;
        ui.horizontal(|ui| {
            ui.add_space(8.0);
            series.add_tooltip(ui.label(series.heading()));
            ui.add(egui::Label::new(egui::RichText::new(note).small().weak()).truncate());
        });
        plots::show(&mut ui, state, extent, series)
    };
    let diameter = plot(upper, &PlotSeries::diameter(state, extent), format!("of {name}, by mm from its origin"));
    let pullback = plot(lower, &PlotSeries::pullback(found, extent), readout(state, found, extent));
    let mut actions = Vec::from_iter(diameter.action.or(pullback.action));
    for &PlacedStent { index, stretch, .. } in &found.case.plan().stents {
        let moved = plots::band(ui, state, extent, stretch, &pullback.transform, &format!("stent {}", index + 1));
        actions.extend(moved.map(|to| Change::MoveStent { index, to }.into()));
    }
    actions
}

/// Describes the pressure ratio under the pointer, or else at the last node that has one.
fn readout(state: &State, found: &Pressure, extent: &PlotExtent) -> String {
    let last = || extent.nodes.iter().rposition(|&node| found.after.ratios[node].is_ok());
    let hovered = state.document.hover.node.and_then(|node| extent.index_of(node));
    let Some(index) = hovered.or_else(last) else {
        return pressure::ratio_text(found.after.ratios[extent.nodes[0]]);
    };
    let [before, after] =
        [&found.before, &found.after].map(|estimate| pressure::ratio_text(estimate.ratios[extent.nodes[index]]));
    let stented = if found.is_treated() { format!(", untreated {before}") } else { String::new() };
    let beyond = extent
        .nodes
        .last()
        .and_then(|&tip| found.after.ratios[tip].err())
        .filter(|_| hovered.is_none());
    let beyond = beyond.map(|blank| format!("; then {}", blank.reason()));
    format!("at {:.0} mm: {after}{stented}{}", extent.along_mm[index], beyond.unwrap_or_default())
}
