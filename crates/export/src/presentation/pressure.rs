//! Pressure in colours, tables and words.

use coraxis_analysis::anatomy::Segment;
use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::{Case, Pressure};
use coraxis_analysis::figures::LowPressureMass;
use coraxis_analysis::pressure::{BoundaryConditions, LOW_RATIO, NoPressure, PressureRatio, RADIUS_UNCERTAINTY_MM};

use super::palette::{self, Rgb};
use super::table::{Table, TableCell};

pub const CAVEAT: &str =
    "An estimated pressure ratio has been checked against fluid dynamics, and never against a pressure wire.";
pub const READS_HIGH: &str = "The model has no diffuse disease in it, so it reads higher than a wire usually does.";
/// The pressure ratios at the two ends of the colour scale.
pub const SCALE: [f64; 2] = [0.5, 1.0];
pub const TICKS: [(f64, &str); 6] = [
    (0.5, "≤0.50"),
    (0.6, "0.60"),
    (0.7, "0.70"),
    (0.8, "0.80"),
    (0.9, "0.90"),
    (1.0, "1.00"),
];
/// The colour stops from the lowest ratio up to 0.80, and from there to 1. The jump in colour between them marks 0.80.
const LOW_STOPS: [Rgb; 3] = [[120, 14, 62], [214, 48, 40], [252, 166, 44]];
const NORMAL_STOPS: [Rgb; 3] = [[190, 226, 226], [96, 170, 208], [48, 98, 186]];
/// Muscle is duller than the vessels on it.
const MUSCLE_FADE: f32 = 0.28;

pub fn scale_colour(ratio: f64) -> Rgb {
    let (stops, [from, to]) = if ratio <= LOW_RATIO {
        (LOW_STOPS, [SCALE[0], LOW_RATIO])
    } else {
        (NORMAL_STOPS, [LOW_RATIO, SCALE[1]])
    };
    let at = ((ratio - from) / (to - from)).clamp(0.0, 0.9999) * (stops.len() - 1) as f64;
    palette::mix(stops[at as usize], stops[at as usize + 1], at.fract() as f32)
}

pub fn colour(ratio: Result<PressureRatio, NoPressure>) -> Rgb {
    ratio.map_or(palette::UNMEASURED, |ratio| scale_colour(ratio.value))
}

pub fn muscle_colour(fed_at: Result<PressureRatio, NoPressure>) -> Rgb {
    palette::mix(colour(fed_at), palette::FADED, MUSCLE_FADE)
}

/// The ratio with its range as text, or the reason that there is no value.
pub fn ratio_text(ratio: Result<PressureRatio, NoPressure>) -> String {
    ratio.map_or_else(|cause| format!("no value: {}", cause.reason()), |ratio| ratio.to_string())
}

/// Two table cells: the value, and either its range or the reason that there is no value.
fn cells(ratio: Result<PressureRatio, NoPressure>) -> [TableCell; 2] {
    let range = ratio.map_or_else(|cause| cause.reason().into(), PressureRatio::range_text);
    [
        TableCell::number(ratio.ok().map(|ratio| ratio.value), 2),
        TableCell::Text(range),
    ]
}

/// Adds columns for the pressure ratio distal to each lesion to a table of lesions, before its notes.
pub fn with_ratios(mut table: Table<NodeId>, pressure: &Pressure) -> Table<NodeId> {
    let plan = pressure.case.study.chosen_plan.title();
    let headers = [
        ["Est. pressure (ratio)", "Range"],
        [&format!("{plan} (ratio)"), &format!("{plan} (range)")],
    ];
    for (state, headers) in headers
        .into_iter()
        .enumerate()
        .take(1 + usize::from(pressure.is_treated()))
    {
        for (part, header) in headers.into_iter().enumerate() {
            let place = table
                .headers
                .iter()
                .position(|header| header == "Note")
                .unwrap_or(table.headers.len());
            table.insert_column(place, header, |node| {
                pressure
                    .behind_lesion_at(node)
                    .map_or(TableCell::Empty, |readings| cells(readings[state].ratio)[part].clone())
            });
        }
    }
    table
}

pub fn treated_header(case: &Case) -> String {
    format!("With {} (%)", case.study.chosen_plan.title())
}

/// Adds to a table of segments the percentage of each that is supplied at a pressure ratio of 0.80 or less.
pub fn with_low_pressure_percents(mut table: Table<Segment>, pressure: &Pressure) -> Table<Segment> {
    let headers = ["At 0.80 or less (%)", &treated_header(pressure.case)];
    for (header, estimate) in headers.into_iter().zip(pressure.estimates()) {
        let shares = pressure.case.analysis.low_pressure_percents(estimate);
        table.insert_column(table.headers.len(), header, |segment| TableCell::number(shares[segment], 0));
    }
    table
}

/// The mass supplied at low pressure, with its range, such as "12.0 g (9.1%), from 0.0 to 40.2 g".
pub fn low_pressure_text(low_pressure_mass: &LowPressureMass) -> String {
    match low_pressure_mass.low.zip(low_pressure_mass.low_range) {
        Some((low, [least, most])) => {
            format!("{:.1} g ({:.1}%), from {:.1} to {:.1} g", low.mass_g, low.percent, least.mass_g, most.mass_g)
        }
        None => "not known".into(),
    }
}

/// A sentence on the muscle whose pressure is unknown; `None` if its mass rounds to 0.0 g.
pub fn unknown_pressure_text(LowPressureMass { unknown, unknown_cause, .. }: &LowPressureMass) -> Option<String> {
    let cause = unknown_cause.filter(|_| unknown.mass_g >= 0.05)?;
    Some(format!(
        "There is no estimate for {:.1} g ({:.1}%). The main reason: {}.",
        unknown.mass_g,
        unknown.percent,
        cause.reason()
    ))
}

/// Sentences on how much muscle is supplied at low pressure, before and after any plan.
pub fn low_pressure_sentences(pressure: &Pressure) -> Vec<String> {
    if let Some(why) = pressure.case.why_withheld() {
        return vec![why];
    }
    let leads = [
        "Muscle fed at an estimated pressure ratio of 0.80 or less",
        &format!("With {}", pressure.case.study.chosen_plan.title()),
    ];
    let mut sentences = Vec::new();
    for (lead, estimate) in leads.into_iter().zip(pressure.estimates()) {
        if let Some(low_pressure_mass) = pressure.case.analysis.low_pressure_mass(estimate) {
            let unknown = unknown_pressure_text(&low_pressure_mass).map(|sentence| format!(" {sentence}"));
            sentences.push(format!(
                "{lead}: {}.{}",
                low_pressure_text(&low_pressure_mass),
                unknown.unwrap_or_default()
            ));
        }
    }
    sentences
}

/// A sentence on the conditions that the estimate assumes, and on what its range covers.
pub fn assumptions(conditions: BoundaryConditions) -> String {
    let (aortic_mmhg, [least, most]) = (conditions.aortic_mmhg, conditions.flow_range_ml_min_g());
    match conditions.inflow_ml_min {
        Some(inflow_ml_min) => {
            format!(
                "At {aortic_mmhg} mmHg and an inflow of {inflow_ml_min} mL/min; a range covers ±{RADIUS_UNCERTAINTY_MM} mm of radius, or a lesion's own error."
            )
        }
        None => format!(
            "At {aortic_mmhg} mmHg and {} mL/min/g; a range covers ±{RADIUS_UNCERTAINTY_MM} mm of radius, or a lesion's own error, and {least} to {most} mL/min/g.",
            conditions.flow_ml_min_g
        ),
    }
}
