//! What the other structures in the files say about where the arteries start and run.

use coraxis_geometry::{Bounds, Bvh, quantile, triangle};
use coraxis_import::notice::{Notice, NoticeKind};
use glam::DVec3;

use super::aorta::AttachedAorta;
use super::priors::*;
use crate::axis::skeleton::{JointId, Skeleton};

/// The structures other than the arteries that help to direct them.
#[derive(Clone, Copy, Default)]
pub struct Surroundings<'a> {
    pub cup: Option<VentricleWall<'a>>,
    /// An aorta that was given apart from the arteries' own surface.
    pub aorta: Option<&'a Bvh>,
}

/// The left ventricle's wall, with its long axis.
#[derive(Clone, Copy)]
pub struct VentricleWall<'a> {
    pub wall: &'a Bvh,
    pub base: DVec3,
    pub apex: DVec3,
}

/// The position of a point relative to the ventricle's wall.
pub struct WallOffset {
    /// The distance from the wall's surface; negative within the muscle.
    pub height_mm: f64,
    /// The unit direction in which the height grows.
    pub upwards: DVec3,
}

impl VentricleWall<'_> {
    /// How far along the long axis a point lies: 0 at the base and 1 at the apex.
    pub fn long_axis_share(&self, point: DVec3) -> f64 {
        (point - self.base).dot(self.apex - self.base) / self.apex.distance_squared(self.base)
    }

    pub fn offset_of(&self, point: DVec3) -> Option<WallOffset> {
        let hit = self.wall.nearest(point, f64::INFINITY)?;
        let normal = triangle::area_vector(self.wall.mesh.corners(hit.triangle)).normalize_or_zero();
        let sign = (point - hit.point).dot(normal).signum();
        Some(WallOffset {
            height_mm: sign * hit.distance,
            upwards: (sign * (point - hit.point)).normalize_or(normal),
        })
    }
}

/// The surroundings as they apply to one skeleton.
#[derive(Clone)]
pub struct AnatomicalSetting<'a> {
    pub cup: Option<VentricleWall<'a>>,
    /// The size of the heart as a share of an adult's, at most 1.
    pub scale: f64,
    /// The radius of this heart's trunks.
    pub trunk_radius_mm: f64,
    /// An aorta that was given apart from the arteries, unless no vessel comes near it.
    pub aorta: Option<&'a Bvh>,
    is_aorta_ignored: bool,
    /// An aorta that is part of the arteries' own surface, and from which vessels leave.
    pub attached_aorta: Option<AttachedAorta>,
    /// Whether veins were found or suspected among the arteries.
    pub has_veins: bool,
}

impl<'a> AnatomicalSetting<'a> {
    pub fn new(Surroundings { cup, aorta }: Surroundings<'a>, skeleton: &Skeleton) -> Self {
        let trunk_radius_mm = trunk_radius_mm(skeleton);
        // A tree may be traced only in part, or be thin, so without a wall the larger of two estimates counts.
        let span_mm = Bounds::of(skeleton.joints.iter().map(|joint| joint.position)).diagonal();
        let of_arteries = (span_mm / ARTERY_SPAN.at(1.0)).max(trunk_radius_mm / TRUNK_RADIUS.at(1.0));
        let scale = cup
            .map_or(of_arteries, |cup| cup.base.distance(cup.apex) / VENTRICLE_LENGTH.at(1.0))
            .clamp(MIN_SCALE, 1.0);
        let is_near = |aorta: &&Bvh| {
            skeleton
                .joints
                .iter()
                .any(|joint| aorta.nearest(joint.position, CHEST_WALL.at(scale)).is_some())
        };
        let near_aorta = aorta.filter(is_near);
        Self {
            cup,
            scale,
            trunk_radius_mm,
            aorta: near_aorta,
            is_aorta_ignored: aorta.is_some() && near_aorta.is_none(),
            attached_aorta: None,
            has_veins: false,
        }
    }

    /// The setting of a skeleton from which this aorta was taken out.
    pub fn with_attached(self, attached_aorta: Option<AttachedAorta>, skeleton: &Skeleton) -> Self {
        Self { attached_aorta, ..self.of_remaining(skeleton) }
    }

    /// The setting of what remains of the skeleton when wide parts are taken out.
    pub fn of_remaining(&self, skeleton: &Skeleton) -> Self {
        Self { trunk_radius_mm: trunk_radius_mm(skeleton), ..self.clone() }
    }

    /// The joints at which vessels leave an attached aorta.
    pub fn mouths(&self) -> &[JointId] {
        self.attached_aorta.as_ref().map_or(&[], |aorta| &aorta.mouths)
    }

    /// The notice that says how a separately given aorta was used to find these roots.
    pub fn aorta_notice(&self, skeleton: &Skeleton, roots: &[JointId]) -> Option<Notice> {
        if self.is_aorta_ignored {
            let message =
                "The input that is named as the aorta comes near no artery, so it was not used to find the ostia.";
            return Some(Notice::new(NoticeKind::AortaApart, message));
        }
        let aorta = self.aorta?;
        let places = || roots.iter().map(|&root| skeleton[root].position);
        let furthest_mm = places().map(|place| aorta.distance(place)).fold(0.0, f64::max);
        let notice = if furthest_mm < VESSEL_WIDTH.at(self.scale) + HEADING_LENGTH.at(self.scale) {
            Notice::new(
                NoticeKind::AortaGiven,
                "Rooted the trees where they meet the input that is named as the aorta.",
            )
        } else {
            let message = format!(
                "The input that is named as the aorta guided the roots, but a tree starts {furthest_mm:.0} mm from it. Its \
                 first part may be occluded or missing, or the aorta misplaced."
            );
            Notice::new(NoticeKind::AortaApart, message)
        };
        Some(notice.at(places()))
    }

    /// How far a point is from touching the aorta, in widths of a vessel; 0 if there is no aorta.
    pub fn off_aorta_widths(&self, point: DVec3) -> f64 {
        let attached = self
            .attached_aorta
            .as_ref()
            .map(|aorta| aorta.chamber.nearest(point).distance(point));
        let distance_mm = attached.or_else(|| self.aorta.map(|aorta| aorta.distance(point)));
        (distance_mm.unwrap_or(0.0) / VESSEL_WIDTH.at(self.scale) - 1.0).max(0.0)
    }

    pub fn is_at_aorta(&self, point: DVec3) -> bool {
        self.aorta.is_some() && self.off_aorta_widths(point) == 0.0
    }

    /// The cost of an ostium at this point, from its position relative to the ventricle.
    pub fn off_base_cost(&self, point: DVec3) -> f64 {
        let Some(cup) = self.cup else { return 0.0 };
        let too_far_mm = point.distance(cup.base) - OSTIUM_FROM_BASE.at(self.scale);
        let too_low_mm = (cup.long_axis_share(point) - LOW_OSTIUM_SHARE) * cup.base.distance(cup.apex);
        (too_far_mm.max(0.0) + too_low_mm.max(0.0)) / MISPLACED_COST_LENGTH.at(self.scale)
    }

    /// A joint's height over the ventricle's wall; `None` without a wall.
    pub fn wall_height_mm(&self, skeleton: &Skeleton, joint: JointId) -> Option<f64> {
        Some(self.cup?.offset_of(skeleton[joint].position)?.height_mm)
    }
}

fn trunk_radius_mm(skeleton: &Skeleton) -> f64 {
    let linked = skeleton.joints.iter().filter(|joint| !joint.neighbours.is_empty());
    quantile(linked.map(|joint| joint.evened_radius_mm), TRUNK_QUANTILE).unwrap_or(0.0)
}
