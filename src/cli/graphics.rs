//! The parts of the command line that need graphics, with their fallbacks for a build without the `gui` feature.

use std::path::PathBuf;
use std::sync::mpsc;
use std::thread::Scope;

use coraxis_analysis::case::Case;
use coraxis_export::report::ReportViews;
use coraxis_geometry::progress::Progress;

use crate::window_error::WindowError;

#[cfg(feature = "gui")]
pub fn open_window(files: Vec<PathBuf>, scan: Option<PathBuf>) -> Result<(), WindowError> {
    crate::app::run(files, scan)
}

#[cfg(not(feature = "gui"))]
pub fn open_window(_: Vec<PathBuf>, _: Option<PathBuf>) -> Result<(), WindowError> {
    Err(WindowError::CannotOpen("this build has no window. Build it with the default features."))
}

/// Blocks until the user dismisses the message box.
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

/// Renders the report's 3D views, if there is a graphics adapter. It is started early, since a software driver is slow
/// to start.
pub struct HeadlessRenderer {
    #[cfg(feature = "gui")]
    renderer: Option<crate::render::Renderer>,
}

impl HeadlessRenderer {
    pub fn start() -> Self {
        Self {
            #[cfg(feature = "gui")]
            renderer: crate::render::Renderer::headless(),
        }
    }

    /// Renders the views on another thread, and returns a function that waits for them. That function does not wait for
    /// the driver to shut down, which is slow.
    pub fn draw_in_background<'scope>(
        mut self,
        scope: &'scope Scope<'scope, '_>,
        case: &'scope Case,
        progress: &'scope Progress,
    ) -> impl FnOnce() -> ReportViews + use<> {
        let (sender, drawn) = mpsc::channel();
        scope.spawn(move || _ = sender.send(progress.stage("report views", || self.report_views(case))));
        move || drawn.recv().unwrap_or_default()
    }

    #[cfg(feature = "gui")]
    fn report_views(&mut self, case: &Case) -> ReportViews {
        let views = |renderer| {
            crate::view::report_views(
                renderer,
                case,
                &crate::view::SceneMeshes::new(&case.analysis),
                Default::default(),
            )
        };
        self.renderer.as_mut().map(views).unwrap_or_default()
    }

    #[cfg(not(feature = "gui"))]
    fn report_views(&mut self, _: &Case) -> ReportViews {
        ReportViews::default()
    }
}
