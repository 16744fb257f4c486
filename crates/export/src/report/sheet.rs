//! Lays text, lines, pictures and tables out on A4 pages, and starts another when one is full.

use glam::Vec2;
use krilla::image::Image;

use super::elements::PageElement;
use super::typefaces::Typefaces;
use crate::presentation::palette::Rgb;
use crate::presentation::{Picture, Table, name_and_unit};

pub const PAGE_SIZE: Vec2 = Vec2::new(595.0, 842.0);
pub const LEFT: f32 = 42.0;
pub const RIGHT: f32 = PAGE_SIZE.x - LEFT;
pub const TOP: f32 = 76.0;
pub const BOTTOM: f32 = PAGE_SIZE.y - 48.0;
const ROW_HEIGHT: f32 = 11.2;
const CELL_LINE_HEIGHT: f32 = 9.0;
pub const WARNING_COLOUR: Rgb = [168, 74, 0];
pub const RULE_COLOUR: Rgb = [200, 204, 210];
const STRIPE: Rgb = [243, 245, 247];
const SHORT_CELL_WIDTH: f32 = 82.0;
const COLUMN_GAP: f32 = 7.0;
const TABLE_HEADER: Style = Style { is_bold: true, ..Style::FAINT };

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

/// The pages laid out so far, and the position at which writing continues.
pub struct Sheet {
    pub typefaces: Typefaces,
    pub pages: Vec<Vec<PageElement>>,
    /// The index of the page that is being written.
    pub page: usize,
    /// The top of the free space on that page.
    pub y: f32,
}

impl Sheet {
    pub fn new(typefaces: Typefaces) -> Self {
        Self { typefaces, pages: vec![Vec::new()], page: 0, y: TOP }
    }

    /// Starts a new page unless the current one has this height free, and returns whether it did.
    pub fn ensure_space(&mut self, height: f32) -> bool {
        let is_full = self.y + height > BOTTOM;
        if is_full {
            (self.page, self.y) = (self.pages.len(), TOP);
            self.pages.push(Vec::new());
        }
        is_full
    }

    /// Goes on at the top of a new page.
    pub fn start_page(&mut self) {
        if self.y > TOP {
            self.ensure_space(f32::INFINITY);
        }
    }

    fn add_element(&mut self, element: PageElement) {
        self.pages[self.page].push(element);
    }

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
        self.add_element(PageElement::Text { at, runs, size: style.size, colour: style.colour });
    }

    /// The text shortened to fit the width, ending in an ellipsis if it was cut.
    pub fn truncated(&mut self, text: &str, style: Style, width: f32) -> String {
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
        let space = self.width(" ", style);
        for word in text.split(' ') {
            let advance = self.width(word, style);
            if let Some(line) = lines.last_mut().filter(|line| line.1 + space + advance <= width) {
                *line = (format!("{} {word}", line.0), line.1 + space + advance);
                continue;
            }
            lines.push((String::new(), 0.0));
            // A word that is longer than a line, as in a script without spaces, is broken anywhere.
            let pieces = if advance > width {
                word.chars().map(String::from).collect()
            } else {
                vec![word.to_owned()]
            };
            for piece in pieces {
                let advance = self.width(&piece, style);
                match lines
                    .last_mut()
                    .filter(|line| line.0.is_empty() || line.1 + advance <= width)
                {
                    Some(line) => *line = (line.0.clone() + &piece, line.1 + advance),
                    None => lines.push((piece, advance)),
                }
            }
        }
        lines.into_iter().map(|line| line.0).collect()
    }

    pub fn paragraph(&mut self, left: f32, right: f32, text: &str, style: Style) {
        for line in self.wrapped(text, style, right - left) {
            self.ensure_space(1.38 * style.size);
            self.y += 1.38 * style.size;
            self.text(Vec2::new(left, self.y - 0.3 * style.size), 0.0, &line, style);
        }
    }

    /// Writes a heading, and keeps it on one page with the first `keep_with_next` points of what follows.
    pub fn heading(&mut self, text: &str, keep_with_next: f32) {
        self.ensure_space(26.0 + keep_with_next);
        self.y += 9.0;
        self.paragraph(LEFT, RIGHT, text, Style::HEADING);
        self.y += 2.0;
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Vec2>, colour: Rgb, width: f32) {
        self.add_element(PageElement::Line { points: points.into_iter().collect(), colour, width });
    }

    pub fn rectangle(&mut self, corner: Vec2, size: Vec2, colour: Rgb) {
        let corners = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y].map(|step| corner + step * size);
        self.add_element(PageElement::Area { corners: corners.into(), colour });
    }

    pub fn disc(&mut self, centre: Vec2, radius: f32, colour: Rgb) {
        self.add_element(PageElement::Area { corners: circle(centre, radius).collect(), colour });
    }

    pub fn ring(&mut self, centre: Vec2, radius: f32, colour: Rgb, width: f32) {
        self.line(circle(centre, radius), colour, width);
    }

    pub fn picture(&mut self, corner: Vec2, size: Vec2, picture: &Picture) {
        let [width, height] = picture.size.map(|side| side as u32);
        let image = Image::from_rgba8(picture.rgba.clone(), width, height);
        self.add_element(PageElement::Picture { corner, size, image });
    }

    /// Writes a table under a heading, and keeps the heading on one page with the first `KEPT_ROWS` rows.
    pub fn titled_table<K: Copy>(&mut self, title: &str, table: &Table<K>, swatch: impl Fn(K) -> Option<Rgb>) {
        const KEPT_ROWS: usize = 20;
        self.heading(title, ROW_HEIGHT * (2 + table.rows.len().min(KEPT_ROWS)) as f32);
        self.table(table, swatch);
    }

    /// Writes a table at full width, repeating its headers on each page. `swatch` gives a row's colour from its key.
    pub fn table<K: Copy>(&mut self, table: &Table<K>, swatch: impl Fn(K) -> Option<Rgb>) {
        let indent = if table.keys.iter().any(|&key| swatch(key).is_some()) { 13.0 } else { 3.0 };
        let widths = self.column_widths(table, RIGHT - LEFT - indent);
        let is_text: Vec<bool> = (0..widths.len()).map(|column| table.is_text(column)).collect();
        // A cell that is too long for its column goes on in further lines.
        let wrap = |sheet: &mut Self, texts: Vec<String>, style: Style| {
            let lines = |(text, width): (&String, &f32)| {
                text.lines()
                    .flat_map(|line| sheet.wrapped(line, style, width - COLUMN_GAP))
                    .collect()
            };
            let cells: Vec<Vec<String>> = texts.iter().zip(&widths).map(lines).collect();
            let further = cells.iter().map(Vec::len).max().unwrap_or(0).saturating_sub(1);
            (cells, ROW_HEIGHT + CELL_LINE_HEIGHT * further as f32)
        };
        let write = |sheet: &mut Self, (cells, height): (Vec<Vec<String>>, f32), style: Style| {
            let mut x = LEFT + indent;
            for (column, (lines, &width)) in cells.iter().zip(&widths).enumerate() {
                let (at, align) = match is_text[column] {
                    true if column == 0 => (x, 0.0),
                    true => (x + COLUMN_GAP / 2.0, 0.0),
                    false => (x + width - 3.0, 1.0),
                };
                for (place, text) in lines.iter().enumerate() {
                    sheet.text(Vec2::new(at, sheet.y + 8.2 + CELL_LINE_HEIGHT * place as f32), align, text, style);
                }
                x += width;
            }
            sheet.y += height;
        };
        for (index, (row, &key)) in table.rows.iter().zip(&table.keys).enumerate() {
            let is_first = index == 0 || table.divider.is_some_and(|divider| divider.row == index);
            let (cells, height) = wrap(self, row.iter().map(|cell| cell.display_text()).collect(), Style::SMALL);
            if self.ensure_space(height + if is_first { 3.0 * ROW_HEIGHT } else { 0.0 }) || index == 0 {
                let parts = || table.headers.iter().map(|header| name_and_unit(header));
                let names = wrap(self, parts().map(|(name, _)| name.into()).collect(), TABLE_HEADER);
                let units = wrap(self, parts().map(|(_, unit)| unit.into()).collect(), Style::FAINT);
                write(self, names, TABLE_HEADER);
                self.y -= 2.0;
                write(self, units, Style::FAINT);
            }
            if let Some(divider) = table.divider.filter(|divider| divider.row == index) {
                self.line([Vec2::new(LEFT, self.y + 2.0), Vec2::new(RIGHT, self.y + 2.0)], RULE_COLOUR, 0.4);
                self.text(Vec2::new(LEFT + 3.0, self.y + 11.2), 0.0, divider.caption, TABLE_HEADER);
                self.y += ROW_HEIGHT + 3.0;
            }
            if index % 2 == 0 {
                self.rectangle(Vec2::new(LEFT, self.y), Vec2::new(RIGHT - LEFT, height), STRIPE);
            }
            swatch(key)
                .inspect(|&colour| self.rectangle(Vec2::new(LEFT + 3.0, self.y + 2.4), Vec2::splat(6.4), colour));
            write(self, (cells, height), Style::SMALL);
        }
        self.line([Vec2::new(LEFT, self.y), Vec2::new(RIGHT, self.y)], RULE_COLOUR, 0.4);
        self.y += 2.0;
    }

    fn column_widths<K: Copy>(&mut self, table: &Table<K>, room: f32) -> Vec<f32> {
        const MAX_COLUMN_WIDTH: f32 = 190.0;
        // The width of a column's longest line, and that of its longest word. A header may wrap sooner than a cell.
        let mut limits = |column: usize| {
            let (name, unit) = name_and_unit(&table.headers[column]);
            let cells: Vec<String> = table.rows.iter().map(|row| row[column].display_text()).collect();
            let mut widest = |pieces: Vec<&str>, style: Style| {
                pieces
                    .into_iter()
                    .map(|piece| self.width(piece, style))
                    .fold(0.0, f32::max)
            };
            let line = widest(cells.iter().flat_map(|cell| cell.lines()).collect(), Style::SMALL);
            let word = widest(cells.iter().flat_map(|cell| cell.split_whitespace()).collect(), Style::SMALL);
            let header_word = widest(name.split(' ').chain(unit.split(' ')).collect(), TABLE_HEADER);
            // A short cell, such as a ratio with its range, stays on one line.
            let least = word.max(header_word).max(line.min(SHORT_CELL_WIDTH));
            [least, line.max(widest(vec![name], TABLE_HEADER)).max(least)]
                .map(|width| width.min(MAX_COLUMN_WIDTH) + COLUMN_GAP + 0.1)
        };
        let (least, mut widths): (Vec<f32>, Vec<f32>) = (0..table.headers.len())
            .map(&mut limits)
            .map(|[least, most]| (least, most))
            .unzip();
        let spare: f32 = widths.iter().zip(&least).map(|(most, least)| most - least).sum();
        let share = ((widths.iter().sum::<f32>() - room) / spare.max(1.0)).clamp(0.0, 1.0);
        widths
            .iter_mut()
            .zip(&least)
            .for_each(|(width, least)| *width -= share * (*width - least));
        let stretch = room / widths.iter().sum::<f32>();
        widths.into_iter().map(|width| width * stretch).collect()
    }
}

fn circle(centre: Vec2, radius: f32) -> impl Iterator<Item = Vec2> {
    (0..=72).map(move |step| centre + Vec2::from_angle((5.0 * step as f32).to_radians()) * radius)
}
