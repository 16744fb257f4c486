//! The views in the report.

use super::{Emphasis, Look, Pose, Scenery, Stagecraft};
use crate::export::report::View;
use crate::presentation::Picture;
use crate::render::{Renderer, Scene};
use crate::study::{Analysis, Study};

const SIZE: [u32; 2] = [720, 800];

pub fn report_views(renderer: &mut Renderer, study: &Study, analysis: &Analysis, scenery: &Scenery) -> Vec<View> {
    let emphasis =
        Emphasis { at_risk: analysis.behind(&analysis.nodes_at(&study.obstructions)), ..Emphasis::default() };
    let look = Look::default();
    let craft = Stagecraft {
        analysis,
        scenery,
        look: &look,
        emphasis: &emphasis,
        marked_wall: None,
        cut_face: None,
        stage: None,
        is_coarse: false,
        background: [255; 3],
    };
    let poses =
        [(Pose::Home, "Anterior wall"), (Pose::LateralWall, "Lateral wall"), (Pose::InferiorWall, "Inferior wall")];
    let cameras = poses.map(|(pose, _)| {
        pose.camera(analysis).fitted(scenery.extent.iter().copied(), f64::from(SIZE[0]) / f64::from(SIZE[1]))
    });
    // All at one scale.
    let distance = cameras.iter().map(|camera| camera.distance).fold(0.0, f64::max);
    let still = |(camera, (_, caption)): (crate::render::Camera, (Pose, &'static str))| {
        let (size, rgba) = renderer.photograph(Scene {
            pixel_scale: 2.0,
            ..craft.scene(crate::render::Camera { distance, ..camera }, SIZE)
        })?;
        Some(View { caption, picture: Picture { size, rgba } })
    };
    cameras.into_iter().zip(poses).filter_map(still).collect()
}
