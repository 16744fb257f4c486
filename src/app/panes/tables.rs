//! The tabs that are tables: mass properties, stenoses and segments.

use egui::Ui;

use super::table;
use crate::app::document::Document;
use crate::app::widgets;
use crate::presentation::{Table, palette, tables};

fn filled(table: &Table) -> Table {
    table.only(&table.headers.iter().map(String::as_str).collect::<Vec<_>>())
}

pub fn branches(ui: &mut Ui, document: &mut Document) {
    let shown = document.shown.clone();
    if shown.branch_table.rows.is_empty() {
        ui.weak("There are no arteries in this case.");
        return;
    }
    let pointed = table::show(ui, &filled(&shown.branch_table), document.choices.branch, |branch| {
        shown.scenery.branch_colours[branch]
    });
    pointed.clicked.inspect(|&branch| document.select(branch));
}

pub fn stenoses(ui: &mut Ui, document: &mut Document) {
    let shown = document.shown.clone();
    if shown.stenosis_table.rows.is_empty() {
        ui.weak(shown.analysis.why_no_stenoses());
        return;
    }
    let active = document.active_obstruction().map(|index| document.obstructions()[index]);
    let pointed = table::show(ui, &filled(&shown.stenosis_table), active, |node| {
        shown.scenery.branch_colours[shown.analysis.tree.nodes[node].branch]
    });
    document.next_hover.node = document.next_hover.node.or(pointed.hovered);
    pointed.clicked.inspect(|&node| document.obstruct(node, ui.input(|input| input.modifiers.shift)));
}

pub fn segments(ui: &mut Ui, document: &mut Document) {
    let shown = document.shown.clone();
    let (analysis, Some(wall)) = (&shown.analysis, shown.analysis.wall()) else {
        ui.weak("There is no myocardium in this case.");
        return;
    };
    let (at_risk, edits) = (document.at_risk(), &mut document.study.edits);
    if analysis.bulls_eye.is_none() {
        ui.weak("No long axis was found in this wall; Notices says why.");
        if ui.button("Place one by hand").clicked() {
            let (bounds, towards_apex) = (wall.surface.bounds(), glam::DVec3::new(0.6, -0.58, -0.55));
            (edits.base, edits.apex) =
                [-0.2, 0.3].map(|share| Some(bounds.centre() + towards_apex * share * bounds.diagonal())).into();
        }
        return;
    }
    let table = filled(document.derived.segment_table.get(at_risk, |at_risk| tables::segments(analysis, at_risk)));
    egui::Panel::bottom("long axis").frame(egui::Frame::NONE).show_separator_line(false).show(ui, |ui| {
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            let label = ui.label("Turn the segments");
            ui.add(
                egui::DragValue::new(&mut edits.turn_degrees)
                    .range(-180.0..=180.0)
                    .speed(0.5)
                    .fixed_decimals(0)
                    .suffix("°"),
            )
            .labelled_by(label.id);
            if ui
                .add_enabled(
                    edits.base.is_some() || edits.apex.is_some() || edits.turn_degrees != 0.0,
                    egui::Button::new("Reset the axis"),
                )
                .clicked()
            {
                (edits.base, edits.apex, edits.turn_degrees) = (None, None, 0.0);
            }
            widgets::hint(ui, "Drag the base or the apex in the view to move the long axis.");
        });
    });
    let under_pointer = document.choices.probe.zip(analysis.bulls_eye).map(|(point, eye)| eye.segment(point));
    let pointed = table::show(ui, &table, under_pointer, |segment| {
        analysis.main_supplier(segment).map_or(palette::PLAIN_MUSCLE, palette::group_colour)
    });
    let middle = |segment: usize| {
        Some(shown.map.as_ref()?.in_wall(crate::presentation::BullsEyeMap::label_places().nth(segment)?))
    };
    document.next_hover.segment = pointed.hovered;
    document.next_hover.wall_point = document.next_hover.wall_point.or(pointed.hovered.and_then(middle));
    pointed.clicked.and_then(middle).inspect(|&point| document.probe(point));
}
