//! Bowyer–Watson insertion, in spatially sorted rounds of growing size (Amenta, Choi and Rote, 2003), on flat arrays
//! and with a table of edges to join the new cells (Marot, Pellerin and Remacle, 2019).

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::grid::CORNERS;
use super::triangulation::{Cell, Triangulation};
use crate::geometry::NONE;
use crate::progress::{Cancelled, Progress};

/// Cavities with more vertices than this are joined through a hash map.
const TABLE_SIDE: usize = 128;

/// `points` starts with the enclosing corners and goes on in spatial order.
pub fn triangulate(points: Vec<DVec3>, progress: &Progress) -> Result<Triangulation, Cancelled> {
    let count = points.len() as u32;
    let mut cells = Vec::with_capacity(points.len() * 14);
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
        let start = triangulation.walk(triangulation.cell_at[previous], triangulation.point(vertex), NONE);
        inserter.insert(&mut triangulation, vertex, start);
        previous = vertex as usize;
    }
    Ok(triangulation)
}

/// The memory that insertions share, so that none allocates.
#[derive(Default)]
pub struct Inserter {
    /// Per cell: `epoch` once it has been seen, `epoch + 1` if it is in the cavity.
    stamps: Vec<u32>,
    epoch: u32,
    queue: Vec<u32>,
    cavity: Vec<u32>,
    /// The cavity's faces, each with its link to the cell outside.
    boundary: Vec<([u32; 3], u32)>,
    /// The new cells, with the local numbers of their outer face's vertices.
    created: Vec<(u32, [u32; 3])>,
    /// The vertices of the last cavity, in the order of their local numbers.
    touched: Vec<u32>,
    local_number: Vec<u32>,
    table: Vec<u32>,
    removed: Vec<[u32; 4]>,
    lost_edges: Vec<[u32; 2]>,
}

impl Inserter {
    /// `start` must be a cell that holds the vertex.
    pub fn insert(&mut self, triangulation: &mut Triangulation, vertex: u32, start: u32) {
        self.find_cavity(triangulation, vertex, start);
        self.fill_cavity(triangulation, vertex);
        self.join_new_cells(triangulation);
    }

    /// Also returns the edges that lay inside the cavity.
    pub fn insert_and_list_lost_edges(
        &mut self,
        triangulation: &mut Triangulation,
        vertex: u32,
        start: u32,
    ) -> &[[u32; 2]] {
        self.find_cavity(triangulation, vertex, start);
        self.removed.clear();
        self.removed.extend(self.cavity.iter().map(|&cell| triangulation.cells[cell as usize].vertices));
        self.fill_cavity(triangulation, vertex);
        self.join_new_cells(triangulation);
        self.lost_edges.clear();
        if self.touched.len() <= 64 {
            // For each vertex, a bit for each vertex that it had an edge to and has none to now.
            let mut rows = [0u64; 64];
            for &[a, b, c, d] in &self.removed {
                let local = |vertex: u32| self.local_number[vertex as usize] as usize & 63;
                let corners = [local(a), local(b), local(c), local(d)];
                let bits = corners.iter().fold(0, |bits, corner| bits | 1 << corner);
                corners.iter().for_each(|&corner| rows[corner] |= bits);
            }
            for &(_, [a, b, c]) in &self.created {
                [a, b, c].iter().for_each(|&corner| rows[corner as usize & 63] &= !(1 << a | 1 << b | 1 << c));
            }
            for (from, mut row) in rows.into_iter().enumerate().take(self.touched.len()) {
                row &= (1 << from) - 1;
                while row != 0 {
                    self.lost_edges.push([self.touched[row.trailing_zeros() as usize], self.touched[from]]);
                    row &= row - 1;
                }
            }
        } else {
            let kept: FxHashSet<[u32; 2]> =
                self.boundary.iter().flat_map(|&([a, b, c], _)| [[a, b], [b, c], [c, a]]).collect();
            let edges = self.removed.iter().flat_map(|&[a, b, c, d]| [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]]);
            self.lost_edges.extend(edges.filter(|edge| !kept.contains(edge)).map(|[a, b]| [a.min(b), a.max(b)]));
            self.lost_edges.sort_unstable();
            self.lost_edges.dedup();
        }
        &self.lost_edges
    }

    /// Whether the last insertion made an edge to this vertex.
    pub fn was_joined_to(&self, vertex: u32) -> bool {
        self.local_number[vertex as usize] != NONE
    }

    /// Whether a cell conflicts is a coin toss to the processor, so nothing here branches on it: entries are always
    /// written, and only the lists' lengths depend on the answer.
    fn find_cavity(&mut self, triangulation: &Triangulation, vertex: u32, start: u32) {
        if self.stamps.len() <= triangulation.cells.len() {
            self.stamps.resize(triangulation.cells.len() + 4096, 0);
        }
        self.epoch += 2;
        // The last stamp stands for the outside of the enclosing tetrahedron.
        let (seen, nowhere) = (self.epoch, self.stamps.len() as u32 - 1);
        let stamps = &mut self.stamps[..];
        (stamps[start as usize], stamps[nowhere as usize]) = (seen, seen);
        self.queue.resize(self.queue.len().max(64), 0);
        self.queue[0] = start;
        let (mut next, mut end, mut conflicts) = (0, 1, 0);
        while next < end {
            if end + 4 > self.queue.len() {
                self.queue.resize(2 * end, 0);
            }
            let (index, queue) = (self.queue[next], &mut self.queue[..]);
            let cell = &triangulation.cells[index as usize];
            let is_conflict = triangulation.conflicts(cell.vertices, vertex);
            stamps[index as usize] = seen + u32::from(is_conflict);
            // The front of the queue has been read, and collects the cavity.
            queue[conflicts] = index;
            conflicts += usize::from(is_conflict);
            for link in cell.links {
                let other = std::hint::select_unpredictable(is_conflict, (link >> 2).min(nowhere), nowhere);
                let stamp = &mut stamps[other as usize];
                queue[end] = other;
                end += usize::from(*stamp < seen);
                *stamp = seen.max(*stamp);
            }
            next += 1;
        }
        self.cavity.clear();
        self.cavity.extend_from_slice(&self.queue[..conflicts]);
        self.boundary.resize(4 * conflicts + 1, ([0; 3], 0));
        let mut count = 0;
        for cell in self.cavity.iter().map(|&cell| &triangulation.cells[cell as usize]) {
            for (face, link) in cell.links.into_iter().enumerate() {
                self.boundary[count] = (cell.face(face), link);
                count += usize::from(stamps[(link >> 2).min(nowhere) as usize] == seen);
            }
        }
        self.boundary.truncate(count);
    }

    fn fill_cavity(&mut self, triangulation: &mut Triangulation, vertex: u32) {
        self.local_number.resize(triangulation.points.len(), NONE);
        self.touched.drain(..).for_each(|vertex| self.local_number[vertex as usize] = NONE);
        self.cavity.iter().for_each(|&cell| triangulation.delete(cell));
        self.created.clear();
        self.touched.resize(self.boundary.len() + 1, 0);
        let mut count = 0;
        for &([a, b, c], outer) in &self.boundary {
            let cell = triangulation.add(Cell { vertices: [a, b, c, vertex], links: [NONE, NONE, NONE, outer] });
            if outer != NONE {
                triangulation.cells[(outer >> 2) as usize].links[(outer & 3) as usize] = cell << 2 | 3;
            }
            let mut number = |corner: u32| {
                let number = &mut self.local_number[corner as usize];
                self.touched[count as usize] = corner;
                triangulation.cell_at[corner as usize] = cell;
                *number = count.min(*number);
                count += u32::from(*number == count);
                *number
            };
            self.created.push((cell, [number(a), number(b), number(c)]));
        }
        self.touched.truncate(count as usize);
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
