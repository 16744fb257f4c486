//! Splits the surface's edges until every piece is an edge of the Delaunay triangulation, which guarantees that the
//! constrained triangulation exists (Shewchuk, 1998). The splitting rule follows Si and Gärtner (2005).
//!
//! An edge that lies in another triangle can never be recovered. Once one such is found, or if the surface is open, the
//! result is an estimate anyway: very short pieces are then given up anywhere on the surface, and the budget is smaller.

use rustc_hash::{FxHashMap, FxHashSet};

use super::delaunay::Inserter;
use super::facets::{Edge, Facets};
use super::grid::{EDGE_PARTS, point_on_edge};
use super::handles::{PointId, Slot};
use super::triangulation::Triangulation;
use crate::geometry::{Groups, median};
use crate::progress::{Cancelled, Progress};

/// Edges that overlap would be split for ever; valid surfaces need a fraction of this.
const STEINER_PER_VERTEX: usize = 12;
const STEINER_ALLOWANCE: usize = 50_000;
/// A surface that is known to be faulty gets one part in this many of that budget.
const FAULTY_BUDGET_DIVISOR: usize = 6;
/// The usual edge is judged from one triangle in this many.
const EDGE_SAMPLE_STRIDE: usize = 16;
/// An edge that needs more points than this is suspected of lying in another triangle.
const SUSPICIOUS_SPLITS: usize = 6;
/// A piece shorter than this share of a usual edge changes no volume worth measuring.
const DUST_SHARE: f64 = 0.1;
/// A split keeps this share of a piece away from either end, so that pieces shrink steadily.
const END_MARGIN: f64 = 0.1;

/// Returns the edges that could not be recovered.
pub fn recover(
    triangulation: &mut Triangulation,
    facets: &mut Facets,
    progress: &Progress,
) -> Result<FxHashSet<Edge>, Cancelled> {
    let budget = STEINER_PER_VERTEX * triangulation.points.len() + STEINER_ALLOWANCE;
    // An insertion makes no edge between old vertices, so a missing piece stays missing until it is split.
    let mut missing = facets.edges_missing_from(triangulation);
    missing.reverse();
    let (mut broken, mut inserter) = (FxHashSet::default(), Inserter::default());
    let (mut crossings, is_open) = (Crossings::default(), facets.open_edges().next().is_some());
    let lengths = facets
        .triangles
        .iter()
        .step_by(EDGE_SAMPLE_STRIDE)
        .map(|&[a, b, _]| triangulation.point(a).distance(triangulation.point(b)));
    let dust = DUST_SHARE * median(lengths).unwrap_or(0.0);
    while let Some(ends) = missing.pop() {
        progress.check()?;
        let Some(edge) = facets.edge_of(ends).filter(|edge| !broken.contains(edge)) else {
            continue;
        };
        let parts = ends.map(|end| facets.parts_along(edge, end));
        let (low, high) = (parts[0].min(parts[1]), parts[0].max(parts[1]));
        let towards = triangulation.walk(triangulation.cell_at[ends[0]], triangulation.point(ends[1]), ends[0]);
        let blocker = most_in_the_way(triangulation, ends, towards);
        // Once the surface is known to be faulty, an exact result is lost anyway and the finest detail not worth having.
        let is_dust = (is_open || !broken.is_empty())
            && triangulation.point(ends[0]).distance(triangulation.point(ends[1])) < dust;
        let is_hopeless = is_dust
            || facets.steiner_on(edge) >= SUSPICIOUS_SPLITS
                && crossings.is_crossed(triangulation, facets, edge, blocker);
        if is_hopeless
            || high - low < 2
            || facets.steiner_count() >= if broken.is_empty() { budget } else { budget / FAULTY_BUDGET_DIVISOR }
        {
            broken.insert(edge);
            continue;
        }
        let margin = (END_MARGIN * f64::from(high - low)).max(1.0);
        let wanted = split_share(triangulation, facets, edge, blocker) * f64::from(EDGE_PARTS);
        let parts = wanted.clamp(f64::from(low) + margin, f64::from(high) - margin).round() as u32;
        let point = point_on_edge(triangulation.point(edge[0]), triangulation.point(edge[1]), parts);
        let start = triangulation.walk(towards, point, PointId::NONE);
        if triangulation.cells[start]
            .vertices
            .iter()
            .any(|&vertex| triangulation.point(vertex) == point)
        {
            broken.insert(edge);
            continue;
        }
        let vertex = triangulation.points.push_and_get_key(point);
        triangulation.cell_at.push(start);
        facets.add_steiner(edge, parts);
        let lost = inserter.insert_and_list_lost_edges(triangulation, vertex, start);
        missing.extend(lost.iter().filter(|&&ends| facets.edge_of(ends).is_some()));
        missing.extend(
            ends.into_iter()
                .filter(|&end| !inserter.was_joined_to(end))
                .map(|end| [end, vertex]),
        );
    }
    Ok(broken)
}

/// The vertex that sees a missing piece under the widest angle, of the cell through which the piece would leave its
/// first end. One of those always lies within the piece's smallest sphere.
fn most_in_the_way(triangulation: &Triangulation, ends: [PointId; 2], cell: Slot) -> PointId {
    let (a, b) = (triangulation.point(ends[0]), triangulation.point(ends[1]));
    let mut widest = (f64::INFINITY, ends[0]);
    for vertex in triangulation.cells[cell].vertices {
        let (to_a, to_b) = (a - triangulation.point(vertex), b - triangulation.point(vertex));
        // The cosine, squared but with its sign.
        let cosine = to_a.dot(to_b) * to_a.dot(to_b).abs() / (to_a.length_squared() * to_b.length_squared());
        widest = if cosine < widest.0 { (cosine, vertex) } else { widest };
    }
    widest.1
}

/// Beside the blocker. If that is on an edge that meets this one, both end up at the same distance from their common
/// end: otherwise edges at a sharp angle would split each other without end.
fn split_share(triangulation: &Triangulation, facets: &Facets, edge: Edge, blocker: PointId) -> f64 {
    let (from, to, point) = (triangulation.point(edge[0]), triangulation.point(edge[1]), triangulation.point(blocker));
    let is_joined = |end: PointId| match facets.host(blocker) {
        [first, second] if first == second => facets.has_edge(first, end),
        host => host.contains(&end),
    };
    let length = from.distance(to);
    match (is_joined(edge[0]), is_joined(edge[1])) {
        (true, true) if point.distance(to) < point.distance(from) => 1.0 - point.distance(to) / length,
        (true, _) => point.distance(from) / length,
        (false, true) => 1.0 - point.distance(to) / length,
        (false, false) => (point - from).dot(to - from) / (length * length),
    }
}

/// Tells an edge that is merely hard from one that is part of a fault. Two surfaces that pass through each other at a
/// shallow angle would otherwise be split into dust, to no purpose.
#[derive(Default)]
struct Crossings {
    triangles_at: Option<Groups<[PointId; 3], PointId>>,
    verdicts: FxHashMap<(Edge, Edge), bool>,
}

impl Crossings {
    /// Whether a triangle at one of the edge's ends crosses a triangle at the blocker.
    fn is_crossed(&mut self, triangulation: &Triangulation, facets: &Facets, edge: Edge, blocker: PointId) -> bool {
        let triangles_at = self.triangles_at.get_or_insert_with(|| {
            Groups::new(
                triangulation.points.len(),
                facets
                    .triangles
                    .iter()
                    .flat_map(|&triangle| triangle.map(|corner| (corner, triangle))),
            )
        });
        let along = |[a, b]: Edge| {
            triangles_at[a]
                .iter()
                .copied()
                .filter(move |triangle| triangle.contains(&b))
        };
        let pierces = |[a, b, c]: [PointId; 3], other: [PointId; 3]| {
            [[a, b], [b, c], [c, a]]
                .into_iter()
                .any(|ends| triangulation.pierces(ends, other))
        };
        let judge = || {
            along(edge).any(|own| along(facets.host(blocker)).any(|other| pierces(own, other) || pierces(other, own)))
        };
        *self.verdicts.entry((edge, facets.host(blocker))).or_insert_with(judge)
    }
}
