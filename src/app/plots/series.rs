//! What is plotted, and along which nodes.

use std::ops::Range;

use coraxis_analysis::axis::{BranchId, Node, NodeId, Section};
use coraxis_analysis::case::Pressure;
use coraxis_analysis::pressure::{PressureEstimate, PressureRatio};
use egui::Response;

use crate::app::state::State;

/// The nodes of a plot.
pub struct PlotExtent {
    pub branch: BranchId,
    /// In order from proximal to distal.
    pub nodes: Vec<NodeId>,
    /// The distance of each node from the branch's origin.
    pub along_mm: Vec<f64>,
    /// The range of the x axis.
    pub span_mm: Range<f64>,
}

impl PlotExtent {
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
        let vessel = state.vessel_course(branch);
        let along_mm = (0..vessel.nodes.len())
            .map(|index| vessel.course.along_mm(index))
            .collect();
        Self { branch, nodes: vessel.nodes.clone(), along_mm, span_mm }
    }

    pub fn index_of(&self, node: NodeId) -> Option<usize> {
        self.nodes.binary_search(&node).ok()
    }

    pub fn along_mm_of(&self, node: NodeId) -> Option<f64> {
        self.index_of(node).map(|index| self.along_mm[index])
    }

    pub fn node_at(&self, along_mm: f64) -> NodeId {
        let away_mm = |&index: &usize| (self.along_mm[index] - along_mm).abs();
        self.nodes[(0..self.nodes.len())
            .min_by(|a, b| away_mm(a).total_cmp(&away_mm(b)))
            .unwrap_or(0)]
    }
}

/// A value for each node of an extent; `None` where there is none, as in a drawn vessel.
pub struct PlotSeries {
    pub title: &'static str,
    unit: &'static str,
    pub values: Vec<Option<f64>>,
    /// What the values would be without disease, or without the stents.
    pub reference: Option<Vec<Option<f64>>>,
    /// The low and high ends of each value's range. Only a pressure ratio has them.
    pub range: Option<[Vec<Option<f64>>; 2]>,
}

impl PlotSeries {
    pub fn diameter(state: &State, extent: &PlotExtent) -> Self {
        let (values, healthy) = (
            measured_values(state, extent, Node::diameter_mm),
            measured_values(state, extent, |node| node.healthy_mm),
        );
        Self {
            title: "Diameter",
            unit: "mm",
            values,
            reference: Some(healthy),
            range: None,
        }
    }

    pub fn pullback(pressure: &Pressure, extent: &PlotExtent) -> Self {
        let each = |estimate: &PressureEstimate, part: fn(PressureRatio) -> f64| {
            extent
                .nodes
                .iter()
                .map(|&node| estimate.ratios[node].ok().map(part))
                .collect()
        };
        Self {
            title: "Estimated pressure ratio",
            unit: "",
            values: each(&pressure.after, |ratio| ratio.value),
            reference: pressure
                .is_treated()
                .then(|| each(&pressure.before, |ratio| ratio.value)),
            range: Some([
                each(&pressure.after, |ratio| ratio.range[0]),
                each(&pressure.after, |ratio| ratio.range[1]),
            ]),
        }
    }

    /// The series of diameter, cross-section and, if it is known, the muscle behind each node.
    pub fn all(state: &State, extent: &PlotExtent) -> Vec<Self> {
        let series = |title, unit, values, reference| Self { title, unit, values, reference, range: None };
        let each = |value: fn(&Node) -> f64| measured_values(state, extent, value);
        let grams = state.cache.grams_along.get(extent.nodes.clone(), |nodes| {
            nodes
                .iter()
                .map(|&node| Some(state.analysis.muscle_behind(node)?.mass_g))
                .collect()
        });
        let healthy_mm2 = each(|node| Section::round(node.healthy_mm / 2.0).area_mm2);
        let mut all = vec![
            Self::diameter(state, extent),
            series("Cross-section", "mm²", each(|node| node.section.area_mm2), Some(healthy_mm2)),
        ];
        all.extend(grams.map(|grams| series("Muscle behind", "g", grams.into_iter().map(Some).collect(), None)));
        all
    }

    pub fn heading(&self) -> String {
        if self.unit.is_empty() {
            self.title.into()
        } else {
            format!("{} ({})", self.title, self.unit)
        }
    }

    pub fn add_tooltip(&self, heading: Response) {
        if self.range.is_some() {
            heading.on_hover_text("The thin lines are its range, and a dashed one is the vessel before the stents.");
        } else if self.reference.is_some() {
            heading.on_hover_text("The dashed line is the vessel without disease.");
        }
    }
}

fn measured_values(state: &State, extent: &PlotExtent, value: fn(&Node) -> f64) -> Vec<Option<f64>> {
    extent
        .nodes
        .iter()
        .map(|&node| state.tree.measured_unless_drawn(node).map(value))
        .collect()
}
