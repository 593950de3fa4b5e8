//! What the three kinds of workbook share: a list of sheets, and cells that arrive row by row.

use std::fmt::Display;
use std::ops::Range;

use super::format::Format;
use crate::problem::{Error, Result, quote};
use crate::series::memory::Room;
use crate::series::message::{require_at_most, unreadable};
use crate::series::names::shorten;
use crate::series::number::NOT_AVAILABLE;
use crate::series::table::{self, MOST_COLUMNS, Origin, Table};

pub const MOST_SHEETS: usize = 4000;
/// In bytes. Excel allows 31 characters.
const LONGEST_NAME: usize = 200;

pub trait Workbook {
    fn sheets(&self) -> &[Sheet];

    /// Sheets must be asked for in rising order.
    fn read(&mut self, index: usize) -> Result<Table>;
}

pub struct Sheet {
    pub name: String,
    /// Visible, and of cells rather than a chart.
    pub is_shown: bool,
}

pub fn add_sheet(sheets: &mut Vec<Sheet>, name: &str, is_shown: bool) -> Result<()> {
    require_at_most(sheets.len() + 1, MOST_SHEETS, "sheets")?;
    sheets.push(Sheet { name: shorten(name, LONGEST_NAME).to_owned(), is_shown });
    Ok(())
}

pub fn damaged(cause: impl Display) -> Error {
    let cause = quote(&cause.to_string());
    unreadable(
        "",
        format!("The file is not a readable .xlsx, .xls or .ods workbook: {cause}. Save it again as .xlsx or CSV."),
    )
}

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Text(&'a str),
    Number(f64, Format),
    Error,
    /// A formula with no result.
    Uncalculated,
    /// A formula's 0 that may only hold the place of its result.
    DoubtfulZero,
}

/// Gathers one sheet's cells. Rows count from 1, and columns from 0.
pub struct Cells {
    table: Table,
    row: u64,
    is_row_hidden: bool,
    has_results: Vec<bool>,
    is_1904: bool,
}

impl Cells {
    /// `is_1904` tells whether dates count from 1904 and not from 1900.
    pub fn new(room: Room, is_1904: bool) -> Self {
        let mut table = Table::new(room);
        table.hidden_columns = vec![false; MOST_COLUMNS];
        Self { table, row: 0, is_row_hidden: false, has_results: vec![false; MOST_COLUMNS], is_1904 }
    }

    pub fn hide_columns(&mut self, columns: Range<usize>) {
        let end = columns.end.min(MOST_COLUMNS);
        self.table.hidden_columns[columns.start.min(end)..end].fill(true);
    }

    /// Notes that a formula in the column has a real result, so its zeros may be real too.
    pub fn note_result(&mut self, column: usize) {
        if let Some(has_results) = self.has_results.get_mut(column) {
            *has_results = true;
        }
    }

    pub fn put(&mut self, row: u64, is_row_hidden: bool, column: usize, value: Value) -> Result<()> {
        let written;
        let (text, origin) = match value {
            Value::Text(text) if table::trim(text).is_empty() => return Ok(()),
            Value::Text(text) => (text, Origin::Text),
            Value::Number(number, format) => {
                written = format.write(number, self.is_1904);
                (written.0.as_str(), written.1)
            }
            Value::Error => (NOT_AVAILABLE, Origin::Text),
            Value::Uncalculated => (NOT_AVAILABLE, Origin::Uncalculated),
            Value::DoubtfulZero => ("0", Origin::DoubtfulZero),
        };
        if row > self.row {
            self.table.end_row(self.row, 1, self.is_row_hidden)?;
            (self.row, self.is_row_hidden) = (row, is_row_hidden);
        }
        if row < self.row || column < self.table.open_cells() {
            return Err(damaged(format!("cells out of order in row {row}")));
        }
        (self.table.open_cells()..column).try_for_each(|_| self.table.push("", Origin::Text))?;
        self.table.push(text, origin)
    }

    pub fn finish(mut self) -> Result<Table> {
        self.table.end_row(self.row, 1, self.is_row_hidden)?;
        self.table.drop_placeholders(&self.has_results);
        Ok(self.table)
    }
}
