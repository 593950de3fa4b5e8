//! The data, checked and standardised so that neither units nor level affect a fit.

use crate::analysis::{Fault, Flaw, Input, Result};
use crate::numeric::{Regression, mean_and_sd};
use crate::series::Data;

pub const FEWEST_VALUES: usize = 10;

/// What is known at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Availability {
    Observed,
    Missing,
    /// The value is known, but an exogenous value that it depends on is not.
    Unexplained,
}

/// A variable as `mean + sd · values`.
pub struct Column {
    pub values: Vec<f64>,
    pub mean: f64,
    pub sd: f64,
}

pub struct Series {
    /// Gaps are bridged by straight lines, which only tests and starting values look at.
    pub response: Column,
    pub exogenous: Vec<Column>,
    pub rows: Vec<Availability>,
}

impl Column {
    fn new(input: Input, given: &[Option<f64>]) -> Result<Self> {
        let present: Vec<f64> = given.iter().flatten().copied().collect();
        if present.len() < FEWEST_VALUES {
            return Err(Fault::Unfit(input, Flaw::FewValues(FEWEST_VALUES, present.len())));
        }
        let (mean, sd) = mean_and_sd(&present);
        if sd <= 4.0 * f64::EPSILON * mean.abs() {
            return Err(Fault::Unfit(input, Flaw::Constant(mean)));
        }
        let mut values: Vec<f64> = Vec::with_capacity(given.len());
        for (index, value) in given.iter().enumerate() {
            let Some(value) = value.map(|value| (value - mean) / sd) else { continue };
            let (before, steps) = (values.last().copied().unwrap_or(value), index + 1 - values.len());
            values.extend((0..steps).rev().map(|left| value + (before - value) * left as f64 / steps as f64));
        }
        values.resize(given.len(), values[values.len() - 1]);
        Ok(Self { values, mean, sd })
    }
}

impl Series {
    pub fn new(data: &Data) -> Result<Self> {
        let response = Column::new(Input::Values, &data.values)?;
        let exogenous =
            data.exogenous.iter().enumerate().map(|(index, list)| Column::new(Input::Exogenous(index), list));
        let mut lacks_input = false;
        let rows = data.values.iter().enumerate().map(|(t, value)| {
            lacks_input |= data.exogenous.iter().any(|list| list[t].is_none());
            match value {
                None => Availability::Missing,
                Some(_) if std::mem::take(&mut lacks_input) => Availability::Unexplained,
                Some(_) => Availability::Observed,
            }
        });
        let series = Self { response, exogenous: exogenous.collect::<Result<_>>()?, rows: rows.collect() };
        let (complete, needed) = (series.observed_from(0), FEWEST_VALUES + series.exogenous.len());
        if complete < needed {
            return Err(Fault::Unfit(Input::Values, Flaw::FewCompleteRows(needed, complete)));
        }
        if let Some(column) = series.regression(false).first_collinear() {
            return Err(Fault::Unfit(Input::Exogenous(column.saturating_sub(1)), Flaw::Collinear));
        }
        Ok(series)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn observed_from(&self, start: usize) -> usize {
        self.rows[start..].iter().filter(|row| **row == Availability::Observed).count()
    }

    /// Time as a regressor: from −½ to ½ over the series.
    pub fn clock(&self, row: f64) -> f64 {
        row / self.len() as f64 - 0.5
    }

    /// Whether a trend would only repeat what the exogenous variables say.
    pub fn exogenous_hold_trend(&self) -> bool {
        !self.exogenous.is_empty() && self.regression(true).first_collinear().is_some()
    }

    /// The response without the part that the exogenous variables explain at once.
    pub fn adjusted(&self) -> Vec<f64> {
        let slopes = self.regression(false).coefficients(self.exogenous.len() + 1);
        let explained = |t: usize| self.exogenous.iter().zip(&slopes[1..]).map(|(x, b)| b * x.values[t]).sum::<f64>();
        self.response.values.iter().enumerate().map(|(t, value)| value - explained(t)).collect()
    }

    /// The response on a constant, the exogenous variables and perhaps time, over the complete rows.
    fn regression(&self, with_time: bool) -> Regression {
        let complete = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
            (0..self.len()).filter(|t| self.rows[*t] == Availability::Observed).map(value).collect()
        };
        let mut columns = vec![complete(&|_| 1.0)];
        columns.extend(self.exogenous.iter().map(|x| complete(&|t| x.values[t])));
        columns.extend(with_time.then(|| complete(&|t| self.clock(t as f64))));
        columns.push(complete(&|t| self.response.values[t]));
        Regression::from_columns(&columns.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }
}

pub fn deterministic() -> Fault {
    Fault::Unfit(Input::Values, Flaw::Deterministic)
}
