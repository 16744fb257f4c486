//! Bowyer–Watson insertion, in spatially sorted rounds of growing size (Amenta, Choi and Rote, 2003), on flat arrays
//! and with a table of edges to join the new cells (Marot, Pellerin and Remacle, 2019).

use fearless_simd::{Level, Simd, dispatch};
use rustc_hash::{FxHashMap, FxHashSet};

use super::handles::{Link, PointId, Slot};
use super::triangulation::{Cell, Triangulation};
use crate::ids::{Id, IdVec, Span};

/// Cavities with more vertices than this are joined through a hash map.
const TABLE_SIDE: usize = 128;
/// The local number of a point that is not on the last cavity.
const UNTOUCHED: u32 = u32::MAX;
/// Each round has a quarter of the points of the next, and this many cover the 32 bits of a random number.
const ROUNDS: usize = 17;

/// A vertex that is not yet inserted.
#[derive(Clone, Copy)]
pub struct Waiting {
    pub vertex: PointId,
    /// The last and largest round is 0.
    pub round: u8,
}

/// The vertices before `end`, in the order in which to insert them.
pub fn in_rounds(end: PointId) -> Vec<Waiting> {
    let mut random = fastrand::Rng::with_seed(0);
    let mut rounds = vec![Vec::new(); ROUNDS];
    for vertex in Span::new(PointId::FIRST_VERTEX, end).iter() {
        let round = random.u32(..).trailing_zeros() as u8 / 2;
        rounds[usize::from(round)].push(Waiting { vertex, round });
    }
    rounds.into_iter().rev().flatten().collect()
}

/// The memory that insertions share, so that none allocates.
#[derive(Default)]
pub struct Inserter {
    /// Per cell: `epoch` once it has been seen, `epoch + 1` if it is in the cavity.
    stamps: IdVec<Slot, u32>,
    epoch: u32,
    /// The point that was last inserted, or at first a corner.
    previous: PointId,
    queue: Vec<Slot>,
    cavity: Vec<Slot>,
    sides: Vec<Link>,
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
    /// A cell that holds the vertex.
    pub fn locate(&self, triangulation: &Triangulation, vertex: PointId) -> Slot {
        triangulation.walk(triangulation.cell_at[self.previous], triangulation.point(vertex), PointId::NONE)
    }

    /// Does nothing, and returns false, if a foreign cell would have to go.
    pub fn insert(&mut self, triangulation: &mut Triangulation, vertex: PointId) -> bool {
        let is_allowed = self.find_cavity(triangulation, vertex, self.locate(triangulation, vertex));
        if is_allowed {
            self.fill_cavity(triangulation, vertex);
            self.join_new_cells(triangulation);
        }
        is_allowed
    }

    /// The same from a cell that holds the vertex. It returns the edges that lay inside the cavity.
    pub fn insert_and_list_lost_edges(
        &mut self,
        triangulation: &mut Triangulation,
        vertex: PointId,
        start: Slot,
    ) -> Option<&[[PointId; 2]]> {
        self.find_cavity(triangulation, vertex, start).then_some(())?;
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
        Some(&self.lost_edges)
    }

    /// Whether the last insertion made an edge to this vertex.
    pub fn was_joined_to(&self, vertex: PointId) -> bool {
        self.local_number[vertex] != UNTOUCHED
    }

    /// Returns whether all its cells may be changed.
    fn find_cavity(&mut self, triangulation: &Triangulation, vertex: PointId, start: Slot) -> bool {
        dispatch!(Level::new(), simd => self.find_cavity_by(simd, triangulation, vertex, start));
        let Some(last) = triangulation.is_foreign.last_key() else {
            return true;
        };
        let is_foreign = |cell: Slot| (cell <= last) & triangulation.is_foreign[cell.min(last)];
        !self.cavity.iter().fold(false, |any, &cell| any | is_foreign(cell))
    }

    /// Cells are tested four at a time, and a whole layer before any verdict is used, so that the tests overlap. Whether a
    /// cell has been seen, or conflicts, is a coin toss to the processor, so nothing here branches on either: entries are
    /// always written, and only the lists' lengths depend on the answer.
    #[inline(always)]
    fn find_cavity_by<S: Simd>(&mut self, simd: S, triangulation: &Triangulation, vertex: PointId, start: Slot) {
        if self.stamps.len() <= triangulation.cells.len() {
            self.stamps.resize(triangulation.cells.len() + 4096, 0);
        }
        self.epoch += 2;
        // The last stamp stands for the outside of the enclosing tetrahedron.
        let (seen, nowhere) = (self.epoch, Slot::new(self.stamps.len() - 1));
        let (stamps, all) = (self.stamps.as_mut_slice(), triangulation.cells.as_slice());
        (stamps[start], stamps[nowhere]) = (seen, seen);
        // The cavity so far, and after it the layer of cells that is tested next.
        self.queue.resize(self.queue.len().max(64), start);
        self.queue[0] = start;
        let (mut conflicts, mut end) = (0, 1);
        while conflicts < end {
            if 5 * end + 4 > self.queue.len() {
                self.queue.resize(10 * end, start);
            }
            let (queue, first) = (&mut self.queue[..], conflicts);
            for next in (first..end).step_by(4) {
                // Spare lanes repeat the last cell.
                let last = end - 1;
                let slots = [
                    queue[next],
                    queue[last.min(next + 1)],
                    queue[last.min(next + 2)],
                    queue[last.min(next + 3)],
                ];
                let cells = [&all[slots[0]], &all[slots[1]], &all[slots[2]], &all[slots[3]]];
                let verdicts = triangulation.conflicts_of_four(simd, cells, vertex) & ((1 << (end - next).min(4)) - 1);
                for (lane, slot) in slots.into_iter().enumerate() {
                    queue[conflicts] = slot;
                    conflicts += (verdicts >> lane & 1) as usize;
                }
            }
            end = conflicts;
            for member in first..conflicts {
                stamps[queue[member]] = seen + 1;
                for link in all[queue[member]].links {
                    let other = link.slot().min(nowhere);
                    let stamp = &mut stamps[other];
                    queue[end] = other;
                    end += usize::from(*stamp < seen);
                    *stamp = seen.max(*stamp);
                }
            }
        }
        self.cavity.clear();
        self.cavity.extend_from_slice(&self.queue[..conflicts]);
        if self.sides.len() <= 4 * conflicts {
            self.sides.resize(8 * conflicts, Link::NONE);
        }
        let (sides, mut count) = (&mut self.sides[..], 0);
        for &cell in &self.cavity {
            for (face, link) in all[cell].links.into_iter().enumerate() {
                sides[count] = Link::new(cell, face);
                count += usize::from(stamps[link.slot().min(nowhere)] == seen);
            }
        }
        self.boundary.clear();
        self.boundary.extend(sides[..count].iter().map(|side| {
            let cell = &all[side.slot()];
            (cell.face(side.face()), cell.links[side.face()])
        }));
    }

    fn fill_cavity(&mut self, triangulation: &mut Triangulation, vertex: PointId) {
        self.local_number.resize(triangulation.points.len(), UNTOUCHED);
        self.touched
            .drain(..)
            .for_each(|vertex| self.local_number[vertex] = UNTOUCHED);
        self.cavity.iter().for_each(|&cell| triangulation.delete(cell));
        self.created.clear();
        self.created
            .extend(triangulation.take_slots(self.boundary.len()).map(|slot| (slot, [0; 3])));
        self.touched.resize(self.boundary.len() + 1, vertex);
        let (cells, touched) = (triangulation.cells.as_mut_slice(), &mut self.touched[..]);
        let (local_number, mut count) = (self.local_number.as_mut_slice(), 0);
        let cell_at = triangulation.cell_at.as_mut_slice();
        for (&([a, b, c], outer), (cell, numbers)) in self.boundary.iter().zip(&mut self.created) {
            let links = [Link::NONE, Link::NONE, Link::NONE, outer];
            cells[*cell] = Cell { vertices: [a, b, c, vertex], links };
            if let Some(neighbour) = cells.get_mut(outer.slot()) {
                neighbour.links[outer.face()] = Link::new(*cell, 3);
            }
            let mut number = |corner: PointId| {
                let number = &mut local_number[corner];
                touched[count as usize] = corner;
                cell_at[corner] = *cell;
                let known = *number;
                *number = count.min(known);
                count += u32::from(known == UNTOUCHED);
                *number
            };
            *numbers = [number(a), number(b), number(c)];
        }
        self.touched.truncate(count as usize);
        triangulation.cell_at[vertex] = self.created[0].0;
        self.previous = vertex;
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
