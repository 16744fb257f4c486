//! Coraxis tells how much heart muscle depends on any point of the coronary arteries. It is research software, not a
//! medical device.
//!
//! - [`Heart`] opens a study or files, analyses them, and says what lies behind a point.
//! - [`tetrahedralise`] fills any closed surface with a constrained Delaunay tetrahedralisation.
//! - [`run`] is the whole program.
//!
//! Coordinates of a heart are millimetres in LPS. Build with `default-features = false` to leave out the window.

#![warn(missing_docs)]

#[cfg(feature = "gui")]
mod app;
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
mod cli;
mod library;
mod logging;
#[cfg(feature = "gui")]
mod render;
#[cfg(feature = "gui")]
mod view;
mod window_error;
#[cfg(feature = "gui")]
mod workspace;

pub use library::{Error, ErrorKind, Heart, Muscle, Notice, Site, Tetrahedra, tetrahedralise};

/// Runs the program on a command line, whose first word is the program's name.
///
/// ```
/// let status = coraxis::run(["coraxis", "--version"].map(Into::into));
/// assert_eq!(status, std::process::ExitCode::SUCCESS);
/// ```
pub fn run(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> std::process::ExitCode {
    cli::run(arguments)
}
