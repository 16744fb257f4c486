//! `coraxis analyze`.

use std::path::{Path, PathBuf};
use std::thread::ScopedJoinHandle;

use coraxis_analysis::anatomy::Naming;
use coraxis_analysis::case::{Case, Change, OpenedCase};
use coraxis_analysis::phantom::demo;
use coraxis_analysis::study::{Input, Role, Study, StudyError, file};
use coraxis_export::{json, report, summary, write_atomically};
use coraxis_geometry::progress::Progress;

use super::arguments::AnalyzeOptions;
use super::failure::Failure;
use super::graphics::HeadlessRenderer;
use super::terminal::{is_standard_output, notice_line, print, print_stderr, write_json};
use super::{corrections, outputs};

pub fn run(options: &AnalyzeOptions) -> Result<(), Failure> {
    outputs::check(options)?;
    let progress = Progress::default();
    let (opened, renderer) = std::thread::scope(|scope| {
        let starting = options.report.is_some().then(|| scope.spawn(HeadlessRenderer::start));
        // Load inside rayon's pool. From outside it, each of many short parallel steps would have to wake a worker and
        // be woken in turn.
        (rayon::scope(|_| load(options, &progress)), starting.map(join_thread))
    });
    let OpenedCase { case, view } = opened?;
    let case = corrections::apply(with_scan(case, options, &progress)?, options, &progress)?;
    let case = case.with_pressure(options.common.wants_pressure());
    if let Some(why_not) = case.why_no_pressure().filter(|_| case.is_pressure_requested()) {
        print_stderr(why_not);
    }
    // Rendering the views waits on the graphics driver, so the report is made in parallel with the other outputs.
    let pdf = std::thread::scope(|scope| {
        let (case, progress) = (&case, &progress);
        let views = renderer.map(|renderer| renderer.draw_in_background(scope, case, progress));
        case.compute_sensitivity_range(progress).map_err(StudyError::from)?;
        let laying_out = views.map(|views| {
            scope.spawn(|| report::pdf(&report::ReportContent::new(case, Default::default(), None, views)))
        });
        case.notices
            .iter()
            .for_each(|notice| print_stderr(&notice_line(notice)));
        if let Some(path) = &options.save {
            write_atomically(path, |out| case.saved(view).write_to(out))?;
        }
        if let Some(folder) = &options.export {
            progress.stage("export", || rayon::scope(|_| coraxis_export::write_bundle(folder, case)))?;
        }
        Ok::<_, Failure>(laying_out.map(join_thread))
    })?;
    if let Some((path, pdf)) = options.report.as_ref().zip(pdf) {
        let (bytes, remarks) = pdf.map_err(|error| Failure::Other(error.to_string()))?;
        remarks.iter().for_each(|notice| print_stderr(&notice_line(notice)));
        write_atomically(path, |out| out.write_all(&bytes))?;
    }
    if let Some(path) = &options.json {
        write_json(path, &json::result(&case))?;
    }
    if options.json.as_deref().is_some_and(is_standard_output) {
        Ok(())
    } else {
        print(summary::text(&case).as_bytes())
    }
}

fn join_thread<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Adds the scan. This follows the analysis, because the arteries show which series was segmented.
fn with_scan(case: Case, options: &AnalyzeOptions, progress: &Progress) -> Result<Case, Failure> {
    let mut changes = Vec::new();
    if let Some(path) = &options.image {
        let series = options.series.map(|number| number.get() - 1);
        let scan = case.read_scan(std::slice::from_ref(path), series, progress)?;
        changes.push(Change::SetScan(Some(scan)));
    }
    if options.image.is_some() || options.no_voxels {
        changes.push(Change::OmitVoxels(options.no_voxels));
    }
    Ok(case.with_changes(changes, progress)?)
}

fn load(options: &AnalyzeOptions, progress: &Progress) -> Result<OpenedCase, Failure> {
    let (studies, loose): (Vec<&PathBuf>, Vec<&PathBuf>) = options.files.iter().partition(|path| file::is_study(path));
    let opened = match studies[..] {
        [] => None,
        [path] if loose.is_empty() && options.arteries.is_empty() && options.myocardium.is_empty() => {
            Some(Case::open(path, progress)?)
        }
        [path, ..] => {
            return Err(Failure::Usage(format!("{}: a study holds its own meshes. Give it alone.", path.display())));
        }
    };
    let mut study = match &opened {
        Some(opened) => opened.case.study.clone(),
        None if options.demo => demo::study(),
        None => Study::default(),
    };
    let mut files: Vec<(&Path, Option<Role>)> = loose.into_iter().map(|path| (path.as_path(), None)).collect();
    let with_roles = [
        (&options.arteries, Role::Arteries),
        (&options.myocardium, Role::Myocardium),
        (&options.context, Role::Context),
    ];
    for (paths, role) in with_roles {
        files.extend(paths.iter().map(|path| (path.as_path(), Some(role))));
    }
    if files.is_empty() && study.inputs.is_empty() {
        let message = "there is nothing to analyse. Give --arteries FILE and --myocardium FILE, a study, or --demo.";
        return Err(Failure::Usage(message.into()));
    }
    study
        .inputs
        .extend(Input::load_all(&files, &options.common.labels(), progress)?);
    if let Some(path) = &options.target_scar {
        study.delivery.scar = Some(study.inputs.push_and_get_key(Input::load_target(path, progress)?));
    }
    study.label = options.label.clone().unwrap_or(study.label);
    options.common.apply_to(&mut study);
    study.ventricle_mass_g = options.ventricle_mass.or(study.ventricle_mass_g);
    study.chosen_plan = options.plan.unwrap_or(study.chosen_plan);
    study.conclusion = options.conclusion.clone().unwrap_or(study.conclusion);
    study.body_surface_m2 = options.body_surface.or(study.body_surface_m2);
    study.shows_withheld |= options.show_withheld;
    if options.update_names {
        study.edits.vessels.naming = Naming::Current;
    }
    study.conditions.inflow_ml_min = options.inflow.or(study.conditions.inflow_ml_min);
    Ok(match opened {
        Some(OpenedCase { case, view }) => OpenedCase { case: case.with_study(study, progress)?, view },
        None => OpenedCase {
            case: Case::analyse(study, progress)?,
            view: serde_json::Value::Null,
        },
    })
}
