//! A mesh with fewer triangles and the same picture, made by quadric edge collapses (Garland and Heckbert 1998).

use optimesh::simplifier::{self, Attributes, SimplifyTarget, VertexData};
use rustc_hash::FxHashMap;

use super::{Geometry, Vertex};

/// A step of 1 in each attribute counts as this many millimetres of error: the key, the size, and the four marks.
const ATTRIBUTE_MM: [f32; 6] = [0.3, 0.3, 1.0, 1.0, 1.0, 1.0];

fn attributes(vertex: &Vertex) -> [f32; 6] {
    let [hatching, dots, shadow, unknown] = vertex.marks.map(|mark| f32::from(mark) / 255.0);
    [vertex.key, vertex.size_mm, hatching, dots, shadow, unknown]
}

impl Geometry {
    /// No vertex moves, and open edges stay as they are, so the mesh gets no crack.
    pub fn simplified(&self, error_mm: f32) -> Self {
        // The simplifier takes even an unused copy of a vertex for a seam, and keeps it.
        self.with_only(&self.welded_indices()).collapsed(error_mm)
    }

    fn collapsed(&self, error_mm: f32) -> Self {
        let count = self.vertices.len();
        let positions: Vec<[f32; 3]> = self.vertices.iter().map(|vertex| vertex.position).collect();
        let values: Vec<[f32; 6]> = self.vertices.iter().map(attributes).collect();
        let vertices = VertexData {
            positions: positions.as_flattened(),
            count,
            stride: size_of::<[f32; 3]>(),
        };
        // The simplifier weighs attributes against a mesh of size 1.
        let size_mm = simplifier::simplify_scale(vertices.positions, count, vertices.stride);
        let weighted = Attributes {
            data: values.as_flattened(),
            stride: size_of::<[f32; 6]>(),
            weights: &ATTRIBUTE_MM.map(|mm| mm / size_mm),
            count: ATTRIBUTE_MM.len(),
        };
        let target = SimplifyTarget {
            target_index_count: 0,
            target_error: error_mm,
            options: simplifier::SIMPLIFY_LOCK_BORDER | simplifier::SIMPLIFY_ERROR_ABSOLUTE,
        };
        let mut kept = vec![0; self.indices.len()];
        let (length, _) =
            simplifier::simplify_with_attributes(&mut kept, &self.indices, &vertices, &weighted, None, &target);
        let mut ordered = vec![0; length];
        optimesh::vcacheoptimizer::optimize_vertex_cache(&mut ordered, &kept[..length], count);
        self.with_only(&ordered)
    }

    /// Vertices with one position and one key become one. Those with different keys are the two sides of a border.
    fn welded_indices(&self) -> Vec<u32> {
        let mut first_of = FxHashMap::default();
        let first = |(index, vertex): (u32, &Vertex)| {
            *first_of
                .entry((vertex.position.map(f32::to_bits), vertex.key.to_bits()))
                .or_insert(index)
        };
        let firsts: Vec<u32> = (0..).zip(&self.vertices).map(first).collect();
        self.indices.iter().map(|&index| firsts[index as usize]).collect()
    }

    /// These triangles, with their vertices in the order of first use.
    fn with_only(&self, indices: &[u32]) -> Self {
        let (mut vertices, mut numbers) = (Vec::new(), vec![None; self.vertices.len()]);
        let number = |&index: &u32| {
            *numbers[index as usize].get_or_insert_with(|| {
                vertices.push(self.vertices[index as usize]);
                vertices.len() as u32 - 1
            })
        };
        let indices = indices.iter().map(number).collect();
        Self { vertices, indices, is_lines: false }
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    /// A ball of radius 30 mm, whose northern half has another key than its southern.
    fn two_coloured_ball() -> Geometry {
        const STEPS: u32 = 160;
        let mut ball = Geometry::default();
        for (row, column) in (0..STEPS).flat_map(|row| (0..2 * STEPS).map(move |column| (row, column))) {
            let corner = |(down, along): (u32, u32)| {
                let [polar, around] = [row + down, (column + along) % (2 * STEPS)]
                    .map(|step| std::f32::consts::PI * step as f32 / STEPS as f32);
                let ring = if (row + down) % STEPS == 0 { 0.0 } else { polar.sin() };
                let position = 30.0 * Vec3::new(ring * around.cos() + 0.0, ring * around.sin() + 0.0, polar.cos());
                Vertex {
                    position: position.to_array(),
                    key: if row < STEPS / 2 { 3.0 } else { 400.0 },
                    ..Vertex::default()
                }
            };
            for corners in [[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]] {
                let [a, b, c] = corners.map(corner);
                if a.position != c.position && b.position != c.position {
                    ball.vertices.extend([a, b, c]);
                }
            }
        }
        ball.indices = (0..ball.vertices.len() as u32).collect();
        ball
    }

    #[test]
    fn a_simplified_ball_is_closed_and_round_and_keeps_its_border() {
        let (ball, error_mm) = (two_coloured_ball(), 0.1);
        let simple = ball.simplified(error_mm);
        assert!(simple.indices.len() * 10 < ball.indices.len());
        let mut balance = FxHashMap::<_, i32>::default();
        for corners in simple.indices.as_chunks::<3>().0 {
            let corners = corners.map(|index| simple.vertices[index as usize]);
            let middle = corners.iter().map(|corner| Vec3::from(corner.position)).sum::<Vec3>() / 3.0;
            // The simplifier's error is a mean over the faces that a vertex stands for.
            assert!(30.0 - middle.length() < 3.0 * error_mm, "{middle}");
            assert!(corners.iter().all(|corner| (corner.key == 3.0) == (middle.z > 0.0)));
            for side in 0..3 {
                let [from, to] = [side, (side + 1) % 3].map(|corner| corners[corner].position.map(f32::to_bits));
                *balance.entry((from.min(to), from.max(to))).or_default() += if from < to { 1 } else { -1 };
            }
        }
        assert!(balance.values().all(|&sum| sum == 0));
    }
}
