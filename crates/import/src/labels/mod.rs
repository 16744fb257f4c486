//! Label maps: from the values of voxels to labels, which label is what, and their surfaces.

mod builder;
mod choice;
mod contacts;
mod map;
mod runs;
mod surface;
#[cfg(test)]
mod tests;
mod thick_slices;
mod union;
mod values;
mod wall_choice;

pub use builder::{LabelMapBuilder, SegmentName};
pub use choice::LabelGuess;
pub use map::{LabelMap, LabelSegment};
pub(crate) use union::resampled;
pub use wall_choice::wall_from_all_labels;
