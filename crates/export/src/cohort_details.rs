//! The batch's tables for statistics, with a row for each lesion, vessel or segment and one value in each cell.

use coraxis_analysis::anatomy::{Segment, Stenosis, VesselGroup};
use coraxis_analysis::axis::BranchId;
use coraxis_analysis::case::Case;
use coraxis_analysis::territory::DENSITY_G_PER_ML;
use coraxis_analysis::topology::Review;
use serde::Serialize;

use crate::presentation::{TableCell, delimited_line};
use crate::provenance::BYTE_ORDER_MARK;

pub const FILES: [&str; 3] = ["cohort-lesions.csv", "cohort-vessels.csv", "cohort-segments.csv"];

/// Every table starts with these.
const SETTINGS: [&str; 8] = [
    "case",
    "release",
    "method",
    "model",
    "flow_exponent",
    "supply_rule",
    "aortic_mmhg",
    "flow_ml_min_g",
];
const LESIONS: [&str; 29] = [
    "status",
    "reviewed",
    "doubt",
    "priority",
    "finding",
    "kind",
    "vessel",
    "main_vessel",
    "scct_segment",
    "from_origin_mm",
    "diameter_percent",
    "diameter_percent_min",
    "diameter_percent_max",
    "too_tight_to_measure",
    "area_percent",
    "minimum_diameter_mm",
    "reference_diameter_mm",
    "length_mm",
    "behind_g",
    "behind_percent",
    "behind_by_length_percent",
    "bypassed",
    "pressure_ratio",
    "pressure_ratio_min",
    "pressure_ratio_max",
    "medina_proximal",
    "medina_distal",
    "medina_side",
    "bifurcation_degrees",
];
const VESSELS: [&str; 16] = [
    "vessel",
    "parent",
    "main_vessel",
    "twig",
    "doubtful_name",
    "length_mm",
    "mean_diameter_mm",
    "lumen_volume_mm3",
    "own_g",
    "own_percent",
    "downstream_g",
    "downstream_percent",
    "downstream_by_length_percent",
    "stenoses",
    "worst_stenosis_percent",
    "possible_occlusion_finding",
];
const SEGMENTS: [&str; 12] = [
    "segment",
    "name",
    "mass_g",
    "thickness_min_mm",
    "thickness_median_mm",
    "thickness_max_mm",
    "lad_percent",
    "lcx_percent",
    "rca_percent",
    "main_supply",
    "textbook_supply",
    "low_pressure_percent",
];

/// The first line of each of [`FILES`].
pub fn headers() -> [String; 3] {
    [&LESIONS[..], &VESSELS, &SEGMENTS].map(|own| {
        BYTE_ORDER_MARK.to_owned() + &delimited_line(SETTINGS.iter().chain(own).map(|&header| header.into()), b',')
    })
}

/// One case's lines of each of [`FILES`].
pub fn rows(name: &str, case: &Case) -> [String; 3] {
    [
        lines(name, case, lesions(case)),
        lines(name, case, vessels(case)),
        lines(name, case, segments(case)),
    ]
}

fn lines<const N: usize>(name: &str, case: &Case, rows: Vec<[TableCell; N]>) -> String {
    let (settings, conditions) = (case.analysis.settings, case.pressure().map(|_| case.study.conditions));
    let first: [TableCell; SETTINGS.len()] = [
        TableCell::text(name),
        TableCell::text(env!("CARGO_PKG_VERSION")),
        word(settings.method),
        word(settings.model),
        TableCell::number(settings.flow_exponent, 1),
        word(case.analysis.supplies.rule),
        TableCell::number(conditions.map(|conditions| conditions.aortic_mmhg), 0),
        TableCell::number(conditions.map(|conditions| conditions.flow_ml_min_g), 1),
    ];
    rows.iter()
        .map(|row| delimited_line(first.iter().chain(row).map(TableCell::for_spreadsheet), b','))
        .collect()
}

/// The word that the JSON result has for a value.
fn word(value: impl Serialize) -> TableCell {
    serde_json::json!(value)
        .as_str()
        .map_or(TableCell::Empty, TableCell::text)
}

fn flag(value: impl Into<Option<bool>>) -> TableCell {
    TableCell::number(value.into().map(f64::from), 0)
}

fn count(value: impl Into<Option<usize>>) -> TableCell {
    TableCell::number(value.into().map(|value| value as f64), 0)
}

fn lesions(case: &Case) -> Vec<[TableCell; LESIONS.len()]> {
    let (analysis, pressure) = (&*case.analysis, case.pressure());
    let (findings, ranked) = (analysis.ranked_findings(), analysis.lesions_by_priority());
    let row = |lesion: &Stenosis| {
        let (own, behind) = (&analysis.tree().nodes[lesion.node], analysis.muscle_behind(lesion.node));
        let finding = findings.iter().find(|finding| finding.lesions.contains(&lesion));
        let fork = finding.and_then(|finding| finding.bifurcation);
        let ratio = pressure
            .as_ref()
            .and_then(|pressure| pressure.behind(lesion)[0].ratio.ok());
        let status = match lesion.review {
            Some(Review::Dismissed) => "dismissed",
            _ if finding.is_some() => "ranked",
            _ => "doubtful",
        };
        [
            TableCell::text(status),
            flag(lesion.review.is_some()),
            word(lesion.doubt),
            count(ranked.iter().position(|&other| other == lesion).map(|place| place + 1)),
            count(finding.map(|finding| finding.number)),
            word(lesion.kind),
            TableCell::text(&analysis.names[own.branch]),
            TableCell::text(analysis.vessels.groups[own.branch].name()),
            count(analysis.part(lesion.node).and_then(|part| part.number).map(usize::from)),
            TableCell::number(own.distance_mm, 0),
            TableCell::number(lesion.diameter_percent, 0),
            TableCell::number(lesion.diameter_percent_range[0], 0),
            TableCell::number(lesion.diameter_percent_range[1], 0),
            flag(lesion.is_too_tight),
            TableCell::number(lesion.area_percent, 0),
            TableCell::number(lesion.minimum_diameter_mm, 1),
            TableCell::number(lesion.reference_diameter_mm, 1),
            TableCell::number(lesion.length_mm, 0),
            TableCell::number(behind.map(|amount| amount.mass_g), 1),
            TableCell::number(behind.map(|amount| amount.percent), 1),
            TableCell::number(analysis.percent_by_length(&analysis.behind(&[lesion.node])), 1),
            flag(analysis.is_bypassed(lesion.node)),
            TableCell::number(ratio.map(|ratio| ratio.value), 2),
            TableCell::number(ratio.map(|ratio| ratio.range[0]), 2),
            TableCell::number(ratio.map(|ratio| ratio.range[1]), 2),
            flag(fork.map(|fork| fork.medina[0])),
            flag(fork.map(|fork| fork.medina[1])),
            flag(fork.map(|fork| fork.medina[2])),
            TableCell::number(fork.map(|fork| fork.degrees), 0),
        ]
    };
    let unranked = analysis.findings.all_stenoses().skip(ranked.len());
    ranked.iter().copied().chain(unranked).map(row).collect()
}

fn vessels(case: &Case) -> Vec<[TableCell; VESSELS.len()]> {
    let (analysis, tree, figures) = (&*case.analysis, case.analysis.tree(), case.analysis.branch_figures());
    let (were_sought, findings) = (analysis.stenosis_grade().is_some(), analysis.ranked_findings());
    let row = |branch: BranchId| {
        let own = &figures[branch];
        let lesions = || {
            analysis
                .findings
                .stenoses
                .iter()
                .filter(move |lesion| tree.nodes[lesion.node].branch == branch)
        };
        [
            TableCell::text(&analysis.names[branch]),
            tree.branches[branch]
                .parent
                .map_or(TableCell::Empty, |parent| TableCell::text(&analysis.names[parent])),
            TableCell::text(analysis.vessels.groups[branch].name()),
            flag(analysis.vessels.is_twig(branch)),
            flag(analysis.vessels.is_doubtful(branch)),
            TableCell::number(own.length_mm, 0),
            TableCell::number(own.mean_diameter_mm, 1),
            TableCell::number(own.lumen_volume_mm3, 0),
            TableCell::number(own.own.map(|amount| amount.mass_g), 1),
            TableCell::number(own.own.map(|amount| amount.percent), 1),
            TableCell::number(own.downstream.map(|amount| amount.mass_g), 1),
            TableCell::number(own.downstream.map(|amount| amount.percent), 1),
            TableCell::number(own.downstream_by_length_percent, 1),
            count(were_sought.then(|| lesions().count())),
            TableCell::number(lesions().map(|lesion| lesion.diameter_percent).reduce(f64::max), 0),
            count(
                findings
                    .iter()
                    .find(|finding| finding.lesion().is_none() && tree.nodes[finding.node].branch == branch)
                    .map(|finding| finding.number),
            ),
        ]
    };
    tree.branches.keys().map(row).collect()
}

fn segments(case: &Case) -> Vec<[TableCell; SEGMENTS.len()]> {
    let (analysis, thicknesses) = (&*case.analysis, case.analysis.segment_thicknesses());
    let low = case
        .pressure()
        .map(|pressure| analysis.low_pressure_percents(&pressure.before));
    let row = |(segment, volume_ml): (Segment, f64)| {
        let (thickness, share) =
            (thicknesses[segment], |group| TableCell::number(analysis.segment_supply_percent(segment, group), 0));
        [
            count(usize::from(segment.number())),
            TableCell::text(segment.name()),
            TableCell::number(volume_ml * DENSITY_G_PER_ML, 1),
            TableCell::number(thickness.map(|spread| spread.minimum), 0),
            TableCell::number(thickness.map(|spread| spread.median), 0),
            TableCell::number(thickness.map(|spread| spread.maximum), 0),
            share(VesselGroup::Lad),
            share(VesselGroup::Lcx),
            share(VesselGroup::Rca),
            analysis
                .main_supplier(segment)
                .map_or(TableCell::Empty, |group| TableCell::text(group.name())),
            TableCell::text(segment.textbook_supply().name()),
            TableCell::number(low.and_then(|low| low[segment]), 0),
        ]
    };
    analysis.segment_volumes_ml().map(row).collect()
}
