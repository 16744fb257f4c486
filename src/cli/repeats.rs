//! Keeps a command that is run again on the study that it saved from making its corrections twice.
//!
//! A correction may change the vessels' names, so its words can mean another vessel the second time. They are therefore
//! also read against the study as it was without such corrections.

use coraxis_analysis::axis::{Anchor, BranchId, JointId, NodeId};
use coraxis_analysis::case::{Case, Change};
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::study::{Edits, Study};
use coraxis_geometry::progress::Progress;
use coraxis_import::notice::{Notice, NoticeKind};

use super::failure::Failure;
use super::terminal::print_stderr;

/// Less than the distance between two nodes.
const SAME_PLACE_MM: f64 = 0.2;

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

/// Applies the requests that the study does not hold yet. `undo` takes their kinds of correction out of its edits.
pub fn apply_new(
    mut case: Case,
    requests: &[Request],
    undo: fn(&mut Edits),
    progress: &Progress,
) -> Result<Case, Failure> {
    if requests.is_empty() {
        return Ok(case);
    }
    let (mut earlier, mut changes) = (case.study.clone(), Vec::new());
    undo(&mut earlier.edits);
    let earlier = case.with_study(earlier, progress)?.analysis;
    for Request { option, read } in requests {
        let was_made =
            read(&earlier).is_ok_and(|change| change.is_some_and(|change| is_made(&change, &earlier, &case.study)));
        let now = if was_made {
            read(&case.analysis).unwrap_or_default()
        } else {
            read(&case.analysis)?
        };
        match now.filter(|change| !is_made(change, &case.analysis, &case.study)) {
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

/// Whether a study holds a change that refers to `analysis`.
pub fn is_made(change: &Change, analysis: &Analysis, Study { edits, obstructions, .. }: &Study) -> bool {
    let is_at_joint = |at: &Anchor, joint: JointId| {
        analysis
            .topology
            .anchor_index
            .anchor_of(joint)
            .is_some_and(|own| own.position.distance(at.position) < SAME_PLACE_MM)
    };
    let is_at = |at: &Anchor, node: NodeId| is_at_joint(at, analysis.tree().nodes[node].joint);
    let is_on = |at: &Anchor, branch: BranchId| {
        analysis
            .resolve(at)
            .is_ok_and(|node| analysis.tree().nodes[node].branch == branch)
    };
    match *change {
        Change::AddObstruction(node) => obstructions.iter().any(|at| is_at(at, node)),
        Change::AddIdleObstruction(joint) => obstructions.iter().any(|at| is_at_joint(at, joint)),
        // A later root may have overruled it.
        Change::MoveRoot(node) => {
            let same_tree = |at: &&Anchor| {
                analysis
                    .resolve(at)
                    .is_ok_and(|other| analysis.tree().upstream(other).last() == analysis.tree().upstream(node).last())
            };
            edits
                .flow
                .roots
                .iter()
                .rfind(same_tree)
                .is_some_and(|at| is_at(at, node))
        }
        Change::MoveCut(node) => edits.flow.cuts.iter().any(|at| is_at(at, node)),
        Change::RemoveVessel(node) => edits.flow.removed.iter().any(|at| is_at(at, node)),
        Change::SetGraft { node, is_graft } => edits
            .flow
            .grafts
            .iter()
            .any(|edit| edit.is_graft == is_graft && is_at(&edit.at, node)),
        Change::SetVein { joint, is_vein } => edits
            .flow
            .veins
            .iter()
            .any(|edit| edit.is_vein == is_vein && is_at_joint(&edit.at, joint)),
        Change::Continue(branch) => edits.vessels.continuations.iter().any(|at| is_on(at, branch)),
        Change::Identify { branch, kind } => edits
            .vessels
            .identified
            .iter()
            .any(|edit| Some(edit.kind) == kind && is_on(&edit.at, branch)),
        Change::Label { branch, ref text } => edits
            .labels
            .iter()
            .any(|edit| edit.text == text.trim() && is_on(&edit.at, branch)),
        _ => false,
    }
}
