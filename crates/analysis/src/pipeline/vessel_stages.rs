//! The stages from the undirected axis to named vessels. Each also works for a case without arteries.

use coraxis_import::notice::{Notice, NoticeKind};

use super::medial_axis::MedialAxis;
use crate::anatomy::{Label, LongAxis, Names, Ventricle, VesselEdits, Vessels};
use crate::assembly::Assembly;
use crate::axis::UndirectedAxis;
use crate::axis::throat;
use crate::stage::Staged;
use crate::territory::{LumenRule, LumenShares};
use crate::topology;
use crate::topology::{Topology, TopologyEdits};

/// The topology, and the vessels that were recognised in it.
#[derive(Clone, PartialEq)]
pub struct RecognisedVessels {
    pub topology: Staged<Topology>,
    pub vessels: Staged<Vessels>,
}

pub fn build_topology(
    heart: &Assembly,
    axis: &Option<Staged<UndirectedAxis>>,
    long_axis: &Option<LongAxis>,
    edits: &TopologyEdits,
    rule: &topology::Rule,
) -> Topology {
    let Some(axis) = axis else {
        return Topology::without_arteries(edits);
    };
    let mut topology = topology::direct(axis, heart.surroundings(*long_axis), edits, *rule);
    if *rule == topology::Rule::ByAnatomy {
        throat::measure_all(&mut topology.tree, &axis.surface);
    }
    topology
        .tree
        .nodes
        .iter_mut()
        .for_each(|node| node.has_calibre &= heart.has_calibres);
    topology
}

pub fn recognise(heart: &Assembly, topology: &Topology, long_axis: &Option<LongAxis>, edits: &VesselEdits) -> Vessels {
    let ventricle = long_axis.zip(heart.wall()).map(|(axis, wall)| Ventricle { axis, wall });
    Vessels::recognise(topology, ventricle, &heart.named_vessels, edits)
}

pub fn names(recognised: &RecognisedVessels, labels: &[Label]) -> Names {
    Names::new(&recognised.vessels, &recognised.topology.anchor_index, labels)
}

/// Notices about the side effects of the user's corrections, such as other vessels being renamed.
pub fn side_effect_notices(
    as_found: &RecognisedVessels,
    corrected: &RecognisedVessels,
    edits: &VesselEdits,
) -> Vec<Notice> {
    if as_found == corrected {
        return Vec::new();
    }
    let vessels = &corrected.vessels;
    let is_identified = |branch| {
        edits
            .identified
            .iter()
            .any(|edit| Some(edit.kind) == vessels.kind(branch))
    };
    let identified: Vec<String> = vessels
        .tree
        .branches
        .keys()
        .filter(|&branch| is_identified(branch))
        .filter_map(|branch| vessels.kind(branch).map(String::from))
        .collect();
    let message =
        format!("You said which vessel is the {}. The shares follow that.", identified.join(" and which the "));
    let renamed = Names::changes(
        (&as_found.vessels, &as_found.topology.anchor_index),
        (vessels, &corrected.topology.anchor_index),
        is_identified,
    );
    (!identified.is_empty())
        .then(|| Notice::new(NoticeKind::VesselsIdentified, message))
        .into_iter()
        .chain(renamed)
        .collect()
}

pub fn share_lumen(
    arteries: &Option<MedialAxis>,
    recognised: &RecognisedVessels,
    rule: &LumenRule,
) -> Option<LumenShares> {
    let MedialAxis { cells, straightened, .. } = arteries.as_ref()?;
    Some(LumenShares::new(
        cells,
        straightened,
        &recognised.vessels.tree,
        &recognised.topology.replaced_joints,
        *rule,
    ))
}
