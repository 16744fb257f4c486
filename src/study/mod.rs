//! What the user brings and chooses, and the analysis that follows from it.
//!
//! A [`Study`] is small and cheap to clone, which is how edits are undone; a [`Change`] is the only way to edit one. An
//! [`Analysis`] is immutable and shared; `pipeline.rs` makes it. A [`Case`] is the two together, and is what every output
//! shows.

mod analysis;
mod assembly;
mod bodies;
mod caliper;
mod case;
mod cautions;
mod caveats;
mod change;
mod contents;
mod delivery;
pub mod demo;
pub mod demo_scan;
mod edits;
mod error;
mod estimates;
mod figures;
pub mod file;
mod findings;
mod fit;
#[cfg(test)]
pub mod fixtures;
mod former_names;
mod frame;
mod fusion;
mod input;
mod linkages;
pub mod loading;
mod medial_axis;
mod muscle;
mod pipeline;
mod places;
mod pressure;
mod projections;
mod roles;
mod rules;
mod scan;
#[cfg(any(test, feature = "bench"))]
#[cfg_attr(not(test), allow(dead_code))]
pub mod sick;
mod sketch;
mod stage;
mod stents;
mod stretch;
mod structures;
mod supplies;
mod target;
#[cfg(test)]
mod tests;
mod ventricle;
mod vessel_stages;
mod wording;

pub use analysis::Analysis;
pub use caliper::Caliper;
pub use case::{Case, Obstruction, Opened};
pub use change::Change;
pub use contents::{ObstructionId, Settings, Study};
pub use delivery::{Delivery, Patch};
pub use error::{StudyError, guarded};
pub use figures::{Amount, BranchFigures, OutlineRow};
pub use findings::fallback_notice;
pub use input::{Input, InputId, Role};
pub use loading::{INPUT_EXTENSIONS, LabelChoice, has_input_extension};
pub use medial_axis::{MedialAxis, Step};
#[cfg(feature = "bench")]
pub use pipeline::analyse;
pub use places::PlaceError;
pub use pressure::{Pressure, Shortage, StentGain};
pub use projections::{Interest, Projection};
pub use rules::Method;
pub use scan::{PlacedScan, VesselCourse};
pub use sketch::{Click, Sketch};
pub use stents::PlacedStent;
pub use stretch::{Covered, Stretch};
pub use wording::capitalised;
