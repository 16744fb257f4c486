//! The checkpoint of one case in a batch: which result was written, and from which inputs.
//!
//! A record holds a digest of the case's files and options, and a digest of the result. A result counts as done, and
//! may be removed by the batch, only while it matches its record. The old result is removed first, then the record is
//! written, and then the new result. So whenever the program is killed, no result is attributed to the wrong inputs.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use coraxis_export::{WriteError, is_written_by_coraxis, write_atomically};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::cli::failure::Failure;
use crate::cli::terminal::write_json;

pub const RECORDS_FOLDER: &str = ".records";
/// Where the earlier results of cases that now fail are kept.
pub const SET_ASIDE_FOLDER: &str = "set-aside";
const BUFFER_BYTES: usize = 1 << 16;

#[derive(Serialize, Deserialize)]
struct CheckpointRecord {
    /// `None` in a record written by release 0.1. Such a case is always analysed again.
    digests: Option<Digests>,
    row: String,
    /// Its lines of the tables of lesions, vessels and segments. A case that lacks them is analysed again.
    details: Option<[String; 3]>,
}

#[derive(Serialize, Deserialize)]
struct Digests {
    inputs: String,
    result: String,
}

/// The paths of one case's result and of its record.
pub struct Checkpoint {
    result: PathBuf,
    record: PathBuf,
}

impl Checkpoint {
    pub fn new(out: &Path, case_folder: &Path) -> Self {
        let mut file = case_folder.file_name().unwrap_or_default().to_owned();
        file.push(".json");
        Self {
            result: out.join(&file),
            record: out.join(RECORDS_FOLDER).join(&file),
        }
    }

    fn read(&self) -> io::Result<CheckpointRecord> {
        Ok(serde_json::from_slice(&fs::read(&self.record)?)?)
    }

    fn owns_result(&self, record: &CheckpointRecord) -> bool {
        match &record.digests {
            Some(digests) => digest_of_file(&self.result).is_ok_and(|found| found == digests.result),
            None => is_written_by_coraxis(&self.result),
        }
    }

    pub fn is_done(&self, inputs: &str) -> bool {
        let is_current =
            |record: &CheckpointRecord| record.digests.as_ref().is_some_and(|digests| digests.inputs == inputs);
        self.read()
            .is_ok_and(|record| is_current(&record) && record.details.is_some() && self.owns_result(&record))
    }

    /// The case's line of the cohort's table.
    pub fn row(&self) -> io::Result<String> {
        Ok(self.read()?.row)
    }

    /// The case's lines of one of the tables of lesions, vessels and segments.
    pub fn details(&self, table: usize) -> io::Result<String> {
        Ok(self.read()?.details.unwrap_or_default()[table].clone())
    }

    pub fn has_result(&self) -> bool {
        self.read().is_ok_and(|record| self.owns_result(&record))
    }

    /// Removes the record, and the result if it is the one that was recorded.
    pub fn clear(&self) -> Result<(), WriteError> {
        let Ok(record) = self.read() else { return Ok(()) };
        if self.owns_result(&record) {
            coraxis_export::check_writable(&self.result)?;
            fs::remove_file(&self.result).map_err(WriteError::at(&self.result))?;
        }
        fs::remove_file(&self.record).map_err(WriteError::at(&self.record))
    }

    pub fn save(&self, inputs: String, result: &[u8], row: String, details: [String; 3]) -> Result<(), Failure> {
        self.clear()?;
        check_replaceable(&self.result)?;
        write_json(
            &self.record,
            &CheckpointRecord {
                digests: Some(Digests { inputs, result: digest(result) }),
                row,
                details: Some(details),
            },
        )?;
        Ok(write_atomically(&self.result, |out| out.write_all(result))?)
    }

    pub fn result_path(&self) -> &Path {
        &self.result
    }
}

/// Moves a file into the folder of what is set aside, beside it.
pub fn set_aside(path: &Path) -> Result<(), Failure> {
    let folder = path.with_file_name(SET_ASIDE_FOLDER);
    let to = folder.join(path.file_name().unwrap_or_default());
    check_replaceable(&to)?;
    match fs::create_dir_all(&folder).and_then(|()| fs::rename(path, &to)) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(WriteError::at(&to)(cause).into()),
        _ => Ok(()),
    }
}

pub fn check_replaceable(path: &Path) -> Result<(), Failure> {
    if path.exists() && !is_written_by_coraxis(path) {
        let remedy = "Move it, or choose another folder with --out.";
        return Err(Failure::Usage(format!(
            "{}: Coraxis did not write this, and it would be overwritten. {remedy}",
            path.display()
        )));
    }
    Ok(())
}

/// A digest of the files' names and contents, the options and the release. Comparing only sizes and dates would miss a
/// file restored from a backup.
pub fn fingerprint(files: &[PathBuf], options: &impl std::fmt::Debug) -> String {
    let contents: Vec<_> = files
        .iter()
        .map(|path| (path.file_name(), digest_of_file(path).ok()))
        .collect();
    digest(format!("{} {options:?} {contents:?}", env!("CARGO_PKG_VERSION")).as_bytes())
}

fn digest(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

fn digest_of_file(path: &Path) -> io::Result<String> {
    // Reading a pipe might never end.
    if !path.is_file() {
        return Err(io::ErrorKind::NotFound.into());
    }
    let (mut file, mut hasher, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; BUFFER_BYTES]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hexadecimal(&hasher.finalize())),
            count => hasher.update(&buffer[..count]),
        }
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
