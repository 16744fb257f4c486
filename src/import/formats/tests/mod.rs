//! What the tests of the readers share.

mod damage;
mod meshes;
mod volumes;

use std::io::{Cursor, Write};

use super::*;

fn read_bytes(bytes: &[u8]) -> Result<Contents, Fault> {
    parse(Cursor::new(bytes), bytes.len() as u64, Path::new(""), &Progress::default())
}

fn surface(bytes: &[u8]) -> Source {
    match read_bytes(bytes).unwrap() {
        Contents::Surface(source) => source,
        Contents::Labels(_) => panic!("not a surface"),
    }
}

fn labels(bytes: &[u8]) -> LabelMap {
    match read_bytes(bytes).unwrap() {
        Contents::Labels(map) => map,
        Contents::Surface(_) => panic!("not a label map"),
    }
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
