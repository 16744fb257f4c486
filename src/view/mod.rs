//! An analysis as a 3D scene, and what lies under a point of it. The window and the report share this.

mod compose;
mod dragging;
mod look;
mod lumen;
mod picking;
mod planes;
mod poses;
mod scenery;
mod section;
pub mod slice;
mod stills;
mod surface;
mod tints;

pub use compose::Stagecraft;
pub use dragging::Drag;
pub use look::{Framing, Look, ScanLook, Split, Visibility};
pub use picking::{Pick, Picker};
pub use planes::{SectionPreset, section_up, side_towards};
pub use poses::{Pose, best_view_camera};
pub use scenery::{Scenery, stage_lines};
pub use section::{CutFace, section};
pub use stills::report_views;
pub use tints::Emphasis;
