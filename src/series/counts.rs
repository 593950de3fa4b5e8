//! Counts and their sizes: which kind of size it is, and the rows that cannot be right.

use super::header::{Header, Meaning};
use super::message::unreadable;
use super::{Countable, Series, SizeKind};
use crate::problem::{Result, quote, show};

/// Beyond this, a float no longer tells whole numbers apart.
const LARGEST: f64 = 1e15;

/// These can be the size behind another count, and are counts where they are charted themselves.
const CASES: &str = "cases fälle casos";

pub fn is_count(value: f64) -> bool {
    (0.0..=LARGEST).contains(&value) && value.fract() == 0.0
}

/// Whether so few of the rows break a rule that they are mistakes, and the rule stands.
pub fn are_slips(broken: usize, rows: usize) -> bool {
    broken <= (rows / 10).max(usize::from(rows >= 5))
}

pub fn countable(series: &Series) -> Countable {
    let header = Header::new(&series.column);
    if series.unit.is_some()
        || header.names_an_amount()
        || !series.values.iter().flatten().all(|value| is_count(*value))
    {
        Countable::No
    } else if header.names_a_count() || header.has(CASES) {
        Countable::Plainly
    } else {
        Countable::Perhaps
    }
}

/// By the headers, and else by whether the counts could be out of the sizes.
pub fn size_kind(series: &Series) -> SizeKind {
    let count = Header::new(&series.column);
    let size = Header::new(series.size_column.as_deref().unwrap_or_default());
    let pairs = || series.values.iter().zip(&series.sizes).filter_map(|(count, size)| count.zip(*size));
    let are_few = |breaks: fn(&(f64, f64)) -> bool| are_slips(pairs().filter(breaks).count(), pairs().count());
    let is_exposure = match (count.meaning, size.meaning) {
        (_, Meaning::Exposure) => true,
        _ if !are_few(|(_, size)| size.fract() != 0.0) => true,
        (Meaning::Defectives | Meaning::Good, _) => false,
        _ => count.has("defects nonconformities flaws faults scratches") || !are_few(|(count, size)| count > size),
    };
    if is_exposure { SizeKind::Exposure } else { SizeKind::Inspected }
}

/// Refuses the first row that is no count of its size, and makes a count without its size missing.
pub fn check(series: &mut Series) -> Result<()> {
    let (name, size_name) = (quote(&series.column), quote(series.size_column.as_deref().unwrap_or_default()));
    let are_inspected = series.size_kind == Some(SizeKind::Inspected);
    for (point, row) in series.file_rows.iter().enumerate() {
        let refuse = |pointer, name: &str, expected: &str, found: f64, remedy: &str| {
            let found = if found.fract() == 0.0 { show(found) } else { found.to_string() };
            Err(unreadable(pointer, format!("Row {row}, column {name}: expected {expected}, found {found}. {remedy}")))
        };
        let as_exposure = "Correct it, or set `size_kind=exposure` if the chart is to be of a rate.";
        match (series.values[point], series.sizes.get(point).copied()) {
            (Some(count), _) if !is_count(count) => {
                let remedy = "Correct it, empty it, or set `kind=values` if these are measurements.";
                return refuse("/column", &name, "a count, which is whole and not negative", count, remedy);
            }
            (_, Some(Some(size))) if size <= 0.0 => {
                let remedy = "Correct it, or empty it to pass the row over.";
                return refuse("/size", &size_name, "a size above 0", size, remedy);
            }
            (_, Some(Some(size))) if are_inspected && !is_count(size) => {
                return refuse("/size", &size_name, "a whole number inspected", size, as_exposure);
            }
            (Some(count), Some(Some(size))) if are_inspected && count > size => {
                return refuse("/column", &name, &format!("at most the {size} of {size_name}"), count, as_exposure);
            }
            (_, Some(None)) => series.values[point] = None,
            _ => {}
        }
    }
    Ok(())
}

impl Series {
    /// Of the counts and of their sizes.
    pub fn totals(&self) -> [f64; 2] {
        [&self.values, &self.sizes].map(|list| list.iter().flatten().sum())
    }
}
