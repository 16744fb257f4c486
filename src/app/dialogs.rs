//! Questions and messages that need an answer before anything else.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Align, Key, Layout, Ui};

use super::commands::Command;
use super::files::Purpose;
use super::{App, help, recovery, widgets};
use crate::import::LabelMap;
use crate::progress::Progress;
use crate::study::{Input, Role, StudyError};

pub enum Dialog {
    Error(String, String),
    /// Holds what will happen once the work is saved or given up.
    Unsaved(Command),
    Recover(PathBuf),
    TypePath(Purpose, String),
    Labels(Box<LabelQuestion>),
    Keys,
    About,
}

/// Which labels of a map are what.
pub struct LabelQuestion {
    name: String,
    map: Arc<LabelMap>,
    /// For each of the map's segments.
    roles: Vec<Option<Role>>,
    /// The other files that were opened with it.
    others: Vec<Input>,
    pub is_added: bool,
}

impl LabelQuestion {
    pub fn new(name: String, map: Arc<LabelMap>, others: Vec<Input>, is_added: bool) -> Self {
        Self { roles: vec![None; map.segments.len()], name, map, others, is_added }
    }

    pub fn preset(&mut self, labels: &[i64], role: Role) {
        self.map
            .segments
            .iter()
            .zip(&mut self.roles)
            .filter(|(segment, _)| labels.contains(&segment.label))
            .for_each(|(_, own)| *own = Some(role));
    }

    /// Labels with the same role become one surface, so that vessels labelled apart join up.
    pub fn inputs(&self, progress: &Progress) -> Result<Vec<Input>, StudyError> {
        let mut inputs = self.others.clone();
        for role in [Role::Arteries, Role::Myocardium, Role::Context] {
            let chosen = self.map.segments.iter().zip(&self.roles).filter(|(_, own)| **own == Some(role));
            let labels: Vec<i64> = chosen.map(|(segment, _)| segment.label).collect();
            for group in labels.chunks(if role == Role::Context { 1 } else { usize::MAX }) {
                inputs.push(Input::from_labels(&self.name, &self.map, group.to_vec(), Some(role), progress)?);
            }
        }
        Ok(inputs)
    }

    fn show(&mut self, ui: &mut Ui) {
        egui::ScrollArea::vertical().max_height(340.0).show(ui, |ui| {
            egui::Grid::new("labels").striped(true).show(ui, |ui| {
                for (segment, role) in self.map.segments.iter().zip(&mut self.roles) {
                    ui.label(segment.title());
                    ui.weak(format!("{:.1} mL", self.map.volume_ml(segment)));
                    let options = [
                        (Some(Role::Arteries), "Arteries"),
                        (Some(Role::Myocardium), "Myocardium"),
                        (Some(Role::Context), "Context"),
                        (None, "Unused"),
                    ];
                    ui.horizontal(|ui| widgets::choice(ui, role, &options));
                    ui.end_row();
                }
            })
        });
    }
}

/// Right-aligned; returns the index of the one that was clicked. The first is rightmost.
fn buttons(ui: &mut Ui, titles: &[&str]) -> Option<usize> {
    ui.add_space(8.0);
    let row = |ui: &mut Ui| {
        titles
            .iter()
            .map(|&title| ui.button(title).clicked())
            .collect::<Vec<_>>()
            .iter()
            .position(|&is_clicked| is_clicked)
    };
    ui.allocate_ui_with_layout(egui::vec2(ui.available_width(), 26.0), Layout::right_to_left(Align::Center), row).inner
}

fn typed_paths(text: &str) -> Vec<PathBuf> {
    let path = |typed: &str| match typed.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => PathBuf::from(typed),
    };
    text.split(';')
        .map(|typed| typed.trim().trim_matches(['"', '\'']))
        .filter(|typed| !typed.is_empty())
        .map(path)
        .collect()
}

impl App {
    pub(super) fn show_dialog(&mut self, context: &egui::Context) {
        let Some(mut dialog) = self.dialogs.pop() else { return };
        let frame = egui::Frame::popup(&context.global_style()).inner_margin(20.0);
        let response = egui::Modal::new(egui::Id::unique("dialog")).frame(frame).show(context, |ui| {
            ui.set_width(if matches!(dialog, Dialog::Labels(_)) { 600.0 } else { 480.0 });
            self.dialog_contents(ui, &mut dialog)
        });
        let is_dismissed = response.should_close();
        match (response.inner, dialog) {
            (None, dialog) if !is_dismissed => return self.dialogs.push(dialog),
            (Some(0), Dialog::Unsaved(command)) => {
                self.after_saving = Some(command);
                self.commands.push(Command::Save);
            }
            (Some(1), Dialog::Unsaved(command)) => self.commands.push(Command::Regardless(Box::new(command))),
            (Some(0), Dialog::Recover(copy)) => self.commands.push(Command::Recover(copy)),
            (Some(1), Dialog::Recover(copy)) => recovery::discard(&copy),
            (Some(0), Dialog::TypePath(purpose, text)) if !typed_paths(&text).is_empty() => {
                self.commands.push(Command::Use(purpose, typed_paths(&text)))
            }
            (_, Dialog::TypePath(..)) => self.after_saving = None,
            (Some(0), Dialog::Labels(question)) => self.commands.push(Command::UseLabels(question)),
            _ => {}
        }
        context.request_repaint();
    }

    /// Returns the button that was clicked.
    fn dialog_contents(&self, ui: &mut Ui, dialog: &mut Dialog) -> Option<usize> {
        match dialog {
            Dialog::Error(title, message) => {
                ui.heading(&*title);
                ui.add(egui::Label::new(&*message).selectable(true));
                self.document.as_ref().map(|_| widgets::hint(ui, "The open case is unchanged."));
                buttons(ui, &["OK"]).or(ui.input(|input| input.key_pressed(Key::Enter)).then_some(0))
            }
            Dialog::Unsaved(_) => {
                ui.heading("Save this study?");
                ui.label("Its obstructions and corrections have not been saved.");
                buttons(ui, &["Save", "Don't save", "Cancel"])
            }
            Dialog::Recover(copy) => {
                ui.heading("Recover unsaved work?");
                ui.label("Coraxis stopped while a study had unsaved changes, and kept a copy of it.");
                let age = copy.metadata().and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
                age.map(|age| {
                    widgets::hint(
                        ui,
                        format!("The copy is {} h {} min old.", age.as_secs() / 3600, age.as_secs() / 60 % 60),
                    )
                });
                buttons(ui, &["Recover", "Discard", "Later"])
            }
            Dialog::TypePath(purpose, text) => {
                let title = ui.heading(purpose.title());
                let is_reading = matches!(purpose, Purpose::Open | Purpose::Add);
                widgets::hint(
                    ui,
                    if is_reading {
                        "Type the path of a file or a folder; for several, put ; between them."
                    } else {
                        "Type the path."
                    },
                );
                let field = ui.add(egui::TextEdit::singleline(text).desired_width(f32::INFINITY)).labelled_by(title.id);
                let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
                if !field.lost_focus() && ui.memory(|memory| memory.focused().is_none()) {
                    field.request_focus();
                }
                let is_taken =
                    !is_reading && typed_paths(text).first().is_some_and(|path| purpose.completed(path).is_file());
                is_taken
                    .then(|| ui.colored_label(ui.visuals().warn_fg_color, "That file exists and will be replaced."));
                buttons(
                    ui,
                    &[
                        if is_reading {
                            "Open"
                        } else if is_taken {
                            "Replace"
                        } else {
                            "Save"
                        },
                        "Cancel",
                    ],
                )
                .or((is_entered && !is_taken).then_some(0))
            }
            Dialog::Labels(question) => {
                ui.heading("Which label is which?");
                widgets::hint(ui, &question.name);
                question.show(ui);
                let has_choice = question.roles.iter().any(Option::is_some);
                buttons(ui, &["Use these", "Cancel"]).filter(|&button| button > 0 || has_choice)
            }
            Dialog::Keys => {
                help::keys(ui);
                buttons(ui, &["Close"])
            }
            Dialog::About => {
                help::about(ui, &self.graphics.adapter_name());
                buttons(ui, &["Close"])
            }
        }
    }
}
