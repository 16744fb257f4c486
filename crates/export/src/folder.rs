//! Replaces one export with another, as a whole or not at all, and touches nothing else in its folder.
//!
//! The new files are first written to a hidden subfolder. Then all the old files move out before any new one moves in,
//! so that even a killed process leaves no mix of the two. If a move fails, the earlier moves are undone.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::atomic::{WriteError, check_writable, sync, write_buffered};
use crate::drafts;
use crate::provenance::is_written_by_coraxis;

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error("{}: this is an input, and would be overwritten. Export to another folder.", .0.display())]
    IsInput(PathBuf),
    #[error("{}: Coraxis did not write this, and it would be overwritten. Move it, or export to another folder.", .0.display())]
    IsForeign(PathBuf),
}

/// An export that is being written. Dropping it leaves the folder's files as they were.
pub struct Staging {
    folder: PathBuf,
    /// It comes before the folder that holds it, so that it is closed first.
    _lock: File,
    hidden: TempDir,
    names: Vec<String>,
}

struct Move {
    from: PathBuf,
    to: PathBuf,
}

impl Staging {
    /// Of two exports into one folder at once, one either waits or fails.
    pub fn new(folder: &Path) -> Result<Self, WriteError> {
        let begin = || {
            fs::create_dir_all(folder)?;
            let hidden = tempfile::Builder::new().prefix(drafts::PREFIX).tempdir_in(folder)?;
            let lock = File::create(hidden.path().join(drafts::LOCK_FILE))?;
            _ = lock.lock();
            let others = drafts::all_in(folder)
                .into_iter()
                .filter(|other| other.is_dir() && other.file_name() != hidden.path().file_name());
            for (other, held) in
                others.filter_map(|other| Some((other.file_name()?.to_owned(), drafts::held_lock(&other)?)))
            {
                // If each waited for the other, neither would go on.
                if Some(other.as_os_str()) < hidden.path().file_name() {
                    return Err(io::Error::new(io::ErrorKind::ResourceBusy, "another export is being written there"));
                }
                held.lock_shared()?;
            }
            Ok(Self {
                folder: folder.to_owned(),
                _lock: lock,
                hidden,
                names: Vec::new(),
            })
        };
        begin().map_err(WriteError::at(folder))
    }

    /// Stages one file. Files move into the folder in the order of writing, so the last one marks a complete export.
    pub fn write(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), WriteError> {
        self.names.push(name.into());
        let written = File::create(self.hidden.path().join(name)).and_then(|file| sync(&write_buffered(file, write)?));
        written.map_err(WriteError::at(&self.folder.join(name)))
    }

    /// The paths at which earlier exports may have left a file of this name: in the folder or, if they were killed, in
    /// their hidden subfolders.
    pub fn earlier_paths(&self, name: &str) -> Vec<PathBuf> {
        let of_killed = drafts::all_in(&self.folder)
            .into_iter()
            .flat_map(|draft| [draft.join(name), draft.join(backup_name(name))]);
        of_killed.chain([self.folder.join(name)]).collect()
    }

    /// Moves the staged files into the folder. Also removes an earlier export's files whose names `is_part` accepts,
    /// since they would look like part of this one. The paths in `inputs` must be canonical.
    pub fn commit(self, is_part: impl Fn(&str) -> bool, inputs: &[&Path]) -> Result<(), ExportError> {
        self.commit_with(is_part, inputs, |from, to| fs::rename(from, to))
    }

    pub(super) fn commit_with(
        self,
        is_part: impl Fn(&str) -> bool,
        inputs: &[&Path],
        mut rename: impl FnMut(&Path, &Path) -> io::Result<()>,
    ) -> Result<(), ExportError> {
        let (folder, hidden) = (&self.folder, self.hidden.path());
        let old = self.outgoing_names(is_part, inputs)?;
        let out = old
            .iter()
            .map(|name| Move { from: folder.join(name), to: hidden.join(backup_name(name)) });
        let into = self
            .names
            .iter()
            .map(|name| Move { from: hidden.join(name), to: folder.join(name) });
        let moves: Vec<Move> = out.chain(into).collect();
        for (done, Move { from, to }) in moves.iter().enumerate() {
            let Err(cause) = rename(from, to) else { continue };
            let path = if done < old.len() { from } else { to }.clone();
            if moves[..done]
                .iter()
                .rev()
                .try_for_each(|done| rename(&done.to, &done.from))
                .is_ok()
            {
                return Err(WriteError { path, cause }.into());
            }
            let cause =
                io::Error::other(format!("{cause}; the earlier export is kept in {}", self.hidden.keep().display()));
            return Err(WriteError { path, cause }.into());
        }
        drafts::remove_abandoned_folders(folder);
        drafts::remove_abandoned_files(folder);
        Ok(())
    }

    /// The existing files that must move out, starting with the one that marks a complete export.
    fn outgoing_names(&self, is_part: impl Fn(&str) -> bool, inputs: &[&Path]) -> Result<Vec<String>, ExportError> {
        let entries = fs::read_dir(&self.folder).map_err(WriteError::at(&self.folder))?;
        let present = entries
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok());
        // On a case-insensitive file system, a name that differs only in case is the same file, and is replaced anyway.
        let is_replaced = |name: &String| self.names.iter().any(|new| new == name || self.is_same_file(new, name));
        let stale = present
            .filter(|name| is_part(name) && !is_replaced(name) && is_written_by_coraxis(&self.folder.join(name)));
        let replaced = self
            .names
            .iter()
            .rev()
            .filter(|name| self.folder.join(name).symlink_metadata().is_ok());
        let names: Vec<String> = replaced.cloned().chain(stale).collect();
        for path in names.iter().map(|name| self.folder.join(name)) {
            check_writable(&path)?;
            if path.canonicalize().is_ok_and(|path| inputs.contains(&path.as_path())) {
                return Err(ExportError::IsInput(path));
            } else if !is_written_by_coraxis(&path) {
                return Err(ExportError::IsForeign(path));
            }
        }
        Ok(names)
    }

    fn is_same_file(&self, a: &str, b: &str) -> bool {
        let canonical = |name: &str| self.folder.join(name).canonicalize().ok();
        a.eq_ignore_ascii_case(b) && canonical(a).is_some_and(|path| Some(path) == canonical(b))
    }
}

/// What a file of the earlier export is called in the hidden folder.
fn backup_name(name: &str) -> String {
    format!("old-{name}")
}
