//! A scene and a camera in, a texture out. It knows nothing of egui or of hearts, and keeps to what OpenGL ES 3 can do.

mod camera;
mod pipelines;
mod renderer;
mod scene;
mod target;

pub use camera::Camera;
pub use renderer::Renderer;
pub use scene::{Geometry, Layer, Ramp, Scene, Shared, Skin, Tint, Vertex};
pub use target::Target;
