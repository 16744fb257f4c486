//! Which files of a folder are inputs.

use std::path::{Path, PathBuf};

use coraxis_import::{Fault, ImportError, files};

/// Formats are recognised by content. The extensions only decide what a dialog offers and what is picked from a folder.
pub const INPUT_EXTENSIONS: [&str; 13] = [
    "json",
    "stl",
    "obj",
    "ply",
    "vtp",
    "vtu",
    "vtk",
    "nii",
    "gz",
    "nrrd",
    "mha",
    "mhd",
    STUDY_EXTENSION,
];
/// These often lie beside the same meshes in another format, so a folder gives them only if it has nothing else.
pub const CONTAINER_EXTENSIONS: [&str; 5] = ["zip", "mrb", "glb", "gltf", "3mf"];
const STUDY_EXTENSION: &str = crate::study::file::EXTENSION;

pub fn has_input_extension(path: &Path) -> bool {
    has_extension(path, &INPUT_EXTENSIONS)
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_other = name.ends_with(".tar.gz") || name.ends_with(".json") && !name.ends_with(".mrk.json");
    !is_other
        && name
            .rsplit_once('.')
            .is_some_and(|(_, extension)| extensions.contains(&extension))
}

/// Whether this is a scene of 3D Slicer's that holds transforms.
pub fn has_scene_transforms(path: &Path) -> bool {
    let members = if files::is_archive(path) {
        files::members(path).unwrap_or_default()
    } else {
        Vec::new()
    };
    [&["mrml"][..], &["h5", "tfm"]]
        .iter()
        .all(|wanted| members.iter().any(|member| has_extension(member, wanted)))
}

/// Whether this is a "._" metadata file, which macOS writes beside each file on other systems' disks.
pub fn is_macos_metadata_file(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
}

/// The entries of a folder, sorted, without the hidden ones.
pub fn visible_entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut paths = folder
        .read_dir()?
        .map(|entry| Ok(entry?.path()))
        .collect::<std::io::Result<Vec<PathBuf>>>()?;
    paths.retain(|path| {
        path.file_name()
            .is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."))
    });
    paths.sort();
    Ok(paths)
}

/// The input files in a folder, or at any depth of an archive; `None` if the path is neither.
pub fn inputs_in(path: &Path) -> Result<Option<Vec<PathBuf>>, ImportError> {
    let entries = match () {
        _ if path.is_dir() => visible_entries(path).map_err(Fault::Unreadable),
        _ if files::is_archive(path) => files::members(path),
        _ => return Ok(None),
    };
    let mut entries = entries.map_err(|fault| fault.in_file(path.display()))?;
    entries.retain(|file| {
        !file.is_dir() && !has_extension(file, &[STUDY_EXTENSION]) && !crate::study::file::is_study(file)
    });
    let (mut inputs, others): (Vec<PathBuf>, Vec<PathBuf>) =
        entries.into_iter().partition(|file| has_input_extension(file));
    if inputs.is_empty() {
        for file in others
            .into_iter()
            .filter(|file| has_extension(file, &CONTAINER_EXTENSIONS))
        {
            inputs.extend(inputs_in(&file)?.unwrap_or(vec![file]));
        }
    }
    Ok(Some(inputs))
}
