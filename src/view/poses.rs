//! Standard views, for a patient in LPS.

use glam::DVec3;

use crate::render::Camera;
use crate::study::Analysis;

/// A wall is seen with the apex leaning to one side by this slope, as the heart lies in the chest.
const LEAN: f64 = 0.35;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pose {
    /// On the anterior wall, whichever way the heart lies.
    Home,
    Anterior,
    Posterior,
    Left,
    Right,
    Superior,
    Inferior,
    LaoCranial,
    RaoCaudal,
    FromApex,
    FromBase,
    LateralWall,
    InferiorWall,
    OnWallAt(DVec3),
}

impl Pose {
    pub const MENU: [(Self, &'static str); 12] = [
        (Self::Anterior, "Anterior"),
        (Self::Posterior, "Posterior"),
        (Self::Left, "Left"),
        (Self::Right, "Right"),
        (Self::Superior, "Superior"),
        (Self::Inferior, "Inferior"),
        (Self::LaoCranial, "LAO 40°, cranial 25°"),
        (Self::RaoCaudal, "RAO 30°, caudal 25°"),
        (Self::FromApex, "From the apex"),
        (Self::FromBase, "From the base"),
        (Self::LateralWall, "Lateral wall"),
        (Self::InferiorWall, "Inferior wall"),
    ];

    /// Still to be fitted.
    pub fn camera(self, analysis: &Analysis) -> Camera {
        let projection = |lao_degrees: f64, cranial_degrees: f64| {
            let (lao, cranial) = (lao_degrees.to_radians(), cranial_degrees.to_radians());
            (DVec3::new(lao.sin() * cranial.cos(), -lao.cos() * cranial.cos(), cranial.sin()), DVec3::Z)
        };
        let facing_wall = |degrees: f64, tilt: f64, otherwise: (DVec3, DVec3)| {
            analysis.bulls_eye().map_or(otherwise, |eye| {
                (
                    eye.radial(degrees) + eye.axis.direction() * tilt,
                    -eye.axis.direction() + eye.radial(degrees - 90.0) * LEAN,
                )
            })
        };
        let (back, up) = match self {
            Self::Home => facing_wall(100.0, 0.12, projection(25.0, 30.0)),
            Self::LateralWall => facing_wall(10.0, 0.15, projection(110.0, 0.0)),
            Self::InferiorWall => facing_wall(250.0, 0.15, (-DVec3::Z, DVec3::Y)),
            Self::OnWallAt(point) => analysis.bulls_eye().map_or(projection(0.0, 0.0), |eye| {
                (eye.axis.outwards(point), eye.radial(eye.degrees(point)) - eye.axis.direction())
            }),
            Self::Anterior => projection(0.0, 0.0),
            Self::Posterior => projection(180.0, 0.0),
            Self::Left => projection(90.0, 0.0),
            Self::Right => projection(-90.0, 0.0),
            Self::Superior => (DVec3::Z, DVec3::Y),
            Self::Inferior => (-DVec3::Z, -DVec3::Y),
            Self::LaoCranial => projection(40.0, 25.0),
            Self::RaoCaudal => projection(-30.0, -25.0),
            Self::FromApex => analysis
                .bulls_eye()
                .map_or(projection(45.0, -33.0), |eye| (eye.axis.direction(), eye.anterior)),
            Self::FromBase => analysis
                .bulls_eye()
                .map_or(projection(225.0, 33.0), |eye| (-eye.axis.direction(), eye.anterior)),
        };
        Camera::facing(back, up)
    }
}
