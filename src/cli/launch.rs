//! The parts of the command line that need graphics, and what they do without.

use std::path::PathBuf;

use super::arguments::Analyze;
use super::{Failure, analyze, tell};
use crate::export::report::View;
use crate::study::{Analysis, Study};

/// Opens the window.
pub fn run(files: Vec<PathBuf>) -> Result<(), Failure> {
    if let Some(missing) = files.iter().find(|file| !file.exists()) {
        return Err(Failure::Usage(format!(
            "{}: there is no such file or command. See coraxis --help.",
            missing.display()
        )));
    }
    let is_demo = files.is_empty();
    match open_window(files) {
        Ok(()) => Ok(()),
        Err(reason) if is_demo => {
            tell(&format!("No window can open: {reason}\nHere is the demo heart's analysis instead.\n"));
            analyze::run(&Analyze { demo: true, ..Analyze::default() })
        }
        Err(reason) => {
            Err(Failure::Other(format!("no window can open: {reason}\nWithout one, use: coraxis analyze FILE...")))
        }
    }
}

#[cfg(feature = "gui")]
fn open_window(files: Vec<PathBuf>) -> Result<(), String> {
    crate::app::run(files)
}

#[cfg(not(feature = "gui"))]
fn open_window(_: Vec<PathBuf>) -> Result<(), String> {
    Err("this build has no window. Build it with the default features.".into())
}

/// Empty if there is no graphics adapter.
#[cfg(feature = "gui")]
pub fn report_views(study: &Study, analysis: &Analysis) -> Vec<View> {
    let views =
        |mut renderer| crate::view::report_views(&mut renderer, study, analysis, &crate::view::Scenery::new(analysis));
    crate::render::Renderer::headless().map(views).unwrap_or_default()
}

#[cfg(not(feature = "gui"))]
pub fn report_views(_: &Study, _: &Analysis) -> Vec<View> {
    Vec::new()
}
