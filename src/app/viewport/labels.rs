//! The vessels' names in the view: the largest first, each only where its vessel can be seen and there is room.

use egui::{Rect, Ui, vec2};

use super::lesion_tags::Tag;
use crate::app::canvas::Lens;
use crate::app::state::State;
use crate::app::theme;
use crate::axis::BranchId;
use crate::view::Visibility;

/// Where along a branch its name may stand, best first.
const PLACES: [f64; 6] = [0.55, 0.72, 0.38, 0.88, 0.22, 0.08];
/// A branch that looks shorter than this goes unnamed until the view is closer.
const SHORTEST_POINTS: f32 = 42.0;

pub fn show(ui: &Ui, lens: Lens, state: &State, tags: &[Tag]) {
    let (document, analysis, look) = (state.document, state.analysis, state.document.look());
    if !look.shows_names || (look.arteries == Visibility::Hidden && look.centrelines == Visibility::Hidden) {
        return;
    }
    let (tree, picker) = (state.tree, state.picker());
    let is_selected = |branch: BranchId| document.choices.branch == Some(branch);
    let mut branches: Vec<BranchId> = tree
        .branches
        .keys()
        .filter(|&branch| analysis.has_own_name(branch) || is_selected(branch))
        .collect();
    branches.sort_by_key(|&branch| std::cmp::Reverse((is_selected(branch), tree.behind(tree.first(branch)).len())));
    let markers = document
        .case
        .obstructed_nodes()
        .into_iter()
        .filter_map(|node| lens.to_screen(tree.nodes[node].position));
    let mut taken: Vec<Rect> = markers.map(|at| Rect::from_center_size(at, vec2(24.0, 24.0))).collect();
    taken.extend(tags.iter().map(Tag::extent));
    // The corners hold the orientation marker and the legend.
    taken.extend(
        [lens.rect.left_bottom(), lens.rect.right_bottom()]
            .map(|corner| Rect::from_center_size(corner, vec2(190.0, 220.0))),
    );
    let (painter, colours) = (ui.painter_at(lens.rect), theme::colours(ui));
    for branch in branches {
        let is_main = analysis.vessels.is_main(branch);
        let font = if is_main { theme::bold(12.5) } else { egui::FontId::proportional(11.5) };
        let galley = painter.layout_no_wrap(analysis.branch_title(branch), font, colours.text);
        let place = |&share: &f64| {
            let index = tree.at_distance(branch, share * tree.length_mm(branch));
            let (node, scale) = (&tree.nodes[index], lens.points_per_mm(tree.nodes[index].position));
            let at = lens.to_screen(node.position).filter(|_| {
                is_main || is_selected(branch) || tree.length_mm(branch) as f32 * scale > SHORTEST_POINTS
            })?;
            let along = (lens.to_screen(node.position + tree.tangent(index))? - at).normalized();
            let aside = if along.y > 0.0 { along.rot90() } else { -along.rot90() };
            let size = galley.size() + vec2(10.0, 4.0);
            let rect = Rect::from_center_size(
                at + aside * (node.radius_mm as f32 * scale + 3.0 + (aside.abs() * size / 2.0).length()),
                size,
            );
            let is_free =
                lens.rect.contains_rect(rect) && taken.iter().all(|other| !other.expand(3.0).intersects(rect));
            (is_free && picker.is_visible(lens.camera.eye(), node.position, node.radius_mm + 0.5)).then_some(rect)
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
