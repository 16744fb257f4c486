//! Analyses a study by the paper's Algorithm 3, with the topology and the anatomy inserted between its steps 7 and 8.
//! Each stage computes a value from earlier values, and carries its own notices.

use coraxis_geometry::Bvh;
use coraxis_geometry::progress::{Cancelled, Progress};

use super::analysis::Analysis;
use super::findings::{self, Findings};
use super::linkages::Linkages;
use super::medial_axis::{AxisStep, MedialAxis};
use super::rules::Rules;
use super::supplies::Supplies;
use super::vessel_stages::RecognisedVessels;
use super::{scan, vessel_stages, wall_frame};
use crate::anatomy::{LongAxis, VesselEdits};
use crate::assembly::{Assembly, assemble};
use crate::axis::{CellGraph, Lumen, UndirectedAxis, outside, shave, spanning, starts};
use crate::stage::{PipelineRun, ProgressInput, StageInput, Staged, stage, try_stage};
use crate::study::{Study, StudyError};
use crate::territory::Wall;
use crate::topology::TopologyEdits;

/// Runs the pipeline. A stage whose inputs are unchanged since `previous` is reused from it.
pub fn analyse(study: &Study, previous: Option<&Analysis>, progress: &Progress) -> Result<Analysis, StudyError> {
    let Study { inputs, settings, edits, .. } = study;
    let mut rules = Rules::of(settings.method, &edits.flow.roots);
    let run = PipelineRun::new(previous.map(|previous| &previous.stages), progress);
    let heart = try_stage!(run, "repair", assemble(inputs, progress))?;
    if !heart.has_calibres {
        rules.stenosis_skip_reason = Some("Stenoses were not sought: the centrelines have no radii.");
    }

    // Steps 1 to 6: the medial axis of the arteries.
    let fill_lumen =
        |surface: &Staged<Bvh>| try_stage!(run, "artery cells", Lumen::fill(surface, &rules.cell_size, progress));
    let trace = |surface: &Staged<Bvh>| -> Result<MedialAxis, Cancelled> {
        let cells = fill_lumen(surface)?;
        let graph = stage!(run, "adjacency graph", CellGraph::new(&cells, &rules.placement));
        let starts = stage!(run, "starting cells", starts::choose(&cells, &graph, &rules.starts));
        let tree = try_stage!(run, AxisStep::Tree.stage_name(), spanning::extract(&graph, &starts, progress))?;
        let inside = stage!(run, AxisStep::Inside.stage_name(), outside::remove(&cells, &graph, &tree, &rules.outside));
        let shaved = stage!(run, AxisStep::Shaved.stage_name(), shave::shave(&graph, &inside, &rules.hairs));
        let straightened = stage!(
            run,
            AxisStep::Straightened.stage_name(),
            UndirectedAxis::new(&cells, &graph, &shaved, &rules.bumps)
        );
        Ok(MedialAxis { cells, graph, starts, tree, inside, shaved, straightened })
    };
    // Step 7: the cells of the wall. Its long axis and its thickness need only its surface.
    let fill = |surface: &Staged<Bvh>| try_stage!(run, "wall cells", Wall::fill(surface, &rules.wall, progress));
    let place = || wall_frame::correct_axis(&heart, **stage!(run, "long axis", wall_frame::find_axis(&heart)), edits);
    let measure =
        |placed: &wall_frame::CorrectedAxis| stage!(run, "wall thickness", wall_frame::measure(&heart, &placed.axis));
    // Tetrahedralise large arteries first, so that their later, serial steps overlap with the wall's
    // tetrahedralisation. The run caches these results for the calls below.
    if let Some(surface) = heart
        .arteries
        .as_ref()
        .filter(|surface| Lumen::is_large(surface, rules.cell_size))
    {
        rayon::join(|| fill_lumen(surface), place).0?;
    }
    // Everything that does not need the wall's cells runs in parallel with them. Nothing waits for the thickness, so it
    // comes last and takes whichever core is free first.
    let (wall, beside) = rayon::join(
        || heart.wall().map(fill).transpose(),
        || -> Result<_, StudyError> {
            let placed = place();
            let read = || -> Result<_, StudyError> {
                let arteries = heart.arteries.as_ref().map(trace).transpose()?;
                let recognitions = Recognitions::of(study, &run, &rules, &heart, &arteries, &placed)?;
                Ok((arteries, recognitions))
            };
            let (read, measured) = rayon::join(read, || measure(&placed));
            let (arteries, recognitions) = read?;
            Ok((arteries, placed, measured, recognitions))
        },
    );
    let (wall, (arteries, placed, measured, Recognitions { as_found, corrected })) = (wall?, beside?);
    let scan = study
        .scan
        .as_ref()
        .map(|scan| stage!(run, "scan", scan::place(scan, &heart, &as_found)));
    let calcifications = scan
        .as_ref()
        .map(|scan| stage!(run, "calcium", scan::calcifications(scan, &corrected)));
    let consequences =
        stage!(run, "consequences", vessel_stages::side_effect_notices(&as_found, &corrected, &edits.vessels));
    let names = stage!(run, "labels", vessel_stages::names(&corrected, &edits.labels));
    let supply_rule = settings.supply.unwrap_or(rules.supply);
    let supplies = stage!(run, "supply switches", Supplies::new(&corrected, &supply_rule, &edits.supply));
    let straightened = arteries.as_ref().map(|arteries| arteries.straightened.clone());
    let lesions =
        stage!(run, "stenoses", findings::find_lesions(&corrected, &straightened, &rules.stenosis_skip_reason));
    progress.check()?;

    // Steps 8 and 9: assign the wall and the lumen to the nodes.
    let linkages =
        stage!(run, "models", Linkages::new(&wall, &corrected, &supplies, &lesions, &settings.flow_exponent));
    let (linkage, lumen_shares) = rayon::join(
        || try_stage!(run, "wall territories", Linkages::compute(&linkages, &settings.model, progress)),
        || stage!(run, "lumen shares", vessel_stages::share_lumen(&arteries, &corrected, &rules.lumen)),
    );
    let linkage = linkage?;

    // Derived results: the segments, the muscle behind each stenosis, and the plausibility checks.
    let orientation =
        stage!(run, "orientation", wall_frame::orient(&heart, &placed, &measured, &corrected, &edits.turn_degrees));
    let findings = stage!(
        run,
        "segments",
        Findings::new(&wall, &corrected, &linkage, &orientation, &measured, &lesions, &supplies)
    );
    progress.check()?;

    let RecognisedVessels { topology, vessels } = corrected;
    let (stages, reading_s) = (run.record(), progress.seconds_in(Progress::READING));
    Ok(Analysis {
        settings: *settings,
        rules,
        heart,
        arteries,
        wall,
        corrected_axis: placed,
        wall_measurements: measured,
        scan,
        calcifications,
        topology,
        vessels,
        side_effect_notices: consequences,
        names,
        supplies,
        lesions,
        linkages,
        linkage,
        lumen_shares,
        orientation,
        findings,
        estimate_cache: Default::default(),
        stages,
        reading_s: reading_s.or(previous.and_then(|previous| previous.reading_s)),
    })
}

/// The topology and the identity of each artery, without and with the user's edits.
struct Recognitions {
    as_found: RecognisedVessels,
    /// With the user's edits applied.
    corrected: RecognisedVessels,
}

impl Recognitions {
    fn of(
        Study { inputs, edits, .. }: &Study,
        run: &PipelineRun,
        rules: &Rules,
        heart: &Staged<Assembly>,
        arteries: &Option<MedialAxis>,
        placed: &wall_frame::CorrectedAxis,
    ) -> Result<Self, StudyError> {
        let straightened = arteries.as_ref().map(|arteries| arteries.straightened.clone());
        let recognise = |long_axis: &Option<LongAxis>, shape: &TopologyEdits, anatomy: &VesselEdits| {
            let topology = stage!(
                run,
                "flow",
                vessel_stages::build_topology(heart, &straightened, long_axis, shape, &rules.topology)
            );
            let vessels = stage!(run, "names", vessel_stages::recognise(heart, &topology, long_axis, anatomy));
            RecognisedVessels { topology, vessels }
        };
        let as_found = recognise(
            &placed.found.map(|found| found.axis),
            &TopologyEdits::default(),
            &VesselEdits { naming: edits.vessels.naming, ..VesselEdits::default() },
        );
        if arteries.is_some() && as_found.vessels.tree.is_empty() {
            return Err(heart.no_vessels_error(inputs));
        }
        Ok(Self {
            as_found,
            corrected: recognise(&placed.axis, &edits.flow, &edits.vessels),
        })
    }
}
