//! What the tests of the readers share.

mod containers;
mod damage;
mod meshes;
mod volumes;

use std::io::{Cursor, Write};

use super::*;

fn read_bytes(bytes: &[u8]) -> Result<FileContents, Fault> {
    parse(Cursor::new(bytes), bytes.len() as u64, Path::new(""), &Progress::default())
}

fn surface(bytes: &[u8]) -> SourceMesh {
    match read_bytes(bytes).unwrap() {
        FileContents::Surface(source) => source,
        FileContents::Labels(_) => panic!("not a surface"),
    }
}

fn labels(bytes: &[u8]) -> LabelMap {
    match read_bytes(bytes).unwrap() {
        FileContents::Labels(map) => map,
        FileContents::Surface(_) => panic!("not a label map"),
    }
}

fn image_in(file: &tempfile::NamedTempFile, bytes: &[u8], volume: u64) -> Result<crate::image::Image, Fault> {
    std::fs::write(file.path(), bytes).unwrap();
    let stored = super::open_volume(file.path())?.ok_or(Fault::IsScan)?;
    stored.into_image(volume, &Progress::default())
}

/// A copy of the file with one fault, of a kind that a disk, a transfer or a careless writer makes.
pub fn mutated(file: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    const INSERTED: [&str; 5] = ["-", "9999999999999999999", "e99", "\n", "0"];
    let (mut bytes, at) = (file.to_vec(), random.usize(..file.len()));
    match random.u8(0..6) {
        0 => bytes.truncate(at),
        1 => bytes[at] = random.u8(..),
        2 => _ = bytes.splice(at..at, random.choice(INSERTED).unwrap().bytes()),
        3 => bytes[at..].iter_mut().take(4).for_each(|byte| *byte = 0xff),
        4 => bytes[at] = random.choice(*b"09e-.").unwrap(),
        _ => _ = bytes.drain(at..file.len().min(at + random.usize(1..40))),
    }
    bytes
}

fn join<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    values
        .into_iter()
        .map(|value| value.to_string())
        .collect::<Vec<_>>()
        .join(" ")
}

fn packed<W: Write>(mut encoder: W, bytes: &[u8], finish: impl FnOnce(W) -> std::io::Result<Vec<u8>>) -> Vec<u8> {
    encoder.write_all(bytes).unwrap();
    finish(encoder).unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    packed(flate2::write::GzEncoder::new(Vec::new(), Default::default()), bytes, |encoder| encoder.finish())
}
