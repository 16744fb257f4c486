//! The cut face seen square on, with a scale bar and a caliper; and the moves of the plane that makes it.

use egui::{Align2, FontId, Sense, Ui, vec2};
use glam::DVec3;

use crate::app::canvas::{Graphics, Lens, Slot};
use crate::app::derived::Setting;
use crate::app::document::Document;
use crate::app::{theme, widgets};
use crate::geometry::Plane;
use crate::render::Camera;
use crate::view::{Picker, SectionPreset};

const MM_PER_SCROLLED_POINT: f64 = 0.04;
const SCALE_BAR_MM: f32 = 20.0;

impl Document {
    /// Opens the wall on the side that faces the viewer.
    pub fn toggle_section(&mut self) {
        let (analysis, back) = (&self.shown.analysis, self.look.camera.map_or(DVec3::Z, |camera| camera.back()));
        let facing = |plane: &Plane| plane.normal.dot(back);
        let presets = SectionPreset::ALL
            .into_iter()
            .filter_map(|preset| preset.plane(analysis))
            .flat_map(|plane| [plane, Plane { normal: -plane.normal, ..plane }]);
        let best = presets
            .max_by(|a, b| facing(a).total_cmp(&facing(b)))
            .or(analysis.wall().map(|wall| Plane::new(wall.surface.bounds().centre(), back)));
        (self.look.plane, self.choices.caliper) = (best.filter(|_| self.look.plane.is_none()), None);
    }

    /// Along its normal, but not off the wall.
    pub fn move_plane(&mut self, by_mm: f64) {
        let Some((plane, wall)) = self.look.plane.as_mut().zip(self.shown.analysis.wall()) else { return };
        let heights = wall.surface.mesh.vertices.iter().map(|&vertex| plane.height(vertex));
        let (low, high) =
            heights.fold((0.0f64, 0.0f64), |(low, high), height| (low.min(height + 0.5), high.max(height - 0.5)));
        plane.origin += plane.normal * by_mm.clamp(low, high);
        self.choices.caliper = None;
    }

    /// Also turns the view, if the cut face would not be seen.
    fn set_plane(&mut self, plane: Plane) {
        (self.look.plane, self.choices.caliper) = (Some(plane), None);
        if let Some(camera) = self.look.camera.filter(|camera| camera.back().dot(plane.normal) < 0.5) {
            let back = plane.normal + camera.back().reject_from(plane.normal).normalize_or_zero() * 0.6;
            self.next_pose = Some(Camera::facing(back, self.section_up(plane)));
        }
    }

    /// Anterior is up in a short axis, and the base in a long one.
    fn section_up(&self, plane: Plane) -> DVec3 {
        self.shown.analysis.bulls_eye.map_or(DVec3::Z, |eye| {
            if eye.axis.direction().dot(plane.normal).abs() > 0.7 { eye.anterior } else { -eye.axis.direction() }
        })
    }
}

pub fn show(ui: &mut Ui, document: &mut Document, setting: &Setting, graphics: &mut Graphics, side: f32) {
    let analysis = &setting.shown.analysis;
    let Some((plane, wall)) = document.look.plane.zip(analysis.wall()) else { return };
    ui.separator();
    widgets::heading(ui, "Section", |ui| {
        ui.small_button("Flip")
            .on_hover_text("Keep the other half")
            .clicked()
            .then(|| document.set_plane(Plane { normal: -plane.normal, ..plane }));
    });
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), side), Sense::CLICK | Sense::DRAG);
    widgets::name(&response, egui::Role::Canvas, "Section in 2D");
    // Fitted to the whole wall's outline, so that the scale stays the same as the plane moves.
    let outline = wall.on_surface.points.iter().step_by(40).map(|&point| plane.project(point));
    let lens = Lens {
        camera: Camera::facing(plane.normal, document.section_up(plane)).fitted(outline, rect.aspect_ratio().into()),
        rect,
    };
    let colours = theme::colours(ui);
    graphics.show(ui, Slot::Section, rect, |size, _| {
        setting.craft(&document.look, false, theme::rgb(colours.backdrop)).flat_scene(lens.camera, size)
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
    if let Some(eye) = analysis.bulls_eye.filter(|eye| eye.axis.direction().dot(plane.normal).abs() > 0.95) {
        painter.text(
            rect.right_bottom() - vec2(8.0, 6.0),
            Align2::RIGHT_BOTTOM,
            format!("{:.0} mm from base", eye.axis.height_mm(plane.origin)),
            font,
            colours.faint,
        );
    }
    measure(ui, &response, lens, plane, document);
    if response.contains_pointer() {
        let scrolled = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta.y));
        (scrolled != 0.0).then(|| document.move_plane(f64::from(scrolled) * MM_PER_SCROLLED_POINT));
    }
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 6.0;
        for (preset, standard) in
            SectionPreset::ALL.into_iter().filter_map(|preset| Some((preset, preset.plane(analysis)?)))
        {
            ui.selectable_label(standard.normal.dot(plane.normal).abs() > 0.9999, preset.title())
                .clicked()
                .then(|| document.set_plane(standard));
        }
    });
}

fn measure(ui: &Ui, response: &egui::Response, lens: Lens, plane: Plane, document: &mut Document) {
    let on_plane = |at: egui::Pos2| {
        let ray = lens.ray(at);
        ray.at(-plane.height(ray.origin) / plane.normal.dot(ray.direction))
    };
    let dragged = ui
        .input(|input| input.pointer.press_origin())
        .zip(response.interact_pointer_pos())
        .filter(|_| response.dragged());
    let kept = document
        .choices
        .caliper
        .filter(|ends| !response.clicked() && ends.iter().all(|&end| plane.height(end).abs() < 1e-3));
    document.choices.caliper = dragged.map(|(from, to)| [from, to].map(on_plane)).or(kept);
    let (painter, colours) = (ui.painter_at(lens.rect), theme::colours(ui));
    if let Some([from, to]) = document.choices.caliper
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
    let Some(pointer) = response.hover_pos().filter(|_| !response.dragged()) else { return };
    let (ray, point) = (lens.ray(pointer), on_plane(pointer));
    let look = crate::view::Look { wall: crate::view::Visibility::Solid, ..document.look.clone() };
    let is_muscle = Picker { analysis: &document.shown.analysis, look: &look }
        .wall_distance(&ray)
        .is_some_and(|distance| ray.at(distance).distance(point) < 1e-3);
    document.next_hover.wall_point = is_muscle.then_some(point);
    response.clone().on_hover_text_at_pointer(if is_muscle {
        document.describe_wall(point)
    } else {
        "Drag to measure; scroll to move the plane".into()
    });
}
