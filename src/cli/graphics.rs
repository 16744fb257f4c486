//! The parts of the command line that need graphics, and what they do without.

use std::path::PathBuf;

use crate::export::report::Stills;
use crate::study::Case;

#[cfg(feature = "gui")]
pub fn open_window(files: Vec<PathBuf>, scan: Option<PathBuf>) -> Result<(), String> {
    crate::app::run(files, scan)
}

#[cfg(not(feature = "gui"))]
pub fn open_window(_: Vec<PathBuf>, _: Option<PathBuf>) -> Result<(), String> {
    Err("this build has no window. Build it with the default features.".into())
}

/// Waits until it is dismissed.
#[cfg(feature = "gui")]
pub fn show_message_box(text: &str, is_error: bool) {
    let level = if is_error { rfd::MessageLevel::Error } else { rfd::MessageLevel::Info };
    rfd::MessageDialog::new()
        .set_title("Coraxis")
        .set_level(level)
        .set_description(text)
        .show();
}

#[cfg(not(feature = "gui"))]
pub fn show_message_box(_: &str, _: bool) {}

/// Empty if there is no graphics adapter.
#[cfg(feature = "gui")]
pub fn report_views(case: &Case) -> Stills {
    let views = |mut renderer| {
        crate::view::report_views(&mut renderer, case, &crate::view::Scenery::new(&case.analysis), Default::default())
    };
    crate::render::Renderer::headless().map(views).unwrap_or_default()
}

#[cfg(not(feature = "gui"))]
pub fn report_views(_: &Case) -> Stills {
    Stills::default()
}
