//! A model for flow, which comes as a file for each vessel's wall and for each cap.

use coraxis_geometry::Bvh;
use rustc_hash::FxHashMap;

use crate::notice::{Notice, NoticeKind};
use crate::repair;
use crate::shape::ShapeFeatures;
use crate::source::{PointKey, SourceBuilder, SourceMesh};
use crate::units::UnitScale;

/// The indices of the sources whose rims are shared with others, and the one surface that they make; `None` unless that
/// is vessels.
pub fn join_faces(sources: &[&SourceMesh]) -> Option<(Vec<usize>, SourceMesh)> {
    /// Two files are more likely a tree and a wall, which are not worth the search for rims.
    const MIN_FACES: usize = 3;
    if sources.len() < MIN_FACES {
        return None;
    }
    let rim = |source: &&SourceMesh| {
        repair::rim_vertices(&source.mesh)
            .into_iter()
            .map(|vertex| source.mesh.vertices[vertex as usize])
            .collect::<Vec<_>>()
    };
    let rims: Vec<_> = sources.iter().map(rim).collect();
    let mut users = FxHashMap::<PointKey, usize>::default();
    rims.iter()
        .flatten()
        .for_each(|&point| *users.entry(point.into()).or_default() += 1);
    let is_face =
        |&index: &usize| 2 * rims[index].iter().filter(|&&point| users[&point.into()] > 1).count() > rims[index].len();
    let faces: Vec<usize> = (0..sources.len()).filter(is_face).collect();
    let (first, mut builder) = (sources[*faces.first()?], SourceBuilder::default());
    faces
        .iter()
        .flat_map(|&index| sources[index].mesh.faces())
        .try_for_each(|face| builder.triangle(face))
        .ok()?;
    let mut joined = SourceMesh {
        frame: first.frame,
        is_in_mm: first.is_in_mm,
        ..builder.finish(&first.format).ok()?
    };
    let (mut mesh, mm) = (joined.mesh.clone(), UnitScale::of(&joined, None).unit.in_mm());
    mesh.transform(|point| point * mm);
    if mesh.volume() < 0.0 {
        mesh.flip();
    }
    joined
        .notices
        .extend(faces.iter().flat_map(|&index| sources[index].notices.iter().cloned()));
    let message = format!("Joined {} files, which share their rims, into one surface.", faces.len());
    joined.notices.push(Notice::new(NoticeKind::InputsJoined, message));
    ShapeFeatures::of(&Bvh::new(mesh))
        .is_vessels()
        .then_some((faces, joined))
}
