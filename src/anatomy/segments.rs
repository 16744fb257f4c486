//! The 17 segments of the American Heart Association (Cerqueira et al., 2002).

use glam::DVec3;

use super::{Group, LongAxis};
use crate::territory::{Linkage, Tally, Wall};

/// The mid LAD marks the border between the anterior and the anteroseptal segments.
pub const LAD_DEGREES: f64 = 120.0;

pub const SEGMENT_NAMES: [&str; 17] = [
    "basal anterior",
    "basal anteroseptal",
    "basal inferoseptal",
    "basal inferior",
    "basal inferolateral",
    "basal anterolateral",
    "mid anterior",
    "mid anteroseptal",
    "mid inferoseptal",
    "mid inferior",
    "mid inferolateral",
    "mid anterolateral",
    "apical anterior",
    "apical septal",
    "apical inferior",
    "apical lateral",
    "apex",
];

/// For each ring from the base: its first segment's index, its number of segments, and the angle where it starts.
pub const SEGMENT_SECTORS: [(usize, usize, f64); 4] = [(0, 6, 60.0), (6, 6, 60.0), (12, 4, 45.0), (16, 1, 0.0)];

/// By index, which is the segment's number less one.
pub fn textbook_supply(segment: usize) -> Group {
    match segment + 1 {
        3 | 4 | 9 | 10 | 15 => Group::Rca,
        5 | 6 | 11 | 12 | 16 => Group::Lcx,
        _ => Group::Lad,
    }
}

/// The long axis with an origin for angles. Seen from the apex, lateral is 0°, anterior 90° and the septum 180°.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BullsEye {
    pub axis: LongAxis,
    pub lateral: DVec3,
    pub anterior: DVec3,
    direction: DVec3,
}

impl BullsEye {
    /// `groove` points from the axis towards the mid LAD.
    pub fn new(axis: LongAxis, groove: DVec3) -> Self {
        let direction = axis.direction();
        let groove = groove.reject_from_normalized(direction).normalize_or(direction.any_orthonormal_vector());
        let lateral = groove.rotate_axis(direction, -LAD_DEGREES.to_radians());
        Self { axis, lateral, anterior: direction.cross(lateral), direction }
    }

    /// Where the groove usually lies in a patient in LPS: anterior and above.
    pub fn usual_groove() -> DVec3 {
        DVec3::new(0.0, -0.7, 0.7)
    }

    pub fn degrees(&self, point: DVec3) -> f64 {
        let offset = point - self.axis.base;
        offset.dot(self.anterior).atan2(offset.dot(self.lateral)).to_degrees()
    }

    /// The unit vector from the axis at an angle.
    pub fn radial(&self, degrees: f64) -> DVec3 {
        self.lateral * degrees.to_radians().cos() + self.anterior * degrees.to_radians().sin()
    }

    /// From 0 at the base to 3 at the end of the cavity: one for each ring.
    pub fn level(&self, point: DVec3) -> f64 {
        3.0 * (point - self.axis.base).dot(self.direction) / self.axis.cavity_mm
    }

    pub fn segment(&self, point: DVec3) -> usize {
        Self::segment_at(self.level(point), self.degrees(point))
    }

    pub fn segment_at(level: f64, degrees: f64) -> usize {
        let (first, count, start) = SEGMENT_SECTORS[level.clamp(0.0, 3.0) as usize];
        first + ((degrees - start + 720.0) / 360.0 * count as f64) as usize % count
    }
}

pub struct Segments {
    pub volume_ml: [f64; 17],
    /// For each segment, the volume that each node supplies. Empty without arteries.
    pub supply_ml: Vec<Tally>,
}

impl Segments {
    pub fn new(bulls_eye: &BullsEye, wall: &Wall, linkage: Option<&Linkage>, node_count: usize) -> Self {
        use rayon::prelude::*;
        let of_sample: Vec<u8> = wall.inside.points.par_iter().map(|&point| bulls_eye.segment(point) as u8).collect();
        let mut volume_ml = [0.0; 17];
        of_sample
            .iter()
            .zip(&wall.inside.weights)
            .for_each(|(&segment, weight)| volume_ml[usize::from(segment)] += weight);
        let supply_ml = linkage.map_or(Vec::new(), |linkage| {
            let mut amounts = vec![vec![0.0; node_count]; 17];
            for ((&segment, &owner), weight) in of_sample.iter().zip(&linkage.owners).zip(&wall.inside.weights) {
                amounts[usize::from(segment)][owner as usize] += weight;
            }
            amounts.into_iter().map(|amounts| Tally::new(node_count, (0..).zip(amounts))).collect()
        });
        Self { volume_ml, supply_ml }
    }
}
