//! The standard planes through the ventricle, and which way a section lies.

use glam::DVec3;

use crate::geometry::Plane;
use crate::study::Analysis;

/// A plane within 45° of square to the long axis is a short axis.
const SHORT_AXIS_COSINE: f64 = 0.7;
/// The sides of the ventricle, by their angles on the bull's-eye.
const WALLS: [(f64, &str); 8] = [
    (0.0, "lateral"),
    (30.0, "anterolateral"),
    (90.0, "anterior"),
    (150.0, "anteroseptal"),
    (180.0, "septal"),
    (210.0, "inferoseptal"),
    (270.0, "inferior"),
    (330.0, "inferolateral"),
];
const BODY_SIDES: [(DVec3, &str); 6] = [
    (DVec3::X, "left"),
    (DVec3::NEG_X, "right"),
    (DVec3::Y, "back"),
    (DVec3::NEG_Y, "front"),
    (DVec3::Z, "head"),
    (DVec3::NEG_Z, "feet"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SectionPreset {
    ShortAxis,
    TwoChamber,
    ThreeChamber,
    FourChamber,
}

impl SectionPreset {
    pub const ALL: [Self; 4] = [Self::ShortAxis, Self::TwoChamber, Self::ThreeChamber, Self::FourChamber];

    pub fn title(self) -> &'static str {
        match self {
            Self::ShortAxis => "Short axis",
            Self::TwoChamber => "2-chamber",
            Self::ThreeChamber => "3-chamber",
            Self::FourChamber => "4-chamber",
        }
    }

    /// The short axis is seen from the apex, as on the bull's-eye. Each long axis passes through the middles of two basal
    /// segments: 1 and 4, 2 and 5, or 3 and 6.
    pub fn plane(self, analysis: &Analysis) -> Option<Plane> {
        let eye = analysis.bulls_eye()?;
        let normal = match self {
            Self::ShortAxis => eye.axis.direction(),
            Self::TwoChamber => eye.radial(180.0),
            Self::ThreeChamber => eye.radial(60.0),
            Self::FourChamber => eye.radial(120.0),
        };
        Some(Plane::new(eye.axis.base + eye.axis.direction() * eye.axis.cavity_mm / 2.0, normal))
    }

    /// The one that a plane is parallel to.
    pub fn of(analysis: &Analysis, plane: Plane) -> Option<Self> {
        let is_parallel = |standard: Plane| standard.normal.dot(plane.normal).abs() > 0.9999;
        Self::ALL
            .into_iter()
            .find(|preset| preset.plane(analysis).is_some_and(is_parallel))
    }
}

/// Anterior is up in a short axis, and the base in a long one.
pub fn section_up(analysis: &Analysis, plane: Plane) -> DVec3 {
    analysis.bulls_eye().map_or(DVec3::Z, |eye| {
        if eye.axis.direction().dot(plane.normal).abs() > SHORT_AXIS_COSINE {
            eye.anterior
        } else {
            -eye.axis.direction()
        }
    })
}

/// The side of the ventricle that lies most nearly in a direction; without a long axis, that of the body.
pub fn side_towards(analysis: &Analysis, direction: DVec3) -> &'static str {
    let sides = analysis.bulls_eye().map_or(BODY_SIDES.to_vec(), |eye| {
        let ends = [(eye.axis.direction(), "apex"), (-eye.axis.direction(), "base")];
        WALLS
            .map(|(degrees, name)| (eye.radial(degrees), name))
            .into_iter()
            .chain(ends)
            .collect()
    });
    let nearest = sides
        .into_iter()
        .max_by(|a, b| a.0.dot(direction).total_cmp(&b.0.dot(direction)));
    nearest.map_or("", |(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::fixtures::HEART;

    #[test]
    fn the_edges_of_a_section_are_named_for_the_walls_that_they_face() {
        let from_heart = crate::study::demo::lps_from_heart();
        let side = |direction: DVec3| side_towards(&HEART.analysis, from_heart.transform_vector3(direction));
        assert_eq!([DVec3::X, DVec3::Y, DVec3::Z].map(side), ["lateral", "anterior", "apex"]);
        assert_eq!([DVec3::NEG_X, DVec3::NEG_Y, DVec3::NEG_Z].map(side), ["septal", "inferior", "base"]);
    }

    #[test]
    fn each_preset_cuts_the_segments_that_its_view_is_known_for() {
        let (analysis, expected) = (
            &HEART.analysis,
            [
                &[7, 8, 9, 10, 11, 12][..],
                &[1, 4, 7, 10, 13, 15, 17],
                &[2, 5, 8, 11, 14, 16, 17],
                &[3, 6, 9, 12, 14, 16, 17],
            ],
        );
        for (preset, expected) in SectionPreset::ALL.into_iter().zip(expected) {
            let cut = crate::view::section(analysis, preset.plane(analysis).unwrap(), false).unwrap();
            let numbers: Vec<u8> = cut.segment_marks.iter().map(|(segment, _)| segment.number()).collect();
            assert_eq!(numbers, expected, "{preset:?}");
        }
    }
}
