//! The contents of a study: the user's inputs, settings and edits.

use std::sync::Arc;

use coraxis_geometry::ids::{IdVec, define_id};
use coraxis_import::notice::{Notice, NoticeKind};
use coraxis_import::{Scan, Unit};
use serde::{Deserialize, Serialize};

use super::caliper::Caliper;
use super::delivery::Delivery;
use super::edits::Edits;
use super::input::{Input, InputId, Role};
use super::plan::{Plan, PlanId};
use crate::axis::Anchor;
use crate::pressure::BoundaryConditions;
use crate::territory::SupplyModel;

/// The default flow exponent, as measured in coronary trees; `docs/method.md` describes the model.
const DEFAULT_FLOW_EXPONENT: f64 = 2.3;

define_id! {
    /// Identifies an obstruction of a [`Study`], whether or not it can be located on a vessel.
    ObstructionId
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Study {
    /// The user's name for the case; empty unless they typed one.
    pub label: String,
    pub inputs: IdVec<InputId, Input>,
    pub scan: Option<Arc<Scan>>,
    /// Whether the study is saved without the scan's voxels.
    pub omits_voxels: bool,
    pub settings: Settings,
    pub edits: Edits,
    pub obstructions: IdVec<ObstructionId, Anchor>,
    pub delivery: Delivery,
    pub calipers: Vec<Caliper>,
    pub conditions: BoundaryConditions,
    pub plans: [Plan; 2],
    /// The plan that is edited, and whose pressure is shown.
    pub chosen_plan: PlanId,
    /// The user's own words, for the report.
    pub conclusion: String,
    pub body_surface_m2: Option<f64>,
    /// The ventricle's mass as the user typed it. It turns shares by length into grams when there is no wall.
    pub ventricle_mass_g: Option<f64>,
    /// Whether the user has asked for the headline figures although the arteries are too incomplete for them.
    pub shows_withheld: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub method: Method,
    pub model: SupplyModel,
    /// Flow grows with the diameter to this power, in the calibre model.
    pub flow_exponent: f64,
    /// `None` leaves it to the method.
    pub supply: Option<SupplyRule>,
}

/// Which vessels feed the wall, before the user's own switches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SupplyRule {
    /// Not the left main, the proximal RCA, or right-ventricular and atrial branches.
    Anatomical,
    /// Every vessel, as in the paper.
    All,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The paper's pipeline with thresholds that do not depend on the mesh, and a smooth finish
    #[default]
    Refined,
    /// The paper's steps and thresholds
    Paper,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            model: SupplyModel::default(),
            flow_exponent: DEFAULT_FLOW_EXPONENT,
            supply: None,
        }
    }
}

impl Study {
    /// From a newborn's to the heaviest adult's.
    pub const VENTRICLE_MASS_G: std::ops::RangeInclusive<f64> = 5.0..=800.0;

    pub const BODY_SURFACE_M2: std::ops::RangeInclusive<f64> = 0.1..=3.5;

    pub fn plan(&self) -> &Plan {
        &self.plans[self.chosen_plan as usize]
    }

    pub fn plan_mut(&mut self) -> &mut Plan {
        &mut self.plans[self.chosen_plan as usize]
    }

    pub fn of(inputs: impl IntoIterator<Item = Input>) -> Self {
        Self { inputs: inputs.into_iter().collect(), ..Self::default() }
    }

    /// Sets the unit of the meshes. A file that states its own unit, such as a label map, keeps it, unless every input
    /// does so and is far too small in that unit.
    pub fn set_unit(&mut self, unit: Unit) {
        const SMALLEST_HEART_MM: f64 = 30.0;
        let is_too_small =
            |input: &Input| input.source.is_in_mm && input.source.mesh.bounds().diagonal() < SMALLEST_HEART_MM;
        let overrules_maps = unit.in_mm() > 1.0 && self.inputs.iter().all(is_too_small);
        for input in &mut self.inputs {
            if !input.source.is_in_mm || overrules_maps || unit == Unit::Millimetres {
                input.unit = Some(unit);
            } else if input.role != Some(Role::Context) {
                input.add_notice(Notice::new(
                    NoticeKind::UnitIgnored,
                    format!("Its file states its unit, so it was not read in {}.", unit.name()),
                ));
            }
        }
    }

    /// Whether an analysis of `other` is also valid for this study. Obstructions, the delivery and the pressure
    /// settings only query an analysis, so they may differ.
    pub fn has_same_analysis_as(&self, other: &Study) -> bool {
        self.inputs == other.inputs
            && self.scan == other.scan
            && self.settings == other.settings
            && self.edits == other.edits
    }

    /// A copy of this study that takes from `other` everything that does not affect the analysis.
    pub fn with_queries_of(&self, other: &Study) -> Self {
        // The scar is an index into the inputs, so it carries over only if the inputs are the same.
        let scar = if self.inputs == other.inputs {
            other.delivery.scar
        } else {
            self.delivery.scar
        };
        let delivery = Delivery { scar, ..other.delivery.clone() };
        Self {
            label: other.label.clone(),
            obstructions: other.obstructions.clone(),
            calipers: other.calipers.clone(),
            conditions: other.conditions,
            plans: other.plans.clone(),
            chosen_plan: other.chosen_plan,
            conclusion: other.conclusion.clone(),
            body_surface_m2: other.body_surface_m2,
            omits_voxels: other.omits_voxels,
            ventricle_mass_g: other.ventricle_mass_g,
            shows_withheld: other.shows_withheld,
            delivery,
            ..self.clone()
        }
    }

    pub fn anchors_mut(&mut self) -> impl Iterator<Item = &mut Anchor> {
        let of_plans = self.plans.iter_mut().flat_map(Plan::anchors_mut);
        self.edits.anchors_mut().chain(&mut self.obstructions).chain(of_plans)
    }
}
