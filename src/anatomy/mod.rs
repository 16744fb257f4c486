//! The heart in a cardiologist's terms: long axis, segments, thickness, names and stenoses.

mod checks;
mod long_axis;
mod names;
mod segments;
mod stenosis;
#[cfg(test)]
mod tests;
mod thickness;

pub use checks::check_course;
pub use long_axis::LongAxis;
pub use names::{Dominance, Group, NameEdits, groups, name_vessels, non_supplying};
pub use segments::{BullsEye, SEGMENT_NAMES, SEGMENT_SECTORS, Segments, textbook_supply};
pub use stenosis::{Stenosis, cross_section_mm2, find_stenoses, healthy_diameters_mm};
pub use thickness::{Spread, Thickness};
