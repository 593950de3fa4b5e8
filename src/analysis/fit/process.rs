//! A fit as a process in the data's units, whose `initial` continues the series.

use super::coefficients::LinearTerms;
use super::estimate::Estimate;
use super::noise::Choice;
use super::series::Availability;
use crate::analysis::{Fault, Flaw, Input, Result};
use crate::model::process::{Exogenous, Initial, PastValues, Seasonal};
use crate::model::{Noise, Process, ProcessSpec};

pub fn process(choice: &Choice, values: &[Option<f64>]) -> Result<Process> {
    let Choice { estimate, fitted, .. } = choice;
    let (structure, series) = (&estimate.likelihood.structure, estimate.likelihood.series);
    let (mean, unit) = (series.response.mean, series.response.sd);
    let (smoothed_values, smoothed_noise) = recent_past(estimate)?;
    let lags = |count: usize, at: &dyn Fn(usize) -> f64, before_series: f64| {
        let each = (1..=count.max(1)).map(|lag| series.len().checked_sub(lag).map_or(before_series, at));
        Some(PastValues::Each(each.collect()))
    };
    let noise = fitted.noise.scaled(unit);
    let initial = Initial {
        observation: lags(structure.ar_lags(), &|t| values[t].unwrap_or(mean + unit * smoothed_values[t]), mean),
        noise: lags(structure.ma_lags(), &|t| unit * (smoothed_noise[t] - fitted.offset), noise.mean()),
        time: Some(series.len() as f64 + 1.0),
        stationary: false,
    };
    let mut spec = spec_of(estimate, noise, unit * fitted.offset, initial);
    if choice.starts_at_zero {
        spec.constant = 0.0;
    }
    Process::new(spec).map_err(|error| Fault::Unfit(Input::Values, Flaw::NoProcess(error.into())))
}

/// For residuals that are `offset` plus a draw from `noise`, both in the data's units.
pub fn spec_of(estimate: &Estimate, noise: Noise, offset: f64, initial: Initial) -> ProcessSpec {
    let (structure, series) = (&estimate.likelihood.structure, estimate.likelihood.series);
    let (factors, terms) = (structure.factors(&estimate.angles), LinearTerms::new(estimate));
    let exogenous = terms.exogenous.iter().zip(&series.exogenous);
    let [ar, ma, seasonal_ar, seasonal_ma] = factors.coefficients;
    let (period, d) = (structure.period as u64, structure.seasonal_d as u64);
    ProcessSpec {
        constant: terms.constant + offset * factors.ma.iter().sum::<f64>(),
        trend: terms.trend,
        ar,
        ma,
        d: factors.d,
        fractional_terms: structure.fractional_terms as u64,
        seasonal: (period > 1).then_some(Seasonal { period, ar: seasonal_ar, ma: seasonal_ma, d }),
        exogenous: exogenous.map(|(coefficient, x)| Exogenous { coefficient: *coefficient, value: x.mean }).collect(),
        cycles: Vec::new(),
        noise,
        within_sd: None,
        initial,
    }
}

/// A past value or ε, with its covariance with the filter's state.
struct SmoothedLag {
    index: usize,
    is_noise: bool,
    with_state: Vec<f64>,
}

/// For each row, the expected missing value and ε given the whole series; only the last lags are filled in.
fn recent_past(estimate: &Estimate) -> Result<(Vec<f64>, Vec<f64>)> {
    let (structure, rows) = (&estimate.likelihood.structure, estimate.likelihood.series.len());
    let (mut values, mut noise) = (vec![0.0; rows], vec![0.0; rows]);
    let mut smoothed = Vec::new();
    estimate.replay(&mut |step| {
        let (index, covariance, shared) = (step.index, step.covariance, step.covariance.with_value());
        if rows - index <= structure.ma_lags().max(1) {
            smoothed.push(SmoothedLag { index, is_noise: true, with_state: covariance.ma.clone() });
        }
        if rows - index <= structure.ar_lags().max(1) && step.row == Availability::Missing {
            values[index] = step.prediction;
            smoothed.push(SmoothedLag { index, is_noise: false, with_state: shared.to_vec() });
        }
        for SmoothedLag { index, is_noise, with_state } in &mut smoothed {
            let with_value = with_state[0];
            if step.row == Availability::Observed {
                (if *is_noise { &mut noise } else { &mut values })[*index] += with_value * step.error / shared[0];
            }
            for i in 0..covariance.size() {
                let carried = match step.row {
                    Availability::Observed => -shared[i + 1] / shared[0],
                    Availability::Missing => covariance.ar[i],
                    Availability::Unexplained => 0.0,
                };
                with_state[i] = with_state[i + 1] + carried * with_value;
            }
        }
    })?;
    Ok((values, noise))
}
