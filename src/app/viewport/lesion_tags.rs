//! The tags of stenoses and dilatations in the view, each on a side of its ring where it hides no other.
//!
//! A hidden lesion has no ring, which would seem to lie on the vessel in front. Its tag is listed at the edge instead.

use coraxis_analysis::axis::NodeId;
use egui::{Pos2, Rect, Vec2, vec2};

use crate::app::canvas::Viewport;
use crate::app::state::State;
use crate::app::widgets;
use crate::workspace::Tab;

pub const RING_POINTS: f32 = 11.0;
/// Where the list of hidden lesions starts, from the view's top right corner.
const HIDDEN_LIST: Vec2 = vec2(-10.0, 10.0);
const MAX_HIDDEN: usize = 4;
const CALLOUT_HEIGHT: f32 = 25.0;
/// The directions from the ring to its callout, best first.
const SIDES: [Vec2; 4] = [Vec2::LEFT, Vec2::RIGHT, Vec2::UP, Vec2::DOWN];

pub struct LesionTag {
    pub node: NodeId,
    /// `None` if the lesion is hidden.
    pub ring: Option<Pos2>,
    pub callout: Rect,
    pub text: String,
}

pub fn place(ui: &egui::Ui, viewport: Viewport, state: &State) -> Vec<LesionTag> {
    let (findings, picker) = (&state.analysis.findings, state.picker());
    let shows_all = matches!(state.tab, Tab::Stenoses | Tab::Profile);
    let sure = state
        .analysis
        .lesions_by_priority()
        .into_iter()
        .filter(|stenosis| shows_all || stenosis.is_significant());
    let doubtful = findings
        .doubtful_stenoses
        .iter()
        .filter(|stenosis| shows_all && stenosis.is_significant());
    let stenoses = sure
        .chain(doubtful)
        .map(|stenosis| (stenosis.marked_node(), stenosis.marker_text()));
    // A stented lesion gets no tag, since the stent already marks the place.
    let is_stented = |node: NodeId| {
        state.shows_plan()
            && state
                .document
                .case
                .plan()
                .stents
                .iter()
                .any(|stent| stent.covers(state.tree, node))
    };
    let ends = findings.abrupt_ends.iter().map(|end| (end.tip, "Occluded?".to_owned()));
    let stenoses = stenoses.filter(|(node, _)| !is_stented(*node)).chain(ends);
    let dilatations = findings.dilatations.iter().filter(|_| shows_all);
    let dilatations =
        dilatations.map(|dilatation| (dilatation.node, format!("{:.0} mm", dilatation.maximum_diameter_mm)));

    let on_screen = |(node, text): (NodeId, String)| {
        let at = viewport.to_screen(state.tree.nodes[node].position)?;
        (viewport.rect.contains(at) && state.has_contrast(node)).then_some((node, at, text))
    };
    let places: Vec<(NodeId, Pos2, String)> = stenoses.chain(dilatations).filter_map(on_screen).collect();
    let (seen, hidden): (Vec<_>, Vec<_>) = places
        .into_iter()
        .partition(|&(node, ..)| picker.is_node_in_front(viewport.camera.eye(), node));
    let measure = |text: &str| widgets::callout_size(ui, text);
    let listed = |(row, (node, _, text)): (usize, (NodeId, Pos2, String))| {
        let text = format!("{} {text}, out of sight", state.analysis.branch_title(state.tree.nodes[node].branch));
        let width = measure(&text).x;
        let corner = viewport.rect.right_top() + HIDDEN_LIST + vec2(-width, (CALLOUT_HEIGHT + 3.0) * row as f32);
        LesionTag {
            node,
            ring: None,
            callout: Rect::from_min_size(corner, measure(&text)),
            text,
        }
    };
    let mut tags: Vec<LesionTag> = hidden.into_iter().take(MAX_HIDDEN).enumerate().map(listed).collect();
    let mut taken: Vec<Rect> = seen
        .iter()
        .map(|&(_, at, _)| ring(at))
        .chain(tags.iter().map(|tag| tag.callout))
        .collect();
    for (node, at, text) in seen {
        let size = measure(&text);
        let callouts =
            SIDES.map(|side| Rect::from_center_size(at + side * (size / 2.0 + Vec2::splat(RING_POINTS + 2.0)), size));
        let callout = widgets::first_free_rect(callouts, viewport.rect, &taken);
        taken.push(callout);
        tags.push(LesionTag { node, ring: Some(at), callout, text });
    }
    tags
}

fn ring(at: Pos2) -> Rect {
    Rect::from_center_size(at, Vec2::splat(2.0 * RING_POINTS))
}

impl LesionTag {
    /// The area that the ring and the callout cover together.
    pub fn extent(&self) -> Rect {
        self.ring.map_or(self.callout, |at| self.callout.union(ring(at)))
    }
}
