//! Turns the undirected skeleton into rooted trees.
//!
//! The ostia, the cuts of loops and the bridges across gaps are chosen together, by one search:
//!
//! 1. `candidates` proposes the ways in which blood might reach each piece of vessel.
//! 2. `score` gives a whole choice of them one cost, from the numbers in `priors`.
//! 3. `search` finds the cheapest. `graft_finding` compares its cost with and without each possible graft.
//!    `veins` runs it again with the coronary sinus as one more source.
//! 4. `doubt` marks whatever a near tie lacks.
//!
//! The user's edits constrain the search, and any edit that cannot be placed is returned as unapplied.

mod aorta;
mod arteries;
mod bridge;
mod calibre;
mod candidates;
mod choice_graph;
mod doubt;
mod edits;
mod ends;
mod fragments;
mod fused_vessels;
mod graft_candidates;
mod graft_finding;
mod grafts;
mod leaks;
mod loops;
mod non_arteries;
mod opening;
mod priors;
mod pruning;
mod remarks;
mod score;
mod search;
mod surroundings;
mod taper;
#[cfg(test)]
mod tests;
mod user_repairs;
mod veins;

use arteries::Arteries;
pub use bridge::path_over_wall;
use candidates::{Candidate, Constraints};
use coraxis_geometry::invariants::invariant;
use coraxis_import::notice::{Notice, NoticeKind, counted};
use doubt::DoubtfulRoot;
pub use doubt::Doubts;
pub use edits::{Drawing, FragmentChoice, FragmentFate, GraftChoice, Review, TopologyEdits, VeinChoice, Verdict};
pub use fragments::Fragment;
use fragments::Trees;
use graft_finding::NativeArteries;
use grafts::DetachedGrafts;
pub use loops::LoopCut;
pub use non_arteries::{NonArtery, NonArteryKind};
pub use pruning::JointReplacement;
use remarks::Remarks;
use surroundings::AnatomicalSetting;
pub use surroundings::{Surroundings, VentricleWall};
use taper::Taper;
pub use user_repairs::LocatedVerdict;

use crate::axis::anchor::Anchor;
use crate::axis::anchor_index::AnchorIndex;
use crate::axis::bypasses::Bypasses;
use crate::axis::forest::Forest;
use crate::axis::healthy;
use crate::axis::skeleton::{JointId, Link, Skeleton};
use crate::axis::straighten::UndirectedAxis;
use crate::axis::tree::Tree;
use crate::unapplied::{EditKind, UnappliedEdit};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// Each tree keeps the root from which it was traced.
    AsTraced,
    /// Roots, cuts, bridges and grafts are inferred from the vessels' shape and their surroundings.
    ByAnatomy,
}

/// The rooted trees, with the decisions that produced them.
#[derive(Default)]
pub struct Topology {
    /// Each branch continues into its main child; naming regroups them.
    pub tree: Tree,
    pub anchor_index: AnchorIndex,
    pub cuts: Vec<LoopCut>,
    pub fragments: Vec<Fragment>,
    pub non_arteries: Vec<NonArtery>,
    /// Whether veins were found or suspected. Some may be left among the arteries.
    pub has_veins: bool,
    /// The joints that were dropped from the axis, each with the joint that takes over its lumen.
    pub replaced_joints: Vec<JointReplacement>,
    pub doubts: Doubts,
    pub verdicts: Vec<LocatedVerdict>,
    /// Whether the trees start on an attached aorta, and not at cut ends.
    pub has_aorta: bool,
    /// The size of the heart as a share of an adult's, at most 1.
    pub scale: f64,
    pub notices: Vec<Notice>,
    pub unapplied: Vec<UnappliedEdit>,
}

/// Builds the rooted trees from an axis and applies the user's edits to them.
pub fn direct(axis: &UndirectedAxis, surroundings: Surroundings, edits: &TopologyEdits, rule: Rule) -> Topology {
    let setting = AnatomicalSetting::new(surroundings, &axis.skeleton);
    match rule {
        Rule::AsTraced => as_traced(axis, setting.scale, edits),
        Rule::ByAnatomy => by_anatomy(axis, setting, edits),
    }
}

impl Topology {
    /// The vein or the leak that holds a joint.
    pub fn non_artery_at(&self, joint: JointId) -> Option<&NonArtery> {
        self.non_arteries.iter().find(|part| part.joints.contains(&joint))
    }

    /// The empty topology of a study with no arteries, in which every edit is unapplied.
    pub fn without_arteries(edits: &TopologyEdits) -> Self {
        let drawings = edits
            .drawings
            .iter()
            .map(|drawing| (EditKind::Drawing, drawing.place()));
        let places = edits
            .anchors()
            .map(|(kind, anchor)| (kind, Some(anchor.position)))
            .chain(drawings);
        let unapplied = places.map(|(kind, place)| UnappliedEdit::new(kind, place, "there are no arteries"));
        Self { unapplied: unapplied.collect(), ..Self::default() }
    }
}

fn as_traced(axis: &UndirectedAxis, scale: f64, edits: &TopologyEdits) -> Topology {
    let (mut skeleton, mut roots, mut remarks) = (axis.skeleton.clone(), axis.traced_roots.clone(), Remarks::default());
    if roots.len() > 2 {
        let message =
            format!("The arteries are in {} pieces, and the paper's method roots each on its own.", roots.len());
        remarks
            .notify(Notice::new(NoticeKind::ExtraTrees, message).at(roots.iter().map(|&root| skeleton[root].position)));
    }
    for (kind, anchor) in edits
        .anchors()
        .filter(|(kind, _)| matches!(kind, EditKind::Cut | EditKind::Fragment | EditKind::Graft | EditKind::Vein))
    {
        remarks.skip_edit(kind, anchor, "the paper's method knows no cuts, detached pieces, grafts or veins");
    }
    let drawn = user_repairs::add_drawings(&mut skeleton, &mut roots, &[], &edits.drawings, &mut remarks);
    let anchor_index = AnchorIndex::new(&skeleton, &roots);
    let judged = user_repairs::apply_verdicts(&mut skeleton, &anchor_index, &edits.verdicts, &mut remarks);
    pruning::remove_chosen(&mut skeleton, &mut roots, &anchor_index, &edits.removed, &mut remarks);
    let tree = build_tree(&skeleton, &roots, Bypasses::default(), scale);
    user_repairs::report_drawings(&drawn, &tree, &mut Vec::new(), &mut remarks);
    let Remarks { notices, unapplied } = remarks;
    Topology {
        tree,
        anchor_index,
        verdicts: judged,
        scale,
        notices,
        unapplied,
        ..Topology::default()
    }
}

fn by_anatomy(axis: &UndirectedAxis, setting: AnatomicalSetting, edits: &TopologyEdits) -> Topology {
    let (mut skeleton, mut remarks, surface, scale) =
        (axis.skeleton.clone(), Remarks::default(), &*axis.surface, setting.scale);
    let mut replaced_joints = pruning::drop_artefacts(&mut skeleton);
    let Arteries {
        natives,
        doubtful_grafts,
        mut non_arteries,
        ref setting,
        taper,
    } = Arteries::within(skeleton, axis, setting, edits, &mut remarks);
    let NativeArteries { mut skeleton, grafts, mut ranking, .. } = natives;
    let unedited = ranking.best.clone();
    let is_main = |&(index, ostium): &(usize, JointId)| match setting.mouths() {
        [] => index < 2,
        mouths => mouths.contains(&ostium),
    };
    let main_ostia: Vec<JointId> = unedited
        .ostia()
        .enumerate()
        .filter(is_main)
        .map(|(_, ostium)| ostium)
        .collect();
    let has_aorta = main_ostia.iter().any(|ostium| setting.mouths().contains(ostium));
    let fates = fragments::locate_choices(&skeleton, &main_ostia, &edits.fragments, &mut remarks);
    if !fates.is_empty() {
        let constraints = Constraints {
            ostia: &main_ostia,
            landings: &grafts.landings(),
            fates: &fates,
        };
        ranking = search::rank(&skeleton, &candidates::propose(&skeleton, setting, constraints), &taper, scale);
    }
    remarks.notices.extend(touching_trees_notice(&skeleton, &main_ostia));
    let Trees { mut roots, blind_roots, mut fragments } =
        fragments::build(&mut skeleton, [&ranking.best, &unedited], &main_ostia, surface, setting, &mut remarks);

    let mut doubts = Doubts { grafts: doubtful_grafts, ..Doubts::default() };
    for root in roots
        .iter_mut()
        .filter(|root| !has_aorta && !blind_roots.contains(root))
    {
        let opening = opening::find(&mut skeleton, *root, surface, setting);
        *root = opening.root;
        opening.near_tie.inspect(|&other| doubts.add_root(*root, other));
    }
    doubts.add_near_ties(&ranking, &skeleton, &Forest::new(&skeleton, &roots), scale);
    if !has_aorta {
        remarks
            .notices
            .extend(setting.aorta_notice(&skeleton, &roots[..main_ostia.len().min(roots.len())]));
    }

    let mut open_links = ranking.best.cuts;
    let is_in_trees = Forest::new(&skeleton, &roots).order;
    open_links.retain(|[joint, _]| is_in_trees.contains(joint));
    let moved = move_roots(&skeleton, &mut roots, &edits.roots, &mut remarks);
    if !moved.is_empty() && !open_links.is_empty() {
        open_links = cut_again(&mut skeleton, &roots, &open_links, &taper, scale);
    }
    let cuts = loops::apply_chosen_cuts(&mut skeleton, &roots, open_links, &edits.cuts, &mut remarks);
    remarks.notices.extend(loops_notice(&cuts));
    doubts.drop_settled(&Forest::new(&skeleton, &moved), &cuts, &skeleton);
    for cut in cuts.iter().filter(|cut| cut.chosen_at.is_none()) {
        replaced_joints.extend(fused_vessels::rejoin(&mut skeleton, &roots, cut.link, surface, scale));
    }

    grafts.put_back(&mut skeleton);
    roots.extend(&grafts.inlets);
    let arteries = Forest::new(&skeleton, &roots).order;
    for part in &non_arteries {
        doubts.fused.extend(part.touched(&arteries, &skeleton));
        part.put_back(&mut skeleton);
    }

    let drawn = user_repairs::add_drawings(&mut skeleton, &mut roots, &grafts.inlets, &edits.drawings, &mut remarks);
    let anchor_index = AnchorIndex::new(&skeleton, &roots);
    let judged = user_repairs::apply_verdicts(&mut skeleton, &anchor_index, &edits.verdicts, &mut remarks);
    pruning::remove_chosen(&mut skeleton, &mut roots, &anchor_index, &edits.removed, &mut remarks);
    non_arteries.extend(non_arteries::set_marked_aside(
        &mut skeleton,
        &mut roots,
        &anchor_index,
        &edits.veins,
        &mut remarks,
    ));
    replaced_joints.extend(pruning::drop_stubs(&mut skeleton, &roots));
    invariant!(skeleton.is_consistent(), "links are not mutual");

    let DetachedGrafts { inlets, blind_inlets, mut anastomoses, .. } = grafts;
    for JointReplacement { dropped, replacement: heir } in &replaced_joints {
        let joints = anastomoses
            .iter_mut()
            .flat_map(|anastomosis| [&mut anastomosis.graft, &mut anastomosis.native]);
        joints
            .filter(|joint| *joint == dropped)
            .for_each(|joint| *joint = *heir);
    }
    let bypasses = Bypasses {
        inlets,
        anastomoses,
        blind_roots: [blind_roots, blind_inlets].concat(),
    };
    doubts
        .roots
        .retain(|doubt| roots.contains(&doubt.root) && !skeleton[doubt.second_best].neighbours.is_empty());
    let rival_tree = |&DoubtfulRoot { root, second_best }: &DoubtfulRoot| {
        let roots: Vec<JointId> = roots
            .iter()
            .map(|&own| if own == root { second_best } else { own })
            .collect();
        build_tree(&skeleton, &roots, bypasses.clone(), scale)
    };
    doubts.rival_trees = doubts.roots.iter().map(rival_tree).collect();
    let tree = build_tree(&skeleton, &roots, bypasses, scale);
    user_repairs::report_drawings(&drawn, &tree, &mut fragments, &mut remarks);
    let Remarks { notices, unapplied } = remarks;
    Topology {
        tree,
        verdicts: judged,
        anchor_index,
        cuts,
        fragments,
        non_arteries,
        has_veins: setting.has_veins,
        replaced_joints,
        doubts,
        has_aorta,
        scale: setting.scale,
        notices,
        unapplied,
    }
}

fn build_tree(skeleton: &Skeleton, roots: &[JointId], bypasses: Bypasses, scale: f64) -> Tree {
    let tree = Tree::from_skeleton(skeleton, roots).with_bypasses(bypasses);
    tree.with_healthy(&healthy::diameters_mm(&tree, scale))
}

fn touching_trees_notice(skeleton: &Skeleton, ostia: &[JointId]) -> Option<Notice> {
    let [first, second, ..] = *ostia else { return None };
    let message = "Two trees are in one piece; rooted each at its own ostium and cut them apart.";
    let notice =
        Notice::new(NoticeKind::TreesTouch, message).at([first, second].map(|ostium| skeleton[ostium].position));
    Forest::new(skeleton, &[first]).parent[second].map(|_| notice)
}

fn loops_notice(cuts: &[LoopCut]) -> Option<Notice> {
    let message =
        format!("Vessels touch and form {}; cut each at its most likely contact.", counted(cuts.len(), "loop"));
    (!cuts.is_empty()).then(|| Notice::new(NoticeKind::LoopsCut, message).at(cuts.iter().map(|cut| cut.position)))
}

/// Chooses the cuts again, for roots that are given.
fn cut_again(skeleton: &mut Skeleton, roots: &[JointId], open_links: &[Link], taper: &Taper, scale: f64) -> Vec<Link> {
    open_links.iter().for_each(|&[a, b]| skeleton.link(a, b));
    let mut trees = skeleton.clone();
    Forest::unreached_parts(skeleton, roots)
        .iter()
        .flat_map(|part| &part.order)
        .for_each(|&joint| trees.isolate(joint));
    let fixed: Vec<Candidate> = roots
        .iter()
        .filter_map(|&root| Candidate::fixed_ostium(&trees, root, scale))
        .collect();
    let cuts = search::rank(&trees, &fixed, taper, scale).best.cuts;
    cuts.iter().for_each(|&[a, b]| skeleton.unlink(a, b));
    cuts
}

/// Moves roots to where the user put them, and returns those joints. If a tree has several, the last one counts.
fn move_roots(skeleton: &Skeleton, roots: &mut [JointId], chosen: &[Anchor], remarks: &mut Remarks) -> Vec<JointId> {
    let mut moved = Vec::new();
    if chosen.is_empty() {
        return moved;
    }
    let (anchor_index, forest, found) =
        (AnchorIndex::new(skeleton, roots), Forest::new(skeleton, roots), roots.to_vec());
    for anchor in chosen {
        let Some(joint) = remarks.locate_edit(&anchor_index, EditKind::Root, anchor) else {
            continue;
        };
        match found
            .iter()
            .position(|&root| forest.upstream(joint).last() == Some(root))
        {
            Some(tree) => {
                roots[tree] = joint;
                moved.push(joint);
            }
            None => remarks.skip_edit(EditKind::Root, anchor, "its vessel is left out"),
        }
    }
    moved
}
