//! `coraxis batch`. Each finished case leaves a record on disk. A later run resumes from these records, and the cohort
//! table is built from them, so only the cases' names stay in memory.

mod cases;
mod checkpoint;

use std::fs;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use cases::CaseFolder;
use coraxis_analysis::study::catch_panic;
use coraxis_export::{WriteError, check_writable, cohort, cohort_details, json, write_atomically};
use coraxis_import::notice::counted;
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::BatchOptions;
use super::failure::Failure;
use super::terminal::{json_line, print_stderr};

#[derive(PartialEq)]
enum Done {
    Now,
    Earlier,
}

type CaseOutcome = Result<Done, Failure>;

pub fn run(options: &BatchOptions) -> Result<(), Failure> {
    let cases = cases::find(options)?;
    let (records, table) = (options.out.join(checkpoint::RECORDS_FOLDER), options.out.join("cohort.csv"));
    let details = cohort_details::FILES.map(|name| options.out.join(name));
    let tables = [&details[..], std::slice::from_ref(&table)].concat();
    for table in &tables {
        check_writable(table)?;
        checkpoint::check_replaceable(table)?;
    }
    fs::create_dir_all(&records).map_err(WriteError::at(&records))?;
    let outcomes = process_all(&cases, options, &tables);

    for (index, (path, header)) in details.iter().zip(cohort_details::headers()).enumerate() {
        write_atomically(path, |out| {
            out.write_all(header.as_bytes())?;
            let mut done = cases.iter().zip(&outcomes).filter(|(_, outcome)| outcome.is_ok());
            done.try_for_each(|(case, _)| out.write_all(case.checkpoint.details(index)?.as_bytes()))
        })?;
    }
    write_atomically(&table, |out| {
        out.write_all(cohort::header().as_bytes())?;
        cases
            .iter()
            .zip(&outcomes)
            .try_for_each(|(case, outcome)| match outcome {
                Ok(_) => out.write_all(case.checkpoint.row()?.as_bytes()),
                Err(failure) => out.write_all(cohort::failed_row(&case.name, &case.without_paths(failure)).as_bytes()),
            })
    })?;
    let failures: Vec<(&CaseFolder, &Failure)> = cases
        .iter()
        .zip(&outcomes)
        .filter_map(|(case, outcome)| Some((case, outcome.as_ref().err()?)))
        .collect();
    failures
        .iter()
        .for_each(|(case, failure)| print_stderr(&format!("{} failed: {failure}", case.name)));
    let set_aside = options.out.join(checkpoint::SET_ASIDE_FOLDER);
    if set_aside.is_dir() {
        print_stderr(&format!("Earlier results are in {}", set_aside.display()));
    }
    let done = format!(
        "{} of {} done ({} from an earlier run); see {}",
        cases.len() - failures.len(),
        counted(cases.len(), "case"),
        outcomes.iter().flatten().filter(|&done| *done == Done::Earlier).count(),
        table.display()
    );
    match failures.iter().map(|(_, failure)| failure.status()).min() {
        None => {
            print_stderr(&done);
            Ok(())
        }
        Some(2) => Err(Failure::Usage(done)),
        Some(_) => Err(Failure::Other(done)),
    }
}

fn process_all(cases: &[CaseFolder], options: &BatchOptions, tables: &[PathBuf]) -> Vec<CaseOutcome> {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len}, {eta} left  {msg}");
    let bar = ProgressBar::new(cases.len() as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let (next, outcomes) = (AtomicUsize::new(0), cases.iter().map(|_| OnceLock::new()).collect::<Vec<_>>());
    // Use plain threads with one case each: rayon would start further cases while one waits, and memory use would grow.
    let work = || {
        for index in
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&index| index < cases.len())
        {
            let case = &cases[index];
            let status = match outcomes[index].get_or_init(|| process(case, options, tables)) {
                Ok(Done::Now) => "done",
                Ok(Done::Earlier) => "already done",
                Err(failure) => {
                    log::warn!("case {}: {}", index + 1, failure.name_for_log());
                    "failed"
                }
            };
            bar.inc(1);
            bar.set_message(case.name.clone());
            if bar.is_hidden() {
                print_stderr(&format!("[{}/{}] {}: {status}", bar.position(), cases.len(), case.name));
            }
        }
    };
    let jobs = options
        .jobs
        .or(std::thread::available_parallelism().ok())
        .map_or(1, usize::from);
    std::thread::scope(|scope| (0..jobs.min(cases.len())).for_each(|_| _ = scope.spawn(work)));
    bar.finish_and_clear();
    outcomes.into_iter().filter_map(OnceLock::into_inner).collect()
}

fn process(case: &CaseFolder, options: &BatchOptions, tables: &[PathBuf]) -> CaseOutcome {
    // The earlier tables would contradict the new results if this run were killed. They and the case's earlier result
    // are kept, since the cause of the change may be only a wrong option.
    let set_aside_earlier = || {
        let result = case.checkpoint.has_result().then(|| case.checkpoint.result_path());
        let earlier = tables.iter().map(PathBuf::as_path).chain(result);
        earlier.filter(|path| path.exists()).try_for_each(checkpoint::set_aside)
    };
    let outcome = catch_panic(|| {
        let files = case.input_files()?;
        let fingerprint = checkpoint::fingerprint(&files, &options.common);
        if case.checkpoint.is_done(&fingerprint) {
            return Ok(Done::Earlier);
        }
        let analysed = case.analyse(&files, &options.common)?;
        set_aside_earlier()?;
        case.checkpoint.save(
            fingerprint,
            &json_line(&json::result(&analysed))?,
            cohort::row(&case.name, &analysed),
            cohort_details::rows(&case.name, &analysed),
        )?;
        Ok(Done::Now)
    });
    if outcome.is_err() {
        // A case that fails again changes no table, and must not push out those that were set aside.
        if case.checkpoint.has_result() {
            set_aside_earlier()?;
        }
        case.checkpoint.clear()?;
    }
    outcome
}
