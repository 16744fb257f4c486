//! The heart in a cardiologist's terms: long axis, segments, thickness, vessels and stenoses.

mod abrupt_ends;
mod alignment;
mod angiography;
mod calcium;
mod dilatation;
mod lesion_free;
mod resolution;
mod scct;
mod segments;
mod slab_steps;
mod stenosis;
#[cfg(test)]
mod tests;
mod vessels;
mod wall;

pub use abrupt_ends::{AbruptEnd, find_abrupt_ends};
pub use alignment::check_alignment;
pub use angiography::{BestView, CArmAngle, TargetNodes};
pub use calcium::{Calcification, find_calcifications};
pub use dilatation::{Dilatation, find_dilatations};
pub use lesion_free::lesion_free_diameters_mm;
pub use scct::{ScctDivisions, Third, VesselPart};
pub use segments::{BullsEye, RINGS, Segment, Segments};
pub use slab_steps::{SlabStep, find_slab_steps};
pub use stenosis::{Stenosis, StenosisDoubt, StenosisKind, find_stenoses};
pub use vessels::{
    Dominance, Graft, Identification, Label, NameHint, Names, Naming, Side, Ventricle, VesselEdits, VesselGroup,
    VesselKind, Vessels, non_supplying,
};
pub use wall::{
    Cavity, Chambers, FoundAxis, LongAxis, Neighbour, SeparatedWall, Thickness, ThicknessStats, WallCoverage,
    WallFlaws, separate_left_ventricle, septum_by_neighbours, septum_by_notch,
};
