//! Which input is the arteries, which the wall, and which only context.

use std::collections::BTreeSet;

use super::file_name::{self, Hint};
use super::input::{Input, InputId, Role};
use crate::ids::{Id, IdVec};
use crate::import::{Part, Shape};
use crate::notice::Notice;

/// The range of a left ventricle's wall, from a child's to a severely hypertrophied one.
pub const USUAL_WALL_ML: std::ops::Range<f64> = 25.0..450.0;
/// Any cup has this share of lining, so more does not make a better wall.
const AMPLE_LINING: f64 = 0.3;
/// What a fitting name, or a usual volume, adds to that: enough to decide between two cups.
const TIE_BREAK: f64 = 0.2;

/// What is known of one input.
struct Evidence {
    given: Option<Role>,
    shape: Shape,
    volume_ml: f64,
    hints: BTreeSet<Hint>,
}

impl Evidence {
    fn is_named_otherwise(&self) -> bool {
        self.hints.contains(&Hint::OtherStructure) || self.hints.contains(&Hint::Vein)
    }

    fn wall_likeness(&self) -> f64 {
        let is_named_so = self.hints.contains(&Hint::Myocardium) || self.hints.contains(&Hint::Ventricle);
        self.shape.lining.min(AMPLE_LINING)
            + f64::from(is_named_so) * TIE_BREAK
            + f64::from(USUAL_WALL_ML.contains(&self.volume_ml)) * TIE_BREAK
            - f64::from(self.is_named_otherwise())
    }
}

pub fn assign(
    inputs: &IdVec<InputId, Input>,
    parts: &IdVec<InputId, Part>,
    notices: &mut Vec<Notice>,
) -> IdVec<InputId, Role> {
    let hints = file_name::hints(&inputs.iter().map(Input::file_name).collect::<Vec<_>>());
    let gather = |((input, part), hints): ((&Input, &Part), _)| Evidence {
        given: input.role,
        shape: part.shape,
        volume_ml: part.surface.mesh.volume() / 1000.0,
        hints,
    };
    let evidence: IdVec<InputId, Evidence> = inputs.iter().zip(parts).zip(hints).map(gather).collect();
    let given = |role: Role| evidence.iter().filter(move |input| input.given == Some(role));
    let has_given_wall = given(Role::Myocardium).next().is_some();
    let is_swapped = has_given_wall
        && given(Role::Myocardium).all(|input| input.shape.is_vessels())
        && !given(Role::Arteries).any(|input| input.shape.is_vessels());
    if is_swapped {
        let message =
            "What was given as the myocardium is vessels, so the roles of arteries and myocardium were exchanged.";
        notices.push(Notice::new("roles-swapped", message).serious());
    }
    let wall = guess_wall(&evidence).filter(|_| !has_given_wall);
    let role = |(id, input): (InputId, &Evidence)| match input.given {
        Some(Role::Arteries) if is_swapped => Role::Myocardium,
        Some(Role::Myocardium) if is_swapped => Role::Arteries,
        Some(role) => role,
        None if wall == Some(id) => Role::Myocardium,
        None if input.shape.is_vessels() && !input.hints.contains(&Hint::Vein) => Role::Arteries,
        None => Role::Context,
    };
    let roles = evidence.iter_enumerated().map(role).collect();
    notices.extend(guess_notice(&evidence, &roles));
    roles
}

fn guess_wall(evidence: &IdVec<InputId, Evidence>) -> Option<InputId> {
    let candidates = evidence
        .iter_enumerated()
        .filter(|(_, input)| input.given.is_none() && !input.shape.is_vessels());
    let (id, best) = candidates.max_by(|(_, a), (_, b)| a.wall_likeness().total_cmp(&b.wall_likeness()))?;
    let is_cup = best.shape.is_hollow() && !best.is_named_otherwise();
    (is_cup || best.hints.contains(&Hint::Myocardium) || evidence.len() == 1).then_some(id)
}

/// Serious where a name alone kept an input from the role that its shape has. A heart has one wall, so a second cup is
/// no loss; but any number of files may hold arteries.
fn guess_notice(evidence: &IdVec<InputId, Evidence>, roles: &IdVec<InputId, Role>) -> Option<Notice> {
    let guessed: Vec<InputId> = evidence.keys().filter(|&id| evidence[id].given.is_none()).collect();
    let listed: Vec<String> = guessed
        .iter()
        .map(|&id| format!("input {} as {}", id.index() + 1, roles[id].title().to_lowercase()))
        .collect();
    let mut message = format!("Judging by shape, took {} (in the order given).", listed.join(", "));
    let mut is_serious = false;
    for &id in guessed
        .iter()
        .filter(|&&id| roles[id] == Role::Context && evidence[id].is_named_otherwise())
    {
        let shape = evidence[id].shape;
        let by_shape = if shape.is_vessels() {
            Some(Role::Arteries)
        } else {
            shape.is_hollow().then_some(Role::Myocardium)
        };
        let Some(by_shape) = by_shape else { continue };
        let (number, title) = (id.index() + 1, by_shape.title().to_lowercase());
        message += &format!(" Input {number} has the shape of {title}, but its file is named as something else.");
        is_serious |= by_shape == Role::Arteries || !roles.contains(&by_shape);
    }
    (!guessed.is_empty()).then(|| Notice::new("roles-guessed", message).serious_if(is_serious))
}
