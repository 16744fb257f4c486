//! Guesses which labels are the left ventricle's wall.

use std::cell::LazyCell;
use std::ops::Range;

use coraxis_geometry::corner_steps;
use glam::{DVec3, IVec3};

use super::contacts::ContactAreas;
use super::map::{LabelMap, LabelSegment, labels};
use crate::grid::VoxelGrid;
use crate::names::Meaning;

/// The volume of a wall, from a child's left ventricle to both ventricles of a very large heart.
const WALL_ML: Range<f64> = 15.0..600.0;
/// A map that has lost its voxel size is too large by at most the inverse of this.
const FINEST_VOXEL_MM: f64 = 0.3;
const MAX_WALL_CHORD_MM: f64 = 35.0;
/// Seen from its centre, a wall fills this share of all directions; one that is as thin as a vessel must fill more.
const MIN_ENCLOSURE: f64 = 0.35;
const MIN_THIN_ENCLOSURE: f64 = 0.6;
/// A scar within the wall is at most this many times as thick as the wall, by volume over area.
const MAX_SCAR_THICKNESS_RATIO: f64 = 1.25;
/// Such a scar has this share of its surface against the wall or the cavity.
const MIN_SCAR_CONTACT: f64 = 0.5;
/// A transmural scar is about as thick as the wall and may be much of it, so it touches the rest less. These two
/// limits, on its thickness and its contact with the cavity, apply where the cavity has a label.
const MAX_TRANSMURAL_THICKNESS_RATIO: f64 = 1.6;
const MIN_LINING_CONTACT: f64 = 0.22;
/// These two limits, on its thickness and its contact with the wall, apply where the cavity has no label.
const MIN_TRANSMURAL_THICKNESS_RATIO: f64 = 0.5;
const MIN_EDGE_CONTACT: f64 = 0.15;

/// The voxel at the centre of mass.
fn centre(map: &LabelMap, segments: &[&LabelSegment]) -> u32 {
    let runs = || segments.iter().flat_map(|segment| &segment.runs);
    let moment = |run: &Range<u32>| map.index_of(run.start + run.len() as u32 / 2).as_dvec3() * run.len() as f64;
    let centre = (runs().map(moment).sum::<DVec3>() / runs().map(Range::len).sum::<usize>() as f64)
        .round()
        .as_ivec3();
    map.voxel_at(centre).unwrap_or_default()
}

/// The share of directions from the centre of `wall` in which it is the first of `segments` to be met. A segment that
/// contains the centre is ignored.
fn enclosure(map: &LabelMap, wall: &LabelSegment, segments: &[&LabelSegment]) -> f64 {
    /// Enough steps to cross a chamber in the finest scan.
    const MAX_STEPS: usize = 500;
    let (middle, spacing_mm) = (centre(map, &[wall]), map.spacing_mm());
    let others: Vec<&LabelSegment> = segments
        .iter()
        .copied()
        .filter(|segment| !segment.has(middle))
        .collect();
    let meets_wall = |direction: &IVec3| {
        let step = direction.as_dvec3().normalize() * spacing_mm.min_element() / spacing_mm;
        let indices = (0..).map(|count| {
            (map.index_of(middle).as_dvec3() + step * f64::from(count))
                .round()
                .as_ivec3()
        });
        let mut voxels = indices.map_while(|index| map.voxel_at(index)).take(MAX_STEPS);
        voxels
            .find_map(|voxel| others.iter().find(|other| other.has(voxel)))
            .is_some_and(|met| met.label == wall.label)
    };
    corner_steps().filter(meets_wall).count() as f64 / corner_steps().count() as f64
}

pub fn guess_wall(
    map: &LabelMap,
    segments: &[&LabelSegment],
    contacts: &LazyCell<ContactAreas, impl FnOnce() -> ContactAreas>,
) -> Vec<i64> {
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
    let may_be_wall = |segment: &&LabelSegment| {
        matches!(segment.meaning(), None | Some(Meaning::LeftVentricle | Meaning::WallSurface))
    };
    let has_lost_size = VoxelGrid { size: map.size, lps_from_index: map.lps_from_index }.has_lost_voxel_size();
    let oversize: f64 = if has_lost_size { 1.0 / FINEST_VOXEL_MM } else { 1.0 };
    // The score favours enclosure, thickness and volume: a crescent or an arch also goes half round its centre, the
    // right ventricle's wall is thinner, and a scar is smaller.
    let wall_score = |segment: &LabelSegment| {
        let chord_mm = map.mean_chord_mm(segment);
        if map.volume_ml(segment) > WALL_ML.end * oversize.powi(3) || chord_mm > MAX_WALL_CHORD_MM * oversize {
            return None;
        }
        let enclosure = enclosure(map, segment, segments);
        let least = if map.is_thin(segment) { MIN_THIN_ENCLOSURE } else { MIN_ENCLOSURE };
        (enclosure > least).then(|| enclosure.powi(2) * (chord_mm * map.volume_ml(segment)).sqrt())
    };
    let candidates = segments
        .iter()
        .copied()
        .filter(may_be_wall)
        .filter_map(|segment| Some((segment, wall_score(segment)?)));
    let Some((muscle, _)) = candidates.max_by(|(_, a), (_, b)| a.total_cmp(b)) else {
        return Vec::new();
    };
    let label_at_centre = |wall: &LabelSegment| {
        let middle = centre(map, &[wall]);
        segments
            .iter()
            .find(|segment| segment.has(middle))
            .map(|segment| segment.label)
    };

    let (cavity, mut wall) = (label_at_centre(muscle), [vec![muscle.label], meaning(Meaning::Scar)].concat());
    let thickness = |segment: &LabelSegment| map.volume_ml(segment) / contacts.area_mm2(segment.label);
    let is_in_wall = |segment: &LabelSegment, wall: &[i64]| {
        let around: Vec<i64> = wall.iter().copied().chain(cavity).collect();
        let share = contacts.touching_mm2(segment.label, &around) / contacts.area_mm2(segment.label);
        let ratio = thickness(segment) / thickness(muscle);
        let lining = contacts.touching_mm2(segment.label, cavity.as_slice()) / contacts.area_mm2(segment.label);
        // With no cavity to touch, a scar through the whole wall touches only along its edge.
        let is_transmural = match cavity {
            Some(_) => ratio < MAX_TRANSMURAL_THICKNESS_RATIO && lining > MIN_LINING_CONTACT && share > lining,
            None => {
                (MIN_TRANSMURAL_THICKNESS_RATIO..MAX_SCAR_THICKNESS_RATIO).contains(&ratio) && share > MIN_EDGE_CONTACT
            }
        };
        let is_embedded = ratio < MAX_SCAR_THICKNESS_RATIO && share > MIN_SCAR_CONTACT;
        segment.meaning().is_none() && !around.contains(&segment.label) && (is_embedded || is_transmural)
    };
    // Labels are added one at a time, since a scar's core touches only the scar.
    while let Some(scar) = segments.iter().find(|segment| is_in_wall(segment, &wall)) {
        wall.push(scar.label);
    }
    wall.sort_unstable();
    wall
}

/// For a map that was given as the wall, but in which no single label is one: all its labels of unknown meaning, if
/// together they form a wall.
pub fn wall_from_all_labels(map: &LabelMap) -> Vec<i64> {
    let parts: Vec<&LabelSegment> = map
        .segments
        .iter()
        .filter(|segment| segment.meaning().is_none())
        .collect();
    let volume_ml: f64 = parts.iter().map(|segment| map.volume_ml(segment)).sum();
    let is_wall = WALL_ML.contains(&volume_ml) && !parts.iter().any(|part| part.has(centre(map, &parts)));
    if is_wall { labels(parts) } else { Vec::new() }
}
