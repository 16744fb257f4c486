//! What can be dragged in the view: obstructions, the plane, and the ends of the long axis.

use egui::{Color32, CursorIcon, Pos2, Rect, Response, Sense, Stroke, Ui, vec2};
use glam::DVec3;

use crate::app::canvas::Lens;
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::axis::NodeId;
use crate::geometry::Plane;
use crate::presentation::palette;
use crate::study::Change;
use crate::workspace::{Action, Choice, LookChange};

const GRIP_POINTS: f32 = 22.0;
const TILT_ARM_MM: f64 = 34.0;
/// A little weight on distance keeps a dragged obstruction from jumping where vessels cross.
const POINTS_PER_MM_MOVED: f32 = 0.15;

fn grip(ui: &Ui, lens: Lens, at: Pos2, name: &str) -> Response {
    let rect = Rect::from_center_size(at, vec2(GRIP_POINTS, GRIP_POINTS)).intersect(lens.rect);
    let response = ui
        .interact(rect, ui.scope_id().with(name), Sense::CLICK | Sense::DRAG)
        .on_hover_cursor(CursorIcon::Grab);
    widgets::name(&response, egui::Role::Button, name);
    response
}

fn knob(ui: &Ui, lens: Lens, at: Pos2, radius: f32, name: &str) -> Response {
    let (response, colours) = (grip(ui, lens, at, name), theme::colours(ui));
    let grown = if response.hovered() || response.dragged() { 2.0 } else { 0.0 };
    ui.painter_at(lens.rect)
        .circle(at, radius + grown, colours.accent, (1.5, colours.backdrop));
    response.on_hover_text(name)
}

pub fn obstructions(ui: &Ui, lens: Lens, state: &State) -> Vec<Action> {
    let (document, tree, mut actions) = (state.document, state.tree, Vec::new());
    for (number, &obstruction) in (1..).zip(&document.case.obstructions) {
        let node = obstruction.node;
        let Some(at) = lens.to_screen(tree.nodes[node].position) else {
            continue;
        };
        let response = grip(ui, lens, at, &format!("Obstruction {number}"));
        if response.clicked() || response.drag_started() {
            actions.push(Choice::Obstruction(obstruction.id).into());
        }
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
            // Along the way that blood takes through it.
            let cost = |other: &NodeId| {
                lens.to_screen(tree.nodes[*other].position)
                    .map_or(f32::INFINITY, |at| at.distance(pointer))
                    + POINTS_PER_MM_MOVED * tree.gap_mm(*other, node) as f32
            };
            let nearest = tree
                .upstream(node)
                .chain(tree.behind(node).iter())
                .min_by(|a, b| cost(a).total_cmp(&cost(b)));
            actions.extend(
                nearest
                    .filter(|&nearest| nearest != node)
                    .map(|node| Action::Obstruct { node, is_added: false }),
            );
        }
        let is_visible =
            state
                .picker()
                .is_visible(lens.camera.eye(), tree.nodes[node].position, tree.nodes[node].radius_mm + 1.0);
        let strength = if is_visible { 1.0 } else { 0.45 };
        let (painter, ink) = (ui.painter_at(lens.rect), Color32::from_gray(18).gamma_multiply(strength));
        let radius =
            if document.active_obstruction() == Some(obstruction) { 9.5 } else { 8.0 } + f32::from(response.hovered());
        painter.circle(at, radius, theme::colour(palette::RISK_OUTLINE).gamma_multiply(strength), (1.5, ink));
        if document.case.obstructions.len() > 1 {
            painter.text(at, egui::Align2::CENTER_CENTER, number, theme::bold(11.5), ink);
        } else {
            for arm in [vec2(3.4, 3.4), vec2(3.4, -3.4)] {
                painter.line_segment([at - arm, at + arm], (2.0, ink));
            }
        }
    }
    actions
}

pub fn plane(ui: &Ui, lens: Lens, state: &State) -> Option<Action> {
    let (plane, wall) = state.document.look().plane.zip(state.analysis.wall())?;
    let (painter, accent) = (ui.painter_at(lens.rect), theme::colours(ui).accent);
    let (radius_mm, across) = (0.37 * wall.surface.bounds().diagonal(), plane.normal.any_orthonormal_vector());
    let rim = (0..=96).filter_map(|step| {
        lens.to_screen(
            plane.origin + across.rotate_axis(plane.normal, f64::from(step) * std::f64::consts::TAU / 96.0) * radius_mm,
        )
    });
    painter.line(rim.collect(), Stroke::new(1.0, accent.gamma_multiply(0.55)));
    let tip = plane.origin + plane.normal * TILT_ARM_MM;
    let (centre, mut end) = lens.to_screen(plane.origin).zip(lens.to_screen(tip))?;
    // Seen face on the arm has no length; then dragging up moves the plane away.
    let is_face_on = centre.distance(end) < GRIP_POINTS;
    let arm = if is_face_on {
        vec2(0.0, TILT_ARM_MM as f32 * lens.points_per_mm(plane.origin))
    } else {
        end - centre
    };
    end = if is_face_on { centre + arm.normalized() * GRIP_POINTS } else { end };
    painter.line_segment([centre, end], (1.5, accent));
    let tilted = knob(ui, lens, end, 5.0, "Tilt the plane").drag_delta();
    let moved = knob(ui, lens, centre, 8.0, "Move the plane").drag_delta();
    if tilted != egui::Vec2::ZERO {
        return Some(LookChange::TiltPlane(Plane::new(plane.origin, lens.dragged(tip, tilted) - plane.origin)).into());
    }
    let by_mm = f64::from(moved.dot(arm) / arm.length_sq()) * TILT_ARM_MM;
    (moved != egui::Vec2::ZERO).then_some(LookChange::MovePlane { by_mm }.into())
}

pub fn long_axis(ui: &Ui, lens: Lens, state: &State) -> Option<Action> {
    let (edits, axis) = (&state.document.study().edits, state.analysis.bulls_eye().map(|eye| eye.axis));
    let (base, apex) = (edits.base.or(axis.map(|axis| axis.base))?, edits.apex.or(axis.map(|axis| axis.apex))?);
    let (from, to) = lens.to_screen(base).zip(lens.to_screen(apex))?;
    let (painter, colours) = (ui.painter_at(lens.rect), theme::colours(ui));
    painter.extend(egui::Shape::dashed_line(&[from, to], (1.5, colours.accent), 7.0, 5.0));
    let end = |name: &str, point: DVec3, at: Pos2| {
        widgets::plate(ui, lens.rect, at + vec2(12.0, -12.0), name.into(), colours.accent);
        let moved = knob(ui, lens, at, 6.0, &format!("{name} of the long axis")).drag_delta();
        (moved != egui::Vec2::ZERO).then(|| lens.dragged(point, moved))
    };
    let (base, apex) = (end("Base", base, from).map(Change::MoveBase), end("Apex", apex, to).map(Change::MoveApex));
    base.or(apex).map(Action::from)
}
