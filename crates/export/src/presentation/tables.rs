//! The tables of an analysis.

use coraxis_analysis::anatomy::{Segment, Stenosis, StenosisKind, VesselPart};
use coraxis_analysis::axis::{BranchId, Node, NodeId};
use coraxis_analysis::case::Case;
use coraxis_analysis::figures::{Finding, OutlineRow, capitalised};
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::territory::Region;
use coraxis_analysis::topology::Review;

use super::table::{Divider, Table, TableCell};

/// The columns of [`branches`] that fit a page or a terminal.
pub const MAIN_BRANCH_COLUMNS: [&str; 10] = [
    "Branch",
    "Parent",
    "SCCT",
    "Length (mm)",
    "Diameter (mm)",
    "Feeds directly (g)",
    "Feeds directly (%)",
    "With branches (g)",
    "With branches (%)",
    BY_LENGTH,
];
/// The header of a share that is estimated from the vessels' lengths. It is shown in place of the muscle if there is no
/// wall.
pub const BY_LENGTH: &str = "By length (%)";

/// The columns of [`branches`] that the window starts with: the paper's mass properties, and the muscle in grams.
pub const PAPER_BRANCH_COLUMNS: [&str; 10] = [
    "Branch",
    "Length (mm)",
    "Diameter (mm)",
    "Vessel surface (mm²)",
    "Vessel volume (mm³)",
    "With branches (mL)",
    "With branches (mm²)",
    "With branches (g)",
    "With branches (%)",
    BY_LENGTH,
];

pub fn branches(analysis: &Analysis) -> Table<BranchId> {
    let figures = analysis.branch_figures();
    let row = |OutlineRow { branch, .. }: OutlineRow| {
        let figures = &figures[branch];
        let (own, downstream, thickness) = (figures.own, figures.downstream, figures.thickness_mm);
        let cells = [
            TableCell::text(analysis.branch_title(branch)),
            analysis.tree().branches[branch]
                .parent
                .map_or(TableCell::Empty, |parent| TableCell::text(analysis.branch_title(parent))),
            scct_cell(&analysis.scct_numbers(branch)),
            TableCell::number(figures.length_mm, 1),
            TableCell::number(figures.mean_diameter_mm, 2),
            TableCell::number(figures.lumen_surface_mm2, 0),
            TableCell::number(figures.lumen_volume_mm3, 0),
            TableCell::number(own.map(|own| own.volume_ml), 1),
            TableCell::number(own.map(|own| own.surface_mm2), 0),
            TableCell::number(own.map(|own| own.mass_g), 1),
            TableCell::number(own.map(|own| own.percent), 1),
            TableCell::number(downstream.map(|all| all.volume_ml), 1),
            TableCell::number(downstream.map(|all| all.surface_mm2), 0),
            TableCell::number(downstream.map(|all| all.mass_g), 1),
            TableCell::number(downstream.map(|all| all.percent), 1),
            TableCell::number(thickness.map(|spread| spread.minimum), 1),
            TableCell::number(thickness.map(|spread| spread.median), 1),
            TableCell::number(thickness.map(|spread| spread.maximum), 1),
        ];
        (branch, cells)
    };
    let headers = [
        "Branch",
        "Parent",
        "SCCT",
        "Length (mm)",
        "Diameter (mm)",
        "Vessel surface (mm²)",
        "Vessel volume (mm³)",
        "Feeds directly (mL)",
        "Feeds directly (mm²)",
        "Feeds directly (g)",
        "Feeds directly (%)",
        "With branches (mL)",
        "With branches (mm²)",
        "With branches (g)",
        "With branches (%)",
        "Wall min (mm)",
        "Wall median (mm)",
        "Wall max (mm)",
    ];
    let mut table = Table::new(headers, analysis.branch_outline().into_iter().map(row));
    add_by_length(&mut table, analysis, |branch| analysis.downstream(&[analysis.tree().first(branch)]));
    table
}

/// Adds the column [`BY_LENGTH`], before any note, if there is no wall.
fn add_by_length<K: Copy>(table: &mut Table<K>, analysis: &Analysis, region: impl Fn(K) -> Region) {
    if analysis.linkage().is_none() {
        let place = table
            .headers
            .iter()
            .position(|header| header == "Note")
            .unwrap_or(table.headers.len());
        table.insert_column(place, BY_LENGTH, |key| TableCell::number(analysis.percent_by_length(&region(key)), 0));
    }
}

fn scct_cell(numbers: &[u8]) -> TableCell {
    let numbers: Vec<String> = numbers.iter().map(u8::to_string).collect();
    if numbers.is_empty() {
        TableCell::Empty
    } else {
        TableCell::text(numbers.join(", "))
    }
}

/// The cells that say where a node is: its vessel's part, its SCCT segment, and its distance.
fn location_cells(analysis: &Analysis, node: NodeId) -> [TableCell; 3] {
    [
        TableCell::text(capitalised(&analysis.part_name(node)) + &analysis.landmark(node)),
        analysis
            .part(node)
            .and_then(VesselPart::number_text)
            .map_or(TableCell::Empty, TableCell::text),
        TableCell::number(analysis.tree().nodes[node].distance_mm, 0),
    ]
}

pub fn segments(analysis: &Analysis, at_risk: &Region) -> Table<Segment> {
    let thicknesses = analysis.segment_thicknesses();
    let row = |(segment, volume_ml): (Segment, f64)| {
        let (thickness, supplier) = (thicknesses[segment], analysis.main_supplier(segment));
        let cells = [
            TableCell::number(f64::from(segment.number()), 0),
            TableCell::text(segment.name()),
            TableCell::number(volume_ml, 1),
            TableCell::number(thickness.map(|spread| spread.minimum), 1),
            TableCell::number(thickness.map(|spread| spread.median), 1),
            TableCell::number(thickness.map(|spread| spread.maximum), 1),
            TableCell::number(
                analysis
                    .segment_percent(segment, at_risk)
                    .filter(|_| !at_risk.is_empty()),
                0,
            ),
            supplier.map_or(TableCell::Empty, |group| TableCell::text(group.name())),
            TableCell::text(segment.textbook_supply().name()),
            supplier.map_or(TableCell::Empty, |group| {
                TableCell::text(if group == segment.textbook_supply() { "" } else { "differs" })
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
        table.insert_column(7 + offset, &format!("{} (%)", group.name()), |segment| {
            TableCell::number(analysis.segment_supply_percent(segment, group), 0)
        });
    }
    table
}

const ONLY_DOUBTFUL: &str = "Not ranked, as these may be flaws of the segmentation";
pub const PERCENT_RANGE: &str = "Range (%)";

pub const FLAT_NOTE: &str = "flat, measured across its narrow side";

/// Every stenosis in the order of the JSON result, with the doubtful and the dismissed ones last.
pub fn stenoses(analysis: &Analysis) -> Table<NodeId> {
    let rows = analysis.findings.all_stenoses().map(|stenosis| {
        let behind = analysis.muscle_behind(stenosis.node);
        let [part, scct, distance] = location_cells(analysis, stenosis.node);
        let cells = [
            part,
            scct,
            distance,
            TableCell::text(status(stenosis).unwrap_or(stenosis.grade())),
            TableCell::number(stenosis.diameter_percent, 0),
            match stenosis.kind {
                StenosisKind::Gap => TableCell::Empty,
                StenosisKind::Narrowing => TableCell::text(stenosis.range_text()),
            },
            TableCell::number(stenosis.area_percent, 0),
            TableCell::number(stenosis.minimum_diameter_mm, 2),
            TableCell::number(stenosis.reference_diameter_mm, 2),
            TableCell::number(stenosis.length_mm, 1),
            TableCell::number(behind.map(|amount| amount.mass_g), 1),
            TableCell::number(behind.map(|amount| amount.percent), 1),
            stenosis_note(analysis, stenosis).map_or(TableCell::Empty, TableCell::text),
        ];
        (stenosis.node, cells)
    });
    let mut table = Table::new(
        [
            "Stenosis",
            "SCCT",
            "From origin (mm)",
            "Grade",
            "Diameter (%)",
            PERCENT_RANGE,
            "Area (%)",
            "Minimum (mm)",
            "Reference (mm)",
            "Length (mm)",
            "Behind (g)",
            "Behind (%)",
            "Note",
        ],
        rows,
    );
    let (row, caption) = (analysis.findings.stenoses.len(), ONLY_DOUBTFUL);
    table.divider = (row < table.rows.len()).then_some(Divider { row, caption });
    table
}

fn status(stenosis: &Stenosis) -> Option<&'static str> {
    match stenosis.review {
        Some(Review::Dismissed) => Some("dismissed"),
        None if stenosis.doubt.is_some() => Some("doubtful"),
        _ => None,
    }
}

fn stenosis_note(analysis: &Analysis, stenosis: &Stenosis) -> Option<&'static str> {
    let is_bypassed = analysis.is_bypassed(stenosis.node);
    match stenosis.review {
        Some(Review::Dismissed) => return Some("segmentation flaw"),
        Some(Review::Confirmed) => return Some(if is_bypassed { "confirmed, bypassed" } else { "confirmed" }),
        None => {}
    }
    match stenosis.doubt {
        Some(doubt) => Some(doubt.reason()),
        None if is_bypassed => Some("bypassed"),
        None if stenosis.kind == StenosisKind::Gap => Some("occlusion or break"),
        None if stenosis.is_too_tight => Some("too tight to measure"),
        None => stenosis.is_slit.then_some(FLAT_NOTE),
    }
}

/// A row for each lesion, with the number of its finding. Below a divider come dilatations, calcium, and doubtful and dismissed stenoses.
pub fn lesions(analysis: &Analysis) -> Table<NodeId> {
    let (all, ranked) = (stenoses(analysis), analysis.ranked_findings());
    let row = |node: NodeId, cells: &[(&str, TableCell)]| {
        let place = location_cells(analysis, node)
            .into_iter()
            .chain(std::iter::repeat(TableCell::Empty));
        let mut row: Vec<TableCell> = place.take(all.headers.len()).collect();
        set_cells(&all.headers, &mut row, cells);
        (node, row)
    };
    let numbered = |finding: &Finding, lesion: Option<&Stenosis>, note: Option<String>| {
        let node = lesion.map_or(finding.node, |lesion| lesion.node);
        let own = lesion.and(all.keys.iter().position(|&key| key == node));
        let mut cells = own.map_or_else(|| row(node, &[]).1, |own| all.rows[own].clone());
        cells[0] = TableCell::text(format!("{}  {}", finding.number, cells[0].display_text()));
        let grade = lesion.map_or("occluded?", |lesion| analysis.lesion_grade(lesion));
        let note = note.map_or(TableCell::Empty, TableCell::text);
        set_cells(&all.headers, &mut cells, &[("Grade", TableCell::text(grade)), ("Note", note)]);
        (node, cells)
    };
    let of_finding = |finding: &Finding| {
        let first = numbered(finding, finding.lesion(), finding_note(analysis, finding));
        let others = finding.lesions.iter().skip(1);
        let others = others.map(|&lesion| numbered(finding, Some(lesion), Some("same bifurcation".into())));
        [first].into_iter().chain(others).collect::<Vec<_>>()
    };
    let ranked: Vec<_> = ranked.iter().flat_map(of_finding).collect();
    let dilatations = analysis.findings.dilatations.iter().map(|found| {
        row(
            found.node,
            &[
                ("Grade", TableCell::text("dilatation")),
                ("Length (mm)", TableCell::number(found.length_mm, 1)),
                ("Reference (mm)", TableCell::number(found.reference_diameter_mm, 2)),
                ("Note", TableCell::text(format!("{:.1} mm wide", found.maximum_diameter_mm))),
            ],
        )
    });
    let calcifications = analysis.calcifications().iter().map(|found| {
        let place = if found.is_in_lumen { "in" } else { "beside" };
        row(
            found.node,
            &[
                ("Grade", TableCell::text("calcium")),
                ("Length (mm)", TableCell::number(found.length_mm, 1)),
                ("Note", TableCell::text(format!("{:.0} HU {place} the lumen", found.peak_hu))),
            ],
        )
    });
    let others: Vec<_> = dilatations.chain(calcifications).collect();
    let caption = if others.is_empty() { ONLY_DOUBTFUL } else { "Not ranked" };
    let doubtful = all
        .keys
        .iter()
        .copied()
        .zip(all.rows.iter().cloned())
        .skip(analysis.findings.stenoses.len());
    let (keys, rows): (Vec<_>, Vec<_>) = ranked.iter().cloned().chain(others).chain(doubtful).unzip();
    let divider = (ranked.len() < rows.len()).then_some(Divider { row: ranked.len(), caption });
    let mut table =
        Table { headers: all.headers.clone(), rows, keys, divider }.with_header("Diameter (%)", "Diameter lost (%)");
    table.headers[0] = "Lesion".into();
    add_by_length(&mut table, analysis, |node| analysis.behind(&[node]));
    table.without_empty_columns()
}

/// What else there is to say of a finding: its fork, its other lesions, and any verdict.
pub fn finding_note(analysis: &Analysis, finding: &Finding) -> Option<String> {
    let Some(lesion) = finding.lesion() else {
        return Some("ends abruptly, short of muscle that no vessel reaches".into());
    };
    let fork = finding.bifurcation.map(|fork| analysis.describe_bifurcation(&fork));
    let others = finding.lesions[1..].iter().map(|other| {
        format!("also {} {}", analysis.branch_title(analysis.tree().nodes[other.node].branch), other.marker_text())
    });
    let parts: Vec<String> = fork
        .into_iter()
        .chain(others)
        .chain(stenosis_note(analysis, lesion).map(String::from))
        .collect();
    (!parts.is_empty()).then(|| parts.join("; "))
}

fn set_cells(headers: &[String], row: &mut [TableCell], cells: &[(&str, TableCell)]) {
    for (header, cell) in headers.iter().zip(row) {
        cells
            .iter()
            .filter(|(own, _)| own == header)
            .for_each(|(_, new)| *cell = new.clone());
    }
}

/// The user's obstructions, without their muscle if that is withheld.
pub fn supposed_obstructions(case: &Case, title: &str) -> Table<NodeId> {
    let table = obstructions(&case.analysis, title, &case.obstructed_nodes());
    let is_shown =
        |header: &&str| case.why_withheld().is_none() || !header.starts_with("Behind") && *header != BY_LENGTH;
    table.with_columns(
        &table
            .headers
            .iter()
            .map(String::as_str)
            .filter(is_shown)
            .collect::<Vec<_>>(),
    )
}

pub fn obstructions(analysis: &Analysis, title: &str, nodes: &[NodeId]) -> Table<NodeId> {
    let rows = nodes.iter().map(|&node| {
        let behind = analysis.muscle_behind(node);
        let [part, scct, distance] = location_cells(analysis, node);
        let cells = [
            part,
            scct,
            distance,
            TableCell::number(analysis.tree().measured_unless_drawn(node).map(Node::diameter_mm), 1),
            TableCell::number(behind.map(|amount| amount.mass_g), 1),
            TableCell::number(behind.map(|amount| amount.volume_ml), 1),
            TableCell::number(behind.map(|amount| amount.percent), 1),
            analysis
                .describe_bypass(node, nodes)
                .map_or(TableCell::Empty, TableCell::text),
        ];
        (node, cells)
    });
    let mut table = Table::new(
        [
            title,
            "SCCT",
            "From origin (mm)",
            "Diameter (mm)",
            "Behind (g)",
            "Behind (mL)",
            "Behind (%)",
            "Note",
        ],
        rows,
    );
    add_by_length(&mut table, analysis, |node| analysis.behind(&[node]));
    table.without_empty_columns()
}
