//! What the window remembers between runs: the layout, the theme and recent files.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::panes::Tab;

const FILE: &str = "preferences.json";
const MOST_RECENT: usize = 10;

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub is_light: bool,
    pub window_size: [f32; 2],
    /// Left, right and bottom.
    pub panel_sizes: [f32; 3],
    pub tab: Tab,
    /// Newest first; each is the files that were opened together.
    pub recent: Vec<Vec<PathBuf>>,
    #[serde(skip)]
    path: Option<PathBuf>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            is_light: false,
            window_size: [1440.0, 900.0],
            panel_sizes: [292.0, 252.0, 232.0],
            tab: Tab::Branches,
            recent: Vec::new(),
            path: None,
        }
    }
}

/// The platform's folder for a program's settings.
pub fn home_folder() -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let parent = match std::env::consts::OS {
        "windows" => variable("APPDATA"),
        "macos" => variable("HOME").map(|home| home.join("Library/Application Support")),
        _ => variable("XDG_CONFIG_HOME").or(variable("HOME").map(|home| home.join(".config"))),
    };
    parent.map(|parent| parent.join("coraxis"))
}

impl Preferences {
    pub fn load(home: Option<&Path>) -> Self {
        let path = home.map(|home| home.join(FILE));
        let stored: Option<Self> =
            path.as_ref().and_then(|path| serde_json::from_slice(&std::fs::read(path).ok()?).ok());
        let mut preferences = Self { path, ..stored.unwrap_or_default() };
        preferences.window_size = preferences.window_size.map(|side| side.clamp(600.0, 8000.0));
        // These two change what the 3D view shows, and a case should open on its result.
        if matches!(preferences.tab, Tab::Stages | Tab::Delivery) {
            preferences.tab = Tab::Branches;
        }
        preferences
    }

    /// Losing preferences costs nothing worth interrupting the user for, so a failure is ignored.
    pub fn store(&self) {
        if let Some(path) = &self.path {
            _ = path.parent().map(std::fs::create_dir_all);
            // Not synced to disk, which could stall the window; a torn file only brings back the defaults.
            _ = serde_json::to_vec_pretty(self).map(|bytes| std::fs::write(path, bytes));
        }
    }

    pub fn remember(&mut self, files: &[PathBuf]) {
        let files: Vec<PathBuf> = files.iter().filter_map(|file| std::path::absolute(file).ok()).collect();
        // JSON cannot hold a path that is not Unicode.
        if !files.is_empty() && files.iter().all(|file| file.to_str().is_some()) {
            self.recent.retain(|known| *known != files);
            self.recent.insert(0, files);
            self.recent.truncate(MOST_RECENT);
            self.store();
        }
    }
}
