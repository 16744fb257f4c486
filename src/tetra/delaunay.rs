//! Bowyer–Watson insertion, in spatially sorted rounds of growing size (Amenta, Choi and Rote, 2003), on flat arrays
//! and with a table of edges to join the new cells (Marot, Pellerin and Remacle, 2019).

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::grid::CORNERS;
use super::triangulation::{Cell, Triangulation};
use crate::geometry::NONE;
use crate::progress::{Cancelled, Progress};

/// Cavities with more vertices than this are joined through a hash map.
const TABLE_SIDE: usize = 128;

/// `points` starts with the enclosing corners and goes on in spatial order.
pub fn triangulate(points: Vec<DVec3>, progress: &Progress) -> Result<Triangulation, Cancelled> {
    let count = points.len() as u32;
    let mut cells = Vec::with_capacity(points.len() * 9);
    cells.push(Cell { vertices: [0, 1, 2, 3], links: [NONE; 4] });
    let mut triangulation = Triangulation { cell_at: vec![0; points.len()], points, cells, free: Vec::new() };

    let mut random = fastrand::Rng::with_seed(0);
    let mut rounds = vec![Vec::new(); 17];
    (CORNERS..count).for_each(|vertex| rounds[random.u32(..).trailing_zeros() as usize / 2].push(vertex));

    let mut inserter = Inserter::default();
    let mut previous = 0;
    for (done, vertex) in rounds.into_iter().rev().flatten().enumerate() {
        if done % 1024 == 0 {
            progress.check()?;
        }
        let start = triangulation.walk(triangulation.cell_at[previous], triangulation.point(vertex), NONE, NONE);
        inserter.insert(&mut triangulation, vertex, start);
        previous = vertex as usize;
    }
    Ok(triangulation)
}

/// The memory that insertions share, so that none allocates.
#[derive(Default)]
pub struct Inserter {
    /// Per cell: `epoch` if it is in the cavity, `epoch + 1` if it was tested and is not.
    stamps: Vec<u32>,
    epoch: u32,
    cavity: Vec<u32>,
    /// The cavity's faces, each with its link to the cell outside.
    boundary: Vec<([u32; 3], u32)>,
    /// The new cells, with the local numbers of their outer face's vertices.
    created: Vec<(u32, [u32; 3])>,
    /// The vertices of the last cavity: only edges between these can have been lost.
    pub touched: Vec<u32>,
    local_number: Vec<u32>,
    table: Vec<u32>,
}

impl Inserter {
    /// `start` must be a cell that holds the vertex.
    pub fn insert(&mut self, triangulation: &mut Triangulation, vertex: u32, start: u32) {
        self.find_cavity(triangulation, vertex, start);
        self.fill_cavity(triangulation, vertex);
        self.join_new_cells(triangulation);
    }

    fn find_cavity(&mut self, triangulation: &Triangulation, vertex: u32, start: u32) {
        if self.stamps.len() < triangulation.cells.len() {
            self.stamps.resize(triangulation.cells.len() + 4096, 0);
        }
        self.epoch += 2;
        self.cavity.clear();
        self.boundary.clear();
        self.cavity.push(start);
        self.stamps[start as usize] = self.epoch;
        let mut next = 0;
        while let Some(cell) = self.cavity.get(next).map(|&cell| &triangulation.cells[cell as usize]) {
            next += 1;
            for face in 0..4 {
                let link = cell.links[face];
                if link != NONE {
                    let stamp = &mut self.stamps[(link >> 2) as usize];
                    if *stamp == self.epoch {
                        continue;
                    }
                    if *stamp < self.epoch {
                        if triangulation.conflicts(triangulation.cells[(link >> 2) as usize].vertices, vertex) {
                            *stamp = self.epoch;
                            self.cavity.push(link >> 2);
                            continue;
                        }
                        *stamp = self.epoch + 1;
                    }
                }
                self.boundary.push((cell.face(face), link));
            }
        }
    }

    fn fill_cavity(&mut self, triangulation: &mut Triangulation, vertex: u32) {
        self.local_number.resize(triangulation.points.len(), NONE);
        self.touched.drain(..).for_each(|vertex| self.local_number[vertex as usize] = NONE);
        self.cavity.iter().for_each(|&cell| triangulation.delete(cell));
        self.created.clear();
        for &([a, b, c], outer) in &self.boundary {
            let cell = triangulation.add(Cell { vertices: [a, b, c, vertex], links: [NONE, NONE, NONE, outer] });
            if outer != NONE {
                triangulation.cells[(outer >> 2) as usize].links[(outer & 3) as usize] = cell << 2 | 3;
            }
            let mut number = |corner: u32| {
                let number = &mut self.local_number[corner as usize];
                if *number == NONE {
                    *number = self.touched.len() as u32;
                    self.touched.push(corner);
                    triangulation.cell_at[corner as usize] = cell;
                }
                *number
            };
            self.created.push((cell, [number(a), number(b), number(c)]));
        }
        triangulation.cell_at[vertex as usize] = self.created[0].0;
    }

    /// Each edge of the cavity's surface belongs to two new cells, which run along it in opposite directions.
    fn join_new_cells(&mut self, triangulation: &mut Triangulation) {
        if self.touched.len() <= TABLE_SIDE {
            self.table.resize(TABLE_SIDE * TABLE_SIDE, NONE);
            let slot = |from: u32, to: u32| from as usize * TABLE_SIDE + to as usize;
            for &(cell, [a, b, c]) in &self.created {
                self.table[slot(b, c)] = cell << 2;
                self.table[slot(c, a)] = cell << 2 | 1;
                self.table[slot(a, b)] = cell << 2 | 2;
            }
            for &(cell, [a, b, c]) in &self.created {
                let links = [self.table[slot(c, b)], self.table[slot(a, c)], self.table[slot(b, a)]];
                triangulation.cells[cell as usize].links[..3].copy_from_slice(&links);
            }
        } else {
            let edges = |&(cell, [a, b, c]): &(u32, [u32; 3])| {
                [((b, c), cell << 2), ((c, a), cell << 2 | 1), ((a, b), cell << 2 | 2)]
            };
            let table: FxHashMap<_, _> = self.created.iter().flat_map(edges).collect();
            for ((from, to), link) in self.created.iter().flat_map(edges) {
                triangulation.cells[(link >> 2) as usize].links[(link & 3) as usize] = table[&(to, from)];
            }
        }
    }
}
