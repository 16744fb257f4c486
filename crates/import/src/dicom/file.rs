//! One DICOM file: how it is written, and what it holds.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use coraxis_geometry::progress::Progress;
use dicom_dictionary_std::{tags, uids};
use dicom_encoding::TransferSyntaxIndex;
use dicom_transfer_syntax_registry::TransferSyntaxRegistry;
use flate2::bufread::DeflateDecoder;

use super::codecs::Codec;
use super::dataset::{ByteRange, Dataset, PixelData, Syntax, Walker};
use crate::error::{Fault, MAX_FILE_BYTES, with_room};
use crate::files::{self, Stream};

const PREAMBLE_BYTES: usize = 128;
const MAGIC: &[u8] = b"DICM";
const HEAD_BYTES: u64 = (PREAMBLE_BYTES + MAGIC.len()) as u64;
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
    /// The bytes from this one on, in memory.
    Inflated(u64, Arc<Vec<u8>>),
}

impl Storage {
    pub fn read(&self, path: &Path, ByteRange { start, length }: ByteRange) -> io::Result<Vec<u8>> {
        let mut stream: Box<dyn Read> = match self {
            Self::File => Box::new(opened_at(path, start)?),
            Self::Deflated(from) => {
                let mut stream = Inflating::at(path, *from)?;
                stream.seek(SeekFrom::Current(start as i64))?;
                Box::new(stream)
            }
            Self::Inflated(first, bytes) => {
                Box::new(bytes.get(start.saturating_sub(*first) as usize..).unwrap_or_default())
            }
        };
        let mut bytes = with_room(length as usize).map_err(|_| io::ErrorKind::OutOfMemory)?;
        bytes.resize(length as usize, 0);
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
        let is_known = TransferSyntaxRegistry.get(&transfer_syntax).is_some() || Codec::of(&transfer_syntax).is_ok();
        // A file with no meta group is in the default syntax.
        if !is_known && !transfer_syntax.is_empty() {
            return Err(Fault::Unsupported("DICOM in a private or unknown transfer syntax".into()));
        }
        let ((dataset, pixel_data), storage) = if transfer_syntax == uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN {
            let stream = Inflating::at(path, walker.position)?;
            let contents = Walker::new(stream, MAX_FILE_BYTES, progress).main_dataset(Syntax::Explicit)?;
            let storage = deflated_storage(path, walker.position, &contents)?;
            (contents, storage)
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
                    Storage::Inflated(0, Arc::new(bytes))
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

/// Keeps the frames of a deflated file in memory if there are several, but only as many bytes as its header needs.
fn deflated_storage(
    path: &Path,
    from: u64,
    (dataset, pixel_data): &(Dataset, Option<PixelData>),
) -> Result<Storage, Fault> {
    let storage = Storage::Deflated(from);
    let Some(PixelData::Plain(ByteRange { start, length })) = *pixel_data else {
        return Ok(storage);
    };
    if dataset.number(tags::NUMBER_OF_FRAMES) <= Some(1.0) {
        return Ok(storage);
    }
    let factors = [tags::ROWS, tags::COLUMNS, tags::NUMBER_OF_FRAMES, tags::BITS_ALLOCATED];
    let bits: f64 = factors
        .into_iter()
        .map(|tag| dataset.number(tag).unwrap_or(0.0))
        .product();
    let needed = ByteRange { start, length: length.min((bits / 8.0).ceil() as u64) };
    Ok(Storage::Inflated(start, Arc::new(storage.read(path, needed)?)))
}

/// The deflated part of a file. It can only be skipped forwards, and takes no memory for what is skipped.
struct Inflating(DeflateDecoder<BufReader<Box<dyn Stream>>>);

impl Inflating {
    fn at(path: &Path, position: u64) -> io::Result<Self> {
        Ok(Self(DeflateDecoder::new(BufReader::new(opened_at(path, position)?))))
    }
}

impl Read for Inflating {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Inflating {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Current(count @ 0..) = position else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        if io::copy(&mut self.0.by_ref().take(count as u64), &mut io::sink())? < count as u64 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(self.0.total_out())
    }
}
