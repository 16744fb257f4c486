//! Evens lesions and aneurysms out of the radius before the skeleton has a direction, so that disease does not decide
//! the direction.
//!
//! A strand is a vessel followed straight through its junctions. Along each strand, a dip in the radius is filled up to
//! the lower of the wide stretches (shoulders) on either side, and a hump is cut down: a closing and an opening, in the
//! terms of mathematical morphology.

use coraxis_geometry::ids::IdVec;
use rustc_hash::FxHashMap;

use super::ends::heading;
use super::priors::*;
use crate::axis::skeleton::{JointId, Skeleton};

/// The flanks of an aneurysm end where the radius falls by less than this from joint to joint.
const FLANK_STEP_MM: f64 = 0.08;

/// Sets the `evened_radius_mm` of every joint.
pub fn even_out(skeleton: &mut Skeleton, scale: f64) {
    let (plain_mm, mut calibres_mm) = (without_chambers(skeleton, scale), skeleton.table(None::<f64>));
    for strand in strands(skeleton, scale) {
        let radii_mm: Vec<f64> = strand.iter().map(|&joint| plain_mm[joint]).collect();
        for (&joint, calibre_mm) in strand.iter().zip(evened(&radii_mm, scale)) {
            calibres_mm[joint] = Some(calibres_mm[joint].map_or(calibre_mm, |other| other.max(calibre_mm)));
        }
    }
    for ((joint, calibre_mm), plain_mm) in skeleton.joints.iter_mut().zip(calibres_mm).zip(plain_mm) {
        joint.evened_radius_mm = calibre_mm.unwrap_or(plain_mm);
    }
}

/// The joints' radii, except that a stretch too wide for a coronary gets the radius of the widest vessel that leaves
/// it.
fn without_chambers(skeleton: &Skeleton, scale: f64) -> IdVec<JointId, f64> {
    let mut radii_mm: IdVec<JointId, f64> = skeleton.joints.iter().map(|joint| joint.radius_mm).collect();
    let mut is_taken = skeleton.table(false);
    for seed in skeleton
        .ids()
        .filter(|&joint| skeleton[joint].radius_mm > MAX_CORONARY_RADIUS.at(scale))
    {
        if std::mem::replace(&mut is_taken[seed], true) {
            continue;
        }
        let (mut members, mut next, mut leaving_mm) = (vec![seed], 0, None::<f64>);
        while let Some(&joint) = members.get(next) {
            for &other in &skeleton[joint].neighbours {
                let radius_mm = skeleton[other].radius_mm;
                let is_member =
                    radius_mm > MAX_CORONARY_RADIUS.at(scale) || radius_mm < skeleton[joint].radius_mm - FLANK_STEP_MM;
                if is_member && !std::mem::replace(&mut is_taken[other], true) {
                    members.push(other);
                } else if !is_taken[other] {
                    leaving_mm = Some(leaving_mm.map_or(radius_mm, |widest_mm| widest_mm.max(radius_mm)));
                }
            }
            next += 1;
        }
        members.into_iter().for_each(|joint| {
            radii_mm[joint] = radii_mm[joint].min(leaving_mm.unwrap_or(MAX_CORONARY_RADIUS.at(scale)))
        });
    }
    radii_mm
}

fn evened(radii_mm: &[f64], scale: f64) -> Vec<f64> {
    let (lesion, start) = (LONGEST_LESION.joints(scale), TRUNK_LENGTH.joints(scale));
    // A shoulder keeps its width for longer than the bulge of a junction does.
    let shoulders_mm = opened(radii_mm, HEADING_LENGTH.joints(scale) / 2);
    let filled = |index: usize| {
        let before_mm = greatest(&shoulders_mm[index.saturating_sub(lesion)..=index]);
        let after_mm = greatest(&shoulders_mm[index..shoulders_mm.len().min(index + lesion)]);
        radii_mm[index].max(RIPPLE_RATIOS[0] * before_mm.min(after_mm))
    };
    let filled_mm: Vec<f64> = (0..radii_mm.len()).map(filled).collect();
    let beside_mm = opened(&with_level_ends(&filled_mm, scale), lesion / 2);
    // Near an end, a wide stretch is the start of a trunk and not a hump.
    let is_inner = |index: usize| (start..radii_mm.len().saturating_sub(start)).contains(&index);
    let mut evened_mm = filled_mm.clone();
    let humps: Vec<usize> = (0..radii_mm.len())
        .filter(|&index| is_inner(index) && filled_mm[index] > beside_mm[index])
        .collect();
    for hump in humps.chunk_by(|before, after| before + 1 == *after) {
        // A dilatation says nothing of its vessel's calibre, whereas a ripple does.
        let is_wide = hump
            .iter()
            .any(|&index| filled_mm[index] > DILATATION_RATIO * beside_mm[index]);
        // It has one vessel on both sides. A trunk with a twig at its ostium has not.
        let [before_mm, after_mm] = [hump[0].saturating_sub(start), hump[hump.len() - 1] + start]
            .map(|index| beside_mm[index.min(radii_mm.len() - 1)]);
        let is_dilatation = is_wide && before_mm.max(after_mm) < RIPPLE_RATIOS[1] * before_mm.min(after_mm);
        let limit = if is_dilatation { 1.0 } else { RIPPLE_RATIOS[1] };
        hump.iter()
            .for_each(|&index| evened_mm[index] = filled_mm[index].min(limit * beside_mm[index]));
    }
    evened_mm
}

/// The radii with any narrowing towards either end (a cap or an ostial stenosis) levelled. Otherwise a short vessel
/// would look like one hump.
fn with_level_ends(radii_mm: &[f64], scale: f64) -> Vec<f64> {
    let (mut level_mm, reach) = (radii_mm.to_vec(), TRUNK_LENGTH.joints(scale).min(radii_mm.len()));
    for index in (1..reach).rev() {
        level_mm[index - 1] = level_mm[index - 1].max(level_mm[index]);
    }
    for index in radii_mm.len() - reach + 1..radii_mm.len() {
        level_mm[index] = level_mm[index].max(level_mm[index - 1]);
    }
    level_mm
}

fn greatest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

/// The morphological opening: removes the humps that are narrower than twice `reach`.
fn opened(values: &[f64], reach: usize) -> Vec<f64> {
    let window = |index: usize| index.saturating_sub(reach)..values.len().min(index + reach + 1);
    let least = |index: usize| values[window(index)].iter().copied().fold(f64::INFINITY, f64::min);
    let eroded: Vec<f64> = (0..values.len()).map(least).collect();
    (0..values.len())
        .map(|index| greatest(&eroded[window(index)]))
        .collect()
}

/// Splits the skeleton into strands. Every link is on one, except those of a ring with no junction. A strand that ends
/// at the side of another leaves out the junction.
fn strands(skeleton: &Skeleton, scale: f64) -> Vec<Vec<JointId>> {
    let junctions = skeleton.ids().filter(|&joint| skeleton[joint].is_junction());
    let through: FxHashMap<JointId, [JointId; 2]> = junctions
        .filter_map(|joint| Some((joint, straight_through(skeleton, joint, scale)?)))
        .collect();
    let onwards = |from: JointId, joint: JointId| {
        let pair = <[JointId; 2]>::try_from(&skeleton[joint].neighbours[..])
            .ok()
            .or(through.get(&joint).copied())?;
        pair.iter().position(|&side| side == from).map(|side| pair[1 - side])
    };
    let mut strands = Vec::new();
    for [start, second] in skeleton.links().flat_map(|[a, b]| [[a, b], [b, a]]) {
        if onwards(second, start).is_none() {
            let step = |&[from, joint]: &[JointId; 2]| Some([joint, onwards(from, joint)?]);
            let mut strand = vec![start];
            strand.extend(std::iter::successors(Some([start, second]), step).map(|[_, joint]| joint));
            let last = strand.len() - 1;
            // Each strand is found from both of its ends; keep it once.
            if [start, second] <= [strand[last], strand[last - 1]] {
                let [first_cut, last_cut] = [start, strand[last]].map(|end| usize::from(skeleton[end].is_junction()));
                strands.push(strand[first_cut..=last - last_cut].to_vec());
            }
        }
    }
    strands
}

/// The two neighbours of a junction that are most likely one vessel: in line, and wide.
pub fn straight_through(skeleton: &Skeleton, junction: JointId, scale: f64) -> Option<[JointId; 2]> {
    let around = &skeleton[junction].neighbours;
    let pairs = around
        .iter()
        .enumerate()
        .flat_map(|(index, &a)| around[index + 1..].iter().map(move |&b| [a, b]));
    // An arm may start with a lesion, so its calibre is that of its widest stretch clear of the junction.
    let calibre_mm = |next: JointId| {
        let arm: Vec<f64> = skeleton
            .chain(junction, next)
            .take(LONGEST_LESION.joints(scale))
            .map(|joint| skeleton[joint].evened_radius_mm)
            .collect();
        greatest(&arm[HEADING_LENGTH.joints(scale).min(arm.len()) - 1..])
    };
    let likeness = |pair: [JointId; 2]| {
        let [a, b] = pair.map(|next| heading(skeleton, junction, next, scale));
        let alignment = -a.direction.dot(b.direction);
        (alignment > MAX_BEND_DEGREES.to_radians().cos())
            .then(|| (pair, (1.0 + alignment) * calibre_mm(pair[0]).min(calibre_mm(pair[1]))))
    };
    pairs
        .filter_map(likeness)
        .max_by(|(_, a), (_, b)| a.total_cmp(b))
        .map(|(pair, _)| pair)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_taper_behind_an_ostial_stenosis_is_no_hump_but_an_aneurysm_in_it_is() {
        let taper_mm = |index: usize| 2.2 - index as f64 / 80.0;
        let mut radii_mm: Vec<f64> = (0..96).map(taper_mm).collect();
        radii_mm[..6].fill(0.8);
        assert_eq!(evened(&radii_mm, 1.0)[6..], radii_mm[6..]);
        radii_mm[40..56].fill(3.2);
        assert!(evened(&radii_mm, 1.0)[48] < RIPPLE_RATIOS[1] * taper_mm(30));
    }
}
