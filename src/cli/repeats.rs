//! Keeps a command that is run again on the study that it saved from making its corrections twice.
//!
//! A correction may change the vessels' names, so its words can mean another vessel the second time. They are therefore
//! also read against the study as it may have been before.

use coraxis_analysis::case::{Case, Change};
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::study::{Edits, Study};
use coraxis_geometry::progress::Progress;
use coraxis_import::notice::{Notice, NoticeKind};

use super::failure::Failure;
use super::terminal::print_stderr;

/// Each step back takes an analysis of the topology.
const MAX_COMMANDS_BACK: usize = 5;

/// What an option means in an analysis; `None` if that has no need of it.
type Reading = Result<Option<Change>, Failure>;

pub struct Request<'a> {
    option: &'static str,
    read: Box<dyn Fn(&Analysis) -> Reading + 'a>,
}

impl<'a> Request<'a> {
    pub fn new(option: &'static str, read: impl Fn(&Analysis) -> Reading + 'a) -> Self {
        Self { option, read: Box::new(read) }
    }
}

/// Applies the requests that the study does not hold yet. `undo_all` takes their kinds of correction out of its edits, and
/// `undo_command` only as many of the latest as the command makes.
pub fn apply_new(
    mut case: Case,
    requests: &[Request],
    undo_all: fn(&mut Edits),
    undo_command: impl Fn(&mut Edits),
    progress: &Progress,
) -> Result<Case, Failure> {
    if requests.is_empty() {
        return Ok(case);
    }
    let undone = |study: &Study, undo: &dyn Fn(&mut Edits)| {
        let mut before = study.clone();
        undo(&mut before.edits);
        (before.edits != study.edits).then_some(before)
    };
    let mut earlier: Vec<Study> =
        std::iter::successors(undone(&case.study, &undo_command), |study| undone(study, &undo_command))
            .take(MAX_COMMANDS_BACK)
            .chain(undone(&case.study, &undo_all))
            .collect();
    earlier.dedup_by(|a, b| a.edits == b.edits);
    let earlier = earlier
        .into_iter()
        .map(|study| Ok(case.with_study(study, progress)?.analysis))
        .collect::<Result<Vec<_>, Failure>>()?;
    let mut changes = Vec::new();
    for Request { option, read } in requests {
        let was_made = earlier.iter().any(|earlier| {
            read(earlier).is_ok_and(|change| change.is_some_and(|change| change.is_made(earlier, &case.study)))
        });
        let now = if was_made {
            read(&case.analysis).unwrap_or_default()
        } else {
            read(&case.analysis)?
        };
        match now.filter(|change| !change.is_made(&case.analysis, &case.study)) {
            None => print_stderr(&format!("a {option} is in effect already.")),
            Some(_) if was_made => {
                let message = format!(
                    "A {option} is in the study already, and its name now means another vessel, which was left alone. To correct \
                     that one too, name it by a point, or use the window."
                );
                case = case.with_notice(Notice::new(NoticeKind::NamesAnotherVessel, message));
            }
            Some(change) => changes.push(change),
        }
    }
    changes
        .iter()
        .for_each(|change| log::info!("change: {}", change.name_for_log()));
    Ok(case.with_changes(changes, progress)?)
}
