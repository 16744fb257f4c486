//! A copy of unsaved work, for after a crash. Each running window holds a lock beside its copy, so a copy whose lock
//! is free has been abandoned.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use crate::study::Study;
use crate::study::file::EXTENSION;

/// Work is copied once it has rested for this long.
pub const DELAY_S: f64 = 1.5;

pub struct Recovery {
    path: Option<PathBuf>,
    lock: Option<File>,
    /// The study that was last copied, and the one that is waiting, with since when.
    pub copied: Option<Study>,
    pub waiting: Option<(Study, f64)>,
}

fn lock_of(copy: &Path) -> PathBuf {
    copy.with_extension("lock")
}

pub fn discard(copy: &Path) {
    _ = (fs::remove_file(copy), fs::remove_file(lock_of(copy)));
}

impl Recovery {
    pub fn new(home: Option<&Path>) -> Self {
        let started_s = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_secs());
        let path =
            home.map(|home| home.join("recovery").join(format!("{started_s}-{}.{EXTENSION}", std::process::id())));
        Self { path, lock: None, copied: None, waiting: None }
    }

    /// The newest copy that no running window owns.
    pub fn abandoned(&self) -> Option<PathBuf> {
        let entries = fs::read_dir(self.path.as_ref()?.parent()?).ok()?.flatten().map(|entry| entry.path());
        let is_free = |copy: &PathBuf| File::open(lock_of(copy)).ok().is_none_or(|lock| lock.try_lock().is_ok());
        entries.filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION)).filter(is_free).max()
    }

    /// Where to write the copy.
    pub fn claim(&mut self) -> Option<PathBuf> {
        let path = self.path.clone()?;
        if self.lock.is_none() {
            fs::create_dir_all(path.parent()?).ok()?;
            self.lock = File::create(lock_of(&path)).ok().inspect(|lock| _ = lock.try_lock());
        }
        Some(path)
    }

    pub fn clear(&mut self) {
        (self.copied, self.waiting) = (None, None);
        if self.lock.take().is_some() {
            self.path.as_deref().map(discard);
        }
    }
}
