//! The ranked findings in words, and as the table on the report's first page.

use coraxis_analysis::anatomy::StenosisKind;
use coraxis_analysis::axis::NodeId;
use coraxis_analysis::case::Case;
use coraxis_analysis::figures::{Finding, ViewTarget, capitalised};
use coraxis_analysis::pipeline::Analysis;

use super::table::{Table, TableCell};
use super::{plans, pressure, tables};

pub const GRADE_CAVEAT: &str = "The grade is that of CAD-RADS for stenosis alone, since a lumen shows no plaque.";

/// Like "Stenosis grade 4A: 2 of the 3 main vessels diseased (LAD, RCA)".
pub fn grade_text(analysis: &Analysis) -> Option<String> {
    let grade = analysis.stenosis_grade()?;
    Some(format!("Stenosis grade {}: {}", grade.category, grade.vessels_text()))
}

/// Like "28.8 g", or "≈31%" without a wall.
pub fn muscle_text(case: &Case, finding: &Finding) -> Option<String> {
    let node = finding.lesion().filter(|_| case.why_withheld().is_none())?.node;
    let by_length = || Some(format!("≈{:.0}%", case.analysis.percent_by_length(&case.analysis.behind(&[node]))?));
    case.analysis
        .muscle_behind(node)
        .map(|amount| format!("{:.1} g", amount.mass_g))
        .or_else(by_length)
}

pub fn table(case: &Case, findings: &[Finding]) -> Table<NodeId> {
    let (analysis, found) = (&*case.analysis, case.pressure());
    let text = |text: Option<String>| text.map_or(TableCell::Empty, TableCell::text);
    let row = |finding: &Finding| {
        let place = format!(
            "{}  {}{}",
            finding.number,
            capitalised(&analysis.part_name(finding.node)),
            analysis.landmark(finding.node)
        );
        let severity = match finding.lesion().filter(|lesion| lesion.kind == StenosisKind::Narrowing) {
            Some(lesion) => format!("{} ({})", lesion.marker_text(), lesion.range_text()),
            None => finding.marker_text(),
        };
        let ratio = found
            .as_ref()
            .zip(finding.lesion())
            .map(|(found, lesion)| found.behind(lesion)[0].ratio);
        let cells = [
            TableCell::text(
                tables::finding_note(analysis, finding)
                    .into_iter()
                    .fold(place, |place, note| format!("{place}\n{}", capitalised(&note))),
            ),
            TableCell::text(severity),
            text(muscle_text(case, finding)),
            text(ratio.map(pressure::ratio_text)),
            text(
                analysis
                    .best_view(ViewTarget::Node(finding.node))
                    .map(|best| best.view.angle.to_string()),
            ),
            text(plans::choices(case, finding)),
        ];
        (finding.node, cells)
    };
    let headers = [
        "Finding",
        "Stenosis (range)",
        "Behind it",
        "Est. ratio (range)",
        "Best angle",
        "The user chose",
    ];
    Table::new(headers, findings.iter().map(row)).without_empty_columns()
}
