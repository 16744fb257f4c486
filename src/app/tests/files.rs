//! Opening, saving, recovery and the report.

use super::*;

#[test]
fn a_failed_load_leaves_the_case_and_unsaved_work_is_guarded() {
    let home = tempfile::tempdir().unwrap();
    let Some(mut window) = open(Some(home.path().to_owned())) else {
        return;
    };
    let (bad, study) = (home.path().join("page.stl"), home.path().join("case.coraxis"));
    std::fs::write(&bad, "<html></html>").unwrap();
    command(&mut window, AppCommand::Open(vec![bad]));
    window.get_by_label_contains("page.stl: this is a web page");
    press(&mut window, "OK");

    let at = on_vessel(&window, "LAD", 40.0);
    click(&mut window, at);
    command(&mut window, AppCommand::Demo);
    press(&mut window, "Cancel");
    window.run_steps(40);
    settle(&mut window);
    // Dropping the window without `on_exit` is a crash.
    drop(window);

    let Some(mut window) = open(Some(home.path().to_owned())) else {
        return;
    };
    window.get_by_label_contains("while “Demo heart” had unsaved changes");
    press(&mut window, "Recover");
    assert_eq!(obstructed_at(&window).0, "LAD");
    window.key_press(Key::C);
    settle(&mut window);
    let look = document(&window).look().clone();
    command(&mut window, AppCommand::Chosen { purpose: FilePurpose::Save, paths: vec![study.clone()] });
    command(&mut window, AppCommand::Open(vec![study]));
    assert!(look.plane.is_some() && *document(&window).look() == look && !document(&window).has_unsaved_work());
    assert_eq!(home.path().join("recovery").read_dir().unwrap().count(), 0);
}

#[test]
fn a_doubtful_ostium_is_asked_about_and_one_click_answers() {
    use coraxis_analysis::phantom::{demo, fixtures};
    let tube = demo::tubes(&[fixtures::vessel(&[[0.0; 3], [70.0, 9.0, 5.0]], 1.5, 1.5)], 0.45);
    let Some(mut window) = open_meshes(&[("arteries.obj", &tube)]) else {
        return;
    };

    let analysis = document(&window).case.analysis.clone();
    let [_, other] = analysis.ostium_candidates().next().unwrap();
    press(&mut window, "At B");
    let root = document(&window).case.analysis.tree().nodes.first().unwrap().position;
    assert_eq!(root, analysis.tree().nodes[other].position);
    assert!(window.query_by_label("At B").is_none() && document(&window).case.obstructions.is_empty());
}

#[test]
fn a_lost_graphics_device_leaves_a_recovery_copy_of_the_latest_edit() {
    let home = tempfile::tempdir().unwrap();
    let Some(mut window) = open(Some(home.path().to_owned())) else {
        return;
    };
    let node = node_at(&document(&window).case, "D1", 10.0);
    window
        .state_mut()
        .workspace
        .apply([Action::Obstruct { node, is_added: false }]);
    window.state().graphics.device_and_queue().0.destroy();
    let unwound = std::panic::catch_unwind(std::panic::AssertUnwindSafe(move || window.run_steps(2)));
    // A panic would carry a message.
    assert!(unwound.unwrap_err().is::<()>());

    let Some(mut window) = open(Some(home.path().to_owned())) else {
        return;
    };
    press(&mut window, "Recover");
    assert_eq!(obstructed_at(&window).0, "D1");
}
