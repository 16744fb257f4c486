//! Keys and dropped files, as actions.

use std::path::PathBuf;

use coraxis_analysis::case::Change;
use coraxis_analysis::figures::ViewTarget;
use egui::Key;
use glam::DVec2;

use super::grips::SHIFT_STEP_FACTOR;
use super::{c_arm_menu, help};
use crate::view::{Framing, Look, Pose, ScanLook, SectionLayout, SectionPreset, Visibility};
use crate::workspace::{
    Action, AppCommand, Document, DrawingStep, FilePurpose, LookChange, SelectionChange, Tab, Tool, Workspace,
};

const PLANE_STEP_MM: f64 = 1.0;
const POSE_KEYS: [Key; 6] = [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6];

/// Whether keys belong to a focused widget or an open menu. Call it at the end of a frame: by the next frame, Esc has
/// already removed the focus or closed the menu.
pub fn are_captured(context: &egui::Context) -> bool {
    context.memory(|memory| memory.focused().is_some()) || context.any_popup_open()
}

pub fn read(context: &egui::Context, workspace: &Workspace, were_captured: bool) -> Vec<Action> {
    let mut actions = Vec::from_iter(dropped_files(context, workspace.document()).map(Action::from));
    if workspace.question().is_some() || context.text_edit_focused() {
        return actions;
    }
    let has_case = workspace.document().is_some();
    // A shortcut with Shift also matches the one without, so it is tried first.
    for (shortcut, action, is_possible) in [
        (help::SAVE_AS, AppCommand::ChooseFile(FilePurpose::Save).into(), has_case),
        (help::SAVE, AppCommand::Save.into(), has_case),
        (help::OPEN, AppCommand::ChooseFile(FilePurpose::Open).into(), true),
        (
            help::OPEN_PATH,
            AppCommand::TypePath { purpose: FilePurpose::Open, text: String::new() }.into(),
            true,
        ),
        (help::REPORT, AppCommand::ChooseFile(FilePurpose::Report).into(), has_case),
        (help::EXPORT, AppCommand::ChooseFile(FilePurpose::Export).into(), has_case),
        (help::QUIT, AppCommand::Quit.into(), true),
        (help::REDO, Action::Redo, has_case),
        (help::REDO_WINDOWS, Action::Redo, has_case),
        (help::UNDO, Action::Undo, has_case),
    ] {
        actions.extend((context.input_mut(|input| input.consume_shortcut(&shortcut)) && is_possible).then_some(action));
    }
    actions.extend(
        context
            .input(|input| input.key_pressed(Key::F1))
            .then_some(AppCommand::ShowKeys.into()),
    );
    if let Some(document) = workspace.document().filter(|_| !were_captured) {
        let plain = |event: &egui::Event| match *event {
            egui::Event::Key { key, pressed: true, modifiers, .. } if !modifiers.command && !modifiers.alt => {
                press(document, workspace.preferences().tab, key, modifiers.shift)
            }
            _ => Vec::new(),
        };
        context.input(|input| actions.extend(input.events.iter().flat_map(plain)));
    }
    actions
}

fn dropped_files(context: &egui::Context, document: Option<&Document>) -> Option<AppCommand> {
    let paths: Vec<PathBuf> = context.input(|input| {
        input
            .raw
            .dropped_files
            .iter()
            .map(|file| file.path().to_owned())
            .collect()
    });
    // A single file dropped on a case that has only arteries or only a wall is taken as the missing half.
    let is_half = document.is_some_and(|document| document.case.analysis.linkage().is_none());
    let completes = is_half && matches!(&paths[..], [only] if only.is_file());
    (!paths.is_empty()).then_some(AppCommand::OpenOrAdd { paths, completes })
}

fn next_split(split: SectionLayout) -> SectionLayout {
    match split {
        SectionLayout::Both => SectionLayout::Section,
        SectionLayout::Section => SectionLayout::Heart,
        SectionLayout::Heart => SectionLayout::Both,
    }
}

fn next_preset(document: &Document) -> Option<LookChange> {
    let analysis = &document.case.analysis;
    let present = document
        .look()
        .plane
        .and_then(|plane| SectionPreset::of(analysis, plane));
    let later = SectionPreset::all()
        .skip_while(|&preset| Some(preset) != present)
        .skip(1);
    later
        .chain(SectionPreset::all())
        .find_map(|preset| document.standard_plane(preset))
        .map(LookChange::ShowPlane)
}

fn press(document: &Document, tab: Tab, key: Key, is_shifted: bool) -> Vec<Action> {
    let next = |visibility: Visibility| match visibility {
        Visibility::Solid => Visibility::Translucent,
        Visibility::Translucent => Visibility::Hidden,
        Visibility::Hidden => Visibility::Solid,
    };
    let (look, stride) = (document.look().clone(), if is_shifted { SHIFT_STEP_FACTOR as isize } else { 1 });
    let zoom = |factor: f64| Some(LookChange::Frame(look.framing.zoomed(factor, DVec2::ZERO)).into());
    let is_drawing = document.selection.sketch.is_some();
    let action = match key {
        Key::Escape if is_drawing => Some(DrawingStep::Cancel.into()),
        Key::Enter if is_drawing => Some(DrawingStep::Finish.into()),
        Key::Delete | Key::Backspace if is_drawing => Some(DrawingStep::RemoveLast.into()),
        Key::D if !is_drawing => Some(DrawingStep::Start.into()),
        Key::L => Some(LookChange::Scan(ScanLook { shows_outlines: !look.scan.shows_outlines, ..look.scan }).into()),
        Key::Escape => {
            return vec![
                SelectionChange::Clear.into(),
                SelectionChange::Tool(Tool::Obstruct).into(),
            ];
        }
        Key::M => {
            return document
                .initial_stretch()
                .map_or_else(Vec::new, |stretch| Action::place_stent(stretch, Tab::Profile).into());
        }
        Key::O => document.interest().map(|interest| Action::Obstruct {
            node: match interest {
                ViewTarget::Node(node) => node,
                ViewTarget::Origin(branch) => document.case.analysis.tree().first(branch),
                ViewTarget::Stretch(stretch) => stretch.proximal(),
            },
            is_added: is_shifted,
        }),
        Key::T => Some(Action::OpenTab(tab.next())),
        Key::V => Some(AppCommand::TypeAngle.into()),
        Key::B => document.interest().map(Action::BestView),
        Key::G => c_arm_menu::toggle_angiogram(document),
        Key::P => next_preset(document).map(Action::from),
        Key::S => look.plane.map(|_| LookChange::Split(next_split(look.split)).into()),
        Key::Plus | Key::Equals => zoom(Framing::ZOOM_STEP),
        Key::Minus => zoom(1.0 / Framing::ZOOM_STEP),
        Key::ArrowUp | Key::ArrowLeft => Some(Action::StepObstruction(-stride)),
        Key::ArrowDown | Key::ArrowRight => Some(Action::StepObstruction(stride)),
        Key::Delete | Key::Backspace => document
            .active_obstruction()
            .map(|active| Change::RemoveObstruction(active.id).into()),
        Key::F => Some(LookChange::Fit.into()),
        Key::H => Some(LookChange::Pose(Pose::Home).into()),
        Key::C => Some(LookChange::ToggleSection.into()),
        Key::PageUp => Some(LookChange::MovePlane { by_mm: PLANE_STEP_MM }.into()),
        Key::PageDown => Some(LookChange::MovePlane { by_mm: -PLANE_STEP_MM }.into()),
        Key::A => Some(LookChange::Style(Look { arteries: next(look.arteries), ..look }).into()),
        Key::W => Some(LookChange::Style(Look { wall: next(look.wall), ..look }).into()),
        Key::N => Some(LookChange::Style(Look { shows_names: !look.shows_names, ..look }).into()),
        _ => POSE_KEYS
            .into_iter()
            .zip(Pose::MENU)
            .find(|&(digit, _)| digit == key)
            .map(|(_, (pose, _))| LookChange::Pose(pose).into()),
    };
    Vec::from_iter(action)
}
