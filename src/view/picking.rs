//! Picking: finds what lies under the pointer, taking account of what is hidden or cut away.

use coraxis_analysis::axis::{JointId, NodeId};
use coraxis_analysis::case::Click;
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::topology::NonArteryKind;
use coraxis_geometry::{Ray, triangle};
use glam::DVec3;

use super::look::{Look, Visibility};
use super::slice;

/// A node counts as on the same vessel as the frontmost one if their depths along the ray differ by less than the
/// vessel's diameter plus this.
const SAME_DEPTH_MM: f64 = 1.0;
/// A vessel that is buried no deeper in the wall than this counts as visible.
const MAX_BURIED_MM: f64 = 1.0;

/// A node's position relative to a ray.
struct NodeNearRay {
    node: NodeId,
    along_mm: f64,
    off_ray_mm: f64,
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
        let to_slice = self.slice_distance(ray).unwrap_or(f64::INFINITY);
        let wall = self.wall_distance(ray).filter(|&distance| distance <= to_slice);
        let limit = wall.filter(|_| self.look.has_opaque_wall()).unwrap_or(to_slice);
        self.vessel(ray, slack, limit)
            .map(Pick::Vessel)
            .or(wall.map(|distance| Pick::Wall(ray.at(distance))))
    }

    /// The vein or the leak that is in view along a ray.
    pub fn non_artery(&self, ray: &Ray) -> Option<(JointId, NonArteryKind)> {
        let topology = &self.analysis.topology;
        let Click::At(point) = (!topology.non_arteries.is_empty()).then(|| self.click(ray, 0.0))?? else {
            return None;
        };
        self.analysis.heart.arteries.as_ref()?.nearest(point, MAX_BURIED_MM)?;
        let joint = topology.anchor_index.nearest_if_excluded(self.analysis.tree(), point)?;
        Some((joint, topology.non_artery_at(joint)?.kind))
    }

    /// Picks a point for drawing a vessel. Unlike `pick`, this also hits left-out vessels and the scan's slice.
    pub fn click(&self, ray: &Ray, slack: f64) -> Option<Click> {
        let (pick, to_slice) = (self.pick(ray, slack), self.slice_distance(ray));
        if let Some(Pick::Vessel(node)) = pick {
            return Some(Click::At(self.analysis.tree().nodes[node].position));
        }
        let to_wall = self.wall_distance(ray).filter(|_| self.look.has_opaque_wall());
        let limit = to_wall.into_iter().chain(to_slice).fold(f64::INFINITY, f64::min);
        let arteries = self
            .analysis
            .heart
            .arteries
            .as_ref()
            .filter(|_| self.look.arteries != Visibility::Hidden);
        let on_arteries = arteries
            .and_then(|arteries| arteries.cast(ray, limit))
            .map(|hit| hit.point);
        let on_slice = to_slice
            .filter(|&distance| distance <= limit)
            .map(|distance| ray.at(distance));
        match (on_arteries.filter(|&point| !self.look.is_trimmed(point)).or(on_slice), pick) {
            (Some(point), _) => Some(Click::At(point)),
            (None, Some(Pick::Wall(point))) => Some(Click::OnWall(point)),
            (None, _) => None,
        }
    }

    /// The distance along the ray to the scan's slice, which is visible only from the side that is cut away.
    fn slice_distance(&self, ray: &Ray) -> Option<f64> {
        let (scan, plane) = self
            .analysis
            .scan()
            .zip(self.look.cut())
            .filter(|_| self.look.scan.is_on_plane)?;
        let crossing = -plane.signed_distance(ray.origin) / plane.normal.dot(ray.direction);
        (plane.signed_distance(ray.origin) > 0.0 && crossing > 0.0 && slice::is_on_disc(scan, plane, ray.at(crossing)))
            .then_some(crossing)
    }

    fn vessel(&self, ray: &Ray, slack: f64, limit: f64) -> Option<NodeId> {
        if !self.look.shows_vessels() {
            return None;
        }
        let passed = self.analysis.tree().nodes.iter_enumerated().map(|(id, node)| {
            let along_mm = (node.position - ray.origin).dot(ray.direction);
            NodeNearRay {
                node: id,
                along_mm,
                off_ray_mm: ray.at(along_mm).distance(node.position),
                radius_mm: if node.is_bridge { node.healthy_mm / 2.0 } else { node.radius_mm },
            }
        });
        let is_near = |passed: &NodeNearRay| {
            let is_in_view = passed.along_mm > 0.0 && passed.along_mm - passed.radius_mm < limit;
            is_in_view && passed.off_ray_mm < passed.radius_mm + slack * passed.along_mm
        };
        let near: Vec<NodeNearRay> = passed
            .filter(is_near)
            .filter(|passed| !self.is_trimmed(passed.node))
            .collect();
        // Prefer a direct hit to a near miss, then the frontmost vessel, then that vessel's node nearest to the ray.
        let is_missed = |passed: &NodeNearRay| passed.off_ray_mm > passed.radius_mm;
        let front = near
            .iter()
            .min_by(|a, b| is_missed(a).cmp(&is_missed(b)).then(a.along_mm.total_cmp(&b.along_mm)))?;
        near.iter()
            .filter(|other| (other.along_mm - front.along_mm).abs() < 2.0 * front.radius_mm + SAME_DEPTH_MM)
            .min_by(|a, b| a.off_ray_mm.total_cmp(&b.off_ray_mm))
            .map(|best| best.node)
    }

    /// The distance along the ray to the visible wall or its cut face.
    pub fn wall_distance(&self, ray: &Ray) -> Option<f64> {
        let surface = &self
            .analysis
            .wall()
            .filter(|_| self.look.wall != Visibility::Hidden)?
            .surface;
        let Some(plane) = self.look.cut() else {
            return surface.cast(ray, f64::INFINITY).map(|hit| hit.distance);
        };
        let crossing = -plane.signed_distance(ray.origin) / plane.normal.dot(ray.direction);
        if plane.signed_distance(ray.origin) <= 0.0 {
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

    /// Whether a node is neither cut away nor hidden behind the wall or the slice.
    pub fn is_node_visible(&self, eye: DVec3, node: NodeId) -> bool {
        let own = &self.analysis.tree().nodes[node];
        !self.is_trimmed(node) && self.is_visible(eye, own.position, own.healthy_mm / 2.0 + MAX_BURIED_MM)
    }

    /// Whether a node is in view with no other vessel in front of it. An angiogram shows every vessel through the others.
    pub fn is_node_in_front(&self, eye: DVec3, node: NodeId) -> bool {
        let (tree, own) = (self.analysis.tree(), &self.analysis.tree().nodes[node]);
        let ray = Ray {
            origin: eye,
            direction: (own.position - eye).normalize_or(DVec3::Z),
        };
        let is_other = |met: NodeId| {
            tree.nodes[met].branch != own.branch && tree.straight_distance_mm(met, node) > 2.0 * own.healthy_mm
        };
        self.is_node_visible(eye, node)
            && (self.look.is_angiogram || !self.vessel(&ray, 0.0, eye.distance(own.position)).is_some_and(is_other))
    }

    /// Whether a sphere can be seen from `eye`.
    pub fn is_visible(&self, eye: DVec3, centre: DVec3, radius_mm: f64) -> bool {
        let ray = Ray {
            origin: eye,
            direction: (centre - eye).normalize_or(DVec3::Z),
        };
        let to_wall = self.look.has_opaque_wall().then(|| self.wall_distance(&ray)).flatten();
        let mut screens = to_wall.into_iter().chain(self.slice_distance(&ray));
        screens.all(|distance| distance > eye.distance(centre) - radius_mm)
    }
}
