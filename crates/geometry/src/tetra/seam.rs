//! Finds the vertices that neither side of a cut could insert, so that they can be inserted before the cut is made.
//!
//! This is only a prediction, in plain floating point. A vertex that it misses is deferred until the halves are joined.

use glam::DVec3;

use super::halves::CutPlane;
use super::solid::circumcentre;
use super::triangulation::{Cell, Triangulation};
use crate::Bounds;

/// With this few points, testing each is quicker than splitting again.
const LEAF_POINTS: usize = 16;
/// With this few points, a second thread gains nothing.
const PARALLEL_POINTS: usize = 4096;

#[derive(Clone, Copy)]
struct Sphere {
    centre: DVec3,
    radius_squared: f64,
}

/// For each point, whether it is in the sphere of a cell that lies across the cut. The points must be in spatial order.
pub fn near(cut: CutPlane, triangulation: &Triangulation, points: &[DVec3]) -> Vec<bool> {
    let sphere = |cell: &Cell| {
        let corners = cell.vertices.map(|vertex| triangulation.point(vertex));
        circumcentre(corners).map(|centre| Sphere { centre, radius_squared: centre.distance_squared(corners[0]) })
    };
    let across = triangulation
        .own_cells()
        .filter(|cell| cut.divides(cell, triangulation));
    let mut is_near = vec![false; points.len()];
    mark(points, &across.filter_map(sphere).collect::<Vec<_>>(), &mut is_near);
    is_near
}

fn mark(points: &[DVec3], spheres: &[Sphere], is_in_any: &mut [bool]) {
    let bounds = Bounds::of(points.iter().copied());
    let reaches = |sphere: &&Sphere| bounds.distance_squared(sphere.centre) < sphere.radius_squared;
    let spheres: Vec<Sphere> = spheres.iter().filter(reaches).copied().collect();
    if points.len() <= LEAF_POINTS || spheres.len() <= 1 {
        for (point, is_in_any) in points.iter().zip(is_in_any) {
            let holds = |sphere: &Sphere| sphere.centre.distance_squared(*point) < sphere.radius_squared;
            *is_in_any = spheres.iter().any(holds);
        }
        return;
    }
    let ((first, second), (first_marks, second_marks)) =
        (points.split_at(points.len() / 2), is_in_any.split_at_mut(points.len() / 2));
    if points.len() > PARALLEL_POINTS {
        rayon::join(|| mark(first, &spheres, first_marks), || mark(second, &spheres, second_marks));
    } else {
        mark(first, &spheres, first_marks);
        mark(second, &spheres, second_marks);
    }
}
