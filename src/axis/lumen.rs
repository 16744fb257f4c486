//! Step 1: the cells inside the arteries.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use crate::geometry::{Bvh, Mesh, Winding};
use crate::progress::{Cancelled, Progress};
use crate::tetra::{Solid, tetrahedralise_by};

/// Circumcentres follow the axis only where the vertices are about as close together as the vessel is wide.
const LONGEST_EDGE_RADII: f64 = 1.5;
const LONGEST_EDGE_MM: f64 = 2.5;
/// Bounds the subdivision of something huge and thin.
const MOST_FINE_TRIANGLES: f64 = 4e5;

/// Halving edges down to a length L leaves about this many triangles on each L² of surface.
const TRIANGLES_PER_SQUARE: f64 = 6.0;
/// Far enough off the surface to be clear of rounding, and far less than any vessel's width.
const JUST_OUTSIDE_MM: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CellSize {
    /// The surface is triangulated as it is.
    AsGiven,
    /// Long edges are split first.
    Bounded,
}

pub struct Lumen {
    /// Without the parts that are buried inside others.
    pub surface: Arc<Bvh>,
    /// The surface as it was triangulated.
    pub fine: Mesh,
    pub solid: Solid,
}

impl Lumen {
    pub fn fill(surface: &Arc<Bvh>, size: &CellSize, progress: &Progress) -> Result<Self, Cancelled> {
        let mesh = &surface.mesh;
        let fine = match size {
            CellSize::AsGiven => mesh.clone(),
            CellSize::Bounded => {
                let area = mesh.area();
                let longest = (LONGEST_EDGE_RADII * 2.0 * mesh.volume() / area).min(LONGEST_EDGE_MM);
                mesh.subdivided(longest.max((TRIANGLES_PER_SQUARE * area / MOST_FINE_TRIANGLES).sqrt()))
            }
        };
        let lazy = OnceLock::new();
        let winding = || lazy.get_or_init(|| Winding::new(mesh));
        let solid = tetrahedralise_by(&fine, |point| winding().contains(point), progress)?;
        if !solid.is_constrained {
            // Vertices inside another part would stand in the lumen like pillars.
            let just_outside = fine.vertices.par_iter().zip(fine.vertex_normals());
            let is_buried: Vec<bool> = just_outside
                .map(|(&vertex, normal)| winding().contains(vertex + normal * JUST_OUTSIDE_MM))
                .collect();
            let exposed = fine.filtered(|face| fine.triangles[face].iter().any(|&vertex| !is_buried[vertex as usize]));
            if (1..fine.triangles.len()).contains(&exposed.triangles.len()) {
                let again = tetrahedralise_by(&exposed, |point| winding().contains(point), progress)?;
                // Triangles that are buried only in part still reach into the lumen, so widths are taken from the cells.
                let solid = Solid { faults: solid.faults, is_constrained: false, ..again };
                return Ok(Self {
                    surface: Arc::new(Bvh::new(solid.boundary())),
                    fine: exposed,
                    solid,
                });
            }
        }
        Ok(Self { surface: surface.clone(), fine, solid })
    }
}
