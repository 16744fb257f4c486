//! The whole heart: three views and the bull's-eye.

use glam::Vec2;

use super::content::ReportContent;
use super::pictures::{self, BullsEyeFigure};
use super::sheet::{BOTTOM, LEFT, RIGHT, Sheet, Style};
use crate::presentation::{BullsEyeMap, MapColouring, legend};

/// The height of the caption under each view, and of the legend under them all.
const CAPTION_HEIGHT: f32 = 14.0;
const LEGEND_HEIGHT: f32 = 34.0;
/// A full page makes the views smaller, down to this height.
const MIN_VIEW_HEIGHT: f32 = 130.0;

/// The three views and the bull's-eye, in a grid of two by two.
pub fn write(sheet: &mut Sheet, content: &ReportContent, map: Option<&BullsEyeMap>) {
    let (ReportContent { case, views, scheme, .. }, width) = (content, (RIGHT - LEFT) / 2.0);
    let rows = (views.overviews.len() + usize::from(map.is_some())).div_ceil(2) as f32;
    if rows == 0.0 {
        return;
    }
    sheet.y += 8.0;
    sheet.ensure_space(rows * (MIN_VIEW_HEIGHT + CAPTION_HEIGHT) + LEGEND_HEIGHT);
    let aspect = views.overviews.first().map_or(1.0, |view| view.picture.aspect());
    let height = ((BOTTOM - sheet.y - LEGEND_HEIGHT) / rows - CAPTION_HEIGHT).min(width / aspect);
    let top = sheet.y;
    let middle = |cell: usize| {
        let (column, row) = ((cell % 2) as f32, (cell / 2) as f32);
        Vec2::new(LEFT + width * (column + 0.5), top + row * (height + CAPTION_HEIGHT) + height / 2.0)
    };
    let size = Vec2::new(height * aspect, height);
    for (cell, view) in views.overviews.iter().enumerate() {
        pictures::view(sheet, middle(cell) - size / 2.0, size, view);
    }
    let colouring = MapColouring::default_for(&case.analysis);
    if let Some(map) = map {
        let (centre, radius) = (middle(views.overviews.len()), 0.4 * height.min(width - 20.0));
        let eye = BullsEyeFigure { map, style: content.map_style(colouring), centre, radius };
        pictures::bulls_eye(sheet, &case.analysis, eye);
    }
    sheet.y = top + rows * (height + CAPTION_HEIGHT) + 4.0;
    if colouring == MapColouring::Thickness {
        return pictures::draw_legend(sheet, &legend::thickness(*scheme));
    }
    let mut entries = legend::vessels(&case.analysis, &views.exclusions);
    if !case.obstructions.is_empty() {
        entries.splice(..0, legend::risk(&case.analysis, *scheme, colouring));
    }
    pictures::draw_legend(sheet, &entries);
    if !views.overviews.is_empty() {
        let discs = if case.obstructions.is_empty() {
            ""
        } else {
            " A disc is a supposed obstruction; a pale one lies behind the wall."
        };
        sheet.paragraph(
            LEFT,
            RIGHT,
            &format!("A ring is a finding, in the views that show its vessel.{discs}"),
            Style::FAINT,
        );
    }
}
