//! The headline figure where the wall is missing, or most of the arteries are.

use coraxis_analysis::phantom::demo;

use super::*;

#[test]
fn without_a_wall_a_click_gives_percent_and_a_typed_mass_gives_grams() {
    let Some(mut window) = open_meshes(&[("arteries.obj", &demo::tubes(&demo::centrelines(), 0.5))]) else {
        return;
    };
    let at = on_vessel(&window, "LAD", 26.0);
    click(&mut window, at);
    let case = &document(&window).case;
    let percent = case.analysis.percent_by_length(&case.at_risk()).unwrap();
    assert!((15.0..40.0).contains(&percent));
    window.get_by_label(&format!("– g≈{percent:.0} %"));
    window.get_by_label_contains("an estimate from the vessels' lengths");

    window
        .get_by_role_and_label(egui::Role::SpinButton, "The ventricle's mass")
        .click();
    settle(&mut window);
    enter(&mut window, "200");
    window.get_by_label(&format!("≈{:.0} g≈{percent:.0} %", 2.0 * percent));
}

#[test]
fn a_tree_that_misses_most_of_the_wall_gives_no_figure_until_it_is_asked_for() {
    let mut lines = ["LM", "LAD", "LCx"].map(true_centreline);
    for line in &mut lines {
        line.points.truncate(40);
        line.radii_mm.truncate(40);
    }
    let meshes = [
        ("arteries.obj", &demo::tubes(&lines, 0.5)),
        ("myocardium.obj", &demo::wall(2.5)),
    ];
    let Some(mut window) = open_meshes(&meshes) else { return };
    let node = document(&window).case.analysis.tree().nodes.keys().nth(4).unwrap();
    window
        .state_mut()
        .workspace
        .apply([coraxis_analysis::case::Change::AddObstruction(node).into()]);
    settle(&mut window);
    let case = &document(&window).case;
    let amount = case.analysis.muscle(&case.at_risk()).unwrap();
    let figure = format!("{:.1} g{:.1} %", amount.mass_g, amount.percent);
    assert!(window.query_by_label(&figure).is_none());
    press(&mut window, "Show the number anyway");
    window.get_by_label(&figure);
}
