//! From a directed tree to its vessels.

use glam::DVec3;

use super::chart::{Chart, Ventricle};
use super::edits::VesselEdits;
use super::kind::{Dominance, Group, VesselKind};
use super::register::{Identity, Register, Registered};
use super::trunks::Trunks;
use super::{inferior, sides, without_wall};
use crate::axis::{BranchId, Survey, Tree};
use crate::ids::IdVec;
use crate::notice::Notice;
use crate::unapplied::Unapplied;

/// A left main is seldom longer; a longer one is more likely an LAD whose circumflex was mistaken.
const LONGEST_SURE_LEFT_MAIN_MM: f64 = 30.0;
/// An LAD that ends above this height may be a diagonal.
const LEAST_SURE_LAD_HEIGHT: f64 = 0.5;

#[derive(Default)]
pub struct Vessels {
    /// The nodes of the directed tree, regrouped and renumbered so that each vessel is one branch.
    pub tree: Tree,
    identities: IdVec<BranchId, Identity>,
    pub groups: IdVec<BranchId, Group>,
    pub dominance: Option<Dominance>,
    /// From the long axis towards the anterior groove.
    pub groove: Option<DVec3>,
    pub notices: Vec<Notice>,
    pub unapplied: Vec<Unapplied>,
}

impl Vessels {
    pub fn recognise(directed: &Tree, survey: &Survey, ventricle: Option<Ventricle>, edits: &VesselEdits) -> Self {
        let mut register = Register::new(directed, survey, edits);
        if directed.is_empty() {
            return Self { unapplied: register.finish().unapplied, ..Self::default() };
        }
        let mut chart = Chart::new(directed, ventricle);
        let mut trunks = Trunks::find(&mut chart, &register);
        let notice = if ventricle.is_some() {
            one_tree_notice(&trunks)
        } else {
            Some(without_wall::notice(directed))
        };

        sides::ramus(&chart, &mut trunks, &mut register);
        let inferior = inferior::find(&chart, &trunks);
        if !trunks.lm.is_empty() {
            register.add(VesselKind::LeftMain, &trunks.lm, chart.path_mm(&trunks.lm) > LONGEST_SURE_LEFT_MAIN_MM);
        }
        if let Some(&tip) = trunks.lad.last() {
            register.add(
                VesselKind::Lad,
                &trunks.lad,
                chart.heights[tip] < LEAST_SURE_LAD_HEIGHT || trunks.lcx.is_empty(),
            );
        }
        let lcx = inferior.left.divide(&chart, &trunks.lcx, &mut register);
        let rca = inferior.right.divide(&chart, &trunks.rca, &mut register);
        sides::diagonals_and_septals(&chart, &trunks.lad, &mut register);
        sides::marginals(&chart, lcx, &mut register);
        sides::right_branches(&chart, rca, &mut register);

        let Registered { tree, identities, unapplied } = register.finish();
        Self {
            groups: groups(&tree, &identities),
            tree,
            identities,
            dominance: inferior.dominance,
            groove: chart.groove(),
            notices: notice.into_iter().collect(),
            unapplied,
        }
    }

    /// `None` for a branch that anatomy has no name for.
    pub fn kind(&self, branch: BranchId) -> Option<VesselKind> {
        self.identities[branch].kind
    }

    /// Whether its kind is uncertain.
    pub fn is_doubtful(&self, branch: BranchId) -> bool {
        self.identities[branch].is_doubtful
    }

    pub fn find(&self, kind: VesselKind) -> Option<BranchId> {
        self.identities.position(|identity| identity.kind == Some(kind))
    }

    /// A side branch of no kind.
    pub fn is_twig(&self, branch: BranchId) -> bool {
        self.kind(branch).is_none() && self.tree.branches[branch].parent.is_some()
    }

    /// The side branches of no kind, from proximal to distal. Those of `None` start at a root.
    pub fn unnamed_sides(&self, parent: Option<BranchId>) -> impl Iterator<Item = BranchId> {
        self.tree
            .side_branches(parent)
            .into_iter()
            .filter(|&side| self.kind(side).is_none())
    }

    /// Whether it heads a group.
    pub fn is_main(&self, branch: BranchId) -> bool {
        self.kind(branch).and_then(VesselKind::heads).is_some()
    }
}

/// A main vessel claims its family. Parents come first, so one that hangs from another takes its own back.
fn groups(tree: &Tree, identities: &IdVec<BranchId, Identity>) -> IdVec<BranchId, Group> {
    let mut groups = crate::ids::filled(Group::Other, tree.branches.len());
    for (head, identity) in identities.iter_enumerated() {
        if let Some(group) = identity.kind.and_then(VesselKind::heads) {
            tree.family(head).for_each(|branch| groups[branch] = group);
        }
    }
    groups
}

fn one_tree_notice(trunks: &Trunks) -> Option<Notice> {
    let (has_left, has_right) = (!trunks.lad.is_empty() || !trunks.lcx.is_empty(), !trunks.rca.is_empty());
    let (present, absent) = if has_left { ("left", "right") } else { ("right", "left") };
    let message = format!(
        "Only the {present} coronary tree is present. It is given the {absent} one's muscle too, so its shares are too high."
    );
    (has_left != has_right).then(|| Notice::new("one-tree", message).serious())
}
