//! Repairs the inputs into bodies. Most inputs give one body each, but a wall may come as several open patches.

use coraxis_geometry::ids::IdVec;
use coraxis_geometry::progress::Progress;
use coraxis_import::{Fault, ImportError, Meaning, PreparedPart, SurfaceOrigin, Unit, UnitScale};
use rayon::prelude::*;

use crate::anatomy::Chambers;
use crate::study::{Input, InputId, Role};

/// A repaired solid, made from one or more inputs.
pub struct Body<'a> {
    /// The inputs that form the body, each with the unit that it was read in.
    pub inputs: Vec<(InputId, Unit)>,
    pub first_input: &'a Input,
    pub meaning: Option<Meaning>,
    pub part: PreparedPart,
}

impl Body<'_> {
    pub fn volume_ml(&self) -> f64 {
        self.part.surface.volume() / 1000.0
    }

    pub fn is_from_lines(&self) -> bool {
        self.first_input.source.origin != SurfaceOrigin::Segmented
    }

    /// Whether the body surrounds a chamber. A crescent or an arch does not, although it too faces itself across a gap.
    pub fn has_chamber(&self) -> bool {
        !Chambers::of(&self.part.surface).all.is_empty()
    }

    /// Twice the volume over the area: a tube's radius, or a sheet's thickness.
    pub fn calibre_mm(&self) -> f64 {
        self.part.surface.calibre()
    }
}

/// The repaired bodies, in the order of their first inputs.
pub fn prepare<'a>(inputs: &'a IdVec<InputId, Input>, progress: &Progress) -> Result<Vec<Body<'a>>, ImportError> {
    let chosen: Vec<_> = inputs.iter().map(|input| (&*input.source, input.unit)).collect();
    let scales: IdVec<InputId, UnitScale> = UnitScale::of_case(&chosen).into();
    let meanings: IdVec<InputId, Option<Meaning>> =
        Input::names(inputs.iter()).iter().map(|name| name.meaning).collect();
    let body = |members: &[InputId]| {
        let first = &inputs[members[0]];
        let sources: Vec<_> = members
            .iter()
            .map(|&input| (&*inputs[input].source, scales[input]))
            .collect();
        let may_be_vessels = members.len() == 1 && matches!(first.role, None | Some(Role::Arteries));
        let is_traced = first.role == Some(Role::Arteries);
        let traced_mm2 = if is_traced {
            first.source.mesh.area() * sources[0].1.unit.in_mm().powi(2)
        } else {
            0.0
        };
        let part = Fault::check_surface(traced_mm2)
            .and_then(|()| PreparedPart::joined(&sources, progress))
            .and_then(|part| if may_be_vessels { part.lumen_if_hollow(progress) } else { Ok(part) });
        Ok(Body {
            inputs: members.iter().map(|&input| (input, scales[input].unit)).collect(),
            first_input: first,
            meaning: if members.len() > 1 { Some(Meaning::Myocardium) } else { meanings[members[0]] },
            part: part.map_err(|fault| fault.in_file(&first.name))?,
        })
    };

    let patches = wall_patches(inputs, &meanings);
    let wall = match (patches.len() > 1).then(|| body(&patches)) {
        Some(Ok(wall)) if wall.first_input.role.is_some() || wall.part.shape.is_hollow() => Some(wall),
        Some(Err(error @ ImportError { fault: Fault::Cancelled(_), .. })) => return Err(error),
        _ => None,
    };
    let singles: Vec<InputId> = inputs
        .keys()
        .filter(|input| wall.is_none() || !patches.contains(input))
        .collect();
    let bodies: Vec<Result<Body, ImportError>> = singles.par_iter().map(|&input| body(&[input])).collect();
    let mut bodies = bodies.into_iter().collect::<Result<Vec<_>, _>>()?;
    bodies.extend(wall);
    bodies.sort_by_key(|body| body.inputs[0].0);
    Ok(bodies)
}

/// The open sheets among the inputs given as the wall or, if none is given, among those that might be the wall.
fn wall_patches(inputs: &IdVec<InputId, Input>, meanings: &IdVec<InputId, Option<Meaning>>) -> Vec<InputId> {
    let mut candidates: Vec<InputId> = inputs
        .keys()
        .filter(|&input| inputs[input].role == Some(Role::Myocardium))
        .collect();
    if candidates.is_empty() {
        use Meaning::*;
        let may_be_wall = |&input: &InputId| {
            inputs[input].role.is_none()
                && matches!(meanings[input], None | Some(Myocardium | WallSurface | LeftVentricle | RightVentricle))
        };
        candidates = inputs.keys().filter(may_be_wall).collect();
    }
    let is_several = candidates.len() > 1;
    candidates.retain(|&input| {
        is_several && inputs[input].label_source.is_none() && coraxis_import::is_open_sheet(&inputs[input].source.mesh)
    });
    candidates
}
