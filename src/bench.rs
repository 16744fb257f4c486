//! Single stages for `benches/`, behind the `bench` feature. None of this is a stable interface.

use std::hint::black_box;
use std::path::{Path, PathBuf};

use coraxis_analysis::anatomy::{Chambers, LongAxis, Thickness, Ventricle, Vessels, WallCoverage, WallFlaws};
use coraxis_analysis::assembly::loading::LabelChoice;
use coraxis_analysis::axis::{CellGraph, Lumen, UndirectedAxis, outside, shave, spanning};
use coraxis_analysis::case::{Case, Change};
use coraxis_analysis::figures::VesselCourse;
use coraxis_analysis::phantom::{demo, demo_scan};
use coraxis_analysis::pipeline::analyse;
use coraxis_analysis::study::{Input, Study};
use coraxis_analysis::territory::{Linkage, LumenShares, Supply, SupplyModel, Wall};
use coraxis_analysis::{anatomy, topology};
use coraxis_geometry::Plane;
use coraxis_geometry::progress::Progress;
use coraxis_geometry::tetra::stress;
use coraxis_import::image::PlanePatch;
use coraxis_import::{PreparedPart, UnitScale};
use glam::DVec3;

use crate::view::{self, Look, Picker, Pose, SceneMeshes, SectionPreset};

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

/// Saves the demo at this scale as a study, and returns its number of triangles.
pub fn save_demo(scale: f64, path: &Path) -> usize {
    let study = demo_at(scale);
    let saved = coraxis_analysis::study::file::SavedStudy::bare(study.clone());
    coraxis_export::write_atomically(path, |out| saved.write_to(out)).expect("the study can be written");
    study.inputs.iter().map(|input| input.source.triangles_read).sum()
}

/// The centre of the demo's scan, and a function that gives its value in Hounsfield units at any point.
pub fn demo_body() -> (DVec3, impl Fn(DVec3) -> f64) {
    const AIR_HU: f64 = -1000.0;
    let image = demo_scan::scan(demo_scan::VOXEL_MM, &Progress::default())
        .expect(FAILED)
        .image;
    let centre = image.lps_from_index().transform_point3(image.size().as_dvec3() / 2.0);
    (centre, move |point| image.value_at(point).unwrap_or(AIR_HU))
}

/// Hands each kind of picture of a scan to `measure`, at the size that it has on a screen of 1920 × 1080.
pub fn pictures(study: &Path, scan: &Path, measure: &mut dyn FnMut(&str, &mut dyn FnMut())) {
    const SECTION: [f64; 2] = [1380.0, 660.0];
    const STRIP: [usize; 2] = [1260, 160];
    let progress = &Progress::default();
    let case = Case::open(study, progress).expect(FAILED).case;
    let scan = case.read_scan(&[scan.into()], None, progress).expect(FAILED);
    let analysis = case
        .with_changes([Change::SetScan(Some(scan))], progress)
        .expect(FAILED)
        .analysis;
    let (scan, lad) = (analysis.scan().expect(FAILED), analysis.branch_named("LAD").expect(FAILED));
    for preset in [SectionPreset::Axial, SectionPreset::Sagittal, SectionPreset::ShortAxis] {
        let plane = preset.plane(&analysis).expect(FAILED);
        let up = view::section_up(&analysis, plane).reject_from(plane.normal).normalize() * 110.0;
        let patch = PlanePatch {
            centre: plane.origin,
            right: up.cross(plane.normal) * SECTION[0] / SECTION[1],
            up,
        };
        measure(&format!("slice, {}", preset.title().to_lowercase()), &mut || {
            black_box(view::slice::rectangle(scan, patch, SECTION, scan.default_window));
        });
    }
    measure("reformat of the whole LAD", &mut || {
        let course = VesselCourse::new(analysis.tree(), lad).course;
        black_box(
            course
                .straightened(&scan.image, &course.span_mm(), 30.0, STRIP)
                .rgba(scan.default_window),
        );
    });
}

/// Hands each stage to `measure`, on these files or on the demo.
pub fn stages(files: &[PathBuf], measure: &mut dyn FnMut(&str, &mut dyn FnMut())) {
    let progress = &Progress::default();
    let files: Vec<_> = files.iter().map(|path| (path.as_path(), None)).collect();
    let load = || Input::load_all(&files, &LabelChoice::default(), progress).expect(FAILED);
    let study = if files.is_empty() { demo_at(1.0) } else { Study::of(load()) };
    let case = Case::analyse(study.clone(), progress).expect(FAILED);
    let (analysis, rules) = (&case.analysis, &case.analysis.rules);
    let (arteries, wall, tree) =
        (analysis.arteries.as_ref().expect(FAILED), analysis.wall().expect(FAILED), analysis.tree());
    let (lumen, axis, supplies) =
        (&arteries.cells, analysis.bulls_eye().expect(FAILED).axis, &analysis.supplies.by_node);
    macro_rules! stage {
        ($name:expr, $work:expr) => {
            measure($name, &mut || _ = black_box($work))
        };
    }

    stage!("whole analysis", analyse(&study, None, progress));
    if !files.is_empty() {
        stage!("reading", load());
    }
    stage!(
        "repair",
        study
            .inputs
            .iter()
            .map(|input| PreparedPart::prepare(&input.source, UnitScale::of(&input.source, None), progress))
            .collect::<Vec<_>>()
    );
    stage!("artery cells", Lumen::fill(&lumen.surface, &rules.cell_size, progress));
    stage!("adjacency graph", CellGraph::new(lumen, &rules.placement));
    stage!("adjacency tree", spanning::extract(&arteries.graph, &arteries.starts, progress));
    stage!("outside nodes", outside::remove(lumen, &arteries.graph, &arteries.tree, &rules.outside));
    stage!("hair shaving", shave::shave(&arteries.graph, &arteries.inside, &rules.hairs));
    stage!("straightening", UndirectedAxis::new(lumen, &arteries.graph, &arteries.shaved, &rules.bumps));
    stage!("wall cells", Wall::fill(&wall.surface, &rules.wall, progress));
    stage!("chambers", Chambers::of(&wall.surface));
    stage!("long axis", LongAxis::find(&wall.surface, analysis.heart.cavity().expect(FAILED)));
    stage!("thickness", {
        let coverage = WallCoverage::of(&wall.surface, axis, None);
        Thickness::measure(&wall.surface, &coverage, &WallFlaws::of(&wall.surface, &coverage))
    });
    stage!(
        "flow",
        topology::direct(
            &arteries.straightened,
            analysis.heart.surroundings(Some(axis)),
            &study.edits.flow,
            rules.topology
        )
    );
    let ventricle = Some(Ventricle { axis, wall: &wall.surface });
    stage!("names", Vessels::recognise(&analysis.topology, ventricle, &[], &study.edits.vessels));
    stage!("stenoses", anatomy::find_stenoses(tree, analysis.topology.scale, analysis.topology.has_aorta));
    stage!(
        "lumen shares",
        LumenShares::new(lumen, &arteries.straightened, tree, &analysis.topology.replaced_joints, rules.lumen)
    );

    stage!("pressure with its range", analysis.estimate_pressure(Default::default(), &Default::default()));
    let diameters_mm =
        anatomy::lesion_free_diameters_mm(tree, &analysis.findings.stenoses, &analysis.findings.dilatations);
    let supply = |model: SupplyModel| match model {
        SupplyModel::Nearest => Supply::nearest(tree, supplies),
        SupplyModel::ThroughWall => Supply::through_wall(tree, supplies, &wall.surface, progress).expect(FAILED),
        SupplyModel::Calibre => Supply::calibre(tree, supplies, &diameters_mm, study.settings.flow_exponent),
    };
    SupplyModel::ALL
        .into_iter()
        .for_each(|model| stage!(&format!("model {}", model.name()), Linkage::new(tree, wall, supply(model))));

    let (look, node) = (Look::default(), analysis.node_along("LAD", 25.0).expect(FAILED));
    stage!("edit", case.with_changes([Change::MoveRoot(node)], progress));
    stage!("rename", case.with_changes([Change::rename(tree.nodes[node].branch, "Anterior")], progress));
    stage!("drawing", SceneMeshes::new(analysis));
    let camera = Pose::Home
        .camera(analysis)
        .fitted(tree.nodes.iter().map(|node| node.position), 1.0);
    let ray = camera.ray(camera.project(tree.nodes[node].position).unwrap_or_default());
    stage!(
        "pick",
        (
            Picker { analysis, look: &look }.pick(&ray, 1e-3),
            analysis.muscle(&analysis.behind(&[black_box(node)]))
        )
    );
    let single = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .expect("a thread can be started");
    for preset in [SectionPreset::ShortAxis, SectionPreset::FourChamber] {
        let plane: Plane = preset.plane(analysis).expect(FAILED);
        stage!(
            &format!("section {}, one thread", preset.title().to_lowercase()),
            single.install(|| view::section(analysis, view::SectionRequest::of(plane)))
        );
    }
}
