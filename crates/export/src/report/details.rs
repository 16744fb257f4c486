//! The last pages: branches, the wall and calipers, and an appendix of notices and the method.

use coraxis_analysis::axis::BranchId;
use coraxis_analysis::case::Case;
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::study::Caliper;
use coraxis_analysis::territory::{DENSITY_G_PER_ML, SupplyModel};
use coraxis_import::notice::Notice;
use glam::{DVec3, Vec2};

use super::content::ReportContent;
use super::pictures::{self, BullsEyeFigure};
use super::sheet::{LEFT, RIGHT, Sheet, Style, WARNING_COLOUR};
use crate::presentation::{BullsEyeMap, MapColouring, MapStyle, Table, TableCell, legend, palette, tables};

const MAX_BRANCHES: usize = 30;
/// An unnamed branch is listed if it feeds this much of the wall.
const LARGE_PERCENT: f64 = 5.0;
const BULLS_EYE_RADIUS: f32 = 80.0;
const SEGMENT_COLUMNS: [&str; 12] = [
    "No.",
    "Segment",
    "Wall median (mm)",
    "Wall max (mm)",
    "Volume (mL)",
    "LAD (%)",
    "LCx (%)",
    "RCA (%)",
    "RI (%)",
    "Main supply",
    "Textbook",
    "Note",
];

pub fn write(sheet: &mut Sheet, content: &ReportContent, map: Option<&BullsEyeMap>) {
    let (case, analysis) = (content.case, &*content.case.analysis);
    if !analysis.tree().is_empty() {
        branches(sheet, analysis);
        super::wall::write(sheet, case);
    }
    if analysis.findings.segments.is_some() {
        let table = tables::segments(analysis, &case.at_risk()).with_columns(&SEGMENT_COLUMNS);
        sheet.titled_table("The 17 segments of the wall", &table, |_| None);
    }
    // Without arteries, the thickness map is already among the views.
    if let Some(map) = map.filter(|_| analysis.thickness().is_some() && !analysis.tree().is_empty()) {
        thickness(sheet, content, map);
    }
    calipers(sheet, case);
    notices(sheet, case);
    sheet.paragraph(LEFT, RIGHT, &crate::summary::checks(analysis).join(".  "), Style::FAINT);
    sheet.heading("Method", 50.0);
    sheet.paragraph(LEFT, RIGHT, &method(analysis), Style::FAINT);
}

fn branches(sheet: &mut Sheet, analysis: &Analysis) {
    let columns: Vec<&str> = tables::MAIN_BRANCH_COLUMNS
        .into_iter()
        .chain(["Wall median (mm)"])
        .collect();
    let mut table = tables::branches(analysis).with_columns(&columns);
    let (figures, colours) = (analysis.branch_figures(), palette::branch_colours(analysis));
    let size = |branch: BranchId| {
        figures[branch]
            .downstream
            .map_or(figures[branch].length_mm, |all| all.volume_ml)
    };
    let mut ranked = table.keys.clone();
    ranked.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    // Where nothing could be named, the largest branches stand in.
    if ranked.iter().any(|&branch| analysis.has_own_name(branch)) {
        ranked.retain(|&branch| {
            analysis.has_own_name(branch)
                || figures[branch]
                    .downstream
                    .is_some_and(|all| all.percent >= LARGE_PERCENT)
        });
    }
    ranked.truncate(MAX_BRANCHES);
    let omitted = table.keys.len() - ranked.len();
    let rows = table.keys.iter().copied().zip(table.rows);
    (table.keys, table.rows) = rows.filter(|(branch, _)| ranked.contains(branch)).unzip();
    for (row, &branch) in table.rows.iter_mut().zip(&table.keys) {
        if figures[branch].is_major() {
            row[0] = TableCell::text(analysis.branch_title(branch) + "  ●");
        }
    }
    sheet.titled_table("Branches", &table, |branch| Some(colours[branch]));
    let mut note = "● supplies 10% of the wall or more. ? marks an uncertain name or SCCT segment.".to_owned();
    if omitted > 0 {
        note += &format!(" Twigs are not listed ({omitted}); their muscle counts under \"With branches\".");
    }
    sheet.paragraph(LEFT, RIGHT, &note, Style::FAINT);
}

fn thickness(sheet: &mut Sheet, content: &ReportContent, map: &BullsEyeMap) {
    let height = 2.0 * BULLS_EYE_RADIUS + 28.0;
    sheet.heading("Wall thickness, with each segment's median", height + 12.0);
    let centre = Vec2::new(LEFT.midpoint(RIGHT), sheet.y + height / 2.0);
    let style = MapStyle {
        at_risk: Default::default(),
        ..content.map_style(MapColouring::Thickness)
    };
    pictures::bulls_eye(sheet, &content.case.analysis, BullsEyeFigure { map, style, centre, radius: BULLS_EYE_RADIUS });
    sheet.y += height;
    pictures::draw_legend(sheet, &legend::thickness(content.scheme));
}

fn calipers(sheet: &mut Sheet, Case { study, analysis, .. }: &Case) {
    let row = |(index, caliper): (usize, &Caliper)| {
        let segment = |end: DVec3| {
            let segment = analysis.bulls_eye().map(|eye| eye.segment(end));
            segment.map_or(TableCell::Empty, |segment| {
                TableCell::text(format!("{}, {}", segment.number(), segment.name()))
            })
        };
        let cells = [
            TableCell::text((index + 1).to_string()),
            segment(caliper.ends[0]),
            segment(caliper.ends[1]),
            TableCell::number(caliper.length_mm(), 1),
        ];
        (index, cells)
    };
    if !study.calipers.is_empty() {
        let rows = study.calipers.iter().enumerate().map(row);
        let table = Table::new(["No.", "From segment", "To segment", "Length in its section (mm)"], rows);
        sheet.titled_table("Calipers", &table.without_empty_columns(), |_| None);
    }
}

fn notices(sheet: &mut Sheet, case: &Case) {
    sheet.heading("Appendix: cautions, repairs and guesses", 120.0);
    let serious = case.caveats().into_iter();
    let notices: Vec<Notice> = serious
        .chain(case.notices.iter().filter(|notice| !notice.is_serious).cloned())
        .collect();
    if notices.is_empty() {
        sheet.paragraph(LEFT, RIGHT, "Nothing had to be repaired or guessed.", Style::SMALL);
    }
    for notice in &notices {
        let colour = if notice.is_serious { WARNING_COLOUR } else { Style::SMALL.colour };
        sheet.paragraph(LEFT, RIGHT, &notice.message, Style { colour, ..Style::SMALL });
    }
}

fn method(analysis: &Analysis) -> String {
    if analysis.tree().is_empty() {
        return format!(
            "Thickness is measured in 3D, from the outer surface to the nearest point of the inner one. The cavity is summed from \
             discs between the base and the apex, and can be a few percent less than a label of the blood. Mass is volume × \
             {DENSITY_G_PER_ML} g/mL. These figures have not been compared with a reader's."
        );
    }
    let settings = analysis.settings;
    let axis = analysis.rules.provenance;
    let rule = match settings.model {
        SupplyModel::Nearest => "the nearest centreline point in a straight line".into(),
        SupplyModel::ThroughWall => "the centreline point with the shortest path inside the muscle".into(),
        SupplyModel::Calibre => format!(
            "the nearest centreline point, weighted by the vessel's diameter with a flow exponent of {}",
            settings.flow_exponent
        ),
    };
    let scan = analysis
        .scan()
        .map_or("", |_| " The scan is only shown; nothing is measured in it.");
    format!(
        "Centrelines come from a constrained Delaunay tetrahedralisation of the lumen, {axis} Cha, Ryu, Choi and Kim. Each point of the \
         wall is given to {rule}; mass is volume × {DENSITY_G_PER_ML} g/mL. Collaterals and vessels too thin to segment are ignored. \
         Stenoses are of the lumen mesh alone, against a healthy diameter fitted to the whole tree.{scan} C-arm angles assume that the patient \
         lies as in the scanner. The sensitivity range is not a confidence interval. These figures have not been validated against \
         perfusion imaging."
    )
}
