//! One reader for each format, chosen by the file's content and never by its name.

mod cells;
mod gltf;
mod image_values;
mod markups;
mod metaimage;
mod nifti;
mod nrrd;
mod obj;
mod ply;
mod scalars;
mod stl;
#[cfg(test)]
pub(super) mod tests;
mod text;
mod three_mf;
mod voxels;
mod vtk;
mod vtk_image;
mod vtp;
mod xml;

use std::io::{BufReader, Read, Seek};
use std::path::Path;

use coraxis_geometry::progress::Progress;
use flate2::bufread::MultiGzDecoder;
pub use voxels::StoredVolume;

use crate::error::{Fault, ImportError, MAX_FILE_BYTES, MAX_INFLATION};
use crate::files::{ZIP_MAGIC, open};
use crate::{LabelMap, SourceMesh, dicom};

/// Enough of a file to tell its format.
const HEAD_BYTES: u64 = 4096;

const GLTF_KEYS: [&[u8]; 4] = [b"\"asset\"", b"\"accessors\"", b"\"scenes\"", b"\"buffers\""];

pub enum FileContents {
    Surface(SourceMesh),
    Labels(LabelMap),
}

pub fn read(path: &Path, progress: &Progress) -> Result<FileContents, ImportError> {
    let contents = open(path).and_then(|(file, size)| parse(file, size, path, progress));
    contents.map_err(|fault| fault.in_file(path.display()))
}

/// `None` for a file that is not NIfTI, NRRD or MetaImage.
pub fn open_volume(path: &Path) -> Result<Option<StoredVolume<'static>>, Fault> {
    let (mut file, size) = open(path)?;
    let format = VolumeFormat::of(&head(&mut file, size)?);
    format.map(|format| format.open(file, size, path)).transpose()
}

/// Whether a file is a NIfTI, NRRD or MetaImage volume of grey values, and not of labels.
pub fn is_grey_volume(path: &Path, progress: &Progress) -> bool {
    let is_volume = VolumeFormat::of(&crate::files::head(path, HEAD_BYTES)).is_some();
    let Some(mut volume) = is_volume.then(|| open_volume(path).ok()).flatten().flatten() else {
        return false;
    };
    // The first phase of a series is enough to decide, so the others are not read.
    if !volume.fourth_axis.is_interleaved {
        volume.fourth_axis.count = 1;
    }
    matches!(volume.into_labels(progress), Err(Fault::NotLabels))
}

fn head(file: &mut (impl Read + Seek), size: u64) -> Result<Vec<u8>, Fault> {
    match size {
        0 => return Err(Fault::Empty),
        _ if size > MAX_FILE_BYTES => return Err(Fault::TooLarge),
        _ => {}
    }
    let mut head = Vec::new();
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    file.rewind()?;
    Ok(head)
}

#[derive(Clone, Copy)]
enum VolumeFormat {
    GzippedNifti,
    Nifti,
    Nrrd,
    MetaImage,
}

impl VolumeFormat {
    fn of(head: &[u8]) -> Option<Self> {
        match () {
            _ if head.starts_with(&[0x1f, 0x8b, 8]) => Some(Self::GzippedNifti),
            _ if nifti::recognises(head) => Some(Self::Nifti),
            _ if head.starts_with(b"NRRD000") => Some(Self::Nrrd),
            _ => metaimage::recognises(head).then_some(Self::MetaImage),
        }
    }

    fn open<'a>(self, file: impl Read + 'a, size: u64, path: &Path) -> Result<StoredVolume<'a>, Fault> {
        let stream = BufReader::new(file);
        match self {
            Self::GzippedNifti => nifti::open(MultiGzDecoder::new(stream), size * MAX_INFLATION),
            Self::Nifti => nifti::open(stream, size),
            Self::Nrrd => nrrd::open(stream, size),
            Self::MetaImage => metaimage::open(stream, size, path.parent().unwrap_or(path)),
        }
    }
}

/// `path` is where `file` was opened. DICOM is read from it again, and a MetaImage's data file is found beside it.
fn parse(
    mut file: impl Read + Seek + Send,
    size: u64,
    path: &Path,
    progress: &Progress,
) -> Result<FileContents, Fault> {
    let head = head(&mut file, size)?;
    let is_exact_stl = stl::has_exact_length(&head, size);
    if !is_exact_stl {
        if dicom::recognises(&head) {
            return dicom::read_labels(path, progress).map(FileContents::Labels);
        } else if let Some(format) = VolumeFormat::of(&head) {
            return format
                .open(file, size, path)?
                .into_labels(progress)
                .map(FileContents::Labels);
        } else if head.starts_with(ZIP_MAGIC) {
            return three_mf::parse(file, progress).map(FileContents::Surface);
        } else if let Some(kind) = unsupported_kind(&head) {
            return Err(Fault::WrongKind(kind));
        }
    }

    let opening = text::decode(head.clone()).trim_ascii_start().to_ascii_lowercase();
    let mentions = |word: &[u8]| text::find(&opening, word).is_some();
    let whole = |file: &mut dyn Read| {
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map(|_| text::decode(bytes))
    };
    let parser: fn(&[u8], &Progress) -> Result<SourceMesh, Fault> = match () {
        _ if is_exact_stl => return stl::parse_binary(file, &head, size, progress).map(FileContents::Surface),
        _ if head.starts_with(b"glTF") => {
            return gltf::parse(&whole(&mut file)?, path, progress).map(FileContents::Surface);
        }
        _ if opening.starts_with(b"{") && mentions(b"\"markups\"") => markups::parse,
        _ if opening.starts_with(b"{") && GLTF_KEYS.into_iter().any(mentions) => {
            return gltf::parse(&whole(&mut file)?, path, progress).map(FileContents::Surface);
        }
        _ if opening.starts_with(b"ply") && (mentions(b"format ascii") || mentions(b"format binary_")) => ply::parse,
        _ if opening.starts_with(b"# vtk datafile") && mentions(b"dataset structured_points") => {
            return vtk_image::parse(&whole(&mut file)?, progress).map(FileContents::Labels);
        }
        _ if opening.starts_with(b"# vtk datafile") => vtk::parse,
        _ if opening.starts_with(b"<") && mentions(b"<vtkfile") => vtp::parse,
        _ if mentions(b"facet normal") && mentions(b"outer loop") => stl::parse_text,
        _ if !text::is_text(&opening) => {
            return stl::parse_binary(file, &head, size, progress).map(FileContents::Surface);
        }
        _ if opening.starts_with(b"<") => return Err(Fault::WrongKind("a web page or other markup, not a mesh")),
        _ if opening.starts_with(b"solid") => stl::parse_text,
        _ if obj::recognises(&opening) => obj::parse,
        _ => return Err(Fault::WrongKind("text in no known mesh format")),
    };
    parser(&whole(&mut file)?, progress).map(FileContents::Surface)
}

/// Describes a file of a kind that users pick by mistake.
fn unsupported_kind(head: &[u8]) -> Option<&'static str> {
    let signatures: [(&[u8], &str); 6] = [
        (b"%PDF", "a PDF document"),
        (b"\x89PNG", "a picture"),
        (b"\xff\xd8\xff", "a picture"),
        (b"\x00\x05\x16\x07", "a file in which macOS keeps another's attributes"),
        (b"CORAXIS", "a Coraxis study, which is opened on its own"),
        (b"version https://git-lfs", "a Git LFS pointer, not the file that it stands for"),
    ];
    let found = signatures.into_iter().find(|(magic, _)| head.starts_with(magic));
    found.map(|(_, kind)| kind)
}
