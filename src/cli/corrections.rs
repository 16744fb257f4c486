//! Turns the options of `analyze` into changes to the study.

use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::{Case, Change, Click, Sketch};
use coraxis_analysis::figures::{PlaceError, Stretch};
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::study::Edits;
use coraxis_analysis::study::Stent;
use coraxis_analysis::study::TargetPatch;
use coraxis_analysis::topology::{Drawing, Review};
use coraxis_geometry::ids::Span;
use coraxis_geometry::progress::Progress;
use glam::DVec3;

use super::arguments::{AnalyzeOptions, Place, Waypoints};
use super::failure::Failure;
use super::repeats::{self, Request};
use super::terminal::print_stderr;

/// Applies the options in rounds. A branch name in an option refers to the result of the previous round.
pub fn apply(mut case: Case, options: &AnalyzeOptions, progress: &Progress) -> Result<Case, Failure> {
    // Drawings are applied one at a time, since each may start on the previous one.
    for route in &options.draw {
        let new = drawing(&case.analysis, route)?;
        // Skip a vessel that is already drawn, as when a script is run again on the study that it saved.
        if case
            .study
            .edits
            .flow
            .drawings
            .iter()
            .any(|earlier| earlier.has_ends_of(&new))
        {
            print_stderr("that vessel is drawn already.");
        } else {
            case = case.with_changes([Change::Draw(new)], progress)?;
        }
    }
    // The names of each round are those that the study had before it got the corrections of that round.
    let only_drawings = |edits: &mut Edits| {
        let drawings = std::mem::take(&mut edits.flow.drawings);
        edits.flow = Default::default();
        edits.flow.drawings = drawings;
        without_names(edits);
    };
    let undo_names = |edits: &mut Edits| undo_latest_names(edits, options);
    let undo_command = |edits: &mut Edits| {
        undo_latest_geometry(edits, options);
        undo_names(edits);
    };
    case = repeats::apply_new(case, &geometry_requests(options), only_drawings, undo_command, progress)?;
    case = case.with_changes(axis_changes(options), progress)?;
    let named = repeats::apply_new(case, &name_requests(options), without_names, undo_names, progress)?;
    check_names_are_free(&named, options)?;
    case = named;
    for round in [
        lesion_reviews,
        supply_changes,
        plan_changes,
        stent_diameters,
        obstructions_and_delivery,
        discard_changes,
    ] {
        let changes = round(&case, options)?;
        changes
            .iter()
            .for_each(|change| log::info!("change: {}", change.name_for_log()));
        case = case.with_changes(changes, progress)?;
    }
    Ok(case)
}

fn node(analysis: &Analysis, place: &Place) -> Result<NodeId, PlaceError> {
    match place {
        Place::Along { name, distance_mm } => analysis.node_along(name, *distance_mm),
        Place::Point(point) => analysis.node_near(*point),
    }
}

fn at_each(case: &Case, places: &[Place], change: fn(NodeId) -> Change) -> Result<Vec<Change>, PlaceError> {
    places
        .iter()
        .map(|place| node(&case.analysis, place).map(change))
        .collect()
}

fn drawing(analysis: &Analysis, Waypoints(places): &Waypoints) -> Result<Drawing, Failure> {
    let mut sketch = Sketch::default();
    for place in places {
        if sketch.is_link() {
            return Err(Failure::Usage(
                "a drawn vessel ends where it meets a second piece. Draw the rest on its own.".into(),
            ));
        }
        let point = match place {
            Place::Point(point) => analysis.point_near_heart(*point)?,
            along => analysis.tree().nodes[node(analysis, along)?].position,
        };
        sketch.add(analysis, Click::At(point));
        if sketch.is_lumen_lost() {
            print_stderr(&format!("the image shows no lumen on the way to {point}; drew that part over the wall."));
        }
    }
    let too_short = || Failure::Usage("a drawn vessel is too short. Give places that lie further apart.".into());
    sketch.drawing(analysis).ok_or_else(too_short)
}

fn lesion_reviews(case: &Case, options: &AnalyzeOptions) -> Result<Vec<Change>, Failure> {
    let mut changes = Vec::new();
    for (places, review) in [
        (&options.confirm, Review::Confirmed),
        (&options.dismiss, Review::Dismissed),
    ] {
        for place in places {
            let node = case.analysis.lesion_near(node(&case.analysis, place)?)?;
            let contradicts = |earlier: &Change| matches!(earlier, Change::Judge { node: same, review: other } if *same == node && *other != Some(review));
            if changes.iter().any(contradicts) {
                return Err(Failure::Usage("--confirm and --dismiss name the same lesion. Give one of them.".into()));
            }
            changes.push(Change::Judge { node, review: Some(review) });
        }
    }
    Ok(changes)
}

fn without_names(edits: &mut Edits) {
    edits.vessels.identified.clear();
    edits.vessels.continuations.clear();
    edits.labels.clear();
}

fn drop_latest<T>(edits: &mut Vec<T>, count: usize) {
    edits.truncate(edits.len().saturating_sub(count));
}

fn undo_latest_geometry(Edits { flow, .. }: &mut Edits, options: &AnalyzeOptions) {
    drop_latest(&mut flow.roots, options.root.len());
    drop_latest(&mut flow.cuts, options.cut.len());
    drop_latest(&mut flow.grafts, options.graft.len() + options.no_graft.len());
    drop_latest(&mut flow.veins, options.vein.len() + options.no_vein.len());
    drop_latest(&mut flow.removed, options.remove.len());
}

fn undo_latest_names(edits: &mut Edits, options: &AnalyzeOptions) {
    let is_standard = |new: &str| matches!(Change::rename(Default::default(), new), Change::Identify { .. });
    let standard = options
        .rename
        .iter()
        .filter(|renaming| is_standard(&renaming.new))
        .count();
    drop_latest(&mut edits.vessels.continuations, options.continuations.len());
    drop_latest(&mut edits.vessels.identified, options.identify.len() + standard);
    drop_latest(&mut edits.labels, options.rename.len() - standard);
}

fn geometry_requests(options: &AnalyzeOptions) -> Vec<Request<'_>> {
    type ChangeAt = fn(NodeId) -> Change;
    let at_nodes: [(&str, &[Place], ChangeAt); 4] = [
        ("--root", &options.root, Change::MoveRoot),
        ("--cut", &options.cut, Change::MoveCut),
        ("--graft", &options.graft, |node| Change::SetGraft { node, is_graft: true }),
        ("--no-graft", &options.no_graft, |node| Change::SetGraft { node, is_graft: false }),
    ];
    let mut requests = Vec::new();
    for (option, places, change) in at_nodes {
        requests.extend(
            places
                .iter()
                .map(|place| Request::new(option, move |analysis| Ok(Some(change(node(analysis, place)?))))),
        );
    }
    for (option, places, is_vein) in [("--vein", &options.vein, true), ("--no-vein", &options.no_vein, false)] {
        requests.extend(places.iter().map(|place| {
            Request::new(option, move |analysis| {
                let joint = match place {
                    Place::Point(point) => analysis.joint_near(*point)?,
                    along => analysis.tree().nodes[node(analysis, along)?].joint,
                };
                Ok((analysis.topology.non_artery_at(joint).is_some() != is_vein)
                    .then_some(Change::SetVein { joint, is_vein }))
            })
        }));
    }
    requests.extend(options.remove.iter().map(|place| {
        Request::new("--remove", move |analysis| match node(analysis, place) {
            Err(PlaceError::OnMissingVessel { .. }) => Ok(None),
            found => Ok(Some(Change::RemoveVessel(found?))),
        })
    }));
    requests
}

fn axis_changes(options: &AnalyzeOptions) -> impl Iterator<Item = Change> {
    let base = options.base.map(|point| Change::MoveBase(point.into()));
    let apex = options.apex.map(|point| Change::MoveApex(point.into()));
    [base, apex, options.turn.map(|degrees| Change::TurnSegments { degrees })]
        .into_iter()
        .flatten()
}

fn name_requests(options: &AnalyzeOptions) -> Vec<Request<'_>> {
    let continuations = options.continuations.iter().map(|name| {
        Request::new("--continue", move |analysis| Ok(Some(Change::Continue(analysis.branch_named(name)?))))
    });
    let identities = options.identify.iter().map(|identity| {
        Request::new("--identify", move |analysis| {
            Ok(Some(Change::Identify {
                branch: analysis.branch_named(&identity.name)?,
                kind: Some(identity.kind),
            }))
        })
    });
    let labels = options.rename.iter().map(|renaming| {
        Request::new("--rename", move |analysis| {
            Ok(Some(Change::rename(analysis.branch_named(&renaming.old)?, &renaming.new)))
        })
    });
    continuations.chain(identities).chain(labels).collect()
}

fn check_names_are_free(case: &Case, options: &AnalyzeOptions) -> Result<(), Failure> {
    match options
        .rename
        .iter()
        .find(|renaming| case.analysis.names.is_shared(renaming.new.trim()))
    {
        Some(renaming) => Err(Failure::Usage(format!(
            "two vessels would be called \"{}\". Give each a name of its own.",
            renaming.new
        ))),
        None => Ok(()),
    }
}

fn supply_changes(case: &Case, options: &AnalyzeOptions) -> Result<Vec<Change>, Failure> {
    let mut changes = Vec::from_iter(options.common.supply_rule().map(Change::SetSupplyRule));
    for text in &options.no_supply {
        changes.push(Change::SetSupply { nodes: stretch(&case.analysis, text)?, supplies: false });
    }
    Ok(changes)
}

/// The nodes of a whole branch, given as `NAME`, or of a part of it, given as `NAME:FROM-TO`.
fn stretch(analysis: &Analysis, text: &str) -> Result<Span<NodeId>, PlaceError> {
    let with_ends = || {
        let (name, range) = text.rsplit_once(':')?;
        let (from, to) = range.split_once('-')?;
        Some((name, from.parse().ok()?, to.parse().ok()?))
    };
    let Some((name, from_mm, to_mm)) = with_ends() else {
        return Ok(analysis.tree().branches[analysis.branch_named(text)?].nodes);
    };
    let (from, to) = (analysis.node_along(name, from_mm)?, analysis.node_along(name, to_mm)?);
    Ok(Span::inclusive(from.min(to), from.max(to)))
}

/// A stent as `NAME`, `NAME:FROM-TO` or `NAME:FROM-TOxDIAMETER`.
fn stent(analysis: &Analysis, text: &str) -> Result<(Stretch, Option<f64>), Failure> {
    let sized = text.rsplit_once('x').filter(|(place, _)| place.contains(':'));
    let (place, diameter_mm) = sized
        .and_then(|(place, size)| Some((place, Some(size.parse().ok()?))))
        .unwrap_or((text, None));
    let (nodes, [least_mm, most_mm]) =
        (stretch(analysis, place)?, [Stent::DIAMETER_MM.start(), Stent::DIAMETER_MM.end()]);
    if nodes.len() < 2 {
        return Err(Failure::Usage(format!("the stent {text} has no length. Give two distances, such as LAD:5-20.")));
    } else if diameter_mm.is_some_and(|diameter_mm| !Stent::DIAMETER_MM.contains(&diameter_mm)) {
        return Err(Failure::Usage(format!(
            "the stent {text} must be {least_mm} to {most_mm} mm wide, as in LAD:5-20x3.0."
        )));
    }
    Ok((Stretch { ends: [nodes.start, nodes.last()] }, diameter_mm))
}

fn plan_changes(case: &Case, options: &AnalyzeOptions) -> Result<Vec<Change>, Failure> {
    let mut changes = at_each(case, &options.bypass, Change::AddBypass)?;
    for text in &options.stent {
        changes.push(Change::AddStent(stent(&case.analysis, text)?.0));
    }
    Ok(changes)
}

fn stent_diameters(case: &Case, options: &AnalyzeOptions) -> Result<Vec<Change>, Failure> {
    let mut changes = Vec::new();
    for text in &options.stent {
        let (stretch, diameter_mm) = stent(&case.analysis, text)?;
        let sized = case
            .plan()
            .stents
            .iter()
            .filter(|placed| placed.stretch == stretch && diameter_mm.is_some());
        changes.extend(sized.map(|placed| Change::SetStentDiameter { index: placed.index, diameter_mm }));
    }
    Ok(changes)
}

fn obstructions_and_delivery(case: &Case, options: &AnalyzeOptions) -> Result<Vec<Change>, Failure> {
    let obstruct = |place: &Place| match node(&case.analysis, place) {
        Err(PlaceError::OnMissingVessel { joint, .. }) => Ok(Change::AddIdleObstruction(joint)),
        found => found.map(Change::AddObstruction),
    };
    let mut changes: Vec<Change> = options.obstruct.iter().map(obstruct).collect::<Result<_, _>>()?;
    changes.retain(|change| !change.is_made(&case.analysis, &case.study));
    let mut delivery = case.study.delivery.clone();
    delivery.segments.extend(
        options
            .target_segments
            .iter()
            .filter(|segment| !case.study.delivery.segments.contains(segment)),
    );
    let patch = |&[x, y, z, radius_mm]: &[f64; 4]| TargetPatch { centre: DVec3::new(x, y, z), radius_mm };
    delivery.patches.extend(
        options
            .target_patch
            .iter()
            .map(patch)
            .filter(|patch| !case.study.delivery.patches.contains(patch)),
    );
    delivery.sites = options.sites.map_or(delivery.sites, usize::from);
    delivery.trade_off = options.trade_off.unwrap_or(delivery.trade_off);
    delivery.least_diameter_mm = options.least_diameter.unwrap_or(delivery.least_diameter_mm);
    if delivery.has_target() && case.analysis.linkage().is_none() {
        return Err(Failure::Usage("a delivery plan needs both arteries and myocardium.".into()));
    } else if !options.target_segments.is_empty() && case.analysis.bulls_eye().is_none() {
        let message = "this wall has no 17 segments. Give --base and --apex, or use --target-patch or --target-scar.";
        return Err(Failure::Usage(message.into()));
    }
    changes.extend((delivery != case.study.delivery).then_some(Change::SetDelivery(delivery)));
    Ok(changes)
}

fn discard_changes(case: &Case, options: &AnalyzeOptions) -> Result<Vec<Change>, Failure> {
    let discarded = if options.discard_unapplied { &case.unapplied[..] } else { &[] };
    discarded
        .iter()
        .for_each(|edit| print_stderr(&format!("discarded: {}", edit.notice().message)));
    Ok(discarded.iter().copied().map(Change::Discard).collect())
}
