//! The exported tables. Scripts read them, so released columns keep their headers and places, and new ones come last.

use coraxis_analysis::anatomy::Segment;
use coraxis_analysis::axis::{BranchId, NodeId};
use coraxis_analysis::case::{Case, Pressure};
use coraxis_analysis::pipeline::Analysis;

use crate::presentation::{Table, TableCell, pressure, tables};

/// How a header starts on the screen, paired with the released wording that the CSV file keeps.
const RELEASED_HEADERS: [(&str, &str); 4] = [
    ("Vessel surface", "Lumen"),
    ("Vessel volume", "Lumen"),
    ("Feeds directly", "Own"),
    ("With branches", "Downstream"),
];
/// Columns that were added after the files' layout was released, and so go last.
const LATER_COLUMNS: [&str; 3] = ["SCCT", "From origin (mm)", tables::BY_LENGTH];

pub fn branches(analysis: &Analysis) -> Table<BranchId> {
    let mut table = later_columns_last(tables::branches(analysis));
    for header in &mut table.headers {
        for (shown, released) in RELEASED_HEADERS {
            *header = header.replace(shown, released);
        }
    }
    table
}

pub fn segments(case: &Case) -> Table<Segment> {
    let table = tables::segments(&case.analysis, &case.at_risk());
    case.pressure()
        .iter()
        .fold(table, pressure::with_low_pressure_percents)
        .with_header(&pressure::treated_header(case), "The same, stented (%)")
}

pub fn stenoses(case: &Case) -> Table<NodeId> {
    let analysis = &case.analysis;
    let mut table = later_columns_last(tables::stenoses(analysis)).with_header("Grade", "Band");
    // A spreadsheet gets the range as two numbers, in columns of its own.
    if let Some(column) = table.headers.iter().position(|header| header == tables::PERCENT_RANGE) {
        table.headers.remove(column);
        table.rows.iter_mut().for_each(|row| _ = row.remove(column));
    }
    for (row, &node) in table.rows.iter_mut().zip(&table.keys) {
        row[0] = TableCell::text(analysis.describe_for_scripts(node));
        row.iter_mut()
            .filter(|cell| **cell == TableCell::text(tables::FLAT_NOTE))
            .for_each(|cell| *cell = TableCell::text("slit: by width"));
    }
    case.pressure().inspect(|pressure| add_ratios(&mut table, pressure));
    for (end, header) in ["Diameter min (%)", "Diameter max (%)"].into_iter().enumerate() {
        let percent = |node: NodeId| {
            analysis
                .lesion_at(node)
                .map(|lesion| lesion.diameter_percent_range[end])
        };
        table.insert_column(table.headers.len(), header, |node| TableCell::number(percent(node), 0));
    }
    let ranked = analysis.lesions_by_priority();
    table.insert_column(table.headers.len(), "Priority", |node| {
        TableCell::number(
            ranked
                .iter()
                .position(|lesion| lesion.node == node)
                .map(|place| (place + 1) as f64),
            0,
        )
    });
    table
}

fn add_ratios(table: &mut Table<NodeId>, pressure: &Pressure) {
    let names = ["Estimated pressure ratio", "Stented ratio"];
    for (state, name) in names.into_iter().enumerate().take(pressure.estimates().count()) {
        for (suffix, end) in [("", None), (" min", Some(0)), (" max", Some(1))] {
            table.insert_column(table.headers.len(), &format!("{name}{suffix}"), |node| {
                let ratio = pressure
                    .behind_lesion_at(node)
                    .and_then(|readings| readings[state].ratio.ok());
                TableCell::number(ratio.map(|ratio| end.map_or(ratio.value, |end| ratio.range[end])), 2)
            });
        }
    }
}

fn later_columns_last<K>(mut table: Table<K>) -> Table<K> {
    for later in LATER_COLUMNS {
        if let Some(column) = table.headers.iter().position(|header| header == later) {
            table.headers[column..].rotate_left(1);
            table.rows.iter_mut().for_each(|row| row[column..].rotate_left(1));
        }
    }
    table
}
