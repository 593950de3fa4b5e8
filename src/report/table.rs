//! Tables, as CSV for a spreadsheet or as aligned text for a terminal.

use serde::Serialize;

use super::text::escape;
use crate::problem::show_digits;

/// A terminal gets the first and last rows of a longer table.
const MOST_TEXT_ROWS: usize = 120;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Empty,
    Number(f64),
    Text(String),
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::Text("infinite".to_owned()) }
    }
}

impl From<u64> for Cell {
    fn from(count: u64) -> Self {
        Self::Number(count as f64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl Cell {
    /// A method, basis or other plain value, as JSON spells it.
    pub fn word(value: impl Serialize) -> Self {
        Self::Text(serde_json::to_string(&value).unwrap_or_default().replace('"', ""))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    columns: Vec<(String, Vec<Cell>)>,
    /// A new column starts below these.
    complete_rows: usize,
}

impl Table {
    /// Adds a column, or with a name that it has, continues that column.
    pub fn column<C: Into<Cell>>(&mut self, name: &str, cells: impl IntoIterator<Item = C>) -> &mut Self {
        let cells = cells.into_iter().map(Into::into);
        match self.columns.iter_mut().find(|(known, _)| known == name) {
            Some((_, column)) => column.extend(cells),
            None => self
                .columns
                .push((name.to_owned(), std::iter::repeat_n(Cell::Empty, self.complete_rows).chain(cells).collect())),
        }
        self
    }

    /// Adds a column that a user named, whatever other columns are called.
    pub fn users_column<C: Into<Cell>>(&mut self, name: &str, cells: impl IntoIterator<Item = C>) -> &mut Self {
        self.columns.push((name.to_owned(), cells.into_iter().map(Into::into).collect()));
        self
    }

    /// Fills the columns that some of the rows so far lack.
    pub fn pad(&mut self) {
        let rows = self.columns.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0);
        self.columns.iter_mut().for_each(|(_, cells)| cells.resize(rows, Cell::Empty));
        self.complete_rows = rows;
    }

    pub fn without(mut self, names: &[&str]) -> Self {
        let of_any_part = |name: &str| {
            names.contains(
                &name.rsplit_once('_').filter(|(_, part)| part.parse::<u8>().is_ok()).map_or(name, |(stem, _)| stem),
            )
        };
        self.columns.retain(|(name, _)| !of_any_part(name));
        self
    }

    /// The header and the rows, without the columns that are empty throughout.
    fn lines(&self) -> impl Iterator<Item = Vec<Cell>> {
        let rows = self.columns.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0);
        let filled: Vec<_> = self
            .columns
            .iter()
            .filter(|(_, cells)| rows == 0 || cells.iter().any(|cell| *cell != Cell::Empty))
            .collect();
        (0..=rows).map(move |line| {
            let cell = |(name, cells): &&(String, Vec<Cell>)| {
                line.checked_sub(1)
                    .map_or_else(|| name.as_str().into(), |row| cells.get(row).cloned().unwrap_or(Cell::Empty))
            };
            filled.iter().map(cell).collect()
        })
    }

    pub fn to_csv(&self) -> String {
        let field = |cell: Cell| match cell {
            Cell::Empty => String::new(),
            Cell::Number(number) if number == 0.0 || (1e-5..1e15).contains(&number.abs()) => number.to_string(),
            Cell::Number(number) => format!("{number:e}"),
            Cell::Text(text) => csv_text(&text),
        };
        let mut text = String::new();
        for line in self.lines() {
            text += &line.into_iter().map(field).collect::<Vec<_>>().join(",");
            text += "\r\n";
        }
        // Excel takes a file without the mark for its own code page; ASCII needs none.
        if text.is_ascii() { text } else { format!("\u{feff}{text}") }
    }

    /// Its first so many rows. Empty without any.
    pub fn to_html(&self, most: usize) -> String {
        let rows = self.lines().count() - 1;
        let row = |(index, cells): (usize, Vec<Cell>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cells: String =
                cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(&cell.to_text()))).collect();
            format!("<tr>{cells}</tr>\n")
        };
        let body: String = self.lines().take(most + 1).enumerate().map(row).collect();
        let rest =
            if rows > most { format!("<p class=\"note\">The first {most} of {rows}.</p>\n") } else { String::new() };
        if rows == 0 { String::new() } else { format!("<div class=\"rows\"><table>\n{body}</table></div>\n{rest}") }
    }

    pub fn to_text(&self) -> String {
        let rows = self.lines().count() - 1;
        let is_shown =
            |line: &usize| rows <= MOST_TEXT_ROWS || *line <= MOST_TEXT_ROWS / 2 || *line > rows - MOST_TEXT_ROWS / 2;
        let shown: Vec<Vec<Cell>> =
            self.lines().enumerate().filter(|(line, _)| is_shown(line)).map(|(_, cells)| cells).collect();
        let mut lines = vec![String::new(); shown.len()];
        for column in 0..shown[0].len() {
            let texts: Vec<String> = shown.iter().map(|cells| cells[column].to_text()).collect();
            let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
            let is_numeric = shown.iter().any(|cells| matches!(cells[column], Cell::Number(_)));
            for (line, text) in lines.iter_mut().zip(texts) {
                *line += &if is_numeric { format!("{text:>width$}  ") } else { format!("{text:width$}  ") };
            }
        }
        if rows > MOST_TEXT_ROWS {
            lines
                .insert(MOST_TEXT_ROWS / 2 + 1, format!("… {} more rows; the CSV has them all", rows - MOST_TEXT_ROWS));
        }
        lines.iter().map(|line| line.trim_end().to_owned() + "\n").collect()
    }
}

impl Cell {
    fn to_text(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Number(number) => show_digits(*number, 7),
            Self::Text(text) => printable(text),
        }
    }
}

/// The name of a column for a part of a chart: `upper`, `upper_2`, `upper_3` and so on.
pub fn of_part(name: &str, part: usize) -> String {
    if part == 0 { name.to_owned() } else { format!("{name}_{}", part + 1) }
}

/// A field that stays text on a terminal, and in a spreadsheet whatever its list separator.
fn csv_text(text: &str) -> String {
    let plain = text.replace(|c| c != '\n' && steers_terminal(c), " ");
    // Where the separator is a semicolon, a quoted field is split all the same, and each part could be a formula.
    let defused = |part: &str| match part.trim_start_matches([' ', '"']).trim_start().starts_with(['=', '+', '-', '@'])
    {
        true => format!("'{part}"),
        false => part.to_owned(),
    };
    let text = plain.split_inclusive([';', '\n']).map(defused).collect::<String>();
    if text.contains([',', ';', '"', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// Control characters, and those that turn the direction of writing round.
pub fn steers_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Keeps a user's text from steering a terminal.
pub fn printable(text: &str) -> String {
    text.chars().take(2000).map(|c| if steers_terminal(c) { ' ' } else { c }).collect()
}
