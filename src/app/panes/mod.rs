//! The panes around the 3D view, one in each file.

mod at_risk;
mod branch_tree;
mod bulls_eye;
mod delivery;
mod inputs;
mod menus;
mod notices;
mod profile;
mod section;
mod stages;
mod supply;
mod table;
mod tables;

use egui::{RichText, Ui};
use serde::{Deserialize, Serialize};

use super::canvas::Graphics;
use super::commands::Command;
use super::derived::Setting;
use super::dialogs::Dialog;
use super::document::Document;
use super::theme;
pub use branch_tree::branch_tree;
pub use menus::node_menu;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tab {
    Branches,
    Profile,
    Stenoses,
    Segments,
    Notices,
    Supply,
    Delivery,
    Inputs,
    Stages,
}

pub fn left_column(ui: &mut Ui, document: &mut Document, setting: &Setting, graphics: &mut Graphics, tab: &mut Tab) {
    /// The height of a picture's heading and controls, and the least that is worth drawing.
    const TRIM: f32 = 62.0;
    const SMALLEST: f32 = 140.0;
    let full_height = ui.available_height();
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        if *tab == Tab::Delivery {
            at_risk::show_coverage(ui, document)
        } else {
            at_risk::show(ui, document, tab)
        }
        let pictures = f32::from(setting.shown.map.is_some()) + f32::from(document.look.plane.is_some());
        let side = ((full_height - ui.min_rect().height().min(ui.cursor().top() - ui.min_rect().top()))
            / pictures.max(1.0)
            - TRIM)
            .clamp(SMALLEST, ui.available_width().max(SMALLEST));
        bulls_eye::show(ui, document, setting, side, *tab == Tab::Delivery);
        section::show(ui, document, setting, graphics, side);
    });
}

pub fn tabs(
    ui: &mut Ui,
    document: &mut Document,
    tab: &mut Tab,
    commands: &mut Vec<Command>,
    dialogs: &mut Vec<Dialog>,
) {
    let colours = theme::colours(ui);
    let counted =
        |title: &str, count: usize| RichText::new(if count > 0 { format!("{title} ({count})") } else { title.into() });
    let is_serious = document.notices().any(|notice| notice.is_serious);
    let titles = [
        (Tab::Branches, "Mass properties".into()),
        (Tab::Profile, "Along the vessel".into()),
        (Tab::Stenoses, counted("Stenoses", document.shown.analysis.stenoses.len())),
        (Tab::Segments, "Segments".into()),
        (
            Tab::Notices,
            counted("Notices", document.notices().count()).color(if is_serious {
                colours.warning
            } else {
                colours.text
            }),
        ),
    ];
    let further =
        [(Tab::Supply, "Supply model"), (Tab::Delivery, "Delivery"), (Tab::Inputs, "Inputs"), (Tab::Stages, "Stages")];
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        titles.into_iter().for_each(|(option, title)| _ = ui.selectable_value(tab, option, title));
        ui.add_space(18.0);
        for (option, title) in further {
            ui.selectable_value(
                tab,
                option,
                RichText::new(title).color(if *tab == option { colours.text } else { colours.faint }),
            );
        }
    });
    ui.push_id(*tab as u8, |ui| match *tab {
        Tab::Branches => tables::branches(ui, document),
        Tab::Profile => profile::show(ui, document),
        Tab::Stenoses => tables::stenoses(ui, document),
        Tab::Segments => tables::segments(ui, document),
        Tab::Notices => scrolled(ui, |ui| notices::show(ui, document)),
        Tab::Supply => scrolled(ui, |ui| supply::show(ui, document)),
        Tab::Delivery => scrolled(ui, |ui| delivery::show(ui, document, commands)),
        Tab::Inputs => {
            _ = egui::ScrollArea::both().auto_shrink(false).show(ui, |ui| inputs::show(ui, document, commands, dialogs))
        }
        Tab::Stages => scrolled(ui, |ui| stages::show(ui, document)),
    });
    ui.take_available_space();
}

fn scrolled(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, contents);
}
