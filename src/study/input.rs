//! From a path to the surfaces that it gives.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::structures::{self, LabelledVessel, Structure};
use crate::ids::define_id;
use crate::import::{self, Contents, ImportError, LabelMap, Source, Unit};
use crate::notice::Notice;
use crate::progress::Progress;

/// Files are read by content; these only decide what a dialog offers and what a batch picks up.
pub const INPUT_EXTENSIONS: [&str; 10] = ["stl", "obj", "ply", "vtp", "vtu", "vtk", "nii", "gz", "nrrd", "coraxis"];

pub fn has_input_extension(path: &Path) -> bool {
    path.extension()
        .is_some_and(|found| INPUT_EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Arteries,
    Myocardium,
    /// Shown, but not analysed.
    Context,
}

impl Role {
    pub fn title(self) -> &'static str {
        match self {
            Self::Arteries => "Arteries",
            Self::Myocardium => "Myocardium",
            Self::Context => "Context",
        }
    }
}

define_id! {
    /// An input of a study.
    InputId
}

#[derive(Clone)]
pub struct Input {
    /// For the screen and for errors. It is never saved or exported, since it may name the patient.
    pub name: String,
    /// The mesh file that it was read from, which nothing may overwrite. It is never saved either.
    pub path: Option<PathBuf>,
    pub source: Arc<Source>,
    /// Guessed where `None`.
    pub role: Option<Role>,
    pub unit: Option<Unit>,
    /// What its name says that it is, and the names of its labels.
    pub structure: Option<Structure>,
    pub vessels: Arc<[LabelledVessel]>,
    pub from_labels: Option<FromLabels>,
}

/// The map that a surface was made from, while it is open, and the labels.
#[derive(Clone)]
pub struct FromLabels {
    pub map: Arc<LabelMap>,
    pub labels: Vec<i64>,
}

/// Without the name, so that it cannot reach a log.
impl std::fmt::Debug for Input {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Input")
            .field("role", &self.role)
            .field("unit", &self.unit)
            .finish_non_exhaustive()
    }
}

impl PartialEq for Input {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.role == other.role && self.unit == other.unit
    }
}

/// The labels that the user named; the others are guessed.
#[derive(Debug, Clone, Default)]
pub struct LabelChoice {
    pub arteries: Vec<i64>,
    pub myocardium: Vec<i64>,
}

fn named_by_file(path: &Path) -> Option<Structure> {
    Structure::named(path.file_name()?.to_str()?)
}

impl Input {
    pub fn new(name: impl Into<String>, source: Source, role: Option<Role>) -> Self {
        Self {
            name: name.into(),
            path: None,
            source: Arc::new(source),
            role,
            unit: None,
            structure: None,
            vessels: Arc::default(),
            from_labels: None,
        }
    }

    /// Reads the files side by side. A label map without a role may give both arteries and myocardium.
    pub fn load_all(
        files: &[(&Path, Option<Role>)],
        choice: &LabelChoice,
        progress: &Progress,
    ) -> Result<Vec<Self>, ImportError> {
        let load = |&(path, role): &(&Path, Option<Role>)| match import::read(path, progress)? {
            Contents::Surface(source) => {
                log::info!("read {}: {} triangles", source.format, source.triangles_read);
                Ok(vec![Self {
                    structure: named_by_file(path),
                    path: path.canonicalize().ok(),
                    ..Self::new(path.display().to_string(), source, role)
                }])
            }
            Contents::Labels(map) => {
                log::info!("read {}: {} voxels, {} labels", map.format, map.size, map.segments.len());
                let (name, map) = (path.display().to_string(), Arc::new(map));
                let mut inputs = Self::from_map(&name, &map, role, choice, progress)?;
                if let [only] = &mut inputs[..]
                    && map.segments.len() == 1
                {
                    only.structure = only.structure.or(named_by_file(path));
                }
                inputs.extend(Self::unused_aorta(&name, &map, &inputs, progress)?);
                Ok(inputs)
            }
        };
        let loaded: Vec<_> = progress.stage(Progress::READING, || files.par_iter().map(load).collect());
        Ok(loaded.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
    }

    fn from_map(
        name: &str,
        map: &Arc<LabelMap>,
        role: Option<Role>,
        choice: &LabelChoice,
        progress: &Progress,
    ) -> Result<Vec<Self>, ImportError> {
        let only_label = if let [only] = &map.segments[..] { Some(only.label) } else { None };
        let mut inputs = Vec::new();
        for wanted in role.map_or(vec![Role::Arteries, Role::Myocardium], |role| vec![role]) {
            let (chosen, mut guessed) = match wanted {
                Role::Arteries => (&choice.arteries[..], import::guess_artery_labels(map)),
                Role::Myocardium => (&choice.myocardium[..], import::guess_myocardium_labels(map)),
                Role::Context => (&[][..], map.segments.iter().map(|segment| segment.label).collect()),
            };
            guessed.retain(|label| {
                inputs
                    .iter()
                    .all(|input: &Self| !input.from_labels.iter().any(|used| used.labels.contains(label)))
            });
            match (chosen, only_label) {
                ([], Some(only)) => return Ok(vec![Self::of_labels(name, map, vec![only], role, progress)?]),
                ([], None) if guessed.is_empty() => {}
                ([], None) => {
                    let mut input = Self::of_labels(name, map, guessed.clone(), Some(wanted), progress)?;
                    let taken: Vec<String> = guessed.iter().map(i64::to_string).collect();
                    let is_named = map
                        .segments
                        .iter()
                        .any(|segment| guessed.contains(&segment.label) && segment.name.is_some());
                    let unused = import::vessel_like(map)
                        .filter(|segment| wanted == Role::Arteries && !guessed.contains(&segment.label));
                    let unused: Vec<String> = unused.map(|segment| segment.label.to_string()).collect();
                    let mut message = format!(
                        "Took label {}, judging by {}.",
                        taken.join(" + "),
                        if is_named { "name" } else { "shape" }
                    );
                    if !unused.is_empty() {
                        message += &format!(
                            " Label {} also looks like vessels and was left out; choose it too if it is arteries.",
                            unused.join(", ")
                        );
                    }
                    Arc::make_mut(&mut input.source)
                        .notices
                        .push(Notice::new("label-guessed", message).serious_if(!is_named || !unused.is_empty()));
                    inputs.push(input);
                }
                _ => inputs.push(Self::of_labels(name, map, chosen.to_vec(), Some(wanted), progress)?),
            }
        }
        if inputs.is_empty() {
            let sought = role.map_or("arteries or myocardium".into(), |role| role.title().to_lowercase());
            return Err(map
                .which_label(format!("no label looks like the {sought}"))
                .in_file(name));
        }
        Ok(inputs)
    }

    /// A label that is named as the aorta comes along as context, since it fixes the ostia.
    fn unused_aorta(
        name: &str,
        map: &Arc<LabelMap>,
        used: &[Self],
        progress: &Progress,
    ) -> Result<Option<Self>, ImportError> {
        let is_used = |label: &i64| {
            used.iter()
                .flat_map(|input| &input.from_labels)
                .any(|used| used.labels.contains(label))
        };
        let named = map
            .segments
            .iter()
            .filter(|segment| Structure::of_label(segment) == Some(Structure::Aorta));
        let labels: Vec<i64> = named
            .map(|segment| segment.label)
            .filter(|label| !is_used(label))
            .collect();
        if labels.is_empty() {
            return Ok(None);
        }
        let mut aorta = Self::of_labels(name, map, labels, Some(Role::Context), progress)?;
        // Every scan cuts the aorta off, and no figure depends on how its surface was made.
        Arc::make_mut(&mut aorta.source).notices.clear();
        Ok(Some(aorta))
    }

    pub fn of_labels(
        name: &str,
        map: &Arc<LabelMap>,
        labels: Vec<i64>,
        role: Option<Role>,
        progress: &Progress,
    ) -> Result<Self, ImportError> {
        let source = map.surface(&labels, progress).map_err(|fault| fault.in_file(name))?;
        let chosen = map.segments.iter().filter(|segment| labels.contains(&segment.label));
        let is_aorta = chosen
            .map(Structure::of_label)
            .all(|structure| structure == Some(Structure::Aorta));
        Ok(Self {
            structure: is_aorta.then_some(Structure::Aorta),
            vessels: structures::labelled_vessels(map, &labels).into(),
            from_labels: Some(FromLabels { map: map.clone(), labels }),
            ..Self::new(name, source, role)
        })
    }

    pub fn file_name(&self) -> &str {
        self.name.rsplit(['/', '\\']).next().unwrap_or(&self.name)
    }
}
