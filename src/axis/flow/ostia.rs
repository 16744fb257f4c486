//! Finds where blood enters. The widest point is a poor guide, so each tree is rooted where its taper and its
//! junctions make most sense, near the base of the ventricle and near the other tree's root.

use glam::DVec3;

use super::forest::Forest;
use super::loops::{self, Link};
use super::plausibility::Plausibility;
use crate::axis::skeleton::Skeleton;
use crate::geometry::quantile;
use crate::notice::Notice;

/// The ostia are usually no further than this from each other, and from the centre of the ventricle's base.
const USUAL_SPACING_MM: f64 = 45.0;
const USUAL_FROM_BASE_MM: f64 = 55.0;
/// For each millimetre beyond those.
const DISTANCE_COST: f64 = 0.3;
/// For each millimetre between the ostia, however near; it decides where the vessels' shape says little.
const SPACING_COST: f64 = 0.1;
/// A tree starts at least this wide, as a share of its widest stretch; starting e times thinner has the cost below.
const USUAL_CALIBRE_SHARE: f64 = 0.75;
const THIN_START_COST: f64 = 30.0;
const WIDEST_SPACING_MM: f64 = 70.0;
const SHORTEST_TREE_MM: f64 = 20.0;
/// The second tree starts at least this wide, as a share of the first; a thinner piece is a fragment.
const LEAST_CALIBRE_SHARE: f64 = 0.4;
/// A piece that starts this close to the side of another vessel has broken off it.
const BROKEN_OFF_MM: f64 = 4.0;
/// One piece is taken for two trees that touch only if that lowers its cost by this much.
const LEAST_SPLIT_GAIN: f64 = 8.0;
/// A trunk's calibre is judged over this many joints from its root.
const TRUNK_JOINTS: usize = 28;
/// Lumen that is at least this wide, as a share of the trunk, is part of it.
const TRUNK_SHARE: f64 = 0.7;
const LONGEST_STUMP_MM: f64 = 13.0;
const CANDIDATES: usize = 12;

struct Piece {
    forest: Forest,
    /// Well-separated joints with their costs, best first.
    candidates: Vec<(u32, f64)>,
}

impl Piece {
    fn new(skeleton: &Skeleton, forest: Forest, plausibility: &Plausibility, base: Option<DVec3>) -> Self {
        let mut costs = plausibility.cost_by_root(skeleton, &forest);
        for (joint, cost) in &mut costs {
            *cost += base.map_or(0.0, |base| {
                DISTANCE_COST * (skeleton[*joint].position.distance(base) - USUAL_FROM_BASE_MM).max(0.0)
            });
        }
        costs.sort_by(|a, b| a.1.total_cmp(&b.1));
        let is_end = |joint: u32| skeleton[joint].neighbours.len() == 1;
        let mut candidates: Vec<(u32, f64)> = Vec::new();
        for (joint, cost) in costs {
            if (candidates.len() < CANDIDATES || is_end(joint))
                && candidates.iter().all(|other| skeleton.link_mm(other.0, joint) > 12.0)
            {
                candidates.push((joint, cost));
            }
        }
        let mut piece = Self { forest, candidates: Vec::new() };
        let calibres: Vec<f64> =
            candidates.iter().map(|candidate| Piece::calibre_mm(skeleton, candidate.0).max(0.1)).collect();
        let usual_mm = USUAL_CALIBRE_SHARE * calibres.iter().copied().fold(0.0, f64::max);
        let judged = |((joint, cost), calibre_mm): ((u32, f64), f64)| {
            (joint, cost + THIN_START_COST * (usual_mm / calibre_mm).ln().max(0.0))
        };
        piece.candidates = candidates.into_iter().zip(calibres).map(judged).collect();
        piece.candidates.sort_by(|a, b| a.1.total_cmp(&b.1));
        piece
    }

    fn calibre_mm(skeleton: &Skeleton, root: u32) -> f64 {
        // Along the vessel, since a twig may end right beside a trunk.
        let (mut near, mut front) = (vec![root], 0..1);
        for _ in 0..TRUNK_JOINTS {
            let next: Vec<u32> = near[front.clone()]
                .iter()
                .flat_map(|&joint| &skeleton[joint].neighbours)
                .copied()
                .filter(|joint| !near.contains(joint))
                .collect();
            front = near.len()..near.len() + next.len();
            near.extend(next);
        }
        quantile(near.into_iter().map(|joint| skeleton[joint].radius_mm), 0.8).unwrap_or(0.0)
    }

    fn has_shed(&self, skeleton: &Skeleton, own_root: u32, root: u32) -> bool {
        self.forest.order.iter().any(|&joint| {
            let gap_mm = skeleton.link_mm(joint, root) - skeleton[joint].radius_mm - skeleton[root].radius_mm;
            gap_mm < BROKEN_OFF_MM
                && skeleton.link_mm(joint, own_root) > 10.0
                && skeleton[joint].radius_mm > 0.6 * skeleton[root].radius_mm
        })
    }
}

/// The best roots for two pieces together, and their cost.
fn best_pair(skeleton: &Skeleton, first: &Piece, second: &Piece) -> Option<([u32; 2], f64)> {
    let pairs = first.candidates.iter().flat_map(|a| second.candidates.iter().map(move |b| (a, b)));
    let apart = |spacing_mm: f64| {
        SPACING_COST * (spacing_mm - USUAL_SPACING_MM) + DISTANCE_COST * (spacing_mm - USUAL_SPACING_MM).max(0.0)
    };
    let costs = pairs.map(|(a, b)| ([a.0, b.0], a.1 + b.1 + apart(skeleton.link_mm(a.0, b.0))));
    costs.min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The same, if the two can be the left and the right coronary.
fn as_pair(skeleton: &Skeleton, first: &Piece, second: &Piece) -> Option<([u32; 2], f64)> {
    let ([a, b], cost) = best_pair(skeleton, first, second)?;
    let calibres = [Piece::calibre_mm(skeleton, a), Piece::calibre_mm(skeleton, b)];
    let is_possible = skeleton.link_mm(a, b) < WIDEST_SPACING_MM
        && first.forest.length_mm().min(second.forest.length_mm()) > SHORTEST_TREE_MM
        && calibres[0].min(calibres[1]) > LEAST_CALIBRE_SHARE * calibres[0].max(calibres[1])
        && !first.has_shed(skeleton, a, b)
        && !second.has_shed(skeleton, b, a);
    is_possible.then_some(([a, b], cost))
}

/// Returns the roots. Where the two trees touch, it cuts them apart and adds that to `cuts`.
pub fn find(
    skeleton: &mut Skeleton,
    cuts: &mut Vec<Link>,
    on_aorta: Vec<u32>,
    base: Option<DVec3>,
    notices: &mut Vec<Notice>,
) -> Vec<u32> {
    if !on_aorta.is_empty() {
        return on_aorta;
    }
    let widest = |forest: &Forest| {
        forest.order.iter().copied().max_by(|&a, &b| skeleton[a].radius_mm.total_cmp(&skeleton[b].radius_mm))
    };
    let parts: Vec<Forest> = Forest::other_parts(skeleton, &[]).into_iter().take(6).collect();
    let starts: Vec<u32> = parts.iter().filter_map(widest).collect();
    let plausibility = Plausibility::fitted(skeleton, &Forest::new(skeleton, &starts));
    let pieces: Vec<Piece> = parts.into_iter().map(|part| Piece::new(skeleton, part, &plausibility, base)).collect();
    let Some(largest) = pieces.first() else { return Vec::new() };

    // Of the possible pairs the widest, since a tree's proximal stump may be shorter than what broke off it.
    let pairs = (0..pieces.len()).flat_map(|a| (a + 1..pieces.len()).map(move |b| (a, b)));
    let weighed = pairs.filter_map(|(a, b)| {
        let (roots, _) = as_pair(skeleton, &pieces[a], &pieces[b])?;
        let weight =
            |piece: &Piece, root: u32| Piece::calibre_mm(skeleton, root).powi(2) * piece.forest.length_mm().sqrt();
        Some((
            roots,
            weight(&pieces[a], roots[0]) * weight(&pieces[b], roots[1]),
            pieces[a].forest.length_mm().min(pieces[b].forest.length_mm()),
        ))
    });
    let pair = weighed.max_by(|a, b| a.1.total_cmp(&b.1));
    let split =
        split(skeleton, largest, &plausibility, base).filter(|split| pair.is_none_or(|pair| split.2 > 2.0 * pair.2));
    if let Some((roots, cut, _)) = split {
        skeleton.unlink(cut[0], cut[1]);
        cuts.push(cut);
        let message = "The left and right trees are in one piece; rooted each at its own ostium and cut them apart.";
        notices.push(Notice::new("trees-touch", message).at(roots.map(|root| skeleton[root].position)));
        return roots.map(|root| start_of_trunk(skeleton, root)).to_vec();
    }
    let roots = pair.map_or_else(|| vec![largest.candidates[0].0], |pair| pair.0.to_vec());
    roots.into_iter().map(|root| start_of_trunk(skeleton, root)).collect()
}

/// Roots the trees again once their fragments are joined on, since a fragment may hold the ostium.
pub fn reconsider(skeleton: &Skeleton, roots: &mut [u32], base: Option<DVec3>) {
    let plausibility = Plausibility::fitted(skeleton, &Forest::new(skeleton, roots));
    let pieces: Vec<Piece> = roots
        .iter()
        .take(2)
        .map(|&root| Piece::new(skeleton, Forest::new(skeleton, &[root]), &plausibility, base))
        .collect();
    let best = match &pieces[..] {
        [first, second] => best_pair(skeleton, first, second).map_or(Vec::new(), |best| best.0.to_vec()),
        _ => pieces.iter().map(|piece| piece.candidates[0].0).collect(),
    };
    roots.iter_mut().zip(best).for_each(|(root, best)| *root = start_of_trunk(skeleton, best));
}

/// The best root is only near the ostium: a conus or nodal branch that leaves there draws it out into that branch, and
/// the narrowing of the segmentation towards its cut end draws it in. The vessel starts where its wide trunk does.
fn start_of_trunk(skeleton: &Skeleton, root: u32) -> u32 {
    let forest = Forest::new(skeleton, &[root]);
    let heaviest = |&joint: &u32| {
        let children =
            skeleton[joint].neighbours.iter().copied().filter(|&child| forest.parent[child as usize] == joint);
        children.max_by(|&a, &b| forest.behind_mm[a as usize].total_cmp(&forest.behind_mm[b as usize]))
    };
    let main: Vec<u32> = std::iter::successors(Some(root), heaviest).take(2 * TRUNK_JOINTS).collect();
    let least_mm = TRUNK_SHARE * quantile(main.iter().map(|&joint| skeleton[joint].radius_mm), 0.8).unwrap_or(0.0);
    let thin = main.iter().take_while(|&&joint| skeleton[joint].radius_mm < least_mm).count();
    // A thin start that is a plain dead end is a narrow ostium, or the cap.
    let is_dead_end =
        skeleton[root].neighbours.len() == 1 && main[..thin].iter().all(|&joint| skeleton[joint].neighbours.len() < 3);
    if is_dead_end { root } else { end_of_stump(skeleton, main[thin], least_mm) }
}

/// The far end of the short, wide dead end that lies behind a root, if there is one.
fn end_of_stump(skeleton: &Skeleton, root: u32, least_mm: f64) -> u32 {
    let forest = Forest::new(skeleton, &[root]);
    let behind_mm = |joint: &u32| forest.behind_mm[*joint as usize];
    let main = skeleton[root].neighbours.iter().copied().max_by(|a, b| behind_mm(a).total_cmp(&behind_mm(b)));
    // How far each joint is from the root through wide lumen that is not the main flow's.
    let mut reach_mm = vec![None; skeleton.joints.len()];
    reach_mm[root as usize] = Some(0.0);
    let mut end = (0.0, root);
    for (parent, child) in
        forest.links().filter(|&(_, child)| Some(child) != main && skeleton[child].radius_mm > least_mm)
    {
        reach_mm[child as usize] =
            reach_mm[parent as usize].map(|so_far: f64| so_far + skeleton.link_mm(parent, child));
        end = reach_mm[child as usize].filter(|&reach| reach > end.0).map_or(end, |reach| (reach, child));
    }
    if end.0 > LONGEST_STUMP_MM {
        return root;
    }
    // Only a tapering cap may lie beyond; if a twig does, the root stays at the last wide place.
    let is_cap = |first: &u32| {
        forest.parent[*first as usize] == end.1
            && Some(*first) != main
            && behind_mm(first) < 2.0 * skeleton[end.1].radius_mm + 2.0
    };
    let cap =
        skeleton[end.1].neighbours.iter().copied().filter(is_cap).max_by(|a, b| behind_mm(a).total_cmp(&behind_mm(b)));
    cap.and_then(|first| skeleton.chain(end.1, first).last()).unwrap_or(end.1)
}

/// Tries each narrow place as the contact of two trees: their roots, the cut, and the length of the smaller one.
fn split(
    skeleton: &mut Skeleton,
    whole: &Piece,
    plausibility: &Plausibility,
    base: Option<DVec3>,
) -> Option<([u32; 2], Link, f64)> {
    let (root, whole_cost) = whole.candidates[0];
    let forest = Forest::new(skeleton, &[root]);
    // A second ostium would be a place that is much wider than the way to it.
    let mut narrowest_mm = vec![skeleton[root].radius_mm; skeleton.joints.len()];
    for (parent, child) in forest.links() {
        narrowest_mm[child as usize] = narrowest_mm[parent as usize].min(skeleton[child].radius_mm);
    }
    let widening = |joint: &u32| skeleton[*joint].radius_mm - narrowest_mm[*joint as usize];
    let far =
        forest.order.iter().copied().filter(|&joint| {
            forest.upstream(joint).nth(40).is_some() && skeleton.link_mm(joint, root) < WIDEST_SPACING_MM
        });
    let path: Vec<u32> = forest.upstream(far.max_by(|a, b| widening(a).total_cmp(&widening(b)))?).collect();
    let course: Vec<Link> = path.windows(2).map(|pair| [pair[0], pair[1]]).collect();

    let trials = loops::necks(skeleton, &course).into_iter().filter_map(|([a, b], severing)| {
        skeleton.unlink(a, b);
        let [first, second] =
            [b, a].map(|joint| Piece::new(skeleton, Forest::new(skeleton, &[joint]), plausibility, base));
        let pair = as_pair(skeleton, &first, &second);
        skeleton.link(a, b);
        // Roots beside the cut would be a stenosis, not a contact.
        let (roots, cost) = pair.filter(|(roots, _)| roots.iter().all(|&root| skeleton.link_mm(root, a) > 10.0))?;
        Some(((roots, [a, b], first.forest.length_mm().min(second.forest.length_mm())), cost + severing))
    });
    trials.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|best| whole_cost - best.1 > LEAST_SPLIT_GAIN).map(|best| best.0)
}
