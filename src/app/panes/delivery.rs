//! The delivery planner: a target, and the sites that reach it best.

use egui::{DragValue, Slider, Ui};

use crate::app::commands::Command;
use crate::app::document::{Document, Tool};
use crate::app::files::Purpose;
use crate::app::viewport::DEFAULT_BRUSH_MM;
use crate::app::widgets;
use crate::export::summary;

pub fn show(ui: &mut Ui, document: &mut Document, commands: &mut Vec<Command>) {
    if document.shown.analysis.linkage().is_none() {
        ui.weak("Planning a delivery needs both the arteries and the myocardium.");
        return;
    }
    widgets::columns(ui, 3, |ui, column| match column {
        0 => target(ui, document, commands),
        1 => limits(ui, document),
        _ => result(ui, document),
    });
}

fn target(ui: &mut Ui, document: &mut Document, commands: &mut Vec<Command>) {
    let (delivery, choices) = (&mut document.study.delivery, &mut document.choices);
    widgets::heading(ui, "Target", |_| {});
    ui.label(if delivery.has_target() {
        format!("It is {}.", delivery.describe_target())
    } else {
        "Click segments in the bull's-eye.".into()
    });
    ui.horizontal(|ui| {
        let is_painting = choices.tool == Tool::PaintTarget;
        let button = ui.add(egui::Button::new("Paint a patch").selected(is_painting));
        button.clicked().then(|| choices.tool = if is_painting { Tool::Obstruct } else { Tool::PaintTarget });
        let label = ui.weak("radius");
        ui.add(
            DragValue::new(choices.brush_mm.get_or_insert(DEFAULT_BRUSH_MM))
                .range(4.0..=30.0)
                .fixed_decimals(0)
                .suffix(" mm"),
        )
        .labelled_by(label.id);
    });
    ui.horizontal_wrapped(|ui| {
        ui.menu_button("Scar mesh…", |ui| {
            for &(index, _) in &document.shown.analysis.foundation.assembly.context {
                ui.selectable_value(&mut delivery.scar, Some(index), document.shown.study.inputs[index].file_name());
            }
            ui.selectable_value(&mut delivery.scar, None, "None");
            commands.extend(ui.button("Add a mesh to the case…").clicked().then_some(Command::Choose(Purpose::Add)));
        });
        if ui.add_enabled(delivery.has_target(), egui::Button::new("Clear the target")).clicked() {
            (delivery.segments, delivery.patches, delivery.scar) = Default::default();
        }
    });
}

fn limits(ui: &mut Ui, document: &mut Document) {
    let delivery = &mut document.study.delivery;
    widgets::heading(ui, "Limits", |_| {});
    ui.spacing_mut().slider_width = 90.0;
    ui.add(Slider::new(&mut delivery.sites, 1..=8).clamping(egui::SliderClamping::Edits).text("sites at most"));
    ui.add(
        Slider::new(&mut delivery.least_diameter_mm, 0.0..=4.0)
            .clamping(egui::SliderClamping::Edits)
            .fixed_decimals(1)
            .text("mm least diameter"),
    );
    let trade_off = Slider::new(&mut delivery.trade_off, 0.0..=3.0)
        .clamping(egui::SliderClamping::Edits)
        .fixed_decimals(2)
        .text("trade-off");
    ui.add(trade_off).on_hover_text("What a gram reached outside the target costs, in grams of target.");
}

fn result(ui: &mut Ui, document: &mut Document) {
    widgets::heading(ui, "Best sites", |_| {});
    let Some(plan) = document.plan() else {
        ui.weak("Mark a target first.");
        return;
    };
    for (number, &site) in ('A'..='Z').zip(&plan.sites) {
        ui.label(format!("{number}  {}", document.shown.analysis.describe(site)));
    }
    ui.weak(summary::delivery(&plan));
    widgets::hint(ui, "In the view the target is dotted, and what is reached is outlined.");
}
