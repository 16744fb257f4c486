//! What a pane, a menu or a key can ask for.

use std::path::PathBuf;

use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::Change;
use coraxis_analysis::figures::{Stretch, ViewTarget};
use coraxis_analysis::study::Role;
use coraxis_export::presentation::Picture;
use glam::DVec3;

use super::drawing::DrawingStep;
use super::file_purpose::FilePurpose;
use super::labels::LabelQuestion;
use super::preferences::WindowLayout;
use super::selection::{Hover, SelectionChange, Tab};
use super::view_state::LookChange;

/// A request to the workspace. Its node and branch ids refer to the analysis that is shown, so it must be applied in
/// the frame that made it.
pub enum Action {
    /// Edits the study; it can be undone.
    Change(Change),
    /// Moves the active obstruction to `node`, or with `is_added` adds a new one there, and selects it.
    Obstruct {
        node: NodeId,
        is_added: bool,
    },
    /// Moves the active obstruction by this many nodes. Positive steps go downstream.
    StepObstruction(isize),
    BestView(ViewTarget),
    Draw(DrawingStep),
    Undo,
    Redo,
    Select(SelectionChange),
    /// Reports what the pointer is over. A hover lasts for one frame.
    Hover(Hover),
    Look(LookChange),
    Command(AppCommand),
    /// Answers the topmost question.
    Reply(Reply),
    OpenTab(Tab),
    SetTheme {
        is_light: bool,
    },
    SetLayout(WindowLayout),
    ForgetRecent,
}

/// An action that concerns files or the program as a whole.
pub enum AppCommand {
    /// Opens the system's dialog.
    ChooseFile(FilePurpose),
    TypePath {
        purpose: FilePurpose,
        text: String,
    },
    /// The answer of the system's dialog; empty if it was cancelled.
    Chosen {
        purpose: FilePurpose,
        paths: Vec<PathBuf>,
    },
    Open(Vec<PathBuf>),
    OpenWithScan {
        paths: Vec<PathBuf>,
        scan: PathBuf,
    },
    Add(Vec<PathBuf>),
    /// Takes dropped or chosen files. A scan is added to the open case. Other files are added to it if `completes` is
    /// set, which means that they are its missing arteries or wall; otherwise they are opened as a new case.
    OpenOrAdd {
        paths: Vec<PathBuf>,
        completes: bool,
    },
    /// Adds a scan to the open case. `series` counts from 0; with `None` the most suitable series is used.
    AddScan {
        paths: Vec<PathBuf>,
        series: Option<usize>,
    },
    Demo,
    #[cfg(test)]
    DemoWithoutScan,
    ChooseLabels(Box<LabelQuestion>),
    Save,
    WritePicture {
        path: PathBuf,
        picture: Picture,
    },
    /// Cancels the job that the status line shows.
    CancelWork,
    TypeAngle,
    ShowKeys,
    ShowAbout,
    Quit,
}

/// The user's answer to a question.
pub enum Reply {
    /// Save, recover, replace or go on.
    Yes,
    /// Do not save, discard the recovery copy, or go on without a label.
    No,
    /// Leaves everything as it is.
    Dismiss,
    Type(String),
    /// Sets the role of one of a label map's segments.
    SetRole {
        segment: usize,
        role: Option<Role>,
    },
}

impl Action {
    /// Adds a stent to the chosen plan, and shows it in a tab.
    pub fn place_stent(stretch: Stretch, tab: Tab) -> [Self; 3] {
        [
            Change::AddStent(stretch).into(),
            SelectionChange::Lesion(stretch.distal()).into(),
            Self::OpenTab(tab),
        ]
    }

    /// Selects a point of the wall, and brings it into view.
    pub fn show_wall_at(point: DVec3) -> [Self; 2] {
        [
            SelectionChange::Probe(point).into(),
            LookChange::RevealWall(point).into(),
        ]
    }
}

impl From<Change> for Action {
    fn from(change: Change) -> Self {
        Self::Change(change)
    }
}

impl From<DrawingStep> for Action {
    fn from(step: DrawingStep) -> Self {
        Self::Draw(step)
    }
}

impl From<SelectionChange> for Action {
    fn from(choice: SelectionChange) -> Self {
        Self::Select(choice)
    }
}

impl From<LookChange> for Action {
    fn from(change: LookChange) -> Self {
        Self::Look(change)
    }
}

impl From<AppCommand> for Action {
    fn from(command: AppCommand) -> Self {
        Self::Command(command)
    }
}
