//! An xlsx workbook to cells.

use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::table::{self, Kind, ROWS_PER_CHECKPOINT, Table};
use super::{SeriesOptions, columns, list_names, unreadable};
use crate::control::Control;
use crate::problem::{Error, Result, Warning, quote};

pub const SIGNATURE: &[u8] = b"PK\x03\x04";
const MOST_UNPACKED_BYTES: usize = 64 << 20;
/// Bounds the search for a sheet with numbers, since many names can point to one large sheet.
const MOST_SHEETS_TRIED: usize = 8;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn read(
    file: &[u8],
    options: &mut SeriesOptions,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Table> {
    // calamine indexes with numbers from the file, and panics on some damaged ones.
    catch_unwind(AssertUnwindSafe(|| {
        check_unpacked_size(file, control)?;
        choose_sheet(&mut Xlsx::new(Cursor::new(file)).map_err(damaged)?, options, control, warnings)
    }))
    .unwrap_or_else(|_| Err(damaged("inconsistent contents")))
}

fn damaged(cause: impl Display) -> Error {
    let cause = quote(&cause.to_string());
    unreadable("", format!("The file is not a readable .xlsx workbook: {cause}. Save it again as .xlsx or CSV."))
}

/// Inflates every part, because an archive's declared sizes can be false.
fn check_unpacked_size(file: &[u8], control: &dyn Control) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(file)).map_err(damaged)?;
    let mut unpacked = 0;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?;
        loop {
            control.checkpoint()?;
            match io::copy(&mut part.by_ref().take(1 << 20), &mut io::sink()).map_err(damaged)? {
                0 => break,
                bytes => unpacked += bytes as usize,
            }
            table::require_at_most(unpacked, MOST_UNPACKED_BYTES, "bytes when unpacked")?;
        }
    }
    Ok(())
}

fn choose_sheet(
    workbook: &mut Workbook,
    options: &mut SeriesOptions,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Table> {
    if let Some(wanted) = &mut options.sheet {
        let names = workbook.sheet_names();
        wanted.clone_from(&names[columns::find(&names, wanted, "/sheet")?]);
        return read_sheet(workbook, wanted, control);
    }
    let sheets = workbook.sheets_metadata().iter();
    let shown = sheets.filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    let names: Vec<String> = shown.map(|sheet| sheet.name.clone()).collect();
    for name in names.iter().take(MOST_SHEETS_TRIED) {
        let table = read_sheet(workbook, name, control)?;
        let with_data = table.rows().filter(|row| row.filled().any(|text| Kind::of(text).is_data())).take(2).count();
        // A cover sheet often has one date or number.
        if names.len() > 1 && with_data < 2 {
            continue;
        }
        if names.len() > 1 {
            let message = format!("Read sheet {} of {}. Choose another with `sheet`.", quote(name), list_names(&names));
            warnings.push(Warning::new("sheet_guessed", message));
        }
        options.sheet = Some(name.clone());
        return Ok(table);
    }
    Err(unreadable("/sheet", format!("Found no sheet with numbers. Set `sheet` to one of {}.", list_names(&names))))
}

/// Streams the cells: a dense range would be as large as its farthest cell makes it.
fn read_sheet(workbook: &mut Workbook, name: &str, control: &dyn Control) -> Result<Table> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut table = Table::default();
    let mut open_row = 0;
    for index in 0.. {
        if index % ROWS_PER_CHECKPOINT == 0 {
            control.checkpoint()?;
        }
        let Some(cell) = cells.next_cell().map_err(damaged)? else { break };
        let Some(text) = text_of(cell.get_value()) else { continue };
        let (row, column) = (u64::from(cell.get_position().0) + 1, cell.get_position().1 as usize);
        if row > open_row {
            table.end_row(open_row)?;
            open_row = row;
        }
        if row < open_row || column < table.open_cells() {
            return Err(damaged(format!("cells out of order in row {row}")));
        }
        (table.open_cells()..column).try_for_each(|_| table.push("", false))?;
        table.push(&text, matches!(cell.get_value(), DataRef::Float(_) | DataRef::Int(_)))?;
    }
    table.end_row(open_row)?;
    Ok(table)
}

fn text_of(value: &DataRef) -> Option<String> {
    Some(match value {
        DataRef::Empty => return None,
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if *number == 0.0 || (1e-9..1e16).contains(&number.abs()) => number.to_string(),
        DataRef::Float(number) => format!("{number:e}"),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(moment) => text_of_moment(moment),
        DataRef::Error(_) => "#N/A".to_owned(),
    })
}

fn text_of_moment(moment: &ExcelDateTime) -> String {
    const DAYS_TO_YEAR_10000: f64 = 2_958_466.0;
    if moment.is_duration() || !(0.0..DAYS_TO_YEAR_10000).contains(&moment.as_f64()) {
        return moment.as_f64().to_string();
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
    if moment.as_f64() < 1.0 { clock } else { format!("{year:04}-{month:02}-{day:02} {clock}") }
}
