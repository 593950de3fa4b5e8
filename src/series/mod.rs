//! Files to series: CSV, TSV, plain columns and xlsx, as people save them.
//!
//! Whatever is left out or assumed gets a warning, and what is ambiguous is an error that points to the option
//! that settles it.

mod columns;
mod date;
mod delimited;
mod encoding;
mod layout;
mod number;
mod options;
mod table;
mod timeline;
mod transform;
mod values;
mod workbook;

use serde::Serialize;
use utoipa::ToSchema;

use crate::control::Control;
use crate::problem::{Code, Error, Result, Warning, quote};
use columns::Selection;
use layout::Layout;
pub use options::{SeriesOptions, Transform};
use timeline::Timeline;

/// A series read from a file, oldest first.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Series {
    /// The column that `values` comes from.
    pub column: String,
    /// Every column of the file.
    pub columns: Vec<String>,
    /// `null` is a missing value.
    pub values: Vec<Option<f64>>,
    /// The time of each value: ISO 8601 for dates, otherwise the file's text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Vec<String>>,
    /// A list for each variable, as long as `values`.
    pub exogenous: Vec<Vec<Option<f64>>>,
    pub exogenous_columns: Vec<String>,
}

/// Reads a file, and leaves what was detected in `options`.
pub fn read(
    file: &[u8],
    options: &mut SeriesOptions,
    control: &dyn Control,
    warnings: &mut Vec<Warning>,
) -> Result<Series> {
    let table = if file.starts_with(workbook::SIGNATURE) {
        workbook::read(file, options, control, warnings)?
    } else {
        delimited::read(&encoding::decode(file, options, warnings)?, options, control)?
    };
    let layout = Layout::find(&table, options, control, warnings)?;
    if let ([row], 3.., None) = (&layout.rows[..], layout.names.len(), &options.column) {
        let detail = format!(
            "Row {} is the only row of data, and has {} cells. Save the series as a column, or set `column` to read one value.",
            row.number,
            layout.names.len()
        );
        return Err(unreadable("/column", detail));
    }
    let selection = Selection::choose(&layout, options, warnings)?;
    let transform = *options.transform.get_or_insert(Transform::None);

    let timeline = selection.time.map(|time| Timeline::read(&layout, time, options, warnings)).transpose()?;
    let event_days = match &timeline {
        _ if !selection.value_is_date => None,
        Some(timeline) if selection.time == Some(selection.value) => Some(timeline.days()),
        _ => Some(Timeline::read(&layout, selection.value, options, warnings)?.days()),
    };
    let mut numeric = selection.exogenous.clone();
    numeric.extend(event_days.is_none().then_some(selection.value));
    let mut exogenous = values::read(&layout, &numeric, selection.exogenous.len(), options, warnings)?;
    let values = event_days.or_else(|| exogenous.pop()).unwrap_or_default();

    let mut rows: Vec<u64> = layout.rows.iter().map(|row| row.number).collect();
    let is_newest_first = timeline.as_ref().is_some_and(|timeline| timeline.check_order(&rows, warnings));
    let mut series = Series {
        column: layout.names[selection.value].clone(),
        columns: layout.names.clone(),
        values,
        time: timeline.map(|timeline| timeline.labels),
        exogenous,
        exogenous_columns: selection.exogenous.iter().map(|column| layout.names[*column].clone()).collect(),
    };
    if is_newest_first {
        rows.reverse();
        series.reverse();
    }
    series.check_missing(&rows, warnings)?;
    transform::apply(transform, &mut series, &rows)?;
    Ok(series)
}

impl Series {
    fn reverse(&mut self) {
        self.values.reverse();
        self.time.iter_mut().for_each(|time| time.reverse());
        self.exogenous.iter_mut().for_each(|variable| variable.reverse());
    }

    fn check_missing(&self, rows: &[u64], warnings: &mut Vec<Warning>) -> Result<()> {
        let exogenous = self.exogenous_columns.iter().zip(&self.exogenous).map(|column| ("/exogenous", column));
        for (pointer, (name, values)) in [("/column", (&self.column, &self.values))].into_iter().chain(exogenous) {
            let missing: Vec<u64> =
                rows.iter().zip(values).filter(|(_, value)| value.is_none()).map(|(row, _)| *row).collect();
            if missing.len() == values.len() {
                return Err(unreadable(pointer, format!("Column {} has no values.", quote(name))));
            }
            if !missing.is_empty() {
                let message = format!("Column {} has no value in {}.", quote(name), list_rows(&missing));
                warnings.push(Warning::new("missing_values", message));
            }
        }
        Ok(())
    }
}

fn unreadable(pointer: &str, detail: impl Into<String>) -> Error {
    Error::new(Code::UnreadableFile, pointer, detail)
}

/// The first few items, for a message.
fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 10;
    let hidden = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if hidden == 0 { shown } else { format!("{shown} and {hidden} more") }
}

fn list_names(names: &[impl AsRef<str>]) -> String {
    list(names.iter().map(|name| quote(name.as_ref())))
}

fn list_rows(rows: &[u64]) -> String {
    format!("{} {}", if rows.len() == 1 { "row" } else { "rows" }, list(rows.iter().map(u64::to_string)))
}

/// Whether `word` is one of the space-separated `words`, in any case.
fn is_among(word: &str, words: &str) -> bool {
    word.len() <= 24 && {
        let word = word.to_lowercase();
        words.split(' ').any(|known| known == word)
    }
}
