//! The heart in a cardiologist's terms: long axis, segments, thickness, vessels and stenoses.

mod checks;
mod long_axis;
mod segments;
mod stenosis;
#[cfg(test)]
mod tests;
mod thickness;
mod vessels;

pub use checks::check_course;
pub use long_axis::LongAxis;
pub use segments::{BullsEye, RINGS, Segment, Segments};
pub use stenosis::{Stenosis, cross_section_mm2, find_stenoses, healthy_diameters_mm};
pub use thickness::{Spread, Thickness};
pub use vessels::{
    Dominance, Group, Identification, Label, Names, Side, Ventricle, VesselEdits, VesselKind, Vessels, non_supplying,
};
