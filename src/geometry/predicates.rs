//! Exact orientation and in-sphere tests on points whose coordinates are integers of at most 2⁵⁵, held in `f64`.
//!
//! Each test first evaluates its determinant in floating point and trusts the sign if it clears Shewchuk's error
//! bound ("Adaptive precision floating-point arithmetic and fast robust geometric predicates", 1997). Otherwise the
//! true value is known to be small, so evaluating it modulo 2¹²⁸ gives it exactly, however much the intermediate
//! products overflow. That makes the degenerate points of marching cubes cheap.

use std::num::Wrapping;
use std::ops::{Add, Mul, Sub};

use glam::{DVec3, I64Vec3};

/// Squared relative error bounds. The permanent of three rows is at most 3^1.5 times the product of their lengths.
const ORIENT_ERROR_SQUARED: f64 = 2e-29;
const IN_SPHERE_ERROR_SQUARED: f64 = 4e-28;
/// A value within twice this bound fits `i128`: 2¹²⁵, squared.
const WRAPPING_LIMIT_SQUARED: f64 = 1.8e75;

type Wide = [Wrapping<i128>; 3];

/// +1 if `d` is on the side from which `a`, `b`, `c` look counter-clockwise, -1 on the other side, 0 in their plane.
#[inline]
pub fn orient(a: DVec3, b: DVec3, c: DVec3, d: DVec3) -> i32 {
    filtered_volume([b - a, c - a, d - a])
        .unwrap_or_else(|| exact_volume([b, c, d].map(|point| point.as_i64vec3() - a.as_i64vec3())))
}

/// [`orient`] with the centroid of `triangle`, which `f64` cannot hold, as its first point.
pub fn orient_from_centroid(triangle: [DVec3; 3], others: [DVec3; 3]) -> i32 {
    let tripled: I64Vec3 = triangle.iter().map(|corner| corner.as_i64vec3()).sum();
    let rows = others.map(|point| point.as_i64vec3() * 3 - tripled);
    filtered_volume(rows.map(|row| row.as_dvec3())).unwrap_or_else(|| exact_volume(rows))
}

#[inline]
fn filtered_volume([u, v, w]: [DVec3; 3]) -> Option<i32> {
    let volume = u.dot(v.cross(w));
    let bound = ORIENT_ERROR_SQUARED * u.length_squared() * v.length_squared() * w.length_squared();
    (volume * volume > bound).then_some(if volume > 0.0 { 1 } else { -1 })
}

#[inline(never)]
fn exact_volume(rows: [I64Vec3; 3]) -> i32 {
    let [u, v, w] = rows.map(widen);
    let minor = |i: usize, j: usize| v[i] * w[j] - v[j] * w[i];
    (u[0] * minor(1, 2) + u[1] * minor(2, 0) + u[2] * minor(0, 1))
        .0
        .signum() as i32
}

fn widen(row: I64Vec3) -> Wide {
    row.to_array().map(|value| Wrapping(i128::from(value)))
}

/// +1 if `point` is inside the sphere around the positively oriented `cell`, -1 outside, 0 on it.
#[inline]
pub fn in_sphere(cell: [DVec3; 4], point: DVec3) -> i32 {
    filtered_in_sphere(cell, point)
        .map_or_else(|bound| exact_in_sphere(cell, point, bound), |is_inside| 2 * i32::from(is_inside) - 1)
}

/// [`in_sphere`] where floating point is sure of it; otherwise the squared error bound.
#[inline(always)]
pub fn filtered_in_sphere(cell: [DVec3; 4], point: DVec3) -> Result<bool, f64> {
    let [a, b, c, d] = [cell[0] - point, cell[1] - point, cell[2] - point, cell[3] - point];
    let lifts = [
        a.length_squared(),
        b.length_squared(),
        c.length_squared(),
        d.length_squared(),
    ];
    let value = lifted_determinant([a.to_array(), b.to_array(), c.to_array(), d.to_array()], lifts);
    let [la, lb, lc, ld] = lifts;
    let bound = IN_SPHERE_ERROR_SQUARED * (la * lb) * (lc * ld) * ((la + lb) + (lc + ld));
    if value * value > bound { Ok(value > 0.0) } else { Err(bound) }
}

#[inline]
fn lifted_determinant<T>([a, b, c, d]: [[T; 3]; 4], lifts: [T; 4]) -> T
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
{
    let minor = |p: [T; 3], q: [T; 3]| p[0] * q[1] - q[0] * p[1];
    let (ab, ac, ad, bc, bd, cd) = (minor(a, b), minor(a, c), minor(a, d), minor(b, c), minor(b, d), minor(c, d));
    let abc = a[2] * bc - b[2] * ac + c[2] * ab;
    let abd = a[2] * bd - b[2] * ad + d[2] * ab;
    let acd = a[2] * cd - c[2] * ad + d[2] * ac;
    let bcd = b[2] * cd - c[2] * bd + d[2] * bc;
    (lifts[0] * bcd - lifts[1] * acd) + (lifts[2] * abd - lifts[3] * abc)
}

#[inline(never)]
fn exact_in_sphere(cell: [DVec3; 4], point: DVec3, bound_squared: f64) -> i32 {
    let rows = cell.map(|corner| corner.as_i64vec3() - point.as_i64vec3());
    let shift = rows
        .iter()
        .fold(0, |bits, row| bits | row.x | row.y | row.z)
        .trailing_zeros()
        .min(62);
    if bound_squared < WRAPPING_LIMIT_SQUARED * ((1u64 << shift) as f64).powi(10) {
        let rows = rows.map(|row| widen(row >> shift));
        let lifts = rows.map(|[x, y, z]| x * x + y * y + z * z);
        return lifted_determinant(rows, lifts).0.signum() as i32;
    }
    adaptive_in_sphere(cell, point)
}

fn adaptive_in_sphere(cell: [DVec3; 4], point: DVec3) -> i32 {
    let [a, b, c, d] = cell.map(coordinate);
    sign(robust::insphere(b, a, c, d, coordinate(point)))
}

fn coordinate(point: DVec3) -> robust::Coord3D<f64> {
    robust::Coord3D { x: point.x, y: point.y, z: point.z }
}

fn sign(value: f64) -> i32 {
    i32::from(value > 0.0) - i32::from(value < 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Points of a small lattice, so that many are coplanar or cospherical, some nudged by the least possible step.
    fn nearly_degenerate(random: &mut fastrand::Rng) -> [DVec3; 5] {
        let step = (random.i64(1..1 << 25) << random.u32(0..25)) as f64;
        let nudge = i32::from(random.bool());
        let mut value = || f64::from(random.i32(-1..2)) * step + f64::from(random.i32(-nudge..=nudge));
        std::array::from_fn(|_| DVec3::new(value(), value(), value()))
    }

    #[test]
    fn signs_follow_the_documented_convention() {
        let cell = [DVec3::ZERO, DVec3::X * 4.0, DVec3::Y * 4.0, DVec3::Z * 4.0];
        assert_eq!(orient(cell[0], cell[1], cell[2], cell[3]), 1);
        assert_eq!([1.0, 4.0, 5.0].map(|k| in_sphere(cell, DVec3::splat(k))), [1, 0, -1]);
    }

    #[test]
    fn agrees_with_adaptive_arithmetic_on_degenerate_points() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut ties = 0;
        for _ in 0..100_000 {
            let [a, b, c, d, e] = nearly_degenerate(&mut random);
            let expected = -sign(robust::orient3d(coordinate(a), coordinate(b), coordinate(c), coordinate(d)));
            assert_eq!(orient(a, b, c, d), expected);
            assert_eq!(orient_from_centroid([a + e, a - e, a], [b, c, d]), expected);
            assert_eq!(in_sphere([a, b, c, d], e), adaptive_in_sphere([a, b, c, d], e));
            ties += usize::from(expected != 0 && in_sphere([a, b, c, d], e) == 0);
        }
        assert!(ties > 1000);
    }
}
