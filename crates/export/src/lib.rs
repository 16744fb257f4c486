//! Results for people and for other programs. Nothing here writes a source file's name, path or header.

mod atomic;
mod bundle;
pub mod cohort;
pub mod cohort_details;
mod drafts;
mod folder;
pub mod json;
mod json_pressure;
mod output_kind;
mod png;
pub mod presentation;
mod provenance;
mod refined_wall;
pub mod report;
mod spreadsheets;
pub mod summary;
#[cfg(test)]
mod tests;
mod vtk;

pub use atomic::{WriteError, check_writable, write_atomically};
pub use bundle::{RESULT_FILE, is_bundle_name, write_bundle};
pub use folder::ExportError;
pub use output_kind::OutputKind;
pub use png::write_png;
pub use provenance::is_written_by_coraxis;
