//! Seeded sequences of actions, slow jobs, failures and crashes. Nothing that the user did may be lost. The checks look
//! only at what is on the screen and on the disk.

use std::collections::BTreeSet;

use coraxis_analysis::case::Change;
use coraxis_analysis::phantom::fixtures::analyse;
use coraxis_analysis::study::Role;
use coraxis_export::json::result_without_timings as result;

use super::bench::{Bench, work_in, work_in_file};
use crate::workspace::document::DocumentId;
use crate::workspace::{Action, AppCommand, Effect, FilePurpose, Question, Reply};

const FILES: [&str; 3] = ["a.coraxis", "b.coraxis", "c.coraxis"];

struct User {
    bench: Bench,
    random: fastrand::Rng,
    /// The work for which the user last chose "Don't save".
    declined: Option<String>,
    /// Whether the open case's unsaved work has been seen in a recovery copy.
    was_copied: bool,
    /// The situations that the sequences have reached, so that the test cannot pass by doing nothing.
    seen: BTreeSet<&'static str>,
}

/// The open case before a step.
struct Before {
    id: DocumentId,
    work: String,
    steps: Vec<String>,
    is_as_opened_or_saved: bool,
}

impl User {
    fn before(&self) -> Option<Before> {
        let document = self.bench.workspace.document()?;
        let steps = document.history.steps().iter().map(work_in).collect();
        let (id, work) = (document.id, self.bench.work());
        Some(Before {
            id,
            is_as_opened_or_saved: self.is_on_disk(&work),
            work,
            steps,
        })
    }

    fn is_on_disk(&self, work: &str) -> bool {
        FILES
            .iter()
            .any(|name| work_in_file(&self.bench.path(name)).as_deref() == Some(work))
    }

    fn edit(&mut self) {
        let tree = self.bench.document().case.analysis.tree();
        if tree.is_empty() {
            return self.bench.act(Change::DiscardCorrections);
        }
        let node = self.random.usize(..tree.nodes.len()).into();
        let action = match self.random.u8(..11) {
            9 => Change::AddBypass(node).into(),
            10 => Change::ChoosePlan(coraxis_analysis::study::PlanId::ALL[self.random.usize(..2)]).into(),
            0 | 1 => Action::Obstruct { node, is_added: self.random.bool() },
            8 => Change::AddStent(coraxis_analysis::figures::Stretch { ends: [node, tree.stepped(node, 20)] }).into(),
            2 => Change::RemoveVessel(node).into(),
            3 => Change::MoveRoot(node).into(),
            4 => Change::Label {
                branch: tree.nodes[node].branch,
                text: self.random.u32(..).to_string(),
            }
            .into(),
            // Nothing is left to analyse, so the update fails.
            5 => Change::SetRole { input: 0.into(), role: Role::Context }.into(),
            _ => Change::SetCaseLabel(self.random.u32(..).to_string()).into(),
        };
        self.bench.act(action);
    }

    fn reply(&mut self) {
        let reply = [Reply::Yes, Reply::Yes, Reply::No, Reply::Dismiss]
            .into_iter()
            .nth(self.random.usize(..4))
            .unwrap();
        match (self.bench.workspace.question(), &reply) {
            (Some(Question::Unsaved(_)), Reply::No) => self.declined = Some(self.bench.work()),
            (Some(Question::Recover(_)), Reply::Yes) => _ = self.seen.insert("recover"),
            _ => {}
        }
        self.bench.act(Action::Reply(reply));
    }

    /// Takes one random step. Returns whether it was a new edit, the only kind of step that may drop the redo history.
    fn step(&mut self) -> bool {
        let (bench, file) = (&mut self.bench, FILES[self.random.usize(..3)]);
        let queued = bench.queue.borrow().len();
        match self.random.u8(..24) {
            0..=6 if queued > 0 => bench.run(self.random.usize(..queued)),
            7 if queued > 0 => bench.fail(self.random.usize(..queued)),
            8 | 9 => bench.wait(self.random.f64() * 4.0),
            _ if bench.workspace.question().is_some() => self.reply(),
            10 | 11 => bench.open(file),
            _ if bench.workspace.document().is_none() => bench.open(FILES[0]),
            12 | 13 => bench.act(Action::Undo),
            14 => bench.act(Action::Redo),
            15 | 16 => bench.act(AppCommand::CancelWork),
            17 => bench.act(AppCommand::Save),
            18 => bench.choose(FilePurpose::Save, if self.random.bool() { "c" } else { "missing/c.coraxis" }),
            19 => bench.act(AppCommand::Quit),
            _ => {
                self.edit();
                return true;
            }
        }
        false
    }

    fn check(&mut self, before: Option<Before>, was_edit: bool) {
        let mut has_quit = false;
        for effect in self.bench.workspace.take_effects() {
            match effect {
                Effect::ChooseFile(purpose) => self.bench.choose(purpose, "c"),
                _ => has_quit = true,
            }
        }
        let (Some(before), Some(document)) = (before, self.bench.workspace.document()) else {
            return;
        };
        if document.id != before.id || has_quit {
            let is_safe = before.is_as_opened_or_saved || self.is_on_disk(&before.work);
            assert!(
                is_safe || self.declined.as_ref() == Some(&before.work),
                "a case was left with work that was not given up"
            );
            self.seen.insert(if is_safe { "left saved" } else { "left unsaved" });
            self.was_copied = false;
        } else if !was_edit {
            let steps: Vec<String> = document.history.steps().iter().map(work_in).collect();
            assert!(before.steps.iter().all(|step| steps.contains(step)), "a step of the history is gone");
        }
        if has_quit {
            self.bench.finish_jobs();
            self.bench.workspace.close();
            return self.restart();
        }
        let copies = self.bench.copies();
        if !document.has_unsaved_work() {
            self.was_copied = false;
        } else if copies.contains(&self.bench.work()) {
            self.was_copied |= document.id == before.id && self.bench.workspace.recovery.copied_study.is_some();
        }
        assert!(!self.was_copied || !copies.is_empty(), "the recovery copy of unsaved work is gone");
    }

    fn restart(&mut self) {
        self.bench.crash();
        self.was_copied = false;
    }

    /// Checks that, once all jobs succeed, the screen shows the current study and all of the work is on the disk.
    fn check_at_rest(&mut self) {
        let before = self.before();
        self.bench.finish_jobs();
        self.check(before, false);
        self.bench.settle();
        let Some(document) = self.bench.workspace.document() else {
            return;
        };
        let work = self.bench.work();
        assert!(
            !document.is_stale()
                && result(&document.case.clone().with_opening_notices([]))
                    == result(&analyse(document.study().clone()).with_pressure(true))
        );
        assert!(!document.has_unsaved_work() || self.bench.copies().contains(&work), "unsaved work has no copy");
        self.seen
            .insert(if document.has_unsaved_work() { "rest unsaved" } else { "rest saved" });
    }
}

#[test]
fn nothing_the_user_did_is_ever_lost() {
    let seeds = std::env::var("CORAXIS_SEEDS").map_or(32, |count| count.parse().unwrap());
    let mut seen = BTreeSet::new();
    for seed in 0..seeds {
        println!("seed {seed}");
        let random = fastrand::Rng::with_seed(seed);
        let mut user = User {
            bench: Bench::new(),
            random,
            declined: None,
            was_copied: false,
            seen,
        };
        for _ in 0..4 {
            for _ in 0..50 {
                let before = user.before();
                let was_edit = user.step();
                user.check(before, was_edit);
            }
            if user.random.bool() {
                user.check_at_rest();
            }
            if user.random.bool() {
                user.restart();
            }
        }
        seen = user.seen;
    }
    assert_eq!(seen, BTreeSet::from(["left saved", "left unsaved", "recover", "rest saved", "rest unsaved"]));
}
