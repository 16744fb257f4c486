//! What can be dragged in the view: obstructions, the plane, and the ends of the long axis.

use egui::{Color32, CursorIcon, Pos2, Rect, Response, Sense, Stroke, Ui, vec2};
use glam::DVec3;

use crate::app::canvas::Lens;
use crate::app::document::Document;
use crate::app::{theme, widgets};
use crate::presentation::palette;
use crate::view::Picker;

const GRIP_POINTS: f32 = 22.0;
const TILT_ARM_MM: f64 = 34.0;

fn grip(ui: &Ui, lens: Lens, at: Pos2, name: &str) -> Response {
    let rect = Rect::from_center_size(at, vec2(GRIP_POINTS, GRIP_POINTS)).intersect(lens.rect);
    let response =
        ui.interact(rect, ui.scope_id().with(name), Sense::CLICK | Sense::DRAG).on_hover_cursor(CursorIcon::Grab);
    widgets::name(&response, egui::Role::Button, name);
    response
}

fn knob(ui: &Ui, lens: Lens, at: Pos2, radius: f32, name: &str) -> Response {
    let (response, colours) = (grip(ui, lens, at, name), theme::colours(ui));
    let grown = if response.hovered() || response.dragged() { 2.0 } else { 0.0 };
    ui.painter_at(lens.rect).circle(at, radius + grown, colours.accent, (1.5, colours.backdrop));
    response.on_hover_text(name)
}

pub fn obstructions(ui: &Ui, lens: Lens, document: &mut Document, is_shown: bool) {
    let shown = document.shown.clone();
    let (tree, nodes) = (&shown.analysis.tree, document.obstructions());
    for (index, &node) in nodes.iter().enumerate().filter(|_| is_shown) {
        let Some(at) = lens.to_screen(tree.nodes[node].position) else { continue };
        let response = grip(ui, lens, at, &format!("Obstruction {}", index + 1));
        if response.clicked() || response.drag_started() {
            (document.choices.obstruction, document.choices.branch) = (index, Some(tree.nodes[node].branch));
        }
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
            // Along the way that blood takes through it; a little weight on distance keeps it from jumping where vessels cross.
            let cost = |other: &usize| {
                let position = tree.nodes[*other].position;
                lens.to_screen(position).map_or(f32::INFINITY, |at| at.distance(pointer))
                    + 0.15 * position.distance(tree.nodes[node].position) as f32
            };
            tree.upstream(node)
                .chain(tree.behind(node))
                .min_by(|a, b| cost(a).total_cmp(&cost(b)))
                .inspect(|&nearest| document.obstruct(nearest, false));
        }
        let is_visible = Picker { analysis: &shown.analysis, look: &document.look }.is_visible(
            lens.camera.eye(),
            tree.nodes[node].position,
            tree.nodes[node].radius_mm + 1.0,
        );
        let strength = if is_visible { 1.0 } else { 0.45 };
        let (painter, ink) = (ui.painter_at(lens.rect), Color32::from_gray(18).gamma_multiply(strength));
        let radius =
            if document.active_obstruction() == Some(index) { 9.5 } else { 8.0 } + f32::from(response.hovered());
        painter.circle(at, radius, theme::colour(palette::RISK_OUTLINE).gamma_multiply(strength), (1.5, ink));
        if nodes.len() > 1 {
            painter.text(at, egui::Align2::CENTER_CENTER, index + 1, theme::bold(11.5), ink);
        } else {
            for arm in [vec2(3.4, 3.4), vec2(3.4, -3.4)] {
                painter.line_segment([at - arm, at + arm], (2.0, ink));
            }
        }
    }
}

pub fn plane(ui: &Ui, lens: Lens, document: &mut Document) {
    let Some((plane, wall)) = document.look.plane.zip(document.shown.analysis.wall()) else { return };
    let (painter, accent) = (ui.painter_at(lens.rect), theme::colours(ui).accent);
    let (radius_mm, across) = (0.37 * wall.surface.bounds().diagonal(), plane.normal.any_orthonormal_vector());
    let rim = (0..=96).filter_map(|step| {
        lens.to_screen(
            plane.origin + across.rotate_axis(plane.normal, f64::from(step) * std::f64::consts::TAU / 96.0) * radius_mm,
        )
    });
    painter.line(rim.collect(), Stroke::new(1.0, accent.gamma_multiply(0.55)));
    let tip = plane.origin + plane.normal * TILT_ARM_MM;
    let Some((centre, mut end)) = lens.to_screen(plane.origin).zip(lens.to_screen(tip)) else { return };
    // Seen face on the arm has no length; then dragging up moves the plane away.
    let is_face_on = centre.distance(end) < GRIP_POINTS;
    let arm = if is_face_on { vec2(0.0, TILT_ARM_MM as f32 * lens.points_per_mm(plane.origin)) } else { end - centre };
    end = if is_face_on { centre + arm.normalized() * GRIP_POINTS } else { end };
    painter.line_segment([centre, end], (1.5, accent));
    let tilted = knob(ui, lens, end, 5.0, "Tilt the plane").drag_delta();
    let moved = knob(ui, lens, centre, 8.0, "Move the plane").drag_delta();
    if tilted != egui::Vec2::ZERO {
        document.look.plane = Some(crate::geometry::Plane::new(plane.origin, lens.dragged(tip, tilted) - plane.origin));
    } else if moved != egui::Vec2::ZERO {
        document.move_plane(f64::from(moved.dot(arm) / arm.length_sq()) * TILT_ARM_MM);
    }
}

pub fn long_axis(ui: &Ui, lens: Lens, document: &mut Document) {
    let (analysis, edits) = (&document.shown.analysis, &mut document.study.edits);
    let found = analysis.bulls_eye.map(|eye| (eye.axis.base, eye.axis.apex));
    let Some((base, apex)) = edits.base.or(found.map(|ends| ends.0)).zip(edits.apex.or(found.map(|ends| ends.1)))
    else {
        return;
    };
    let Some((from, to)) = lens.to_screen(base).zip(lens.to_screen(apex)) else { return };
    let (painter, colours) = (ui.painter_at(lens.rect), theme::colours(ui));
    painter.extend(egui::Shape::dashed_line(&[from, to], (1.5, colours.accent), 7.0, 5.0));
    let ends: [(&mut Option<DVec3>, DVec3, Pos2, &str); 2] =
        [(&mut edits.base, base, from, "Base"), (&mut edits.apex, apex, to, "Apex")];
    for (edit, point, at, name) in ends {
        widgets::plate(ui, lens.rect, at + vec2(12.0, -12.0), name.into(), colours.accent);
        let moved = knob(ui, lens, at, 6.0, &format!("{name} of the long axis")).drag_delta();
        if moved != egui::Vec2::ZERO {
            *edit = Some(lens.dragged(point, moved));
        }
    }
}
