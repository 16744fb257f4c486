//! A long axis guessed from the arteries alone.

use glam::{DMat3, DVec3};

use crate::anatomy::long_axis::LongAxis;
use crate::axis::Tree;
use crate::geometry::Bounds;
use crate::notice::Notice;

/// In a patient in LPS the apex points left, forwards and down.
const USUAL_APEX: DVec3 = DVec3::new(0.62, -0.58, -0.53);
/// A heart lies as usual if its apex is seen within 50° of that.
const USUAL_LIE_COSINE: f64 = 0.64;
/// The nodes that are this far from the ostia, as a share of the furthest, are near the apex.
const APICAL_SHARE: f64 = 0.85;
/// Over this share of its height the ventricle is about a cylinder, to which a circle can be fitted.
const CYLINDER_SHARE: f64 = 0.7;
/// A circle whose centre is further than a ventricle's radius from the vessels' middle was fitted to a straight line.
const FURTHEST_CENTRE_MM: f64 = 40.0;
/// A small adult ventricle's length, for trees that were not traced to the apex.
const SHORTEST_HEART_MM: f64 = 80.0;
/// Shares of the trees' height: the ostia lie above the base, and the apical wall lies beyond the cavity.
const ABOVE_BASE_SHARE: f64 = 0.1;
const AXIS_SHARE: f64 = 0.9;
const CAVITY_SHARE: f64 = 0.8;

pub struct Lie {
    /// Of unit length.
    pub towards_apex: DVec3,
    pub is_usual: bool,
}

/// Two trees show the apex roughly, since their furthest parts from the ostia are near it; one tree does not.
pub fn lie(tree: &Tree) -> Lie {
    let roots: Vec<DVec3> = tree.roots().map(|root| tree.nodes[root].position).collect();
    let (usual, ostia) = (USUAL_APEX.normalize(), roots.iter().sum::<DVec3>() / roots.len() as f64);
    let offsets = || tree.nodes.iter().map(|node| node.position - ostia);
    let far_mm = APICAL_SHARE * offsets().map(DVec3::length).fold(0.0, f64::max);
    let seen = offsets()
        .filter(|offset| offset.length() >= far_mm)
        .sum::<DVec3>()
        .normalize_or(usual);
    if roots.len() < 2 || seen.dot(usual) > USUAL_LIE_COSINE {
        return Lie { towards_apex: usual, is_usual: true };
    }
    let in_ras = usual * DVec3::new(-1.0, -1.0, 1.0);
    Lie {
        towards_apex: if seen.dot(in_ras) > USUAL_LIE_COSINE { in_ras } else { seen },
        is_usual: false,
    }
}

pub fn notice(tree: &Tree) -> Notice {
    let is_usual = lie(tree).is_usual;
    let basis = if is_usual {
        "taking the heart to lie as usual in LPS"
    } else {
        "which do not lie as usual in LPS; check them"
    };
    Notice::new("names-without-wall", format!("Named the vessels from the trees alone, {basis}.")).serious_if(!is_usual)
}

/// Through the middle of the vessels, towards the apex. The left tree wraps the ventricle, so `is_left` fits a
/// circle to it.
pub fn rough_axis(points: impl Iterator<Item = DVec3> + Clone, direction: DVec3, is_left: bool) -> LongAxis {
    let (u, v) = direction.any_orthonormal_pair();
    let world_from_local = DMat3::from_cols(u, v, direction);
    let local = points.map(|point| world_from_local.transpose() * point);
    let bounds = Bounds::of(local.clone());
    let mut centre = bounds.centre();
    if is_left {
        let (mut normal, mut right) = (DMat3::ZERO, DVec3::ZERO);
        for point in local.filter(|point| point.z < bounds.min.z + CYLINDER_SHARE * bounds.size().z) {
            let offset = (point - centre).truncate();
            let row = offset.extend(1.0);
            normal += DMat3::from_cols(row * row.x, row * row.y, row);
            right += row * offset.length_squared();
        }
        let shift = (normal.inverse() * right).truncate() / 2.0;
        centre += if shift.length() < FURTHEST_CENTRE_MM {
            shift.extend(0.0)
        } else {
            DVec3::ZERO
        };
    }
    let length_mm = bounds.size().z.max(SHORTEST_HEART_MM);
    let base = world_from_local * centre.with_z(bounds.min.z + ABOVE_BASE_SHARE * length_mm);
    LongAxis {
        base,
        apex: base + direction * AXIS_SHARE * length_mm,
        cavity_mm: CAVITY_SHARE * length_mm,
    }
}
