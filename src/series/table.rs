//! The cells of a file, whatever its format.

use super::memory::Room;
use super::message::require_at_most;
use super::names::shorten;
use super::options::Decimal;
use super::{MOST_ROWS, date, duration, number};
use crate::problem::Result;

pub const MOST_COLUMNS: usize = 1000;
/// A spreadsheet's full width, which an export may fill with empty cells.
const MOST_FIELDS: usize = 16_384;
const MOST_CELLS: usize = 5_000_000;
/// In bytes. The rest of a cell is dropped: no number, date or name is as long.
pub const LONGEST_CELL: usize = 1000;
/// Titles, the header and footers do not count as values.
const SPARE_ROWS: u64 = 1000;
pub const ROWS_PER_CHECKPOINT: usize = 2048;

/// The rows that are not empty.
pub struct Table {
    /// Each has allocations of its own, since one buffer for all would double as it grew.
    rows: Vec<StoredRow>,
    open_text: String,
    open_cells: Vec<Span>,
    open_fields: usize,
    cells: usize,
    bytes: usize,
    room: Room,
    /// Whether each column is hidden, for a workbook.
    pub hidden_columns: Vec<bool>,
}

struct StoredRow {
    number: u64,
    /// More than one where a quoted cell has line ends.
    lines: u32,
    is_hidden: bool,
    text: Box<str>,
    cells: Box<[Span]>,
}

/// Where a cell ends in its row's text, in three bytes, and its origin.
#[derive(Clone, Copy)]
struct Span([u8; 3], Origin);

/// What a workbook knows of a cell beyond its text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Origin {
    #[default]
    Text,
    /// Written with a point, whatever the decimal mark of the text cells.
    Number,
    /// A number that is shown multiplied by 100.
    Percent,
    /// A number of days that is shown as elapsed time, such as `[h]:mm`.
    Days,
    /// A formula's 0, in a workbook that asks to be calculated when it is opened.
    DoubtfulZero,
    /// A formula with no result.
    Uncalculated,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// As an editor or a spreadsheet shows it.
    pub number: u64,
    stored: Option<&'a StoredRow>,
}

#[derive(Clone, Copy, Default)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub origin: Origin,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Missing,
    Number,
    /// A date, a time of day or a duration.
    Date,
    Text,
}

impl Span {
    fn end(self) -> usize {
        let [low, middle, high] = self.0;
        u32::from_le_bytes([low, middle, high, 0]) as usize
    }
}

impl Table {
    pub fn new(room: Room) -> Self {
        Self {
            rows: Vec::new(),
            open_text: String::new(),
            open_cells: Vec::new(),
            open_fields: 0,
            cells: 0,
            bytes: 0,
            room,
            hidden_columns: Vec::new(),
        }
    }

    pub fn push(&mut self, text: &str, origin: Origin) -> Result<()> {
        let text = if text.is_empty() { text } else { shorten(trim(text), LONGEST_CELL) };
        self.open_fields += 1;
        if text.is_empty() && (MOST_COLUMNS + 1..=MOST_FIELDS).contains(&self.open_fields) {
            return Ok(());
        }
        require_at_most(self.open_fields, MOST_COLUMNS, "columns")?;
        self.open_text.push_str(text);
        let [low, middle, high, _] = (self.open_text.len() as u32).to_le_bytes();
        self.open_cells.push(Span([low, middle, high], origin));
        Ok(())
    }

    /// How many cells the unfinished row has.
    pub fn open_cells(&self) -> usize {
        self.open_fields
    }

    pub fn discard_row(&mut self) {
        self.open_text.clear();
        self.open_cells.clear();
        self.open_fields = 0;
    }

    pub fn end_row(&mut self, number: u64, lines: u32, is_hidden: bool) -> Result<()> {
        if !self.open_text.is_empty() {
            self.cells += self.open_cells.len();
            self.bytes += self.open_text.len() + size_of_val(&self.open_cells[..]);
            require_at_most(self.cells, MOST_CELLS, "cells")?;
            require_rows((self.rows.len() as u64 + 1).saturating_sub(SPARE_ROWS))?;
            // A full list is copied into one of twice its size.
            let growth = if self.rows.len() == self.rows.capacity() { 2 * size_of_val(&self.rows[..]) } else { 0 };
            self.room.less(self.bytes() + growth)?;
            let (text, cells) = (self.open_text.as_str().into(), self.open_cells.as_slice().into());
            self.rows.push(StoredRow { number, lines, is_hidden, text, cells });
        }
        self.discard_row();
        Ok(())
    }

    /// Takes the doubtful zeros for placeholders, except in the columns where formulas have other results too.
    pub fn drop_placeholders(&mut self, has_results: &[bool]) {
        for (span, has_results) in self.rows.iter_mut().flat_map(|row| row.cells.iter_mut().zip(has_results)) {
            if span.1 == Origin::DoubtfulZero && !has_results {
                span.1 = Origin::Uncalculated;
            }
        }
    }

    /// The heap that the rows take.
    pub fn bytes(&self) -> usize {
        self.bytes + self.rows.capacity() * size_of::<StoredRow>()
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> {
        self.rows.iter().map(|row| Row { number: row.number, stored: Some(row) })
    }
}

impl<'a> Row<'a> {
    pub fn blank(number: u64) -> Self {
        Self { number, stored: None }
    }

    fn spans(&self) -> &'a [Span] {
        self.stored.map_or(&[], |row| &row.cells)
    }

    pub fn cell(&self, column: usize) -> Cell<'a> {
        let (Some(row), Some(&span)) = (self.stored, self.spans().get(column)) else { return Cell::default() };
        let start = column.checked_sub(1).map_or(0, |before| row.cells[before].end());
        let text = if span.1 == Origin::Uncalculated { number::NOT_AVAILABLE } else { &row.text[start..span.end()] };
        Cell { text, origin: span.1 }
    }

    /// The texts of the cells that are not empty.
    pub fn filled(self) -> impl Iterator<Item = &'a str> {
        (0..self.fields()).map(move |column| self.cell(column).text).filter(|text| !text.is_empty())
    }

    /// How many cells it has, empty ones included.
    pub fn fields(&self) -> usize {
        self.spans().len()
    }

    /// How many cells it has up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.stored.map_or(0, |row| row.cells.partition_point(|span| span.end() < row.text.len()) + 1)
    }

    pub fn kind(&self, column: usize) -> Kind {
        Kind::of(self.cell(column).text)
    }

    /// The number that a row just below it has.
    pub fn next_number(&self) -> u64 {
        self.number + self.stored.map_or(1, |row| u64::from(row.lines))
    }

    pub fn is_hidden(&self) -> bool {
        self.stored.is_some_and(|row| row.is_hidden)
    }

    pub fn origins(&self) -> impl Iterator<Item = Origin> {
        self.spans().iter().map(|span| span.1)
    }

    pub fn has_uncalculated(&self) -> bool {
        self.origins().any(|origin| origin == Origin::Uncalculated)
    }
}

impl Cell<'_> {
    pub fn number(self, decimal: Decimal) -> Option<f64> {
        number::parse(self.text, if self.origin == Origin::Text { decimal } else { Decimal::Point })
    }
}

impl Kind {
    pub fn of(text: &str) -> Self {
        if number::parse_either(text).is_some() {
            Self::Number
        } else if number::is_missing(text) {
            Self::Missing
        } else if date::is_date(text) || duration::is_duration(text) {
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
