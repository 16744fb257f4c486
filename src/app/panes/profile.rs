//! Diameter, cross-section and muscle at risk along one vessel.

use egui::{Align2, RichText, Ui};
use egui_plot::{Line, Plot, PlotPoint, PlotUi, Points, Text, VLine};

use crate::anatomy::VesselKind;
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::axis::{BranchId, Node, NodeId, Section};
use crate::ids::Id;
use crate::presentation::palette;
use crate::workspace::{Action, Hover};

/// A value for each node of a branch.
struct Series {
    title: &'static str,
    unit: &'static str,
    first: NodeId,
    values: Vec<f64>,
    /// What they would be without disease.
    healthy: Option<Vec<f64>>,
}

impl Series {
    fn at(&self, node: NodeId) -> f64 {
        self.values[node.index() - self.first.index()]
    }
}

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let (document, analysis, tree) = (state.document, state.analysis, state.tree);
    let obstructed = document
        .active_obstruction()
        .map(|active| tree.nodes[active.node].branch);
    let fallback = analysis.vessels.find(VesselKind::Lad).or(tree.branches.first_key());
    let Some(branch) = document.choices.branch.or(obstructed).or(fallback) else {
        ui.weak("There are no arteries in this case.");
        return Vec::new();
    };
    let nodes = tree.branches[branch].nodes;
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
            .map(|node| Some(analysis.muscle_behind(node)?.mass_g))
            .collect()
    });
    let healthy_mm2 = each(|node| Section::round(node.healthy_mm / 2.0).area_mm2);
    let mut all = vec![
        series("Diameter", "mm", each(Node::diameter_mm), Some(each(|node| node.healthy_mm))),
        series("Cross-section", "mm²", each(|node| node.section.area_mm2), Some(healthy_mm2)),
    ];
    all.extend(grams.map(|grams| series("Muscle at risk", "g", grams, None)));

    let read_at = document
        .hover
        .node
        .into_iter()
        .chain(document.case.obstructed_nodes())
        .find(|&node| nodes.contains(node));
    let mut actions = Vec::new();
    ui.columns(all.len(), |columns| {
        for (ui, series) in columns.iter_mut().zip(all) {
            ui.horizontal(|ui| {
                let title = ui.label(format!("{} ({})", series.title, series.unit));
                series
                    .healthy
                    .is_some()
                    .then(|| title.on_hover_text("The dashed line is the vessel without disease."));
                let reading =
                    read_at.map(|node| format!(": {:.1} at {:.1} mm", series.at(node), tree.nodes[node].distance_mm));
                widgets::hint(
                    ui,
                    analysis.branch_title(branch) + &reading.unwrap_or_else(|| ", by mm from its origin".into()),
                );
            });
            actions.extend(plot(ui, state, branch, &series));
        }
    });
    actions
}

/// Round values, at most about `count` of them.
fn ticks(input: egui_plot::GridInput, count: f64) -> Vec<egui_plot::GridMark> {
    let least = (input.bounds.1 - input.bounds.0).max(1e-3) / (count + 1.0);
    let decade = 10f64.powf(least.log10().floor());
    let step_size = [1.0, 2.0, 5.0]
        .map(|factor| factor * decade)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * decade);
    (1..)
        .map(|k| f64::from(k) * step_size)
        .take_while(|&value| value < input.bounds.1)
        .map(|value| egui_plot::GridMark { value, step_size })
        .collect()
}

fn plot(ui: &mut Ui, state: &State, branch: BranchId, series: &Series) -> Option<Action> {
    let (document, tree, title, colours) = (state.document, state.tree, series.title, theme::colours(ui));
    let top = 1.3
        * series
            .values
            .iter()
            .chain(series.healthy.iter().flatten())
            .copied()
            .fold(0.1, f64::max);
    let (nodes, length_mm) = (tree.branches[branch].nodes, tree.length_mm(branch).max(1.0));
    let point = |node: NodeId| [tree.nodes[node].distance_mm, series.at(node)];
    let draw = |plot: &mut PlotUi| {
        plot.set_plot_bounds(egui_plot::PlotBounds::from_min_max([0.0, 0.0], [length_mm, top]));
        let mut last_label_mm = [f64::NEG_INFINITY; 2];
        for side in tree.side_branches(Some(branch)) {
            let (Some(origin), name) = (tree.origin(side), &state.analysis.names[side]) else {
                continue;
            };
            let (at_mm, colour) = (tree.nodes[origin].distance_mm, theme::colour(state.colour_of(side)));
            plot.vline(
                VLine::new("", at_mm)
                    .color(colour.gamma_multiply(0.45))
                    .allow_hover(false),
            );
            if let Some(level) = last_label_mm
                .iter()
                .position(|last_mm| at_mm - last_mm > 0.11 * length_mm)
                .filter(|_| state.analysis.has_own_name(side))
            {
                last_label_mm[level] = at_mm;
                let anchor = if at_mm > 0.88 * length_mm { Align2::RIGHT_TOP } else { Align2::LEFT_TOP };
                let text = RichText::new(format!(" {name} ")).size(10.5).color(colours.faint);
                plot.text(
                    Text::new("", PlotPoint::new(at_mm, top * (1.0 - 0.1 * level as f64)), text)
                        .anchor(anchor)
                        .allow_hover(false),
                );
            }
        }
        if let Some(healthy) = &series.healthy {
            let points: Vec<[f64; 2]> = nodes
                .iter()
                .zip(healthy)
                .map(|(node, &value)| [tree.nodes[node].distance_mm, value])
                .collect();
            let style = egui_plot::LineStyle::dashed_dense();
            plot.line(
                Line::new("", points)
                    .color(colours.faint)
                    .style(style)
                    .allow_hover(false),
            );
        }
        let line = Line::new("", nodes.iter().map(point).collect::<Vec<_>>());
        plot.line(
            line.color(theme::colour(state.colour_of(branch)))
                .width(1.8)
                .allow_hover(false),
        );
        let stenoses: Vec<[f64; 2]> = state
            .analysis
            .findings
            .stenoses
            .iter()
            .map(|stenosis| stenosis.node)
            .filter(|&node| nodes.contains(node))
            .map(point)
            .collect();
        plot.points(
            Points::new("", stenoses)
                .radius(4.0)
                .filled(false)
                .color(colours.warning)
                .allow_hover(false),
        );
        let marker = if colours.text.r() > 128 {
            theme::colour(palette::RISK_OUTLINE)
        } else {
            colours.text
        };
        let marks = document
            .case
            .obstructed_nodes()
            .into_iter()
            .map(|node| (node, marker))
            .chain(document.hover.node.map(|node| (node, colours.faint)));
        for (node, colour) in marks.filter(|&(node, _)| nodes.contains(node)) {
            plot.vline(
                VLine::new("", tree.nodes[node].distance_mm)
                    .color(colour)
                    .width(1.5)
                    .allow_hover(false),
            );
        }
        plot.pointer_coordinate()
            .map(|pointer| tree.at_distance(branch, pointer.x))
    };
    let fixed = Plot::new(title)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false);
    let fixed = fixed
        .x_grid_spacer(|input| ticks(input, 7.0))
        .y_grid_spacer(|input| ticks(input, 4.0))
        .grid_spacing(4.0..=12.0);
    let axis = |hints: egui_plot::AxisHints<'static>| {
        vec![
            hints
                .label_spacing(8.0..=12.0)
                .tick_label_color(colours.faint)
                .tick_label_font(egui::FontId::proportional(10.5))
                .min_thickness(20.0),
        ]
    };
    let fixed = fixed
        .custom_x_axes(axis(egui_plot::AxisHints::new_x()))
        .custom_y_axes(axis(egui_plot::AxisHints::new_y()));
    let shown_plot = fixed
        .show_x(false)
        .show_y(false)
        .show_background(false)
        .grid_color(colours.line)
        .min_size(egui::vec2(40.0, 30.0))
        .show(ui, draw);
    let response = shown_plot.response;
    widgets::name(&response, egui::Role::Canvas, &format!("Plot of {}", title.to_lowercase()));
    let node = shown_plot.inner?;
    if response.clicked() || response.dragged() {
        Some(Action::Obstruct { node, is_added: false })
    } else {
        response.hovered().then_some(Action::Hover(Hover::on_node(node)))
    }
}
