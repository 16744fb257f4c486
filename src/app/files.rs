//! Choosing, reading and writing files. All of it happens off the window's thread.

use std::future::Future;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use super::dialogs::LabelQuestion;
use super::document::{Document, Prepared};
use super::worker::{Finished, JobError, Outcome};
use crate::export::{self, report, write_atomically};
use crate::import::{self, Contents, Fault, ImportError};
use crate::progress::Progress;
use crate::render::Renderer;
use crate::study::file::{self, Saved};
use crate::study::{INPUT_EXTENSIONS, Input, LabelChoice, Study, StudyError};
use crate::view::{self, Look};

/// With no dialog on the system, rfd answers at once as if the user had cancelled. No user is this quick.
const QUICKEST_CANCEL: Duration = Duration::from_millis(600);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Open,
    Add,
    Save,
    Report,
    Export,
    Picture,
}

impl Purpose {
    pub fn title(self) -> &'static str {
        match self {
            Self::Open => "Open meshes, label maps or a study",
            Self::Add => "Add meshes to this case",
            Self::Save => "Save the study",
            Self::Report => "Save the report",
            Self::Export => "Export to a folder",
            Self::Picture => "Save a picture of the view",
        }
    }

    pub fn extension(self) -> Option<&'static str> {
        match self {
            Self::Save => Some(file::EXTENSION),
            Self::Report => Some("pdf"),
            Self::Picture => Some("png"),
            _ => None,
        }
    }

    /// A path to start typing from.
    pub fn suggestion(self) -> String {
        let name = self
            .extension()
            .map(|extension| format!("case.{extension}"))
            .or((self == Self::Export).then(|| "export".into()));
        name.map(|name| std::env::current_dir().unwrap_or_default().join(name).display().to_string())
            .unwrap_or_default()
    }

    /// With the extension added if it is not there, so that a slip cannot overwrite a mesh.
    pub fn completed(self, path: &Path) -> PathBuf {
        let missing =
            self.extension().filter(|wanted| !path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted)));
        missing.map_or_else(|| path.to_owned(), |extension| path.with_added_extension(extension))
    }
}

pub enum Answer {
    Chosen(Vec<PathBuf>),
    Cancelled,
    NoDialog,
}

/// The system's file dialog, while it is open.
pub struct Chooser {
    pub purpose: Purpose,
    pub answer: Receiver<Answer>,
}

impl Chooser {
    pub fn open(purpose: Purpose, context: &egui::Context) -> Self {
        let dialog = rfd::AsyncFileDialog::new().set_title(purpose.title());
        let one = |handle: Option<rfd::FileHandle>| handle.map(|handle| vec![handle]);
        // macOS wants the dialog made on this thread; it may be awaited on any.
        let asked: std::pin::Pin<Box<dyn Future<Output = Option<Vec<rfd::FileHandle>>> + Send>> =
            match (purpose, purpose.extension()) {
                (_, Some(extension)) => {
                    let asked = dialog
                        .add_filter(extension, &[extension])
                        .set_file_name(format!("case.{extension}"))
                        .save_file();
                    Box::pin(async move { one(asked.await) })
                }
                (Purpose::Export, _) => {
                    let asked = dialog.pick_folder();
                    Box::pin(async move { one(asked.await) })
                }
                _ => {
                    let extensions: Vec<String> = INPUT_EXTENSIONS
                        .iter()
                        .flat_map(|known| [known.to_lowercase(), known.to_uppercase()])
                        .collect();
                    Box::pin(
                        dialog
                            .add_filter("Meshes, label maps and studies", &extensions)
                            .add_filter("All files", &["*"])
                            .pick_files(),
                    )
                }
            };
        let ((sender, answer), context, start) = (channel(), context.clone(), Instant::now());
        std::thread::spawn(move || {
            _ = sender.send(match pollster::block_on(asked) {
                Some(handles) => Answer::Chosen(handles.iter().map(|handle| handle.path().to_owned()).collect()),
                None if start.elapsed() < QUICKEST_CANCEL => Answer::NoDialog,
                None => Answer::Cancelled,
            });
            context.request_repaint();
        });
        Self { purpose, answer }
    }
}

/// A folder stands for the meshes in it.
fn expanded(paths: &[PathBuf]) -> Vec<PathBuf> {
    let within = |path: &PathBuf| {
        let is_input = |file: &PathBuf| {
            file.extension().is_some_and(|found| INPUT_EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
                && !file::is_study(file)
        };
        let mut files: Vec<PathBuf> =
            path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).filter(is_input).collect();
        files.sort();
        if files.is_empty() { vec![path.clone()] } else { files }
    };
    paths.iter().flat_map(within).collect()
}

/// Opens a new case, or with `is_added` reads more inputs for the open one.
pub fn load(paths: Vec<PathBuf>, is_added: bool, progress: &Progress) -> Finished {
    if let ([path], false) = (&paths[..], is_added)
        && file::is_study(path)
    {
        return Ok(Outcome::Opened(Box::new(open_study(path, progress)?), paths));
    }
    let (mut inputs, mut unclear) = (Vec::new(), None);
    for path in expanded(&paths) {
        match Input::load_all(&[(&path, None)], &LabelChoice::default(), progress) {
            Err(ImportError { fault: Fault::WhichLabel { .. }, .. }) if unclear.is_none() => unclear = Some(path),
            loaded => inputs.extend(loaded.map_err(StudyError::from)?),
        }
    }
    if let Some(path) = unclear
        && let Contents::Labels(map) = import::read(&path, progress).map_err(StudyError::from)?
    {
        return Ok(Outcome::AskLabels(Box::new(LabelQuestion::new(
            path.display().to_string(),
            Arc::new(map),
            inputs,
            is_added,
        ))));
    }
    if is_added { Ok(Outcome::Added(inputs)) } else { open(Study { inputs, ..Study::default() }, paths, progress) }
}

pub fn open(study: Study, paths: Vec<PathBuf>, progress: &Progress) -> Finished {
    Ok(Outcome::Opened(Box::new(Document::new(Prepared::new(study, None, progress)?, Look::default())), paths))
}

pub fn open_study(path: &Path, progress: &Progress) -> Result<Document, StudyError> {
    let saved = progress.stage("reading", || Saved::open(path))?;
    let mut document =
        Document::new(Prepared::new(saved.study.clone(), None, progress)?, Look::restored(saved.view.clone()));
    (document.changed_figures, document.path) = (saved.compare(&document.shown.analysis), Some(path.to_owned()));
    Ok(document)
}

/// The open case as it was when the user asked for it to be written.
pub struct Snapshot {
    study: Study,
    look: Look,
    shown: Arc<Prepared>,
}

impl Snapshot {
    pub fn of(document: &Document) -> Self {
        Self { study: document.study.clone(), look: document.look.clone(), shown: document.shown.clone() }
    }

    /// What is shown may be one edit behind.
    fn current(&self, progress: &Progress) -> Result<Arc<Prepared>, StudyError> {
        match self.study.analyses_like(&self.shown.study) {
            true => Ok(self.shown.clone()),
            false => Prepared::new(self.study.clone(), Some(&self.shown.analysis), progress).map(Arc::new),
        }
    }

    fn with_all_models(&self, progress: &Progress) -> Result<Arc<Prepared>, StudyError> {
        let current = self.current(progress)?;
        if !self.study.obstructions.is_empty() {
            current.analysis.run_all_models(progress)?;
        }
        Ok(current)
    }

    pub fn save(self, path: PathBuf, progress: &Progress) -> Finished {
        let saved = Saved::new(
            &self.study,
            &self.current(progress)?.analysis,
            serde_json::to_value(&self.look).unwrap_or_default(),
        );
        write_atomically(&path, |out| saved.write_to(out))?;
        Ok(Outcome::Saved(path, Box::new(self.study)))
    }

    pub fn report(self, path: &Path, mut renderer: Renderer, progress: &Progress) -> Finished {
        let current = self.with_all_models(progress)?;
        let views = view::report_views(&mut renderer, &self.study, &current.analysis, &current.scenery);
        let (bytes, remarks) =
            report::pdf(&self.study, &current.analysis, &views).map_err(|error| JobError::Other(error.to_string()))?;
        write_atomically(path, |out| out.write_all(&bytes))?;
        Ok(Outcome::Done(remarks.first().map_or_else(
            || format!("Wrote {}", path.display()),
            |remark| format!("Wrote the report. {}", remark.message),
        )))
    }

    pub fn export(self, folder: &Path, progress: &Progress) -> Finished {
        export::write_bundle(folder, &self.study, &self.with_all_models(progress)?.analysis)?;
        Ok(Outcome::Done(format!("Exported to {}", folder.display())))
    }
}
