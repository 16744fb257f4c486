//! Background work: collecting the results of jobs, updating the analysis after edits, and writing recovery copies.

use coraxis_analysis::case::Change;
use coraxis_geometry::progress::Progress;
use coraxis_import::notice::NoticeKind;

use super::action::AppCommand;
use super::files::{JobError, JobOutcome, JobResult, Snapshot};
use super::jobs::{Job, JobKind};
use super::prepared::PreparedCase;
use super::question::{LeaveRequest, Question};
use super::recovery;
use super::selection::Tab;
use super::state::Workspace;

const NO_COPY_STATUS: &str = "No recovery copy";
/// The notices that the status line shows as soon as an edit causes them.
const ANNOUNCED_KINDS: [NoticeKind; 4] = [
    NoticeKind::ObstructionDropped,
    NoticeKind::EditNotApplied,
    NoticeKind::VesselsRenamed,
    NoticeKind::VesselsDrawn,
];

impl Workspace {
    /// Takes in the results of finished jobs. Call it before drawing a frame, never between drawing the frame and
    /// applying its actions.
    pub fn collect_outcomes(&mut self) {
        while let Some((job, finished)) = self.jobs.next_finished() {
            self.receive(&job, finished);
        }
    }

    fn receive(&mut self, job: &Job, finished: JobResult) {
        if job.kind == JobKind::Load {
            self.preview = Default::default();
        }
        match finished {
            Ok(outcome) => self.accept(job.kind, outcome),
            Err(error) => self.report_failure(job.kind, job.title, &error),
        }
        if let Some(leaving) = self.leave_after_save.take_if(|_| job.kind == JobKind::Write) {
            self.leave(leaving);
        }
    }

    fn accept(&mut self, kind: JobKind, outcome: JobOutcome) {
        match outcome {
            JobOutcome::Loaded(loaded) => self.leave(LeaveRequest::Show(loaded)),
            JobOutcome::AskLabels(question) => self.questions.push(Question::Labels(question)),
            JobOutcome::Added { inputs, scan } => {
                if let Some(document) = self.document.as_mut().filter(|_| !inputs.is_empty()) {
                    document.change(Change::AddInputs(inputs));
                }
                scan.into_iter().for_each(|scan| self.read_scan(scan, false));
            }
            JobOutcome::FilesIdentified { paths, is_scan, completes } => {
                // A patient's scan is never added to the demo. It is opened alone instead, and the error says what to
                // do.
                let is_real = self.document.as_ref().is_some_and(|document| !document.is_demo);
                self.run_command(match () {
                    _ if is_scan && is_real => AppCommand::AddScan { paths, series: None },
                    _ if completes => AppCommand::Add(paths),
                    _ => AppCommand::Open(paths),
                });
            }
            JobOutcome::Scan { scan, came_with_case } => self.set_scan(scan, came_with_case),
            JobOutcome::Updated(prepared) => self.show(*prepared),
            JobOutcome::Saved { document, path, study } => {
                // Another case may have been opened meanwhile.
                let open = self.document.as_mut().filter(|open| open.id == document);
                if kind == JobKind::Autosave {
                    self.recovery.copied_study = open.map(|_| *study).or(self.recovery.copied_study.take());
                    if self.status.starts_with(NO_COPY_STATUS) {
                        self.status.clear();
                    }
                    return;
                }
                self.status = format!("Saved {}", path.display());
                self.preferences.add_recent(std::slice::from_ref(&path));
                self.has_saved_during_load = true;
                if let Some(open) = open {
                    open.mark_saved(path, *study);
                }
            }
            JobOutcome::Done(status) => self.status = status,
            JobOutcome::Nothing => {}
        }
    }

    fn show(&mut self, prepared: PreparedCase) {
        let Some(document) = &mut self.document else { return };
        let before = std::mem::take(&mut document.case.notices);
        let has_new_scan = prepared.case.study.scan != document.case.study.scan;
        document.show(prepared);
        let mut new = document.case.notices.iter().filter(|notice| !before.contains(notice));
        if let Some(notice) = new.find(|notice| ANNOUNCED_KINDS.contains(&notice.kind)) {
            self.status = notice.message.clone();
        }
        (self.pending_study, self.has_started_model_comparison) = (None, false);
        if has_new_scan {
            self.present_scan();
        }
    }

    fn report_failure(&mut self, kind: JobKind, title: &str, error: &JobError) {
        log::warn!("{kind:?} failed: {}", error.name_for_log());
        match kind {
            JobKind::Update => self.revert_update(),
            JobKind::Load => self.discarded_study = None,
            JobKind::Write => self.leave_after_save = None,
            JobKind::Autosave => {
                self.status = format!("{NO_COPY_STATUS} yet; trying again. {error}");
                self.recovery.due_s = Some(self.now_s + recovery::RETRY_S);
                return;
            }
            JobKind::Add | JobKind::Scan | JobKind::Models => {}
        }
        self.questions
            .push(Question::Error { title: format!("{title} failed"), message: error.to_string() });
    }

    /// Starts the jobs that the frame's actions call for. While `is_interacting`, a drag or typing is in progress, and
    /// its edits merge into one undo step. Returns the longest wait, in seconds, before it must be called again.
    pub fn start_pending_work(&mut self, now_s: f64, is_interacting: bool) -> Option<f64> {
        self.now_s = now_s;
        if !is_interacting && self.document.as_mut()?.history.commit() && !self.status.starts_with(NO_COPY_STATUS) {
            self.status.clear();
        }
        self.update();
        self.compare_models();
        self.autosave()
    }

    fn update(&mut self) {
        let Some(document) = &self.document else { return };
        if document
            .study()
            .has_same_analysis_as(self.pending_study.as_ref().unwrap_or(&document.case.study))
        {
            return;
        }
        self.jobs.abandon(&[JobKind::Update, JobKind::Models]);
        self.has_started_model_comparison = false;
        self.pending_study = document.is_stale().then(|| document.study().clone());
        if self.pending_study.is_some() {
            let snapshot = Snapshot::of(document);
            self.jobs
                .start(JobKind::Update, "Updating", move |progress| snapshot.update(progress));
        }
    }

    fn compare_models(&mut self) {
        let Some(document) = self.document.as_ref().filter(|document| !document.is_stale()) else {
            return;
        };
        let is_wanted = !document.case.obstructions.is_empty()
            || document.look().shows_border_zone
            || self.preferences.tab == Tab::Supply;
        if is_wanted && !std::mem::replace(&mut self.has_started_model_comparison, true) {
            let analysis = document.case.analysis.clone();
            self.jobs
                .start(JobKind::Models, "Comparing the supply models", move |progress| {
                    analysis.run_all_models(progress)?;
                    Ok(JobOutcome::Nothing)
                });
        }
    }

    fn autosave(&mut self) -> Option<f64> {
        let document = self
            .document
            .as_ref()
            .filter(|_| self.recovery.is_possible() && !self.jobs.is_busy(JobKind::Autosave))?;
        // Keep the copy while a save is in progress, since that save may replace what the study file now holds.
        if !document.has_unsaved_work() && !self.jobs.is_busy(JobKind::Write) {
            self.recovery.discard_own_copy();
        }
        self.recovery.delete_discarded();
        // An edit that is not analysed yet may prove impossible, and a copy of it could then not be opened.
        if !document.has_unsaved_work()
            || self.recovery.copied_study.as_ref() == Some(document.study())
            || document.is_stale()
        {
            return None;
        }
        let wait_s = *self.recovery.due_s.get_or_insert(self.now_s + recovery::DELAY_S) - self.now_s;
        if wait_s > 0.0 {
            return Some(wait_s);
        }
        self.recovery.due_s = None;
        let (snapshot, path) = (Snapshot::of(document), self.recovery.own_path(document.title()));
        self.jobs
            .start(JobKind::Autosave, "Keeping a recovery copy", move |progress| snapshot.save(path?, progress));
        None
    }

    /// Call this when the program ends, whether or not the user was asked. It waits for files that are being written,
    /// and leaves a recovery copy of any unsaved work that the user has not discarded.
    pub fn close(&mut self) {
        self.jobs.abandon(&[
            JobKind::Load,
            JobKind::Add,
            JobKind::Scan,
            JobKind::Update,
            JobKind::Models,
        ]);
        self.leave_after_save = None;
        while let Some((job, finished)) = self.jobs.wait_for_next() {
            self.receive(&job, finished);
        }
        self.preferences.store();
        if !self.has_work_at_stake() {
            self.recovery.discard_own_copy();
        } else if self.recovery.is_possible() && self.save_recovery_copy().is_err() {
            // The last edit may be the reason that the save failed, so try again without it.
            self.revert_update();
            _ = self.save_recovery_copy();
        }
        self.recovery.delete_discarded();
    }

    fn save_recovery_copy(&mut self) -> JobResult {
        match &self.document {
            Some(document) => {
                Snapshot::of(document).save(self.recovery.own_path(document.title())?, &Progress::default())
            }
            None => Ok(JobOutcome::Nothing),
        }
    }
}
