//! The stages that judge the result: stenoses, segments, and how far the wall is from its vessels.

use std::sync::Arc;

use super::frame::Orientation;
use super::stage::Staged;
use super::vessel_stages::Recognised;
use crate::anatomy::{self, Segments, Stenosis, Thickness};
use crate::axis::{NodeId, Straightened};
use crate::notice::{Notice, counted};
use crate::territory::{FAR_MM, Linkage, Wall};
use crate::tetra::Solid;

/// More of the wall than this far from every vessel is about a whole territory, and deserves a notice.
const MOST_FAR_PERCENT: f64 = 20.0;

pub struct Stenoses {
    /// In the order of their nodes.
    pub found: Vec<Stenosis>,
    pub notice: Option<Notice>,
}

pub fn seek_stenoses(axis: &Option<Staged<Straightened>>, recognised: &Recognised, why_not: &Option<&str>) -> Stenoses {
    match (axis, why_not) {
        (None, _) => Stenoses { found: Vec::new(), notice: None },
        (_, Some(why_not)) => Stenoses {
            found: Vec::new(),
            notice: Some(Notice::new("no-stenoses", *why_not)),
        },
        (Some(axis), None) => Stenoses {
            found: anatomy::find_stenoses(&recognised.vessels.tree, &axis.surface),
            notice: None,
        },
    }
}

pub struct Findings {
    /// Those with most muscle behind them first.
    pub stenoses: Vec<Stenosis>,
    pub segments: Option<Segments>,
    /// The node that supplies each thickness gauge; empty without arteries.
    pub gauge_owners: Vec<NodeId>,
    /// The share of the wall that is far from every vessel.
    pub far_percent: Option<f64>,
    pub notice: Option<Notice>,
}

impl Findings {
    pub fn new(
        wall: &Option<Staged<Wall>>,
        recognised: &Recognised,
        linkage: &Option<Arc<Linkage>>,
        orientation: &Orientation,
        thickness: &Option<Thickness>,
        stenoses: &Stenoses,
    ) -> Self {
        let (tree, wall, linkage) = (&recognised.vessels.tree, wall.as_ref(), linkage.as_deref());
        let behind_ml =
            |stenosis: &Stenosis| linkage.map_or(0.0, |linkage| linkage.volume_ml.over(tree.behind(stenosis.node)));
        let mut stenoses = stenoses.found.clone();
        stenoses.sort_by(|a, b| behind_ml(b).total_cmp(&behind_ml(a)));
        let far_percent = wall
            .zip(linkage)
            .map(|(wall, linkage)| 100.0 * linkage.far_ml(tree, wall) / wall.volume_ml);
        let gauge_owners = linkage
            .zip(thickness.as_ref())
            .map(|(linkage, thickness)| linkage.supply.owners(&thickness.gauges));
        Self {
            stenoses,
            segments: orientation
                .bulls_eye
                .zip(wall)
                .map(|(bulls_eye, wall)| Segments::new(&bulls_eye, wall, tree, linkage)),
            gauge_owners: gauge_owners.unwrap_or_default(),
            far_percent,
            notice: far_percent
                .filter(|&percent| percent > MOST_FAR_PERCENT)
                .map(far_notice),
        }
    }
}

fn far_notice(percent: f64) -> Notice {
    let message = format!(
        "{percent:.0}% of the wall is more than {FAR_MM} mm from its vessel. The arteries may not have been traced far enough."
    );
    Notice::new("far-from-vessels", message)
}

pub fn fallback_notice(title: &str, solid: &Solid) -> Option<Notice> {
    let cause = match solid.faults.len() {
        0 => "The surface could not be closed".into(),
        count => format!("The surface crosses itself, and the cells do not follow {}", counted(count, "triangle")),
    };
    let message = format!("{title}: {cause}. What is inside was estimated there, by winding number.");
    (!solid.is_constrained).then(|| Notice::new("unconstrained", message).at(solid.faults.iter().copied()))
}
