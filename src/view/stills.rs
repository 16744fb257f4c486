//! The views in the report.

use glam::Vec2;

use super::compose::{Emphasis, Stagecraft};
use super::look::Look;
use super::picking::Picker;
use super::poses::Pose;
use super::scenery::Scenery;
use crate::axis::NodeId;
use crate::export::report::{PlacedName, View};
use crate::presentation::Picture;
use crate::render::{Camera, Renderer, Scene};
use crate::study::{Analysis, Case, OutlineRow};

const SIZE: [u32; 2] = [720, 800];
/// Where along a branch its name may stand, best first.
const PLACES: [f64; 3] = [0.55, 0.75, 0.35];
/// The room that a name takes, in shares of the picture.
const NAME_SIZE: Vec2 = Vec2::new(0.16, 0.055);
/// A shorter side branch is too small in print to be named.
const SHORTEST_NAMED_MM: f64 = 25.0;

/// The larger named vessels, each where it can be seen and nothing else is marked.
fn names(analysis: &Analysis, taken: &[Vec2], place: impl Fn(NodeId) -> Option<Vec2>) -> Vec<PlacedName> {
    let (tree, mut names) = (analysis.tree(), Vec::<PlacedName>::new());
    let mut outline = analysis.outline();
    outline.sort_by_key(|row| row.depth);
    for OutlineRow { branch, depth } in outline.into_iter().filter(|row| analysis.has_own_name(row.branch)) {
        let is_free = |at: &Vec2| {
            taken
                .iter()
                .chain(names.iter().map(|name| &name.place))
                .all(|other| ((*at - *other) / NAME_SIZE).abs().max_element() > 1.0)
        };
        let places = PLACES
            .into_iter()
            .filter(|_| depth == 0 || tree.length_mm(branch) > SHORTEST_NAMED_MM);
        let found = places
            .filter_map(|share| place(tree.at_distance(branch, share * tree.length_mm(branch))))
            .find(is_free);
        names.extend(found.map(|place| PlacedName { place, name: analysis.branch_title(branch) }));
    }
    names
}

pub fn report_views(renderer: &mut Renderer, case: &Case, scenery: &Scenery) -> Vec<View> {
    let analysis = &*case.analysis;
    let emphasis = Emphasis { at_risk: case.at_risk(), ..Emphasis::default() };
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
    let poses = [
        (Pose::Home, "Anterior wall"),
        (Pose::LateralWall, "Lateral wall"),
        (Pose::InferiorWall, "Inferior wall"),
    ];
    let cameras = poses.map(|(pose, _)| {
        pose.camera(analysis)
            .fitted(scenery.extent.iter().copied(), f64::from(SIZE[0]) / f64::from(SIZE[1]))
    });
    // All at one scale.
    let distance = cameras.iter().map(|camera| camera.distance).fold(0.0, f64::max);
    let still = |(camera, (_, caption)): (Camera, (Pose, &'static str))| {
        let camera = Camera { distance, ..camera };
        let (size, rgba) = renderer.photograph(Scene { pixel_scale: 2.0, ..craft.scene(camera, SIZE) })?;
        let place = |node: NodeId| {
            let node = &analysis.tree().nodes[node];
            let seen = camera.project(node.position).filter(|_| {
                Picker { analysis, look: &look }.is_visible(camera.eye(), node.position, node.radius_mm + 0.5)
            })?;
            Some(seen.as_vec2() * Vec2::new(SIZE[1] as f32 / SIZE[0] as f32, -1.0) / 2.0 + 0.5)
        };
        let obstructions: Vec<Vec2> = case.obstructed_nodes().into_iter().filter_map(place).collect();
        Some(View {
            caption,
            picture: Picture { size, rgba },
            names: names(analysis, &obstructions, place),
            obstructions,
        })
    };
    cameras.into_iter().zip(poses).filter_map(still).collect()
}
