//! How an analysis looks, wherever it is shown: colours, tables and the bull's-eye.

mod bulls_eye;
pub mod fonts;
pub mod palette;
mod picture;
mod table;
pub mod tables;

pub use bulls_eye::{BullsEyeMap, MapColouring};
pub use picture::Picture;
pub use table::{Cell, Table, delimited_line};

pub const DISCLAIMER: &str = "Research use only. Not a medical device.";
