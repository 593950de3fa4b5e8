//! From observed values to what the chart is fed.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::kalman::{ArmaTerms, LagCovariance};
use super::sizes::{self, Sample};
use crate::analysis::{Fault, Note, Result};
use crate::control::Control;
use crate::model::{Chart, ChartKind, ChartSpec, Cycle, Input, PartSpec, Process, Sides};
use crate::numeric::polynomial::{lagged_terms, remember, weighted};
use crate::series::Data;

/// A one-step error with this many times the noise's variance tells nothing of the noise.
const USELESS_VARIANCE: f64 = 1e8;

/// Part of the stored state: see [`super::state`] before changing it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Past {
    /// Most recent first.
    observations: VecDeque<f64>,
    noise: VecDeque<f64>,
    /// t at the next value.
    time: f64,
    /// How far absent rows have put the cycles ahead of `time`.
    #[serde(default, skip_serializing_if = "is_zero")]
    skipped: f64,
    #[serde(rename = "doubt")]
    covariance: LagCovariance,
    /// The inputs of the unfinished subgroup.
    subgroup: Vec<Option<f64>>,
}

fn is_zero(steps: &f64) -> bool {
    *steps == 0.0
}

/// The noise, its mean included, in each of the `later` values or subgroup means, for a process fitted to `earlier`.
pub fn forecast_errors(
    process: &Process,
    subgroup_size: u64,
    earlier: &Data,
    later: &Data,
    control: &dyn Control,
) -> Result<Vec<Option<f64>>> {
    let part = PartSpec::new(ChartKind::Shewhart, Sides::Two);
    let chart = Chart::new(process, &ChartSpec::of_parts(&[part], Input::Residuals, subgroup_size))?;
    let mut inputs = Inputs::new(&chart);
    inputs.allow_for_gaps_in(earlier, control)?;
    let samples = inputs.feed(later, control, &mut Vec::new())?;
    Ok(samples.into_iter().map(|sample| Some(sample?.scatter.mean)).collect())
}

pub struct Inputs<'a> {
    chart: &'a Chart,
    lags: ArmaTerms,
    pub past: Past,
}

impl<'a> Inputs<'a> {
    pub fn new(chart: &'a Chart) -> Self {
        let process = &chart.assumed;
        let (observations, noise) = (process.past_observations.clone().into(), process.past_noise.clone().into());
        let (time, covariance) = (process.first_time, LagCovariance::default());
        let past = Past { observations, noise, time, skipped: 0.0, covariance, subgroup: Vec::new() };
        let lengths = (past.observations.len(), past.noise.len());
        Self { chart, lags: ArmaTerms { ar: lagged_terms(&process.ar), ma: lagged_terms(&process.ma), lengths }, past }
    }

    /// Whether `past` fits this chart.
    pub fn restore(&mut self, past: Past) -> bool {
        let fits = past.observations.len() == self.past.observations.len()
            && past.noise.len() == self.past.noise.len()
            && (past.subgroup.len() as u64) < self.chart.subgroup_size
            && (past.time + past.skipped).abs() < 1e18
            && past.covariance.fits(&self.lags);
        self.past = past;
        fits
    }

    /// Allows for the gaps in the data from which the process's initial values came.
    pub fn allow_for_gaps_in(&mut self, earlier: &Data, control: &dyn Control) -> Result<()> {
        for row in (0..earlier.len()).filter(|_| self.chart.input == Input::Residuals) {
            control.checkpoint()?;
            match (
                earlier.at(row).iter().any(Option::is_some),
                earlier.exogenous.iter().all(|variable| variable[row].is_some()),
            ) {
                (true, true) => drop(self.past.covariance.observe(&self.lags)),
                (has_value, has_exogenous) => self.past.covariance.miss(&self.lags, has_value, has_exogenous),
            }
        }
        Ok(())
    }

    /// One sample for each subgroup that the data complete.
    pub fn feed(&mut self, data: &Data, control: &dyn Control, notes: &mut Vec<Note>) -> Result<Vec<Option<Sample>>> {
        self.check_shape(data, notes)?;
        self.check_exogenous(data, notes)?;
        let (size, is_of_means) = (self.chart.subgroup_size as usize, self.chart.assumed.spec.within_sd.is_some());
        let mut inputs = Vec::with_capacity(data.subgroups.len() + data.values.len() / size + 1);
        for row in 0..data.len() {
            if row % 256 == 0 || !self.past.covariance.is_empty() {
                control.checkpoint()?;
            }
            for (member, value) in data.at(row).iter().enumerate() {
                let input = if is_of_means { *value } else { self.input(*value, data, row, member == 0) };
                self.past.subgroup.push(input);
            }
            if data.subgroups.is_empty() && self.past.subgroup.len() < size {
                continue;
            }
            let mut sample = Sample::of(&self.past.subgroup, data, row);
            self.past.subgroup.clear();
            if is_of_means {
                let input = self.input(sample.map(|sample| sample.scatter.mean), data, row, true);
                sample = sample.zip(input).map(|(sample, input)| sample.with_mean(input));
            }
            inputs.push(sample);
        }
        let missing = inputs.iter().filter(|input| input.is_none()).count();
        notes.extend((missing > 0).then_some(Note::MissingPoints { missing, points: inputs.len() }));
        let waiting = self.past.subgroup.len();
        notes.extend((waiting > 0).then_some(Note::IncompleteSubgroup { waiting }));
        Ok(inputs)
    }

    /// The value or its residual. A row's time is that of its first value.
    fn input(&mut self, value: Option<f64>, data: &Data, row: usize, is_first: bool) -> Option<f64> {
        if self.chart.input == Input::Observations {
            return value;
        }
        let season = self.season(data.time.get(row).filter(|_| is_first));
        self.residual(value.map(|value| value - season), self.intercept(data, row))
    }

    fn check_shape(&self, data: &Data, notes: &mut Vec<Note>) -> Result<()> {
        let (chart, noise) = (self.chart, self.chart.assumed.noise());
        if noise.is_counts() {
            data.check_counts(noise.trials())?;
            notes.extend(sizes::check_counts(noise, &data.sizes, chart.parts.len())?);
        } else if !data.sizes.is_empty() {
            return Err(Fault::SizesOfMeasurements(noise));
        }
        if !data.subgroups.is_empty() && !self.past.subgroup.is_empty() {
            return Err(Fault::SubgroupWaiting);
        }
        let are_consecutive = chart.subgroup_size > 1 || data.subgroups.iter().any(|subgroup| subgroup.len() > 1);
        let is_correlated = chart.input == Input::Observations && chart.assumed.has_memory();
        if are_consecutive && is_correlated && chart.assumed.spec.within_sd.is_none() {
            return Err(Fault::CorrelatedSubgroups);
        }
        Ok(())
    }

    fn check_exogenous(&self, data: &Data, notes: &mut Vec<Note>) -> Result<()> {
        let (terms, given) = (self.chart.assumed.spec.exogenous.len(), data.exogenous.len());
        if given != terms && given > 0 {
            return Err(Fault::ExogenousCount { terms, given });
        }
        notes.extend(match self.chart.input {
            Input::Residuals => (given < terms && data.len() > 0).then_some(Note::ExogenousHeld),
            Input::Observations => (given > 0).then_some(Note::ExogenousUnused),
        });
        Ok(())
    }

    /// What the cycles add to the next value, whose t may be given.
    fn season(&mut self, time: Option<&f64>) -> f64 {
        let (cycles, past) = (&self.chart.assumed.spec.cycles, &mut self.past);
        if cycles.is_empty() {
            return 0.0;
        }
        past.skipped = time.map_or(past.skipped, |time| time - past.time);
        Cycle::total(cycles, past.time + past.skipped)
    }

    /// `None` where an exogenous value is missing.
    fn intercept(&self, data: &Data, row: usize) -> Option<f64> {
        let process = &self.chart.assumed;
        if data.exogenous.is_empty() {
            return Some(process.intercept);
        }
        let terms = process
            .spec
            .exogenous
            .iter()
            .zip(&data.exogenous)
            .map(|(term, values)| Some(term.coefficient * values[row]?));
        Some(process.spec.constant + terms.sum::<Option<f64>>()?)
    }

    fn residual(&mut self, value: Option<f64>, intercept: Option<f64>) -> Option<f64> {
        let (process, lags, past) = (&self.chart.assumed, &self.lags, &mut self.past);
        let mean = process.noise().mean();
        let prediction = intercept.unwrap_or(process.intercept) + process.spec.trend * past.time
            - weighted(&lags.ar, &past.observations)
            + weighted(&lags.ma, &past.noise);
        let (residual, noise) = match value.filter(|_| intercept.is_some()) {
            Some(value) if past.covariance.is_empty() => (Some(value - prediction), value - prediction),
            // After a gap the error is partly that of the guessed lags. It mends them, and is scaled back.
            Some(value) => {
                let (error, update) = (value - prediction - mean, past.covariance.observe(lags));
                let shares = update.observations.iter().chain(&update.noise);
                past.observations
                    .iter_mut()
                    .chain(&mut past.noise)
                    .zip(shares)
                    .for_each(|(lag, share)| *lag += share * error);
                (
                    (update.variance < USELESS_VARIANCE).then(|| mean + error / update.variance.sqrt()),
                    mean + error / update.variance,
                )
            }
            None => {
                past.covariance.miss(lags, value.is_some(), intercept.is_some());
                (None, mean)
            }
        };
        // A missing value is replaced by its prediction.
        remember(&mut past.observations, value.unwrap_or((prediction + mean).clamp(-1e150, 1e150)));
        remember(&mut past.noise, noise);
        past.time += 1.0;
        residual
    }
}
