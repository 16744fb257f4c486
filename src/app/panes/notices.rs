//! Every repair, guess and fallback, and the choice about each detached piece.

use egui::{Button, RichText, Ui};

use crate::app::document::Document;
use crate::app::{theme, widgets};
use crate::axis::flow::Fate;
use crate::geometry::Bounds;
use crate::notice::Notice;
use crate::render::Camera;

/// The view closes in on a place, but keeps this much around it.
const SURROUNDINGS_MM: f64 = 22.0;

pub fn show(ui: &mut Ui, document: &mut Document) {
    let (notices, colours): (Vec<Notice>, _) = (document.notices().cloned().collect(), theme::colours(ui));
    if notices.is_empty() {
        ui.weak("Nothing had to be repaired or guessed.");
    }
    ui.spacing_mut().item_spacing.y = 3.0;
    for notice in notices {
        ui.horizontal(|ui| {
            let (sign, colour) = if notice.is_serious { ("⚠", colours.warning) } else { ("•", colours.text) };
            ui.add_sized([16.0, 22.0], egui::Label::new(RichText::new(sign).color(colour)));
            let fragment = document
                .shown
                .analysis
                .fragments
                .iter()
                .find(|fragment| notice.code.starts_with("fragment") && notice.places == [fragment.position])
                .cloned();
            let width = ui.available_width() - if fragment.is_some() { 330.0 } else { 80.0 };
            let is_selected = document.choices.notice.as_ref() == Some(&notice);
            let text = ui.scope(|ui| {
                ui.set_max_width(width);
                ui.add(egui::Label::new(RichText::new(&notice.message).color(colour)).wrap().sense(egui::Sense::CLICK))
            });
            if !notice.places.is_empty()
                && (ui.add(Button::new("Show").small().selected(is_selected)).clicked() || text.inner.clicked())
            {
                reveal(document, &notice);
                document.choices.notice = (!is_selected).then(|| notice.clone());
            }
            if let Some(fragment) = fragment {
                let mut fate = fragment.fate;
                widgets::choice(
                    ui,
                    &mut fate,
                    &[(Fate::Bridged, "Join"), (Fate::LeftOut, "Leave out"), (Fate::OwnTree, "Own tree")],
                );
                document
                    .study
                    .edits
                    .flow
                    .fragments
                    .extend((fate != fragment.fate).then_some((fragment.position, fate)));
            }
        });
    }
}

/// Turns the view to look at the places from outside the heart.
fn reveal(document: &mut Document, notice: &Notice) {
    let Some(camera) = document.look.camera else { return };
    let (places, heart) =
        (Bounds::of(notice.places.iter().copied()), Bounds::of(document.shown.scenery.extent.iter().copied()));
    let outwards = places.centre() - heart.centre();
    let turned = if outwards.length() > places.diagonal() / 4.0 {
        Camera::facing(outwards, camera.world_from_view * glam::DVec3::Y)
    } else {
        camera
    };
    let around = notice.places.iter().flat_map(|&place| {
        glam::DVec3::AXES
            .into_iter()
            .flat_map(move |axis| [place + axis * SURROUNDINGS_MM, place - axis * SURROUNDINGS_MM])
    });
    document.look.camera = Some(turned.fitted(around, 1.0));
}
