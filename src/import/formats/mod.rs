//! One reader for each format, chosen by the file's content and never by its name.

mod cells;
mod metaimage;
mod nifti;
mod nrrd;
mod obj;
mod ply;
mod scalars;
mod stl;
#[cfg(test)]
mod tests;
mod text;
mod voxels;
mod vtk;
mod vtk_image;
mod vtp;

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::error::{Fault, ImportError, MOST_FILE_BYTES, MOST_INFLATION};
use super::{LabelMap, Source};
use crate::progress::Progress;

/// Enough of a file to tell its format.
const HEAD_BYTES: u64 = 4096;

pub enum Contents {
    Surface(Source),
    Labels(LabelMap),
}

pub fn read(path: &Path, progress: &Progress) -> Result<Contents, ImportError> {
    let open = || {
        // Opening a pipe or a device could block for ever.
        if !path.metadata()?.is_file() {
            return Err(Fault::NotAFile);
        }
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        parse(file, size, path.parent().unwrap_or(path), progress)
    };
    open().map_err(|fault| fault.in_file(path.display()))
}

/// `folder` is the file's own.
fn parse(mut file: impl Read + Seek, size: u64, folder: &Path, progress: &Progress) -> Result<Contents, Fault> {
    match size {
        0 => return Err(Fault::Empty),
        _ if size > MOST_FILE_BYTES => return Err(Fault::TooLarge),
        _ => {}
    }
    let mut head = Vec::new();
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    file.rewind()?;
    let is_exact_stl = stl::has_exact_length(&head, size);
    if !is_exact_stl {
        if head.starts_with(&[0x1f, 0x8b, 8]) {
            let stream = MultiGzDecoder::new(BufReader::new(file));
            return nifti::parse(stream, size * MOST_INFLATION, progress).map(Contents::Labels);
        } else if nifti::recognises(&head) {
            return nifti::parse(BufReader::new(file), size, progress).map(Contents::Labels);
        } else if head.starts_with(b"NRRD000") {
            return nrrd::parse(BufReader::new(file), size, progress).map(Contents::Labels);
        } else if metaimage::recognises(&head) {
            return metaimage::parse(BufReader::new(file), size, folder, progress).map(Contents::Labels);
        } else if let Some(kind) = foreign_kind(&head) {
            return Err(Fault::WrongKind(kind));
        }
    }

    let opening = text::decode(head.clone()).trim_ascii_start().to_ascii_lowercase();
    let mentions = |word: &[u8]| text::find(&opening, word).is_some();
    let whole = |file: &mut dyn Read| {
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map(|_| text::decode(bytes))
    };
    let parser: fn(&[u8], &Progress) -> Result<Source, Fault> = match () {
        _ if is_exact_stl => return stl::parse_binary(file, &head, size, progress).map(Contents::Surface),
        _ if opening.starts_with(b"ply") && (mentions(b"format ascii") || mentions(b"format binary_")) => ply::parse,
        _ if opening.starts_with(b"# vtk datafile") && mentions(b"dataset structured_points") => {
            return vtk_image::parse(&whole(&mut file)?, progress).map(Contents::Labels);
        }
        _ if opening.starts_with(b"# vtk datafile") => vtk::parse,
        _ if opening.starts_with(b"<") && mentions(b"<vtkfile") => vtp::parse,
        _ if mentions(b"facet normal") && mentions(b"outer loop") => stl::parse_text,
        _ if !text::is_text(&opening) => return stl::parse_binary(file, &head, size, progress).map(Contents::Surface),
        _ if opening.starts_with(b"<") => return Err(Fault::WrongKind("a web page or other markup, not a mesh")),
        _ if opening.starts_with(b"solid") => stl::parse_text,
        _ if obj::recognises(&opening) => obj::parse,
        _ => return Err(Fault::WrongKind("text in no known mesh format")),
    };
    parser(&whole(&mut file)?, progress).map(Contents::Surface)
}

/// Files that users pick by mistake.
fn foreign_kind(head: &[u8]) -> Option<&'static str> {
    let signatures: [(usize, &[u8], &str); 9] = [
        (128, b"DICM", "a DICOM file, which has to be segmented first"),
        (0, b"PK\x03\x04", "a ZIP archive (or a 3MF or Slicer scene), which has to be unpacked"),
        (0, b"%PDF", "a PDF document"),
        (0, b"\x89PNG", "a picture"),
        (0, b"\xff\xd8\xff", "a picture"),
        (0, b"glTF", "a glTF scene"),
        (0, b"\x00\x05\x16\x07", "a file in which macOS keeps another's attributes"),
        (0, b"CORAXIS", "a Coraxis study, which is opened on its own"),
        (0, b"version https://git-lfs", "a Git LFS pointer, not the file that it stands for"),
    ];
    let found = signatures
        .into_iter()
        .find(|(at, magic, _)| head.get(*at..).is_some_and(|rest| rest.starts_with(magic)));
    found.map(|(_, _, kind)| kind)
}
