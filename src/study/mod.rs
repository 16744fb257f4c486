//! What the user brings and chooses, and the analysis that follows from it.
//!
//! A [`Study`] is small and cheap to clone, which is how edits are undone. An [`Analysis`] is immutable and shared.

mod analysis;
mod assembly;
pub mod demo;
mod error;
mod figures;
pub mod file;
#[cfg(test)]
pub mod fixtures;
mod foundation;
mod input;
mod target;
#[cfg(test)]
mod tests;

use glam::DVec3;
use serde::{Deserialize, Serialize};

pub use analysis::Analysis;
pub use error::{StudyError, guarded};
pub use figures::{Amount, BranchFigures};
pub use foundation::fallback_notice;
pub use input::{INPUT_EXTENSIONS, Input, LabelChoice, Role};
pub use target::Delivery;

use crate::anatomy::NameEdits;
use crate::axis::flow::FlowEdits;
use crate::axis::{Method, Tree};
use crate::notice::{Notice, counted};
use crate::territory::Model;

#[derive(Clone, Default, PartialEq)]
pub struct Study {
    /// What the user calls the case; empty unless they typed something.
    pub label: String,
    pub inputs: Vec<Input>,
    pub settings: Settings,
    pub edits: Edits,
    /// Each stands for the nearest node.
    pub obstructions: Vec<DVec3>,
    pub delivery: Delivery,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub method: Method,
    pub model: Model,
    /// Flow grows with the diameter to this power, in the calibre model.
    pub flow_exponent: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { method: Method::default(), model: Model::default(), flow_exponent: 2.3 }
    }
}

/// The user's corrections, all anchored to positions.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Edits {
    pub flow: FlowEdits,
    pub naming: NameEdits,
    pub base: Option<DVec3>,
    pub apex: Option<DVec3>,
    /// Turns the segments about the long axis.
    pub turn_degrees: f64,
    /// Later ones overrule earlier ones.
    pub supply: Vec<SupplySwitch>,
}

/// Whether the stretch of vessel between two points supplies the ventricle.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SupplySwitch {
    pub from: DVec3,
    pub to: DVec3,
    pub supplies: bool,
}

impl Edits {
    /// An empty name gives the branch its automatic one back.
    pub fn rename(&mut self, tree: &Tree, branch: usize, name: &str) {
        let nodes = &tree.branches[branch].nodes;
        let name: String = name.trim().chars().filter(|letter| !letter.is_control()).collect();
        self.naming
            .names
            .retain(|(point, old)| *old != name && !tree.nearest(*point).is_some_and(|node| nodes.contains(&node)));
        if !name.is_empty() {
            self.naming.names.push((tree.nodes[nodes.start + nodes.len() / 2].position, name));
        }
    }

    /// Makes a side branch the continuation of its parent.
    pub fn continue_into(&mut self, tree: &Tree, branch: usize) {
        // A little way in, so that the point stays on this child if the junction shifts, but before its own first fork.
        const NODES_IN: usize = 6;
        let nodes = tree.branches[branch].nodes.clone();
        let anchor = nodes.clone().find(|&node| node == nodes.start + NODES_IN || tree.children(node).count() != 1);
        self.naming.continuations.push(tree.nodes[anchor.unwrap_or(nodes.end - 1)].position);
    }
}

impl Study {
    /// An obstruction whose vessel is gone must not pass to whichever other vessel is nearest.
    pub fn drop_lost_obstructions(&mut self, tree: &Tree) -> Option<Notice> {
        let lost: Vec<DVec3> = self.obstructions.extract_if(.., |point| tree.anchored(*point).is_none()).collect();
        let message = format!("Dropped {} whose vessel is no longer there.", counted(lost.len(), "obstruction"));
        (!lost.is_empty()).then(|| Notice::new("obstruction-dropped", message).serious().at(lost))
    }

    pub fn remove_input(&mut self, index: usize) {
        self.inputs.remove(index);
        self.delivery.scar =
            self.delivery.scar.filter(|&scar| scar != index).map(|scar| scar - usize::from(scar > index));
    }

    /// Whether an analysis of `other` is also one of this study. Obstructions and delivery only query it.
    pub fn analyses_like(&self, other: &Study) -> bool {
        self.inputs == other.inputs && self.settings == other.settings && self.edits == other.edits
    }
}
