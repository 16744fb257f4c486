//! The 3D view: the picture, the pointer in it, and what is drawn over it.

mod angle;
mod handles;
mod labels;
mod lesion_tags;
mod markers;
mod orientation;
mod ostium_question;
mod pointer;

use egui::{PointerButton, Response, Sense, Ui, vec2};

use super::canvas::{CanvasSlot, Graphics, Viewport};
use super::state::State;
use super::{drawing, legend, theme, widgets};
use crate::view::Pose;
use crate::workspace::{Action, LookChange, Tab, Tool};

/// Scrolling this far zooms by a factor of e.
const SCROLL_POINTS: f32 = 400.0;

pub fn show(ui: &mut Ui, state: &State, graphics: &mut Graphics) -> Vec<Action> {
    let (rect, response) = ui.allocate_exact_size(ui.available_size().max(vec2(8.0, 8.0)), Sense::CLICK | Sense::DRAG);
    widgets::set_accessible_name(&response, egui::Role::Canvas, "3D view");
    let (document, next_pose) = (state.document, state.document.view.pending_camera);
    let camera = document
        .look()
        .camera
        .filter(|_| next_pose.is_none())
        .unwrap_or_else(|| {
            let pose = next_pose.unwrap_or_else(|| Pose::Home.camera(state.analysis));
            pose.fitted(document.prepared.meshes.extent.iter().copied(), rect.aspect_ratio().into())
        });
    let viewport = navigated(ui, &response, Viewport { camera, rect }, document.selection.tool);
    let has_moved = next_pose.is_some() || document.look().camera != Some(viewport.camera);
    let mut actions = Vec::from_iter(has_moved.then_some(LookChange::Camera(viewport.camera).into()));
    let background = theme::rgb(theme::colours(ui).backdrop);
    graphics.show(ui, CanvasSlot::Main, rect, |size| state.scene_builder_3d(background).scene(viewport.camera, size));

    let mut taken = vec![orientation::show(ui, viewport)];
    if state.tab == Tab::Stages {
        return actions;
    }
    let tags = lesion_tags::place(ui, viewport, state);
    taken.extend(tags.iter().map(lesion_tags::LesionTag::extent));
    actions.extend(markers::lesions(ui, viewport, state, &tags));
    markers::show(ui, viewport, state);
    drawing::overlay(ui, viewport, state, None);
    actions.extend(handles::plane(ui, viewport, state));
    if state.tab == Tab::Segments {
        actions.extend(handles::long_axis(ui, viewport, state));
    }
    if state.shows_obstructions() && !state.is_drawing() {
        actions.extend(handles::obstructions(ui, viewport, state));
    }
    if state.shows_plan() {
        actions.extend(handles::stents(ui, viewport, state, &mut taken));
        actions.extend(handles::bypasses(ui, viewport, state, &mut taken));
    }
    // Beside a section there is no room for the legend, which then goes below both views.
    if !state.shows_section() {
        taken.push(legend::in_corner(ui, rect, state));
    }
    let (answer, question) = ostium_question::show(ui, viewport, state);
    actions.extend(answer);
    taken.extend(question);
    let corner = angle::show(ui, viewport, state);
    actions.extend(corner.actions);
    taken.push(corner.rect);
    labels::show(ui, viewport, state, taken);
    actions.extend(pointer::handle_pointer(ui, &response, viewport, state, &tags));
    actions
}

fn navigated(ui: &Ui, response: &Response, mut viewport: Viewport, tool: Tool) -> Viewport {
    let moved = viewport.to_camera_units(response.drag_delta());
    if response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
        (tool != Tool::PaintTarget).then(|| viewport.camera.orbit(moved));
    } else if response.dragged() {
        viewport.camera.target -= viewport.camera.shift_at(viewport.camera.target, moved);
    }
    if let Some(pointer) = ui.ctx().pointer_hover_pos().filter(|_| response.contains_pointer()) {
        let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / SCROLL_POINTS).exp());
        if factor != 1.0 {
            viewport
                .camera
                .zoom(factor.into(), viewport.to_camera_units(pointer - viewport.rect.center()));
        }
    }
    viewport
}
