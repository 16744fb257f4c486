//! Makes one input of several files that are parts of one tree.

use std::f64::consts::PI;
use std::sync::Arc;

use coraxis_geometry::Mesh;
use coraxis_geometry::progress::Progress;
use coraxis_import::notice::{Notice, NoticeKind};
use coraxis_import::{ImportError, LabelMap, LabelSegment, Meaning};

use crate::study::{Input, LabelledVessel, Role, Structure};

/// Two masks that share more of the smaller one are two segmentations of it, and stay apart so that the user is told.
const MAX_OVERLAP_SHARE: f64 = 0.5;
const MAX_LEFT_MAIN_MM: f64 = 40.0;
const MAX_VESSEL_RADIUS_MM: f64 = 2.5;
/// About one sample for each square millimetre of a main vessel.
const SAMPLES_PER_FACE: usize = 600;

/// Meshes the masks of single vessels together. Smoothed apart, each would narrow where it meets the next.
pub fn join_masks(inputs: &mut Vec<Input>, progress: &Progress) -> Result<(), ImportError> {
    let names = Input::names(inputs.iter());
    let mask_of = |index: usize| {
        let (input, meaning) = (&inputs[index], names[index].meaning);
        let map = &input.label_source.as_ref()?.map;
        let [only] = &map.segments[..] else { return None };
        // One short vessel may run along the voxels' rows, and then has long chords.
        let mesh = &input.source.mesh;
        let is_thin = map.is_thin(only) || 2.0 * mesh.volume() / mesh.area() < MAX_VESSEL_RADIUS_MM;
        let is_arteries = match input.role {
            Some(role) => role == Role::Arteries && input.structure != Some(Structure::Aorta),
            None => is_thin && matches!(meaning, None | Some(Meaning::Coronary | Meaning::Artery)),
        };
        let name = match input.structure {
            Some(Structure::Artery(kind)) => Some(kind.to_string()),
            _ => only.name.clone(),
        };
        is_arteries.then_some((index, (&**map, name)))
    };
    let (members, masks): (Vec<usize>, Vec<_>) = (0..inputs.len()).filter_map(mask_of).unzip();
    let Some(map) = (members.len() > 1).then(|| LabelMap::of_masks(&masks)).flatten() else {
        return Ok(());
    };
    let is_long = |segment: &LabelSegment| outgrows_left_main(&inputs[members[segment.label as usize - 1]].source.mesh);
    let long: Vec<&LabelSegment> = map.segments.iter().filter(|segment| is_long(segment)).collect();
    let mut pairs = long
        .iter()
        .enumerate()
        .flat_map(|(index, a)| long[..index].iter().map(move |b| (a, b)));
    if pairs.any(|(a, b)| LabelMap::overlap_share(a, b) > MAX_OVERLAP_SHARE) {
        return Ok(());
    }
    let (first, labels) = (&inputs[members[0]], map.segments.iter().map(|segment| segment.label).collect());
    let role = members.iter().find_map(|&member| inputs[member].role);
    let mut joined = Input::of_labels(&first.name, &Arc::new(map), labels, role, progress)?;
    joined.add_notice(Notice::new(
        NoticeKind::InputsJoined,
        format!("Made one surface of {} masks of vessels.", members.len()),
    ));
    replace(inputs, &members, joined);
    Ok(())
}

/// A left main may lie wholly within the LAD's file, and is no copy of it. The length is that of a tube with the same
/// area and volume.
pub fn outgrows_left_main(vessels: &Mesh) -> bool {
    vessels.area().powi(2) / (4.0 * PI * vessels.volume().abs()) > MAX_LEFT_MAIN_MM
}

/// Joins the faces of a model for flow. Each alone encloses nothing, and does not show its unit.
pub fn join_faces(inputs: &mut Vec<Input>) {
    let may_be_face = |&index: &usize| {
        inputs[index].label_source.is_none() && matches!(inputs[index].role, None | Some(Role::Arteries))
    };
    let candidates: Vec<usize> = (0..inputs.len()).filter(may_be_face).collect();
    let sources: Vec<_> = candidates.iter().map(|&index| &*inputs[index].source).collect();
    let Some((faces, source)) = coraxis_import::join_faces(&sources) else {
        return;
    };
    let members: Vec<usize> = faces.into_iter().map(|face| candidates[face]).collect();
    let vessel = |&member: &usize| {
        let (Some(Structure::Artery(kind)), vertices) =
            (inputs[member].structure, &inputs[member].source.mesh.vertices)
        else {
            return None;
        };
        Some(LabelledVessel {
            kind,
            points: vertices
                .iter()
                .step_by(vertices.len() / SAMPLES_PER_FACE + 1)
                .copied()
                .collect(),
        })
    };
    let first = &inputs[members[0]];
    let joined = Input {
        piece_name: Some(format!("and {} more faces", members.len() - 1)),
        vessels: members.iter().filter_map(vessel).collect(),
        ..Input::new(&first.name, source, first.role)
    };
    replace(inputs, &members, joined);
}

/// `members` ascend.
fn replace(inputs: &mut Vec<Input>, members: &[usize], joined: Input) {
    inputs[members[0]] = Input { path: inputs[members[0]].path.clone(), ..joined };
    members[1..].iter().rev().for_each(|&member| _ = inputs.remove(member));
}
