//! A table that the terminal, the window, a spreadsheet and the report can all show.

use std::cmp::Ordering;

#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum TableCell {
    /// A value that cannot be computed.
    Empty,
    Text(String),
    /// A value, and the number of decimals to show.
    Number(f64, usize),
}

impl TableCell {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn number(value: impl Into<Option<f64>>, decimals: usize) -> Self {
        value.into().map_or(Self::Empty, |value| Self::Number(value, decimals))
    }

    pub fn display_text(&self) -> String {
        match self {
            Self::Empty => "–".into(),
            Self::Text(text) => text.clone(),
            Self::Number(value, decimals) => format!("{value:.decimals$}"),
        }
    }

    /// The cell as text for a spreadsheet. Numbers get two more decimals, and text that a spreadsheet would run as a
    /// formula gets a leading apostrophe.
    pub fn for_spreadsheet(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text)
                if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) =>
            {
                format!("'{text}")
            }
            Self::Text(text) => text.clone(),
            Self::Number(value, _) if value.fract() == 0.0 => format!("{value:.0}"),
            Self::Number(value, decimals) => format!("{value:.*}", decimals + 2),
        }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Number(a, _), Self::Number(b, _)) => a.total_cmp(b),
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            _ => (*self != Self::Empty).cmp(&(*other != Self::Empty)),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Table<K> {
    /// The column headers, each with any unit in brackets.
    pub headers: Vec<String>,
    pub rows: Vec<Vec<TableCell>>,
    /// For each row, the branch, segment or node that it is about.
    pub keys: Vec<K>,
    /// Sets the last rows apart from the others.
    pub divider: Option<Divider>,
}

/// A caption that stands before a row.
#[derive(Debug, Clone, Copy)]
pub struct Divider {
    pub row: usize,
    pub caption: &'static str,
}

impl<K: Copy> Table<K> {
    pub fn new<const N: usize>(headers: [&str; N], rows: impl IntoIterator<Item = (K, [TableCell; N])>) -> Self {
        let (keys, rows) = rows.into_iter().map(|(key, row)| (key, row.to_vec())).unzip();
        Self {
            headers: headers.map(String::from).to_vec(),
            rows,
            keys,
            divider: None,
        }
    }

    pub fn insert_column(&mut self, place: usize, header: &str, cell: impl Fn(K) -> TableCell) {
        self.headers.insert(place, header.into());
        self.rows
            .iter_mut()
            .zip(&self.keys)
            .for_each(|(row, &key)| row.insert(place, cell(key)));
    }

    pub fn is_text(&self, column: usize) -> bool {
        self.rows.iter().any(|row| matches!(row[column], TableCell::Text(_)))
    }

    /// A copy with only the columns that have these headers and are not empty.
    pub fn with_columns(&self, headers: &[&str]) -> Self {
        let columns = (0..self.headers.len()).filter(|&column| headers.contains(&self.headers[column].as_str()));
        let columns: Vec<usize> = columns
            .filter(|&column| self.rows.iter().any(|row| row[column] != TableCell::Empty))
            .collect();
        Self {
            headers: columns.iter().map(|&column| self.headers[column].clone()).collect(),
            rows: self
                .rows
                .iter()
                .map(|row| columns.iter().map(|&column| row[column].clone()).collect())
                .collect(),
            keys: self.keys.clone(),
            divider: self.divider,
        }
    }

    /// A copy without the empty columns.
    pub fn without_empty_columns(&self) -> Self {
        self.with_columns(&self.headers.iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// The table with one header reworded, if it has that one.
    pub fn with_header(mut self, old: &str, new: &str) -> Self {
        self.headers
            .iter_mut()
            .filter(|header| *header == old)
            .for_each(|header| *header = new.into());
        self
    }

    pub fn to_delimited(&self, delimiter: u8) -> String {
        let rows = self
            .rows
            .iter()
            .map(|row| delimited_line(row.iter().map(TableCell::for_spreadsheet), delimiter));
        delimited_line(self.headers.iter().cloned(), delimiter) + &rows.collect::<String>()
    }

    /// The table as text in aligned columns, for a terminal.
    pub fn to_aligned(&self) -> String {
        let split = |header: &String| match name_and_unit(header) {
            (name, "") => (name.to_owned(), String::new()),
            (name, unit) => (name.to_owned(), format!("({unit})")),
        };
        let (names, units) = self.headers.iter().map(split).unzip();
        let lines: Vec<Vec<String>> = [names, units]
            .into_iter()
            .chain(
                self.rows
                    .iter()
                    .map(|row| row.iter().map(TableCell::display_text).collect()),
            )
            .collect();
        let pad = |(column, text): (usize, &String)| {
            let width = lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
            if self.is_text(column) {
                format!("{text:<width$}")
            } else {
                format!("{text:>width$}")
            }
        };
        let aligned = |line: &Vec<String>| {
            line.iter()
                .enumerate()
                .map(pad)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
                .to_owned()
        };
        let mut text: Vec<String> = lines.iter().map(aligned).collect();
        if let Some(Divider { row, caption }) = self.divider {
            text.insert(lines.len() - self.rows.len() + row, format!("{caption}:"));
        }
        text.join("\n") + "\n"
    }
}

/// Splits a header into its name and its unit, which may be empty.
pub fn name_and_unit(header: &str) -> (&str, &str) {
    header
        .split_once(" (")
        .map_or((header, ""), |(name, unit)| (name, unit.trim_end_matches(')')))
}

/// One comma- or tab-separated line, quoted as in RFC 4180.
pub fn delimited_line(fields: impl Iterator<Item = String>, delimiter: u8) -> String {
    let mut writer = csv::WriterBuilder::new()
        .delimiter(delimiter)
        .terminator(csv::Terminator::CRLF)
        .from_writer(Vec::new());
    // Writing to memory cannot fail.
    let bytes = writer
        .write_record(fields)
        .ok()
        .and_then(|()| writer.into_inner().ok())
        .unwrap_or_default();
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spreadsheet_gets_text_and_not_formulas() {
        let rows = [
            (0, [TableCell::text("=1+1"), TableCell::number(-1.25, 1)]),
            (1, [TableCell::text("a,\"b\""), TableCell::Empty]),
        ];
        assert_eq!(
            Table::new(["Name", "x (mm)"], rows).to_delimited(b','),
            "Name,x (mm)\r\n'=1+1,-1.250\r\n\"a,\"\"b\"\"\",\r\n"
        );
    }
}
