//! A file is either written whole or left as it was.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

#[derive(Debug, thiserror::Error)]
#[error("{}: cannot be written ({cause}). Check that the folder exists, may be written to and has room.", path.display())]
pub struct WriteError {
    pub path: PathBuf,
    pub cause: io::Error,
}

impl WriteError {
    /// Without the path.
    pub fn name_for_log(&self) -> String {
        format!("Write ({:?})", self.cause.kind())
    }

    pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        |cause| Self { path: path.to_owned(), cause }
    }
}

/// Writes beside the file, syncs, and renames.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), WriteError> {
    // Renaming would replace a device or a pipe, and a link instead of what it points to.
    if path.metadata().is_ok_and(|existing| !existing.is_file()) {
        return File::create(path)
            .and_then(|file| buffered(file, write))
            .map(drop)
            .map_err(WriteError::at(path));
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    AtomicWriteFile::open(target)
        .and_then(|file| buffered(file, write)?.commit())
        .map_err(WriteError::at(path))
}

pub(super) fn buffered<W: Write>(file: W, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<W> {
    let mut out = BufWriter::new(file);
    write(&mut out)?;
    out.into_inner().map_err(io::IntoInnerError::into_error)
}
