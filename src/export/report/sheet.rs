//! Drawing on one A4 page, in points from its top left corner.

use glam::Vec2;
use krilla::color::rgb;
use krilla::geom::{PathBuilder, Point, Size, Transform};
use krilla::image::Image;
use krilla::paint::{Fill, Stroke};
use krilla::surface::Surface;
use krilla::text::TextDirection;

use super::typefaces::Typefaces;
use crate::presentation::palette::Rgb;
use crate::presentation::{Picture, Table};

pub const PAGE: Vec2 = Vec2::new(595.0, 842.0);
pub const LEFT: f32 = 42.0;
pub const RIGHT: f32 = PAGE.x - LEFT;
pub const BOTTOM: f32 = PAGE.y - 48.0;
pub const ROW: f32 = 11.2;
pub const RULE: Rgb = [200, 204, 210];
const STRIPE: Rgb = [243, 245, 247];

#[derive(Clone, Copy)]
pub struct Style {
    pub size: f32,
    pub is_bold: bool,
    pub colour: Rgb,
}

impl Style {
    pub const BODY: Self = Self { size: 8.8, is_bold: false, colour: [24, 28, 34] };
    pub const SMALL: Self = Self { size: 7.4, ..Self::BODY };
    pub const FAINT: Self = Self { colour: [96, 102, 112], ..Self::SMALL };
    pub const HEADING: Self = Self { size: 10.5, is_bold: true, ..Self::BODY };
}

pub struct Sheet<'a, 'b> {
    pub surface: Surface<'a>,
    pub typefaces: &'b mut Typefaces,
    /// The top of the free space.
    pub y: f32,
}

fn paint([red, green, blue]: Rgb) -> krilla::paint::Paint {
    rgb::Color::new(red, green, blue).into()
}

impl Sheet<'_, '_> {
    pub fn width(&mut self, text: &str, style: Style) -> f32 {
        self.typefaces
            .runs(text, style.is_bold)
            .iter()
            .map(|run| run.width * style.size)
            .sum()
    }

    /// `at` is on the baseline; `align` is 0 for left, 0.5 for centre and 1 for right.
    pub fn text(&mut self, mut at: Vec2, align: f32, text: &str, style: Style) {
        let runs = self.typefaces.runs(text, style.is_bold);
        at.x -= align * runs.iter().map(|run| run.width * style.size).sum::<f32>();
        self.surface.set_stroke(None);
        self.surface
            .set_fill(Some(Fill { paint: paint(style.colour), ..Fill::default() }));
        for run in runs {
            let direction = if run.is_right_to_left {
                TextDirection::RightToLeft
            } else {
                TextDirection::LeftToRight
            };
            self.surface
                .draw_text(Point::from_xy(at.x, at.y), run.font, style.size, &run.text, false, direction);
            at.x += run.width * style.size;
        }
    }

    /// Ends in an ellipsis if it had to be cut.
    pub fn fitted(&mut self, text: &str, style: Style, width: f32) -> String {
        if self.width(text, style) <= width + 0.01 {
            return text.into();
        }
        let letters: Vec<char> = text.chars().take(300).collect();
        let cut = |count: usize| letters[..count].iter().chain(&['…']).collect::<String>();
        let fitting = (0..letters.len())
            .collect::<Vec<_>>()
            .partition_point(|&count| self.width(&cut(count), style) <= width);
        cut(fitting.saturating_sub(1))
    }

    pub fn wrapped(&mut self, text: &str, style: Style, width: f32) -> Vec<String> {
        let mut lines: Vec<(String, f32)> = Vec::new();
        for word in text.split(' ') {
            let advance = self.width(&format!("{word} "), style);
            match lines.last_mut().filter(|line| line.1 + advance <= width) {
                Some(line) => *line = (format!("{} {word}", line.0), line.1 + advance),
                None => lines.push((self.fitted(word, style, width), advance)),
            }
        }
        lines.into_iter().map(|line| line.0).collect()
    }

    pub fn paragraph(&mut self, left: f32, right: f32, text: &str, style: Style) {
        for line in self.wrapped(text, style, right - left) {
            self.y += 1.38 * style.size;
            self.text(Vec2::new(left, self.y - 0.3 * style.size), 0.0, &line, style);
        }
    }

    pub fn heading(&mut self, text: &str) {
        self.y += 9.0;
        self.paragraph(LEFT, RIGHT, text, Style::HEADING);
        self.y += 2.0;
    }

    fn path(&mut self, points: impl IntoIterator<Item = Vec2>) {
        let mut builder = PathBuilder::new();
        for (index, point) in points.into_iter().enumerate() {
            if index == 0 {
                builder.move_to(point.x, point.y)
            } else {
                builder.line_to(point.x, point.y)
            }
        }
        builder.finish().inspect(|path| self.surface.draw_path(path));
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Vec2>, colour: Rgb, width: f32) {
        self.surface.set_fill(None);
        self.surface
            .set_stroke(Some(Stroke { paint: paint(colour), width, ..Stroke::default() }));
        self.path(points);
    }

    pub fn block(&mut self, corner: Vec2, size: Vec2, colour: Rgb) {
        self.surface.set_stroke(None);
        self.surface
            .set_fill(Some(Fill { paint: paint(colour), ..Fill::default() }));
        self.path([Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y].map(|step| corner + step * size));
    }

    pub fn disc(&mut self, centre: Vec2, radius: f32, colour: Rgb) {
        self.surface.set_stroke(None);
        self.surface
            .set_fill(Some(Fill { paint: paint(colour), ..Fill::default() }));
        self.path((0..24).map(|step| centre + Vec2::from_angle(step as f32 * std::f32::consts::TAU / 24.0) * radius));
    }

    pub fn picture(&mut self, corner: Vec2, size: Vec2, picture: &Picture) {
        let Some(size) = Size::from_wh(size.x, size.y) else {
            return;
        };
        self.surface
            .push_transform(&Transform::from_translate(corner.x, corner.y));
        self.surface
            .draw_image(Image::from_rgba8(picture.rgba.clone(), picture.size[0] as u32, picture.size[1] as u32), size);
        self.surface.pop();
    }

    /// Across the page. `swatch` gives a row's colour from its key.
    pub fn table<K: Copy>(&mut self, table: &Table<K>, swatch: impl Fn(K) -> Option<Rgb>) {
        const GAP: f32 = 8.0;
        const WIDEST: f32 = 135.0;
        let header = Style { is_bold: true, ..Style::FAINT };
        let indent = if table.keys.iter().any(|&key| swatch(key).is_some()) { 13.0 } else { 3.0 };
        let mut natural = |column: usize| {
            let cells = table
                .rows
                .iter()
                .map(|row| self.width(&row[column].shown(), Style::SMALL))
                .fold(0.0, f32::max);
            cells.max(self.width(&table.headers[column], header)).min(WIDEST) + GAP
        };
        let mut widths: Vec<f32> = (0..table.headers.len()).map(&mut natural).collect();
        // Names give way, since a number or a unit must never be cut.
        while widths.iter().sum::<f32>() > RIGHT - LEFT - indent {
            let names = (0..widths.len()).filter(|&column| table.is_text(column) && widths[column] > 30.0);
            let Some(widest) = names.max_by(|&a, &b| widths[a].total_cmp(&widths[b])) else {
                break;
            };
            widths[widest] -= 2.0;
        }
        let stretch = (RIGHT - LEFT - indent) / widths.iter().sum::<f32>();
        let lines = std::iter::once(table.headers.clone()).chain(
            table
                .rows
                .iter()
                .map(|row| row.iter().map(|cell| cell.shown()).collect()),
        );
        for (index, line) in lines.enumerate() {
            if index % 2 == 1 {
                self.block(Vec2::new(LEFT, self.y), Vec2::new(RIGHT - LEFT, ROW), STRIPE);
            }
            if let Some(colour) = index.checked_sub(1).and_then(|row| swatch(table.keys[row])) {
                self.block(Vec2::new(LEFT + 3.0, self.y + 2.4), Vec2::splat(6.4), colour);
            }
            let (style, mut x) = (if index == 0 { header } else { Style::SMALL }, LEFT + indent);
            for (column, text) in line.iter().enumerate() {
                let width = widths[column] * stretch;
                let text = self.fitted(text, style, width - 3.0);
                let (at, align) = if table.is_text(column) {
                    (x + if column == 0 { 0.0 } else { GAP / 2.0 }, 0.0)
                } else {
                    (x + width - 3.0, 1.0)
                };
                self.text(Vec2::new(at, self.y + 8.2), align, &text, style);
                x += width;
            }
            self.y += ROW;
        }
        self.line([Vec2::new(LEFT, self.y), Vec2::new(RIGHT, self.y)], RULE, 0.4);
        self.y += 2.0;
    }
}
