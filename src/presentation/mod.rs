//! How an analysis looks, wherever it is shown: colours, tables and the bull's-eye.

mod bulls_eye;
pub mod fonts;
pub mod palette;
mod table;
pub mod tables;

pub use bulls_eye::{BullsEyeMap, MapColouring};
pub use table::{Cell, Table};

/// sRGB pixels, row by row from the top.
#[derive(Clone)]
pub struct Picture {
    pub size: [usize; 2],
    pub rgba: Vec<u8>,
}

pub const DISCLAIMER: &str = "Research use only. Not a medical device.";
