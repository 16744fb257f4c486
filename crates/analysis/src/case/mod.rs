//! A study together with its analysis. A [`Case`] is what every output shows, and a [`Change`] is the only way to edit
//! one.

mod analysed;
mod anatomy_notices;
mod caveats;
mod change;
mod legacy_names;
mod pressure;
mod sketch;

pub use analysed::{Case, Obstruction, OpenedCase};
pub use anatomy_notices::{AnatomyDoubt, doubts};
pub use change::Change;
pub use pressure::{BypassGain, Gain, Pressure, StentGain};
pub use sketch::{Click, Sketch};
