//! Runs the steps that identify the vessels of a directed tree, and holds their result.

use coraxis_geometry::ids::IdVec;
use coraxis_import::notice::{Notice, NoticeKind};
use glam::DVec3;
use rayon::prelude::*;

use super::branch_map::BranchMap;
use super::coordinates::CylindricalCoordinates;
use super::edits::{Naming, VesselEdits};
use super::fitted_ventricle::FittedVentricle;
use super::frame::Ventricle;
use super::grafts::{self, Graft};
use super::hypotheses::{self, RankedHypotheses, TRUNKS, TrunkConstraints};
use super::kind::{Dominance, Side, VesselGroup, VesselKind};
use super::name_hints::{self, NameHint};
use super::path_scores::PathFeatures;
use super::register::{RegisteredVessels, VesselIdentity, VesselRegister};
use super::trunks::Trunks;
use super::without_wall::{self, AssumedOrientation};
use super::{groove, inferior, ramus, side_branches, version_6};
use crate::anatomy::wall::LongAxis;
use crate::axis::{BranchId, NodeId, Tree};
use crate::topology::Topology;
use crate::unapplied::UnappliedEdit;

/// The files' names contradict the anatomy if the best hypothesis that ignores them scores this much more.
const CONTRADICTED_MARGIN: f64 = 25.0;

#[derive(Default)]
pub struct Vessels {
    /// The nodes of the directed tree, regrouped and renumbered so that each vessel is one branch.
    pub tree: Tree,
    identities: IdVec<BranchId, VesselIdentity>,
    pub groups: IdVec<BranchId, VesselGroup>,
    pub dominance: Option<Dominance>,
    pub is_mirrored: bool,
    pub naming: Naming,
    pub grafts: Vec<Graft>,
    /// A node on each trunk that differs in the second-best hypothesis; empty if there is no such hypothesis.
    pub second_best: Vec<(VesselKind, NodeId)>,
    /// The direction from the long axis to the anterior interventricular groove.
    pub anterior_groove: Option<DVec3>,
    pub notices: Vec<Notice>,
    pub unapplied: Vec<UnappliedEdit>,
}

impl Vessels {
    pub fn recognise(
        topology: &Topology,
        ventricle: Option<Ventricle>,
        named: &[NameHint],
        edits: &VesselEdits,
    ) -> Self {
        let (directed, scale) = (&topology.tree, topology.scale);
        let mut register = VesselRegister::new(directed, &topology.anchor_index, edits);
        if directed.native_roots().next().is_none() {
            return Self { unapplied: register.finish().unapplied, ..Self::default() };
        }
        let hints = name_hints::locate(directed, named);
        let known = trunk_constraints(&hints, &mut register);
        let (has_wall, wall_radius_mm) = (ventricle.is_some(), ventricle.and_then(|ventricle| ventricle.radius_mm()));
        let orientations = ventricle.map_or_else(
            || without_wall::orientations(directed, edits.naming),
            |ventricle| vec![AssumedOrientation { axis: ventricle.axis, cost: 0.0 }],
        );
        let shows_handedness = (has_wall || directed.native_roots().count() > 1) && !topology.has_veins;
        let rank = |axis: &LongAxis, radius_mm: Option<f64>, known: &TrunkConstraints| {
            hypotheses::rank(&PathFeatures::new(directed, axis, radius_mm, scale), known, shows_handedness, scale)
        };
        let worth =
            |(ranked, orientation): &(RankedHypotheses, AssumedOrientation)| ranked.best.score - orientation.cost;
        let tried = orientations
            .into_par_iter()
            .map(|orientation| (rank(&orientation.axis, wall_radius_mm, &known), orientation));
        let Some((mut ranked, orientation)) = tried.max_by(|a, b| worth(a).total_cmp(&worth(b))) else {
            return Self::default();
        };
        let is_contradicted = !hints.is_empty()
            && edits.identified.is_empty()
            && rank(&orientation.axis, wall_radius_mm, &TrunkConstraints::default())
                .best
                .score
                > ranked.best.score + CONTRADICTED_MARGIN;
        let (mut trunks, is_mirrored) = (Trunks::of(&ranked.best, directed, &register, scale), ranked.best.is_mirrored);
        let guess = ventricle
            .map_or_else(|| without_wall::left_axis(directed, &trunks, orientation.axis), |ventricle| ventricle.axis);
        let around = |axis: LongAxis, trunks: &Trunks| {
            CylindricalCoordinates::new(
                directed,
                axis,
                ventricle,
                [&trunks.lm, &trunks.lad, &trunks.lcx, &trunks.rca],
                is_mirrored,
            )
        };

        let dominance = match edits.naming {
            Naming::Version6 => version_6::name_branches(&around(guess, &trunks), &mut trunks, &mut register),
            Naming::Current => {
                // The trunks give the ventricle, and are then chosen again around it.
                let fitted = FittedVentricle::of(directed, &trunks, guess, scale);
                let again = rank(&fitted.axis, Some(fitted.radius_mm), &known);
                let has_same_trunks =
                    again.best.tips.map(|tip| tip.is_some()) == ranked.best.tips.map(|tip| tip.is_some());
                if again.best.is_mirrored == is_mirrored && has_same_trunks {
                    (trunks, ranked) = (Trunks::of(&again.best, directed, &register, scale), again);
                }
                let map = BranchMap::new(around(fitted.axis, &trunks), fitted, scale);
                name_branches(&map, &mut trunks, &known, &mut register)
            }
        };
        let RankedHypotheses { second_best, is_close, .. } = ranked;
        let notices = [
            if has_wall {
                one_tree_notice(&trunks)
            } else {
                Some(without_wall::notice(orientation.cost == 0.0))
            },
            is_mirrored.then(mirrored_notice),
            trunks.variant_notice(directed),
            name_hints_notice(&hints, is_contradicted),
        ];

        let given = register.chosen_kinds();
        let RegisteredVessels { tree, mut identities, unapplied } = register.finish();
        for identity in &mut identities {
            let is_hinted = hints.iter().any(|&(kind, _)| identity.kind == Some(kind));
            let has_rival = is_close && second_best.iter().any(|&(kind, _)| identity.kind == Some(kind));
            identity.is_doubtful = has_rival || identity.is_doubtful && !is_hinted;
        }
        for node in topology.doubts.routes.iter().filter_map(|&joint| tree.node_of(joint)) {
            let identity = &mut identities[tree.nodes[node].branch];
            let is_given = identity.kind.is_none_or(|kind| given.contains(&kind));
            identity.is_doubtful |= !is_given && node == tree.branch_of(node).nodes.middle();
        }
        let renumbered = |(kind, node): (VesselKind, NodeId)| Some((kind, tree.node_of(directed.nodes[node].joint)?));
        Self {
            is_mirrored,
            naming: edits.naming,
            grafts: grafts::describe(&tree, scale),
            second_best: second_best.into_iter().filter_map(renumbered).collect(),
            groups: groups(&tree, &identities),
            tree,
            identities,
            dominance,
            anterior_groove: around(guess, &trunks).anterior_groove(),
            notices: notices.into_iter().flatten().collect(),
            unapplied,
        }
    }

    /// `None` for a branch that has no standard anatomical name.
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

    /// Whether it is a side branch without a standard name.
    pub fn is_twig(&self, branch: BranchId) -> bool {
        self.kind(branch).is_none() && self.tree.branches[branch].parent.is_some()
    }

    /// The side branches without a standard name, from proximal to distal. A `parent` of `None` gives those at a root.
    pub fn unnamed_sides(&self, parent: Option<BranchId>) -> impl Iterator<Item = BranchId> {
        self.tree
            .side_branches(parent)
            .into_iter()
            .filter(|&side| self.kind(side).is_none() && self.grafts.iter().all(|graft| graft.branch != side))
    }

    /// Whether it is the left main, the LAD, the LCx or the RCA.
    pub fn is_trunk(&self, branch: BranchId) -> bool {
        self.kind(branch)
            .is_some_and(|kind| kind == VesselKind::LeftMain || TRUNKS.contains(&kind))
    }

    /// Whether it is the main vessel of a group.
    pub fn is_main(&self, branch: BranchId) -> bool {
        self.kind(branch).and_then(VesselKind::main_group).is_some()
    }
}

fn name_branches(
    map: &BranchMap,
    trunks: &mut Trunks,
    known: &TrunkConstraints,
    register: &mut VesselRegister,
) -> Option<Dominance> {
    trunks.lcx =
        register.rerouted(groove::followed(map, register, &trunks.lcx, Side::Left, known, [&trunks.lad, &trunks.rca]));
    trunks.rca =
        register.rerouted(groove::followed(map, register, &trunks.rca, Side::Right, known, [&trunks.lad, &trunks.lcx]));
    ramus::find(map, trunks, register);
    trunks.register_left_main_and_lad(map, register);
    let inferior = inferior::register_all(map, trunks, register);
    side_branches::diagonals_and_septals(map, &trunks.lad, register);
    side_branches::marginals(map, inferior.lcx, register);
    side_branches::right_branches(map, inferior.rca, register);
    inferior.dominance
}

/// Combines the user's edits with the name hints; the edits take precedence. A side branch that a file names is entered
/// in the register, and no trunk may pass it.
fn trunk_constraints(hints: &[(VesselKind, NodeId)], register: &mut VesselRegister) -> TrunkConstraints {
    let chosen = TRUNKS.map(|kind| register.chosen(kind));
    let mut known = TrunkConstraints { through: chosen, ..TrunkConstraints::default() };
    for (trunk, avoided) in known.avoided.iter_mut().enumerate() {
        avoided.extend(
            (0..TRUNKS.len())
                .filter(|&other| other != trunk)
                .filter_map(|other| chosen[other]),
        );
    }
    for &(kind, node) in hints {
        match TRUNKS.iter().position(|&trunk| trunk == kind) {
            Some(trunk) => {
                known.through[trunk] = known.through[trunk].or(chosen.iter().all(Option::is_none).then_some(node))
            }
            None => {
                register.add_name_hint(kind, node);
                // The LCx and the RCA run on into the vessels of the inferior wall.
                let is_inferior = matches!(kind, VesselKind::Descending(_) | VesselKind::Posterolateral(..));
                let trunks = if is_inferior { 1 } else { TRUNKS.len() };
                known.avoided[..trunks]
                    .iter_mut()
                    .for_each(|avoided| avoided.push(node));
            }
        }
    }
    known
}

fn mirrored_notice() -> Notice {
    let message = "The heart is a mirror image of the usual one: dextrocardia, or an array that was saved in z, y, x order. \
                   Named the vessels and the segments accordingly; if it is the array, left and right are wrong on screen.";
    Notice::new(NoticeKind::Mirrored, message)
}

fn name_hints_notice(hints: &[(VesselKind, NodeId)], is_contradicted: bool) -> Option<Notice> {
    let names: Vec<String> = hints.iter().map(|(kind, _)| kind.to_string()).collect();
    let doubt = if is_contradicted {
        " The vessels' courses say otherwise, so check those names; all others follow them."
    } else {
        ""
    };
    let message = format!("Took these from the names of the files or labels: {}.{doubt}", names.join(", "));
    (!names.is_empty()).then(|| Notice::new(NoticeKind::NamesFromFiles, message).serious_if(is_contradicted))
}

/// Each main vessel's group takes all its descendants. Parents come first, so a main vessel that arises from another
/// then overwrites its own descendants.
fn groups(tree: &Tree, identities: &IdVec<BranchId, VesselIdentity>) -> IdVec<BranchId, VesselGroup> {
    let mut groups = coraxis_geometry::ids::filled(VesselGroup::Other, tree.branches.len());
    for (head, identity) in identities.iter_enumerated() {
        if let Some(group) = identity.kind.and_then(VesselKind::main_group) {
            tree.branch_and_descendants(head)
                .for_each(|branch| groups[branch] = group);
        }
    }
    for root in tree.graft_roots() {
        tree.branch_and_descendants(tree.nodes[root].branch)
            .for_each(|branch| groups[branch] = VesselGroup::Graft);
    }
    groups
}

fn one_tree_notice(trunks: &Trunks) -> Option<Notice> {
    let (has_left, has_right) = (!trunks.lad.is_empty() || !trunks.lcx.is_empty(), !trunks.rca.is_empty());
    let (present, absent) = if has_left { ("left", "right") } else { ("right", "left") };
    let message = format!(
        "Only the {present} coronary tree is present. It is given the {absent} one's muscle too, so its shares are too high."
    );
    (has_left != has_right).then(|| Notice::new(NoticeKind::OneTree, message))
}
