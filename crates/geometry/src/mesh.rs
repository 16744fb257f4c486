use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::tasks::LIGHT_ITEMS_PER_TASK;
use crate::{Bounds, DisjointSets, Groups, NONE, SystematicSample, running_totals, triangle};

/// Triangles that share vertices, counter-clockwise when seen from outside.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Mesh {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
}

#[derive(Debug, Clone, Copy)]
pub struct SurfacePoint {
    pub point: DVec3,
    pub normal: DVec3,
}

impl Mesh {
    #[inline]
    pub fn corners(&self, triangle: usize) -> [DVec3; 3] {
        let [a, b, c] = self.triangles[triangle];
        [
            self.vertices[a as usize],
            self.vertices[b as usize],
            self.vertices[c as usize],
        ]
    }

    pub fn faces(&self) -> impl Iterator<Item = [DVec3; 3]> + Clone + '_ {
        (0..self.triangles.len()).map(|triangle| self.corners(triangle))
    }

    pub fn par_faces(&self) -> impl IndexedParallelIterator<Item = [DVec3; 3]> + '_ {
        let triangles = (0..self.triangles.len())
            .into_par_iter()
            .with_min_len(LIGHT_ITEMS_PER_TASK);
        triangles.map(|triangle| self.corners(triangle))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.vertices.iter().copied())
    }

    pub fn area(&self) -> f64 {
        self.faces().map(|face| triangle::area_vector(face).length()).sum()
    }

    /// Negative where the triangles face inwards.
    pub fn volume(&self) -> f64 {
        let origin = self.bounds().centre();
        self.faces()
            .map(|face| (face[0] - origin).dot(triangle::area_vector(face)))
            .sum::<f64>()
            / 3.0
    }

    /// Points spread evenly over the area, each with its triangle.
    pub fn sampled(&self, count: usize) -> Vec<(usize, DVec3)> {
        self.sampled_by(&self.running_areas(), count)
    }

    pub(super) fn running_areas(&self) -> Vec<f64> {
        running_totals(
            self.par_faces()
                .map(|face| triangle::area_vector(face).length())
                .collect(),
        )
    }

    pub(super) fn sampled_by(&self, running_areas: &[f64], count: usize) -> Vec<(usize, DVec3)> {
        let place = |(face, cube): (usize, DVec3)| {
            let [a, b, c] = self.corners(face);
            (face, a.lerp(b.lerp(c, cube.y), cube.x.sqrt()))
        };
        SystematicSample::new(running_areas, count).iter().map(place).collect()
    }

    /// The points of [`Self::sampled`], each with its normal.
    pub fn surface_points(&self, count: usize) -> Vec<SurfacePoint> {
        self.with_normals(self.sampled(count))
    }

    pub(super) fn with_normals(&self, points: Vec<(usize, DVec3)>) -> Vec<SurfacePoint> {
        let with_normal = |(face, point): (usize, DVec3)| SurfacePoint { point, normal: self.normal(face) };
        points.into_iter().map(with_normal).collect()
    }

    /// Zero for a triangle with no area.
    pub fn normal(&self, triangle: usize) -> DVec3 {
        triangle::area_vector(self.corners(triangle)).normalize_or_zero()
    }

    /// Unit normals, weighted by area.
    pub fn vertex_normals(&self) -> Vec<DVec3> {
        let mut normals = vec![DVec3::ZERO; self.vertices.len()];
        for (indices, face) in self.triangles.iter().zip(self.faces()) {
            let area = triangle::area_vector(face);
            indices.iter().for_each(|&vertex| normals[vertex as usize] += area);
        }
        normals
            .into_iter()
            .map(|normal| normal.normalize_or(DVec3::Z))
            .collect()
    }

    /// For each vertex, the ends of the edges that leave it: on a closed surface, each neighbour once.
    pub fn vertex_neighbours(&self) -> Groups<u32> {
        Groups::new(self.vertices.len(), self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]))
    }

    /// Values at the vertices, each replaced by the mean over itself and its neighbours, `rounds` times.
    pub fn blurred<T: Copy + Send + Sync + std::iter::Sum + std::ops::Div<f64, Output = T>>(
        &self,
        mut values: Vec<T>,
        rounds: usize,
    ) -> Vec<T> {
        let neighbours = self.vertex_neighbours();
        for _ in 0..rounds {
            let mean = |(vertex, own): (usize, &T)| {
                let around = &neighbours[vertex as u32];
                around
                    .iter()
                    .map(|&other| values[other as usize])
                    .chain([*own])
                    .sum::<T>()
                    / (around.len() + 1) as f64
            };
            let in_tasks = values.par_iter().enumerate().with_min_len(LIGHT_ITEMS_PER_TASK);
            values = in_tasks.map(mean).collect();
        }
        values
    }

    pub fn append(&mut self, other: &Mesh) {
        let offset = self.vertices.len() as u32;
        self.vertices.extend_from_slice(&other.vertices);
        self.triangles.extend(
            other
                .triangles
                .iter()
                .map(|triangle| triangle.map(|vertex| vertex + offset)),
        );
    }

    /// Like [`Self::append`], but avoids the copy if this mesh is still empty.
    pub fn absorb(&mut self, other: Mesh) {
        if self.vertices.is_empty() { *self = other } else { self.append(&other) }
    }

    pub fn joined<'a>(parts: impl IntoIterator<Item = &'a Mesh>) -> Mesh {
        let mut whole = Mesh::default();
        parts.into_iter().for_each(|part| whole.append(part));
        whole
    }

    pub fn transform(&mut self, map: impl Fn(DVec3) -> DVec3) {
        self.vertices.iter_mut().for_each(|vertex| *vertex = map(*vertex));
    }

    pub fn flip(&mut self) {
        self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }

    /// The chosen triangles, with only the vertices that they use.
    pub fn filtered(&self, keep: impl Fn(usize) -> bool) -> Mesh {
        self.extract((0..self.triangles.len()).filter(|&triangle| keep(triangle)), &mut vec![NONE; self.vertices.len()])
    }

    /// The connected components: parts that share no vertex.
    pub fn shells(&self) -> Vec<Mesh> {
        let (labels, count) = self.joined_vertices().labels();
        let members = self
            .triangles
            .iter()
            .enumerate()
            .map(|(index, triangle)| (labels[triangle[0] as usize], index));
        let mut renumbered = vec![NONE; self.vertices.len()];
        let members = Groups::new(count, members);
        let shells = members.iter().filter(|members| !members.is_empty());
        shells
            .map(|members| self.extract(members.iter().copied(), &mut renumbered))
            .collect()
    }

    /// Whether triangles join all its vertices.
    pub fn is_one_shell(&self) -> bool {
        self.joined_vertices().labels().1 == 1
    }

    fn joined_vertices(&self) -> DisjointSets {
        let mut sets = DisjointSets::new(self.vertices.len());
        for &[a, b, c] in &self.triangles {
            sets.join(a, b);
            sets.join(a, c);
        }
        sets
    }

    fn extract(&self, triangles: impl Iterator<Item = usize>, renumbered: &mut [u32]) -> Mesh {
        let mut vertices = Vec::new();
        let mut renumber = |vertex: u32| {
            if renumbered[vertex as usize] == NONE {
                renumbered[vertex as usize] = vertices.len() as u32;
                vertices.push(self.vertices[vertex as usize]);
            }
            renumbered[vertex as usize]
        };
        let triangles = triangles
            .map(|triangle| self.triangles[triangle].map(&mut renumber))
            .collect();
        Mesh { vertices, triangles }
    }

    /// The same surface with edges halved until none is longer than `max_edge`. Existing vertices keep their numbers.
    /// Whether an edge is split depends on that edge alone, so no cracks open.
    pub fn subdivided(&self, max_edge: f64) -> Mesh {
        let mut fine = Mesh {
            vertices: self.vertices.clone(),
            triangles: Vec::with_capacity(self.triangles.len()),
        };
        let mut midpoints = FxHashMap::default();
        let mut pending = Vec::new();
        for &triangle in &self.triangles {
            pending.push(triangle);
            while let Some(mut corners) = pending.pop() {
                let [a, b, c] = corners.map(|vertex| fine.vertices[vertex as usize]);
                let lengths = DVec3::new(a.distance_squared(b), b.distance_squared(c), c.distance_squared(a));
                if lengths.max_element() <= max_edge * max_edge {
                    fine.triangles.push(corners);
                    continue;
                }
                corners.rotate_left(lengths.max_position());
                let [a, b, c] = corners;
                let middle = *midpoints.entry((a.min(b), a.max(b))).or_insert_with(|| {
                    fine.vertices
                        .push((fine.vertices[a as usize] + fine.vertices[b as usize]) / 2.0);
                    fine.vertices.len() as u32 - 1
                });
                pending.extend([[a, middle, c], [middle, b, c]]);
            }
        }
        fine
    }

    /// Whether every edge is used as often in one direction as in the other.
    pub fn is_closed(&self) -> bool {
        let edges = self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        let mut leaving = self.vertex_neighbours();
        let mut arriving: Groups<u32> = Groups::new(self.vertices.len(), edges.map(|(from, to)| (to, from)));
        (0..self.vertices.len() as u32).all(|vertex| {
            leaving.get_mut(vertex).sort_unstable();
            arriving.get_mut(vertex).sort_unstable();
            leaving[vertex] == arriving[vertex]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::shapes;
    use super::*;

    #[test]
    fn subdividing_keeps_the_solid_and_bounds_the_edges() {
        let fine = shapes::cuboid(DVec3::new(1.0, 2.0, 7.0)).subdivided(0.6);
        assert!(fine.is_closed());
        assert!((fine.volume() - 14.0).abs() < 1e-9 && (fine.area() - 46.0).abs() < 1e-9);
        assert!(
            fine.faces()
                .all(|[a, b, c]| a.distance(b).max(b.distance(c)).max(c.distance(a)) <= 0.6)
        );
    }

    #[test]
    fn shells_come_apart() {
        let parts = [shapes::cuboid(DVec3::ONE), shapes::torus(3.0, 1.0, 12, 8)];
        let counts: Vec<_> = Mesh::joined(&parts)
            .shells()
            .iter()
            .map(|shell| shell.triangles.len())
            .collect();
        assert_eq!(counts, [12, 192]);
    }
}
