//! A file is either written whole or left as it was.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

#[derive(Debug, thiserror::Error)]
#[error("{}: cannot be written ({cause}). Check that the folder exists, may be written to and has room.", path.display())]
pub struct WriteError {
    pub path: PathBuf,
    pub cause: io::Error,
}

impl WriteError {
    pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        |cause| Self { path: path.to_owned(), cause }
    }
}

/// Writes beside the file, syncs, and renames.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), WriteError> {
    static SERIAL: AtomicU32 = AtomicU32::new(0);
    let existing = path.metadata().ok();
    // Renaming would replace a device or a pipe, and a link instead of what it points to.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        let direct =
            File::create(path).map(BufWriter::new).and_then(|mut out| write(&mut out).and_then(|()| out.flush()));
        return direct.map_err(WriteError::at(path));
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let temporary = target.with_file_name(format!(
        ".coraxis-{}-{}.part",
        std::process::id(),
        SERIAL.fetch_add(1, Ordering::Relaxed)
    ));
    let attempt = || {
        let mut out = BufWriter::new(File::create(&temporary)?);
        existing.map_or(Ok(()), |existing| out.get_ref().set_permissions(existing.permissions()))?;
        write(&mut out)?;
        out.into_inner()?.sync_all()?;
        fs::rename(&temporary, &target)
    };
    attempt().inspect_err(|_| _ = fs::remove_file(&temporary)).map_err(WriteError::at(path))
}
