//! An edit that currently has no effect. It stays in the study, and the user is warned until it applies again or is
//! discarded.

use coraxis_import::notice::{Notice, NoticeKind};
use glam::DVec3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EditKind {
    Obstruction,
    Stent,
    Bypass,
    Root,
    Cut,
    Removal,
    Fragment,
    Graft,
    Vein,
    Drawing,
    Verdict,
    Identity,
    Continuation,
    Label,
    Supply,
    LongAxis,
    Turn,
    TargetSegments,
    TargetScar,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UnappliedEdit {
    pub kind: EditKind,
    /// Where the edit was made. This also distinguishes it from other edits of its kind.
    pub place: Option<DVec3>,
    /// Why it has no effect, as a clause that follows "because".
    pub reason: &'static str,
}

impl UnappliedEdit {
    pub fn new(kind: EditKind, place: impl Into<Option<DVec3>>, reason: &'static str) -> Self {
        Self { kind, place: place.into(), reason }
    }

    pub fn notice(&self) -> Notice {
        let reason = self.reason;
        let what = match self.kind {
            EditKind::Obstruction => {
                let message = format!("Dropped an obstruction from the figures, because {reason}.");
                return Notice::new(NoticeKind::ObstructionDropped, message).at(self.place);
            }
            EditKind::Stent => "A virtual stent",
            EditKind::Bypass => "A virtual graft",
            EditKind::Root => "A moved root",
            EditKind::Cut => "A moved cut",
            EditKind::Removal => "The removal of a vessel",
            EditKind::Fragment => "A choice about a detached piece",
            EditKind::Graft => "A choice of whether a vessel is a graft",
            EditKind::Vein => "A choice of whether a vessel is a vein",
            EditKind::Drawing => "A drawn vessel",
            EditKind::Verdict => "A verdict on a lesion",
            EditKind::Identity => "A choice of which artery a vessel is",
            EditKind::Continuation => "A choice of which branch continues a vessel",
            EditKind::Label => "A name that you gave",
            EditKind::Supply => "A supply switch",
            EditKind::LongAxis => "The corrected long axis",
            EditKind::Turn => "The turn of the segments",
            EditKind::TargetSegments => "The choice of target segments",
            EditKind::TargetScar => "The choice of a scar as the target",
        };
        Notice::new(NoticeKind::EditNotApplied, format!("{what} was not applied, because {reason}.")).at(self.place)
    }
}
