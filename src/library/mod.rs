//! The public library. Whatever is here has to keep working in every later release, so it is small, holds no type of
//! another crate, and can gain fields without breaking a caller.

mod error;
mod heart;
mod tetrahedra;

pub use error::{Error, ErrorKind};
pub use heart::{Heart, Muscle, Notice, Site};
pub use tetrahedra::{Tetrahedra, tetrahedralise};
