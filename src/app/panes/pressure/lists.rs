//! The list of lesions, with the pressure ratio behind each.

use coraxis_analysis::anatomy::Stenosis;
use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::{Change, Pressure};
use coraxis_analysis::figures::capitalised;
use coraxis_analysis::pressure::{NoPressure, PressureRatio};
use coraxis_analysis::study::PlanId;
use coraxis_export::presentation::pressure;
use egui::{Align, Button, Layout, RichText, Ui};

use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::workspace::{Action, SelectionChange};

pub fn show(ui: &mut Ui, state: &State, found: &Pressure) -> Vec<Action> {
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.spacing_mut().interact_size.y = 19.0;
    ui.spacing_mut().button_padding = egui::vec2(7.0, 1.0);
    let mut actions = Vec::new();
    widgets::heading(ui, "Ratio behind lesions", |ui| {
        let options = [PlanId::B, PlanId::A].map(|id| (id, id.title()));
        actions.extend(
            widgets::option_row(ui, state.document.study().chosen_plan, &options)
                .map(|id| Change::ChoosePlan(id).into()),
        );
    });
    let (findings, lesions) = (&state.analysis.findings, state.analysis.lesions_by_priority());
    if lesions.is_empty() {
        widgets::hint(ui, state.analysis.why_no_stenoses());
    }
    for lesion in lesions.into_iter().chain(&findings.doubtful_stenoses) {
        actions.extend(self::lesion(ui, state, found, lesion));
    }
    actions
}

fn lesion(ui: &mut Ui, state: &State, found: &Pressure, lesion: &Stenosis) -> Vec<Action> {
    let [before, after] = found.behind(lesion).map(|reading| reading.ratio);
    let is_stented = found
        .plan
        .stents
        .iter()
        .any(|stent| stent.covers(state.tree, lesion.node));
    let title = format!("{} {}", capitalised(&state.analysis.part_name(lesion.node)), lesion.marker_text());
    let mut actions = Vec::new();
    let shown = row(ui, state, title, lesion.node, |ui| {
        let button = ui.add_enabled(!is_stented, Button::new("Stent").small());
        widgets::set_accessible_name(
            &button,
            egui::Role::Button,
            &format!("Stent the {}", state.analysis.describe_lesion(lesion)),
        );
        if button.clicked() {
            actions.extend(state.place_stent(state.analysis.stretch_around(lesion.node)));
        }
        value(ui, after);
    });
    let hundredths = |ratio: Result<PressureRatio, NoPressure>| ratio.map(|ratio| (100.0 * ratio.value).round());
    if hundredths(before) != hundredths(after) {
        detail(ui, format!("untreated {}", pressure::ratio_text(before)));
    }
    actions.extend(shown);
    actions
}

/// A row whose title shows the node in the view when clicked. `controls` are laid out from the right.
fn row(ui: &mut Ui, state: &State, title: String, node: NodeId, controls: impl FnOnce(&mut Ui)) -> Vec<Action> {
    let mut is_clicked = false;
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            controls(ui);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                is_clicked = ui
                    .add(Button::selectable(state.document.selection.lesion == Some(node), title).truncate())
                    .clicked();
            });
        })
    });
    if is_clicked {
        vec![SelectionChange::Lesion(node).into(), state.reveal(node)]
    } else {
        Vec::new()
    }
}

fn value(ui: &mut Ui, ratio: Result<PressureRatio, NoPressure>) {
    let colours = theme::colours(ui);
    match ratio {
        Ok(ratio) => {
            _ = ui.colored_label(if ratio.is_low() { colours.warning } else { colours.text }, ratio.to_string())
        }
        Err(blank) => _ = ui.label(RichText::new(blank.reason()).small().weak()),
    }
}

fn detail(ui: &mut Ui, text: String) {
    ui.horizontal_top(|ui| {
        ui.add_space(21.0);
        widgets::hint(ui, text);
    });
}
