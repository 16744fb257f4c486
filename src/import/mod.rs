//! From files to clean meshes in millimetres and LPS, with a record of each change.

mod error;
mod formats;
mod label_choice;
mod label_map;
mod label_surface;
mod part;
mod repair;
mod shape;
mod source;
mod units;

pub use error::{Fault, ImportError, MOST_TRIANGLES};
pub use formats::{Contents, read};
pub use label_choice::{guess_artery_labels, guess_myocardium_labels, vessel_like};
pub use label_map::{LabelMap, Segment};
pub use part::Part;
pub use shape::Shape;
pub use source::{Frame, Source};
pub use units::Unit;
