//! Applies actions to the workspace.

use std::path::PathBuf;

use coraxis_analysis::case::Change;
use coraxis_analysis::study::file;
use coraxis_export::presentation::MapColouring;
use coraxis_export::write_png;

use super::action::{Action, AppCommand, Reply};
use super::document::Document;
use super::drawing::DrawingStep;
use super::file_purpose::{FilePurpose, typed_paths};
use super::files::{self, CaseSource, JobOutcome, LoadedCase, Snapshot};
use super::jobs::JobKind;
use super::labels::LabelQuestion;
use super::question::{LeaveRequest, Question};
use super::scan_source::ScanSource;
use super::selection::{Hover, Tab, Tool};
use super::state::{Effect, Workspace};
use super::view_state::LookChange;
use crate::view::Pose;

impl Workspace {
    /// Applies the actions of one frame, and returns whether the window needs redrawing.
    pub fn apply(&mut self, actions: impl IntoIterator<Item = Action>) -> bool {
        let (mut hover, mut has_changed) = (Hover::default(), false);
        for action in actions {
            has_changed |= !matches!(action, Action::Hover(_));
            match action {
                Action::Hover(more) => hover = hover.or(more),
                Action::Change(change) => {
                    self.log_once(change.name_for_log());
                    self.edit(|document| document.change(change));
                }
                Action::Obstruct { node, is_added } => {
                    self.log_once("Obstruct".into());
                    self.edit(|document| document.obstruct(node, is_added));
                }
                Action::StepObstruction(steps) => self.edit(|document| document.step_obstruction(steps)),
                Action::BestView(interest) => self.edit(|document| document.show_best_view(interest)),
                Action::Draw(step) => self.edit(|document| document.draw(step)),
                Action::Undo
                    if self
                        .document
                        .as_ref()
                        .is_some_and(|document| document.selection.sketch.is_some()) =>
                {
                    self.edit(|document| document.draw(DrawingStep::RemoveLast));
                }
                Action::Undo => {
                    self.log_once("Undo".into());
                    self.edit(Document::undo);
                }
                Action::Redo => {
                    self.log_once("Redo".into());
                    self.edit(Document::redo);
                }
                Action::Select(choice) => self.edit(|document| document.select(choice)),
                Action::Look(change) => self.edit(|document| document.change_look(change)),
                Action::Command(command) => self.run_command(command),
                Action::Reply(reply) => self.answer(reply),
                Action::OpenTab(tab) => self.open_tab(tab),
                Action::SetLayout(layout) => self.preferences.layout = layout,
                Action::SetTheme { is_light } => {
                    self.preferences.is_light = is_light;
                    self.preferences.store();
                }
                Action::ForgetRecent => {
                    self.preferences.recent.clear();
                    self.preferences.store();
                }
            }
        }
        let tab = self.preferences.tab;
        has_changed |= self.document.as_mut().is_some_and(|document| document.follow_tab(tab));
        has_changed
            | self
                .document
                .as_mut()
                .is_some_and(|document| std::mem::replace(&mut document.hover, hover) != hover)
    }

    fn edit(&mut self, edit: impl FnOnce(&mut Document)) {
        self.document.as_mut().map(edit);
    }

    fn log_once(&mut self, name: String) {
        if name != self.last_logged {
            log::info!("change: {name}");
            self.last_logged = name;
        }
    }

    pub(super) fn open_tab(&mut self, tab: Tab) {
        self.preferences.tab = tab;
        self.edit(|document| document.view.look.is_angiogram &= !tab.shows_pressure());
        if let Some(document) = self
            .document
            .as_mut()
            .filter(|document| matches!(document.selection.tool, Tool::PaintTarget | Tool::LandGraft))
        {
            document.selection.tool = Tool::Obstruct;
        }
    }

    pub(super) fn run_command(&mut self, command: AppCommand) {
        match command {
            AppCommand::ChooseFile(FilePurpose::Report)
                if self.document.as_ref().is_some_and(Document::lacks_label) =>
            {
                self.questions.push(Question::CaseLabel(String::new()));
            }
            AppCommand::ChooseFile(purpose) => self.effects.push(Effect::ChooseFile(purpose)),
            AppCommand::TypePath { purpose, text } => self.questions.push(Question::TypePath { purpose, text }),
            AppCommand::Chosen { purpose, paths } => self.use_paths(purpose, paths, true),
            AppCommand::Open(paths) => self.request_leave(LeaveRequest::Load(CaseSource::Files { paths, scan: None })),
            AppCommand::OpenWithScan { paths, scan } => {
                self.request_leave(LeaveRequest::Load(CaseSource::Files { paths, scan: Some(scan) }))
            }
            AppCommand::OpenOrAdd { paths, completes }
                if self.document.is_some() && !paths.iter().any(|path| file::is_study(path)) =>
            {
                self.identify_files(paths, completes);
            }
            AppCommand::OpenOrAdd { paths, .. } => self.run_command(AppCommand::Open(paths)),
            AppCommand::AddScan { paths, series } => self.read_scan(ScanSource::Files { paths, series }, false),
            AppCommand::Demo => self.request_leave(LeaveRequest::Load(CaseSource::Demo(Some(ScanSource::Demo)))),
            #[cfg(test)]
            AppCommand::DemoWithoutScan => self.request_leave(LeaveRequest::Load(CaseSource::Demo(None))),
            AppCommand::Quit => self.request_leave(LeaveRequest::Quit),
            AppCommand::Add(paths) if self.document.is_none() => self.run_command(AppCommand::Open(paths)),
            AppCommand::Add(paths) => self
                .jobs
                .start(JobKind::Add, "Adding", move |progress| files::read(&paths, true, progress)),
            AppCommand::ChooseLabels(question) => self.questions.push(Question::Labels(question)),
            AppCommand::Save => match self.document.as_ref().map(|document| document.path.clone()) {
                Some(Some(path)) => self.write(FilePurpose::Save, path),
                Some(None) => self.effects.push(Effect::ChooseFile(FilePurpose::Save)),
                None => {}
            },
            AppCommand::WritePicture { path, picture } => self.jobs.start(JobKind::Write, "Writing", move |_| {
                write_png(&path, &picture)?;
                Ok(JobOutcome::Done(format!("Wrote {}", path.display())))
            }),
            AppCommand::CancelWork => self.cancel_work(),
            AppCommand::TypeAngle => self.questions.push(Question::Angle(String::new())),
            AppCommand::ShowKeys => self.questions.push(Question::Keys),
            AppCommand::ShowAbout => self.questions.push(Question::About),
        }
    }

    fn cancel_work(&mut self) {
        let Some(kind) = self
            .foreground_job()
            .map(|job| job.kind)
            .filter(|&kind| kind != JobKind::Write)
        else {
            return;
        };
        log::info!("cancelled: {kind:?}");
        self.jobs.abandon(&[kind]);
        self.status = "Cancelled".into();
        match kind {
            JobKind::Update => self.revert_update(),
            JobKind::Load => self.discarded_study = None,
            _ => {}
        }
    }

    pub(super) fn revert_update(&mut self) {
        self.pending_study = None;
        self.edit(Document::return_to_shown);
    }

    /// Opens or writes the chosen paths. With `was_confirmed`, the system's dialog has already asked about replacing
    /// exactly these paths.
    fn use_paths(&mut self, purpose: FilePurpose, paths: Vec<PathBuf>, was_confirmed: bool) {
        match (purpose, paths.first()) {
            (_, None) => self.leave_after_save = None,
            (FilePurpose::Open, _) => self.run_command(AppCommand::OpenOrAdd { paths, completes: false }),
            (FilePurpose::ScanFolder | FilePurpose::ScanFile, _) => {
                self.run_command(AppCommand::AddScan { paths, series: None })
            }
            (FilePurpose::Add, _) => self.run_command(AppCommand::Add(paths)),
            (_, Some(chosen)) => {
                let path = purpose.ensure_extension(chosen);
                if path.is_file() && purpose != FilePurpose::Export && !(was_confirmed && path == *chosen) {
                    self.questions.push(Question::Replace { purpose, path });
                } else {
                    self.write(purpose, path);
                }
            }
        }
    }

    fn write(&mut self, purpose: FilePurpose, path: PathBuf) {
        log::info!("writing: {purpose:?}");
        let painter = self.report_renderer.clone();
        let jobs = &mut self.jobs;
        match (purpose, self.document.as_ref().map(Snapshot::of)) {
            (FilePurpose::Log, _) => jobs.start(JobKind::Write, "Writing", move |_| files::copy_log(&path)),
            (FilePurpose::Picture, _) => self.effects.push(Effect::TakePicture(path)),
            (FilePurpose::Save, Some(snapshot)) => {
                jobs.start(JobKind::Write, "Saving", move |progress| snapshot.save(path, progress))
            }
            (FilePurpose::Report, Some(snapshot)) => {
                jobs.start(JobKind::Write, "Writing", move |progress| snapshot.report(&path, &painter, progress));
            }
            (FilePurpose::Export, Some(snapshot)) => {
                jobs.start(JobKind::Write, "Exporting", move |progress| snapshot.export(&path, progress))
            }
            (FilePurpose::Open | FilePurpose::Add | FilePurpose::ScanFolder | FilePurpose::ScanFile, _) | (_, None) => {
            }
        }
    }

    fn answer(&mut self, reply: Reply) {
        let Some(question) = self.questions.pop() else { return };
        match (question, reply) {
            (Question::Unsaved(leaving), Reply::Yes) => {
                self.leave_after_save = Some(leaving);
                self.run_command(AppCommand::Save);
            }
            (Question::Unsaved(leaving), Reply::No) => {
                self.discarded_study = self.document.as_ref().map(|document| document.study().clone());
                self.leave(leaving);
            }
            (Question::Recover(copy), Reply::Yes) => self.request_leave(LeaveRequest::Load(CaseSource::Recovery(copy))),
            (Question::Recover(copy), Reply::No) => copy.discard(),
            (Question::TypePath { purpose, .. }, Reply::Type(text)) => {
                self.questions.push(Question::TypePath { purpose, text })
            }
            (Question::TypePath { purpose, text }, Reply::Yes) => self.use_paths(purpose, typed_paths(&text), false),
            (Question::Replace { purpose, path }, Reply::Yes) => self.write(purpose, path),
            (Question::TypePath { .. } | Question::Replace { .. }, _) => self.leave_after_save = None,
            (Question::CaseLabel(_), Reply::Type(text)) => self.questions.push(Question::CaseLabel(text)),
            (Question::CaseLabel(text), reply @ (Reply::Yes | Reply::No)) => {
                if matches!(reply, Reply::Yes) {
                    self.edit(|document| document.change(Change::SetCaseLabel(text.trim().into())));
                }
                self.effects.push(Effect::ChooseFile(FilePurpose::Report));
            }
            (Question::Angle(_), Reply::Type(text)) => self.questions.push(Question::Angle(text)),
            (Question::Angle(text), Reply::Yes) => match text.parse() {
                Ok(angle) => self.edit(|document| document.change_look(LookChange::Pose(Pose::Arm(angle)))),
                Err(_) => self.questions.push(Question::Angle(text)),
            },
            (Question::Labels(mut question), Reply::SetRole { segment, role }) => {
                question.roles[segment] = role;
                self.questions.push(Question::Labels(question));
            }
            (Question::Labels(question), Reply::Yes) => self.use_labels(question),
            (Question::Labels(_), _) => self.discarded_study = None,
            _ => {}
        }
    }

    fn use_labels(&mut self, question: Box<LabelQuestion>) {
        if question.is_added {
            self.jobs.start(JobKind::Add, "Meshing the labels", move |progress| {
                Ok(JobOutcome::Added { inputs: question.inputs(progress)?, scan: question.scan })
            });
        } else {
            self.leave(LeaveRequest::Load(CaseSource::Labels(question)));
        }
    }

    /// Starts a new request to leave the case. An earlier "Don't save" does not apply to it.
    fn request_leave(&mut self, leaving: LeaveRequest) {
        self.discarded_study = None;
        self.leave(leaving);
    }

    /// Leaves the open case, after asking about unsaved work. Every way of leaving goes through here, both when it is
    /// requested and again just before it happens.
    pub(super) fn leave(&mut self, leaving: LeaveRequest) {
        // Until every save has finished, it is not known which work is unsaved or what a file holds.
        if self.jobs.is_busy(JobKind::Write) {
            self.leave_after_save = Some(leaving);
            return;
        }
        if self.has_work_at_stake() {
            self.questions
                .retain(|question| !matches!(question, Question::Unsaved(_)));
            return self.questions.push(Question::Unsaved(leaving));
        }
        match leaving {
            LeaveRequest::Quit => self.effects.push(Effect::Close),
            LeaveRequest::Show(loaded) if self.has_saved_during_load && loaded.document.path.is_some() => {
                let scan = loaded.scan.and_then(ScanSource::only_path);
                self.leave(LeaveRequest::Load(CaseSource::Files { paths: loaded.paths, scan }));
            }
            LeaveRequest::Show(loaded) => self.replace_document(*loaded),
            LeaveRequest::Load(source) => {
                let title = if matches!(source, CaseSource::Recovery(_)) { "Recovering" } else { "Opening" };
                self.jobs.abandon(&[JobKind::Load]);
                self.has_saved_during_load = false;
                self.preview = Default::default();
                let preview = self.preview.clone();
                self.jobs
                    .start(JobKind::Load, title, move |progress| files::load(source, &preview, progress));
            }
        }
    }

    fn replace_document(&mut self, LoadedCase { document, paths, copy, scan }: LoadedCase) {
        self.jobs
            .abandon(&[JobKind::Add, JobKind::Scan, JobKind::Update, JobKind::Models]);
        // Drop the questions about the case that is being closed.
        self.questions.retain(|question| match question {
            Question::Labels(labels) => !labels.is_added,
            Question::Replace { .. } | Question::CaseLabel(_) => false,
            _ => true,
        });
        match copy {
            Some(copy) => self.recovery.adopt(copy, document.study().clone()),
            None => self.recovery.discard_own_copy(),
        }
        (self.discarded_study, self.pending_study, self.leave_after_save, self.has_started_model_comparison) =
            (None, None, None, false);
        self.preferences.add_recent(&paths);
        self.status.clear();
        if document.case.notices.iter().any(|notice| notice.is_serious) {
            self.preferences.tab = Tab::Notices;
        } else if document.look().colouring == MapColouring::Pressure {
            self.preferences.tab = Tab::Pressure;
        }
        self.document = Some(document);
        if let Some(scan) = scan {
            self.read_scan(scan, true);
        }
    }
}
