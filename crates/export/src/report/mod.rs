//! The PDF report, written for a clinical heart team.

mod content;
mod details;
mod elements;
mod first_page;
mod heart;
mod lesions;
mod pictures;
mod plot;
mod pressure;
mod reformat;
mod sheet;
mod suppositions;
#[cfg(test)]
mod tests;
mod typefaces;
mod view;
mod wall;

pub use content::ReportContent;
use coraxis_analysis::study::Study;
use coraxis_import::notice::{Notice, NoticeKind};
use glam::Vec2;
use krilla::Document;
use krilla::metadata::Metadata;
use krilla::page::PageSettings;
use sha2::{Digest, Sha256};
use sheet::{BOTTOM, LEFT, PAGE_SIZE, RIGHT, RULE_COLOUR, Sheet, Style};
use typefaces::Typefaces;
pub use view::{Pin, PinKind, RenderedView, ReportViews};

use crate::presentation::DISCLAIMER;

const PROGRAM: &str = concat!("Coraxis ", env!("CARGO_PKG_VERSION"));
const NO_LABEL: &str = "Unlabelled case";

#[derive(Debug, thiserror::Error)]
#[error("the report could not be made: {0}")]
pub struct ReportError(String);

/// Today's date in the local time zone.
pub fn today() -> String {
    jiff::ZonedDateTime::now().date().to_string()
}

/// Returns the PDF's bytes, and notices about the report itself, such as a missing font.
pub fn pdf(content: &ReportContent) -> Result<(Vec<u8>, Vec<Notice>), ReportError> {
    let Sheet { pages, typefaces, .. } =
        lay_out(content, &jiff::ZonedDateTime::now().strftime("%Y-%m-%d %H:%M").to_string())?;
    let mut document = Document::new();
    document.set_metadata(Metadata::new().title("Coraxis report".into()).creator(PROGRAM.into()));
    for elements in pages {
        let mut page = document.start_page_with(PageSettings::from_wh(PAGE_SIZE.x, PAGE_SIZE.y).unwrap_or_default());
        let mut surface = page.surface();
        elements.into_iter().for_each(|element| element.draw(&mut surface));
    }
    let bytes = document.finish().map_err(|error| ReportError(format!("{error:?}")))?;
    let mut remarks = Vec::new();
    if content.views.overviews.is_empty() {
        remarks
            .push(Notice::new(NoticeKind::NoGraphics, "There is no graphics adapter, so the report has no 3D views."));
    }
    if !typefaces.missing.is_empty() {
        let letters: String = typefaces.missing.iter().collect();
        let message = format!("No installed font has \"{letters}\". Install one for that script, such as Noto.");
        remarks.push(Notice::new(NoticeKind::MissingFont, message));
    }
    Ok((bytes, remarks))
}

fn lay_out(content: &ReportContent, date: &str) -> Result<Sheet, ReportError> {
    let case = content.case;
    let mut sheet = Sheet::new(Typefaces::new().ok_or_else(|| ReportError("its font is damaged".into()))?);
    let map = content.map.as_ref();
    first_page::write(&mut sheet, case);
    // The views show the user's obstructions, if there are any, and then belong with those.
    let is_supposed = !case.obstructions.is_empty();
    if !is_supposed {
        heart::write(&mut sheet, content, map);
    }
    if sheet.page == 0 && !case.analysis.tree().is_empty() {
        sheet.start_page();
    }
    lesions::write(&mut sheet, content);
    pressure::write(&mut sheet, content, map);
    if is_supposed {
        suppositions::obstructions(&mut sheet, case);
        heart::write(&mut sheet, content, map);
    }
    suppositions::delivery(&mut sheet, case);
    details::write(&mut sheet, content, map);

    let title = if case.analysis.tree().is_empty() {
        "Left-ventricular wall"
    } else {
        "Coronary findings"
    };
    let label = Some(case.study.label.trim()).filter(|label| !label.is_empty());
    let stamp = format!("{date}  ·  meshes {}", fingerprint(&case.study));
    for page in 0..sheet.pages.len() {
        sheet.page = page;
        header_and_footer(&mut sheet, title, label.unwrap_or(NO_LABEL), &stamp);
    }
    Ok(sheet)
}

/// A short hash of the input meshes, which tells cases apart without identifying the patient.
fn fingerprint(study: &Study) -> String {
    let mut hash = Sha256::new();
    for vertex in study.inputs.iter().flat_map(|input| &input.source.mesh.vertices) {
        hash.update(vertex.to_array().map(f64::to_le_bytes).as_flattened());
    }
    hash.finalize()[..4].iter().map(|byte| format!("{byte:02x}")).collect()
}

fn header_and_footer(sheet: &mut Sheet, title: &str, label: &str, stamp: &str) {
    sheet.text(Vec2::new(LEFT, 56.0), 0.0, title, Style { size: 17.0, ..Style::HEADING });
    let style = Style { size: 11.5, ..Style::HEADING };
    let label = sheet.truncated(label, style, 320.0);
    sheet.text(Vec2::new(RIGHT, 47.0), 1.0, &label, style);
    sheet.text(Vec2::new(RIGHT, 58.0), 1.0, stamp, Style::FAINT);
    for y in [66.0, BOTTOM + 8.0] {
        sheet.line([Vec2::new(LEFT, y), Vec2::new(RIGHT, y)], RULE_COLOUR, 0.6);
    }
    sheet.text(Vec2::new(LEFT, BOTTOM + 21.0), 0.0, DISCLAIMER, Style { is_bold: true, ..Style::SMALL });
    let number = format!("{PROGRAM}  ·  page {} of {}", sheet.page + 1, sheet.pages.len());
    sheet.text(Vec2::new(RIGHT, BOTTOM + 21.0), 1.0, &number, Style::FAINT);
}
