//! Results for people and for other programs. Nothing here writes a source file's name, path or header.

mod atomic;
mod bundle;
pub mod cohort;
pub mod json;
mod pieces;
pub mod report;
pub mod summary;
#[cfg(test)]
mod tests;
mod vtk;

use std::io::Write;
use std::path::Path;

pub use atomic::{WriteError, write_atomically};
pub use bundle::write_bundle;

use crate::presentation::Table;

/// The byte-order mark makes spreadsheets read it as UTF-8.
const BYTE_ORDER_MARK: &str = "\u{feff}";

pub fn write_csv(path: &Path, table: &Table) -> Result<(), WriteError> {
    write_atomically(path, |out| write!(out, "{BYTE_ORDER_MARK}{}", table.delimited(b',')))
}

#[cfg(feature = "gui")]
pub fn write_png(path: &Path, picture: &crate::presentation::Picture) -> Result<(), WriteError> {
    write_atomically(path, |out| {
        let mut encoder = png::Encoder::new(out, picture.size[0] as u32, picture.size[1] as u32);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&picture.rgba)?;
        Ok(writer.finish()?)
    })
}
