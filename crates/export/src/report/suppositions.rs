//! What the user has only supposed: obstructions, and an infusion.

use coraxis_analysis::case::Case;

use super::sheet::{LEFT, RIGHT, Sheet, Style};
use crate::presentation::{TableCell, tables, wall};
use crate::summary;

pub fn obstructions(sheet: &mut Sheet, case: &Case) {
    let mut table = tables::supposed_obstructions(case, "Supposed obstruction");
    for (number, row) in (1..).zip(&mut table.rows) {
        row[0] = TableCell::text(format!("{number}   {}", row[0].display_text()));
    }
    sheet.heading("What if a vessel were blocked? This is a supposition, not a finding", 450.0);
    if let Some(why) = case.why_withheld() {
        sheet.paragraph(LEFT, RIGHT, &why, Style::BODY);
    } else if let Some(sentence) = summary::what_if(case) {
        let range = summary::sensitivity(&case.analysis, &case.at_risk());
        sheet.paragraph(LEFT, RIGHT, &sentence, Style::BODY);
        range.inspect(|range| sheet.paragraph(LEFT, RIGHT, &format!("{range}."), Style::FAINT));
    }
    sheet.table(&table, |_| None);
}

pub fn delivery(sheet: &mut Sheet, Case { study, analysis, .. }: &Case) {
    let Some(plan) = analysis.plan_delivery(&study.delivery) else {
        return;
    };
    sheet.heading(&format!("Infusion sites for {}", study.delivery.describe_target()), 60.0);
    match analysis.septal_options(&study.delivery).as_deref() {
        Some([]) => sheet.paragraph(LEFT, RIGHT, wall::NO_SEPTALS, Style::BODY),
        Some(options) => sheet.table(&wall::septal_options(analysis, options), |_| None),
        None => {}
    }
    sheet.paragraph(LEFT, RIGHT, &summary::delivery(&plan), Style::SMALL);
    if !plan.sites.is_empty() {
        sheet.table(&tables::obstructions(analysis, "Site", &plan.sites), |_| None);
    }
}
