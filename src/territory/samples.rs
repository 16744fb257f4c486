//! Step 7: the cells of the wall, and the points that stand for its volume and its surface.
//!
//! A cell spans the wall's whole thickness, so giving each whole cell to one node, as the paper does, is only as good
//! as the mesh is fine. The refined method spreads equal samples evenly through the cells instead.

use std::sync::{Arc, OnceLock};

use glam::DVec3;

use crate::axis::Method;
use crate::geometry::{Bvh, Winding, triangle};
use crate::progress::{Cancelled, Progress};
use crate::tetra::{Solid, tetrahedralise};

const VOLUME_SAMPLES: usize = 240_000;
const SURFACE_SAMPLES: usize = 60_000;
/// The steps of Roberts' R₃ sequence, which fills a cube more evenly than random points do.
const SEQUENCE_STEP: DVec3 = DVec3::new(0.819_172_513_396_164_5, 0.671_043_606_703_789_3, 0.549_700_477_901_970_3);

#[derive(Default)]
pub struct Samples {
    pub points: Vec<DVec3>,
    pub weights: Vec<f64>,
}

pub struct Wall {
    pub surface: Arc<Bvh>,
    pub solid: Solid,
    pub volume_ml: f64,
    pub surface_mm2: f64,
    /// Weighted in millilitres.
    pub inside: Samples,
    /// Weighted in square millimetres.
    pub on_surface: Samples,
}

impl Wall {
    pub fn fill(surface: Arc<Bvh>, method: Method, progress: &Progress) -> Result<Self, Cancelled> {
        let winding = OnceLock::new();
        let solid = tetrahedralise(
            &surface.mesh,
            |point| winding.get_or_init(|| Winding::new(&surface)).contains(point),
            progress,
        )?;
        let volumes_ml: Vec<f64> = (0..solid.cells.len()).map(|cell| solid.cell_volume(cell) / 1000.0).collect();
        let areas_mm2: Vec<f64> = surface.mesh.faces().map(|face| triangle::area_vector(face).length()).collect();
        let (volume_ml, surface_mm2) = (volumes_ml.iter().sum(), areas_mm2.iter().sum());
        let on_surface = spread(&areas_mm2, SURFACE_SAMPLES, |face, cube| {
            let [a, b, c] = surface.mesh.corners(face);
            a.lerp(b.lerp(c, cube.y), cube.x.sqrt())
        });
        let inside = match method {
            Method::Paper => Samples {
                points: (0..solid.cells.len()).map(|cell| solid.centroid(cell)).collect(),
                weights: volumes_ml,
            },
            Method::Refined => spread(&volumes_ml, VOLUME_SAMPLES, |cell, cube| {
                // The gaps between three sorted uniform numbers are uniform barycentric coordinates.
                let (low, high) = (cube.min_element(), cube.max_element());
                let middle = cube.element_sum() - low - high;
                let [a, b, c, d] = solid.corners(cell);
                a * low + b * (middle - low) + c * (high - middle) + d * (1.0 - high)
            }),
        };
        Ok(Self { volume_ml, surface_mm2, inside, on_surface, solid, surface })
    }
}

/// Systematic sampling: one sample each time the running total of `sizes` passes another equal share.
fn spread(sizes: &[f64], count: usize, place: impl Fn(usize, DVec3) -> DVec3) -> Samples {
    let share = sizes.iter().sum::<f64>() / count as f64;
    let mut points = Vec::with_capacity(count);
    let (mut total, mut cube) = (0.0, DVec3::splat(0.5));
    for (element, size) in sizes.iter().enumerate() {
        total += size;
        while (points.len() as f64 + 0.5) * share < total {
            cube += SEQUENCE_STEP;
            cube -= cube.as_ivec3().as_dvec3();
            points.push(place(element, cube));
        }
    }
    Samples { weights: vec![share; points.len()], points }
}
