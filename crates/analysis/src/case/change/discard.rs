//! Takes an edit that could not be applied out of a study.

use glam::DVec3;

use crate::axis::Anchor;
use crate::study::{Stent, Study};
use crate::unapplied::{EditKind, UnappliedEdit};

pub fn discard(study: &mut Study, UnappliedEdit { kind, place, .. }: UnappliedEdit) {
    /// Removes only the first edit at that place: of two alike, the earlier is the one that was overridden.
    fn remove<T>(list: &mut Vec<T>, place: Option<DVec3>, anchor: fn(&T) -> &Anchor) {
        if let Some(index) = list.iter().position(|edit| Some(anchor(edit).position) == place) {
            list.remove(index);
        }
    }
    let edits = &mut study.edits;
    match kind {
        EditKind::Obstruction => remove(&mut study.obstructions.raw, place, |anchor| anchor),
        EditKind::Stent => study
            .plans
            .iter_mut()
            .for_each(|plan| remove(&mut plan.stents, place, |stent: &Stent| &stent.ends[0])),
        EditKind::Bypass => study
            .plans
            .iter_mut()
            .for_each(|plan| remove(&mut plan.bypasses, place, |anchor| anchor)),
        EditKind::Root => remove(&mut edits.flow.roots, place, |anchor| anchor),
        EditKind::Cut => remove(&mut edits.flow.cuts, place, |anchor| anchor),
        EditKind::Removal => remove(&mut edits.flow.removed, place, |anchor| anchor),
        EditKind::Fragment => remove(&mut edits.flow.fragments, place, |choice| &choice.at),
        EditKind::Graft => remove(&mut edits.flow.grafts, place, |choice| &choice.at),
        EditKind::Vein => remove(&mut edits.flow.veins, place, |choice| &choice.at),
        EditKind::Drawing => edits.flow.drawings.retain(|drawing| drawing.place() != place),
        EditKind::Verdict => remove(&mut edits.flow.verdicts, place, |verdict| &verdict.at),
        EditKind::Identity => remove(&mut edits.vessels.identified, place, |choice| &choice.at),
        EditKind::Continuation => remove(&mut edits.vessels.continuations, place, |anchor| anchor),
        EditKind::Label => remove(&mut edits.labels, place, |label| &label.at),
        EditKind::Supply => remove(&mut edits.supply, place, |switch| &switch.from),
        EditKind::LongAxis => (edits.base, edits.apex) = (None, None),
        EditKind::Turn => edits.turn_degrees = 0.0,
        EditKind::TargetSegments => study.delivery.segments.clear(),
        EditKind::TargetScar => study.delivery.scar = None,
    }
}
