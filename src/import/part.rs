//! One input, made ready for the analysis.

use glam::DVec3;

use super::error::Fault;
use super::shape::Shape;
use super::{Frame, Source, Unit, repair, units};
use crate::geometry::Bvh;
use crate::notice::Notice;
use crate::progress::Progress;

/// A whole body fits in this; the limit keeps work that grows with size, such as subdivision, bounded.
const MOST_SPAN_MM: f64 = 2500.0;
/// Volume over area: below this a mesh is a sheet, and encloses only rounding.
const LEAST_DEPTH_MM: f64 = 1e-3;

/// A repaired surface in millimetres and LPS.
pub struct Part {
    pub surface: Bvh,
    pub unit: Unit,
    /// Whether it was given a half turn, from RAS to LPS.
    pub is_turned: bool,
    pub shape: Shape,
    pub notices: Vec<Notice>,
}

impl Part {
    /// Without a `unit` it is guessed.
    pub fn prepare(source: &Source, unit: Option<Unit>, progress: &Progress) -> Result<Self, Fault> {
        let mut notices = source.notices.clone();
        let mut mesh = source.mesh.clone();
        let used = unit.unwrap_or_else(|| Unit::guess(&mesh));
        if used != Unit::Millimetres {
            let (span, name) = (units::span(&mesh), used.name());
            let message = match unit {
                Some(_) => format!("Converted from {name}, as you chose."),
                None => format!("At {span:.3} units across it must be in {name}; converted to millimetres."),
            };
            notices.push(Notice::new("unit-converted", message).serious_if(unit.is_none()));
            mesh.transform(|point| point * used.in_mm());
        }
        if source.frame == Some(Frame::Ras) {
            notices.push(Notice::new("frame-converted", "The file is marked as RAS; converted to LPS."));
            mesh.transform(Frame::half_turn);
        }
        let mesh = repair::repair(mesh, &mut notices, progress)?;
        if mesh.triangles.is_empty() || mesh.volume() <= LEAST_DEPTH_MM * mesh.area() {
            return Err(Fault::NoVolume);
        } else if mesh.bounds().diagonal() > MOST_SPAN_MM {
            return Err(Fault::Oversized(mesh.bounds().diagonal()));
        }
        let surface = Bvh::new(mesh);
        Ok(Self {
            shape: Shape::of(&surface),
            surface,
            unit: used,
            is_turned: source.frame == Some(Frame::Ras),
            notices,
        })
    }

    /// Where a point of its source has gone.
    pub fn placed(&self, point: DVec3) -> DVec3 {
        let point = point * self.unit.in_mm();
        if self.is_turned { Frame::half_turn(point) } else { point }
    }
}
