//! The two menus that choose a stent's diameter and length.

use coraxis_analysis::case::Change;
use coraxis_analysis::figures::PlacedStent;
use coraxis_analysis::study::Stent;
use coraxis_export::presentation::plans::diameter_text;
use egui::Ui;

use crate::app::state::State;
use crate::app::widgets;

pub fn menus(
    ui: &mut Ui,
    state: &State,
    &PlacedStent { index, stretch, diameter_mm, proposed_mm }: &PlacedStent,
) -> Option<Change> {
    let mut change = None;
    ui.spacing_mut().item_spacing.x = 4.0;
    let diameter = ui.menu_button(diameter_mm.map_or("–".into(), diameter_text), |ui| {
        for size_mm in Stent::USUAL_DIAMETERS_MM {
            let is_proposed = Some(size_mm) == proposed_mm;
            let title = format!("{} mm wide{}", diameter_text(size_mm), if is_proposed { " (proposed)" } else { "" });
            if ui.selectable_label(Some(size_mm) == diameter_mm, title).clicked() {
                change = Some(Change::SetStentDiameter { index, diameter_mm: (!is_proposed).then_some(size_mm) });
            }
        }
    });
    widgets::set_accessible_name(&diameter.response, egui::Role::Button, &format!("Diameter of stent {}", index + 1));
    ui.label("×");
    let length_mm = stretch.length_mm(state.tree).round();
    let length = ui.menu_button(format!("{length_mm} mm"), |ui| {
        for size_mm in Stent::USUAL_LENGTHS_MM {
            if ui
                .selectable_label(size_mm == length_mm, format!("{size_mm} mm long"))
                .clicked()
            {
                change = Some(Change::MoveStent { index, to: stretch.with_length(state.tree, size_mm) });
            }
        }
    });
    widgets::set_accessible_name(&length.response, egui::Role::Button, &format!("Length of stent {}", index + 1));
    change
}
