//! The surface's triangles, and the Steiner points on their edges.

use rustc_hash::FxHashSet;

use super::grid::EDGE_PARTS;
use super::triangulation::Triangulation;
use crate::geometry::{Groups, NONE};

/// Nearly every vertex has at most this many edges to higher ones; a list of this length is compared in one go.
const SHORT_LIST: usize = 8;

/// An edge of the input, its lower vertex first.
pub type Edge = [u32; 2];

pub struct Facets {
    /// Each with its vertices in ascending order.
    pub triangles: Vec<[u32; 3]>,
    /// By lowest vertex: the other two, and the triangle's number.
    by_first_vertex: Groups<[u32; 3]>,
    /// By lower vertex: the higher one, once for each triangle at the edge.
    edge_ends: Groups<u32>,
    first_steiner: u32,
    steiner: Vec<Steiner>,
    /// For each entry of `edge_ends`: the edge's newest Steiner point, and how many it has.
    newest_on_edge: Vec<(u32, u32)>,
}

struct Steiner {
    edge: Edge,
    parts: u32,
    /// The one before it on the same edge, or `NONE`.
    previous: u32,
}

pub fn edges_of([a, b, c]: [u32; 3]) -> [Edge; 3] {
    [[a, b], [a, c], [b, c]]
}

#[inline]
fn sorted([a, b, c]: [u32; 3]) -> [u32; 3] {
    let (low, high) = (a.min(b).min(c), a.max(b).max(c));
    [low, a ^ b ^ c ^ low ^ high, high]
}

impl Facets {
    pub fn new(point_count: usize, triangles: impl Iterator<Item = [u32; 3]>) -> Self {
        let triangles: Vec<_> = triangles.map(sorted).filter(|[a, b, c]| a != b && b != c).collect();
        let entries = triangles.iter().zip(0..).map(|(&[a, b, c], number)| (a, [b, c, number]));
        let mut edge_ends = Groups::new(point_count, triangles.iter().flat_map(|&[a, b, c]| [(a, b), (a, c), (b, c)]));
        (0..point_count as u32).for_each(|vertex| edge_ends.get_mut(vertex).sort_unstable());
        Self {
            by_first_vertex: Groups::new(point_count, entries),
            edge_ends,
            newest_on_edge: vec![(NONE, 0); 3 * triangles.len()],
            triangles,
            first_steiner: point_count as u32,
            steiner: Vec::new(),
        }
    }

    fn edge_runs(&self) -> impl Iterator<Item = (Edge, usize)> + '_ {
        self.edge_ends
            .iter()
            .zip(0..)
            .flat_map(|(ends, from)| ends.chunk_by(|a, b| a == b).map(move |run| ([from, run[0]], run.len())))
    }

    /// Those with an odd number of triangles, at which inside and outside meet.
    pub fn open_edges(&self) -> impl Iterator<Item = Edge> + '_ {
        self.edge_runs().filter(|(_, triangles)| triangles % 2 == 1).map(|(edge, _)| edge)
    }

    /// In spatial order.
    pub fn edges_missing_from(&self, triangulation: &Triangulation) -> Vec<Edge> {
        // Every edge is listed at its lower end, and each cell strikes out those between its vertices.
        let mut ends_at = vec![[NONE; SHORT_LIST]; self.edge_ends.len()];
        let mut in_long_lists = FxHashSet::default();
        let mut counts = vec![0; ends_at.len()];
        for ([from, to], _) in self.edge_runs() {
            match ends_at[from as usize].get_mut(counts[from as usize]) {
                Some(slot) => *slot = to,
                None => _ = in_long_lists.insert([from, to]),
            }
            counts[from as usize] += 1;
        }
        for cell in triangulation.cells.iter().filter(|cell| cell.is_live()) {
            let [a, b, c, d] = cell.vertices;
            for from in cell.vertices {
                for end in &mut ends_at[from as usize] {
                    *end = if (*end == a) | (*end == b) | (*end == c) | (*end == d) { NONE } else { *end };
                }
                if counts[from as usize] > SHORT_LIST {
                    cell.vertices.into_iter().for_each(|to| _ = in_long_lists.remove(&[from, to]));
                }
            }
        }
        let short = ends_at
            .iter()
            .zip(0..)
            .flat_map(|(ends, from)| ends.iter().filter(|&&to| to != NONE).map(move |&to| [from, to]));
        let mut missing: Vec<Edge> = short.chain(in_long_lists).collect();
        missing.sort_unstable();
        missing
    }

    pub fn has_edge(&self, a: u32, b: u32) -> bool {
        self.edge_ends[a.min(b)].contains(&a.max(b))
    }

    pub fn add_steiner(&mut self, edge: Edge, parts: u32) {
        let vertex = self.first_steiner + self.steiner.len() as u32;
        let (last, count) = &mut self.newest_on_edge[self.edge_ends.position(edge[0], &edge[1]).unwrap_or_default()];
        self.steiner.push(Steiner { edge, parts, previous: std::mem::replace(last, vertex) });
        *count += 1;
    }

    pub fn steiner_on(&self, edge: Edge) -> usize {
        self.edge_ends.position(edge[0], &edge[1]).map_or(0, |slot| self.newest_on_edge[slot].1 as usize)
    }

    /// How far along an edge one of its vertices lies.
    pub fn parts_along(&self, edge: Edge, vertex: u32) -> u32 {
        self.as_steiner(vertex).map_or(if vertex == edge[0] { 0 } else { EDGE_PARTS }, |steiner| steiner.parts)
    }

    #[inline]
    fn as_steiner(&self, vertex: u32) -> Option<&Steiner> {
        self.steiner.get(vertex.wrapping_sub(self.first_steiner) as usize)
    }

    fn steiner_points_on(&self, edge: Edge) -> impl Iterator<Item = u32> + '_ {
        let newest = self.edge_ends.position(edge[0], &edge[1]).map(|slot| self.newest_on_edge[slot].0);
        std::iter::successors(newest, |&vertex| self.as_steiner(vertex).map(|steiner| steiner.previous))
            .take_while(|&vertex| vertex != NONE)
    }

    /// An edge's ends and its Steiner points.
    pub fn along(&self, edge: Edge) -> impl Iterator<Item = u32> + '_ {
        edge.into_iter().chain(self.steiner_points_on(edge))
    }

    /// For each vertex, a bit for each triangle that it lies in, by that triangle's number modulo 64. Three vertices
    /// without a common bit lie in no one triangle, which settles most faces at once.
    pub fn signatures(&self) -> Vec<u64> {
        let mut bits = vec![0; self.first_steiner as usize];
        self.triangles
            .iter()
            .enumerate()
            .for_each(|(facet, corners)| corners.iter().for_each(|&corner| bits[corner as usize] |= 1 << (facet % 64)));
        self.steiner.iter().for_each(|Steiner { edge, .. }| bits.push(bits[edge[0] as usize] & bits[edge[1] as usize]));
        bits
    }

    pub fn steiner_count(&self) -> usize {
        self.steiner.len()
    }

    /// The ends of a Steiner point's edge; an input vertex twice.
    #[inline]
    pub fn host(&self, vertex: u32) -> Edge {
        self.as_steiner(vertex).map_or([vertex; 2], |steiner| steiner.edge)
    }

    /// A triangle's corners and the Steiner points on its edges.
    pub fn outline(&self, facet: u32) -> impl Iterator<Item = u32> + '_ {
        let corners = self.triangles[facet as usize];
        corners.into_iter().chain(edges_of(corners).into_iter().flat_map(|edge| self.steiner_points_on(edge)))
    }

    /// The input triangle that a face of the triangulation is part of.
    #[inline]
    pub fn containing(&self, face: [u32; 3]) -> Option<u32> {
        let mut corners = sorted(face);
        if corners[2] >= self.first_steiner {
            corners = sorted(self.hosts(&face)?);
        }
        let [a, b, c] = corners;
        self.by_first_vertex[a].iter().find(|entry| entry[0] == b && entry[1] == c).map(|entry| entry[2])
    }

    /// The input edge that two vertices both lie on.
    #[inline]
    pub fn edge_of(&self, [a, b]: [u32; 2]) -> Option<Edge> {
        let (low, high) = (a.min(b), a.max(b));
        match self.as_steiner(high) {
            Some(&Steiner { edge, .. }) => (edge.contains(&low) || self.host(low) == edge).then_some(edge),
            None => self.has_edge(low, high).then_some([low, high]),
        }
    }

    /// The input vertices behind these vertices, if there are exactly `N`.
    fn hosts<const N: usize>(&self, vertices: &[u32]) -> Option<[u32; N]> {
        let (mut found, mut count) = ([0; N], 0);
        for end in vertices.iter().flat_map(|&vertex| self.host(vertex)) {
            if !found[..count].contains(&end) {
                *found.get_mut(count)? = end;
                count += 1;
            }
        }
        (count == N).then_some(found)
    }
}
