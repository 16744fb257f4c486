//! How an analysis looks, wherever it is shown: colours, tables and the bull's-eye.

mod bulls_eye;
pub mod findings;
pub mod fonts;
pub mod legend;
pub mod palette;
mod picture;
pub mod plans;
pub mod pressure;
mod scheme;
mod table;
pub mod tables;
mod ticks;
pub mod wall;

pub use bulls_eye::{BullsEyeMap, MapStyle, SegmentValues};
pub use picture::Picture;
pub use scheme::{ColourScheme, MAX_THICKNESS_SCALE_MM, MapColouring, THICKNESS_STOPS};
pub use table::{Divider, Table, TableCell, delimited_line, name_and_unit};
pub use ticks::round_ticks;

pub const DISCLAIMER: &str = "Research use only. Not a medical device.";
