//! The batch's `cohort.csv`, which has one row for each case.

use coraxis_analysis::anatomy::{Stenosis, VesselGroup};
use coraxis_analysis::case::{Case, Pressure};
use coraxis_analysis::territory::DENSITY_G_PER_ML;

use crate::presentation::{TableCell, delimited_line};
use crate::provenance::BYTE_ORDER_MARK;

const HEADERS: [&str; 44] = [
    "case",
    "status",
    "error",
    "mass_g",
    "volume_ml",
    "dominance",
    "lad_percent",
    "lcx_percent",
    "rca_percent",
    "lm_percent",
    "ri_percent",
    "other_percent",
    "thickness_min_mm",
    "thickness_median_mm",
    "thickness_max_mm",
    "far_from_vessels_percent",
    "stenoses",
    "worst_stenosis",
    "worst_stenosis_percent",
    "worst_stenosis_behind_percent",
    "serious_notices",
    "notices",
    "low_pressure_g",
    "low_pressure_percent",
    "low_pressure_percent_min",
    "low_pressure_percent_max",
    "unknown_pressure_percent",
    "stented_low_pressure_percent",
    "lowest_ratio",
    "lowest_ratio_min",
    "lowest_ratio_max",
    "lowest_ratio_stenosis",
    "worst_stenosis_percent_min",
    "worst_stenosis_percent_max",
    "doubtful_stenoses",
    "worst_doubtful_stenosis",
    "worst_doubtful_stenosis_percent",
    "lad_by_length_percent",
    "lcx_by_length_percent",
    "rca_by_length_percent",
    "stenosis_category",
    "diseased_vessels",
    "first_finding",
    "release",
];

pub fn header() -> String {
    BYTE_ORDER_MARK.to_owned() + &delimited_line(HEADERS.into_iter().map(String::from), b',')
}

fn line(cells: Vec<TableCell>) -> String {
    delimited_line(
        cells
            .into_iter()
            .chain(std::iter::repeat(TableCell::Empty))
            .take(HEADERS.len())
            .map(|cell| cell.for_spreadsheet()),
        b',',
    )
}

pub fn failed_row(case: &str, error: &str) -> String {
    line(vec![TableCell::text(case), TableCell::text("failed"), TableCell::text(error)])
}

/// The row of an analysed case. Its "worst" stenosis is the one with the greatest loss of diameter.
pub fn row(name: &str, case: &Case) -> String {
    let analysis = &case.analysis;
    let were_stenoses_sought = analysis.lumen().is_some() && analysis.rules.stenosis_skip_reason.is_none();
    let volume_ml = analysis.wall().map(|wall| wall.volume_ml);
    let thickness = analysis.whole_thickness();
    let (worst, worst_doubtful) =
        (tightest(&analysis.findings.stenoses), tightest(&analysis.findings.doubtful_stenoses));
    let place = |stenosis: Option<&Stenosis>| {
        stenosis.map_or(TableCell::Empty, |stenosis| TableCell::text(analysis.describe_for_scripts(stenosis.node)))
    };
    let codes = |is_serious: bool| {
        let chosen = case.notices.iter().filter(|notice| notice.is_serious == is_serious);
        let codes: std::collections::BTreeSet<&str> = chosen.map(|notice| notice.kind.code()).collect();
        TableCell::text(codes.into_iter().collect::<Vec<_>>().join(" "))
    };
    let mut cells = vec![
        TableCell::text(name),
        TableCell::text("done"),
        TableCell::Empty,
        TableCell::number(volume_ml.map(|volume_ml| volume_ml * DENSITY_G_PER_ML), 1),
        TableCell::number(volume_ml, 1),
        analysis
            .vessels
            .dominance
            .map_or(TableCell::Empty, |dominance| TableCell::text(dominance.name())),
    ];
    cells.extend(VesselGroup::ALL.map(|group| TableCell::number(analysis.group_percent(group), 1)));
    cells.extend([
        TableCell::number(thickness.map(|spread| spread.minimum), 0),
        TableCell::number(thickness.map(|spread| spread.median), 0),
        TableCell::number(thickness.map(|spread| spread.maximum), 0),
        TableCell::number(analysis.findings.far_percent, 0),
        TableCell::number(were_stenoses_sought.then(|| analysis.findings.stenoses.len() as f64), 0),
        place(worst),
        TableCell::number(worst.map(|stenosis| stenosis.diameter_percent), 0),
        TableCell::number(
            worst
                .and_then(|stenosis| analysis.muscle_behind(stenosis.node))
                .map(|amount| amount.percent),
            1,
        ),
        codes(true),
        codes(false),
    ]);
    cells.extend(
        case.pressure()
            .as_ref()
            .map_or_else(|| std::array::from_fn(|_| TableCell::Empty), pressure_cells),
    );
    cells.extend([0, 1].map(|end| TableCell::number(worst.map(|stenosis| stenosis.diameter_percent_range[end]), 0)));
    cells.extend([
        TableCell::number(were_stenoses_sought.then(|| analysis.findings.doubtful_stenoses.len() as f64), 0),
        place(worst_doubtful),
        TableCell::number(worst_doubtful.map(|stenosis| stenosis.diameter_percent), 0),
    ]);
    cells.extend(
        [VesselGroup::Lad, VesselGroup::Lcx, VesselGroup::Rca]
            .map(|group| TableCell::number(analysis.group_percent_by_length(group), 1)),
    );
    let grade = analysis.stenosis_grade();
    cells.extend([
        grade
            .as_ref()
            .map_or(TableCell::Empty, |grade| TableCell::text(grade.category)),
        TableCell::number(grade.map(|grade| grade.diseased.len() as f64), 0),
        analysis
            .ranked_findings()
            .first()
            .map_or(TableCell::Empty, |first| TableCell::text(analysis.describe_for_scripts(first.node))),
        TableCell::text(env!("CARGO_PKG_VERSION")),
    ]);
    line(cells)
}

fn tightest(stenoses: &[Stenosis]) -> Option<&Stenosis> {
    stenoses
        .iter()
        .max_by(|a, b| a.diameter_percent.total_cmp(&b.diameter_percent))
}

/// The pressure columns, which ignore stents unless their header says otherwise. The lowest ratio is the lowest of
/// those read distal to the stenoses.
fn pressure_cells(pressure: &Pressure) -> [TableCell; 10] {
    let analysis = &pressure.case.analysis;
    let low_pressure_mass = analysis.low_pressure_mass(&pressure.before);
    let (low, range) = low_pressure_mass
        .as_ref()
        .and_then(|mass| mass.low.zip(mass.low_range))
        .unzip();
    let stented = analysis
        .low_pressure_mass(&pressure.after)
        .filter(|_| pressure.is_treated());
    let (node, lowest) = pressure.worst_lesion().unzip();
    [
        TableCell::number(low.map(|amount| amount.mass_g), 1),
        TableCell::number(low.map(|amount| amount.percent), 1),
        TableCell::number(range.map(|[least, _]| least.percent), 1),
        TableCell::number(range.map(|[_, most]| most.percent), 1),
        TableCell::number(low_pressure_mass.map(|mass| mass.unknown.percent), 1),
        TableCell::number(stented.and_then(|mass| mass.low).map(|amount| amount.percent), 1),
        TableCell::number(lowest.map(|ratio| ratio.value), 2),
        TableCell::number(lowest.map(|ratio| ratio.range[0]), 2),
        TableCell::number(lowest.map(|ratio| ratio.range[1]), 2),
        node.map_or(TableCell::Empty, |node| TableCell::text(analysis.describe_for_scripts(node))),
    ]
}
