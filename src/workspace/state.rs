//! The state of the whole window.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use coraxis_analysis::study::Study;

use super::document::Document;
use super::file_purpose::FilePurpose;
use super::files::ReportRenderer;
use super::jobs::{Executor, Job, JobKind, Jobs};
use super::preferences::Preferences;
use super::question::{LeaveRequest, Question};
use super::recovery::RecoveryStore;
use crate::view::Preview;

/// A side effect that the workspace asks for, and only the real window can perform.
#[derive(Debug, PartialEq)]
pub enum Effect {
    ChooseFile(FilePurpose),
    TakePicture(PathBuf),
    Close,
}

pub struct Workspace {
    /// `None` only until the first case has loaded.
    pub(super) document: Option<Document>,
    pub(super) jobs: Jobs,
    /// Set by the latest load.
    pub(super) preview: Arc<OnceLock<Preview>>,
    /// A stack: the last question is the one shown.
    pub(super) questions: Vec<Question>,
    /// A request to leave that is waiting for the study, and any other file, to finish being written.
    pub(super) leave_after_save: Option<LeaveRequest>,
    /// Whether a study was saved since the last load began, perhaps over the very file that it read.
    pub(super) has_saved_during_load: bool,
    /// The study for which the user chose "Don't save". After any later edit they are asked again.
    pub(super) discarded_study: Option<Study>,
    /// The study that an update is being computed for.
    pub(super) pending_study: Option<Study>,
    pub(super) has_started_model_comparison: bool,
    pub(super) status: String,
    pub(super) preferences: Preferences,
    pub(super) recovery: RecoveryStore,
    pub(super) report_renderer: ReportRenderer,
    pub(super) effects: Vec<Effect>,
    /// The name of the last change logged, so that a whole drag gives only one line in the log.
    pub(super) last_logged: String,
    pub(super) now_s: f64,
}

impl Workspace {
    /// `home` is the folder for preferences and recovery; without one nothing is kept.
    pub fn new(home: Option<&Path>, executor: Executor, report_renderer: ReportRenderer) -> Self {
        let recovery = RecoveryStore::new(home);
        Self {
            document: None,
            jobs: Jobs::new(executor),
            preview: Arc::default(),
            questions: recovery.abandoned().map(Question::Recover).into_iter().collect(),
            leave_after_save: None,
            has_saved_during_load: false,
            discarded_study: None,
            pending_study: None,
            has_started_model_comparison: false,
            status: String::new(),
            preferences: Preferences::load(home),
            recovery,
            report_renderer,
            effects: Vec::new(),
            last_logged: String::new(),
            now_s: 0.0,
        }
    }

    pub fn document(&self) -> Option<&Document> {
        self.document.as_ref()
    }

    pub fn question(&self) -> Option<&Question> {
        self.questions.last()
    }

    pub fn preferences(&self) -> &Preferences {
        &self.preferences
    }

    /// The text of the status line, which says what was last done.
    pub fn status(&self) -> &str {
        &self.status
    }

    /// The inputs of the case that is being opened, from when they are read until they are analysed.
    pub fn preview(&self) -> Option<&Preview> {
        self.preview.get().filter(|_| self.jobs.is_busy(JobKind::Load))
    }

    /// The job that the user is waiting for.
    pub fn foreground_job(&self) -> Option<&Job> {
        self.jobs
            .list
            .iter()
            .find(|job| !matches!(job.kind, JobKind::Models | JobKind::Autosave))
    }

    #[cfg(test)]
    pub fn is_idle(&self) -> bool {
        self.jobs.list.is_empty()
    }

    /// Whether leaving the open case would lose unsaved work that the user has not discarded.
    pub fn has_work_at_stake(&self) -> bool {
        self.document.as_ref().is_some_and(|document| {
            document.has_unsaved_work() && self.discarded_study.as_ref() != Some(document.study())
        })
    }

    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.effects)
    }
}
