//! The cells of VTK's formats. A mesh of volume cells gives its boundary: the faces that only one cell has.

use coraxis_geometry::NONE;
use coraxis_geometry::progress::Progress;
use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::centrelines::{self, Centreline};
use crate::error::{Fault, MAX_TRIANGLES, damaged};
use crate::source::{PointKey, SourceBuilder, SourceMesh, look_up};

/// VTK's numbers for types of cell.
pub const POLYLINE: f64 = 4.0;
pub const STRIP: f64 = 6.0;
pub const POLYGON: f64 = 7.0;

/// The corners of each face, in order round it.
type Faces = &'static [&'static [usize]];
const TETRAHEDRON: Faces = &[&[0, 1, 3], &[1, 2, 3], &[2, 0, 3], &[0, 2, 1]];
const VOXEL: Faces = &[
    &[0, 4, 6, 2],
    &[1, 3, 7, 5],
    &[0, 1, 5, 4],
    &[2, 6, 7, 3],
    &[0, 2, 3, 1],
    &[4, 5, 7, 6],
];
const HEXAHEDRON: Faces = &[
    &[0, 4, 7, 3],
    &[1, 2, 6, 5],
    &[0, 1, 5, 4],
    &[3, 7, 6, 2],
    &[0, 3, 2, 1],
    &[4, 5, 6, 7],
];
const WEDGE: Faces = &[&[0, 1, 2], &[3, 5, 4], &[0, 3, 4, 1], &[1, 4, 5, 2], &[2, 5, 3, 0]];
const PYRAMID: Faces = &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]];

/// A curved cell lists its corners first, and is taken as straight.
fn faces_of(kind: f64) -> Option<Faces> {
    match kind as i64 {
        10 | 24 | 71 | 78 => Some(TETRAHEDRON),
        11 => Some(VOXEL),
        12 | 25 | 29 | 33 | 72 | 79 => Some(HEXAHEDRON),
        13 | 26 | 31 | 32 | 73 | 80 => Some(WEDGE),
        14 | 27 => Some(PYRAMID),
        _ => None,
    }
}

/// Whether an array holds the radii of centrelines, by the names that VMTK, 3D Slicer and SimVascular give it.
pub fn is_radius(name: &[u8]) -> bool {
    [&b"MaximumInscribedSphereRadius"[..], b"Radius"]
        .iter()
        .any(|known| name.eq_ignore_ascii_case(known))
}

/// The lists of point indices of a set of cells, in one array.
#[derive(Default)]
pub struct Cells {
    /// Where each cell starts in `connectivity`, beginning with 0, and then where the last ends.
    pub offsets: Vec<f64>,
    pub connectivity: Vec<f64>,
}

/// Takes the cells of a file, which may come in several sections and pieces.
#[derive(Default)]
pub struct CellReader {
    pub builder: SourceBuilder,
    /// The radius at each point of the lines that are added next.
    pub radii: Option<Vec<f64>>,
    /// They count only in a file that has no faces.
    lines: Vec<Centreline>,
    /// The index in `points` of each position. Equal points are merged, as some writers repeat them for each cell or
    /// piece.
    numbers: FxHashMap<PointKey, u32>,
    points: Vec<DVec3>,
    /// The faces that have been seen once, keyed by their sorted corners. A triangle's fourth corner is `NONE`.
    boundary: FxHashMap<[u32; 4], [u32; 4]>,
}

impl CellReader {
    pub fn add_all_as(&mut self, cells: &Cells, points: &[DVec3], kind: f64, progress: &Progress) -> Result<(), Fault> {
        self.add(cells, points, &vec![kind; cells.offsets.len().saturating_sub(1)], progress)
    }

    pub fn add(&mut self, cells: &Cells, points: &[DVec3], types: &[f64], progress: &Progress) -> Result<(), Fault> {
        if types.len() != cells.offsets.len().saturating_sub(1) {
            return Err(damaged("it has more or fewer cell types than cells"));
        }
        // In a mesh that has volume cells, surface cells only mark parts of the boundary.
        let is_volume = types.iter().any(|&kind| faces_of(kind).is_some());
        for (ends, &kind) in cells.offsets.windows(2).zip(types) {
            progress.check()?;
            let cell = cells.connectivity.get(ends[0] as usize..ends[1] as usize);
            let cell = cell.ok_or_else(|| damaged("its cell offsets do not fit its connectivity"))?;
            match (faces_of(kind), kind as i64, cell) {
                (Some(faces), ..) => self.add_solid(faces, cell, points)?,
                (_, 3 | 4, _) if !is_volume => {
                    let radius = |&index: &f64| self.radii.as_ref()?.get(index as usize).copied();
                    let points = cell
                        .iter()
                        .map(|&index| look_up(points, index))
                        .collect::<Result<_, _>>()?;
                    self.lines
                        .push(Centreline { points, radii: cell.iter().map(radius).collect() });
                }
                (_, 0..=4 | 21 | 68, _) => {}
                (_, 5..=9 | 22 | 23 | 28 | 34 | 69 | 70, _) if is_volume => {}
                (_, 5 | 7 | 9, _) => self.builder.indexed_polygon(points, cell)?,
                (_, 6, _) => self.builder.strip(points, cell)?,
                (_, 8, &[a, b, c, d]) => self.builder.indexed_polygon(points, &[a, b, d, c])?,
                (_, 22 | 34 | 69, &[a, b, c, ..]) => self.builder.indexed_polygon(points, &[a, b, c])?,
                (_, 23 | 28 | 70, &[a, b, c, d, ..]) => self.builder.indexed_polygon(points, &[a, b, c, d])?,
                (_, other, _) => return Err(Fault::Unsupported(format!("VTK's cell type {other}"))),
            }
        }
        Ok(())
    }

    fn add_solid(&mut self, faces: Faces, cell: &[f64], points: &[DVec3]) -> Result<(), Fault> {
        let count = faces
            .iter()
            .flat_map(|face| face.iter())
            .max()
            .map_or(0, |last| last + 1);
        let (mut places, mut numbers) = ([DVec3::ZERO; 8], [NONE; 8]);
        for (corner, &index) in cell
            .get(..count)
            .ok_or_else(|| damaged("a cell lacks corners"))?
            .iter()
            .enumerate()
        {
            places[corner] = look_up(points, index)?;
            numbers[corner] = *self.numbers.entry(places[corner].into()).or_insert_with(|| {
                self.points.push(places[corner]);
                self.points.len() as u32 - 1
            });
        }
        // Writers disagree on which way round a cell is listed.
        let area =
            |face: &[usize]| (places[face[2]] - places[face[0]]).cross(places[face[face.len() - 1]] - places[face[1]]);
        let is_inverted = faces
            .iter()
            .map(|face| area(face).dot(places[face[0]] - places[0]))
            .sum::<f64>()
            < 0.0;
        for face in faces {
            let mut corners = [NONE; 4];
            face.iter()
                .zip(&mut corners)
                .for_each(|(&corner, number)| *number = numbers[corner]);
            if is_inverted {
                corners[..face.len()].reverse();
            }
            let mut key = corners;
            key.sort_unstable();
            if self.boundary.remove(&key).is_none() {
                self.boundary.insert(key, corners);
            }
        }
        match self.boundary.len() as u64 {
            count if count > MAX_TRIANGLES => Err(Fault::TooManyTriangles(count)),
            _ => Ok(()),
        }
    }

    pub fn finish(mut self, format: &str, progress: &Progress) -> Result<SourceMesh, Fault> {
        let mut boundary: Vec<[u32; 4]> = self.boundary.into_values().collect();
        boundary.sort_unstable();
        for face in boundary {
            let corners = face.iter().filter_map(|&number| self.points.get(number as usize));
            self.builder.polygon(&mut corners.copied().collect())?;
        }
        match self.builder.is_empty() {
            true => centrelines::as_tubes(self.lines, self.builder, format, None, progress),
            false => self.builder.finish(format),
        }
    }
}
