//! `coraxis batch`. Each finished case leaves a record on disk, from which a later run resumes and the cohort's table
//! is put together, so nothing but the cases' names stays in memory.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressStyle};
use serde::{Deserialize, Serialize};

use super::arguments::Batch;
use super::{Failure, analyze, tell, write_json};
use crate::export::{WriteError, cohort, json, write_atomically};
use crate::import::{Fault, ImportError};
use crate::notice::{Notice, counted};
use crate::progress::Progress;
use crate::study::file::{self, Saved};
use crate::study::{Analysis, INPUT_EXTENSIONS, Input, Study, guarded};

const RECORDS: &str = ".records";

#[derive(Serialize, Deserialize)]
struct Record {
    /// Changes with the case's files, the options and the release.
    fingerprint: u32,
    row: String,
}

struct Case {
    folder: PathBuf,
    name: String,
    result: PathBuf,
    record: PathBuf,
}

pub fn run(options: &Batch) -> Result<(), Failure> {
    let cases = find_cases(options)?;
    let records = options.out.join(RECORDS);
    fs::create_dir_all(&records).map_err(WriteError::at(&records))?;
    let bar = ProgressBar::new(cases.len() as u64);
    bar.set_style(
        ProgressStyle::with_template("{bar:40} {pos}/{len}, {eta} left  {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar()),
    );
    let (next, resumed, failures) = (AtomicUsize::new(0), AtomicUsize::new(0), Mutex::new(Vec::new()));
    // Plain threads, one case each: rayon would start further cases while it waits, and memory would grow.
    let work = || {
        while let Some(case) = cases.get(next.fetch_add(1, Ordering::Relaxed)) {
            let status = match guarded(|| process(case, options)) {
                Ok(true) => "done",
                Ok(false) => {
                    resumed.fetch_add(1, Ordering::Relaxed);
                    "already done"
                }
                Err(failure) => {
                    // An earlier result no longer describes this case.
                    _ = (fs::remove_file(&case.record), fs::remove_file(&case.result));
                    _ = failures.lock().map(|mut failures| failures.push((&case.name, failure)));
                    "failed"
                }
            };
            bar.inc(1);
            bar.set_message(case.name.clone());
            if bar.is_hidden() {
                tell(&format!("[{}/{}] {}: {status}", bar.position(), cases.len(), case.name));
            }
        }
    };
    let jobs = options.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    std::thread::scope(|scope| (0..jobs.min(cases.len())).for_each(|_| _ = scope.spawn(work)));
    bar.finish_and_clear();

    let mut failures = failures.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
    failures.sort_by_key(|failure| failure.0);
    let table = options.out.join("cohort.csv");
    write_atomically(&table, |out| {
        out.write_all(cohort::header().as_bytes())?;
        cases.iter().try_for_each(|case| match failures.iter().find(|failure| *failure.0 == case.name) {
            Some((_, failure)) => {
                out.write_all(cohort::failed_row(&case.name, &without_paths(failure, case)).as_bytes())
            }
            None => out.write_all(read_record(case)?.row.as_bytes()),
        })
    })?;
    failures.iter().for_each(|(name, failure)| tell(&format!("{name} failed: {failure}")));
    let done = format!(
        "{} of {} done ({} from an earlier run); see {}",
        cases.len() - failures.len(),
        counted(cases.len(), "case"),
        resumed.into_inner(),
        table.display()
    );
    match failures.iter().map(|failure| failure.1.status()).min() {
        None => {
            tell(&done);
            Ok(())
        }
        Some(2) => Err(Failure::Usage(done)),
        Some(_) => Err(Failure::Other(done)),
    }
}

fn entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<PathBuf>>>()?;
    paths.retain(|path| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
    paths.sort();
    Ok(paths)
}

fn find_cases(options: &Batch) -> Result<Vec<Case>, Failure> {
    let refuse = |why: String| {
        Failure::Usage(format!("{}: {why}. Give a folder with one subfolder for each case.", options.folder.display()))
    };
    let out = options.out.canonicalize().ok();
    let folders = entries(&options.folder).map_err(|error| refuse(format!("it cannot be listed ({error})")))?;
    let case = |folder: PathBuf| {
        let mut file = folder.file_name().unwrap_or_default().to_owned();
        let name = file.to_string_lossy().into_owned();
        file.push(".json");
        Case { result: options.out.join(&file), record: options.out.join(RECORDS).join(&file), name, folder }
    };
    let cases: Vec<Case> =
        folders.into_iter().filter(|path| path.is_dir() && path.canonicalize().ok() != out).map(case).collect();
    if cases.is_empty() { Err(refuse("it has no subfolders".into())) } else { Ok(cases) }
}

fn input_files(case: &Case) -> Result<Vec<PathBuf>, Failure> {
    let mut files = entries(&case.folder).map_err(|error| Fault::Unreadable(error).in_file(case.folder.display()))?;
    files.retain(|path| {
        path.extension().is_some_and(|found| INPUT_EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
    });
    Ok(files)
}

fn read_record(case: &Case) -> std::io::Result<Record> {
    Ok(serde_json::from_slice(&fs::read(&case.record)?)?)
}

/// Whether there was anything to do.
fn process(case: &Case, options: &Batch) -> Result<bool, Failure> {
    let files = input_files(case)?;
    let stamps: Vec<_> = files
        .iter()
        .map(|path| (path.file_name(), path.metadata().ok().map(|data| (data.len(), data.modified().ok()))))
        .collect();
    let mut checksum = flate2::Crc::new();
    checksum.update(format!("{} {:?} {stamps:?}", env!("CARGO_PKG_VERSION"), options.common).as_bytes());
    if case.result.is_file() && read_record(case).is_ok_and(|record| record.fingerprint == checksum.sum()) {
        return Ok(false);
    }
    let progress = Progress::default();
    let (mut study, notices) = load(case, &files, options, &progress)?;
    analyze::apply(&options.common, &mut study);
    let mut analysis = Analysis::run(&study, None, &progress)?;
    if options.common.supply_preset {
        study.edits.supply.extend(analysis.supply_preset());
        analysis = Analysis::run(&study, Some(&analysis), &progress)?;
    }
    if !study.obstructions.is_empty() {
        analysis.run_all_models(&progress).map_err(crate::study::StudyError::from)?;
    }
    analysis.notices.extend(notices.into_iter().chain(study.drop_lost_obstructions(&analysis.tree)));
    write_json(&case.result, &json::result(&study, &analysis))?;
    write_json(&case.record, &Record { fingerprint: checksum.sum(), row: cohort::row(&case.name, &analysis) })?;
    Ok(true)
}

/// A saved study holds the user's corrections, so it is preferred to the meshes beside it.
fn load(case: &Case, files: &[PathBuf], options: &Batch, progress: &Progress) -> Result<(Study, Vec<Notice>), Failure> {
    let refuse = |why: &str| Err(Failure::Usage(format!("{}: {why}", case.folder.display())));
    match files.iter().filter(|path| file::is_study(path)).collect::<Vec<_>>()[..] {
        [path] => return Ok((Saved::open(path)?.study, Vec::new())),
        [_, _, ..] => return refuse("it holds several studies. Keep one in each case's folder."),
        [] if files.is_empty() => return refuse("it holds no mesh, label map or study."),
        [] => {}
    }
    let (mut study, mut notices) = (Study::default(), Vec::new());
    for path in files {
        match Input::load_all(&[(path, None)], &options.common.labels(), progress) {
            Err(ImportError { fault: Fault::NotLabels, .. }) => {
                notices.push(Notice::new("image-skipped", "Skipped a volume that is an image, not a label map."))
            }
            loaded => study.inputs.extend(loaded?),
        }
    }
    Ok((study, notices))
}

/// The table is shared, and a file's name may be the patient's.
fn without_paths(failure: &Failure, case: &Case) -> String {
    let mut files = input_files(case).unwrap_or_default();
    files.sort_by_key(|path| std::cmp::Reverse(path.as_os_str().len()));
    let message = files
        .iter()
        .fold(failure.to_string(), |message, path| message.replace(&path.display().to_string(), "an input file"));
    message.replace(&case.folder.display().to_string(), "the case's folder")
}
