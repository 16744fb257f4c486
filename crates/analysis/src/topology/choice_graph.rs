//! The skeleton and its candidates as one small graph, in which every hypothesis is a spanning tree.
//!
//! One extra vertex, the source, stands for the aorta. An ostium is an edge from the source, and so is leaving a piece
//! out. A gap is an edge between two vessels. An edge of the skeleton that a spanning tree does not use is a cut.
//!
//! Branches that can have only one direction are summed up once, and the rest is contracted to stretches of a few
//! millimetres. A hypothesis then takes microseconds to score.

use coraxis_geometry::ids::IdVec;

use super::candidates::{Candidate, Feed};
use super::ends::{Heading, VesselEnd, heading};
use super::priors::{CONTACT_COST, HEADING_LENGTH, RIPPLE_RATIOS, SEVERING_COST_RADIUS, VESSEL_WIDTH};
use super::taper::{Misfit, Taper, log_radius};
use crate::axis::forest::Forest;
use crate::axis::skeleton::{JointId, Link, MIN_RADIUS_MM, Skeleton};

pub const SOURCE: usize = 0;

/// A vertex of the graph: a joint of the skeleton, or the source.
#[derive(Default)]
pub struct Station {
    pub joint: JointId,
    pub edges: Vec<usize>,
    /// The length of the branches that leave here and are not part of the graph.
    pub hanging_mm: f64,
    /// Their misfit to the taper, with the cost of the turns in them.
    pub hanging_misfit: Misfit,
    /// The heading and the length of each of those.
    pub hanging: Vec<(Heading, f64)>,
}

pub struct Edge {
    pub ends: [usize; 2],
    /// How it leaves each of its ends.
    pub headings: [Heading; 2],
    pub length_mm: f64,
    pub kind: EdgeKind,
}

pub enum EdgeKind {
    Vessel {
        log_radius: f64,
        /// The length that shows its calibre, which the cap of a free end does not.
        measured_mm: f64,
        /// `None` if it cannot be cut.
        neck: Option<Neck>,
    },
    Feed(Candidate),
}

/// A place where two vessels may only touch.
#[derive(Clone, Copy)]
pub struct Neck {
    pub link: Link,
    pub cost: f64,
}

pub struct ChoiceGraph<'a> {
    pub skeleton: &'a Skeleton,
    pub taper: &'a Taper,
    pub scale: f64,
    pub stations: Vec<Station>,
    pub edges: Vec<Edge>,
    /// The number of connected pieces of vessel.
    pub piece_count: usize,
    /// Whether one of the candidates is the coronary sinus.
    pub has_veins: bool,
}

impl Edge {
    /// Whether a hypothesis may do without it.
    pub fn is_optional(&self) -> bool {
        match self.kind {
            EdgeKind::Vessel { neck, .. } => neck.is_some(),
            EdgeKind::Feed(candidate) => !candidate.is_fixed,
        }
    }

    pub fn feed(&self) -> Option<Feed> {
        match self.kind {
            EdgeKind::Vessel { .. } => None,
            EdgeKind::Feed(candidate) => Some(candidate.feed),
        }
    }
}

impl<'a> ChoiceGraph<'a> {
    pub fn new(skeleton: &'a Skeleton, candidates: &[Candidate], taper: &'a Taper, scale: f64) -> Self {
        let mut graph = Self {
            skeleton,
            taper,
            scale,
            stations: vec![Station::default()],
            edges: Vec::new(),
            piece_count: Forest::unreached_parts(skeleton, &[]).len(),
            has_veins: candidates
                .iter()
                .any(|candidate| matches!(candidate.feed, Feed::Vein(_))),
        };
        let mut is_pinned = skeleton.table(false);
        for candidate in candidates {
            is_pinned[candidate.feed.inlet()] = true;
            if let Feed::Gap([outlet, _]) = candidate.feed {
                is_pinned[outlet] = true;
            }
        }
        let mut is_cap = skeleton.table(false);
        for end in skeleton.ids().filter(|&joint| skeleton[joint].is_end()) {
            let inwards = [end]
                .into_iter()
                .chain(skeleton.chain(end, skeleton[end].neighbours[0]));
            inwards
                .take(VESSEL_WIDTH.joints(scale))
                .for_each(|joint| is_cap[joint] = true);
        }
        let (core, hanging_mm, misfits) = graph.without_hanging_branches(&is_pinned, &is_cap);
        let mut necks = necks(skeleton, &core, scale);
        for (_, neck) in necks.iter_mut().filter(|_| graph.has_veins) {
            neck.cost += severing_cost(skeleton, neck.link, scale);
        }
        necks
            .iter()
            .flat_map(|(link, _)| link)
            .for_each(|&joint| is_pinned[joint] = true);

        let is_key = |joint: JointId| {
            is_pinned[joint] || !core[joint].neighbours.is_empty() && skeleton[joint].neighbours.len() != 2
        };
        let mut station_of = skeleton.table(None);
        let mut station = |graph: &mut Self, joint: JointId| {
            *station_of[joint].get_or_insert_with(|| {
                let arms = skeleton[joint]
                    .neighbours
                    .iter()
                    .filter(|arm| !core[joint].neighbours.contains(arm));
                let hanging = arms
                    .map(|&arm| (heading(skeleton, joint, arm, scale), hanging_mm[arm]))
                    .collect();
                graph.stations.push(Station {
                    joint,
                    edges: Vec::new(),
                    hanging_mm: hanging_mm[joint],
                    hanging_misfit: misfits[joint],
                    hanging,
                });
                graph.stations.len() - 1
            })
        };
        for chain in chains(&core, is_key) {
            let links = chain.len() - 1;
            let count = links.div_ceil(HEADING_LENGTH.joints(scale));
            for stretch in (0..count).map(|index| &chain[index * links / count..=(index + 1) * links / count]) {
                let last = stretch.len() - 1;
                let measured: Vec<f64> = stretch
                    .iter()
                    .filter(|&&joint| !is_cap[joint])
                    .map(|&joint| log_radius(skeleton, joint))
                    .collect();
                let is_this = |(link, _): &&(Link, Neck)| link.iter().all(|joint| stretch.contains(joint));
                let edge = Edge {
                    ends: [stretch[0], stretch[last]].map(|joint| station(&mut graph, joint)),
                    headings: [[0, 1], [last, last - 1]]
                        .map(|[end, next]| heading(skeleton, stretch[end], stretch[next], scale)),
                    length_mm: skeleton.length_mm(stretch),
                    kind: EdgeKind::Vessel {
                        log_radius: measured.iter().sum::<f64>() / measured.len().max(1) as f64,
                        measured_mm: skeleton.length_mm(stretch) * measured.len() as f64 / stretch.len() as f64,
                        neck: necks.iter().filter(|_| last == 1).find(is_this).map(|&(_, neck)| neck),
                    },
                };
                graph.add(edge);
            }
        }
        for &candidate in candidates {
            let inlet = candidate.feed.inlet();
            let (from, span) = match candidate.feed {
                Feed::Gap([outlet, _]) => {
                    (station(&mut graph, outlet), skeleton[inlet].position - skeleton[outlet].position)
                }
                _ => (SOURCE, -candidate.outwards),
            };
            let edge = Edge {
                ends: [from, station(&mut graph, inlet)],
                headings: [span, -span]
                    .map(|way| Heading { direction: way.normalize_or_zero(), radius_mm: f64::INFINITY }),
                length_mm: if from == SOURCE { 0.0 } else { span.length() },
                kind: EdgeKind::Feed(candidate),
            };
            graph.add(edge);
        }
        graph
    }

    fn add(&mut self, edge: Edge) {
        edge.ends
            .iter()
            .for_each(|&end| self.stations[end].edges.push(self.edges.len()));
        self.edges.push(edge);
    }

    /// The cost of turning into a vessel at a joint, for blood that comes from the direction `back`. A vessel counts by
    /// its width, and a mere stub hardly at all.
    pub fn turn_cost(&self, joint: JointId, back: Heading, exit: Heading, behind_mm: f64) -> f64 {
        let width = (exit.radius_mm / self.skeleton[joint].evened_radius_mm.max(MIN_RADIUS_MM)).min(1.0);
        (1.0 + back.direction.dot(exit.direction)) * width * (behind_mm / HEADING_LENGTH.at(self.scale)).min(1.0)
    }

    /// Peels off the branches that hold no pinned joint. Returns the rest, and the length and the misfit of what
    /// was peeled off behind each joint.
    fn without_hanging_branches(
        &self,
        is_pinned: &IdVec<JointId, bool>,
        is_cap: &IdVec<JointId, bool>,
    ) -> (Skeleton, IdVec<JointId, f64>, IdVec<JointId, Misfit>) {
        let (skeleton, scale) = (self.skeleton, self.scale);
        let (mut core, mut hanging_mm, mut misfits) =
            (skeleton.clone(), skeleton.table(0.0), skeleton.table(Misfit::default()));
        for mut joint in skeleton.ids() {
            while let ([parent], false) = (&core[joint].neighbours[..], is_pinned[joint]) {
                let (parent, link_mm) = (*parent, skeleton.distance_mm(*parent, joint));
                let mut misfit = misfits[joint];
                if !is_cap[joint] {
                    misfit += self
                        .taper
                        .misfit(log_radius(skeleton, joint), link_mm, hanging_mm[joint]);
                }
                if skeleton[joint].is_junction() {
                    let back = heading(skeleton, joint, parent, scale);
                    for &arm in skeleton[joint].neighbours.iter().filter(|&&arm| arm != parent) {
                        let cost = self.turn_cost(joint, back, heading(skeleton, joint, arm, scale), hanging_mm[arm]);
                        (misfit.cost, misfit.vein_cost) = (misfit.cost + cost, misfit.vein_cost + cost);
                    }
                }
                hanging_mm[parent] += hanging_mm[joint] + link_mm;
                misfits[parent] += misfit;
                core.unlink(joint, parent);
                joint = parent;
            }
        }
        (core, hanging_mm, misfits)
    }
}

/// Each run of linked joints from one key joint to the next. Every end and junction must be a key joint.
fn chains(skeleton: &Skeleton, is_key: impl Fn(JointId) -> bool) -> Vec<Vec<JointId>> {
    let mut chains = Vec::new();
    for start in skeleton.ids().filter(|&joint| is_key(joint)) {
        for &second in &skeleton[start].neighbours {
            let mut chain = vec![start];
            for joint in skeleton.chain(start, second) {
                chain.push(joint);
                if is_key(joint) {
                    break;
                }
            }
            // Each is found from both of its ends.
            if [start, second] <= [chain[chain.len() - 1], chain[chain.len() - 2]] {
                chains.push(chain);
            }
        }
    }
    chains
}

/// The links of `core` that may be cut: those where the vessel dips, and those at each junction. A link at a junction
/// stands for the narrowest one near it.
fn necks(skeleton: &Skeleton, core: &Skeleton, scale: f64) -> Vec<(Link, Neck)> {
    let reach = VESSEL_WIDTH.joints(scale);
    // A bare ring has no end or junction to start a chain from.
    let ring_starts = Forest::unreached_parts(skeleton, &[]);
    let is_key =
        |joint: JointId| skeleton[joint].neighbours.len() != 2 || ring_starts.iter().any(|part| part.order[0] == joint);
    let mut necks = Vec::new();
    for chain in chains(skeleton, is_key) {
        let links: Vec<Link> = chain.windows(2).map(|pair| [pair[0], pair[1]]).collect();
        let radii_mm: Vec<f64> = links
            .iter()
            .map(|&[a, b]| skeleton[a].radius_mm.midpoint(skeleton[b].radius_mm))
            .collect();
        let widest_mm = |joints: &[JointId]| {
            joints
                .iter()
                .map(|&joint| skeleton[joint].radius_mm)
                .fold(MIN_RADIUS_MM, f64::max)
        };
        let window = |index: usize| index.saturating_sub(reach)..links.len().min(index + reach + 1);
        let ratio = |index: usize| {
            let around = window(index);
            radii_mm[index] / widest_mm(&chain[around.start..=index]).min(widest_mm(&chain[index + 1..=around.end]))
        };
        let is_cuttable = |index: usize| {
            let [a, b] = links[index];
            core[a].neighbours.contains(&b) && !skeleton[a].is_bridge && !skeleton[b].is_bridge
        };
        let narrowest = |among: std::ops::Range<usize>| {
            among
                .filter(|&index| is_cuttable(index))
                .min_by(|&a, &b| radii_mm[a].total_cmp(&radii_mm[b]))
        };
        let narrowest_of_all = narrowest(0..links.len());
        for index in (0..links.len()).filter(|&index| is_cuttable(index)) {
            let near = narrowest(window(index)).unwrap_or(index);
            let is_dip = near == index && (ratio(index) < RIPPLE_RATIOS[0] || narrowest_of_all == Some(index));
            if is_dip || links[index].iter().any(|&joint| skeleton[joint].is_junction()) {
                let cost = CONTACT_COST * (1.0 + ratio(near).min(1.0).powi(2));
                necks.push((links[index], Neck { link: links[near], cost }));
            }
        }
    }
    necks
}

/// A vein and an artery touch side to side. So a cut where a wide vessel runs straight on is no contact between them.
fn severing_cost(skeleton: &Skeleton, [a, b]: Link, scale: f64) -> f64 {
    let ends = VesselEnd::of_arm(skeleton, a, b, scale).zip(VesselEnd::of_arm(skeleton, b, a, scale));
    let alignment = ends
        .map_or(0.0, |(first, second)| -first.outwards.dot(second.outwards))
        .max(0.0);
    alignment.powi(4) * (skeleton[a].radius_mm / SEVERING_COST_RADIUS.at(scale)).powi(2)
}
