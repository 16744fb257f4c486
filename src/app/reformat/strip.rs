//! The straightened vessel.

use coraxis_analysis::axis::NodeId;
use coraxis_analysis::figures::VesselCourse;
use coraxis_export::presentation::palette;
use egui::{Align2, Color32, FontId, Painter, PointerButton, Pos2, Rect, Response, Sense, Ui, pos2, vec2};

use super::subject::ReformatSubject;
use crate::app::cache::StripKey;
use crate::app::state::State;
use crate::app::{grips, scan_controls, theme, widgets};
use crate::workspace::{Action, CloseUp, Hover, SelectionChange};

const FONT: FontId = FontId::proportional(11.0);
const TICK_POINTS: f32 = 12.0;
const POINTS_PER_EDGE_STEP: f32 = 3.0;
/// Scrolling this far zooms by a factor of e.
const SCROLL_POINTS: f32 = 250.0;
const MIN_SPAN_MM: f64 = 15.0;
/// Limits the width in pixels, so that a reformat is computed within one frame even on a large screen.
const MAX_COLUMNS: f32 = 1600.0;

/// Maps between the screen and millimetres along and across the vessel.
#[derive(Clone, Copy)]
struct StripScale {
    rect: Rect,
    start_mm: f64,
    points_per_mm: f64,
}

impl StripScale {
    fn x(self, along_mm: f64) -> f32 {
        self.rect.left() + ((along_mm - self.start_mm) * self.points_per_mm) as f32
    }

    fn y(self, across_mm: f64) -> f32 {
        self.rect.center().y - (across_mm * self.points_per_mm) as f32
    }

    fn along_mm(self, at: Pos2) -> f64 {
        self.start_mm + f64::from(at.x - self.rect.left()) / self.points_per_mm
    }

    fn across_mm(self, at: Pos2) -> f64 {
        f64::from(self.rect.center().y - at.y) / self.points_per_mm
    }
}

pub fn show(ui: &Ui, state: &State, subject: &ReformatSubject, rect: Rect) -> Vec<Action> {
    let response = ui.interact(rect, ui.scope_id().with("reformat"), Sense::click_and_drag());
    widgets::set_accessible_name(&response, egui::Role::Canvas, "Straightened reformat");
    let scale = StripScale {
        rect,
        start_mm: subject.span_mm.start,
        points_per_mm: f64::from(rect.width()) / subject.length_mm(),
    };
    let (look, painter) = (state.document.look().scan, ui.painter_at(rect));
    let pixels = rect.size() * ui.pixels_per_point().min(MAX_COLUMNS / rect.width());
    let key = StripKey {
        branch: subject.branch,
        span_mm: subject.span_mm.clone(),
        turn_degrees: look.turn_degrees,
        pixels: [pixels.x, pixels.y].map(|side| side.max(1.0) as usize),
        window: state.grey_window(subject.scan),
    };
    let texture = state.cache.strip.get(key, |key| {
        let greys = subject
            .vessel
            .course
            .straightened(&subject.scan.image, &key.span_mm, key.turn_degrees, key.pixels);
        subject.texture(ui.ctx(), state, &greys)
    });
    painter.image(texture.id(), rect, Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::WHITE);
    if look.shows_outlines {
        lumen_edges(&painter, state, subject, scale);
    }
    marks(&painter, state, subject, scale);
    let mut actions = handle_pointer(ui, &response, state, subject, scale);
    actions.extend(navigate(ui, &response, subject, scale));
    actions.extend(scan_controls::drag_window(ui, &response, state, subject.scan));
    actions
}

fn lumen_edges(painter: &Painter, state: &State, subject: &ReformatSubject, scale: StripScale) {
    let Some(lumen) = &state.analysis.heart.arteries else {
        return;
    };
    let count = (scale.rect.width() / POINTS_PER_EDGE_STEP) as usize;
    let stations = subject
        .vessel
        .course
        .stations(&subject.span_mm, state.document.look().scan.turn_degrees, count);
    let edges: Vec<[Option<f64>; 2]> = stations
        .into_iter()
        .map(|station| VesselCourse::edges_mm(lumen, station))
        .collect();
    for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
        let place = |(step, edges): (usize, &[Option<f64>; 2])| {
            let x = scale.rect.left() + scale.rect.width() * (step as f32 + 0.5) / count as f32;
            edges[side].map(|reach_mm| pos2(x, scale.y(sign * reach_mm)))
        };
        let places: Vec<Option<Pos2>> = edges.iter().enumerate().map(place).collect();
        for run in places.split(Option::is_none) {
            painter.line(
                run.iter().flatten().copied().collect(),
                (1.0, theme::colour(palette::LUMEN_OUTLINE).gamma_multiply(0.8)),
            );
        }
    }
}

/// Marks the branches, lesions and obstructions along the picture's edges, clear of the lumen.
fn marks(painter: &Painter, state: &State, subject: &ReformatSubject, scale: StripScale) {
    let (tree, rect) = (state.tree, scale.rect);
    let x_of = |node: NodeId| subject.vessel.along_mm(node).map(|along_mm| scale.x(along_mm));
    let label = |at: Pos2, anchor: Align2, text: String, ink: Color32| {
        let galley = painter.layout_no_wrap(text, FONT, ink);
        let place = anchor.anchor_size(at, galley.size());
        painter.rect_filled(place.expand(1.5), 2.0, Color32::from_black_alpha(170));
        painter.galley(place.min, galley, ink);
    };
    let is_alike = |&a: &NodeId, &b: &NodeId| {
        (tree.nodes[a].branch, tree.nodes[a].is_drawn()) == (tree.nodes[b].branch, tree.nodes[b].is_drawn())
    };
    for part in subject.vessel.nodes.chunk_by(is_alike) {
        let Some((from, to)) = x_of(part[0]).zip(x_of(part[part.len() - 1])) else {
            continue;
        };
        let (first, from) = (&tree.nodes[part[0]], from.max(rect.left()));
        let colour = theme::colour(state.colour_of(first.branch));
        painter.hline(from..=to.max(from), rect.bottom() - 1.5, (3.0, colour));
        let name = state.analysis.branch_title(first.branch) + if first.is_drawn() { ", drawn" } else { "" };
        if to - from > 7.0 * name.len() as f32 {
            label(pos2(from + 3.0, rect.bottom() - 5.0), Align2::LEFT_BOTTOM, name, Color32::WHITE);
        }
    }
    for lesion in state
        .analysis
        .findings
        .stenoses
        .iter()
        .chain(&state.analysis.findings.doubtful_stenoses)
    {
        if let Some(((from, to), middle)) = x_of(lesion.nodes.start)
            .zip(x_of(lesion.nodes.last()))
            .zip(x_of(lesion.marked_node()))
        {
            painter.hline(from..=to, rect.top() + 1.5, (3.0, theme::LESION));
            label(pos2(middle + 5.0, rect.top() + 5.0), Align2::LEFT_TOP, lesion.marker_text(), theme::LESION);
        }
    }
    for place in state.analysis.calcifications() {
        if let Some((from, to)) = x_of(place.nodes.start).zip(x_of(place.nodes.last())) {
            let y = rect.top() + 2.0 * TICK_POINTS;
            painter.hline(from..=to.max(from + 2.0), y, (3.0, theme::CALCIUM));
            label(pos2(to + 6.0, y), Align2::LEFT_CENTER, "calcium".into(), theme::CALCIUM);
        }
    }
    let obstructions = state
        .document
        .case
        .obstructed_nodes()
        .into_iter()
        .map(|node| (node, theme::colour(palette::MARKER)));
    for (node, colour) in [(subject.cross_section_node, Color32::WHITE)]
        .into_iter()
        .chain(obstructions)
    {
        for y in [rect.top(), rect.bottom() - TICK_POINTS] {
            x_of(node)
                .into_iter()
                .for_each(|x| widgets::outlined_line(painter, vec![pos2(x, y), pos2(x, y + TICK_POINTS)], 1.5, colour));
        }
    }
    label(
        rect.right_bottom() - vec2(4.0, 5.0),
        Align2::RIGHT_BOTTOM,
        format!("{:.0} mm", subject.length_mm()),
        Color32::LIGHT_GRAY,
    );
}

fn handle_pointer(
    ui: &Ui,
    response: &Response,
    state: &State,
    subject: &ReformatSubject,
    scale: StripScale,
) -> Vec<Action> {
    let is_placing =
        response.clicked() || (response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift));
    let pointer = response
        .interact_pointer_pos()
        .filter(|_| is_placing)
        .or(response.hover_pos().filter(|_| !response.dragged()));
    let Some(pointer) = pointer.map(|pointer| scale.rect.clamp(pointer)) else {
        return Vec::new();
    };
    let (along_mm, turn_degrees) = (scale.along_mm(pointer), state.document.look().scan.turn_degrees);
    let node = subject.vessel.node_at(along_mm);
    if is_placing {
        // The picture must not jump to a lesion that the obstruction passes.
        return vec![
            SelectionChange::CloseUp(subject.close_up()).into(),
            Action::Obstruct { node, is_added: false },
        ];
    }
    let station = subject.vessel.course.at(along_mm).turned(turn_degrees);
    if let Some(value) = subject
        .scan
        .describe_value(station.position + station.across * scale.across_mm(pointer))
    {
        widgets::callout(ui, scale.rect, pointer + vec2(16.0, 18.0), value, theme::colours(ui).text);
    }
    vec![Action::Hover(Hover::on_node(node))]
}

/// The wheel zooms about the pointer; Shift and a drag, or the arrow keys, pan.
fn navigate(ui: &Ui, response: &Response, subject: &ReformatSubject, scale: StripScale) -> Option<Action> {
    const POINTS_PER_KEY: f32 = 20.0;
    let is_panning = response.dragged_by(PointerButton::Middle)
        || (response.dragged_by(PointerButton::Primary) && ui.input(|input| input.modifiers.shift));
    let shift = grips::arrow_key_steps(ui, response).x * POINTS_PER_KEY
        - if is_panning { response.drag_delta().x } else { 0.0 };
    let before = subject.close_up();
    let mut close_up = CloseUp {
        middle_mm: before.middle_mm + f64::from(shift) / scale.points_per_mm,
        ..before
    };
    if let Some(pointer) = response.hover_pos() {
        let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / SCROLL_POINTS).exp());
        close_up.length_mm = (before.length_mm / f64::from(factor)).max(MIN_SPAN_MM.min(before.length_mm));
        close_up.middle_mm +=
            (scale.along_mm(pointer) - before.middle_mm) * (1.0 - close_up.length_mm / before.length_mm);
    }
    (close_up != before).then_some(SelectionChange::CloseUp(close_up).into())
}
