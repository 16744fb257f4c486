//! An output replaces only an earlier file of its own kind.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use coraxis_analysis::assembly::loading::has_input_extension;
use coraxis_analysis::study::file::is_study;

use crate::atomic::{WriteError, check_writable, write_atomically};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum OutputKind {
    Study,
    Json,
    Report,
    Picture,
}

impl OutputKind {
    fn is_kind_of(self, path: &Path) -> io::Result<bool> {
        let mut file = BufReader::new(File::open(path)?);
        let magic: &[u8] = match self {
            Self::Study => return Ok(is_study(path)),
            Self::Json => {
                // A glTF model and a file of curves are JSON too.
                let is_model = path.extension().is_some_and(|found| found.eq_ignore_ascii_case("gltf"));
                return Ok(!is_study(path)
                    && !is_model
                    && !has_input_extension(path)
                    && serde_json::from_reader::<_, serde::de::IgnoredAny>(file).is_ok());
            }
            Self::Report => b"%PDF",
            Self::Picture => b"\x89PNG",
        };
        let mut head = Vec::new();
        file.by_ref().take(magic.len() as u64).read_to_end(&mut head)?;
        Ok(head == magic)
    }

    /// Fails if the path holds a file of another kind, or a protected one. An empty file or a device holds nothing.
    pub fn check(self, path: &Path) -> Result<(), WriteError> {
        check_writable(path)?;
        let has_contents = path
            .metadata()
            .is_ok_and(|existing| existing.is_file() && existing.len() > 0);
        if has_contents && !self.is_kind_of(path).map_err(WriteError::at(path))? {
            return Err(WriteError::at(path)(io::Error::new(
                io::ErrorKind::AlreadyExists,
                "it is a file of another kind",
            )));
        }
        Ok(())
    }

    pub fn write(self, path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), WriteError> {
        self.check(path)?;
        write_atomically(path, write)
    }
}
