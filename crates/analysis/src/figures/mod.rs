//! Answers to questions about an analysis: masses, places, stretches of vessel, best views and delivery sites.

mod amounts;
mod bifurcations;
mod descriptions;
mod places;
mod plans;
mod pressure;
mod projections;
mod ranking;
mod stretch;
mod target;
mod vessel_course;
mod wall_figures;

pub use amounts::{BranchFigures, MuscleAmount, OutlineRow};
pub use bifurcations::Bifurcation;
pub use descriptions::capitalised;
pub use places::PlaceError;
pub use plans::{PlacedBypass, PlacedPlan, PlacedStent};
pub use pressure::{LowPressureMass, PressureReading};
pub use projections::{Projection, ViewTarget};
pub use ranking::{Finding, StenosisGrade};
pub use stretch::{CoveredBranch, Stretch};
pub use target::SeptalOption;
pub use vessel_course::VesselCourse;
pub use wall_figures::WallFigures;
