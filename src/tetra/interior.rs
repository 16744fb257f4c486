//! Decides which cells are inside, and copies them out.

use glam::DVec3;
use rayon::prelude::*;

use super::grid::CORNERS;
use super::triangulation::Cell;
use super::{Constrained, Solid};
use crate::geometry::{Groups, Mesh, NONE, triangle};
use crate::progress::{Cancelled, Progress};

/// How often the doubtful cells are widened by a layer, to stop a leak, before every cell beyond it is tested.
const MOST_WIDENINGS: usize = 4;
/// The cells of a region that are tested; they must agree.
const WITNESSES: usize = 9;

pub(super) fn extract(
    constrained: &Constrained,
    surface: &Mesh,
    is_inside: impl Fn(DVec3) -> bool + Sync,
    progress: &Progress,
) -> Result<Solid, Cancelled> {
    let Constrained { grid, triangulation, facets, unrecovered, .. } = constrained;
    let vertices: Vec<DVec3> =
        triangulation.points[CORNERS as usize..].iter().map(|&point| grid.to_model(point)).collect();
    let position = |point: u32| vertices[(point - CORNERS) as usize];
    let is_constrained = unrecovered.is_empty() && facets.open_edges().next().is_none();
    let lowest = |cell: &Cell| cell.vertices.into_iter().fold(NONE, u32::min);
    let test = |cell: &Cell| {
        lowest(cell) >= CORNERS
            && progress.check().is_ok()
            && is_inside(cell.vertices.into_iter().map(position).sum::<DVec3>() / 4.0)
    };
    let inside = if is_constrained { by_parity(constrained) } else { by_test(constrained, test) };
    progress.check()?;

    // Ordered by their lowest vertex, cells that are near in space are near in memory.
    let members = triangulation
        .cells
        .iter()
        .zip(0u32..)
        .filter(|(cell, index)| inside[*index as usize] && lowest(cell) >= CORNERS);
    let members: Vec<(u32, u32)> = members.map(|(cell, index)| (lowest(cell), index)).collect();
    let kept = Groups::new(triangulation.points.len(), members.into_iter()).into_values();
    let mut renumbered = vec![NONE; triangulation.cells.len()];
    kept.iter().zip(0..).for_each(|(&cell, number)| renumbered[cell as usize] = number);
    let copy = |&cell: &u32| {
        let Cell { vertices: [a, b, c, d], links: [p, q, r, s] } = triangulation.cells[cell as usize];
        let across = |link: u32| renumbered[(link >> 2) as usize];
        ([a - CORNERS, b - CORNERS, c - CORNERS, d - CORNERS], [across(p), across(q), across(r), across(s)])
    };
    let (cells, neighbours) = kept.iter().map(copy).unzip();

    let faults =
        unrecovered.iter().map(|&facet| triangle::centroid(facets.triangles[facet as usize].map(position))).collect();
    Ok(Solid {
        vertex_of_input: (0..surface.vertices.len() as u32).map(|vertex| grid.index(vertex) - CORNERS).collect(),
        steiner_points: facets.steiner_count(),
        vertices,
        cells,
        neighbours,
        is_constrained,
        faults,
    })
}

/// Floods from outside; each crossing of the surface changes sides.
fn by_parity(Constrained { triangulation, surface_faces, .. }: &Constrained) -> Vec<bool> {
    const UNSEEN: u8 = 2;
    let mut sides = vec![UNSEEN; triangulation.cells.len()];
    sides[triangulation.cell_at[0] as usize] = 0;
    // Breadth first and without branches, so that the processor can fetch several cells at once.
    let (mut queue, mut next, mut end) = (vec![triangulation.cell_at[0]; sides.len() + 1], 0, 1);
    while next < end {
        let cell = queue[next] as usize;
        let (side, bits) = (sides[cell], surface_faces[cell]);
        for (face, link) in triangulation.cells[cell].links.into_iter().enumerate() {
            if let Some(other) = sides.get_mut((link >> 2) as usize) {
                queue[end] = link >> 2;
                end += usize::from(*other == UNSEEN);
                *other = side ^ (bits >> face & 1);
            }
        }
        next += 1;
    }
    sides.into_iter().map(|side| side == 1).collect()
}

/// Tests the cells around each fault one by one, and the regions that the surface encloses elsewhere as wholes.
fn by_test(constrained: &Constrained, test: impl Fn(&Cell) -> bool + Sync) -> Vec<bool> {
    let Constrained { triangulation, facets, unrecovered, .. } = constrained;
    let cells = &triangulation.cells;
    let mut is_at_fault = vec![false; triangulation.points.len()];
    let open = facets.open_edges().flat_map(|edge| facets.along(edge));
    unrecovered
        .iter()
        .flat_map(|&facet| facets.outline(facet))
        .chain(open)
        .for_each(|vertex| is_at_fault[vertex as usize] = true);
    let mut is_doubtful: Vec<bool> = cells
        .iter()
        .map(|cell| cell.is_live() && cell.vertices.iter().any(|&vertex| is_at_fault[vertex as usize]))
        .collect();
    let mut found = regions(constrained, &is_doubtful);
    for _ in 0..MOST_WIDENINGS {
        if found.iter().any(|region| region.leaks) {
            let touches = |cell: &Cell| {
                cell.is_live() && cell.links.iter().any(|&link| is_doubtful.get((link >> 2) as usize) == Some(&true))
            };
            is_doubtful =
                cells.iter().zip(&is_doubtful).map(|(cell, &is_doubtful)| is_doubtful || touches(cell)).collect();
            found = regions(constrained, &is_doubtful);
        }
    }
    let verdict = |region: &Region| {
        let mut witnesses = region
            .cells
            .iter()
            .step_by(region.cells.len().div_ceil(WITNESSES))
            .map(|&cell| test(&cells[cell as usize]));
        witnesses.next().filter(|&first| !region.leaks && witnesses.all(|other| other == first))
    };
    let mut sides: Vec<Option<bool>> = cells.iter().map(|cell| (!cell.is_live()).then_some(false)).collect();
    for (region, verdict) in found.iter().zip(found.par_iter().map(verdict).collect::<Vec<_>>()) {
        region.cells.iter().for_each(|&cell| sides[cell as usize] = verdict);
    }
    cells.par_iter().zip(sides).with_max_len(2048).map(|(cell, side)| side.unwrap_or_else(|| test(cell))).collect()
}

struct Region {
    cells: Vec<u32>,
    /// Whether it lies on both sides of some face of the surface.
    leaks: bool,
}

fn regions(Constrained { triangulation, surface_faces, .. }: &Constrained, is_doubtful: &[bool]) -> Vec<Region> {
    let mut region_of = vec![NONE; is_doubtful.len()];
    let mut found = Vec::new();
    for seed in 0..is_doubtful.len() {
        if is_doubtful[seed] || region_of[seed] != NONE || !triangulation.cells[seed].is_live() {
            continue;
        }
        let (mut region, number, mut next) = (Region { cells: vec![seed as u32], leaks: false }, found.len() as u32, 0);
        region_of[seed] = number;
        while let Some(&cell) = region.cells.get(next) {
            for (face, link) in
                triangulation.cells[cell as usize].links.into_iter().enumerate().filter(|&(_, link)| link != NONE)
            {
                let other = (link >> 2) as usize;
                if surface_faces[cell as usize] >> face & 1 == 1 {
                    region.leaks |= region_of[other] == number;
                } else if !is_doubtful[other] && region_of[other] == NONE {
                    region_of[other] = number;
                    region.cells.push(other as u32);
                }
            }
            next += 1;
        }
        found.push(region);
    }
    found
}
