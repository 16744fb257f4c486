//! The headline before anything is picked: the stenosis grade, and the first findings.

use coraxis_export::presentation::findings;
use egui::{Align, Button, Layout, RichText, Ui};

use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::workspace::{Action, Tab};

const MAX_ROWS: usize = 4;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let (analysis, colours, mut actions) = (state.analysis, theme::colours(ui), Vec::new());
    let ranked = analysis.ranked_findings();
    widgets::heading(ui, "Findings", |_| {});
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.spacing_mut().interact_size.y = 19.0;
        ui.spacing_mut().button_padding = egui::vec2(4.0, 1.0);
        if let Some(grade) = analysis.stenosis_grade() {
            let colour = if state.document.is_stale() { colours.faint } else { colours.text };
            let title = RichText::new(format!("Stenosis grade {}", grade.category))
                .font(theme::bold(22.0))
                .color(colour);
            ui.label(title).on_hover_text(findings::GRADE_CAVEAT);
            ui.label(coraxis_analysis::figures::capitalised(&grade.vessels_text()));
        }
        if ranked.is_empty() {
            ui.weak(analysis.why_no_stenoses());
        }
        for finding in ranked.iter().take(MAX_ROWS) {
            let colour = if finding.is_significant() { colours.warning } else { colours.text };
            let title = RichText::new(format!("{}  {}", finding.number, analysis.finding_title(finding))).color(colour);
            let is_selected = state.document.selection.lesion == Some(finding.node);
            let row = |ui: &mut Ui| {
                ui.weak(findings::muscle_text(&state.document.case, finding).unwrap_or_default())
                    .on_hover_text("The muscle behind it");
                let button = |ui: &mut Ui| ui.add(Button::selectable(is_selected, title).truncate());
                ui.with_layout(Layout::left_to_right(Align::Center), button)
                    .inner
                    .clicked()
            };
            if ui
                .horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), row).inner)
                .inner
            {
                actions.extend(state.look_at_lesion(finding.node));
            }
        }
        if ranked.len() > MAX_ROWS && ui.link(format!("and {} more", ranked.len() - MAX_ROWS)).clicked() {
            actions.push(Action::OpenTab(Tab::Stenoses));
        }
        widgets::hint(ui, "Click a vessel to see the muscle behind it.");
    });
    actions
}
