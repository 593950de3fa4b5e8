//! Files to series: CSV, TSV, plain columns and workbooks, as people save them.
//!
//! Whatever is left out or assumed gets a warning, and what is ambiguous is an error that points to the option
//! that settles it.

mod caveats;
mod code_page;
mod columns;
mod data;
mod date;
mod delimited;
mod duration;
mod encoding;
mod layout;
mod memory;
mod message;
mod names;
mod number;
mod options;
mod records;
mod table;
mod timeline;
mod transform;
mod values;
mod workbook;

use crate::control::Control;
use crate::problem::{Result, Warning};
use columns::Selection;
pub use data::Series;
use layout::Layout;
use memory::Room;
use message::unreadable;
pub use options::{Expected, SeriesOptions, Transform};
use table::Table;
use timeline::Timeline;
pub use transform::transform_after;

/// An upper estimate, in bytes, of the heap that `read` may take. A file that would take more is refused.
pub fn memory_needed(file: &[u8]) -> usize {
    workbook::unpacked_size(file).map_or_else(|| memory::for_text(file), memory::for_workbook)
}

/// Reads a file, and leaves what was detected in `options`.
pub fn read(
    file: &[u8],
    options: &mut SeriesOptions,
    _expected: Expected,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Series> {
    let mut series = read_untransformed(file, options, control, warnings)?;
    transform::apply(options.transform.unwrap_or(Transform::None), &mut series)?;
    Ok(series)
}

/// The series before its `transform`.
pub fn read_untransformed(
    file: &[u8],
    options: &mut SeriesOptions,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Series> {
    let room = Room::new(memory_needed(file));
    let table = if workbook::is_workbook(file) {
        workbook::read(file, room, options, control, warnings)?
    } else {
        let text = encoding::decode(file, options, warnings)?;
        delimited::read(&text, room.less(text.capacity())?, options, control, warnings)?
    };
    let has_uncalculated = table.rows().any(|row| row.has_uncalculated());
    let explain = |error| if has_uncalculated { caveats::mention_formulas(error) } else { error };
    let (mut series, is_newest_first) = extract(table, room, options, control, warnings).map_err(explain)?;
    if is_newest_first {
        series.reverse();
    }
    series.check_missing(warnings).map_err(explain)?;
    Ok(series)
}

/// The series in the file's order, the number of each value's row, and whether the newest comes first.
fn extract(
    table: Table,
    room: Room,
    options: &mut SeriesOptions,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<(Series, bool)> {
    let layout = Layout::find(&table, options, control, warnings)?;
    if let ([row], 3.., None) = (&layout.rows[..], layout.names.len(), &options.column) {
        let detail = format!(
            "Row {} is the only row of data, and has {} cells. Save the series as a column, or set `column` to read one value.",
            row.number,
            layout.names.len()
        );
        return Err(unreadable("/column", detail));
    }
    let is_guessed = options.column.is_none();
    let selection = Selection::choose(&layout, options, warnings)?;
    options.transform.get_or_insert(Transform::None);
    let mut numeric = selection.exogenous.clone();
    numeric.extend((!selection.value_is_date).then_some(selection.value));
    room.require_series(table.bytes(), layout.rows.len(), numeric.len())?;
    let is_relevant = |column| is_guessed || numeric.contains(&column) || selection.time == Some(column);
    caveats::check(&layout, is_relevant, warnings)?;

    let timeline = selection.time.map(|time| Timeline::read(&layout, time, &numeric, options, warnings)).transpose()?;
    let event_days = match &timeline {
        _ if !selection.value_is_date => None,
        Some(timeline) if selection.time == Some(selection.value) => Some(timeline.days()),
        _ => Some(Timeline::read(&layout, selection.value, &numeric, options, warnings)?.days()),
    };
    let numbers = values::read(&layout, &numeric, selection.exogenous.len(), options, warnings)?;
    let unit = if event_days.is_some() { Some("days") } else { numbers.last().and_then(|column| column.unit) };
    let rows: Vec<u64> = layout.rows.iter().map(|row| row.number).collect();
    let is_newest_first = timeline.as_ref().is_some_and(|timeline| timeline.check_order(&rows, warnings));

    // The cells go before the values grow to their final size.
    let names = layout.into_names();
    drop(table);
    let mut exogenous: Vec<_> = numbers.into_iter().map(values::Numbers::into_values).collect();
    let (time, days) = timeline.map(Timeline::into_parts).unzip();
    let series = Series {
        column: names[selection.value].clone(),
        values: event_days.or_else(|| exogenous.pop()).unwrap_or_default(),
        unit,
        time,
        days: days.flatten(),
        exogenous,
        exogenous_columns: selection.exogenous.iter().map(|column| names[*column].clone()).collect(),
        columns: names,
        file_rows: rows,
        ..Series::default()
    };
    Ok((series, is_newest_first))
}
