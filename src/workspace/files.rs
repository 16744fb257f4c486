//! Reading and writing files. All of it happens on a worker.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use coraxis_analysis::assembly::loading;
use coraxis_analysis::assembly::loading::{LabelChoice, UnclearLabelMap};
use coraxis_analysis::case::{Case, OpenedCase};
use coraxis_analysis::phantom::demo;
use coraxis_analysis::study::{Input, Role, Study, StudyError, file};
use coraxis_export::presentation::{ColourScheme, MapColouring};
use coraxis_export::report::{ReportError, ReportViews};
use coraxis_export::{ExportError, OutputKind, WriteError, report, write_atomically};
use coraxis_geometry::progress::{Cancelled, Progress};
use coraxis_import::{Fault, Scan, variant_name};

use super::document::{Document, DocumentId, DocumentOrigin};
use super::file_purpose::short_name;
use super::labels::LabelQuestion;
use super::prepared::PreparedCase;
use super::recovery::RecoveryCopy;
use super::scan_source::ScanSource;
use crate::logging;
use crate::view::{Look, Preview, SceneMeshes};

/// Draws the report's 3D views.
pub type ReportRenderer = Arc<dyn Fn(&Case, &SceneMeshes, ColourScheme) -> ReportViews + Send + Sync>;

/// Where another case comes from.
pub enum CaseSource {
    Files { paths: Vec<PathBuf>, scan: Option<PathBuf> },
    Demo(Option<ScanSource>),
    Recovery(RecoveryCopy),
    Labels(Box<LabelQuestion>),
}

/// A case that is ready to take the place of the open one.
pub struct LoadedCase {
    pub document: Document,
    /// For the list of recent files.
    pub paths: Vec<PathBuf>,
    /// The recovery copy that the case came from, which is its only copy on disk until it is saved.
    pub copy: Option<RecoveryCopy>,
    /// The scan to read once the case is shown.
    pub scan: Option<ScanSource>,
}

/// What a successful job returns.
pub enum JobOutcome {
    Loaded(Box<LoadedCase>),
    Added {
        inputs: Vec<Input>,
        scan: Option<ScanSource>,
    },
    FilesIdentified {
        paths: Vec<PathBuf>,
        is_scan: bool,
        completes: bool,
    },
    Scan {
        scan: Arc<Scan>,
        came_with_case: bool,
    },
    AskLabels(Box<LabelQuestion>),
    Updated(Box<PreparedCase>),
    Saved {
        document: DocumentId,
        path: PathBuf,
        study: Box<Study>,
    },
    /// The job is done, and this is the text for the status line.
    Done(String),
    Nothing,
}

#[derive(Debug, thiserror::Error)]
pub enum JobError {
    #[error(transparent)]
    Study(#[from] StudyError),
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error(transparent)]
    Export(#[from] ExportError),
    #[error(transparent)]
    Report(#[from] ReportError),
}

impl From<Cancelled> for JobError {
    fn from(cancelled: Cancelled) -> Self {
        Self::Study(cancelled.into())
    }
}

impl JobError {
    /// The error's variant without its message, which may name files.
    pub fn name_for_log(&self) -> String {
        match self {
            Self::Study(error) => error.name_for_log(),
            Self::Write(error) => error.name_for_log(),
            Self::Export(error) => variant_name(error),
            Self::Report(_) => variant_name(self),
        }
    }
}

pub type JobResult = Result<JobOutcome, JobError>;

/// Sets `preview` as soon as input files are read.
pub fn load(source: CaseSource, preview: &OnceLock<Preview>, progress: &Progress) -> JobResult {
    let is_demo = matches!(source, CaseSource::Demo(_));
    let loaded = |OpenedCase { case, view }, origin, paths: Vec<PathBuf>, copy: Option<RecoveryCopy>, scan| {
        let mut look = Look::restored(view);
        if look.camera.is_none() {
            look.colouring = MapColouring::default_for(&case.analysis);
        }
        let mut document = Document::new(PreparedCase::new(case, None, progress)?, look, origin);
        let recovered_name = copy.as_ref().and_then(|copy| copy.title.clone());
        document.source_name = recovered_name.or((!paths.is_empty()).then(|| short_name(&paths)));
        document.is_demo = is_demo;
        Ok(JobOutcome::Loaded(Box::new(LoadedCase { document, paths, copy, scan })))
    };
    let (study, paths, scan) = match source {
        CaseSource::Recovery(copy) => {
            return loaded(Case::open(copy.path(), progress)?, DocumentOrigin::Recovered, Vec::new(), Some(copy), None);
        }
        CaseSource::Files { paths, scan } if matches!(&paths[..], [only] if file::is_study(only)) => {
            let (opened, origin) = (Case::open(&paths[0], progress)?, DocumentOrigin::StudyFile(paths[0].clone()));
            return loaded(opened, origin, paths, None, ScanSource::from_paths(scan));
        }
        CaseSource::Files { paths, scan: given } => match read(&paths, false, progress)? {
            JobOutcome::Added { inputs, .. } if inputs.is_empty() && !paths.is_empty() => {
                return Err(StudyError::from(Fault::IsScan.in_file(paths[0].display())).into());
            }
            JobOutcome::Added { inputs, scan } => (Study::of(inputs), paths, ScanSource::from_paths(given).or(scan)),
            JobOutcome::AskLabels(mut question) => {
                question.scan = ScanSource::from_paths(given).or(question.scan);
                return Ok(JobOutcome::AskLabels(question));
            }
            other => return Ok(other),
        },
        CaseSource::Demo(scan) => (progress.stage("making the demo", demo::study), Vec::new(), scan),
        CaseSource::Labels(question) => (Study::of(question.inputs(progress)?), Vec::new(), question.scan),
    };
    if !is_demo {
        _ = Preview::new(&study.inputs.raw).map(|made| preview.set(made));
    }
    let opened = OpenedCase {
        case: Case::analyse(study, progress)?,
        view: serde_json::Value::Null,
    };
    loaded(opened, DocumentOrigin::Inputs, paths, None, scan)
}

/// The inputs in these files, or the question about a map whose labels cannot be guessed.
pub fn read(paths: &[PathBuf], is_added: bool, progress: &Progress) -> JobResult {
    let files: Vec<(&Path, Option<Role>)> = paths.iter().map(|path| (path.as_path(), None)).collect();
    let loading::LoadedInputs { inputs, unclear, scans } =
        loading::load(&files, &LabelChoice::default(), loading::ScanPolicy::Collect, progress)
            .map_err(StudyError::from)?;
    let (mut unclear, scan) = (unclear.into_iter(), ScanSource::from_paths(scans));
    match (unclear.next(), unclear.next()) {
        (None, _) => Ok(JobOutcome::Added { inputs, scan }),
        (Some(UnclearLabelMap { name, map }), None) => {
            let mut question = LabelQuestion::new(name, map, inputs, is_added);
            question.scan = scan;
            Ok(JobOutcome::AskLabels(Box::new(question)))
        }
        (_, Some(second)) => Err(StudyError::from(second.error()).into()),
    }
}

pub fn copy_log(path: &Path) -> JobResult {
    let log = logging::path()
        .ok_or(std::io::Error::other("no log is being kept"))
        .and_then(std::fs::read);
    write_atomically(path, |out| out.write_all(&log?))?;
    Ok(JobOutcome::Done(format!("Wrote {}. It holds no names and no paths.", path.display())))
}

/// The open case as it was when a job was asked for. Its analysis may be an edit behind its study.
pub struct Snapshot {
    document: DocumentId,
    study: Study,
    look: Look,
    case: Case,
    prepared: Arc<PreparedCase>,
}

impl Snapshot {
    pub fn of(document: &Document) -> Self {
        let (study, look) = (document.study().clone(), document.look().clone());
        Self {
            document: document.id,
            study,
            look,
            case: document.case.clone(),
            prepared: document.prepared.clone(),
        }
    }

    fn current_case(&self, progress: &Progress) -> Result<Case, StudyError> {
        self.case.with_study(self.study.clone(), progress)
    }

    fn prepare(&self, progress: &Progress) -> Result<PreparedCase, JobError> {
        Ok(PreparedCase::new(self.current_case(progress)?, Some(&self.prepared), progress)?)
    }

    pub fn update(self, progress: &Progress) -> JobResult {
        Ok(JobOutcome::Updated(Box::new(self.prepare(progress)?)))
    }

    pub fn save(self, path: PathBuf, progress: &Progress) -> JobResult {
        let saved = self
            .current_case(progress)?
            .saved(serde_json::to_value(&self.look).unwrap_or_default());
        OutputKind::Study.write(&path, |out| saved.write_to(out))?;
        Ok(JobOutcome::Saved { document: self.document, path, study: Box::new(self.study) })
    }

    pub fn report(self, path: &Path, painter: &ReportRenderer, progress: &Progress) -> JobResult {
        let PreparedCase { case, meshes, .. } = self.prepare(progress)?;
        case.compute_sensitivity_range(progress)?;
        let (views, scheme) = (painter(&case, &meshes, self.look.scheme), self.look.scheme);
        let (bytes, remarks) =
            report::pdf(&report::ReportContent::new(&case, scheme, self.look.scan.window, || views))?;
        OutputKind::Report.write(path, |out| out.write_all(&bytes))?;
        Ok(JobOutcome::Done(match remarks.first() {
            Some(remark) => format!("Wrote the report. {}", remark.message),
            None => format!("Wrote {}", path.display()),
        }))
    }

    pub fn export(self, folder: &Path, progress: &Progress) -> JobResult {
        let case = self.current_case(progress)?;
        case.compute_sensitivity_range(progress)?;
        coraxis_export::write_bundle(folder, &case)?;
        Ok(JobOutcome::Done(format!("Exported to {}", folder.display())))
    }
}
