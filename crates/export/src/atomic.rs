//! Atomic file writes: a file is either written whole or left as it was.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::drafts;

#[derive(Debug, thiserror::Error)]
#[error("{}: cannot be written ({cause}). {}", path.display(), remedy(cause))]
pub struct WriteError {
    pub path: PathBuf,
    pub cause: io::Error,
}

impl WriteError {
    /// Describes the error without its path, which must not reach the log.
    pub fn name_for_log(&self) -> String {
        format!("Write ({:?})", self.cause.kind())
    }

    pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        |cause| Self { path: path.to_owned(), cause }
    }
}

/// Whether the error means that another program has the file open. Windows then lets nothing replace it.
fn is_locked(cause: &io::Error) -> bool {
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    cfg!(windows) && matches!(cause.raw_os_error(), Some(SHARING_VIOLATION | LOCK_VIOLATION))
}

fn remedy(cause: &io::Error) -> &'static str {
    if is_locked(cause) {
        "Close it in the program that has it open, such as Excel or a PDF viewer, and try again."
    } else if cause.kind() == ErrorKind::ResourceBusy {
        "Wait for that one, or choose another folder."
    } else if matches!(cause.kind(), ErrorKind::AlreadyExists | ErrorKind::PermissionDenied)
        && cause.get_ref().is_some()
    {
        "Choose another name."
    } else {
        "Check that the folder exists, may be written to and has room."
    }
}

/// Fails if the file is read-only, which a rename would not heed, or if another program has it open, for which a failed
/// rename would say only that access is denied.
pub fn check_writable(path: &Path) -> Result<(), WriteError> {
    if path
        .metadata()
        .is_ok_and(|existing| existing.is_file() && existing.permissions().readonly())
    {
        return Err(WriteError::at(path)(io::Error::new(ErrorKind::PermissionDenied, "it is read-only")));
    }
    if !cfg!(windows) {
        return Ok(());
    }
    let refusal = File::options().write(true).open(path).err().filter(is_locked);
    refusal.map_or(Ok(()), |cause| Err(WriteError::at(path)(cause)))
}

/// Writes a temporary file in the same folder, syncs it, and renames it to `path`.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), WriteError> {
    // A rename would replace a device or a pipe, so those are written directly. It would also replace a symbolic link
    // instead of its target, so the path is resolved first.
    if path.metadata().is_ok_and(|existing| !existing.is_file()) {
        return File::create(path)
            .and_then(|file| write_buffered(file, write))
            .map(drop)
            .map_err(WriteError::at(path));
    }
    check_writable(path)?;
    let target = path.canonicalize().or_else(|_| std::path::absolute(path));
    target
        .and_then(|target| replace(&target, write))
        .map_err(WriteError::at(path))
}

fn replace(target: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let folder = target.parent().ok_or(ErrorKind::InvalidFilename)?;
    drafts::remove_abandoned_files(folder);
    // Create an ordinary file: those that tempfile creates are private to the user, and marked as temporary on Windows.
    let draft = tempfile::Builder::new()
        .prefix(drafts::PREFIX)
        .make_in(folder, |path| File::create_new(path))?;
    let (file, mut draft_path) = draft.into_parts();
    _ = file.try_lock();
    #[cfg(unix)]
    inherit_access(&file, target);
    let file = write_buffered(file, write)?;
    sync(&file)?;
    fs::rename(&draft_path, target)?;
    drop(file);
    draft_path.disable_cleanup(true);
    // Make the rename durable too, on systems where a folder can be opened and synced.
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Copies the earlier file's owner and permissions, as far as the user's rights and the file system allow.
#[cfg(unix)]
fn inherit_access(file: &File, earlier: &Path) {
    use std::os::unix::fs::{MetadataExt, fchown};
    if let Ok(earlier) = earlier.metadata() {
        _ = fchown(file, Some(earlier.uid()), Some(earlier.gid())).or_else(|_| fchown(file, None, Some(earlier.gid())));
        _ = file.set_permissions(earlier.permissions());
    }
}

/// Flushes the file to disk. It is no error if the file system cannot do that, such as a Windows share on macOS.
pub(super) fn sync(file: &File) -> io::Result<()> {
    /// ENOTTY and ENOTSUP, which Rust maps to no `ErrorKind`.
    const REFUSALS_ON_MACOS: [i32; 2] = [25, 45];
    let is_unsupported = |cause: &io::Error| {
        matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
            || cfg!(target_os = "macos")
                && cause
                    .raw_os_error()
                    .is_some_and(|code| REFUSALS_ON_MACOS.contains(&code))
    };
    file.sync_all()
        .or_else(|cause| if is_unsupported(&cause) { Ok(()) } else { Err(cause) })
}

pub(super) fn write_buffered<W: Write>(file: W, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<W> {
    let mut out = BufWriter::new(file);
    write(&mut out)?;
    out.into_inner().map_err(io::IntoInnerError::into_error)
}
