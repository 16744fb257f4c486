//! Marching cubes (Lorensen and Cline, 1987), with its case table derived rather than listed.
//!
//! Each face of a cube is contoured on its own, joining inside corners that meet diagonally, which keeps a thin
//! oblique vessel in one piece. Neighbouring cubes therefore agree, and the surface is closed and manifold.

use std::sync::LazyLock;

use glam::{DVec3, IVec3};
use rustc_hash::FxHashMap;

use crate::Mesh;

/// The minimum distance of a vertex from a grid point, as a share of the edge. At a grid point the vertices of several
/// edges would coincide.
const MIN_SHARE: f64 = 0.02;

/// A cube's edge: its lower corner (bits x, y, z) and its axis.
type CubeEdge = (u8, u8);

/// One polygon of the surface within a cube, given by the edges that it crosses.
struct Loop {
    edges: Vec<CubeEdge>,
    /// Whether it needs an extra vertex at its centre, because every triangle fan from one of its own vertices would
    /// run along a face of the cube, or because it has more than six vertices.
    needs_centre: bool,
}

static CASES: LazyLock<Vec<Vec<Loop>>> = LazyLock::new(|| (0..=255).map(loops).collect());

fn loops(inside: u8) -> Vec<Loop> {
    let is_inside = |corner: u8| inside >> corner & 1 == 1;
    let mut links: Vec<(CubeEdge, CubeEdge)> = Vec::new();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let (u, v) = (1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3));
        let ring: [u8; 4] = if side == 1 { [0, u, u | v, v] } else { [0, v, u | v, u] }.map(|bits| bits | side << axis);
        let edge =
            |k: usize| (ring[k % 4] & ring[(k + 1) % 4], (ring[k % 4] ^ ring[(k + 1) % 4]).trailing_zeros() as u8);
        for leave in (0..4).filter(|&k| is_inside(ring[k]) && !is_inside(ring[(k + 1) % 4])) {
            let enter = (leave + 1..leave + 4).find(|&k| is_inside(ring[(k + 1) % 4]));
            links.extend(enter.map(|enter| (edge(enter), edge(leave))));
        }
    }
    let mut found = Vec::new();
    while let Some((first, mut next)) = links.pop() {
        let mut edges = vec![first];
        while let Some(link) = links.iter().position(|link| link.0 == next) {
            edges.push(next);
            next = links.swap_remove(link).1;
        }
        let count = edges.len();
        let apex = (0..count).find(|&k| (2..count - 1).all(|step| !share_a_face(edges[k], edges[(k + step) % count])));
        edges.rotate_left(apex.unwrap_or(0));
        found.push(Loop { edges, needs_centre: apex.is_none() || count > 6 });
    }
    found
}

fn share_a_face(a: CubeEdge, b: CubeEdge) -> bool {
    (0..3).any(|axis| axis != a.1 && axis != b.1 && (a.0 ^ b.0) >> axis & 1 == 0)
}

fn offset(corner: u8) -> IVec3 {
    IVec3::new(i32::from(corner & 1), i32::from(corner >> 1 & 1), i32::from(corner >> 2))
}

/// A cube of the grid that the surface passes through.
pub struct Cube {
    /// Its lowest corner.
    pub origin: IVec3,
    values: [f64; 8],
    /// A bit for each corner that is inside.
    case: u8,
}

impl Cube {
    #[inline]
    pub fn crossed(origin: IVec3, field: impl Fn(IVec3) -> f64) -> Option<Self> {
        let (mut values, mut case) = ([0.0; 8], 0);
        for (corner, value) in (0..).zip(&mut values) {
            *value = field(origin + offset(corner));
            case |= u8::from(*value > 0.0) << corner;
        }
        (case != 0 && case != u8::MAX).then_some(Self { origin, values, case })
    }
}

/// The surface around the positive values of a field, built cube by cube in grid coordinates.
#[derive(Default)]
pub struct Contour {
    pub mesh: Mesh,
    on_edge: FxHashMap<(IVec3, u8), u32>,
}

impl Contour {
    /// Adds the cube whose lowest corner is `origin`.
    #[inline]
    pub fn add_cube(&mut self, origin: IVec3, field: impl Fn(IVec3) -> f64) {
        if let Some(cube) = Cube::crossed(origin, field) {
            self.add(&cube);
        }
    }

    /// Promises that no more cubes come below this level, which keeps the table of edges small.
    pub fn close_below(&mut self, level: i32) {
        self.on_edge.retain(|(start, _), _| start.z >= level);
    }

    pub fn add(&mut self, &Cube { origin, values, case }: &Cube) {
        for Loop { edges, needs_centre } in &CASES[usize::from(case)] {
            let mut ring = [0; 12];
            for (vertex, &(corner, axis)) in ring.iter_mut().zip(edges) {
                let start = origin + offset(corner);
                *vertex = *self.on_edge.entry((start, axis)).or_insert_with(|| {
                    let (from, to) = (values[corner as usize], values[(corner | 1 << axis) as usize]);
                    let share = (from / (from - to)).clamp(MIN_SHARE, 1.0 - MIN_SHARE);
                    self.mesh
                        .vertices
                        .push(start.as_dvec3() + DVec3::AXES[axis as usize] * share);
                    self.mesh.vertices.len() as u32 - 1
                });
            }
            let ring = &ring[..edges.len()];
            if *needs_centre {
                let centre = self.mesh.vertices.len() as u32;
                let sum: DVec3 = ring.iter().map(|&vertex| self.mesh.vertices[vertex as usize]).sum();
                self.mesh.vertices.push(sum / ring.len() as f64);
                self.mesh
                    .triangles
                    .extend((0..ring.len()).map(|k| [centre, ring[k], ring[(k + 1) % ring.len()]]));
            } else {
                self.mesh
                    .triangles
                    .extend(ring[1..].windows(2).map(|pair| [ring[0], pair[0], pair[1]]));
            }
        }
    }
}

/// The surface around the positive values at the grid points from `min` to `max`. Points beyond count as outside.
pub fn isosurface(min: IVec3, max: IVec3, field: impl Fn(IVec3) -> f64) -> Mesh {
    let size = max - min + 3;
    let layer = |z: i32| -> Vec<f64> {
        let points = (0..size.x * size.y).map(|k| IVec3::new(min.x - 1 + k % size.x, min.y - 1 + k / size.x, z));
        points
            .map(|point| {
                if point.cmpge(min).all() && point.cmple(max).all() {
                    field(point)
                } else {
                    -1.0
                }
            })
            .collect()
    };
    let mut contour = Contour::default();
    let mut below = layer(min.z - 1);
    for z in min.z - 1..=max.z {
        let above = layer(z + 1);
        let value = |point: IVec3| {
            let layer = if point.z == z { &below } else { &above };
            layer[((point.y - min.y + 1) * size.x + point.x - min.x + 1) as usize]
        };
        for y in min.y - 1..=max.y {
            (min.x - 1..=max.x).for_each(|x| contour.add_cube(IVec3::new(x, y, z), value));
        }
        below = above;
    }
    contour.mesh
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ball_has_its_volume() {
        let ball = isosurface(IVec3::splat(-13), IVec3::splat(13), |point| 12.3 - point.as_dvec3().length());
        assert!((ball.volume() / (4.0 / 3.0 * std::f64::consts::PI * 12.3f64.powi(3)) - 1.0).abs() < 0.005);
    }

    #[test]
    fn every_case_is_closed_and_manifold() {
        for case in 1..=255 {
            let field = |point: IVec3| f64::from(case >> point.dot(IVec3::new(1, 2, 4)) & 1) - 0.5;
            let mesh = isosurface(IVec3::ZERO, IVec3::ONE, field);
            assert!(mesh.is_closed() && mesh.volume() > 0.0);
            let is_unique = |ends: &[u32]| ends.iter().enumerate().all(|(k, end)| !ends[..k].contains(end));
            assert!(mesh.vertex_neighbours().iter().all(is_unique));
        }
    }
}
