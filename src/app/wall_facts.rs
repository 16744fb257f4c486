//! The wall's own figures, and the field for the body surface.

use coraxis_analysis::case::Change;
use coraxis_analysis::study::Study;
use coraxis_export::presentation::wall;
use egui::Ui;

use crate::app::state::State;
use crate::app::widgets;
use crate::workspace::Action;

pub fn show(ui: &mut Ui, state: &State) -> Option<Action> {
    ui.spacing_mut().item_spacing.y = 2.0;
    for (name, value) in wall::facts(&state.document.case, state.document.prepared.wall_figures) {
        let line = ui.label(format!("{name}: {value}"));
        (name == "Thickest").then(|| line.on_hover_text(wall::CALIPER_NOTE));
    }
    let typed = widgets::optional_number(
        ui,
        "Body surface",
        state.document.study().body_surface_m2,
        Study::BODY_SURFACE_M2,
        "m²",
        2,
    );
    typed.map(|area_m2| Change::SetBodySurface(area_m2).into())
}
