//! An analysis as a 3D scene, and what lies under a point of it. The window and the report share this.

mod compose;
mod look;
mod picking;
mod poses;
mod scenery;
mod section;
mod stills;

pub use compose::{CutFace, Emphasis, Stagecraft};
pub use look::{Look, Visibility};
pub use picking::{Pick, Picker};
pub use poses::Pose;
pub use scenery::{Detail, Scenery, stage_lines};
pub use section::{SectionPreset, section};
pub use stills::report_views;
