//! Legacy VTK, versions 1 to 5.1, as text or binary: polygonal data, or an unstructured grid.

use coraxis_geometry::progress::Progress;

use super::cells::{CellReader, Cells, POLYGON, POLYLINE, STRIP, is_radius};
use super::scalars::{self, Encoding, Scalar};
use super::text::{self, Cursor};
use crate::error::{Fault, cut_short, damaged};
use crate::source::SourceMesh;

pub fn parse(bytes: &[u8], progress: &Progress) -> Result<SourceMesh, Fault> {
    let mut cursor = Cursor(bytes.trim_ascii_start());
    let mut reader = CellReader::default();
    reader
        .builder
        .read_tags(cursor.line().and(cursor.line()).unwrap_or_default());
    let mut encoding = Encoding::Text;
    let (mut points, mut grid_cells) = (Vec::new(), Cells::default());
    let mut lines = Cells::default();
    while let Some(line) = cursor.line() {
        let line = line.to_ascii_lowercase();
        match text::words(&line).collect::<Vec<_>>()[..] {
            [] | [b"ascii"] | [b"dataset", b"polydata" | b"unstructured_grid"] => {}
            [b"binary"] => encoding = Encoding::BigEndian,
            [b"dataset", kind] => return Err(Fault::Unsupported(format!("a VTK {} data set", text::excerpt(kind)))),
            [b"points", count, kind] => {
                let count = text::count(count)?.saturating_mul(3);
                points = scalars::points(&Scalar::named(kind)?.read_many(count, &mut cursor, encoding)?);
            }
            [
                section @ (b"polygons" | b"triangle_strips" | b"lines" | b"vertices" | b"cells"),
                count,
                size,
            ] => {
                let cells = cells(&mut cursor, text::count(count)?, text::count(size)?, encoding)?;
                match section {
                    b"polygons" => reader.add_all_as(&cells, &points, POLYGON, progress)?,
                    b"triangle_strips" => reader.add_all_as(&cells, &points, STRIP, progress)?,
                    b"lines" => lines = cells,
                    b"cells" => grid_cells = cells,
                    _ => {}
                }
            }
            [b"cell_types", count] => {
                let types = Scalar::Signed(4).read_many(text::count(count)?, &mut cursor, encoding)?;
                reader.add(&grid_cells, &points, &types, progress)?;
            }
            [b"field", _, arrays] => {
                for _ in 0..text::count(arrays)? {
                    reader
                        .builder
                        .read_tags(&field_array(&mut cursor, encoding)?.unwrap_or_default());
                }
            }
            [b"metadata"] => skip_metadata(&mut cursor),
            [b"point_data" | b"cell_data", ..] => break,
            _ => {
                return Err(damaged(format!("\"{}\" stands where a section should begin", text::excerpt(&line))));
            }
        }
    }
    if reader.builder.is_empty() && !lines.connectivity.is_empty() {
        reader.radii = radii(cursor.0, points.len(), encoding)?;
        reader.add_all_as(&lines, &points, POLYLINE, progress)?;
    }
    reader.finish("legacy VTK", progress)
}

/// The radii among the data that follow the cells, as `SCALARS name type` or as a field's `name 1 count type`.
fn radii(data: &[u8], count: usize, encoding: Encoding) -> Result<Option<Vec<f64>>, Fault> {
    let mut cursor = Cursor(data);
    while let Some(line) = cursor.line() {
        let kind = match text::words(line).collect::<Vec<_>>()[..] {
            [b"SCALARS", name, kind, ..] if is_radius(name) => cursor.line().map(|_lookup_table| kind),
            [name, b"1", _, kind] if is_radius(name) => Some(kind),
            _ => None,
        };
        if let Some(kind) = kind {
            return Scalar::named(kind)?.read_many(count, &mut cursor, encoding).map(Some);
        }
    }
    Ok(None)
}

/// The next line that is not empty, past any metadata of the array before it.
pub fn heading<'a>(cursor: &mut Cursor<'a>) -> Result<Vec<&'a [u8]>, Fault> {
    loop {
        let words: Vec<_> = text::words(cursor.line().ok_or_else(|| cut_short("an array is missing"))?).collect();
        match words[..] {
            [] => {}
            [word] if word.eq_ignore_ascii_case(b"metadata") => skip_metadata(cursor),
            _ => return Ok(words),
        }
    }
}

fn skip_metadata(cursor: &mut Cursor) {
    while cursor.line().is_some_and(|line| !line.trim_ascii().is_empty()) {}
}

fn cells(cursor: &mut Cursor, count: usize, size: usize, encoding: Encoding) -> Result<Cells, Fault> {
    if cursor
        .0
        .trim_ascii_start()
        .get(..7)
        .is_some_and(|word| word.eq_ignore_ascii_case(b"offsets"))
    {
        let mut array = |length: usize| match heading(cursor)?[..] {
            [_, kind] => Scalar::named(kind)?.read_many(length, cursor, encoding),
            _ => Err(damaged("a cell array has no type")),
        };
        return Ok(Cells { offsets: array(count)?, connectivity: array(size)? });
    }
    // Before version 5.1, each cell is its length followed by its indices.
    let values = Scalar::Signed(4).read_many(size, cursor, encoding)?;
    let mut cells = Cells { offsets: vec![0.0], connectivity: Vec::new() };
    let mut rest = &values[..];
    while let Some((&length, tail)) = rest.split_first() {
        let cell;
        (cell, rest) = tail
            .split_at_checked(length as usize)
            .ok_or_else(|| damaged("a cell runs past its section"))?;
        cells.connectivity.extend_from_slice(cell);
        cells.offsets.push(cells.connectivity.len() as f64);
    }
    Ok(cells)
}

/// Reads past one field array. For an array of strings, returns `name=string` with its last string.
pub fn field_array(cursor: &mut Cursor, encoding: Encoding) -> Result<Option<Vec<u8>>, Fault> {
    let [name, components, tuples, kind] = heading(cursor)?[..] else {
        return Ok(None);
    };
    let count = text::count(components)?.saturating_mul(text::count(tuples)?);
    if kind == b"bit" {
        return Scalar::Unsigned(1)
            .read_many(if encoding == Encoding::Text { count } else { count.div_ceil(8) }, cursor, encoding)
            .map(|_| None);
    } else if !kind.ends_with(b"string") {
        return Scalar::named(kind)?.read_many(count, cursor, encoding).map(|_| None);
    }
    let mut string = || {
        if encoding == Encoding::Text {
            return cursor.line();
        }
        // The top two bits say whether the length takes 1, 2, 4 or 8 bytes.
        let first = cursor.bytes(1)?[0];
        let rest = cursor.bytes([7, 3, 1, 0][usize::from(first >> 6)])?;
        cursor.bytes(
            rest.iter()
                .fold(usize::from(first & 0x3f), |length, &byte| length << 8 | usize::from(byte)),
        )
    };
    let last = (0..count)
        .try_fold(&[][..], |_, _| string())
        .ok_or_else(|| cut_short("a string is missing"))?;
    Ok(Some([name, b"=", last].concat()))
}
