//! Steady flow and pressure in the arteries under hyperaemia; `docs/pressure.md` has the model and its limits.
//!
//! `tree_network.rs` turns a tree into a network of pipes, `network.rs` solves for its flows, and `estimate.rs` maps
//! the results back to the nodes.

mod circuit;
mod conditions;
mod estimate;
mod network;
mod pipe;
mod resolved_lumen;
mod stenting;
#[cfg(test)]
mod tests;
mod treatment;
mod tree_network;

pub use conditions::BoundaryConditions;
pub use estimate::{LOW_RATIO, PressureEstimate, PressureRatio, VascularBed};
pub use resolved_lumen::{NoPressure, RADIUS_UNCERTAINTY_MM};
pub use treatment::{GRAFT_DIAMETER_MM, Treatment};
