use glam::{DVec3, UVec3};
use rayon::prelude::*;

use super::Bounds;
use super::tasks::{LIGHT_ITEMS_PER_TASK, sort};

const BITS_PER_AXIS: u32 = 21;

/// The points' Morton codes with their indices, sorted, so that neighbours in the list are near in space.
pub fn morton_order(points: &[DVec3]) -> Vec<(u64, u32)> {
    let bounds = Bounds::of(points.iter().copied());
    let scale = f64::from((1 << BITS_PER_AXIS) - 1) / bounds.size().max_element().max(f64::MIN_POSITIVE);
    let entry =
        |(index, &point): (usize, &DVec3)| (morton_code(((point - bounds.min) * scale).as_uvec3()), index as u32);
    let mut order: Vec<_> = points
        .par_iter()
        .enumerate()
        .with_min_len(LIGHT_ITEMS_PER_TASK)
        .map(entry)
        .collect();
    sort(&mut order, |&(code, index)| u128::from(code) << 32 | u128::from(index));
    order
}

/// The bits of x, y and z in turn, from the lowest.
#[inline]
pub fn morton_code(cell: UVec3) -> u64 {
    spread(cell.x) | spread(cell.y) << 1 | spread(cell.z) << 2
}

/// Puts two zero bits between each pair of bits.
fn spread(value: u32) -> u64 {
    let mut bits = u64::from(value) & ((1 << BITS_PER_AXIS) - 1);
    bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
    bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
    bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
    bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
    (bits | bits << 2) & 0x1249_2492_4924_9249
}
