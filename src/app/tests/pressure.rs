//! The pressure's colours, and a stent that is placed, dragged and undone.

use coraxis_analysis::case::Change;
use coraxis_analysis::pressure::BoundaryConditions;

use super::*;

fn is_low([red, green, blue]: [u8; 3]) -> bool {
    red > green.saturating_add(30) && red > blue.saturating_add(50)
}

#[test]
fn a_click_stents_a_lesion_and_a_drag_takes_the_stent_off_it() {
    let Some(mut window) = open(None) else { return };
    let conditions = BoundaryConditions { flow_ml_min_g: 8.0, ..BoundaryConditions::default() };
    window
        .state_mut()
        .workspace
        .apply([Change::SetConditions(conditions).into()]);
    window.get_all_by_label("Pressure").next().unwrap().click();
    settle(&mut window);
    window.get_by_label_contains("never against a pressure wire");
    let low_pixels = |window: &mut Window| count_pixels(window, "Bull's-eye", is_low);
    let before = low_pixels(&mut window);
    assert!(before > 1000);

    window.get_by_label_contains("Stent the").click();
    settle(&mut window);
    assert!(document(&window).case.plan().stents.len() == 1 && low_pixels(&mut window) == 0);
    press(&mut window, "Before");
    assert_eq!(low_pixels(&mut window), before);

    let [start, end] = [1, 2].map(|end| middle_of(&window, &format!("End {end} of stent 1, on the plot")));
    drag(&mut window, start, start + egui::vec2(end.x - start.x + 40.0, 0.0));
    assert!(!document(&window).selection.shows_unstented && low_pixels(&mut window) > 1000);
    for stents in [1, 0] {
        window.key_press_modifiers(Modifiers::COMMAND, Key::Z);
        settle(&mut window);
        assert_eq!((document(&window).case.plan().stents.len(), low_pixels(&mut window) == 0), (stents, stents == 1));
    }
    press(&mut window, "Territory");
    assert!(document(&window).case.obstructions.is_empty() && window.query_by_label("FED AT 0.80 OR LESS").is_none());
}

#[test]
fn two_plans_are_made_side_by_side_and_the_tab_bar_stays_where_it_is() {
    let Some(mut window) = open(None) else { return };
    let bar = middle_of(&window, "Plan");
    press(&mut window, "Plan");
    assert_eq!(middle_of(&window, "Plan"), bar);
    press(&mut window, "Add a stent to Plan A");
    window.get_by_label_contains("On the proximal LAD").click();
    settle(&mut window);
    press(&mut window, "Diameter of stent 1");
    press(&mut window, "2.5 mm wide");
    window.get_by_label_contains("narrower than its landing zone");

    press(&mut window, "Add a graft to Plan B");
    press(&mut window, "Click where it lands…");
    let landing = on_vessel(&window, "LAD", 50.0);
    click(&mut window, landing);
    window.get_by_label_contains("would compete");
    let [a, b] = &document(&window).study().plans;
    assert!(
        a.stents[0].diameter_mm == Some(2.5) && a.bypasses.is_empty() && b.bypasses.len() == 1 && b.stents.is_empty()
    );

    press(&mut window, "Your conclusion");
    enter(&mut window, "Medical therapy");
    assert_eq!(document(&window).study().conclusion.trim(), "Medical therapy");
}
