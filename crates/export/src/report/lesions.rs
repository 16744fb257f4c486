//! The table of lesions, and a panel for each main lesion with its best C-arm view and its diameter plot.

use coraxis_analysis::anatomy::{Stenosis, StenosisKind};
use coraxis_analysis::figures::{Finding, ViewTarget, capitalised};
use coraxis_analysis::pipeline::Analysis;
use glam::Vec2;

use super::content::ReportContent;
use super::sheet::{LEFT, RIGHT, Sheet, Style, WARNING_COLOUR};
use super::{pictures, plot, reformat};
use crate::presentation::tables;

const VIEW_SIZE: Vec2 = Vec2::new(198.0, 145.0);

pub fn write(sheet: &mut Sheet, content: &ReportContent) {
    let analysis = &*content.case.analysis;
    if analysis.tree().is_empty() {
        return;
    }
    let mut table = tables::lesions(analysis);
    // The page has room for a note only in place of other columns.
    if table.headers.iter().any(|header| header == "Note") {
        let headers = table.headers.iter().map(String::as_str);
        let kept: Vec<&str> = headers
            .filter(|header| !["Behind (%)", "Minimum (mm)", "Area (%)"].contains(header))
            .collect();
        table = table.with_columns(&kept);
    }
    sheet.heading("Lesions", 70.0);
    if analysis.findings.stenoses.is_empty() && analysis.findings.abrupt_ends.is_empty() {
        sheet.paragraph(LEFT, RIGHT, analysis.why_no_stenoses(), Style::SMALL);
    }
    if !table.rows.is_empty() {
        sheet.table(&table, |_| None);
    }
    for finding in analysis.main_findings() {
        match finding.lesion() {
            Some(lesion) => panel(sheet, content, &finding, lesion),
            None => {
                sheet.heading(&format!("Finding {}: {}", finding.number, analysis.describe_finding(&finding)), 20.0);
                let text = "The vessel ends while it is still wide, short of muscle that no other vessel comes near. There is no \
                            lumen to measure, so check this place in the scan.";
                sheet.paragraph(LEFT, RIGHT, text, Style::SMALL);
            }
        }
    }
}

fn panel(sheet: &mut Sheet, content: &ReportContent, finding: &Finding, lesion: &Stenosis) {
    let analysis = &*content.case.analysis;
    let title = format!("Finding {}: {}", finding.number, analysis.describe_lesion(lesion));
    sheet.heading(&title, VIEW_SIZE.y + 36.0 + analysis.scan().map_or(0.0, |_| reformat::HEIGHT));
    sheet.paragraph(LEFT, RIGHT, &figures(analysis, lesion), Style::SMALL);
    if let Some(note) = tables::finding_note(analysis, finding).filter(|_| finding.bifurcation.is_some()) {
        sheet.paragraph(LEFT, RIGHT, &(capitalised(&note) + "."), Style::SMALL);
    }
    if let Some(best) = analysis.best_view(ViewTarget::Node(lesion.node)) {
        sheet.paragraph(LEFT, RIGHT, &format!("Best view: {}; {}.", best.view.angle, best.quality()), Style::SMALL);
    }
    if let Some(caveat) = analysis.angle_caveat() {
        sheet.paragraph(LEFT, RIGHT, caveat, Style { colour: WARNING_COLOUR, ..Style::SMALL });
    }
    let (top, mut left) = (sheet.y + 4.0, LEFT);
    if let Some((_, view)) = content.views.angiograms.iter().find(|(node, _)| *node == lesion.node) {
        pictures::view(sheet, Vec2::new(LEFT, top), VIEW_SIZE, view);
        left += VIEW_SIZE.x + 12.0;
    }
    plot::diameter(sheet, analysis, lesion, Vec2::new(left, top), Vec2::new(RIGHT - left, VIEW_SIZE.y));
    sheet.y = top + VIEW_SIZE.y + 12.0;
    reformat::write(sheet, content, lesion);
}

fn figures(analysis: &Analysis, lesion: &Stenosis) -> String {
    let behind = analysis.muscle_behind(lesion.node).map(|amount| {
        let bypass = if analysis.is_bypassed(lesion.node) {
            "A graft joins the vessel beyond it. "
        } else {
            ""
        };
        format!(" {bypass}Behind it: {:.1} g, {:.1}%.", amount.mass_g, amount.percent)
    });
    let review = if lesion.review.is_some() { " The user has confirmed it." } else { "" };
    let at_most = if lesion.is_too_tight { "at most " } else { "" };
    let range = match lesion.kind {
        StenosisKind::Gap => String::new(),
        StenosisKind::Narrowing => format!(" The segmentation allows a loss of {}%.", lesion.range_text()),
    };
    format!(
        "{}. It is {:.1} mm long, and {at_most}{:.2} mm wide where {:.2} mm is expected.{range}{}{review}",
        analysis.describe_position(lesion.node),
        lesion.length_mm,
        lesion.minimum_diameter_mm,
        lesion.reference_diameter_mm,
        behind.unwrap_or_default()
    )
}
