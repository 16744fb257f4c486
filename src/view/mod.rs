//! An analysis as a 3D scene, and what lies under a point of it. The window and the report share this.

mod compose;
mod dragging;
mod look;
mod lumen;
mod meshes;
mod picking;
mod planes;
mod poses;
mod preview;
mod report;
mod section;
pub mod slice;
mod surface;
mod tints;

pub use compose::SceneBuilder;
pub use dragging::MarkerDrag;
pub use look::{Framing, Look, ScanLook, SectionLayout, Visibility};
pub use meshes::{SceneMeshes, stage_lines};
pub use picking::{Pick, Picker};
pub use planes::{SectionPreset, section_up, side_towards};
pub use poses::{Pose, best_view_camera};
pub use preview::Preview;
pub use report::report_views;
pub use section::{CutFace, SectionRequest, section};
pub use tints::Emphasis;
