//! Recovers the surface's missing triangles: removes the cells that one crosses, and gift-wraps the half-cavity on
//! either side of it (Shewchuk, "Constrained Delaunay tetrahedralizations and provably good boundary recovery", 2002).
//!
//! Gift-wrapping is slow on large cavities but has no case in which it fails, and once the edges are Delaunay few
//! triangles are missing and their cavities are small.

use rustc_hash::{FxHashMap, FxHashSet};

use super::facets::{Edge, Facets, edges_of};
use super::triangulation::{Cell, FACE_CORNERS, Star, Triangulation};
use crate::geometry::NONE;
use crate::geometry::predicates::orient_from_centroid;
use crate::progress::{Cancelled, Progress};

/// On a surface that is already known to be faulty, a cavity with more walls than this is not worth wrapping.
const LARGE_CAVITY: usize = 80;

type Face = [u32; 3];

/// Returns, for each cell, a bit for each face in the surface; and the triangles that could not be recovered.
pub fn recover(
    triangulation: &mut Triangulation,
    facets: &Facets,
    broken_edges: &FxHashSet<Edge>,
    progress: &Progress,
) -> Result<(Vec<u8>, Vec<u32>), Cancelled> {
    let (mut surface_faces, sides_found) = survey(triangulation, facets);
    let mut star = Star::default();
    let mut unrecovered = Vec::new();
    for (facet, found) in (0..).zip(sides_found) {
        if found == sides_needed(facets, facet) {
            continue;
        }
        if !edges_of(facets.triangles[facet as usize]).iter().any(|edge| broken_edges.contains(edge))
            && let Some(cavity) = Cavity::around(triangulation, facets, facet, &mut star)
            && (cavity.walls.len() <= LARGE_CAVITY || broken_edges.is_empty() && unrecovered.is_empty())
            && let Some(filling) = cavity.gift_wrap(triangulation, progress)
        {
            for cell in cavity.replace(triangulation, &filling) {
                surface_faces.resize(triangulation.cells.len(), 0);
                surface_faces[cell as usize] = surface_bits(&triangulation.cells[cell as usize], facets);
            }
        }
        progress.check()?;
        if sides_present(triangulation, facets, facet, &mut star) != sides_needed(facets, facet) {
            unrecovered.push(facet);
        }
    }
    Ok((surface_faces, unrecovered))
}

/// The surface's faces in each cell, and how many sides of faces each triangle has.
fn survey(triangulation: &Triangulation, facets: &Facets) -> (Vec<u8>, Vec<usize>) {
    let signatures = facets.signatures();
    let (mut surface_faces, mut sides_found) = (vec![0u8; triangulation.cells.len()], vec![0; facets.triangles.len()]);
    for (index, cell) in triangulation.cells.iter().enumerate().filter(|(_, cell)| cell.is_live()) {
        let signature = |corner: usize| signatures[cell.vertices[corner] as usize];
        let (a, b, c, d) = (signature(0), signature(1), signature(2), signature(3));
        let common = [b & c & d, a & c & d, a & b & d, a & b & c];
        let mut likely = (0..4).fold(0u8, |bits, face| {
            bits | u8::from((common[face] != 0) & (((cell.links[face] >> 2) as usize) < index)) << face
        });
        while likely != 0 {
            let face = likely.trailing_zeros() as usize;
            likely &= likely - 1;
            if let Some(facet) = facets.containing(cell.face(face)) {
                surface_faces[index] |= 1 << face;
                surface_faces[(cell.links[face] >> 2) as usize] |= 1 << (cell.links[face] & 3);
                sides_found[facet as usize] += 2;
            }
        }
    }
    (surface_faces, sides_found)
}

fn surface_bits(cell: &Cell, facets: &Facets) -> u8 {
    let bit = |face: usize| u8::from(facets.containing(cell.face(face)).is_some()) << face;
    if cell.is_live() { bit(0) | bit(1) | bit(2) | bit(3) } else { 0 }
}

/// A polygon of n vertices is tiled by n - 2 faces, each with two sides.
fn sides_needed(facets: &Facets, facet: u32) -> usize {
    2 * (1 + edges_of(facets.triangles[facet as usize]).into_iter().map(|edge| facets.steiner_on(edge)).sum::<usize>())
}

fn sides_present(triangulation: &Triangulation, facets: &Facets, facet: u32, star: &mut Star) -> usize {
    let at_vertex = |vertex: u32| {
        let cells = star.around(triangulation, vertex).iter().map(|&cell| &triangulation.cells[cell as usize]);
        let faces = cells.flat_map(|cell| (0..4).map(|face| cell.face(face)));
        faces.filter(|face| face.contains(&vertex) && facets.containing(*face) == Some(facet)).count()
    };
    facets.outline(facet).map(at_vertex).sum::<usize>() / 3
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
    cells: Vec<u32>,
    /// Facing inwards. A surface face within the cavity is listed once for each side.
    walls: Vec<Face>,
    /// The faces of the cells that stay, by key, with the link to each.
    outer_links: Vec<(Face, u32)>,
}

impl Cavity {
    /// `None` if another part of the surface passes through the triangle.
    fn around(triangulation: &Triangulation, facets: &Facets, facet: u32, star: &mut Star) -> Option<Self> {
        let plane = facets.triangles[facet as usize];
        let side = |vertex: u32| triangulation.side(plane, triangulation.point(vertex));
        let piercing_edge = |cell: u32| {
            let vertices = triangulation.cells[cell as usize].vertices;
            let sides = vertices.map(side);
            let pairs = (0..4).flat_map(|i| (0..4).map(move |j| (i, j))).filter(|&(i, j)| sides[i] > 0 && sides[j] < 0);
            pairs
                .map(|(i, j)| (vertices[i], vertices[j]))
                .find(|&(above, below)| triangulation.pierces([below, above], plane))
        };

        let mut pending = Vec::new();
        facets.outline(facet).for_each(|vertex| pending.extend_from_slice(star.around(triangulation, vertex)));
        let mut is_crossed = FxHashMap::default();
        let mut cavity = Self { plane, cells: Vec::new(), walls: Vec::new(), outer_links: Vec::new() };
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
                pending.extend(triangulation.cells[cell as usize].links.iter().filter(|&&l| l != NONE).map(|l| l >> 2));
            }
        }
        for cell in cavity.cells.iter().map(|&cell| &triangulation.cells[cell as usize]) {
            for (face, link) in (0..4).map(|face| (cell.face(face), cell.links[face])) {
                let stays = link == NONE || !is_crossed[&(link >> 2)];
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
    fn gift_wrap(&self, triangulation: &Triangulation, progress: &Progress) -> Option<Vec<[u32; 4]>> {
        let mut vertices: Vec<u32> = self.walls.iter().flatten().copied().collect();
        vertices.sort_unstable();
        vertices.dedup();
        let side = |vertex: u32| triangulation.side(self.plane, triangulation.point(vertex));
        let mut open: FxHashSet<Face> = self.walls.iter().copied().collect();
        let mut filling = Vec::new();
        for half in [1, -1] {
            let candidates: Vec<u32> = vertices.iter().copied().filter(|&vertex| side(vertex) != -half).collect();
            let is_in_half = |face: &Face| face.iter().any(|&vertex| side(vertex) == half);
            let walls: Vec<Face> = self.walls.iter().copied().filter(is_in_half).collect();
            let mut front = walls.clone();
            while let Some(face) = front.pop() {
                if !open.contains(&face) {
                    continue;
                }
                if filling.len() > vertices.len() * vertices.len() || progress.check().is_err() {
                    return None;
                }
                let cell = [face[0], face[1], face[2], apex(triangulation, face, &candidates, &walls)?];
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
    fn replace(&self, triangulation: &mut Triangulation, filling: &[[u32; 4]]) -> Vec<u32> {
        self.cells.iter().for_each(|&cell| triangulation.delete(cell));
        let cells: Vec<u32> =
            filling.iter().map(|&vertices| triangulation.add(Cell { vertices, links: [NONE; 4] })).collect();
        let mut links: FxHashMap<Face, u32> = self.outer_links.iter().copied().collect();
        for (cell, face) in cells.iter().flat_map(|&cell| (0..4).map(move |face| (cell, face))) {
            let new = triangulation.cells[cell as usize];
            let own = cell << 2 | face as u32;
            triangulation.cell_at[new.vertices[face] as usize] = cell;
            links.insert(key(new.face(face)), own);
            if let Some(&other) = links.get(&reversed(new.face(face))).filter(|&&other| other != NONE) {
                triangulation.cells[cell as usize].links[face] = other;
                triangulation.cells[(other >> 2) as usize].links[(other & 3) as usize] = own;
            }
        }
        cells
    }
}

/// Of the vertices visible from the face, the one that gives it the smallest sphere on its inner side.
fn apex(triangulation: &Triangulation, face: Face, candidates: &[u32], walls: &[Face]) -> Option<u32> {
    let mut best = None;
    for &vertex in candidates {
        if !face.contains(&vertex)
            && triangulation.side(face, triangulation.point(vertex)) > 0
            && best.is_none_or(|best| triangulation.conflicts([face[0], face[1], face[2], best], vertex))
            && !walls.iter().any(|&wall| hides(triangulation, wall, face, vertex))
        {
            best = Some(vertex);
        }
    }
    best
}

/// Whether the wall, edges included, stands between the face's centroid and the vertex.
fn hides(triangulation: &Triangulation, wall: Face, face: Face, vertex: u32) -> bool {
    if wall.contains(&vertex) {
        return false;
    }
    let (eye, target) = (face.map(|corner| triangulation.point(corner)), triangulation.point(vertex));
    let corners = wall.map(|corner| triangulation.point(corner));
    // With the eye first instead of last the sign flips, so equal signs mean opposite sides.
    let eye_side = orient_from_centroid(eye, corners);
    eye_side != 0
        && eye_side == triangulation.side(wall, target)
        && (0..3).all(|k| orient_from_centroid(eye, [target, corners[k], corners[(k + 1) % 3]]) != -eye_side)
}
