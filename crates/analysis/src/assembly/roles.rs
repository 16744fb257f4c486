//! Decides which bodies are the arteries, which the wall, and which only context.

use coraxis_geometry::SurfacePoint;
use coraxis_geometry::ids::Id;
use coraxis_import::Meaning;
use coraxis_import::notice::{Notice, NoticeKind};
use rayon::prelude::*;

use super::bodies::Body;
use crate::study::Role;

/// The volume of a left ventricle's wall, from a child's to a severely hypertrophied one.
pub const USUAL_WALL_ML: std::ops::Range<f64> = 25.0..450.0;
/// The weights in `wall_score`. A cup shape counts most; a fitting name, a usual volume and a left ventricle's
/// thickness each break ties.
const CUP_SCORE: f64 = 0.7;
const TIE_BREAK_SCORE: f64 = 0.2;
const USUAL_THICKNESS_MM: f64 = 8.0;
const PROBES: usize = 200;
/// Probes lie this far beneath a surface, so that the inside test is unambiguous where two bodies share that surface.
const PROBE_DEPTH_MM: f64 = 1.0;
/// At least this share of a cavity lies within the outer solid; the rest may protrude at the valves.
const MIN_NESTED_SHARE: f64 = 0.7;
/// A cavity has at least this share of the outer solid's volume.
const MIN_CAVITY_SHARE: f64 = 0.1;

fn is_named_as_other_structure(body: &Body) -> bool {
    body.meaning.is_some_and(Meaning::is_other_structure)
}

/// The role of each body, in order.
pub fn assign(bodies: &[Body], notices: &mut Vec<Notice>) -> Vec<Role> {
    let given = |role: Role| bodies.iter().filter(move |body| body.first_input.role == Some(role));
    let has_given_wall = given(Role::Myocardium).next().is_some();
    // The roles that the user gave are kept, unless they are impossible.
    let has_wall_as_arteries = given(Role::Arteries).any(|body| body.part.shape.is_hollow());
    let is_no_wall = |body: &Body| body.part.shape.is_tree() || has_wall_as_arteries && body.part.shape.is_vessels();
    let is_swapped = has_given_wall
        && given(Role::Myocardium).all(is_no_wall)
        && !given(Role::Arteries).any(|body| body.part.shape.is_vessels());
    if is_swapped {
        let message =
            "What was given as the myocardium is vessels, so the roles of arteries and myocardium were exchanged.";
        notices.push(Notice::new(NoticeKind::RolesSwapped, message));
    }
    let walls = if has_given_wall { Vec::new() } else { guess_walls(bodies) };
    // A whole tree cannot be a plaque or a stent. So if nothing else is the arteries, a tree is accepted despite a name
    // such as "after_stent".
    let is_plain_arteries = |body: &Body| looks_like_arteries(body) && !is_named_as_other_structure(body);
    let has_arteries = bodies.iter().any(|body| {
        body.first_input
            .role
            .map_or(is_plain_arteries(body), |role| role == Role::Arteries)
    });
    let is_lumen = |body: &Body| {
        !body.is_from_lines()
            && body
                .first_input
                .role
                .map_or(is_plain_arteries(body), |role| role == Role::Arteries)
    };
    let has_lumen = bodies.iter().any(is_lumen);
    let role = |(place, body): (usize, &Body)| match body.first_input.role {
        Some(Role::Arteries) if is_swapped => Role::Myocardium,
        Some(Role::Myocardium) if is_swapped => Role::Arteries,
        Some(role) => role,
        // Centrelines add nothing to a lumen.
        None if body.is_from_lines() && has_lumen => Role::Context,
        None if body.is_from_lines() => Role::Arteries,
        None if walls.contains(&place) => Role::Myocardium,
        None if is_plain_arteries(body) => Role::Arteries,
        None if !has_arteries && body.meaning == Some(Meaning::Other) && body.part.shape.is_tree() => Role::Arteries,
        None => Role::Context,
    };
    let roles: Vec<Role> = bodies.iter().enumerate().map(role).collect();
    notices.extend(guess_notice(bodies, &roles));
    roles
}

/// A scrap of wall is as narrow as a vessel, so a name that suggests the wall rules a body out unless it is a whole
/// tree.
fn looks_like_arteries(body: &Body) -> bool {
    let is_named_as_wall = matches!(body.meaning, Some(Meaning::Myocardium | Meaning::Scar | Meaning::WallSurface));
    body.part.shape.is_tree() || body.part.shape.is_vessels() && !body.part.shape.is_hollow() && !is_named_as_wall
}

fn wall_score(body: &Body, is_cup: bool) -> f64 {
    let is_named_so = matches!(body.meaning, Some(Meaning::Myocardium | Meaning::LeftVentricle));
    let thickness = (body.calibre_mm() / USUAL_THICKNESS_MM).min(1.0);
    CUP_SCORE * f64::from(is_cup)
        + TIE_BREAK_SCORE * (f64::from(is_named_so) + f64::from(USUAL_WALL_ML.contains(&body.volume_ml())) + thickness)
        - f64::from(is_named_as_other_structure(body))
}

/// The indices of the bodies that form the wall: the best cup-shaped body with the pieces that complete it, or else an
/// outer solid and its cavities.
fn guess_walls(bodies: &[Body]) -> Vec<usize> {
    let candidates: Vec<usize> = (0..bodies.len())
        .filter(|&place| bodies[place].first_input.role.is_none() && !looks_like_arteries(&bodies[place]))
        .collect();

    let judged: Vec<(usize, bool)> = candidates
        .par_iter()
        .map(|&place| (place, bodies[place].has_chamber()))
        .collect();
    let score = |&(place, is_cup): &(usize, bool)| wall_score(&bodies[place], is_cup);
    let Some(&(best, is_cup)) = judged.iter().max_by(|a, b| score(a).total_cmp(&score(b))) else {
        return Vec::new();
    };
    let wall = &bodies[best];
    let is_cup = is_cup && !is_named_as_other_structure(wall);
    let with_cavities = |&outer: &usize| {
        let cavities: Vec<usize> = candidates
            .iter()
            .copied()
            .filter(|&inner| inner != outer && is_cavity_of(&bodies[outer], &bodies[inner]))
            .collect();
        let between_ml =
            bodies[outer].volume_ml() - cavities.iter().map(|&inner| bodies[inner].volume_ml()).sum::<f64>();
        (!cavities.is_empty() && USUAL_WALL_ML.contains(&between_ml)).then(|| [vec![outer], cavities].concat())
    };
    if !is_cup && let Some(solids) = candidates.iter().filter_map(with_cavities).max_by_key(Vec::len) {
        return solids;
    } else if !(is_cup || wall.meaning == Some(Meaning::Myocardium) || bodies.len() == 1) {
        return Vec::new();
    }
    let completes = |piece: &Body| {
        let touches = || {
            piece
                .part
                .surface
                .sampled(PROBES)
                .iter()
                .any(|&(_, point)| wall.part.surface.nearest(point, PROBE_DEPTH_MM).is_some())
        };
        matches!(piece.meaning, Some(Meaning::Myocardium | Meaning::Scar))
            && share_within(piece, wall) < 0.5
            && touches()
    };
    candidates
        .into_iter()
        .filter(|&place| place == best || completes(&bodies[place]))
        .collect()
}

fn is_cavity_of(outer: &Body, inner: &Body) -> bool {
    let may_be_side = |body: &Body| matches!(body.meaning, None | Some(Meaning::WallSurface | Meaning::LeftVentricle));
    (may_be_side(outer) || outer.meaning == Some(Meaning::Myocardium))
        && (may_be_side(inner) || matches!(inner.meaning, Some(Meaning::Cavity | Meaning::RightVentricle)))
        && inner.volume_ml() < outer.volume_ml()
        && inner.volume_ml() > MIN_CAVITY_SHARE * outer.volume_ml()
        && share_within(inner, outer) > MIN_NESTED_SHARE
}

fn share_within(inner: &Body, outer: &Body) -> f64 {
    let is_within = |probe: &&SurfacePoint| outer.part.surface.contains(probe.point - probe.normal * PROBE_DEPTH_MM);
    inner
        .part
        .surface
        .surface_points(PROBES)
        .iter()
        .filter(is_within)
        .count() as f64
        / PROBES as f64
}

/// Reports the guessed roles. The notice is serious if a name alone kept a body from the role that its shape suggests.
/// That does not apply to a second wall, since a heart has only one; but any number of files may hold arteries.
fn guess_notice(bodies: &[Body], roles: &[Role]) -> Option<Notice> {
    let guessed = || {
        bodies
            .iter()
            .zip(roles)
            .filter(|(body, _)| body.first_input.role.is_none())
    };
    let numbers = |body: &Body| {
        body.inputs
            .iter()
            .map(|(input, _)| (input.index() + 1).to_string())
            .collect::<Vec<_>>()
            .join(" + ")
    };
    let listed: Vec<String> = guessed()
        .map(|(body, role)| format!("input {} as {}", numbers(body), role.title().to_lowercase()))
        .collect();
    let mut message = format!("Judging by shape, took {} (in the order given).", listed.join(", "));
    let mut is_serious = false;
    for (body, _) in guessed().filter(|&(body, &role)| role == Role::Context && is_named_as_other_structure(body)) {
        let shape = body.part.shape;
        let by_shape = if shape.is_vessels() {
            Some(Role::Arteries)
        } else {
            shape.is_hollow().then_some(Role::Myocardium)
        };
        let Some(by_shape) = by_shape else { continue };
        let (number, title) = (numbers(body), by_shape.title().to_lowercase());
        message += &format!(" Input {number} has the shape of {title}, but is named as something else.");
        is_serious |= by_shape == Role::Arteries || !roles.contains(&by_shape);
    }
    (!listed.is_empty()).then(|| Notice::new(NoticeKind::RolesGuessed, message).serious_if(is_serious))
}
