//! What lies under the pointer, as the scene is shown.

use glam::DVec3;

use super::{Look, Visibility};
use crate::geometry::{Ray, triangle};
use crate::study::Analysis;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pick {
    Vessel(usize),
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
        let limit = wall.filter(|_| self.look.wall == Visibility::Solid).unwrap_or(f64::INFINITY);
        self.vessel(ray, slack, limit).map(Pick::Vessel).or(wall.map(|distance| Pick::Wall(ray.at(distance))))
    }

    fn vessel(&self, ray: &Ray, slack: f64, limit: f64) -> Option<usize> {
        if self.look.arteries == Visibility::Hidden && self.look.centrelines == Visibility::Hidden {
            return None;
        }
        let near = self.analysis.tree.nodes.iter().enumerate().filter_map(|(index, node)| {
            let along = (node.position - ray.origin).dot(ray.direction);
            let aside = ray.at(along).distance(node.position);
            (along > 0.0 && along - node.radius_mm < limit && aside < node.radius_mm + slack * along).then_some((
                index,
                along,
                aside,
                node.radius_mm,
            ))
        });
        let near: Vec<_> = near.collect();
        // A vessel that is really hit beats one that is only close; then the one in front; then the best aim on it.
        let front = near.iter().min_by(|a, b| (a.2 > a.3).cmp(&(b.2 > b.3)).then(a.1.total_cmp(&b.1)))?;
        near.iter()
            .filter(|other| (other.1 - front.1).abs() < 2.0 * front.3 + 1.0)
            .min_by(|a, b| a.2.total_cmp(&b.2))
            .map(|best| best.0)
    }

    /// To the visible wall or its cut face.
    pub fn wall_distance(&self, ray: &Ray) -> Option<f64> {
        let surface = &self.analysis.wall().filter(|_| self.look.wall != Visibility::Hidden)?.surface;
        let Some(plane) = self.look.plane else { return surface.cast(ray, f64::INFINITY).map(|hit| hit.distance) };
        let crossing = -plane.height(ray.origin) / plane.normal.dot(ray.direction);
        if plane.height(ray.origin) <= 0.0 {
            return surface.cast(ray, if crossing > 0.0 { crossing } else { f64::INFINITY }).map(|hit| hit.distance);
        }
        let hit = surface
            .cast(&Ray { origin: ray.at(crossing), ..*ray }, f64::INFINITY)
            .filter(|_| crossing > 0.0 && crossing.is_finite())?;
        let is_leaving_muscle = triangle::area_vector(surface.mesh.corners(hit.triangle)).dot(ray.direction) > 0.0;
        Some(if is_leaving_muscle { crossing } else { crossing + hit.distance })
    }

    /// Whether a ball can be seen from `eye`.
    pub fn is_visible(&self, eye: DVec3, centre: DVec3, radius_mm: f64) -> bool {
        let ray = Ray { origin: eye, direction: (centre - eye).normalize_or(DVec3::Z) };
        self.look.wall != Visibility::Solid
            || self.wall_distance(&ray).is_none_or(|distance| distance > eye.distance(centre) - radius_mm)
    }
}
