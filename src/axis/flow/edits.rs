//! The user's corrections to the shape of the trees.

use serde::{Deserialize, Serialize};

use crate::axis::anchor::Anchor;
use crate::unapplied::EditKind;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FlowEdits {
    pub roots: Vec<Anchor>,
    pub cuts: Vec<Anchor>,
    /// Each takes away the vessel from there on.
    pub removed: Vec<Anchor>,
    pub fragments: Vec<FragmentChoice>,
    pub grafts: Vec<GraftChoice>,
}

/// What becomes of a piece of vessel that is not connected to a tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fate {
    Bridged,
    LeftOut,
    OwnTree,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FragmentChoice {
    pub at: Anchor,
    pub fate: Fate,
}

/// Whether the stretch of vessel that passes here, from one junction or end to the next, is a bypass graft.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GraftChoice {
    pub at: Anchor,
    pub is_graft: bool,
}

impl FlowEdits {
    pub(super) fn anchors(&self) -> impl Iterator<Item = (EditKind, &Anchor)> {
        let Self { roots, cuts, removed, fragments, grafts } = self;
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
    }
}
