//! The corners of the view: orientation, the key to the colours, and what to do next.

use egui::{Align2, FontId, Rect, Ui, pos2, vec2};
use glam::DVec3;

use crate::app::canvas::Lens;
use crate::app::state::State;
use crate::app::{theme, widgets};
use crate::presentation::{MapColouring, palette};
use crate::workspace::Tool;

pub fn orientation(ui: &Ui, lens: Lens) {
    let (painter, colours) = (ui.painter_at(lens.rect), theme::colours(ui));
    let centre = lens.rect.left_bottom() + vec2(50.0, -50.0);
    let ends = [
        (DVec3::X, "L"),
        (-DVec3::X, "R"),
        (DVec3::Y, "P"),
        (-DVec3::Y, "A"),
        (DVec3::Z, "S"),
        (-DVec3::Z, "I"),
    ];
    let mut ends = ends.map(|(axis, letter)| ((lens.camera.world_from_view.inverse() * axis).as_vec3(), letter));
    ends.sort_by(|a, b| a.0.z.total_cmp(&b.0.z));
    for (seen, letter) in ends {
        let (end, colour) = (
            centre + vec2(seen.x, -seen.y) * 30.0,
            if seen.z > -0.05 { colours.text } else { colours.faint.gamma_multiply(0.7) },
        );
        painter.line_segment([centre, end], (1.0, colours.faint.gamma_multiply(0.6)));
        painter.circle_filled(end, 8.5, colours.raised);
        painter.text(end, Align2::CENTER_CENTER, letter, theme::bold(10.5), colour);
    }
}

pub fn colours(ui: &Ui, rect: Rect, state: &State) {
    let (document, is_planning) = (state.document, state.is_planning());
    let (painter, colours, shown) = (ui.painter_at(rect), theme::colours(ui), &document.shown);
    let font = FontId::proportional(11.5);
    let backing = |area: Rect| painter.rect_filled(area, 5.0, colours.backdrop.gamma_multiply(0.8));
    if document.look().colouring == MapColouring::Thickness {
        backing(Rect::from_min_max(rect.right_bottom() - vec2(78.0, 202.0), rect.right_bottom() - vec2(8.0, 9.0)));
        let [thin_mm, thick_mm] = shown.scenery.thickness_scale_mm;
        let bar = Rect::from_min_size(rect.right_bottom() - vec2(52.0, 170.0), vec2(12.0, 150.0));
        for step in 0..50 {
            let slice =
                Rect::from_min_size(pos2(bar.left(), bar.bottom() - 3.0 * (step + 1) as f32), vec2(bar.width(), 3.5));
            painter.rect_filled(slice, 0.0, theme::colour(palette::thickness_colour((f64::from(step) + 0.5) / 50.0)));
        }
        for tick_mm in
            (thin_mm as usize..=thick_mm as usize).step_by(((thick_mm - thin_mm) / 7.0).ceil().max(1.0) as usize)
        {
            let y = bar.bottom() - bar.height() * ((tick_mm as f64 - thin_mm) / (thick_mm - thin_mm)) as f32;
            painter.text(pos2(bar.right() + 6.0, y), Align2::LEFT_CENTER, tick_mm, font.clone(), colours.text);
        }
        painter.text(
            pos2(rect.right() - 14.0, bar.top() - 12.0),
            Align2::RIGHT_BOTTOM,
            "Wall (mm)",
            font,
            colours.faint,
        );
        return;
    }
    let is_textbook = document.look().colouring == MapColouring::Segments;
    let groups = if is_textbook {
        crate::anatomy::Group::ALL[..3].to_vec()
    } else {
        state.analysis.present_groups()
    };
    let mut entries: Vec<_> = groups
        .into_iter()
        .map(|group| (palette::group_colour(group), group.name()))
        .collect();
    let has_graft = !is_textbook && !state.analysis.vessels.grafts.is_empty();
    entries.extend(has_graft.then(|| (palette::group_colour(crate::anatomy::Group::Graft), "Graft")));
    let is_at_risk = !is_planning && !document.case.obstructions.is_empty() && state.analysis.linkage().is_some();
    entries.extend(
        is_at_risk
            .then_some((palette::MUSCLE_AT_RISK, "At risk"))
            .or(is_planning.then_some((theme::rgb(colours.backdrop), "Reached"))),
    );
    let top = rect.right_bottom() - vec2(78.0, 4.0 + 18.0 * entries.len() as f32);
    backing(Rect::from_min_max(
        top - vec2(14.0, if is_textbook { 30.0 } else { 13.0 }),
        rect.right_bottom() - vec2(8.0, 9.0),
    ));
    is_textbook
        .then(|| painter.text(top + vec2(-5.0, -18.0), Align2::LEFT_CENTER, "Textbook", font.clone(), colours.faint));
    for (row, (colour, title)) in entries.into_iter().enumerate() {
        let at = top + vec2(0.0, 18.0 * row as f32);
        let edge = if ["At risk", "Reached"].contains(&title) {
            palette::RISK_OUTLINE
        } else {
            colour
        };
        painter.rect(
            Rect::from_center_size(at, vec2(10.0, 10.0)),
            2.5,
            theme::colour(colour),
            (1.0, theme::colour(edge)),
            egui::StrokeKind::Inside,
        );
        painter.text(at + vec2(11.0, 0.0), Align2::LEFT_CENTER, title, font.clone(), colours.text);
    }
}

pub fn prompt(ui: &Ui, rect: Rect, state: &State) {
    let document = state.document;
    let text = match (document.choices.tool, document.choices.probe) {
        _ if ui.input(|input| !input.raw.hovered_files.is_empty()) => "Drop to open".into(),
        (Tool::AddObstruction, _) => "Click a vessel to add an obstruction. Esc cancels.".into(),
        (Tool::PaintTarget, _) => "Drag over the wall to paint the target. Esc ends.".into(),
        (Tool::Obstruct, Some(point)) => state.analysis.describe_wall(point),
        (Tool::Obstruct, None) => return,
    };
    widgets::plate(ui, rect, rect.left_top() + vec2(12.0, 12.0), text, theme::colours(ui).text);
}
