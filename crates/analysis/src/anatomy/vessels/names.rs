//! The name under which each branch is shown. It follows from the vessel's kind and the user's labels, and is read back
//! only to find a branch whose name the user has typed.

use std::collections::BTreeSet;

use coraxis_geometry::ids;
use coraxis_geometry::ids::IdVec;
use coraxis_import::notice::{Notice, NoticeKind};
use glam::DVec3;

use super::edits::Label;
use super::recognition::Vessels;
use crate::axis::{AnchorIndex, BranchId, NodeId};
use crate::unapplied::{EditKind, UnappliedEdit};

/// The most names that a notice lists; a longer list would not be read.
const MAX_LISTED: usize = 8;

/// A unique name for each branch.
pub struct Names {
    texts: IdVec<BranchId, String>,
    is_labelled: IdVec<BranchId, bool>,
    pub notices: Vec<Notice>,
    pub unapplied: Vec<UnappliedEdit>,
}

impl std::ops::Index<BranchId> for Names {
    type Output = str;

    fn index(&self, branch: BranchId) -> &str {
        &self.texts[branch]
    }
}

impl Names {
    /// Later labels overrule earlier ones.
    pub fn new(vessels: &Vessels, anchor_index: &AnchorIndex, labels: &[Label]) -> Self {
        let tree = &vessels.tree;
        let mut table = NameTable {
            texts: ids::filled(String::new(), tree.branches.len()),
            taken: BTreeSet::new(),
            clashes: Vec::new(),
        };
        let (mut is_labelled, mut unapplied) = (ids::filled(false, tree.branches.len()), Vec::new());
        for label in labels.iter().rev() {
            match anchor_index.node(tree, &label.at).map(|node| tree.nodes[node].branch) {
                Ok(branch) if is_labelled[branch] => {
                    unapplied.push(UnappliedEdit::new(
                        EditKind::Label,
                        label.at.position,
                        "its vessel has a later name",
                    ));
                }
                Ok(branch) => {
                    is_labelled[branch] = true;
                    table.assign(branch, &label.text);
                }
                Err(miss) => unapplied.push(miss.to_unapplied(EditKind::Label, &label.at)),
            }
        }
        for (branch, kind) in tree
            .branches
            .keys()
            .filter_map(|branch| Some((branch, vessels.kind(branch)?)))
        {
            table.assign(branch, &kind.to_string());
        }
        for graft in &vessels.grafts {
            let target = |&landing: &NodeId| {
                let mut way =
                    std::iter::successors(Some(tree.nodes[landing].branch), |&branch| tree.branches[branch].parent);
                way.find_map(|branch| vessels.kind(branch)).map(String::from)
            };
            let mut parts = vec![graft.conduit.abbreviation().to_owned()];
            parts.extend(graft.landings.iter().filter_map(target));
            parts.dedup();
            let name = parts.join("-");
            // Two grafts to one vessel share a name, but the user did not cause that clash, so it is not reported.
            let clashes = table.clashes.len();
            table.assign(graft.branch, &name);
            table.clashes.truncate(clashes);
        }
        // The rest are named after their parent and numbered among its unnamed branches, so a label renumbers none.
        for parent in std::iter::once(None).chain(tree.branches.keys().map(Some)) {
            for (place, twig) in vessels.unnamed_sides(parent).enumerate() {
                let name = Self::of_twig(parent.map(|parent| table.texts[parent].as_str()), place);
                table.assign(twig, &name);
            }
        }
        let notices = doubt_notice(vessels, &table.texts)
            .into_iter()
            .chain(table.clash_notice(vessels))
            .collect();
        Self { texts: table.texts, is_labelled, notices, unapplied }
    }

    /// The name of an unnamed branch, such as `D1.2`, or `T1` with no parent. `place` counts from 0.
    pub fn of_twig(parent_name: Option<&str>, place: usize) -> String {
        let number = place + 1;
        parent_name.map_or_else(|| format!("T{number}"), |parent| format!("{parent}.{number}"))
    }

    pub fn is_labelled(&self, branch: BranchId) -> bool {
        self.is_labelled[branch]
    }

    /// Whether two vessels lay claim to a name, so that one of them got a number.
    pub fn is_shared(&self, name: &str) -> bool {
        self.texts.iter().any(|text| *text == format!("{name} (2)")) && self.texts.iter().any(|text| text == name)
    }

    /// The branch with this name. Case is ignored if no name matches exactly.
    pub fn find(&self, typed: &str) -> Option<BranchId> {
        self.texts
            .position(|text| text == typed)
            .or_else(|| self.texts.position(|text| text.eq_ignore_ascii_case(typed)))
    }

    /// A notice that lists the vessels whose standard name the user's corrections changed, except those that
    /// `is_chosen` accepts. Vessels are matched between the two trees by their middle nodes.
    pub fn changes(
        (before, index_before): (&Vessels, &AnchorIndex),
        (after, index_after): (&Vessels, &AnchorIndex),
        is_chosen: impl Fn(BranchId) -> bool,
    ) -> Option<Notice> {
        let (old_names, new_names) = (Self::new(before, index_before, &[]), Self::new(after, index_after, &[]));
        let mut branches: Vec<BranchId> = before.tree.branches.keys().collect();
        branches.sort_by_key(|&branch| (before.is_twig(branch), before.groups[branch], before.tree.origin(branch)));
        let (mut changes, mut places) = (Vec::new(), Vec::new());
        for old in branches {
            let anchor = index_before.anchor(&before.tree, before.tree.branches[old].nodes.middle());
            let Ok(node) = index_after.node(&after.tree, &anchor) else {
                continue;
            };
            let new = after.tree.nodes[node].branch;
            if old_names[old] != new_names[new] && !is_chosen(new) {
                changes.push(format!("{} is now {}", &old_names[old], &new_names[new]));
                places.push(anchor.position);
            }
        }
        let rest = changes.split_off(changes.len().min(MAX_LISTED));
        changes.extend((!rest.is_empty()).then(|| format!("and {} more", rest.len())));
        let message = format!("Your corrections changed other vessels' names: {}.", changes.join(", "));
        (!changes.is_empty()).then(|| Notice::new(NoticeKind::VesselsRenamed, message).at(places))
    }
}

/// The names given out so far.
struct NameTable {
    texts: IdVec<BranchId, String>,
    taken: BTreeSet<String>,
    /// The branches whose name was already in use, and so got a number.
    clashes: Vec<BranchId>,
}

impl NameTable {
    /// Names a branch, unless it already has a name. A number is appended if the name is in use.
    fn assign(&mut self, branch: BranchId, name: &str) {
        if self.texts[branch].is_empty() {
            let mut choices = std::iter::once(name.to_owned()).chain((2..).map(|copy| format!("{name} ({copy})")));
            self.texts[branch] = choices
                .find(|choice| self.taken.insert(choice.clone()))
                .unwrap_or_default();
            self.clashes.extend((self.texts[branch] != name).then_some(branch));
        }
    }

    fn clash_notice(&self, vessels: &Vessels) -> Option<Notice> {
        let names: Vec<&str> = self
            .clashes
            .iter()
            .take(MAX_LISTED)
            .map(|&branch| self.texts[branch].as_str())
            .collect();
        let message = format!("A name that you gave was in use. Its earlier bearer is now {}.", names.join(", "));
        let places = self.clashes.iter().map(|&branch| middle(vessels, branch));
        (!names.is_empty()).then(|| Notice::new(NoticeKind::VesselsRenamed, message).at(places))
    }
}

fn middle(vessels: &Vessels, branch: BranchId) -> DVec3 {
    vessels.tree.nodes[vessels.tree.branches[branch].nodes.middle()].position
}

/// A notice of the side branches whose names are uncertain. A doubtful trunk is more serious, and has its own notice.
fn doubt_notice(vessels: &Vessels, texts: &IdVec<BranchId, String>) -> Option<Notice> {
    let tree = &vessels.tree;
    let doubtful: Vec<BranchId> = tree
        .branches
        .keys()
        .filter(|&branch| vessels.is_doubtful(branch) && !vessels.is_trunk(branch))
        .collect();
    let names: Vec<&str> = doubtful.iter().map(|&branch| texts[branch].as_str()).collect();
    let places = doubtful.iter().map(|&branch| middle(vessels, branch));
    let message = format!("These names are uncertain: {}.", names.join(", "));
    (!doubtful.is_empty()).then(|| Notice::new(NoticeKind::DoubtfulNames, message).at(places))
}
