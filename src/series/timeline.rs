//! The column of times: its labels, and the order that it gives the rows.

use super::date::{self, Moment};
use super::layout::Layout;
use super::memory::MOST_LABEL_BYTES;
use super::message::{list_rows, unreadable};
use super::names::shorten;
use super::options::{DateOrder, SeriesOptions};
use super::table::{Kind, ROWS_PER_CHECKPOINT, Row};
use super::{duration, number};
use crate::problem::{Result, Warning, quote};

/// In bytes.
const LONGEST_LABEL: usize = 200;

pub struct Timeline {
    pub labels: Vec<String>,
    /// Days for dates, the number for numbers, nothing for other text.
    positions: Vec<Option<f64>>,
    counts_days: bool,
    /// Times of day without dates, which start again at midnight.
    is_clock: bool,
}

type Reading = Vec<Option<Moment>>;

impl Timeline {
    /// `measured` are the columns read as numbers, none of which is the time of day.
    pub fn read(
        layout: &Layout,
        column: usize,
        measured: &[usize],
        options: &mut SeriesOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let texts = || layout.rows.iter().map(|row| row.cell(column).text);
        let blank: Vec<u64> =
            layout.rows.iter().filter(|row| row.cell(column).text.is_empty()).map(|row| row.number).collect();
        if !blank.is_empty() {
            let message = format!("No time is given in {}. Remove any that is a total.", list_rows(&blank));
            warnings.push(Warning::new("missing_times", message));
        }
        // Elapsed times, unlike times of day, pass 24:00.
        if texts().all(|text| duration::is_duration(text) || number::is_missing(text))
            && texts().any(|text| duration::is_duration(text) && !date::is_date(text))
        {
            let positions = texts().map(|text| Some(duration::seconds(text, true)? / date::SECONDS_PER_DAY)).collect();
            let labels = read_labels(layout, column, warnings);
            return Ok(Self { labels, positions, counts_days: true, is_clock: false });
        }
        if !layout.mostly(column, date::is_date) {
            let are_numbers = layout.mostly(column, |text| Kind::of(text) == Kind::Number);
            if !are_numbers {
                let message = format!(
                    "Column {} has no dates or numbers to check the order by. The first row is taken as the oldest.",
                    quote(&layout.names[column])
                );
                warnings.push(Warning::new("order_unchecked", message));
            }
            let positions = texts().map(|text| number::parse_either(text).filter(|_| are_numbers)).collect();
            let labels = read_labels(layout, column, warnings);
            return Ok(Self { labels, positions, counts_days: false, is_clock: false });
        }
        let mut moments = read_dates(layout, column, options)?;
        if moments.iter().flatten().any(|moment| moment.is_buddhist) {
            let message = "Years from 2400 to 2699 were read in the Buddhist era, so that 2567 is 2024.";
            warnings.push(Warning::new("buddhist_era", message));
        }
        // Loggers often write the time of day in the next column.
        let is_clock = |text: &str| text.find(':').is_some_and(|at| at <= 2) && date::is_date(text);
        let is_free = !measured.contains(&(column + 1))
            && layout.names.get(column + 1).is_some_and(|name| !duration::is_named(name));
        if is_free && layout.mostly(column + 1, is_clock) && moments.iter().flatten().all(Moment::is_midnight) {
            for (moment, row) in moments.iter_mut().zip(&layout.rows) {
                let clock = date::parse(row.cell(column + 1).text, DateOrder::Ymd).and_then(|time| time.clock);
                moment.iter_mut().for_each(|moment| moment.clock = clock);
            }
        }
        let with_clock = !moments.iter().flatten().all(Moment::is_midnight);
        Ok(Self {
            labels: moments
                .iter()
                .map(|moment| moment.map(|moment| moment.to_iso(with_clock)).unwrap_or_default())
                .collect(),
            positions: moments.iter().map(|moment| moment.as_ref().map(Moment::days)).collect(),
            counts_days: true,
            is_clock: !moments.iter().flatten().any(Moment::has_date),
        })
    }

    pub fn days(&self) -> Vec<Option<f64>> {
        self.positions.clone()
    }

    /// The labels, and the days where the column holds dates or times.
    pub fn into_parts(self) -> (Vec<String>, Option<Vec<Option<f64>>>) {
        (self.labels, self.counts_days.then_some(self.positions))
    }

    /// Warns of anything but a rising order, and tells whether the rows are to be turned round.
    pub fn check_order(&self, rows: &[u64], warnings: &mut Vec<Warning>) -> bool {
        let known: Vec<(f64, u64)> =
            self.positions.iter().zip(rows).filter_map(|(at, row)| Some(((*at)?, *row))).collect();
        let passes_midnight = |pair: &[(f64, u64)]| self.is_clock && (pair[1].0 - pair[0].0).abs() > 0.5;
        let [rising, falling, level] = [f64::gt, f64::lt, f64::eq].map(|compare| {
            known
                .windows(2)
                .filter(|pair| !passes_midnight(pair) && compare(&pair[1].0, &pair[0].0))
                .map(|pair| pair[1].1)
                .collect::<Vec<_>>()
        });
        let is_newest_first = falling.len() > 4 * rising.len();
        if is_newest_first {
            let message =
                "The file has the newest row first, and was turned round. To keep its order, set `time=none`.";
            warnings.push(Warning::new("newest_first", message));
        }
        let misplaced = if is_newest_first { rising } else { falling };
        if !misplaced.is_empty() {
            let message = format!("The times are out of order at {}. The rows were not sorted.", list_rows(&misplaced));
            warnings.push(Warning::new("unsorted_times", message));
        }
        if !level.is_empty() {
            let message =
                format!("The time of the row above is repeated in {}. All rows were kept.", list_rows(&level));
            warnings.push(Warning::new("duplicate_times", message));
        }
        is_newest_first
    }
}

/// The cells as written, but cut short: any number of a workbook's cells can share one long text.
fn read_labels(layout: &Layout, column: usize, warnings: &mut Vec<Warning>) -> Vec<String> {
    let texts = || layout.rows.iter().map(|row| row.cell(column).text);
    let all_fit = texts().map(|text| text.len().min(LONGEST_LABEL)).sum::<usize>() <= MOST_LABEL_BYTES;
    let longest = if all_fit { LONGEST_LABEL } else { MOST_LABEL_BYTES / layout.rows.len() };
    if texts().any(|text| text.len() > longest) {
        let message = format!("The labels in column {} were cut to {longest} bytes.", quote(&layout.names[column]));
        warnings.push(Warning::new("labels_shortened", message));
    }
    texts().map(|text| shorten(text, longest).to_owned()).collect()
}

/// Reads the column in the one order of day, month and year that fits all of it.
fn read_dates(layout: &Layout, column: usize, options: &mut SeriesOptions) -> Result<Reading> {
    let mut fitting: Vec<(DateOrder, Reading)> = Vec::new();
    let mut farthest = 0;
    for order in date::ORDERS.into_iter().filter(|order| options.date_order.is_none_or(|stated| stated == *order)) {
        let reading = read_while_valid(layout, column, order)?;
        farthest = farthest.max(reading.len());
        if reading.len() == layout.rows.len() {
            fitting.push((order, reading));
        }
    }
    let refuse = |pointer, row: &Row, cause: &str| {
        unreadable(pointer, format!("Row {}: {} {cause}", row.number, quote(row.cell(column).text)))
    };
    if fitting.is_empty() {
        let row = &layout.rows[farthest];
        return Err(if date::is_date(row.cell(column).text) {
            refuse("/date_order", row, "has another order of day and month than the rest, or than `date_order` says.")
        } else {
            refuse("/time", row, "is not a date. Correct it, or set `time` to another column or to `none`.")
        });
    }
    let (order, reading) = fitting.remove(0);
    let is_order_free = fitting.len() == 2 && fitting.iter().all(|(_, other)| *other == reading);
    for (rival, other) in &fitting {
        let Some(index) = reading.iter().zip(other).position(|(one, other)| one != other) else { continue };
        let row = &layout.rows[index];
        let is_plausible = match rival {
            // A year of two digits rarely comes first: only where that draws the dates closer together.
            DateOrder::Ymd => span(other) < span(&reading),
            // Nobody writes the month first with points.
            _ => row.cell(column).text.contains(['/', '-']),
        };
        if is_plausible {
            let fault = "can be read as two dates. Set `date_order` to `dmy`, `mdy` or `ymd`.";
            return Err(refuse("/date_order", row, fault).settled_by(["dmy", "mdy", "ymd"]));
        }
    }
    if !is_order_free {
        options.date_order = Some(order);
    }
    Ok(reading)
}

fn read_while_valid(layout: &Layout, column: usize, order: DateOrder) -> Result<Reading> {
    let mut reading = Vec::with_capacity(layout.rows.len());
    for (index, row) in layout.rows.iter().enumerate() {
        if index % ROWS_PER_CHECKPOINT == 0 {
            layout.control.checkpoint()?;
        }
        let text = row.cell(column).text;
        match date::parse(text, order) {
            None if !number::is_missing(text) => break,
            moment => reading.push(moment),
        }
    }
    Ok(reading)
}

fn span(reading: &Reading) -> f64 {
    let days = || reading.iter().flatten().map(Moment::days);
    days().fold(f64::MIN, f64::max) - days().fold(f64::MAX, f64::min)
}
