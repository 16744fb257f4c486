//! VTK's XML formats, compressed, and marked as LPS for 3D Slicer.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use glam::DVec3;

use crate::axis::Tree;

const TETRAHEDRON: u8 = 10;

pub enum Values {
    Integers(Vec<i32>),
    Reals(Vec<f64>),
}

fn array(out: &mut impl Write, kind: &str, attributes: &str, bytes: &[u8]) -> io::Result<()> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes)?;
    let packed = encoder.finish()?;
    // One block, of full size, with no shorter last block.
    let header: Vec<u8> =
        [1, bytes.len(), 0, packed.len()].iter().flat_map(|&size| (size as u64).to_le_bytes()).collect();
    writeln!(
        out,
        r#"<DataArray type="{kind}" {attributes} format="binary">{}{}</DataArray>"#,
        STANDARD.encode(header),
        STANDARD.encode(packed)
    )
}

fn named(out: &mut impl Write, section: &str, arrays: &[(&str, Values)]) -> io::Result<()> {
    writeln!(out, "<{section}>")?;
    for (name, values) in arrays {
        let (kind, bytes): (&str, Vec<u8>) = match values {
            Values::Integers(values) => ("Int32", values.iter().flat_map(|value| value.to_le_bytes()).collect()),
            Values::Reals(values) => ("Float64", values.iter().flat_map(|value| value.to_le_bytes()).collect()),
        };
        array(out, kind, &format!(r#"Name="{name}""#), &bytes)?;
    }
    // The cell types of a grid follow in the same section.
    if section == "Cells" { Ok(()) } else { writeln!(out, "</{section}>") }
}

fn string_array(out: &mut impl Write, name: &str, strings: &[&str]) -> io::Result<()> {
    // Strings are written as character codes, so no markup in a name can reach the XML.
    let codes: Vec<String> =
        strings.iter().flat_map(|text| text.bytes().chain([0])).map(|code| (code as i8).to_string()).collect();
    writeln!(
        out,
        r#"<Array type="String" Name="{name}" NumberOfTuples="{}" format="ascii">{}</Array>"#,
        strings.len(),
        codes.join(" ")
    )
}

fn begin(out: &mut impl Write, kind: &str, tree: &Tree, counts: &str, points: &[DVec3]) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\"?>\n<!-- Written by Coraxis -->")?;
    writeln!(
        out,
        r#"<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">"#
    )?;
    writeln!(out, "<{kind}>\n<FieldData>")?;
    string_array(out, "SPACE", &["LPS"])?;
    if !tree.branches.is_empty() {
        string_array(
            out,
            "branch_names",
            &tree.branches.iter().map(|branch| branch.name.as_str()).collect::<Vec<_>>(),
        )?;
    }
    writeln!(out, "</FieldData>\n<Piece NumberOfPoints=\"{}\" {counts}>\n<Points>", points.len())?;
    array(
        out,
        "Float64",
        r#"NumberOfComponents="3""#,
        &points.iter().flat_map(DVec3::to_array).flat_map(f64::to_le_bytes).collect::<Vec<_>>(),
    )?;
    writeln!(out, "</Points>")
}

pub fn write_cells(
    out: &mut impl Write,
    tree: &Tree,
    points: &[DVec3],
    cells: &[[u32; 4]],
    data: &[(&str, Values)],
) -> io::Result<()> {
    begin(out, "UnstructuredGrid", tree, &format!(r#"NumberOfCells="{}""#, cells.len()), points)?;
    let connectivity = Values::Integers(cells.iter().flatten().map(|&vertex| vertex as i32).collect());
    named(
        out,
        "Cells",
        &[
            ("connectivity", connectivity),
            ("offsets", Values::Integers((1..=cells.len() as i32).map(|cell| 4 * cell).collect())),
        ],
    )?;
    array(out, "UInt8", r#"Name="types""#, &vec![TETRAHEDRON; cells.len()])?;
    writeln!(out, "</Cells>")?;
    named(out, "CellData", data)?;
    writeln!(out, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// One point for each node, and one line for each branch, starting at its origin on its parent.
pub fn write_centrelines(out: &mut impl Write, tree: &Tree, data: &[(&str, Values)]) -> io::Result<()> {
    let points: Vec<DVec3> = tree.nodes.iter().map(|node| node.position).collect();
    let (mut connectivity, mut offsets, mut branches) = (Vec::new(), Vec::new(), Vec::new());
    for (index, branch) in
        tree.branches.iter().enumerate().filter(|(_, branch)| branch.parent.is_some() || branch.nodes.len() > 1)
    {
        connectivity.extend(tree.origin(index).into_iter().chain(branch.nodes.clone()).map(|node| node as i32));
        offsets.push(connectivity.len() as i32);
        branches.push(index as i32);
    }
    begin(out, "PolyData", tree, &format!(r#"NumberOfLines="{}""#, offsets.len()), &points)?;
    named(out, "Lines", &[("connectivity", Values::Integers(connectivity)), ("offsets", Values::Integers(offsets))])?;
    named(out, "PointData", data)?;
    named(out, "CellData", &[("branch", Values::Integers(branches))])?;
    writeln!(out, "</Piece>\n</PolyData>\n</VTKFile>")
}
