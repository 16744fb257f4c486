//! The wall's cells, refined along the borders between territories, and closed surfaces cut from them.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::geometry::{Mesh, NONE};
use crate::territory::Supply;
use crate::tetra::{FACE_CORNERS, Solid};

/// An edge that crosses a border is halved until it is no longer than this.
const BORDER_EDGE_MM: f64 = 1.6;
const BISECTIONS: usize = 4;
const EDGES: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];

pub struct Pieces {
    pub vertices: Vec<DVec3>,
    pub cells: Vec<[u32; 4]>,
    /// For each cell, a bit for each face on the wall's surface.
    exposed: Vec<u8>,
    /// The node of each vertex.
    owners: Vec<u32>,
}

impl Pieces {
    /// Nodes for which `class` differs have a border between them. Whether an edge is split depends on that edge
    /// alone, and the longest goes first, so neighbouring cells stay matched.
    pub fn new<C: PartialEq>(solid: &Solid, supply: &Supply, class: impl Fn(u32) -> C) -> Self {
        let mut pieces = Self {
            owners: supply.owners(&solid.vertices),
            vertices: solid.vertices.clone(),
            cells: Vec::new(),
            exposed: Vec::new(),
        };
        let exposed = |around: &[u32; 4]| (0..4).fold(0u8, |bits, face| bits | u8::from(around[face] == NONE) << face);
        let mut active: Vec<([u32; 4], u8)> =
            solid.cells.iter().copied().zip(solid.neighbours.iter().map(exposed)).collect();
        let mut midpoints = FxHashMap::<(u32, u32), u32>::default();
        let edge = |cell: [u32; 4], (i, j): (usize, usize)| (cell[i].min(cell[j]), cell[i].max(cell[j]));
        while !active.is_empty() {
            let length =
                |pieces: &Self, (a, b): (u32, u32)| pieces.vertices[a as usize].distance(pieces.vertices[b as usize]);
            let long = active
                .iter()
                .flat_map(|&(cell, _)| EDGES.map(|ends| edge(cell, ends)))
                .filter(|&edge| length(&pieces, edge) > BORDER_EDGE_MM);
            let new: Vec<(u32, u32)> =
                long.filter(|&edge| !midpoints.contains_key(&edge) && midpoints.insert(edge, NONE).is_none()).collect();
            let middles: Vec<DVec3> =
                new.iter().map(|&(a, b)| pieces.vertices[a as usize].midpoint(pieces.vertices[b as usize])).collect();
            for ((&(a, b), &middle), owner) in new.iter().zip(&middles).zip(supply.owners(&middles)) {
                if [a, b].iter().any(|&end| class(pieces.owners[end as usize]) != class(owner)) {
                    midpoints.insert((a, b), pieces.vertices.len() as u32);
                    pieces.vertices.push(middle);
                    pieces.owners.push(owner);
                }
            }
            for (cell, exposed) in std::mem::take(&mut active) {
                let splits = EDGES.into_iter().filter_map(|ends| {
                    Some((ends, *midpoints.get(&edge(cell, ends)).filter(|&&middle| middle != NONE)?))
                });
                match splits.max_by_key(|&(ends, middle)| (length(&pieces, edge(cell, ends)).to_bits(), middle)) {
                    Some(((i, j), middle)) => active.extend([(i, j), (j, i)].map(|(moved, kept)| {
                        (
                            std::array::from_fn(|corner| if corner == moved { middle } else { cell[corner] }),
                            exposed & !(1 << kept),
                        )
                    })),
                    None => {
                        pieces.cells.push(cell);
                        pieces.exposed.push(exposed);
                    }
                }
            }
        }
        pieces
    }

    /// The closed surface of the muscle whose nodes `is_in` accepts, by marching tetrahedra.
    pub fn surface(&self, supply: &Supply, is_in: impl Fn(u32) -> bool) -> Mesh {
        let inside: Vec<bool> = self.owners.iter().map(|&owner| is_in(owner)).collect();
        let (mut numbers, mut edges, mut triangles) = (FxHashMap::default(), Vec::new(), Vec::new());
        // A vertex of the surface is an edge from inside to outside, or an inside vertex twice.
        let mut polygon = |corners: &[(u32, u32)]| {
            let mut number = |&edge: &(u32, u32)| {
                *numbers.entry(edge).or_insert_with(|| {
                    edges.push(edge);
                    edges.len() as u32 - 1
                })
            };
            let ring: Vec<u32> = corners.iter().map(&mut number).collect();
            triangles.extend((2..ring.len()).map(|k| [ring[0], ring[k - 1], ring[k]]));
        };
        for (cell, exposed) in
            self.cells.iter().zip(&self.exposed).filter(|(cell, _)| cell.iter().any(|&vertex| inside[vertex as usize]))
        {
            // Each face, seen from outside, is clipped; the cuts through the four faces chain into the border.
            let mut cuts: Vec<[(u32, u32); 2]> = Vec::new();
            for (face, [a, c, b]) in
                FACE_CORNERS.map(|corners| corners.map(|corner| cell[corner])).into_iter().enumerate()
            {
                let (mut outline, mut leave, mut enter) = (Vec::new(), None, None);
                for (from, to) in [(a, b), (b, c), (c, a)] {
                    match (inside[from as usize], inside[to as usize]) {
                        (true, true) => outline.push((from, from)),
                        (true, false) => outline.extend([(from, from), *leave.insert((from, to))]),
                        (false, true) => outline.push(*enter.insert((to, from))),
                        (false, false) => {}
                    }
                }
                cuts.extend(enter.zip(leave).map(|(enter, leave)| [enter, leave]));
                if exposed >> face & 1 == 1 {
                    polygon(&outline);
                }
            }
            let chain = std::iter::successors(cuts.first(), |cut| cuts.iter().find(|next| next[0] == cut[1]));
            polygon(&chain.take(cuts.len()).map(|cut| cut[0]).collect::<Vec<_>>());
        }
        let at =
            |(from, to): (u32, u32), share: f64| self.vertices[from as usize].lerp(self.vertices[to as usize], share);
        let mut shares = vec![0.5; edges.len()];
        for round in 0..BISECTIONS {
            let owners =
                supply.owners(&edges.iter().zip(&shares).map(|(&edge, &share)| at(edge, share)).collect::<Vec<_>>());
            shares
                .iter_mut()
                .zip(owners)
                .for_each(|(share, owner)| *share += if is_in(owner) { 0.25 } else { -0.25 } / f64::from(1 << round));
        }
        Mesh { vertices: edges.iter().zip(shares).map(|(&edge, share)| at(edge, share)).collect(), triangles }
    }
}
