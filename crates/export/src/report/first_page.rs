//! The page that a heart team signs: the findings, what may make them wrong, the plan and the user's conclusion.

use coraxis_analysis::case::Case;
use coraxis_import::notice::counted;
use glam::Vec2;

use super::sheet::{LEFT, RIGHT, RULE_COLOUR, Sheet, Style, WARNING_COLOUR};
use super::wall;
use crate::presentation::{findings, plans, pressure};
use crate::summary;

/// Mild findings are listed here only until the table has this many rows.
const USUAL_ROWS: usize = 8;
const WRITING_LINE_HEIGHT: f32 = 18.0;

pub fn write(sheet: &mut Sheet, case: &Case) {
    sheet.paragraph(LEFT, RIGHT, &summary::finding(case), Style { size: 11.0, ..Style::HEADING });
    sheet.y += 4.0;
    let caveats = case.caveats();
    for caveat in &caveats {
        sheet.paragraph(
            LEFT,
            RIGHT,
            &format!("Caution: {}.", caveat.headline()),
            Style { colour: WARNING_COLOUR, ..Style::BODY },
        );
    }
    if !caveats.is_empty() {
        sheet.paragraph(LEFT, RIGHT, "Each caution is given in full in the appendix.", Style::FAINT);
    }
    if case.analysis.tree().is_empty() {
        wall::write(sheet, case);
    } else {
        sheet.y += 2.0;
        sheet.paragraph(LEFT, RIGHT, &(summary::heart_facts(&case.analysis).join(".  ") + "."), Style::FAINT);
        findings(sheet, case);
        plan(sheet, case);
    }
    conclusion(sheet, case);
}

fn findings(sheet: &mut Sheet, case: &Case) {
    let mut ranked = case.analysis.ranked_findings();
    let omitted = ranked
        .extract_if(.., |finding| !finding.is_significant() && finding.number > USUAL_ROWS)
        .count();
    let doubtful = case.analysis.findings.doubtful_stenoses.len();
    let mut notes: Vec<String> = Vec::new();
    if !ranked.is_empty() {
        sheet.titled_table("Findings, in order of priority", &findings::table(case, &ranked), |_| None);
    }
    let further = [(omitted, "milder finding"), (doubtful, "doubtful place")]
        .into_iter()
        .filter(|&(count, _)| count > 0);
    let further: Vec<String> = further.map(|(count, what)| counted(count, what)).collect();
    notes.extend((!further.is_empty()).then(|| format!("The table of lesions also has {}.", further.join(" and "))));
    notes.extend(case.analysis.stenosis_grade().map(|_| findings::GRADE_CAVEAT.into()));
    notes.extend(
        case.pressure()
            .map(|_| format!("{} {}", pressure::CAVEAT, pressure::READS_HIGH)),
    );
    notes.extend(
        case.analysis
            .angle_caveat()
            .filter(|_| !ranked.is_empty())
            .map(String::from),
    );
    sheet.paragraph(LEFT, RIGHT, &notes.join(" "), Style::FAINT);
}

fn plan(sheet: &mut Sheet, case: &Case) {
    let count = plans::made(case).count();
    if count == 0 {
        return;
    }
    sheet.heading(if count == 1 { "The user's plan" } else { "The user's two plans" }, 60.0);
    for table in plans::comparison(case)
        .into_iter()
        .chain(plans::made(case).map(|(id, _)| plans::items(case, id)))
    {
        sheet.table(&table, |_| None);
        sheet.y += 3.0;
    }
    let note = case.why_no_pressure().unwrap_or(
        "A stent's ratio is read 15 mm behind the last stented lesion of its vessel, and a graft's where it lands.",
    );
    sheet.paragraph(
        LEFT,
        RIGHT,
        &Vec::from_iter(
            [
                Some(note),
                plans::uncounted(&case.analysis),
                Some("Coraxis suggests no treatment."),
            ]
            .into_iter()
            .flatten(),
        )
        .join(" "),
        Style::FAINT,
    );
}

fn conclusion(sheet: &mut Sheet, case: &Case) {
    let text = case.study.conclusion.trim();
    sheet.heading("Conclusion", 4.0 * WRITING_LINE_HEIGHT);
    text.lines()
        .for_each(|line| sheet.paragraph(LEFT, RIGHT, &line.replace(char::is_control, " "), Style::BODY));
    for _ in 0..if text.is_empty() { 2 } else { 0 } {
        sheet.y += WRITING_LINE_HEIGHT;
        sheet.line([Vec2::new(LEFT, sheet.y), Vec2::new(RIGHT, sheet.y)], RULE_COLOUR, 0.4);
    }
    sheet.ensure_space(2.0 * WRITING_LINE_HEIGHT);
    sheet.y += 1.5 * WRITING_LINE_HEIGHT;
    for (title, [from, to]) in [
        ("Name", [0.0, 0.38]),
        ("Signature", [0.42, 0.78]),
        ("Date", [0.82, 1.0]),
    ] {
        let [from, to] = [from, to].map(|share| Vec2::new(LEFT + share * (RIGHT - LEFT), sheet.y));
        sheet.line([from, to], Style::FAINT.colour, 0.5);
        sheet.text(from + Vec2::Y * 8.0, 0.0, title, Style::FAINT);
    }
    sheet.y += 10.0;
}
