//! The exported tables. Scripts read them, so released columns keep their headers and places, and new ones come last.

use crate::axis::{BranchId, NodeId};
use crate::presentation::{Cell, Table, tables};
use crate::study::Analysis;

/// How a header starts on the screen, and in the file.
const RELEASED_HEADERS: [(&str, &str); 4] = [
    ("Vessel surface", "Lumen"),
    ("Vessel volume", "Lumen"),
    ("Feeds directly", "Own"),
    ("With branches", "Downstream"),
];
const LATER_COLUMNS: [&str; 2] = ["SCCT", "From origin (mm)"];

pub fn branches(analysis: &Analysis) -> Table<BranchId> {
    let mut table = later_columns_last(tables::branches(analysis));
    for header in &mut table.headers {
        for (shown, released) in RELEASED_HEADERS {
            *header = header.replace(shown, released);
        }
    }
    table
}

pub fn stenoses(analysis: &Analysis) -> Table<NodeId> {
    let mut table = later_columns_last(tables::stenoses(analysis));
    for (row, &node) in table.rows.iter_mut().zip(&table.keys) {
        row[0] = Cell::text(analysis.describe_for_scripts(node));
    }
    table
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
