//! Finds the cardiac veins in a mask of arteries.
//!
//! The search is run with one more source: the coronary sinus, at the widest place. Whatever drains to it is vein. That
//! is believed only if it runs as the great cardiac vein does: wide for a long way, beside the arteries, and towards the
//! ostia.

use coraxis_geometry::ids::IdVec;
use rayon::prelude::*;

use super::candidates::{self, Candidate, Constraints, Feed, clearance_mm};
use super::ends::VesselEnd;
use super::priors::*;
use super::search::{self, Hypothesis};
use super::surroundings::AnatomicalSetting;
use super::taper::Taper;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{JointId, Link, Skeleton};

/// What drains to one sinus.
pub struct Veins {
    /// Directed away from the sinus, which comes first.
    pub tree: Forest,
    /// The links by which arteries pass through the veins' lumen.
    pub crossings: Vec<Link>,
    /// Whether it runs as veins do. Otherwise it is only wide, and far from the ostia.
    pub is_sure: bool,
}

/// `plain` is the best hypothesis without veins.
pub fn find(skeleton: &Skeleton, setting: &AnatomicalSetting, plain: &Hypothesis) -> Option<Veins> {
    let (scale, ostia) = (setting.scale, plain.ostia().take(2).collect::<Vec<_>>());
    let is_apart = |a: JointId, b: JointId| skeleton.distance_mm(a, b) > SINUS_FROM_OSTIA.at(scale);
    let trusted = if matches!(ostia[..], [a, b] if !is_apart(a, b)) {
        &ostia[..]
    } else {
        setting.mouths()
    };
    let widest_apart_from = |others: &[JointId]| {
        let wide = skeleton.ids().filter(|&joint| {
            skeleton[joint].radius_mm > MIN_SINUS_RADIUS.at(scale)
                && !skeleton[joint].neighbours.is_empty()
                && others.iter().all(|&other| is_apart(joint, other))
        });
        wide.max_by(|&a, &b| skeleton[a].radius_mm.total_cmp(&skeleton[b].radius_mm))
    };
    // The widest place may be the funnel of an ostium.
    let first = widest_apart_from(trusted)?;
    let veins = draining_to(first, skeleton, setting);
    if veins.as_ref().is_some_and(|veins| veins.is_sure) {
        return veins;
    }
    let second =
        widest_apart_from(&[trusted, &[first]].concat()).and_then(|sinus| draining_to(sinus, skeleton, setting));
    // A wide vessel that leads to one of a likely pair of ostia is a dilated artery.
    let may_be_vein = |veins: &Veins| veins.is_sure || !trusted.iter().any(|ostium| veins.tree.order.contains(ostium));
    let [veins, second] = [veins, second].map(|veins| veins.filter(may_be_vein));
    second.filter(|second| second.is_sure || veins.is_none()).or(veins)
}

fn draining_to(sinus: JointId, skeleton: &Skeleton, setting: &AnatomicalSetting) -> Option<Veins> {
    let (scale, sinus_mm) = (setting.scale, skeleton[sinus].radius_mm);
    if wide_part(skeleton, sinus, VEIN_TRUNK_SHARE * sinus_mm).length_mm() < SHORTEST_GREAT_VEIN.at(scale) {
        return None;
    }
    // The arteries' calibre and taper are first fitted without the likely trunk, and then without the veins found.
    let trunk = wide_part(skeleton, sinus, VEIN_TRUNK_RADIUS.at(scale));
    let (_, rough) = search_without(&trunk.order, skeleton, setting, &[]);
    let (best, tree) = search_without(&rough.order, skeleton, setting, &crossings(skeleton, &trunk.order, scale));

    let mut is_vein = skeleton.table(false);
    tree.order.iter().for_each(|&joint| is_vein[joint] = true);
    let from_ostia_mm = |joint: JointId| {
        best.ostia()
            .map(|ostium| skeleton.distance_mm(ostium, joint))
            .reduce(f64::min)
    };
    let is_wide = |joint: &JointId| skeleton[*joint].evened_radius_mm > VEIN_TRUNK_SHARE * sinus_mm;
    let nearest = tree.order.iter().copied().filter(is_wide);
    let nearest = nearest.min_by(|&a, &b| {
        from_ostia_mm(a)
            .partial_cmp(&from_ostia_mm(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    })?;
    let great_vein: Vec<JointId> = tree.upstream(nearest).collect();
    if skeleton.length_mm(&great_vein) < SHORTEST_GREAT_VEIN.at(scale)
        || from_ostia_mm(sinus)? < SINUS_FROM_OSTIA.at(scale)
    {
        return None;
    }
    let is_of_arteries = |feed: &Feed| match *feed {
        Feed::Gap(link @ [a, b]) if !is_vein[a] && !is_vein[b] => Some(link),
        _ => None,
    };
    let passes_vein = |link: &Link| {
        let is_near = |&vein: &JointId| {
            link.iter()
                .any(|&end| clearance_mm(skeleton, [vein, end]) < HEADING_LENGTH.at(scale))
        };
        tree.order.iter().any(is_near)
    };
    let connected = Forest::new(skeleton, &[sinus]);
    let is_connected = |link: &Link| link.iter().all(|&end| connected.parent[end].is_some());
    let approach_mm = from_ostia_mm(sinus)? - from_ostia_mm(nearest)?;
    Some(Veins {
        crossings: best
            .feeds
            .iter()
            .filter_map(is_of_arteries)
            .filter(is_connected)
            .filter(passes_vein)
            .collect(),
        is_sure: (approach_mm > TRUNK_LENGTH.at(scale)
            || approach_mm > 0.0 && sinus_mm > MAX_CORONARY_RADIUS.at(scale))
            && runs_beside_arteries(&tree.order, &is_vein, skeleton, scale),
        tree,
    })
}

/// Whether arteries are near for longer than they would be if the vessel had just been cut from one at each end.
fn runs_beside_arteries(veins: &[JointId], is_vein: &IdVec<JointId, bool>, skeleton: &Skeleton, scale: f64) -> bool {
    let is_beside = |&&vein: &&JointId| {
        let mut arteries = skeleton
            .ids()
            .filter(|&joint| !is_vein[joint] && !skeleton[joint].neighbours.is_empty());
        arteries.any(|artery| clearance_mm(skeleton, [vein, artery]) < HEADING_LENGTH.at(scale))
    };
    veins.iter().filter(is_beside).count() > SHORTEST_GREAT_VEIN.joints(scale)
}

/// The joints that `seed` reaches through vessel that is wider than this.
fn wide_part(skeleton: &Skeleton, seed: JointId, radius_mm: f64) -> Forest {
    let mut wide = skeleton.clone();
    let narrow = skeleton
        .ids()
        .filter(|&joint| skeleton[joint].evened_radius_mm.max(skeleton[joint].radius_mm) < radius_mm);
    narrow.for_each(|joint| wide.isolate(joint));
    Forest::new(&wide, &[seed])
}

/// The best hypothesis and its veins. `likely` are probably veins, and start with the sinus.
fn search_without(
    likely: &[JointId],
    skeleton: &Skeleton,
    setting: &AnatomicalSetting,
    crossings: &[Candidate],
) -> (Hypothesis, Forest) {
    let (scale, sinus, mut rest) = (setting.scale, likely[0], skeleton.clone());
    likely.iter().for_each(|&joint| rest.isolate(joint));
    let connected = Forest::new(skeleton, &[sinus]);
    let is_connected = |joint: JointId| connected.parent[joint].is_some();
    let constraints = Constraints { ostia: setting.mouths(), ..Constraints::default() };
    let mut all = candidates::propose(&rest, &setting.of_remaining(&rest), constraints);
    all.retain_mut(|candidate| match candidate.feed {
        Feed::Ostium(joint) if is_connected(joint) => {
            // The veins explain why both trees are in one piece.
            candidate.cost -= SECOND_SOURCE_COST;
            candidate.is_fixed
                || likely
                    .iter()
                    .all(|&vein| skeleton.distance_mm(vein, joint) > HEADING_LENGTH.at(scale))
        }
        feed => !is_connected(feed.inlet()),
    });
    all.push(Candidate::coronary_sinus(sinus));
    all.extend(crossings);
    let best = search::rank(skeleton, &all, &Taper::fitted(&rest, scale), scale).best;
    let mut parted = skeleton.clone();
    best.cuts.iter().for_each(|&[a, b]| parted.unlink(a, b));
    for feed in &best.feeds {
        if let Feed::Gap([a, b]) = *feed {
            parted.link(a, b);
        }
    }
    (best, Forest::new(&parted, &[sinus]))
}

/// Where a vein and an artery cross they share one axis, and one of them looks like two branches of the other. So each
/// two branches that are in line through the lumen may be one vessel.
fn crossings(skeleton: &Skeleton, trunk: &[JointId], scale: f64) -> Vec<Candidate> {
    /// The straight line is tested at this many places, and may leave the lumen by as much as a vessel bends.
    const PROBES: u32 = 8;
    const SLACK_MM: f64 = 1.0;
    let connected = Forest::new(skeleton, &trunk[..1]).order;
    let clear_of = |junction: JointId, next: JointId| {
        let chain: Vec<JointId> = skeleton.chain(junction, next).collect();
        let clear = chain
            .windows(2)
            .find(|pair| clearance_mm(skeleton, [junction, pair[0]]) > 0.0)?;
        let is_on_trunk = trunk
            .iter()
            .any(|&vein| clearance_mm(skeleton, [vein, clear[0]]) < HEADING_LENGTH.at(scale));
        VesselEnd::of_arm(skeleton, clear[0], clear[1], scale)
            .map(|end| (end, is_on_trunk && end.radius_mm < VEIN_TRUNK_RADIUS.at(scale)))
    };
    let junctions = connected.iter().filter(|&&joint| skeleton[joint].is_junction());
    let arms: Vec<(VesselEnd, bool)> = junctions
        .flat_map(|&junction| {
            skeleton[junction]
                .neighbours
                .iter()
                .filter_map(move |&next| clear_of(junction, next))
        })
        .collect();
    let crossing = |(a, a_on_trunk): &(VesselEnd, bool), (b, b_on_trunk): &(VesselEnd, bool)| {
        let is_in_lumen = |probe: u32| {
            let point = skeleton[a.joint]
                .position
                .lerp(skeleton[b.joint].position, f64::from(probe) / f64::from(PROBES));
            connected
                .iter()
                .any(|&joint| skeleton[joint].position.distance(point) < skeleton[joint].radius_mm + SLACK_MM)
        };
        // A thin artery may run fused with the trunk for a long way, and give branches there.
        let leniency = if *a_on_trunk && *b_on_trunk { ON_TRUNK_LENIENCY } else { 1.0 };
        let cost = candidates::stump_gap_cost(skeleton, a, b) / leniency;
        let is_likely = skeleton.distance_mm(a.joint, b.joint) < LONGEST_CROSSING.at(scale) * leniency.sqrt()
            && cost < MAX_CROSSING_COST;
        // It is no second source, and the cut that it takes is at the same contact as the one already made.
        (is_likely && (1..PROBES).all(is_in_lumen) && !is_one_vessel(skeleton, a.joint, b.joint))
            .then(|| Candidate::crossing([a.joint, b.joint], cost - SECOND_SOURCE_COST - CONTACT_COST))
    };
    let with_earlier = |(index, a)| arms[..index].iter().filter_map(move |b| crossing(a, b));
    arms.par_iter().enumerate().flat_map_iter(with_earlier).collect()
}

/// Whether the axis runs nearly straight from one joint to the other already.
fn is_one_vessel(skeleton: &Skeleton, from: JointId, to: JointId) -> bool {
    let way: Vec<JointId> = Forest::new(skeleton, &[from]).upstream(to).collect();
    let (start, end) = (skeleton[from].position, skeleton[to].position);
    let is_in_line = |&joint: &JointId| {
        (skeleton[joint].position - start).reject_from(end - start).length() < skeleton[from].radius_mm
    };
    way.iter().all(is_in_line)
}
