//! The stages that give the wall a long axis, a thickness and an origin for its segments.

use super::assembly::Assembly;
use super::edits::Edits;
use super::vessel_stages::Recognised;
use crate::anatomy::{self, BullsEye, LongAxis, Thickness};
use crate::notice::Notice;
use crate::unapplied::{EditKind, Unapplied};

/// The long axis with the user's correction.
#[derive(Clone, PartialEq)]
pub struct PlacedAxis {
    pub axis: Option<LongAxis>,
    /// Without the correction.
    pub found: Option<LongAxis>,
    pub unapplied: Option<Unapplied>,
}

pub struct Orientation {
    pub bulls_eye: Option<BullsEye>,
    pub notices: Vec<Notice>,
    pub unapplied: Option<Unapplied>,
}

pub fn find_axis(heart: &Assembly) -> Option<LongAxis> {
    LongAxis::find(heart.wall.as_ref().filter(|_| heart.wall_doubt.is_none())?)
}

pub fn place_axis(heart: &Assembly, found: Option<LongAxis>, edits: &Edits) -> PlacedAxis {
    if !edits.has_moved_axis() {
        return PlacedAxis { axis: found, found, unapplied: None };
    }
    let (base, apex) = (edits.base.or(found.map(|axis| axis.base)), edits.apex.or(found.map(|axis| axis.apex)));
    let placed = match (&heart.wall, base.zip(apex)) {
        (None, _) => Err("there is no myocardium"),
        (_, None) => Err("this wall has no axis of its own, so both a base and an apex are needed"),
        (Some(wall), Some((base, apex))) => LongAxis::placed(wall, base, apex),
    };
    let unapplied = placed
        .err()
        .map(|reason| Unapplied::new(EditKind::LongAxis, edits.base.or(edits.apex), reason));
    PlacedAxis { axis: placed.ok().or(found), found, unapplied }
}

pub fn measure_thickness(heart: &Assembly, axis: &Option<LongAxis>) -> Option<Thickness> {
    Thickness::measure(heart.wall.as_ref()?, axis.as_ref()?)
}

pub fn orient(
    heart: &Assembly,
    placed: &PlacedAxis,
    thickness: &Option<Thickness>,
    recognised: &Recognised,
    turn_degrees: &f64,
) -> Orientation {
    let vessels = &recognised.vessels;
    let Some((wall, axis)) = heart.wall.as_ref().zip(placed.axis) else {
        let unapplied = (*turn_degrees != 0.0).then(|| Unapplied::new(EditKind::Turn, None, "there are no segments"));
        return Orientation {
            bulls_eye: None,
            notices: without_axis(heart, vessels.tree.native_roots().count()),
            unapplied,
        };
    };
    let mut notices = Vec::from_iter(anatomy::check_course(&vessels.tree, wall, &axis));
    if vessels.groove.is_none() {
        let message = "There is no mid LAD to mark the septum, so the segments are turned as in a usual patient in LPS. Check them.";
        notices.push(Notice::new("septum-guessed", message).serious());
    }
    if thickness.is_none() {
        let message = "Left out the wall thickness: the inner and outer surfaces cannot be told apart.";
        notices.push(Notice::new("no-thickness", message));
    }
    let groove = vessels
        .groove
        .unwrap_or(BullsEye::USUAL_GROOVE)
        .rotate_axis(if vessels.is_mirrored { -axis.direction() } else { axis.direction() }, turn_degrees.to_radians());
    Orientation {
        bulls_eye: Some(BullsEye::new(axis, groove, vessels.is_mirrored)),
        notices,
        unapplied: None,
    }
}

fn without_axis(heart: &Assembly, tree_count: usize) -> Vec<Notice> {
    if heart.wall.is_none() {
        return Vec::new();
    }
    let one_tree =
        Notice::new("one-tree", "Only one coronary tree is present, and it is given all the muscle.").serious();
    let reason = heart
        .wall_doubt
        .unwrap_or("the wall is not a cup with an opening at its base, so no apex can be found");
    let message = format!("Left out the long axis, the 17 segments and the wall thickness, because {reason}.");
    (tree_count == 1)
        .then_some(one_tree)
        .into_iter()
        .chain([Notice::new("no-long-axis", message)])
        .collect()
}
