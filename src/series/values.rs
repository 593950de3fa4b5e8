//! Columns to numbers, with one decimal mark for all of them.

use std::collections::BTreeSet;

use super::layout::Layout;
use super::message::{list_names, unreadable};
use super::options::{Decimal, Delimiter, SeriesOptions};
use super::table::{self, Cell, Origin, ROWS_PER_CHECKPOINT, Row};
use super::{duration, number};
use crate::model::check::LARGEST;
use crate::problem::{Error, Result, Warning, quote};

pub struct Numbers {
    /// NaN where a value is missing, which takes half the memory of an `Option`.
    values: Vec<f64>,
    pub unit: Option<&'static str>,
}

impl Numbers {
    pub fn into_values(self) -> Vec<Option<f64>> {
        self.values.iter().map(|value| (!value.is_nan()).then_some(*value)).collect()
    }
}

/// `pointer` gives the option that named the nth of the `columns`.
pub fn read(
    layout: &Layout,
    columns: &[usize],
    pointer: impl Fn(usize) -> &'static str,
    options: &mut SeriesOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Numbers>> {
    let decimal = options.decimal.map_or_else(|| detect_decimal(layout, columns, options.delimiter, warnings), Ok)?;
    options.decimal = Some(decimal);
    let read = |(index, column): (usize, &usize)| {
        let blame = |error: Error| if error.pointer == "/column" { error.at(pointer(index)) } else { error };
        let are_durations = layout.mostly(*column, duration::is_duration);
        if are_durations {
            read_durations(layout, *column, warnings)
        } else {
            read_column(layout, *column, decimal, warnings)
        }
        .map_err(blame)
    };
    columns.iter().enumerate().map(read).collect()
}

fn read_rows(layout: &Layout, mut read_cell: impl FnMut(&Row) -> Result<Option<f64>>) -> Result<Vec<f64>> {
    layout.map_rows(|row| Ok(read_cell(row)?.unwrap_or(f64::NAN)))
}

fn read_durations(layout: &Layout, column: usize, warnings: &mut Vec<Warning>) -> Result<Numbers> {
    let name = quote(&layout.names[column]);
    let hours_first = duration::names_hours(&layout.names[column]);
    let values = read_rows(layout, |row| match row.cell(column).text {
        text if number::is_missing(text) => Ok(None),
        text => duration::seconds(text, hours_first).map(Some).ok_or_else(|| {
            let cause = "is not a duration such as 1:30 or 0:01:30, as the rest are. Correct it or empty it.";
            unreadable("/column", format!("Row {}, column {name}: {} {cause}", row.number, quote(text)))
        }),
    })?;
    let mut message = format!("Column {name} holds durations, which were read as seconds.");
    let mut texts = layout.rows.iter().map(|row| row.cell(column).text);
    if let Some(text) = texts.find(|text| duration::seconds(text, true) != duration::seconds(text, false)) {
        let parts = if hours_first {
            "hours and minutes, as the column's name says"
        } else {
            "minutes and seconds. If it is hours and minutes, put `h:mm` in the column's name"
        };
        message += &format!(" {} was taken as {parts}.", quote(text));
    }
    warnings.push(Warning::new("durations_in_seconds", message));
    Ok(Numbers { values, unit: Some("seconds") })
}

fn read_column(layout: &Layout, column: usize, decimal: Decimal, warnings: &mut Vec<Warning>) -> Result<Numbers> {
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
    let values = read_rows(layout, read_cell)?;
    if !units.is_empty() {
        let units = list_names(&Vec::from_iter(units));
        let message = format!("Column {name} was read without {units}. Its numbers are as written, not converted.");
        warnings.push(Warning::new("units_removed", message));
    }
    let has = |origin| layout.rows.iter().any(|row| row.cell(column).origin == origin);
    if has(Origin::Percent) {
        let message = format!("Column {name} has cells formatted as percent. They were read as stored: 5% is 0.05.");
        warnings.push(Warning::new("percent_as_fraction", message));
    }
    let unit = has(Origin::Days).then(|| {
        let message =
            format!("Column {name} has cells formatted as elapsed time. They were read as days: 36:00 is 1.5.");
        warnings.push(Warning::new("durations_in_days", message));
        "days"
    });
    Ok(Numbers { values, unit })
}

/// The mark, if the cell can be read with only one.
fn shown_mark(cell: Cell) -> Option<Decimal> {
    match (cell.number(Decimal::Point), cell.number(Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

/// The mark, if a sample of all columns shows one and not the other.
pub fn shown_decimal(layout: &Layout) -> Option<Decimal> {
    let rows = table::sample(&layout.rows);
    let mut shown = rows.flat_map(|row| (0..row.fields()).filter_map(|column| shown_mark(row.cell(column))));
    shown.next().filter(|first| shown.all(|mark| mark == *first))
}

fn detect_decimal(
    layout: &Layout,
    columns: &[usize],
    delimiter: Option<Delimiter>,
    warnings: &mut Vec<Warning>,
) -> Result<Decimal> {
    let mut doubtful = None;
    for column in columns {
        for (index, (row, cell)) in layout.rows.iter().map(|row| (row.number, row.cell(*column))).enumerate() {
            if index % ROWS_PER_CHECKPOINT == 0 {
                layout.control.checkpoint()?;
            }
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
    if let Some(mark) = shown_decimal(layout) {
        return Ok(mark);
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
            warnings.push(
                Warning::new("decimal_guessed", doubt + " It was read as decimals; if wrong, set `decimal=comma`.")
                    .settled_by("/decimal", ["point", "comma"]),
            );
            Ok(Decimal::Point)
        }
        _ => Err(unreadable("/decimal", doubt + " Set `decimal` to the file's decimal mark, `point` or `comma`.")
            .settled_by(["point", "comma"])),
    }
}
