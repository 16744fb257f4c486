//! Puts the inputs together into one heart, and checks that they fit each other.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::error::StudyError;
use super::input::{Input, InputId, Role};
use super::roles::{self, USUAL_WALL_ML};
use super::stage::Staged;
use super::structures::Structure;
use crate::anatomy::{LongAxis, NamedVessel};
use crate::axis::flow::{Cup, Surroundings};
use crate::geometry::{Bvh, Mesh};
use crate::ids::IdVec;
use crate::import::{Frame, Part, Shape, Unit};
use crate::notice::Notice;
use crate::progress::Progress;

/// An artery this close to the wall lies on it. On a whole heart about half of the arteries' surface does.
const ON_WALL_MM: f64 = 10.0;
const USUAL_SHARE_ON_WALL: f64 = 0.5;
const LEAST_SHARE_ON_WALL: f64 = 0.15;
/// A half turn must put this many times as much of the arteries on the wall, to be more than chance.
const LEAST_TURN_GAIN: f64 = 2.0;
/// Arteries that come no closer than this belong to another heart or frame.
const FURTHEST_MM: f64 = 25.0;
/// Twice the volume over the area, which is a tube's radius. Even with the whole aorta it stays below this.
const WIDEST_CALIBRE_MM: f64 = 25.0;
/// Enough to know a share to within a few percent.
const FIT_PROBES: usize = 150;

/// How an input was taken.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub role: Role,
    pub unit: Unit,
}

/// A structure that is shown but not analysed.
pub struct Context {
    pub input: InputId,
    pub surface: Staged<Bvh>,
}

pub struct Assembly {
    pub readings: IdVec<InputId, Reading>,
    pub arteries: Option<Staged<Bvh>>,
    pub wall: Option<Staged<Bvh>>,
    /// Why the wall cannot be treated as a left ventricle, if it cannot.
    pub wall_doubt: Option<&'static str>,
    pub context: Vec<Context>,
    /// An input that is named as the aorta, whatever its role.
    pub aorta: Option<Staged<Bvh>>,
    /// The inputs and labels that are named as arteries.
    pub named_vessels: Vec<NamedVessel>,
    pub notices: Vec<Notice>,
}

impl Assembly {
    pub fn surroundings(&self, long_axis: Option<LongAxis>) -> Surroundings<'_> {
        let cup = long_axis.zip(self.wall.as_ref());
        Surroundings {
            cup: cup.map(|(LongAxis { base, apex, .. }, wall)| Cup { wall, base, apex }),
            aorta: self.aorta.as_deref().map(Arc::as_ref),
        }
    }

    pub(super) fn no_vessels(&self, inputs: &IdVec<InputId, Input>) -> StudyError {
        let arteries = inputs
            .iter()
            .zip(&self.readings)
            .filter(|(_, reading)| reading.role == Role::Arteries);
        StudyError::NoVessels {
            file: arteries
                .map(|(input, _)| input.name.as_str())
                .collect::<Vec<_>>()
                .join(", "),
        }
    }
}

pub fn assemble(inputs: &IdVec<InputId, Input>, progress: &Progress) -> Result<Assembly, StudyError> {
    let prepare =
        |input: &Input| Part::prepare(&input.source, input.unit, progress).map_err(|fault| fault.in_file(&input.name));
    let prepared: Vec<_> = inputs.raw.par_iter().map(prepare).collect();
    let mut parts = prepared.into_iter().collect::<Result<IdVec<InputId, Part>, _>>()?;
    let mut notices = Vec::new();
    let roles = roles::assign(inputs, &parts, &mut notices);
    let with_role = |role: Role| {
        roles
            .keys()
            .filter(|&input| roles[input] == role)
            .collect::<Vec<InputId>>()
    };
    let (arteries, walls) = (with_role(Role::Arteries), with_role(Role::Myocardium));
    for (input, part) in parts.iter_enumerated() {
        log::info!(
            "{input:?}: {:?} in {:?}, {} triangles, {:?}",
            roles[input],
            part.unit,
            part.surface.mesh.triangles.len(),
            part.shape
        );
    }
    if arteries.is_empty() && walls.is_empty() {
        return Err(StudyError::NothingToAnalyse);
    }
    let calibre_mm = |input: InputId| 2.0 * parts[input].surface.mesh.volume() / parts[input].surface.mesh.area();
    if let Some(&input) = arteries.iter().find(|&&input| calibre_mm(input) > WIDEST_CALIBRE_MM) {
        return Err(StudyError::NoVessels { file: inputs[input].name.clone() });
    }
    let is_aorta =
        |input: &InputId| inputs[*input].structure == Some(Structure::Aorta) && roles[*input] != Role::Myocardium;
    let coronaries: Vec<InputId> = arteries.iter().copied().filter(|input| !is_aorta(input)).collect();
    if let [wall] = walls[..] {
        notices.extend(fit_to_wall(&mut parts, &coronaries, wall, inputs)?);
    }
    for (input, part) in parts.iter_mut_enumerated() {
        let peers = with_role(roles[input]);
        let number = peers.iter().position(|&peer| peer == input).filter(|_| peers.len() > 1);
        let title =
            roles[input].title().to_owned() + &number.map_or(String::new(), |number| format!(" {}", number + 1));
        notices.extend(
            part.notices
                .drain(..)
                .map(|notice| Notice { message: format!("{title}: {}", notice.message), ..notice }),
        );
    }
    if coronaries.iter().any(|&input| !parts[input].shape.is_vessels()) {
        let message = "Little of what is given as the arteries looks like vessels. Check which file is which.";
        notices.push(Notice::new("not-vessels", message).serious());
    }

    let readings = parts
        .iter()
        .zip(&roles)
        .map(|(part, &role)| Reading { role, unit: part.unit })
        .collect();
    let wall_shape = if let [only] = walls[..] { Some(parts[only].shape) } else { None };
    let named_vessels = coronaries
        .iter()
        .flat_map(|&input| vessels_in(&inputs[input], &parts[input]))
        .collect();
    let surfaces: IdVec<InputId, Staged<Bvh>> = parts.into_iter().map(|part| Staged::new(part.surface)).collect();
    let merged = |inputs: &[InputId]| match *inputs {
        [] => None,
        [only] => Some(surfaces[only].clone()),
        _ => Some(Staged::new(Bvh::new(Mesh::joined(inputs.iter().map(|&input| &surfaces[input].mesh))))),
    };
    let wall = merged(&walls);
    let wall_doubt = wall
        .as_ref()
        .and_then(|wall| judge_wall(wall, wall_shape.unwrap_or_else(|| Shape::of(wall)), &mut notices));
    let context = with_role(Role::Context)
        .into_iter()
        .map(|input| Context { input, surface: surfaces[input].clone() })
        .collect();
    // Given as the only arteries, it must have the coronaries on it, and is then found by its shape.
    let is_apart = |input: &InputId| roles[*input] == Role::Context || !coronaries.is_empty();
    let aortas: Vec<InputId> = inputs.keys().filter(is_aorta).filter(is_apart).collect();
    Ok(Assembly {
        aorta: merged(&aortas),
        named_vessels,
        readings,
        arteries: merged(&arteries),
        wall,
        wall_doubt,
        context,
        notices,
    })
}

fn vessels_in(input: &Input, part: &Part) -> Vec<NamedVessel> {
    /// About one for each square millimetre of a main vessel.
    const POINTS_OF_SURFACE: usize = 1000;
    if let Some(Structure::Artery(kind)) = input.structure {
        let points = part
            .surface
            .mesh
            .sampled(POINTS_OF_SURFACE)
            .into_iter()
            .map(|(_, point)| point);
        return vec![NamedVessel { kind, points: points.collect() }];
    }
    let placed = |points: &[DVec3]| points.iter().map(|&point| part.placed(point)).collect();
    input
        .vessels
        .iter()
        .map(|vessel| NamedVessel { kind: vessel.kind, points: placed(&vessel.points) })
        .collect()
}

/// Turns arteries that are in the other of RAS and LPS, and refuses those that are nowhere near.
fn fit_to_wall(
    parts: &mut IdVec<InputId, Part>,
    arteries: &[InputId],
    wall: InputId,
    inputs: &IdVec<InputId, Input>,
) -> Result<Option<Notice>, StudyError> {
    let share_on = |wall: &Part, points: &[DVec3], map: fn(DVec3) -> DVec3| {
        points
            .iter()
            .filter(|&&point| wall.surface.nearest(map(point), ON_WALL_MM).is_some())
            .count() as f64
            / points.len() as f64
    };
    let mut best_share = 0.0f64;
    for &input in arteries {
        let vertices = &parts[input].surface.mesh.vertices;
        let probes: Vec<DVec3> = vertices
            .iter()
            .step_by(vertices.len() / FIT_PROBES + 1)
            .copied()
            .collect();
        let share = share_on(&parts[wall], &probes, |point| point);
        let turned_share = if share < USUAL_SHARE_ON_WALL {
            share_on(&parts[wall], &probes, Frame::half_turn)
        } else {
            0.0
        };
        if turned_share > (LEAST_TURN_GAIN * share).max(share + LEAST_SHARE_ON_WALL) {
            turn(&mut parts[input]);
            best_share = best_share.max(turned_share);
        } else if share == 0.0 {
            let gap_mm = probes
                .iter()
                .map(|&point| parts[wall].surface.distance(point))
                .fold(f64::INFINITY, f64::min);
            if gap_mm > FURTHEST_MM {
                let [arteries, wall] = [input, wall].map(|input| inputs[input].name.clone());
                return Err(StudyError::NotTheSameHeart { arteries, wall, gap_mm });
            }
        }
        best_share = best_share.max(share);
    }
    let message = format!(
        "Only {:.0}% of the arteries lie within {ON_WALL_MM} mm of the wall. Check that both come from the same scan.",
        100.0 * best_share
    );
    Ok((!arteries.is_empty() && best_share < LEAST_SHARE_ON_WALL)
        .then(|| Notice::new("arteries-off-wall", message).serious()))
}

fn turn(part: &mut Part) {
    let mut mesh = std::mem::take(&mut part.surface.mesh);
    mesh.transform(Frame::half_turn);
    part.surface = Bvh::new(mesh);
    part.is_turned = !part.is_turned;
    part.notices
        .iter_mut()
        .flat_map(|notice| &mut notice.places)
        .for_each(|place| *place = Frame::half_turn(*place));
    let message =
        "They lie on the wall only after a half turn, so one file is RAS and the other LPS; turned the arteries.";
    part.notices.push(Notice::new("frame-guessed", message).serious());
}

fn judge_wall(wall: &Bvh, shape: Shape, notices: &mut Vec<Notice>) -> Option<&'static str> {
    let volume_ml = wall.mesh.volume() / 1000.0;
    if !USUAL_WALL_ML.contains(&volume_ml) {
        let message =
            format!("At {volume_ml:.0} mL the myocardium is not the size of a left ventricle's wall. Check its unit.");
        notices.push(Notice::new("unusual-size", message).serious());
    }
    if !shape.is_hollow() {
        let message = "The myocardium has no cavity: it looks like a blood pool or a filled ventricle, so its grams are not muscle.";
        notices.push(Notice::new("wall-is-solid", message).serious());
        Some("the myocardium has no cavity")
    } else if shape.has_two_chambers() {
        let message =
            "The myocardium seems to hold both ventricles, so shares are of both and not of the left ventricle.";
        notices.push(Notice::new("both-ventricles", message).serious());
        Some("the myocardium holds both ventricles")
    } else {
        None
    }
}
