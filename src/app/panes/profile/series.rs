//! What is plotted, and along which nodes.

use std::ops::Range;

use egui::Response;

use crate::app::state::State;
use crate::axis::{BranchId, Node, NodeId, Section};

/// The nodes of a plot.
pub struct Extent {
    pub branch: BranchId,
    /// With the flow.
    pub nodes: Vec<NodeId>,
    /// Of each, from the branch's origin.
    pub along_mm: Vec<f64>,
    /// What is shown.
    pub span_mm: Range<f64>,
}

impl Extent {
    pub fn of_branch(state: &State, branch: BranchId) -> Self {
        let nodes: Vec<NodeId> = state.tree.branches[branch].nodes.iter().collect();
        let along_mm = nodes.iter().map(|&node| state.tree.nodes[node].distance_mm).collect();
        Self {
            branch,
            nodes,
            along_mm,
            span_mm: 0.0..state.tree.length_mm(branch).max(1.0),
        }
    }

    pub fn from_ostium(state: &State, branch: BranchId, span_mm: Range<f64>) -> Self {
        let vessel = state.course(branch);
        let along_mm = (0..vessel.nodes.len())
            .map(|index| vessel.course.along_mm(index))
            .collect();
        Self { branch, nodes: vessel.nodes.clone(), along_mm, span_mm }
    }

    pub fn index_of(&self, node: NodeId) -> Option<usize> {
        self.nodes.binary_search(&node).ok()
    }

    pub fn place_of(&self, node: NodeId) -> Option<f64> {
        self.index_of(node).map(|index| self.along_mm[index])
    }

    pub fn node_at(&self, along_mm: f64) -> NodeId {
        let away_mm = |&index: &usize| (self.along_mm[index] - along_mm).abs();
        self.nodes[(0..self.nodes.len())
            .min_by(|a, b| away_mm(a).total_cmp(&away_mm(b)))
            .unwrap_or(0)]
    }
}

/// A value for each node of an extent; `None` where a vessel was drawn, and so has no measures.
pub struct Series {
    pub title: &'static str,
    unit: &'static str,
    pub values: Vec<Option<f64>>,
    /// What they would be without disease.
    pub healthy: Option<Vec<Option<f64>>>,
}

impl Series {
    pub fn all(state: &State, extent: &Extent) -> Vec<Self> {
        let series = |title, unit, values, healthy| Self { title, unit, values, healthy };
        let each = |value: fn(&Node) -> f64| {
            extent
                .nodes
                .iter()
                .map(|&node| state.tree.gauged_at(node).map(value))
                .collect::<Vec<_>>()
        };
        let grams = state.derived.grams_along.get(extent.branch, |_| {
            extent
                .nodes
                .iter()
                .map(|&node| Some(state.analysis.muscle_behind(node)?.mass_g))
                .collect()
        });
        let healthy_mm2 = each(|node| Section::round(node.healthy_mm / 2.0).area_mm2);
        let mut all = vec![
            series("Diameter", "mm", each(Node::diameter_mm), Some(each(|node| node.healthy_mm))),
            series("Cross-section", "mm²", each(|node| node.section.area_mm2), Some(healthy_mm2)),
        ];
        all.extend(grams.map(|grams| series("Muscle behind", "g", grams.into_iter().map(Some).collect(), None)));
        all
    }

    pub fn heading(&self) -> String {
        format!("{} ({})", self.title, self.unit)
    }

    pub fn explained(&self, heading: Response) {
        if self.healthy.is_some() {
            heading.on_hover_text("The dashed line is the vessel without disease.");
        }
    }
}
