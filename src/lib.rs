//! Coraxis tells how much heart muscle depends on any point of the coronary arteries.
//!
//! Its stable interface is the command line, the JSON result and the study file. Each module imports only from those
//! listed before it in `docs/architecture.md`.

// Parts of the core serve only the window.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod anatomy;
#[cfg(feature = "gui")]
mod app;
mod axis;
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
mod cli;
mod export;
mod geometry;
mod import;
mod notice;
mod presentation;
mod progress;
#[cfg(feature = "gui")]
mod render;
mod study;
mod territory;
mod tetra;
#[cfg(feature = "gui")]
mod view;

/// Runs the program on a command line, whose first word is the program's name.
pub fn run(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> std::process::ExitCode {
    cli::run(arguments)
}
