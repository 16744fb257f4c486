//! Turns a label map into inputs.

use std::sync::Arc;

use coraxis_geometry::progress::Progress;
use coraxis_import::notice::{Notice, NoticeKind};
use coraxis_import::{Fault, ImportError, LabelGuess, LabelMap, LabelSegment, Meaning};
use rayon::prelude::*;

use crate::study::{Input, Role};

/// A chamber that is only context is meshed at this voxel size, which is enough for a landmark.
const CONTEXT_VOXEL_MM: f64 = 1.5;
/// If a map has more labels than this, only the largest are shown.
const MAX_CONTEXT_LABELS: usize = 12;

/// The labels that the user chose. An empty list is guessed.
#[derive(Debug, Clone, Default)]
pub struct LabelChoice {
    pub arteries: Vec<i64>,
    pub myocardium: Vec<i64>,
}

/// The inputs in a map; `None` if it has no role and its labels cannot be guessed. If there are other files, it may
/// give only context, or nothing.
pub fn inputs(
    name: &str,
    map: &Arc<LabelMap>,
    role: Option<Role>,
    choice: &LabelChoice,
    has_other_files: bool,
    progress: &Progress,
) -> Result<Option<Vec<Input>>, ImportError> {
    let is_wanted = |wanted: Role| role.is_none_or(|role| role == wanted);
    let chosen_arteries = if is_wanted(Role::Arteries) { &choice.arteries[..] } else { &[] };
    let chosen_wall = if is_wanted(Role::Myocardium) { &choice.myocardium[..] } else { &[] };
    if let ([only], [], []) = (&map.segments[..], chosen_arteries, chosen_wall) {
        return Ok(Some(vec![Input::of_labels(name, map, vec![only.label], role, progress)?]));
    } else if role == Some(Role::Context) {
        return context_inputs(name, map, largest_labels(map), progress).map(Some);
    }

    let guess = LabelGuess::of(map, chosen_arteries, chosen_wall);
    let mut wanted = Vec::new();
    if is_wanted(Role::Arteries) && !guess.arteries.is_empty() {
        let notice = chosen_arteries
            .is_empty()
            .then(|| guess_notice(map, &guess.arteries, &guess.other_vessels));
        let is_unused = |segment: &&LabelSegment| segment.meaning().is_none() && !map.is_thin(segment);
        let lacks_wall = role.is_none() && !has_other_files && guess.myocardium.is_empty();
        let notice = notice.map(|notice| match map.segments.iter().filter(|_| lacks_wall).find(is_unused) {
            Some(unused) => {
                let (label, volume_ml) = (unused.label, map.volume_ml(unused));
                let message = format!("{} Label {label} ({volume_ml:.0} mL) does not look like a wall and was left out; choose it if it is one.", notice.message);
                Notice::new(notice.kind, message).serious_if(true)
            }
            None => notice,
        });
        wanted.push((Role::Arteries, guess.arteries.clone(), notice));
    }
    for labels in wall_surfaces(map, &guess, role)
        .into_iter()
        .filter(|_| is_wanted(Role::Myocardium))
    {
        let notice = chosen_wall.is_empty().then(|| guess_notice(map, &labels, &[]));
        wanted.push((Role::Myocardium, labels, notice));
    }
    let is_understood = has_other_files
        && map
            .segments
            .iter()
            .all(|segment| segment.name.is_some() && !guess.other_vessels.contains(&segment.label));
    match role {
        Some(role) if wanted.is_empty() => {
            return Err(map
                .which_label_fault(format!("no label looks like the {}", role.title().to_lowercase()))
                .in_file(name));
        }
        None if wanted.is_empty()
            && !(is_understood && map.segments.iter().any(|segment| segment.meaning().is_some())) =>
        {
            return Ok(None);
        }
        _ => {}
    }

    let input = |(role, labels, notice): (Role, Vec<i64>, Option<Notice>)| {
        let mut input = Input::of_labels(name, map, labels, Some(role), progress)?;
        notice.into_iter().for_each(|notice| input.add_notice(notice));
        Ok(input)
    };
    let (inputs, context) = rayon::join(
        || {
            wanted
                .into_par_iter()
                .map(input)
                .collect::<Vec<Result<Input, ImportError>>>()
        },
        || context_inputs(name, map, guess.context.clone(), progress),
    );
    Ok(Some([inputs.into_iter().collect::<Result<_, _>>()?, context?].concat()))
}

/// The labels of each surface of the wall: usually one surface, but two for an outer and an inner solid.
fn wall_surfaces(map: &LabelMap, guess: &LabelGuess, role: Option<Role>) -> Vec<Vec<i64>> {
    let sides = map
        .segments
        .iter()
        .filter(|segment| segment.meaning() == Some(Meaning::WallSurface));
    let sides: Vec<Vec<i64>> = sides.map(|segment| vec![segment.label]).collect();
    let labels = match role {
        _ if !guess.myocardium.is_empty() => guess.myocardium.clone(),
        _ if sides.len() > 1 => return sides,
        Some(Role::Myocardium) => coraxis_import::wall_from_all_labels(map),
        _ => Vec::new(),
    };
    Vec::from_iter((!labels.is_empty()).then_some(labels))
}

fn guess_notice(map: &LabelMap, taken: &[i64], other_vessels: &[i64]) -> Notice {
    let listed = |labels: &[i64], between: &str| labels.iter().map(i64::to_string).collect::<Vec<_>>().join(between);
    let mut segments = map.segments.iter().filter(|segment| taken.contains(&segment.label));
    let is_named = segments.all(|segment| segment.meaning().is_some());
    let mut message =
        format!("Took label {}, judging by {}.", listed(taken, " + "), if is_named { "name" } else { "shape" });
    if !other_vessels.is_empty() {
        let others = listed(other_vessels, ", ");
        message +=
            &format!(" Label {others} also looks like vessels and was left out; choose it too if it is arteries.");
    }
    Notice::new(NoticeKind::LabelGuessed, message).serious_if(!is_named || !other_vessels.is_empty())
}

fn largest_labels(map: &LabelMap) -> Vec<i64> {
    let mut segments: Vec<_> = map.segments.iter().collect();
    segments.sort_by_key(|segment| std::cmp::Reverse(segment.voxel_count()));
    segments
        .iter()
        .take(MAX_CONTEXT_LABELS)
        .map(|segment| segment.label)
        .collect()
}

/// A context input for each label. Their notices are dropped: every scan cuts such structures off, and no mass depends
/// on their surfaces.
fn context_inputs(
    name: &str,
    map: &Arc<LabelMap>,
    labels: Vec<i64>,
    progress: &Progress,
) -> Result<Vec<Input>, ImportError> {
    const MIN_CHAMBER_ML: f64 = 20.0;
    let (coarse, mut inputs) = (map.coarsened(CONTEXT_VOXEL_MM), Vec::new());
    for segment in map.segments.iter().filter(|segment| labels.contains(&segment.label)) {
        // The aorta keeps full resolution, because its surface locates the ostia.
        let needs_detail = segment.meaning() == Some(Meaning::Aorta) || map.volume_ml(segment) < MIN_CHAMBER_ML;
        let mut source = match if needs_detail { map } else { &coarse }.surface(&[segment.label], progress) {
            Err(Fault::NoTriangles) => continue,
            made => made.map_err(|fault| fault.in_file(name))?,
        };
        source.notices.clear();
        inputs.push(Input::of_surface(name, map, vec![segment.label], source, Some(Role::Context)));
    }
    Ok(inputs)
}

pub fn unclear_as_context(name: &str, map: &Arc<LabelMap>, progress: &Progress) -> Result<Vec<Input>, ImportError> {
    let mut inputs = context_inputs(name, map, largest_labels(map), progress)?;
    let message =
        "No label of its map looks like the arteries or the myocardium, so they are only shown. If one is, choose it.";
    inputs
        .iter_mut()
        .take(1)
        .for_each(|first| first.add_notice(Notice::new(NoticeKind::LabelGuessed, message).serious_if(true)));
    Ok(inputs)
}

/// Removes duplicate context, which arises when one map is given both as the arteries and as the wall.
pub fn drop_repeated_context(inputs: &mut Vec<Input>) {
    let shares_a_label = |a: &Input, b: &Input| {
        let mut pairs = a.label_source.iter().zip(&b.label_source);
        a.path == b.path
            && a.file_name() == b.file_name()
            && pairs.any(|(a, b)| a.labels.iter().any(|label| b.labels.contains(label)))
    };
    let is_context = |input: &Input| input.role == Some(Role::Context);
    for place in (0..inputs.len()).rev() {
        let mut rivals = inputs
            .iter()
            .enumerate()
            .filter(|&(other, input)| other < place || !is_context(input));
        if is_context(&inputs[place]) && rivals.any(|(_, rival)| shares_a_label(rival, &inputs[place])) {
            inputs.remove(place);
        }
    }
}
