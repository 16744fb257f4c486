//! The real window on the demo heart, driven by pointer and keys, and judged by its numbers and its pixels.

use egui::{Key, Modifiers, Pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use glam::DVec3;

use super::canvas::Lens;
use super::*;
use crate::presentation::palette;
use crate::study::fixtures::{node_at, true_line};
use crate::workspace::{Action, Document, Purpose};

type Window = Harness<'static, App>;

/// `None` where there is no graphics adapter, except in CI.
fn open(home: Option<PathBuf>) -> Option<Window> {
    if crate::render::Renderer::headless().is_none() {
        assert!(std::env::var_os("CI").is_none(), "CI must have a graphics adapter");
        // Not through `eprintln!`, which the test runner would swallow.
        _ = std::io::Write::write_all(&mut std::io::stderr(), b"skipped: there is no graphics adapter\n");
        return None;
    }
    let builder = Harness::builder()
        .with_size(vec2(1280.0, 800.0))
        .with_step_dt(0.05)
        .with_render_cursor(false)
        .wgpu();
    let mut window = builder.build_eframe(|context| App::new(context, Command::Demo, home).unwrap());
    settle(&mut window);
    Some(window)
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

fn command(window: &mut Window, command: Command) {
    window.state_mut().workspace.apply([Action::from(command)]);
    settle(window);
}

fn on_screen(window: &Window, point: DVec3) -> Pos2 {
    Lens {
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

fn drag(window: &mut Window, from: Pos2, to: Pos2) {
    window.hover_at(from);
    window.step();
    window.drag_at(from);
    (1..=4).for_each(|step| window.hover_at(from.lerp(to, step as f32 / 4.0)));
    window.drop_at(to);
    settle(window);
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

#[test]
fn clicking_a_vessel_shows_the_muscle_at_risk() {
    let Some(mut window) = open(None) else { return };
    let beside_d2 = on_screen(&window, true_line("D2").points[30]) + vec2(12.0, -4.0);
    let before = pixel(&mut window, beside_d2);
    assert!(before[0] > before[2] + 40, "the LAD's muscle is orange: {before:?}");

    let at = on_vessel(&window, "LAD", 26.0);
    click(&mut window, at);
    let (name, distance_mm) = obstructed_at(&window);
    assert!(name == "LAD" && (distance_mm - 26.0).abs() < 1.0);
    let amount = document(&window)
        .case
        .analysis
        .muscle(&document(&window).case.at_risk())
        .unwrap();
    assert!((20.0..35.0).contains(&amount.percent));
    window.get_by_label(&format!("{:.1} g{:.1} %", amount.mass_g, amount.percent));
    window.get_by_label_contains("Sensitivity range");
    let after = pixel(&mut window, beside_d2);
    assert!(
        after
            .iter()
            .all(|&channel| channel < 110 && channel.abs_diff(after[0]) < 20),
        "muscle at risk is dark grey: {after:?}"
    );
    let outline = window
        .render()
        .unwrap()
        .pixels()
        .filter(|pixel| pixel.0[..3] == palette::RISK_OUTLINE)
        .count();
    assert!(outline > 700, "{outline} pixels of outline");

    window.key_press_modifiers(Modifiers::SHIFT, Key::ArrowDown);
    settle(&mut window);
    assert!((obstructed_at(&window).1 - distance_mm - 5.0).abs() < 0.3);
    let (from, to) = (window.get_by_label("Obstruction 1").rect().center(), on_vessel(&window, "D2", 20.0));
    drag(&mut window, from, to);
    assert_eq!(obstructed_at(&window).0, "D2");
    window.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    settle(&mut window);
    assert_eq!(obstructed_at(&window).0, "LAD");
}

#[test]
fn without_arteries_the_wall_is_the_headline_and_a_click_shows_its_thinnest_patch() {
    let Some(mut window) = open(None) else { return };
    let remove_arteries = crate::study::Change::RemoveInput(Default::default());
    window.state_mut().workspace.apply([Action::from(remove_arteries)]);
    settle(&mut window);
    let analysis = document(&window).case.analysis.clone();
    let spread = analysis.whole_thickness().unwrap();
    let mass_g = analysis.wall().unwrap().volume_ml * crate::territory::DENSITY_G_PER_ML;
    window.get_by_label(&format!("{mass_g:.1} g{:.1} mm", spread.median));

    press(&mut window, &format!("Thinnest {:.1} mm", spread.minimum));
    window.run_steps(30);
    let document = document(&window);
    let outwards = analysis.bulls_eye().unwrap().axis.outwards(spread.minimum_at);
    assert!(
        document.choices.probe == Some(spread.minimum_at)
            && document.look().camera.unwrap().back().dot(outwards) > 0.99
    );
    assert!(
        analysis
            .describe_wall(spread.minimum_at)
            .starts_with(&format!("Wall {:.1} mm thick\n", spread.minimum))
    );
}

#[test]
fn dragging_the_plane_cuts_the_wall() {
    let Some(mut window) = open(None) else { return };
    press(&mut window, "Cut open");
    press(&mut window, "Short axis");
    let (first, heart) = (document(&window).look().plane.unwrap(), crate::study::demo::lps_from_heart());
    let (from, to) = (
        window.get_by_label("Move the plane").rect().center(),
        on_screen(&window, first.origin - first.normal * 18.0),
    );
    drag(&mut window, from, to);
    let plane = document(&window).look().plane.unwrap();
    assert!((first.height(plane.origin) + 18.0).abs() < 4.0, "moved by {}", first.height(plane.origin));

    // In the middle of the septum, which is 10.8 mm thick at the equator.
    let height_mm = heart.inverse().transform_point3(plane.origin).z;
    let point = plane.project(heart.transform_point3(DVec3::new(-27.0, 11.0, height_mm)));
    let (at, document) = (on_screen(&window, point), document(&window));
    let own = document.shown.scenery.branch_colours
        [document.case.analysis.tree().nodes[document.case.analysis.feeder(point).unwrap()].branch];
    let shown = pixel(&mut window, at);
    assert!(
        shown.iter().zip(own).all(|(&shown, own)| shown.abs_diff(own) < 28),
        "the cut face is {shown:?}, its vessel {own:?}"
    );
    window.hover_at(at);
    settle(&mut window);
    let document = self::document(&window);
    let read = document.hover.wall_point.unwrap();
    assert!(read.distance(point) < 0.5 && (document.case.analysis.thickness().unwrap().at(read) - 10.7).abs() < 0.3);
}

#[test]
fn a_selection_is_shared_and_every_tab_opens() {
    let Some(mut window) = open(None) else { return };
    press(&mut window, "Branch OM1");
    assert_eq!(document(&window).choices.branch, document(&window).case.analysis.names.find("OM1"));
    let at = on_screen(&window, true_line("D2").points[30]) + vec2(12.0, -4.0);
    click(&mut window, at);
    assert_eq!(document(&window).choices.branch, document(&window).case.analysis.names.find("D2"));
    for tab in [
        "Along the vessel",
        "Segments",
        "Notices",
        "Supply model",
        "Delivery",
        "Inputs",
        "Stages",
        "Stenoses (1)",
    ] {
        press(&mut window, tab);
    }
    let at = window.get_by_label("moderate").rect().center();
    click(&mut window, at);
    assert_eq!(
        document(&window).case.obstructed_nodes(),
        [document(&window).case.analysis.findings.stenoses[0].node]
    );
}

#[test]
fn a_failed_load_leaves_the_case_and_unsaved_work_is_guarded() {
    let home = tempfile::tempdir().unwrap();
    let Some(mut window) = open(Some(home.path().to_owned())) else {
        return;
    };
    let (bad, study) = (home.path().join("page.stl"), home.path().join("case.coraxis"));
    std::fs::write(&bad, "<html></html>").unwrap();
    command(&mut window, Command::Open(vec![bad]));
    window.get_by_label_contains("page.stl: this is a web page");
    press(&mut window, "OK");

    let at = on_vessel(&window, "LAD", 40.0);
    click(&mut window, at);
    command(&mut window, Command::Demo);
    press(&mut window, "Cancel");
    window.run_steps(40);
    settle(&mut window);
    // Dropping the window without `on_exit` is a crash.
    drop(window);

    let Some(mut window) = open(Some(home.path().to_owned())) else {
        return;
    };
    press(&mut window, "Recover");
    assert_eq!(obstructed_at(&window).0, "LAD");
    window.key_press(Key::C);
    settle(&mut window);
    let look = document(&window).look().clone();
    command(&mut window, Command::Chosen { purpose: Purpose::Save, paths: vec![study.clone()] });
    command(&mut window, Command::Open(vec![study]));
    assert!(look.plane.is_some() && *document(&window).look() == look && !document(&window).has_unsaved_work());
    assert_eq!(home.path().join("recovery").read_dir().unwrap().count(), 0);
}

#[test]
fn a_dropped_obstruction_is_said_beside_the_figure_and_can_be_discarded() {
    let Some(mut window) = open(None) else { return };
    let on_d1 = on_vessel(&window, "D1", 8.0);
    click(&mut window, on_d1);
    press(&mut window, "Correct D1…");
    press(&mut window, "Remove it, as a false branch");
    settle(&mut window);
    assert!(
        window
            .query_all_by_label_contains("Dropped an obstruction")
            .next()
            .is_some()
    );
    press(&mut window, "⚠ 1 warning may affect the figures");
    assert!(window.query_all_by_label_contains("D2 is now D1").next().is_some());
    press(&mut window, "Discard");
    settle(&mut window);
    let case = &document(&window).case;
    assert!(case.study.obstructions.is_empty() && case.unapplied.is_empty());
}
