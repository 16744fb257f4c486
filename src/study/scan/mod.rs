//! The scan behind the model.

mod agreement;
mod kept;
mod placed;

pub use kept::KeptScan;
pub use placed::{PlacedScan, place};
