//! Opens what the user gives. A ZIP archive counts as a folder, so `case.zip/ct/1.dcm` is the path of one of its members.
//! A member is unpacked in memory, and never onto the disk.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use zip::ZipArchive;
use zip::result::ZipError;

use crate::error::{Fault, MAX_FILE_BYTES, MAX_INFLATION, damaged};

pub const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// Twenty phases of a heart are about 10,000 files.
pub const MAX_FILES: usize = 100_000;

pub trait Stream: Read + Seek + Send {}
impl<T: Read + Seek + Send> Stream for T {}

/// A file that is opened on first use, so that a copy has its own position and a kept one holds no lock.
struct Reopened {
    path: PathBuf,
    file: Option<File>,
}

/// The listing of the archive that was read last. Reading it again for each of its members would take quadratic time.
static LAST_ARCHIVE: Mutex<Option<(ArchiveKey, ZipArchive<Reopened>)>> = Mutex::new(None);
type ArchiveKey = (PathBuf, u64, Option<SystemTime>);

impl Reopened {
    fn file(&mut self) -> io::Result<&mut File> {
        let file = self.file.take().map_or_else(|| File::open(&self.path), Ok)?;
        Ok(self.file.insert(file))
    }
}

impl Clone for Reopened {
    fn clone(&self) -> Self {
        Self { path: self.path.clone(), file: None }
    }
}

impl Read for Reopened {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file()?.read(buffer)
    }
}

impl Seek for Reopened {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file()?.seek(position)
    }
}

/// Opens a regular file or a member of an archive, and gives its size in bytes.
pub fn open(path: &Path) -> Result<(Box<dyn Stream>, u64), Fault> {
    if let Some((archive, name)) = member_at(path) {
        let bytes = unpacked(&mut listing(archive)?, &name, MAX_FILE_BYTES)?;
        let size = bytes.len() as u64;
        return Ok((Box::new(Cursor::new(bytes)), size));
    }
    // Opening a pipe or a device could block for ever.
    if !path.metadata()?.is_file() {
        return Err(Fault::NotAFile);
    }
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    Ok((Box::new(file), size))
}

/// Opens the data file that a header names. Only the last part of the name counts, so that a header cannot point outside
/// its folder.
pub fn open_beside(folder: &Path, name: &str) -> Result<(Box<dyn Stream>, u64), Fault> {
    open(&folder.join(name.rsplit(['/', '\\', ':']).next().unwrap_or(name))).map_err(|fault| match fault {
        Fault::Unreadable(error) => Fault::NoDataFile(error),
        Fault::NotAFile => Fault::NoDataFile(io::Error::other("it is not a file")),
        other => other,
    })
}

/// A file's first bytes; none if it cannot be read.
pub fn head(path: &Path, count: u64) -> Vec<u8> {
    let mut head = Vec::new();
    _ = match member_at(path) {
        Some((archive, name)) => listing(archive).and_then(|mut listing| {
            Ok(listing
                .by_name(&name)
                .map_err(zip_fault)?
                .take(count)
                .read_to_end(&mut head)?)
        }),
        None => open(path).and_then(|(file, _)| Ok(file.take(count).read_to_end(&mut head)?)),
    };
    head
}

/// The file on the disk that holds this one: its archive, or itself.
pub fn on_disk(path: &Path) -> &Path {
    member_at(path).map_or(path, |(archive, _)| archive)
}

/// Whether a file is an archive of other files. A 3MF model is a ZIP file too, but is read as one.
pub fn is_archive(path: &Path) -> bool {
    path.is_file()
        && head(path, ZIP_MAGIC.len() as u64) == ZIP_MAGIC
        && !listing(path).is_ok_and(|listing| listing.index_for_name("[Content_Types].xml").is_some())
}

pub fn is_folder(path: &Path) -> bool {
    path.is_dir() || is_archive(path)
}

/// The files at any depth of an archive, sorted, without hidden ones and macOS's attributes.
pub fn members(archive: &Path) -> Result<Vec<PathBuf>, Fault> {
    let is_plain = |part: &str| !part.is_empty() && !part.starts_with('.') && part != "__MACOSX" && !part.contains(':');
    let listing = listing(archive)?;
    let names = listing
        .file_names()
        .flatten()
        .filter(|name| name.split(['/', '\\']).all(is_plain));
    let mut paths: Vec<PathBuf> = names.map(|name| archive.join(name.replace('\\', "/"))).collect();
    paths.sort();
    Ok(paths)
}

/// The archive that a path leads into, and the member's name in it.
fn member_at(path: &Path) -> Option<(&Path, String)> {
    let archive = path
        .ancestors()
        .find(|ancestor| ancestor.exists())
        .filter(|&found| found != path && found.is_file())?;
    let parts: Vec<_> = path
        .strip_prefix(archive)
        .ok()?
        .iter()
        .map(|part| part.to_string_lossy())
        .collect();
    Some((archive, parts.join("/")))
}

fn listing(archive: &Path) -> Result<ZipArchive<Reopened>, Fault> {
    let metadata = archive.metadata()?;
    let key = (archive.to_owned(), metadata.len(), metadata.modified().ok());
    let mut last = LAST_ARCHIVE.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, listing)) = last.as_ref().filter(|(known, _)| *known == key) {
        return Ok(listing.clone());
    }
    let listing = ZipArchive::new(Reopened { path: archive.into(), file: None }).map_err(zip_fault)?;
    if listing.len() >= MAX_FILES {
        return Err(Fault::TooManyFiles(MAX_FILES));
    }
    *last = Some((key, listing.clone()));
    Ok(listing)
}

/// A member's bytes. Memory grows only as they arrive, and stops at the size that the archive states.
pub fn unpacked(archive: &mut ZipArchive<impl Read + Seek>, name: &str, max_bytes: u64) -> Result<Vec<u8>, Fault> {
    // Older programs on Windows part the folders with backslashes.
    let index = archive
        .index_for_name(name)
        .or_else(|| archive.index_for_name(&name.replace('/', "\\")));
    let member = archive
        .by_index(index.ok_or(zip_fault(ZipError::FileNotFound))?)
        .map_err(zip_fault)?;
    let size = member.size();
    if size > max_bytes {
        return Err(Fault::TooLarge);
    } else if size / MAX_INFLATION > member.compressed_size() + 1 {
        return Err(damaged("it unpacks to far more than a mesh or a scan does"));
    }
    let mut bytes = Vec::new();
    match member.take(size + 1).read_to_end(&mut bytes) {
        Ok(count) if count as u64 == size => Ok(bytes),
        Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Err(error.into()),
        _ => Err(damaged("its packed data do not match their size or checksum")),
    }
}

pub fn zip_fault(error: ZipError) -> Fault {
    match error {
        ZipError::FileNotFound => Fault::Unreadable(io::ErrorKind::NotFound.into()),
        ZipError::UnsupportedArchive(_) | ZipError::InvalidPassword | ZipError::CompressionMethodNotSupported(_) => {
            Fault::LockedArchive
        }
        other => damaged(format!("it is no whole ZIP archive ({other})")),
    }
}
