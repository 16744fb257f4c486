//! A cache of one analysis's recent pressure estimates, so that dragging a stent recomputes only those that include it.

use std::sync::{Arc, Mutex, PoisonError};

use crate::pressure::{BoundaryConditions, PressureEstimate, Treatment};

/// More than a case with a dozen stents needs at once.
const MAX_CACHED: usize = 32;

struct CachedEstimate {
    conditions: BoundaryConditions,
    treatment: Treatment,
    estimate: Arc<PressureEstimate>,
}

/// Ordered from the least to the most recently used.
#[derive(Default)]
pub struct EstimateCache(Mutex<Vec<CachedEstimate>>);

impl EstimateCache {
    pub fn get_or_compute(
        &self,
        conditions: BoundaryConditions,
        treatment: Treatment,
        make: impl FnOnce(&Treatment) -> PressureEstimate,
    ) -> Arc<PressureEstimate> {
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_wanted = |entry: &&CachedEstimate| entry.conditions == conditions && entry.treatment == treatment;
        let known = entries().iter().find(is_wanted).map(|entry| entry.estimate.clone());
        // Computed outside the lock: a thread blocked on it could be the one that rayon needs to finish the work.
        let estimate = known.unwrap_or_else(|| Arc::new(make(&treatment)));
        let mut entries = entries();
        entries.retain(|entry| !is_wanted(&entry));
        if entries.len() == MAX_CACHED {
            entries.remove(0);
        }
        entries.push(CachedEstimate { conditions, treatment, estimate: estimate.clone() });
        estimate
    }
}
