//! MetaImage, with its voxels attached (`.mha`) or in a file beside it (`.mhd`); raw, zlib or text. Its world is LPS.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::ZlibDecoder;
use glam::{DAffine3, DMat3, DVec3};

use super::scalars::{Encoding, Scalar};
use super::text;
use super::voxels::{self, FourthAxis, StoredVolume, VoxelFormat, VoxelStream};
use crate::error::{Fault, MAX_INFLATION, cut_short, damaged};
use crate::files;
use crate::grid::VoxelGrid;
use crate::notice::Notice;

const MAX_HEADER_BYTES: u64 = 1 << 20;
/// The field that ends the header.
const DATA_FILE: &str = "elementdatafile";

pub fn recognises(head: &[u8]) -> bool {
    let key = head.split(|&byte| byte == b'=').next().unwrap_or_default().trim_ascii();
    [&b"ObjectType"[..], b"NDims", b"Comment"].contains(&key)
}

/// Fields by their lower-case name.
struct Header(BTreeMap<String, String>);

impl Header {
    fn read(stream: &mut impl BufRead) -> Result<Self, Fault> {
        let mut fields = BTreeMap::new();
        for line in stream.take(MAX_HEADER_BYTES).split(b'\n') {
            if let Some((name, value)) = String::from_utf8_lossy(&line?).split_once('=') {
                fields.insert(name.trim().to_lowercase(), value.trim().to_owned());
            }
            if fields.contains_key(DATA_FILE) {
                return Ok(Self(fields));
            }
        }
        Err(cut_short("its header has no end"))
    }

    /// The value of the first of these fields that is present.
    fn get(&self, names: &[&str]) -> &str {
        names
            .iter()
            .find_map(|&name| self.0.get(name))
            .map_or("", String::as_str)
    }

    fn is(&self, names: &[&str], value: &str) -> bool {
        self.get(names).eq_ignore_ascii_case(value)
    }

    fn numbers(&self, names: &[&str]) -> Result<Vec<f64>, Fault> {
        text::words(self.get(names).as_bytes()).map(text::number).collect()
    }

    fn vector(&self, names: &[&str]) -> Result<Option<DVec3>, Fault> {
        Ok(self.numbers(names)?.first_chunk().map(|&numbers| DVec3::from(numbers)))
    }
}

/// A separate data file is looked for in `folder`.
pub fn open<'a>(mut stream: impl BufRead + 'a, file_bytes: u64, folder: &Path) -> Result<StoredVolume<'a>, Fault> {
    let (header, mut notices) = (Header::read(&mut stream)?, Vec::new());
    let (grid, fourth_axis) = layout(&header, &mut notices)?;
    let (mut data, data_bytes): (Box<dyn BufRead>, u64) = match header.get(&[DATA_FILE]) {
        name if name.eq_ignore_ascii_case("local") => (Box::new(stream), file_bytes),
        name if name.starts_with("LIST") || name.contains('%') => {
            return Err(Fault::Unsupported("a MetaImage with a file for each slice".into()));
        }
        name => {
            let (file, bytes) = files::open_beside(folder, name)?;
            (Box::new(BufReader::new(file)), bytes)
        }
    };
    let scalar = match header.get(&["elementtype"]).trim_start_matches("MET_") {
        "LONG" => Scalar::Signed(4),
        "ULONG" => Scalar::Unsigned(4),
        other => Scalar::named(other.as_bytes())?,
    };
    let is_big_endian = header.is(&["binarydatabyteordermsb", "elementbyteordermsb"], "true");
    let encoding = match () {
        _ if header.is(&["binarydata"], "false") => Encoding::Text,
        _ if is_big_endian => Encoding::BigEndian,
        _ => Encoding::LittleEndian,
    };
    let skip = match header.numbers(&["headersize"])?[..] {
        // The voxels are then at the end of the file.
        [-1.0] if !header.is(&[DATA_FILE], "local") => data_bytes.saturating_sub(
            fourth_axis
                .count
                .saturating_mul((grid.voxel_count() * scalar.size()) as u64),
        ),
        [bytes] => bytes as u64,
        _ => 0,
    };
    io::copy(&mut data.by_ref().take(skip), &mut io::sink())?;
    let format = VoxelFormat::unscaled(scalar, encoding);
    let voxels = if encoding != Encoding::Text && header.is(&["compresseddata"], "true") {
        let max_bytes = data_bytes.saturating_mul(MAX_INFLATION);
        VoxelStream { stream: Box::new(ZlibDecoder::new(data)), max_bytes, format }
    } else {
        VoxelStream { stream: data, max_bytes: data_bytes, format }
    };
    Ok(StoredVolume {
        format: "MetaImage",
        grid,
        fourth_axis,
        names: Vec::new(),
        notices,
        voxels,
    })
}

fn layout(header: &Header, notices: &mut Vec<Notice>) -> Result<(VoxelGrid, FourthAxis), Fault> {
    let sizes = header.numbers(&["dimsize"])?;
    let channels = header.numbers(&["elementnumberofchannels"])?;
    let (size, fourth_axis) = match sizes[..] {
        [x, y, z] | [x, y, z, 1.0] => {
            ([x, y, z], FourthAxis::layers(channels.first().map_or(1, |&count| count as u64)))
        }
        [x, y, z, phases] => ([x, y, z], FourthAxis::phases(phases as u64)),
        _ => return Err(Fault::Unsupported("a volume that is not three-dimensional".into())),
    };
    let spacing = header.vector(&["elementspacing", "elementsize"])?;
    let spacing = spacing.ok_or_else(|| damaged("its header does not give the size of a voxel"))?;
    let origin = header.vector(&["offset", "position", "origin"])?.unwrap_or_default();
    // The matrix lists each axis's direction in turn.
    let matrix = header.numbers(&["transformmatrix", "rotation", "orientation"])?;
    let axis = |number: usize| DVec3::from_slice(&matrix[number * sizes.len()..]);
    let axes = (matrix.len() == sizes.len().pow(2)).then(|| DMat3::from_cols(axis(0), axis(1), axis(2)));
    let lps_from_index =
        DAffine3::from_mat3_translation(axes.unwrap_or(DMat3::IDENTITY) * DMat3::from_diagonal(spacing), origin);
    let grid = VoxelGrid::new(size.map(|extent| extent as u64), lps_from_index, notices)?;
    notices.extend(axes.is_none().then(voxels::no_orientation));
    Ok((grid, fourth_axis))
}
