//! Everything that the window does, without the window: the open case, its history, its files and its background work.
//!
//! [`Workspace::apply`] is the one place where an [`Action`] changes anything. Nothing here uses egui or reads a clock,
//! so the tests can drive it through any order of actions and failures.

mod action;
mod apply;
mod background;
mod document;
mod drawing;
mod file_purpose;
mod files;
mod history;
mod jobs;
mod labels;
mod preferences;
mod prepared;
mod question;
mod recovery;
mod scan_source;
mod scans;
mod selection;
mod state;
#[cfg(test)]
mod tests;
mod view_state;

pub use action::{Action, AppCommand, Reply};
pub use document::Document;
pub use drawing::DrawingStep;
pub use file_purpose::{FilePurpose, short_name};
pub use files::ReportRenderer;
pub use jobs::{Job, JobKind, thread_executor};
pub use labels::LabelQuestion;
pub use preferences::{Preferences, WindowLayout, settings_folder};
pub use prepared::PreparedCase;
pub use question::{LeaveRequest, Question};
pub use selection::{CloseUp, Hover, MenuSubject, SelectionChange, Tab, Tool};
pub use state::{Effect, Workspace};
pub use view_state::LookChange;
