//! From files to clean meshes and scans in millimetres and LPS, with a record of each change.

mod dicom;
mod error;
mod formats;
mod grid;
mod hollow;
mod labels;
mod names;
mod part;
mod pieces;
mod repair;
mod scan;
mod shape;
mod source;
mod units;

#[cfg(test)]
pub use dicom::written as written_dicom;
pub use dicom::{Holdings, is_dicom};
pub use error::{Fault, ImportError, MOST_TRIANGLES, MOST_VOXELS};
pub use formats::{Contents, open_volume, read};
pub use labels::{LabelGuess, LabelMap, Segment, wall_in_parts};
pub use names::{Meaning, words_and_numbers};
pub use part::Part;
pub use pieces::{Piece, named_pieces, vessels_and_rest};
pub use repair::is_open_sheet;

pub use scan::{Catalogue, Scan, ScanFacts};
pub use source::{Frame, Source};
pub use units::{Scale, Unit};
