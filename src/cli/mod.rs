//! The command line.

mod analyze;
mod arguments;
mod batch;
mod inspect;
mod launch;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use crate::export::{WriteError, write_atomically};
use crate::import::ImportError;
use crate::notice::Notice;
use crate::study::{StudyError, guarded};
use arguments::{Arguments, Command};

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error(transparent)]
    Study(#[from] StudyError),
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error("{0}")]
    Other(String),
}

impl From<ImportError> for Failure {
    fn from(error: ImportError) -> Self {
        Self::Study(error.into())
    }
}

impl Failure {
    fn status(&self) -> u8 {
        match self {
            Self::Study(StudyError::Internal(_) | StudyError::Cancelled) | Self::Write(_) | Self::Other(_) => 1,
            Self::Usage(_) | Self::Study(_) => 2,
        }
    }
}

pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(error) => {
            _ = error.print();
            return ExitCode::from(error.exit_code() as u8);
        }
    };
    let outcome = guarded(|| match arguments.command {
        Some(Command::Analyze(options)) => analyze::run(&options),
        Some(Command::Inspect(options)) => inspect::run(&options),
        Some(Command::Batch(options)) => batch::run(&options),
        None => launch::run(arguments.files),
    });
    outcome.map_or_else(
        |failure| {
            tell(&format!("error: {failure}"));
            ExitCode::from(failure.status())
        },
        |()| ExitCode::SUCCESS,
    )
}

/// To standard error, which may be closed.
fn tell(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

fn notice_line(notice: &Notice) -> String {
    format!("{} [{}]: {}", if notice.is_serious { "warning" } else { "note" }, notice.code, notice.message)
}

/// A reader that stops early, such as `head`, is no error.
fn print(bytes: &[u8]) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(WriteError { path: "standard output".into(), cause }.into())
        }
        _ => Ok(()),
    }
}

fn is_standard_output(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<(), Failure> {
    let mut bytes = serde_json::to_vec(value).map_err(|error| Failure::Other(error.to_string()))?;
    bytes.push(b'\n');
    if is_standard_output(path) { print(&bytes) } else { Ok(write_atomically(path, |out| out.write_all(&bytes))?) }
}
