//! Reads the frames of a file, one at a time.

use std::path::PathBuf;

use dicom_dictionary_std::tags;

use super::codecs::{Codec, FrameShape};
use super::dataset::{ByteRange, PixelData};
use super::file::{DicomFile, Storage};
use crate::error::{Fault, MAX_VOXELS, cut_short, damaged};

/// Several times the pixels of any scanner's slice, and few enough to decode one frame on each core.
const MAX_FRAME_PIXELS: usize = 1 << 24;

pub struct Pixels {
    pub path: PathBuf,
    pub shape: FrameShape,
    pub frame_count: usize,
    storage: Storage,
    layout: PixelLayout,
    bits_stored: u32,
    /// How many unused bits lie below those that are stored.
    shift: u32,
    is_signed: bool,
}

enum PixelLayout {
    Plain {
        start: u64,
        is_big_endian: bool,
    },
    Compressed {
        transfer_syntax: String,
        frames: Vec<Vec<ByteRange>>,
    },
}

impl Pixels {
    pub fn of(file: &DicomFile) -> Result<Self, Fault> {
        let count = |tag| file.dataset.number(tag).map(|number| number as usize);
        let (Some(columns @ 1..=0xffff), Some(rows @ 1..=0xffff), Some(bits_allocated)) =
            (count(tags::COLUMNS), count(tags::ROWS), count(tags::BITS_ALLOCATED))
        else {
            return Err(damaged("its header does not give the size of its picture"));
        };
        let shape = FrameShape { columns, rows, bits_allocated };
        let frame_count = count(tags::NUMBER_OF_FRAMES).unwrap_or(1).max(1);
        let bits_stored = count(tags::BITS_STORED).unwrap_or(bits_allocated);
        let values = (shape.pixel_count() as u64).saturating_mul(frame_count as u64);
        if ![1, 8, 16].contains(&bits_allocated) || count(tags::SAMPLES_PER_PIXEL) > Some(1) {
            return Err(Fault::Unsupported("DICOM in colour, or with more than 16 bits for a pixel,".into()));
        } else if !(1..=bits_allocated).contains(&bits_stored) {
            return Err(damaged("its header gives a pixel more bits than it has"));
        } else if shape.pixel_count() > MAX_FRAME_PIXELS {
            return Err(damaged("its header gives it a shape that no scan has"));
        } else if values > 16 * MAX_VOXELS {
            return Err(Fault::TooManyVoxels(values));
        }
        let layout = match &file.pixel_data {
            Some(PixelData::Plain(extent)) if values * bits_allocated as u64 <= 8 * extent.length => {
                PixelLayout::Plain { start: extent.start, is_big_endian: file.is_big_endian }
            }
            Some(PixelData::Fragments(fragments)) => PixelLayout::Compressed {
                transfer_syntax: file.transfer_syntax.clone(),
                frames: fragments_by_frame(file, fragments.get(1..).unwrap_or_default(), frame_count)?,
            },
            _ => return Err(cut_short("its header announces more pixels than follow")),
        };
        let used_bits = count(tags::HIGH_BIT).map_or(bits_stored, |high| high.saturating_add(1));
        Ok(Self {
            path: file.path.clone(),
            shape,
            frame_count,
            storage: file.storage.clone(),
            layout,
            bits_stored: bits_stored as u32,
            shift: (used_bits.clamp(bits_stored, bits_allocated) - bits_stored) as u32,
            is_signed: count(tags::PIXEL_REPRESENTATION) == Some(1),
        })
    }

    /// The lowest and the highest number that a pixel can hold.
    pub fn stored_range(&self) -> [i32; 2] {
        let count = 1 << self.bits_stored;
        if self.is_signed { [-count / 2, count / 2 - 1] } else { [0, count - 1] }
    }

    /// The number that a bit pattern stores. Its unused bits may hold anything.
    #[inline]
    pub fn stored_value(&self, pattern: u16) -> i32 {
        let (top, unused) = (u32::from(pattern) << (32 - self.bits_stored - self.shift), 32 - self.bits_stored);
        if self.is_signed { top as i32 >> unused } else { (top >> unused) as i32 }
    }

    /// The number that all 16 bits of a pattern make.
    #[inline]
    pub fn whole_value(&self, pattern: u16) -> i32 {
        if self.is_signed { (pattern as i16).into() } else { pattern.into() }
    }

    /// The bit patterns of a frame, row by row.
    pub fn frame(&self, frame: usize) -> Result<Vec<u16>, Fault> {
        let read = |extent: &ByteRange| self.storage.read(&self.path, *extent);
        match &self.layout {
            PixelLayout::Plain { start, is_big_endian } => {
                // Frames with one bit per pixel are not aligned to bytes.
                let bits = (self.shape.pixel_count() * self.shape.bits_allocated) as u64;
                let (first_byte, first_bit) = (frame as u64 * bits / 8, frame as u64 * bits % 8);
                let bytes = read(&ByteRange {
                    start: start + first_byte,
                    length: (first_bit + bits).div_ceil(8),
                })?;
                let mut patterns = self.shape.unpacked(&bytes, first_bit as usize)?;
                if *is_big_endian && self.shape.bits_allocated == 16 {
                    patterns.iter_mut().for_each(|pattern| *pattern = pattern.swap_bytes());
                }
                Ok(patterns)
            }
            PixelLayout::Compressed { transfer_syntax, frames } => {
                let fragments = frames[frame].iter().map(read).collect::<Result<Vec<_>, _>>()?;
                Codec::of(transfer_syntax)?.decode(&fragments.concat(), self.shape)
            }
        }
    }
}

/// Groups the fragments by frame. Where frames take several fragments each, a new frame begins with the marker that
/// starts a JPEG or JPEG 2000 stream.
fn fragments_by_frame(
    file: &DicomFile,
    fragments: &[ByteRange],
    frame_count: usize,
) -> Result<Vec<Vec<ByteRange>>, Fault> {
    let mut frames: Vec<Vec<ByteRange>> = Vec::new();
    for &fragment in fragments {
        let has_marker = || {
            let head = file
                .storage
                .read(&file.path, ByteRange { length: fragment.length.min(3), ..fragment });
            head.is_ok_and(|head| matches!(head[..], [0xff, 0xd8 | 0x4f, 0xff]))
        };
        match frames.last_mut() {
            Some(frame) if frame_count == 1 || (fragments.len() != frame_count && !has_marker()) => {
                frame.push(fragment)
            }
            _ => frames.push(vec![fragment]),
        }
    }
    if frames.len() == frame_count {
        Ok(frames)
    } else {
        Err(damaged(format!("it announces {frame_count} frames, and holds {}", frames.len())))
    }
}
