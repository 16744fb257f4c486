//! Grips: small handles that are dragged over a picture. Tab reaches each, and the arrow keys then move it.

use egui::{CursorIcon, EventFilter, Key, Pos2, Rect, Response, Sense, Ui, Vec2, vec2};

use super::{theme, widgets};

pub const GRIP_POINTS: f32 = 22.0;
/// With Shift an arrow key goes this many times as far.
pub const SHIFT_STEP_FACTOR: f32 = 10.0;

/// An invisible grip. It draws only a ring when it has the keyboard focus.
pub fn grip(ui: &Ui, bounds: Rect, at: Pos2, name: &str) -> Response {
    let rect = Rect::from_center_size(at, Vec2::splat(GRIP_POINTS)).intersect(bounds);
    let response = ui
        .interact(rect, ui.scope_id().with(name), Sense::click_and_drag())
        .on_hover_cursor(CursorIcon::Grab);
    widgets::set_accessible_name(&response, egui::Role::Button, name);
    if response.has_focus() {
        ui.painter_at(bounds)
            .circle_stroke(at, GRIP_POINTS * 0.65, (2.0, theme::colours(ui).accent));
    }
    response
}

/// A grip that is drawn as a disc.
pub fn knob(ui: &Ui, bounds: Rect, at: Pos2, radius: f32, name: &str) -> Response {
    let (response, colours) = (grip(ui, bounds, at, name), theme::colours(ui));
    let grown = if response.hovered() || response.dragged() { 2.0 } else { 0.0 };
    ui.painter_at(bounds)
        .circle(at, radius + grown, colours.accent, (1.5, colours.backdrop));
    response.on_hover_text(name)
}

/// The arrow keys that were pressed while the widget had the focus, as steps to the right and down.
pub fn arrow_key_steps(ui: &Ui, response: &Response) -> Vec2 {
    if !response.has_focus() {
        return Vec2::ZERO;
    }
    let filter = EventFilter {
        horizontal_arrows: true,
        vertical_arrows: true,
        ..EventFilter::default()
    };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
    let step = |event: &egui::Event| {
        let egui::Event::Key { key, pressed: true, modifiers, .. } = event else {
            return Vec2::ZERO;
        };
        let direction = match key {
            Key::ArrowLeft => vec2(-1.0, 0.0),
            Key::ArrowRight => vec2(1.0, 0.0),
            Key::ArrowUp => vec2(0.0, -1.0),
            Key::ArrowDown => vec2(0.0, 1.0),
            _ => Vec2::ZERO,
        };
        direction * if modifiers.shift { SHIFT_STEP_FACTOR } else { 1.0 }
    };
    ui.input(|input| input.events.iter().map(step).fold(Vec2::ZERO, |sum, step| sum + step))
}

/// The arrow keys as steps along a vessel: right and down go downstream.
pub fn node_steps(ui: &Ui, response: &Response) -> isize {
    let arrows = arrow_key_steps(ui, response);
    (arrows.x + arrows.y) as isize
}

/// How far the pointer or the keys have moved a grip in this frame, in points.
pub fn movement(ui: &Ui, response: &Response) -> Vec2 {
    // A drag starts only after a few points, which must not be lost.
    let from_press = response.total_drag_delta().filter(|_| response.drag_started());
    from_press.unwrap_or(response.drag_delta()) + arrow_key_steps(ui, response)
}

/// Where the pointer is while it drags.
pub fn dragged_to(response: &Response) -> Option<Pos2> {
    response.interact_pointer_pos().filter(|_| response.dragged())
}
