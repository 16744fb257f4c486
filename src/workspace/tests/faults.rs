//! One scenario for each way in which work could be lost.

use std::sync::Arc;

use coraxis_analysis::case::Change;
use coraxis_analysis::study::Role;

use super::bench::{Bench, work_in_file};
use crate::workspace::{Action, AppCommand, Effect, FilePurpose, JobKind, LeaveRequest, Question, Reply, recovery};

#[test]
fn undo_and_then_cancel_keeps_the_history() {
    let mut bench = Bench::new();
    bench.label("first");
    for x_mm in [40.0, 33.0] {
        bench.act(Change::RemoveVessel(bench.node(x_mm)));
        bench.finish_jobs();
    }
    let work = bench.work();
    bench.act(Action::Undo);
    bench.act(AppCommand::CancelWork);
    assert!(bench.work() == work && !bench.document().is_stale());
    bench.act(Action::Undo);
    assert_eq!(bench.document().study().edits.flow.removed.len(), 1);
    bench.act(Action::Undo);
    assert!(bench.document().study().label == "first" && bench.document().can_undo());
}

#[test]
fn an_edit_that_fails_takes_nothing_else_with_it_and_can_be_redone() {
    let mut bench = Bench::new();
    bench.act(Change::SetRole { input: 0.into(), role: Role::Context });
    bench.act(Action::Obstruct { node: bench.node(20.0), is_added: false });
    bench.finish_jobs();
    assert!(matches!(bench.workspace.question(), Some(Question::Error { .. })));
    let document = bench.document();
    assert!(!document.is_stale() && document.case.obstructions.len() == 1 && document.can_redo());
}

#[test]
fn an_obstruction_that_a_removal_drops_is_announced_and_comes_back_with_undo() {
    let mut bench = Bench::new();
    bench.act(Action::Obstruct { node: bench.node(40.0), is_added: false });
    bench.act(Change::RemoveVessel(bench.node(39.0)));
    bench.finish_jobs();
    assert!(
        bench.document().case.obstructions.is_empty() && bench.workspace.status().starts_with("Dropped an obstruction")
    );
    bench.act(Action::Undo);
    bench.finish_jobs();
    assert!(bench.document().case.obstructions.len() == 1 && bench.document().case.unapplied.is_empty());
}

#[test]
fn a_new_name_is_not_drawn_again() {
    let mut bench = Bench::new();
    let meshes = bench.document().prepared.meshes.clone();
    bench.act(Change::rename(0.into(), "Trunk"));
    bench.finish_jobs();
    assert!(
        bench.document().case.analysis.names.find("Trunk").is_some()
            && Arc::ptr_eq(&meshes, &bench.document().prepared.meshes)
    );
}

#[test]
fn edits_made_during_a_slow_open_are_asked_about() {
    for was_given_up_before in [false, true] {
        let mut bench = Bench::new();
        if was_given_up_before {
            bench.label("given up");
        }
        bench.open("b.coraxis");
        if was_given_up_before {
            bench.act(Action::Reply(Reply::No));
        }
        bench.label("while it opens");
        bench.settle();
        assert!(matches!(bench.workspace.question(), Some(Question::Unsaved(LeaveRequest::Show(_)))));
        let work = bench.work();
        assert_eq!(bench.copies(), [work.as_str()]);
        bench.act(Action::Reply(Reply::Yes));
        bench.settle();
        assert_eq!(work_in_file(&bench.path("a.coraxis")), Some(work));
        assert!(bench.document().title() == "b" && bench.copies().is_empty());
    }
}

#[test]
fn a_recovered_copy_stays_until_the_case_is_saved() {
    let mut bench = Bench::new();
    bench.label("unsaved");
    bench.settle();
    let work = bench.work();
    for jobs_run in [0, 1, 1] {
        bench.crash();
        assert!(matches!(bench.workspace.question(), Some(Question::Recover(_))));
        bench.act(Action::Reply(Reply::Yes));
        (0..jobs_run).for_each(|_| bench.run(0));
        assert!(bench.copies() == [work.as_str()] && bench.second_window().question().is_none());
    }
    assert!(bench.work() == work && bench.document().has_unsaved_work());
    bench.choose(FilePurpose::Save, "no such folder/c.coraxis");
    bench.settle();
    assert_eq!(bench.copies(), [work.as_str()]);
    bench.choose(FilePurpose::Save, "c.coraxis");
    bench.settle();
    assert_eq!(bench.path("home/recovery").read_dir().unwrap().count(), 0);
}

#[test]
fn a_failed_autosave_is_tried_again() {
    let mut bench = Bench::new();
    std::fs::write(bench.path("home/recovery"), "in the way of the folder").unwrap();
    bench.label("unsaved");
    bench.settle();
    assert!(bench.workspace.status().starts_with("No recovery copy") && bench.queued(JobKind::Autosave).is_none());
    std::fs::remove_file(bench.path("home/recovery")).unwrap();
    bench.wait(recovery::RETRY_S);
    bench.fail(bench.queued(JobKind::Autosave).unwrap());
    bench.settle();
    assert!(bench.copies() == [bench.work()] && bench.workspace.status().is_empty());
}

#[test]
fn an_added_extension_replaces_no_file_unasked() {
    let study = &include_bytes!("../../../tests/fixtures/stents-v6.coraxis")[..];
    for (purpose, name, earlier) in [
        (FilePurpose::Save, "b.coraxis", study),
        (FilePurpose::Report, "b.pdf", b"%PDF-1.7"),
    ] {
        let mut bench = Bench::new();
        std::fs::write(bench.path(name), earlier).unwrap();
        let is_replaced = |bench: &Bench| std::fs::read(bench.path(name)).unwrap() != earlier;
        for reply in [Reply::Dismiss, Reply::Yes] {
            bench.choose(purpose, "b");
            bench.finish_jobs();
            assert!(matches!(bench.workspace.question(), Some(Question::Replace { .. })) && !is_replaced(&bench));
            bench.act(Action::Reply(reply));
        }
        bench.finish_jobs();
        assert!(is_replaced(&bench));
        // The system's dialog has asked about this very name.
        bench.choose(purpose, name);
        assert!(bench.workspace.question().is_none() && bench.queued(JobKind::Write).is_some());
    }
}

#[test]
fn saves_land_in_the_order_in_which_they_were_asked_for() {
    let mut bench = Bench::new();
    for text in ["older", "newer"] {
        bench.label(text);
        bench.act(AppCommand::Save);
    }
    while let Some(newest) = bench.queued(JobKind::Write) {
        bench.run(newest);
    }
    assert!(work_in_file(&bench.path("a.coraxis")) == Some(bench.work()) && !bench.document().has_unsaved_work());
}

#[test]
fn an_end_without_asking_leaves_a_copy_and_one_that_was_agreed_to_leaves_none() {
    let mut bench = Bench::new();
    bench.label("a moment ago");
    bench.workspace.close();
    assert_eq!(bench.copies(), [bench.work()]);

    bench.act(AppCommand::Quit);
    assert_eq!(bench.workspace.take_effects(), []);
    bench.act(Action::Reply(Reply::No));
    assert_eq!(bench.workspace.take_effects(), [Effect::Close]);
    bench.workspace.close();
    assert!(bench.copies().is_empty());
}

#[test]
fn a_study_that_is_saved_over_while_it_opens_is_read_again() {
    let mut bench = Bench::new();
    bench.open("a.coraxis");
    bench.label("newer");
    bench.settle();
    bench.act(Action::Reply(Reply::Yes));
    bench.settle();
    assert_eq!(bench.document().study().label, "newer");
    assert!(!bench.document().can_undo(), "it was not opened again");
}

#[test]
fn leaving_waits_for_a_save_that_was_undone_meanwhile() {
    let mut bench = Bench::new();
    bench.label("undone");
    bench.act(AppCommand::Save);
    bench.act(Action::Undo);
    bench.act(AppCommand::Quit);
    assert!(bench.workspace.take_effects().is_empty());
    bench.finish_jobs();
    assert!(matches!(bench.workspace.question(), Some(Question::Unsaved(LeaveRequest::Quit))));
}

#[test]
fn a_report_asks_for_a_missing_label_once_and_is_named_after_it() {
    let mut bench = Bench::new();
    bench.label(" ");
    bench.act(AppCommand::ChooseFile(FilePurpose::Report));
    assert!(
        matches!(bench.workspace.question(), Some(Question::CaseLabel(_))) && bench.workspace.take_effects().is_empty()
    );
    bench.act(Action::Reply(Reply::Type("../Case 7: LAD".into())));
    bench.act(Action::Reply(Reply::Yes));
    bench.act(AppCommand::ChooseFile(FilePurpose::Report));
    assert!(bench.workspace.question().is_none() && bench.workspace.take_effects().len() == 2);
    let name = FilePurpose::Report.suggested_name(&bench.document().study().label);
    assert!(name.starts_with("Case-7-LAD-2") && name.ends_with(".pdf"), "{name}");
}

#[test]
fn the_files_that_are_being_opened_are_shown_only_until_that_ends_or_is_cancelled() {
    for is_cancelled in [false, true] {
        let mut bench = Bench::new();
        let mesh = &bench.document().study().inputs.raw[0].source.mesh;
        let vertices = mesh.vertices.iter().map(|at| format!("v {} {} {}\n", at.x, at.y, at.z));
        let faces = mesh
            .triangles
            .iter()
            .map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
        std::fs::write(bench.path("arteries.obj"), vertices.chain(faces).collect::<String>()).unwrap();
        bench.open("arteries.obj");
        assert!(bench.workspace.preview().is_none());
        bench.queue.take().into_iter().for_each(|(_, task)| task.run());
        assert!(bench.workspace.preview().is_some());
        is_cancelled.then(|| bench.act(AppCommand::CancelWork));
        bench.wait(0.0);
        assert!(bench.workspace.preview().is_none());
        assert_eq!(bench.document().path.is_some(), is_cancelled);
    }
}
