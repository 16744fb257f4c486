//! Single stages for `benches/`, behind the `bench` feature. None of this is a stable interface.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::anatomy::{self, LongAxis, Thickness};
use crate::axis::{Lumen, Method, Trace, flow};
use crate::geometry::Plane;
use crate::import::Part;
use crate::progress::Progress;
use crate::study::{Analysis, Input, LabelChoice, Study, demo};
use crate::territory::{Linkage, LumenShares, Model, Supply, Wall};
use crate::tetra::stress;
use crate::view::{self, Look, Picker, Pose, Scenery, SectionPreset};

const FAILED: &str = "a benchmark's case must be one that can be analysed";

/// Triangulates one seeded solid, panics if any invariant fails, and returns its cells and Steiner points.
pub fn check_random_solid(seed: u64) -> (usize, usize) {
    let solid = stress::checked(&stress::random_solid(seed));
    (solid.cells.len(), solid.steiner_points)
}

/// The demo heart at the paper's size, 30,000 and 70,000 triangles, times `scale`.
fn demo_at(scale: f64) -> Study {
    demo::study_at(0.77 / scale.sqrt(), 1.1 / scale.sqrt())
}

/// Saves that demo as a study, and returns its triangles.
pub fn save_demo(scale: f64, path: &Path) -> usize {
    let study = demo_at(scale);
    let saved =
        crate::study::file::Saved { study: study.clone(), view: Default::default(), figures: Default::default() };
    crate::export::write_atomically(path, |out| saved.write_to(out)).expect("the study can be written");
    study.inputs.iter().map(|input| input.source.triangles_read).sum()
}

/// Hands each stage to `measure`, on these files or on the demo.
pub fn stages(files: &[PathBuf], measure: &mut dyn FnMut(&str, &mut dyn FnMut())) {
    let progress = &Progress::default();
    let files: Vec<_> = files.iter().map(|path| (path.as_path(), None)).collect();
    let load = || Input::load_all(&files, &LabelChoice::default(), progress).expect(FAILED);
    let study = if files.is_empty() { demo_at(1.0) } else { Study { inputs: load(), ..Study::default() } };
    let analysis = Analysis::run(&study, None, progress).expect(FAILED);
    let (arteries, wall, tree) =
        (analysis.foundation.arteries.as_ref().expect(FAILED), analysis.wall().expect(FAILED), &analysis.tree);
    let (lumen, axis, method) = (&arteries.lumen, analysis.bulls_eye.expect(FAILED).axis, Method::Refined);
    macro_rules! stage {
        ($name:expr, $work:expr) => {
            measure($name, &mut || _ = black_box($work))
        };
    }

    stage!("whole analysis", Analysis::run(&study, None, progress));
    if !files.is_empty() {
        stage!("reading", load());
    }
    stage!("repair", study.inputs.iter().map(|input| Part::prepare(&input.source, None, progress)).collect::<Vec<_>>());
    stage!("artery cells", Lumen::fill(Arc::clone(&lumen.surface), method, progress));
    stage!("axis", Trace::new(lumen, method, &[], progress));
    stage!("wall cells", Wall::fill(Arc::clone(&wall.surface), method, progress));
    stage!("long axis", LongAxis::find(&wall.surface));
    stage!("thickness", Thickness::measure(&wall.surface, &axis));
    stage!("flow", flow::direct(&arteries.trace, &lumen.surface, Some(axis.base), &study.edits.flow));
    stage!("names", anatomy::name_vessels(tree, Some((&axis, &wall.surface)), &study.edits.naming));
    stage!("stenoses", anatomy::find_stenoses(tree, &lumen.surface));
    stage!("lumen shares", LumenShares::new(lumen, &arteries.trace, tree, &[]));
    let diameters_mm = anatomy::healthy_diameters_mm(tree, &analysis.stenoses);
    let supply = |model: Model| match model {
        Model::Nearest => Supply::nearest(tree, &analysis.supplies),
        Model::ThroughWall => Supply::through_wall(tree, &analysis.supplies, &wall.surface, progress).expect(FAILED),
        Model::Calibre => Supply::calibre(tree, &analysis.supplies, &diameters_mm, study.settings.flow_exponent),
    };
    Model::ALL
        .into_iter()
        .for_each(|model| stage!(&format!("model {}", model.name()), Linkage::new(tree, wall, supply(model))));

    let mut edited = study.clone();
    edited.edits.flow.roots.push(tree.nodes[tree.nodes.len() / 2].position);
    stage!("edit", Analysis::run(&edited, Some(&analysis), progress));
    stage!("drawing", Scenery::new(&analysis));
    let (look, node) = (Look::default(), tree.at_distance(tree.named("LAD").expect(FAILED), 25.0));
    let camera = Pose::Home.camera(&analysis).fitted(tree.nodes.iter().map(|node| node.position), 1.0);
    let ray = camera.ray(camera.project(tree.nodes[node].position).unwrap_or_default());
    stage!(
        "pick",
        (
            Picker { analysis: &analysis, look: &look }.pick(&ray, 1e-3),
            analysis.muscle(&analysis.behind(&[black_box(node)]))
        )
    );
    let single = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread can be started");
    for preset in [SectionPreset::ShortAxis, SectionPreset::FourChamber] {
        let plane: Plane = preset.plane(&analysis).expect(FAILED);
        stage!(
            &format!("section {}, one thread", preset.title().to_lowercase()),
            single.install(|| view::section(&analysis, plane, None))
        );
    }
}
