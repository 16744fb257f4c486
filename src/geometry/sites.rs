//! The nearest of a few thousand sites, for many points at once.
//!
//! The points are halved again and again, and each half drops the sites that cannot be nearest anywhere in its box
//! (the filtering of Kanungo et al., 2002). Unlike a k-d tree on the sites, this stays quick for points that are far
//! from all of them.

use glam::DVec3;

use super::{Bounds, NONE};

/// Below the first, trying every site is quicker than splitting again; below the second, a thread costs more than it saves.
const LEAF_POINTS: usize = 24;
const PARALLEL_POINTS: usize = 20_000;

type Entry = (DVec3, u32);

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
        let mut entries: Vec<Entry> = points.iter().copied().zip(0..).collect();
        let mut found = vec![NONE; points.len()];
        let bounds = Bounds::of(points.iter().copied());
        assign(&mut entries, &mut found, bounds, &mut sites.iter().copied().zip(0..).collect(), 0);
        entries
            .iter()
            .zip(found)
            .for_each(|(entry, site)| nearest[entry.1 as usize] = site);
    }
    nearest
}

/// `stack[from..]` holds the sites that are still in the running.
fn assign(points: &mut [Entry], found: &mut [u32], bounds: Bounds, stack: &mut Vec<Entry>, from: usize) {
    let kept = stack.len();
    let (centre, half) = (bounds.centre(), bounds.size() / 2.0);
    let (leader, _) = closest(&stack[from..], centre);
    let lead = leader.distance_squared(centre);
    for index in from..kept {
        let site = stack[index];
        if site.0.distance_squared(centre) - lead <= 2.0 * (site.0 - leader).abs().dot(half) + 1e-9 {
            stack.push(site);
        }
    }
    if points.len() <= LEAF_POINTS || stack.len() - kept <= 4 || half.max_element() < 1e-6 {
        points
            .iter()
            .zip(found)
            .for_each(|(point, found)| *found = closest(&stack[kept..], point.0).1);
    } else {
        let axis = half.max_position();
        let mut below = 0;
        for index in 0..points.len() {
            let is_below = points[index].0[axis] < centre[axis];
            points.swap(index, below);
            below += usize::from(is_below);
        }
        let is_large = points.len() > PARALLEL_POINTS;
        let ((low, high), (found_low, found_high)) = (points.split_at_mut(below), found.split_at_mut(below));
        let (mut low_bounds, mut high_bounds) = (bounds, bounds);
        (low_bounds.max[axis], high_bounds.min[axis]) = (centre[axis], centre[axis]);
        if is_large {
            let mut copy = stack[kept..].to_vec();
            rayon::join(
                || assign(low, found_low, low_bounds, &mut copy, 0),
                || assign(high, found_high, high_bounds, stack, kept),
            );
        } else {
            for (points, found, bounds) in [(low, found_low, low_bounds), (high, found_high, high_bounds)] {
                if !points.is_empty() {
                    assign(points, found, bounds, stack, kept);
                }
            }
        }
    }
    stack.truncate(kept);
}

fn closest(sites: &[Entry], point: DVec3) -> Entry {
    let mut best = (f64::INFINITY, 0);
    for (index, site) in sites.iter().enumerate() {
        let distance = site.0.distance_squared(point);
        best = if distance < best.0 { (distance, index) } else { best };
    }
    sites[best.1]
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
}
