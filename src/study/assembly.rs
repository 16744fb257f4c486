//! Puts the inputs together into one heart: which is which, and whether they fit each other.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::{Input, Role, StudyError};
use crate::geometry::{Bvh, Mesh};
use crate::import::{Frame, Part, Shape, Unit};
use crate::notice::Notice;
use crate::progress::Progress;

/// An artery this close to the wall lies on it. On a whole heart about half of the arteries' surface does.
const ON_WALL_MM: f64 = 10.0;
const LEAST_SHARE_ON_WALL: f64 = 0.15;
/// Arteries that come no closer than this belong to another heart or frame.
const FURTHEST_MM: f64 = 25.0;
/// Twice the volume over the area, which is a tube's radius. Even with the whole aorta it stays below this.
const WIDEST_CALIBRE_MM: f64 = 25.0;
const FIT_PROBES: usize = 150;
/// The range of a left ventricle's wall, from a child's to a severely hypertrophied one.
const USUAL_WALL_ML: std::ops::Range<f64> = 25.0..450.0;

/// How an input was taken.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub role: Role,
    pub unit: Unit,
}

pub struct Assembly {
    /// One for each input.
    pub readings: Vec<Reading>,
    pub arteries: Option<Arc<Bvh>>,
    pub wall: Option<Arc<Bvh>>,
    /// Why the wall cannot be treated as a left ventricle, if it cannot.
    pub wall_doubt: Option<&'static str>,
    /// With the number of its input.
    pub context: Vec<(usize, Arc<Bvh>)>,
    pub notices: Vec<Notice>,
}

pub fn assemble(inputs: &[Input], progress: &Progress) -> Result<Assembly, StudyError> {
    let prepare =
        |input: &Input| Part::prepare(&input.source, input.unit, progress).map_err(|fault| fault.in_file(&input.name));
    let mut parts = inputs.par_iter().map(prepare).collect::<Vec<_>>().into_iter().collect::<Result<Vec<Part>, _>>()?;
    let mut notices = Vec::new();
    let roles = assign_roles(inputs, &parts, &mut notices);
    let with_role = |role: Role| (0..inputs.len()).filter(|&index| roles[index] == role).collect::<Vec<_>>();
    let (arteries, walls) = (with_role(Role::Arteries), with_role(Role::Myocardium));
    if arteries.is_empty() && walls.is_empty() {
        return Err(StudyError::NothingToAnalyse);
    }
    let calibre_mm = |index: &&usize| 2.0 * parts[**index].surface.mesh.volume() / parts[**index].surface.mesh.area();
    if let Some(&index) = arteries.iter().find(|index| calibre_mm(index) > WIDEST_CALIBRE_MM) {
        return Err(StudyError::NoVessels { file: inputs[index].name.clone() });
    }
    if let [wall] = walls[..] {
        fit_to_wall(&mut parts, &arteries, wall, inputs, &mut notices)?;
    }
    for (index, part) in parts.iter_mut().enumerate() {
        let peers = with_role(roles[index]);
        let number = peers.iter().position(|&peer| peer == index).filter(|_| peers.len() > 1);
        let title =
            roles[index].title().to_owned() + &number.map_or(String::new(), |number| format!(" {}", number + 1));
        notices.extend(
            part.notices.drain(..).map(|notice| Notice { message: format!("{title}: {}", notice.message), ..notice }),
        );
    }
    if arteries.iter().any(|&index| !parts[index].shape.is_vessels()) {
        let message = "Little of what is given as the arteries looks like vessels. Check which file is which.";
        notices.push(Notice::new("not-vessels", message).serious());
    }

    let readings = parts.iter().zip(&roles).map(|(part, &role)| Reading { role, unit: part.unit }).collect();
    let wall_shape = if let [only] = walls[..] { Some(parts[only].shape) } else { None };
    let surfaces: Vec<Arc<Bvh>> = parts.into_iter().map(|part| Arc::new(part.surface)).collect();
    let merged = |indices: &[usize]| match *indices {
        [] => None,
        [only] => Some(surfaces[only].clone()),
        _ => Some(Arc::new(Bvh::new(Mesh::joined(indices.iter().map(|&index| &surfaces[index].mesh))))),
    };
    let wall = merged(&walls);
    let wall_doubt =
        wall.as_ref().and_then(|wall| judge_wall(wall, wall_shape.unwrap_or_else(|| Shape::of(wall)), &mut notices));
    let context = with_role(Role::Context).into_iter().map(|index| (index, surfaces[index].clone())).collect();
    Ok(Assembly { readings, arteries: merged(&arteries), wall, wall_doubt, context, notices })
}

fn assign_roles(inputs: &[Input], parts: &[Part], notices: &mut Vec<Notice>) -> Vec<Role> {
    let is_vessels = |index: usize| parts[index].shape.is_vessels();
    let given = |role: Role| (0..inputs.len()).filter(move |&index| inputs[index].role == Some(role));
    let is_swapped = given(Role::Myocardium).count() > 0
        && given(Role::Myocardium).all(is_vessels)
        && !given(Role::Arteries).any(is_vessels);
    if is_swapped {
        let message =
            "What was given as the myocardium is vessels, so the roles of arteries and myocardium were exchanged.";
        notices.push(Notice::new("roles-swapped", message).serious());
    }
    let mentions =
        |index: usize, words: &[&str]| words.iter().any(|word| inputs[index].file_name().to_lowercase().contains(word));
    let is_other = |index: usize| mentions(index, &["fat", "vein", "venous", "atri", "pericard", "pulmonary", "blood"]);
    let is_free = |index: &usize| inputs[*index].role.is_none();
    let wall_likeness = |index: &usize| {
        let volume_ml = parts[*index].surface.mesh.volume() / 1000.0;
        parts[*index].shape.lining.min(0.3)
            + f64::from(mentions(*index, &["myo", "wall", "lv"])) * 0.2
            + f64::from(USUAL_WALL_ML.contains(&volume_ml)) * 0.2
            - f64::from(is_other(*index))
    };
    let candidates = (0..inputs.len()).filter(is_free).filter(|&index| !is_vessels(index));
    let best = candidates.max_by(|a, b| wall_likeness(a).total_cmp(&wall_likeness(b)));
    let is_wall = |&index: &usize| {
        (parts[index].shape.is_hollow() && !is_other(index)) || mentions(index, &["myo"]) || inputs.len() == 1
    };
    let wall = best.filter(|_| given(Role::Myocardium).count() == 0).filter(is_wall);
    let role = |index: usize| match inputs[index].role {
        Some(Role::Arteries) if is_swapped => Role::Myocardium,
        Some(Role::Myocardium) if is_swapped => Role::Arteries,
        Some(role) => role,
        None if wall == Some(index) => Role::Myocardium,
        None if is_vessels(index) && !mentions(index, &["vein", "venous", "sinus"]) => Role::Arteries,
        None => Role::Context,
    };
    let roles: Vec<Role> = (0..inputs.len()).map(role).collect();
    let guessed: Vec<String> = (0..inputs.len())
        .filter(is_free)
        .map(|index| format!("input {} as {}", index + 1, roles[index].title().to_lowercase()))
        .collect();
    if !guessed.is_empty() {
        notices.push(Notice::new(
            "roles-guessed",
            format!("Judging by shape, took {} (in the order given).", guessed.join(", ")),
        ));
    }
    roles
}

/// Turns arteries that are in the other of RAS and LPS, and refuses those that are nowhere near.
fn fit_to_wall(
    parts: &mut [Part],
    arteries: &[usize],
    wall: usize,
    inputs: &[Input],
    notices: &mut Vec<Notice>,
) -> Result<(), StudyError> {
    let probes = |part: &Part| {
        part.surface
            .mesh
            .vertices
            .iter()
            .step_by(part.surface.mesh.vertices.len() / FIT_PROBES + 1)
            .copied()
            .collect::<Vec<_>>()
    };
    let share_on = |wall: &Part, points: &[DVec3], map: fn(DVec3) -> DVec3| {
        points.iter().filter(|&&point| wall.surface.nearest(map(point), ON_WALL_MM).is_some()).count() as f64
            / points.len() as f64
    };
    let mut best_share = 0.0f64;
    for &index in arteries {
        let points = probes(&parts[index]);
        let share = share_on(&parts[wall], &points, |point| point);
        let turned_share = if share < 0.5 { share_on(&parts[wall], &points, Frame::half_turn) } else { 0.0 };
        if turned_share > (2.0 * share).max(share + LEAST_SHARE_ON_WALL) {
            let part = &mut parts[index];
            let mut mesh = std::mem::take(&mut part.surface.mesh);
            mesh.transform(Frame::half_turn);
            part.surface = Bvh::new(mesh);
            part.notices
                .iter_mut()
                .flat_map(|notice| &mut notice.places)
                .for_each(|place| *place = Frame::half_turn(*place));
            let message = "They lie on the wall only after a half turn, so one file is RAS and the other LPS; turned the arteries.";
            part.notices.push(Notice::new("frame-guessed", message).serious());
            best_share = best_share.max(turned_share);
        } else if share == 0.0 {
            let gap_mm = points.iter().map(|&point| parts[wall].surface.distance(point)).fold(f64::INFINITY, f64::min);
            if gap_mm > FURTHEST_MM {
                return Err(StudyError::NotTheSameHeart {
                    arteries: inputs[index].name.clone(),
                    wall: inputs[wall].name.clone(),
                    gap_mm,
                });
            }
        }
        best_share = best_share.max(share);
    }
    if !arteries.is_empty() && best_share < LEAST_SHARE_ON_WALL {
        let message = format!(
            "Only {:.0}% of the arteries lie within {ON_WALL_MM} mm of the wall. Check that both come from the same scan.",
            100.0 * best_share
        );
        notices.push(Notice::new("arteries-off-wall", message).serious());
    }
    Ok(())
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
