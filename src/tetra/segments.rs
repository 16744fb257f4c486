//! Splits the surface's edges until every piece is an edge of the Delaunay triangulation, which guarantees that the
//! constrained triangulation exists (Shewchuk, 1998). The splitting rule follows Si and Gärtner (2005).

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::delaunay::Inserter;
use super::facets::{Edge, Facets};
use super::grid::{EDGE_PARTS, point_on_edge};
use super::triangulation::{Star, Triangulation};
use crate::geometry::NONE;
use crate::progress::{Cancelled, Progress};

/// Edges that cross or overlap would be split for ever; valid surfaces need a fraction of this.
const STEINER_PER_VERTEX: usize = 12;
const STEINER_ALLOWANCE: usize = 50_000;
/// A split keeps this share of a piece away from either end, so that pieces shrink steadily.
const END_MARGIN: f64 = 0.1;

#[derive(Clone, Copy)]
struct Piece {
    edge: Edge,
    ends: [u32; 2],
    /// How far along the edge each end lies.
    parts: [u32; 2],
}

/// Returns the edges that could not be recovered.
pub fn recover(
    triangulation: &mut Triangulation,
    facets: &mut Facets,
    progress: &Progress,
) -> Result<FxHashSet<Edge>, Cancelled> {
    let budget = STEINER_PER_VERTEX * triangulation.points.len() + STEINER_ALLOWANCE;
    let mut pieces: Vec<Piece> =
        facets.edges().map(|edge| Piece { edge, ends: edge, parts: [0, EDGE_PARTS] }).collect();
    let mut is_touched = vec![true; triangulation.points.len()];
    let mut broken = FxHashSet::default();
    let (mut inserter, mut star) = (Inserter::default(), Star::default());
    loop {
        let is_missing = |&index: &usize| {
            let [a, b] = pieces[index].ends;
            is_touched[a as usize] && is_touched[b as usize] && !triangulation.has_edge(a, b)
        };
        let mut missing: Vec<usize> = (0..pieces.len()).into_par_iter().with_min_len(8192).filter(is_missing).collect();
        if missing.is_empty() {
            return Ok(broken);
        }
        is_touched.fill(false);
        while let Some(index) = missing.pop() {
            progress.check()?;
            let piece = pieces[index];
            if broken.contains(&piece.edge) || triangulation.has_edge(piece.ends[0], piece.ends[1]) {
                continue;
            }
            if piece.parts[1] - piece.parts[0] < 2 || facets.steiner_count() >= budget {
                broken.insert(piece.edge);
                continue;
            }
            let parts = choose_split(triangulation, facets, &piece, &mut star);
            let point = point_on_edge(triangulation.point(piece.edge[0]), triangulation.point(piece.edge[1]), parts);
            let start = triangulation.walk(triangulation.cell_at[piece.ends[0] as usize], point, NONE, NONE);
            if triangulation.cells[start as usize].vertices.iter().any(|&vertex| triangulation.point(vertex) == point) {
                broken.insert(piece.edge);
                continue;
            }
            let vertex = triangulation.points.len() as u32;
            triangulation.points.push(point);
            triangulation.cell_at.push(start);
            facets.add_steiner(piece.edge);
            inserter.insert(triangulation, vertex, start);
            is_touched.push(true);
            inserter.touched.iter().for_each(|&neighbour| is_touched[neighbour as usize] = true);
            pieces[index] = Piece { ends: [piece.ends[0], vertex], parts: [piece.parts[0], parts], ..piece };
            pieces.push(Piece { ends: [vertex, piece.ends[1]], parts: [parts, piece.parts[1]], ..piece });
            missing.extend([index, pieces.len() - 1]);
        }
    }
}

/// Splits beside the vertex that is most in the way. If that vertex is on an edge that meets this one, both end up at
/// the same distance from their common end: otherwise edges at a sharp angle would split each other without end.
fn choose_split(triangulation: &Triangulation, facets: &Facets, piece: &Piece, star: &mut Star) -> u32 {
    let [a, b] = piece.ends.map(|end| triangulation.point(end));
    let mut widest = (f64::INFINITY, piece.ends[0]);
    for &cell in star.around(triangulation, piece.ends[0]) {
        for vertex in triangulation.cells[cell as usize].vertices {
            let (to_a, to_b) = (a - triangulation.point(vertex), b - triangulation.point(vertex));
            // The cosine of the angle under which the vertex sees the piece, squared but with its sign.
            let cosine = to_a.dot(to_b) * to_a.dot(to_b).abs() / (to_a.length_squared() * to_b.length_squared());
            if cosine < widest.0 {
                widest = (cosine, vertex);
            }
        }
    }
    let blocker = triangulation.point(widest.1);
    let [from, to] = piece.edge.map(|end| triangulation.point(end));
    let is_joined = |end: u32| match facets.host(widest.1) {
        [first, second] if first == second => facets.has_edge(first, end),
        host => host.contains(&end),
    };
    let length = from.distance(to);
    let share = match piece.edge.map(is_joined) {
        [true, true] if blocker.distance(to) < blocker.distance(from) => 1.0 - blocker.distance(to) / length,
        [true, _] => blocker.distance(from) / length,
        [false, true] => 1.0 - blocker.distance(to) / length,
        [false, false] => (blocker - from).dot(to - from) / (length * length),
    };
    let [low, high] = piece.parts.map(f64::from);
    let margin = (END_MARGIN * (high - low)).max(1.0);
    (share * f64::from(EDGE_PARTS)).clamp(low + margin, high - margin).round() as u32
}
