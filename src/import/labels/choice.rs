//! Guesses which labels are the arteries, the wall and the chambers beside it: by name where a name says, and otherwise
//! by shape.

use std::cell::LazyCell;
use std::ops::Range;

use glam::{DVec3, IVec3};

use super::contacts::Contacts;
use super::map::{LabelMap, Segment};
use crate::geometry::{Mask, corner_steps};
use crate::import::names::Meaning;

/// A line through coronaries is inside them for about their diameter at a time.
const MOST_ARTERY_CHORD_MM: f64 = 5.5;
/// Both trees hold about 5 mL. A thin label with more than this is a sheet.
const MOST_ARTERY_ML: f64 = 30.0;
/// Beside a wall, a label with this share of its volume is a chamber, however small the heart.
const LEAST_CHAMBER_SHARE: f64 = 0.3;
/// From a child's wall to both ventricles of a giant.
const WALL_ML: Range<f64> = 15.0..600.0;
const MOST_WALL_CHORD_MM: f64 = 35.0;
/// Seen from its centre, a wall fills this share of all directions; one that is as thin as a vessel must fill more.
const LEAST_ENCLOSURE: f64 = 0.35;
const LEAST_THIN_ENCLOSURE: f64 = 0.6;
/// A scar is no stouter than this many times the wall, and has this share of its surface against wall or cavity.
const STOUTEST_SCAR: f64 = 1.25;
const LEAST_SCAR_CONTACT: f64 = 0.5;
/// One through the whole wall is about as thick as that, and may be much of it, so it touches less.
const STOUTEST_TRANSMURAL: f64 = 1.6;
const LEAST_LINING_CONTACT: f64 = 0.22;
const THINNEST_TRANSMURAL: f64 = 0.5;
const LEAST_EDGE_CONTACT: f64 = 0.15;
/// The cavity and the right ventricle are among the labels that touch the wall most, and over more than this share of it.
const CHAMBERS: usize = 3;
const LEAST_CHAMBER_CONTACT: f64 = 0.01;
/// A whole heart's arteries are two trees, so a piece with this share of a label is one of them.
const LEAST_TREE_SHARE: f64 = 0.1;

/// Each list is empty if nothing looks so.
#[derive(Default)]
pub struct LabelGuess {
    pub arteries: Vec<i64>,
    /// With any scar that is labelled apart.
    pub myocardium: Vec<i64>,
    /// Labels that look like vessels too, and were left out.
    pub other_vessels: Vec<i64>,
    /// The aorta, the cavity and the right ventricle, or the bodies that may be those two.
    pub context: Vec<i64>,
}

fn labels<'a>(segments: impl IntoIterator<Item = &'a Segment>) -> Vec<i64> {
    segments.into_iter().map(|segment| segment.label).collect()
}

impl LabelGuess {
    /// The labels that the user chose stand, and the rest is guessed around them.
    pub fn of(map: &LabelMap, arteries: &[i64], myocardium: &[i64]) -> Self {
        let contacts = LazyCell::new(|| Contacts::of(map));
        let but = |taken: &[i64]| {
            map.segments
                .iter()
                .filter(|segment| !taken.contains(&segment.label))
                .collect::<Vec<_>>()
        };
        let myocardium = if myocardium.is_empty() {
            wall(map, &but(arteries), &contacts)
        } else {
            myocardium.to_vec()
        };
        let (guessed, other_vessels) = vessels(map, &but(&myocardium), &myocardium);
        let arteries = if arteries.is_empty() { guessed } else { arteries.to_vec() };
        let context = context(&but(&[&myocardium[..], &arteries, &other_vessels].concat()), &myocardium, &contacts);
        Self { arteries, myocardium, other_vessels, context }
    }

    /// For a map that is said to be the wall and has no label that is one: all its labels, if together they are.
    pub fn wall_in_parts(map: &LabelMap) -> Vec<i64> {
        let parts: Vec<&Segment> = map
            .segments
            .iter()
            .filter(|segment| segment.meaning().is_none())
            .collect();
        let volume_ml: f64 = parts.iter().map(|segment| map.volume_ml(segment)).sum();
        let is_wall = WALL_ML.contains(&volume_ml) && !parts.iter().any(|part| has(part, centre(map, &parts)));
        if is_wall { labels(parts) } else { Vec::new() }
    }
}

fn mean_chord_mm(map: &LabelMap, segment: &Segment) -> f64 {
    segment.voxel_count() as f64 / segment.runs.len() as f64 * map.spacing_mm().x
}

/// The voxel at the centre of mass.
fn centre(map: &LabelMap, segments: &[&Segment]) -> u32 {
    let runs = || segments.iter().flat_map(|segment| &segment.runs);
    let moment = |run: &Range<u32>| map.index_of(run.start + run.len() as u32 / 2).as_dvec3() * run.len() as f64;
    let centre = (runs().map(moment).sum::<DVec3>() / runs().map(Range::len).sum::<usize>() as f64)
        .round()
        .as_ivec3();
    ((centre.z * map.size.y + centre.y) * map.size.x + centre.x) as u32
}

fn has(segment: &Segment, voxel: u32) -> bool {
    let run = segment.runs.get(segment.runs.partition_point(|run| run.end <= voxel));
    run.is_some_and(|run| run.contains(&voxel))
}

/// The share of directions from its centre in which it is the first of these labels to be met, beyond any that is there.
fn enclosure(map: &LabelMap, wall: &Segment, segments: &[&Segment]) -> f64 {
    let (middle, spacing_mm) = (centre(map, &[wall]), map.spacing_mm());
    let others: Vec<&Segment> = segments
        .iter()
        .copied()
        .filter(|segment| !has(segment, middle))
        .collect();
    let meets_wall = |direction: &IVec3| {
        let step = direction.as_dvec3().normalize() * spacing_mm.min_element() / spacing_mm;
        let indices = (0..).map(|count| {
            (map.index_of(middle).as_dvec3() + step * f64::from(count))
                .round()
                .as_ivec3()
        });
        let inside = indices.take_while(|index| index.cmpge(IVec3::ZERO).all() && index.cmplt(map.size).all());
        let mut voxels = inside
            .take(MOST_STEPS)
            .map(|index| ((index.z * map.size.y + index.y) * map.size.x + index.x) as u32);
        voxels
            .find_map(|voxel| others.iter().find(|other| has(other, voxel)))
            .is_some_and(|met| met.label == wall.label)
    };
    /// Across a chamber in the finest scan.
    const MOST_STEPS: usize = 500;
    corner_steps().filter(meets_wall).count() as f64 / corner_steps().count() as f64
}

fn wall(map: &LabelMap, segments: &[&Segment], contacts: &LazyCell<Contacts, impl FnOnce() -> Contacts>) -> Vec<i64> {
    let meaning = |wanted: Meaning| {
        labels(
            segments
                .iter()
                .copied()
                .filter(|segment| segment.meaning() == Some(wanted)),
        )
    };
    if !meaning(Meaning::Myocardium).is_empty() {
        return [meaning(Meaning::Myocardium), meaning(Meaning::Scar)].concat();
    }
    // An "epicardium" or a "left ventricle" may be the wall or the blood.
    let may_be_wall =
        |segment: &&Segment| matches!(segment.meaning(), None | Some(Meaning::LeftVentricle | Meaning::WallSurface));
    // A crescent or an arch goes half round its centre too, the right ventricle's wall is thinner, and a scar smaller.
    let likeness = |segment: &Segment| {
        let chord_mm = mean_chord_mm(map, segment);
        if map.volume_ml(segment) > WALL_ML.end || chord_mm > MOST_WALL_CHORD_MM {
            return None;
        }
        let enclosure = enclosure(map, segment, segments);
        let least = if is_thin(map, segment) { LEAST_THIN_ENCLOSURE } else { LEAST_ENCLOSURE };
        (enclosure > least).then(|| enclosure.powi(2) * (chord_mm * map.volume_ml(segment)).sqrt())
    };
    let candidates = segments
        .iter()
        .copied()
        .filter(may_be_wall)
        .filter_map(|segment| Some((segment, likeness(segment)?)));
    let Some((muscle, _)) = candidates.max_by(|(_, a), (_, b)| a.total_cmp(b)) else {
        return Vec::new();
    };
    let holder = |wall: &Segment| {
        let middle = centre(map, &[wall]);
        segments
            .iter()
            .find(|segment| has(segment, middle))
            .map(|segment| segment.label)
    };

    let (cavity, mut wall) = (holder(muscle), [vec![muscle.label], meaning(Meaning::Scar)].concat());
    let stoutness = |segment: &Segment| map.volume_ml(segment) / contacts.area_mm2(segment.label);
    let is_in_wall = |segment: &Segment, wall: &[i64]| {
        let around: Vec<i64> = wall.iter().copied().chain(cavity).collect();
        let share = contacts.touching_mm2(segment.label, &around) / contacts.area_mm2(segment.label);
        let ratio = stoutness(segment) / stoutness(muscle);
        let lining = contacts.touching_mm2(segment.label, cavity.as_slice()) / contacts.area_mm2(segment.label);
        // With no cavity to touch, a scar through the whole wall touches only along its edge.
        let is_transmural = match cavity {
            Some(_) => ratio < STOUTEST_TRANSMURAL && lining > LEAST_LINING_CONTACT && share > lining,
            None => (THINNEST_TRANSMURAL..STOUTEST_SCAR).contains(&ratio) && share > LEAST_EDGE_CONTACT,
        };
        let is_embedded = ratio < STOUTEST_SCAR && share > LEAST_SCAR_CONTACT;
        segment.meaning().is_none() && !around.contains(&segment.label) && (is_embedded || is_transmural)
    };
    // A scar's core touches only the scar.
    while let Some(scar) = segments.iter().find(|segment| is_in_wall(segment, &wall)) {
        wall.push(scar.label);
    }
    wall.sort_unstable();
    wall
}

fn is_thin(map: &LabelMap, segment: &Segment) -> bool {
    mean_chord_mm(map, segment) < MOST_ARTERY_CHORD_MM && map.volume_ml(segment) < MOST_ARTERY_ML
}

/// The arteries, and the other thin labels that no name rules out.
fn vessels(map: &LabelMap, segments: &[&Segment], wall: &[i64]) -> (Vec<i64>, Vec<i64>) {
    let of_wall = map.segments.iter().filter(|segment| wall.contains(&segment.label));
    let chamber_ml = of_wall
        .map(|segment| LEAST_CHAMBER_SHARE * map.volume_ml(segment))
        .reduce(|a, b| a + b);
    let is_thin = |map: &LabelMap, segment: &Segment| {
        is_thin(map, segment) && chamber_ml.is_none_or(|least| map.volume_ml(segment) < least)
    };
    let is_artery = |segment: &&Segment| match segment.meaning() {
        Some(Meaning::Coronary) => true,
        Some(Meaning::Artery) => is_thin(map, segment),
        _ => false,
    };
    let is_plain = |segment: &&Segment| segment.name.as_deref().is_some_and(Meaning::is_plain_vessel);
    let (plain, doubtful): (Vec<&Segment>, Vec<&Segment>) =
        segments.iter().copied().filter(is_artery).partition(is_plain);
    let (named, doubtful) = if plain.is_empty() { (doubtful, plain) } else { (plain, doubtful) };
    let unnamed: Vec<&Segment> = segments
        .iter()
        .copied()
        .filter(|segment| segment.meaning().is_none() && is_thin(map, segment))
        .collect();
    let taken = match unnamed[..] {
        _ if !named.is_empty() => return (labels(named), labels([doubtful, unnamed].concat())),
        // Shape cannot tell arteries from veins, and data sets list arteries first.
        [first, _] if holds_several_trees(map, first) => 1,
        _ => unnamed.len(),
    };
    (labels(unnamed[..taken].iter().copied()), labels(unnamed[taken..].iter().copied()))
}

fn holds_several_trees(map: &LabelMap, segment: &Segment) -> bool {
    let mut mask = Mask::new(map.size);
    segment
        .runs
        .iter()
        .flat_map(Clone::clone)
        .for_each(|voxel| mask.insert_number(voxel as usize));
    // Grown, since a thin vessel may hold together only by its corners.
    let mask = mask.grown();
    mask.pieces()
        .get(1)
        .is_some_and(|second| second.len() as f64 > LEAST_TREE_SHARE * mask.count() as f64)
}

fn context(segments: &[&Segment], wall: &[i64], contacts: &LazyCell<Contacts, impl FnOnce() -> Contacts>) -> Vec<i64> {
    use Meaning::*;
    let is_named_so =
        |segment: &&Segment| matches!(segment.meaning(), Some(Aorta | LeftVentricle | Cavity | RightVentricle));
    let named = labels(segments.iter().copied().filter(is_named_so));
    let mut unnamed = labels(
        segments
            .iter()
            .copied()
            .filter(|segment| segment.meaning().is_none() && !wall.is_empty()),
    );
    let touching_mm2 = |label: &i64| contacts.touching_mm2(*label, wall);
    unnamed.retain(|label| {
        touching_mm2(label) > LEAST_CHAMBER_CONTACT * wall.iter().map(|&part| contacts.area_mm2(part)).sum::<f64>()
    });
    unnamed.sort_by(|a, b| touching_mm2(b).total_cmp(&touching_mm2(a)));
    named.into_iter().chain(unnamed.into_iter().take(CHAMBERS)).collect()
}
