//! Loads the inputs of a study from the paths that the user gives.

mod folder;
mod joining;
mod labels;
mod meshes;
mod scans;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use coraxis_geometry::progress::Progress;
use coraxis_import::notice::{Notice, NoticeKind, counted};
use coraxis_import::{DicomListing, Fault, FileContents, ImportError, LabelMap, Meaning, Name, files};
pub use folder::{CONTAINER_EXTENSIONS, INPUT_EXTENSIONS, has_input_extension, inputs_in, visible_entries};
pub(super) use joining::outgrows_left_main;
pub use labels::LabelChoice;
use rayon::prelude::*;
pub use scans::are_only_scans;

use crate::study::{Input, Role, Structure};

/// A label map in which the arteries and the myocardium could not be guessed.
pub struct UnclearLabelMap {
    pub name: String,
    pub map: Arc<LabelMap>,
}

impl UnclearLabelMap {
    pub fn error(&self) -> ImportError {
        self.map
            .which_label_fault("no label looks like the arteries or myocardium")
            .in_file(&self.name)
    }
}

#[derive(Default)]
pub struct LoadedInputs {
    pub inputs: Vec<Input>,
    pub unclear: Vec<UnclearLabelMap>,
    /// The files and folders that hold a grey-value image. Filled only with `ScanPolicy::Collect`.
    pub scans: Vec<PathBuf>,
}

/// What to do with a grey-value image among the files.
#[derive(Clone, Copy, PartialEq)]
pub enum ScanPolicy {
    Ignore,
    Collect,
}

/// Why one of several files is left out.
#[derive(Clone, Copy, PartialEq)]
enum SkipReason {
    Image,
    Series,
    Empty,
    Unrelated,
}

impl SkipReason {
    fn for_fault(fault: &Fault) -> Option<Self> {
        match fault {
            Fault::NotLabels | Fault::IsScan | Fault::TooMuchSurface(_) => Some(Self::Image),
            Fault::Series(_) => Some(Self::Series),
            Fault::NoLabels | Fault::NoTriangles => Some(Self::Empty),
            _ => None,
        }
    }
}

enum FileOutcome {
    Inputs(Vec<Input>),
    Unclear(UnclearLabelMap),
    Scan,
    Skipped(SkipReason),
    /// The file is skipped, but its error is reported if no other file opens.
    Refused(SkipReason, ImportError),
}

struct FileRequest {
    path: PathBuf,
    role: Option<Role>,
    is_from_folder: bool,
}

/// Expands each folder into its input files. A folder's DICOM segmentations are used only if it has no other inputs,
/// and it either has a role or is the only path.
fn requests(files: &[(&Path, Option<Role>)], progress: &Progress) -> Result<Vec<FileRequest>, ImportError> {
    let mut requests = Vec::new();
    for &(path, role) in files {
        let request = |path: PathBuf, is_from_folder: bool| FileRequest { path, role, is_from_folder };
        let Some(mut paths) = folder::inputs_in(path)? else {
            requests.extend(
                (files.len() == 1 || !folder::is_macos_metadata_file(path)).then(|| request(path.into(), false)),
            );
            continue;
        };
        if paths.is_empty() && (role.is_some() || files.len() == 1) {
            paths = DicomListing::of(path, progress)
                .map_err(|fault| fault.in_file(path.display()))?
                .segmentations;
        }
        requests.extend(paths.into_iter().map(|path| request(path, true)));
    }
    Ok(requests)
}

/// Reads the files in parallel. One file may give several inputs.
pub fn load(
    files: &[(&Path, Option<Role>)],
    choice: &LabelChoice,
    scans: ScanPolicy,
    progress: &Progress,
) -> Result<LoadedInputs, ImportError> {
    let requests = requests(files, progress)?;
    let names: Vec<_> = requests
        .iter()
        .map(|request| request.path.file_name().unwrap_or_default().to_string_lossy())
        .collect();
    let names = Name::of_files(&names.iter().map(AsRef::as_ref).collect::<Vec<_>>());
    let has_other_files = requests.len() > 1;
    let read = |(request, name): (&FileRequest, Name)| match name.meaning {
        Some(Meaning::Unrelated) if request.is_from_folder => Ok(FileOutcome::Skipped(SkipReason::Unrelated)),
        _ => read(request, choice, has_other_files, progress).or_else(|error| {
            match SkipReason::for_fault(&error.fault) {
                _ if scans == ScanPolicy::Collect && matches!(error.fault, Fault::NotLabels | Fault::IsScan) => {
                    Ok(FileOutcome::Scan)
                }
                Some(skip) if has_other_files && (request.role.is_none() || request.is_from_folder) => {
                    Ok(FileOutcome::Refused(skip, error))
                }
                _ => Err(error),
            }
        }),
    };
    let outcomes: Vec<_> = progress.stage(Progress::READING, || requests.par_iter().zip(names).map(read).collect());

    let (mut loaded, mut skips, mut refusal) = (LoadedInputs::default(), Vec::new(), None);
    for (request, outcome) in requests.into_iter().zip(outcomes) {
        match outcome? {
            FileOutcome::Scan => loaded.scans.push(request.path),
            FileOutcome::Inputs(inputs) => loaded.inputs.extend(inputs),
            FileOutcome::Unclear(unclear) => loaded.unclear.push(unclear),
            FileOutcome::Skipped(skip) => skips.push(skip),
            FileOutcome::Refused(skip, error) => {
                skips.push(skip);
                refusal.get_or_insert(error);
            }
        }
    }
    let has_images = |folder: &&Path| DicomListing::of(folder, progress).is_ok_and(|held| !held.images.is_empty());
    let folders = files
        .iter()
        .map(|&(path, _)| path)
        .filter(|path| scans == ScanPolicy::Collect && files::is_folder(path));
    loaded.scans.extend(folders.filter(has_images).map(Path::to_owned));
    labels::drop_repeated_context(&mut loaded.inputs);
    name_structures(&mut loaded.inputs);
    joining::join_masks(&mut loaded.inputs, progress)?;
    joining::join_faces(&mut loaded.inputs);
    let transforms = files
        .iter()
        .any(|(path, _)| folder::has_scene_transforms(path))
        .then(|| {
            let message =
                "The scene has transforms, which were not applied. Harden them in 3D Slicer, and save it again.";
            Notice::new(NoticeKind::TransformsIgnored, message)
        });
    match (loaded.inputs.first_mut(), files) {
        (Some(first), _) => skip_notices(&skips)
            .chain(transforms)
            .for_each(|notice| first.add_notice(notice)),
        (None, [(path, _), ..]) if loaded.unclear.is_empty() && loaded.scans.is_empty() => {
            return Err(refusal.unwrap_or(Fault::NothingToOpen.in_file(path.display())));
        }
        (None, _) => {}
    }
    Ok(loaded)
}

impl Input {
    /// Like [`load`], for when the user cannot be asked. A map whose labels cannot be guessed becomes context, or is an
    /// error if there is nothing else to analyse.
    pub fn load_all(
        files: &[(&Path, Option<Role>)],
        choice: &LabelChoice,
        progress: &Progress,
    ) -> Result<Vec<Self>, ImportError> {
        let LoadedInputs { mut inputs, unclear, .. } = load(files, choice, ScanPolicy::Ignore, progress)?;
        let is_alone = inputs.iter().all(|input| input.role == Some(Role::Context));
        for unclear in unclear {
            if is_alone {
                return Err(unclear.error());
            }
            inputs.extend(labels::unclear_as_context(&unclear.name, &unclear.map, progress)?);
        }
        Ok(inputs)
    }

    /// Loads a delivery's target as one surface, whatever its file holds. From a label map it takes the labels that are
    /// named as a scar, or else all of them.
    pub fn load_target(path: &Path, progress: &Progress) -> Result<Self, ImportError> {
        let name = path.display().to_string();
        let input = match coraxis_import::read(path, progress)? {
            FileContents::Surface(source) => Self::new(name, source, Some(Role::Context)),
            FileContents::Labels(map) => {
                let has_scar = map
                    .segments
                    .iter()
                    .any(|segment| segment.meaning() == Some(Meaning::Scar));
                let chosen = map
                    .segments
                    .iter()
                    .filter(|segment| !has_scar || segment.meaning() == Some(Meaning::Scar));
                let labels = chosen.map(|segment| segment.label).collect();
                Self::of_labels(&name, &Arc::new(map), labels, Some(Role::Context), progress)?
            }
        };
        Ok(Self {
            path: files::on_disk(path).canonicalize().ok(),
            structure: Some(Structure::Other),
            ..input
        })
    }
}

fn read(
    request: &FileRequest,
    choice: &LabelChoice,
    has_other_files: bool,
    progress: &Progress,
) -> Result<FileOutcome, ImportError> {
    let (FileRequest { path, role, .. }, name) = (request, request.path.display().to_string());
    let inputs = match coraxis_import::read(path, progress)? {
        FileContents::Surface(source) => {
            log::info!("read {}: {} triangles", source.format, source.triangles_read);
            meshes::inputs(&name, source, *role)
        }
        FileContents::Labels(map) => {
            log::info!("read {}: {} voxels, {} labels", map.format, map.size, map.segments.len());
            let map = Arc::new(map);
            match labels::inputs(&name, &map, *role, choice, has_other_files, progress)? {
                Some(inputs) if inputs.is_empty() => return Ok(FileOutcome::Skipped(SkipReason::Unrelated)),
                Some(inputs) => inputs,
                None => return Ok(FileOutcome::Unclear(UnclearLabelMap { name, map })),
            }
        }
    };
    let path = files::on_disk(path).canonicalize().ok();
    Ok(FileOutcome::Inputs(
        inputs
            .into_iter()
            .map(|input| Input { path: path.clone(), ..input })
            .collect(),
    ))
}

/// Records the structure that each input's name identifies, since the names themselves are not saved.
fn name_structures(inputs: &mut [Input]) {
    for (name, input) in Input::names(inputs.iter()).into_iter().zip(inputs) {
        // The labels within an input locate their arteries better than its name does.
        let name = Name {
            artery: name.artery.filter(|_| input.vessels.is_empty()),
            ..name
        };
        input.structure = input.structure.or(Structure::of_name(name));
    }
}

fn skip_notices(skips: &[SkipReason]) -> impl Iterator<Item = Notice> {
    let kinds = [
        (
            SkipReason::Image,
            NoticeKind::ImageSkipped,
            "with an image rather than labels; --image opens one as the scan",
        ),
        (
            SkipReason::Series,
            NoticeKind::SeriesSkipped,
            "with a series of volumes; if it is the segmentation, save one phase",
        ),
        (SkipReason::Empty, NoticeKind::EmptySkipped, "with no voxel or triangle"),
        (SkipReason::Unrelated, NoticeKind::UnrelatedSkipped, "named as another organ or as a result"),
    ];
    kinds.into_iter().filter_map(|(reason, kind, why)| {
        let count = skips.iter().filter(|&&skip| skip == reason).count();
        (count > 0).then(|| Notice::new(kind, format!("Skipped {} {why}.", counted(count, "file"))))
    })
}
