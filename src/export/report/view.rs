//! What the report needs of a rendered scene.

use glam::Vec2;

use crate::presentation::Picture;

/// A 3D view with its caption. Places are in shares of the picture from its top left.
pub struct View {
    pub caption: &'static str,
    pub picture: Picture,
    /// Of the vessels that can be seen.
    pub names: Vec<PlacedName>,
    pub obstructions: Vec<Vec2>,
}

pub struct PlacedName {
    pub place: Vec2,
    pub name: String,
}
