//! The command line.

mod analyze;
mod arguments;
mod batch;
mod corrections;
mod failure;
mod graphics;
mod inspect;
mod outputs;
mod repeats;
mod terminal;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use arguments::{AnalyzeOptions, Arguments, CliCommand};
use clap::Parser;
use coraxis_analysis::study::catch_panic;
use failure::Failure;
use terminal::{has_console, print_stderr};

use crate::logging;

pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(error) => {
            _ = error.print();
            if !has_console() {
                graphics::show_message_box(&error.to_string(), error.use_stderr());
            }
            return ExitCode::from(error.exit_code() as u8);
        }
    };
    keep_freed_memory();
    // Only the window uses a message box: a scheduled job has no console either, and must not wait for a click.
    let is_window = arguments.command.is_none();
    match catch_panic(|| dispatch(arguments)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            log::error!("failed: {}", failure.name_for_log());
            print_stderr(&format!("error: {failure}"));
            if is_window && !has_console() {
                graphics::show_message_box(&format!("Coraxis has stopped: {failure}"), true);
            }
            ExitCode::from(failure.status())
        }
    }
}

/// Frees one large block, so that glibc keeps later ones for reuse. glibc returns each large freed block to the system,
/// which must then map and zero the next one page by page. But it keeps blocks smaller than the largest freed so far,
/// up to 32 MiB: see `M_MMAP_THRESHOLD` in mallopt(3). Huge pages do not help: on a virtual machine they lose as much
/// in a first run as they gain in repeated ones.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(31 << 20)));
}

fn dispatch(Arguments { command, files, image, log }: Arguments) -> Result<(), Failure> {
    if let Some(path) = log {
        let refusal = |cause| format!("{}: the log cannot be written ({cause}). Choose another name.", path.display());
        logging::start(&path).map_err(|cause| Failure::Usage(refusal(cause)))?;
    }
    match command {
        Some(CliCommand::Analyze(options)) => analyze::run(&options),
        Some(CliCommand::Inspect(options)) => inspect::run(&options),
        Some(CliCommand::Batch(options)) => batch::run(&options),
        None => open_window(files, image),
    }
}

fn open_window(files: Vec<PathBuf>, image: Option<PathBuf>) -> Result<(), Failure> {
    if let Some(missing) = files.iter().chain(&image).find(|file| !file.exists()) {
        return Err(Failure::Usage(format!(
            "{}: there is no such file or command. See coraxis --help.",
            missing.display()
        )));
    }
    let is_demo = files.is_empty();
    match graphics::open_window(files, image) {
        Ok(()) => Ok(()),
        Err(crate::window_error::WindowError::CannotOpen(reason)) if is_demo && has_console() => {
            print_stderr(&format!("No window can open: {reason}\nHere is the demo heart's analysis instead.\n"));
            analyze::run(&AnalyzeOptions { demo: true, ..AnalyzeOptions::default() })
        }
        Err(error) => Err(Failure::Other(error.to_string())),
    }
}
