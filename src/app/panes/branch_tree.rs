//! The hierarchy of branches, each with the share of the wall that lies behind it.

use egui::{Align2, FontId, Rect, Sense, Shape, Ui, pos2, vec2};

use crate::app::state::State;
use crate::app::{menus, theme, widgets};
use crate::axis::BranchId;
use crate::study::OutlineRow;
use crate::workspace::{Action, Choice};

const ROW_POINTS: f32 = 23.0;
const INDENT_POINTS: f32 = 14.0;
const DEEPEST_INDENT: usize = 6;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let mut actions = Vec::new();
    widgets::heading(ui, "Branches", |ui| {
        let tip = "The share of the wall behind each branch's origin. A dot marks 10% or more.";
        if state.analysis.linkage().is_some() {
            widgets::hint(ui, "% of wall").on_hover_text(tip)
        } else {
            widgets::hint(ui, "mm")
        };
    });
    egui::Panel::bottom("branch actions")
        .frame(egui::Frame::NONE)
        .show_separator_line(false)
        .show(ui, |ui| {
            ui.add_space(4.0);
            match state.document.choices.branch {
                Some(branch) => {
                    let button =
                        egui::containers::menu::MenuButton::new(format!("Correct {}…", &state.analysis.names[branch]));
                    button
                        .config(widgets::lasting_menu())
                        .ui(ui, |ui| actions.extend(menus::branch_menu(ui, state, branch)));
                }
                None if state.tree.is_empty() => {}
                None => _ = ui.horizontal(|ui| widgets::hint(ui, "Right-click a branch to correct it.")),
            }
        });
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut hidden_below = usize::MAX;
        for entry in state.analysis.outline() {
            if entry.depth <= hidden_below {
                let is_open = is_open(state, entry);
                actions.extend(row(ui, state, entry, is_open));
                hidden_below = if is_open { usize::MAX } else { entry.depth };
            }
        }
    });
    actions
}

/// Whether its side branches are shown. Twigs start folded away, unless one of them is selected.
fn is_open(state: &State, OutlineRow { branch, depth }: OutlineRow) -> bool {
    let (tree, choices) = (state.tree, &state.document.choices);
    let holds = |chosen: BranchId| chosen != branch && tree.behind(tree.first(branch)).contains(tree.first(chosen));
    let has_named_side = tree
        .side_branches(Some(branch))
        .into_iter()
        .any(|side| state.analysis.has_own_name(side));
    (depth == 0 || choices.branch.is_some_and(holds) || has_named_side) != choices.toggled.contains(&branch)
}

fn row(ui: &mut Ui, state: &State, OutlineRow { branch, depth }: OutlineRow, is_open: bool) -> Vec<Action> {
    let (analysis, figures, colours) = (state.analysis, &state.document.shown.figures[branch], theme::colours(ui));
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_POINTS), Sense::click());
    let (title, is_selected) = (analysis.branch_title(branch), state.document.choices.branch == Some(branch));
    widgets::name(&response, egui::Role::TreeItem, &format!("Branch {title}"));
    let was_selected =
        ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default::<bool>(response.id), is_selected));
    (is_selected && !was_selected).then(|| response.scroll_to_me(None));

    let (painter, x, y) =
        (ui.painter(), rect.left() + 8.0 + INDENT_POINTS * depth.min(DEEPEST_INDENT) as f32, rect.center().y);
    if is_selected || response.hovered() || response.has_focus() {
        painter.rect_filled(rect, 4.0, if is_selected { ui.visuals().selection.bg_fill } else { colours.raised });
    }
    let has_children = !state.tree.side_branches(Some(branch)).is_empty();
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
        theme::colour(state.colour_of(branch)),
    );
    let is_graft = state.tree.is_graft(state.tree.first(branch));
    let supplies = is_graft
        || state.tree.branches[branch]
            .nodes
            .of(&analysis.supplies.by_node)
            .contains(&true);
    let ink = if analysis.has_own_name(branch) && supplies {
        colours.text
    } else {
        colours.faint
    };
    let font = if analysis.vessels.is_main(branch) {
        theme::bold(13.0)
    } else {
        FontId::proportional(13.0)
    };
    let text = if supplies { title } else { title + " (off)" };
    painter.with_clip_rect(rect.with_max_x(rect.right() - 58.0)).text(
        pos2(x + 27.0, y),
        Align2::LEFT_CENTER,
        text,
        font,
        ink,
    );
    let value = figures.downstream.map_or(figures.length_mm, |amount| amount.percent);
    painter.text(
        pos2(rect.right() - 10.0, y),
        Align2::RIGHT_CENTER,
        if is_graft && figures.downstream.is_some() {
            "graft".into()
        } else {
            format!("{value:.1}")
        },
        FontId::proportional(13.0),
        ink,
    );
    figures
        .is_major()
        .then(|| painter.circle_filled(pos2(rect.right() - 52.0, y), 2.5, colours.accent));

    let is_on_arrow = has_children && response.interact_pointer_pos().is_some_and(|at| at.x < x + 9.0);
    let choice = if is_on_arrow { Choice::Fold(branch) } else { Choice::Branch(branch) };
    let mut actions = Vec::from_iter(response.clicked().then_some(choice.into()));
    egui::Popup::context_menu(&response)
        .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
        .show(|ui| actions.extend(menus::branch_menu(ui, state, branch)));
    actions
}
