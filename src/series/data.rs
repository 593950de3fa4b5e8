//! What reading a file gives.

use serde::Serialize;
use utoipa::ToSchema;

use super::message::{list_rows, unreadable};
use crate::problem::{Result, Warning, quote};

/// A series read from a file, oldest first.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Series {
    /// The column that `values` comes from.
    pub column: String,
    /// Every column of the file.
    pub columns: Vec<String>,
    /// `null` is a missing value.
    pub values: Vec<Option<f64>>,
    /// `seconds` or `days`, where the values are durations or the gaps between dates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<&'static str>,
    /// The time of each value: ISO 8601 for dates, otherwise the file's text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Vec<String>>,
    /// Days since 1970 of each value, where `time` holds dates or times.
    #[serde(skip)]
    pub days: Option<Vec<Option<f64>>>,
    /// A list for each variable, as long as `values`.
    pub exogenous: Vec<Vec<Option<f64>>>,
    pub exogenous_columns: Vec<String>,
}

impl Series {
    pub fn reverse(&mut self) {
        self.values.reverse();
        self.time.iter_mut().for_each(|time| time.reverse());
        self.days.iter_mut().for_each(|days| days.reverse());
        self.exogenous.iter_mut().for_each(|variable| variable.reverse());
    }

    pub fn rows(&self, rows: std::ops::Range<usize>) -> Self {
        Self {
            column: self.column.clone(),
            columns: self.columns.clone(),
            values: self.values[rows.clone()].to_vec(),
            unit: self.unit,
            time: self.time.as_ref().map(|time| time[rows.clone()].to_vec()),
            days: self.days.as_ref().map(|days| days[rows.clone()].to_vec()),
            exogenous: self.exogenous.iter().map(|variable| variable[rows.clone()].to_vec()).collect(),
            exogenous_columns: self.exogenous_columns.clone(),
        }
    }

    pub fn check_missing(&self, rows: &[u64], warnings: &mut Vec<Warning>) -> Result<()> {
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
