//! The wall's cut face under a trimming plane.

use coraxis_analysis::anatomy::{BullsEye, Segment};
use coraxis_analysis::axis::NodeId;
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::territory::cut_face;
use coraxis_export::presentation::palette;
use coraxis_geometry::{Mesh, Plane, nearest_site, triangle};
use glam::DVec3;
use rustc_hash::FxHashMap;

use super::surface::{opaque, paint_muscle, set_thickness, surface};
use crate::render::{Geometry, SharedGeometry, Vertex};

/// The cut face is subdivided to this edge length, since a cell spans the wall and a border may cross it anywhere.
const FACE_EDGE_MM: f64 = 2.5;
const DRAFT_CUBE_MM: f64 = 1.5;
/// The face's edge is drawn as a ribbon, since not every adapter draws wide lines. It is lifted just clear of the face.
const RIBBON_MM: f64 = 0.4;
/// A draft is drawn with larger pixels, between which a thinner ribbon would break up.
const DRAFT_RIBBON_MM: f64 = 0.7;
const RIBBON_LIFT_MM: f64 = 0.05;
/// A segment with less area on the cut face than this has no room for its label.
const MIN_NUMBERED_MM2: f64 = 25.0;

pub struct CutFace {
    /// The face is unlit, so that it looks like a cut and shows its colours exactly.
    pub face: SharedGeometry,
    pub edge: SharedGeometry,
    /// The same edge as line segments, in no order.
    pub outline: Vec<[DVec3; 2]>,
    /// The node that supplies the wall at each of those line segments. Empty unless there is a scan to draw them on.
    pub outline_owners: Vec<NodeId>,
    /// The borders between territories, as line segments.
    pub borders: Vec<[DVec3; 2]>,
    /// The position of each AHA segment's label.
    pub segment_labels: Vec<(Segment, DVec3)>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct SectionRequest {
    pub plane: Plane,
    /// Thickness is slow to look up, so the face has it only on request.
    pub shows_thickness: bool,
    /// A draft has the same outline and far fewer triangles, some of which overlap.
    pub is_draft: bool,
}

impl SectionRequest {
    pub fn of(plane: Plane) -> Self {
        Self { plane, shows_thickness: false, is_draft: false }
    }
}

/// Cuts the wall with a plane.
pub fn section(
    analysis: &Analysis,
    SectionRequest { plane, shows_thickness, is_draft }: SectionRequest,
) -> Option<CutFace> {
    let cut = cut_face(&analysis.wall()?.solid, &plane);
    let rim = rim(&cut);
    let outline: Vec<[DVec3; 2]> = rim
        .iter()
        .map(|ends| ends.map(|end| cut.vertices[end as usize]))
        .collect();
    let mesh = if is_draft { thinned(cut, &rim) } else { cut }.subdivided(FACE_EDGE_MM);
    let thickness = analysis.thickness().filter(|_| shows_thickness);
    let readings = thickness.map(|thickness| thickness.at_each_flagged(&mesh.vertices));
    let segment_labels = analysis.bulls_eye().map(|eye| segment_labels(&eye, &mesh));
    let painted = paint_muscle(analysis, mesh);
    let mut face = surface(&painted, &[]);
    set_thickness(&mut face, &painted, readings);
    let middles: Vec<DVec3> = outline.iter().map(|[from, to]| from.midpoint(*to)).collect();
    let linkage = analysis.linkage().filter(|_| analysis.scan().is_some());
    Some(CutFace {
        outline_owners: linkage
            .map(|linkage| linkage.supply.owners(&middles))
            .unwrap_or_default(),
        borders: painted.borders,
        face: face.into(),
        edge: ribbon(&outline, plane, if is_draft { DRAFT_RIBBON_MM } else { RIBBON_MM }).into(),
        outline,
        segment_labels: segment_labels.unwrap_or_default(),
    })
}

/// The edges that only one triangle has.
fn rim(face: &Mesh) -> Vec<[u32; 2]> {
    let mut uses = FxHashMap::<[u32; 2], u32>::default();
    for (a, b) in face.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
        *uses.entry([a.min(b), a.max(b)]).or_default() += 1;
    }
    let single = uses.into_iter().filter(|&(_, count)| count == 1);
    single.map(|(ends, _)| ends).collect()
}

/// Merges the vertices in each small cube into one. The rim stays, so the triangles still cover all that it encloses.
fn thinned(mut face: Mesh, rim: &[[u32; 2]]) -> Mesh {
    let cube = |vertex: u32| (face.vertices[vertex as usize] / DRAFT_CUBE_MM).floor().as_ivec3();
    let (mut first_in, mut merged) = (FxHashMap::default(), vec![None; face.vertices.len()]);
    for &end in rim.as_flattened() {
        first_in.entry(cube(end)).or_insert(end);
        merged[end as usize] = Some(end);
    }
    for corner in face.triangles.as_flattened_mut() {
        *corner = *merged[*corner as usize].get_or_insert_with(|| *first_in.entry(cube(*corner)).or_insert(*corner));
    }
    face.filtered(|triangle| matches!(face.triangles[triangle], [a, b, c] if a != b && b != c && c != a))
}

fn ribbon(outline: &[[DVec3; 2]], plane: Plane, width_mm: f64) -> Geometry {
    let mut ribbon = Geometry::default();
    for &[from, to] in outline {
        let along = (to - from).normalize_or_zero() * width_mm / 2.0;
        let (across, first) = (plane.normal.cross(along), ribbon.vertices.len() as u32);
        let corners = [
            from - along - across,
            to + along - across,
            to + along + across,
            from - along + across,
        ];
        ribbon.vertices.extend(corners.map(|corner| Vertex {
            position: (corner + plane.normal * RIBBON_LIFT_MM).as_vec3().to_array(),
            key: -1.0,
            colour: opaque(palette::WHITE),
            ..Vertex::default()
        }));
        ribbon.indices.extend([0, 1, 2, 0, 2, 3].map(|corner| first + corner));
    }
    ribbon
}

/// Places each segment's label at the point of its muscle nearest to its centroid, since the centroid of an arc may lie
/// in the cavity.
fn segment_labels(eye: &BullsEye, face: &Mesh) -> Vec<(Segment, DVec3)> {
    #[derive(Default)]
    struct Share {
        area_mm2: f64,
        moment: DVec3,
        centres: Vec<DVec3>,
    }
    let mut shares: [Share; 17] = Default::default();
    for corners in face.faces() {
        let (centre, area_mm2) = (triangle::centroid(corners), triangle::area_vector(corners).length());
        let share = &mut shares[eye.segment(centre)];
        share.area_mm2 += area_mm2;
        share.moment += centre * area_mm2;
        share.centres.push(centre);
    }
    let mark = |(segment, share): (Segment, Share)| {
        let nearest = nearest_site(share.centres.iter().copied(), share.moment / share.area_mm2)?;
        (share.area_mm2 > MIN_NUMBERED_MM2).then(|| (segment, share.centres[nearest]))
    };
    Segment::all().into_iter().zip(shares).filter_map(mark).collect()
}

#[cfg(test)]
mod tests {
    use coraxis_analysis::phantom::fixtures::{analyse, study_of};
    use coraxis_geometry::shapes;

    use super::*;

    #[test]
    fn a_cut_ball_is_its_disc_also_in_a_draft() {
        let case = analyse(study_of(None, Some(shapes::sphere(30.0, 24))));
        let [whole, draft] = [false, true].map(|is_draft| {
            let plane = Plane::new(DVec3::Z * 18.0, DVec3::Z);
            section(&case.analysis, SectionRequest { is_draft, ..SectionRequest::of(plane) }).unwrap()
        });
        for CutFace { outline, face, .. } in [&whole, &draft] {
            let length_mm: f64 = outline.iter().map(|[from, to]| from.distance(*to)).sum();
            assert!((length_mm / (std::f64::consts::TAU * 24.0) - 1.0).abs() < 0.02, "{length_mm}");
            let corner = |index: u32| glam::Vec3::from(face.0.vertices[index as usize].position).as_dvec3();
            let triangles = face.0.indices.as_chunks::<3>().0.iter();
            let area_mm2: f64 = triangles
                .map(|corners| triangle::area_vector(corners.map(corner)).z)
                .sum();
            assert!((area_mm2 / (std::f64::consts::PI * 24.0 * 24.0) - 1.0).abs() < 0.02, "{area_mm2}");
        }
        assert!(draft.face.0.indices.len() < whole.face.0.indices.len());
    }
}
