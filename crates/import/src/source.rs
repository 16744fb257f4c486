//! A surface as it was read, before any repair.

use std::hash::{BuildHasher, Hash, Hasher};

use coraxis_geometry::{Mesh, NONE};
use glam::DVec3;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use crate::error::{Fault, MAX_TRIANGLES, damaged};
use crate::notice::{Notice, NoticeKind, counted};

/// No unit puts a heart this far from the origin.
const MAX_COORDINATE: f64 = 1e9;
/// If more than one triangle in this many is invalid, the file is refused as damaged.
const TRIANGLES_FOR_EACH_INVALID: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum CoordinateFrame {
    Lps,
    Ras,
}

impl CoordinateFrame {
    /// Finds 3D Slicer's tag in a header or comment.
    fn tagged_in(header: &[u8]) -> Option<Self> {
        let has = |tag: &[u8]| header.windows(tag.len()).any(|window| window.eq_ignore_ascii_case(tag));
        if has(b"SPACE=RAS") {
            Some(Self::Ras)
        } else {
            has(b"SPACE=LPS").then_some(Self::Lps)
        }
    }

    /// RAS and LPS differ by a half turn about z, so this converts either way.
    pub fn half_turn(point: DVec3) -> DVec3 {
        DVec3::new(-point.x, -point.y, point.z)
    }
}

/// What a surface stands for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SurfaceOrigin {
    #[default]
    Segmented,
    /// Tubes around centrelines, with their radii.
    Centrelines,
    /// Tubes of one width around centrelines that have no radii. They say nothing of the lumen.
    BareCentrelines,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct SourceMesh {
    /// Its coordinates are finite, and identical vertices are merged.
    pub mesh: Mesh,
    pub format: String,
    pub origin: SurfaceOrigin,
    pub triangles_read: usize,
    pub frame: Option<CoordinateFrame>,
    /// Whether its file states millimetres, as a label map does. Otherwise its unit is unknown.
    pub is_in_mm: bool,
    /// The step from one slice to the next, along their normal. It is set only for a surface that was made from thick
    /// slices which show a ventricle's rings.
    pub slice_step_mm: Option<DVec3>,
    /// The file's named groups, in the order of their triangles. They are never saved.
    pub groups: Vec<TriangleGroup>,
    pub notices: Vec<Notice>,
}

/// A named range of triangles, from `first_triangle` up to the next group's first.
#[derive(Debug, Clone, PartialEq)]
pub struct TriangleGroup {
    pub name: String,
    pub first_triangle: usize,
}

/// A point's bits, as the key of a hash table.
#[derive(PartialEq, Eq)]
pub struct PointKey([u64; 3]);

impl From<DVec3> for PointKey {
    #[inline]
    fn from(point: DVec3) -> Self {
        // Adding zero turns -0.0 into 0.0.
        Self([
            (point.x + 0.0).to_bits(),
            (point.y + 0.0).to_bits(),
            (point.z + 0.0).to_bits(),
        ])
    }
}

impl Hash for PointKey {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Values that came from `f32` end in 29 zero bits, which the hash function needs mixed away.
        self.0.iter().for_each(|bits| state.write_u64(bits ^ bits >> 29));
    }
}

#[inline(always)]
fn hash(point: DVec3) -> u64 {
    FxBuildHasher.hash_one(PointKey::from(point))
}

/// Collects the faces that a reader finds.
#[derive(Default)]
pub struct SourceBuilder {
    mesh: Mesh,
    /// The vertices' indices, hashed by position. Without the coordinates the table is a seventh of the size, and stays
    /// in the processor's cache.
    vertex_table: HashTable<u32>,
    invalid: usize,
    frame: Option<CoordinateFrame>,
    /// The factor by which 3D Slicer scaled the mesh on export.
    scale: Option<f64>,
    groups: Vec<TriangleGroup>,
    pub notices: Vec<Notice>,
}

impl SourceBuilder {
    /// Finds 3D Slicer's tags in a header or comment.
    pub fn read_tags(&mut self, text: &[u8]) {
        const TAG: &[u8] = b"SCALE=";
        let frame = CoordinateFrame::tagged_in(text);
        // Other programs use the word too, but Slicer writes it only beside the frame.
        let after_tag = text
            .windows(TAG.len())
            .position(|window| window == TAG)
            .filter(|_| frame.is_some());
        let scale = after_tag.and_then(|start| {
            let number = text[start + TAG.len()..]
                .split(|byte| !b"0123456789.eE+-".contains(byte))
                .next()?;
            str::from_utf8(number)
                .ok()?
                .parse()
                .ok()
                .filter(|scale| (1e-6..=1e6).contains(scale))
        });
        (self.frame, self.scale) = (self.frame.or(frame), self.scale.or(scale));
    }

    pub fn is_empty(&self) -> bool {
        self.mesh.triangles.len() + self.invalid == 0
    }

    pub fn begin_group(&mut self, name: &[u8]) {
        let first_triangle = self.mesh.triangles.len();
        self.groups.pop_if(|last| last.first_triangle == first_triangle);
        let name = String::from_utf8_lossy(name.trim_ascii())
            .chars()
            .filter(|letter| !letter.is_control())
            .collect();
        self.groups.push(TriangleGroup { name, first_triangle });
    }

    pub fn reserve(&mut self, triangles: usize) {
        self.mesh.triangles.reserve(triangles);
        let (vertices, expected) = (&mut self.mesh.vertices, triangles / 2 + triangles / 8);
        vertices.reserve(expected);
        self.vertex_table
            .reserve(expected, |&vertex| hash(vertices[vertex as usize]));
    }

    #[inline(always)]
    fn vertex(&mut self, point: DVec3) -> u32 {
        if !point.abs().cmplt(DVec3::splat(MAX_COORDINATE)).all() {
            return NONE;
        }
        let vertices = &mut self.mesh.vertices;
        if let Some(&known) = self
            .vertex_table
            .find(hash(point), |&vertex| vertices[vertex as usize] == point)
        {
            return known;
        }
        let number = vertices.len() as u32;
        vertices.push(point);
        self.vertex_table
            .insert_unique(hash(point), number, |&vertex| hash(vertices[vertex as usize]));
        number
    }

    #[inline]
    pub fn triangle(&mut self, [a, b, c]: [DVec3; 3]) -> Result<(), Fault> {
        let triangle = [self.vertex(a), self.vertex(b), self.vertex(c)];
        if triangle.contains(&NONE) {
            self.invalid += 1;
        } else {
            self.mesh.triangles.push(triangle);
        }
        match (self.mesh.triangles.len() + self.invalid) as u64 {
            count if count > MAX_TRIANGLES => Err(Fault::TooManyTriangles(count)),
            _ => Ok(()),
        }
    }

    /// Appends the triangles of a builder that read the next part of the same file.
    pub fn append(&mut self, next: Self) {
        let numbers: Vec<u32> = next.mesh.vertices.iter().map(|&point| self.vertex(point)).collect();
        let renumbered = |triangle: &[u32; 3]| triangle.map(|vertex| numbers[vertex as usize]);
        self.mesh.triangles.extend(next.mesh.triangles.iter().map(renumbered));
        self.invalid += next.invalid;
    }

    /// Triangulates by ear clipping, so that a concave polygon comes out right.
    pub fn polygon(&mut self, corners: &mut Vec<DVec3>) -> Result<(), Fault> {
        // Ear clipping is cubic at worst; a polygon this large is a convex cap.
        const MAX_CLIPPED: usize = 200;
        let normal: DVec3 = corners
            .windows(2)
            .map(|pair| (pair[0] - corners[0]).cross(pair[1] - corners[0]))
            .sum();
        let is_left = |a: DVec3, b: DVec3, point: DVec3| (b - a).cross(point - a).dot(normal) >= 0.0;
        while corners.len() >= 3 {
            let count = corners.len();
            let ear = |tip: usize| {
                [
                    corners[(tip + count - 1) % count],
                    corners[tip],
                    corners[(tip + 1) % count],
                ]
            };
            let is_ear = |&tip: &usize| {
                let [a, b, c] = ear(tip);
                let is_within =
                    |p: &DVec3| ![a, b, c].contains(p) && is_left(a, b, *p) && is_left(b, c, *p) && is_left(c, a, *p);
                !is_left(a, c, b) && !corners.iter().any(is_within)
            };
            let tip = (1..count)
                .take_while(|_| (4..=MAX_CLIPPED).contains(&count))
                .find(is_ear)
                .unwrap_or(count - 2);
            self.triangle(ear(tip))?;
            corners.remove(tip);
        }
        corners.clear();
        Ok(())
    }

    pub fn indexed_polygon(&mut self, points: &[DVec3], indices: &[f64]) -> Result<(), Fault> {
        match *indices {
            [a, b, c] => self.triangle([look_up(points, a)?, look_up(points, b)?, look_up(points, c)?]),
            _ => self.polygon(
                &mut indices
                    .iter()
                    .map(|&index| look_up(points, index))
                    .collect::<Result<_, _>>()?,
            ),
        }
    }

    pub fn strip(&mut self, points: &[DVec3], indices: &[f64]) -> Result<(), Fault> {
        indices
            .windows(3)
            .enumerate()
            .try_for_each(|(k, w)| self.indexed_polygon(points, &[w[k % 2], w[1 - k % 2], w[2]]))
    }

    pub fn finish(mut self, format: &str) -> Result<SourceMesh, Fault> {
        let triangles_read = self.mesh.triangles.len() + self.invalid;
        if triangles_read == 0 {
            return Err(Fault::NoTriangles);
        }
        if self.invalid * TRIANGLES_FOR_EACH_INVALID > triangles_read {
            return Err(damaged(format!(
                "{} of its {triangles_read} triangles have no valid coordinates",
                self.invalid
            )));
        }
        if self.invalid > 0 {
            let message =
                format!("Left out {} whose coordinates are not valid numbers.", counted(self.invalid, "triangle"));
            self.notices.push(Notice::new(NoticeKind::InvalidCoordinates, message));
        }
        if let Some(scale) = self.scale.filter(|&scale| scale != 1.0) {
            self.mesh.transform(|point| point / scale);
            if self
                .mesh
                .vertices
                .iter()
                .any(|vertex| vertex.abs().max_element() >= MAX_COORDINATE)
            {
                return Err(damaged("its scale puts it impossibly far away"));
            }
            let message =
                format!("The header says that it was exported at {scale} times its size; restored the true size.");
            self.notices.push(Notice::new(NoticeKind::ScaleUndone, message));
        }
        Ok(SourceMesh {
            mesh: self.mesh,
            format: format.into(),
            origin: SurfaceOrigin::Segmented,
            triangles_read,
            frame: self.frame,
            is_in_mm: self.scale.is_some_and(|scale| scale != 1.0),
            slice_step_mm: None,
            groups: self.groups,
            notices: self.notices,
        })
    }
}

pub fn look_up(points: &[DVec3], index: f64) -> Result<DVec3, Fault> {
    let point = points.get(index as usize).filter(|_| index >= 0.0);
    point
        .copied()
        .ok_or_else(|| damaged(format!("a face uses vertex {index}, and there are only {}", points.len())))
}
