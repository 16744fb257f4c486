//! The arteries' surface for rendering. Parts that belong to no vessel are coloured by the reason for their exclusion.

use coraxis_analysis::axis::{ExcludedNode, NodeId, Tree};
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::territory::TerritoryMesh;
use coraxis_analysis::topology::NonArteryKind;
use coraxis_export::presentation::legend::{Exclusion, Pattern};
use coraxis_geometry::ids::{Id, IdVec};
use coraxis_geometry::nearest_sites;
use glam::DVec3;
use rustc_hash::FxHashSet;

use super::surface::{opaque, smoothed_normals, surface};
use crate::render::{Geometry, Vertex};

/// A vertex is attributed to a removed or left-out vessel only if it lies within this distance of that vessel's lumen.
const MISSING_REACH_MM: f64 = 1.5;
/// The legend omits a kind of exclusion that covers fewer vertices than this, since nobody would find it in the view.
const MIN_SEEN_VERTICES: usize = 30;

pub struct PaintedLumen {
    pub geometry: Geometry,
    pub exclusions: Vec<Exclusion>,
}

pub fn paint(analysis: &Analysis) -> Option<PaintedLumen> {
    let (tree, (lumen, shares)) = (analysis.tree(), analysis.lumen().zip(analysis.lumen_shares())?);
    let painted = TerritoryMesh::by_vertex(lumen.fine_mesh.clone(), tree, &shares.node_of_vertex(lumen, tree));
    let mut geometry = surface(&painted, &painted.extend(smoothed_normals(&lumen.fine_mesh)));
    let (owned, mut unowned): (Vec<&mut Vertex>, Vec<&mut Vertex>) =
        geometry.vertices.iter_mut().partition(|vertex| vertex.key > -0.5);
    set_tube_attributes(tree, owned);

    let points: Vec<DVec3> = unowned
        .iter()
        .map(|vertex| vertex.position.map(f64::from).into())
        .collect();
    let reasons = reasons(analysis, &points);
    for (vertex, reason) in unowned.iter_mut().zip(&reasons) {
        let entry = reason.entry();
        vertex.colour = opaque(entry.colour);
        vertex.marks[0] = 255 * u8::from(matches!(entry.pattern, Pattern::Striped(_)));
        vertex.marks[1] = 255 * u8::from(matches!(entry.pattern, Pattern::Dotted(_)));
    }
    let mut exclusions = vec![
        Exclusion::Removed,
        Exclusion::LeftOut,
        Exclusion::Aorta,
        Exclusion::Vein,
        Exclusion::Leak,
    ];
    exclusions.retain(|kind| reasons.iter().filter(|reason| *reason == kind).count() >= MIN_SEEN_VERTICES);
    Some(PaintedLumen { geometry, exclusions })
}

/// Gives each vertex its vessel's diameter and direction, which the simulated angiogram needs.
fn set_tube_attributes(tree: &Tree, vertices: Vec<&mut Vertex>) {
    let tangent = |node: NodeId| {
        (tree.tangent(node) * 127.0)
            .extend(0.0)
            .to_array()
            .map(|part| part as i8)
    };
    let tangents: IdVec<NodeId, [i8; 4]> = tree.nodes.keys().map(tangent).collect();
    for vertex in vertices {
        let node = NodeId::new(vertex.key.round() as usize);
        (vertex.size_mm, vertex.tangent) = (2.0 * tree.nodes[node].radius_mm as f32, tangents[node]);
    }
}

fn reasons(analysis: &Analysis, points: &[DVec3]) -> Vec<Exclusion> {
    let mut missing = analysis.topology.anchor_index.excluded_from(analysis.tree());
    // A stub that was dropped beside a vein is no vessel that the user removed.
    let stubs: FxHashSet<_> = analysis
        .topology
        .replaced_joints
        .iter()
        .map(|joint| joint.dropped)
        .collect();
    missing.retain(|missing| !stubs.contains(&missing.joint));
    let sites: Vec<DVec3> = missing.iter().map(|missing| missing.position).collect();
    let kind = |missing: &ExcludedNode| analysis.topology.non_artery_at(missing.joint).map(|part| part.kind);
    let kinds: Vec<Option<NonArteryKind>> = missing.iter().map(kind).collect();
    let reason = |(point, site): (&DVec3, u32)| {
        let is_near =
            |missing: &&ExcludedNode| missing.position.distance(*point) < missing.radius_mm + MISSING_REACH_MM;
        // A vein or a chamber is seldom round, so its surface lies well outside its balls.
        let is_around =
            |missing: &&ExcludedNode| missing.position.distance(*point) < 2.0 * (missing.radius_mm + MISSING_REACH_MM);
        let kind = missing
            .get(site.index())
            .filter(is_around)
            .and(kinds.get(site.index()).copied().flatten());
        match missing.get(site.index()).filter(is_near) {
            _ if kind == Some(NonArteryKind::Vein) => Exclusion::Vein,
            _ if kind == Some(NonArteryKind::Leak) => Exclusion::Leak,
            Some(missing) if missing.is_removed => Exclusion::Removed,
            None if analysis.topology.has_aorta => Exclusion::Aorta,
            _ => Exclusion::LeftOut,
        }
    };
    points.iter().zip(nearest_sites(&sites, points)).map(reason).collect()
}
