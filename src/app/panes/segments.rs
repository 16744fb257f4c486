//! The table of the 17 AHA segments, and the controls that correct the long axis which defines them.

use std::sync::Arc;

use coraxis_analysis::anatomy::{LongAxis, Segment};
use coraxis_analysis::case::Change;
use coraxis_analysis::territory::Wall;
use coraxis_export::presentation::{BullsEyeMap, palette, pressure, tables};
use egui::Ui;

use crate::app::state::State;
use crate::app::{table, thickness_extremes, widgets};
use crate::workspace::{Action, Hover};

/// An axis that is placed by hand starts in the typical direction, with its ends at these shares of the wall's diagonal
/// from the wall's centre.
const BASE_SHARE: f64 = -0.2;
const APEX_SHARE: f64 = 0.3;
const FACTS_POINTS: f32 = 200.0;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let (analysis, document) = (state.analysis, state.document);
    let Some(wall) = analysis.wall() else {
        ui.weak("There is no myocardium in this case.");
        return Vec::new();
    };
    let Some(bulls_eye) = analysis.bulls_eye() else {
        return offer_axis(ui, wall);
    };
    let facts = egui::Panel::right("wall")
        .frame(egui::Frame::NONE.inner_margin(egui::Margin { left: 10, ..egui::Margin::ZERO }))
        .resizable(false);
    let scrolled = |ui: &mut Ui| {
        egui::ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| crate::app::wall_facts::show(ui, state))
            .inner
    };
    // Without arteries, the figures take the place of the branches.
    let typed = (!state.tree.is_empty())
        .then(|| facts.exact_size(FACTS_POINTS).show(ui, scrolled).inner)
        .flatten();
    let footer = egui::Panel::bottom("long axis")
        .frame(egui::Frame::NONE)
        .show_separator_line(false);
    let mut actions = footer.show(ui, |ui| axis_controls(ui, state)).inner;
    actions.extend(typed);

    let rows = state.cache.segment_table.get(document.case.at_risk(), |at_risk| {
        Arc::new(tables::segments(analysis, at_risk).without_empty_columns())
    });
    let rows = document
        .case
        .pressure()
        .iter()
        .fold((*rows).clone(), pressure::with_low_pressure_percents)
        .without_empty_columns();
    let probed = document.selection.probe.map(|point| bulls_eye.segment(point));
    let pointed = table::show(ui, &rows, probed, |segment| {
        analysis
            .main_supplier(segment)
            .map_or(palette::PLAIN_MUSCLE, palette::group_colour)
    });
    let middle = |segment: Segment| {
        Some(
            document
                .prepared
                .bulls_eye_map
                .as_ref()?
                .wall_point(BullsEyeMap::label_positions()[segment]),
        )
    };
    actions.push(Action::Hover(Hover {
        node: None,
        wall_point: pointed.hovered.and_then(middle),
        segment: pointed.hovered,
    }));
    if let Some(point) = pointed.clicked.and_then(middle) {
        actions.extend(Action::show_wall_at(point));
    }
    actions
}

fn offer_axis(ui: &mut Ui, wall: &Wall) -> Vec<Action> {
    ui.weak("No long axis was found in this wall; Notices says why.");
    if !ui.button("Place one by hand").clicked() {
        return Vec::new();
    }
    let bounds = wall.surface.bounds();
    let at = |share: f64| bounds.centre() + LongAxis::USUAL_DIRECTION * share * bounds.diagonal();
    vec![
        Change::MoveBase(at(BASE_SHARE)).into(),
        Change::MoveApex(at(APEX_SHARE)).into(),
    ]
}

fn axis_controls(ui: &mut Ui, state: &State) -> Vec<Action> {
    let (edits, mut actions) = (&state.document.study().edits, Vec::new());
    ui.add_space(4.0);
    ui.horizontal_wrapped(|ui| {
        let (label, mut degrees) = (ui.label("Turn the segments"), edits.turn_degrees);
        let field = egui::DragValue::new(&mut degrees)
            .range(-180.0..=180.0)
            .clamp_existing_to_range(false);
        if ui
            .add(field.speed(0.5).fixed_decimals(0).suffix("°"))
            .labelled_by(label.id)
            .changed()
        {
            actions.push(Change::TurnSegments { degrees }.into());
        }
        let is_edited = edits.has_moved_axis() || edits.turn_degrees != 0.0;
        actions.extend(
            ui.add_enabled(is_edited, egui::Button::new("Reset the axis"))
                .clicked()
                .then_some(Change::ResetAxis.into()),
        );
        // Show the thickness of the segment that was clicked, or else of the whole wall.
        let probed = state
            .document
            .selection
            .probe
            .zip(state.analysis.bulls_eye())
            .map(|(point, eye)| eye.segment(point));
        let spread = state.cache.thickness.get(probed, |&probed| match probed {
            Some(segment) => state.analysis.segment_thicknesses()[segment],
            None => state.analysis.whole_thickness(),
        });
        if let Some(spread) = spread {
            ui.separator();
            ui.label(probed.map_or("Whole wall".into(), |segment| format!("Segment {}", segment.number())));
            actions.extend(thickness_extremes::buttons(ui, spread));
            ui.separator();
        }
        widgets::hint(ui, "Drag the base or the apex to move the axis.");
    });
    actions
}
