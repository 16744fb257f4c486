//! The panes around the 3D view, one in each file. Each has a `show` that reads a `State` and returns actions.

pub mod at_risk;
pub mod branch_table;
pub mod branch_tree;
pub mod bulls_eye;
pub mod delivery;
pub mod inputs;
pub mod low_pressure_mass;
pub mod notices;
pub mod plan;
pub mod pressure;
pub mod profile;
pub mod section;
pub mod segments;
pub mod stages;
pub mod stenoses;
pub mod supply;
pub mod welcome;
