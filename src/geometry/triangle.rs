//! Measures and queries on one triangle.

use glam::DVec3;

use super::Ray;
use super::polyline::closest_on_segment;

/// The normal, with the triangle's area as its length.
pub fn area_vector([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a) / 2.0
}

pub fn centroid([a, b, c]: [DVec3; 3]) -> DVec3 {
    (a + b + c) / 3.0
}

pub fn closest_point([a, b, c]: [DVec3; 3], point: DVec3) -> DVec3 {
    let normal = (b - a).cross(c - a);
    let is_flat = normal.length_squared() == 0.0;
    let mut best = (f64::INFINITY, point);
    for (from, to) in [(a, b), (b, c), (c, a)] {
        if is_flat || (to - from).cross(point - from).dot(normal) < 0.0 {
            let on_edge = closest_on_segment(from, to, point).1;
            if on_edge.distance_squared(point) < best.0 {
                best = (on_edge.distance_squared(point), on_edge);
            }
        }
    }
    if best.0.is_finite() { best.1 } else { point - normal * ((point - a).dot(normal) / normal.length_squared()) }
}

/// How far along the ray it meets the triangle, from either side (Möller and Trumbore, 1997).
pub fn hit([a, b, c]: [DVec3; 3], ray: &Ray) -> Option<f64> {
    // A little slack, so that a ray cannot slip between two triangles.
    const SLACK: f64 = 1e-9;
    let (ab, ac, from_a) = (b - a, c - a, ray.origin - a);
    let (p, q) = (ray.direction.cross(ac), from_a.cross(ab));
    let scale = 1.0 / ab.dot(p);
    let (u, v, distance) = (from_a.dot(p) * scale, ray.direction.dot(q) * scale, ac.dot(q) * scale);
    (u >= -SLACK && v >= -SLACK && u + v <= 1.0 + SLACK && distance > 0.0).then_some(distance)
}

/// Positive where the point is behind the triangle (Van Oosterom and Strackee, 1983).
pub fn solid_angle(corners: [DVec3; 3], point: DVec3) -> f64 {
    let [a, b, c] = corners.map(|corner| corner - point);
    let [la, lb, lc] = [a, b, c].map(DVec3::length);
    2.0 * a.dot(b.cross(c)).atan2(la * lb * lc + a.dot(b) * lc + b.dot(c) * la + c.dot(a) * lb)
}
