//! The hierarchy of branches, each with the share of the wall that lies behind it.

use coraxis_analysis::axis::BranchId;
use coraxis_analysis::figures::OutlineRow;
use coraxis_import::notice::counted;
use egui::{Align2, FontId, Rect, Sense, Shape, Ui, pos2, vec2};

use crate::app::state::State;
use crate::app::{menus, theme, widgets};
use crate::workspace::{Action, AppCommand, FilePurpose, SelectionChange};

const ROW_POINTS: f32 = 23.0;
const INDENT_POINTS: f32 = 14.0;
const MAX_INDENT_DEPTH: usize = 6;
/// An unnamed branch is a twig if it feeds less of the wall than this or, with no wall, is shorter than `TWIG_MM`.
const TWIG_PERCENT: f64 = 0.5;
const TWIG_MM: f64 = 5.0;

pub fn show(ui: &mut Ui, state: &State) -> Vec<Action> {
    let mut actions = Vec::new();
    if state.tree.is_empty() {
        widgets::heading(ui, "The wall", |_| {});
        actions.extend(ui.scope(|ui| crate::app::wall_facts::show(ui, state)).inner);
        ui.separator();
        ui.weak("There are no arteries in this case.");
        actions.extend(
            ui.button("Add arteries…")
                .clicked()
                .then_some(AppCommand::ChooseFile(FilePurpose::Add).into()),
        );
        ui.take_available_space();
        return actions;
    }
    widgets::heading(ui, "Branches", |ui| {
        let tip = "The share of the wall behind each branch's origin.";
        if state.analysis.linkage().is_some() {
            widgets::hint(ui, "% of wall").on_hover_text(tip)
        } else {
            widgets::hint(ui, "% by length").on_hover_text(
                "The share of the ventricle behind each branch's origin, estimated from the vessels' lengths.",
            )
        };
    });
    egui::Panel::bottom("branch actions")
        .frame(egui::Frame::NONE)
        .show_separator_line(false)
        .show(ui, |ui| {
            if state.analysis.linkage().is_some() {
                ui.horizontal(|ui| {
                    let (rect, _) = ui.allocate_exact_size(vec2(6.0, 6.0), Sense::hover());
                    ui.painter()
                        .circle_filled(rect.center(), 2.5, theme::colours(ui).accent);
                    widgets::hint(ui, "feeds 10% of the wall or more");
                });
                ui.add_space(-8.0);
            }
            match state.document.selection.branch {
                Some(branch) => {
                    let button =
                        egui::containers::menu::MenuButton::new(format!("Correct {}…", &state.analysis.names[branch]));
                    button
                        .config(widgets::stay_open_menu())
                        .ui(ui, |ui| actions.extend(menus::branch_menu(ui, state, branch)));
                }

                None => _ = ui.horizontal(|ui| widgets::hint(ui, "Right-click a branch to correct it.")),
            }
        });
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let (outline, mut rows) = (state.analysis.branch_outline(), Vec::new());
        outline
            .iter()
            .filter(|row| row.depth == 0)
            .for_each(|&root| list(state, &outline, root, &mut rows));
        for listed in rows {
            match listed {
                Row::Branch(entry) => actions.extend(row(ui, state, entry, is_open(state, entry))),
                Row::Twigs { parent, twigs } => actions.extend(twig_row(ui, state, parent, &twigs)),
            }
        }
    });
    actions
}

enum Row {
    Branch(OutlineRow),
    Twigs { parent: OutlineRow, twigs: Vec<OutlineRow> },
}

/// Appends the rows for a branch: its own, those of its side branches if it is unfolded, and last one for its twigs.
fn list(state: &State, outline: &[OutlineRow], entry: OutlineRow, rows: &mut Vec<Row>) {
    rows.push(Row::Branch(entry));
    if !is_open(state, entry) {
        return;
    }
    let sides = outline
        .iter()
        .filter(|side| state.tree.branches[side.branch].parent == Some(entry.branch));
    let (twigs, others): (Vec<OutlineRow>, Vec<OutlineRow>) = sides.partition(|side| is_twig(state, side.branch));
    others.into_iter().for_each(|side| list(state, outline, side, rows));
    if !twigs.is_empty() {
        rows.push(Row::Twigs { parent: entry, twigs: twigs.clone() });
    }
    if state.document.selection.unfolded_twigs.contains(&entry.branch) {
        twigs.into_iter().for_each(|twig| list(state, outline, twig, rows));
    }
}

/// Whether a branch is small and unnamed. A branch that holds the selection never counts as a twig.
fn is_twig(state: &State, branch: BranchId) -> bool {
    let (tree, figures) = (state.tree, &state.document.prepared.figures[branch]);
    // A branch of the right ventricle or an atrium feeds none of the wall, however large it is.
    let is_small = figures
        .downstream
        .filter(|_| state.analysis.supplies.by_node[tree.first(branch)])
        .map_or(figures.length_mm < TWIG_MM, |amount| amount.percent < TWIG_PERCENT);

    let is_wanted = tree
        .branch_and_descendants(branch)
        .any(|member| state.analysis.has_own_name(member));
    is_small && !is_wanted && !holds_selection(state, branch)
}

/// Whether the branch, or any branch downstream of it, is selected.
fn holds_selection(state: &State, branch: BranchId) -> bool {
    let (tree, chosen) = (state.tree, state.document.selection.branch);
    chosen.is_some_and(|chosen| tree.downstream(tree.first(branch)).contains(tree.first(chosen)))
}

fn indent(rect: Rect, depth: usize) -> f32 {
    rect.left() + 8.0 + INDENT_POINTS * depth.min(MAX_INDENT_DEPTH) as f32
}

fn arrow(ui: &Ui, at: egui::Pos2, is_open: bool) {
    let arms = if is_open {
        [vec2(-4.0, -2.0), vec2(4.0, -2.0), vec2(0.0, 3.0)]
    } else {
        [vec2(-2.0, -4.0), vec2(3.0, 0.0), vec2(-2.0, 4.0)]
    };
    let corners = arms.map(|arm| at + arm).to_vec();
    ui.painter()
        .add(Shape::convex_polygon(corners, theme::colours(ui).faint, egui::Stroke::NONE));
}

fn twig_row(ui: &mut Ui, state: &State, parent: OutlineRow, twigs: &[OutlineRow]) -> Option<Action> {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_POINTS), Sense::click());
    let (title, colours) = (counted(twigs.len(), "twig"), theme::colours(ui));
    widgets::set_accessible_name(
        &response,
        egui::Role::TreeItem,
        &format!("{title} of {}", state.analysis.branch_title(parent.branch)),
    );
    if response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, 4.0, colours.raised);
    }
    let at = pos2(indent(rect, parent.depth + 1), rect.center().y);
    arrow(ui, at, state.document.selection.unfolded_twigs.contains(&parent.branch));
    ui.painter()
        .text(at + vec2(10.0, 0.0), Align2::LEFT_CENTER, title, FontId::proportional(12.0), colours.text);
    let response = response.on_hover_text("Small branches that feed next to nothing");
    response
        .clicked()
        .then_some(SelectionChange::FoldTwigs(parent.branch).into())
}

/// Whether a branch's side branches are listed. Unnamed ones start folded away, unless one of them is selected.
fn is_open(state: &State, OutlineRow { branch, depth }: OutlineRow) -> bool {
    let (tree, selection) = (state.tree, &state.document.selection);
    let has_chosen_side = selection.branch != Some(branch) && holds_selection(state, branch);
    let has_named_side = tree
        .side_branches(Some(branch))
        .into_iter()
        .any(|side| state.analysis.has_own_name(side));
    (depth == 0 || has_chosen_side || has_named_side) != selection.toggled_folds.contains(&branch)
}

fn row(ui: &mut Ui, state: &State, OutlineRow { branch, depth }: OutlineRow, is_open: bool) -> Vec<Action> {
    let (analysis, figures, colours) = (state.analysis, &state.document.prepared.figures[branch], theme::colours(ui));
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_POINTS), Sense::click());
    let (title, is_selected) = (analysis.branch_title(branch), state.document.selection.branch == Some(branch));
    widgets::set_accessible_name(&response, egui::Role::TreeItem, &format!("Branch {title}"));
    widgets::scroll_to_new_selection(ui, &response, is_selected);

    let (painter, x, y) = (ui.painter(), indent(rect, depth), rect.center().y);
    if is_selected || response.hovered() || response.has_focus() {
        painter.rect_filled(rect, 4.0, if is_selected { ui.visuals().selection.bg_fill } else { colours.raised });
    }
    let has_children = !state.tree.side_branches(Some(branch)).is_empty();
    has_children.then(|| arrow(ui, pos2(x, y), is_open));
    painter.rect_filled(
        Rect::from_center_size(pos2(x + 15.0, y), vec2(10.0, 10.0)),
        2.5,
        theme::colour(state.colour_of(branch)),
    );
    let is_graft = state.tree.is_graft(state.tree.first(branch));
    let supplies = !state.tree.branches[branch]
        .nodes
        .iter()
        .all(|node| analysis.is_switched_off(node));
    let ink = if supplies { colours.text } else { colours.faint };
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
    let value = match figures.downstream {
        Some(amount) => format!("{:.1}", amount.percent),
        None => format!("{:.0}", figures.downstream_by_length_percent.unwrap_or(0.0)),
    };
    painter.text(
        pos2(rect.right() - 10.0, y),
        Align2::RIGHT_CENTER,
        if is_graft { "graft".into() } else { value },
        FontId::proportional(13.0),
        ink,
    );
    figures
        .is_major()
        .then(|| painter.circle_filled(pos2(rect.right() - 52.0, y), 2.5, colours.accent));

    let is_on_arrow = has_children && response.interact_pointer_pos().is_some_and(|at| at.x < x + 9.0);
    let mut actions = match response.clicked() {
        true if is_on_arrow => vec![SelectionChange::Fold(branch).into()],
        true => state.select_branch(branch),
        false => Vec::new(),
    };
    egui::Popup::context_menu(&response)
        .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
        .show(|ui| actions.extend(menus::branch_menu(ui, state, branch)));
    actions
}
