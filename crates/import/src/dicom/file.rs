//! One DICOM file: how it is written, and what it holds.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use coraxis_geometry::progress::Progress;
use dicom_dictionary_std::{tags, uids};
use flate2::bufread::DeflateDecoder;

use super::dataset::{ByteRange, Dataset, PixelData, Syntax, Walker};
use crate::error::{Fault, MAX_FILE_BYTES, damaged};
use crate::files::{self, Stream};

const PREAMBLE_BYTES: usize = 128;
const MAGIC: &[u8] = b"DICM";
const HEAD_BYTES: u64 = (PREAMBLE_BYTES + MAGIC.len()) as u64;
const MAX_INFLATED_BYTES: usize = 2 << 30;
const BIG_ENDIAN: &str = "1.2.840.10008.1.2.2";
const LABEL_MAP_STORAGE: &str = "1.2.840.10008.5.1.4.1.1.66.7";

pub fn recognises(head: &[u8]) -> bool {
    // Old archives leave out the preamble, and begin with one of the first attributes, which are short.
    let is_bare = matches!(
        head,
        [2 | 8, 0, 0..=0x18, 0, _, 0, 0, 0, ..]
            | [2 | 8, 0, 0..=0x18, 0, b'C' | b'O' | b'U' | b'D', b'A'..=b'Z', _, 0, ..]
    );
    is_bare || has_preamble(head)
}

fn has_preamble(head: &[u8]) -> bool {
    head.get(PREAMBLE_BYTES..).is_some_and(|rest| rest.starts_with(MAGIC))
}

pub fn is_dicom(path: &Path) -> bool {
    recognises(&files::head(path, HEAD_BYTES))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DicomKind {
    Image,
    Segmentation,
    StructureSet,
    Other,
}

impl DicomKind {
    fn of_class(uid: &str) -> Option<Self> {
        match uid {
            uids::SEGMENTATION_STORAGE | LABEL_MAP_STORAGE => Some(Self::Segmentation),
            uids::RT_STRUCTURE_SET_STORAGE => Some(Self::StructureSet),
            _ => None,
        }
    }

    /// Reads only the file meta group if that gives the class, so anything but a segmentation then counts as an image.
    pub fn from_file_meta(path: &Path, progress: &Progress) -> Result<Self, Fault> {
        match read_file_meta(path, progress)?
            .1
            .text(tags::MEDIA_STORAGE_SOP_CLASS_UID)
            .as_str()
        {
            "" => Ok(DicomFile::open(path, progress)?.kind()),
            class => Ok(Self::of_class(class).unwrap_or(Self::Image)),
        }
    }
}

/// Where to find the bytes that a [`ByteRange`] refers to.
#[derive(Clone)]
pub enum Storage {
    File,
    /// Deflated, from this byte of the file on. A slice is inflated again when it is needed, so that a series is not
    /// held in memory twice.
    Deflated(u64),
    Inflated(Arc<Vec<u8>>),
}

impl Storage {
    pub fn read(&self, path: &Path, ByteRange { start, length }: ByteRange) -> io::Result<Vec<u8>> {
        let mut stream: Box<dyn Read> = match self {
            Self::File => Box::new(opened_at(path, start)?),
            Self::Deflated(from) => {
                let mut stream = DeflateDecoder::new(BufReader::new(opened_at(path, *from)?));
                io::copy(&mut stream.by_ref().take(start), &mut io::sink())?;
                Box::new(stream)
            }
            Self::Inflated(bytes) => Box::new(bytes.get(start as usize..).unwrap_or_default()),
        };
        let mut bytes = vec![0; length as usize];
        stream.read_exact(&mut bytes).map(|()| bytes)
    }
}

fn opened_at(path: &Path, position: u64) -> io::Result<Box<dyn Stream>> {
    let (mut file, _) = files::open(path).map_err(io::Error::other)?;
    file.seek(SeekFrom::Start(position)).map(|_| file)
}

pub struct DicomFile {
    pub path: PathBuf,
    pub dataset: Dataset,
    pub transfer_syntax: String,
    pub is_big_endian: bool,
    pub pixel_data: Option<PixelData>,
    pub storage: Storage,
}

impl DicomFile {
    pub fn open(path: &Path, progress: &Progress) -> Result<Self, Fault> {
        let (mut walker, meta) = read_file_meta(path, progress)?;
        let transfer_syntax = meta.text(tags::TRANSFER_SYNTAX_UID);
        let is_big_endian = transfer_syntax == BIG_ENDIAN;
        let ((dataset, pixel_data), storage) = if transfer_syntax == uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN {
            let bytes = inflated(opened_at(path, walker.position)?, progress)?;
            let contents =
                Walker::new(Cursor::new(&bytes), bytes.len() as u64, progress).main_dataset(Syntax::Explicit)?;
            let has_frames = contents.0.number(tags::NUMBER_OF_FRAMES) > Some(1.0);
            (
                contents,
                if has_frames {
                    Storage::Inflated(Arc::new(bytes))
                } else {
                    Storage::Deflated(walker.position)
                },
            )
        } else {
            // Some writers announce one of the two little-endian syntaxes and use the other.
            let syntax = match walker.peek(6)?[..] {
                _ if is_big_endian => Syntax::ExplicitBigEndian,
                [_, _, _, _, b'A'..=b'Z', b'A'..=b'Z'] => Syntax::Explicit,
                _ => Syntax::Implicit,
            };
            let contents = walker.main_dataset(syntax)?;
            // Otherwise a member of an archive would be unpacked again for each of its frames.
            let mut bytes = Vec::new();
            if files::on_disk(path) != path && contents.0.number(tags::NUMBER_OF_FRAMES) > Some(1.0) {
                opened_at(path, 0)?.read_to_end(&mut bytes)?;
            }
            (
                contents,
                if bytes.is_empty() {
                    Storage::File
                } else {
                    Storage::Inflated(Arc::new(bytes))
                },
            )
        };
        Ok(Self {
            path: path.into(),
            dataset,
            transfer_syntax,
            is_big_endian,
            pixel_data,
            storage,
        })
    }

    pub fn kind(&self) -> DicomKind {
        let by_content = match self.dataset.text(tags::MODALITY).as_str() {
            "SEG" if self.pixel_data.is_some() => DicomKind::Segmentation,
            "RTSTRUCT" => DicomKind::StructureSet,
            _ if self.pixel_data.is_some() => DicomKind::Image,
            _ => DicomKind::Other,
        };
        DicomKind::of_class(&self.dataset.text(tags::SOP_CLASS_UID)).unwrap_or(by_content)
    }
}

/// The file meta group, and a walker that is positioned just after it.
fn read_file_meta<'a>(path: &Path, progress: &'a Progress) -> Result<(Walker<'a, Box<dyn Stream>>, Dataset), Fault> {
    let (file, size) = files::open(path)?;
    if size > MAX_FILE_BYTES {
        return Err(Fault::TooLarge);
    }
    let mut walker = Walker::new(file, size, progress);
    if has_preamble(&walker.peek(HEAD_BYTES)?) {
        walker.skip(HEAD_BYTES)?;
    }
    let meta = walker.file_meta()?;
    Ok((walker, meta))
}

fn inflated(file: impl Read, progress: &Progress) -> Result<Vec<u8>, Fault> {
    const CHUNK_BYTES: u64 = 1 << 24;
    let (mut stream, mut bytes) = (DeflateDecoder::new(BufReader::new(file)), Vec::new());
    while bytes.len() <= MAX_INFLATED_BYTES {
        progress.check()?;
        match stream.by_ref().take(CHUNK_BYTES).read_to_end(&mut bytes) {
            Ok(0) => return Ok(bytes),
            Ok(_) => {}
            Err(error) => return Err(damaged(format!("its data cannot be unpacked ({error})"))),
        }
    }
    Err(Fault::Unsupported("a deflated DICOM file that unpacks to more than 2 GiB".into()))
}
