//! Everything that the window does, without the window: the open case, its history, its files and its background work.
//!
//! [`Workspace::apply`] is the one place where an [`Action`] changes anything. Nothing here uses egui or reads a clock,
//! so the tests can drive it through any order of actions and failures.

mod action;
mod applying;
mod background;
mod choices;
mod desk;
mod document;
mod drawing;
mod files;
mod history;
mod jobs;
mod labels;
mod looking;
mod preferences;
mod prepared;
mod purpose;
mod question;
mod recovery;
mod scan_source;
mod scans;
#[cfg(test)]
mod tests;

pub use action::{Action, Command, Reply};
pub use choices::{Choice, CloseUp, Hover, Tab, Tool};
pub use desk::{Effect, Workspace};
pub use document::Document;
pub use drawing::DrawingStep;
pub use files::Painter;
pub use jobs::{Job, Kind, threads};
pub use labels::LabelQuestion;
pub use looking::LookChange;
pub use preferences::{Layout, Preferences, home_folder};
pub use prepared::Prepared;
pub use purpose::{Purpose, short_name};
pub use question::{Leaving, Question};
