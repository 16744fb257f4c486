//! Hidden files and folders that are still being written. The program that writes one holds a lock on it, so one whose
//! lock is free was left by a program that was killed.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

pub const PREFIX: &str = ".coraxis-";
/// The prefix is followed by this many random letters.
const RANDOM_LETTERS: usize = 6;
/// The file in a hidden folder that is locked.
pub const LOCK_FILE: &str = "lock";
/// A draft that is empty and younger than this may be about to be locked.
const GRACE: Duration = Duration::from_secs(5);

pub fn all_in(folder: &Path) -> Vec<PathBuf> {
    let is_draft = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        let random = name.to_str().and_then(|name| name.strip_prefix(PREFIX));
        random.is_some_and(|random| {
            random.len() == RANDOM_LETTERS && random.bytes().all(|letter| letter.is_ascii_alphanumeric())
        })
    };
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter(is_draft)
        .map(|entry| entry.path())
        .collect()
}

/// The draft's lock, if a running program holds it.
pub fn held_lock(draft: &Path) -> Option<File> {
    let file = File::open(if draft.is_dir() { draft.join(LOCK_FILE) } else { draft.into() }).ok()?;
    matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)).then_some(file)
}

fn is_abandoned(draft: &Path) -> bool {
    let Ok(found) = draft.symlink_metadata() else {
        return false;
    };
    let is_begun = if found.is_dir() {
        draft.read_dir().is_ok_and(|entries| entries.count() > 1)
    } else {
        found.len() > 0
    };
    let is_old = found
        .modified()
        .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > GRACE));
    (found.is_dir() || found.is_file()) && (is_begun || is_old) && held_lock(draft).is_none()
}

/// Removes the abandoned drafts of single files. A batch writes thousands into one folder, so each is searched once.
pub fn remove_abandoned_files(folder: &Path) {
    static SEARCHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    if SEARCHED
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .insert(folder.into())
    {
        let files = all_in(folder)
            .into_iter()
            .filter(|draft| draft.is_file() && is_abandoned(draft));
        files.for_each(|draft| _ = fs::remove_file(draft));
    }
}

/// Removes the hidden folders of killed exports. They may hold the export before, so a newer one must be complete.
pub fn remove_abandoned_folders(folder: &Path) {
    let folders = all_in(folder)
        .into_iter()
        .filter(|draft| draft.is_dir() && is_abandoned(draft));
    folders.for_each(|draft| _ = fs::remove_dir_all(draft));
}
