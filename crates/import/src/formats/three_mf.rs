//! 3MF: a ZIP file of XML models. Each item of its build is an object, which is a mesh or is made of other objects.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use coraxis_geometry::progress::Progress;
use glam::{DAffine3, DVec3};
use roxmltree::Node;
use zip::ZipArchive;

use super::text;
use super::xml::{self, child, children};
use crate::error::{Fault, damaged};
use crate::files;
use crate::source::{SourceBuilder, SourceMesh};

/// All its models together. Parsed XML takes several times this much memory.
const MAX_XML_BYTES: u64 = 256 << 20;
/// Objects may be shared or lead in a circle, so the number that is visited is limited.
const MAX_OBJECTS: usize = 100_000;

/// An object, as an item or a component places it.
struct Placed<'a> {
    model: &'a str,
    id: &'a str,
    world_from_object: DAffine3,
    name: Option<&'a str>,
}

pub fn parse(file: impl Read + Seek, progress: &Progress) -> Result<SourceMesh, Fault> {
    let mut archive = ZipArchive::new(file).map_err(files::zip_fault)?;
    let names = archive
        .file_names()
        .flatten()
        .filter(|name| name.to_lowercase().ends_with(".model"));
    let (names, mut texts, mut room): (Vec<String>, _, _) =
        (names.map(String::from).collect(), Vec::new(), MAX_XML_BYTES);
    for name in &names {
        let bytes = files::unpacked(&mut archive, name, room).map_err(|fault| match fault {
            Fault::TooLarge => Fault::Unsupported("a 3MF model of more than 256 MiB".into()),
            other => other,
        })?;
        room -= bytes.len() as u64;
        texts.push(String::from_utf8_lossy(&bytes).into_owned());
    }
    let documents = texts
        .iter()
        .map(|text| xml::parse(text))
        .collect::<Result<Vec<_>, _>>()?;
    let models = || {
        names
            .iter()
            .zip(&documents)
            .map(|(name, document)| (name.as_str(), document.root_element()))
    };
    let mut objects = BTreeMap::new();
    for (name, model) in models() {
        let own = children(model, "resources").flat_map(|resources| children(resources, "object"));
        objects.extend(own.filter_map(|object| Some(((name, object.attribute("id")?), object))));
    }
    let items = |model| children(model, "build").flat_map(|build| children(build, "item"));
    let Some((root_name, root)) = models().find(|&(_, model)| items(model).next().is_some()) else {
        return Err(Fault::WrongKind("a ZIP file with no 3D model in it, or an archive within an archive"));
    };
    let mm = match root.attribute("unit") {
        Some("micron") => 0.001,
        Some("centimeter") => 10.0,
        Some("inch") => 25.4,
        Some("foot") => 304.8,
        Some("meter") => 1000.0,
        _ => 1.0,
    };
    let build = Placed {
        model: root_name,
        id: "",
        world_from_object: DAffine3::from_scale(DVec3::splat(mm)),
        name: None,
    };
    let mut pending = items(root)
        .map(|item| build.place(item))
        .collect::<Result<Vec<_>, _>>()?;
    let (mut builder, mut visited) = (SourceBuilder::default(), 0);
    while let Some(mut placed) = pending.pop() {
        progress.check()?;
        let object = *objects
            .get(&(placed.model, placed.id))
            .ok_or_else(|| damaged("it uses an object that is not there"))?;
        placed.name = object.attribute("name").or(placed.name);
        for component in children(object, "components").flat_map(|all| children(all, "component")) {
            pending.push(placed.place(component)?);
            visited += 1;
        }
        if visited > MAX_OBJECTS {
            return Err(damaged("its objects are nested without end"));
        } else if let Some(mesh) = child(object, "mesh") {
            builder.begin_group(placed.name.unwrap_or(placed.id).as_bytes());
            add_mesh(&mut builder, mesh, placed.world_from_object)?;
        }
    }
    builder.finish("3MF")
}

impl<'a> Placed<'a> {
    /// The object that one of its items or components refers to.
    fn place(&self, reference: Node<'a, 'a>) -> Result<Self, Fault> {
        let numbers = text::words(reference.attribute("transform").unwrap_or_default().as_bytes()).map(text::number);
        let own = match numbers.collect::<Result<Vec<f64>, _>>()?[..] {
            [] => DAffine3::IDENTITY,
            ref all => {
                DAffine3::from_cols_array(all.try_into().map_err(|_| damaged("a transform has not 12 numbers"))?)
            }
        };
        let path = reference.attributes().find(|attribute| attribute.name() == "path");
        Ok(Self {
            model: path.map_or(self.model, |path| path.value().trim_start_matches('/')),
            id: reference.attribute("objectid").unwrap_or_default(),
            world_from_object: self.world_from_object * own,
            name: self.name,
        })
    }
}

fn add_mesh(builder: &mut SourceBuilder, mesh: Node, world_from_object: DAffine3) -> Result<(), Fault> {
    let triple = |node: Node, names: [&str; 3]| {
        let [a, b, c] = names.map(|name| text::number(node.attribute(name).unwrap_or_default().trim().as_bytes()));
        Ok::<_, Fault>([a?, b?, c?])
    };
    let vertices = children(mesh, "vertices").flat_map(|all| children(all, "vertex"));
    let point = |vertex| Ok(world_from_object.transform_point3(triple(vertex, ["x", "y", "z"])?.into()));
    let points: Vec<DVec3> = vertices.map(point).collect::<Result<_, Fault>>()?;
    let mut triangles = children(mesh, "triangles").flat_map(|all| children(all, "triangle"));
    triangles.try_for_each(|triangle| builder.indexed_polygon(&points, &triple(triangle, ["v1", "v2", "v3"])?))
}
