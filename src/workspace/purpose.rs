//! What a file is being chosen for.

use std::path::{Path, PathBuf};

use crate::study::file;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Open,
    Add,
    Save,
    Report,
    Export,
    Picture,
    Log,
}

impl Purpose {
    pub fn title(self) -> &'static str {
        match self {
            Self::Open => "Open meshes, label maps or a study",
            Self::Add => "Add meshes to this case",
            Self::Save => "Save the study",
            Self::Report => "Save the report",
            Self::Export => "Export to a folder",
            Self::Picture => "Save a picture of the view",
            Self::Log => "Save the log for a bug report",
        }
    }

    pub fn is_reading(self) -> bool {
        matches!(self, Self::Open | Self::Add)
    }

    pub fn extension(self) -> Option<&'static str> {
        match self {
            Self::Save => Some(file::EXTENSION),
            Self::Report => Some("pdf"),
            Self::Picture => Some("png"),
            Self::Log => Some("log"),
            Self::Open | Self::Add | Self::Export => None,
        }
    }

    /// A path to start typing from.
    pub fn suggestion(self) -> String {
        let name = self
            .extension()
            .map(|extension| format!("case.{extension}"))
            .or((self == Self::Export).then(|| "export".into()));
        name.map(|name| {
            std::env::current_dir()
                .unwrap_or_default()
                .join(name)
                .display()
                .to_string()
        })
        .unwrap_or_default()
    }

    /// With the extension added if it is not there, so that a slip cannot overwrite a mesh.
    pub fn completed(self, path: &Path) -> PathBuf {
        let missing = self
            .extension()
            .filter(|wanted| !path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted)));
        missing.map_or_else(|| path.to_owned(), |extension| path.with_added_extension(extension))
    }
}

/// Several have `;` between them.
pub fn typed_paths(text: &str) -> Vec<PathBuf> {
    let path = |typed: &str| match typed.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => PathBuf::from(typed),
    };
    text.split(';')
        .map(|typed| typed.trim().trim_matches(['"', '\'']))
        .filter(|typed| !typed.is_empty())
        .map(path)
        .collect()
}
