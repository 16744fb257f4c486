//! Renders the 3D views for the PDF report.

use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::Case;
use coraxis_analysis::figures::{Finding, OutlineRow, ViewTarget};
use coraxis_export::presentation::{ColourScheme, MapColouring, Picture, palette};
use coraxis_export::report::{Pin, PinKind, RenderedView, ReportViews};
use glam::Vec2;

use super::compose::SceneBuilder;
use super::look::{Look, Visibility};
use super::meshes::SceneMeshes;
use super::picking::Picker;
use super::poses::{Pose, best_view_camera};
use super::tints::Emphasis;
use crate::render::{Camera, RenderTarget, Renderer, Scene};

const SIDE_SIZE: [u32; 2] = [800, 800];
const LESION_SIZE: [u32; 2] = [656, 480];
const SIDES: [(Pose, &str); 3] = [
    (Pose::Home, "Anterior wall"),
    (Pose::LateralWall, "Lateral wall"),
    (Pose::InferiorWall, "Inferior wall"),
];
/// The candidate positions of a branch's name, as fractions of its length, best first.
const NAME_POSITIONS: [f64; 5] = [0.55, 0.75, 0.35, 0.9, 0.2];
/// The space that a name takes, in fractions of the picture.
const NAME_SIZE: Vec2 = Vec2::new(0.15, 0.055);
/// A shorter side branch is too small in print to be named.
const MIN_NAMED_LENGTH_MM: f64 = 20.0;

/// One view, before it is drawn.
struct ViewSetup<'a> {
    case: &'a Case,
    look: Look,
    emphasis: Emphasis,
    camera: Camera,
    size: [u32; 2],
}

/// The renderer, meshes and render target that all views share.
struct RenderContext<'a> {
    renderer: &'a mut Renderer,
    meshes: &'a SceneMeshes,
    target: RenderTarget,
}

pub fn report_views(renderer: &mut Renderer, case: &Case, meshes: &SceneMeshes, scheme: ColourScheme) -> ReportViews {
    let analysis = &*case.analysis;
    let look = Look {
        colouring: MapColouring::default_for(analysis),
        context: Visibility::Hidden,
        scheme,
        ..Look::default()
    };
    let lesions = analysis.main_findings();
    let cameras = SIDES.map(|(pose, _)| pose.camera(analysis).fitted(meshes.extent.iter().copied(), 1.0));
    // Show all three sides at the same scale.
    let distance = cameras.iter().map(|camera| camera.distance).fold(0.0, f64::max);
    let mut views = ReportViews {
        exclusions: meshes.exclusions.clone(),
        ..ReportViews::default()
    };
    let mut context = RenderContext { renderer, meshes, target: RenderTarget::default() };
    for lesion in lesions.iter().filter(|finding| finding.lesion().is_some()) {
        let Some(best) = analysis.best_view(ViewTarget::Node(lesion.node)) else {
            continue;
        };
        let setup = ViewSetup {
            case,
            look: Look { is_angiogram: true, ..look.clone() },
            emphasis: Emphasis { injected: Some(lesion.node), ..Emphasis::default() },
            camera: best_view_camera(&best.view),
            size: LESION_SIZE,
        };
        let (caption, pins) =
            (format!("Simulated angiogram, {}", best.view.angle), setup.lesion_pins(std::slice::from_ref(lesion)));
        views.angiograms.extend(
            setup
                .render(&mut context, caption, pins)
                .map(|view| (lesion.node, view)),
        );
    }
    let setups = cameras.map(|camera| ViewSetup {
        case,
        look: look.clone(),
        emphasis: Emphasis { at_risk: case.at_risk(), ..Emphasis::default() },
        camera: Camera { distance, ..camera },
        size: SIDE_SIZE,
    });
    let marked = setups.each_ref().map(|setup| setup.marks(&lesions));
    // In print, a faded marker behind the wall seems to lie on the vessel in front. So it is kept only if no view shows
    // it directly.
    let is_shown_elsewhere = |pin: &Pin| {
        let mut all = marked.iter().flatten();
        pin.is_behind_wall && all.any(|other| !other.is_behind_wall && other.kind == pin.kind && other.text == pin.text)
    };
    for ((setup, marks), (_, title)) in setups.iter().zip(&marked).zip(SIDES) {
        let pins = marks.iter().filter(|pin| !is_shown_elsewhere(pin)).cloned().collect();
        views.overviews.extend(setup.render(&mut context, title.into(), pins));
    }
    views
}

impl ViewSetup<'_> {
    fn render(&self, context: &mut RenderContext, caption: String, mut pins: Vec<Pin>) -> Option<RenderedView> {
        let builder = SceneBuilder {
            analysis: &self.case.analysis,
            meshes: context.meshes,
            look: &self.look,
            emphasis: &self.emphasis,
            marked_wall: None,
            cut_face: None,
            slice: None,
            stage: None,
            background: palette::WHITE,
        };
        let scene = Scene {
            pixels_per_point: 1.6,
            ..builder.scene(self.camera, self.size)
        };
        let (size, rgba) = context.renderer.render_to_pixels(&mut context.target, scene)?;
        self.add_names(&mut pins);
        Some(RenderedView { caption, picture: Picture { size, rgba }, pins })
    }

    /// A pin at a node; `None` if the node is outside the picture or at its very edge.
    fn pin(&self, kind: PinKind, text: String, node: NodeId) -> Option<Pin> {
        let (analysis, [width, height]) = (&*self.case.analysis, self.size.map(|side| side as f32));
        let seen = self.camera.project(analysis.tree().nodes[node].position)?.as_vec2();
        let position = seen * Vec2::new(height / width, -1.0) / 2.0 + 0.5;
        let is_seen = if kind == PinKind::Lesion {
            Picker::is_node_in_front
        } else {
            Picker::is_node_visible
        };
        let is_behind_wall = !is_seen(&Picker { analysis, look: &self.look }, self.camera.eye(), node);
        (position.min_element() > 0.03 && position.max_element() < 0.97).then_some(Pin {
            kind,
            text,
            position,
            is_behind_wall,
        })
    }

    /// Pins for the lesions and for the numbered obstructions.
    fn marks(&self, lesions: &[Finding]) -> Vec<Pin> {
        let numbered = (1..).zip(self.case.obstructed_nodes());
        let obstructions =
            numbered.filter_map(|(number, node)| self.pin(PinKind::Obstruction, format!("{number}"), node));
        self.lesion_pins(lesions).into_iter().chain(obstructions).collect()
    }

    fn lesion_pins(&self, lesions: &[Finding]) -> Vec<Pin> {
        let pin = |lesion: &Finding| {
            self.pin(PinKind::Lesion, format!("#{} {}", lesion.number, lesion.marker_text()), lesion.marked_node())
        };
        // A ring around a hidden lesion would seem to lie on the vessel in front.
        lesions
            .iter()
            .filter_map(pin)
            .filter(|pin| !pin.is_behind_wall)
            .collect()
    }

    /// Adds the names of the larger named vessels, each where it is visible and clear of other pins.
    fn add_names(&self, pins: &mut Vec<Pin>) {
        let (analysis, tree) = (&self.case.analysis, self.case.analysis.tree());
        let mut outline = analysis.branch_outline();
        outline.retain(|row| {
            analysis.has_own_name(row.branch) && self.emphasis.has_contrast(tree, tree.first(row.branch))
        });
        outline.sort_by_key(|row| row.depth);
        for OutlineRow { branch, depth } in outline {
            let length_mm = tree.length_mm(branch);
            let is_free = |name: &Pin| {
                let is_apart = |other: &Pin| ((name.position - other.position) / NAME_SIZE).abs().max_element() > 1.0;
                !name.is_behind_wall && name.position.x < 1.0 - NAME_SIZE.x && pins.iter().all(is_apart)
            };
            let pin = |share: f64| {
                self.pin(PinKind::Name, analysis.branch_title(branch), tree.at_distance(branch, share * length_mm))
            };
            if depth == 0 || length_mm > MIN_NAMED_LENGTH_MM {
                let found = NAME_POSITIONS.into_iter().filter_map(pin).find(is_free);
                pins.extend(found);
            }
        }
    }
}
