//! A workbook to cells: xlsx, xls or ods.
//!
//! The sheets are streamed straight into a table. A general reader such as calamine builds every style and a dense
//! range first, which a file of 2 kB can make gigabytes large, and it shows neither hidden cells nor all formats.

mod archive;
mod biff;
mod format;
mod ods;
mod sheet;
mod strings;
mod xls;
mod xlsx;
mod xml;

use super::memory::Room;
use super::message::{list_names, unreadable};
use super::names;
use super::options::SeriesOptions;
use super::table::{Kind, Table};
use crate::control::Control;
use crate::problem::{Result, Warning, quote};
use archive::Archive;
use sheet::Workbook;

/// Bounds the search for a sheet with numbers, since many names can point to one large sheet.
const MOST_SHEETS_TRIED: usize = 8;
/// How far into a sheet to look for numbers.
const MOST_CELLS_TRIED: usize = 50_000;

pub fn is_workbook(file: &[u8]) -> bool {
    file.starts_with(archive::SIGNATURE) || file.starts_with(biff::SIGNATURE)
}

/// The size of a workbook's contents, as it declares them. Nothing for other files.
pub fn unpacked_size(file: &[u8]) -> Option<usize> {
    if file.starts_with(archive::SIGNATURE) {
        return Some(Archive::open(file).map_or(0, |archive| archive.unpacked_bytes));
    }
    is_workbook(file).then_some(file.len())
}

pub fn read(
    file: &[u8],
    room: Room,
    options: &mut SeriesOptions,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Table> {
    control.checkpoint()?;
    if file.starts_with(biff::SIGNATURE) {
        return choose_sheet(xls::Xls::open(file, room, control)?, options, warnings);
    }
    let mut archive = Archive::open(file)?;
    let room = room.less(archive.index_bytes)?;
    if archive.has(ods::CONTENT) {
        choose_sheet(ods::Ods::open(&mut archive, room, control)?, options, warnings)
    } else {
        choose_sheet(xlsx::Xlsx::open(archive, room, control)?, options, warnings)
    }
}

fn choose_sheet(
    mut workbook: impl Workbook,
    options: &mut SeriesOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Table> {
    let sheets = workbook.sheets();
    if let Some(wanted) = &mut options.sheet {
        let names: Vec<String> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
        let index = names::find(&names, wanted, "/sheet")?;
        wanted.clone_from(&names[index]);
        return workbook.read(index);
    }
    let shown = sheets.iter().enumerate().filter(|(_, sheet)| sheet.is_shown);
    let (indices, names): (Vec<usize>, Vec<String>) = shown.map(|(index, sheet)| (index, sheet.name.clone())).unzip();
    for (index, name) in indices.into_iter().zip(&names).take(MOST_SHEETS_TRIED) {
        let table = workbook.read(index)?;
        if names.len() > 1 {
            if !has_data(&table) {
                continue;
            }
            let message = format!("Read sheet {} of {}. Choose another with `sheet`.", quote(name), list_names(&names));
            warnings.push(Warning::new("sheet_guessed", message).settled_by("/sheet", &names));
        }
        options.sheet = Some(name.clone());
        return Ok(table);
    }
    Err(unreadable("/sheet", format!("Found no sheet with numbers. Set `sheet` to one of {}.", list_names(&names)))
        .settled_by(&names))
}

/// A cover sheet often has one date or number, so it takes two rows with them.
fn has_data(table: &Table) -> bool {
    let cells = table.rows().flat_map(|row| row.filled().map(move |text| (row.number, text))).take(MOST_CELLS_TRIED);
    let mut rows = cells.filter(|(_, text)| Kind::of(text).is_data()).map(|(row, _)| row);
    rows.next().is_some_and(|first| rows.any(|row| row != first)) || table.rows().any(|row| row.has_uncalculated())
}
