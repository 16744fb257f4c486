//! The tree after each of the paper's steps 3 to 6.

use egui::Ui;

use crate::app::document::Document;
use crate::app::widgets;
use crate::axis::Method;

const TITLES: [&str; 4] = ["3  Adjacency tree", "4  Outside nodes removed", "5  Hairs shaved", "6  Straightened"];

pub fn show(ui: &mut Ui, document: &mut Document) {
    let shown = document.shown.clone();
    let Some(arteries) = &shown.analysis.foundation.arteries else {
        ui.weak("There are no arteries in this case.");
        return;
    };
    ui.columns(2, |columns| {
        let [steps, timings] = columns else { return };
        steps.horizontal(|ui| {
            ui.weak("Method");
            widgets::choice(
                ui,
                &mut document.study.settings.method,
                &[(Method::Refined, "Refined"), (Method::Paper, "As published")],
            );
        });
        egui::Grid::new("steps").spacing([24.0, 2.0]).show(steps, |ui| {
            for (step, (title, (nodes, seconds))) in TITLES.into_iter().zip(arteries.trace.steps).enumerate() {
                ui.selectable_value(&mut document.choices.stage, step, title);
                ui.label(format!("{nodes} nodes"));
                ui.weak(format!("{:.0} ms", 1000.0 * seconds));
                ui.end_row();
            }
        });
        widgets::hint(steps, "Links that the next step removes are amber.");
        let solids =
            [("Arteries", Some(&arteries.lumen.solid)), ("Wall", shown.analysis.wall().map(|wall| &wall.solid))];
        for (title, solid) in solids.into_iter().filter_map(|(title, solid)| Some((title, solid?))) {
            timings.label(format!("{title}: {} cells, {} Steiner points", solid.cells.len(), solid.steiner_points));
        }
        let stages: Vec<String> = shown
            .analysis
            .timings_s
            .iter()
            .map(|(stage, seconds)| format!("{stage} {:.0} ms", 1000.0 * seconds))
            .collect();
        widgets::hint(timings, stages.join("  ·  "));
    });
}
