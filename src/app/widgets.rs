//! Small pieces that several panes use.

use coraxis_analysis::anatomy::Segment;
use coraxis_export::presentation::palette::Rgb;
use egui::{Align, Color32, Layout, Painter, Pos2, Rect, Response, RichText, Sense, TextFormat, Ui, Vec2, vec2};

use super::theme::{self, Colours};

const CALLOUT_FONT: egui::FontId = egui::FontId::proportional(12.5);
const CALLOUT_PADDING: Vec2 = vec2(14.0, 10.0);

/// A pane's title, with controls at its right end.
pub fn heading(ui: &mut Ui, title: &str, controls: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        ui.label(
            RichText::new(title.to_uppercase())
                .font(theme::bold(11.0))
                .extra_letter_spacing(0.8)
                .color(theme::colours(ui).faint),
        );
        ui.with_layout(Layout::right_to_left(Align::Center), controls);
    });
}

/// Shows two numbers in large type, each with its unit.
pub fn headline_values(ui: &mut Ui, values: [(String, &str); 2], colour: Color32) {
    let mut job = egui::text::LayoutJob::default();
    for ((value, unit), gap) in values.iter().zip([0.0, 18.0]) {
        job.append(
            value,
            gap,
            TextFormat {
                font_id: theme::bold(36.0),
                color: colour,
                ..Default::default()
            },
        );
        let format = TextFormat {
            font_id: egui::FontId::proportional(17.0),
            color: theme::colours(ui).faint,
            line_height: Some(25.0),
            ..Default::default()
        };
        job.append(unit, 0.0, format);
    }
    ui.add(egui::Label::new(job).extend());
}

pub fn hint(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.add(egui::Label::new(RichText::new(text).small().weak()).wrap())
}

pub fn swatch(ui: &mut Ui, colour: Rgb) {
    let (rect, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
    ui.painter().rect_filled(rect, 2.5, theme::colour(colour));
}

/// Equal columns whose text is not justified.
pub fn columns(ui: &mut Ui, count: usize, mut column: impl FnMut(&mut Ui, usize)) {
    ui.columns(count, |columns| {
        columns
            .iter_mut()
            .enumerate()
            .for_each(|(index, ui)| _ = ui.vertical(|ui| column(ui, index)))
    });
}

/// Shows a few options side by side. Returns the one that was clicked, if it differs from `value`.
pub fn option_row<T: PartialEq + Copy>(ui: &mut Ui, value: T, options: &[(T, &str)]) -> Option<T> {
    let mut chosen = value;
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        options
            .iter()
            .for_each(|&(option, title)| _ = ui.selectable_value(&mut chosen, option, title));
    });
    (chosen != value).then_some(chosen)
}

/// The configuration of a menu that stays open when the fields and switches in it are clicked.
pub fn stay_open_menu() -> egui::containers::menu::MenuConfig {
    egui::containers::menu::MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
}

/// Gives a painted widget the name that a screen reader says.
pub fn set_accessible_name(response: &Response, role: egui::Role, name: &str) {
    response.widget_info(|| egui::WidgetInfo::labeled(role, true, name));
}

/// Draws text in a small box, kept within `bounds`. Returns the box.
pub fn callout(ui: &Ui, bounds: Rect, corner: Pos2, text: String, colour: Color32) -> Rect {
    callout_on(&ui.painter_at(bounds), theme::colours(ui), corner, text, colour)
}

/// The size of a callout of one line.
pub fn callout_size(ui: &Ui, text: &str) -> Vec2 {
    ui.painter()
        .layout_no_wrap(text.into(), CALLOUT_FONT, Color32::WHITE)
        .size()
        + CALLOUT_PADDING
}

/// Like [`callout`], but kept within the painter's clip rectangle.
pub fn callout_on(painter: &Painter, colours: Colours, corner: Pos2, text: String, colour: Color32) -> Rect {
    let bounds = painter.clip_rect();
    let galley = painter.layout(text, CALLOUT_FONT, colour, bounds.width() - 30.0);
    let size = galley.size() + CALLOUT_PADDING;
    let rect = Rect::from_min_size(corner.min(bounds.max - size).max(bounds.min), size);
    callout_background(painter, colours, rect);
    painter.galley(rect.min + CALLOUT_PADDING / 2.0, galley, colour);
    rect
}

pub fn callout_background(painter: &Painter, colours: Colours, rect: Rect) {
    painter.rect(rect, 5.0, colours.panel.gamma_multiply(0.94), (1.0, colours.line), egui::StrokeKind::Inside);
}

/// The first of `places` that lies within `bounds` and overlaps nothing in `taken`, or else the very first.
pub fn first_free_rect(places: [Rect; 4], bounds: Rect, taken: &[Rect]) -> Rect {
    let is_free = |place: &Rect| bounds.contains_rect(*place) && taken.iter().all(|other| !other.intersects(*place));
    places.into_iter().find(is_free).unwrap_or(places[0])
}

/// Scrolls to a row in the frame in which it becomes selected.
pub fn scroll_to_new_selection(ui: &Ui, row: &Response, is_selected: bool) {
    let was_selected = ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(row.id), is_selected));
    if is_selected && !was_selected {
        row.scroll_to_me(None);
    }
}

/// Gives the widgets in a menu their frames back. Without frames, a row of them would read as plain words.
pub fn show_widget_frames(ui: &mut Ui) {
    ui.visuals_mut().widgets.inactive = ui.ctx().global_style().visuals.widgets.inactive;
}

/// The outward directions of a picture's four sides, in the order in which callers list their labels.
pub const SIDES: [Vec2; 4] = [Vec2::UP, Vec2::DOWN, Vec2::LEFT, Vec2::RIGHT];

/// A word that runs along one of a picture's sides.
pub fn side_label(middle: Pos2, outwards: Vec2, galley: std::sync::Arc<egui::Galley>) -> egui::Shape {
    let angle = outwards.x * std::f32::consts::FRAC_PI_2;
    let corner = middle - egui::emath::Rot2::from_angle(angle) * (galley.size() / 2.0);
    egui::epaint::TextShape::new(corner, galley, Color32::PLACEHOLDER)
        .with_angle(angle)
        .into()
}

/// Draws a line with a dark outline, so that it shows on any colour.
pub fn outlined_line(painter: &Painter, points: Vec<Pos2>, width: f32, colour: Color32) {
    painter.line(points.clone(), (width + 2.0, Color32::from_black_alpha(170)));
    painter.line(points, (width, colour));
}

/// Draws a segment's number on a dark disc, and returns the area that it covers.
pub fn segment_badge(ui: &Ui, bounds: Rect, at: Pos2, segment: Segment) -> Rect {
    let painter = ui.painter_at(bounds);
    painter.circle_filled(at, 9.0, Color32::from_black_alpha(170));
    painter.text(at, egui::Align2::CENTER_CENTER, segment.number(), theme::bold(11.0), Color32::WHITE);
    Rect::from_center_size(at, vec2(18.0, 18.0))
}

/// A field for a number that may be left out. Returns its new value, if that was changed.
pub fn optional_number(
    ui: &mut Ui,
    title: &str,
    value: Option<f64>,
    range: std::ops::RangeInclusive<f64>,
    unit: &str,
    decimals: usize,
) -> Option<Option<f64>> {
    let mut shown = value.unwrap_or(0.0);
    let field = ui.horizontal(|ui| {
        let label = ui.weak(title);
        let text = |value: f64, _| {
            if value > 0.0 {
                format!("{value:.decimals$} {unit}")
            } else {
                "type it".into()
            }
        };
        let number = |text: &str| {
            text.trim_end_matches(unit)
                .trim()
                .replace(',', ".")
                .parse()
                .ok()
                .or(text.is_empty().then_some(0.0))
        };
        let field = egui::DragValue::new(&mut shown)
            .range(0.0..=*range.end())
            .speed(range.end() / 800.0)
            .update_while_editing(false);
        ui.add(field.custom_formatter(text).custom_parser(number))
            .labelled_by(label.id)
    });
    let typed = Some(shown).filter(|shown| range.contains(shown));
    (field.inner.changed() && typed != value).then_some(typed)
}

/// A cross that removes the thing called `name`. Returns whether it was clicked.
pub fn remove_button(ui: &mut Ui, name: &str, tip: &str) -> bool {
    let cross = ui
        .add(egui::Button::new("×").frame_when_inactive(false))
        .on_hover_text(tip);
    set_accessible_name(&cross, egui::Role::Button, &format!("Remove {name}"));
    cross.clicked()
}
