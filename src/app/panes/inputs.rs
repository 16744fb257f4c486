//! Which file is which, in what unit; and the case's label.

use std::sync::Arc;

use egui::Ui;

use crate::app::commands::Command;
use crate::app::dialogs::{Dialog, LabelQuestion};
use crate::app::document::Document;
use crate::app::files::Purpose;
use crate::app::widgets;
use crate::import::Unit;
use crate::study::Role;

const UNITS: [(Unit, &str); 5] = [
    (Unit::Millimetres, "mm"),
    (Unit::Centimetres, "cm"),
    (Unit::Metres, "m"),
    (Unit::Micrometres, "µm"),
    (Unit::Inches, "inch"),
];

pub fn show(ui: &mut Ui, document: &mut Document, commands: &mut Vec<Command>, dialogs: &mut Vec<Dialog>) {
    let shown = document.shown.clone();
    let (readings, study) = (&shown.analysis.foundation.assembly.readings, &mut document.study);
    ui.horizontal(|ui| {
        let label = ui.label("Case label");
        ui.add(
            egui::TextEdit::singleline(&mut study.label)
                .hint_text("shown in the report")
                .char_limit(120)
                .desired_width(260.0),
        )
        .labelled_by(label.id);
        commands.extend(ui.button("Add files…").clicked().then_some(Command::Choose(Purpose::Add)));
    });
    // The rows are those of the analysis, so they can be edited only while it is up to date.
    ui.add_enabled_ui(study.inputs == shown.study.inputs, |ui| {
        egui::Grid::new("inputs").striped(true).spacing([20.0, 4.0]).show(ui, |ui| {
            for (index, (input, reading)) in shown.study.inputs.iter().zip(readings).enumerate() {
                let labels = input.labels.as_ref().map(|(_, labels)| {
                    format!(", label {}", labels.iter().map(i64::to_string).collect::<Vec<_>>().join(" + "))
                });
                ui.label(format!("{}  {}{}", index + 1, input.file_name(), labels.unwrap_or_default()))
                    .on_hover_text(&input.name);
                ui.weak(format!("{} triangles", input.source.triangles_read));
                let (mut role, mut unit) = (reading.role, reading.unit);
                ui.horizontal(|ui| {
                    widgets::choice(
                        ui,
                        &mut role,
                        &[Role::Arteries, Role::Myocardium, Role::Context].map(|role| (role, role.title())),
                    )
                });
                ui.horizontal(|ui| widgets::choice(ui, &mut unit, &UNITS));
                if role != reading.role {
                    // The others keep the roles that they are shown with, instead of being guessed again.
                    study.inputs.iter_mut().zip(readings).for_each(|(input, reading)| input.role = Some(reading.role));
                    study.inputs[index].role = Some(role);
                } else if unit != reading.unit {
                    study.inputs[index].unit = Some(unit);
                }
                ui.horizontal(|ui| {
                    ui.add_enabled(readings.len() > 1, egui::Button::new("Remove"))
                        .clicked()
                        .then(|| study.remove_input(index));
                    if let Some((map, _)) = input.labels.as_ref().filter(|_| ui.button("Choose labels…").clicked()) {
                        let mut question = LabelQuestion::new(input.name.clone(), map.clone(), Vec::new(), true);
                        let used = shown
                            .study
                            .inputs
                            .iter()
                            .zip(readings)
                            .filter_map(|(input, reading)| Some((input.labels.as_ref()?, reading.role)));
                        used.filter(|((other, _), _)| Arc::ptr_eq(map, other))
                            .for_each(|((_, labels), role)| question.preset(labels, role));
                        dialogs.push(Dialog::Labels(Box::new(question)));
                    }
                });
                ui.end_row();
            }
        });
    });
}
