//! The user's corrections. An edit refers to a vessel by an anchor, never by a node's index or a name.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::anatomy::{Label, VesselEdits};
use crate::axis::Anchor;
use crate::topology::TopologyEdits;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Edits {
    /// Edits to the topology: roots, cuts, bridges and so on. The name `flow` is fixed by the study file.
    pub flow: TopologyEdits,
    pub vessels: VesselEdits,
    pub labels: Vec<Label>,
    pub base: Option<DVec3>,
    pub apex: Option<DVec3>,
    /// Rotates the AHA segments about the long axis.
    pub turn_degrees: f64,
    /// Later switches override earlier ones.
    pub supply: Vec<SupplySwitch>,
}

/// Whether the stretch of vessel between two places supplies the ventricle.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SupplySwitch {
    pub from: Anchor,
    pub to: Anchor,
    pub supplies: bool,
    /// Whether it was made by the button that older releases had in place of the anatomical rule, and not by hand.
    pub is_preset: bool,
}

impl Edits {
    /// The rules of naming are no correction, and stay.
    pub fn without_corrections(&self) -> Self {
        Self {
            vessels: VesselEdits { naming: self.vessels.naming, ..VesselEdits::default() },
            ..Self::default()
        }
    }

    pub fn has_moved_axis(&self) -> bool {
        self.base.is_some() || self.apex.is_some()
    }

    pub(super) fn anchors_mut(&mut self) -> impl Iterator<Item = &mut Anchor> {
        // Destructured in full, so that the compiler reports a new kind of edit that is missing here.
        let Self {
            flow,
            vessels,
            labels,
            supply,
            base: _,
            apex: _,
            turn_degrees: _,
        } = self;
        let TopologyEdits {
            roots,
            cuts,
            removed,
            fragments,
            grafts,
            veins,
            drawings,
            verdicts,
        } = flow;
        let VesselEdits { identified, continuations, naming: _ } = vessels;
        [roots, cuts, removed, continuations]
            .into_iter()
            .flatten()
            .chain(fragments.iter_mut().map(|choice| &mut choice.at))
            .chain(veins.iter_mut().map(|choice| &mut choice.at))
            .chain(grafts.iter_mut().map(|choice| &mut choice.at))
            .chain(
                drawings
                    .iter_mut()
                    .flat_map(|drawing| drawing.from.iter_mut().chain(&mut drawing.to)),
            )
            .chain(verdicts.iter_mut().map(|verdict| &mut verdict.at))
            .chain(identified.iter_mut().map(|choice| &mut choice.at))
            .chain(labels.iter_mut().map(|label| &mut label.at))
            .chain(supply.iter_mut().flat_map(|switch| [&mut switch.from, &mut switch.to]))
    }
}
