//! Shapes and queries on them. Nothing here knows of hearts.

mod bits;
mod bounds;
mod box_tree;
mod bvh;
mod contenders;
mod disjoint_sets;
mod groups;
mod hierarchy;
mod isosurface;
mod lattice;
mod mask;
mod mask_surface;
mod mesh;
mod none;
mod order;
mod plane;
pub mod polyline;
pub mod predicates;
mod queries;
mod ray;
#[cfg(any(test, feature = "bench"))]
#[cfg_attr(not(test), allow(dead_code))]
pub mod shapes;
mod sites;
mod sparse_grid;
mod statistics;
pub mod tasks;
pub mod triangle;
mod winding;

pub use bits::Ones;
pub use bounds::Bounds;
pub use bvh::Bvh;
pub use disjoint_sets::DisjointSets;
pub use groups::Groups;
pub use isosurface::{Contour, Cube, isosurface};
pub use lattice::Lattice;
pub use mask::{FACE_STEPS, Mask, corner_steps, voxel_index, voxel_number};
pub use mesh::{Mesh, SurfacePoint};
pub use none::NONE;
pub use order::morton_order;
pub use plane::Plane;
pub use ray::Ray;
pub use sites::{nearest_scaled_sites, nearest_site, nearest_sites};
pub use sparse_grid::SparseGrid;
pub use statistics::{SystematicSample, mean_point, median, quantile, running_totals};
pub use winding::Winding;
