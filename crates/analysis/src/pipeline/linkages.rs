//! The paper's step 8, which assigns the wall to the nodes, under each supply model. The two models that were not
//! chosen are slow and often not wanted, so each linkage is computed on first use.

use std::sync::{Arc, OnceLock};

use coraxis_geometry::progress::{Cancelled, Progress};
use rayon::prelude::*;

use super::findings::Lesions;
use super::supplies::Supplies;
use super::vessel_stages::RecognisedVessels;
use crate::anatomy::{self, Vessels};
use crate::stage::Staged;
use crate::territory::{Linkage, Supply, SupplyModel, Wall};

#[derive(Clone, Copy)]
enum Rule {
    Chosen,
    Other,
}

pub struct Linkages {
    wall: Option<Staged<Wall>>,
    vessels: Staged<Vessels>,
    supplies: Staged<Supplies>,
    lesions: Staged<Lesions>,
    flow_exponent: f64,
    /// By rule of supply, and then by model.
    computed: [[OnceLock<Arc<Linkage>>; SupplyModel::ALL.len()]; 2],
}

impl Linkages {
    pub fn new(
        wall: &Option<Staged<Wall>>,
        recognised: &RecognisedVessels,
        supplies: &Staged<Supplies>,
        lesions: &Staged<Lesions>,
        flow_exponent: &f64,
    ) -> Self {
        Self {
            wall: wall.clone(),
            vessels: recognised.vessels.clone(),
            supplies: supplies.clone(),
            lesions: lesions.clone(),
            flow_exponent: *flow_exponent,
            computed: Default::default(),
        }
    }

    pub fn if_computed(&self, model: SupplyModel) -> Option<&Arc<Linkage>> {
        self.computed[Rule::Chosen as usize][model as usize].get()
    }

    /// Every model under both rules of supply; `None` until all have been computed.
    pub fn all_if_computed(&self) -> Option<Vec<&Linkage>> {
        let linkages = self.rules().iter().flat_map(|&rule| &self.computed[rule as usize]);
        linkages.map(|linkage| linkage.get().map(Arc::as_ref)).collect()
    }

    /// The rules of supply that give different nodes.
    fn rules(&self) -> &'static [Rule] {
        if self.supplies.by_node == self.supplies.by_other_rule {
            &[Rule::Chosen]
        } else {
            &[Rule::Chosen, Rule::Other]
        }
    }

    pub fn compute_all(&self, progress: &Progress) -> Result<(), Cancelled> {
        let all: Vec<_> = self
            .rules()
            .iter()
            .flat_map(|&rule| SupplyModel::ALL.map(|model| (rule, model)))
            .collect();
        all.par_iter()
            .try_for_each(|&(rule, model)| self.under(rule, model, progress).map(drop))
    }

    /// The linkage under a model, computed on first use; `None` unless there are both arteries and a wall.
    pub fn compute(&self, model: &SupplyModel, progress: &Progress) -> Result<Option<Arc<Linkage>>, Cancelled> {
        self.under(Rule::Chosen, *model, progress)
    }

    fn under(&self, rule: Rule, model: SupplyModel, progress: &Progress) -> Result<Option<Arc<Linkage>>, Cancelled> {
        let (tree, supplies) =
            (&self.vessels.tree, [&self.supplies.by_node, &self.supplies.by_other_rule][rule as usize]);
        let computed = &self.computed[rule as usize][model as usize];
        let Some(wall) = self
            .wall
            .as_ref()
            .filter(|_| !tree.is_empty() && computed.get().is_none())
        else {
            return Ok(computed.get().cloned());
        };
        let supply = match model {
            SupplyModel::Nearest => Supply::nearest(tree, supplies),
            SupplyModel::ThroughWall => Supply::through_wall(tree, supplies, &wall.surface, progress)?,
            SupplyModel::Calibre => {
                let diameters_mm =
                    anatomy::lesion_free_diameters_mm(tree, &self.lesions.stenoses, &self.lesions.dilatations);
                Supply::calibre(tree, supplies, &diameters_mm, self.flow_exponent)
            }
        };
        // Computed outside the lock: a thread blocked on it could be the one that rayon needs to finish the work.
        let linkage = Arc::new(Linkage::new(tree, wall, supply));
        Ok(Some(computed.get_or_init(|| linkage).clone()))
    }
}
