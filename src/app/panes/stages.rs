//! The tree after each of the paper's steps 3 to 6.

use egui::Ui;

use crate::app::document::Document;
use crate::app::widgets;
use crate::axis::{Method, Trace};
use crate::study::Analysis;

const TITLES: [&str; 4] = ["3  Adjacency tree", "4  Outside nodes removed", "5  Hairs shaved", "6  Straightened"];

pub fn show(ui: &mut Ui, document: &mut Document) {
    let shown = document.shown.clone();
    let Some(arteries) = &shown.analysis.foundation.arteries else {
        ui.weak("There are no arteries in this case.");
        return;
    };
    widgets::columns(ui, 2, |ui, column| {
        if column == 0 { steps(ui, document, &arteries.trace) } else { timings(ui, &shown.analysis) }
    });
}

fn steps(ui: &mut Ui, document: &mut Document, trace: &Trace) {
    ui.horizontal(|ui| {
        ui.weak("Method");
        widgets::choice(
            ui,
            &mut document.study.settings.method,
            &[(Method::Refined, "Refined"), (Method::Paper, "As published")],
        );
    });
    egui::Grid::new("steps").spacing([24.0, 2.0]).show(ui, |ui| {
        for (step, (title, (nodes, seconds))) in TITLES.into_iter().zip(trace.steps).enumerate() {
            ui.selectable_value(&mut document.choices.stage, step, title);
            ui.label(format!("{nodes} nodes"));
            ui.weak(format!("{:.0} ms", 1000.0 * seconds));
            ui.end_row();
        }
    });
    widgets::hint(ui, "Links that the next step removes are amber.");
}

fn timings(ui: &mut Ui, analysis: &Analysis) {
    let solids =
        [("Arteries", analysis.lumen().map(|lumen| &lumen.solid)), ("Wall", analysis.wall().map(|wall| &wall.solid))];
    for (title, solid) in solids.into_iter().filter_map(|(title, solid)| Some((title, solid?))) {
        ui.label(format!("{title}: {} cells, {} Steiner points", solid.cells.len(), solid.steiner_points));
    }
    let stages: Vec<String> = analysis
        .timings_s
        .iter()
        .map(|(stage, seconds)| format!("{stage} {:.0} ms", 1000.0 * seconds).replace(' ', "\u{a0}"))
        .collect();
    widgets::hint(ui, stages.join("  ·  "));
}
