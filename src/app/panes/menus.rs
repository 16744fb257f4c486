//! The corrections that can be made to a branch, or at a point of one.

use egui::{Button, Ui};

use crate::app::document::Document;
use crate::app::widgets;

const COMMON_NAMES: [&str; 6] = ["LAD", "LCx", "RCA", "RI", "R-PDA", "L-PDA"];
/// A point this close to a loop's course is on it.
const ON_LOOP_MM: f64 = 1.0;

/// Closes the menu when clicked.
fn action(ui: &mut Ui, title: &str, is_enabled: bool) -> bool {
    let is_clicked = ui.add_enabled(is_enabled, Button::new(title)).clicked();
    is_clicked.then(|| ui.close());
    is_clicked
}

pub fn branch_menu(ui: &mut Ui, document: &mut Document, branch: usize) {
    let shown = document.shown.clone();
    let (analysis, tree) = (&shown.analysis, &shown.analysis.tree);
    let (nodes, id) = (tree.branches[branch].nodes.clone(), egui::Id::unique(("new name", branch)));
    ui.set_min_width(250.0);
    let mut typed: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let mut name = None;
    ui.horizontal(|ui| {
        let label = ui.label("Rename");
        let field = ui
            .add(
                egui::TextEdit::singleline(&mut typed)
                    .hint_text(&tree.branches[branch].name)
                    .char_limit(40)
                    .desired_width(170.0),
            )
            .labelled_by(label.id);
        name = (field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter)))
            .then(|| std::mem::take(&mut typed));
    });
    ui.data_mut(|data| data.insert_temp(id, typed));
    ui.horizontal(|ui| {
        for common in COMMON_NAMES.into_iter().filter(|common| ui.small_button(*common).clicked()) {
            name = Some(common.into());
        }
    });
    if let Some(name) = name {
        document.study.edits.rename(tree, branch, &name);
        ui.close();
    }
    ui.separator();
    action(ui, "Obstruct at its origin", true).then(|| document.obstruct(nodes.start, false));
    let edits = &mut document.study.edits;
    if let Some(parent) = tree.branches[branch].parent {
        action(ui, &format!("Let it continue {}", tree.branches[parent].name), true)
            .then(|| edits.continue_into(tree, branch));
    }
    let mut supplies = analysis.supplies[nodes.clone()].contains(&true);
    if ui.checkbox(&mut supplies, "Supplies the ventricle").changed() {
        edits.supply.push(analysis.switch(nodes.clone(), supplies));
        ui.close();
    }
    action(ui, "Remove it, as a false branch", true).then(|| edits.flow.removed.push(tree.nodes[nodes.start].position));
}

pub fn node_menu(ui: &mut Ui, document: &mut Document, node: usize) {
    let shown = document.shown.clone();
    let (analysis, tree) = (&shown.analysis, &shown.analysis.tree);
    let (position, branch) = (tree.nodes[node].position, tree.nodes[node].branch);
    widgets::hint(ui, analysis.describe(node));
    action(ui, "Add an obstruction here", true).then(|| document.obstruct(node, true));
    ui.separator();
    let edits = &mut document.study.edits;
    action(ui, "Move the root here", true).then(|| edits.flow.roots.push(position));
    let on_loop =
        analysis.cuts.iter().filter(|cut| cut.course.iter().any(|point| point.distance(position) < ON_LOOP_MM));
    let cut = on_loop.min_by(|a, b| a.position.distance(position).total_cmp(&b.position.distance(position)));
    if action(ui, "Move the loop's cut here", cut.is_some()) {
        edits.flow.cuts.retain(|earlier| cut.is_none_or(|cut| earlier.distance(cut.position) > ON_LOOP_MM));
        edits.flow.cuts.push(position);
    }
    action(ui, "Remove the vessel from here on", true).then(|| edits.flow.removed.push(position));
    ui.separator();
    let (nodes, supplies) = (&tree.branches[branch].nodes, !analysis.supplies[node]);
    let verb = if supplies { "Supplies" } else { "Does not supply" };
    action(ui, &format!("{verb} the ventricle up to here"), true)
        .then(|| edits.supply.push(analysis.switch(nodes.start..node + 1, supplies)));
    action(ui, &format!("{verb} the ventricle from here on"), true)
        .then(|| edits.supply.push(analysis.switch(node..nodes.end, supplies)));
    ui.separator();
    let config =
        egui::containers::menu::MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
    egui::containers::menu::SubMenuButton::new(format!("Branch {}", tree.branches[branch].name))
        .config(config)
        .ui(ui, |ui| branch_menu(ui, document, branch));
}
