//! Gives the skeleton a direction: sets the aorta aside, finds the ostia, cuts the loops, and joins or leaves out
//! detached fragments. The user's edits overrule each of these, and any edit that finds no place is handed back.

mod aorta;
mod edits;
mod fragments;
mod loops;
mod ostia;
mod piece;
mod plausibility;
mod pruning;
mod rejoin;
mod remarks;
#[cfg(test)]
mod tests;
mod trunk;

use glam::DVec3;

pub use edits::{Fate, FlowEdits, FragmentChoice};
pub use fragments::Fragment;
pub use loops::Cut;
pub use pruning::Heir;

use super::anchor::Anchor;
use super::forest::Forest;
use super::skeleton::{JointId, Skeleton};
use super::straighten::Straightened;
use super::survey::Survey;
use super::tree::Tree;
use crate::notice::{Notice, counted};
use crate::unapplied::{EditKind, Unapplied};
use remarks::Remarks;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// Each tree keeps the root from which it was traced.
    AsTraced,
    ByAnatomy,
}

#[derive(Default)]
pub struct Flow {
    /// Each branch continues into its main child; naming regroups them.
    pub tree: Tree,
    pub survey: Survey,
    pub cuts: Vec<Cut>,
    pub fragments: Vec<Fragment>,
    pub heirs: Vec<Heir>,
    pub notices: Vec<Notice>,
    pub unapplied: Vec<Unapplied>,
}

/// `base` is the centre of the ventricle's base, near which the ostia lie.
pub fn direct(axis: &Straightened, base: Option<DVec3>, edits: &FlowEdits, rule: Rule) -> Flow {
    match rule {
        Rule::AsTraced => as_traced(axis, edits),
        Rule::ByAnatomy => by_anatomy(axis, base, edits),
    }
}

impl Flow {
    /// Without arteries no edit has a place.
    pub fn without_arteries(edits: &FlowEdits) -> Self {
        let unapplied = edits
            .anchors()
            .map(|(kind, anchor)| Unapplied::new(kind, anchor.position, "there are no arteries"));
        Self { unapplied: unapplied.collect(), ..Self::default() }
    }
}

fn as_traced(axis: &Straightened, edits: &FlowEdits) -> Flow {
    let (mut skeleton, mut roots, mut remarks) = (axis.skeleton.clone(), axis.origins.clone(), Remarks::default());
    if roots.len() > 2 {
        let message =
            format!("The arteries are in {} pieces, and the paper's method roots each on its own.", roots.len());
        remarks.tell(
            Notice::new("extra-trees", message)
                .serious()
                .at(roots.iter().map(|&root| skeleton[root].position)),
        );
    }
    for (kind, anchor) in edits
        .anchors()
        .filter(|(kind, _)| matches!(kind, EditKind::Cut | EditKind::Fragment))
    {
        remarks.pass_over(kind, anchor, "the paper's method neither moves cuts nor joins pieces");
    }
    let survey = Survey::new(&skeleton, &roots);
    pruning::remove_chosen(&mut skeleton, &mut roots, &survey, &edits.removed, &mut remarks);
    let Remarks { notices, unapplied } = remarks;
    Flow {
        tree: Tree::from_skeleton(&skeleton, &roots),
        survey,
        notices,
        unapplied,
        ..Flow::default()
    }
}

fn by_anatomy(axis: &Straightened, base: Option<DVec3>, edits: &FlowEdits) -> Flow {
    let (mut skeleton, mut remarks) = (axis.skeleton.clone(), Remarks::default());
    let mut heirs = pruning::drop_stubs(&mut skeleton, &[]);
    let on_aorta = aorta::set_aside(&mut skeleton, &axis.wide_balls, &mut remarks);
    let mut open_links = loops::open_at_narrowest(&mut skeleton);

    let has_aorta = !on_aorta.is_empty();
    let mut roots = if has_aorta {
        on_aorta
    } else {
        ostia::find(&mut skeleton, &mut open_links, base, &mut remarks)
    };
    let fragments = fragments::resolve(&mut skeleton, &mut roots, &axis.surface, &edits.fragments, &mut remarks);
    if !has_aorta && fragments.iter().any(|fragment| fragment.fate == Fate::Bridged) {
        ostia::reconsider(&skeleton, &mut roots, base);
    }
    move_roots(&skeleton, &mut roots, &edits.roots, &mut remarks);

    let cuts = loops::settle(&mut skeleton, &roots, open_links, &edits.cuts, &mut remarks);
    for cut in cuts.iter().filter(|cut| cut.chosen_at.is_none()) {
        heirs.extend(rejoin::rejoin(&mut skeleton, &roots, cut.link, &axis.surface));
    }
    if !cuts.is_empty() {
        let message =
            format!("Vessels touch and form {}; cut each at its most likely contact.", counted(cuts.len(), "loop"));
        remarks.tell(Notice::new("loops-cut", message).at(cuts.iter().map(|cut| cut.position)));
    }

    let survey = Survey::new(&skeleton, &roots);
    pruning::remove_chosen(&mut skeleton, &mut roots, &survey, &edits.removed, &mut remarks);
    heirs.extend(pruning::drop_stubs(&mut skeleton, &roots));
    debug_assert!(skeleton.is_consistent(), "links are not mutual");
    let Remarks { notices, unapplied } = remarks;
    Flow {
        tree: Tree::from_skeleton(&skeleton, &roots),
        survey,
        cuts,
        fragments,
        heirs,
        notices,
        unapplied,
    }
}

/// Of several in one tree the last counts.
fn move_roots(skeleton: &Skeleton, roots: &mut [JointId], chosen: &[Anchor], remarks: &mut Remarks) {
    if chosen.is_empty() {
        return;
    }
    let (survey, forest, found) = (Survey::new(skeleton, roots), Forest::new(skeleton, roots), roots.to_vec());
    for anchor in chosen {
        let Some(joint) = remarks.locate(&survey, EditKind::Root, anchor) else {
            continue;
        };
        match found
            .iter()
            .position(|&root| forest.upstream(joint).last() == Some(root))
        {
            Some(tree) => roots[tree] = joint,
            None => remarks.pass_over(EditKind::Root, anchor, "its vessel is left out"),
        }
    }
}
