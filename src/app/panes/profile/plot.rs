//! One quantity along a vessel, with its side branches, lesions and obstructions.

use egui::{Align2, RichText, Ui};
use egui_plot::{AxisHints, GridInput, GridMark, Line, Plot, PlotPoint, PlotTransform, PlotUi, Points, Text, VLine};

use super::series::{Extent, Series};
use crate::app::state::State;
use crate::app::theme::{self, Colours};
use crate::app::widgets;

use crate::presentation::{palette, round_ticks};
use crate::workspace::{Action, Hover};

/// Side branches' names are at least this share of the plot apart, in two rows.
const NAME_SHARE: f64 = 0.14;

pub struct Plotted {
    pub action: Option<Action>,
    pub transform: PlotTransform,
}

pub fn show(ui: &mut Ui, state: &State, extent: &Extent, series: &Series) -> Plotted {
    let colours = theme::colours(ui);
    let values = series.values.iter().chain(series.healthy.iter().flatten()).flatten();
    let top = 1.3 * values.copied().fold(0.1, f64::max);
    let shown = frame(series.title, colours).show(ui, |plot| {
        plot.set_plot_bounds(egui_plot::PlotBounds::from_min_max(
            [extent.span_mm.start, 0.0],
            [extent.span_mm.end, top],
        ));
        side_branches(plot, state, extent, top, colours);
        curves(plot, state, extent, series, colours);
        places(plot, state, extent, colours);
        plot.pointer_coordinate().map(|pointer| extent.node_at(pointer.x))
    });
    let response = &shown.response;
    widgets::name(response, egui::Role::Canvas, &format!("Plot of {}", series.title.to_lowercase()));
    let action = shown.inner.and_then(|node| {
        if response.clicked() || response.dragged() {
            Some(Action::Obstruct { node, is_added: false })
        } else {
            response.hovered().then_some(Action::Hover(Hover::on_node(node)))
        }
    });
    Plotted { action, transform: shown.transform }
}

/// One that cannot be moved or zoomed.
fn frame(title: &'static str, colours: Colours) -> Plot<'static> {
    let ticks = |input: GridInput, count: usize| {
        let (low, high) = input.bounds;
        let step_size = round_ticks(high - low, count).first().copied().unwrap_or(high - low);
        let values = (1..=count as u32 + 1).map(|step| ((low / step_size).floor() + f64::from(step)) * step_size);
        values
            .take_while(|&value| value < high)
            .map(|value| GridMark { value, step_size })
            .collect()
    };
    let axis = |hints: AxisHints<'static>| {
        let hints = hints.label_spacing(8.0..=12.0).min_thickness(20.0);
        vec![
            hints
                .tick_label_color(colours.faint)
                .tick_label_font(egui::FontId::proportional(10.5)),
        ]
    };
    Plot::new(title)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .x_grid_spacer(move |input| ticks(input, 7))
        .y_grid_spacer(move |input| ticks(input, 4))
        .grid_spacing(4.0..=12.0)
        .custom_x_axes(axis(AxisHints::new_x()))
        .custom_y_axes(axis(AxisHints::new_y()))
        .show_x(false)
        .show_y(false)
        .show_background(false)
        .grid_color(colours.line)
        .min_size(egui::vec2(40.0, 30.0))
}

fn side_branches(plot: &mut PlotUi, state: &State, extent: &Extent, top: f64, colours: Colours) {
    let (tree, branch, length_mm) = (state.tree, extent.branch, extent.span_mm.end - extent.span_mm.start);
    let mut last_name_mm = [f64::NEG_INFINITY; 2];
    for side in tree.side_branches(Some(branch)) {
        let Some(origin) = tree.origin(side) else { continue };
        let (at_mm, colour) = (tree.nodes[origin].distance_mm, theme::colour(state.colour_of(side)));
        plot.vline(
            VLine::new("", at_mm)
                .color(colour.gamma_multiply(0.45))
                .allow_hover(false),
        );
        let free_row = last_name_mm
            .iter()
            .position(|last_mm| at_mm - last_mm > NAME_SHARE * length_mm);
        if let Some(row) = free_row.filter(|_| state.analysis.has_own_name(side)) {
            last_name_mm[row] = at_mm;
            let anchor = if at_mm > extent.span_mm.end - NAME_SHARE * length_mm {
                Align2::RIGHT_TOP
            } else {
                Align2::LEFT_TOP
            };
            let text = RichText::new(format!(" {} ", &state.analysis.names[side]))
                .size(10.5)
                .color(colours.faint);
            let place = PlotPoint::new(at_mm, top * (1.0 - 0.1 * row as f64));
            plot.text(Text::new("", place, text).anchor(anchor).allow_hover(false));
        }
    }
}

fn curves(plot: &mut PlotUi, state: &State, extent: &Extent, series: &Series, colours: Colours) {
    let lines = |values: &[Option<f64>]| {
        let points: Vec<_> = extent
            .along_mm
            .iter()
            .zip(values)
            .map(|(&along_mm, &value)| Some([along_mm, value?]))
            .collect();
        let line = |run: &[Option<[f64; 2]>]| {
            Line::new("", run.iter().flatten().copied().collect::<Vec<_>>()).allow_hover(false)
        };
        points
            .split(Option::is_none)
            .filter(|run| !run.is_empty())
            .map(line)
            .collect::<Vec<_>>()
    };
    for line in series.healthy.iter().flat_map(|healthy| lines(healthy)) {
        plot.line(line.color(colours.faint).style(egui_plot::LineStyle::dashed_dense()));
    }
    for line in lines(&series.values) {
        plot.line(line.color(theme::colour(state.colour_of(extent.branch))).width(1.8));
    }
    let lesions = state
        .analysis
        .findings
        .stenoses
        .iter()
        .filter_map(|stenosis| extent.index_of(stenosis.node));
    let throats = lesions.filter_map(|index| Some([extent.along_mm[index], series.values[index]?]));
    let rings = Points::new("", throats.collect::<Vec<_>>()).radius(4.0).filled(false);
    plot.points(rings.color(colours.warning).allow_hover(false));
}

/// The obstructions and the pointer.
fn places(plot: &mut PlotUi, state: &State, extent: &Extent, colours: Colours) {
    let is_dark = colours.text.r() > 128;
    let marker = if is_dark { theme::colour(palette::MARKER) } else { colours.text };
    let obstructions = state
        .document
        .case
        .obstructed_nodes()
        .into_iter()
        .map(|node| (node, marker));
    for (node, colour) in obstructions.chain(state.document.hover.node.map(|node| (node, colours.faint))) {
        if let Some(along_mm) = extent.place_of(node) {
            plot.vline(VLine::new("", along_mm).color(colour).width(1.5).allow_hover(false));
        }
    }
}
