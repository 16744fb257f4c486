//! One quantity along a vessel, with its side branches, lesions and obstructions.

use egui::{Align2, RichText, Ui};
use egui_plot::{AxisHints, GridInput, GridMark, Line, Plot, PlotPoint, PlotTransform, PlotUi, Points, Text, VLine};

use crate::app::state::State;
use crate::app::theme::{self, Colours};
use crate::app::widgets;
use crate::axis::{BranchId, NodeId};
use crate::ids::Id;
use crate::presentation::{palette, round_ticks};
use crate::workspace::{Action, Hover};

/// Side branches' names are at least this share of the plot apart, in two rows.
const NAME_SHARE: f64 = 0.14;

/// A value for each node of a branch.
pub struct Series {
    pub title: &'static str,
    pub unit: &'static str,
    pub first: NodeId,
    pub values: Vec<f64>,
    /// What they would be without disease.
    pub healthy: Option<Vec<f64>>,
}

pub struct Plotted {
    pub action: Option<Action>,
    pub transform: PlotTransform,
}

impl Series {
    pub fn at(&self, node: NodeId) -> f64 {
        self.values[node.index() - self.first.index()]
    }
}

pub fn show(ui: &mut Ui, state: &State, branch: BranchId, series: &Series) -> Plotted {
    let colours = theme::colours(ui);
    let top = 1.3
        * series
            .values
            .iter()
            .chain(series.healthy.iter().flatten())
            .copied()
            .fold(0.1, f64::max);
    let shown = frame(series.title, colours).show(ui, |plot| {
        plot.set_plot_bounds(egui_plot::PlotBounds::from_min_max(
            [0.0, 0.0],
            [state.tree.length_mm(branch).max(1.0), top],
        ));
        side_branches(plot, state, branch, top, colours);
        curves(plot, state, branch, series, colours);
        places(plot, state, branch, colours);
        plot.pointer_coordinate()
            .map(|pointer| state.tree.at_distance(branch, pointer.x))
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
        let values = round_ticks(input.bounds.1, count);
        values
            .iter()
            .map(|&value| GridMark { value, step_size: values[0] })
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

fn side_branches(plot: &mut PlotUi, state: &State, branch: BranchId, top: f64, colours: Colours) {
    let (tree, length_mm) = (state.tree, state.tree.length_mm(branch));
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
            let anchor = if at_mm > (1.0 - NAME_SHARE) * length_mm {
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

fn curves(plot: &mut PlotUi, state: &State, branch: BranchId, series: &Series, colours: Colours) {
    let (tree, nodes) = (state.tree, state.tree.branches[branch].nodes);
    let line = |values: &[f64]| {
        let points = nodes
            .iter()
            .zip(values)
            .map(|(node, &value)| [tree.nodes[node].distance_mm, value]);
        Line::new("", points.collect::<Vec<_>>()).allow_hover(false)
    };
    if let Some(healthy) = &series.healthy {
        plot.line(
            line(healthy)
                .color(colours.faint)
                .style(egui_plot::LineStyle::dashed_dense()),
        );
    }
    plot.line(
        line(&series.values)
            .color(theme::colour(state.colour_of(branch)))
            .width(1.8),
    );
    let lesions = state.analysis.findings.stenoses.iter().map(|stenosis| stenosis.node);
    let throats = lesions
        .filter(|&node| nodes.contains(node))
        .map(|node| [tree.nodes[node].distance_mm, series.at(node)]);
    let rings = Points::new("", throats.collect::<Vec<_>>()).radius(4.0).filled(false);
    plot.points(rings.color(colours.warning).allow_hover(false));
}

/// The obstructions and the pointer.
fn places(plot: &mut PlotUi, state: &State, branch: BranchId, colours: Colours) {
    let is_dark = colours.text.r() > 128;
    let marker = if is_dark { theme::colour(palette::MARKER) } else { colours.text };
    let obstructions = state
        .document
        .case
        .obstructed_nodes()
        .into_iter()
        .map(|node| (node, marker));
    for (node, colour) in obstructions.chain(state.document.hover.node.map(|node| (node, colours.faint))) {
        let node = &state.tree.nodes[node];
        if node.branch == branch {
            plot.vline(
                VLine::new("", node.distance_mm)
                    .color(colour)
                    .width(1.5)
                    .allow_hover(false),
            );
        }
    }
}
