//! Standard views, for a patient in LPS.

use coraxis_analysis::anatomy::{BestView, CArmAngle};
use coraxis_analysis::pipeline::Analysis;
use coraxis_geometry::mean_point;
use glam::DVec3;

use crate::render::Camera;

/// A wall is seen with the apex leaning to one side by this slope, as the heart lies in the chest.
const LEAN: f64 = 0.35;
/// The best C-arm view of a subject shows this radius around it.
const BEST_VIEW_RADIUS_MM: f64 = 38.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pose {
    /// Facing the anterior wall, however the heart is oriented.
    Home,
    /// From a C-arm angle, with the patient's head up.
    Arm(CArmAngle),
    Superior,
    Inferior,
    FromApex,
    FromBase,
    LateralWall,
    InferiorWall,
    /// Facing this point from outside the heart.
    Showing(DVec3),
}

impl Pose {
    pub const MENU: [(Self, &'static str); 10] = [
        (Self::Arm(CArmAngle::new(0.0, 0.0)), "Anterior"),
        (Self::Arm(CArmAngle::new(180.0, 0.0)), "Posterior"),
        (Self::Arm(CArmAngle::new(90.0, 0.0)), "Left"),
        (Self::Arm(CArmAngle::new(-90.0, 0.0)), "Right"),
        (Self::Superior, "Superior"),
        (Self::Inferior, "Inferior"),
        (Self::FromApex, "From the apex"),
        (Self::FromBase, "From the base"),
        (Self::LateralWall, "Lateral wall"),
        (Self::InferiorWall, "Inferior wall"),
    ];

    /// A camera with this orientation. The caller still has to fit its target and distance to the heart.
    pub fn camera(self, analysis: &Analysis) -> Camera {
        let arm = |lao_degrees: f64, cranial_degrees: f64| arm_camera(CArmAngle::new(lao_degrees, cranial_degrees));
        let (eye, from_below) = (analysis.bulls_eye(), Camera::facing(-DVec3::Z, -DVec3::Y));
        let facing_wall = |degrees: f64, tilt: f64| {
            eye.map(|eye| {
                let up = -eye.axis.direction() + eye.radial(degrees - 90.0) * LEAN;
                Camera::facing(eye.radial(degrees) + eye.axis.direction() * tilt, up)
            })
        };
        let along_axis = |sign: f64| eye.map(|eye| Camera::facing(sign * eye.axis.direction(), eye.anterior));
        match self {
            Self::Home => facing_wall(100.0, 0.12).unwrap_or(arm(25.0, 30.0)),
            Self::LateralWall => facing_wall(10.0, 0.15).unwrap_or(arm(110.0, 0.0)),
            Self::InferiorWall => facing_wall(250.0, 0.15).unwrap_or(from_below),
            Self::Showing(point) => showing(analysis, point),
            Self::Arm(angle) => arm_camera(angle),
            Self::Superior => Camera::facing(DVec3::Z, DVec3::Y),
            Self::Inferior => from_below,
            Self::FromApex => along_axis(1.0).unwrap_or(arm(45.0, -33.0)),
            Self::FromBase => along_axis(-1.0).unwrap_or(arm(225.0, 33.0)),
        }
    }
}

pub(super) fn arm_camera(angle: CArmAngle) -> Camera {
    let up = CArmAngle { cranial_degrees: angle.cranial_degrees + 90.0, ..angle }.direction();
    Camera::facing(angle.direction(), up)
}

/// A close-up of a subject from its best C-arm angle.
pub fn best_view_camera(view: &BestView) -> Camera {
    arm_camera(view.angle).framing(view.centre, BEST_VIEW_RADIUS_MM)
}

fn showing(analysis: &Analysis, point: DVec3) -> Camera {
    if let Some(eye) = analysis.bulls_eye() {
        return Camera::facing(eye.axis.outwards(point), eye.radial(eye.degrees(point)) - eye.axis.direction());
    }
    let of_wall = analysis.wall().map(|wall| wall.surface.bounds().centre());
    let middle = of_wall.or(mean_point(analysis.tree().nodes.iter().map(|node| node.position)));
    Camera::facing(point - middle.unwrap_or(point), DVec3::Z)
}
