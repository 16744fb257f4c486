//! The cells whose spheres hold a new vertex.

use fearless_simd::{Level, Simd, dispatch};

use super::handles::{Face, Link, PointId, Slot};
use super::triangulation::{Cell, Triangulation};

/// A face of the cavity, as seen from inside.
#[derive(Clone, Copy)]
pub struct Wall {
    pub face: Face,
    /// To the cell outside.
    pub outer: Link,
}

/// Its lists only ever grow, so that no search allocates.
#[derive(Default)]
pub struct Cavity {
    /// The first `count` are in use: where each cell was, and what it was.
    slots: Vec<Slot>,
    cells: Vec<Cell>,
    count: usize,
    /// The ways into the cells that are tested next.
    layer: Vec<Link>,
    /// The ways into those that stay.
    exits: Vec<Link>,
    pub walls: Vec<Wall>,
}

impl Cavity {
    pub fn slots(&self) -> &[Slot] {
        &self.slots[..self.count]
    }

    pub fn cells(&self) -> &[Cell] {
        &self.cells[..self.count]
    }

    /// Takes its cells out of the triangulation, from one that holds the vertex. It leaves them all, and returns false,
    /// if any is foreign.
    pub fn dig(&mut self, triangulation: &mut Triangulation, vertex: PointId, start: Slot) -> bool {
        dispatch!(Level::new(), simd => self.dig_by(simd, triangulation, vertex, start));
        let is_allowed = triangulation.may_change_all(self.slots());
        if !is_allowed {
            for (&slot, &cell) in self.slots().iter().zip(self.cells()) {
                triangulation.cells[slot] = cell;
            }
        }
        is_allowed
    }

    /// Cells are tested four at a time, and a whole layer before any verdict is used, so that the tests overlap. Whether a
    /// cell is taken, or conflicts, is a coin toss to the processor, so nothing here branches on either: entries are
    /// always written, and only the lists' lengths depend on the answer.
    #[inline(always)]
    fn dig_by<S: Simd>(&mut self, simd: S, triangulation: &mut Triangulation, vertex: PointId, start: Slot) {
        let (mut count, mut exit_count, mut conflicts) = (0, 0, 1);
        self.walls.clear();
        self.make_room(1);
        self.layer[0] = Link::new(start, 0);
        while conflicts > 0 {
            self.make_room(count + conflicts);
            let (slots, cells) = (&mut self.slots[..], &mut self.cells[..]);
            let (layer, exits) = (&mut self.layer[..], &mut self.exits[..]);
            let (all, first) = (triangulation.cells.as_mut_slice(), count);
            for way in &layer[..conflicts] {
                let cell = &mut all[way.slot()];
                (slots[count], cells[count]) = (way.slot(), *cell);
                // Two ways may lead into one cell.
                count += usize::from(cell.is_live());
                cell.vertices[0] = PointId::NONE;
            }
            let mut end = 0;
            for cell in &cells[first..count] {
                for (face, outer) in cell.links.into_iter().enumerate() {
                    let Some(neighbour) = all.get(outer.slot()) else {
                        self.walls.push(Wall { face: cell.face(face), outer });
                        continue;
                    };
                    layer[end] = outer;
                    end += usize::from(neighbour.is_live());
                }
            }
            conflicts = 0;
            let all = triangulation.cells.as_slice();
            for next in (0..end).step_by(4) {
                // Spare lanes repeat the last cell.
                let way = |lane: usize| layer[(next + lane).min(end - 1)];
                let ways = [way(0), way(1), way(2), way(3)];
                let cells = [
                    &all[ways[0].slot()],
                    &all[ways[1].slot()],
                    &all[ways[2].slot()],
                    &all[ways[3].slot()],
                ];
                let (verdicts, used) =
                    (triangulation.conflicts_of_four(simd, cells, vertex), (1 << (end - next).min(4)) - 1);
                for (lane, way) in ways.into_iter().enumerate() {
                    (layer[conflicts], exits[exit_count]) = (way, way);
                    conflicts += ((used & verdicts) >> lane & 1) as usize;
                    exit_count += ((used & !verdicts) >> lane & 1) as usize;
                }
            }
        }
        self.count = count;
        self.walls.extend(self.exits[..exit_count].iter().map(|&outer| {
            let [a, b, c] = triangulation.cells[outer.slot()].face(outer.face());
            Wall { face: [a, c, b], outer }
        }));
    }

    #[inline(always)]
    fn make_room(&mut self, cell_count: usize) {
        if self.slots.len() <= cell_count {
            self.slots.resize(2 * cell_count, Slot::NONE);
            self.cells.resize(2 * cell_count, Cell::DELETED);
            self.layer.resize(8 * cell_count, Link::NONE);
            self.exits.resize(8 * cell_count, Link::NONE);
        }
    }
}
