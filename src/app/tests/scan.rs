//! The demo's scan: the section, the reformat, verdicts and drawing.

use coraxis_analysis::phantom::{demo, demo_scan};
use coraxis_import::image::GreyWindow;

use super::*;
use crate::app::cache::PaneCache;
use crate::app::panes::section::SectionView;
use crate::app::plots::{PlotExtent, PlotSeries};
use crate::app::state::State;
use crate::workspace::{LookChange, Tab};

/// Whether a pixel has the grey of contrast-filled lumen, to within the scan's noise.
fn is_lumen(pixel: [u8; 3]) -> bool {
    pixel
        .iter()
        .all(|grey| grey.abs_diff(GreyWindow::CORONARY.grey(demo_scan::ARTERIAL_HU)) < 16)
}

#[test]
fn a_lesion_is_shown_in_the_scan_at_once_and_can_be_dismissed() {
    let Some(mut window) = open_on(AppCommand::Demo, None) else {
        return;
    };
    assert!(!document(&window).has_unsaved_work() && !document(&window).can_undo());
    key(&mut window, Key::L);
    let strip = window.get_by_label("Straightened reformat").rect();
    let (image, rows) = (window.render().unwrap(), strip.top() as u32..strip.bottom() as u32);
    let lumen_rows = |x: f32| {
        rows.clone()
            .filter(|&y| is_lumen(*image.get_pixel(x as u32, y).0.first_chunk().unwrap()))
            .count()
    };
    let case = &document(&window).case;
    let lesion = &case.analysis.findings.stenoses[0];
    let vessel = coraxis_analysis::figures::VesselCourse::new(
        case.analysis.tree(),
        case.analysis.tree().nodes[lesion.node].branch,
    );
    let span_mm = vessel.span_around(vessel.along_mm(lesion.node).unwrap(), 55.0 + lesion.length_mm);
    let x_of = |along_mm: f64| {
        strip.left() + strip.width() * ((along_mm - span_mm.start) / (span_mm.end - span_mm.start)) as f32
    };
    let [throat, beyond] =
        [0.0, 9.0].map(|after_mm| lumen_rows(x_of(vessel.along_mm(lesion.node).unwrap() + after_mm)));
    assert!(beyond > 15 && 2 * throat < beyond, "{throat} and {beyond} rows of lumen");
    assert!(count_pixels(&mut window, "Cross-section of the vessel", is_lumen) > 10);

    press(&mut window, "Dismiss");
    window.get_by_label("Lesions (0 + 2 unranked)");
    press(&mut window, "Confirm");
    window.get_by_label("Lesions (1 + 1 unranked)");
    assert_eq!(document(&window).study().edits.flow.verdicts.len(), 1);
}

#[test]
fn a_missed_vessel_is_drawn_by_two_clicks_in_the_section_and_undone() {
    let Some(mut window) = open_on(AppCommand::Demo, None) else {
        return;
    };
    let missed = demo::missed_vessel().remove(0).points;
    key(&mut window, Key::D);
    let start = on_screen(&window, missed[0]);
    click(&mut window, start);
    press(&mut window, "Section");
    let (end, plane) = (missed[missed.len() - 2], document(&window).look().plane.unwrap());
    assert!(plane.signed_distance(missed[0]).abs() < 1.5);
    window.state_mut().workspace.apply([Action::from(LookChange::MovePlane {
        by_mm: plane.signed_distance(end),
    })]);
    settle(&mut window);
    let (cache, rect) = (PaneCache::default(), window.get_by_label("Section in 2D").rect());
    let state = State::new(document(&window), &cache, Tab::Branches, [0; 3], false);
    let at = SectionView::new(&state, document(&window).look().plane.unwrap(), rect)
        .viewport
        .to_screen(end)
        .unwrap();
    click(&mut window, at);
    press(&mut window, "Finish");
    let has_d3 = |window: &Window| document(window).case.analysis.names.find("D3").is_some();
    let analysis = &document(&window).case.analysis;
    let middle = missed[missed.len() / 2];
    assert!(
        has_d3(&window)
            && analysis.tree().nodes[analysis.tree().nearest(middle).unwrap()]
                .position
                .distance(middle)
                < 1.0
    );
    window.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    settle(&mut window);
    assert!(!has_d3(&window) && document(&window).case.analysis.scan().is_some());
}

#[test]
fn the_muscle_plot_follows_its_nodes_when_the_reformat_comes_and_goes() {
    let Some(window) = open_on(AppCommand::Demo, None) else {
        return;
    };
    let cache = Default::default();
    let state = State::new(document(&window), &cache, Tab::Branches, [0; 3], false);
    let branch = state.analysis.branch_named("D1").unwrap();
    let extents = [
        PlotExtent::of_branch(&state, branch),
        PlotExtent::from_ostium(&state, branch, 0.0..50.0),
    ];
    assert!(extents[0].nodes.len() < extents[1].nodes.len());
    for extent in extents {
        let mass_g = |&node| state.analysis.muscle_behind(node).map(|muscle| muscle.mass_g);
        let expected: Vec<_> = extent.nodes.iter().map(mass_g).collect();
        assert_eq!(PlotSeries::all(&state, &extent).pop().unwrap().values, expected);
    }
}
