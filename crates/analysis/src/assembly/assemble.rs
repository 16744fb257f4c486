//! Puts the inputs together into one heart, and checks that they fit each other.

use std::sync::Arc;

use coraxis_geometry::ids::IdVec;
use coraxis_geometry::progress::Progress;
use coraxis_geometry::{Bvh, Mesh};
use coraxis_import::notice::{Notice, NoticeKind};
use coraxis_import::{PreparedPart, SurfaceOrigin, Unit};
use glam::DVec3;

use super::bodies::{self, Body};
use super::fit::fit_to_wall;
use super::loading::outgrows_left_main;
use super::muscle::{self, MergedMuscle};
use super::roles;
use super::ventricle::{LeftVentricle, NearbyBody};
use crate::anatomy::{Cavity, LongAxis, NameHint, Neighbour};
use crate::stage::Staged;
use crate::study::{Input, InputId, Role, Structure, StudyError};
use crate::topology::{Surroundings, VentricleWall};

/// The limit on the arteries' calibre, which for a tube is its radius. Even with the whole aorta they stay below it.
const MAX_CALIBRE_MM: f64 = 25.0;
/// The least share of the arteries' surface that is tubular. Even a coronary stump on a whole aorta has this much.
const MIN_TUBE_SHARE: f64 = 0.02;
/// The two coronary trees total about 1 m, or a few times that with the veins and every small branch that a scan shows.
const MAX_TOTAL_LENGTH_MM: f64 = 10_000.0;

/// The role and the unit that an input was used with, whether given or guessed.
#[derive(Debug, Clone, Copy)]
pub struct ResolvedInput {
    pub role: Role,
    pub unit: Unit,
}

/// A structure that is shown but not analysed.
pub struct ContextSurface {
    /// `None` for a part that was split off the myocardium.
    pub input: Option<InputId>,
    pub structure: Option<Structure>,
    pub surface: Staged<Bvh>,
}

/// The repaired surfaces of one heart, sorted by role.
pub struct Assembly {
    pub resolved_inputs: IdVec<InputId, ResolvedInput>,
    pub arteries: Option<Staged<Bvh>>,
    pub ventricle: Option<LeftVentricle>,
    /// The step from one slice of the wall to the next, if it was segmented on thick slices.
    pub slice_step_mm: Option<DVec3>,
    pub context: Vec<ContextSurface>,
    /// An input that is named as the aorta, whatever its role.
    pub aorta: Option<Staged<Bvh>>,
    /// The inputs and labels that are named as arteries.
    pub named_vessels: Vec<NameHint>,
    /// Whether the arteries have their true widths. Centrelines without radii do not.
    pub has_calibres: bool,
    pub notices: Vec<Notice>,
}

impl Assembly {
    /// The wall of the left ventricle.
    pub fn wall(&self) -> Option<&Staged<Bvh>> {
        self.ventricle.as_ref().map(|ventricle| &ventricle.wall)
    }

    pub fn cavity(&self) -> Option<Cavity<'_>> {
        let ventricle = self.ventricle.as_ref()?;
        let pool = ventricle.blood_pool.as_deref().map(Arc::as_ref);
        Some(Cavity {
            centre: ventricle.centre.ok()?,
            blood_pool: pool,
            slice_step_mm: self.slice_step_mm,
        })
    }

    /// The context to draw. The left ventricle's blood pool is left out, since it would only hide the inside of the
    /// wall.
    pub fn shown_context(&self) -> impl Iterator<Item = &ContextSurface> {
        let pool = self
            .ventricle
            .as_ref()
            .and_then(|ventricle| ventricle.blood_pool.as_ref());
        self.context
            .iter()
            .filter(move |context| Some(&context.surface) != pool)
    }

    /// The bodies that may be the right ventricle.
    pub fn neighbours(&self) -> Vec<Neighbour<'_>> {
        let candidates = self
            .context
            .iter()
            .filter(|context| matches!(context.structure, None | Some(Structure::RightVentricle)));
        candidates
            .map(|context| Neighbour {
                surface: &context.surface,
                is_known_as_right: context.structure.is_some(),
            })
            .collect()
    }

    pub fn surroundings(&self, long_axis: Option<LongAxis>) -> Surroundings<'_> {
        let cup = long_axis.zip(self.wall());
        Surroundings {
            cup: cup.map(|(LongAxis { base, apex, .. }, wall)| VentricleWall { wall, base, apex }),
            aorta: self.aorta.as_deref().map(Arc::as_ref),
        }
    }

    pub(crate) fn no_vessels_error(&self, inputs: &IdVec<InputId, Input>) -> StudyError {
        let arteries = inputs
            .iter()
            .zip(&self.resolved_inputs)
            .filter(|(_, resolved)| resolved.role == Role::Arteries);
        StudyError::NoVessels {
            file: arteries
                .map(|(input, _)| input.name.as_str())
                .collect::<Vec<_>>()
                .join(", "),
        }
    }
}

pub fn assemble(inputs: &IdVec<InputId, Input>, progress: &Progress) -> Result<Assembly, StudyError> {
    let (mut bodies, mut notices) = (bodies::prepare(inputs, progress)?, Vec::new());
    let roles = roles::assign(&bodies, &mut notices);
    for (body, role) in bodies.iter().zip(&roles) {
        let PreparedPart { surface, shape, .. } = &body.part;
        log::info!("{:?}: {role:?}, {} triangles, {shape:?}", body.inputs, surface.mesh.triangles.len());
    }
    let having = |wanted: Role| {
        (0..roles.len())
            .filter(|&place| roles[place] == wanted)
            .collect::<Vec<usize>>()
    };
    let (arteries, walls, others) = (having(Role::Arteries), having(Role::Myocardium), having(Role::Context));
    if arteries.is_empty() && walls.is_empty() {
        return Err(StudyError::NothingToAnalyse);
    }
    let is_aorta = |place: &usize| bodies[*place].first_input.structure == Some(Structure::Aorta);
    let coronaries: Vec<usize> = arteries.iter().copied().filter(|place| !is_aorta(place)).collect();
    // An aorta that is the only artery input must have the coronaries attached, so it is later found by its shape.
    let aortas = others.iter().chain(arteries.iter().filter(|_| !coronaries.is_empty()));
    let aortas: Vec<usize> = aortas.copied().filter(is_aorta).collect();
    notices.extend(check_vessels(&arteries.iter().map(|&place| &bodies[place]).collect::<Vec<_>>())?);

    let wall_pieces: Vec<Staged<Bvh>> = walls.iter().map(|&place| take_surface(&mut bodies[place])).collect();
    let (wall_pieces, pools) = muscle::split_off_blood_pools(wall_pieces, &mut notices);
    let muscle = MergedMuscle::of(&wall_pieces, &mut notices, progress)?;
    if let Some(muscle) = &muscle {
        let wall_name = &bodies[walls[0]].first_input.name;
        let chosen = bodies
            .iter_mut()
            .enumerate()
            .filter(|(place, _)| coronaries.contains(place));
        notices.extend(fit_to_wall(chosen.map(|(_, body)| body).collect(), &muscle.surface, wall_name)?);
    }
    notices.extend(notices_with_role_prefix(&bodies, &roles));
    let has_calibres = arteries
        .iter()
        .all(|&place| bodies[place].first_input.source.origin != SurfaceOrigin::BareCentrelines);
    notices.extend(copies_notice(&coronaries.iter().map(|&place| &bodies[place]).collect::<Vec<_>>()));
    let others: Vec<usize> = others
        .into_iter()
        .filter(|&place| !bodies[place].is_from_lines())
        .collect();
    let named_vessels = coronaries
        .iter()
        .flat_map(|&place| named_vessels_in(bodies[place].first_input, &bodies[place].part))
        .collect();

    let surfaces: Vec<Staged<Bvh>> = bodies.iter_mut().map(take_surface).collect();
    let merged = |places: &[usize]| match *places {
        [] => None,
        [only] => Some(surfaces[only].clone()),
        _ => Some(Staged::new(Bvh::new(Mesh::joined(places.iter().map(|&place| &surfaces[place].mesh))))),
    };
    let shown = |&place: &usize| ContextSurface {
        input: Some(bodies[place].inputs[0].0),
        structure: bodies[place].first_input.structure,
        surface: surfaces[place].clone(),
    };
    let mut context: Vec<ContextSurface> = others.iter().map(shown).collect();
    context.extend(
        pools
            .into_iter()
            .map(|surface| ContextSurface { input: None, structure: None, surface }),
    );
    let beside: Vec<NearbyBody> = context
        .iter()
        .map(|body| NearbyBody { surface: body.surface.clone(), structure: body.structure })
        .collect();
    let ventricle = muscle
        .map(|muscle| LeftVentricle::of(&muscle, &beside, &mut notices, progress))
        .transpose()?;
    let right_wall = ventricle.as_ref().and_then(|ventricle| ventricle.right_wall.clone());
    context.extend(right_wall.map(|surface| ContextSurface {
        input: None,
        structure: Some(Structure::RightVentricle),
        surface,
    }));
    Ok(Assembly {
        resolved_inputs: resolve_inputs(&bodies, &roles),
        arteries: merged(&arteries),
        ventricle,
        slice_step_mm: walls
            .iter()
            .find_map(|&place| bodies[place].first_input.source.slice_step_mm),
        context,
        aorta: merged(&aortas),
        named_vessels,
        has_calibres,
        notices,
    })
}

/// Moves the surface out of a body, leaving an empty one.
fn take_surface(body: &mut Body) -> Staged<Bvh> {
    Staged::new(std::mem::replace(&mut body.part.surface, Bvh::new(Mesh::default())))
}

fn resolve_inputs(bodies: &[Body], roles: &[Role]) -> IdVec<InputId, ResolvedInput> {
    let mut resolved = std::collections::BTreeMap::new();
    for (body, &role) in bodies.iter().zip(roles) {
        resolved.extend(
            body.inputs
                .iter()
                .map(|&(input, unit)| (input, ResolvedInput { role, unit })),
        );
    }
    resolved.into_values().collect()
}

/// Refuses what cannot be coronary arteries before any time is spent on tracing it.
fn check_vessels(arteries: &[&Body]) -> Result<Option<Notice>, StudyError> {
    let has_tubes = arteries.iter().any(|body| body.part.shape.tube_share > MIN_TUBE_SHARE);
    let mut has_other_shape = false;
    for body in arteries {
        let (shape, file) = (body.part.shape, body.first_input.name.clone());
        let is_aorta = body.first_input.structure == Some(Structure::Aorta);
        if shape.tube_length_mm > MAX_TOTAL_LENGTH_MM {
            return Err(StudyError::TooManyVessels { file, length_m: shape.tube_length_mm / 1000.0 });
        } else if shape.is_hollow() && !shape.is_vessels() && !is_aorta && body.has_chamber() {
            return Err(StudyError::WallAsArteries { file });
        } else if !has_tubes || body.calibre_mm() > MAX_CALIBRE_MM {
            return Err(StudyError::NoVessels { file });
        }
        has_other_shape |= !shape.is_vessels() && !is_aorta;
    }
    let message = "Little of what is given as the arteries looks like vessels. Check which file is which.";
    Ok(has_other_shape.then(|| Notice::new(NoticeKind::NotVessels, message)))
}

/// Warns of two trees or vessels that lie on each other. Centrelines are exempt, since each repeats the trunk.
fn copies_notice(arteries: &[&Body]) -> Option<Notice> {
    const PROBES: usize = 200;
    const SAME_SURFACE_MM: f64 = 1.0;
    if arteries.len() < 2 {
        return None;
    }
    let lies_on = |tree: &Body, other: &Body| {
        let probes = tree.part.surface.sampled(PROBES);
        2 * probes
            .iter()
            .filter(|&&(_, point)| other.part.surface.nearest(point, SAME_SURFACE_MM).is_some())
            .count()
            > probes.len()
    };
    let trees: Vec<&Body> = arteries
        .iter()
        .copied()
        .filter(|body| {
            body.part.shape.is_vessels() && !body.is_from_lines() && outgrows_left_main(&body.part.surface.mesh)
        })
        .collect();
    let mut pairs = trees
        .iter()
        .enumerate()
        .flat_map(|(index, a)| trees[..index].iter().map(move |b| (a, b)));
    let message = "The arteries are two segmentations of the same tree, or of a part of it. Every figure is of their \
                   union, which hides narrowings; keep one of them.";
    pairs
        .any(|(a, b)| lies_on(a, b) || lies_on(b, a))
        .then(|| Notice::new(NoticeKind::TreesOverlap, message))
}

/// The bodies' notices, each prefixed with its body's role. Notices about skipped files get no prefix.
fn notices_with_role_prefix(bodies: &[Body], roles: &[Role]) -> Vec<Notice> {
    let mut notices = Vec::new();
    for (place, (body, role)) in bodies.iter().zip(roles).enumerate() {
        let peers = |roles: &[Role]| roles.iter().filter(|&other| other == role).count();
        let number = if peers(roles) > 1 {
            format!(" {}", peers(&roles[..=place]))
        } else {
            String::new()
        };
        for mut notice in body.part.notices.iter().cloned() {
            if !notice.kind.is_about_skipped_files() {
                let input = format!("{}{number}", role.title());
                notice.message = format!("{input}: {}", notice.message);
                notice = notice.detailed(input.to_lowercase());
            }
            notices.push(notice);
        }
    }
    notices
}

fn named_vessels_in(input: &Input, part: &PreparedPart) -> Vec<NameHint> {
    /// About one sample for each square millimetre of a main vessel.
    const SAMPLES_PER_SURFACE: usize = 1000;
    if let Some(Structure::Artery(kind)) = input.structure {
        let points = part
            .surface
            .sampled(SAMPLES_PER_SURFACE)
            .into_iter()
            .map(|(_, point)| point);
        return vec![NameHint { kind, points: points.collect() }];
    }
    let placed = |points: &[DVec3]| points.iter().map(|&point| part.point_from_source(point)).collect();
    input
        .vessels
        .iter()
        .map(|vessel| NameHint { kind: vessel.kind, points: placed(&vessel.points) })
        .collect()
}
