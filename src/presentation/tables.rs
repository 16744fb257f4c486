//! The tables of an analysis.

use super::table::{Cell, Table};
use crate::anatomy::Segment;
use crate::axis::{BranchId, NodeId};
use crate::study::{Analysis, OutlineRow};
use crate::territory::Region;

/// The columns of [`branches`] that fit a page or a terminal.
pub const MAIN_BRANCH_COLUMNS: [&str; 8] = [
    "Branch",
    "Parent",
    "Length (mm)",
    "Diameter (mm)",
    "Own (g)",
    "Own (%)",
    "Downstream (g)",
    "Downstream (%)",
];

pub fn branches(analysis: &Analysis) -> Table<BranchId> {
    let figures = analysis.branch_figures();
    let row = |OutlineRow { branch, .. }: OutlineRow| {
        let figures = &figures[branch];
        let (own, downstream, thickness) = (figures.own, figures.downstream, figures.thickness_mm);
        let cells = [
            Cell::text(analysis.branch_title(branch)),
            analysis.tree().branches[branch]
                .parent
                .map_or(Cell::Empty, |parent| Cell::text(analysis.branch_title(parent))),
            Cell::number(figures.length_mm, 1),
            Cell::number(figures.mean_diameter_mm, 2),
            Cell::number(figures.lumen_surface_mm2, 0),
            Cell::number(figures.lumen_volume_mm3, 0),
            Cell::number(own.map(|own| own.volume_ml), 1),
            Cell::number(own.map(|own| own.surface_mm2), 0),
            Cell::number(own.map(|own| own.mass_g), 1),
            Cell::number(own.map(|own| own.percent), 1),
            Cell::number(downstream.map(|all| all.volume_ml), 1),
            Cell::number(downstream.map(|all| all.surface_mm2), 0),
            Cell::number(downstream.map(|all| all.mass_g), 1),
            Cell::number(downstream.map(|all| all.percent), 1),
            Cell::number(thickness.map(|spread| spread.minimum), 1),
            Cell::number(thickness.map(|spread| spread.median), 1),
            Cell::number(thickness.map(|spread| spread.maximum), 1),
        ];
        (branch, cells)
    };
    let headers = [
        "Branch",
        "Parent",
        "Length (mm)",
        "Diameter (mm)",
        "Lumen (mm²)",
        "Lumen (mm³)",
        "Own (mL)",
        "Own (mm²)",
        "Own (g)",
        "Own (%)",
        "Downstream (mL)",
        "Downstream (mm²)",
        "Downstream (g)",
        "Downstream (%)",
        "Wall min (mm)",
        "Wall median (mm)",
        "Wall max (mm)",
    ];
    Table::new(headers, analysis.outline().into_iter().map(row))
}

pub fn segments(analysis: &Analysis, at_risk: &Region) -> Table<Segment> {
    let thicknesses = analysis.segment_thicknesses();
    let row = |(segment, volume_ml): (Segment, f64)| {
        let (thickness, supplier) = (thicknesses[segment], analysis.main_supplier(segment));
        let cells = [
            Cell::number(f64::from(segment.number()), 0),
            Cell::text(segment.name()),
            Cell::number(volume_ml, 1),
            Cell::number(thickness.map(|spread| spread.minimum), 1),
            Cell::number(thickness.map(|spread| spread.median), 1),
            Cell::number(thickness.map(|spread| spread.maximum), 1),
            Cell::number(
                analysis
                    .segment_percent(segment, at_risk)
                    .filter(|_| !at_risk.is_empty()),
                0,
            ),
            supplier.map_or(Cell::Empty, |group| Cell::text(group.name())),
            Cell::text(segment.textbook_supply().name()),
            supplier.map_or(Cell::Empty, |group| {
                Cell::text(if group == segment.textbook_supply() { "" } else { "differs" })
            }),
        ];
        (segment, cells)
    };
    let headers = [
        "No.",
        "Segment",
        "Volume (mL)",
        "Wall min (mm)",
        "Wall median (mm)",
        "Wall max (mm)",
        "At risk (%)",
        "Main supply",
        "Textbook",
        "Note",
    ];
    let mut table = Table::new(headers, analysis.segment_volumes_ml().map(row));
    for (offset, group) in analysis.present_groups().into_iter().enumerate() {
        table.headers.insert(7 + offset, format!("{} (%)", group.name()));
        for (&segment, row) in table.keys.iter().zip(&mut table.rows) {
            row.insert(7 + offset, Cell::number(analysis.segment_supply_percent(segment, group), 0));
        }
    }
    table
}

pub fn stenoses(analysis: &Analysis) -> Table<NodeId> {
    let rows = analysis.findings.stenoses.iter().map(|stenosis| {
        let behind = analysis.muscle_behind(stenosis.node);
        let cells = [
            Cell::text(analysis.describe(stenosis.node)),
            Cell::text(stenosis.band()),
            Cell::number(stenosis.diameter_percent, 0),
            Cell::number(stenosis.area_percent, 0),
            Cell::number(stenosis.minimum_diameter_mm, 2),
            Cell::number(stenosis.reference_diameter_mm, 2),
            Cell::number(stenosis.length_mm, 1),
            Cell::number(behind.map(|amount| amount.mass_g), 1),
            Cell::number(behind.map(|amount| amount.percent), 1),
        ];
        (stenosis.node, cells)
    });
    Table::new(
        [
            "Stenosis",
            "Band",
            "Diameter (%)",
            "Area (%)",
            "Minimum (mm)",
            "Reference (mm)",
            "Length (mm)",
            "Behind (g)",
            "Behind (%)",
        ],
        rows,
    )
}

pub fn obstructions(analysis: &Analysis, title: &str, nodes: &[NodeId]) -> Table<NodeId> {
    let rows = nodes.iter().map(|&node| {
        let behind = analysis.muscle_behind(node);
        let cells = [
            Cell::text(analysis.describe(node)),
            Cell::number(2.0 * analysis.tree().nodes[node].radius_mm, 1),
            Cell::number(behind.map(|amount| amount.mass_g), 1),
            Cell::number(behind.map(|amount| amount.volume_ml), 1),
            Cell::number(behind.map(|amount| amount.percent), 1),
        ];
        (node, cells)
    });
    Table::new([title, "Diameter (mm)", "Behind (g)", "Behind (mL)", "Behind (%)"], rows)
}
