//! The size of a stent, the measurements of the vessel under it, and its handles on the plot.

use coraxis_analysis::axis::BranchId;
use coraxis_analysis::case::Change;
use coraxis_analysis::figures::{PlacedStent, ViewTarget, capitalised};
use coraxis_export::presentation::plans;
use coraxis_import::notice::counted;
use egui::{RichText, Ui};
use egui_plot::PlotTransform;

use crate::app::plots::{self, PlotExtent};
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::workspace::{Action, Tab};

pub fn card(ui: &mut Ui, state: &State, branch: BranchId, measured: Option<PlacedStent>) -> Vec<Action> {
    let Some(stent @ PlacedStent { index, stretch, .. }) = measured else {
        let name = state.analysis.branch_title(branch);
        if state.shows_reformat() {
            widgets::hint(ui, format!("By mm from the origin of {name}"));
        } else {
            ui.add(egui::Label::new(RichText::new(name).font(theme::bold(17.0))).truncate());
            widgets::hint(ui, "By mm from its origin");
        }
        let button = ui
            .button("Size a stent")
            .on_hover_text("Measure a stretch with two handles. It becomes a stent of the plan (M)");
        let stretch = button.clicked().then(|| state.document.initial_stretch()).flatten();
        return stretch.map_or_else(Vec::new, |stretch| Action::place_stent(stretch, Tab::Profile).into());
    };
    let (figures, mut actions) = (state.analysis.measure_stretch(stretch), Vec::new());
    ui.horizontal(|ui| {
        actions.extend(crate::app::stent_size::menus(ui, state, &stent).map(Action::from));
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            let is_removed =
                widgets::remove_button(ui, &format!("stent {}", index + 1), "Remove this stent from the plan");
            actions.extend(is_removed.then_some(Change::RemoveStent(index).into()));
            let best = ui.small_button("Best view");
            actions.extend(best.clicked().then_some(Action::BestView(ViewTarget::Stretch(stretch))));
        });
    });
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.spacing_mut().interact_size.y = 16.0;
        let [proximal_mm, distal_mm] = figures.end_diameters_mm.map(tenths);
        row(ui, "Diameter at its ends", format!("{proximal_mm} → {distal_mm} mm"));
        row(ui, "Minimal lumen diameter", format!("{} mm", tenths(figures.min_diameter_mm)));
        row(ui, "Minimal lumen area", format!("{} mm²", tenths(figures.min_area_mm2)));
        ui.add_space(3.0);
        widgets::hint(
            ui,
            match figures.covered.len() {
                0 => "It covers no side branch.".into(),
                count => format!("It covers {}:", counted(count, "side branch")),
            },
        );
        for covered in &figures.covered {
            let grams = covered.muscle.map(|muscle| format!("{:.1} g", muscle.mass_g));
            row(
                ui,
                &format!(
                    "{}, {} mm wide",
                    capitalised(&plans::covered_title(state.analysis, covered)),
                    tenths(covered.diameter_mm)
                ),
                grams.unwrap_or_default(),
            );
        }
        plans::fit_notes(state.analysis, &stent)
            .for_each(|note| _ = ui.colored_label(theme::colours(ui).warning, note));
        widgets::hint(ui, format!("It is stent {} of {}.", index + 1, state.document.study().chosen_plan.title()));
    });
    actions
}

fn tenths(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{value:.1}"))
}

fn row(ui: &mut Ui, title: &str, value: String) {
    ui.horizontal(|ui| {
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            widgets::set_accessible_name(&ui.label(&value), egui::Role::Label, &format!("{title}: {value}"));
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                ui.add(egui::Label::new(RichText::new(title).weak()).truncate())
            });
        });
    });
}

pub fn handles(
    ui: &Ui,
    state: &State,
    extent: &PlotExtent,
    PlacedStent { index, stretch, .. }: PlacedStent,
    transform: &PlotTransform,
) -> Option<Action> {
    plots::band(ui, state, extent, stretch, transform, &format!("stent {}", index + 1))
        .map(|to| Change::MoveStent { index, to }.into())
}
