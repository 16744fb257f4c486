//! The user's corrections to the shape of the trees.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::axis::anchor::Anchor;
use crate::unapplied::EditKind;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TopologyEdits {
    pub roots: Vec<Anchor>,
    pub cuts: Vec<Anchor>,
    /// Each anchor removes its vessel from that place downstream.
    pub removed: Vec<Anchor>,
    pub fragments: Vec<FragmentChoice>,
    pub grafts: Vec<GraftChoice>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub veins: Vec<VeinChoice>,
    /// A drawing may start on an earlier one.
    pub drawings: Vec<Drawing>,
    /// Verdicts on lesions belong here because dismissing a gap lets blood through it.
    pub verdicts: Vec<Verdict>,
}

/// A vessel that the user drew because the segmentation lacks it. With neither end on a vessel it is a tree of its own,
/// rooted at its first point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Drawing {
    pub from: Option<Anchor>,
    pub to: Option<Anchor>,
    /// The whole path, so that the drawing can be applied without the scan.
    pub points: Vec<DVec3>,
}

impl Drawing {
    /// The middle point, which identifies the drawing.
    pub fn place(&self) -> Option<DVec3> {
        self.points.get(self.points.len() / 2).copied()
    }

    pub fn has_ends_of(&self, other: &Self) -> bool {
        /// A click snaps to a vessel from about this far.
        const SAME_PLACE_MM: f64 = 1.5;
        let ends = |drawing: &Self| [drawing.points.first().copied(), drawing.points.last().copied()];
        std::iter::zip(ends(self), ends(other))
            .all(|(a, b)| a.zip(b).is_some_and(|(a, b)| a.distance(b) < SAME_PLACE_MM))
    }
}

/// The user's judgement of the lesion at a place.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Verdict {
    pub at: Anchor,
    pub review: Review,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Review {
    Confirmed,
    /// The lesion is only a flaw of the segmentation.
    Dismissed,
}

/// What becomes of a piece of vessel that is not connected to a tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FragmentFate {
    Bridged,
    LeftOut,
    OwnTree,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FragmentChoice {
    pub at: Anchor,
    pub fate: FragmentFate,
}

/// Whether the stretch of vessel that passes here, from one junction or end to the next, is a bypass graft.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GraftChoice {
    pub at: Anchor,
    pub is_graft: bool,
}

/// Whether the stretch of vessel that passes here, with all that lies behind it, is a vein. `false` also keeps a body that
/// was taken for a leak.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct VeinChoice {
    pub at: Anchor,
    pub is_vein: bool,
}

impl TopologyEdits {
    /// The anchor of every edit except the drawings, which are identified by [`Drawing::place`].
    pub(super) fn anchors(&self) -> impl Iterator<Item = (EditKind, &Anchor)> {
        let Self {
            roots,
            cuts,
            removed,
            fragments,
            grafts,
            veins,
            verdicts,
            drawings: _,
        } = self;
        let lists = [
            (EditKind::Root, roots),
            (EditKind::Cut, cuts),
            (EditKind::Removal, removed),
        ];
        let plain = lists
            .into_iter()
            .flat_map(|(kind, anchors)| anchors.iter().map(move |anchor| (kind, anchor)));
        plain
            .chain(fragments.iter().map(|choice| (EditKind::Fragment, &choice.at)))
            .chain(grafts.iter().map(|choice| (EditKind::Graft, &choice.at)))
            .chain(veins.iter().map(|choice| (EditKind::Vein, &choice.at)))
            .chain(verdicts.iter().map(|verdict| (EditKind::Verdict, &verdict.at)))
    }
}
