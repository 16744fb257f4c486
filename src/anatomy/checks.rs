//! Whether the arteries run where arteries do.

use super::LongAxis;
use crate::axis::Tree;
use crate::geometry::{Bvh, Ray};
use crate::notice::Notice;

/// Septal branches run inside the muscle, but no artery runs through the blood.
const MOST_SHARE_IN_CAVITY: f64 = 0.05;
const CLEAR_OF_WALL_MM: f64 = 2.0;

/// A notice if the arteries pass through the cavity, as they do when the meshes are out of register.
pub fn check_course(tree: &Tree, wall: &Bvh, axis: &LongAxis) -> Option<Notice> {
    let probes: Vec<_> = tree.nodes.iter().step_by(8).map(|node| node.position).collect();
    let is_in_cavity = |point: &glam::DVec3| {
        let outwards = axis.outwards(*point);
        let hit = wall.cast(&Ray { origin: *point, direction: outwards }, f64::INFINITY);
        hit.is_some_and(|hit| {
            crate::geometry::triangle::area_vector(wall.mesh.corners(hit.triangle)).dot(outwards) < 0.0
        }) && wall.nearest(*point, CLEAR_OF_WALL_MM).is_none()
    };
    let inside: Vec<_> = probes.iter().copied().filter(is_in_cavity).collect();
    let share = inside.len() as f64 / probes.len().max(1) as f64;
    let message = format!(
        "{:.0}% of the arteries' length runs through the cavity. The two meshes may be out of register, or from different phases.",
        100.0 * share
    );
    (share > MOST_SHARE_IN_CAVITY).then(|| Notice::new("arteries-in-cavity", message).serious().at(inside))
}
