//! The window's layout, its keys, and its status line.

use egui::{Frame, Key, Margin, Panel, Ui};

use super::commands::Command;
use super::dialogs::Dialog;
use super::document::{Document, Tool};
use super::files::Purpose;
use super::worker::{Job, Kind};
use super::{App, help, panes, theme, viewport, widgets};
use crate::view::{Pose, Visibility};

/// The stages of a whole analysis, for the progress bar.
const STAGE_COUNT: f32 = 16.0;
const PROGRESS_REFRESH_S: f32 = 0.15;

impl App {
    pub(super) fn lay_out(&mut self, ui: &mut Ui) {
        let colours = theme::colours(ui);
        // Panels show the clear colour instead of a fill of their own, which saves a software adapter much work.
        let frame = |x: i8, y: i8| Frame::new().inner_margin(Margin::symmetric(x, y));
        self.preferences.window_size = (ui.ctx().content_rect().size() * ui.ctx().zoom_factor()).into();
        Panel::top("toolbar").frame(frame(8, 6)).show(ui, |ui| self.toolbar(ui));
        let Some(document) = &mut self.document else {
            egui::CentralPanel::no_frame().frame(Frame::new().fill(colours.backdrop)).show(ui, |ui| self.welcome(ui));
            return;
        };
        let setting = document.setting(self.preferences.tab, theme::rgb(colours.accent));
        let [left, right, bottom] = self.preferences.panel_sizes;
        let left =
            Panel::left("answer").frame(frame(16, 12)).default_size(left).size_range(260.0..=520.0).show(ui, |ui| {
                panes::left_column(ui, document, &setting, &mut self.graphics, &mut self.preferences.tab);
            });
        let bottom = Panel::bottom("tabs")
            .frame(frame(14, 8))
            .resizable(true)
            .default_size(bottom)
            .size_range(120.0..=600.0)
            .show(ui, |ui| {
                panes::tabs(ui, document, &mut self.preferences.tab, &mut self.commands, &mut self.dialogs);
            });
        let right = Panel::right("branches")
            .frame(frame(12, 12))
            .default_size(right)
            .size_range(200.0..=420.0)
            .show(ui, |ui| panes::branch_tree(ui, document));
        self.preferences.panel_sizes =
            [left.response.rect.width(), right.response.rect.width(), bottom.response.rect.height()];
        self.view_rect = ui.available_rect_before_wrap();
        egui::CentralPanel::no_frame()
            .show(ui, |ui| viewport::show(ui, document, &setting, &mut self.graphics, self.preferences.tab));
    }

    fn welcome(&mut self, ui: &mut Ui) {
        ui.vertical_centered(|ui| {
            ui.add_space(ui.available_height() * 0.4);
            ui.label(egui::RichText::new("Coraxis").font(theme::bold(34.0)));
            if let Some(job) = self.worker.jobs.first() {
                ui.weak(doing(job));
                return;
            }
            ui.weak("Drop the meshes of the coronary arteries and the myocardium here.");
            ui.add_space(8.0);
            self.commands.extend(ui.button("Open files…").clicked().then_some(Command::Choose(Purpose::Open)));
            self.commands.extend(ui.button("Open the demo heart").clicked().then_some(Command::Demo));
        });
    }

    /// Laid out from the right.
    pub(super) fn status_line(&mut self, ui: &mut Ui) {
        let Some(job) = self.worker.jobs.iter().find(|job| matches!(job.kind, Kind::Load | Kind::Update | Kind::Write))
        else {
            let text = if self.status.is_empty() { "Research use only" } else { &self.status };
            if ui.available_width() > 100.0 {
                ui.add(egui::Label::new(egui::RichText::new(text).small().weak()).truncate());
            }
            return;
        };
        ui.ctx().request_repaint_after_secs(PROGRESS_REFRESH_S);
        if job.kind != Kind::Write {
            ui.button("Cancel").clicked().then(|| job.progress.cancel());
            let bar = egui::ProgressBar::new(job.progress.timings_s().len() as f32 / STAGE_COUNT)
                .desired_width(90.0)
                .desired_height(6.0);
            widgets::name(&ui.add(bar.fill(theme::colours(ui).accent)), egui::Role::ProgressIndicator, "Progress");
        }
        ui.add(egui::Label::new(doing(job)).truncate());
    }

    pub(super) fn read_input(&mut self, context: &egui::Context) {
        if context.input(|input| input.viewport().close_requested())
            && !self.may_close
            && self.document.as_ref().is_some_and(Document::has_unsaved_work)
        {
            context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Unsaved(_)));
            self.commands.push(Command::Quit);
        }
        let dropped: Vec<_> =
            context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        if !dropped.is_empty() {
            // One more file for a case that has only arteries or only a wall is its other half.
            let is_half = self.document.as_ref().is_some_and(|document| document.shown.analysis.linkage().is_none());
            let completes =
                is_half && matches!(&dropped[..], [only] if only.is_file() && !crate::study::file::is_study(only));
            self.commands.push(Command::Use(if completes { Purpose::Add } else { Purpose::Open }, dropped));
        }
        if !self.dialogs.is_empty() || context.text_edit_focused() {
            return;
        }
        let is_pressed = |shortcut| context.input_mut(|input| input.consume_shortcut(&shortcut));
        let has_case = self.document.is_some();
        // A shortcut with Shift also matches the one without, so it is tried first.
        for (shortcut, command, is_possible) in [
            (help::SAVE_AS, Command::Choose(Purpose::Save), has_case),
            (help::SAVE, Command::Save, has_case),
            (help::OPEN, Command::Choose(Purpose::Open), true),
            (help::REPORT, Command::Choose(Purpose::Report), has_case),
            (help::EXPORT, Command::Choose(Purpose::Export), has_case),
            (help::QUIT, Command::Quit, true),
        ] {
            self.commands.extend((is_pressed(shortcut) && is_possible).then_some(command));
        }
        self.dialogs.extend(is_pressed(help::OPEN_PATH).then_some(Dialog::TypePath(Purpose::Open, String::new())));
        self.dialogs.extend(context.input(|input| input.key_pressed(Key::F1)).then_some(Dialog::Keys));
        if let Some(document) = &mut self.document {
            (is_pressed(help::REDO) || is_pressed(help::REDO_WINDOWS)).then(|| document.travel(false));
            is_pressed(help::UNDO).then(|| document.travel(true));
            let plain = |event: &egui::Event| match *event {
                egui::Event::Key { key, pressed: true, modifiers, .. } if !modifiers.command && !modifiers.alt => {
                    Some((key, modifiers.shift))
                }
                _ => None,
            };
            // With the keyboard's focus on a widget, or a menu open, keys are for that.
            if context.memory(|memory| memory.focused().is_none()) && !context.any_popup_open() {
                context.input(|input| {
                    input.events.iter().filter_map(plain).for_each(|(key, is_shifted)| press(document, key, is_shifted))
                });
            }
        }
    }
}

fn doing(job: &Job) -> String {
    job.progress.current().map_or_else(|| format!("{}…", job.title), |stage| format!("{}: {stage}…", job.title))
}

fn press(document: &mut Document, key: Key, is_shifted: bool) {
    let cycle = |visibility: &mut Visibility| {
        *visibility = match *visibility {
            Visibility::Solid => Visibility::Translucent,
            Visibility::Translucent => Visibility::Hidden,
            Visibility::Hidden => Visibility::Solid,
        }
    };
    let stride = if is_shifted { 10 } else { 1 };
    match key {
        Key::ArrowUp | Key::ArrowLeft => document.step_obstruction(-stride),
        Key::ArrowDown | Key::ArrowRight => document.step_obstruction(stride),
        Key::Delete | Key::Backspace => {
            _ = document.active_obstruction().map(|index| document.study.obstructions.remove(index))
        }
        Key::Escape => {
            (document.choices.branch, document.choices.probe, document.choices.notice, document.choices.tool) =
                (None, None, None, Tool::Obstruct)
        }
        Key::F => document.next_pose = document.look.camera,
        Key::H => document.next_pose = Some(Pose::Home.camera(&document.shown.analysis)),
        Key::C => document.toggle_section(),
        Key::PageUp => document.move_plane(1.0),
        Key::PageDown => document.move_plane(-1.0),
        Key::A => cycle(&mut document.look.arteries),
        Key::W => cycle(&mut document.look.wall),
        Key::N => document.look.shows_names ^= true,
        _ => {
            let digit = [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6]
                .iter()
                .position(|&digit| digit == key);
            document.next_pose =
                digit.map(|digit| Pose::MENU[digit].0.camera(&document.shown.analysis)).or(document.next_pose);
        }
    }
}
