//! The cut face seen square on, with a scale bar and a caliper.

use egui::{Align2, FontId, Sense, Ui, vec2};

use crate::app::canvas::{Graphics, Lens, Slot};
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::geometry::Plane;
use crate::render::Camera;
use crate::view::{Look, Picker, SectionPreset, Visibility};
use crate::workspace::{Action, Choice, Hover, LookChange, section_up};

const MM_PER_SCROLLED_POINT: f64 = 0.04;
const SCALE_BAR_MM: f32 = 20.0;

pub fn show(ui: &mut Ui, state: &State, graphics: &mut Graphics, side: f32) -> Vec<Action> {
    let (analysis, mut actions) = (state.analysis, Vec::new());
    let Some((plane, wall)) = state.document.look().plane.zip(analysis.wall()) else {
        return actions;
    };
    ui.separator();
    widgets::heading(ui, "Section", |ui| {
        ui.small_button("Flip")
            .on_hover_text("Keep the other half")
            .clicked()
            .then(|| actions.push(LookChange::ShowPlane(Plane { normal: -plane.normal, ..plane }).into()));
    });
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), side), Sense::CLICK | Sense::DRAG);
    widgets::name(&response, egui::Role::Canvas, "Section in 2D");
    // Fitted to the whole wall's outline, so that the scale stays the same as the plane moves.
    let outline = wall
        .on_surface
        .points
        .iter()
        .step_by(40)
        .map(|&point| plane.project(point));
    let lens = Lens {
        camera: Camera::facing(plane.normal, section_up(analysis, plane)).fitted(outline, rect.aspect_ratio().into()),
        rect,
    };
    let colours = theme::colours(ui);
    graphics.show(ui, Slot::Section, rect, |size, _| {
        state
            .craft(false, theme::rgb(colours.backdrop))
            .flat_scene(lens.camera, size)
    });

    let (painter, font) = (ui.painter_at(rect), FontId::proportional(10.5));
    let bar = [
        rect.left_bottom() + vec2(8.0, -8.0),
        rect.left_bottom() + vec2(8.0 + SCALE_BAR_MM * lens.points_per_mm(plane.origin), -8.0),
    ];
    painter.line_segment(bar, (2.0, colours.text));
    painter.text(
        bar[0] - vec2(0.0, 3.0),
        Align2::LEFT_BOTTOM,
        format!("{SCALE_BAR_MM} mm"),
        font.clone(),
        colours.text,
    );
    if let Some(eye) = analysis
        .bulls_eye()
        .filter(|eye| eye.axis.direction().dot(plane.normal).abs() > 0.95)
    {
        painter.text(
            rect.right_bottom() - vec2(8.0, 6.0),
            Align2::RIGHT_BOTTOM,
            format!("{:.0} mm from base", eye.axis.height_mm(plane.origin)),
            font,
            colours.faint,
        );
    }
    actions.extend(measure(ui, &response, lens, plane, state));
    if response.contains_pointer() {
        let scrolled = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta.y));
        (scrolled != 0.0)
            .then(|| actions.push(LookChange::MovePlane { by_mm: f64::from(scrolled) * MM_PER_SCROLLED_POINT }.into()));
    }
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 6.0;
        for (preset, standard) in SectionPreset::ALL
            .into_iter()
            .filter_map(|preset| Some((preset, preset.plane(analysis)?)))
        {
            ui.selectable_label(standard.normal.dot(plane.normal).abs() > 0.9999, preset.title())
                .clicked()
                .then(|| actions.push(LookChange::ShowPlane(standard).into()));
        }
    });
    actions
}

fn measure(ui: &Ui, response: &egui::Response, lens: Lens, plane: Plane, state: &State) -> Vec<Action> {
    let document = state.document;
    let on_plane = |at: egui::Pos2| {
        let ray = lens.ray(at);
        ray.at(-plane.height(ray.origin) / plane.normal.dot(ray.direction))
    };
    let dragged = ui
        .input(|input| input.pointer.press_origin())
        .zip(response.interact_pointer_pos())
        .filter(|_| response.dragged());
    let caliper = dragged
        .map(|(from, to)| [from, to].map(on_plane))
        .or(document.choices.caliper.filter(|_| !response.clicked()));
    let mut actions = Vec::from_iter((caliper != document.choices.caliper).then_some(Choice::Caliper(caliper).into()));
    let (painter, colours) = (ui.painter_at(lens.rect), theme::colours(ui));
    if let Some([from, to]) = caliper
        && let Some((start, end)) = lens.to_screen(from).zip(lens.to_screen(to))
    {
        painter.line_segment([start, end], (3.5, colours.backdrop));
        painter.line_segment([start, end], (1.5, colours.text));
        for at in [start, end] {
            painter.circle(at, 2.5, colours.text, (1.0, colours.backdrop));
        }
        widgets::plate(
            ui,
            lens.rect,
            lens.rect.min + vec2(4.0, 4.0),
            format!("{:.1} mm", from.distance(to)),
            colours.text,
        );
    }
    let Some(pointer) = response.hover_pos().filter(|_| !response.dragged()) else {
        return actions;
    };
    let (ray, point) = (lens.ray(pointer), on_plane(pointer));
    let look = Look { wall: Visibility::Solid, ..document.look().clone() };
    let is_muscle = Picker { analysis: state.analysis, look: &look }
        .wall_distance(&ray)
        .is_some_and(|distance| ray.at(distance).distance(point) < 1e-3);
    actions.extend(is_muscle.then_some(Action::Hover(Hover::on_wall(point))));
    response.clone().on_hover_text_at_pointer(if is_muscle {
        state.analysis.describe_wall(point)
    } else {
        "Drag to measure; scroll to move the plane".into()
    });
    actions
}
