//! A long axis guessed from the arteries alone.

use coraxis_geometry::Bounds;
use coraxis_import::notice::{Notice, NoticeKind};
use glam::{DMat3, DVec3, IVec3, Vec3Swizzles};

use super::edits::Naming;
use super::trunks::Trunks;
use crate::anatomy::wall::LongAxis;
use crate::axis::{NodeId, Tree};

/// The penalty, in millimetres of a trunk's course, for an orientation that a common coordinate mistake or dextrocardia
/// would produce.
const COMMON_ORIENTATION_COST: f64 = 25.0;
/// The penalty for any other unusual orientation.
const OTHER_ORIENTATION_COST: f64 = 45.0;
/// The nodes that are this far from the ostia, as a share of the furthest, are near the apex.
const APICAL_SHARE: f64 = 0.85;
/// Over this share of its height the ventricle is about a cylinder, to which a circle can be fitted.
const CYLINDER_SHARE: f64 = 0.7;
/// A fitted centre further than this (a ventricle's radius) from the vessels' middle means that they were nearly
/// straight, so the fit is ignored.
const MAX_CENTRE_SHIFT_MM: f64 = 40.0;
/// The least assumed length of the heart: that of a small adult ventricle. The trees may not reach the apex.
const MIN_HEART_LENGTH_MM: f64 = 80.0;
/// Shares of the trees' height: the ostia lie above the base, and the apical wall lies beyond the cavity.
const ABOVE_BASE_SHARE: f64 = 0.1;
const AXIS_SHARE: f64 = 0.9;
const CAVITY_SHARE: f64 = 0.8;

/// One orientation that the heart may have, tried when there is no wall to give the long axis.
pub struct AssumedOrientation {
    /// The long axis, through the middle of all the arteries.
    pub axis: LongAxis,
    /// The penalty for assuming it; 0 for the usual orientation.
    pub cost: f64,
}

/// The orientations to try, the usual one first. One tree cannot show much, so it is tried only in LPS and in RAS.
pub fn orientations(tree: &Tree, naming: Naming) -> Vec<AssumedOrientation> {
    let roots = tree.native_roots().filter(|&root| !tree.is_blind(root));
    let roots: Vec<DVec3> = roots.map(|root| tree.nodes[root].position).collect();
    let (usual, ostia) = (LongAxis::USUAL_DIRECTION.normalize(), roots.iter().sum::<DVec3>() / roots.len() as f64);
    let orientation = |direction: DVec3, cost: f64| AssumedOrientation {
        axis: rough_axis(native_points(tree), direction.normalize_or(usual), roots.len() == 1),
        cost,
    };
    let mut orientations = vec![orientation(usual, 0.0)];
    let (in_ras, to_the_right) = (usual * DVec3::new(-1.0, -1.0, 1.0), usual * DVec3::new(-1.0, 1.0, 1.0));
    if roots.len() == 1 && naming == Naming::Current {
        orientations.push(orientation(in_ras, COMMON_ORIENTATION_COST));
    } else if roots.len() > 1 {
        let in_array_order = [usual, in_ras].map(|direction| direction.zyx());
        orientations.extend(
            [in_ras, to_the_right]
                .into_iter()
                .chain(in_array_order)
                .map(|direction| orientation(direction, COMMON_ORIENTATION_COST)),
        );
        // The parts furthest from the ostia are near the apex, and so, less exactly, is the middle of all.
        let offsets = || native_points(tree).map(|point| point - ostia);
        let far_mm = APICAL_SHARE * offsets().map(DVec3::length).fold(0.0, f64::max);
        let seen = [
            offsets().filter(|offset| offset.length() >= far_mm).sum(),
            offsets().sum(),
        ];
        // Every direction is within 36° of the direction to a face or a corner of a cube.
        let corners = (0..8).map(|bits| IVec3::new(bits & 1, bits >> 1 & 1, bits >> 2).as_dvec3() - 0.5);
        let others = seen
            .into_iter()
            .chain(corners)
            .chain(DVec3::AXES)
            .chain(DVec3::AXES.map(|axis| -axis));
        orientations.extend(others.map(|direction| orientation(direction, OTHER_ORIENTATION_COST)));
    }
    orientations
}

fn native_points(tree: &Tree) -> impl Iterator<Item = DVec3> + Clone + '_ {
    tree.nodes
        .iter_enumerated()
        .filter(|&(id, _)| !tree.is_graft(id))
        .map(|(_, node)| node.position)
}

pub fn notice(is_usual: bool) -> Notice {
    let basis = if is_usual {
        "taking the heart to lie as in a usual patient"
    } else {
        "which do not lie as in a usual patient; check them"
    };
    Notice::new(NoticeKind::NamesWithoutWall, format!("Named the vessels from the trees alone, {basis}."))
        .serious_if(!is_usual)
}

/// A long axis through the middle of the points, along `direction`. The left tree wraps round the ventricle, so with
/// `is_left` the axis goes through the centre of a fitted circle.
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
        centre += if shift.length() < MAX_CENTRE_SHIFT_MM {
            shift.extend(0.0)
        } else {
            DVec3::ZERO
        };
    }
    let length_mm = bounds.size().z.max(MIN_HEART_LENGTH_MM);
    let base = world_from_local * centre.with_z(bounds.min.z + ABOVE_BASE_SHARE * length_mm);
    LongAxis {
        base,
        apex: base + direction * AXIS_SHARE * length_mm,
        cavity_mm: CAVITY_SHARE * length_mm,
    }
}

/// The left ventricle's long axis, estimated from the left tree, which wraps round it.
pub fn left_axis(tree: &Tree, trunks: &Trunks, whole_axis: LongAxis) -> LongAxis {
    let starts = [&trunks.lm, &trunks.lad, &trunks.lcx]
        .into_iter()
        .filter_map(|path| path.first().copied());
    let starts: Vec<NodeId> = starts.collect();
    let is_left = |&node: &NodeId| starts.iter().any(|&start| tree.downstream(start).contains(node));
    let points: Vec<DVec3> = tree
        .nodes
        .keys()
        .filter(is_left)
        .map(|node| tree.nodes[node].position)
        .collect();
    if points.is_empty() {
        whole_axis
    } else {
        rough_axis(points.into_iter(), whole_axis.direction(), true)
    }
}
