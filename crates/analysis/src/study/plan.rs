//! The user's plans of treatment. They affect only the pressure estimate.

use serde::{Deserialize, Serialize};

use crate::axis::Anchor;

/// One of the two plans that can be compared.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum PlanId {
    #[default]
    A,
    B,
}

impl PlanId {
    pub const ALL: [Self; 2] = [Self::A, Self::B];

    pub fn title(self) -> &'static str {
        match self {
            Self::A => "Plan A",
            Self::B => "Plan B",
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Plan {
    pub stents: Vec<Stent>,
    /// Where each virtual graft lands.
    pub bypasses: Vec<Anchor>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Stent {
    pub ends: [Anchor; 2],
    /// `None` takes the size that is proposed for wherever it lands.
    pub diameter_mm: Option<f64>,
}

impl Stent {
    pub const DIAMETER_MM: std::ops::RangeInclusive<f64> = 1.0..=8.0;
    pub const USUAL_DIAMETERS_MM: [f64; 9] = [2.0, 2.25, 2.5, 2.75, 3.0, 3.5, 4.0, 4.5, 5.0];
    pub const USUAL_LENGTHS_MM: [f64; 9] = [8.0, 12.0, 15.0, 18.0, 23.0, 28.0, 33.0, 38.0, 48.0];
}

impl Plan {
    pub fn is_empty(&self) -> bool {
        self.stents.is_empty() && self.bypasses.is_empty()
    }

    pub(super) fn anchors_mut(&mut self) -> impl Iterator<Item = &mut Anchor> {
        self.stents
            .iter_mut()
            .flat_map(|stent| &mut stent.ends)
            .chain(&mut self.bypasses)
    }

    pub(super) fn is_valid(&self) -> bool {
        let mut diameters_mm = self.stents.iter().filter_map(|stent| stent.diameter_mm);
        diameters_mm.all(|diameter_mm| Stent::DIAMETER_MM.contains(&diameter_mm))
    }
}
