//! A plan's stents and grafts, located on the tree.

use super::stretch::Stretch;
use crate::axis::{Anchor, NodeId, Tree};
use crate::pipeline::Analysis;
use crate::pressure::Treatment;
use crate::study::{Plan, Stent};
use crate::unapplied::{EditKind, UnappliedEdit};

/// A stent that is this many times as wide as its distal landing zone is pointed out.
const OVERSIZE_RATIO: f64 = 1.25;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct PlacedPlan {
    pub stents: Vec<PlacedStent>,
    pub bypasses: Vec<PlacedBypass>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PlacedStent {
    /// Its index among the plan's stents.
    pub index: usize,
    pub stretch: Stretch,
    /// The user's choice, or else the proposed one. Neither is known on a vessel with no measured width.
    pub diameter_mm: Option<f64>,
    /// The usual size that is nearest to the healthy diameter just behind its last lesion, or else at its distal end.
    pub proposed_mm: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PlacedBypass {
    /// Its index among the plan's grafts.
    pub index: usize,
    pub landing: NodeId,
}

impl PlacedStent {
    pub fn covers(&self, tree: &Tree, node: NodeId) -> bool {
        node >= self.stretch.proximal() && tree.downstream(node).contains(self.stretch.distal())
    }

    pub fn is_undersized(&self) -> bool {
        self.diameter_mm
            .zip(self.proposed_mm)
            .is_some_and(|(own_mm, proposed_mm)| own_mm < proposed_mm)
    }

    pub fn is_oversized(&self, tree: &Tree) -> bool {
        let landing_mm = tree.nodes[self.stretch.distal()].healthy_mm;
        self.proposed_mm.and(self.diameter_mm) > Some(OVERSIZE_RATIO * landing_mm)
    }
}

impl PlacedPlan {
    pub fn is_empty(&self) -> bool {
        self.stents.is_empty() && self.bypasses.is_empty()
    }

    pub(crate) fn treatment(&self, tree: &Tree) -> Treatment {
        let mut treatment = Treatment {
            landings: self.bypasses.iter().map(|bypass| bypass.landing).collect(),
            ..Treatment::default()
        };
        for stent in &self.stents {
            let nodes = stent.stretch.nodes(tree);
            if let Some(diameter_mm) = stent.diameter_mm.filter(|_| stent.is_undersized()) {
                treatment
                    .undersized
                    .extend(nodes.iter().map(|&node| (node, diameter_mm)));
            }
            treatment.stented.extend(nodes);
        }
        treatment
    }
}

impl Analysis {
    pub(crate) fn ends_of(&self, stretch: Stretch) -> [Anchor; 2] {
        stretch.ends.map(|end| self.anchor(end))
    }

    /// What cannot be located is added to `unapplied`.
    pub(crate) fn place_plan(&self, plan: &Plan, unapplied: &mut Vec<UnappliedEdit>) -> PlacedPlan {
        let mut placed = PlacedPlan::default();
        for (index, stent) in plan.stents.iter().enumerate() {
            match self.place_stent(index, stent) {
                Ok(stent) => placed.stents.push(stent),
                Err(miss) => unapplied.push(miss),
            }
        }
        for (index, at) in plan.bypasses.iter().enumerate() {
            match self.resolve(at) {
                Ok(landing) if self.tree().nodes[landing].stops_blood() => {
                    unapplied.push(UnappliedEdit::new(EditKind::Bypass, at.position, "it lands in a gap"));
                }
                Ok(landing) => placed.bypasses.push(PlacedBypass { index, landing }),
                Err(miss) => unapplied.push(miss.to_unapplied(EditKind::Bypass, at)),
            }
        }
        placed
    }

    fn place_stent(&self, index: usize, Stent { ends, diameter_mm }: &Stent) -> Result<PlacedStent, UnappliedEdit> {
        let unapplied = |reason: &'static str| UnappliedEdit::new(EditKind::Stent, ends[0].position, reason);
        let find = |end: &Anchor| self.resolve(end).map_err(|miss| unapplied(miss.reason()));
        let stretch = Stretch::between(self.tree(), [find(&ends[0])?, find(&ends[1])?])
            .ok_or_else(|| unapplied("blood no longer flows from one of its ends to the other"))?;
        // A long stent may end in a far thinner vessel than the one that it has to open.
        let covered = stretch.nodes(self.tree());
        let lesions = self
            .findings
            .stenoses
            .iter()
            .filter(|lesion| covered.contains(&lesion.node));
        let behind_lesions = lesions.map(|lesion| lesion.nodes.last()).max();
        let sized_at = covered
            .iter()
            .find(|&&node| behind_lesions.is_some_and(|last| node > last));
        let landing = &self.tree().nodes[sized_at.copied().unwrap_or(stretch.distal())];
        let misfit_mm = |size_mm: &f64| (size_mm - landing.healthy_mm).abs();
        let nearest_mm = Stent::USUAL_DIAMETERS_MM
            .into_iter()
            .min_by(|a, b| misfit_mm(a).total_cmp(&misfit_mm(b)));
        let proposed_mm = nearest_mm.filter(|_| landing.has_calibre);
        Ok(PlacedStent {
            index,
            stretch,
            diameter_mm: diameter_mm.or(proposed_mm),
            proposed_mm,
        })
    }
}
