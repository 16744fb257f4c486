//! glTF 2.0, as text or binary (`.glb`). Its world is in metres with y up, and a model faces z.

use std::io::Read;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use coraxis_geometry::progress::Progress;
use glam::{DMat4, DVec3, Mat4, Vec3};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::{Mode, Semantic};
use gltf::{Accessor, Gltf, Node, Primitive};

use crate::error::{Fault, damaged};
use crate::files;
use crate::notice::{Notice, NoticeKind};
use crate::source::{CoordinateFrame, SourceBuilder, SourceMesh};
use crate::units::Unit;

/// Nodes may be shared or lead in a circle, so the number that is visited is limited.
const MAX_NODES: usize = 100_000;

/// A buffer in another file is looked for beside `path`.
pub fn parse(bytes: &[u8], path: &Path, progress: &Progress) -> Result<SourceMesh, Fault> {
    let Gltf { document, mut blob } = validated(bytes)?;
    let buffer = |buffer: gltf::Buffer| match buffer.source() {
        gltf::buffer::Source::Bin => Ok(blob.take().unwrap_or_default()),
        gltf::buffer::Source::Uri(uri) => read_buffer(uri, path.parent().unwrap_or(path)),
    };
    let buffers: Vec<Vec<u8>> = document.buffers().map(buffer).collect::<Result<_, _>>()?;
    let scene = document.default_scene().or(document.scenes().next());
    let mut pending: Vec<(Node, DMat4)> = scene
        .iter()
        .flat_map(gltf::Scene::nodes)
        .map(|node| (node, DMat4::IDENTITY))
        .collect();
    let (mut builder, mut visited) = (SourceBuilder::default(), 0);
    while let Some((node, world_from_parent)) = pending.pop() {
        visited += 1 + node.children().len();
        if visited > MAX_NODES {
            return Err(damaged("its nodes are nested without end"));
        }
        let world_from_node = world_from_parent * Mat4::from_cols_array_2d(&node.transform().matrix()).as_dmat4();
        pending.extend(node.children().map(|child| (child, world_from_node)));
        let Some(mesh) = node.mesh() else { continue };
        builder.begin_group(node.name().or(mesh.name()).unwrap_or_default().as_bytes());
        for primitive in mesh.primitives() {
            progress.check()?;
            add_primitive(&mut builder, &primitive, &buffers, world_from_node)?;
        }
    }
    let mut source = builder.finish("glTF")?;
    // Many programs write millimetres regardless. Then the unit is guessed, as for any mesh.
    source.is_in_mm = Unit::of_lines(source.mesh.bounds().diagonal(), None) == Unit::Metres;
    if source.is_in_mm {
        source.mesh.transform(|point| point * Unit::Metres.in_mm());
    }
    source.frame = Some(CoordinateFrame::Lps);
    let message = "glTF has no patient's directions. Took its up for the head and its front for the chest; the C-arm's angles rest on that.";
    source.notices.push(Notice::new(NoticeKind::FrameConverted, message));
    Ok(source)
}

fn validated(bytes: &[u8]) -> Result<Gltf, Fault> {
    /// A binary file's header, which holds its length at the end.
    const HEADER_BYTES: usize = 12;
    let stated = bytes
        .strip_prefix(b"glTF")
        .and_then(|rest| rest.get(4..)?.first_chunk())
        .map(|&length| u32::from_le_bytes(length));
    if stated.is_some_and(|length| !(HEADER_BYTES..=bytes.len()).contains(&(length as usize))) {
        return Err(crate::error::cut_short("its header announces more than follows"));
    }
    let invalid = |_| damaged("it is no valid glTF 2.0");
    let Gltf { document, blob } = Gltf::from_slice_without_validation(bytes).map_err(invalid)?;
    let mut root = document.into_json();
    // The other extensions are about looks.
    if root
        .extensions_required
        .drain(..)
        .any(|name| name.contains("compression") || name.contains("quantization"))
    {
        return Err(Fault::Unsupported("glTF with compressed meshes".into()));
    }
    // The library's validation looks these up before it has checked them.
    let primitives = root.meshes.iter().flat_map(|mesh| &mesh.primitives);
    if primitives
        .flat_map(|primitive| primitive.attributes.values())
        .any(|index| index.value() >= root.accessors.len())
    {
        return Err(damaged("a mesh uses an array that is not there"));
    }
    Ok(Gltf {
        document: gltf::Document::from_json(root).map_err(invalid)?,
        blob,
    })
}

fn read_buffer(uri: &str, folder: &Path) -> Result<Vec<u8>, Fault> {
    if let Some((_, encoded)) = uri.strip_prefix("data:").and_then(|data| data.split_once(";base64,")) {
        return STANDARD
            .decode(encoded)
            .map_err(|_| damaged("a buffer is not valid base64"));
    }
    let mut bytes = Vec::new();
    files::open_beside(folder, &uri.replace("%20", " "))?
        .0
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn add_primitive(
    builder: &mut SourceBuilder,
    primitive: &Primitive,
    buffers: &[Vec<u8>],
    world_from_node: DMat4,
) -> Result<(), Fault> {
    let (mode, Some(positions)) = (primitive.mode(), primitive.get(&Semantic::Positions)) else {
        return Ok(());
    };
    if !matches!(mode, Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) {
        return Ok(());
    }
    let are_indices = |indices: Accessor| {
        is_readable(&indices, buffers)
            && indices.dimensions() == Dimensions::Scalar
            && matches!(indices.data_type(), DataType::U8 | DataType::U16 | DataType::U32)
    };
    let are_points = positions.dimensions() == Dimensions::Vec3 && positions.data_type() == DataType::F32;
    if !(are_points && is_readable(&positions, buffers) && primitive.indices().is_none_or(are_indices)) {
        return Err(damaged("a mesh's arrays do not fit their buffer"));
    }
    let reader = primitive.reader(|buffer| buffers.get(buffer.index()).map(Vec::as_slice));
    let in_lps = |point: [f32; 3]| {
        let point = world_from_node.transform_point3(Vec3::from(point).as_dvec3());
        DVec3::new(point.x, -point.z, point.y)
    };
    let points: Vec<DVec3> = reader.read_positions().into_iter().flatten().map(in_lps).collect();
    let indices: Vec<f64> = match reader.read_indices() {
        Some(indices) => indices.into_u32().map(f64::from).collect(),
        None => (0..points.len()).map(|index| index as f64).collect(),
    };
    match mode {
        Mode::TriangleStrip => builder.strip(&points, &indices),
        Mode::TriangleFan => indices
            .windows(2)
            .skip(1)
            .try_for_each(|pair| builder.indexed_polygon(&points, &[indices[0], pair[0], pair[1]])),
        _ => indices
            .chunks_exact(3)
            .try_for_each(|corners| builder.indexed_polygon(&points, corners)),
    }
}

/// Whether an array lies wholly within its buffer. The library would give a shorter one, or none, in silence.
fn is_readable(array: &Accessor, buffers: &[Vec<u8>]) -> bool {
    let fits = |view: gltf::buffer::View| {
        let stride = view.stride().unwrap_or(array.size());
        let end = array
            .count()
            .checked_sub(1)?
            .checked_mul(stride)?
            .checked_add(array.offset())?
            .checked_add(array.size())?;
        let bytes = buffers
            .get(view.buffer().index())?
            .get(view.offset()..view.offset().checked_add(view.length())?)?;
        Some(stride >= array.size() && end <= bytes.len())
    };
    array.sparse().is_none() && array.view().and_then(fits) == Some(true)
}
