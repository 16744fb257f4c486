//! The stages that derive the findings: lesions, segments, and how far the wall is from its vessels.

use std::sync::Arc;

use coraxis_geometry::Bvh;
use coraxis_geometry::ids::Span;
use coraxis_geometry::tetra::Solid;
use coraxis_import::notice::{Notice, NoticeKind, counted};

use super::supplies::Supplies;
use super::vessel_stages::RecognisedVessels;
use super::wall_frame::{SegmentOrientation, WallMeasurements};
use crate::anatomy::{self, AbruptEnd, Dilatation, ScctDivisions, Segments, SlabStep, Stenosis, StenosisDoubt};
use crate::axis::{NodeId, Tree, UndirectedAxis};
use crate::stage::Staged;
use crate::territory::{FAR_FROM_VESSEL_MM, Linkage, Wall};
use crate::topology::{LocatedVerdict, Review, Topology};
use crate::unapplied::{EditKind, UnappliedEdit};

/// Warn if more of the wall than this, about a whole territory, is far from every vessel.
const MAX_FAR_PERCENT: f64 = 20.0;

/// The lesions of the tree, each list in node order.
#[derive(Default)]
pub struct Lesions {
    pub stenoses: Vec<Stenosis>,
    pub dilatations: Vec<Dilatation>,
    pub notice: Option<Notice>,
    pub unapplied: Vec<UnappliedEdit>,
}

impl Lesions {
    fn find(tree: &Tree, topology: &Topology, surface: Option<&Bvh>) -> Self {
        let mut stenoses = anatomy::find_stenoses(tree, topology.scale, topology.has_aorta);
        let suspects = || stenoses.iter().map(Stenosis::marked_node);
        let steps = surface.map_or_else(Vec::new, |surface| anatomy::find_slab_steps(tree, surface, suspects()));
        let rivals = topology
            .doubts
            .rival_trees
            .iter()
            .map(|rival| (rival, anatomy::find_stenoses(rival, topology.scale, topology.has_aorta)));
        let rivals: Vec<(&Tree, Vec<Stenosis>)> = rivals.collect();
        let is_fused = |nodes: Span<NodeId>| {
            nodes
                .iter()
                .any(|node| topology.doubts.fused.contains(&tree.nodes[node].joint))
        };
        let mut dilatations = anatomy::find_dilatations(tree, topology.scale);
        dilatations.retain(|dilatation| !is_fused(dilatation.nodes));
        for stenosis in &mut stenoses {
            let joint = tree.nodes[stenosis.node].joint;
            let lacks_it = |(rival, found): &(&Tree, Vec<Stenosis>)| {
                let is_there = |other: &Stenosis| {
                    other.doubt.is_none() && rival.node_of(joint).is_some_and(|node| other.nodes.contains(node))
                };
                let is_reversed = |node: NodeId| {
                    rival.nodes[node].parent.map(|parent| rival.nodes[parent].joint)
                        != tree.nodes[stenosis.node].parent.map(|parent| tree.nodes[parent].joint)
                };
                rival.node_of(joint).is_some_and(is_reversed) && !found.iter().any(is_there)
            };
            // A long gap that happens to cross a step is still a gap.
            let is_cut = |step: &SlabStep| step.cuts(tree, stenosis.node) && step.cuts(tree, stenosis.marked_node());
            if steps.iter().any(is_cut) {
                stenosis.doubt = Some(StenosisDoubt::SlabStep);
            } else if is_fused(stenosis.nodes) {
                stenosis.doubt = Some(StenosisDoubt::BesideVein);
            } else if topology.doubts.joints.contains(&joint) || rivals.iter().any(lacks_it) {
                stenosis.doubt.get_or_insert(StenosisDoubt::UncertainCourse);
            }
        }
        Self {
            stenoses,
            dilatations,
            notice: steps_notice(tree, &steps),
            unapplied: Vec::new(),
        }
    }

    fn apply_verdict(
        &mut self,
        tree: &Tree,
        LocatedVerdict { joint, review, place }: LocatedVerdict,
        why_none: &'static str,
    ) {
        let is_there = |lesion: &&mut Stenosis| tree.node_of(joint).is_some_and(|node| lesion.nodes.contains(node));
        let away_mm = |lesion: &Stenosis| tree.nodes[lesion.marked_node()].position.distance(place);
        match self
            .stenoses
            .iter_mut()
            .filter(is_there)
            .min_by(|a, b| away_mm(a).total_cmp(&away_mm(b)))
        {
            Some(lesion) => (lesion.review, lesion.doubt) = (Some(review), None),
            None => self
                .unapplied
                .push(UnappliedEdit::new(EditKind::Verdict, place, why_none)),
        }
    }
}

pub fn find_lesions(
    RecognisedVessels { topology, vessels }: &RecognisedVessels,
    axis: &Option<Staged<UndirectedAxis>>,
    why_not: &Option<&str>,
) -> Lesions {
    let mut lesions = match why_not {
        Some(why_not) => Lesions {
            notice: (!vessels.tree.is_empty()).then(|| Notice::new(NoticeKind::NoStenoses, *why_not)),
            ..Lesions::default()
        },
        None => Lesions::find(&vessels.tree, topology, axis.as_ref().map(|axis| &*axis.surface)),
    };
    let why_none = if why_not.is_some() {
        "this method seeks no lesions"
    } else {
        "no lesion is found there now"
    };
    topology
        .verdicts
        .iter()
        .for_each(|&judged| lesions.apply_verdict(&vessels.tree, judged, why_none));
    lesions
}

pub struct Findings {
    /// Gaps first, then narrowings; each by the muscle behind it, most first, whether or not it is bypassed.
    pub stenoses: Vec<Stenosis>,
    /// The stenoses that may be only segmentation artefacts, in the same order.
    pub doubtful_stenoses: Vec<Stenosis>,
    /// The stenoses that the user dismissed as artefacts, in the same order.
    pub dismissed_stenoses: Vec<Stenosis>,
    pub dilatations: Vec<Dilatation>,
    pub abrupt_ends: Vec<AbruptEnd>,
    pub divisions: ScctDivisions,
    pub segments: Option<Segments>,
    /// The node that supplies each point where the thickness was measured; empty without arteries.
    pub thickness_owners: Vec<NodeId>,
    /// The share of the wall that is far from every vessel.
    pub far_percent: Option<f64>,
    pub notice: Option<Notice>,
}

impl Findings {
    pub fn new(
        wall: &Option<Staged<Wall>>,
        recognised: &RecognisedVessels,
        linkage: &Option<Arc<Linkage>>,
        orientation: &SegmentOrientation,
        measured: &WallMeasurements,
        lesions: &Lesions,
        supplies: &Supplies,
    ) -> Self {
        let (tree, wall, linkage) = (&recognised.vessels.tree, wall.as_ref(), linkage.as_deref());
        let amounts = linkage.map_or(&supplies.feeding_mm, |linkage| &linkage.volume_ml);
        let behind = |stenosis: &Stenosis| amounts.over(tree.downstream(stenosis.node));
        let mut stenoses = lesions.stenoses.clone();
        stenoses.sort_by(|a, b| a.kind.cmp(&b.kind).then(behind(b).total_cmp(&behind(a))));
        let dismissed_stenoses = stenoses
            .extract_if(.., |stenosis| stenosis.review == Some(Review::Dismissed))
            .collect();
        let (stenoses, doubtful_stenoses) = stenoses.into_iter().partition(|stenosis| stenosis.doubt.is_none());
        let supplied = wall.zip(linkage);
        let segments = || {
            let divided = orientation.bulls_eye.zip(wall);
            divided.map(|(bulls_eye, wall)| Segments::new(&bulls_eye, wall, tree, linkage))
        };
        let far_percent = || {
            supplied.map(|(wall, linkage)| {
                100.0 * linkage.far_ml(tree, wall, FAR_FROM_VESSEL_MM, |_| true) / wall.volume_ml
            })
        };
        let abrupt_ends = || {
            supplied
                .filter(|_| tree.nodes.iter().any(|node| node.has_calibre))
                .map(|(wall, linkage)| anatomy::find_abrupt_ends(tree, wall, linkage, recognised.topology.scale))
        };
        let (segments, (far_percent, abrupt_ends)) = rayon::join(segments, || (far_percent(), abrupt_ends()));
        let gauge_owners = linkage
            .zip(measured.thickness.as_ref())
            .map(|(linkage, thickness)| linkage.supply.owners(&thickness.gauges));
        let apex = orientation.bulls_eye.map(|eye| eye.axis.apex);
        Self {
            divisions: ScctDivisions::new(&recognised.vessels, apex, recognised.topology.scale),
            stenoses,
            doubtful_stenoses,
            dismissed_stenoses,
            dilatations: lesions.dilatations.clone(),
            abrupt_ends: abrupt_ends.unwrap_or_default(),
            segments,
            thickness_owners: gauge_owners.unwrap_or_default(),
            far_percent,
            notice: far_percent.filter(|&percent| percent > MAX_FAR_PERCENT).map(far_notice),
        }
    }
}

impl Findings {
    /// The confident stenoses, then the doubtful ones, then the dismissed ones.
    pub fn all_stenoses(&self) -> impl Iterator<Item = &Stenosis> {
        self.stenoses
            .iter()
            .chain(&self.doubtful_stenoses)
            .chain(&self.dismissed_stenoses)
    }
}

fn steps_notice(tree: &Tree, steps: &[SlabStep]) -> Option<Notice> {
    let shift_mm = steps.iter().map(|step| step.shift_mm).reduce(f64::max)?;
    let levels: Vec<String> = steps.iter().map(|step| format!("{:.0}", step.z_mm)).collect();
    let message = format!(
        "The vessels have steps of up to {shift_mm:.1} mm in {} (z = {} mm), as when the slabs of a scan come from \
         different heartbeats. No narrowing there is ranked, and a true one may be hidden. Try another phase of the scan.",
        counted(steps.len(), "axial plane"),
        levels.join(", ")
    );
    let places = steps
        .iter()
        .flat_map(|step| &step.nodes)
        .map(|&node| tree.nodes[node].position);
    Some(Notice::new(NoticeKind::SlabSteps, message).at(places))
}

fn far_notice(percent: f64) -> Notice {
    let message = format!(
        "{percent:.0}% of the wall is more than {FAR_FROM_VESSEL_MM} mm from its vessel. The arteries may not have been traced far enough, \
         and then that muscle has gone to the wrong ones."
    );
    Notice::new(NoticeKind::FarFromVessels, message)
}

/// The notice for a solid whose tetrahedralisation could not follow its surface, so that its inside was estimated.
pub fn fallback_notice(title: &str, solid: &Solid) -> Option<Notice> {
    let cause = match solid.faults.len() {
        0 => "The surface could not be closed".into(),
        count => format!("The surface crosses itself, and the cells do not follow {}", counted(count, "triangle")),
    };
    let message = format!("{title}: {cause}. What is inside was estimated there.");
    (!solid.is_constrained).then(|| Notice::new(NoticeKind::Unconstrained, message).at(solid.faults.iter().copied()))
}
