//! Pieces of vessel that are not connected to a tree.

use glam::DVec3;

use super::edits::{Fate, FragmentChoice};
use super::plausibility::{Entry, Plausibility, cheapest_first, heading};
use super::remarks::Remarks;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{JOINT_SPACING_MM, JointId, Skeleton};
use crate::axis::survey::Survey;
use crate::geometry::{Bvh, polyline};
use crate::notice::{Notice, counted};
use crate::unapplied::EditKind;

/// A gap this short is a flaw of a few voxels, and is always bridged.
const PLAIN_GAP_MM: f64 = 2.0;
/// A piece is also joined across this share of its own length: the shorter it is, the less it shows where it came from.
const BRIDGE_SHARE: f64 = 0.2;
/// Over a longer gap a straight line is no longer the vessel's course.
const LONGEST_BRIDGE_MM: f64 = 12.0;
/// A shorter piece is a crumb, and is left out.
const SHORTEST_FRAGMENT_MM: f64 = 3.0;
/// A piece with this share of all vessel, beside a single tree, is the other coronary without its first part.
const SECOND_TREE_SHARE: f64 = 0.2;
/// A piece with this share of all vessel feeds enough muscle for a guess about it to be serious.
const SERIOUS_SHARE: f64 = 0.03;
/// Two ends face each other if each points within 45° of the other.
const FACING_COSINE: f64 = 0.7;
/// The cost, for each of its millimetres, of a bridge that leaves at a right angle to the fragment.
const SIDEWAYS_COST: f64 = 0.5;
/// The same for any bridge; it decides between places whose lumens are equally near.
const LENGTH_COST: f64 = 0.1;
/// The middle of a vessel is tried as its entry only if it costs less than this over the best: two right-angled turns.
const MOST_EXTRA_ENTRY_COST: f64 = 2.0;

#[derive(Debug, Clone)]
pub struct Fragment {
    /// Its upstream end.
    pub position: DVec3,
    pub joint: JointId,
    pub length_mm: f64,
    pub gap_mm: f64,
    pub fate: Fate,
}

#[derive(Clone, Copy)]
struct Bridge {
    parent: JointId,
    start: JointId,
    gap_mm: f64,
    cost: f64,
}

struct Loose {
    part: Forest,
    /// Best first, each with its cost over the best.
    entries: Vec<Entry>,
    bridge: Option<Bridge>,
    chosen: Option<Fate>,
}

impl Loose {
    fn new(skeleton: &Skeleton, part: Forest, plausibility: &Plausibility) -> Self {
        let mut entries = plausibility.cost_by_root(skeleton, &part);
        cheapest_first(&mut entries);
        let best = entries[0];
        // A short stump before a junction has been dropped as a stub, so junctions count too.
        entries.retain(|entry| {
            skeleton[entry.joint].neighbours.len() != 2 || entry.cost < best.cost + MOST_EXTRA_ENTRY_COST
        });
        entries.iter_mut().for_each(|entry| entry.cost -= best.cost);
        Self { part, entries, bridge: None, chosen: None }
    }

    fn consider(&mut self, skeleton: &Skeleton, parents: &[JointId]) {
        // Zero unless the joint is an end.
        let outwards = |end: JointId| match skeleton[end].neighbours[..] {
            [only] => -heading(skeleton, end, only).direction,
            _ => DVec3::ZERO,
        };
        for &Entry { joint: start, cost: entry_cost } in &self.entries {
            let own_outwards = outwards(start);
            for &parent in parents {
                let (span, length_mm) =
                    (skeleton[parent].position - skeleton[start].position, skeleton.link_mm(parent, start));
                let gap_mm = (length_mm - skeleton[parent].radius_mm - skeleton[start].radius_mm).max(0.0);
                // Two ends that face each other are one broken vessel, whichever way the blood turns out to flow.
                let is_in_line = span.dot(own_outwards) > FACING_COSINE * length_mm
                    && -span.dot(outwards(parent)) > FACING_COSINE * length_mm;
                let cost = if is_in_line { 0.0 } else { entry_cost }
                    + gap_mm
                    + LENGTH_COST * length_mm
                    + SIDEWAYS_COST * (length_mm - span.dot(own_outwards));
                if self.bridge.is_none_or(|best| cost < best.cost) {
                    self.bridge = Some(Bridge { parent, start, gap_mm, cost });
                }
            }
        }
    }

    fn cost(&self) -> f64 {
        self.bridge.map_or(f64::INFINITY, |bridge| bridge.cost)
    }

    fn gap_mm(&self) -> f64 {
        self.bridge.map_or(f64::INFINITY, |bridge| bridge.gap_mm)
    }

    fn fate(&self, tree_count: usize, total_mm: f64) -> Fate {
        let length_mm = self.part.length_mm();
        match self.chosen {
            Some(fate) => fate,
            None if length_mm < SHORTEST_FRAGMENT_MM => Fate::LeftOut,
            None if self.gap_mm() <= (PLAIN_GAP_MM + BRIDGE_SHARE * length_mm).min(LONGEST_BRIDGE_MM) => Fate::Bridged,
            None if tree_count < 2 && length_mm > SECOND_TREE_SHARE * total_mm => Fate::OwnTree,
            None => Fate::LeftOut,
        }
    }
}

/// Deals with the pieces nearest first, so that a vessel broken in several places is joined up link by link.
pub fn resolve(
    skeleton: &mut Skeleton,
    roots: &mut Vec<JointId>,
    surface: &Bvh,
    choices: &[FragmentChoice],
    remarks: &mut Remarks,
) -> Vec<Fragment> {
    let trees = Forest::new(skeleton, roots);
    let plausibility = Plausibility::fitted(skeleton, &trees);
    let parts = Forest::other_parts(skeleton, roots);
    let mut loose: Vec<Loose> = parts
        .into_iter()
        .map(|part| Loose::new(skeleton, part, &plausibility))
        .collect();
    assign_choices(skeleton, roots, choices, &mut loose, remarks);

    let total_mm = skeleton.links().map(|[a, b]| skeleton.link_mm(a, b)).sum::<f64>();
    let (mut fragments, mut crumbs, mut newly_joined) = (Vec::new(), Vec::new(), trees.order);
    loop {
        loose
            .iter_mut()
            .for_each(|piece| piece.consider(skeleton, &newly_joined));
        let Some(next) = (0..loose.len()).min_by(|&a, &b| loose[a].cost().total_cmp(&loose[b].cost())) else {
            break;
        };
        let piece = loose.swap_remove(next);
        let fate = piece.fate(roots.len(), total_mm);
        let start = piece
            .bridge
            .filter(|_| fate != Fate::OwnTree)
            .map_or(piece.entries[0].joint, |bridge| bridge.start);
        match (fate, piece.bridge) {
            (Fate::Bridged, Some(bridge)) => {
                let joints = lay(skeleton, bridge, surface);
                skeleton.link_all(&[&[bridge.parent], &joints[..], &[bridge.start]].concat());
            }
            (Fate::LeftOut, _) => {}
            _ => roots.push(start),
        }
        // A bridge that the user took away stays as a loose vessel, so that an edit on it is known to be lost.
        if let Some(bridge) = piece.bridge.filter(|_| piece.chosen.is_some() && fate != Fate::Bridged) {
            let joints = lay(skeleton, bridge, surface);
            skeleton.link_all(&joints);
        }
        let (position, length_mm) = (skeleton[start].position, piece.part.length_mm());
        let fragment = Fragment {
            position,
            joint: start,
            length_mm,
            gap_mm: piece.gap_mm(),
            fate,
        };
        newly_joined = if fate == Fate::LeftOut { Vec::new() } else { piece.part.order };
        if length_mm < SHORTEST_FRAGMENT_MM {
            crumbs.push(position);
        } else {
            remarks.tell(describe(&fragment, total_mm));
            fragments.push(fragment);
        }
    }
    if !crumbs.is_empty() {
        let message = format!("Left out {}, too short to be a vessel.", counted(crumbs.len(), "crumb"));
        remarks.tell(Notice::new("crumbs-left-out", message).at(crumbs));
    }
    fragments
}

/// Of several for one piece the last counts.
fn assign_choices(
    skeleton: &Skeleton,
    roots: &[JointId],
    choices: &[FragmentChoice],
    loose: &mut [Loose],
    remarks: &mut Remarks,
) {
    if choices.is_empty() {
        return;
    }
    let survey = Survey::new(skeleton, roots);
    for choice in choices {
        let Some(joint) = remarks.locate(&survey, EditKind::Fragment, &choice.at) else {
            continue;
        };
        match loose.iter_mut().find(|piece| piece.part.order.contains(&joint)) {
            Some(piece) => piece.chosen = Some(choice.fate),
            None => remarks.pass_over(EditKind::Fragment, &choice.at, "its vessel is now part of a tree"),
        }
    }
}

/// Adds the joints between a bridge's ends, without links.
fn lay(skeleton: &mut Skeleton, bridge: Bridge, surface: &Bvh) -> Vec<JointId> {
    let points =
        polyline::resample(&[skeleton[bridge.parent].position, skeleton[bridge.start].position], JOINT_SPACING_MM);
    let add = |&point: &DVec3| {
        let joint = skeleton.add(point, surface.distance(point));
        skeleton.joints[joint].is_bridge = true;
        joint
    };
    points[1..points.len() - 1].iter().map(add).collect()
}

fn describe(fragment: &Fragment, total_mm: f64) -> Notice {
    let Fragment { length_mm, gap_mm, fate, position, .. } = *fragment;
    let (code, outcome) = match fate {
        Fate::Bridged => ("fragment-bridged", format!("joined it to its likely parent across {gap_mm:.1} mm")),
        Fate::LeftOut => (
            "fragment-left-out",
            format!("left it out, as it is {gap_mm:.0} mm from its likely parent. Its muscle goes to other vessels"),
        ),
        Fate::OwnTree => ("fragment-own-tree", "made it a tree of its own".into()),
    };
    let is_serious = length_mm > SERIOUS_SHARE * total_mm && (fate != Fate::Bridged || gap_mm > PLAIN_GAP_MM);
    Notice::new(code, format!("A piece of vessel {length_mm:.0} mm long is detached; {outcome}."))
        .serious_if(is_serious)
        .at([position])
}
