//! Pieces of vessel that are not connected to a tree.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::forest::Forest;
use super::plausibility::{Plausibility, heading};
use crate::axis::skeleton::Skeleton;
use crate::axis::straighten::NODE_SPACING_MM;
use crate::axis::tree::ANCHOR_MM;
use crate::geometry::{Bvh, polyline};
use crate::notice::{Notice, counted};

/// A piece is joined across a gap of the first length plus a share of its own, up to the second length: the shorter
/// it is, the less it shows where it came from.
const BRIDGE_MM: (f64, f64) = (2.0, 12.0);
const BRIDGE_SHARE: f64 = 0.2;
/// A shorter piece is a crumb, and is left out.
const SHORTEST_FRAGMENT_MM: f64 = 3.0;
/// A piece with this share of all vessel, beside a single tree, is the other coronary without its first part.
const SECOND_TREE_SHARE: f64 = 0.2;
const FACING_COSINE: f64 = 0.7;
/// The cost, for each of its millimetres, of a bridge that leaves at a right angle to the fragment.
const SIDEWAYS_COST: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fate {
    Bridged,
    LeftOut,
    OwnTree,
}

#[derive(Debug, Clone)]
pub struct Fragment {
    /// Its upstream end.
    pub position: DVec3,
    pub length_mm: f64,
    pub gap_mm: f64,
    pub fate: Fate,
}

#[derive(Clone, Copy)]
struct Bridge {
    parent: u32,
    start: u32,
    gap_mm: f64,
    cost: f64,
}

struct Loose {
    part: Forest,
    /// Where blood might enter it, with the cost of that over the best place.
    entries: Vec<(u32, f64)>,
    bridge: Option<Bridge>,
}

impl Loose {
    fn consider(&mut self, skeleton: &Skeleton, parents: &[u32]) {
        for &(start, entry_cost) in &self.entries {
            let outwards = match skeleton[start].neighbours[..] {
                [only] => -heading(skeleton, start, only).0,
                _ => DVec3::ZERO,
            };
            for &parent in parents {
                let (span, length_mm) =
                    (skeleton[parent].position - skeleton[start].position, skeleton.link_mm(parent, start));
                let gap_mm = (length_mm - skeleton[parent].radius_mm - skeleton[start].radius_mm).max(0.0);
                // Two ends that face each other are one broken vessel, whichever way the blood turns out to flow.
                let is_in_line = span.dot(outwards) > FACING_COSINE * length_mm
                    && matches!(skeleton[parent].neighbours[..], [only] if span.dot(heading(skeleton, parent, only).0) > FACING_COSINE * length_mm);
                let cost = if is_in_line { 0.0 } else { entry_cost }
                    + gap_mm
                    + 0.1 * length_mm
                    + SIDEWAYS_COST * (length_mm - span.dot(outwards));
                if self.bridge.is_none_or(|best| cost < best.cost) {
                    self.bridge = Some(Bridge { parent, start, gap_mm, cost });
                }
            }
        }
    }
}

/// Deals with the pieces nearest first, so that a vessel broken in several places is joined up link by link.
pub fn resolve(
    skeleton: &mut Skeleton,
    roots: &mut Vec<u32>,
    surface: &Bvh,
    chosen: &[(DVec3, Fate)],
    notices: &mut Vec<Notice>,
) -> Vec<Fragment> {
    let trees = Forest::new(skeleton, roots);
    let plausibility = Plausibility::fitted(skeleton, &trees);
    let survey = |part: Forest| {
        let mut entries = plausibility.cost_by_root(skeleton, &part);
        entries.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (best, least) = entries[0];
        // A short stump before a junction has been dropped as a stub, so junctions count too.
        entries.retain(|entry| entry.0 == best || skeleton[entry.0].neighbours.len() != 2 || entry.1 < least + 2.0);
        entries.iter_mut().for_each(|entry| entry.1 -= least);
        Loose { part, entries, bridge: None }
    };
    let mut loose: Vec<Loose> = Forest::other_parts(skeleton, roots).into_iter().map(survey).collect();
    let total_mm = skeleton.links().map(|[a, b]| skeleton.link_mm(a, b)).sum::<f64>();
    let (mut fragments, mut crumbs, mut newly_joined) = (Vec::new(), Vec::new(), trees.order);
    loop {
        loose.iter_mut().for_each(|piece| piece.consider(skeleton, &newly_joined));
        let cost = |index: &usize| loose[*index].bridge.map_or(f64::INFINITY, |bridge| bridge.cost);
        let Some(next) = (0..loose.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))) else {
            let message = format!("Left out {}, too short to be a vessel.", counted(crumbs.len(), "crumb"));
            notices.extend((!crumbs.is_empty()).then(|| Notice::new("crumbs-left-out", message).at(crumbs)));
            return fragments;
        };
        let Loose { part, entries, bridge } = loose.swap_remove(next);
        let (length_mm, gap_mm) = (part.length_mm(), bridge.map_or(f64::INFINITY, |bridge| bridge.gap_mm));
        let is_meant =
            |point: &DVec3| part.order.iter().any(|&joint| skeleton[joint].position.distance(*point) < ANCHOR_MM / 3.0);
        let fate = match chosen.iter().rfind(|choice| is_meant(&choice.0)) {
            Some(&(_, fate)) => fate,
            None if length_mm < SHORTEST_FRAGMENT_MM => Fate::LeftOut,
            None if gap_mm <= (BRIDGE_MM.0 + BRIDGE_SHARE * length_mm).min(BRIDGE_MM.1) => Fate::Bridged,
            None if roots.len() < 2 && length_mm > SECOND_TREE_SHARE * total_mm => Fate::OwnTree,
            None => Fate::LeftOut,
        };
        let bridge = bridge.filter(|_| fate != Fate::OwnTree);
        let start = bridge.map_or(entries[0].0, |bridge| bridge.start);
        match (fate, bridge) {
            (Fate::LeftOut, _) => {}
            (_, Some(bridge)) => build(skeleton, bridge, surface),
            (_, None) => roots.push(start),
        }
        newly_joined = if fate == Fate::LeftOut { Vec::new() } else { part.order };
        let fragment = Fragment { position: skeleton[start].position, length_mm, gap_mm, fate };
        if length_mm < SHORTEST_FRAGMENT_MM {
            crumbs.push(fragment.position);
        } else {
            notices.push(describe(&fragment, total_mm));
            fragments.push(fragment);
        }
    }
}

fn build(skeleton: &mut Skeleton, bridge: Bridge, surface: &Bvh) {
    let points =
        polyline::resample(&[skeleton[bridge.parent].position, skeleton[bridge.start].position], NODE_SPACING_MM);
    let mut previous = bridge.parent;
    for &point in &points[1..points.len() - 1] {
        let joint = skeleton.add(point);
        skeleton.joints[joint as usize].radius_mm = surface.distance(point);
        skeleton.joints[joint as usize].is_bridge = true;
        skeleton.link(previous, joint);
        previous = joint;
    }
    skeleton.link(previous, bridge.start);
}

fn describe(fragment: &Fragment, total_mm: f64) -> Notice {
    let Fragment { length_mm, gap_mm, fate, position } = *fragment;
    let (code, outcome) = match fate {
        Fate::Bridged => ("fragment-bridged", format!("joined it to its likely parent across {gap_mm:.1} mm")),
        Fate::LeftOut => (
            "fragment-left-out",
            format!("left it out, as it is {gap_mm:.0} mm from its likely parent. Its muscle goes to other vessels"),
        ),
        Fate::OwnTree => ("fragment-own-tree", "made it a tree of its own".into()),
    };
    let is_serious = length_mm > 0.03 * total_mm && (fate != Fate::Bridged || gap_mm > 2.0);
    Notice::new(code, format!("A piece of vessel {length_mm:.0} mm long is detached; {outcome}."))
        .serious_if(is_serious)
        .at([position])
}
