//! The figures by which hypertrophy is judged.

use crate::anatomy::{BullsEye, Segment};
use crate::pipeline::Analysis;
use crate::territory::Wall;

/// The basal and mid segments of the septum, and those across the cavity from them.
const SEPTAL: [u8; 4] = [2, 3, 8, 9];
const LATERAL: [u8; 4] = [5, 6, 11, 12];
/// The cavity is summed from this many discs, each measured by this many spokes.
const DISCS: u32 = 48;
const SPOKES: u32 = 36;

#[derive(Debug, Clone, Copy)]
pub struct WallFigures {
    /// The segment that holds the thickest patch.
    pub thickest_in: Segment,
    /// The thickest patch of the septum, and that of the lateral wall.
    pub septal_and_lateral_mm: Option<[f64; 2]>,
    /// From the base to the apex. Papillary muscles that are part of the wall's surface are not in it.
    pub cavity_ml: f64,
}

impl WallFigures {
    pub fn septal_ratio(&self) -> Option<f64> {
        self.septal_and_lateral_mm
            .map(|[septal_mm, lateral_mm]| septal_mm / lateral_mm)
    }
}

impl Analysis {
    /// `None` unless the wall has a long axis and a thickness.
    pub fn wall_figures(&self) -> Option<WallFigures> {
        let (eye, thicknesses) = (self.bulls_eye()?, self.measured_segment_thicknesses());
        let thickest_mm = |numbers: [u8; 4]| {
            let segments = Segment::all()
                .into_iter()
                .filter(|segment| numbers.contains(&segment.number()));
            segments
                .filter_map(|segment| Some(thicknesses[segment]?.maximum))
                .reduce(f64::max)
        };
        Some(WallFigures {
            thickest_in: eye.segment(self.whole_thickness()?.maximum_at),
            septal_and_lateral_mm: thickest_mm(SEPTAL).zip(thickest_mm(LATERAL)).map(Into::into),
            cavity_ml: cavity_ml(self.wall()?, &eye),
        })
    }
}

/// The method of discs. A disc counts if the wall surrounds half of it, and is taken to be as wide on its open side.
fn cavity_ml(wall: &Wall, eye: &BullsEye) -> f64 {
    let step_mm = eye.axis.cavity_mm / f64::from(DISCS);
    let area_mm2 = |disc: u32| {
        let origin = eye.axis.base + eye.axis.direction() * step_mm * (f64::from(disc) + 0.5);
        let radius_mm = |spoke: u32| {
            let direction = eye.radial(360.0 * f64::from(spoke) / f64::from(SPOKES));
            wall.surface.distance_along(origin, direction, f64::MAX)
        };
        let squares_mm2: Vec<f64> = (0..SPOKES)
            .filter_map(radius_mm)
            .map(|radius_mm| radius_mm * radius_mm)
            .collect();
        let is_cavity = 2 * squares_mm2.len() >= SPOKES as usize && !wall.surface.contains(origin);
        is_cavity.then(|| std::f64::consts::PI * squares_mm2.iter().sum::<f64>() / squares_mm2.len() as f64)
    };
    (0..DISCS).filter_map(area_mm2).sum::<f64>() * step_mm / 1000.0
}
