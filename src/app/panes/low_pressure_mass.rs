//! The headline figure while pressure is shown: the mass of muscle that is fed at a pressure ratio of 0.80 or less,
//! before and after the plan.

use coraxis_analysis::case::Pressure;
use coraxis_analysis::figures::{LowPressureMass, MuscleAmount};
use coraxis_export::presentation::pressure;
use egui::{RichText, Ui};

use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::workspace::{Action, SelectionChange};

pub fn show(ui: &mut Ui, state: &State, found: &Pressure) -> Vec<Action> {
    let (colours, is_before) = (theme::colours(ui), state.document.selection.shows_unstented);
    let mut chosen = None;
    widgets::heading(ui, "Fed at 0.80 or less", |ui| {
        ui.spacing_mut().button_padding = egui::vec2(5.0, 1.0);
        chosen = found
            .is_treated()
            .then(|| {
                widgets::option_row(
                    ui,
                    is_before,
                    &[(false, state.document.study().chosen_plan.title()), (true, "Before")],
                )
            })
            .flatten();
    });
    if let Some(why) = state.document.case.why_withheld() {
        return Vec::from_iter(crate::app::withheld::show(ui, &why));
    }
    let [before, after] = [&found.before, &found.after].map(|estimate| state.analysis.low_pressure_mass(estimate));
    let (shown, other, others_title) = if is_before {
        (before, after, "With the plan")
    } else {
        (after, before, "Untreated")
    };
    let low = shown.as_ref().and_then(|shortage| shortage.low);
    let tenths = |part: fn(MuscleAmount) -> f64| low.map_or("–".into(), |low| format!("{:.1}", part(low)));
    let colour = if state.document.is_stale() || low.is_none() {
        colours.faint
    } else {
        colours.text
    };
    widgets::headline_values(ui, [(tenths(|low| low.mass_g), " g"), (tenths(|low| low.percent), " %")], colour);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        match &shown {
            Some(shown) => lines(ui, shown, other.filter(|_| found.is_treated()).map(|other| (others_title, other))),
            None => _ = ui.weak("There is no myocardium."),
        }
    });
    Vec::from_iter(chosen.map(|is_before| SelectionChange::ShowUnstented(is_before).into()))
}

fn lines(ui: &mut Ui, shown: &LowPressureMass, other: Option<(&str, LowPressureMass)>) {
    let colours = theme::colours(ui);
    ui.weak("By the estimated pressure ratio");
    if let Some([least, most]) = shown.low_range {
        ui.weak(format!("Range {:.1} to {:.1} g", least.mass_g, most.mass_g));
    }
    if let Some((title, other)) = other {
        let figure = other
            .low
            .zip(other.low_range)
            .map_or("not known".into(), |(low, [least, most])| {
                format!("{:.1} g ({:.1} to {:.1})", low.mass_g, least.mass_g, most.mass_g)
            });
        ui.colored_label(colours.accent, format!("{title} {figure}"));
    } else {
        // Keeps the line free, so that the bull's-eye stays where it is when the first stent is placed.
        ui.label(" ");
    }
    if let Some(sentence) = pressure::unknown_pressure_text(shown) {
        ui.add(egui::Label::new(RichText::new(sentence).size(12.0).color(colours.warning)).wrap());
    }
}
