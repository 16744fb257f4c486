//! The Plan tab: two plans side by side, and the user's conclusion.

use coraxis_analysis::anatomy::Stenosis;
use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::{BypassGain, Change, Gain, Pressure};
use coraxis_analysis::figures::{PlacedBypass, PlacedStent};
use coraxis_analysis::study::PlanId;
use coraxis_export::presentation::{plans, pressure};
use egui::{Align, Button, Layout, RichText, Ui};

use crate::app::state::State;
use crate::app::stent_size;
use crate::app::{theme, widgets};
use crate::workspace::{Action, AppCommand, FilePurpose, SelectionChange, Tool};

const CONCLUSION_SHARE: f32 = 0.24;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let margin = egui::Margin { left: 10, ..egui::Margin::ZERO };
    let side = egui::Panel::right("conclusion")
        .frame(egui::Frame::NONE.inner_margin(margin))
        .resizable(false);
    let mut actions = side
        .exact_size(CONCLUSION_SHARE * ui.available_width())
        .show(ui, |ui| conclusion(ui, state))
        .inner;
    if state.tree.is_empty() {
        ui.weak("There are no arteries in this case.");
        return actions;
    }
    plans::uncounted(state.analysis).map(|note| widgets::hint(ui, note));
    widgets::columns(ui, 2, |ui, column| {
        let id = PlanId::ALL[column];
        let own = ui.push_id(column, |ui| plan(ui, state, id)).inner;
        // Whatever is done in a plan's column is done to that plan.
        actions.extend(
            (!own.is_empty() && id != state.document.study().chosen_plan).then_some(Change::ChoosePlan(id).into()),
        );
        actions.extend(own);
    });
    actions
}

fn conclusion(ui: &mut Ui, state: &State) -> Vec<Action> {
    let (mut text, mut actions) = (state.document.study().conclusion.clone(), Vec::new());
    widgets::heading(ui, "Conclusion", |ui| {
        actions.extend(
            ui.small_button("Report…")
                .clicked()
                .then_some(AppCommand::ChooseFile(FilePurpose::Report).into()),
        );
    });
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let field = egui::TextEdit::multiline(&mut text).hint_text("Your own words, for the report's first page");
        let field = ui.add_sized(ui.available_size(), field);
        widgets::set_accessible_name(&field, egui::Role::MultilineTextInput, "Your conclusion");
        actions.extend(field.changed().then_some(Change::SetConclusion(text).into()));
    });
    actions
}

fn plan(ui: &mut Ui, state: &State, id: PlanId) -> Vec<Action> {
    let (case, mut actions) = (&state.document.case, Vec::new());
    let (plan, found) = (&case.plans[id as usize], case.pressure_with(id));
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.spacing_mut().interact_size.y = 20.0;
    ui.spacing_mut().button_padding = egui::vec2(7.0, 1.0);
    ui.horizontal(|ui| actions.extend(title_row(ui, state, id)));
    match found.as_ref().and_then(|found| shortage(state, found)) {
        Some(text) => _ = ui.colored_label(theme::colours(ui).accent, text),
        None => {
            _ = widgets::hint(
                ui,
                case.why_withheld()
                    .or(case.why_no_pressure().map(String::from))
                    .unwrap_or_default(),
            )
        }
    }
    let (stents, bypasses) = found
        .map(|found| (found.stent_gains(), found.bypass_gains()))
        .unwrap_or_default();
    ui.spacing_mut().scroll = egui::style::ScrollStyle::solid();
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (place, own) in plan.stents.iter().enumerate() {
            actions.extend(stent(ui, state, own, stents.get(place).map(|found| &found.gain)));
        }
        for (place, own) in plan.bypasses.iter().enumerate() {
            actions.extend(bypass(ui, state, own, bypasses.get(place)));
        }
        plan.is_empty()
            .then(|| widgets::hint(ui, "Nothing is planned here. Coraxis suggests no treatment."));
    });
    actions
}

fn title_row(ui: &mut Ui, state: &State, id: PlanId) -> Vec<Action> {
    let (is_chosen, mut actions) = (state.document.study().chosen_plan == id, Vec::new());
    let title = ui.radio(is_chosen, RichText::new(id.title()).font(theme::bold(14.0)));
    actions.extend(
        title
            .on_hover_text("Show this plan on the heart")
            .clicked()
            .then_some(Change::ChoosePlan(id).into()),
    );
    let stent = ui.menu_button("+ Stent", |ui| {
        if let Some(lesion) = lesion_entries(ui, state, "On") {
            actions.extend(state.place_stent(state.analysis.stretch_around(lesion.node)));
        }
        widgets::hint(ui, "Or right-click any vessel.");
    });
    widgets::set_accessible_name(&stent.response, egui::Role::Button, &format!("Add a stent to {}", id.title()));
    let Some(found) = &state.pressure else { return actions };
    let graft = ui.menu_button("+ Graft", |ui| {
        if let Some(lesion) = lesion_entries(ui, state, "Behind") {
            let landing = found.behind(lesion)[0].node;
            actions.extend([state.reveal(landing)].into_iter().chain(state.land_graft(landing)));
        }
        actions.extend(
            ui.button("Click where it lands…")
                .clicked()
                .then_some(SelectionChange::Tool(Tool::LandGraft).into()),
        );
    });
    widgets::set_accessible_name(&graft.response, egui::Role::Button, &format!("Add a graft to {}", id.title()));
    actions
}

/// Shows a menu entry for each ranked lesion, and returns the one that was clicked.
fn lesion_entries<'a>(ui: &mut Ui, state: &State<'a>, lead: &str) -> Option<&'a Stenosis> {
    let mut chosen = None;
    for lesion in state.analysis.lesions_by_priority() {
        let title = format!("{lead} the {} {}", state.analysis.part_name(lesion.node), lesion.marker_text());
        chosen = chosen.or(ui.button(title).clicked().then_some(lesion));
    }
    chosen
}

/// Like "Leaves 12.0 g at 0.80 or less (range 0.0 to 40.2 g)".
fn shortage(state: &State, found: &Pressure) -> Option<String> {
    let mass = state
        .analysis
        .low_pressure_mass(&found.after)
        .filter(|_| found.case.why_withheld().is_none())?;
    let low = mass
        .low
        .zip(mass.low_range)
        .map_or("an unknown mass at 0.80 or less".into(), |(low, [least, most])| {
            format!("{:.1} g at 0.80 or less (range {:.1} to {:.1} g)", low.mass_g, least.mass_g, most.mass_g)
        });
    let behind_gap =
        (mass.behind_gap.mass_g >= 0.05).then(|| format!(", and {:.1} g behind a gap", mass.behind_gap.mass_g));
    Some(format!("Leaves {low}{}", behind_gap.unwrap_or_default()))
}

fn gain_text(state: &State, lead: &str, gain: &Gain) -> String {
    let ratio = |ratio: Result<coraxis_analysis::pressure::PressureRatio, _>| {
        ratio.map_or_else(|_| pressure::ratio_text(ratio), |ratio| format!("{:.2}", ratio.value))
    };
    let relieved = gain.relieved.filter(|_| state.document.case.why_withheld().is_none());
    let relieved = relieved.map(|amount| format!(", relieves {:.1} g", amount.mass_g));
    format!("{lead}: {} → {}{}.", ratio(gain.before), ratio(gain.alone), relieved.unwrap_or_default())
}

fn stent(ui: &mut Ui, state: &State, stent: &PlacedStent, gain: Option<&Gain>) -> Vec<Action> {
    let (name, title) = (format!("stent {}", stent.index + 1), plans::stent_title(state.analysis, stent.stretch));
    let mut resized = None;
    let mut actions = row(ui, state, &name, title, stent.stretch.distal(), Change::RemoveStent(stent.index), |ui| {
        resized = stent_size::menus(ui, state, stent);
    });
    let notes: Vec<String> = gain
        .map(|gain| gain_text(state, "Alone", gain))
        .into_iter()
        .chain([plans::covers(state.analysis, stent)])
        .collect();
    widgets::hint(ui, notes.join(" "));
    for note in plans::fit_notes(state.analysis, stent) {
        ui.label(RichText::new(note).small().color(theme::colours(ui).warning));
    }
    actions.extend(resized.map(Action::from));
    actions
}

fn bypass(ui: &mut Ui, state: &State, bypass: &PlacedBypass, found: Option<&BypassGain>) -> Vec<Action> {
    let (name, title) = (format!("graft {}", bypass.index + 1), plans::bypass_title(state.analysis, bypass));
    let actions = row(ui, state, &name, title, bypass.landing, Change::RemoveBypass(bypass.index), |ui| {
        _ = ui.label("Graft to")
    });
    if let Some(found) = found {
        let text = RichText::new(format!(
            "{} {}",
            gain_text(state, "Alone, where it lands", &found.gain),
            plans::bypass_notes(found).join(" ")
        ))
        .small();
        ui.add(
            egui::Label::new(if found.competes {
                text.color(theme::colours(ui).warning)
            } else {
                text.weak()
            })
            .wrap(),
        );
    }
    actions
}

/// A row that starts with `lead`, and whose title shows the node in the view when it is clicked.
fn row(
    ui: &mut Ui,
    state: &State,
    name: &str,
    title: String,
    node: NodeId,
    removal: Change,
    lead: impl FnOnce(&mut Ui),
) -> Vec<Action> {
    let mut actions = Vec::new();
    ui.add_space(2.0);
    ui.horizontal(|ui| {
        lead(ui);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            actions.extend(widgets::remove_button(ui, name, "Remove it").then_some(removal.into()));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                if ui
                    .add(Button::new(title).frame_when_inactive(false).truncate())
                    .clicked()
                {
                    actions.extend(state.look_at_lesion(node));
                }
            });
        })
    });
    actions
}
