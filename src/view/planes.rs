//! The standard planes through the ventricle and the body, and the orientation in which a section is shown.

use coraxis_analysis::anatomy::BullsEye;
use coraxis_analysis::pipeline::Analysis;
use coraxis_geometry::Plane;
use glam::DVec3;

/// A plane whose normal is within 45° of the long axis counts as a short-axis plane.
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
    Axial,
    Coronal,
    Sagittal,
}

impl SectionPreset {
    pub const OF_HEART: [Self; 4] = [Self::ShortAxis, Self::TwoChamber, Self::ThreeChamber, Self::FourChamber];
    /// The body's planes need a scan, since only that gives the patient's orientation.
    pub const OF_BODY: [Self; 3] = [Self::Axial, Self::Coronal, Self::Sagittal];

    pub fn all() -> impl Iterator<Item = Self> + Clone {
        Self::OF_HEART.into_iter().chain(Self::OF_BODY)
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::ShortAxis => "Short axis",
            Self::TwoChamber => "2-chamber",
            Self::ThreeChamber => "3-chamber",
            Self::FourChamber => "4-chamber",
            Self::Axial => "Axial",
            Self::Coronal => "Coronal",
            Self::Sagittal => "Sagittal",
        }
    }

    pub fn short_title(self) -> &'static str {
        match self {
            Self::ShortAxis => "SAX",
            Self::TwoChamber => "2CH",
            Self::ThreeChamber => "3CH",
            Self::FourChamber => "4CH",
            Self::Axial | Self::Coronal | Self::Sagittal => self.title(),
        }
    }

    /// The short axis is seen from the apex, as on the bull's-eye. Each long axis passes through the middles of two basal
    /// segments: 1 and 4, 2 and 5, or 3 and 6. The body is seen as radiologists do: from the feet, the front or the left.
    pub fn plane(self, analysis: &Analysis) -> Option<Plane> {
        let of_body = |normal: DVec3| {
            analysis
                .scan()
                .map(|scan| Plane::new(scan.bounds.centre(), scan.turned(normal)))
        };
        let of_heart = |normal: fn(&BullsEye) -> DVec3| {
            let eye = analysis.bulls_eye()?;
            Some(Plane::new(eye.axis.base + eye.axis.direction() * eye.axis.cavity_mm / 2.0, normal(&eye)))
        };
        match self {
            Self::ShortAxis => of_heart(|eye| eye.axis.direction()),
            Self::TwoChamber => of_heart(|eye| eye.radial(180.0)),
            Self::ThreeChamber => of_heart(|eye| eye.radial(60.0)),
            Self::FourChamber => of_heart(|eye| eye.radial(120.0)),
            Self::Axial => of_body(DVec3::NEG_Z),
            Self::Coronal => of_body(DVec3::NEG_Y),
            Self::Sagittal => of_body(DVec3::X),
        }
    }

    /// The preset that a plane is parallel to, if any.
    pub fn of(analysis: &Analysis, plane: Plane) -> Option<Self> {
        let is_parallel = |standard: Plane| standard.normal.dot(plane.normal).abs() > 0.9999;
        Self::all().find(|preset| preset.plane(analysis).is_some_and(is_parallel))
    }
}

/// The ventricle's coordinate frame; `None` if the plane is axial, coronal or sagittal.
fn heart_frame(analysis: &Analysis, plane: Plane) -> Option<BullsEye> {
    let is_of_body = SectionPreset::of(analysis, plane).is_some_and(|preset| SectionPreset::OF_BODY.contains(&preset));
    analysis.bulls_eye().filter(|_| !is_of_body)
}

/// Converts a direction between the model's coordinates and the patient's, either way.
fn turned(analysis: &Analysis, direction: DVec3) -> DVec3 {
    analysis.scan().map_or(direction, |scan| scan.turned(direction))
}

/// The direction that is up in a section: anterior in a short-axis plane, and the base in a long-axis one. In the
/// body's planes it is the head, or the front in an axial plane.
pub fn section_up(analysis: &Analysis, plane: Plane) -> DVec3 {
    let is_axial = analysis.scan().is_some() && plane.normal.z.abs() > SHORT_AXIS_COSINE;
    let of_body = if is_axial { turned(analysis, DVec3::NEG_Y) } else { DVec3::Z };
    heart_frame(analysis, plane).map_or(of_body, |eye| {
        if eye.axis.direction().dot(plane.normal).abs() > SHORT_AXIS_COSINE {
            eye.anterior
        } else {
            -eye.axis.direction()
        }
    })
}

/// Names the side of the ventricle that lies most nearly in a direction. On one of the body's planes, or with no long
/// axis, it names the side of the body.
pub fn side_towards(analysis: &Analysis, plane: Plane, direction: DVec3) -> &'static str {
    let of_body = BODY_SIDES.map(|(side, name)| (turned(analysis, side), name));
    let sides = heart_frame(analysis, plane).map_or(of_body.to_vec(), |eye| {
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
    use coraxis_analysis::phantom::fixtures::HEART;

    use super::*;

    #[test]
    fn the_edges_of_a_section_are_named_for_the_walls_that_they_face() {
        let from_heart = coraxis_analysis::phantom::demo::lps_from_heart();
        let side = |direction: DVec3| {
            side_towards(&HEART.analysis, Plane::new(DVec3::ZERO, DVec3::Z), from_heart.transform_vector3(direction))
        };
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
        for (preset, expected) in SectionPreset::OF_HEART.into_iter().zip(expected) {
            let cut = crate::view::section(analysis, crate::view::SectionRequest::of(preset.plane(analysis).unwrap()))
                .unwrap();
            let numbers: Vec<u8> = cut.segment_labels.iter().map(|(segment, _)| segment.number()).collect();
            assert_eq!(numbers, expected, "{preset:?}");
        }
    }
}
