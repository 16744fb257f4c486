//! Hypotheses about the main arteries: whether the heart is mirrored, and at which tips the LAD, the LCx and the RCA
//! end. Each hypothesis is scored as a whole, so that a variant wins where the usual pattern fits badly. The margin
//! over the second best tells how certain the result is. The user interface calls a hypothesis a "reading".

use coraxis_geometry::ids::{IdVec, Span};

use super::kind::{Side, VesselKind};
use super::path_scores::{OFF_GROOVE_HEIGHT, PathFeatures, PathScores};
use crate::axis::{NodeId, Tree};

/// The penalties for unusual anatomy are in the units of the path scores: millimetres of a trunk's course.
const MIRRORED_COST: f64 = 15.0;
/// The penalty for mirroring when the vessels hardly show it. Without a wall, a lone tree resembles the other's mirror
/// image; and so does a vein.
const MIRRORED_LONE_TREE_COST: f64 = 100.0;
const SEPARATE_OSTIA_COST: f64 = 5.0;
const LCX_FROM_RIGHT_COST: f64 = 15.0;
const SINGLE_CORONARY_COST: f64 = 35.0;
/// A single coronary is much less likely if none of it reaches the right ventricle.
const SINGLE_LEFT_SIDED_COST: f64 = 2.0 * SINGLE_CORONARY_COST;
/// Each millimetre of left main beyond this length costs `LONG_LEFT_MAIN_COST`, up to `MAX_LEFT_MAIN_COST` in all.
const USUAL_LEFT_MAIN_MM: f64 = 15.0;
const LONG_LEFT_MAIN_COST: f64 = 0.4;
const MAX_LEFT_MAIN_COST: f64 = 12.0;
/// Bonuses for the usual pattern: a second tree is the RCA even if it shows little of its course, and a heart has an
/// LCx even if it is small.
const RIGHT_TREE_GAIN: f64 = 12.0;
const CIRCUMFLEX_GAIN: f64 = 8.0;
/// The penalty for a trunk that passes a node known to be on another vessel.
const CONTRADICTION_COST: f64 = 200.0;
/// A shorter trunk is only a side branch of another.
const MIN_TRUNK_MM: f64 = 8.0;
/// How many tips are tried for each trunk, in each of the `MAX_TREES` largest trees.
const CANDIDATES: usize = 10;
const MAX_TREES: usize = 4;
/// The best hypothesis is doubtful if another scores within this margin of it.
const SURE_MARGIN: f64 = 6.0;
/// A hypothesis that is worse by more than this is not offered as an alternative.
const POSSIBLE_MARGIN: f64 = 30.0;

pub const TRUNKS: [VesselKind; 3] = [VesselKind::Lad, VesselKind::Lcx, VesselKind::Rca];

/// What the user's edits and the files' names require of each of [`TRUNKS`].
#[derive(Default)]
pub struct TrunkConstraints {
    /// A node that the trunk must pass.
    pub through: [Option<NodeId>; 3],
    /// Nodes that the trunk must not pass.
    pub avoided: [Vec<NodeId>; 3],
}

impl TrunkConstraints {
    /// The node that this side's trunk in the groove must pass, and those that it must not.
    pub fn in_groove(&self, side: Side) -> (Option<NodeId>, &[NodeId]) {
        let ([_, lcx_through, rca_through], [_, lcx_avoided, rca_avoided]) = (self.through, &self.avoided);
        if side == Side::Left {
            (lcx_through, lcx_avoided)
        } else {
            (rca_through, rca_avoided)
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct TrunkHypothesis {
    /// The tip of each of [`TRUNKS`]; `None` if the heart shows no such vessel.
    pub tips: [Option<NodeId>; 3],
    pub is_mirrored: bool,
    pub score: f64,
}

pub struct RankedHypotheses {
    pub best: TrunkHypothesis,
    /// A node on each trunk that is a different vessel in the second-best hypothesis; empty if there is none.
    pub second_best: Vec<(VesselKind, NodeId)>,
    /// Whether the second-best hypothesis scores nearly as well as the best.
    pub is_close: bool,
}

struct Scorer<'a> {
    features: &'a PathFeatures<'a>,
    known: &'a TrunkConstraints,
    scale: f64,
    from_root_mm: IdVec<NodeId, f64>,
}

/// The last node that the paths to two tips share.
fn fork(tree: &Tree, a: Option<NodeId>, b: Option<NodeId>) -> Option<NodeId> {
    let (mut node, other) = (a?, b?);
    // Branch by branch, since within one the nodes are in order.
    loop {
        let branch = tree.nodes[node].branch;
        let own = Span::inclusive(tree.first(branch), node);
        if tree.downstream(own.start).contains(other) {
            return own.iter().rev().find(|&node| tree.downstream(node).contains(other));
        }
        node = tree.origin(branch)?;
    }
}

pub fn rank(features: &PathFeatures, known: &TrunkConstraints, shows_handedness: bool, scale: f64) -> RankedHypotheses {
    let tree = features.tree;
    let mut from_root_mm = IdVec::<NodeId, f64>::with_capacity(tree.nodes.len());
    for (id, node) in tree.nodes.iter_enumerated() {
        from_root_mm.push(
            node.parent
                .map_or(0.0, |parent| from_root_mm[parent] + tree.link_mm(id)),
        );
    }
    let scorer = Scorer { features, known, scale, from_root_mm };
    let mirrored_cost = if shows_handedness { MIRRORED_COST } else { MIRRORED_LONE_TREE_COST };
    let mut all = scorer.hypotheses(false, 0.0);
    all.extend(scorer.hypotheses(true, mirrored_cost));
    let best_score = all.iter().map(|other| other.score).fold(f64::NEG_INFINITY, f64::max);
    all.retain(|other| other.score > best_score - POSSIBLE_MARGIN);
    all.sort_by(|a, b| b.score.total_cmp(&a.score));

    let best = all
        .first()
        .copied()
        .unwrap_or(TrunkHypothesis { tips: [None; 3], is_mirrored: false, score: 0.0 });
    let second = all
        .iter()
        .map(|other| (other, scorer.differences(&best, other)))
        .find(|(_, trunks)| !trunks.is_empty());
    let is_close = second
        .as_ref()
        .is_some_and(|(other, _)| other.score > best.score - SURE_MARGIN);
    RankedHypotheses {
        best,
        second_best: second.map(|(_, trunks)| trunks).unwrap_or_default(),
        is_close,
    }
}

impl Scorer<'_> {
    fn hypotheses(&self, is_mirrored: bool, cost: f64) -> Vec<TrunkHypothesis> {
        let scores = self.features.path_scores(if is_mirrored { -1.0 } else { 1.0 });
        let [lads, lcxs, rcas] = [(0, &scores.lad), (1, &scores.lcx), (2, &scores.rca)]
            .map(|(trunk, totals)| self.candidates(trunk, totals));
        let forks = |firsts: &[Option<NodeId>], seconds: &[Option<NodeId>]| -> Vec<Vec<Option<NodeId>>> {
            let row = |&a: &Option<NodeId>| seconds.iter().map(|&b| fork(self.features.tree, a, b)).collect();
            firsts.iter().map(row).collect()
        };
        let (lad_lcx, lad_rca, lcx_rca) = (forks(&lads, &lcxs), forks(&lads, &rcas), forks(&lcxs, &rcas));
        let mut hypotheses = Vec::new();
        for (a, c) in (0..lads.len()).flat_map(|a| (0..lcxs.len()).map(move |c| (a, c))) {
            for r in 0..rcas.len() {
                let forks = Forks {
                    lad_lcx: lad_lcx[a][c],
                    lad_rca: lad_rca[a][r],
                    lcx_rca: lcx_rca[c][r],
                };
                let tips = [lads[a], lcxs[c], rcas[r]];
                let score = self.score(tips, forks, &scores);
                hypotheses.extend(score.map(|score| TrunkHypothesis { tips, is_mirrored, score: score - cost }));
            }
        }
        hypotheses
    }

    /// The best-scoring tips of each tree. `None` (no such vessel) is a candidate too, unless the vessel is known to
    /// exist.
    fn candidates(&self, trunk: usize, totals: &IdVec<NodeId, f64>) -> Vec<Option<NodeId>> {
        let (tree, through) = (self.features.tree, self.known.through[trunk]);
        let in_tree = |root: NodeId| {
            let is_candidate =
                |&tip: &NodeId| tree.is_tip(tip) && through.is_none_or(|node| tree.downstream(node).contains(tip));
            let mut tips: Vec<NodeId> = tree.downstream(root).iter().filter(is_candidate).collect();
            tips.sort_by(|&a, &b| totals[b].total_cmp(&totals[a]));
            tips.into_iter().take(CANDIDATES).map(Some)
        };
        let mut roots: Vec<NodeId> = tree.native_roots().collect();
        roots.sort_by_key(|&root| {
            std::cmp::Reverse((
                through.is_some_and(|node| tree.downstream(root).contains(node)),
                tree.downstream(root).len(),
            ))
        });
        let tips: Vec<Option<NodeId>> = roots.into_iter().take(MAX_TREES).flat_map(in_tree).collect();
        let may_be_missing = through.is_none() || tips.is_empty();
        tips.into_iter().chain(may_be_missing.then_some(None)).collect()
    }

    /// The score of one choice of tips; `None` if they do not give distinct main vessels.
    fn score(&self, tips: [Option<NodeId>; 3], forks: Forks, scores: &PathScores) -> Option<f64> {
        let (tree, [lad, lcx, rca]) = (self.features.tree, tips);
        let along_mm = |node: Option<NodeId>| node.map_or(0.0, |node| self.from_root_mm[node] / self.scale);
        let mut score = 0.0;
        for (trunk, parting) in forks.last_shared_nodes().into_iter().enumerate() {
            let Some(tip) = tips[trunk] else { continue };
            let is_known = self.known.through[trunk].is_some();
            let is_own_vessel = along_mm(Some(tip)) - along_mm(parting) > if is_known { 0.0 } else { MIN_TRUNK_MM };
            let parts_near_base = parting.is_none_or(|fork| self.features.heights[fork] < OFF_GROOVE_HEIGHT);
            if !is_own_vessel || !(parts_near_base || is_known || trunk == 0) {
                return None;
            }
            let passed = self.known.avoided[trunk]
                .iter()
                .filter(|&&node| tree.downstream(node).contains(tip));
            score -= CONTRADICTION_COST * passed.count() as f64;
        }
        // What two vessels share counts once.
        let own = |totals: &IdVec<NodeId, f64>, tip: Option<NodeId>, from: Option<NodeId>| {
            tip.map_or(0.0, |tip| totals[tip] - from.map_or(0.0, |fork| totals[fork]))
        };
        score += own(&scores.lad, lad, None) + own(&scores.rca, rca, forks.lad_rca);
        score += own(&scores.lcx, lcx, forks.lad_lcx.max(forks.lcx_rca));

        let left_main_mm = along_mm(forks.lad_lcx) - along_mm(forks.lad_rca.min(forks.lad_lcx));
        score -= (LONG_LEFT_MAIN_COST * (left_main_mm - USUAL_LEFT_MAIN_MM)).clamp(0.0, MAX_LEFT_MAIN_COST);
        score += match forks {
            _ if lcx.is_none() => 0.0,
            Forks { lad_lcx: Some(_), .. } => CIRCUMFLEX_GAIN,
            Forks { lcx_rca: Some(_), .. } => -LCX_FROM_RIGHT_COST,
            _ => -SEPARATE_OSTIA_COST,
        };
        score += match forks {
            _ if rca.is_none() => 0.0,
            Forks { lad_rca: Some(_), .. } if self.features.is_right_ventricle_unseen => -SINGLE_LEFT_SIDED_COST,
            Forks { lad_rca: Some(_), .. } => -SINGLE_CORONARY_COST,
            _ => RIGHT_TREE_GAIN,
        };
        Some(score)
    }

    /// A node on each trunk of `other` that is neither the same trunk in `best` nor one of that trunk's branches.
    fn differences(&self, best: &TrunkHypothesis, other: &TrunkHypothesis) -> Vec<(VesselKind, NodeId)> {
        let tree = self.features.tree;
        let first_own = |hypothesis: &TrunkHypothesis, trunk: usize| {
            let [lad, lcx, rca] = hypothesis.tips;
            let forks = Forks {
                lad_lcx: fork(tree, lad, lcx),
                lad_rca: fork(tree, lad, rca),
                lcx_rca: fork(tree, lcx, rca),
            };
            let own: Vec<NodeId> = tree
                .upstream(hypothesis.tips[trunk]?)
                .take_while(|&node| Some(node) != forks.last_shared_nodes()[trunk])
                .collect();
            Some((*own.last()?, own[own.len() / 2]))
        };
        let difference = |trunk: usize| {
            let (_, middle) = first_own(other, trunk)?;
            let is_same = first_own(best, trunk).is_some_and(|(first, _)| tree.downstream(first).contains(middle));
            (!is_same).then_some((TRUNKS[trunk], middle))
        };
        (0..TRUNKS.len()).filter_map(difference).collect()
    }
}

/// The node at which each pair of trunks separates; `None` if they share no node.
#[derive(Clone, Copy)]
struct Forks {
    lad_lcx: Option<NodeId>,
    lad_rca: Option<NodeId>,
    lcx_rca: Option<NodeId>,
}

impl Forks {
    /// For each of [`TRUNKS`], the last node that it shares with another.
    fn last_shared_nodes(&self) -> [Option<NodeId>; 3] {
        [
            self.lad_lcx.max(self.lad_rca),
            self.lad_lcx.max(self.lcx_rca),
            self.lad_rca.max(self.lcx_rca),
        ]
    }
}
