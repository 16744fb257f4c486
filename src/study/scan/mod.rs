//! The scan behind the model.

mod agreement;
mod kept;
mod placed;
mod vessel_course;

pub use kept::KeptScan;
pub use placed::{PlacedScan, place};
pub use vessel_course::VesselCourse;
