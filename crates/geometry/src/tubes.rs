//! The surface around lines that have a radius at each point.

use glam::DVec3;
use rayon::prelude::*;

use crate::isosurface::Contour;
use crate::sparse_grid::SparseGrid;
use crate::{Mesh, polyline};

/// Marching cubes on the grid points near the lines. `blend` combines the depths in two different tubes.
pub fn tubes(lines: &[(&[DVec3], &[f64])], step: f64, blend: impl Fn(f64, f64) -> f64) -> Mesh {
    /// Lines are drawn this many at a time, which bounds the memory.
    const BATCH: usize = 32;
    let outside = -2.0 * step;
    let depths_in = |&(points, radii): &(&[DVec3], &[f64])| {
        let mut own = SparseGrid::new(outside);
        for (ends, radii) in points.windows(2).zip(radii.windows(2)) {
            let reach = radii[0].max(radii[1]) + 2.0 * step;
            let (low, high) = (
                ((ends[0].min(ends[1]) - reach) / step).ceil().as_ivec3(),
                ((ends[0].max(ends[1]) + reach) / step).floor().as_ivec3(),
            );
            own.change_within(low, high, |index, known| {
                let (share, on_axis) = polyline::closest_on_segment(ends[0], ends[1], index.as_dvec3() * step);
                known.max(radii[0] + (radii[1] - radii[0]) * share - on_axis.distance(index.as_dvec3() * step))
            });
        }
        own
    };
    let mut depths = SparseGrid::new(outside);
    for own in lines
        .chunks(BATCH)
        .flat_map(|batch| batch.par_iter().map(depths_in).collect::<Vec<_>>())
    {
        depths.merge(own, &blend);
    }
    let mut contour = Contour::default();
    depths.crossed_cubes().iter().for_each(|cube| contour.add(cube));
    contour.mesh.transform(|index| index * step);
    contour.mesh
}
