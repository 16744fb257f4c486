//! What lies under the pointer, as the scene is shown.

use glam::DVec3;

use super::look::{Look, Visibility};
use crate::axis::NodeId;
use crate::geometry::{Ray, triangle};
use crate::study::Analysis;

/// Nodes within a vessel's diameter and this of the front one, along the ray, are on the same vessel.
const SAME_DEPTH_MM: f64 = 1.0;
/// A vessel that lies no deeper in the wall than this counts as seen.
const SUNK_MM: f64 = 1.0;

/// A node beside a ray.
struct Passed {
    node: NodeId,
    along_mm: f64,
    aside_mm: f64,
    radius_mm: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pick {
    Vessel(NodeId),
    Wall(DVec3),
}

pub struct Picker<'a> {
    pub analysis: &'a Analysis,
    pub look: &'a Look,
}

impl Picker<'_> {
    /// A vessel counts as hit within `slack` radians of the ray, so that a thin one is easy to catch.
    pub fn pick(&self, ray: &Ray, slack: f64) -> Option<Pick> {
        let wall = self.wall_distance(ray);
        let limit = wall.filter(|_| self.look.has_opaque_wall()).unwrap_or(f64::INFINITY);
        self.vessel(ray, slack, limit)
            .map(Pick::Vessel)
            .or(wall.map(|distance| Pick::Wall(ray.at(distance))))
    }

    fn vessel(&self, ray: &Ray, slack: f64, limit: f64) -> Option<NodeId> {
        if !self.look.shows_vessels() {
            return None;
        }
        let passed = self.analysis.tree().nodes.iter_enumerated().map(|(id, node)| {
            let along_mm = (node.position - ray.origin).dot(ray.direction);
            Passed {
                node: id,
                along_mm,
                aside_mm: ray.at(along_mm).distance(node.position),
                radius_mm: if node.is_bridge { node.healthy_mm / 2.0 } else { node.radius_mm },
            }
        });
        let is_near = |passed: &Passed| {
            let is_in_view = passed.along_mm > 0.0 && passed.along_mm - passed.radius_mm < limit;
            is_in_view && passed.aside_mm < passed.radius_mm + slack * passed.along_mm
        };
        let near: Vec<Passed> = passed
            .filter(is_near)
            .filter(|passed| !self.is_trimmed(passed.node))
            .collect();
        // A vessel that is really hit beats one that is only close; then the one in front; then the best aim on it.
        let is_missed = |passed: &Passed| passed.aside_mm > passed.radius_mm;
        let front = near
            .iter()
            .min_by(|a, b| is_missed(a).cmp(&is_missed(b)).then(a.along_mm.total_cmp(&b.along_mm)))?;
        near.iter()
            .filter(|other| (other.along_mm - front.along_mm).abs() < 2.0 * front.radius_mm + SAME_DEPTH_MM)
            .min_by(|a, b| a.aside_mm.total_cmp(&b.aside_mm))
            .map(|best| best.node)
    }

    /// To the visible wall or its cut face.
    pub fn wall_distance(&self, ray: &Ray) -> Option<f64> {
        let surface = &self
            .analysis
            .wall()
            .filter(|_| self.look.wall != Visibility::Hidden)?
            .surface;
        let Some(plane) = self.look.cut() else {
            return surface.cast(ray, f64::INFINITY).map(|hit| hit.distance);
        };
        let crossing = -plane.height(ray.origin) / plane.normal.dot(ray.direction);
        if plane.height(ray.origin) <= 0.0 {
            return surface
                .cast(ray, if crossing > 0.0 { crossing } else { f64::INFINITY })
                .map(|hit| hit.distance);
        }
        let hit = surface
            .cast(&Ray { origin: ray.at(crossing), ..*ray }, f64::INFINITY)
            .filter(|_| crossing > 0.0 && crossing.is_finite())?;
        let is_leaving_muscle = triangle::area_vector(surface.mesh.corners(hit.triangle)).dot(ray.direction) > 0.0;
        Some(if is_leaving_muscle { crossing } else { crossing + hit.distance })
    }

    fn is_trimmed(&self, node: NodeId) -> bool {
        self.look.is_trimmed(self.analysis.tree().nodes[node].position)
    }

    /// Whether it is neither cut away nor behind the wall.
    pub fn sees(&self, eye: DVec3, node: NodeId) -> bool {
        let own = &self.analysis.tree().nodes[node];
        !self.is_trimmed(node) && self.is_visible(eye, own.position, own.healthy_mm / 2.0 + SUNK_MM)
    }

    /// Whether a ball can be seen from `eye`.
    pub fn is_visible(&self, eye: DVec3, centre: DVec3, radius_mm: f64) -> bool {
        let ray = Ray {
            origin: eye,
            direction: (centre - eye).normalize_or(DVec3::Z),
        };
        !self.look.has_opaque_wall()
            || self
                .wall_distance(&ray)
                .is_none_or(|distance| distance > eye.distance(centre) - radius_mm)
    }
}
