//! The fields of the JSON result that are about pressure. They are there only when it is asked for.

use coraxis_analysis::anatomy::{Segment, Stenosis};
use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::{BypassGain, Case, Gain, Pressure, StentGain};
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::pressure::{
    BoundaryConditions, NoPressure, PressureEstimate, PressureRatio, RADIUS_UNCERTAINTY_MM,
};
use coraxis_analysis::study::PlanId;
use serde::Serialize;
use serde_json::{Value, json};

use crate::presentation::plans::{self, bypass_title, stent_title};
use crate::presentation::pressure::CAVEAT;

#[derive(Serialize, Default)]
pub struct RatioFields {
    pressure_ratio: Option<f64>,
    pressure_ratio_range: Option<[f64; 2]>,
    no_pressure: Option<NoPressure>,
}

#[derive(Serialize, Default)]
pub struct NodeFields {
    #[serde(flatten)]
    ratio: RatioFields,
    flow_ml_min: Option<f64>,
}

impl From<Result<PressureRatio, NoPressure>> for RatioFields {
    fn from(ratio: Result<PressureRatio, NoPressure>) -> Self {
        Self {
            pressure_ratio: ratio.ok().map(|ratio| ratio.value),
            pressure_ratio_range: ratio.ok().map(|ratio| ratio.range),
            no_pressure: ratio.err(),
        }
    }
}

/// Builds the pressure fields of a case. If pressure cannot be estimated, each field is null.
pub struct PressureFields<'a> {
    case: &'a Case,
    pressure: Option<Pressure<'a>>,
}

impl<'a> PressureFields<'a> {
    pub fn of(case: &'a Case) -> Option<Self> {
        case.is_pressure_requested()
            .then(|| Self { case, pressure: case.pressure() })
    }

    pub fn of_node(&self, node: NodeId) -> NodeFields {
        let fields = |Pressure { after, .. }: &Pressure| NodeFields {
            ratio: after.ratios[node].into(),
            flow_ml_min: after.flows_ml_min[node],
        };
        self.pressure.as_ref().map(fields).unwrap_or_default()
    }

    pub fn add_to_stenosis(&self, row: &mut Value, stenosis: &Stenosis) {
        let readings = self.pressure.as_ref().map(|pressure| pressure.behind(stenosis));
        add(
            row,
            json!(
                readings
                    .map(|[_, after]| RatioFields::from(after.ratio))
                    .unwrap_or_default()
            ),
        );
        row["pressure_node"] = json!(readings.map(|[_, after]| after.node));
        row["unstented"] = json!(
            readings
                .filter(|_| !self.case.plan().is_empty())
                .map(|[before, _]| RatioFields::from(before.ratio))
        );
    }

    pub fn add_to_segments(&self, rows: &mut [Value]) {
        let shares = self
            .pressure
            .as_ref()
            .map(|pressure| self.case.analysis.low_pressure_percents(&pressure.after));
        for (row, segment) in rows.iter_mut().zip(Segment::all()) {
            row["low_pressure_percent"] = json!(shares.and_then(|shares| shares[segment]));
        }
    }

    pub fn summary(&self) -> Value {
        let (analysis, conditions, pressure) =
            (&*self.case.analysis, self.case.study.conditions, self.pressure.as_ref());
        let of_plan = |(id, _): (PlanId, _)| {
            let mut fields = plan_fields(analysis, self.case.pressure_with(id).as_ref());
            fields["plan"] = json!(id);
            fields
        };
        let mut summary = json!({
            "caveat": CAVEAT,
            "why_none": self.case.why_no_pressure(),
            "venous_mmhg": BoundaryConditions::VENOUS_MMHG,
            "range_radius_mm": RADIUS_UNCERTAINTY_MM,
            "range_flow_ml_min_g": conditions.inflow_ml_min.is_none().then(|| conditions.flow_range_ml_min_g()),
            "unstented": pressure.filter(|pressure| pressure.is_treated()).map(|pressure| low_pressure_fields(analysis, Some(&pressure.before))),
            "plan": self.case.study.chosen_plan,
            "plans": plans::made(self.case).map(of_plan).collect::<Vec<_>>(),
        });
        add(&mut summary, json!(conditions));
        add(&mut summary, plan_fields(analysis, pressure));
        summary
    }
}

fn add(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}

fn low_pressure_fields(analysis: &Analysis, estimate: Option<&PressureEstimate>) -> Value {
    let low_pressure_mass = estimate.and_then(|estimate| analysis.low_pressure_mass(estimate));
    let (low, range) = low_pressure_mass
        .as_ref()
        .and_then(|mass| mass.low.zip(mass.low_range))
        .unzip();
    let (unknown, behind_gap) = low_pressure_mass.map(|mass| (mass.unknown, mass.behind_gap)).unzip();
    json!({
        "behind_gap_g": behind_gap.map(|amount| amount.mass_g),
        "low_g": low.map(|amount| amount.mass_g),
        "low_percent": low.map(|amount| amount.percent),
        "low_range_g": range.map(|ends| ends.map(|amount| amount.mass_g)),
        "low_range_percent": range.map(|ends| ends.map(|amount| amount.percent)),
        "unknown_g": unknown.map(|amount| amount.mass_g),
        "unknown_percent": unknown.map(|amount| amount.percent),
    })
}

fn plan_fields(analysis: &Analysis, pressure: Option<&Pressure>) -> Value {
    let mut fields = low_pressure_fields(analysis, pressure.map(|pressure| &*pressure.after));
    let (stents, bypasses) = pressure
        .map(|found| (found.stent_gains(), found.bypass_gains()))
        .unwrap_or_default();
    fields["stents"] = stents.iter().map(|found| stent(analysis, found)).collect();
    fields["bypasses"] = bypasses.iter().map(|found| bypass(analysis, found)).collect();
    fields
}

fn with_gain(mut fields: Value, gain: &Gain) -> Value {
    let more = json!({
        "before": RatioFields::from(gain.before),
        "alone": RatioFields::from(gain.alone),
        "with_all": RatioFields::from(gain.with_all),
        "gain": gain.in_ratio(),
        "relieved_g": gain.relieved.map(|amount| amount.mass_g),
    });
    add(&mut fields, more);
    fields
}

fn stent(analysis: &Analysis, StentGain { stent, gain }: &StentGain) -> Value {
    let covered = analysis.measure_stretch(stent.stretch).covered.into_iter().map(|covered| {
        json!({ "name": plans::covered_title(analysis, &covered), "node": covered.first, "mass_g": covered.muscle.map(|muscle| muscle.mass_g) })
    });
    let fields = json!({
        "description": stent_title(analysis, stent.stretch),
        "nodes": [stent.stretch.proximal(), stent.stretch.distal()],
        "length_mm": stent.stretch.length_mm(analysis.tree()),
        "diameter_mm": stent.diameter_mm,
        "covered_branches": covered.collect::<Vec<_>>(),
        "pressure_node": gain.node,
    });
    with_gain(fields, gain)
}

fn bypass(analysis: &Analysis, found: &BypassGain) -> Value {
    let fields = json!({
        "description": bypass_title(analysis, &found.bypass),
        "node": found.bypass.landing,
        "flow_ml_min": found.flow_ml_min,
        "competes": found.competes,
    });
    with_gain(fields, &found.gain)
}
