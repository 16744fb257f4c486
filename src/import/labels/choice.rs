//! Guesses which labels are the arteries and the myocardium: by name where there are names, otherwise by shape.

use glam::DVec3;

use super::label_map::{LabelMap, Segment};

/// A line through coronaries is inside them for about their diameter at a time.
const MOST_ARTERY_CHORD_MM: f64 = 5.5;
const LEAST_WALL_ML: f64 = 25.0;

fn words(segment: &Segment) -> Vec<String> {
    let name = segment.name.as_deref().unwrap_or_default().to_lowercase();
    name.split(|letter: char| !letter.is_alphabetic())
        .map(str::to_owned)
        .collect()
}

fn has_stem(segment: &Segment, stems: &[&str]) -> bool {
    words(segment)
        .iter()
        .any(|word| stems.iter().any(|stem| word.starts_with(stem)))
}

fn mean_chord_mm(map: &LabelMap, segment: &Segment) -> f64 {
    segment.voxel_count() as f64 / segment.runs.len() as f64 * map.lps_from_index.matrix3.x_axis.length()
}

/// Whether the segment's centre of mass lies outside it, as that of a ventricle's wall does.
fn is_hollow(map: &LabelMap, segment: &Segment) -> bool {
    let moment =
        |run: &std::ops::Range<u32>| map.index_of(run.start + run.len() as u32 / 2).as_dvec3() * run.len() as f64;
    let centre = (segment.runs.iter().map(moment).sum::<DVec3>() / segment.voxel_count() as f64)
        .round()
        .as_ivec3();
    let voxel = ((centre.z * map.size.y + centre.y) * map.size.x + centre.x) as u32;
    !segment.runs.iter().any(|run| run.contains(&voxel))
}

/// The thin segments that no name rules out as arteries.
pub fn vessel_like(map: &LabelMap) -> impl Iterator<Item = &Segment> {
    let is_other = |segment: &Segment| {
        has_stem(
            segment,
            &[
                "vein", "ven", "sinus", "pulmon", "myo", "scar", "infarct", "plaque", "calci", "stent", "valve",
                "papill", "fat",
            ],
        )
    };
    map.segments.iter().filter(move |segment| {
        is_coronary(segment) && !has_stem(segment, &["vein", "sinus"])
            || !is_other(segment) && mean_chord_mm(map, segment) < MOST_ARTERY_CHORD_MM
    })
}

fn is_coronary(segment: &Segment) -> bool {
    has_stem(segment, &["coronar", "circumflex", "diagonal", "marginal", "ramus"])
        || words(segment)
            .iter()
            .any(|word| ["lad", "lcx", "cx", "rca", "lca", "lm", "pda", "plb"].contains(&word.as_str()))
}

/// Empty if nothing looks like arteries. Where some are named as coronaries, the other named vessels are their
/// branches. Of several unnamed ones the lowest is taken: shape cannot tell arteries from veins, and data sets list
/// arteries first.
pub fn guess_artery_labels(map: &LabelMap) -> Vec<i64> {
    if vessel_like(map).any(is_coronary) {
        return vessel_like(map)
            .filter(|segment| segment.name.is_some())
            .map(|segment| segment.label)
            .collect();
    }
    let guess = vessel_like(map)
        .find(|segment| has_stem(segment, &["arter"]))
        .or(vessel_like(map).next());
    guess.map(|segment| segment.label).into_iter().collect()
}

/// Empty if nothing looks like a ventricle's wall. A scar that is labelled apart is part of it.
pub fn guess_myocardium_labels(map: &LabelMap) -> Vec<i64> {
    let named = |stems: &[&str]| {
        let segments = map
            .segments
            .iter()
            .filter(|segment| has_stem(segment, stems) && !has_stem(segment, &["right", "rv", "atri"]));
        segments.map(|segment| segment.label).collect::<Vec<i64>>()
    };
    if !named(&["myo"]).is_empty() {
        return named(&["myo", "scar", "infarct", "fibros"]);
    }
    let is_wall = |segment: &&Segment| {
        (LEAST_WALL_ML..500.0).contains(&map.volume_ml(segment))
            && (MOST_ARTERY_CHORD_MM..30.0).contains(&mean_chord_mm(map, segment))
            && is_hollow(map, segment)
    };
    // A curved aorta or right ventricle may miss its own centre too, but is thicker.
    let thinnest = || {
        map.segments
            .iter()
            .filter(is_wall)
            .min_by(|a, b| mean_chord_mm(map, a).total_cmp(&mean_chord_mm(map, b)))
    };
    thinnest().map(|segment| segment.label).into_iter().collect()
}
