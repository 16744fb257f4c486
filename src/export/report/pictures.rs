//! The report's 3D views and bull's-eyes.

use glam::{DVec2, Vec2};

use super::sheet::{LEFT, RIGHT, Sheet, Style};
use super::view::{PlacedName, View};
use crate::anatomy::Segment;
use crate::presentation::palette::{self, Rgb};
use crate::presentation::{BullsEyeMap, MapColouring};
use crate::study::Analysis;
use crate::territory::Region;

const EYE_RADIUS: f32 = 72.0;
const EYE_PIXELS: usize = 560;
const GRID: Rgb = [255, 255, 255];

pub fn views(sheet: &mut Sheet, views: &[View]) {
    let Some(first) = views.first() else { return };
    let width = (RIGHT - LEFT) / views.len() as f32;
    let size = Vec2::new(width, width * first.picture.size[1] as f32 / first.picture.size[0] as f32);
    for (index, view) in views.iter().enumerate() {
        let corner = Vec2::new(LEFT + width * index as f32, sheet.y + 4.0);
        sheet.picture(corner, size, &view.picture);
        for &place in &view.obstructions {
            sheet.disc(corner + place * size, 3.6, Style::BODY.colour);
            sheet.disc(corner + place * size, 2.8, palette::RISK_OUTLINE);
        }
        for PlacedName { place, name } in &view.names {
            let style = Style { size: 5.6, is_bold: true, ..Style::BODY };
            let name = sheet.fitted(name, style, 34.0);
            let (at, plate) =
                (corner + *place * size + Vec2::new(2.5, -3.4), Vec2::new(sheet.width(&name, style) + 2.4, 6.8));
            sheet.block(at, plate, GRID);
            sheet.text(at + Vec2::new(1.2, 5.4), 0.0, &name, style);
        }
        sheet.text(corner + Vec2::new(width / 2.0, size.y + 8.0), 0.5, view.caption, Style::FAINT);
    }
    sheet.y += size.y + 16.0;
}

pub fn bulls_eyes(sheet: &mut Sheet, analysis: &Analysis, at_risk: &Region) {
    let Some(map) = BullsEyeMap::new(analysis, EYE_PIXELS) else {
        return;
    };
    let y = sheet.y + EYE_RADIUS + 20.0;
    let mut key: Vec<(Rgb, String)> = analysis
        .present_groups()
        .into_iter()
        .map(|group| (palette::group_colour(group), group.name().into()))
        .collect();
    key.extend((!at_risk.is_empty()).then(|| (palette::MUSCLE_AT_RISK, "at risk".into())));
    bulls_eye(sheet, Vec2::new(LEFT + 108.0, y), &map, analysis, MapColouring::Territory, at_risk);
    legend(sheet, Vec2::new(LEFT + 208.0, y), "Territory", &key);
    if analysis.thickness().is_some() {
        let [thin_mm, thick_mm] = palette::thickness_scale_mm(analysis);
        let step =
            |share: f64| (palette::thickness_colour(share), format!("{:.1}", thin_mm + share * (thick_mm - thin_mm)));
        bulls_eye(sheet, Vec2::new(LEFT + 370.0, y), &map, analysis, MapColouring::Thickness, at_risk);
        legend(sheet, Vec2::new(LEFT + 470.0, y), "Wall (mm)", &[1.0, 0.75, 0.5, 0.25, 0.0].map(step));
    }
    sheet.y = y + EYE_RADIUS + 12.0;
}

fn bulls_eye(
    sheet: &mut Sheet,
    centre: Vec2,
    map: &BullsEyeMap,
    analysis: &Analysis,
    colouring: MapColouring,
    at_risk: &Region,
) {
    let place = |point: DVec2| centre + point.as_vec2() * Vec2::new(EYE_RADIUS, -EYE_RADIUS);
    let picture = map.picture(analysis, colouring, at_risk, None);
    sheet.picture(centre - EYE_RADIUS, Vec2::splat(2.0 * EYE_RADIUS), &picture);
    for radius in BullsEyeMap::CIRCLES {
        sheet.line(
            (0..=96).map(|step| place(DVec2::from_angle(f64::from(step) * std::f64::consts::TAU / 96.0) * radius)),
            GRID,
            0.5,
        );
    }
    BullsEyeMap::spokes().for_each(|spoke| sheet.line(spoke.map(place), GRID, 0.5));
    for (segment, at) in Segment::all().into_iter().zip(BullsEyeMap::label_places()) {
        sheet.text(
            place(at) + Vec2::Y * 2.5,
            0.5,
            &segment.number().to_string(),
            Style { colour: picture.ink_at(at), ..Style::SMALL },
        );
    }
    let small = Style { size: 6.5, ..Style::FAINT };
    for (at, align, text) in [
        ((0.0, 1.05), 0.5, "anterior"),
        ((0.0, -1.12), 0.5, "inferior"),
        ((-1.04, -0.03), 1.0, "septal"),
        ((1.04, -0.03), 0.0, "lateral"),
    ] {
        sheet.text(place(at.into()), align, text, small);
    }
}

fn legend(sheet: &mut Sheet, at: Vec2, title: &str, entries: &[(Rgb, String)]) {
    let top = at - Vec2::Y * EYE_RADIUS;
    sheet.text(top, 0.0, title, Style { is_bold: true, ..Style::FAINT });
    for (index, (colour, text)) in entries.iter().enumerate() {
        let corner = top + Vec2::new(0.0, 5.0 + 9.5 * index as f32);
        sheet.block(corner, Vec2::splat(7.0), *colour);
        sheet.text(corner + Vec2::new(10.0, 6.2), 0.0, text, Style::SMALL);
    }
}
