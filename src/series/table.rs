//! The cells of a file in one buffer, whatever its format.

use super::options::Decimal;
use super::{date, number};
use crate::analysis::data::MOST_ROWS;
use crate::problem::{Code, Error, Result};

pub const MOST_COLUMNS: usize = 1000;
const MOST_CELLS: usize = 5_000_000;
const MOST_TEXT_BYTES: usize = 64 << 20;
/// Titles, the header and footers do not count as values.
const SPARE_ROWS: u64 = 1000;
pub const ROWS_PER_CHECKPOINT: usize = 2048;

/// The rows that are not empty.
#[derive(Default)]
pub struct Table {
    text: String,
    cells: Vec<Span>,
    /// Each row's number in the file, and where its cells end.
    rows: Vec<(u64, usize)>,
}

struct Span {
    start: u32,
    end: u32,
    is_stored_number: bool,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// As an editor or a spreadsheet shows it.
    pub number: u64,
    text: &'a str,
    cells: &'a [Span],
}

#[derive(Clone, Copy, Default)]
pub struct Cell<'a> {
    pub text: &'a str,
    /// A workbook's number, which is written with a point whatever the decimal mark of its text cells.
    pub is_stored_number: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Missing,
    Number,
    Date,
    Text,
}

impl Table {
    pub fn push(&mut self, text: &str, is_stored_number: bool) -> Result<()> {
        let start = self.text.len() as u32;
        let text = trim(text);
        require_at_most(self.text.len() + text.len(), MOST_TEXT_BYTES, "bytes of text")?;
        require_at_most(self.cells.len() + 1, MOST_CELLS, "cells")?;
        require_at_most(self.open_cells() + 1, MOST_COLUMNS, "columns")?;
        self.text.push_str(text);
        self.cells.push(Span { start, end: self.text.len() as u32, is_stored_number });
        Ok(())
    }

    /// How many cells the unfinished row has.
    pub fn open_cells(&self) -> usize {
        self.cells.len() - self.rows.last().map_or(0, |(_, end)| *end)
    }

    pub fn end_row(&mut self, number: u64) -> Result<()> {
        let first = self.cells.len() - self.open_cells();
        if self.cells[first..].iter().all(|span| span.start == span.end) {
            self.cells.truncate(first);
            return Ok(());
        }
        self.rows.push((number, self.cells.len()));
        require_rows((self.rows.len() as u64).saturating_sub(SPARE_ROWS))
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let starts = [0].into_iter().chain(self.rows.iter().map(|(_, end)| *end));
        let rows = self.rows.iter().zip(starts);
        rows.map(|(&(number, end), start)| Row { number, text: &self.text, cells: &self.cells[start..end] })
    }
}

impl<'a> Row<'a> {
    pub fn blank(number: u64) -> Self {
        Self { number, text: "", cells: &[] }
    }

    pub fn cell(&self, column: usize) -> Cell<'a> {
        self.cells.get(column).map_or_else(Cell::default, |span| Cell {
            text: &self.text[span.start as usize..span.end as usize],
            is_stored_number: span.is_stored_number,
        })
    }

    /// The texts of the cells that are not empty.
    pub fn filled(self) -> impl Iterator<Item = &'a str> {
        (0..self.cells.len()).map(move |column| self.cell(column).text).filter(|text| !text.is_empty())
    }

    /// How many cells it has, empty ones included.
    pub fn fields(&self) -> usize {
        self.cells.len()
    }

    /// How many cells it has up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|span| span.start < span.end).map_or(0, |last| last + 1)
    }

    pub fn kind(&self, column: usize) -> Kind {
        Kind::of(self.cell(column).text)
    }
}

impl Cell<'_> {
    pub fn number(self, decimal: Decimal) -> Option<f64> {
        number::parse(self.text, if self.is_stored_number { Decimal::Point } else { decimal })
    }
}

impl Kind {
    pub fn of(text: &str) -> Self {
        if number::parse_either(text).is_some() {
            Self::Number
        } else if number::is_missing(text) {
            Self::Missing
        } else if date::is_date(text) {
            Self::Date
        } else {
            Self::Text
        }
    }

    pub fn is_data(self) -> bool {
        matches!(self, Self::Number | Self::Date)
    }
}

/// Removes blanks, invisible marks, and the quotes that a CSV reader leaves in `a, "b"` and `="b"`.
pub fn trim(text: &str) -> &str {
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{1a}');
    let text = text.trim_matches(is_blank);
    let opened = text.strip_prefix("=\"").or_else(|| text.strip_prefix('"'));
    opened.and_then(|rest| rest.strip_suffix('"')).map_or(text, str::trim)
}

/// A few hundred evenly spaced items: enough to tell what a column holds.
pub fn sample<T>(items: &[T]) -> impl Iterator<Item = &T> + Clone {
    // An odd step, so that alternating rows are both seen.
    items.iter().step_by((items.len() / 300) | 1)
}

pub fn require_rows(rows: u64) -> Result<()> {
    require_at_most(rows as usize, MOST_ROWS as usize, "rows")
}

pub fn require_at_most(found: usize, most: usize, what: &str) -> Result<()> {
    if found <= most {
        return Ok(());
    }
    Err(Error::new(Code::LimitExceeded, "", format!("The file has more than {most} {what}.")))
}
