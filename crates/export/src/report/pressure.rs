//! The report's section on estimated pressure: the muscle at low pressure with each plan, and a pullback plot of each main
//! vessel.

use coraxis_analysis::anatomy::VesselKind;
use coraxis_analysis::axis::{BranchId, NodeId};
use coraxis_analysis::case::Pressure;
use coraxis_analysis::figures::VesselCourse;
use coraxis_analysis::pressure::{LOW_RATIO, PressureEstimate, PressureRatio};
use coraxis_analysis::study::PlanId;
use glam::Vec2;

use super::content::ReportContent;
use super::pictures::{self, BullsEyeFigure};
use super::sheet::{LEFT, RIGHT, RULE_COLOUR, Sheet, Style, WARNING_COLOUR};
use crate::presentation::legend::{LegendEntry, Pattern};
use crate::presentation::palette::{self, Rgb, WHITE};
use crate::presentation::{BullsEyeMap, MapColouring, MapStyle, legend, plans, pressure, round_ticks};

const BULLS_EYE_RADIUS: f32 = 58.0;
const PLOT_SIZE: Vec2 = Vec2::new(232.0, 74.0);
/// The space around a plot, for its title and axis labels.
const PLOT_MARGIN: Vec2 = Vec2::new(21.0, 14.0);
const MAX_PLOTS: usize = 6;
const UNTREATED: Rgb = Style::BODY.colour;
const PLAN_COLOURS: [Rgb; 2] = [[0, 114, 178], [0, 158, 115]];
const TICK: Style = Style { size: 6.5, ..Style::FAINT };

pub fn write(sheet: &mut Sheet, content: &ReportContent, map: Option<&BullsEyeMap>) {
    let Some(found) = content.case.pressure() else { return };
    sheet.heading("Estimated pressure ratio under hyperaemia", 240.0);
    // With a plan, the first page has these figures.
    if plans::made(content.case).next().is_none() {
        for sentence in pressure::low_pressure_sentences(&found) {
            sheet.paragraph(LEFT, RIGHT, &sentence, Style::BODY);
        }
    }
    sheet.paragraph(
        LEFT,
        RIGHT,
        &format!("{} {}", pressure::CAVEAT, pressure::READS_HIGH),
        Style { colour: WARNING_COLOUR, ..Style::SMALL },
    );
    let assumptions = pressure::assumptions(content.case.study.conditions);
    sheet.paragraph(LEFT, RIGHT, &format!("{assumptions} A lesion's ratio is read 15 mm behind it."), Style::FAINT);
    let planned: Vec<(PlanId, Pressure)> = plans::made(content.case)
        .filter_map(|(id, _)| Some((id, content.case.pressure_with(id)?)))
        .collect();
    if let Some(map) = map.filter(|_| content.case.analysis.linkage().is_some()) {
        bulls_eyes(sheet, content, &found, &planned, map);
    }
    pullbacks(sheet, &found, &planned);
}

fn bulls_eyes(
    sheet: &mut Sheet,
    content: &ReportContent,
    found: &Pressure,
    planned: &[(PlanId, Pressure)],
    map: &BullsEyeMap,
) {
    let height = 2.0 * BULLS_EYE_RADIUS + 40.0;
    sheet.ensure_space(height + 30.0);
    sheet.y += 4.0;
    sheet.paragraph(
        LEFT,
        RIGHT,
        "The colour is the ratio. Each number is the percent of that segment at 0.80 or less.",
        Style::SMALL,
    );
    let treated = planned.iter().map(|(id, found)| (&found.after, id.title()));
    let states: Vec<_> = [(&found.before, "Untreated")].into_iter().chain(treated).collect();
    for (column, &(estimate, caption)) in states.iter().enumerate() {
        let centre = Vec2::new(
            LEFT + (RIGHT - LEFT) * (column as f32 + 0.5) / states.len() as f32,
            sheet.y + BULLS_EYE_RADIUS + 14.0,
        );
        let style = MapStyle {
            at_risk: Default::default(),
            pressure: Some(estimate.clone()),
            ..content.map_style(MapColouring::Pressure)
        };
        pictures::bulls_eye(
            sheet,
            &content.case.analysis,
            BullsEyeFigure { map, style, centre, radius: BULLS_EYE_RADIUS },
        );
        sheet.text(centre + Vec2::Y * (BULLS_EYE_RADIUS + 19.0), 0.5, caption, Style::FAINT);
    }
    sheet.y += height;
    pictures::draw_legend(sheet, &legend::pressure());
}

/// Draws pullback plots on one scale: first of the vessels with a main finding or a treatment, and then of the main ones.
fn pullbacks(sheet: &mut Sheet, found: &Pressure, planned: &[(PlanId, Pressure)]) {
    let (analysis, tree) = (&found.case.analysis, found.case.analysis.tree());
    let treated = found.case.plans.iter().flat_map(|plan| {
        plan.stents
            .iter()
            .map(|stent| stent.stretch.distal())
            .chain(plan.bypasses.iter().map(|bypass| bypass.landing))
    });
    let diseased = analysis
        .main_findings()
        .into_iter()
        .filter_map(|finding| Some(finding.lesion()?.node))
        .chain(treated);
    // The left main is part of the plots of its branches.
    let is_left_main = |branch: BranchId| analysis.vessels.kind(branch) == Some(VesselKind::LeftMain);
    let trunks = tree
        .branches
        .keys()
        .filter(|&branch| analysis.vessels.is_trunk(branch) && !is_left_main(branch));
    let mut branches = Vec::new();
    for branch in diseased.map(|node| tree.nodes[node].branch).chain(trunks) {
        branches.extend((!branches.contains(&branch)).then_some(branch));
    }
    branches.truncate(MAX_PLOTS);
    let vessels: Vec<(BranchId, VesselCourse)> = branches
        .into_iter()
        .map(|branch| (branch, VesselCourse::new(tree, branch)))
        .collect();
    let estimates = || planned.iter().map(|(_, found)| &found.after).chain([&found.before]);
    let nodes = vessels.iter().flat_map(|(_, vessel)| &vessel.nodes);
    let lowest = nodes
        .flat_map(|&node| estimates().flat_map(move |estimate| estimate.ratios[node]))
        .map(|ratio| ratio.range[0])
        .fold(0.75, f64::min);
    let scale = PullbackScale {
        bottom: (10.0 * lowest).floor() / 10.0,
        span_mm: vessels
            .iter()
            .map(|(_, vessel)| vessel.course.span_mm())
            .fold(0.0..1.0, |all, own| all.start.min(own.start)..all.end.max(own.end)),
    };
    let cell = PLOT_SIZE + PLOT_MARGIN * Vec2::new(1.0, 2.0);
    for row in vessels.chunks(2) {
        sheet.ensure_space(cell.y + 24.0);
        for (column, vessel) in row.iter().enumerate() {
            pullback(
                sheet,
                found,
                planned,
                vessel,
                &scale,
                Vec2::new(LEFT + cell.x * column as f32, sheet.y) + PLOT_MARGIN,
            );
        }
        sheet.y += cell.y;
    }
    let untreated = LegendEntry::new("Untreated, with its range in grey", UNTREATED, Pattern::Plain);
    let entries: Vec<LegendEntry> = [untreated]
        .into_iter()
        .chain(
            planned
                .iter()
                .map(|(id, _)| LegendEntry::new(id.title(), PLAN_COLOURS[*id as usize], Pattern::Plain)),
        )
        .collect();
    pictures::draw_legend(sheet, &entries);
    let marks = if planned.is_empty() {
        ""
    } else {
        " A bar on top is a stent, and a disc the landing of a graft."
    };
    sheet.paragraph(
        LEFT,
        RIGHT,
        &format!("Pullbacks, by mm from the vessel's origin. A curve ends where its values do.{marks}"),
        Style::FAINT,
    );
}

struct PullbackScale {
    /// The lowest ratio.
    bottom: f64,
    span_mm: std::ops::Range<f64>,
}

fn pullback(
    sheet: &mut Sheet,
    found: &Pressure,
    planned: &[(PlanId, Pressure)],
    (branch, vessel): &(BranchId, VesselCourse),
    &PullbackScale { bottom, ref span_mm }: &PullbackScale,
    corner: Vec2,
) {
    let analysis = &found.case.analysis;
    let place = |along_mm: f64, ratio: f64| {
        let shares = [
            (along_mm - span_mm.start) / (span_mm.end - span_mm.start).max(1.0),
            (1.0 - ratio) / (1.0 - bottom),
        ];
        corner + PLOT_SIZE * Vec2::from(shares.map(|share| share as f32))
    };
    for (id, Pressure { plan, .. }) in planned {
        let (colour, lift) = (PLAN_COLOURS[*id as usize], Vec2::Y * (2.5 + 3.5 * f32::from(*id as u8)));
        for stent in &plan.stents {
            let covered_mm = stent
                .stretch
                .nodes(analysis.tree())
                .into_iter()
                .filter_map(|node| vessel.along_mm(node));
            sheet.line(covered_mm.map(|along_mm| place(along_mm, 1.0) - lift), colour, 2.5);
        }
        for along_mm in plan
            .bypasses
            .iter()
            .filter_map(|bypass| vessel.along_mm(bypass.landing))
        {
            sheet.disc(place(along_mm, 1.0) - lift, 2.2, colour);
        }
    }
    for tick in (0..=10)
        .step_by(if bottom < 0.4 { 2 } else { 1 })
        .map(|tenths| f64::from(tenths) / 10.0)
        .filter(|&tick| tick >= bottom)
    {
        let (colour, width) = if tick == LOW_RATIO { (WARNING_COLOUR, 0.6) } else { (RULE_COLOUR, 0.3) };
        sheet.line([place(span_mm.start, tick), place(span_mm.end, tick)], colour, width);
        sheet.text(place(span_mm.start, tick) + Vec2::new(-3.0, 2.2), 1.0, &format!("{tick:.2}"), TICK);
    }
    for tick_mm in [0.0].into_iter().chain(round_ticks(span_mm.end, 7)) {
        sheet.text(place(tick_mm, bottom) + Vec2::Y * 8.0, 0.5, &format!("{}", tick_mm as f32), TICK);
    }
    let title = sheet.truncated(&analysis.branch_title(*branch), Style::SMALL, PLOT_SIZE.x);
    sheet.text(corner + Vec2::new(PLOT_SIZE.x, -4.0), 1.0, &title, Style { is_bold: true, ..Style::SMALL });

    let mut curve = |estimate: &PressureEstimate, part: fn(PressureRatio) -> f64, colour: Rgb, width: f32| {
        let point = |&node: &NodeId| Some(place(vessel.along_mm(node)?, part(estimate.ratios[node].ok()?).max(bottom)));
        let points: Vec<Option<Vec2>> = vessel.nodes.iter().map(point).collect();
        for run in points.split(Option::is_none).filter(|run| run.len() > 1) {
            sheet.line(run.iter().flatten().copied(), colour, width);
        }
    };
    for end in [
        |ratio: PressureRatio| ratio.range[0],
        |ratio: PressureRatio| ratio.range[1],
    ] {
        curve(&found.before, end, palette::mix(UNTREATED, WHITE, 0.6), 0.5);
    }
    curve(&found.before, |ratio| ratio.value, UNTREATED, 1.2);
    for (id, treated) in planned {
        curve(&treated.after, |ratio| ratio.value, PLAN_COLOURS[*id as usize], 0.9);
    }
}
