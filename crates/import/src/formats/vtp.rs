//! VTK's XML polygonal data, or an unstructured grid: as text, inline or appended; raw or base64; plain, zlib or LZ4.

use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use coraxis_geometry::progress::Progress;
use roxmltree::Node;

use super::cells::{CellReader, Cells, POLYGON, POLYLINE, STRIP, is_radius};
use super::scalars::{self, Encoding, Scalar};
use super::text::{self, Cursor};
use super::xml::{self, child};
use crate::error::{Fault, MAX_INFLATION, MAX_TRIANGLES, cut_short, damaged, with_room};
use crate::source::SourceMesh;

/// Room for three 64-bit indices for each triangle.
const MAX_ARRAY_BYTES: usize = MAX_TRIANGLES as usize * 24;

const MAX_NAME_LETTERS: usize = 64;
/// A cell of a higher order has up to this many nodes. A strip or a line may pass each point a few times.
const MAX_CELL_NODES: usize = 64;

struct ArrayLayout<'a> {
    byte_order: Encoding,
    header: Scalar,
    compressor: Option<&'a str>,
    appended: &'a [u8],
    is_appended_raw: bool,
}

pub fn parse(bytes: &[u8], progress: &Progress) -> Result<SourceMesh, Fault> {
    let (markup, appended) = split_appended(bytes.trim_ascii_start())?;
    let document = xml::parse(&markup)?;
    let root = document.root_element();
    let data = child(root, "PolyData")
        .or(child(root, "UnstructuredGrid"))
        .ok_or_else(|| Fault::Unsupported("VTK XML of this kind".into()))?;
    let layout = ArrayLayout {
        byte_order: if root.attribute("byte_order") == Some("BigEndian") {
            Encoding::BigEndian
        } else {
            Encoding::LittleEndian
        },
        header: Scalar::Unsigned(if root.attribute("header_type") == Some("UInt64") { 8 } else { 4 }),
        compressor: root.attribute("compressor").filter(|name| !name.is_empty()),
        appended,
        is_appended_raw: child(root, "AppendedData").is_some_and(|node| node.attribute("encoding") == Some("raw")),
    };

    let mut reader = CellReader::default();
    if let Some(space) = child(data, "FieldData").and_then(|fields| named(fields, "SPACE")) {
        let name = layout
            .values(space, MAX_NAME_LETTERS)?
            .into_iter()
            .map(|code| code as u8);
        reader
            .builder
            .read_tags(&b"SPACE=".iter().copied().chain(name).collect::<Vec<_>>());
    }
    for piece in data.children().filter(|node| node.has_tag_name("Piece")) {
        let count = |attribute: &str| text::count(piece.attribute(attribute).unwrap_or("0").as_bytes());
        let Some(array) = child(piece, "Points").and_then(|points| child(points, "DataArray")) else {
            continue;
        };
        let point_count = count("NumberOfPoints")?;
        let points = scalars::points(&layout.values(array, point_count.saturating_mul(3))?);
        let has_faces = count("NumberOfPolys")?.max(count("NumberOfStrips")?) > 0;
        let arrays = child(piece, "PointData")
            .into_iter()
            .flat_map(|arrays| arrays.children());
        let radii = arrays
            .filter(|_| !has_faces)
            .find(|array| array.attribute("Name").is_some_and(|name| is_radius(name.as_bytes())));
        reader.radii = radii.map(|array| layout.values(array, point_count)).transpose()?;
        for (section, kind) in [
            ("Polys", Some(POLYGON)),
            ("Strips", Some(STRIP)),
            ("Lines", Some(POLYLINE)),
            ("Cells", None),
        ] {
            let stated = count(&format!("NumberOf{section}"))?;
            if stated == 0 || has_faces && kind == Some(POLYLINE) {
                continue;
            } else if stated as u64 > MAX_TRIANGLES {
                return Err(Fault::TooManyTriangles(stated as u64));
            }
            let values = |name: &str, needed: usize| {
                let array = child(piece, section).and_then(|cells| named(cells, name));
                layout.values(array.ok_or_else(|| damaged(format!("its {section} have no {name}")))?, needed)
            };
            let mut offsets = values("offsets", stated)?;
            offsets.try_reserve_exact(1).map_err(|_| Fault::OutOfMemory)?;
            offsets.insert(0, 0.0);
            let most = stated
                .saturating_mul(MAX_CELL_NODES)
                .saturating_add(points.len().saturating_mul(MAX_CELL_NODES));
            let connectivity = values("connectivity", (offsets[offsets.len() - 1] as usize).min(most))?;
            let cells = Cells { offsets, connectivity };
            if cells.offsets.len() - 1 != stated {
                return Err(damaged(format!("it announces {stated} cells and holds {}", cells.offsets.len() - 1)));
            }
            match kind {
                Some(kind) => reader.add_all_as(&cells, &points, kind, progress)?,
                None => reader.add(&cells, &points, &values("types", stated)?, progress)?,
            }
        }
    }
    reader.finish("VTK XML", progress)
}

fn named<'a>(node: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    node.children().find(|child| child.attribute("Name") == Some(name))
}

/// Splits a file into its XML and its appended data, which is not valid XML and starts after an underscore.
fn split_appended(bytes: &[u8]) -> Result<(String, &[u8]), Fault> {
    let Some(tag) = text::find(bytes, b"<AppendedData") else {
        return Ok((String::from_utf8_lossy(bytes).into(), &[]));
    };
    let start = tag + text::find(&bytes[tag..], b"_").ok_or_else(|| cut_short("its appended data is missing"))?;
    Ok((
        String::from_utf8_lossy(&bytes[..start]).into_owned() + "</AppendedData></VTKFile>",
        &bytes[start + 1..],
    ))
}

/// Hands out bytes from raw or base64 data, in which a header and its body may be encoded together or apart.
struct Stream<'a> {
    rest: Cursor<'a>,
    is_raw: bool,
    decoded: Vec<u8>,
}

impl Stream<'_> {
    fn take(&mut self, count: usize) -> Result<Vec<u8>, Fault> {
        let ended = || cut_short("an array announces more data than follows");
        if self.is_raw {
            return Ok(self.rest.bytes(count).ok_or_else(ended)?.to_vec());
        }
        while self.decoded.len() < count {
            let encoded = self
                .rest
                .bytes((count - self.decoded.len()).div_ceil(3).saturating_mul(4))
                .ok_or_else(ended)?;
            STANDARD
                .decode_vec(encoded, &mut self.decoded)
                .map_err(|_| damaged("an array is not valid base64"))?;
        }
        let surplus = self.decoded.split_off(count);
        Ok(std::mem::replace(&mut self.decoded, surplus))
    }
}

impl ArrayLayout<'_> {
    /// A compressed array is refused if it would unpack to more than the `needed` values.
    fn values(&self, array: Node, needed: usize) -> Result<Vec<f64>, Fault> {
        let scalar = Scalar::named(array.attribute("type").unwrap_or_default().as_bytes())?;
        let max_bytes = needed.saturating_mul(scalar.size()).min(MAX_ARRAY_BYTES);
        let inline = array.children().filter(Node::is_text).filter_map(|node| node.text());
        let inline = inline.flat_map(|content| text::words(content.as_bytes()));
        let bytes = match array.attribute("format") {
            Some("binary") => self.bytes(&inline.collect::<Vec<_>>().concat(), false, max_bytes)?,
            Some("appended") => {
                let offset = text::count(array.attribute("offset").unwrap_or_default().as_bytes())?;
                self.bytes(self.appended.get(offset..).unwrap_or_default(), self.is_appended_raw, max_bytes)?
            }
            _ => return inline.map(text::number).collect(),
        };
        let mut values = with_room(bytes.len() / scalar.size())?;
        values.extend(
            bytes
                .chunks_exact(scalar.size())
                .map(|value| scalar.decode(value, self.byte_order)),
        );
        Ok(values)
    }

    fn bytes(&self, data: &[u8], is_raw: bool, max_bytes: usize) -> Result<Vec<u8>, Fault> {
        let mut stream = Stream { rest: Cursor(data), is_raw, decoded: Vec::new() };
        let mut size =
            || Ok::<_, Fault>(self.header.decode(&stream.take(self.header.size())?, self.byte_order) as usize);
        let first = size()?;
        let Some(compressor) = self.compressor else {
            return stream.take(first);
        };
        let (blocks, block_size, last_size) = (first, size()?, size()?);
        let packed_sizes: Vec<usize> = (0..blocks).map(|_| size()).collect::<Result<_, _>>()?;
        let size_mismatch = || damaged("a compressed array does not have the size that it announces");
        let total = blocks
            .saturating_sub(1)
            .saturating_mul(block_size)
            .saturating_add(if last_size > 0 { last_size } else { block_size * blocks.min(1) });
        if total > max_bytes {
            return Err(damaged("a compressed array is larger than its header's counts need"));
        }
        let mut bytes = with_room(total)?;
        for (block, packed_size) in packed_sizes.into_iter().enumerate() {
            let packed = stream.take(packed_size)?;
            let expected = if block + 1 == blocks && last_size > 0 { last_size } else { block_size };
            if expected > packed_size.saturating_mul(MAX_INFLATION as usize).min(MAX_ARRAY_BYTES) {
                return Err(size_mismatch());
            }
            let before = bytes.len();
            match compressor {
                "vtkZLibDataCompressor" => {
                    let mut inflated = flate2::read::ZlibDecoder::new(&packed[..]).take(expected as u64 + 1);
                    inflated.read_to_end(&mut bytes).map_err(|_| size_mismatch())?;
                }
                "vtkLZ4DataCompressor" => {
                    bytes.extend(lz4_flex::decompress(&packed, expected).map_err(|_| size_mismatch())?)
                }
                other => {
                    return Err(Fault::Unsupported(format!("compression by {}", text::excerpt(other.as_bytes()))));
                }
            }
            if bytes.len() - before != expected {
                return Err(size_mismatch());
            }
        }
        Ok(bytes)
    }
}
