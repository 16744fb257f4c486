//! Places pointed out in the view: ostia, cuts, stenoses, a notice's places, delivery sites, and a probed point.

use egui::{Align2, Color32, Pos2, Shape, Stroke, Ui, vec2};
use glam::DVec3;

use super::lesion_tags::{RING_POINTS, Tag};
use crate::app::canvas::Lens;
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::view::Visibility;

pub fn show(ui: &Ui, lens: Lens, state: &State, tags: &[Tag]) {
    let (document, analysis, choices) = (state.document, state.analysis, &state.document.choices);
    let (tree, picker) = (state.tree, state.picker());
    let (painter, colours) = (ui.painter_at(lens.rect), theme::colours(ui));
    let (white, dark) = (Color32::WHITE, Color32::from_gray(18));
    let seen = |point: DVec3| {
        lens.to_screen(point)
            .filter(|_| picker.is_visible(lens.camera.eye(), point, 2.5))
    };
    let ring = |at: Pos2, radius: f32, colour: Color32| {
        painter.circle_stroke(at, radius - 0.75, (3.5, dark.gamma_multiply(0.7)));
        painter.circle_stroke(at, radius, (2.0, colour));
    };

    if document.look().arteries != Visibility::Hidden {
        for at in tree.roots().filter_map(|root| seen(tree.nodes[root].position)) {
            painter.circle(at, 3.5, white, (1.2, dark));
        }
        for at in analysis.flow.cuts.iter().filter_map(|cut| seen(cut.position)) {
            painter.add(Shape::convex_polygon(
                [vec2(0.0, -5.0), vec2(5.0, 0.0), vec2(0.0, 5.0), vec2(-5.0, 0.0)]
                    .map(|arm| at + arm)
                    .to_vec(),
                dark,
                (1.3, white),
            ));
        }
    }
    for tag in tags {
        ring(tag.at, RING_POINTS, colours.warning);
        widgets::plate(ui, lens.rect, tag.plate.min, tag.text.clone(), colours.warning);
    }
    for at in choices
        .notice
        .iter()
        .flat_map(|notice| &notice.places)
        .filter_map(|&place| lens.to_screen(place))
    {
        ring(at, 15.0, white);
        ring(at, 20.0, colours.warning);
    }
    for (number, at) in ('A'..='Z')
        .zip(state.plan.iter().flat_map(|plan| &plan.sites))
        .filter_map(|(number, &site)| Some((number, lens.to_screen(tree.nodes[site].position)?)))
    {
        painter.circle(at, 10.0, white, (1.5, dark));
        painter.text(at, Align2::CENTER_CENTER, number, theme::bold(12.0), dark);
    }
    if let Some((point, at)) = choices.probe.and_then(|point| Some((point, lens.to_screen(point)?))) {
        if let Some(vessel) = analysis
            .feeder(point)
            .and_then(|node| lens.to_screen(tree.nodes[node].position))
        {
            painter.line_segment([at, vessel], Stroke::new(3.5, dark.gamma_multiply(0.6)));
            painter.line_segment([at, vessel], Stroke::new(1.5, white));
            ring(vessel, 7.0, white);
        }
        painter.circle(at, 4.0, white, (1.2, dark));
    }
    // Where the pointer is in another pane.
    if !ui.rect_contains_pointer(lens.rect) {
        let points = document
            .hover
            .wall_point
            .into_iter()
            .chain(document.hover.node.map(|node| tree.nodes[node].position));
        points
            .filter_map(|point| lens.to_screen(point))
            .for_each(|at| ring(at, 6.0, white));
    }
}
