//! Buttons that show the thinnest and the thickest patch of the wall, or of one segment.

use coraxis_analysis::anatomy::ThicknessStats;
use egui::Ui;

use crate::workspace::Action;

pub fn buttons(ui: &mut Ui, spread: ThicknessStats) -> Vec<Action> {
    let mut actions = Vec::new();
    let patches = [
        ("Thinnest", spread.minimum, spread.minimum_at),
        ("Thickest", spread.maximum, spread.maximum_at),
    ];
    for (title, value_mm, point) in patches {
        let button = ui.small_button(format!("{title} {value_mm:.1} mm"));
        if button
            .on_hover_text(format!("Show this patch of the wall. {}", coraxis_export::presentation::wall::CALIPER_NOTE))
            .clicked()
        {
            actions.extend(Action::show_wall_at(point));
        }
    }
    actions
}
