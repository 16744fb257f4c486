//! One quantity along a vessel, with its side branches, lesions and obstructions.

use coraxis_analysis::pressure::LOW_RATIO;
use coraxis_export::presentation::{palette, round_ticks};
use egui::{Align2, RichText, Ui};
use egui_plot::{
    AxisHints, GridInput, GridMark, HLine, Line, Plot, PlotPoint, PlotTransform, PlotUi, Points, Text, VLine,
};

use super::series::{PlotExtent, PlotSeries};
use crate::app::state::State;
use crate::app::theme::{self, Colours};
use crate::app::widgets;
use crate::workspace::{Action, Hover};

/// Side branches' names are at least this share of the plot apart, in two rows.
const NAME_SHARE: f64 = 0.14;

pub struct PlotOutput {
    pub action: Option<Action>,
    pub transform: PlotTransform,
}

pub fn show(ui: &mut Ui, state: &State, extent: &PlotExtent, series: &PlotSeries) -> PlotOutput {
    let colours = theme::colours(ui);
    let others = series.reference.iter().chain(series.range.iter().flatten()).flatten();
    let values = series.values.iter().chain(others).flatten().copied();
    let [bottom, top] = match series.range {
        Some(_) => [values.fold(LOW_RATIO, f64::min) - 0.06, 1.02],
        None => [0.0, 1.3 * values.fold(0.1, f64::max)],
    };
    let shown = frame(series.title, colours).show(ui, |plot| {
        plot.set_plot_bounds(egui_plot::PlotBounds::from_min_max(
            [extent.span_mm.start, bottom],
            [extent.span_mm.end, top],
        ));
        side_branches(plot, state, extent, Some(top).filter(|_| series.range.is_none()), colours);
        curves(plot, state, extent, series, colours);
        position_markers(plot, state, extent, colours);
        plot.pointer_coordinate().map(|pointer| extent.node_at(pointer.x))
    });
    let response = &shown.response;
    widgets::set_accessible_name(response, egui::Role::Canvas, &format!("Plot of {}", series.title.to_lowercase()));
    let action = shown.inner.and_then(|node| {
        if response.clicked() || response.dragged() {
            Some(state.vessel_click_action(node, false))
        } else {
            response.hovered().then_some(Action::Hover(Hover::on_node(node)))
        }
    });
    PlotOutput { action, transform: shown.transform }
}

/// An empty plot that cannot be panned or zoomed.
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
    let axis = |hints: AxisHints<'static>, thickness: f32| {
        // The plot's own labels would round a step of 0.5 to whole numbers.
        let label =
            |mark: GridMark, _: &_| format!("{:.*}", (-mark.step_size.log10() - 1e-9).ceil() as usize, mark.value);
        let hints = hints
            .label_spacing(8.0..=12.0)
            .min_thickness(thickness)
            .formatter(label);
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
        .custom_x_axes(axis(AxisHints::new_x(), 20.0))
        // Wider than any of its labels, so that plots under each other line up.
        .custom_y_axes(axis(AxisHints::new_y(), 32.0))
        .show_x(false)
        .show_y(false)
        .show_background(false)
        .grid_color(colours.line)
        .min_size(egui::vec2(40.0, 30.0))
}

/// Marks the origins of the side branches, with their names just below `top` if it is given.
fn side_branches(plot: &mut PlotUi, state: &State, extent: &PlotExtent, top: Option<f64>, colours: Colours) {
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
        if let Some((row, top)) = free_row.filter(|_| state.analysis.has_own_name(side)).zip(top) {
            last_name_mm[row] = at_mm;
            let anchor = if at_mm > extent.span_mm.end - NAME_SHARE * length_mm {
                Align2::RIGHT_TOP
            } else {
                Align2::LEFT_TOP
            };
            let text = RichText::new(format!("{} {} ", "\n".repeat(row), &state.analysis.names[side]))
                .size(10.5)
                .color(colours.faint);
            let place = PlotPoint::new(at_mm, top);
            plot.text(Text::new("", place, text).anchor(anchor).allow_hover(false));
        }
    }
}

fn curves(plot: &mut PlotUi, state: &State, extent: &PlotExtent, series: &PlotSeries, colours: Colours) {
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
    let own = theme::colour(state.colour_of(extent.branch));
    if let Some(range) = &series.range {
        plot.hline(HLine::new("", LOW_RATIO).color(colours.warning).allow_hover(false));
        let label = RichText::new("0.80 ").size(10.5).color(colours.warning);
        plot.text(
            Text::new("", PlotPoint::new(extent.span_mm.end, LOW_RATIO), label)
                .anchor(Align2::RIGHT_TOP)
                .allow_hover(false),
        );
        range
            .iter()
            .flat_map(|end| lines(end))
            .for_each(|line| plot.line(line.color(own.gamma_multiply(0.5)).width(1.0)));
    }
    for line in series.reference.iter().flat_map(|reference| lines(reference)) {
        plot.line(line.color(colours.faint).style(egui_plot::LineStyle::dashed_dense()));
    }
    for line in lines(&series.values) {
        plot.line(line.color(own).width(1.8));
    }
    for place in state.analysis.calcifications() {
        let on_curve = |node| {
            extent
                .index_of(node)
                .and_then(|index| Some([extent.along_mm[index], series.values[index]?]))
        };
        let points: Vec<[f64; 2]> = place.nodes.iter().filter_map(on_curve).collect();
        if let Some(&[x, y]) = points.get(points.len() / 2) {
            let text = RichText::new("calcium").size(10.5).color(theme::CALCIUM);
            plot.text(
                Text::new("", PlotPoint::new(x, y), text)
                    .anchor(Align2::CENTER_TOP)
                    .allow_hover(false),
            );
        }
        plot.points(
            Points::new("", points)
                .radius(2.0)
                .color(theme::CALCIUM)
                .allow_hover(false),
        );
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

/// Marks the obstructions and the node under the pointer.
fn position_markers(plot: &mut PlotUi, state: &State, extent: &PlotExtent, colours: Colours) {
    let is_dark = colours.text.r() > 128;
    let marker = if is_dark { theme::colour(palette::MARKER) } else { colours.text };
    let obstructions = state
        .document
        .case
        .obstructed_nodes()
        .into_iter()
        .filter(|_| state.shows_obstructions())
        .map(|node| (node, marker));
    for (node, colour) in obstructions.chain(state.document.hover.node.map(|node| (node, colours.faint))) {
        if let Some(along_mm) = extent.along_mm_of(node) {
            plot.vline(VLine::new("", along_mm).color(colour).width(1.5).allow_hover(false));
        }
    }
}
