//! The 3D view: the picture, the pointer in it, and what is drawn over it.

mod handles;
mod labels;
mod legends;
mod markers;

use egui::{PointerButton, Response, Sense, Ui, vec2};

use super::canvas::{Graphics, Lens, Slot};
use super::derived::Setting;
use super::document::{Document, Tool};
use super::panes::{self, Tab};
use super::{theme, widgets};
use crate::view::{Pick, Picker, Pose};

/// A vessel is caught from this many points away.
const SLACK_POINTS: f32 = 3.0;
pub const DEFAULT_BRUSH_MM: f64 = 12.0;

pub fn show(ui: &mut Ui, document: &mut Document, setting: &Setting, graphics: &mut Graphics, tab: Tab) {
    let (rect, response) = ui.allocate_exact_size(ui.available_size().max(vec2(8.0, 8.0)), Sense::CLICK | Sense::DRAG);
    widgets::name(&response, egui::Role::Canvas, "3D view");
    let (shown, aspect) = (&setting.shown, f64::from(rect.aspect_ratio()));
    let camera = match (document.next_pose.take(), document.look.camera) {
        (None, Some(camera)) => camera,
        (pose, _) => pose
            .unwrap_or_else(|| Pose::Home.camera(&shown.analysis))
            .fitted(shown.scenery.extent.iter().copied(), aspect),
    };
    if tab != Tab::Delivery && document.choices.tool == Tool::PaintTarget {
        document.choices.tool = Tool::Obstruct;
    }
    let mut lens = Lens { camera, rect };
    navigate(ui, &response, &mut lens, document.choices.tool);
    document.look.camera = Some(lens.camera);
    let background = theme::rgb(theme::colours(ui).backdrop);
    graphics.show(ui, Slot::Main, rect, |size, is_coarse| {
        setting.craft(&document.look, is_coarse, background).scene(lens.camera, size)
    });

    legends::orientation(ui, lens);
    if tab == Tab::Stages {
        return;
    }
    legends::colours(ui, rect, document, tab == Tab::Delivery);
    labels::show(ui, lens, document);
    markers::show(ui, lens, document, tab);
    handles::plane(ui, lens, document);
    if tab == Tab::Segments {
        handles::long_axis(ui, lens, document);
    }
    handles::obstructions(ui, lens, document, tab != Tab::Delivery);
    point(ui, &response, lens, document, tab != Tab::Delivery);
    legends::prompt(ui, rect, document);
}

fn navigate(ui: &Ui, response: &Response, lens: &mut Lens, tool: Tool) {
    let moved = lens.scaled(response.drag_delta());
    if response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
        (tool != Tool::PaintTarget).then(|| lens.camera.orbit(moved));
    } else if response.dragged() {
        lens.camera.target -= lens.camera.shift_at(lens.camera.target, moved);
    }
    if let Some(pointer) = ui.ctx().pointer_hover_pos().filter(|_| response.contains_pointer()) {
        let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 400.0).exp());
        if factor != 1.0 {
            lens.camera.zoom(factor.into(), lens.scaled(pointer - lens.rect.center()));
        }
    }
}

fn point(ui: &Ui, response: &Response, lens: Lens, document: &mut Document, may_obstruct: bool) {
    let shown = document.shown.clone();
    let (analysis, tool) = (&shown.analysis, document.choices.tool);
    let picker = Picker { analysis, look: &document.look };
    let is_painting = tool == Tool::PaintTarget && response.dragged_by(PointerButton::Primary);
    let pointer =
        response.hover_pos().filter(|_| is_painting || !(response.dragged() || response.context_menu_opened()));
    let pick = pointer.and_then(|pointer| {
        let ray = lens.ray(pointer);
        match tool {
            Tool::PaintTarget => picker.wall_distance(&ray).map(|distance| Pick::Wall(ray.at(distance))),
            _ => picker.pick(&ray, ray.direction.distance(lens.ray(pointer + vec2(SLACK_POINTS, 0.0)).direction)),
        }
    });
    if response.secondary_clicked() {
        document.choices.menu_node = if let Some(Pick::Vessel(node)) = pick { Some(node) } else { None };
    }
    if let Some(node) = document.choices.menu_node {
        response.context_menu(|ui| panes::node_menu(ui, document, node));
    }
    let readout = match (pick, pointer) {
        (Some(Pick::Wall(point)), Some(pointer)) if tool == Tool::PaintTarget => {
            let (radius_mm, patches) =
                (document.choices.brush_mm.unwrap_or(DEFAULT_BRUSH_MM), &mut document.study.delivery.patches);
            ui.painter_at(lens.rect).circle_stroke(
                pointer,
                radius_mm as f32 * lens.points_per_mm(point),
                (1.5, egui::Color32::WHITE),
            );
            if (response.clicked() || is_painting)
                && patches.iter().all(|patch| patch.0.distance(point) + 0.7 * radius_mm > patch.1)
            {
                patches.push((point, radius_mm));
            }
            None
        }
        (Some(Pick::Vessel(node)), _) => {
            ui.ctx().set_cursor_icon(egui::CursorIcon::PointingHand);
            document.next_hover.node = Some(node);
            if response.clicked() && may_obstruct {
                document.obstruct(node, tool == Tool::AddObstruction || ui.input(|input| input.modifiers.shift));
                document.choices.tool = Tool::Obstruct;
            }
            let behind = analysis
                .muscle(&analysis.behind(&[node]))
                .map(|amount| format!("\n{:.1} g behind it, {:.1}%", amount.mass_g, amount.percent));
            Some(analysis.describe(node) + &behind.unwrap_or_default())
        }
        (Some(Pick::Wall(point)), _) => {
            document.next_hover.wall_point = Some(point);
            response.clicked().then(|| document.probe(point));
            Some(document.describe_wall(point))
        }
        (None, _) => {
            response.clicked().then(|| {
                (document.choices.branch, document.choices.probe, document.choices.notice) = (None, None, None)
            });
            None
        }
    };
    readout.zip(pointer).map(|(text, pointer)| {
        widgets::plate(ui, lens.rect, pointer + vec2(16.0, 18.0), text, theme::colours(ui).text)
    });
}
