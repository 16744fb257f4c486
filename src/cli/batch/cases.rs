//! The subfolders of a batch, and the analysis of one.

use std::path::{Path, PathBuf};

use coraxis_analysis::assembly::loading;
use coraxis_analysis::assembly::loading::has_input_extension;
use coraxis_analysis::case::{Case, Change};
use coraxis_analysis::study::{Input, Study, StudyError, file};
use coraxis_geometry::progress::Progress;
use coraxis_import::{DicomListing, Fault};

use super::checkpoint::Checkpoint;
use crate::cli::arguments::{BatchOptions, Common};
use crate::cli::failure::Failure;

pub struct CaseFolder {
    path: PathBuf,
    pub name: String,
    pub checkpoint: Checkpoint,
}

pub fn find(options: &BatchOptions) -> Result<Vec<CaseFolder>, Failure> {
    let refuse = |why: String| {
        Failure::Usage(format!("{}: {why}. Give a folder with one subfolder for each case.", options.folder.display()))
    };
    let out = options.out.canonicalize().ok();
    let folders =
        loading::visible_entries(&options.folder).map_err(|error| refuse(format!("it cannot be listed ({error})")))?;
    let case = |path: PathBuf| CaseFolder {
        name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        checkpoint: Checkpoint::new(&options.out, &path),
        path,
    };
    let cases: Vec<CaseFolder> = folders
        .into_iter()
        .filter(|path| path.is_dir() && path.canonicalize().ok() != out)
        .map(case)
        .collect();
    if cases.is_empty() {
        Err(refuse("it has no subfolders".into()))
    } else {
        Ok(cases)
    }
}

impl CaseFolder {
    /// Every file that the result may depend on.
    pub fn input_files(&self) -> Result<Vec<PathBuf>, Failure> {
        let mut files = loading::visible_entries(&self.path)
            .map_err(|error| Fault::Unreadable(error).in_file(self.path.display()))?;
        files.retain(|path| has_input_extension(path));
        if files.is_empty() {
            let held = loading::inputs_in(&self.path)?.unwrap_or_default();
            files = held
                .iter()
                .map(|file| coraxis_import::files::on_disk(file).to_owned())
                .collect();
            files.dedup();
        }
        if files.is_empty() {
            let held = DicomListing::of(&self.path, &Progress::default());
            files = held.map_err(|fault| fault.in_file(self.path.display()))?.segmentations;
        }
        // A header may name any file beside it as its data.
        let is_header = |path: &&PathBuf| {
            path.extension().is_some_and(|found| {
                ["mhd", "mha", "gltf"]
                    .iter()
                    .any(|header| found.eq_ignore_ascii_case(header))
            })
        };
        let folders = files
            .iter()
            .filter(is_header)
            .filter_map(|header| header.parent()?.read_dir().ok());
        let beside = folders
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.is_file() && !files.contains(path));
        let beside: std::collections::BTreeSet<PathBuf> = beside.collect();
        files.extend(beside);
        Ok(files)
    }

    /// A saved study holds the user's corrections, so it is preferred to the meshes beside it.
    pub fn analyse(&self, files: &[PathBuf], options: &Common) -> Result<Case, Failure> {
        let progress = &Progress::default();
        let refuse = |why: &str| Err(Failure::Usage(format!("{}: {why}", self.path.display())));
        let case = match files.iter().filter(|path| file::is_study(path)).collect::<Vec<_>>()[..] {
            [_, _, ..] => return refuse("it holds several studies. Keep one in each case's folder."),
            [] if files.is_empty() => return refuse("it holds no mesh, label map or study."),
            [path] => {
                let opened = Case::open(path, progress)?.case;
                let mut study = opened.study.clone();
                options.apply_to(&mut study);
                opened.with_study(study, progress)?
            }
            [] => {
                let mut study = Study::of(Input::load_all(&[(&self.path, None)], &options.labels(), progress)?);
                options.apply_to(&mut study);
                Case::analyse(study, progress)?
            }
        };
        let case = case.with_changes(options.supply_rule().map(Change::SetSupplyRule), progress)?;
        case.compute_sensitivity_range(progress).map_err(StudyError::from)?;
        Ok(case.with_pressure(options.wants_pressure()))
    }

    /// The failure's message without paths: the cohort table gets shared, and a file's name may be the patient's.
    pub fn without_paths(&self, failure: &Failure) -> String {
        let mut files = self.input_files().unwrap_or_default();
        files.sort_by_key(|path| std::cmp::Reverse(path.as_os_str().len()));
        let hide = |message: String, path: &Path, instead: &str| message.replace(&path.display().to_string(), instead);
        let message = files
            .iter()
            .fold(failure.to_string(), |message, path| hide(message, path, "an input file"));
        hide(
            hide(message, self.checkpoint.result_path(), "the case's result file"),
            &self.path,
            "the case's folder",
        )
    }
}
