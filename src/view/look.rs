//! What the user chose to see. A study file stores it.

use serde::{Deserialize, Serialize};

use crate::geometry::Plane;
use crate::presentation::MapColouring;
use crate::render::Camera;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Visibility {
    Solid,
    Translucent,
    Hidden,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Look {
    /// `None` until the view has a size to fit the heart into.
    pub camera: Option<Camera>,
    pub colouring: MapColouring,
    pub arteries: Visibility,
    pub wall: Visibility,
    pub centrelines: Visibility,
    pub context: Visibility,
    pub shows_names: bool,
    pub shows_border_zone: bool,
    /// The wall above it is cut away.
    pub plane: Option<Plane>,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            camera: None,
            colouring: MapColouring::Territory,
            arteries: Visibility::Solid,
            wall: Visibility::Solid,
            centrelines: Visibility::Solid,
            context: Visibility::Translucent,
            shows_names: true,
            shows_border_zone: false,
            plane: None,
        }
    }
}

impl Look {
    /// Whatever cannot be understood falls back to its default: no figure depends on it.
    pub fn restored(saved: serde_json::Value) -> Self {
        let mut look: Self = serde_json::from_value(saved).unwrap_or_default();
        look.camera
            .take_if(|camera| !(camera.world_from_view.is_normalized() && camera.distance > 1.0));
        look.plane.take_if(|plane| !plane.normal.is_normalized());
        look
    }
}
