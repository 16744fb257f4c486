//! This patient's territories, muscle at risk or thickness, under the grid of the 17 segments.

use egui::{Align2, Color32, FontId, Pos2, Rect, Sense, Ui, pos2, vec2};
use glam::DVec2;

use crate::app::derived::Setting;
use crate::app::document::Document;
use crate::app::{theme, widgets};
use crate::presentation::BullsEyeMap;
use crate::territory::Region;

const MARGIN: f32 = 15.0;

/// While `is_planning`, a click puts a segment into the target or takes it out.
pub fn show(ui: &mut Ui, document: &mut Document, setting: &Setting, side: f32, is_planning: bool) {
    let (shown, emphasis) = (&setting.shown, &setting.emphasis);
    let Some(map) = &shown.map else {
        if let Some(notice) = shown.analysis.notices.iter().find(|notice| notice.code == "no-long-axis") {
            ui.separator();
            widgets::heading(ui, "Bull's-eye", |_| {});
            widgets::hint(ui, &notice.message);
        }
        return;
    };
    ui.separator();
    widgets::heading(ui, "Bull's-eye", |ui| {
        _ = shown.analysis.dominance.map(|dominance| widgets::hint(ui, format!("Dominance: {}", dominance.name())))
    });
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), side), Sense::CLICK);
    widgets::name(&response, egui::Role::Canvas, "Bull's-eye");
    let (centre, radius) = (rect.center(), side / 2.0 - MARGIN);
    let to_screen = |place: DVec2| centre + vec2(place.x as f32, -place.y as f32) * radius;

    let starts = emphasis.at_risk.ranges().iter().chain(emphasis.preview.ranges()).map(|nodes| nodes.start);
    let key = (
        document.look.colouring,
        Region::behind(&shown.analysis.tree, &starts.collect::<Vec<_>>()),
        emphasis.focus.clone(),
    );
    let (texture, inks) = document.derived.bulls_eye.get(key, |(colouring, at_risk, focus)| {
        let picture = map.picture(&shown.analysis, *colouring, at_risk, focus.as_ref());
        let image = egui::ColorImage::from_rgba_premultiplied(picture.size, &picture.rgba);
        (
            ui.ctx().load_texture("bull's-eye", image, egui::TextureOptions::LINEAR),
            BullsEyeMap::label_places().map(|place| picture.ink_at(place)).collect(),
        )
    });
    let (painter, colours) = (ui.painter(), theme::colours(ui));
    painter.image(
        texture.id(),
        Rect::from_center_size(centre, vec2(2.0, 2.0) * radius),
        Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)),
        Color32::WHITE,
    );
    let grid = egui::Stroke::new(1.0, colours.panel.gamma_multiply(0.85));
    for share in BullsEyeMap::CIRCLES {
        painter.circle_stroke(centre, radius * share as f32 - 0.5, grid);
    }
    BullsEyeMap::spokes().for_each(|spoke| _ = painter.line_segment(spoke.map(to_screen), grid));
    for ((segment, place), &ink) in BullsEyeMap::label_places().enumerate().zip(inks) {
        let is_marked = (is_planning && document.study.delivery.segments.contains(&(segment + 1)))
            || document.hover.segment == Some(segment);
        is_marked.then(|| painter.circle(to_screen(place), 10.0, Color32::WHITE, (1.0, Color32::BLACK)));
        painter.text(
            to_screen(place),
            Align2::CENTER_CENTER,
            segment + 1,
            FontId::proportional(11.0),
            if is_marked { Color32::BLACK } else { theme::colour(ink) },
        );
    }
    for (direction, angle, word) in [
        (vec2(0.0, -1.0), 0.0, "anterior"),
        (vec2(0.0, 1.0), 0.0, "inferior"),
        (vec2(-1.0, 0.0), -1.0, "septal"),
        (vec2(1.0, 0.0), 1.0, "lateral"),
    ] {
        let (galley, angle) = (
            painter.layout_no_wrap(word.into(), FontId::proportional(10.5), colours.faint),
            angle * std::f32::consts::FRAC_PI_2,
        );
        let corner = centre + direction * (radius + 9.0) - egui::emath::Rot2::from_angle(angle) * (galley.size() / 2.0);
        painter.add(egui::epaint::TextShape::new(corner, galley, colours.faint).with_angle(angle));
    }

    let under = response
        .hover_pos()
        .map(|at| (at - centre) / radius)
        .map(|offset| DVec2::new(offset.x.into(), (-offset.y).into()))
        .filter(|place| place.length() <= 1.0);
    for point in document.choices.probe.into_iter().chain(document.hover.wall_point.filter(|_| under.is_none())) {
        painter.circle(to_screen(map.on_map(point)), 4.0, Color32::WHITE, (1.2, Color32::BLACK));
    }
    let Some(place) = under else { return };
    let (point, number) = (map.in_wall(place), BullsEyeMap::segment_at(place) + 1);
    document.next_hover.wall_point = Some(point);
    let segments = &mut document.study.delivery.segments;
    match (response.clicked(), segments.iter().position(|&chosen| chosen == number)) {
        (true, Some(index)) if is_planning => _ = segments.remove(index),
        (true, None) if is_planning => segments.push(number),
        (true, _) => document.probe(point),
        (false, _) => {}
    }
    response.on_hover_text_at_pointer(document.describe_wall(point));
}
