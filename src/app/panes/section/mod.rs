//! The cut face seen square on, with zoom, pan and calipers.

mod annotations;
mod calipers;
mod controls;
mod sheet;

use egui::{PointerButton, Response, Sense, Ui};
use glam::DVec2;

use crate::app::canvas::{Graphics, Slot};
use crate::app::state::State;
use crate::app::{grips, theme, widgets};
use crate::view::{Framing, Look, Picker, Visibility};
use crate::workspace::{Action, Hover, LookChange};
pub use controls::bar;
use sheet::Sheet;

const MM_PER_SCROLLED_POINT: f64 = 0.04;
const PAN_POINTS_PER_KEY: f32 = 8.0;

pub fn show(ui: &mut Ui, state: &State, graphics: &mut Graphics) -> Vec<Action> {
    let look = state.document.look();
    let Some(((plane, wall), cut)) = look.plane.zip(state.analysis.wall()).zip(state.cut_face.as_deref()) else {
        return Vec::new();
    };
    let (rect, response) =
        ui.allocate_exact_size(ui.available_size().max(egui::vec2(8.0, 8.0)), Sense::click_and_drag());
    widgets::name(&response, egui::Role::Canvas, "Section in 2D");
    let (sheet, backdrop) = (Sheet::new(state, wall, plane, rect), theme::rgb(theme::colours(ui).backdrop));
    graphics.show(ui, Slot::Section, rect, |size| state.craft(backdrop).flat_scene(sheet.lens.camera, size));
    annotations::show(ui, sheet, state, cut);

    if response.has_focus() {
        ui.painter()
            .rect_stroke(rect, 0.0, (1.5, theme::colours(ui).accent), egui::StrokeKind::Inside);
    }

    let is_panning = !response.dragged_by(PointerButton::Primary) || ui.input(|input| input.modifiers.shift);
    let mut actions = navigate(ui, &response, sheet, look.framing, is_panning);
    actions.extend(controls::corner(ui, sheet, state, cut));
    actions.extend(calipers::draw_new(ui, &response, sheet, state).filter(|_| !is_panning));
    actions.extend(calipers::show(ui, sheet, state));
    actions.extend(read_wall(ui, &response, sheet, state));
    actions
}

fn navigate(ui: &Ui, response: &Response, sheet: Sheet, before: Framing, is_panning: bool) -> Vec<Action> {
    let in_mm = |points: egui::Vec2| DVec2::new(points.x.into(), (-points.y).into()) / f64::from(sheet.points_per_mm());
    let dragged = if is_panning { response.drag_delta() } else { egui::Vec2::ZERO };
    let pan_mm = before.pan_mm + in_mm(grips::arrows(ui, response) * PAN_POINTS_PER_KEY - dragged);
    let (mut framing, mut actions) = (Framing { pan_mm, ..before }, Vec::new());
    if let Some(pointer) = ui.ctx().pointer_hover_pos().filter(|_| response.contains_pointer()) {
        let (factor, scrolled) = ui.input(|input| (input.zoom_delta(), input.smooth_scroll_delta.y));
        framing = framing.zoomed(factor.into(), in_mm(pointer - sheet.lens.rect.center()));
        let by_mm = f64::from(scrolled) * MM_PER_SCROLLED_POINT;
        actions.extend((scrolled != 0.0).then_some(LookChange::MovePlane { by_mm }.into()));
    }
    actions.extend((framing != before).then_some(LookChange::Frame(framing).into()));
    actions
}

fn read_wall(ui: &Ui, response: &Response, sheet: Sheet, state: &State) -> Option<Action> {
    let pointer = response
        .hover_pos()
        .filter(|_| !response.dragged() && !ui.ctx().any_popup_open())?;
    let (ray, point) = (sheet.lens.ray(pointer), sheet.point_at(pointer));
    let look = Look {
        wall: Visibility::Solid,
        is_angiogram: false,
        ..state.document.look().clone()
    };
    let distance = Picker { analysis: state.analysis, look: &look }.wall_distance(&ray);
    ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
    distance.filter(|&distance| ray.at(distance).distance(point) < 1e-3)?;
    let (corner, text) = (pointer + egui::vec2(16.0, 18.0), state.analysis.describe_wall(point));
    widgets::plate(ui, sheet.lens.rect, corner, text, theme::colours(ui).text);
    Some(Action::Hover(Hover::on_wall(point)))
}
