//! The generalised winding number, with far triangles summed as dipoles (Barill et al., "Fast winding numbers for
//! soups and clouds", 2018). It is 1 inside a closed surface and 0 outside, and degrades gently with its faults.

use std::f64::consts::PI;

use glam::DVec3;

use super::{Bvh, Mesh, triangle};

/// A group of triangles counts as far beyond this many of its radii.
const FAR_RADII: f64 = 1.6;
const LONGEST_EDGE_PARTS: f64 = 40.0;

#[derive(Clone, Copy, Default)]
struct Dipole {
    centre: DVec3,
    area_vector: DVec3,
    area: f64,
    far_squared: f64,
}

pub struct Winding {
    bvh: Bvh,
    dipoles: Vec<Dipole>,
}

impl Winding {
    pub fn new(mesh: &Mesh) -> Self {
        // A long triangle is near everything, so it could never be summed with others.
        let bvh = Bvh::new(mesh.subdivided(mesh.bounds().diagonal() / LONGEST_EDGE_PARTS));
        let mut dipoles = vec![Dipole::default(); bvh.nodes.len()];
        for (index, node) in bvh.nodes.iter().enumerate().rev() {
            let mut sum = Dipole::default();
            let mut add = |centre: DVec3, area_vector: DVec3, area: f64| {
                sum.centre += centre * area;
                sum.area_vector += area_vector;
                sum.area += area;
            };
            if node.second_child == 0 {
                for face in bvh.leaf(index).map(|triangle| bvh.mesh.corners(triangle)) {
                    let area_vector = triangle::area_vector(face);
                    add(triangle::centroid(face), area_vector, area_vector.length());
                }
            } else {
                for child in [dipoles[index + 1], dipoles[node.second_child as usize]] {
                    add(child.centre, child.area_vector, child.area);
                }
            }
            sum.centre = if sum.area > 0.0 { sum.centre / sum.area } else { node.bounds.centre() };
            let corner = (node.bounds.max - sum.centre).max(sum.centre - node.bounds.min);
            sum.far_squared = FAR_RADII * FAR_RADII * corner.length_squared();
            dipoles[index] = sum;
        }
        Self { bvh, dipoles }
    }

    pub fn number(&self, point: DVec3) -> f64 {
        self.solid_angle(0, point) / (4.0 * PI)
    }

    pub fn contains(&self, point: DVec3) -> bool {
        self.number(point) > 0.5
    }

    fn solid_angle(&self, node: usize, point: DVec3) -> f64 {
        let dipole = &self.dipoles[node];
        let offset = dipole.centre - point;
        let distance_squared = offset.length_squared();
        if distance_squared > dipole.far_squared {
            return offset.dot(dipole.area_vector) / (distance_squared * distance_squared.sqrt());
        }
        match self.bvh.nodes[node].second_child {
            0 => self
                .bvh
                .leaf(node)
                .map(|face| triangle::solid_angle(self.bvh.mesh.corners(face), point))
                .sum(),
            second => self.solid_angle(node + 1, point) + self.solid_angle(second as usize, point),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::shapes;
    use super::*;

    #[test]
    fn is_one_inside_a_torus_and_zero_outside() {
        let winding = Winding::new(&shapes::torus(5.0, 2.0, 60, 30));
        let mut random = fastrand::Rng::with_seed(3);
        for point in (0..1000).map(|_| shapes::random_point(&mut random) * 7.0) {
            let depth = 2.0 - (point.truncate().length() - 5.0).hypot(point.z);
            assert!(depth.abs() < 0.03 || (winding.number(point) - f64::from(depth > 0.0)).abs() < 0.2);
        }
    }
}
