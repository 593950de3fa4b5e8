//! Workbooks of Excel 97 to 2003, in the format BIFF8 ([MS-XLS] 2.4).

use super::biff::{self, Record};
use super::format::Styles;
use super::sheet::{Cells, Sheet, Value, Workbook, add_sheet, damaged};
use super::strings::Strings;
use crate::control::Control;
use crate::problem::Result;
use crate::series::memory::Room;
use crate::series::table::Table;

const FORMULA: u16 = 0x06;
const EOF: u16 = 0x0a;
const DATE_1904: u16 = 0x22;
const FILE_PASS: u16 = 0x2f;
const COL_INFO: u16 = 0x7d;
const BOUND_SHEET: u16 = 0x85;
const MUL_RK: u16 = 0xbd;
const RICH_LABEL: u16 = 0xd6;
const XF: u16 = 0xe0;
const SST: u16 = 0xfc;
const LABEL_SST: u16 = 0xfd;
const NUMBER: u16 = 0x203;
const LABEL: u16 = 0x204;
const BOOL_ERR: u16 = 0x205;
const STRING: u16 = 0x207;
const ROW: u16 = 0x208;
const RK: u16 = 0x27e;
const FORMAT: u16 = 0x41e;
const BOF: u16 = 0x809;
const BIFF8: u16 = 0x600;
const RECORDS_PER_CHECKPOINT: usize = 1024;
/// The header of a record, and a cell's row, column and style.
const SHORTEST_CELL_RECORD: usize = 10;
/// How a formula's eight bytes of result say "an empty text".
const EMPTY_RESULT: [u8; 8] = [3, 0, 0, 0, 0, 0, 0xff, 0xff];

pub struct Xls<'a> {
    stream: Vec<u8>,
    sheets: Vec<Sheet>,
    /// Where each sheet starts in the stream.
    starts: Vec<usize>,
    styles: Styles,
    strings: Strings,
    is_1904: bool,
    /// Many sheets can start at one place, so reading is bounded as a whole.
    unread_bytes: usize,
    room: Room,
    control: &'a dyn Control,
}

/// What a first pass over a sheet finds. Its cells may be stored in any order.
struct Index {
    /// The row and column of each record of cells, and its place in the stream.
    cells: Vec<(u16, u16, u32)>,
    hidden_rows: Vec<bool>,
    /// Libraries that cannot calculate store an empty text as the result of every formula.
    has_results: bool,
}

impl<'a> Xls<'a> {
    pub fn open(file: &[u8], room: Room, control: &'a dyn Control) -> Result<Self> {
        // The compound file's directory takes up to three times its size, until the stream is out.
        room.less(4 * file.len())?;
        let stream = biff::read_stream(file)?;
        let room = room.less(stream.len() + stream.len() / SHORTEST_CELL_RECORD * size_of::<(u16, u16, u32)>())?;
        let mut record = Record::first(&stream)?;
        if record.kind != BOF || record.u16()? != BIFF8 {
            return Err(damaged("a format older than Excel 97"));
        }
        let (mut sheets, mut starts, mut is_1904) = (Vec::new(), Vec::new(), false);
        let (mut styles, mut strings) = (Styles::default(), Strings::default());
        for count in 0.. {
            checkpoint(control, count)?;
            record = Record::first(record.rest)?;
            match record.kind {
                EOF => break,
                FILE_PASS => return Err(biff::has_password()),
                DATE_1904 => is_1904 = record.u16()? == 1,
                FORMAT => styles.define_format(record.u16()?.into(), &record.string()?)?,
                XF => styles.add_style(record.u32()? >> 16)?,
                BOUND_SHEET => {
                    starts.push(record.u32()? as usize);
                    let [state, kind, length] = record.bytes()?;
                    add_sheet(&mut sheets, &record.characters(length.into())?, state & 3 == 0 && kind == 0)?;
                }
                SST => {
                    let (_, declared) = (record.u32()?, record.u32()?);
                    for count in 0..declared as usize {
                        if !record.has_more()? {
                            break;
                        }
                        checkpoint(control, count)?;
                        strings.push(&record.string()?, room)?;
                    }
                }
                _ => {}
            }
        }
        let (room, unread_bytes) = (room.less(strings.bytes())?, stream.len());
        Ok(Self { stream, sheets, starts, styles, strings, is_1904, unread_bytes, room, control })
    }

    fn index(&mut self, start: usize, cells: &mut Cells) -> Result<Index> {
        let mut rest = self.stream.get(start..).ok_or_else(|| damaged("a sheet beyond the end"))?;
        let most_cells = rest.len() / SHORTEST_CELL_RECORD;
        let mut index =
            Index { cells: Vec::with_capacity(most_cells), hidden_rows: vec![false; 1 << 16], has_results: false };
        // A chart on the sheet has its own BOF and EOF, with cells between them.
        let mut depth = 0;
        for count in 0.. {
            checkpoint(self.control, count)?;
            let (mut record, at) = (Record::first(rest)?, self.stream.len() - rest.len());
            let size = rest.len() - record.rest.len();
            self.unread_bytes = self.unread_bytes.checked_sub(size).ok_or_else(|| damaged("sheets that overlap"))?;
            rest = record.rest;
            match (record.kind, depth) {
                (BOF, _) => depth += 1,
                (_, 0) => return Err(damaged("a sheet with no start")),
                (EOF, 1) => break,
                (EOF, _) => depth -= 1,
                (ROW, 1) => {
                    let row = usize::from(record.u16()?);
                    index.hidden_rows[row] = record.bytes::<11>()?[10] & 0x20 != 0;
                }
                (COL_INFO, 1) => {
                    let (first, last) = (usize::from(record.u16()?), usize::from(record.u16()?));
                    if record.bytes::<5>()?[4] & 1 != 0 {
                        cells.hide_columns(first..last + 1);
                    }
                }
                (FORMULA | MUL_RK | RICH_LABEL | LABEL_SST | NUMBER | LABEL | BOOL_ERR | RK, 1) => {
                    let (row, column, _) = (record.u16()?, record.u16()?, record.u16()?);
                    index.cells.push((row, column, at as u32));
                    index.has_results |= record.kind == FORMULA && record.bytes()? != EMPTY_RESULT;
                }
                _ => {}
            }
        }
        index.cells.sort_unstable();
        Ok(index)
    }

    fn read_cell(&self, mut record: Record, index: &Index, cells: &mut Cells) -> Result<()> {
        let (row, column) = (usize::from(record.u16()?), usize::from(record.u16()?));
        let (number, is_hidden) = (row as u64 + 1, index.hidden_rows[row]);
        if record.kind == MUL_RK {
            for column in column..column + record.data.len() / 6 {
                let format = self.styles.format(record.u16()?.into());
                cells.put(number, is_hidden, column, Value::Number(record.rk()?, format))?;
            }
            return Ok(());
        }
        let format = self.styles.format(record.u16()?.into());
        let truth = |byte| Value::Text(if byte == 0 { "false" } else { "true" });
        let text;
        let value = match record.kind {
            NUMBER => Value::Number(f64::from_le_bytes(record.bytes()?), format),
            RK => Value::Number(record.rk()?, format),
            LABEL_SST => Value::Text(self.strings.get(record.u32()? as usize)?),
            BOOL_ERR => match record.bytes()? {
                [byte, 0] => truth(byte),
                _ => Value::Error,
            },
            FORMULA => match record.bytes()? {
                EMPTY_RESULT if !index.has_results => Value::Uncalculated,
                [0, .., 0xff, 0xff] => {
                    text = text_result(&record)?;
                    Value::Text(&text)
                }
                [1, _, byte, .., 0xff, 0xff] => truth(byte),
                [2, .., 0xff, 0xff] => Value::Error,
                [.., 0xff, 0xff] => Value::Text(""),
                // Both flags that ask for calculation are set, as libraries do beside a placeholder.
                [0, 0, 0, 0, 0, 0, 0, 0] if record.u16()? & 3 == 3 => Value::DoubtfulZero,
                bytes => {
                    cells.note_result(column);
                    Value::Number(f64::from_le_bytes(bytes), format)
                }
            },
            _ => {
                text = record.string()?;
                Value::Text(&text)
            }
        };
        cells.put(number, is_hidden, column, value)
    }
}

impl Workbook for Xls<'_> {
    fn sheets(&self) -> &[Sheet] {
        &self.sheets
    }

    fn read(&mut self, index: usize) -> Result<Table> {
        let mut cells = Cells::new(self.room, self.is_1904);
        let index = self.index(self.starts[index], &mut cells)?;
        for (count, (_, _, at)) in index.cells.iter().enumerate() {
            checkpoint(self.control, count)?;
            self.read_cell(Record::first(&self.stream[*at as usize..])?, &index, &mut cells)?;
        }
        cells.finish()
    }
}

/// The text that a formula gave follows it, perhaps after the record of a shared or array formula.
fn text_result(formula: &Record) -> Result<String> {
    let mut record = Record::first(formula.rest)?;
    if record.kind != STRING && record.kind != FORMULA {
        record = Record::first(record.rest)?;
    }
    if record.kind == STRING { record.string() } else { Err(damaged("a formula without its text")) }
}

fn checkpoint(control: &dyn Control, count: usize) -> Result<()> {
    if count.is_multiple_of(RECORDS_PER_CHECKPOINT) { control.checkpoint() } else { Ok(()) }
}
