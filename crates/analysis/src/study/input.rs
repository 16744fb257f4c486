//! One surface of a study, and where it came from.

use std::path::PathBuf;
use std::sync::Arc;

use coraxis_geometry::ids::define_id;
use coraxis_geometry::progress::Progress;
use coraxis_import::notice::Notice;
use coraxis_import::{Fault, ImportError, LabelMap, LabelSegment, Name, SourceMesh, Unit};
use serde::{Deserialize, Serialize};

use super::structures::{self, LabelledVessel, Structure};

/// What an input is used as in the analysis.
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
    /// Identifies an input of a study.
    InputId
}

#[derive(Clone)]
pub struct Input {
    /// The name shown on screen and in errors. It is never saved or exported, since it may name the patient.
    pub name: String,
    /// The name of the label or mesh group, if the input is only part of its file. Never saved.
    pub piece_name: Option<String>,
    /// The file that the input was read from, which no output may overwrite. Never saved.
    pub path: Option<PathBuf>,
    pub source: Arc<SourceMesh>,
    /// The role and the unit are each guessed if `None`.
    pub role: Option<Role>,
    pub unit: Option<Unit>,
    /// The structure that the input's name identifies it as.
    pub structure: Option<Structure>,
    /// The labels within it that are named as particular arteries.
    pub vessels: Arc<[LabelledVessel]>,
    pub label_source: Option<LabelSource>,
}

/// The label map and the labels that a surface was meshed from. The map is kept in memory only, and is not saved.
#[derive(Clone)]
pub struct LabelSource {
    pub map: Arc<LabelMap>,
    pub labels: Vec<i64>,
}

/// Omits the name, so that it cannot reach a log.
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

impl Input {
    pub fn new(name: impl Into<String>, source: SourceMesh, role: Option<Role>) -> Self {
        Self {
            name: name.into(),
            piece_name: None,
            path: None,
            source: Arc::new(source),
            role,
            unit: None,
            structure: None,
            vessels: Arc::default(),
            label_source: None,
        }
    }

    pub fn of_labels(
        name: &str,
        map: &Arc<LabelMap>,
        labels: Vec<i64>,
        role: Option<Role>,
        progress: &Progress,
    ) -> Result<Self, ImportError> {
        let analysed = map
            .segments
            .iter()
            .filter(|segment| labels.contains(&segment.label) && role != Some(Role::Context));
        let source = Fault::check_surface(analysed.map(|segment| map.rough_area_mm2(segment)).sum())
            .and_then(|()| map.surface(&labels, progress))
            .map_err(|fault| fault.in_file(name))?;
        Ok(Self::of_surface(name, map, labels, source, role))
    }

    /// An input for a surface that has already been meshed from these labels.
    pub(crate) fn of_surface(
        name: &str,
        map: &Arc<LabelMap>,
        labels: Vec<i64>,
        source: SourceMesh,
        role: Option<Role>,
    ) -> Self {
        let chosen: Vec<&LabelSegment> = map
            .segments
            .iter()
            .filter(|segment| labels.contains(&segment.label))
            .collect();
        let structure = chosen.first().and_then(|first| Structure::of_label(first));
        let is_one_structure = chosen.iter().all(|segment| Structure::of_label(segment) == structure);
        Self {
            piece_name: if let [only] = chosen[..] { only.name.clone() } else { None },
            // An artery is not recorded here: `vessels` locates it by its label's own voxels.
            structure: structure.filter(|structure| is_one_structure && !matches!(structure, Structure::Artery(_))),
            vessels: structures::labelled_vessels(map, &labels).into(),
            label_source: Some(LabelSource { map: map.clone(), labels }),
            ..Self::new(name, source, role)
        }
    }

    /// What a DICOM segmentation says that it was made on.
    pub fn source_scan(&self) -> Option<&coraxis_import::ScanIdentity> {
        self.label_source.as_ref()?.map.source_scan.as_ref()
    }

    pub fn add_notice(&mut self, notice: Notice) {
        if !self.source.notices.contains(&notice) {
            Arc::make_mut(&mut self.source).notices.push(notice);
        }
    }

    /// What each input's name says that it is. The name of a label or group takes precedence over the file's.
    pub(crate) fn names<'a>(inputs: impl Iterator<Item = &'a Self> + Clone) -> Vec<Name> {
        let of_files = Name::of_files(&inputs.clone().map(Self::file_name).collect::<Vec<_>>());
        let name = |(input, of_file): (&Self, Name)| {
            let is_whole_file = input
                .label_source
                .as_ref()
                .map_or(input.piece_name.is_none(), |from| from.map.segments.len() == 1);
            let of_piece = input.piece_name.as_deref().map(Name::of_label).unwrap_or_default();
            if of_piece.meaning.is_none() && is_whole_file { of_file } else { of_piece }
        };
        inputs.zip(of_files).map(name).collect()
    }

    /// A title for display, such as "heart.nii.gz, label 3 (aorta)".
    pub fn title(&self) -> String {
        let listed = |from: &LabelSource| from.labels.iter().map(i64::to_string).collect::<Vec<_>>().join(" + ");
        let labels = self
            .label_source
            .as_ref()
            .map(|from| format!(", label {}", listed(from)));
        let piece = self
            .piece_name
            .as_ref()
            .filter(|name| !name.is_empty())
            .map(|name| format!(" ({name})"));
        format!("{}{}{}", self.file_name(), labels.unwrap_or_default(), piece.unwrap_or_default())
    }

    pub fn file_name(&self) -> &str {
        self.name.rsplit(['/', '\\']).next().unwrap_or(&self.name)
    }
}
