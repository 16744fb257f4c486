//! The surface's triangles, and the Steiner points on their edges.

use rustc_hash::FxHashMap;

use crate::geometry::Groups;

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
    host_edges: Vec<Edge>,
    steiner_on_edge: FxHashMap<Edge, Vec<u32>>,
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
            triangles,
            first_steiner: point_count as u32,
            host_edges: Vec::new(),
            steiner_on_edge: FxHashMap::default(),
        }
    }

    /// Each edge once.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        let ends = self.edge_ends.iter().zip(0..);
        ends.flat_map(|(ends, from)| ends.chunk_by(|a, b| a == b).map(move |run| [from, run[0]]))
    }

    /// Whether every edge has an even number of triangles, so that inside and outside are well defined.
    pub fn is_closed(&self) -> bool {
        self.edge_ends.iter().all(|ends| ends.chunk_by(|a, b| a == b).all(|run| run.len() % 2 == 0))
    }

    pub fn has_edge(&self, a: u32, b: u32) -> bool {
        self.edge_ends[a.min(b)].binary_search(&a.max(b)).is_ok()
    }

    pub fn add_steiner(&mut self, edge: Edge) {
        self.steiner_on_edge.entry(edge).or_default().push(self.first_steiner + self.host_edges.len() as u32);
        self.host_edges.push(edge);
    }

    pub fn steiner_count(&self) -> usize {
        self.host_edges.len()
    }

    /// The ends of a Steiner point's edge; an input vertex twice.
    #[inline]
    pub fn host(&self, vertex: u32) -> Edge {
        vertex.checked_sub(self.first_steiner).map_or([vertex; 2], |steiner| self.host_edges[steiner as usize])
    }

    /// A triangle's corners and the Steiner points on its edges.
    pub fn outline(&self, facet: u32) -> impl Iterator<Item = u32> + '_ {
        let corners = self.triangles[facet as usize];
        let steiner = edges_of(corners).into_iter().filter_map(|edge| self.steiner_on_edge.get(&edge));
        corners.into_iter().chain(steiner.flatten().copied())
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

    /// Whether an edge of the triangulation is part of an input edge.
    pub fn is_segment(&self, a: u32, b: u32) -> bool {
        self.hosts(&[a, b]).is_some_and(|[from, to]| self.has_edge(from, to))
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
