//! Work that must not hold up the window. It has threads of its own, so that the window's queries never queue behind it.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

use super::dialogs::LabelQuestion;
use super::document::{Document, Prepared};
use crate::export::WriteError;
use crate::progress::Progress;
use crate::study::{Input, Study, StudyError, guarded};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Replaces the case or adds to it.
    Load,
    /// Brings the analysis up to date with an edit.
    Update,
    /// The other supply models, for the sensitivity range.
    Models,
    Write,
    Autosave,
}

pub enum Outcome {
    Opened(Box<Document>, Vec<PathBuf>),
    Added(Vec<Input>),
    Updated(Box<Prepared>),
    AskLabels(Box<LabelQuestion>),
    Saved(PathBuf, Box<Study>),
    /// With a line for the status.
    Done(String),
    Nothing,
}

#[derive(Debug, thiserror::Error)]
pub enum JobError {
    #[error(transparent)]
    Study(#[from] StudyError),
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error("{0}")]
    Other(String),
}

pub type Finished = Result<Outcome, JobError>;

pub struct Job {
    pub kind: Kind,
    pub title: &'static str,
    pub progress: Arc<Progress>,
    result: std::sync::mpsc::Receiver<Finished>,
    thread: JoinHandle<()>,
}

pub struct Worker {
    context: egui::Context,
    pool: Option<Arc<rayon::ThreadPool>>,
    pub jobs: Vec<Job>,
}

impl Worker {
    pub fn new(context: &egui::Context) -> Self {
        Self {
            context: context.clone(),
            pool: rayon::ThreadPoolBuilder::new().build().ok().map(Arc::new),
            jobs: Vec::new(),
        }
    }

    pub fn start(
        &mut self,
        kind: Kind,
        title: &'static str,
        work: impl FnOnce(&Progress) -> Finished + Send + 'static,
    ) {
        let (progress, (sender, result)) = (Arc::new(Progress::default()), std::sync::mpsc::channel());
        let (context, pool, shared) = (self.context.clone(), self.pool.clone(), progress.clone());
        let thread = std::thread::spawn(move || {
            let run = || guarded(|| work(&shared));
            _ = sender.send(if let Some(pool) = pool { pool.install(run) } else { run() });
            context.request_repaint();
        });
        self.jobs.push(Job { kind, title, progress, result, thread });
    }

    pub fn is_busy(&self, kind: Kind) -> bool {
        self.jobs.iter().any(|job| job.kind == kind)
    }

    /// Their results are never seen.
    pub fn abandon(&mut self, kinds: &[Kind]) {
        self.jobs.extract_if(.., |job| kinds.contains(&job.kind)).for_each(|job| job.progress.cancel());
    }

    pub fn next_finished(&mut self) -> Option<(Kind, &'static str, Finished)> {
        let (index, finished) =
            self.jobs.iter().enumerate().find_map(|(index, job)| Some((index, job.result.try_recv().ok()?)))?;
        let job = self.jobs.remove(index);
        Some((job.kind, job.title, finished))
    }

    /// Lets files that are being written get to their end.
    pub fn finish(&mut self) {
        self.abandon(&[Kind::Load, Kind::Update, Kind::Models]);
        self.jobs.drain(..).for_each(|job| _ = job.thread.join());
    }
}
