//! The keyboard shortcuts, the dialog that lists them, and the About box.

use coraxis_export::presentation::DISCLAIMER;
use egui::{Key, KeyboardShortcut, Modifiers, Ui};

use super::widgets;

const fn command(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND, key)
}

const fn shifted(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND.plus(Modifiers::SHIFT), key)
}

pub const OPEN: KeyboardShortcut = command(Key::O);
pub const OPEN_PATH: KeyboardShortcut = command(Key::L);
pub const SAVE: KeyboardShortcut = command(Key::S);
pub const SAVE_AS: KeyboardShortcut = shifted(Key::S);
pub const REPORT: KeyboardShortcut = command(Key::P);
pub const EXPORT: KeyboardShortcut = command(Key::E);
pub const QUIT: KeyboardShortcut = command(Key::Q);
pub const UNDO: KeyboardShortcut = command(Key::Z);
pub const REDO: KeyboardShortcut = shifted(Key::Z);
pub const REDO_WINDOWS: KeyboardShortcut = command(Key::Y);

pub fn keys(ui: &mut Ui) {
    ui.heading("Keyboard and mouse");
    let pair = |a: &KeyboardShortcut, b: &KeyboardShortcut| {
        format!("{}, {}", ui.ctx().format_shortcut(a), ui.ctx().format_shortcut(b))
    };
    let rows = [
        ("Click a vessel".into(), "Place the obstruction; with Shift, add another"),
        ("Click the wall".into(), "Show the vessel that feeds it"),
        ("Right-click a vessel".into(), "Best view, measure, stent, correct"),
        ("Drag".into(), "Turn; with Shift or another button, pan"),
        ("Wheel".into(), "Zoom; over the section, move the plane"),
        ("Drag over the section".into(), "A caliper; with Shift, pan"),
        ("Right-drag over a scan".into(), "Window and level"),
        ("D, L".into(), "Draw a missing vessel; outlines over the scan"),
        ("Ctrl+wheel, +, −".into(), "Zoom the section"),
        ("↑ ↓".into(), "Step the obstruction; with Shift, by 5 mm"),
        ("O, Delete".into(), "Obstruct the chosen branch or lesion, remove it"),
        ("Esc".into(), "Clear the selection"),
        ("F, H".into(), "Fit the view, go to the home view"),
        ("1 to 6".into(), "Anterior, posterior, left, right, superior, inferior"),
        ("V, B, G".into(), "Type a C-arm angle, best view, angiogram"),
        ("M".into(), "Place a stent, and measure the vessel under it"),
        ("C, Page Up, Page Down".into(), "Cut the wall open, move the plane"),
        ("P, S".into(), "Next standard plane; 3D, section or both"),
        ("Tab, then arrows".into(), "Reach any handle, and move it"),
        ("A, W, N".into(), "Cycle arteries, cycle wall, show names"),
        (pair(&OPEN, &OPEN_PATH), "Open, open by typing a path"),
        (pair(&SAVE, &SAVE_AS), "Save, save as"),
        (pair(&REPORT, &EXPORT), "Report, export"),
        (pair(&UNDO, &REDO), "Undo, redo"),
        ("T, F1".into(), "Next tab, this list"),
    ];
    egui::Grid::new("keys")
        .striped(true)
        .min_row_height(17.0)
        .spacing([18.0, 2.0])
        .show(ui, |ui| {
            for (keys, effect) in rows {
                ui.label(keys);
                ui.weak(effect);
                ui.end_row();
            }
        });
    widgets::hint(
        ui,
        "In the view, an amber ring is a lesion, a white dot an ostium, and a black diamond where touching vessels were \
         parted. A dim marker lies behind the wall.",
    );
}

pub fn about(ui: &mut Ui, adapter: &str) {
    ui.heading(concat!("Coraxis ", env!("CARGO_PKG_VERSION")));
    ui.label("How much heart muscle depends on any point of the coronary arteries.");
    ui.colored_label(ui.visuals().warn_fg_color, DISCLAIMER);
    ui.label(
        "The method is that of Cha, Ryu, Choi and Kim, \"Fused Segmentation of Geometric Models for Myocardium and Coronary Artery via \
         Medial Axis\", with the tetrahedralisation of Diazzi, Panozzo, Vaxman and Attene. It has not been validated clinically, and it \
         never uses the network.",
    );
    widgets::hint(
        ui,
        format!("Licence: MIT OR Apache-2.0. Typeface: Inter, SIL Open Font License.\nGraphics: {adapter}"),
    );
}
