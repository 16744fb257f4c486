//! Tells bypass grafts from native vessels.
//!
//! Shape alone is not enough, since a right coronary without branches looks the same. So the arteries are scored with a
//! candidate and without it. A graft takes muscle out of every figure, so it must win clearly.

use coraxis_geometry::{Bvh, mean_point};
use glam::DVec3;

use super::candidates::{self, Constraints};
use super::edits::GraftChoice;
use super::graft_candidates::{GraftCandidate, GraftLeg};
use super::grafts::DetachedGrafts;
use super::priors::*;
use super::remarks::Remarks;
use super::search::{self, Ranking};
use super::surroundings::AnatomicalSetting;
use super::taper::Taper;
use crate::axis::anchor_index::AnchorIndex;
use crate::axis::skeleton::{JointId, Skeleton};
use crate::unapplied::EditKind;

/// The native arteries, if certain candidates are grafts.
pub struct NativeArteries {
    pub skeleton: Skeleton,
    pub grafts: DetachedGrafts,
    pub ranking: Ranking,
    /// The cost of the best hypothesis and of the grafts.
    cost: f64,
}

/// Finds the grafts, and applies the user's choices. Among veins, whose remains look like grafts, none wins. Also returns a joint of each candidate that nearly won.
pub fn find(
    skeleton: &Skeleton,
    surface: &Bvh,
    setting: &AnatomicalSetting,
    taper: &Taper,
    choices: &[GraftChoice],
    remarks: &mut Remarks,
) -> (NativeArteries, Vec<JointId>) {
    let without = |grafts: &[GraftCandidate]| NativeArteries::without(grafts, skeleton, surface, setting, taper);
    let mut undecided = GraftCandidate::all(skeleton, setting);
    let mut grafts = apply_choices(&mut undecided, skeleton, setting, choices, remarks);
    let mut natives = without(&grafts);
    // Most candidates are plain branches, whose free end lies well towards the apex.
    let level = mean_point(natives.ranking.best.ostia().map(|ostium| skeleton[ostium].position)).unwrap_or_default();
    let downwards = towards_apex(skeleton, level, setting);
    undecided.retain(|conduit| {
        let [inlet, landing] = [conduit.inlet(), conduit.legs[0].landing].map(|joint| skeleton[joint].position);
        (inlet - landing).dot(downwards) < TRUNK_LENGTH.at(setting.scale)
    });
    loop {
        let trial = |candidate: &GraftCandidate| without(&[&grafts[..], std::slice::from_ref(candidate)].concat());
        let mut trials: Vec<NativeArteries> = undecided.iter().map(trial).collect();
        let gains: Vec<f64> = trials.iter().map(|trial| natives.cost - trial.cost).collect();
        let best = (0..gains.len()).max_by(|&a, &b| gains[a].total_cmp(&gains[b]));
        let Some(best) = best.filter(|&best| gains[best] > SURE_MARGIN && !setting.has_veins) else {
            let near_ties = undecided.iter().zip(gains).filter(|&(_, gain)| gain > -SURE_MARGIN);
            return (natives, near_ties.map(|(candidate, _)| candidate.middle()).collect());
        };
        grafts.push(undecided.remove(best));
        natives = trials.swap_remove(best);
    }
}

impl NativeArteries {
    fn without(
        conduits: &[GraftCandidate],
        whole: &Skeleton,
        surface: &Bvh,
        setting: &AnatomicalSetting,
        taper: &Taper,
    ) -> Self {
        let mut skeleton = whole.clone();
        let grafts = DetachedGrafts::detach(conduits, &mut skeleton, surface, setting.scale);
        let constraints = Constraints {
            ostia: setting.mouths(),
            landings: &grafts.landings(),
            fates: &[],
        };
        let ranking =
            search::rank(&skeleton, &candidates::propose(&skeleton, setting, constraints), taper, setting.scale);
        let ostia: Vec<DVec3> = ranking.best.ostia().map(|ostium| skeleton[ostium].position).collect();
        let own_cost: f64 = conduits
            .iter()
            .map(|conduit| cost(conduit, whole, &skeleton, &ostia, setting))
            .sum();
        Self {
            cost: ranking.best.cost + own_cost,
            skeleton,
            grafts,
            ranking,
        }
    }
}

/// Without a wall, the apex is taken to lie from the ostia towards the middle of the arteries.
fn towards_apex(skeleton: &Skeleton, ostia: DVec3, setting: &AnatomicalSetting) -> DVec3 {
    let middle = || mean_point(skeleton.links().map(|link| skeleton.middle(link))).unwrap_or(ostia);
    setting
        .cup
        .map_or_else(|| middle() - ostia, |cup| cup.apex - cup.base)
        .normalize_or_zero()
}

/// A graft comes down from the aorta above the ostia or from the chest wall, runs clear of the native vessels, and lands
/// well beyond the ostia.
fn cost(
    conduit: &GraftCandidate,
    skeleton: &Skeleton,
    natives: &Skeleton,
    ostia: &[DVec3],
    setting: &AnatomicalSetting,
) -> f64 {
    let (scale, first) = (setting.scale, &conduit.legs[0]);
    let [inlet, landing] = [conduit.inlet(), first.landing].map(|joint| skeleton[joint].position);
    let level = mean_point(ostia.iter().copied()).unwrap_or(inlet);
    let towards_apex = towards_apex(natives, level, setting);
    let clear_of_ostia_mm = |point: DVec3| {
        ostia
            .iter()
            .map(|ostium| ostium.distance(point))
            .fold(f64::INFINITY, f64::min)
    };
    let clear_of_natives_mm = |point: DVec3| {
        natives
            .links()
            .map(|link| natives.middle(link).distance(point))
            .fold(f64::INFINITY, f64::min)
    };
    let from_wall_mm = setting
        .cup
        .and_then(|cup| cup.offset_of(inlet))
        .map_or(0.0, |offset| offset.height_mm);
    let is_from_chest = from_wall_mm > CHEST_WALL.at(scale);
    let shortfalls_mm = [
        if is_from_chest {
            0.0
        } else {
            (inlet - level).dot(towards_apex) + TRUNK_LENGTH.at(scale)
        },
        (inlet - landing).dot(towards_apex) + TRUNK_LENGTH.at(scale),
        if is_from_chest {
            0.0
        } else {
            clear_of_ostia_mm(inlet) - OSTIUM_FROM_BASE.at(scale)
        },
        TRUNK_LENGTH.at(scale) - clear_of_natives_mm(inlet),
        ON_WALL.at(scale) - clear_of_natives_mm(skeleton[conduit.middle()].position),
        OSTIUM_SPACING.at(scale) - clear_of_ostia_mm(landing),
    ];
    GRAFT_COST + shortfalls_mm.iter().map(|mm| mm.max(0.0)).sum::<f64>() / MISPLACED_COST_LENGTH.at(scale)
        - skeleton.length_mm(&first.joints) / UNBRANCHED_COST_LENGTH.at(scale)
        + conduit.unevenness_cost(skeleton, scale)
}

/// Takes the candidates that the user decided on out of `undecided`, and returns those that are grafts. Later choices
/// overrule earlier ones.
fn apply_choices(
    undecided: &mut Vec<GraftCandidate>,
    skeleton: &Skeleton,
    setting: &AnatomicalSetting,
    choices: &[GraftChoice],
    remarks: &mut Remarks,
) -> Vec<GraftCandidate> {
    let mut grafts: Vec<GraftCandidate> = Vec::new();
    if choices.is_empty() {
        return grafts;
    }
    let anchor_index = AnchorIndex::new(skeleton, &[]);
    for GraftChoice { at, is_graft } in choices {
        let Some(joint) = remarks.locate_edit(&anchor_index, EditKind::Graft, at) else {
            continue;
        };
        if !is_graft {
            for conduits in [&mut *undecided, &mut grafts] {
                for GraftCandidate { legs } in conduits.iter_mut() {
                    legs.truncate(legs.iter().take_while(|leg| !leg.joints.contains(&joint)).count());
                }
                conduits.retain(|conduit| !conduit.legs.is_empty());
            }
            continue;
        }
        grafts.extend(undecided.extract_if(.., |conduit| conduit.contains(joint)));
        match GraftLeg::through(skeleton, joint, setting.scale) {
            _ if grafts.iter().any(|known| known.contains(joint)) => {}
            Some(leg) => {
                let mut marked = GraftCandidate::starting_with(leg, skeleton, setting);
                marked.legs.retain(|leg| {
                    grafts
                        .iter()
                        .chain(&*undecided)
                        .all(|known| !known.contains(leg.joints[0]))
                });
                grafts.extend((!marked.legs.is_empty()).then_some(marked));
            }
            None => remarks.skip_edit(EditKind::Graft, at, "its vessel joins no other"),
        }
    }
    grafts
}
