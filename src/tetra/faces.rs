//! Recovers the surface's missing triangles: removes the cells that one crosses, and gift-wraps the half-cavity on
//! either side of it (Shewchuk, "Constrained Delaunay tetrahedralizations and provably good boundary recovery", 2002).
//!
//! Gift-wrapping is slow on large cavities, but once the edges are Delaunay few triangles are missing, and only long
//! slivers have large cavities. It is known to succeed only on a closed surface that does not cross itself; on any
//! other a cavity may not close, and its triangle is reported as unrecovered. After the first fault, large cavities are
//! not even tried, anywhere on the surface, so one fault can cost triangles elsewhere that could have been recovered.

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::facets::{Edge, Facets, edges_of};
use super::handles::{Face, FacetId, Link, PointId, Slot};
use super::sight::Walls;
use super::triangulation::{Cell, FACE_CORNERS, Star, Triangulation};
use crate::ids::{self, Id, IdVec};
use crate::progress::{Cancelled, Progress};

/// On a surface that is already known to be faulty, a cavity with more walls than this is not worth wrapping.
const LARGE_CAVITY: usize = 80;

const CELLS_PER_TASK: usize = 16_384;

pub struct Recovered {
    /// For each cell, a bit for each face that lies in the surface.
    pub surface_faces: IdVec<Slot, u8>,
    pub unrecovered: Vec<FacetId>,
}

pub fn recover(
    triangulation: &mut Triangulation,
    facets: &Facets,
    broken_edges: &FxHashSet<Edge>,
    progress: &Progress,
) -> Result<Recovered, Cancelled> {
    let (found, needed) = rayon::join(|| survey(triangulation, facets), || facets.faces_needed());
    let mark = || {
        let mut surface_faces = ids::filled(0, triangulation.cells.len());
        for side in found.iter().flatten().flat_map(|face| face.sides) {
            surface_faces[side.slot()] |= 1 << side.face();
        }
        surface_faces
    };
    let list_missing = || {
        let mut counts = ids::filled(0, needed.len());
        found.iter().flatten().for_each(|face| counts[face.facet] += 1);
        needed
            .keys()
            .filter(|&facet| counts[facet] != needed[facet])
            .collect::<Vec<FacetId>>()
    };
    let (mut surface_faces, missing) = rayon::join(mark, list_missing);
    let mut star = Star::default();
    let mut unrecovered = Vec::new();
    for facet in missing {
        progress.check()?;
        if edges_of(facets.triangles[facet])
            .iter()
            .any(|edge| broken_edges.contains(edge))
        {
            unrecovered.push(facet);
            continue;
        }
        if let Some(cavity) = Cavity::around(triangulation, facets, facet, &mut star)
            && (cavity.walls.len() <= LARGE_CAVITY || broken_edges.is_empty() && unrecovered.is_empty())
            && let Some(filling) = cavity.gift_wrap(triangulation, progress)
        {
            for cell in cavity.replace(triangulation, &filling) {
                surface_faces.resize(triangulation.cells.len(), 0);
                surface_faces[cell] = surface_bits(&triangulation.cells[cell], facets);
            }
        }
        progress.check()?;
        if sides_present(triangulation, facets, facet, &mut star) != 2 * needed[facet] as usize {
            unrecovered.push(facet);
        }
    }
    Ok(Recovered { surface_faces, unrecovered })
}

struct SurfaceFace {
    sides: [Link; 2],
    facet: FacetId,
}

/// The faces that lie in the surface, in runs.
fn survey(triangulation: &Triangulation, facets: &Facets) -> Vec<Vec<SurfaceFace>> {
    let signatures = facets.signatures();
    let in_run = |(run, cells): (usize, &[Cell])| {
        let mut found = Vec::new();
        let slots = (run * CELLS_PER_TASK..).map(Slot::new);
        for (slot, cell) in slots.zip(cells).filter(|(_, cell)| cell.is_live()) {
            let signature = |corner: usize| signatures[cell.vertices[corner]];
            let (a, b, c, d) = (signature(0), signature(1), signature(2), signature(3));
            let common = [b & c & d, a & c & d, a & b & d, a & b & c];
            let bit = |face: usize| u8::from((common[face] != 0) & (cell.links[face].slot() < slot)) << face;
            let mut likely = bit(0) | bit(1) | bit(2) | bit(3);
            while likely != 0 {
                let face = likely.trailing_zeros() as usize;
                likely &= likely - 1;
                let sides = [Link::new(slot, face), cell.links[face]];
                found.extend(
                    facets
                        .containing(cell.face(face))
                        .map(|facet| SurfaceFace { sides, facet }),
                );
            }
        }
        found
    };
    let runs = triangulation.cells.raw.par_chunks(CELLS_PER_TASK).enumerate();
    runs.map(in_run).collect()
}

fn surface_bits(cell: &Cell, facets: &Facets) -> u8 {
    let bit = |face: usize| u8::from(facets.containing(cell.face(face)).is_some()) << face;
    if cell.is_live() { bit(0) | bit(1) | bit(2) | bit(3) } else { 0 }
}

fn sides_present(triangulation: &Triangulation, facets: &Facets, facet: FacetId, star: &mut Star) -> usize {
    let mut sides = 0;
    // Each face is counted at its highest vertex, which the two lowest of the outline never are.
    for vertex in facets.outline(facet).skip(2) {
        for cell in star
            .around(triangulation, vertex)
            .iter()
            .map(|&cell| &triangulation.cells[cell])
        {
            let are_on = cell
                .vertices
                .map(|corner| corner <= vertex && facets.is_on(facet, corner));
            if are_on.into_iter().filter(|&is_on| is_on).count() >= 3 {
                let is_part =
                    |face: &Face| face.iter().max() == Some(&vertex) && facets.containing(*face) == Some(facet);
                sides += (0..4).map(|face| cell.face(face)).filter(is_part).count();
            }
        }
    }
    sides
}

/// The same oriented face with its lowest vertex first.
fn key(mut face: Face) -> Face {
    let lowest = (0..3).min_by_key(|&corner| face[corner]).unwrap_or(0);
    face.rotate_left(lowest);
    face
}

fn reversed([a, b, c]: Face) -> Face {
    key([a, c, b])
}

/// The cells that a triangle crosses.
struct Cavity {
    plane: Face,
    cells: Vec<Slot>,
    /// Facing inwards. A surface face within the cavity is listed once for each side.
    walls: Vec<Face>,
    /// The faces of the cells that stay, by key, with the link to each.
    outer_links: Vec<(Face, Link)>,
}

impl Cavity {
    /// `None` if another part of the surface passes through the triangle.
    fn around(triangulation: &Triangulation, facets: &Facets, facet: FacetId, star: &mut Star) -> Option<Self> {
        let plane = facets.triangles[facet];
        // The triangle's own points are the commonest here, and the slowest to test.
        let side = |vertex: PointId| {
            if facets.is_on(facet, vertex) {
                0
            } else {
                triangulation.side(plane, triangulation.point(vertex))
            }
        };
        let piercing_edge = |cell: Slot| {
            let vertices = triangulation.cells[cell].vertices;
            let sides = vertices.map(side);
            let pairs = (0..4)
                .flat_map(|i| (0..4).map(move |j| (i, j)))
                .filter(|&(i, j)| sides[i] > 0 && sides[j] < 0);
            pairs
                .map(|(i, j)| (vertices[i], vertices[j]))
                .find(|&(above, below)| triangulation.pierces([below, above], plane))
        };

        let mut pending = Vec::new();
        facets
            .outline(facet)
            .for_each(|vertex| pending.extend_from_slice(star.around(triangulation, vertex)));
        let mut is_crossed = FxHashMap::with_capacity_and_hasher(pending.len(), FxBuildHasher);
        let mut cavity = Self {
            plane,
            cells: Vec::new(),
            walls: Vec::new(),
            outer_links: Vec::new(),
        };
        while let Some(cell) = pending.pop() {
            if is_crossed.contains_key(&cell) {
                continue;
            }
            let edge = piercing_edge(cell);
            is_crossed.insert(cell, edge.is_some());
            if let Some((above, below)) = edge {
                if facets.edge_of([above, below]).is_some() {
                    return None;
                }
                cavity.cells.push(cell);
                let links = triangulation.cells[cell].links.into_iter();
                pending.extend(links.filter(|&link| link != Link::NONE).map(Link::slot));
            }
        }
        for cell in cavity.cells.iter().map(|&cell| &triangulation.cells[cell]) {
            for (face, link) in (0..4).map(|face| (cell.face(face), cell.links[face])) {
                let stays = link == Link::NONE || !is_crossed[&link.slot()];
                if stays || facets.containing(face).is_some() {
                    let sides = face.map(side);
                    if sides.contains(&1) && sides.contains(&-1) {
                        return None;
                    }
                    cavity.walls.push(key(face));
                }
                if stays {
                    cavity.outer_links.push((reversed(face), link));
                }
            }
        }
        Some(cavity)
    }

    /// The constrained Delaunay cells of both halves; `None` if they do not close, which takes an invalid surface.
    fn gift_wrap(&self, triangulation: &Triangulation, progress: &Progress) -> Option<Vec<[PointId; 4]>> {
        let mut vertices: Vec<PointId> = self.walls.iter().flatten().copied().collect();
        vertices.sort_unstable();
        vertices.dedup();
        let side = |vertex: PointId| triangulation.side(self.plane, triangulation.point(vertex));
        let mut open: FxHashSet<Face> = self.walls.iter().copied().collect();
        let mut filling = Vec::new();
        for half in [1, -1] {
            let mut candidates: Vec<PointId> = vertices
                .iter()
                .copied()
                .filter(|&vertex| side(vertex) != -half)
                .collect();
            // In spatial order nearly every candidate would beat the one before, and have to be tested for sight.
            fastrand::Rng::with_seed(0).shuffle(&mut candidates);
            let is_in_half = |face: &Face| face.iter().any(|&vertex| side(vertex) == half);
            let mut front: Vec<Face> = self.walls.iter().copied().filter(is_in_half).collect();
            let mut walls = Walls::new(triangulation, &front);
            while let Some(face) = front.pop() {
                if !open.contains(&face) {
                    continue;
                }
                if filling.len() > vertices.len() * vertices.len() || progress.check().is_err() {
                    return None;
                }
                let cell = [
                    face[0],
                    face[1],
                    face[2],
                    apex(triangulation, face, &candidates, &mut walls)?,
                ];
                filling.push(cell);
                for inward in FACE_CORNERS.map(|corners| key(corners.map(|corner| cell[corner]))) {
                    if !open.remove(&inward) {
                        open.insert(reversed(inward)).then_some(())?;
                        front.extend(Some(reversed(inward)).filter(is_in_half));
                    }
                }
            }
        }
        open.is_empty().then_some(filling)
    }

    /// Returns the new cells.
    fn replace(&self, triangulation: &mut Triangulation, filling: &[[PointId; 4]]) -> Vec<Slot> {
        self.cells.iter().for_each(|&cell| triangulation.delete(cell));
        let cells: Vec<Slot> = filling
            .iter()
            .map(|&vertices| triangulation.add(Cell { vertices, links: [Link::NONE; 4] }))
            .collect();
        let mut links: FxHashMap<Face, Link> = self.outer_links.iter().copied().collect();
        for (cell, face) in cells.iter().flat_map(|&cell| (0..4).map(move |face| (cell, face))) {
            let new = triangulation.cells[cell];
            let own = Link::new(cell, face);
            triangulation.cell_at[new.vertices[face]] = cell;
            links.insert(key(new.face(face)), own);
            if let Some(&other) = links
                .get(&reversed(new.face(face)))
                .filter(|&&other| other != Link::NONE)
            {
                triangulation.cells[cell].links[face] = other;
                triangulation.cells[other.slot()].links[other.face()] = own;
            }
        }
        cells
    }
}

/// Of the vertices visible from the face, the one that gives it the smallest sphere on its inner side.
fn apex(triangulation: &Triangulation, face: Face, candidates: &[PointId], walls: &mut Walls) -> Option<PointId> {
    let mut best = None;
    for &vertex in candidates {
        if !face.contains(&vertex)
            && triangulation.side(face, triangulation.point(vertex)) > 0
            && best.is_none_or(|best| triangulation.conflicts([face[0], face[1], face[2], best], vertex))
            && !walls.hide(face, vertex)
        {
            best = Some(vertex);
        }
    }
    best
}
