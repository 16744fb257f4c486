//! The tags of stenoses and dilatations in the view, each on a side of its ring where it hides no other.

use egui::{Pos2, Rect, Vec2, vec2};

use crate::anatomy::StenosisKind;
use crate::app::canvas::Lens;
use crate::app::state::State;
use crate::workspace::Tab;

pub const RING_POINTS: f32 = 11.0;
const PLATE_POINTS: Vec2 = vec2(44.0, 24.0);
/// From the ring's centre to the plate's, best first.
const SIDES: [Vec2; 4] = [vec2(-34.0, 0.0), vec2(36.0, 0.0), vec2(0.0, -26.0), vec2(0.0, 26.0)];

pub struct Tag {
    pub at: Pos2,
    pub plate: Rect,
    pub text: String,
}

pub fn place(lens: Lens, state: &State) -> Vec<Tag> {
    let (findings, picker) = (&state.analysis.findings, state.picker());
    let shows_lesions = matches!(state.tab, Tab::Stenoses | Tab::Profile);
    // A gap is always marked, since nothing else says that its dashes are not lumen.
    let stenoses = findings.stenoses.iter().filter_map(|stenosis| match stenosis.kind {
        StenosisKind::Gap => Some((stenosis.nodes.middle(), "Gap".into())),
        StenosisKind::Narrowing => shows_lesions.then(|| (stenosis.node, format!("{:.0}%", stenosis.diameter_percent))),
    });
    let dilatations = findings.dilatations.iter().filter(|_| shows_lesions);
    let dilatations =
        dilatations.map(|dilatation| (dilatation.node, format!("{:.0} mm", dilatation.maximum_diameter_mm)));

    let mut tags: Vec<Tag> = Vec::new();
    for (node, text) in stenoses.chain(dilatations) {
        let point = state.tree.nodes[node].position;
        let Some(at) = lens
            .to_screen(point)
            .filter(|_| picker.is_visible(lens.camera.eye(), point, 2.5))
        else {
            continue;
        };
        let plates = SIDES.map(|side| Rect::from_center_size(at + side, PLATE_POINTS));
        let is_free = |plate: &Rect| tags.iter().all(|tag| !tag.extent().intersects(*plate));
        let plate = plates.into_iter().find(is_free).unwrap_or(plates[0]);
        tags.push(Tag { at, plate, text });
    }
    tags
}

impl Tag {
    /// Of its ring and its plate together.
    pub fn extent(&self) -> Rect {
        self.plate
            .union(Rect::from_center_size(self.at, Vec2::splat(2.0 * RING_POINTS)))
    }
}
