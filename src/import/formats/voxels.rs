//! Streams the voxels of a volume into runs, so that the volume itself is never held in memory.

use std::io::{self, Read};

use super::scalars::{Encoding, Scalar};
use super::text;
use crate::import::error::{Fault, cut_short, damaged};
use crate::import::labels::LabelMapBuilder;
use crate::notice::Notice;
use crate::progress::Progress;

const CHUNK_VOXELS: u64 = 1 << 16;
/// Padding after the voxels is harmless; more than this means that the header understates the volume.
const MOST_PADDING_BYTES: u64 = 512;

pub struct VoxelFormat {
    pub scalar: Scalar,
    pub byte_order: Encoding,
    /// Slope and intercept.
    pub rescale: (f64, f64),
}

pub fn stream_fault(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => cut_short("its header announces more voxels than follow"),
        _ => damaged(format!("its data cannot be unpacked ({error})")),
    }
}

pub fn no_orientation() -> Notice {
    Notice::new(
        "no-orientation",
        "The header does not say how the volume lies in the patient, so it may be mirrored.",
    )
    .serious()
}

pub fn read(
    mut stream: impl Read,
    most_bytes: u64,
    VoxelFormat { scalar, byte_order, rescale }: VoxelFormat,
    builder: &mut LabelMapBuilder,
    progress: &Progress,
) -> Result<(), Fault> {
    let (size, mut remaining) = (scalar.size(), builder.value_count());
    if remaining * size as u64 > most_bytes {
        return Err(cut_short(format!("its header announces {remaining} voxels, more than the file can hold")));
    }
    let mut buffer = vec![0; CHUNK_VOXELS as usize * size];
    while remaining > 0 {
        progress.check()?;
        let count = remaining.min(CHUNK_VOXELS);
        let chunk = &mut buffer[..count as usize * size];
        stream.read_exact(chunk).map_err(stream_fault)?;
        let mut rest = &chunk[..];
        while !rest.is_empty() {
            let run = 1 + common_prefix(rest, &rest[size..]) / size;
            builder.push(scalar.decode(&rest[..size], byte_order) * rescale.0 + rescale.1, run as u64)?;
            rest = &rest[run * size..];
        }
        remaining -= count;
    }
    // Reading on to the end also verifies a compressed stream's checksum.
    match io::copy(&mut stream.take(MOST_PADDING_BYTES + 1), &mut io::sink()).map_err(stream_fault)? {
        0..=MOST_PADDING_BYTES => Ok(()),
        _ => Err(damaged("it holds more voxels than its header announces")),
    }
}

pub fn read_text(mut stream: impl Read, builder: &mut LabelMapBuilder, progress: &Progress) -> Result<(), Fault> {
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes)?;
    let mut words = text::words(&bytes);
    for _ in 0..builder.value_count() {
        progress.check()?;
        builder.push(text::number(words.next().ok_or_else(|| cut_short("it lacks voxels"))?)?, 1)?;
    }
    Ok(())
}

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let blocks = a
        .as_chunks::<32>()
        .0
        .iter()
        .zip(b.as_chunks::<32>().0)
        .take_while(|(a, b)| a == b)
        .count()
        * 32;
    blocks + a[blocks..].iter().zip(&b[blocks..]).take_while(|(a, b)| a == b).count()
}
