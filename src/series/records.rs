//! Splits CSV into records, and tells quotation marks that quote from those that mean inches or "ditto".

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::memory::Room;
use super::message::{list_rows, unreadable};
use super::table::{self, Kind, LONGEST_CELL, MOST_COLUMNS, Origin, Table};
use crate::control::Control;
use crate::problem::{Result, Warning};

const BYTES_PER_CHECKPOINT: usize = 1 << 16;
/// How far below an open quotation mark to look for a row of data.
const LINES_AHEAD: usize = 20;
/// How many of a line's cells show whether it is a row of data.
const CELLS_COMPARED: usize = 20;

pub fn split(text: &str, mark: char, room: Room, control: &dyn Control, warnings: &mut Vec<Warning>) -> Result<Table> {
    let mut splitter = Splitter {
        reader: ReaderBuilder::new().delimiter(mark as u8).build(),
        // With room for the blanks around a cell.
        field: vec![0; 4 * LONGEST_CELL],
        filled: 0,
        table: Table::new(room),
    };
    let (mut rest, mut row, mut unchecked) = (text, 1, 0);
    let mut strays = Vec::new();
    while let Some(start) = rest.find(|c| c != '\n') {
        let line = first_line(&rest[start..]);
        (row, rest) = (row + start as u64, &rest[start + line.len()..]);
        unchecked += line.len();
        if unchecked >= BYTES_PER_CHECKPOINT || row == 1 {
            control.checkpoint()?;
            unchecked = 0;
        }
        let mut is_complete = splitter.feed(line)?;
        let mut lines = 1;
        let usual = splitter.table.rows().next_back().map(|above| above.fields());
        let is_stray = if is_complete {
            usual.is_some_and(|usual| splitter.table.open_cells() < usual && has_dittos(line, mark, usual))
        } else {
            opens_no_cell(line, rest, mark)
        };
        if is_stray {
            splitter.restart();
            split_loosely(line, mark)
                .try_for_each(|cell| splitter.table.push(&cell.replace("\"\"", "\""), Origin::Text))?;
            strays.push(row);
            is_complete = true;
        }
        while !is_complete {
            if rest.is_empty() {
                return Err(unreadable("", format!("Row {row} opens a quotation mark that is never closed.")));
            }
            let line = first_line(rest);
            (is_complete, rest, lines) = (splitter.feed(line)?, &rest[line.len()..], lines + 1);
            if (lines as usize).is_multiple_of(BYTES_PER_CHECKPOINT) {
                control.checkpoint()?;
            }
        }
        splitter.table.end_row(row, lines, false)?;
        row += u64::from(lines);
    }
    if !strays.is_empty() {
        let message =
            format!("Quotation marks in {} were read as text, such as a ditto or inch mark.", list_rows(&strays));
        warnings.push(Warning::new("stray_quotes", message));
    }
    Ok(splitter.table)
}

/// Takes a field at a time, so that neither a long field nor a long record is ever held whole.
struct Splitter {
    reader: Reader,
    field: Vec<u8>,
    filled: usize,
    table: Table,
}

impl Splitter {
    /// Adds a line's cells to the table, and tells whether the line ends its record.
    fn feed(&mut self, line: &str) -> Result<bool> {
        let mut overflow = [0; 256];
        for mut input in [line.as_bytes(), if line.ends_with('\n') { b"" } else { b"\n" }] {
            while !input.is_empty() {
                let is_full = self.filled == self.field.len();
                let output = if is_full { &mut overflow[..] } else { &mut self.field[self.filled..] };
                let (result, read, written) = self.reader.read_field(input, output);
                input = &input[read..];
                self.filled += if is_full { 0 } else { written };
                if let ReadFieldResult::Field { record_end } = result {
                    let field = &self.field[..std::mem::take(&mut self.filled)];
                    // A full buffer may end within a character.
                    self.table.push(field.utf8_chunks().next().map_or("", |chunk| chunk.valid()), Origin::Text)?;
                    if record_end {
                        return Ok(true);
                    }
                }
            }
        }
        // The reader drops a byte-order mark, and then skips the line if nothing else is on it.
        Ok(line.trim_end_matches('\n') == "\u{feff}" && self.filled == 0)
    }

    fn restart(&mut self) {
        self.reader.reset();
        self.filled = 0;
        self.table.discard_row();
    }
}

/// With its line end.
fn first_line(text: &str) -> &str {
    text.split_inclusive('\n').next().unwrap_or_default()
}

/// Whether two ditto marks on one line, read as quotes, join cells that the row above has apart.
fn has_dittos(line: &str, mark: char, usual: usize) -> bool {
    let cells = || split_loosely(line, mark).take(MOST_COLUMNS + 1);
    line.contains('"') && cells().filter(|cell| is_ditto(cell)).count() >= 2 && cells().count() == usual
}

fn is_ditto(cell: &str) -> bool {
    cell.trim() == "\""
}

/// Whether the quotation mark left open on `line` would swallow rows of data, not the lines of one cell.
fn opens_no_cell(line: &str, below: &str, mark: char) -> bool {
    let cells = |line| split_loosely(line, mark).take(MOST_COLUMNS + 1);
    let Some(closing) = below.find('"') else { return cells(line).any(is_ditto) };
    let kinds = |line| cells(line).take(CELLS_COMPARED).map(|cell| Kind::of(table::trim(cell)));
    let (own, width): (Vec<Kind>, usize) = (kinds(line).collect(), cells(line).count());
    let has_ditto = cells(line).any(is_ditto);
    let is_row = |other| {
        let pairs = || own.iter().zip(kinds(other)).filter(|(own, _)| own.is_data());
        // Beside a ditto mark, rows may lack their last cells, and any cell may be another ditto mark.
        let is_alike = || cells(other).count() == width && pairs().all(|(_, kind)| kind != Kind::Text);
        pairs().any(|(own, kind)| *own == kind) && (has_ditto || is_alike())
    };
    let swallowed = &below[..closing + first_line(&below[closing..]).len()];
    swallowed.lines().take(LINES_AHEAD).any(is_row)
}

/// The cells of one line, where a quotation mark quotes only if its partner ends a cell and neither stands alone.
fn split_loosely(line: &str, mark: char) -> impl Iterator<Item = &str> {
    let mut rest = Some(line.trim_end_matches('\n'));
    std::iter::from_fn(move || {
        let text = rest?;
        let quoted = text.strip_prefix('"').filter(|inner| !inner.starts_with(mark)).and_then(|inner| {
            let mut end = inner.find('"')?;
            while inner[end..].starts_with("\"\"") {
                end += 2 + inner[end + 2..].find('"')?;
            }
            let after = &inner[end + 1..];
            (after.is_empty() || after.starts_with(mark)).then_some(end + 2)
        });
        let end = quoted.or_else(|| text.find(mark)).unwrap_or(text.len());
        rest = text.get(end + 1..);
        Some(&text[..end])
    })
}
