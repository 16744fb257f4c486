//! Grey values in space, and the pictures that are made of them. Nothing here knows of files or of hearts.

mod packing;
mod volume;
mod window;

pub use packing::{Layout, Packed};

pub use volume::{Coding, Image, NO_VALUE};
pub use window::GreyWindow;
