//! The wall: its thickness, the plane, and calipers.

use coraxis_export::presentation::{MapColouring, SegmentValues};

use super::*;

#[test]
fn without_arteries_the_wall_is_the_headline_and_a_click_shows_its_thinnest_patch() {
    let Some(mut window) = open(None) else { return };
    let remove_arteries = coraxis_analysis::case::Change::RemoveInput(Default::default());
    window.state_mut().workspace.apply([Action::from(remove_arteries)]);
    settle(&mut window);
    let analysis = document(&window).case.analysis.clone();
    let spread = analysis.whole_thickness().unwrap();
    let mass_g = analysis.wall().unwrap().volume_ml * coraxis_analysis::territory::DENSITY_G_PER_ML;
    window.get_by_label(&format!("{mass_g:.1} g{:.1} mm", spread.median));

    press(&mut window, &format!("Thinnest {:.1} mm", spread.minimum));
    window.run_steps(30);
    let document = document(&window);
    let outwards = analysis.bulls_eye().unwrap().axis.outwards(spread.minimum_at);
    assert!(
        document.selection.probe == Some(spread.minimum_at)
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
    let (first, heart) = (document(&window).look().plane.unwrap(), coraxis_analysis::phantom::demo::lps_from_heart());
    let (from, to) = (
        window.get_by_label("Move the plane").rect().center(),
        on_screen(&window, first.origin - first.normal * 18.0),
    );
    drag(&mut window, from, to);
    let plane = document(&window).look().plane.unwrap();
    assert!(
        (first.signed_distance(plane.origin) + 18.0).abs() < 4.0,
        "moved by {}",
        first.signed_distance(plane.origin)
    );

    // In the middle of the septum, which is 10.8 mm thick at the equator.
    let height_mm = heart.inverse().transform_point3(plane.origin).z;
    let point = plane.project(heart.transform_point3(DVec3::new(-27.0, 11.0, height_mm)));
    let (at, document) = (on_screen(&window, point), document(&window));
    let own = document.prepared.meshes.branch_colours
        [document.case.analysis.tree().nodes[document.case.analysis.supplying_node(point).unwrap()].branch];
    let (shown, own) = (pixel(&mut window, at), palette::territory_colour(own));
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
fn calipers_measure_at_any_zoom_stay_with_their_plane_and_are_saved() {
    let Some(mut window) = open(None) else { return };
    key(&mut window, Key::P);
    press(&mut window, "Section");
    let calipers = |window: &Window| document(window).study().calipers.clone();
    press(&mut window, "Calipers");
    press(&mut window, "Add one across the wall");
    let (first, analysis) = (calipers(&window)[0], document(&window).case.analysis.clone());
    let thickness_mm = analysis.thickness().unwrap().at(first.middle());
    assert!((first.length_mm() - thickness_mm).abs() < 0.5, "{} across {thickness_mm}", first.length_mm());

    let ends = |window: &Window| [1, 2].map(|end| middle_of(window, &format!("End {end} of caliper 1")));
    let [from, to] = ends(&window);
    press(&mut window, "Zoom into the section");
    let span = ends(&window)[1] - ends(&window)[0];
    assert!((span.length() / from.distance(to) - crate::view::Framing::ZOOM_STEP as f32).abs() < 0.01);
    let start = middle_of(&window, "Section in 2D") + vec2(30.0, 0.0);
    drag(&mut window, start, start + 2.0 * span.rot90());
    let second_mm = calipers(&window)[1].length_mm();
    assert!((second_mm - 2.0 * first.length_mm()).abs() < 0.05);
    window.get_by_label(&format!("Caliper 2: {second_mm:.1} mm"));

    let [from, to] = ends(&window);
    drag(&mut window, to, from.lerp(to, 0.5));
    assert!(
        (calipers(&window)[0].length_mm() - first.length_mm() / 2.0).abs() < 0.05,
        "{:?} from {from} to {to}",
        calipers(&window)
    );
    window.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    settle(&mut window);
    assert_eq!(calipers(&window)[0], first);

    press(&mut window, "3-chamber");
    assert!(window.query_by_label("End 1 of caliper 1").is_none());
    let (folder, before) = (tempfile::tempdir().unwrap(), calipers(&window));
    let paths = vec![folder.path().join("case.coraxis")];
    command(&mut window, AppCommand::Chosen { purpose: FilePurpose::Save, paths: paths.clone() });
    command(&mut window, AppCommand::Open(paths));
    assert_eq!(calipers(&window), before);
    press(&mut window, "Calipers (2)");
    window.get_by_label_contains("#2").click();
    settle(&mut window);
    press(&mut window, "Remove caliper 1");
    assert_eq!(calipers(&window), before[1..]);
}

#[test]
fn arteries_in_front_of_the_cut_are_trimmed_with_it_or_kept() {
    let Some(mut window) = open(None) else { return };
    press(&mut window, "Cut open");
    press(&mut window, "Short axis");
    window.run_steps(30);
    let shown = document(&window);
    let colour = shown.prepared.meshes.branch_colours[shown.case.analysis.names.find("LAD").unwrap()];
    let is_lad = |pixel: [u8; 3]| pixel.iter().zip(colour).all(|(&shown, own)| shown.abs_diff(own) < 30);
    let trimmed = count_pixels(&mut window, "3D view", is_lad);
    press(&mut window, "Trim arteries");
    let kept = count_pixels(&mut window, "3D view", is_lad);
    assert!(kept > trimmed + 100, "{trimmed} pixels of LAD, and then {kept}");
}

#[test]
fn the_bulls_eye_shows_each_segments_value_on_request() {
    let Some(mut window) = open(None) else { return };
    press(&mut window, "Show values");
    window.get_by_label("Mass, g");
    let on_lad = on_vessel(&window, "LAD", 8.0);
    click(&mut window, on_lad);
    window.get_by_label("At risk, % of each segment");

    let case = &document(&window).case;
    let values = |colouring| SegmentValues::new(&case.analysis, colouring, &case.at_risk(), None).texts;
    let (anteroseptal, inferolateral) = (7, 10);
    let (percents, thicknesses) = (values(MapColouring::Territory), values(MapColouring::Thickness));
    assert!(percents[anteroseptal] == "100" && percents[inferolateral] == "0", "{percents:?}");
    assert!((thicknesses[anteroseptal].parse::<f64>().unwrap() - 10.5).abs() < 1.0, "{thicknesses:?}");
}

#[test]
fn in_the_middle_of_a_drag_the_cut_heart_looks_as_it_does_at_rest() {
    let Some(mut window) = open(None) else { return };
    press(&mut window, "Cut open");
    let (before, from) = (window.render().unwrap(), middle_of(&window, "Move the plane"));
    let to = from + vec2(14.0, 14.0);
    drag_through(&mut window, &[from, to]);
    window.run_steps(2);
    let moving = window.render().unwrap();
    window.drop_at(to);
    settle(&mut window);
    window.run_steps(10);
    let (still, rect) = (window.render().unwrap(), window.get_by_label("3D view").rect());
    // The knob grows while it is held.
    let knob = window.get_by_label("Move the plane").rect().expand(4.0);
    let is_compared = |at: Pos2| rect.shrink(5.0).contains(at) && !knob.contains(at);
    // Edges differ, since a moving picture may be coarser and have a wider rim. A hole or a missing part is wider than they are.
    let [moved, spoilt] = [&before, &moving].map(|other| {
        let differs = |x: u32, y: u32| {
            let channels = still.get_pixel(x, y).0.into_iter().zip(other.get_pixel(x, y).0);
            channels.map(|(own, other)| own.abs_diff(other)).max() > Some(24)
        };
        let pixels = still.enumerate_pixels().map(|(x, y, _)| (x, y));
        let within = pixels.filter(|&(x, y)| is_compared(egui::pos2(x as f32, y as f32)));
        within
            .filter(|&(x, y)| (0..25).all(|step| differs(x + step % 5, y + step / 5)))
            .count()
    });
    assert!(moved > 1000 && spoilt == 0, "{moved} {spoilt}");
}
