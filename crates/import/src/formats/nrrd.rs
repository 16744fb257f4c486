//! NRRD with its data attached, raw, gzip or text; and 3D Slicer's segmentations, with their names and layers.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Read};

use flate2::bufread::MultiGzDecoder;
use glam::{DAffine3, DMat3, DVec3};

use super::scalars::{Encoding, Scalar};
use super::text;
use super::voxels::{self, FourthAxis, StoredVolume, VoxelFormat, VoxelStream};
use crate::error::{Fault, MAX_INFLATION, cut_short, damaged};
use crate::grid::VoxelGrid;
use crate::labels::SegmentName;

const MAX_HEADER_BYTES: u64 = 4 << 20;

/// Fields by their lower-case name without spaces, and key-value pairs by their key.
struct Header(BTreeMap<String, String>);

impl Header {
    fn read(stream: &mut impl BufRead) -> Result<Self, Fault> {
        let mut fields = BTreeMap::new();
        for line in stream.take(MAX_HEADER_BYTES).split(b'\n') {
            let line = String::from_utf8_lossy(&line?).trim_end().to_owned();
            if line.is_empty() {
                return Self(fields).attached();
            } else if let Some((name, value)) = line.split_once(':').filter(|_| !line.starts_with('#')) {
                match value.strip_prefix('=') {
                    Some(value) => fields.insert(name.to_owned(), value.to_owned()),
                    None => fields.insert(name.to_lowercase().replace(' ', ""), value.trim().to_lowercase()),
                };
            }
        }
        Self(fields).attached().and(Err(cut_short("its header has no end")))
    }

    fn attached(self) -> Result<Self, Fault> {
        match self.get("datafile") {
            Some(_) => Err(Fault::Unsupported("a header whose voxels are in another file".into())),
            None => Ok(self),
        }
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    fn required(&self, name: &str) -> Result<&str, Fault> {
        self.get(name)
            .ok_or_else(|| damaged(format!("its header lacks \"{name}\"")))
    }

    /// The numbers in a field, whatever brackets and commas stand between them.
    fn numbers(&self, name: &str) -> Result<Vec<f64>, Fault> {
        let words = self.get(name).unwrap_or_default().split([' ', '\t', '(', ')', ',']);
        words
            .filter(|word| !["", "none", "nan"].contains(word))
            .map(|word| text::number(word.as_bytes()))
            .collect()
    }
}

pub fn open<'a>(mut stream: impl BufRead + 'a, file_bytes: u64) -> Result<StoredVolume<'a>, Fault> {
    let header = Header::read(&mut stream)?;
    let has_layers_first = header
        .get("spacedirections")
        .is_some_and(|directions| directions.starts_with("none"));
    // 3D Slicer gives a sequence an index, such as "axis 0 index type".
    let is_series = header
        .0
        .keys()
        .any(|key| key.starts_with("axis ") && key.ends_with(" index type"))
        || header.get("kinds").is_some_and(|kinds| kinds.contains("time"));
    let names = segments(&header);
    let (fourth_axis, size) = match header.numbers("sizes")?[..] {
        [x, y, z] | [x, y, z, 1.0] if !has_layers_first => (FourthAxis::layers(1), [x, y, z]),
        [layers, x, y, z] if has_layers_first => {
            (FourthAxis { is_series, ..FourthAxis::layers(layers as u64) }, [x, y, z])
        }
        [x, y, z, .., phases] if is_series || names.is_empty() => (FourthAxis::phases(phases as u64), [x, y, z]),
        _ => return Err(Fault::Unsupported("a volume that is not three-dimensional".into())),
    };
    let signs = anatomical_signs(&header);
    let lps_from_index = DAffine3::from_scale(signs.unwrap_or(DVec3::ONE)) * world_from_index(&header)?;
    let mut notices = Vec::new();
    let grid = VoxelGrid::new(size.map(|extent| extent as u64), lps_from_index, &mut notices)?;
    notices.extend(signs.is_none().then(voxels::no_orientation));

    let scalar = Scalar::named(header.required("type")?.as_bytes())?;
    let byte_order = if header.get("endian") == Some("big") {
        Encoding::BigEndian
    } else {
        Encoding::LittleEndian
    };

    for _ in 0..(header.numbers("lineskip")?.first().map_or(0, |&lines| lines as u64)).min(file_bytes) {
        stream.skip_until(b'\n')?;
    }
    let skip = match header.numbers("byteskip")?[..] {
        [] => 0,
        [bytes] if (0.0..=MAX_HEADER_BYTES as f64).contains(&bytes) => bytes as u64,
        _ => return Err(Fault::Unsupported("this \"byte skip\"".into())),
    };
    let (mut data, max_bytes, encoding): (Box<dyn Read>, u64, Encoding) = match header.required("encoding")? {
        "raw" => (Box::new(stream), file_bytes, byte_order),
        "gz" | "gzip" => (Box::new(MultiGzDecoder::new(stream)), file_bytes * MAX_INFLATION, byte_order),
        "txt" | "text" | "ascii" => (Box::new(stream), file_bytes, Encoding::Text),
        other => {
            return Err(Fault::Unsupported(format!("the NRRD encoding \"{}\"", text::excerpt(other.as_bytes()))));
        }
    };
    io::copy(&mut data.by_ref().take(skip), &mut io::sink()).map_err(voxels::stream_fault)?;
    let voxels = VoxelStream {
        stream: data,
        max_bytes,
        format: VoxelFormat::unscaled(scalar, encoding),
    };
    Ok(StoredVolume { format: "NRRD", grid, fourth_axis, names, notices, voxels })
}

/// The sign of each axis that converts the header's space to LPS; `None` if that space is not anatomical.
fn anatomical_signs(header: &Header) -> Option<DVec3> {
    // ITK names no space for a series of phases, and always means LPS.
    let of_itk = (header.get("spacedimension") == Some("4")).then_some("lps");
    match header.get("space").or(of_itk)?.trim_end_matches("-time") {
        "left-posterior-superior" | "lps" | "scanner-xyz" => Some(DVec3::ONE),
        "right-anterior-superior" | "ras" => Some(DVec3::new(-1.0, -1.0, 1.0)),
        "left-anterior-superior" | "las" => Some(DVec3::new(1.0, -1.0, 1.0)),
        _ => None,
    }
}

fn world_from_index(header: &Header) -> Result<DAffine3, Fault> {
    let axes = match (header.numbers("spacedirections")?, header.numbers("spacings")?) {
        (directions, _) if directions.len() == 9 => DMat3::from_cols_slice(&directions),
        (directions, _) if directions.len() == 16 => DMat3::from_mat4(glam::DMat4::from_cols_slice(&directions)),
        (_, spacings) if spacings.len() == 3 => DMat3::from_diagonal(DVec3::from_slice(&spacings)),
        _ => return Err(damaged("its header does not give the size of a voxel")),
    };
    let origin = header
        .numbers("spaceorigin")?
        .first_chunk()
        .map_or(DVec3::ZERO, |&origin| DVec3::from(origin));
    let mm_per_unit = match header.get("spaceunits").and_then(|units| units.split('"').nth(1)) {
        Some("m") => 1000.0,
        Some("cm") => 10.0,
        Some("um" | "micron" | "microns") => 0.001,
        _ => 1.0,
    };
    Ok(DAffine3::from_mat3_translation(axes * mm_per_unit, origin * mm_per_unit))
}

fn segments(header: &Header) -> Vec<SegmentName> {
    let segment = |index: u64| {
        let field = |name: &str| header.get(&format!("Segment{index}_{name}"));
        Some(SegmentName {
            name: field("Name")?.chars().filter(|letter| !letter.is_control()).collect(),
            // Before 2020 each segment had a layer of its own, and no label value.
            layer: field("Layer")
                .and_then(|layer| layer.parse().ok())
                .unwrap_or(if field("LabelValue").is_some() { 0 } else { index }),
            value: field("LabelValue").and_then(|value| value.parse().ok()).unwrap_or(1),
        })
    };
    (0..).map_while(segment).collect()
}
