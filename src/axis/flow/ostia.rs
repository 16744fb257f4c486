//! Finds where blood enters. The widest point is a poor guide, so each tree is rooted where its taper and its
//! junctions make most sense, near the base of the ventricle and near the other tree's root.

use glam::DVec3;

use super::loops::{self, Neck};
use super::piece::{Pair, Piece, WIDEST_SPACING_MM};
use super::plausibility::Plausibility;
use super::remarks::Remarks;
use super::trunk;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{JointId, Link, Skeleton};
use crate::notice::Notice;

/// The two trees are among this many of the longest pieces, even if each is broken in three.
const MOST_PIECES: usize = 6;
/// One piece is taken for two trees that touch only if that lowers its cost by this much,
const LEAST_SPLIT_GAIN: f64 = 8.0;
/// and gives a second tree this many times as long as any loose piece does.
const SPLIT_MARGIN: f64 = 2.0;
/// A second ostium is at least this many joints, 20 mm, from the first along the vessels that touch.
const LEAST_JOINTS_BETWEEN_OSTIA: usize = 40;
/// A root nearer than this to the cut would make the cut a stenosis, not a contact.
const CLEAR_OF_CUT_MM: f64 = 10.0;

/// One piece as two trees that touch.
struct Split {
    trees: Pair,
    cut: Link,
    cost: f64,
}

/// Returns the roots. Where the two trees touch, it cuts them apart and adds that to `open_links`.
pub fn find(
    skeleton: &mut Skeleton,
    open_links: &mut Vec<Link>,
    base: Option<DVec3>,
    remarks: &mut Remarks,
) -> Vec<JointId> {
    let widest = |forest: &Forest| {
        forest
            .order
            .iter()
            .copied()
            .max_by(|&a, &b| skeleton[a].radius_mm.total_cmp(&skeleton[b].radius_mm))
    };
    let parts: Vec<Forest> = Forest::other_parts(skeleton, &[])
        .into_iter()
        .take(MOST_PIECES)
        .collect();
    let starts: Vec<JointId> = parts.iter().filter_map(widest).collect();
    let plausibility = Plausibility::fitted(skeleton, &Forest::new(skeleton, &starts));
    let pieces: Vec<Piece> = parts
        .into_iter()
        .map(|part| Piece::new(skeleton, part, &plausibility, base))
        .collect();
    let Some(largest) = pieces.first() else {
        return Vec::new();
    };

    let pair = widest_pair(skeleton, &pieces);
    let is_clearly_better =
        |split: &Split| pair.is_none_or(|pair| split.trees.shorter_mm > SPLIT_MARGIN * pair.shorter_mm);
    let roots = match (split(skeleton, largest, &plausibility, base).filter(is_clearly_better), pair) {
        (Some(Split { trees, cut, .. }), _) => {
            skeleton.unlink(cut[0], cut[1]);
            open_links.push(cut);
            let message =
                "The left and right trees are in one piece; rooted each at its own ostium and cut them apart.";
            remarks.tell(Notice::new("trees-touch", message).at(trees.roots.map(|root| skeleton[root].position)));
            trees.roots.to_vec()
        }
        (None, Some(pair)) => pair.roots.to_vec(),
        (None, None) => vec![largest.best().joint],
    };
    roots.into_iter().map(|root| trunk::start(skeleton, root)).collect()
}

/// Calibre counts for more than length, since a tree's proximal stump may be shorter than what broke off it.
fn widest_pair(skeleton: &Skeleton, pieces: &[Piece]) -> Option<Pair> {
    let weight =
        |piece: &Piece, root: JointId| trunk::calibre_mm(skeleton, root).powi(2) * piece.forest.length_mm().sqrt();
    let weighed = |(first, second): (&Piece, &Piece)| {
        let pair = first.as_coronaries_with(second, skeleton)?;
        Some((pair, weight(first, pair.roots[0]) * weight(second, pair.roots[1])))
    };
    let pairs = pieces
        .iter()
        .enumerate()
        .flat_map(|(index, first)| pieces[index + 1..].iter().map(move |second| (first, second)));
    pairs
        .filter_map(weighed)
        .max_by(|(_, a), (_, b)| a.total_cmp(b))
        .map(|(pair, _)| pair)
}

/// Roots the trees again once their fragments are joined on, since a fragment may hold the ostium.
pub fn reconsider(skeleton: &Skeleton, roots: &mut [JointId], base: Option<DVec3>) {
    let plausibility = Plausibility::fitted(skeleton, &Forest::new(skeleton, roots));
    let piece = |&root: &JointId| Piece::new(skeleton, Forest::new(skeleton, &[root]), &plausibility, base);
    let pieces: Vec<Piece> = roots.iter().take(2).map(piece).collect();
    let best = match &pieces[..] {
        [first, second] => first
            .best_with(second, skeleton)
            .map_or(Vec::new(), |pair| pair.roots.to_vec()),
        _ => pieces.iter().map(|piece| piece.best().joint).collect(),
    };
    roots
        .iter_mut()
        .zip(best)
        .for_each(|(root, best)| *root = trunk::start(skeleton, best));
}

/// Tries each narrow place on the way to a possible second ostium as the contact of two trees.
fn split(skeleton: &mut Skeleton, whole: &Piece, plausibility: &Plausibility, base: Option<DVec3>) -> Option<Split> {
    let course = way_to_second_ostium(skeleton, whole.best().joint)?;
    let trials = loops::necks(skeleton, &course)
        .into_iter()
        .filter_map(|Neck { link: [a, b], severing_cost }| {
            skeleton.unlink(a, b);
            let [first, second] =
                [b, a].map(|joint| Piece::new(skeleton, Forest::new(skeleton, &[joint]), plausibility, base));
            let trees = first.as_coronaries_with(&second, skeleton);
            skeleton.link(a, b);
            let trees = trees.filter(|trees| {
                trees
                    .roots
                    .iter()
                    .all(|&root| skeleton.link_mm(root, a) > CLEAR_OF_CUT_MM)
            })?;
            Some(Split { trees, cut: [a, b], cost: trees.cost + severing_cost })
        });
    trials
        .min_by(|a, b| a.cost.total_cmp(&b.cost))
        .filter(|best| whole.best().cost - best.cost > LEAST_SPLIT_GAIN)
}

/// A second ostium would be a place that is much wider than the way to it.
fn way_to_second_ostium(skeleton: &Skeleton, root: JointId) -> Option<Vec<Link>> {
    let forest = Forest::new(skeleton, &[root]);
    let mut narrowest_mm = skeleton.table(skeleton[root].radius_mm);
    for [parent, child] in forest.links() {
        narrowest_mm[child] = narrowest_mm[parent].min(skeleton[child].radius_mm);
    }
    let widening = |joint: &JointId| skeleton[*joint].radius_mm - narrowest_mm[*joint];
    let may_be_ostium = |&joint: &JointId| {
        forest.upstream(joint).nth(LEAST_JOINTS_BETWEEN_OSTIA).is_some()
            && skeleton.link_mm(joint, root) < WIDEST_SPACING_MM
    };
    let ostium = forest
        .order
        .iter()
        .copied()
        .filter(may_be_ostium)
        .max_by(|a, b| widening(a).total_cmp(&widening(b)))?;
    let path: Vec<JointId> = forest.upstream(ostium).collect();
    Some(path.windows(2).map(|pair| [pair[0], pair[1]]).collect())
}
