//! Placing, dragging and showing obstructions and selections.

use super::*;
use crate::view::{Look, Visibility};
use crate::workspace::LookChange;

#[test]
fn clicking_a_vessel_shows_the_muscle_at_risk() {
    let Some(mut window) = open(None) else { return };
    let beside_d2 = on_screen(&window, true_centreline("D2").points[30]) + vec2(-10.0, 8.0);
    let before = pixel(&mut window, beside_d2);
    assert!(before[0] > before[2] + 25 && !is_yellow(before), "the LAD's muscle is a dull orange: {before:?}");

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
    assert!(is_yellow(after), "muscle at risk is {after:?}");
    let ink = ColourScheme::default().outline(coraxis_export::presentation::MapColouring::Territory);
    let outline = count_pixels(&mut window, "3D view", |pixel| pixel == ink);
    assert!(outline > 300, "{outline} pixels of outline");
    window.get_by_label_contains("Key: Muscle at risk, Obstructed vessel, LAD");

    press(&mut window, "Layers");
    press(&mut window, "Muscle at risk in grey");
    press(&mut window, "Layers");
    let grey = pixel(&mut window, beside_d2);
    assert!(
        grey.iter()
            .all(|&channel| channel < 110 && channel.abs_diff(grey[0]) < 20),
        "{grey:?}"
    );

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
fn a_selection_is_shared_and_every_tab_opens() {
    let Some(mut window) = open(None) else { return };
    press(&mut window, "Branch OM1");
    assert_eq!(document(&window).selection.branch, document(&window).case.analysis.names.find("OM1"));
    let outwards = document(&window)
        .case
        .analysis
        .bulls_eye()
        .unwrap()
        .axis
        .outwards(middle(&true_centreline("OM1")));
    assert!(document(&window).look().camera.unwrap().back().dot(outwards) > 0.95);
    key(&mut window, Key::H);
    let at = on_screen(&window, true_centreline("D2").points[30]) + vec2(-10.0, 8.0);
    click(&mut window, at);
    assert_eq!(document(&window).selection.branch, document(&window).case.analysis.names.find("D2"));
    for tab in ["Supply model", "Infusion sites", "Inputs", "Stages"] {
        window.get_by_label_contains("More").click();
        settle(&mut window);
        press(&mut window, tab);
    }
    for tab in ["Along the vessel", "Segments", "Notices", "Lesions (1)"] {
        press(&mut window, tab);
    }
    let at = window.get_by_label("moderate").rect().center();
    click(&mut window, at);
    assert_eq!(document(&window).selected_node(), Some(document(&window).case.analysis.findings.stenoses[0].node));
}

#[test]
fn a_dropped_obstruction_is_said_beside_the_figure_and_can_be_discarded() {
    let Some(mut window) = open(None) else { return };
    let on_d1 = on_vessel(&window, "D1", 8.0);
    click(&mut window, on_d1);
    press(&mut window, "Correct D1…");
    press(&mut window, "Remove it, as a false branch");
    settle(&mut window);
    window.get_by_label_contains("Removed vessel");
    press(&mut window, "An obstruction was dropped from the figures");
    assert!(window.query_all_by_label_contains("D2 is now D1").next().is_some());
    press(&mut window, "Discard");
    settle(&mut window);
    let case = &document(&window).case;
    assert!(case.study.obstructions.is_empty() && case.unapplied.is_empty());
}

fn is_yellow([red, green, blue]: [u8; 3]) -> bool {
    red > 150 && green > 125 && blue < 70
}

#[test]
fn a_dragged_obstruction_follows_the_pointer_out_of_a_side_branch_and_the_wall_stays_whole() {
    let Some(mut window) = open(None) else { return };
    let start = on_vessel(&window, "LAD", 20.0);
    click(&mut window, start);
    let is_backdrop = |pixel: [u8; 3]| pixel.iter().all(|&channel| channel < 26);
    let at_rest = count_pixels(&mut window, "3D view", is_backdrop);
    let path = [("LAD", 20.0), ("D1", 30.0), ("LAD", 75.0)].map(|(name, at_mm)| on_vessel(&window, name, at_mm));
    drag_through(&mut window, &path[..2]);
    assert_eq!(obstructed_at(&window).0, "D1");
    let in_mid_drag = count_pixels(&mut window, "3D view", is_backdrop);
    assert!(
        in_mid_drag.abs_diff(at_rest) < at_rest / 100,
        "{in_mid_drag} pixels of backdrop, and {at_rest} at rest"
    );

    window.hover_at(path[2]);
    window.drop_at(path[2]);
    settle(&mut window);
    let (name, distance_mm) = obstructed_at(&window);
    assert!(name == "LAD" && (distance_mm - 75.0).abs() < 1.0, "{name} at {distance_mm}");
    // Dragged along its own vessel, the obstruction passes every fork without turning off.
    let back: Vec<Pos2> = (1..=15)
        .rev()
        .map(|step| on_vessel(&window, "LAD", 5.0 * f64::from(step)))
        .collect();
    drag_through(&mut window, &back[..2]);
    for &at in &back[2..] {
        window.hover_at(at);
        window.step();
        assert_eq!(obstructed_at(&window).0, "LAD");
    }
}

#[test]
fn a_preview_is_striped_and_never_in_the_colour_of_the_risk() {
    let Some(mut window) = open(None) else { return };
    let is_stripe = |pixel: [u8; 3]| pixel == palette::PREVIEW;
    assert_eq!(count_pixels(&mut window, "Bull's-eye", is_stripe), 0);
    window.hover_at(on_vessel(&window, "LAD", 26.0));
    settle(&mut window);
    window.get_by_label_contains("Key: Preview only");
    assert!(count_pixels(&mut window, "Bull's-eye", is_stripe) > 500);
    assert_eq!(count_pixels(&mut window, "Bull's-eye", is_yellow), 0);
    assert!(count_pixels(&mut window, "3D view", is_yellow) < 300);
}

#[test]
fn a_lesion_is_marked_from_any_side_and_its_row_turns_the_heart_to_it() {
    let Some(mut window) = open(None) else { return };
    let tag = document(&window).case.analysis.findings.stenoses[0].marker_text();
    press(&mut window, "Branch R-PDA");
    window.get_by_label(&format!("Lesion LAD {tag}, out of sight"));
    press(&mut window, "Lesions (1)");
    let row = middle_of(&window, "moderate");
    click(&mut window, row);
    window.get_by_label(&format!("Lesion {tag}"));
}

#[test]
fn the_findings_stand_first_and_a_click_on_a_ring_lands_on_the_throat() {
    let Some(mut window) = open(None) else { return };
    window.get_by_label("Stenosis grade 3");
    let analysis = &document(&window).case.analysis;
    let throat = analysis.findings.stenoses[0].node;
    let on_ring = on_screen(&window, analysis.tree().nodes[throat].position) + egui::vec2(0.0, 10.0);
    click(&mut window, on_ring);
    assert_eq!(document(&window).case.obstructed_nodes(), [throat]);
}

#[test]
fn two_handles_size_a_stent_on_the_vessel_on_its_plot_and_by_keys() {
    let Some(mut window) = open(None) else { return };
    key(&mut window, Key::M);
    for (end, at_mm) in [(2, 50.0), (1, 5.0)] {
        let (from, to) = (middle_of(&window, &format!("End {end} of stent 1")), on_vessel(&window, "LAD", at_mm));
        drag(&mut window, from, to);
    }
    let length_mm = |window: &Window| {
        let document = document(window);
        document
            .case
            .analysis
            .measure_stretch(document.plotted_stent().unwrap().stretch)
            .length_mm
    };
    assert!((length_mm(&window) - 45.0).abs() < 1.1, "{}", length_mm(&window));
    let case = &document(&window).case;
    let d1_g = case.analysis.muscle_behind(node_at(case, "D1", 0.0)).unwrap().mass_g;
    window.get_by_label_contains(&format!("mm wide: {d1_g:.1} g"));

    let [first, second] = [1, 2].map(|end| middle_of(&window, &format!("End {end} of stent 1, on the plot")));
    drag(&mut window, second, egui::pos2(first.x.midpoint(second.x), second.y));
    let halved_mm = length_mm(&window);
    assert!((halved_mm - 22.5).abs() < 1.5, "{halved_mm}");
    window.get_by_label("End 2 of stent 1").focus();
    settle(&mut window);
    window.key_press_modifiers(Modifiers::SHIFT, Key::ArrowRight);
    settle(&mut window);
    assert!((length_mm(&window) - halved_mm - 5.0).abs() < 0.3 && document(&window).case.obstructions.is_empty());
}

#[test]
fn a_look_at_a_lesion_or_a_closed_menu_changes_nothing_else() {
    let Some(mut window) = open(None) else { return };
    for name in ["Branch D2", "Branch OM1"] {
        press(&mut window, name);
        window.key_press_modifiers(Modifiers::SHIFT, Key::O);
        settle(&mut window);
    }
    let before = document(&window).case.obstructed_nodes();
    press(&mut window, "Lesions (1)");
    let row = middle_of(&window, "moderate");
    click(&mut window, row);
    press(&mut window, "Edit");
    key(&mut window, Key::Escape);
    assert!(before.len() == 2 && document(&window).case.obstructed_nodes() == before);
    assert_eq!(document(&window).selection.branch, document(&window).case.analysis.names.find("LAD"));
}

#[test]
fn a_twig_is_listed_only_once_its_row_is_opened() {
    let Some(mut window) = open(None) else { return };
    // Cut short, the conus branch loses its name.
    let analysis = &document(&window).case.analysis;
    let from = analysis.tree().at_distance(analysis.names.find("Conus").unwrap(), 4.0);
    window
        .state_mut()
        .workspace
        .apply([coraxis_analysis::case::Change::RemoveVessel(from).into()]);
    settle(&mut window);
    let listed = |window: &Window| window.query_all_by_label_contains("Branch ").count();
    let folded = listed(&window);
    press(&mut window, "1 twig of RCA");
    assert_eq!(listed(&window), folded + 1);
    press(&mut window, "1 twig of RCA");
    assert_eq!(listed(&window), folded);
}

#[test]
fn hidden_arteries_leave_no_shadow_on_the_wall() {
    let Some(mut window) = open(None) else { return };
    let hidden = Visibility::Hidden;
    let look = Look {
        arteries: hidden,
        centrelines: hidden,
        shows_names: false,
        ..document(&window).look().clone()
    };
    window.state_mut().workspace.apply([LookChange::Style(look).into()]);
    settle(&mut window);
    let under_lad = on_vessel(&window, "LAD", 75.0);
    let across: Vec<u8> = (-6..=6)
        .map(|step| pixel(&mut window, under_lad + vec2(3.0 * step as f32, 0.0))[0])
        .collect();
    let (darkest, sides) = (*across.iter().min().unwrap(), across[0].min(across[12]));
    assert!(darkest + 6 > sides, "{across:?}");
}
