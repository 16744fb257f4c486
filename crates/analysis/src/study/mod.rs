//! The user's inputs, settings and edits, and the file that they are saved in.
//!
//! A [`Study`] is small and cheap to clone, so undo works by keeping earlier copies.

mod caliper;
mod contents;
mod delivery;
mod edits;
mod error;
pub mod file;
mod input;
mod plan;
mod stored_scan;
mod structures;

pub use caliper::Caliper;
pub use contents::{Method, ObstructionId, Settings, Study, SupplyRule};
pub use delivery::{Delivery, TargetPatch};
pub use edits::{Edits, SupplySwitch};
pub use error::{StudyError, catch_panic};
pub use input::{Input, InputId, Role};
pub use plan::{Plan, PlanId, Stent};
pub use stored_scan::{StorableScan, StoredScan};
pub use structures::{LabelledVessel, Structure};
