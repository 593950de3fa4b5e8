//! Columns to numbers, with one decimal mark for all of them.

use std::collections::BTreeSet;

use super::layout::Layout;
use super::options::{Decimal, Delimiter};
use super::table::{self, Cell, Row};
use super::{SeriesOptions, list_names, number, unreadable};
use crate::model::check::LARGEST;
use crate::problem::{Error, Result, Warning, quote};

pub fn read(
    layout: &Layout,
    columns: &[usize],
    exogenous: usize,
    options: &mut SeriesOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Vec<Option<f64>>>> {
    let decimal = options.decimal.map_or_else(|| detect_decimal(layout, columns, options.delimiter, warnings), Ok)?;
    options.decimal = Some(decimal);
    let read = |(index, column): (usize, &usize)| {
        let blame =
            |error: Error| if index < exogenous && error.pointer == "/column" { error.at("/exogenous") } else { error };
        read_column(layout, *column, decimal, warnings).map_err(blame)
    };
    columns.iter().enumerate().map(read).collect()
}

fn read_column(
    layout: &Layout,
    column: usize,
    decimal: Decimal,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Option<f64>>> {
    layout.control.checkpoint()?;
    let name = quote(&layout.names[column]);
    let mut units = BTreeSet::new();
    let read_cell = |row: &Row| {
        let cell = row.cell(column);
        let (pointer, cause) = match cell.number(decimal) {
            Some(value) if value.abs() <= LARGEST => {
                units.extend(number::unit(cell.text));
                return Ok(Some(value));
            }
            Some(_) => ("/column", "is not between -1e100 and 1e100."),
            None if number::is_missing(cell.text) => return Ok(None),
            None if number::parse_either(cell.text).is_some() => {
                ("/decimal", "has another decimal mark than the rest, or than `decimal` says.")
            }
            None => ("/column", "is not a number. Correct it, empty it, or choose another column."),
        };
        Err(unreadable(pointer, format!("Row {}, column {name}: {} {cause}", row.number, quote(cell.text))))
    };
    let values = layout.rows.iter().map(read_cell).collect::<Result<_>>()?;
    if !units.is_empty() {
        let units = list_names(&Vec::from_iter(units));
        let message = format!("Column {name} was read without {units}. Its numbers are as written, not converted.");
        warnings.push(Warning::new("units_removed", message));
    }
    Ok(values)
}

/// The mark, if the cell can be read with only one.
fn shown_mark(cell: Cell) -> Option<Decimal> {
    match (cell.number(Decimal::Point), cell.number(Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

fn detect_decimal(
    layout: &Layout,
    columns: &[usize],
    delimiter: Option<Delimiter>,
    warnings: &mut Vec<Warning>,
) -> Result<Decimal> {
    let mut doubtful = None;
    for column in columns {
        layout.control.checkpoint()?;
        for (row, cell) in layout.rows.iter().map(|row| (row.number, row.cell(*column))) {
            if let Some(mark) = shown_mark(cell) {
                return Ok(mark);
            }
            if doubtful.is_none() && cell.number(Decimal::Point) != cell.number(Decimal::Comma) {
                doubtful = Some((row, *column, cell.text));
            }
        }
    }
    let Some((row, column, text)) = doubtful else { return Ok(Decimal::Point) };
    let sample = table::sample(&layout.rows);
    let shown: Vec<Decimal> =
        sample.clone().flat_map(|row| (0..row.fields()).filter_map(|column| shown_mark(row.cell(column)))).collect();
    if let Some(mark) = shown.first().filter(|first| shown.iter().all(|mark| mark == *first)) {
        return Ok(*mark);
    }
    let doubt = format!("Row {row}: the mark in {} may set off decimals or thousands.", quote(text));
    // Three decimals after a point are common. Beside whole hundreds or semicolons, thousands are as likely.
    let is_hundreds = |text: &str| text.parse::<i32>().is_ok_and(|whole| whole.unsigned_abs() >= 100);
    let has_hundreds = sample.map(|row| row.cell(column).text).any(is_hundreds);
    match delimiter {
        Some(Delimiter::Comma) if text.contains('.') && !has_hundreds => Ok(Decimal::Point),
        _ if text.contains('.')
            && (delimiter == Some(Delimiter::Comma) || !has_hundreds)
            && delimiter != Some(Delimiter::Semicolon) =>
        {
            warnings.push(Warning::new(
                "decimal_guessed",
                doubt + " It was read as decimals; if wrong, set `decimal=comma`.",
            ));
            Ok(Decimal::Point)
        }
        _ => Err(unreadable("/decimal", doubt + " Set `decimal` to the file's decimal mark, `point` or `comma`.")),
    }
}
