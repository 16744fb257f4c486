//! The hierarchy of branches, each with the share of the wall that lies behind it.

use egui::{Align2, FontId, Rect, Sense, Shape, Ui, pos2, vec2};

use super::menus;
use crate::app::document::Document;
use crate::app::{theme, widgets};

const ROW_POINTS: f32 = 23.0;
const INDENT_POINTS: f32 = 14.0;

pub fn branch_tree(ui: &mut Ui, document: &mut Document) {
    let shown = document.shown.clone();
    let has_wall = shown.analysis.linkage().is_some();
    widgets::heading(ui, "Branches", |ui| {
        let tip = "The share of the wall behind each branch's origin. A dot marks 10% or more.";
        if has_wall {
            widgets::hint(ui, "% of wall").on_hover_text(tip)
        } else {
            widgets::hint(ui, "mm")
        };
    });
    egui::Panel::bottom("branch actions").frame(egui::Frame::NONE).show_separator_line(false).show(ui, |ui| {
        ui.add_space(4.0);
        match document.choices.branch {
            Some(branch) => {
                let config = egui::containers::menu::MenuConfig::new()
                    .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
                let button = egui::containers::menu::MenuButton::new(format!(
                    "Correct {}…",
                    shown.analysis.tree.branches[branch].name
                ));
                button.config(config).ui(ui, |ui| menus::branch_menu(ui, document, branch));
            }
            None if shown.analysis.tree.nodes.is_empty() => {}
            None => _ = ui.horizontal(|ui| widgets::hint(ui, "Right-click a branch to correct it.")),
        }
    });
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let (outline, mut hidden_below) = (shown.analysis.outline(), usize::MAX);
        for (index, &(branch, depth)) in outline.iter().enumerate() {
            if depth <= hidden_below {
                let has_children = outline.get(index + 1).is_some_and(|next| next.1 > depth);
                hidden_below = if row(ui, document, branch, depth, has_children) { usize::MAX } else { depth };
            }
        }
    });
}

/// Returns whether its side branches are shown.
fn row(ui: &mut Ui, document: &mut Document, branch: usize, depth: usize, has_children: bool) -> bool {
    let shown = document.shown.clone();
    let (tree, figures, colours) = (&shown.analysis.tree, &shown.figures[branch], theme::colours(ui));
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_POINTS), Sense::click());
    let (title, is_selected) = (shown.analysis.branch_title(branch), document.choices.branch == Some(branch));
    widgets::name(&response, egui::Role::TreeItem, &format!("Branch {title}"));
    let was_selected =
        ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default::<bool>(response.id), is_selected));
    (is_selected && !was_selected).then(|| response.scroll_to_me(None));

    // Twigs start folded away, unless one of them is selected.
    let sides = tree.side_branches(Some(branch));
    let holds_selection = document.choices.branch.is_some_and(|chosen| {
        chosen != branch && tree.behind(tree.branches[branch].nodes.start).contains(&tree.branches[chosen].nodes.start)
    });
    let starts_open =
        depth == 0 || holds_selection || sides.iter().any(|&side| !tree.branches[side].name.contains('.'));
    let is_open = starts_open != document.choices.collapsed.contains(&branch);
    let (painter, x, y) = (ui.painter(), rect.left() + 8.0 + INDENT_POINTS * depth.min(6) as f32, rect.center().y);
    if is_selected || response.hovered() || response.has_focus() {
        painter.rect_filled(rect, 4.0, if is_selected { ui.visuals().selection.bg_fill } else { colours.raised });
    }
    if has_children {
        let arms = if is_open {
            [vec2(-4.0, -2.0), vec2(4.0, -2.0), vec2(0.0, 3.0)]
        } else {
            [vec2(-2.0, -4.0), vec2(3.0, 0.0), vec2(-2.0, 4.0)]
        };
        painter.add(Shape::convex_polygon(
            arms.map(|arm| pos2(x, y) + arm).to_vec(),
            colours.faint,
            egui::Stroke::NONE,
        ));
    }
    painter.rect_filled(
        Rect::from_center_size(pos2(x + 15.0, y), vec2(10.0, 10.0)),
        2.5,
        theme::colour(shown.scenery.branch_colours[branch]),
    );
    let supplies = shown.analysis.supplies[tree.branches[branch].nodes.clone()].contains(&true);
    let ink = if title.contains('.') || !supplies { colours.faint } else { colours.text };
    let font = if shown.analysis.groups[branch].name() == tree.branches[branch].name {
        theme::bold(13.0)
    } else {
        FontId::proportional(13.0)
    };
    painter.with_clip_rect(rect.with_max_x(rect.right() - 58.0)).text(
        pos2(x + 27.0, y),
        Align2::LEFT_CENTER,
        if supplies { title } else { title + " (off)" },
        font,
        ink,
    );
    let value = figures.downstream.map_or(figures.length_mm, |amount| amount.percent);
    painter.text(
        pos2(rect.right() - 10.0, y),
        Align2::RIGHT_CENTER,
        format!("{value:.1}"),
        FontId::proportional(13.0),
        ink,
    );
    figures.is_major().then(|| painter.circle_filled(pos2(rect.right() - 52.0, y), 2.5, colours.accent));

    let is_on_arrow = has_children && response.interact_pointer_pos().is_some_and(|at| at.x < x + 9.0);
    match (response.clicked(), document.choices.collapsed.iter().position(|&other| other == branch)) {
        (true, Some(index)) if is_on_arrow => _ = document.choices.collapsed.swap_remove(index),
        (true, None) if is_on_arrow => document.choices.collapsed.push(branch),
        (true, _) => document.select(branch),
        (false, _) => {}
    }
    egui::Popup::context_menu(&response)
        .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
        .show(|ui| menus::branch_menu(ui, document, branch));
    is_open
}
