//! The controls for aortic pressure and blood flow, and the caveat on how far the estimate can be trusted.

use std::ops::RangeInclusive;

use coraxis_analysis::case::Change;
use coraxis_analysis::pressure::BoundaryConditions;
use coraxis_export::presentation::pressure;
use egui::{DragValue, Ui};

use crate::app::state::State;
use crate::app::widgets;
use crate::workspace::Action;

/// About the flow into a left coronary tree.
const DEFAULT_INFLOW_ML_MIN: f64 = 300.0;

pub fn show(ui: &mut Ui, state: &State) -> Option<Action> {
    let earlier = state.document.study().conditions;
    let mut conditions = earlier;
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        ui.spacing_mut().interact_size.y = 20.0;
        field(ui, "Aorta", &mut conditions.aortic_mmhg, BoundaryConditions::AORTIC_MMHG, " mmHg", 0);
        match &mut conditions.inflow_ml_min {
            Some(inflow_ml_min) => field(ui, "Inflow", inflow_ml_min, BoundaryConditions::INFLOW_ML_MIN, " mL/min", 1),
            None if state.analysis.wall().is_some() => {
                field(ui, "Flow", &mut conditions.flow_ml_min_g, BoundaryConditions::FLOW_ML_MIN_G, " mL/min/g", 1)
            }
            None => conditions.inflow_ml_min = ui.button("Set an inflow").clicked().then_some(DEFAULT_INFLOW_ML_MIN),
        }
        if earlier != BoundaryConditions::default() && ui.button("Reset").clicked() {
            conditions = BoundaryConditions::default();
        }
        widgets::hint(ui, pressure::CAVEAT).on_hover_text(format!(
            "{} {}",
            pressure::assumptions(earlier),
            pressure::READS_HIGH
        ));
    });
    (conditions != earlier).then(|| Change::SetConditions(conditions).into())
}

fn field(ui: &mut Ui, title: &str, value: &mut f64, range: RangeInclusive<f64>, unit: &str, decimals: usize) {
    let (label, speed) = (ui.weak(title), (range.end() - range.start()) / 500.0);
    let field = DragValue::new(value)
        .range(range)
        .speed(speed)
        .fixed_decimals(decimals)
        .suffix(unit);
    ui.add(field).labelled_by(label.id);
}
