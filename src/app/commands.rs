//! What the menus and keys ask for, and what comes back from the worker.

use std::path::PathBuf;

use egui::ViewportCommand;

use super::dialogs::{Dialog, LabelQuestion};
use super::document::{Document, Prepared};
use super::files::{self, Answer, Chooser, Purpose, Snapshot};
use super::panes::Tab;
use super::picture::PendingPicture;
use super::worker::{JobError, Kind, Outcome};
use super::{App, recovery};
use crate::render::Renderer;
use crate::study::{Study, StudyError, demo};

pub enum Command {
    Choose(Purpose),
    Use(Purpose, Vec<PathBuf>),
    Open(Vec<PathBuf>),
    Demo,
    Recover(PathBuf),
    UseLabels(Box<LabelQuestion>),
    Save,
    Quit,
    /// Carried out without asking about unsaved work.
    Regardless(Box<Command>),
}

impl App {
    pub(super) fn carry_out(&mut self, command: Command, context: &egui::Context) {
        let has_unsaved_work = self.document.as_ref().is_some_and(Document::has_unsaved_work);
        let command = match command {
            Command::Use(Purpose::Open, paths) => return self.carry_out(Command::Open(paths), context),
            Command::Regardless(command) => *command,
            Command::Open(_) | Command::Demo | Command::Recover(_) | Command::Quit if has_unsaved_work => {
                return self.dialogs.push(Dialog::Unsaved(command));
            }
            _ => command,
        };
        match command {
            Command::Choose(purpose) => {
                self.chooser = self.chooser.take().or_else(|| Some(Chooser::open(purpose, context)))
            }
            Command::Use(Purpose::Add, paths) => {
                self.load("Adding", move |progress| files::load(paths, true, progress))
            }
            Command::Use(Purpose::Picture, paths) => {
                self.picture = paths.first().map(|path| PendingPicture::new(Purpose::Picture.completed(path), context))
            }
            Command::Use(purpose, paths) => {
                paths.iter().take(1).for_each(|path| self.write(purpose, purpose.completed(path)))
            }
            Command::Open(paths) => self.load("Opening", move |progress| files::load(paths, false, progress)),
            Command::Demo => self.load("Opening", |progress| {
                files::open(progress.stage("making the demo", demo::study), Vec::new(), progress)
            }),
            Command::Recover(copy) => self.load("Recovering", move |progress| {
                let mut document = files::open_study(&copy, progress)?;
                (document.saved, document.path) = (None, None);
                recovery::discard(&copy);
                Ok(Outcome::Opened(Box::new(document), Vec::new()))
            }),
            Command::UseLabels(question) => {
                self.load("Meshing the labels", move |progress| match (question.inputs(progress)?, question.is_added) {
                    (inputs, true) => Ok(Outcome::Added(inputs)),
                    (inputs, false) => files::open(Study { inputs, ..Study::default() }, Vec::new(), progress),
                })
            }
            Command::Save => match self.document.as_ref().map(|document| document.path.clone()) {
                Some(Some(path)) => self.write(Purpose::Save, path),
                Some(None) => self.carry_out(Command::Choose(Purpose::Save), context),
                None => {}
            },
            Command::Quit => {
                self.may_close = true;
                context.send_viewport_cmd(ViewportCommand::Close);
            }
            Command::Regardless(command) => self.carry_out(*command, context),
        }
    }

    fn load(
        &mut self,
        title: &'static str,
        work: impl FnOnce(&crate::progress::Progress) -> super::worker::Finished + Send + 'static,
    ) {
        self.worker.abandon(&[Kind::Load]);
        self.worker.start(Kind::Load, title, work);
    }

    fn write(&mut self, purpose: Purpose, path: PathBuf) {
        let Some(snapshot) = self.document.as_ref().map(Snapshot::of) else { return };
        let (device, queue) = self.graphics.handles();
        self.worker.start(Kind::Write, "Writing", move |progress| match purpose {
            Purpose::Save => snapshot.save(path, progress),
            Purpose::Report => snapshot.report(&path, Renderer::new(&device, &queue), progress),
            Purpose::Export => snapshot.export(&path, progress),
            _ => Ok(Outcome::Nothing),
        });
    }

    pub(super) fn collect_outcomes(&mut self) {
        if let Some((purpose, answer)) =
            self.chooser.as_ref().and_then(|chooser| Some((chooser.purpose, chooser.answer.try_recv().ok()?)))
        {
            self.chooser = None;
            match answer {
                Answer::Chosen(paths) => self.commands.push(Command::Use(purpose, paths)),
                Answer::Cancelled => self.after_saving = None,
                Answer::NoDialog => self.dialogs.push(Dialog::TypePath(purpose, purpose.suggestion())),
            }
        }
        while let Some((kind, title, finished)) = self.worker.next_finished() {
            match finished {
                Ok(outcome) => self.accept(kind, outcome),
                Err(error) => self.report_failure(kind, title, &error),
            }
        }
    }

    fn accept(&mut self, kind: Kind, outcome: Outcome) {
        match (outcome, &mut self.document) {
            (Outcome::Opened(document, paths), _) => {
                self.worker.abandon(&[Kind::Update, Kind::Models]);
                self.preferences.remember(&paths);
                self.status.clear();
                if document.notices().any(|notice| notice.is_serious) {
                    self.preferences.tab = Tab::Notices;
                }
                self.document = Some(*document);
            }
            (Outcome::Added(inputs), Some(document)) => document.add_inputs(inputs),
            (Outcome::Updated(prepared), Some(document)) => document.show(*prepared),
            (Outcome::AskLabels(question), _) => self.dialogs.push(Dialog::Labels(question)),
            (Outcome::Saved(path, study), Some(document)) if kind == Kind::Write => {
                self.status = format!("Saved {}", path.display());
                self.preferences.remember(std::slice::from_ref(&path));
                // Another case may have been opened meanwhile.
                if study.inputs.iter().any(|input| {
                    document.study.inputs.iter().any(|own| std::sync::Arc::ptr_eq(&own.source, &input.source))
                }) {
                    (document.path, document.saved, document.changed_figures) = (Some(path), Some(*study), None);
                }
                self.commands.extend(self.after_saving.take());
            }
            (Outcome::Done(status), _) => self.status = status,
            _ => {}
        }
    }

    fn report_failure(&mut self, kind: Kind, title: &str, error: &JobError) {
        if let (Kind::Update, Some(document)) = (kind, &mut self.document) {
            document.revert();
        }
        self.after_saving.take_if(|_| kind == Kind::Write);
        match (kind, error) {
            (_, JobError::Study(StudyError::Cancelled)) => self.status = "Cancelled".into(),
            (Kind::Autosave, _) => self.status = format!("No recovery copy: {error}"),
            _ => self.dialogs.push(Dialog::Error(format!("{title} failed"), error.to_string())),
        }
    }

    /// Starts whatever the frame's edits call for.
    pub(super) fn keep_up(&mut self, context: &egui::Context) {
        let Some(document) = &mut self.document else { return };
        let next_hover = std::mem::take(&mut document.next_hover);
        if std::mem::replace(&mut document.hover, next_hover) != next_hover {
            context.request_repaint();
        }
        if context.dragged_id().is_none() && !context.text_edit_focused() && document.commit() {
            self.status.clear();
        }
        if !document.study.analyses_like(document.awaited.as_ref().unwrap_or(&document.shown.study)) {
            self.worker.abandon(&[Kind::Update, Kind::Models]);
            document.derived.has_started_models = false;
            document.awaited = Some(document.study.clone()).filter(|study| !study.analyses_like(&document.shown.study));
            if let Some(study) = document.awaited.clone() {
                let shown = document.shown.clone();
                self.worker.start(Kind::Update, "Updating", move |progress| {
                    Ok(Outcome::Updated(Box::new(Prepared::new(study, Some(&shown.analysis), progress)?)))
                });
            }
        }
        let wants_models = !document.study.obstructions.is_empty()
            || document.look.shows_border_zone
            || self.preferences.tab == Tab::Supply;
        if wants_models
            && document.awaited.is_none()
            && !std::mem::replace(&mut document.derived.has_started_models, true)
        {
            let shown = document.shown.clone();
            self.worker.start(Kind::Models, "Comparing the supply models", move |progress| {
                shown.analysis.run_all_models(progress).map_err(StudyError::from)?;
                Ok(Outcome::Nothing)
            });
        }
        let title = format!("{}{} – Coraxis", document.title(), if document.has_unsaved_work() { " *" } else { "" });
        if title != self.title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
        self.autosave(context);
        self.take_picture(context);
    }

    fn autosave(&mut self, context: &egui::Context) {
        let Some(document) = self.document.as_ref().filter(|_| !self.worker.is_busy(Kind::Autosave)) else { return };
        if !document.has_unsaved_work() {
            return self.recovery.clear();
        } else if self.recovery.copied.as_ref() == Some(&document.study) || document.awaited.is_some() {
            return;
        }
        let now_s = context.input(|input| input.time);
        self.recovery.waiting.take_if(|waiting| waiting.0 != document.study);
        let since_s = self.recovery.waiting.get_or_insert_with(|| (document.study.clone(), now_s)).1;
        if now_s - since_s < recovery::DELAY_S && document.saved.is_some() {
            return context.request_repaint_after_secs(recovery::DELAY_S as f32);
        }
        self.recovery.copied = Some(document.study.clone());
        if let Some(path) = self.recovery.claim() {
            let snapshot = Snapshot::of(document);
            self.worker.start(Kind::Autosave, "Keeping a recovery copy", move |progress| snapshot.save(path, progress));
        }
    }
}
