//! The menus and switches along the top.

use std::path::PathBuf;

use egui::{Button, KeyboardShortcut, Ui};

use super::commands::Command;
use super::dialogs::Dialog;
use super::document::Document;
use super::files::Purpose;
use super::{App, help, widgets};
use crate::presentation::MapColouring;
use crate::view::{Pose, Visibility};

fn item(ui: &mut Ui, title: &str, shortcut: Option<&KeyboardShortcut>, is_enabled: bool) -> bool {
    let keys = shortcut.map(|shortcut| ui.ctx().format_shortcut(shortcut)).unwrap_or_default();
    ui.add_enabled(is_enabled, Button::new(title).shortcut_text(keys)).clicked()
}

fn short_name(files: &[PathBuf]) -> String {
    let name = |path: &std::path::Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let folder = files.first().and_then(|file| file.parent()).map(name).unwrap_or_default();
    format!("{folder} / {}", files.iter().map(|file| name(file)).collect::<Vec<_>>().join(", "))
}

impl App {
    pub(super) fn toolbar(&mut self, ui: &mut Ui) {
        egui::MenuBar::new().ui(ui, |ui| {
            ui.spacing_mut().button_padding = egui::vec2(9.0, 4.0);
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.menu_button("File", |ui| self.file_menu(ui));
            if let Some(document) = &mut self.document {
                ui.menu_button("Edit", |ui| edit_menu(ui, document));
                ui.menu_button("Views", |ui| {
                    views_menu(ui, document);
                    ui.separator();
                    if ui.checkbox(&mut self.preferences.is_light, "Light theme").changed() {
                        ui.ctx().set_theme(if self.preferences.is_light {
                            egui::Theme::Light
                        } else {
                            egui::Theme::Dark
                        });
                        self.preferences.store();
                    }
                });
                let config = egui::containers::menu::MenuConfig::new()
                    .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
                egui::containers::menu::MenuButton::new("Layers").config(config).ui(ui, |ui| layers_menu(ui, document));
            }
            ui.menu_button("Help", |ui| self.help_menu(ui));
            if let Some(document) = &mut self.document {
                ui.add(egui::Separator::default().spacing(22.0));
                switches(ui, document);
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let has_case = self.document.is_some();
                for (title, command, is_enabled) in [
                    ("Report", Command::Choose(Purpose::Report), has_case),
                    ("Save", Command::Save, has_case),
                    ("Open", Command::Choose(Purpose::Open), true),
                ] {
                    self.commands.extend(item(ui, title, None, is_enabled).then_some(command));
                }
                ui.add(egui::Separator::default().spacing(22.0));
                ui.spacing_mut().item_spacing.x = 8.0;
                self.status_line(ui);
            });
        });
    }

    fn file_menu(&mut self, ui: &mut Ui) {
        let has_case = self.document.is_some();
        self.commands.extend(item(ui, "Open…", Some(&help::OPEN), true).then_some(Command::Choose(Purpose::Open)));
        self.dialogs.extend(
            item(ui, "Open by path…", Some(&help::OPEN_PATH), true)
                .then_some(Dialog::TypePath(Purpose::Open, String::new())),
        );
        ui.add_enabled_ui(!self.preferences.recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                let chosen = self.preferences.recent.iter().filter(|files| ui.button(short_name(files)).clicked());
                self.commands.extend(chosen.map(|files| Command::Open(files.clone())));
                ui.separator();
                ui.button("Forget these").clicked().then(|| {
                    self.preferences.recent.clear();
                    self.preferences.store();
                });
            })
        });
        let entries = [
            ("Add to this case…", None, Command::Choose(Purpose::Add), has_case, false),
            ("Open the demo heart", None, Command::Demo, true, true),
            ("Save study", Some(&help::SAVE), Command::Save, has_case, false),
            ("Save study as…", Some(&help::SAVE_AS), Command::Choose(Purpose::Save), has_case, true),
            ("Report as PDF…", Some(&help::REPORT), Command::Choose(Purpose::Report), has_case, false),
            ("Export VTK, STL and CSV…", Some(&help::EXPORT), Command::Choose(Purpose::Export), has_case, false),
            ("Picture of the view…", None, Command::Choose(Purpose::Picture), has_case, true),
            ("Quit", Some(&help::QUIT), Command::Quit, true, false),
        ];
        for (title, shortcut, command, is_enabled, ends_group) in entries {
            self.commands.extend(item(ui, title, shortcut, is_enabled).then_some(command));
            ends_group.then(|| ui.separator());
        }
    }

    fn help_menu(&mut self, ui: &mut Ui) {
        self.dialogs
            .extend(ui.add(Button::new("Keyboard and mouse").shortcut_text("F1")).clicked().then_some(Dialog::Keys));
        self.dialogs.extend(ui.button("About Coraxis").clicked().then_some(Dialog::About));
    }
}

fn edit_menu(ui: &mut Ui, document: &mut Document) {
    let (can_undo, can_redo) = document.can_undo_and_redo();
    item(ui, "Undo", Some(&help::UNDO), can_undo).then(|| document.travel(true));
    item(ui, "Redo", Some(&help::REDO), can_redo).then(|| document.travel(false));
    ui.separator();
    item(ui, "Remove all obstructions", None, !document.study.obstructions.is_empty())
        .then(|| document.study.obstructions.clear());
    item(ui, "Discard all corrections", None, document.study.edits != Default::default())
        .then(|| document.study.edits = Default::default());
}

fn views_menu(ui: &mut Ui, document: &mut Document) {
    ui.add(Button::new("Fit").shortcut_text("F")).clicked().then(|| document.next_pose = document.look.camera);
    let numbered = Pose::MENU
        .into_iter()
        .enumerate()
        .map(|(index, (pose, title))| (pose, title, if index < 6 { (index + 1).to_string() } else { String::new() }));
    for (pose, title, key) in [(Pose::Home, "Home", "H".to_owned())].into_iter().chain(numbered) {
        matches!(pose, Pose::Anterior | Pose::LaoCranial | Pose::FromApex).then(|| ui.separator());
        if ui.add(Button::new(title).shortcut_text(key)).clicked() {
            document.next_pose = Some(pose.camera(&document.shown.analysis));
        }
    }
}

fn layers_menu(ui: &mut Ui, document: &mut Document) {
    let (look, has_context) = (&mut document.look, !document.shown.scenery.context.is_empty());
    let layers = [
        ("Arteries", &mut look.arteries),
        ("Wall", &mut look.wall),
        ("Centrelines", &mut look.centrelines),
        ("Context", &mut look.context),
    ];
    egui::Grid::new("layers").spacing([16.0, 8.0]).show(ui, |ui| {
        ui.spacing_mut().button_padding = egui::vec2(8.0, 3.0);
        for (title, visibility) in layers.into_iter().take(3 + usize::from(has_context)) {
            ui.label(title);
            let options = [
                (Visibility::Solid, "Solid"),
                (Visibility::Translucent, "Translucent"),
                (Visibility::Hidden, "Hidden"),
            ];
            ui.horizontal(|ui| widgets::choice(ui, visibility, &options));
            ui.end_row();
        }
    });
    ui.separator();
    ui.checkbox(&mut look.shows_names, "Names of the vessels");
}

fn switches(ui: &mut Ui, document: &mut Document) {
    let analysis = &document.shown.analysis;
    ui.weak("Colour by  ");
    for (colouring, title, is_possible) in [
        (MapColouring::Territory, "Territory", true),
        (MapColouring::Thickness, "Thickness", analysis.thickness.is_some()),
        (MapColouring::Segments, "AHA segment", analysis.bulls_eye.is_some()),
    ] {
        let button = ui.add_enabled(is_possible, Button::selectable(document.look.colouring == colouring, title));
        if button.on_disabled_hover_text("This needs the wall of a left ventricle; see Notices.").clicked() {
            document.look.colouring = colouring;
        } else if !is_possible && document.look.colouring == colouring {
            document.look.colouring = MapColouring::Territory;
        }
    }
    ui.add(egui::Separator::default().spacing(22.0));
    if ui
        .add_enabled(analysis.wall().is_some(), Button::selectable(document.look.plane.is_some(), "Cut open"))
        .clicked()
    {
        document.toggle_section();
    }
}
