//! Between the section's plane and the screen.

use egui::{Pos2, Rect};
use glam::DVec3;

use crate::app::canvas::Lens;
use crate::app::state::State;
use crate::geometry::Plane;
use crate::render::Camera;
use crate::territory::Wall;
use crate::view::{Framing, section_up};

/// The whole wall leaves room for the words at the edges.
const WHOLE_ZOOM: f64 = 0.88;

#[derive(Clone, Copy)]
pub struct Sheet {
    pub plane: Plane,
    pub lens: Lens,
}

impl Sheet {
    /// Fitted to the whole wall's outline, so that the scale stays the same as the plane moves.
    pub fn new(state: &State, wall: &Wall, plane: Plane, rect: Rect) -> Self {
        let Framing { zoom, pan_mm } = state.document.look().framing;
        let outline = wall
            .on_surface
            .points
            .iter()
            .step_by(40)
            .map(|&point| plane.project(point));
        let facing = Camera::facing(plane.normal, section_up(state.analysis, plane));
        let mut camera = facing.fitted(outline, rect.aspect_ratio().into());
        camera.distance /= WHOLE_ZOOM * zoom;
        camera.target += camera.world_from_view * pan_mm.extend(0.0);
        Self { plane, lens: Lens { camera, rect } }
    }

    pub fn point_at(self, at: Pos2) -> DVec3 {
        self.lens.dragged(self.lens.camera.target, at - self.lens.rect.center())
    }

    pub fn points_per_mm(self) -> f32 {
        self.lens.points_per_mm(self.plane.origin)
    }
}
