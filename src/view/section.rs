//! The wall's cut face under a trimming plane.

use glam::DVec3;

use super::scenery::{geometry, muscle_colour, paint_muscle};
use crate::geometry::Plane;
use crate::render::Shared;
use crate::study::Analysis;
use crate::territory::cut_face;

/// The cells span the wall, and a border may cross one anywhere.
const FACE_EDGE_MM: f64 = 2.5;

/// `thickness_scale_mm` is given when the face is to show thickness.
pub fn section(analysis: &Analysis, plane: Plane, thickness_scale_mm: Option<[f64; 2]>) -> Option<Shared> {
    let mesh = cut_face(&analysis.wall()?.solid, &plane).subdivided(FACE_EDGE_MM);
    let thickness = analysis
        .thickness()
        .filter(|_| thickness_scale_mm.is_some())
        .map(|thickness| thickness.at_each(&mesh.vertices));
    let painted = paint_muscle(analysis, mesh);
    let thickness = thickness.map(|thickness| painted.extend(thickness)).unwrap_or_default();
    // Unlit, so that it reads as a cut and its colours are true.
    let face = geometry(&painted, |vertex| {
        (DVec3::ZERO, muscle_colour(thickness.get(vertex), thickness_scale_mm.unwrap_or([0.0, 1.0])), 1.0)
    });
    Some(face.into())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SectionPreset {
    ShortAxis,
    TwoChamber,
    FourChamber,
}

impl SectionPreset {
    pub const ALL: [Self; 3] = [Self::ShortAxis, Self::TwoChamber, Self::FourChamber];

    pub fn title(self) -> &'static str {
        match self {
            Self::ShortAxis => "Short axis",
            Self::TwoChamber => "2-chamber",
            Self::FourChamber => "4-chamber",
        }
    }

    /// The short axis is seen from the apex, as on the bull's-eye.
    pub fn plane(self, analysis: &Analysis) -> Option<Plane> {
        let eye = analysis.bulls_eye()?;
        let normal = match self {
            Self::ShortAxis => eye.axis.direction(),
            Self::TwoChamber => -eye.lateral,
            Self::FourChamber => eye.anterior,
        };
        Some(Plane::new(eye.axis.base + eye.axis.direction() * eye.axis.cavity_mm / 2.0, normal))
    }
}
