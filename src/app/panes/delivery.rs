//! The delivery planner: a target, and the sites that reach it best.

use coraxis_analysis::case::Change;
use coraxis_analysis::figures::capitalised;
use coraxis_analysis::study::Delivery;
use coraxis_analysis::territory::DENSITY_G_PER_ML;
use coraxis_export::presentation::wall;
use coraxis_export::summary;
use egui::{DragValue, Slider, SliderClamping, Ui};

use crate::app::state::State;
use crate::app::widgets;
use crate::workspace::{Action, AppCommand, FilePurpose, SelectionChange, Tool};

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    if state.analysis.linkage().is_none() {
        ui.weak("Planning an infusion needs both the arteries and the myocardium.");
        return Vec::new();
    }
    let (mut delivery, mut actions) = (state.document.study().delivery.clone(), Vec::new());
    widgets::hint(
        ui,
        "Where should a catheter infuse cells or a drug, to reach most of a target and little other muscle?",
    );
    widgets::columns(ui, 3, |ui, column| match column {
        0 => target(ui, state, &mut delivery, &mut actions),
        1 => limits(ui, &mut delivery),
        _ => result(ui, state, &mut actions),
    });
    actions.extend((delivery != state.document.study().delivery).then(|| Change::SetDelivery(delivery).into()));
    actions
}

fn target(ui: &mut Ui, state: &State, delivery: &mut Delivery, actions: &mut Vec<Action>) {
    let (document, selection) = (state.document, &state.document.selection);
    widgets::heading(ui, "Target", |_| {});
    ui.label(if delivery.has_target() {
        format!("It is {}.", delivery.describe_target())
    } else {
        "Click segments in the bull's-eye.".into()
    });
    ui.horizontal(|ui| {
        let is_painting = selection.tool == Tool::PaintTarget;
        if ui
            .add(egui::Button::new("Paint a patch").selected(is_painting))
            .clicked()
        {
            actions.push(SelectionChange::Tool(if is_painting { Tool::Obstruct } else { Tool::PaintTarget }).into());
        }
        let (label, mut radius_mm) = (ui.weak("radius"), selection.brush_mm);
        let field = ui
            .add(
                DragValue::new(&mut radius_mm)
                    .range(4.0..=30.0)
                    .fixed_decimals(0)
                    .suffix(" mm"),
            )
            .labelled_by(label.id);
        actions.extend(field.changed().then_some(SelectionChange::Brush { radius_mm }.into()));
    });
    ui.horizontal_wrapped(|ui| {
        ui.menu_button("Scar mesh…", |ui| {
            // The ids of the inputs refer to the analysis, so they are offered only while its inputs are up to date.
            let inputs = &document.case.study.inputs;
            let context = state.analysis.heart.context.iter().filter_map(|context| context.input);
            for input in context.filter(|_| *inputs == document.study().inputs) {
                ui.selectable_value(&mut delivery.scar, Some(input), inputs[input].title());
            }
            ui.selectable_value(&mut delivery.scar, None, "None");
            actions.extend(
                ui.button("Add a mesh to the case…")
                    .clicked()
                    .then_some(AppCommand::ChooseFile(FilePurpose::Add).into()),
            );
        });
        if ui
            .add_enabled(delivery.has_target(), egui::Button::new("Clear the target"))
            .clicked()
        {
            (delivery.segments, delivery.patches, delivery.scar) = Default::default();
        }
    });
}

fn limits(ui: &mut Ui, delivery: &mut Delivery) {
    widgets::heading(ui, "Limits", |_| {});
    ui.spacing_mut().slider_width = 90.0;
    ui.add(
        Slider::new(&mut delivery.sites, 1..=8)
            .clamping(SliderClamping::Edits)
            .text("sites at most"),
    );
    let diameter = Slider::new(&mut delivery.least_diameter_mm, 0.0..=4.0).clamping(SliderClamping::Edits);
    ui.add(diameter.fixed_decimals(1).text("mm least diameter"));
    let trade_off = Slider::new(&mut delivery.trade_off, 0.0..=3.0).clamping(SliderClamping::Edits);
    ui.add(trade_off.fixed_decimals(2).text("penalty for other muscle"))
        .on_hover_text("The penalty for each gram reached outside the target, relative to a gram inside it.");
}

fn result(ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
    let delivery = state.document.case.study.delivery.clone();
    if let Some(options) = state
        .cache
        .septal_options
        .get(delivery, |delivery| state.analysis.septal_options(delivery))
    {
        widgets::heading(ui, "Septal branches", |_| {});
        options.is_empty().then(|| ui.label(wall::NO_SEPTALS));
        for option in options {
            let [covered_g, spilled_g] =
                [option.covered_ml, option.spilled_ml].map(|volume_ml| volume_ml * DENSITY_G_PER_ML);
            let name = state.analysis.branch_title(option.branch);
            let button = egui::Button::new(format!(
                "{name} takes {covered_g:.1} g of the target, and {spilled_g:.1} g outside it"
            ));
            if ui.add(button.frame_when_inactive(false).wrap()).clicked() {
                actions.extend(state.select_branch(option.branch));
            }
        }
    }
    widgets::heading(ui, "Best sites", |_| {});
    let Some(plan) = &state.plan else {
        ui.weak("Mark a target first.");
        return;
    };
    for (letter, &site) in ('A'..='Z').zip(&plan.sites) {
        let button = egui::Button::new(format!("{letter}  {}", capitalised(&state.analysis.describe(site))));
        actions.extend(
            ui.add(button.frame_when_inactive(false).wrap())
                .clicked()
                .then(|| state.reveal(site)),
        );
    }
    ui.weak(summary::delivery(plan));
}
