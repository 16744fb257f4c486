//! The wall's own figures, with two sections through its thickest place.

use coraxis_analysis::case::Case;
use coraxis_analysis::territory::{Wall, cut_face};
use coraxis_geometry::{Bounds, Plane};
use glam::{DVec2, DVec3, Vec2, Vec3Swizzles};

use super::sheet::{LEFT, RIGHT, Sheet, Style, WARNING_COLOUR};
use crate::presentation::palette::{PLAIN_MUSCLE, WHITE};
use crate::presentation::{Picture, wall};

const SECTION_SIDE: f32 = 132.0;
const SECTION_PIXELS: usize = 480;
const VALUE_INDENT: f32 = 104.0;
const SCALE_BAR_MM: f64 = 20.0;

pub fn write(sheet: &mut Sheet, case: &Case) {
    let analysis = &*case.analysis;
    let Some(muscle) = analysis.wall() else { return };
    sheet.heading("The wall", SECTION_SIDE + 40.0);
    let (top, sections_left) = (sheet.y, RIGHT - 2.0 * SECTION_SIDE - 6.0);
    for (name, value) in wall::facts(case, analysis.wall_figures()) {
        sheet.text(Vec2::new(LEFT, sheet.y + 9.5), 0.0, name, Style::FAINT);
        sheet.paragraph(LEFT + VALUE_INDENT, sections_left - 6.0, &value, Style::BODY);
        sheet.y += 3.0;
    }
    let Some((eye, thickest)) = analysis
        .bulls_eye()
        .zip(analysis.whole_thickness().map(|spread| spread.maximum_at))
    else {
        return;
    };
    let (down, outwards) = (eye.axis.direction(), eye.radial(eye.degrees(thickest)));
    let sections = [
        ([eye.lateral, -eye.anterior], "Short axis, anterior up"),
        ([-outwards, down], "Long axis, base up"),
    ];
    for (place, (axes, caption)) in sections.into_iter().enumerate() {
        let corner = Vec2::new(sections_left + place as f32 * (SECTION_SIDE + 6.0), top);
        section(sheet, muscle, thickest, axes, corner);
        sheet.text(corner + Vec2::new(SECTION_SIDE / 2.0, SECTION_SIDE + 8.0), 0.5, caption, Style::FAINT);
    }
    sheet.y = sheet.y.max(top + SECTION_SIDE + 14.0);
    let notes = format!(
        "The ring marks the thickest place, and the bar is {SCALE_BAR_MM} mm long. {} Septum over lateral wall compares the thickest \
         patches of their basal and mid segments. All figures are of the one phase that was segmented.",
        wall::CALIPER_NOTE
    );
    sheet.paragraph(LEFT, RIGHT, &notes, Style::FAINT);
}

/// Draws the section through a point whose directions to the right and down are `axes`.
fn section(sheet: &mut Sheet, muscle: &Wall, through: DVec3, [right, down]: [DVec3; 2], corner: Vec2) {
    let flat = |point: DVec3| DVec3::new((point - through).dot(right), (point - through).dot(down), 0.0);
    let face = cut_face(&muscle.solid, &Plane::new(through, right.cross(down)));
    // Both sections have the same scale.
    let (side_mm, middle) = (
        0.8 * muscle.surface.bounds().diagonal(),
        Bounds::of(face.vertices.iter().copied().map(flat)).centre(),
    );
    let share = |point: DVec3| (flat(point) - middle).xy() / side_mm + 0.5;
    let mut picture = Picture {
        size: [SECTION_PIXELS; 2],
        rgba: vec![255; 4 * SECTION_PIXELS * SECTION_PIXELS],
    };
    for corners in face.faces() {
        let [a, b, c] = corners.map(|point| share(point) * SECTION_PIXELS as f64);
        let [from, to] = [a.min(b).min(c), a.max(b).max(c) + 1.0]
            .map(|end| end.as_usizevec2().min(glam::USizeVec2::splat(SECTION_PIXELS)));
        for (x, y) in (from.y..to.y).flat_map(|y| (from.x..to.x).map(move |x| (x, y))) {
            let pixel = DVec2::new(x as f64, y as f64) + 0.5;
            let sides = [(a, b), (b, c), (c, a)].map(|(from, to)| (to - from).perp_dot(pixel - from));
            if sides.iter().all(|&side| side > 0.0) || sides.iter().all(|&side| side < 0.0) {
                picture.rgba[4 * (y * SECTION_PIXELS + x)..][..3].copy_from_slice(&PLAIN_MUSCLE);
            }
        }
    }
    sheet.picture(corner, Vec2::splat(SECTION_SIDE), &picture);
    let marked = corner + share(through).as_vec2() * SECTION_SIDE;
    sheet.ring(marked, 5.0, WHITE, 2.2);
    sheet.ring(marked, 5.0, WARNING_COLOUR, 1.0);
    let bar = corner + Vec2::new(4.0, SECTION_SIDE - 3.0);
    sheet.line([bar, bar + Vec2::X * SECTION_SIDE * (SCALE_BAR_MM / side_mm) as f32], Style::FAINT.colour, 1.0);
}
