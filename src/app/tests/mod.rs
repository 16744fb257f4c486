//! The real window on the demo heart, driven by pointer and keys, and judged by its numbers and its pixels.

mod angles;
mod files;
mod headline;
mod picking;
mod pressure;
mod scan;
mod section;

use coraxis_analysis::phantom::fixtures::{middle, node_at, true_centreline};
use coraxis_export::presentation::{ColourScheme, palette};
use egui::{Key, Modifiers, Pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use glam::DVec3;

use super::canvas::Viewport;
use super::*;
use crate::workspace::{Action, Document, FilePurpose};

type Window = Harness<'static, App>;

/// `None` where there is no graphics adapter, unless `CORAXIS_REQUIRE_GRAPHICS` is set.
fn open(home: Option<PathBuf>) -> Option<Window> {
    open_on(AppCommand::DemoWithoutScan, home)
}

fn open_on(first: AppCommand, home: Option<PathBuf>) -> Option<Window> {
    if crate::render::Renderer::headless().is_none() {
        assert!(std::env::var_os("CORAXIS_REQUIRE_GRAPHICS").is_none(), "there is no graphics adapter");
        // Not through `eprintln!`, which the test runner would swallow.
        _ = std::io::Write::write_all(&mut std::io::stderr(), b"skipped: there is no graphics adapter\n");
        return None;
    }
    let builder = Harness::builder()
        .with_size(vec2(1280.0, 720.0))
        .with_step_dt(0.05)
        .with_render_cursor(false)
        .wgpu();
    let mut window = builder.build_eframe(|context| App::new(context, first, home).unwrap());
    settle(&mut window);
    Some(window)
}

/// Opens meshes from OBJ files with these names.
fn open_meshes(meshes: &[(&str, &coraxis_geometry::Mesh)]) -> Option<Window> {
    let folder = tempfile::tempdir().unwrap();
    let written = |&(name, mesh): &(&str, &coraxis_geometry::Mesh)| {
        let vertices = mesh.vertices.iter().map(|at| format!("v {} {} {}\n", at.x, at.y, at.z));
        let faces = mesh
            .triangles
            .iter()
            .map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
        let file = folder.path().join(name);
        std::fs::write(&file, vertices.chain(faces).collect::<String>()).unwrap();
        file
    };
    open_on(AppCommand::Open(meshes.iter().map(written).collect()), None)
}

/// Runs frames until the workers have finished.
fn settle(window: &mut Window) {
    window.run_steps(2);
    while !window.state().workspace.is_idle() {
        std::thread::sleep(std::time::Duration::from_millis(30));
        window.step();
    }
    window.run_steps(2);
}

fn document(window: &Window) -> &Document {
    window.state().workspace.document().unwrap()
}

fn command(window: &mut Window, command: AppCommand) {
    window.state_mut().workspace.apply([Action::from(command)]);
    settle(window);
}

fn on_screen(window: &Window, point: DVec3) -> Pos2 {
    Viewport {
        camera: document(window).look().camera.unwrap(),
        rect: window.get_by_label("3D view").rect(),
    }
    .to_screen(point)
    .unwrap()
}

fn on_vessel(window: &Window, name: &str, distance_mm: f64) -> Pos2 {
    let case = &document(window).case;
    on_screen(window, case.analysis.tree().nodes[node_at(case, name, distance_mm)].position)
}

/// Drags through these points without releasing the button.
fn drag_through(window: &mut Window, path: &[Pos2]) {
    window.hover_at(path[0]);
    window.step();
    window.drag_at(path[0]);
    for &[from, to] in path.array_windows() {
        (1..=4).for_each(|step| window.hover_at(from.lerp(to, step as f32 / 4.0)));
    }
    window.step();
}

fn drag(window: &mut Window, from: Pos2, to: Pos2) {
    drag_through(window, &[from, to]);
    window.drop_at(to);
    settle(window);
}

fn key(window: &mut Window, key: Key) {
    window.key_press(key);
    settle(window);
}

/// Types into the focused field, and presses Enter.
fn enter(window: &mut Window, text: &str) {
    window.event(egui::Event::Text(text.into()));
    settle(window);
    key(window, Key::Enter);
}

fn middle_of(window: &Window, label: &str) -> Pos2 {
    window.get_by_label(label).rect().center()
}

fn count_pixels(window: &mut Window, label: &str, is_counted: impl Fn([u8; 3]) -> bool) -> usize {
    let (rect, image) = (window.get_by_label(label).rect(), window.render().unwrap());
    let within = image
        .enumerate_pixels()
        .filter(|&(x, y, _)| rect.contains(egui::pos2(x as f32, y as f32)));
    within
        .filter(|(.., pixel)| is_counted([pixel.0[0], pixel.0[1], pixel.0[2]]))
        .count()
}

fn click(window: &mut Window, at: Pos2) {
    drag(window, at, at);
}

fn press(window: &mut Window, label: &str) {
    window.get_by_label(label).click();
    settle(window);
}

fn pixel(window: &mut Window, at: Pos2) -> [u8; 3] {
    let [red, green, blue, _] = window.render().unwrap().get_pixel(at.x as u32, at.y as u32).0;
    [red, green, blue]
}

fn obstructed_at(window: &Window) -> (String, f64) {
    let case = &document(window).case;
    let node = &case.analysis.tree().nodes[case.obstructions[0].node];
    (case.analysis.names[node.branch].to_owned(), node.distance_mm)
}
