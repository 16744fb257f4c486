//! Questions and messages that need an answer before anything else.

use std::path::PathBuf;

use super::files::{Loaded, Source};
use super::labels::LabelQuestion;
use super::purpose::Purpose;
use super::recovery::RecoveryCopy;

pub enum Question {
    Error {
        title: String,
        message: String,
    },
    /// Holds what will happen once the work is saved or given up.
    Unsaved(Leaving),
    Recover(RecoveryCopy),
    TypePath {
        purpose: Purpose,
        text: String,
    },
    /// About a file that exists, where no dialog has asked yet.
    Replace {
        purpose: Purpose,
        path: PathBuf,
    },
    Labels(Box<LabelQuestion>),
    /// For a report of a case that has no label; with what has been typed.
    CaseLabel(String),
    Angle(String),
    Keys,
    About,
}

/// A way of leaving the open case.
pub enum Leaving {
    Load(Source),
    /// For another case that is ready, when this one was edited while that was loading.
    Show(Box<Loaded>),
    Quit,
}
