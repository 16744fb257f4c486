//! `coraxis analyze`.

use std::io::Write;
use std::path::{Path, PathBuf};

use glam::DVec3;

use super::arguments::{Analyze, Common, Place};
use super::{Failure, is_standard_output, notice_line, print, tell, write_json};
use crate::export::{self, json, report, summary, write_atomically};
use crate::progress::Progress;
use crate::study::file::{self, Saved};
use crate::study::{Analysis, Input, Role, Study, StudyError, demo};

/// A point further than this from every vessel is a mistake, probably of frame or unit.
const FURTHEST_POINT_MM: f64 = 10.0;

pub fn run(options: &Analyze) -> Result<(), Failure> {
    refuse_overwriting_inputs(options)?;
    let progress = Progress::default();
    let (mut study, saved) = load(options, &progress)?;
    let as_saved = saved
        .as_ref()
        .filter(|saved| !saved.study.analyses_like(&study))
        .map(|saved| Analysis::run(&saved.study, None, &progress))
        .transpose()?;
    let mut analysis = Analysis::run(&study, as_saved.as_ref(), &progress)?;
    let changed = saved.as_ref().and_then(|saved| saved.compare(as_saved.as_ref().unwrap_or(&analysis)));
    analysis = correct(&mut study, analysis, options, &progress)?;
    analysis.notices.extend(changed.into_iter().chain(study.drop_lost_obstructions(&analysis.tree)));
    ask(&mut study, &analysis, options)?;
    if !study.obstructions.is_empty() {
        analysis.run_all_models(&progress).map_err(StudyError::from)?;
    }
    analysis.notices.iter().for_each(|notice| tell(&notice_line(notice)));

    if let Some(path) = &options.save {
        let view = saved.map(|saved| saved.view).unwrap_or_default();
        write_atomically(path, |out| Saved::new(&study, &analysis, view).write_to(out))?;
    }
    if let Some(folder) = &options.export {
        export::write_bundle(folder, &study, &analysis)?;
    }
    if let Some(path) = &options.report {
        let views = super::launch::report_views(&study, &analysis);
        let (bytes, remarks) =
            report::pdf(&study, &analysis, &views).map_err(|error| Failure::Other(error.to_string()))?;
        remarks.iter().for_each(|notice| tell(&notice_line(notice)));
        write_atomically(path, |out| out.write_all(&bytes))?;
    }
    if let Some(path) = &options.json {
        write_json(path, &json::result(&study, &analysis))?;
    }
    if options.json.as_deref().is_some_and(is_standard_output) {
        Ok(())
    } else {
        print(summary::text(&study, &analysis).as_bytes())
    }
}

fn refuse_overwriting_inputs(options: &Analyze) -> Result<(), Failure> {
    let inputs = options
        .files
        .iter()
        .chain(&options.arteries)
        .chain(&options.myocardium)
        .chain(&options.context)
        .chain(&options.target_scar);
    let inputs: Vec<PathBuf> = inputs.filter_map(|path| path.canonicalize().ok()).collect();
    let outputs =
        options.json.iter().chain(&options.report).chain(options.save.iter().filter(|path| !file::is_study(path)));
    match outputs.into_iter().find(|path| path.canonicalize().is_ok_and(|path| inputs.contains(&path))) {
        Some(path) => Err(Failure::Usage(format!(
            "{}: this is an input, and would be overwritten. Choose another name.",
            path.display()
        ))),
        None => Ok(()),
    }
}

fn load(options: &Analyze, progress: &Progress) -> Result<(Study, Option<Saved>), Failure> {
    let (studies, loose): (Vec<&PathBuf>, Vec<&PathBuf>) = options.files.iter().partition(|path| file::is_study(path));
    let saved = match studies[..] {
        [] => None,
        [path] if loose.is_empty() && options.arteries.is_empty() && options.myocardium.is_none() => {
            Some(Saved::open(path)?)
        }
        [path, ..] => {
            return Err(Failure::Usage(format!("{}: a study holds its own meshes. Give it alone.", path.display())));
        }
    };
    let mut study = saved
        .as_ref()
        .map_or_else(|| if options.demo { demo::study() } else { Study::default() }, |saved| saved.study.clone());
    let mut files: Vec<(&Path, Option<Role>)> = loose.into_iter().map(|path| (path.as_path(), None)).collect();
    files.extend(options.arteries.iter().map(|path| (path.as_path(), Some(Role::Arteries))));
    files.extend(options.myocardium.iter().map(|path| (path.as_path(), Some(Role::Myocardium))));
    files.extend(options.context.iter().chain(&options.target_scar).map(|path| (path.as_path(), Some(Role::Context))));
    if files.is_empty() && study.inputs.is_empty() {
        return Err(Failure::Usage(
            "there is nothing to analyse. Give --arteries FILE and --myocardium FILE, a study, or --demo.".into(),
        ));
    }
    study.inputs.extend(Input::load_all(&files, &options.common.labels(), progress)?);
    study.delivery.scar = options.target_scar.as_ref().map(|_| study.inputs.len() - 1).or(study.delivery.scar);
    study.label = options.label.clone().unwrap_or(study.label);
    apply(&options.common, &mut study);
    Ok((study, saved))
}

pub fn apply(common: &Common, study: &mut Study) {
    study.settings = common.over(study.settings);
    // A label map states its own unit.
    study
        .inputs
        .iter_mut()
        .filter(|input| input.labels.is_none())
        .for_each(|input| input.unit = common.unit.or(input.unit));
}

fn branch(analysis: &Analysis, name: &str) -> Result<usize, Failure> {
    analysis.tree.named(name.trim_end_matches('?')).ok_or_else(|| {
        let names: Vec<&str> =
            analysis.outline().iter().map(|&(branch, _)| analysis.tree.branches[branch].name.as_str()).collect();
        Failure::Usage(format!(
            "there is no branch \"{name}\". This heart has: {}.",
            if names.is_empty() { "none".into() } else { names.join(", ") }
        ))
    })
}

fn node(analysis: &Analysis, place: &Place) -> Result<usize, Failure> {
    let tree = &analysis.tree;
    match place {
        Place::Along(name, distance_mm) => {
            let branch = branch(analysis, name)?;
            let is_on_it = (0.0..=tree.length_mm(branch) + 0.5).contains(distance_mm);
            let refusal = || {
                Failure::Usage(format!(
                    "{name}:{distance_mm} is not on the branch, which is {:.1} mm long.",
                    tree.length_mm(branch)
                ))
            };
            is_on_it.then(|| tree.at_distance(branch, *distance_mm)).ok_or_else(refusal)
        }
        Place::Point(point) => {
            let node = tree
                .nearest(*point)
                .ok_or_else(|| Failure::Usage("a point on a vessel needs arteries. Give --arteries FILE.".into()))?;
            let gap_mm = tree.nodes[node].position.distance(*point);
            let refusal = || {
                Failure::Usage(format!(
                    "the point {point} is {gap_mm:.0} mm from the nearest vessel. Give it in millimetres and LPS."
                ))
            };
            (gap_mm <= FURTHEST_POINT_MM).then_some(node).ok_or_else(refusal)
        }
    }
}

fn positions(analysis: &Analysis, places: &[Place]) -> Result<Vec<DVec3>, Failure> {
    places.iter().map(|place| Ok(analysis.tree.nodes[node(analysis, place)?].position)).collect()
}

/// Corrections apply in three rounds, and the names in each are those that the round before left.
fn correct(
    study: &mut Study,
    mut analysis: Analysis,
    options: &Analyze,
    progress: &Progress,
) -> Result<Analysis, Failure> {
    for round in [correct_shape, correct_names, correct_supply] {
        let before = study.edits.clone();
        round(study, &analysis, options)?;
        if study.edits != before {
            analysis = Analysis::run(study, Some(&analysis), progress)?;
        }
    }
    Ok(analysis)
}

fn correct_shape(study: &mut Study, analysis: &Analysis, options: &Analyze) -> Result<(), Failure> {
    let edits = &mut study.edits;
    edits.flow.roots.extend(positions(analysis, &options.root)?);
    edits.flow.cuts.extend(positions(analysis, &options.cut)?);
    edits.flow.removed.extend(positions(analysis, &options.remove)?);
    (edits.base, edits.apex) =
        (options.base.map(DVec3::from).or(edits.base), options.apex.map(DVec3::from).or(edits.apex));
    edits.turn_degrees = options.turn.unwrap_or(edits.turn_degrees);
    Ok(())
}

fn correct_names(study: &mut Study, analysis: &Analysis, options: &Analyze) -> Result<(), Failure> {
    for name in &options.continuations {
        study.edits.continue_into(&analysis.tree, branch(analysis, name)?);
    }
    for (old, new) in &options.rename {
        study.edits.rename(&analysis.tree, branch(analysis, old)?, new);
    }
    Ok(())
}

fn correct_supply(study: &mut Study, analysis: &Analysis, options: &Analyze) -> Result<(), Failure> {
    study.edits.supply.extend(analysis.supply_preset().into_iter().filter(|_| options.common.supply_preset));
    for text in &options.no_supply {
        let stretch = text.rsplit_once(':').and_then(|(name, range)| Some((name, range.split_once('-')?)));
        let nodes = match stretch.and_then(|(name, (from, to))| Some((name, [from.parse().ok()?, to.parse().ok()?]))) {
            Some((name, ends)) => {
                let [from, to] = ends.map(|distance_mm| node(analysis, &Place::Along(name.into(), distance_mm)));
                let (from, to) = (from?, to?);
                from.min(to)..from.max(to) + 1
            }
            None => analysis.tree.branches[branch(analysis, text)?].nodes.clone(),
        };
        study.edits.supply.push(analysis.switch(nodes, false));
    }
    Ok(())
}

fn ask(study: &mut Study, analysis: &Analysis, options: &Analyze) -> Result<(), Failure> {
    study.obstructions.extend(positions(analysis, &options.obstruct)?);
    let delivery = &mut study.delivery;
    delivery.segments.extend(options.target_segments.iter().map(|&segment| usize::from(segment)));
    delivery.patches.extend(options.target_patch.iter().map(|&[x, y, z, radius_mm]| (DVec3::new(x, y, z), radius_mm)));
    delivery.sites = options.sites.map_or(delivery.sites, usize::from);
    delivery.trade_off = options.trade_off.unwrap_or(delivery.trade_off);
    delivery.least_diameter_mm = options.least_diameter.unwrap_or(delivery.least_diameter_mm);
    match () {
        _ if delivery.has_target() && analysis.linkage().is_none() => {
            Err(Failure::Usage("a delivery plan needs both arteries and myocardium.".into()))
        }
        _ if !options.target_segments.is_empty() && analysis.segments.is_none() => Err(Failure::Usage(
            "this wall has no 17 segments. Give --base and --apex, or use --target-patch or --target-scar.".into(),
        )),
        _ => Ok(()),
    }
}
