//! Decides which cells are inside, and copies them out.

use glam::DVec3;
use rayon::prelude::*;

use super::grid::CORNERS;
use super::triangulation::Cell;
use super::{Constrained, Solid};
use crate::geometry::{Mesh, NONE, triangle};
use crate::progress::{Cancelled, Progress};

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
    let is_constrained = unrecovered.is_empty() && facets.is_closed();
    let inside = if is_constrained {
        by_parity(constrained)
    } else {
        let test = |cell: &Cell| {
            cell.is_live()
                && cell.vertices.iter().all(|&vertex| vertex >= CORNERS)
                && progress.check().is_ok()
                && is_inside(cell.vertices.map(position).into_iter().sum::<DVec3>() / 4.0)
        };
        triangulation.cells.par_iter().map(test).collect()
    };
    progress.check()?;

    // Ordered by their lowest vertex, cells that are near in space are near in memory.
    let lowest = |cell: &Cell| cell.vertices.into_iter().min().unwrap_or(0);
    let members = triangulation.cells.iter().zip(0u32..).filter(|(_, index)| inside[*index as usize]);
    let members =
        crate::geometry::Groups::new(triangulation.points.len(), members.map(|(cell, index)| (lowest(cell), index)));
    let kept: Vec<u32> = members.iter().flatten().copied().collect();
    let mut renumbered = vec![NONE; triangulation.cells.len()];
    kept.iter().zip(0..).for_each(|(&cell, number)| renumbered[cell as usize] = number);
    let (cells, neighbours) = kept
        .iter()
        .map(|&cell| &triangulation.cells[cell as usize])
        .map(|cell| {
            (cell.vertices.map(|vertex| vertex - CORNERS), cell.links.map(|link| renumbered[(link >> 2) as usize]))
        })
        .unzip();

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
    let mut sides = vec![None; triangulation.cells.len()];
    let outside = triangulation.cell_at[0] as usize;
    sides[outside] = Some(false);
    let mut pending = vec![(outside, false)];
    while let Some((cell, is_inside)) = pending.pop() {
        for (face, link) in triangulation.cells[cell].links.into_iter().enumerate().filter(|&(_, link)| link != NONE) {
            let next = (link >> 2) as usize;
            if sides[next].is_none() {
                let side = is_inside ^ (surface_faces[cell] >> face & 1 == 1);
                sides[next] = Some(side);
                pending.push((next, side));
            }
        }
    }
    sides.into_iter().map(|side| side == Some(true)).collect()
}
