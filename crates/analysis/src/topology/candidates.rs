//! Proposes every way in which blood might reach a piece of vessel, each with the cost that it has on its own.

use coraxis_geometry::{Bounds, quantile};
use glam::DVec3;

use super::edits::FragmentFate;
use super::ends::VesselEnd;
use super::priors::*;
use super::surroundings::AnatomicalSetting;
use crate::axis::forest::Forest;
use crate::axis::skeleton::{JointId, Link, Skeleton};

/// How blood reaches a piece of vessel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feed {
    Ostium(JointId),
    /// Across a gap, from the first joint to the second.
    Gap(Link),
    /// Only through the graft that lands here.
    Graft(JointId),
    /// Not at all. The joint is the piece's likely start.
    LeftOut(JointId),
    /// Not from the aorta: the vessels are veins, which drain to this joint.
    Vein(JointId),
}

impl Feed {
    /// The joint at which the piece starts.
    pub fn inlet(self) -> JointId {
        let (Self::Ostium(joint)
        | Self::Gap([_, joint])
        | Self::Graft(joint)
        | Self::LeftOut(joint)
        | Self::Vein(joint)) = self;
        joint
    }

    pub fn fate(self) -> FragmentFate {
        match self {
            Self::Ostium(_) | Self::Graft(_) => FragmentFate::OwnTree,
            Self::Gap(_) => FragmentFate::Bridged,
            Self::LeftOut(_) | Self::Vein(_) => FragmentFate::LeftOut,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub feed: Feed,
    pub cost: f64,
    /// The unit direction out of the lumen at the inlet.
    pub outwards: DVec3,
    /// For an ostium, the share of its piece that runs off the ventricle; `None` without a wall.
    pub off_wall_share: Option<f64>,
    /// The radius of the vessel at its inlet, as a share of that of the heart's trunks.
    pub trunk_share: f64,
    /// Whether every hypothesis must have it.
    pub is_fixed: bool,
    /// Whether blood may also cross the gap the other way.
    pub is_reversible: bool,
}

/// What is known before the search.
#[derive(Default, Clone, Copy)]
pub struct Constraints<'a> {
    /// Joints that are ostia for certain.
    pub ostia: &'a [JointId],
    /// The joints at which grafts land.
    pub landings: &'a [JointId],
    /// What must become of the piece that holds each joint. The last entry for a piece counts.
    pub fates: &'a [(JointId, FragmentFate)],
}

/// A connected piece of the skeleton.
struct Piece {
    joints: Vec<JointId>,
    /// The radius of its widest vessels, as a share of that of a thin trunk; from `TRUNK_SHARE` to 1.
    width: f64,
    left_out_cost: f64,
    /// The places at which blood might enter it.
    inlets: Vec<VesselEnd>,
    /// Its free ends, from which blood might go on.
    stumps: Vec<VesselEnd>,
    fate: Option<FragmentFate>,
}

impl Candidate {
    fn new(feed: Feed, cost: f64, outwards: DVec3) -> Self {
        Self {
            feed,
            cost,
            outwards,
            off_wall_share: None,
            trunk_share: 1.0,
            is_fixed: false,
            is_reversible: false,
        }
    }

    pub fn coronary_sinus(joint: JointId) -> Self {
        Self {
            is_fixed: true,
            ..Self::new(Feed::Vein(joint), 0.0, DVec3::ZERO)
        }
    }

    /// A vessel that passes through another, from one side of it to the other.
    pub fn crossing(link: Link, cost: f64) -> Self {
        Self {
            is_reversible: true,
            ..Self::new(Feed::Gap(link), cost, DVec3::ZERO)
        }
    }

    pub fn fixed_ostium(skeleton: &Skeleton, joint: JointId, scale: f64) -> Option<Self> {
        let outwards = VesselEnd::at(skeleton, joint, scale)?.outwards;
        Some(Self {
            is_fixed: true,
            ..Self::new(Feed::Ostium(joint), 0.0, outwards)
        })
    }
}

pub fn propose(skeleton: &Skeleton, setting: &AnatomicalSetting, constraints: Constraints) -> Vec<Candidate> {
    let parts = Forest::unreached_parts(skeleton, &[]).into_iter();
    let pieces: Vec<Piece> = parts
        .map(|part| Piece::new(skeleton, part, setting, constraints))
        .collect();
    let fixed = |&joint: &JointId| Candidate::fixed_ostium(skeleton, joint, setting.scale);
    let mut all: Vec<Candidate> = constraints.ostia.iter().filter_map(fixed).collect();
    for piece in &pieces {
        let mut own = Vec::new();
        if !constraints.ostia.iter().any(|ostium| piece.joints.contains(ostium)) {
            own.extend(likeliest(piece.ostia(skeleton, setting), skeleton, setting.scale));
            let left_out = |inlet: &VesselEnd| {
                Candidate::new(Feed::LeftOut(inlet.joint), inlet.turn_cost + piece.left_out_cost, inlet.outwards)
            };
            // A piece that is left out needs only a rough direction, so only its widest inlets are tried.
            let mut inlets = piece.inlets.clone();
            inlets.sort_by(|a, b| (b.radius_mm / (1.0 + b.turn_cost)).total_cmp(&(a.radius_mm / (1.0 + a.turn_cost))));
            own.extend(inlets.iter().take(2).map(left_out));
        }
        let landings = constraints
            .landings
            .iter()
            .filter(|landing| piece.joints.contains(landing));
        if landings.clone().next().is_some() && piece.fate.is_none() {
            own.retain(|candidate| !matches!(candidate.feed, Feed::LeftOut(_)));
        }
        own.extend(landings.map(|&landing| Candidate::new(Feed::Graft(landing), GRAFT_COST, DVec3::ZERO)));
        let near_touch = piece.near_touch(&pieces, skeleton, setting.scale);
        own.extend(
            piece
                .inlets
                .iter()
                .chain(&near_touch)
                .flat_map(|inlet| piece.gaps_to(inlet, &pieces, skeleton, setting.scale)),
        );

        let is_allowed = |candidate: &Candidate| piece.fate.is_none_or(|fate| fate == candidate.feed.fate());
        if own.iter().any(is_allowed) {
            own.retain(is_allowed);
        }
        own.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        all.extend(own);
    }
    all
}

/// The ostia that are worth trying: the cheapest at each place, unless it costs far more than the piece's cheapest.
fn likeliest(mut ostia: Vec<Candidate>, skeleton: &Skeleton, scale: f64) -> Vec<Candidate> {
    ostia.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut kept: Vec<Candidate> = Vec::new();
    for ostium in ostia {
        let is_new =
            |known: &Candidate| skeleton.distance_mm(known.feed.inlet(), ostium.feed.inlet()) > VESSEL_WIDTH.at(scale);
        if kept
            .first()
            .is_none_or(|best| ostium.cost < best.cost + MAX_CANDIDATE_COST)
            && kept.iter().all(is_new)
        {
            kept.push(ostium);
        }
    }
    kept
}

impl Piece {
    fn new(skeleton: &Skeleton, part: Forest, setting: &AnatomicalSetting, constraints: Constraints) -> Self {
        let (length_mm, joints) = (part.length_mm(), part.order);
        let (scale, radius_mm) = (setting.scale, |joint: JointId| skeleton[joint].evened_radius_mm);
        let widest_mm = quantile(joints.iter().map(|&joint| radius_mm(joint)), TRUNK_QUANTILE).unwrap_or(0.0);
        let wide_mm = TRUNK_SHARE * widest_mm;
        let places = joints
            .iter()
            .filter(|&&joint| skeleton[joint].is_end() || radius_mm(joint) > wide_mm);
        let (stumps, mut sides): (Vec<VesselEnd>, Vec<VesselEnd>) = places
            .filter_map(|&joint| VesselEnd::at(skeleton, joint, scale))
            .partition(|end| skeleton[end.joint].is_end());
        sides.sort_by(|a, b| a.turn_cost.total_cmp(&b.turn_cost));
        let is_wide = |end: &&VesselEnd| end.radius_mm > wide_mm || setting.is_at_aorta(skeleton[end.joint].position);
        let mut inlets: Vec<VesselEnd> = stumps.iter().filter(is_wide).copied().collect();
        let first_side = inlets.len();
        for side in sides {
            let is_new = |known: &VesselEnd| skeleton.distance_mm(known.joint, side.joint) > HEADING_LENGTH.at(scale);
            // Blood that turns by more than a right angle has entered in the middle of a vessel.
            if inlets.is_empty() || side.turn_cost < 1.0 && inlets[first_side..].iter().all(is_new) {
                inlets.push(side);
            }
        }
        // A thin piece is often a vein, or a twig that the scan hardly shows.
        let width = (widest_mm / (TRUNK_SHARE * setting.trunk_radius_mm)).clamp(TRUNK_SHARE, 1.0);
        let left_out_cost = BREAK_COST + width * (length_mm / LEFT_OUT_COST_LENGTH.at(scale)).sqrt();
        let chosen = constraints.fates.iter().rfind(|(joint, _)| joints.contains(joint));
        Self {
            fate: chosen.map(|&(_, fate)| fate),
            joints,
            width,
            left_out_cost,
            inlets,
            stumps,
        }
    }

    fn ostia(&self, skeleton: &Skeleton, setting: &AnatomicalSetting) -> Vec<Candidate> {
        let off_aorta = |inlet: &VesselEnd| setting.off_aorta_widths(skeleton[inlet.joint].position);
        let nearest = self.inlets.iter().map(off_aorta).fold(f64::INFINITY, f64::min);
        let probes = self.joints.iter().step_by(TRUNK_LENGTH.joints(setting.scale));
        let is_off_wall =
            |&joint: &JointId| Some(setting.wall_height_mm(skeleton, joint)? > TRUNK_LENGTH.at(setting.scale));
        let off_wall_share = probes
            .clone()
            .map(|joint| is_off_wall(joint).map(f64::from))
            .sum::<Option<f64>>()
            .map(|count| count / probes.len() as f64);
        let ostium = |inlet: &VesselEnd| {
            let trunk_share = inlet.radius_mm / setting.trunk_radius_mm;
            // A piece that stops short of the aorta may be occluded there, but is surely fed at its nearer end.
            let off_aorta = CONTACT_COST * (nearest.ln_1p() + off_aorta(inlet) - nearest);
            let cost = inlet.turn_cost
                + inlet.mid_vessel_cost(skeleton, setting.scale)
                + shortfall_cost(trunk_share / TRUNK_SHARE)
                + setting.off_base_cost(skeleton[inlet.joint].position)
                + off_aorta;
            Candidate {
                off_wall_share,
                trunk_share,
                ..Candidate::new(Feed::Ostium(inlet.joint), cost, inlet.outwards)
            }
        };
        self.inlets.iter().map(ostium).collect()
    }

    /// Where a thin piece all but touches another, away from its inlets. Its junction may have dropped out there.
    fn near_touch(&self, pieces: &[Piece], skeleton: &Skeleton, scale: f64) -> Option<VesselEnd> {
        let others = pieces
            .iter()
            .filter(|other| self.width < 1.0 && !std::ptr::eq(self, *other));
        let reach_mm = DROPOUT_COST_LENGTH.at(scale) + 2.0 * MAX_CORONARY_RADIUS.at(scale);
        let bounds = Bounds::of(self.joints.iter().map(|&joint| skeleton[joint].position));
        let is_in_reach = |&&joint: &&JointId| bounds.distance_squared(skeleton[joint].position) < reach_mm.powi(2);
        let others = others.flat_map(|other| &other.joints).filter(is_in_reach);
        let links = others.flat_map(|&other| self.joints.iter().map(move |&own| [other, own]));
        let costs = links.map(|link| (dropout_cost(skeleton, link, scale), link[1]));
        let (cost, joint) = costs.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let is_away = |inlet: &VesselEnd| skeleton.distance_mm(inlet.joint, joint) > HEADING_LENGTH.at(scale);
        VesselEnd::at(skeleton, joint, scale).filter(|_| cost < 1.0 && self.inlets.iter().all(is_away))
    }

    /// The likeliest gaps that end at one of this piece's inlets.
    fn gaps_to(&self, inlet: &VesselEnd, pieces: &[Piece], skeleton: &Skeleton, scale: f64) -> Vec<Candidate> {
        let is_demanded = self.fate == Some(FragmentFate::Bridged);
        let is_in_reach =
            |joint: JointId| is_demanded || skeleton.distance_mm(joint, inlet.joint) < LONGEST_LESION.at(scale);
        let gap = |outlet: JointId, cost: f64| {
            // A thin vessel is seldom found again far beyond a gap.
            let cost = inlet.turn_cost + (cost / self.width).min(dropout_cost(skeleton, [outlet, inlet.joint], scale));
            Candidate::new(Feed::Gap([outlet, inlet.joint]), cost, inlet.outwards)
        };
        let mut gaps = Vec::new();
        for other in pieces.iter().filter(|other| other.fate != Some(FragmentFate::LeftOut)) {
            let is_own = std::ptr::eq(self, other);
            for stump in other.stumps.iter().filter(|stump| is_in_reach(stump.joint)) {
                let is_inlet = other.inlets.iter().any(|other| other.joint == stump.joint);
                // The far side of a gap is part of the same piece only if it touches another vessel.
                let is_apart = skeleton.distance_mm(stump.joint, inlet.joint) > inlet.radius_mm + stump.radius_mm;
                if !is_own || !is_demanded && is_apart && skeleton[inlet.joint].is_end() {
                    let is_reversible = is_inlet && other.fate.is_none() && skeleton[inlet.joint].is_end();
                    let gap = Candidate {
                        is_reversible,
                        ..gap(stump.joint, stump_gap_cost(skeleton, stump, inlet))
                    };
                    gaps.extend((!is_own || gap.cost < SURE_MARGIN).then_some(gap));
                }
            }
            let sides = other
                .joints
                .iter()
                .filter(|&&joint| !is_own && !skeleton[joint].is_end() && is_in_reach(joint));
            gaps.extend(sides.map(|&side| gap(side, flush_gap_cost(skeleton, side, inlet))));
        }
        gaps.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut kept: Vec<Candidate> = Vec::new();
        for candidate in gaps {
            let is_same = |known: &Candidate| match (known.feed, candidate.feed) {
                (Feed::Gap([a, _]), Feed::Gap([b, _])) => {
                    !skeleton[b].is_end() && skeleton.distance_mm(a, b) < HEADING_LENGTH.at(scale)
                }
                _ => false,
            };
            let is_likely = candidate.cost < MAX_CANDIDATE_COST.min(self.left_out_cost + SURE_MARGIN)
                || is_demanded && kept.is_empty();
            let is_close = kept.first().is_none_or(|best| candidate.cost < best.cost + SURE_MARGIN);
            if is_likely && is_close && !kept.iter().any(is_same) {
                kept.push(candidate);
            }
        }
        kept
    }
}

/// The distance between two joints' lumens.
pub fn clearance_mm(skeleton: &Skeleton, [a, b]: Link) -> f64 {
    (skeleton.distance_mm(a, b) - skeleton[a].radius_mm - skeleton[b].radius_mm).max(0.0)
}

fn dropout_cost(skeleton: &Skeleton, link: Link, scale: f64) -> f64 {
    (clearance_mm(skeleton, link) / DROPOUT_COST_LENGTH.at(scale)).powi(2)
}

pub fn stump_gap_cost(skeleton: &Skeleton, stump: &VesselEnd, inlet: &VesselEnd) -> f64 {
    let chord = (inlet.base_point - stump.base_point).normalize_or(stump.outwards);
    let [a, b] = [stump.outwards, -inlet.outwards]
        .map(|way| way.reject_from(chord).normalize_or_zero() * way.angle_between(chord).to_degrees());
    // The bending energy of a spline: an S costs three times as much as an arc with the same angles.
    let bending = (a.length_squared() + b.length_squared() + a.dot(b)) / BEND_COST_DEGREES.powi(2);
    skeleton.distance_mm(stump.joint, inlet.joint) / (GAP_COST_RADII[0] * stump.radius_mm.midpoint(inlet.radius_mm))
        + bending.sqrt().max(bending / 2.0)
        + ((inlet.radius_mm / stump.radius_mm).ln() / CALIBRE_LOG_RATIO).powi(2)
}

/// A gap from the side of a vessel. The turn into it depends on the direction of flow, and is not counted here.
fn flush_gap_cost(skeleton: &Skeleton, side: JointId, inlet: &VesselEnd) -> f64 {
    let chord = skeleton[side].position - inlet.base_point;
    let widening = (inlet.radius_mm / skeleton[side].evened_radius_mm).ln().max(0.0);
    BREAK_COST
        + skeleton.distance_mm(side, inlet.joint) / (GAP_COST_RADII[1] * inlet.radius_mm)
        + chord.angle_between(inlet.outwards).to_degrees() / BEND_COST_DEGREES
        + (widening / CALIBRE_LOG_RATIO).powi(2)
}
