//! The segments' numbers and the vessels' names in the view. Names are placed largest vessel first, each only where its
//! vessel can be seen and there is room.

use coraxis_analysis::anatomy::Segment;
use coraxis_analysis::axis::BranchId;
use coraxis_export::presentation::MapColouring;
use egui::{Rect, Ui, vec2};
use glam::DVec3;

use crate::app::canvas::Viewport;
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::view::Visibility;

/// Where along a branch its name may be placed, as shares of its length, best first.
const PLACES: [f64; 6] = [0.55, 0.72, 0.38, 0.88, 0.22, 0.08];
/// A branch that looks shorter than this goes unnamed until the view is closer.
const MIN_LENGTH_POINTS: f32 = 42.0;

/// A segment that is turned further from the viewer than 75° has no room for its number.
const MIN_FACING_COSINE: f64 = 0.25;

/// Draws the labels. Names keep clear of the areas in `taken`.
pub fn show(ui: &Ui, viewport: Viewport, state: &State, mut taken: Vec<Rect>) {
    let look = state.document.look();
    if look.colouring == MapColouring::Segments && look.wall != Visibility::Hidden && !look.is_angiogram {
        taken.extend(segment_numbers(ui, viewport, state));
    }
    if look.shows_names && look.shows_vessels() {
        names(ui, viewport, state, taken);
    }
}

fn segment_numbers(ui: &Ui, viewport: Viewport, state: &State) -> Vec<Rect> {
    let (look, picker, eye) = (state.document.look(), state.picker(), viewport.camera.eye());
    let faces_viewer = |point| {
        let outwards = state.analysis.bulls_eye().map(|frame| frame.axis.outwards(point));
        outwards.is_some_and(|outwards| outwards.dot(viewport.camera.back()) > MIN_FACING_COSINE)
    };
    let outside = state.document.prepared.meshes.segment_labels.iter();
    let outside = outside.filter(|&&(_, point)| faces_viewer(point) && !look.is_cut_away(point));
    let on_cut = state
        .cut_face
        .iter()
        .filter(|_| look.is_cut_away(eye))
        .flat_map(|cut| &cut.segment_labels);
    let is_seen = |&&(_, point): &&(Segment, DVec3)| picker.is_visible(eye, point, 1.0);
    let mut seen: Vec<(Segment, DVec3)> = on_cut.chain(outside).filter(is_seen).copied().collect();
    // Number each segment once, on the cut face if it appears there.
    seen.sort_by_key(|&(segment, _)| segment);
    seen.dedup_by_key(|&mut (segment, _)| segment);
    let badge = |(segment, point)| Some(widgets::segment_badge(ui, viewport.rect, viewport.to_screen(point)?, segment));
    seen.into_iter().filter_map(badge).collect()
}

fn names(ui: &Ui, viewport: Viewport, state: &State, mut taken: Vec<Rect>) {
    let (document, analysis) = (state.document, state.analysis);
    let (tree, picker) = (state.tree, state.picker());
    let is_selected = |branch: BranchId| document.selection.branch == Some(branch);
    let mut branches: Vec<BranchId> = tree
        .branches
        .keys()
        .filter(|&branch| analysis.has_own_name(branch) || is_selected(branch))
        .filter(|&branch| state.has_contrast(tree.first(branch)))
        .collect();
    branches.sort_by_key(|&branch| std::cmp::Reverse((is_selected(branch), tree.downstream(tree.first(branch)).len())));
    let stretch_ends = document
        .case
        .plan()
        .stents
        .iter()
        .filter(|_| state.shows_plan())
        .flat_map(|stent| stent.stretch.ends);
    let markers = stretch_ends
        .chain(document.case.obstructed_nodes())
        .filter_map(|node| viewport.to_screen(tree.nodes[node].position));
    taken.extend(markers.map(|at| Rect::from_center_size(at, vec2(24.0, 24.0))));
    let (painter, colours) = (ui.painter_at(viewport.rect), theme::colours(ui));
    for branch in branches {
        let is_main = analysis.vessels.is_main(branch);
        let font = if is_main { theme::bold(12.5) } else { egui::FontId::proportional(11.5) };
        let galley = painter.layout_no_wrap(analysis.branch_title(branch), font, colours.text);
        let place = |&share: &f64| {
            let index = tree.at_distance(branch, share * tree.length_mm(branch));
            let (node, scale) = (&tree.nodes[index], viewport.points_per_mm(tree.nodes[index].position));
            let at = viewport.to_screen(node.position).filter(|_| {
                is_main || is_selected(branch) || tree.length_mm(branch) as f32 * scale > MIN_LENGTH_POINTS
            })?;
            let along = (viewport.to_screen(node.position + tree.tangent(index))? - at).normalized();
            let aside = if along.y > 0.0 { along.rot90() } else { -along.rot90() };
            let size = galley.size() + vec2(10.0, 4.0);
            let rect = Rect::from_center_size(
                at + aside * (node.radius_mm as f32 * scale + 3.0 + (aside.abs() * size / 2.0).length()),
                size,
            );
            let is_free =
                viewport.rect.contains_rect(rect) && taken.iter().all(|other| !other.expand(3.0).intersects(rect));
            (is_free && picker.is_node_visible(viewport.camera.eye(), index)).then_some(rect)
        };
        if let Some(rect) = PLACES.iter().find_map(place) {
            let edge = if is_selected(branch) {
                colours.accent
            } else {
                theme::colour(state.colour_of(branch)).gamma_multiply(0.8)
            };
            painter.rect(rect, 4.0, colours.panel.gamma_multiply(0.86), (1.0, edge), egui::StrokeKind::Inside);
            painter.galley(rect.min + vec2(5.0, 2.0), galley, colours.text);
            taken.push(rect);
        }
    }
}
