//! Guesses which labels are the arteries, the wall and the chambers beside it: by name where the name is known, and
//! otherwise by shape.

use std::cell::LazyCell;

use coraxis_geometry::Mask;

use super::contacts::ContactAreas;
use super::map::{LabelMap, LabelSegment, labels};
use super::wall_choice;
use crate::names::{Meaning, Name};

/// A label with this share of the wall's volume is a chamber and not a vessel, however small the heart.
const MIN_CHAMBER_SHARE: f64 = 0.3;
/// The cavity and the right ventricle are among this many labels that touch the wall most.
const CHAMBERS: usize = 3;
/// A chamber touches more than this share of the wall's surface.
const MIN_CHAMBER_CONTACT: f64 = 0.01;
/// A whole heart's arteries are two trees, so a piece with this share of a label is one of them.
const MIN_TREE_SHARE: f64 = 0.1;

/// The labels that are guessed for each role. A list is empty if no label fits.
#[derive(Default)]
pub struct LabelGuess {
    pub arteries: Vec<i64>,
    /// Includes any scar that has a label of its own.
    pub myocardium: Vec<i64>,
    /// Labels that look like vessels too, and were left out.
    pub other_vessels: Vec<i64>,
    /// The aorta, the cavity and the right ventricle, or the bodies that may be those two.
    pub context: Vec<i64>,
}

impl LabelGuess {
    /// Keeps the labels that the user chose, and guesses the rest from those that remain.
    pub fn of(map: &LabelMap, arteries: &[i64], myocardium: &[i64]) -> Self {
        let contacts = LazyCell::new(|| ContactAreas::of(map));
        let but = |taken: &[i64]| {
            map.segments
                .iter()
                .filter(|segment| !taken.contains(&segment.label))
                .collect::<Vec<_>>()
        };
        let myocardium = if myocardium.is_empty() {
            wall_choice::guess_wall(map, &but(arteries), &contacts)
        } else {
            myocardium.to_vec()
        };
        let (guessed, other_vessels) = vessels(map, &but(&myocardium), &myocardium);
        let arteries = if arteries.is_empty() { guessed } else { arteries.to_vec() };
        let context = context(&but(&[&myocardium[..], &arteries, &other_vessels].concat()), &myocardium, &contacts);
        Self { arteries, myocardium, other_vessels, context }
    }
}

/// The arteries, and the other thin labels that no name rules out.
fn vessels(map: &LabelMap, segments: &[&LabelSegment], wall: &[i64]) -> (Vec<i64>, Vec<i64>) {
    let of_wall = map.segments.iter().filter(|segment| wall.contains(&segment.label));
    let chamber_ml = of_wall
        .map(|segment| MIN_CHAMBER_SHARE * map.volume_ml(segment))
        .reduce(|a, b| a + b);
    let is_thin =
        |segment: &LabelSegment| map.is_thin(segment) && chamber_ml.is_none_or(|least| map.volume_ml(segment) < least);
    let is_artery = |segment: &&LabelSegment| match segment.meaning() {
        Some(Meaning::Coronary) => true,
        Some(Meaning::Artery) => is_thin(segment),
        _ => false,
    };
    let is_plain = |segment: &&LabelSegment| {
        segment
            .name
            .as_deref()
            .is_some_and(|name| Name::of_label(name).is_plain_vessel)
    };
    let (plain, doubtful): (Vec<&LabelSegment>, Vec<&LabelSegment>) =
        segments.iter().copied().filter(is_artery).partition(is_plain);
    let (named, doubtful) = if plain.is_empty() { (doubtful, plain) } else { (plain, doubtful) };
    let unnamed: Vec<&LabelSegment> = segments
        .iter()
        .copied()
        .filter(|segment| segment.meaning().is_none() && is_thin(segment))
        .collect();
    let taken = match unnamed[..] {
        _ if !named.is_empty() => return (labels(named), labels([doubtful, unnamed].concat())),
        // Shape cannot tell arteries from veins, and data sets list arteries first.
        [first, _] if holds_several_trees(map, first) => 1,
        _ => unnamed.len(),
    };
    (labels(unnamed[..taken].iter().copied()), labels(unnamed[taken..].iter().copied()))
}

fn holds_several_trees(map: &LabelMap, segment: &LabelSegment) -> bool {
    let mut mask = Mask::new(map.size);
    segment.add_to(&mut mask);
    // The mask is dilated, since a thin vessel's voxels may touch only at their corners.
    let mask = mask.dilated();
    mask.components()
        .get(1)
        .is_some_and(|second| second.len() as f64 > MIN_TREE_SHARE * mask.count() as f64)
}

fn context(
    segments: &[&LabelSegment],
    wall: &[i64],
    contacts: &LazyCell<ContactAreas, impl FnOnce() -> ContactAreas>,
) -> Vec<i64> {
    use Meaning::*;
    let is_named_so =
        |segment: &&LabelSegment| matches!(segment.meaning(), Some(Aorta | LeftVentricle | Cavity | RightVentricle));
    let named = labels(segments.iter().copied().filter(is_named_so));
    let mut unnamed = labels(
        segments
            .iter()
            .copied()
            .filter(|segment| segment.meaning().is_none() && !wall.is_empty()),
    );
    let touching_mm2 = |label: &i64| contacts.touching_mm2(*label, wall);
    unnamed.retain(|label| {
        touching_mm2(label) > MIN_CHAMBER_CONTACT * wall.iter().map(|&part| contacts.area_mm2(part)).sum::<f64>()
    });
    unnamed.sort_by(|a, b| touching_mm2(b).total_cmp(&touching_mm2(a)));
    named.into_iter().chain(unnamed.into_iter().take(CHAMBERS)).collect()
}
