//! From files to clean meshes and scans in millimetres and LPS, with a record of each change.

mod centrelines;
mod dicom;
mod error;
mod faces;
pub mod files;
mod formats;
mod grid;
mod hollow_model;
mod identity;
pub mod image;
mod labels;
mod log_names;
mod names;
pub mod notice;
mod part;
mod repair;
mod scan;
mod shape;
mod source;
mod splitting;
mod units;

pub use dicom::{DicomListing, is_dicom};
pub use error::{Fault, ImportError, MAX_TRIANGLES, MAX_VOXELS};
pub use faces::join_faces;
pub use formats::{FileContents, is_grey_volume, read};
pub use identity::ScanIdentity;
pub use labels::{LabelGuess, LabelMap, LabelSegment, wall_from_all_labels};
pub use log_names::variant_name;
pub use names::{Meaning, Name, NamedArtery};
pub use part::PreparedPart;
pub use repair::is_open_sheet;
pub use scan::{Scan, ScanCatalogue, ScanFacts};
pub use source::{CoordinateFrame, SourceMesh, SurfaceOrigin};
pub use splitting::{SourcePiece, split_by_groups, split_vessels_from_bodies};
pub use units::{Unit, UnitScale};
