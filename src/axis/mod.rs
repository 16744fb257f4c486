//! The medial axis of the arteries: steps 1 to 6 of Algorithm 3 in Cha, Ryu, Choi and Kim, "Fused Segmentation of
//! Geometric Models for Myocardium and Coronary Artery via Medial Axis", and then the direction of flow.
//!
//! [`Trace`] is the slow part, and holds an undirected [`Skeleton`] that may have loops. [`flow::direct`] turns that
//! into a rooted [`Tree`] in milliseconds, so it is all that an edit has to repeat.

mod contacts;
pub mod flow;
mod graph;
mod lumen;
mod outside;
mod shave;
mod skeleton;
mod spanning;
mod straighten;
#[cfg(test)]
mod tests;
mod trace;
mod tree;

use serde::{Deserialize, Serialize};

pub use lumen::Lumen;
pub use trace::Trace;
pub use tree::{Node, Tree, Vessel};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The paper's pipeline with thresholds that do not depend on the mesh, and a smooth finish
    #[default]
    Refined,
    /// The paper's steps and thresholds exactly
    Paper,
}
