//! Bowyer–Watson insertion, in spatially sorted rounds of growing size (Amenta, Choi and Rote, 2003), on flat arrays
//! and with a table of edges to join the new cells (Marot, Pellerin and Remacle, 2019).

use fearless_simd::{Level, Simd, dispatch};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::handles::{Link, PointId, Slot};
use super::triangulation::{Cell, Triangulation};
use crate::ids::{self, Id, IdVec, Span};
use crate::progress::{Cancelled, Progress};

/// Cavities with more vertices than this are joined through a hash map.
const TABLE_SIDE: usize = 128;
/// The local number of a point that is not on the last cavity.
const UNTOUCHED: u32 = u32::MAX;
/// Each round has a quarter of the points of the next, and this many cover the 32 bits of a random number.
const ROUNDS: usize = 17;
/// A thin surface has about this many cells for each point; only memory is reserved by it.
const CELLS_PER_POINT: usize = 14;
/// Insertions between two looks at whether the user has cancelled.
const CHECK_EVERY: usize = 1024;
const NEIGHBOURS_OF_FOUR: usize = 16;

/// `points` starts with the enclosing corners and goes on in spatial order.
pub fn triangulate(points: IdVec<PointId, DVec3>, progress: &Progress) -> Result<Triangulation, Cancelled> {
    let vertices = Span::new(PointId::FIRST_VERTEX, points.next_key());
    let mut cells = IdVec::with_capacity(points.len() * CELLS_PER_POINT);
    let first = cells.push_and_get_key(Cell { vertices: PointId::CORNERS, links: [Link::NONE; 4] });
    let mut triangulation = Triangulation {
        cell_at: ids::filled(first, points.len()),
        points,
        cells,
        free: Vec::new(),
    };

    let mut random = fastrand::Rng::with_seed(0);
    let mut rounds = vec![Vec::new(); ROUNDS];
    vertices
        .iter()
        .for_each(|vertex| rounds[random.u32(..).trailing_zeros() as usize / 2].push(vertex));

    let mut inserter = Inserter::default();
    let mut previous = PointId::CORNERS[0];
    for (done, vertex) in rounds.into_iter().rev().flatten().enumerate() {
        if done % CHECK_EVERY == 0 {
            progress.check()?;
        }
        let start = triangulation.walk(triangulation.cell_at[previous], triangulation.point(vertex), PointId::NONE);
        inserter.insert(&mut triangulation, vertex, start);
        previous = vertex;
    }
    Ok(triangulation)
}

/// The memory that insertions share, so that none allocates.
#[derive(Default)]
pub struct Inserter {
    /// Per cell: `epoch` once it has been seen, `epoch + 1` if it is in the cavity.
    stamps: IdVec<Slot, u32>,
    epoch: u32,
    queue: Vec<Slot>,
    cavity: Vec<Slot>,
    /// The cavity's faces, each with its link to the cell outside.
    boundary: Vec<([PointId; 3], Link)>,
    /// The new cells, with the local numbers of their outer face's vertices.
    created: Vec<(Slot, [u32; 3])>,
    /// The vertices of the last cavity, in the order of their local numbers.
    touched: Vec<PointId>,
    local_number: IdVec<PointId, u32>,
    table: Vec<Link>,
    removed: Vec<[PointId; 4]>,
    lost_edges: Vec<[PointId; 2]>,
}

impl Inserter {
    /// `start` must be a cell that holds the vertex.
    pub fn insert(&mut self, triangulation: &mut Triangulation, vertex: PointId, start: Slot) {
        self.find_cavity(triangulation, vertex, start);
        self.fill_cavity(triangulation, vertex);
        self.join_new_cells(triangulation);
    }

    /// Also returns the edges that lay inside the cavity.
    pub fn insert_and_list_lost_edges(
        &mut self,
        triangulation: &mut Triangulation,
        vertex: PointId,
        start: Slot,
    ) -> &[[PointId; 2]] {
        self.find_cavity(triangulation, vertex, start);
        self.removed.clear();
        self.removed
            .extend(self.cavity.iter().map(|&cell| triangulation.cells[cell].vertices));
        self.fill_cavity(triangulation, vertex);
        self.join_new_cells(triangulation);
        self.lost_edges.clear();
        if self.touched.len() <= 64 {
            // For each vertex, a bit for each vertex that it had an edge to and has none to now.
            let mut rows = [0u64; 64];
            for &[a, b, c, d] in &self.removed {
                let local = |vertex: PointId| self.local_number[vertex] as usize & 63;
                let corners = [local(a), local(b), local(c), local(d)];
                let bits = corners.iter().fold(0, |bits, corner| bits | 1 << corner);
                corners.iter().for_each(|&corner| rows[corner] |= bits);
            }
            for &(_, [a, b, c]) in &self.created {
                [a, b, c]
                    .iter()
                    .for_each(|&corner| rows[corner as usize & 63] &= !(1 << a | 1 << b | 1 << c));
            }
            for (from, mut row) in rows.into_iter().enumerate().take(self.touched.len()) {
                row &= (1 << from) - 1;
                while row != 0 {
                    self.lost_edges
                        .push([self.touched[row.trailing_zeros() as usize], self.touched[from]]);
                    row &= row - 1;
                }
            }
        } else {
            let kept: FxHashSet<[PointId; 2]> = self
                .boundary
                .iter()
                .flat_map(|&([a, b, c], _)| [[a, b], [b, c], [c, a]])
                .collect();
            let edges = self
                .removed
                .iter()
                .flat_map(|&[a, b, c, d]| [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]]);
            self.lost_edges.extend(
                edges
                    .filter(|edge| !kept.contains(edge))
                    .map(|[a, b]| [a.min(b), a.max(b)]),
            );
            self.lost_edges.sort_unstable();
            self.lost_edges.dedup();
        }
        &self.lost_edges
    }

    /// Whether the last insertion made an edge to this vertex.
    pub fn was_joined_to(&self, vertex: PointId) -> bool {
        self.local_number[vertex] != UNTOUCHED
    }

    fn find_cavity(&mut self, triangulation: &Triangulation, vertex: PointId, start: Slot) {
        dispatch!(Level::new(), simd => self.find_cavity_by(simd, triangulation, vertex, start));
    }

    /// Cells are tested four at a time. Whether one has been seen is a coin toss to the processor, so nothing here branches
    /// on it: entries are always written, and only the lists' lengths depend on the answer.
    #[inline(always)]
    fn find_cavity_by<S: Simd>(&mut self, simd: S, triangulation: &Triangulation, vertex: PointId, start: Slot) {
        if self.stamps.len() <= triangulation.cells.len() {
            self.stamps.resize(triangulation.cells.len() + 4096, 0);
        }
        self.epoch += 2;
        // The last stamp stands for the outside of the enclosing tetrahedron.
        let (seen, nowhere) = (self.epoch, Slot::new(self.stamps.len() - 1));
        let stamps = self.stamps.as_mut_slice();
        (stamps[start], stamps[nowhere]) = (seen, seen);
        self.queue.resize(self.queue.len().max(64), start);
        self.queue[0] = start;
        let (mut next, mut end, mut conflicts) = (0, 1, 0);
        while next < end {
            if end + NEIGHBOURS_OF_FOUR > self.queue.len() {
                self.queue.resize(2 * end + NEIGHBOURS_OF_FOUR, start);
            }
            let queue = &mut self.queue[..];
            // Spare lanes repeat the last cell.
            let (count, last) = ((end - next).min(4), end - 1);
            let slots = [
                queue[next],
                queue[last.min(next + 1)],
                queue[last.min(next + 2)],
                queue[last.min(next + 3)],
            ];
            let all = &triangulation.cells;
            let cells = [&all[slots[0]], &all[slots[1]], &all[slots[2]], &all[slots[3]]];
            let verdicts = triangulation.conflicts_of_four(simd, cells, vertex);
            let mut in_cavity = verdicts & ((1 << count) - 1);
            while in_cavity != 0 {
                let lane = in_cavity.trailing_zeros() as usize & 3;
                in_cavity &= in_cavity - 1;
                stamps[slots[lane]] = seen + 1;
                // The front of the queue has been read, and collects the cavity.
                queue[conflicts] = slots[lane];
                conflicts += 1;
                for link in cells[lane].links {
                    let other = link.slot().min(nowhere);
                    let stamp = &mut stamps[other];
                    queue[end] = other;
                    end += usize::from(*stamp < seen);
                    *stamp = seen.max(*stamp);
                }
            }
            next += count;
        }
        self.cavity.clear();
        self.cavity.extend_from_slice(&self.queue[..conflicts]);
        self.boundary.resize(4 * conflicts + 1, ([vertex; 3], Link::NONE));
        let mut count = 0;
        for cell in self.cavity.iter().map(|&cell| &triangulation.cells[cell]) {
            for (face, link) in cell.links.into_iter().enumerate() {
                self.boundary[count] = (cell.face(face), link);
                count += usize::from(stamps[link.slot().min(nowhere)] == seen);
            }
        }
        self.boundary.truncate(count);
    }

    fn fill_cavity(&mut self, triangulation: &mut Triangulation, vertex: PointId) {
        self.local_number.resize(triangulation.points.len(), UNTOUCHED);
        self.touched
            .drain(..)
            .for_each(|vertex| self.local_number[vertex] = UNTOUCHED);
        self.cavity.iter().for_each(|&cell| triangulation.delete(cell));
        self.created.clear();
        self.touched.resize(self.boundary.len() + 1, vertex);
        let mut count = 0;
        for &([a, b, c], outer) in &self.boundary {
            let links = [Link::NONE, Link::NONE, Link::NONE, outer];
            let cell = triangulation.add(Cell { vertices: [a, b, c, vertex], links });
            if outer != Link::NONE {
                triangulation.cells[outer.slot()].links[outer.face()] = Link::new(cell, 3);
            }
            let mut number = |corner: PointId| {
                let number = &mut self.local_number[corner];
                self.touched[count as usize] = corner;
                triangulation.cell_at[corner] = cell;
                *number = count.min(*number);
                count += u32::from(*number == count);
                *number
            };
            self.created.push((cell, [number(a), number(b), number(c)]));
        }
        self.touched.truncate(count as usize);
        triangulation.cell_at[vertex] = self.created[0].0;
    }

    /// Each edge of the cavity's surface belongs to two new cells, which run along it in opposite directions.
    fn join_new_cells(&mut self, triangulation: &mut Triangulation) {
        if self.touched.len() <= TABLE_SIDE {
            self.table.resize(TABLE_SIDE * TABLE_SIDE, Link::NONE);
            let entry = |from: u32, to: u32| from as usize * TABLE_SIDE + to as usize;
            for &(cell, [a, b, c]) in &self.created {
                self.table[entry(b, c)] = Link::new(cell, 0);
                self.table[entry(c, a)] = Link::new(cell, 1);
                self.table[entry(a, b)] = Link::new(cell, 2);
            }
            for &(cell, [a, b, c]) in &self.created {
                let links = [
                    self.table[entry(c, b)],
                    self.table[entry(a, c)],
                    self.table[entry(b, a)],
                ];
                triangulation.cells[cell].links[..3].copy_from_slice(&links);
            }
        } else {
            let edges = |&(cell, [a, b, c]): &(Slot, [u32; 3])| {
                [
                    ((b, c), Link::new(cell, 0)),
                    ((c, a), Link::new(cell, 1)),
                    ((a, b), Link::new(cell, 2)),
                ]
            };
            let table: FxHashMap<_, _> = self.created.iter().flat_map(edges).collect();
            for ((from, to), link) in self.created.iter().flat_map(edges) {
                triangulation.cells[link.slot()].links[link.face()] = table[&(to, from)];
            }
        }
    }
}
