//! Refuses an output that would replace an input, the log, another output, or a file of another kind.

use std::path::{Path, PathBuf};

use coraxis_analysis::assembly::loading;
use coraxis_analysis::assembly::loading::has_input_extension;
use coraxis_analysis::study::file;
use coraxis_export::{OutputKind, RESULT_FILE, is_bundle_name};
use coraxis_import::is_dicom;

use super::arguments::AnalyzeOptions;
use super::failure::Failure;
use super::terminal::is_standard_output;
use crate::logging;

/// Fails if an output is the same file as an input or the log, even by another path.
pub fn protect_inputs<'a>(
    inputs: impl IntoIterator<Item = &'a Path>,
    outputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), Failure> {
    let inputs: Vec<PathBuf> = inputs.into_iter().filter_map(|path| path.canonicalize().ok()).collect();
    for output in outputs {
        let Some(existing) = output.canonicalize().ok().filter(|path| path.is_file()) else {
            continue;
        };
        let is_slice = is_dicom(&existing) && inputs.iter().any(|input| existing.starts_with(input));
        if inputs.contains(&existing) || is_slice {
            let message =
                format!("{}: this is an input, and would be overwritten. Choose another name.", output.display());
            return Err(Failure::Usage(message));
        } else if logging::path().is_some_and(|log| resolved(log) == existing) {
            return Err(duplicate_output(output));
        }
    }
    Ok(())
}

/// Checks the outputs of `analyze`. A study may be saved over itself; no other input or output may be overwritten.
pub fn check(options: &AnalyzeOptions) -> Result<(), Failure> {
    let meshes = options
        .arteries
        .iter()
        .chain(&options.myocardium)
        .chain(&options.context)
        .chain(&options.image)
        .chain(&options.target_scar);
    let mut inputs: Vec<PathBuf> = options.files.iter().chain(meshes).cloned().collect();
    let in_folders = inputs
        .iter()
        .flat_map(|path| loading::visible_entries(path).unwrap_or_default());
    inputs.extend(
        in_folders
            .filter(|path| has_input_extension(path) && !file::is_study(path))
            .collect::<Vec<_>>(),
    );
    let inputs = inputs.iter().map(PathBuf::as_path);
    let saved = options.save.iter().filter(|path| !file::is_study(path));
    protect_inputs(
        inputs,
        options
            .json
            .iter()
            .chain(&options.report)
            .chain(saved)
            .map(PathBuf::as_path),
    )?;

    let export = options.export.as_deref().map(resolved);
    let is_file =
        |path: &&PathBuf| !is_standard_output(path) && path.metadata().ok().is_none_or(|found| found.is_file());
    let mut taken = Vec::new();
    for output in [&options.save, &options.report, &options.json]
        .into_iter()
        .flatten()
        .filter(is_file)
    {
        let path = resolved(output);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_same_result = name == RESULT_FILE && options.json.as_ref() == Some(output);
        let is_exported = path.parent() == export.as_deref() && is_bundle_name(&name) && !is_same_result;
        if is_exported || taken.contains(&path) {
            return Err(duplicate_output(output));
        }
        taken.push(path);
    }
    check_kind(options.save.as_deref(), OutputKind::Study)?;
    check_kind(options.report.as_deref(), OutputKind::Report)?;
    check_kind(options.json.as_deref(), OutputKind::Json)
}

/// Fails if there is a protected file there, or one of another kind. That includes the data file beside a header.
pub fn check_kind(output: Option<&Path>, kind: OutputKind) -> Result<(), Failure> {
    let file = output.filter(|path| !is_standard_output(path) && !path.starts_with("/dev"));
    file.map_or(Ok(()), |path| kind.check(path))
        .map_err(|refusal| Failure::Usage(refusal.to_string()))
}

fn duplicate_output(path: &Path) -> Failure {
    Failure::Usage(format!("{}: two outputs have this name. Give each its own.", path.display()))
}

/// The absolute path, with symbolic links and `..` resolved as far as the path exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let within_parent = || Some(resolved(path.parent()?).join(path.file_name()?));
    path.canonicalize().ok().or_else(within_parent).unwrap_or(path)
}
