//! Fills the outlines of one plane.

use std::collections::BTreeSet;
use std::ops::Range;

use glam::{DVec2, UVec2};

/// An outline is a hole in a larger one that holds this share of it. An inner wall may cross the outer one a little.
const INSIDE_SHARE: f64 = 0.75;
/// An outline with this share of that one's area is a copy of it, and no hole.
const COPY_SHARE: f64 = 0.97;
/// So is one with this share that crosses it. An inner wall that crosses the outer one is smaller.
const CROSSING_COPY_SHARE: f64 = 0.8;

/// Pixels, numbered row by row, in ascending runs.
type Runs = Vec<Range<u32>>;

/// The outlines are in pixels. One within another is a hole in it, and two that only overlap are joined.
pub fn fill(outlines: impl Iterator<Item = Vec<DVec2>>, size: UVec2) -> Runs {
    let mut shapes: Vec<Runs> = outlines
        .map(|outline| inside(&outline, size))
        .filter(|runs| !runs.is_empty())
        .collect();
    shapes.sort_by_cached_key(|runs| std::cmp::Reverse(runs.iter().map(Range::len).sum::<usize>()));
    let areas: Vec<f64> = shapes
        .iter()
        .map(|runs| runs.iter().map(Range::len).sum::<usize>() as f64)
        .collect();
    let mut is_hole: Vec<bool> = Vec::new();
    for (own, runs) in shapes.iter().enumerate() {
        let holder = (0..own).rfind(|&other| f64::from(shared(runs, &shapes[other])) >= INSIDE_SHARE * areas[own]);
        let is_copy_of = |holder: usize| {
            let crosses = f64::from(shared(runs, &shapes[holder])) < areas[own];
            areas[own] >= areas[holder] * if crosses { CROSSING_COPY_SHARE } else { COPY_SHARE }
        };
        is_hole.push(holder.is_some_and(|holder| is_hole[holder] == is_copy_of(holder)));
    }
    // The smallest shape that covers a pixel decides it.
    let ends = shapes
        .iter()
        .enumerate()
        .flat_map(|(shape, runs)| runs.iter().flat_map(move |run| [(run.start, shape), (run.end, shape)]));
    let (mut ends, mut covering, mut filled) = (ends.collect::<Vec<_>>(), BTreeSet::new(), Vec::new());
    ends.sort_unstable();
    for &[(from, shape), (to, _)] in ends.array_windows() {
        if !covering.remove(&shape) {
            covering.insert(shape);
        }
        filled.extend((from < to && covering.last().is_some_and(|&smallest| !is_hole[smallest])).then_some(from..to));
    }
    filled
}

/// By the even-odd rule, so that an outline may reach its own hole through a slit.
fn inside(outline: &[DVec2], size: UVec2) -> Runs {
    let mut crossings = Vec::new();
    for (from, to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        for row in from.y.min(to.y).ceil() as u32..(from.y.max(to.y).ceil() as u32).min(size.y) {
            let x = from.x + (to.x - from.x) * (f64::from(row) - from.y) / (to.y - from.y);
            crossings.push(row * size.x + (x.ceil() as u32).min(size.x - 1));
        }
    }
    crossings.sort_unstable();
    crossings
        .chunks_exact(2)
        .map(|pair| pair[0]..pair[1])
        .filter(|run| !run.is_empty())
        .collect()
}

fn shared(small: &Runs, large: &Runs) -> u32 {
    let within = |run: &Range<u32>| {
        let touching = large[large.partition_point(|other| other.end <= run.start)..]
            .iter()
            .take_while(|other| other.start < run.end);
        touching
            .map(|other| other.end.min(run.end) - other.start.max(run.start))
            .sum::<u32>()
    };
    small.iter().map(within).sum()
}
