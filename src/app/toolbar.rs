//! The menus, the switches and the status line along the top.

use coraxis_analysis::case::Change;
use coraxis_export::presentation::MapColouring;
use egui::{Button, KeyboardShortcut, Ui};

use super::{c_arm_menu, help, layers_menu, scan_controls, theme, widgets};
use crate::logging;
use crate::view::{Look, Pose};
use crate::workspace::{
    Action, AppCommand, Document, DrawingStep, FilePurpose, JobKind, LookChange, Tab, Workspace, short_name,
};

/// About how many stages a whole analysis has, for the progress bar.
const STAGE_COUNT: f32 = 25.0;
const PROGRESS_REFRESH_S: f32 = 0.15;

fn item(
    ui: &mut Ui,
    title: &str,
    shortcut: Option<&KeyboardShortcut>,
    is_enabled: bool,
    action: impl Into<Action>,
) -> Option<Action> {
    let keys = shortcut
        .map(|shortcut| ui.ctx().format_shortcut(shortcut))
        .unwrap_or_default();
    ui.add_enabled(is_enabled, Button::new(title).shortcut_text(keys))
        .clicked()
        .then(|| action.into())
}

pub fn show(ui: &mut Ui, workspace: &Workspace) -> Vec<Action> {
    let mut actions = Vec::new();
    egui::MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding = egui::vec2(9.0, 4.0);
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.menu_button("File", |ui| file_menu(ui, workspace, &mut actions));
        if let Some(document) = workspace.document() {
            ui.menu_button("Edit", |ui| edit_menu(ui, document, &mut actions));
            ui.menu_button("Views", |ui| views_menu(ui, document, workspace.preferences().is_light, &mut actions));
            egui::containers::menu::MenuButton::new("Layers")
                .config(widgets::stay_open_menu())
                .ui(ui, |ui| actions.extend(layers_menu::show(ui, document)));
        }
        ui.menu_button("Help", |ui| help_menu(ui, &mut actions));
        if let Some(document) = workspace.document() {
            ui.add(egui::Separator::default().spacing(22.0));
            switches(ui, document, workspace.preferences().tab, &mut actions);
        }
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            let has_case = workspace.document().is_some();
            actions.extend(item(ui, "Report", None, has_case, AppCommand::ChooseFile(FilePurpose::Report)));
            actions.extend(item(ui, "Save", None, has_case, AppCommand::Save));
            actions.extend(item(ui, "Open", None, true, AppCommand::ChooseFile(FilePurpose::Open)));
            ui.add(egui::Separator::default().spacing(22.0));
            ui.spacing_mut().item_spacing.x = 8.0;
            actions.extend(status_line(ui, workspace));
        });
    });
    actions
}

/// Shows the status text, or the progress of the foreground job. It is laid out from the right.
fn status_line(ui: &mut Ui, workspace: &Workspace) -> Option<Action> {
    let Some(job) = workspace.foreground_job() else {
        let text = if workspace.status().is_empty() {
            "Research use only"
        } else {
            workspace.status()
        };
        if ui.available_width() > 100.0 {
            ui.add(egui::Label::new(egui::RichText::new(text).small().weak()).truncate());
        }
        return None;
    };
    ui.ctx().request_repaint_after_secs(PROGRESS_REFRESH_S);
    let mut action = None;
    if job.kind != JobKind::Write {
        action = ui.button("Cancel").clicked().then_some(AppCommand::CancelWork.into());
        let share = job.progress.share_done();
        let bar = egui::ProgressBar::new(
            share.map_or(job.progress.stages_finished() as f32 / STAGE_COUNT, |share| share as f32),
        )
        .desired_width(90.0)
        .desired_height(6.0);
        widgets::set_accessible_name(
            &ui.add(bar.fill(theme::colours(ui).accent)),
            egui::Role::ProgressIndicator,
            "Progress",
        );
    }
    ui.add(egui::Label::new(job.status_text()).truncate());
    action
}

fn file_menu(ui: &mut Ui, workspace: &Workspace, actions: &mut Vec<Action>) {
    let (has_case, recent) = (workspace.document().is_some(), &workspace.preferences().recent);
    let by_path = AppCommand::TypePath { purpose: FilePurpose::Open, text: String::new() };
    actions.extend(item(ui, "Open…", Some(&help::OPEN), true, AppCommand::ChooseFile(FilePurpose::Open)));
    actions.extend(item(ui, "Open by path…", Some(&help::OPEN_PATH), true, by_path));
    ui.add_enabled_ui(!recent.is_empty(), |ui| {
        ui.menu_button("Open recent", |ui| {
            for files in recent {
                actions.extend(item(ui, &short_name(files), None, true, AppCommand::Open(files.clone())));
            }
            ui.separator();
            actions.extend(item(ui, "Clear recent files", None, true, Action::ForgetRecent));
        })
    });
    actions.extend(item(ui, "Add to this case…", None, has_case, AppCommand::ChooseFile(FilePurpose::Add)));
    actions.extend(item(
        ui,
        "Add a scan from a DICOM folder…",
        None,
        has_case,
        AppCommand::ChooseFile(FilePurpose::ScanFolder),
    ));
    actions.extend(item(ui, "Add a scan from a file…", None, has_case, AppCommand::ChooseFile(FilePurpose::ScanFile)));
    actions.extend(item(ui, "Open the demo heart", None, true, AppCommand::Demo));
    ui.separator();
    actions.extend(item(ui, "Save study", Some(&help::SAVE), has_case, AppCommand::Save));
    actions.extend(item(
        ui,
        "Save study as…",
        Some(&help::SAVE_AS),
        has_case,
        AppCommand::ChooseFile(FilePurpose::Save),
    ));
    if let Some(study) = workspace
        .document()
        .map(Document::study)
        .filter(|study| study.scan.is_some())
    {
        actions.extend(scan_controls::keep_scan_checkbox(ui, study));
    }
    ui.separator();
    actions.extend(item(
        ui,
        "Report as PDF…",
        Some(&help::REPORT),
        has_case,
        AppCommand::ChooseFile(FilePurpose::Report),
    ));
    actions.extend(item(
        ui,
        "Export VTK, STL and CSV…",
        Some(&help::EXPORT),
        has_case,
        AppCommand::ChooseFile(FilePurpose::Export),
    ));
    actions.extend(item(ui, "Picture of the view…", None, has_case, AppCommand::ChooseFile(FilePurpose::Picture)));
    ui.separator();
    actions.extend(item(ui, "Quit", Some(&help::QUIT), true, AppCommand::Quit));
}

fn help_menu(ui: &mut Ui, actions: &mut Vec<Action>) {
    actions.extend(
        ui.add(Button::new("Keyboard and mouse").shortcut_text("F1"))
            .clicked()
            .then_some(AppCommand::ShowKeys.into()),
    );
    actions.extend(item(
        ui,
        "Save the log for a bug report…",
        None,
        logging::path().is_some(),
        AppCommand::ChooseFile(FilePurpose::Log),
    ));
    actions.extend(item(ui, "About Coraxis", None, true, AppCommand::ShowAbout));
}

fn edit_menu(ui: &mut Ui, document: &Document, actions: &mut Vec<Action>) {
    let study = document.study();
    actions.extend(item(ui, "Undo", Some(&help::UNDO), document.can_undo(), Action::Undo));
    actions.extend(item(ui, "Redo", Some(&help::REDO), document.can_redo(), Action::Redo));
    ui.separator();
    let draw = ui.add_enabled(
        !document.case.analysis.tree().is_empty(),
        Button::new("Draw a missing vessel").shortcut_text("D"),
    );
    actions.extend(draw.clicked().then_some(DrawingStep::Start.into()));
    ui.separator();
    actions.extend(item(
        ui,
        "Remove all obstructions",
        None,
        !study.obstructions.is_empty(),
        Change::ClearObstructions,
    ));
    actions.extend(item(
        ui,
        "Discard all corrections",
        None,
        study.edits != Default::default(),
        Change::DiscardCorrections,
    ));
}

fn views_menu(ui: &mut Ui, document: &Document, mut is_light: bool, actions: &mut Vec<Action>) {
    ui.menu_button("C-arm", |ui| actions.extend(c_arm_menu::show(ui, document)));
    ui.separator();
    let mut entry = |ui: &mut Ui, title: &str, key: &str, change: LookChange| {
        actions.extend(
            ui.add(Button::new(title).shortcut_text(key))
                .clicked()
                .then_some(change.into()),
        );
    };
    entry(ui, "Fit", "F", LookChange::Fit);
    entry(ui, "Home", "H", LookChange::Pose(Pose::Home));
    let keys = ["1", "2", "3", "4", "5", "6"].into_iter().chain(std::iter::repeat(""));
    for ((pose, title), key) in Pose::MENU.into_iter().zip(keys) {
        (key == "1" || pose == Pose::FromApex).then(|| ui.separator());
        entry(ui, title, key, LookChange::Pose(pose));
    }
    ui.separator();
    actions.extend(
        ui.checkbox(&mut is_light, "Light theme")
            .changed()
            .then_some(Action::SetTheme { is_light }),
    );
}

fn switches(ui: &mut Ui, document: &Document, tab: Tab, actions: &mut Vec<Action>) {
    let look = document.look();
    ui.weak("Colour by  ");
    for (colouring, title) in [
        (MapColouring::Territory, "Territory"),
        (MapColouring::Thickness, "Thickness"),
        (MapColouring::Segments, "AHA segment"),
    ] {
        let button =
            ui.add_enabled(document.can_colour_by(colouring), Button::selectable(look.colouring == colouring, title));
        if button
            .on_disabled_hover_text("This needs the wall of a left ventricle; see Notices.")
            .clicked()
        {
            actions.push(LookChange::Style(Look { colouring, is_angiogram: false, ..look.clone() }).into());
            actions.extend(tab.shows_pressure().then_some(Action::OpenTab(Tab::Branches)));
        }
    }
    let why_not = document.case.why_no_pressure();
    let pressure =
        ui.add_enabled(why_not.is_none(), Button::selectable(look.colouring == MapColouring::Pressure, "Pressure"));
    actions.extend(
        pressure
            .on_disabled_hover_text(why_not.unwrap_or_default())
            .clicked()
            .then_some(Action::OpenTab(Tab::Pressure)),
    );
    ui.add(egui::Separator::default().spacing(22.0));
    let cut = ui.add_enabled(document.can_cut(), Button::selectable(look.plane.is_some(), "Cut open"));
    actions.extend(cut.clicked().then_some(LookChange::ToggleSection.into()));
}
