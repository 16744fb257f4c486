//! Renders a scene to a texture with wgpu. The renderer knows nothing of egui or of hearts, and uses only what OpenGL
//! ES 3 supports.

mod camera;
mod pipelines;
mod renderer;
mod scene;
mod simplify;
mod stand_ins;
mod target;

pub use camera::Camera;
pub use renderer::Renderer;
pub use scene::{ColourRamp, Geometry, Layer, PlanarTexture, Scene, SharedGeometry, Tint, Vertex};
pub use stand_ins::StandIns;
pub use target::RenderTarget;
