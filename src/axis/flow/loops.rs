//! Opens each loop where the vessels most likely only touch: at a narrow place, sideways, and so that what remains
//! tapers. A wrong cut would give a vessel to the wrong parent.

use glam::DVec3;

use super::Cut;
use super::forest::Forest;
use super::plausibility::Plausibility;
use crate::axis::skeleton::Skeleton;
use crate::axis::tree::ANCHOR_MM;
use crate::geometry::{DisjointSets, nearest_site};

/// The cost of cutting a vessel where it is as wide as on both sides of the cut.
const SEVERING_COST: f64 = 2.0;
/// A place is narrow in comparison with this many joints on either side.
const NECK_JOINTS: usize = 6;

pub type Link = [u32; 2];

fn radius_mm(skeleton: &Skeleton, [a, b]: Link) -> f64 {
    (skeleton[a].radius_mm + skeleton[b].radius_mm) / 2.0
}

pub fn middle(skeleton: &Skeleton, [a, b]: Link) -> DVec3 {
    skeleton[a].position.midpoint(skeleton[b].position)
}

/// A first guess that needs no roots. Returns the links that it took out.
pub fn open_at_narrowest(skeleton: &mut Skeleton) -> Vec<Link> {
    let mut links: Vec<Link> = skeleton.links().collect();
    links.sort_by(|&a, &b| radius_mm(skeleton, b).total_cmp(&radius_mm(skeleton, a)));
    let mut sets = DisjointSets::new(skeleton.joints.len());
    links.retain(|&[a, b]| !sets.join(a, b));
    links.iter().for_each(|&[a, b]| skeleton.unlink(a, b));
    links
}

/// The links of the loop that a cut opens, in order. Between two trees it runs from root to root.
fn course(forest: &Forest, [a, b]: Link) -> Vec<Link> {
    let (mut up, mut down): (Vec<u32>, Vec<u32>) = (forest.upstream(a).collect(), forest.upstream(b).collect());
    while up.len() > 1 && down.len() > 1 && up[up.len() - 2] == down[down.len() - 2] {
        up.pop();
        down.pop();
    }
    let joints: Vec<u32> = up.into_iter().rev().chain(down).collect();
    joints.windows(2).map(|pair| [pair[0], pair[1]]).collect()
}

/// The places along a course at which it might be cut, each with the cost of severing it there: the local minima of
/// the radius, and the links at each junction.
pub fn necks(skeleton: &Skeleton, course: &[Link]) -> Vec<(Link, f64)> {
    let radii: Vec<f64> = course.iter().map(|&link| radius_mm(skeleton, link)).collect();
    let neck = |index: usize| {
        let (before, after) = (
            &radii[index.saturating_sub(NECK_JOINTS)..=index],
            &radii[index..radii.len().min(index + NECK_JOINTS + 1)],
        );
        let is_narrowest = before.iter().rev().take(4).chain(after.iter().take(4)).all(|&other| other >= radii[index]);
        let is_at_junction = course[index].iter().any(|&joint| skeleton[joint].neighbours.len() > 2);
        let widest = |side: &[f64]| side.iter().copied().fold(0.01, f64::max);
        let ratio = radii[index] / widest(before).min(widest(after));
        (is_narrowest || is_at_junction).then_some((course[index], SEVERING_COST * ratio * ratio))
    };
    (0..course.len()).filter_map(neck).collect()
}

/// Moves each cut to its best place given the roots, or to where the user put it. Returns each with its link, and
/// whether the user chose it.
pub fn settle(skeleton: &mut Skeleton, roots: &[u32], mut cuts: Vec<Link>, chosen: &[DVec3]) -> Vec<(Link, bool, Cut)> {
    let forest = Forest::new(skeleton, roots);
    cuts.retain(|link| link.iter().all(|joint| forest.order.contains(joint)));
    let plausibility = Plausibility::fitted(skeleton, &forest);
    // Loops can share vessels, so that moving one cut opens a better place for another.
    for _ in 0..2 {
        for cut in &mut cuts {
            let course = course(&Forest::new(skeleton, roots), *cut);
            skeleton.link(cut[0], cut[1]);
            let costs = necks(skeleton, &course).into_iter().map(|([a, b], severing)| {
                skeleton.unlink(a, b);
                let cost = plausibility.cost(skeleton, &Forest::new(skeleton, roots));
                skeleton.link(a, b);
                ([a, b], cost + severing)
            });
            *cut = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(*cut, |best| best.0);
            skeleton.unlink(cut[0], cut[1]);
        }
    }
    let mut is_chosen = vec![false; cuts.len()];
    for &point in chosen {
        let forest = Forest::new(skeleton, roots);
        let options = (0..cuts.len()).filter(|&index| !is_chosen[index]).filter_map(|index| {
            let course = course(&forest, cuts[index]);
            let link = course[nearest_site(course.iter().map(|&link| middle(skeleton, link)), point)?];
            let distance = |link: Link| middle(skeleton, link).distance(point);
            // Of the loops that pass through the point, the one whose cut has least far to go.
            (distance(link) < ANCHOR_MM).then(|| (index, link, distance(link) + 0.01 * distance(cuts[index])))
        });
        if let Some((index, link, _)) = options.min_by(|a, b| a.2.total_cmp(&b.2)) {
            skeleton.link(cuts[index][0], cuts[index][1]);
            skeleton.unlink(link[0], link[1]);
            (cuts[index], is_chosen[index]) = (link, true);
        }
    }
    let forest = Forest::new(skeleton, roots);
    let describe = |&cut: &Link| Cut {
        position: middle(skeleton, cut),
        course: course(&forest, cut).into_iter().map(|link| middle(skeleton, link)).collect(),
    };
    cuts.iter().zip(is_chosen).map(|(link, is_chosen)| (*link, is_chosen, describe(link))).collect()
}
