//! The nearest of a few thousand sites, for many points at once.
//!
//! The points are sorted into the cells of a cube. That is halved again and again, and each half drops the sites that
//! cannot be nearest anywhere in it (the filtering of Kanungo et al., 2002). Unlike a k-d tree on the sites, this stays
//! quick for points that are far from all of them.

use fearless_simd::{Level, dispatch, f64x4, prelude::*};
use glam::{DVec3, UVec3};
use rayon::prelude::*;

use super::order::morton_code;
use super::{Bounds, Groups, NONE};

/// Below the first, trying every site is quicker than splitting again; below the second, a thread costs more than it saves.
const LEAF_POINTS: usize = 48;
const PARALLEL_POINTS: usize = 20_000;
/// 64 cells along a side.
const MOST_BITS_PER_AXIS: u32 = 6;
const FEW_SITES: usize = 4;

#[derive(Clone, Copy)]
struct Site {
    position: DVec3,
    index: u32,
}

/// The cells whose Morton codes differ from the first only in so many of their lowest bits.
#[derive(Clone, Copy)]
struct Block {
    first: usize,
    bits: u32,
    bounds: Bounds,
}

impl Block {
    fn halves(self) -> [Self; 2] {
        let bits = self.bits - 1;
        let (axis, centre) = (bits as usize % 3, self.bounds.centre());
        let (mut low, mut high) = (Self { bits, ..self }, Self { bits, first: self.first + (1 << bits), ..self });
        (low.bounds.max[axis], high.bounds.min[axis]) = (centre[axis], centre[axis]);
        [low, high]
    }
}

struct Sorted<'a> {
    points: &'a [DVec3],
    in_cell: Groups<u32>,
}

/// By brute force, for a single point.
pub fn nearest_site(sites: impl IntoIterator<Item = DVec3>, point: DVec3) -> Option<usize> {
    let distances = sites.into_iter().map(|site| site.distance_squared(point));
    distances
        .enumerate()
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(index, _)| index)
}

/// For each point the index of the nearest site, the lowest in a tie, or `NONE` if there are no sites.
pub fn nearest_sites(sites: &[DVec3], points: &[DVec3]) -> Vec<u32> {
    let mut nearest = vec![NONE; points.len()];
    if !sites.is_empty() && !points.is_empty() {
        let bits_per_axis = (points.len().ilog2() / 3 + 1).min(MOST_BITS_PER_AXIS);
        let Bounds { min, max } = Bounds::of(points.iter().copied());
        let side = (max - min).max_element().max(1e-9);
        let (scale, last) = (f64::from(1 << bits_per_axis) / side, UVec3::splat((1 << bits_per_axis) - 1));
        let cell = |&point: &DVec3| morton_code(((point - min) * scale).as_uvec3().min(last)) as u32;
        let cells: Vec<u32> = points.par_iter().with_min_len(PARALLEL_POINTS).map(cell).collect();
        let cube = Block {
            first: 0,
            bits: 3 * bits_per_axis,
            bounds: Bounds { min, max: min + side },
        };
        let sorted = Sorted {
            points,
            in_cell: Groups::new(1 << cube.bits, cells.iter().copied().zip(0..)),
        };

        let mut stack = sites
            .iter()
            .zip(0..)
            .map(|(&position, index)| Site { position, index })
            .collect();
        let mut found = vec![NONE; points.len()];
        sorted.assign(cube, &mut found, &mut stack, 0);
        for (&point, site) in sorted.members(cube).iter().zip(found) {
            nearest[point as usize] = site;
        }
    }
    nearest
}

impl Sorted<'_> {
    fn members(&self, block: Block) -> &[u32] {
        self.in_cell.spanning(block.first..block.first + (1 << block.bits))
    }

    /// `found` is for the block's members, and `stack[from..]` holds the sites that are still in the running.
    fn assign(&self, block: Block, found: &mut [u32], stack: &mut Vec<Site>, from: usize) {
        if found.is_empty() {
            return;
        }
        let kept = stack.len();
        push_contenders(block.bounds, stack, from);
        if found.len() <= LEAF_POINTS || stack.len() - kept <= FEW_SITES || block.bits == 0 {
            dispatch!(Level::new(), simd => self.try_each(simd, &stack[kept..], block, found));
        } else {
            let ([low, high], is_large) = (block.halves(), found.len() > PARALLEL_POINTS);
            let (found_low, found_high) = found.split_at_mut(self.members(low).len());
            if is_large {
                let mut copy = stack[kept..].to_vec();
                rayon::join(
                    || self.assign(low, found_low, &mut copy, 0),
                    || self.assign(high, found_high, stack, kept),
                );
            } else {
                self.assign(low, found_low, stack, kept);
                self.assign(high, found_high, stack, kept);
            }
        }
        stack.truncate(kept);
    }

    /// Four points at a time.
    #[inline(always)]
    fn try_each<S: Simd>(&self, simd: S, sites: &[Site], block: Block, found: &mut [u32]) {
        for (members, found) in self.members(block).chunks(4).zip(found.chunks_mut(4)) {
            let point = |lane: usize| self.points[members[lane.min(members.len() - 1)] as usize];
            let (p, q, r, s) = (point(0), point(1), point(2), point(3));
            let x = f64x4::simd_from(simd, [p.x, q.x, r.x, s.x]);
            let y = f64x4::simd_from(simd, [p.y, q.y, r.y, s.y]);
            let z = f64x4::simd_from(simd, [p.z, q.z, r.z, s.z]);
            let (mut least, mut best) =
                (f64x4::splat(simd, f64::INFINITY), f64x4::splat(simd, f64::from(sites[0].index)));
            for &Site { position, index } in sites {
                let (dx, dy, dz) = (x - position.x, y - position.y, z - position.z);
                let distance = dx * dx + dy * dy + dz * dz;
                let is_nearer = distance.simd_lt(least);
                best = is_nearer.select(f64x4::splat(simd, f64::from(index)), best);
                least = is_nearer.select(distance, least);
            }
            for (lane, found) in found.iter_mut().enumerate() {
                *found = best[lane] as u32;
            }
        }
    }
}

/// Copies those of `stack[from..]` that are nearer to some point of the box than the one nearest to its centre is.
fn push_contenders(bounds: Bounds, stack: &mut Vec<Site>, from: usize) {
    let (centre, half, end) = (bounds.centre(), bounds.size() / 2.0, stack.len());
    let (mut lead, mut leader) = (f64::INFINITY, from);
    for (place, site) in stack.iter().enumerate().skip(from) {
        let distance = site.position.distance_squared(centre);
        (lead, leader) = if distance < lead { (distance, place) } else { (lead, leader) };
    }
    let leader = stack[leader].position;
    stack.extend_from_within(from..);
    let (copies, mut count) = (&mut stack[end..], 0);
    for place in 0..copies.len() {
        let site @ Site { position, .. } = copies[place];
        let is_beaten = position.distance_squared(centre) - lead > 2.0 * (position - leader).abs().dot(half) + 1e-9;
        copies[count] = site;
        count += usize::from(!is_beaten);
    }
    stack.truncate(end + count);
}

#[cfg(test)]
mod tests {
    use super::super::shapes;
    use super::*;

    #[test]
    fn agrees_with_brute_force() {
        let mut random = fastrand::Rng::with_seed(4);
        let helix = |k: i32| DVec3::new((f64::from(k) / 40.0).cos(), (f64::from(k) / 40.0).sin(), f64::from(k) / 300.0);
        let sites: Vec<_> = (0..400).map(helix).collect();
        let mut points: Vec<_> = (0..30_000).map(|_| shapes::random_point(&mut random) * 2.0).collect();
        points.extend([DVec3::ZERO; 100]);
        for (point, found) in points.iter().zip(nearest_sites(&sites, &points)) {
            assert_eq!(nearest_site(sites.iter().copied(), *point), Some(found as usize));
        }
    }

    #[test]
    fn a_tie_goes_to_the_lowest_site_among_few_points_or_many() {
        let lattice = |k: i32| DVec3::new(f64::from(k % 9), f64::from(k / 9 % 9), f64::from(k / 81));
        let sites: Vec<_> = (0..729).rev().step_by(2).map(lattice).collect();
        for count in [1, 2, 9, 81, 729] {
            let points: Vec<_> = (0..count).map(lattice).collect();
            for (point, found) in points.iter().zip(nearest_sites(&sites, &points)) {
                assert_eq!(nearest_site(sites.iter().copied(), *point), Some(found as usize));
            }
        }
    }
}
