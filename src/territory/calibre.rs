//! A wider vessel claims more. Flow grows as the diameter to some power, and muscle volume in proportion to flow, so a
//! vessel's reach in any one direction grows with a third of that power. A point goes to the node for which its
//! distance, divided by the node's reach, is least.

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::{Bounds, NONE, morton_order};

/// Points that are searched together, against the sites that can matter to any of them.
const COARSE_BLOCK: usize = 1024;
const FINE_BLOCK: usize = 32;

/// Keeps a bridge, which has no lumen, from reaching nothing at all.
const LEAST_DIAMETER_MM: f64 = 0.1;

pub fn reach(diameter_mm: f64, exponent: f64) -> f64 {
    diameter_mm.max(LEAST_DIAMETER_MM).powf(exponent / 3.0)
}

#[derive(Clone, Copy)]
struct Site {
    position: DVec3,
    /// One over the squared reach.
    scale: f64,
    index: u32,
}

pub fn strongest_sites(positions: &[DVec3], reaches: &[f64], points: &[DVec3]) -> Vec<u32> {
    let sites: Vec<Site> = (0..)
        .zip(positions)
        .zip(reaches)
        .map(|((index, &position), reach)| Site { position, scale: reach.powi(-2), index })
        .collect();
    let order = morton_order(points);
    let contenders = |sites: &[Site], block: &[(u64, u32)]| {
        let bounds = Bounds::of(block.iter().map(|entry| points[entry.1 as usize]));
        let at_worst = |site: &Site| {
            (site.position - bounds.min)
                .abs()
                .max((site.position - bounds.max).abs())
                .length_squared()
                * site.scale
        };
        let limit = sites.iter().map(at_worst).fold(f64::INFINITY, f64::min);
        sites
            .iter()
            .copied()
            .filter(|site| bounds.distance_squared(site.position) * site.scale <= limit)
            .collect::<Vec<_>>()
    };
    let mut found = vec![NONE; points.len()];
    order
        .par_chunks(COARSE_BLOCK)
        .zip(found.par_chunks_mut(COARSE_BLOCK))
        .for_each(|(coarse, found)| {
            let near = contenders(&sites, coarse);
            for (fine, found) in coarse.chunks(FINE_BLOCK).zip(found.chunks_mut(FINE_BLOCK)) {
                let nearer = contenders(&near, fine);
                for (entry, found) in fine.iter().zip(found) {
                    let mut least = f64::INFINITY;
                    for site in &nearer {
                        let cost = site.position.distance_squared(points[entry.1 as usize]) * site.scale;
                        (least, *found) = if cost < least { (cost, site.index) } else { (least, *found) };
                    }
                }
            }
        });
    let mut owners = vec![NONE; points.len()];
    order
        .iter()
        .zip(found)
        .for_each(|(entry, site)| owners[entry.1 as usize] = site);
    owners
}
