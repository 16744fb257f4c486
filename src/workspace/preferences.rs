//! What the window remembers between runs: the layout, the theme and recent files.

use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use serde::{Deserialize, Serialize};

use super::selection::Tab;

const FILE: &str = "preferences.json";
const MAX_RECENT: usize = 10;
/// Limits on the stored size, so that a damaged file cannot ask for a window that cannot be used or created.
const MIN_WINDOW_SIDE: f32 = 600.0;
const MAX_WINDOW_SIDE: f32 = 8000.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct WindowLayout {
    pub window_size: [f32; 2],
    /// The sizes of the left, right and bottom panels.
    pub panel_sizes: [f32; 3],
}

impl Default for WindowLayout {
    fn default() -> Self {
        Self {
            window_size: [1440.0, 900.0],
            panel_sizes: [292.0, 252.0, 270.0],
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub is_light: bool,
    #[serde(flatten)]
    pub layout: WindowLayout,
    pub tab: Tab,
    /// Recently opened cases, newest first. Each entry lists the files that were opened together.
    pub recent: Vec<Vec<PathBuf>>,
    #[serde(skip)]
    path: Option<PathBuf>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            is_light: false,
            layout: WindowLayout::default(),
            tab: Tab::Branches,
            recent: Vec::new(),
            path: None,
        }
    }
}

/// The platform's folder for a program's settings.
pub fn settings_folder() -> Option<PathBuf> {
    let folders = etcetera::base_strategy::choose_native_strategy().ok()?;
    // On macOS the folder for settings is meant for property lists alone.
    Some(
        if cfg!(target_os = "macos") {
            folders.data_dir()
        } else {
            folders.config_dir()
        }
        .join("coraxis"),
    )
}

impl Preferences {
    pub fn load(home: Option<&Path>) -> Self {
        let path = home.map(|home| home.join(FILE));
        let stored: Option<Self> = path
            .as_ref()
            .and_then(|path| serde_json::from_slice(&std::fs::read(path).ok()?).ok());
        let mut preferences = Self { path, ..stored.unwrap_or_default() };
        preferences.layout.window_size = preferences
            .layout
            .window_size
            .map(|side| side.clamp(MIN_WINDOW_SIDE, MAX_WINDOW_SIDE));
        // These tabs change what the 3D view shows, and a case should open showing its result.
        if matches!(preferences.tab, Tab::Stages | Tab::Delivery | Tab::Pressure | Tab::Plan) {
            preferences.tab = Tab::Branches;
        }
        preferences
    }

    /// Writes the preferences. A failure is ignored, since losing them is not worth interrupting the user for.
    pub(super) fn store(&self) {
        if let Some(path) = &self.path {
            _ = path.parent().map(std::fs::create_dir_all);
            // Not synced to disk, which could stall the window; a torn file only brings back the defaults.
            _ = serde_json::to_vec_pretty(self).map(|bytes| std::fs::write(path, bytes));
        }
    }

    pub(super) fn add_recent(&mut self, files: &[PathBuf]) {
        let files: Vec<PathBuf> = files.iter().filter_map(|file| std::path::absolute(file).ok()).collect();
        // JSON cannot hold a path that is not Unicode.
        if !files.is_empty() && files.iter().all(|file| file.to_str().is_some()) {
            self.recent.retain(|known| *known != files);
            self.recent.insert(0, files);
            self.recent.truncate(MAX_RECENT);
            self.store();
        }
    }
}
