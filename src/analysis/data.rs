//! Observed values, as `fit` and `monitor` take them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::model::check;
use crate::problem::{Error, Result, Warning};

pub const MOST_ROWS: u64 = 200_000;
pub const MOST_EXOGENOUS: u64 = 20;

/// A series, oldest first. `null` is a missing value.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Data {
    pub values: Vec<Option<f64>>,
    /// A list for each variable, as long as `values`. A list for each step is understood too.
    #[serde(default)]
    pub exogenous: Vec<Vec<Option<f64>>>,
    /// Each value's t, whole and rising, where rows are absent. It places the values in the process's `cycles`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub time: Vec<f64>,
}

impl Data {
    /// Of resolved data.
    pub fn rows(&self, rows: std::ops::Range<usize>) -> Self {
        let exogenous = self.exogenous.iter().map(|variable| variable[rows.clone()].to_vec()).collect();
        let time = self.time.get(rows.clone()).unwrap_or_default().to_vec();
        Self { values: self.values[rows].to_vec(), exogenous, time }
    }

    /// Each value's t: `time`, or else 1, 2, …
    pub fn times(&self) -> Vec<f64> {
        if self.time.is_empty() { (1..=self.values.len()).map(|row| row as f64).collect() } else { self.time.clone() }
    }

    fn check_time(&self) -> Result<()> {
        if !self.time.is_empty() && self.time.len() != self.values.len() {
            return Err(Error::invalid(
                "/data/time",
                &format!("{} times, one for each value", self.values.len()),
                self.time.len(),
            ));
        }
        check::each("/data/time", &self.time, |pointer, t| {
            check::require(t.fract() == 0.0 && t.abs() < 1e15, pointer, "a whole number of at most 15 digits", t)
        })?;
        match (1..self.time.len()).find(|row| self.time[*row] <= self.time[row - 1]) {
            Some(row) => {
                check::require(false, &format!("/data/time/{row}"), "a time after the one before", self.time[row])
            }
            None => Ok(()),
        }
    }

    /// Checks it, and leaves `exogenous` as one list for each variable.
    pub fn resolve(mut self, warnings: &mut Vec<Warning>) -> Result<Self> {
        let rows = self.values.len();
        check::at_most("/data/values", rows as u64, MOST_ROWS, "values")?;
        check_numbers("/data/values", &self.values)?;
        self.check_time()?;
        for (index, list) in self.exogenous.iter().enumerate() {
            check_numbers(&format!("/data/exogenous/{index}"), list)?;
        }
        let width = self.exogenous.first().map_or(rows, Vec::len);
        let is_by_step = self.exogenous.len() == rows && width != rows;
        let wanted = if is_by_step { width } else { rows };
        if let Some(index) = self.exogenous.iter().position(|list| list.len() != wanted) {
            return Err(Error::invalid(
                &format!("/data/exogenous/{index}"),
                &format!("{wanted} values"),
                self.exogenous[index].len(),
            ));
        }
        check::at_most(
            "/data/exogenous",
            if is_by_step { width } else { self.exogenous.len() } as u64,
            MOST_EXOGENOUS,
            "variables",
        )?;
        if is_by_step {
            self.exogenous =
                (0..width).map(|variable| self.exogenous.iter().map(|step| step[variable]).collect()).collect();
        } else if self.exogenous.len() == rows && rows > 1 {
            let message = "`exogenous` has as many lists as values in each. It was read as a list for each variable.";
            warnings.push(Warning::new("square_exogenous", message));
        }
        Ok(self)
    }
}

fn check_numbers(pointer: &str, values: &[Option<f64>]) -> Result<()> {
    check::each(pointer, &values.iter().map(|value| value.unwrap_or(0.0)).collect::<Vec<_>>(), check::number)
}
