//! The surface's triangles, and the Steiner points on their edges.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::grid::EDGE_PARTS;
use super::handles::{FacetId, PointId};
use super::triangulation::Triangulation;
use crate::geometry::Groups;
use crate::geometry::tasks::LIGHT_ITEMS_PER_TASK;
use crate::ids::{self, Id, IdVec};

/// Nearly every vertex has at most this many edges to higher ones; a list of this length is compared in one go.
const SHORT_LIST: usize = 8;

/// An edge of the input, its lower vertex first.
pub type Edge = [PointId; 2];

/// Clones share all but their Steiner points.
#[derive(Clone)]
pub struct Facets {
    /// Each with its vertices in ascending order.
    pub triangles: Arc<IdVec<FacetId, [PointId; 3]>>,
    /// By lowest vertex: the other two, and the triangle.
    by_first_vertex: Arc<Groups<([PointId; 2], FacetId), PointId>>,
    /// By lower vertex: the higher one, once for each triangle at the edge.
    edge_ends: Arc<Groups<PointId, PointId>>,
    open_edges: Arc<[Edge]>,
    first_steiner: PointId,
    steiner: Vec<Steiner>,
    splits: FxHashMap<Edge, Splits>,
}

/// What the points of one half are called once its Steiner points follow those of the other.
#[derive(Clone, Copy)]
pub struct Renumbering {
    pub first_steiner: PointId,
    shift: usize,
}

impl Renumbering {
    #[inline]
    pub fn of(self, point: PointId) -> PointId {
        let is_steiner = (point >= self.first_steiner) & (point != PointId::NONE);
        PointId::new(point.index() + usize::from(is_steiner) * self.shift)
    }
}

#[derive(Clone)]
struct Steiner {
    edge: Edge,
    parts: u32,
    /// The one before it on the same edge, or `NONE`.
    previous: PointId,
}

/// The Steiner points of one edge.
#[derive(Clone, Copy)]
struct Splits {
    newest: PointId,
    count: u32,
}

pub fn edges_of([a, b, c]: [PointId; 3]) -> [Edge; 3] {
    [[a, b], [a, c], [b, c]]
}

#[inline]
fn sorted([a, b, c]: [PointId; 3]) -> [PointId; 3] {
    let (low, high) = (a.min(b), a.max(b));
    [low.min(c), low.max(high.min(c)), high.max(c)]
}

/// Those to higher vertices, each with its number of triangles.
fn edges_from(edge_ends: &Groups<PointId, PointId>, from: PointId) -> impl Iterator<Item = (Edge, usize)> + '_ {
    edge_ends[from]
        .chunk_by(|a, b| a == b)
        .map(move |run| ([from, run[0]], run.len()))
}

fn par_edges_in(edge_ends: &Groups<PointId, PointId>) -> impl ParallelIterator<Item = (Edge, usize)> + '_ {
    let vertices = (0..edge_ends.len()).into_par_iter().with_min_len(LIGHT_ITEMS_PER_TASK);
    vertices.flat_map_iter(|from| edges_from(edge_ends, PointId::new(from)))
}

impl Facets {
    pub fn new(point_count: usize, triangles: impl Iterator<Item = [PointId; 3]>) -> Self {
        let triangles: IdVec<FacetId, _> = triangles.map(sorted).filter(|[a, b, c]| a != b && b != c).collect();
        let by_first_vertex = || {
            let entries = triangles.iter_enumerated();
            Groups::new(point_count, entries.map(|(facet, &[a, b, c])| (a, ([b, c], facet))))
        };
        let edge_ends = || {
            let mut ends = Groups::new(point_count, triangles.iter().flat_map(|&[a, b, c]| [(a, b), (a, c), (b, c)]));
            ends.change_each(|ends| ends.sort_unstable());
            ends
        };
        let (edge_ends, by_first_vertex) = rayon::join(edge_ends, by_first_vertex);
        let open_edges: Vec<Edge> = par_edges_in(&edge_ends)
            .filter_map(|(edge, triangles)| (triangles % 2 == 1).then_some(edge))
            .collect();
        Self {
            open_edges: open_edges.into(),
            by_first_vertex: Arc::new(by_first_vertex),
            edge_ends: Arc::new(edge_ends),
            splits: FxHashMap::default(),
            triangles: Arc::new(triangles),
            first_steiner: PointId::new(point_count),
            steiner: Vec::new(),
        }
    }

    pub fn par_edges(&self) -> impl ParallelIterator<Item = Edge> + '_ {
        par_edges_in(&self.edge_ends).map(|(edge, _)| edge)
    }

    /// Those with an odd number of triangles, at which inside and outside meet.
    pub fn open_edges(&self) -> &[Edge] {
        &self.open_edges
    }

    /// Of those between the vertices that are `among`, in spatial order.
    pub fn edges_missing_from(&self, triangulation: &Triangulation, among: &IdVec<PointId, bool>) -> Vec<Edge> {
        // Every edge is listed at its lower end, and each cell strikes out those between its vertices.
        let mut ends_at = ids::filled::<PointId, _>([PointId::NONE; SHORT_LIST], self.edge_ends.len());
        let mut in_long_lists = FxHashSet::default();
        let mut counts = ids::filled::<PointId, usize>(0, ends_at.len());
        let edges = among
            .keys()
            .filter(|&from| among[from])
            .flat_map(|from| edges_from(&self.edge_ends, from));
        for ([from, to], _) in edges.filter(|&([_, to], _)| among[to]) {
            match ends_at[from].get_mut(counts[from]) {
                Some(slot) => *slot = to,
                None => _ = in_long_lists.insert([from, to]),
            }
            counts[from] += 1;
        }
        for cell in triangulation.cells.iter().filter(|cell| cell.is_live()) {
            let [a, b, c, d] = cell.vertices;
            for from in cell.vertices {
                for end in &mut ends_at[from] {
                    *end = if (*end == a) | (*end == b) | (*end == c) | (*end == d) {
                        PointId::NONE
                    } else {
                        *end
                    };
                }
                if counts[from] > SHORT_LIST {
                    cell.vertices
                        .into_iter()
                        .for_each(|to| _ = in_long_lists.remove(&[from, to]));
                }
            }
        }
        let short = ends_at.iter_enumerated().flat_map(|(from, ends)| {
            ends.iter()
                .filter(|&&to| to != PointId::NONE)
                .map(move |&to| [from, to])
        });
        let mut missing: Vec<Edge> = short.chain(in_long_lists).collect();
        missing.sort_unstable();
        missing
    }

    pub fn has_edge(&self, a: PointId, b: PointId) -> bool {
        self.edge_ends[a.min(b)].contains(&a.max(b))
    }

    pub fn add_steiner(&mut self, edge: Edge, parts: u32) {
        let vertex = PointId::new(self.first_steiner.index() + self.steiner.len());
        let splits = self
            .splits
            .entry(edge)
            .or_insert(Splits { newest: PointId::NONE, count: 0 });
        self.steiner.push(Steiner {
            edge,
            parts,
            previous: std::mem::replace(&mut splits.newest, vertex),
        });
        splits.count += 1;
    }

    /// Of the points that [`Self::append_steiner_of`] would add now.
    pub fn renumbering(&self) -> Renumbering {
        Renumbering { first_steiner: self.first_steiner, shift: self.steiner.len() }
    }

    pub fn append_steiner_of(&mut self, other: &Self) {
        self.splits.reserve(other.splits.len());
        other
            .steiner
            .iter()
            .for_each(|point| self.add_steiner(point.edge, point.parts));
    }

    pub fn steiner_on(&self, edge: Edge) -> usize {
        self.splits.get(&edge).map_or(0, |splits| splits.count as usize)
    }

    /// For each triangle: a polygon of n vertices is tiled by n - 2 faces.
    pub fn faces_needed(&self) -> IdVec<FacetId, u32> {
        let needed = |&triangle: &[PointId; 3]| {
            1 + edges_of(triangle)
                .map(|edge| self.steiner_on(edge) as u32)
                .iter()
                .sum::<u32>()
        };
        self.triangles.raw.par_iter().map(needed).collect::<Vec<u32>>().into()
    }

    /// How far along an edge one of its vertices lies.
    pub fn parts_along(&self, edge: Edge, vertex: PointId) -> u32 {
        self.as_steiner(vertex)
            .map_or(if vertex == edge[0] { 0 } else { EDGE_PARTS }, |steiner| steiner.parts)
    }

    #[inline]
    fn as_steiner(&self, vertex: PointId) -> Option<&Steiner> {
        self.steiner
            .get(vertex.index().wrapping_sub(self.first_steiner.index()))
    }

    fn steiner_points_on(&self, edge: Edge) -> impl Iterator<Item = PointId> + '_ {
        let newest = self.splits.get(&edge).map(|splits| splits.newest);
        std::iter::successors(newest, |&vertex| self.as_steiner(vertex).map(|steiner| steiner.previous))
            .take_while(|&vertex| vertex != PointId::NONE)
    }

    /// An edge's ends and its Steiner points.
    pub fn along(&self, edge: Edge) -> impl Iterator<Item = PointId> + '_ {
        edge.into_iter().chain(self.steiner_points_on(edge))
    }

    /// For each vertex, a bit for each triangle that it lies in, by that triangle's number modulo 64. Three vertices
    /// without a common bit lie in no one triangle, which settles most faces at once.
    pub fn signatures(&self) -> IdVec<PointId, u64> {
        let mut bits = ids::filled(0, self.first_steiner.index());
        self.triangles
            .iter()
            .enumerate()
            .for_each(|(facet, corners)| corners.iter().for_each(|&corner| bits[corner] |= 1 << (facet % 64)));
        self.steiner
            .iter()
            .for_each(|Steiner { edge, .. }| bits.push(bits[edge[0]] & bits[edge[1]]));
        bits
    }

    pub fn steiner_count(&self) -> usize {
        self.steiner.len()
    }

    /// The ends of a Steiner point's edge; an input vertex twice.
    #[inline]
    pub fn host(&self, vertex: PointId) -> Edge {
        self.as_steiner(vertex).map_or([vertex; 2], |steiner| steiner.edge)
    }

    /// A triangle's corners and the Steiner points on its edges.
    pub fn outline(&self, facet: FacetId) -> impl Iterator<Item = PointId> + '_ {
        let corners = self.triangles[facet];
        corners.into_iter().chain(
            edges_of(corners)
                .into_iter()
                .flat_map(|edge| self.steiner_points_on(edge)),
        )
    }

    /// The input triangle that a face of the triangulation is part of.
    #[inline]
    pub fn containing(&self, face: [PointId; 3]) -> Option<FacetId> {
        let mut corners = sorted(face);
        if corners[2] >= self.first_steiner {
            corners = self.corners_behind(face)?;
        }
        let [a, b, c] = corners;
        self.by_first_vertex[a]
            .iter()
            .find(|(others, _)| *others == [b, c])
            .map(|&(_, facet)| facet)
    }

    /// The input edge that two vertices both lie on.
    #[inline]
    pub fn edge_of(&self, [a, b]: [PointId; 2]) -> Option<Edge> {
        let (low, high) = (a.min(b), a.max(b));
        match self.as_steiner(high) {
            Some(&Steiner { edge, .. }) => (edge.contains(&low) || self.host(low) == edge).then_some(edge),
            None => self.has_edge(low, high).then_some([low, high]),
        }
    }

    /// Those of the pairs that are pieces of an edge whose ends are both `among`.
    #[inline]
    pub fn pieces_among(
        &self,
        pairs: &[[PointId; 2]],
        among: &IdVec<PointId, bool>,
    ) -> impl Iterator<Item = [PointId; 2]> {
        let is_piece = |&pair: &[PointId; 2]| self.edge_of(pair).is_some_and(|[from, to]| among[from] && among[to]);
        pairs.iter().copied().filter(is_piece)
    }

    /// The input vertices behind these, in ascending order, if there are exactly three.
    #[inline]
    fn corners_behind(&self, [a, b, c]: [PointId; 3]) -> Option<[PointId; 3]> {
        let ([a, d], [b, e], [c, f]) = (self.host(a), self.host(b), self.host(c));
        let (ends, low, high) = ([a, b, c, d, e, f], a.min(b).min(c), d.max(e).max(f));
        let next_up = ends
            .iter()
            .fold(high, |next, &end| next.min(if end > low { end } else { high }));
        let next_down = ends
            .iter()
            .fold(low, |next, &end| next.max(if end < high { end } else { low }));
        (next_up == next_down && low < high).then_some([low, next_up, high])
    }

    /// Whether the vertex is a corner of the triangle, or on one of its edges.
    #[inline]
    pub fn is_on(&self, facet: FacetId, vertex: PointId) -> bool {
        let ([a, b, c], [from, to]) = (self.triangles[facet], self.host(vertex));
        ((from == a) | (from == b) | (from == c)) & ((to == a) | (to == b) | (to == c))
    }
}
