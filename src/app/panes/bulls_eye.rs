//! This patient's territories, muscle at risk or thickness, under the grid of the 17 segments.

use std::sync::Arc;

use egui::{Align2, Color32, FontId, Pos2, Rect, Sense, Ui, pos2, vec2};
use glam::DVec2;

use crate::anatomy::Segment;
use crate::app::derived::MapPicture;
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::presentation::{BullsEyeMap, MapStyle, SegmentValues};
use crate::study::Change;
use crate::view::Look;
use crate::workspace::{Action, Choice, Hover, LookChange};

const MARGIN: f32 = 15.0;

/// While a delivery is planned, a click puts a segment into the target or takes it out.
pub fn show(ui: &mut Ui, state: &State, side: f32) -> Vec<Action> {
    let (document, analysis, emphasis) = (state.document, state.analysis, &state.emphasis);
    let Some(map) = &document.shown.map else {
        if let Some(notice) = document
            .case
            .notices
            .iter()
            .find(|notice| notice.code == "no-long-axis")
        {
            ui.separator();
            widgets::heading(ui, "Bull's-eye", |_| {});
            widgets::hint(ui, &notice.message);
        }
        return Vec::new();
    };
    ui.separator();
    widgets::heading(ui, "Bull's-eye", |ui| {
        _ = analysis
            .vessels
            .dominance
            .map(|dominance| widgets::hint(ui, format!("Dominance: {}", dominance.name())))
    });
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), side), Sense::CLICK);
    widgets::name(&response, egui::Role::Canvas, "Bull's-eye");
    let (centre, radius) = (rect.center(), side / 2.0 - MARGIN);
    let to_screen = |place: DVec2| centre + vec2(place.x as f32, -place.y as f32) * radius;

    let look = document.look();
    let values = look.shows_segment_values.then(|| {
        let make = |(colouring, at_risk): &_| Arc::new(SegmentValues::new(analysis, *colouring, at_risk));
        state
            .derived
            .segment_values
            .get((look.colouring, emphasis.at_risk.clone()), make)
    });
    let mut actions = Vec::from_iter(value_switch(ui, look, values.as_deref()));
    let style = MapStyle {
        colouring: look.colouring,
        scheme: look.scheme,
        at_risk: emphasis.at_risk.clone(),
        preview: emphasis.preview.clone(),
        focus: emphasis.focus.clone(),
    };
    let MapPicture { texture, inks } = state.derived.bulls_eye.get(style, |style| {
        let picture = map.picture(analysis, style);
        let image = egui::ColorImage::from_rgba_premultiplied(picture.size, &picture.rgba);
        MapPicture {
            texture: ui.ctx().load_texture("bull's-eye", image, egui::TextureOptions::LINEAR),
            inks: BullsEyeMap::label_places().map(|place| picture.ink_at(place)),
        }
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

    for (segment, place) in Segment::all().into_iter().zip(BullsEyeMap::label_places()) {
        let is_marked = (state.is_planning() && document.study().delivery.segments.contains(&segment))
            || document.hover.segment == Some(segment);
        is_marked.then(|| painter.circle(to_screen(place), 11.0, Color32::WHITE, (1.0, Color32::BLACK)));
        let text = values
            .as_ref()
            .map_or(segment.number().to_string(), |values| values.texts[segment].clone());
        haloed_text(
            painter,
            to_screen(place),
            &text,
            if is_marked { Color32::BLACK } else { theme::colour(inks[segment]) },
        );
    }

    let under = response
        .hover_pos()
        .map(|at| (at - centre) / radius)
        .map(|offset| DVec2::new(offset.x.into(), (-offset.y).into()))
        .filter(|place| place.length() <= 1.0);
    for point in document
        .choices
        .probe
        .into_iter()
        .chain(document.hover.wall_point.filter(|_| under.is_none()))
    {
        // A ring, since it may lie on a number.
        painter.circle_stroke(to_screen(map.on_map(point)), 11.0, (3.0, Color32::BLACK));
        painter.circle_stroke(to_screen(map.on_map(point)), 11.8, (1.4, Color32::WHITE));
    }
    let Some(place) = under else { return actions };
    let (point, segment) = (map.in_wall(place), BullsEyeMap::segment_at(place));
    actions.push(Action::Hover(Hover::on_wall(point)));
    if response.clicked() && state.is_planning() {
        actions.push(toggled(state, segment).into());
    } else if response.clicked() {
        actions.extend([Choice::Probe(point).into(), Action::Look(LookChange::RevealWall(point))]);
    }
    response.on_hover_text_at_pointer(analysis.describe_wall(point));
    actions
}

/// It may lie across a border or on stripes.
fn haloed_text(painter: &egui::Painter, at: Pos2, text: &str, ink: Color32) {
    let halo = if ink.r() > 128 {
        Color32::from_black_alpha(70)
    } else {
        Color32::from_white_alpha(70)
    };
    for offset in [vec2(1.0, 0.0), vec2(-1.0, 0.0), vec2(0.0, 1.0), vec2(0.0, -1.0)] {
        painter.text(at + offset, Align2::CENTER_CENTER, text, FontId::proportional(11.0), halo);
    }
    painter.text(at, Align2::CENTER_CENTER, text, FontId::proportional(11.0), ink);
}

fn value_switch(ui: &mut Ui, look: &Look, values: Option<&SegmentValues>) -> Option<Action> {
    let mut shows_segment_values = look.shows_segment_values;
    ui.horizontal(|ui| {
        ui.checkbox(&mut shows_segment_values, egui::RichText::new("Show values").small().weak());
        values.map(|values| widgets::hint(ui, values.title));
    });
    (shows_segment_values != look.shows_segment_values)
        .then(|| LookChange::Style(Look { shows_segment_values, ..look.clone() }).into())
}

fn toggled(state: &State, segment: Segment) -> Change {
    let mut delivery = state.document.study().delivery.clone();
    if delivery.segments.contains(&segment) {
        delivery.segments.retain(|&chosen| chosen != segment);
    } else {
        delivery.segments.push(segment);
    }
    Change::SetDelivery(delivery)
}
