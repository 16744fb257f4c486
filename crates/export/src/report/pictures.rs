//! The report's 3D views and bull's-eyes, with their legends.

use coraxis_analysis::anatomy::Segment;
use coraxis_analysis::pipeline::Analysis;
use glam::{DVec2, Vec2};

use super::sheet::{LEFT, RIGHT, Sheet, Style, WARNING_COLOUR};
use super::view::{Pin, PinKind, RenderedView};
use crate::presentation::legend::{LegendEntry, Pattern};
use crate::presentation::palette::{self, Rgb, WHITE};
use crate::presentation::{BullsEyeMap, MapColouring, MapStyle, SegmentValues};

/// The candidate offsets from a lesion to the centre of its label, best first. A label needs `TAG_ROOM` of space.
const TAG_OFFSETS: [Vec2; 6] = [
    Vec2::new(-24.0, -12.0),
    Vec2::new(24.0, -12.0),
    Vec2::new(-24.0, 12.0),
    Vec2::new(24.0, 12.0),
    Vec2::new(-30.0, 26.0),
    Vec2::new(30.0, 26.0),
];
const TAG_ROOM: Vec2 = Vec2::new(28.0, 10.0);
const LEGEND_ROW_HEIGHT: f32 = 10.0;
/// How far a marker behind the wall is faded towards white.
const BEHIND_WALL_FADE: f32 = 0.55;

/// Draws a rendered view with its pins, and its caption below it.
pub fn view(sheet: &mut Sheet, corner: Vec2, size: Vec2, view: &RenderedView) {
    sheet.picture(corner, size, &view.picture);
    let places: Vec<Vec2> = view.pins.iter().map(|pin| corner + pin.position * size).collect();
    let mut tags: Vec<Vec2> = Vec::new();
    for (pin, &at) in view.pins.iter().zip(&places) {
        let is_free = |tag: &Vec2| {
            let is_apart = |other: &Vec2| ((*tag - *other) / TAG_ROOM).abs().max_element() > 1.0;
            places.iter().chain(&tags).all(is_apart)
        };
        let tag = TAG_OFFSETS
            .map(|offset| at + offset)
            .into_iter()
            .find(is_free)
            .unwrap_or(at + TAG_OFFSETS[0]);
        tags.extend((pin.kind == PinKind::Lesion).then_some(tag));
        self::pin(sheet, at, tag, pin);
    }
    sheet.text(corner + Vec2::new(size.x / 2.0, size.y + 9.0), 0.5, &view.caption, Style::FAINT);
}

/// Draws one pin at `at`. A lesion's label is centred on `tag`.
fn pin(sheet: &mut Sheet, at: Vec2, tag: Vec2, pin: &Pin) {
    let faded = |colour: Rgb| palette::mix(colour, WHITE, if pin.is_behind_wall { BEHIND_WALL_FADE } else { 0.0 });
    let style = Style { size: 7.0, is_bold: true, colour: faded(Style::BODY.colour) };
    match pin.kind {
        PinKind::Name => boxed_label(sheet, at + Vec2::new(3.5, 0.0), 0.0, &pin.text, style),
        PinKind::Obstruction => {
            sheet.disc(at, 5.8, style.colour);
            sheet.disc(at, 4.9, faded(palette::MARKER));
            sheet.text(at + Vec2::Y * 2.5, 0.5, &pin.text, style);
        }
        PinKind::Lesion => {
            sheet.ring(at, 8.0, WHITE, 2.2);
            sheet.ring(at, 8.0, faded(WARNING_COLOUR), 1.0);
            sheet.line([at + (tag - at).normalize() * 8.0, tag], faded(WARNING_COLOUR), 0.6);
            boxed_label(sheet, tag, 0.5, &pin.text, Style { colour: faded(WARNING_COLOUR), ..style });
        }
    }
}

/// Draws text on a white box, vertically centred on a point. `align` is as for `Sheet::text`.
fn boxed_label(sheet: &mut Sheet, at: Vec2, align: f32, text: &str, style: Style) {
    let text = sheet.truncated(text, style, 60.0);
    let size = Vec2::new(sheet.width(&text, style) + 3.0, 8.6);
    let corner = at - size * Vec2::new(align, 0.5);
    sheet.rectangle(corner, size, WHITE);
    sheet.text(corner + Vec2::new(1.5, 6.8), 0.0, &text, style);
}

pub struct BullsEyeFigure<'a> {
    pub map: &'a BullsEyeMap,
    pub style: MapStyle,
    pub centre: Vec2,
    pub radius: f32,
}

/// Draws a bull's-eye. A thickness or pressure map shows each segment's value, and any other shows its number.
pub fn bulls_eye(
    sheet: &mut Sheet,
    analysis: &Analysis,
    BullsEyeFigure { map, style, centre, radius }: BullsEyeFigure,
) {
    let place = |point: DVec2| centre + point.as_vec2() * Vec2::new(radius, -radius);
    let picture = map.picture(analysis, &style);
    sheet.picture(centre - radius, Vec2::splat(2.0 * radius), &picture);
    BullsEyeMap::CIRCLES
        .iter()
        .for_each(|&share| sheet.ring(centre, radius * share as f32, WHITE, 0.5));
    BullsEyeMap::spokes().for_each(|spoke| sheet.line(spoke.map(place), WHITE, 0.5));
    let texts = match style.colouring {
        MapColouring::Thickness | MapColouring::Pressure => {
            SegmentValues::new(analysis, style.colouring, &style.at_risk, style.pressure.as_deref()).texts
        }
        _ => Segment::all().map(|segment| segment.number().to_string()),
    };
    for (text, at) in texts.iter().zip(BullsEyeMap::label_positions()) {
        sheet.text(place(at) + Vec2::Y * 2.5, 0.5, text, Style { colour: picture.text_colour_at(at), ..Style::SMALL });
    }
    for (at, align, text) in [
        ((0.0, 1.05), 0.5, "anterior"),
        ((0.0, -1.11), 0.5, "inferior"),
        ((-1.04, -0.03), 1.0, "septal"),
        ((1.04, -0.03), 0.0, "lateral"),
    ] {
        sheet.text(place(at.into()), align, text, Style { size: 6.5, ..Style::FAINT });
    }
}

/// Draws a legend in rows across the page.
pub fn draw_legend(sheet: &mut Sheet, entries: &[LegendEntry]) {
    let mut x = LEFT;
    for entry in entries {
        let width = sheet.width(&entry.title, Style::SMALL) + 20.0;
        if x + width > RIGHT {
            (x, sheet.y) = (LEFT, sheet.y + LEGEND_ROW_HEIGHT);
        }
        draw_legend_entry(sheet, Vec2::new(x, sheet.y), entry);
        x += width;
    }
    sheet.y += LEGEND_ROW_HEIGHT;
}

fn draw_legend_entry(sheet: &mut Sheet, corner: Vec2, entry: &LegendEntry) {
    const SIDE: f32 = 7.0;
    sheet.rectangle(corner, Vec2::splat(SIDE), entry.colour);
    match entry.pattern {
        Pattern::Plain | Pattern::Outlined(_) => {}
        Pattern::Striped(ink) => sheet.line([corner + Vec2::Y * SIDE, corner + Vec2::X * SIDE], ink, 1.2),
        Pattern::Dotted(ink) => sheet.disc(corner + SIDE / 2.0, 1.4, ink),
    }
    sheet.text(corner + Vec2::new(10.0, 6.2), 0.0, &entry.title, Style::SMALL);
}
