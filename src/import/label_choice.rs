//! Guesses which labels are the arteries and the myocardium: by name where there are names, otherwise by shape.

use glam::DVec3;

use super::label_map::{LabelMap, Segment};

/// A line through coronaries is inside them for about their diameter at a time.
const MOST_ARTERY_CHORD_MM: f64 = 5.5;
const LEAST_WALL_ML: f64 = 25.0;

fn words(segment: &Segment) -> Vec<String> {
    let name = segment.name.as_deref().unwrap_or_default().to_lowercase();
    name.split(|letter: char| !letter.is_alphabetic()).map(str::to_owned).collect()
}

fn has_stem(segment: &Segment, stems: &[&str]) -> bool {
    words(segment).iter().any(|word| stems.iter().any(|stem| word.starts_with(stem)))
}

fn mean_chord_mm(map: &LabelMap, segment: &Segment) -> f64 {
    segment.voxel_count() as f64 / segment.runs.len() as f64 * map.lps_from_index.matrix3.x_axis.length()
}

/// Whether the segment's centre of mass lies outside it, as that of a ventricle's wall does.
fn is_hollow(map: &LabelMap, segment: &Segment) -> bool {
    let moment =
        |run: &std::ops::Range<u32>| map.index_of(run.start + run.len() as u32 / 2).as_dvec3() * run.len() as f64;
    let centre = (segment.runs.iter().map(moment).sum::<DVec3>() / segment.voxel_count() as f64).round().as_ivec3();
    let voxel = ((centre.z * map.size.y + centre.y) * map.size.x + centre.x) as u32;
    !segment.runs.iter().any(|run| run.contains(&voxel))
}

/// Empty if nothing looks like arteries. Of several unnamed vessel labels the lowest is taken: shape cannot tell
/// arteries from veins, and data sets list arteries first.
pub fn guess_artery_labels(map: &LabelMap) -> Vec<i64> {
    let vessels =
        || map.segments.iter().filter(|segment| !has_stem(segment, &["vein", "ven", "sinus", "pulmon", "myo"]));
    let is_named = |segment: &&Segment| {
        has_stem(segment, &["coronar", "circumflex", "diagonal"])
            || words(segment).iter().any(|word| ["lad", "lcx", "rca", "lca", "lm"].contains(&word.as_str()))
    };
    let named: Vec<i64> = vessels().filter(is_named).map(|segment| segment.label).collect();
    let thin = || vessels().filter(|segment| mean_chord_mm(map, segment) < MOST_ARTERY_CHORD_MM);
    let guess = thin().find(|segment| has_stem(segment, &["arter"])).or(thin().next());
    if named.is_empty() { guess.map(|segment| segment.label).into_iter().collect() } else { named }
}

/// Empty if nothing looks like a ventricle's wall.
pub fn guess_myocardium_labels(map: &LabelMap) -> Vec<i64> {
    let named = map.segments.iter().find(|segment| has_stem(segment, &["myo"]) && !has_stem(segment, &["right", "rv"]));
    let is_wall = |segment: &&Segment| {
        (LEAST_WALL_ML..500.0).contains(&map.volume_ml(segment))
            && (MOST_ARTERY_CHORD_MM..30.0).contains(&mean_chord_mm(map, segment))
            && is_hollow(map, segment)
    };
    // A curved aorta or right ventricle may miss its own centre too, but is thicker.
    let thinnest =
        || map.segments.iter().filter(is_wall).min_by(|a, b| mean_chord_mm(map, a).total_cmp(&mean_chord_mm(map, b)));
    named.or_else(thinnest).map(|segment| segment.label).into_iter().collect()
}
