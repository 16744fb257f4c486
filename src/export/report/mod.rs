//! A two-page PDF for a heart team.

mod pictures;
mod sheet;
mod typefaces;
mod view;

use glam::Vec2;
use krilla::Document;
use krilla::metadata::Metadata;
use krilla::page::PageSettings;

use super::summary;
use crate::axis::BranchId;
use crate::notice::Notice;
use crate::presentation::{Cell, DISCLAIMER, Table, palette, tables};
use crate::study::{Analysis, Case};
use crate::territory::{DENSITY_G_PER_ML, Model};
use sheet::{BOTTOM, LEFT, PAGE, RIGHT, ROW, RULE, Sheet, Style};
use typefaces::Typefaces;
pub use view::{PlacedName, View};

const MOST_OBSTRUCTIONS: usize = 5;
const MOST_BRANCHES: usize = 20;
const WARNING: palette::Rgb = [168, 74, 0];

#[derive(Debug, thiserror::Error)]
#[error("the report could not be made: {0}")]
pub struct ReportError(String);

/// Also returns what the user should know about the report itself. `views` is empty without a graphics adapter.
pub fn pdf(case: &Case, views: &[View]) -> Result<(Vec<u8>, Vec<Notice>), ReportError> {
    let mut typefaces = Typefaces::new().ok_or_else(|| ReportError("its font is damaged".into()))?;
    let mut document = Document::new();
    document.set_metadata(Metadata::new().title("Coraxis report".into()).creator(version()));
    for number in 1..=2 {
        let mut page = document.start_page_with(PageSettings::from_wh(PAGE.x, PAGE.y).unwrap_or_default());
        let mut sheet = Sheet { surface: page.surface(), typefaces: &mut typefaces, y: 0.0 };
        frame(&mut sheet, case, number);
        if number == 1 {
            findings(&mut sheet, case, views)
        } else {
            details(&mut sheet, case)
        }
    }
    let bytes = document.finish().map_err(|error| ReportError(format!("{error:?}")))?;
    let mut remarks = Vec::new();
    if views.is_empty() {
        remarks.push(Notice::new("no-graphics", "There is no graphics adapter, so the report has no 3D views."));
    }
    if !typefaces.missing.is_empty() {
        let letters: String = typefaces.missing.iter().collect();
        remarks.push(
            Notice::new(
                "missing-font",
                format!("No installed font has \"{letters}\". Install one for that script, such as Noto."),
            )
            .serious(),
        );
    }
    Ok((bytes, remarks))
}

fn version() -> String {
    format!("Coraxis {}", env!("CARGO_PKG_VERSION"))
}

fn frame(sheet: &mut Sheet, Case { study, analysis, .. }: &Case, number: usize) {
    let title = if analysis.tree().is_empty() {
        "Left-ventricular wall"
    } else {
        "Myocardium at risk"
    };
    sheet.text(Vec2::new(LEFT, 52.0), 0.0, title, Style { size: 17.0, ..Style::HEADING });
    let style = Style { size: 11.5, ..Style::BODY };
    let label = sheet.fitted(&study.label, style, 320.0);
    sheet.text(Vec2::new(RIGHT, 52.0), 1.0, &label, style);
    for y in [61.0, BOTTOM + 8.0] {
        sheet.line([Vec2::new(LEFT, y), Vec2::new(RIGHT, y)], RULE, 0.6);
    }
    sheet.text(Vec2::new(LEFT, BOTTOM + 21.0), 0.0, DISCLAIMER, Style { is_bold: true, ..Style::SMALL });
    sheet.text(Vec2::new(RIGHT, BOTTOM + 21.0), 1.0, &format!("{}  ·  page {number} of 2", version()), Style::FAINT);
    sheet.y = 66.0;
}

/// Lists the first rows, and says how many there are besides.
fn abridged<K: Copy>(sheet: &mut Sheet, mut table: Table<K>, most_rows: usize) {
    let more = table.rows.len().saturating_sub(most_rows);
    table.rows.truncate(most_rows);
    sheet.table(&table, |_| None);
    if more > 0 {
        sheet.paragraph(LEFT, RIGHT, &format!("And {more} more, which the exported tables list."), Style::FAINT);
    }
}

fn findings(sheet: &mut Sheet, case: &Case, views: &[View]) {
    let (study, analysis) = (&case.study, &*case.analysis);
    let obstructions = case.obstructed_nodes();
    let at_risk = analysis.behind(&obstructions);
    let (top, middle) = (sheet.y + 4.0, 300.0);
    match analysis.muscle(&at_risk).filter(|_| !obstructions.is_empty()) {
        Some(all) => {
            sheet.paragraph(
                LEFT,
                middle,
                &format!("{:.1} g  ·  {:.1}%", all.mass_g, all.percent),
                Style { size: 27.0, ..Style::HEADING },
            );
            sheet.paragraph(LEFT, middle, &format!("of the wall is at risk: {:.1} mL", all.volume_ml), Style::BODY);
            summary::sensitivity(analysis, &at_risk)
                .inspect(|range| sheet.paragraph(LEFT, middle - 30.0, range, Style::FAINT));
        }
        None if analysis.linkage().is_some() => {
            sheet.paragraph(LEFT, middle, "No obstruction was placed.", Style { size: 14.0, ..Style::BODY })
        }
        None => {
            if let Some(wall) = analysis.wall() {
                let thickness = analysis
                    .whole_thickness()
                    .map(|spread| format!("  ·  {:.1} mm", spread.median));
                let caption = if thickness.is_some() {
                    "The wall's mass and median thickness."
                } else {
                    "The wall's mass."
                };
                let headline = format!("{:.1} g{}", wall.volume_ml * DENSITY_G_PER_ML, thickness.unwrap_or_default());
                sheet.paragraph(LEFT, middle, &headline, Style { size: 27.0, ..Style::HEADING });
                sheet.paragraph(LEFT, middle, caption, Style::BODY);
            }
            sheet.paragraph(
                LEFT,
                middle - 30.0,
                "Muscle at risk needs both the arteries and the myocardium.",
                Style::FAINT,
            )
        }
    }
    let left_end = std::mem::replace(&mut sheet.y, top);
    summary::overview(analysis)
        .iter()
        .for_each(|line| sheet.paragraph(middle, RIGHT, line, Style::BODY));
    sheet.y = sheet.y.max(left_end) + 4.0;
    let serious = case.notices.iter().filter(|notice| notice.is_serious).count();
    if serious > 0 {
        let warning = format!("{} may affect these figures: see page 2.", crate::notice::counted(serious, "warning"));
        sheet.paragraph(LEFT, RIGHT, &warning, Style { colour: WARNING, is_bold: true, ..Style::BODY });
    }
    pictures::views(sheet, views);
    pictures::bulls_eyes(sheet, analysis, &at_risk);

    if !obstructions.is_empty() {
        sheet.heading("Obstructions");
        abridged(sheet, tables::obstructions(analysis, "Site", &obstructions), MOST_OBSTRUCTIONS);
    }
    if let Some(plan) = analysis.plan(&study.delivery) {
        sheet.heading(&format!("Delivery plan for {}", study.delivery.describe_target()));
        let sites: Vec<String> = plan.sites.iter().map(|&node| analysis.describe(node)).collect();
        let listed = if sites.is_empty() {
            String::new()
        } else {
            format!("Deliver at {}. ", sites.join(" and at "))
        };
        let lines = sheet.wrapped(&(listed + &summary::delivery(&plan)), Style::SMALL, RIGHT - LEFT);
        let shown = if lines.len() > 2 {
            format!("{} sites. {}", sites.len(), summary::delivery(&plan))
        } else {
            lines.join(" ")
        };
        sheet.paragraph(LEFT, RIGHT, &shown, Style::SMALL);
    }
    if !analysis.tree().is_empty() {
        sheet.heading("Stenoses, by the muscle behind them");
        if analysis.findings.stenoses.is_empty() {
            sheet.paragraph(LEFT, RIGHT, analysis.why_no_stenoses(), Style::SMALL);
        }
        let mut lesions = tables::lesions(analysis);
        // The page has room for a note only in place of another column.
        if lesions.headers.iter().any(|header| header == "Note") {
            let kept = lesions
                .headers
                .iter()
                .map(String::as_str)
                .filter(|header| !["Behind (%)", "Minimum (mm)"].contains(header));
            lesions = lesions.only(&kept.collect::<Vec<_>>());
        }
        if !lesions.rows.is_empty() {
            abridged(sheet, lesions, (((BOTTOM - sheet.y) / ROW) as usize).saturating_sub(2));
        }
    }
}

fn details(sheet: &mut Sheet, case: &Case) {
    let analysis = &*case.analysis;
    if !analysis.tree().is_empty() {
        let columns: Vec<&str> = tables::MAIN_BRANCH_COLUMNS
            .into_iter()
            .chain(["Wall median (mm)"])
            .collect();
        let mut table = tables::branches(analysis).only(&columns);
        let (figures, colours) = (analysis.branch_figures(), palette::branch_colours(analysis));
        let mut ranked = table.keys.clone();
        let size = |branch: BranchId| {
            figures[branch]
                .downstream
                .map_or(figures[branch].length_mm, |amount| amount.volume_ml)
        };
        ranked.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        let omitted = ranked.split_off(ranked.len().min(MOST_BRANCHES)).len();
        (table.keys, table.rows) = table
            .keys
            .iter()
            .copied()
            .zip(table.rows)
            .filter(|(branch, _)| ranked.contains(branch))
            .unzip();
        for (row, &branch) in table
            .rows
            .iter_mut()
            .zip(&table.keys)
            .filter(|(_, branch)| figures[**branch].is_major())
        {
            row[0] = Cell::text(analysis.branch_title(branch) + "  ●");
        }
        sheet.heading("Branches");
        sheet.table(&table, |branch| Some(colours[branch]));
        let rest = if omitted > 0 {
            format!(" The {omitted} smallest branches are not listed.")
        } else {
            String::new()
        };
        sheet.paragraph(
            LEFT,
            RIGHT,
            &format!("● supplies 10% of the wall or more. ? marks an uncertain name.{rest}"),
            Style::FAINT,
        );
    }
    if analysis.findings.segments.is_some() {
        let at_risk = case.at_risk();
        let columns = [
            "No.",
            "Segment",
            "Wall median (mm)",
            "At risk (%)",
            "LAD (%)",
            "LCx (%)",
            "RCA (%)",
            "RI (%)",
            "Main supply",
            "Textbook",
            "Note",
        ];
        sheet.heading("The 17 segments");
        sheet.table(&tables::segments(analysis, &at_risk).only(&columns), |_| None);
    }
    notices(sheet, case);
    sheet.heading("Method");
    sheet.paragraph(LEFT, RIGHT, &method(analysis), Style::FAINT);
}

fn notices(sheet: &mut Sheet, case: &Case) {
    const METHOD_HEIGHT: f32 = 84.0;
    sheet.heading("Notices");
    if case.notices.is_empty() {
        sheet.paragraph(LEFT, RIGHT, "Nothing had to be repaired or guessed.", Style::SMALL);
    }
    let mut room = ((BOTTOM - METHOD_HEIGHT - sheet.y) / (1.38 * Style::SMALL.size)) as usize;
    for (shown, notice) in case.notices.iter().enumerate() {
        let style = if notice.is_serious {
            Style { colour: WARNING, ..Style::SMALL }
        } else {
            Style::SMALL
        };
        let lines = sheet.wrapped(&notice.message, style, RIGHT - LEFT).len();
        if lines >= room {
            let rest = format!("And {} more, which the JSON result lists.", case.notices.len() - shown);
            return sheet.paragraph(LEFT, RIGHT, &rest, Style::FAINT);
        }
        sheet.paragraph(LEFT, RIGHT, &notice.message, style);
        room -= lines;
    }
}

fn method(analysis: &Analysis) -> String {
    let settings = analysis.settings;
    let axis = analysis.rules.provenance;
    let rule = match settings.model {
        Model::Nearest => "the nearest centreline point in a straight line".into(),
        Model::ThroughWall => "the centreline point with the shortest path inside the muscle".into(),
        Model::Calibre => format!(
            "the nearest centreline point, weighted by the vessel's diameter with a flow exponent of {}",
            settings.flow_exponent
        ),
    };
    format!(
        "Centrelines come from a constrained Delaunay tetrahedralisation of the lumen, {axis} Cha, Ryu, Choi and Kim. Each point of the \
         wall is given to {rule}; mass is volume × {DENSITY_G_PER_ML} g/mL. Collaterals and vessels too thin to segment are ignored. \
         Stenoses are of the lumen mesh alone, against a healthy diameter fitted to the whole tree. The sensitivity range is not a confidence \
         interval. These figures have not been validated against perfusion imaging."
    )
}
