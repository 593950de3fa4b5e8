//! Maximum likelihood for each noise family, with the offset at which it starts or is centred.

use std::f64::consts::{PI, TAU};

use libm::lgamma;
use statrs::function::gamma::digamma;

use super::NoiseChoice;
use crate::analysis::{Fault, Result};
use crate::control::Control;
use crate::model::Noise;
use crate::numeric::mean_and_sd;
use crate::numeric::minimum::on_interval;
use crate::numeric::roots::RootSearch;

const SMALLEST_SHAPE: f64 = 0.5;
const LARGEST_GAMMA_SHAPE: f64 = 1e4;
const LARGEST_WEIBULL_SHAPE: f64 = 500.0;
/// Above 2, so that the law has a standard deviation.
const DF_RANGE: (f64, f64) = (2.1, 200.0);
/// In standard deviations below the smallest value. Further out, every family is at its limit.
const FARTHEST_OFFSET: f64 = 30.0;

/// Values are `offset` plus a draw from `noise`.
#[derive(Clone, Copy, Debug)]
pub struct FittedNoise {
    pub family: NoiseChoice,
    pub noise: Noise,
    pub offset: f64,
    pub has_free_offset: bool,
    /// −2 log-likelihood.
    pub deviance: f64,
}

impl FittedNoise {
    /// Estimates the offset unless it is given.
    pub fn new(family: NoiseChoice, values: &[f64], offset: Option<f64>, control: &dyn Control) -> Result<Self> {
        let has_free_offset = offset.is_none();
        let (noise, offset, deviance) = match family {
            NoiseChoice::Auto | NoiseChoice::Normal => {
                let (mean, sd) = mean_and_sd(values);
                let offset = offset.unwrap_or(mean);
                let sd = sd.hypot(mean - offset);
                (Noise::Normal { mean: 0.0, sd }, offset, values.len() as f64 * ((TAU * sd * sd).ln() + 1.0))
            }
            NoiseChoice::StudentT => student_t(values, offset, control)?,
            _ => {
                let mut shape = 1.0;
                let offset = offset.map_or_else(|| edge(family, values, &mut shape, control), Ok)?;
                let (noise, deviance) = positive(family, &distances(values, offset), &mut shape, control)?;
                (noise, offset, deviance)
            }
        };
        Ok(Self { family, noise, offset, has_free_offset, deviance })
    }

    pub fn parameters(&self) -> usize {
        let has_shape = !matches!(self.family, NoiseChoice::Normal | NoiseChoice::Exponential);
        1 + usize::from(has_shape) + usize::from(self.has_free_offset)
    }
}

/// A value at the edge was rounded to it, and counts as half the smallest distance.
pub fn distances(values: &[f64], offset: f64) -> Vec<f64> {
    let smallest = values.iter().map(|value| value - offset).filter(|x| *x > 0.0).fold(f64::INFINITY, f64::min);
    values.iter().map(|value| (value - offset).max(0.5 * smallest)).collect()
}

/// The likelihood alone would put the edge on the smallest value. Weighted by the gap between the two,
/// it leaves the gap that is to be expected: for exponential noise, the mean over n.
fn edge(family: NoiseChoice, values: &[f64], shape: &mut f64, control: &dyn Control) -> Result<f64> {
    let smallest = values.iter().copied().fold(f64::INFINITY, f64::min);
    let (mean, sd) = mean_and_sd(values);
    let is_tied = values.iter().filter(|value| **value == smallest).count() > 1;
    let rounding = if is_tied { distances(values, smallest).into_iter().fold(sd, f64::min) } else { 0.0 };
    if family == NoiseChoice::Exponential {
        return Ok(smallest - (mean - smallest) / (values.len() - 1) as f64);
    }
    let narrowest = rounding.max(0.01 * sd / (values.len() as f64).powi(2));
    let log_gap = on_interval((narrowest.ln(), (FARTHEST_OFFSET * sd).ln()), 0.01, |log_gap| {
        let gap = log_gap.exp();
        let shifted: Vec<f64> = values.iter().map(|value| value - smallest + gap).collect();
        // The weight fades once the gap is wide, where it would only push towards normality.
        positive(family, &shifted, shape, control).map(|(_, deviance)| deviance + 2.0 * (0.1 * sd / gap).ln_1p())
    })?;
    Ok(smallest - log_gap.exp())
}

/// The law and its deviance. `weibull_shape` carries a starting value from call to call.
fn positive(
    family: NoiseChoice,
    values: &[f64],
    weibull_shape: &mut f64,
    control: &dyn Control,
) -> Result<(Noise, f64)> {
    control.checkpoint()?;
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    if family == NoiseChoice::Exponential {
        return Ok((Noise::Exponential { mean }, 2.0 * count * (mean.ln() + 1.0)));
    }
    let logs: Vec<f64> = values.iter().map(|value| value.ln()).collect();
    let (meanlog, sdlog) = mean_and_sd(&logs);
    let (noise, mean_log_density) = match family {
        NoiseChoice::Gamma => {
            let shape = gamma_shape(mean.ln() - meanlog)?;
            let scale = mean / shape;
            (Noise::Gamma { shape, scale }, (shape - 1.0) * meanlog - shape - shape * scale.ln() - lgamma(shape))
        }
        NoiseChoice::Weibull => {
            let (shape, log_mean_power) = weibull(&logs, meanlog, *weibull_shape, control)?;
            *weibull_shape = shape;
            let scale = (meanlog + log_mean_power / shape).exp();
            (Noise::Weibull { shape, scale }, shape.ln() - meanlog - log_mean_power - 1.0)
        }
        _ => {
            let bounded = sdlog.clamp(1e-6, 5.0);
            let spread = (TAU * bounded * bounded).ln() + (sdlog / bounded).powi(2);
            (Noise::Lognormal { meanlog, sdlog: bounded }, -meanlog - 0.5 * spread)
        }
    };
    Ok((noise, -2.0 * count * mean_log_density))
}

/// From the logarithm of the arithmetic over the geometric mean.
fn gamma_shape(log_ratio: f64) -> Result<f64> {
    let log_ratio = log_ratio.max(0.5 / LARGEST_GAMMA_SHAPE);
    let guess = 0.55 / log_ratio;
    let search =
        RootSearch { guess, step: 0.1 * guess, domain: (0.0, f64::INFINITY), tolerance: 1e-8, evaluations: 30 };
    let root = search.solve(|shape| Ok::<_, Fault>(log_ratio / (shape.ln() - digamma(shape)) - 1.0))?;
    Ok(root.at.max(SMALLEST_SHAPE))
}

/// The shape k by Newton's method, and ln mean (x / geometric mean)ᵏ.
fn weibull(logs: &[f64], meanlog: f64, mut shape: f64, control: &dyn Control) -> Result<(f64, f64)> {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let mut steps = 0;
    loop {
        control.checkpoint()?;
        let [total, first, second] = logs.iter().fold([0.0; 3], |[total, first, second], log| {
            let (power, x) = ((shape * (log - largest)).exp(), log - meanlog);
            [total + power, first + power * x, second + power * x * x]
        });
        let (mean, variance) = (first / total, second / total - (first / total).powi(2));
        let step = -(shape * mean).max(1e-9).ln() / (1.0 + shape * variance / mean.max(1e-300));
        let next = (shape * step.exp()).clamp(SMALLEST_SHAPE, LARGEST_WEIBULL_SHAPE);
        steps += 1;
        if (next / shape - 1.0).abs() < 1e-3 || steps == 50 {
            let change = next - shape;
            let here = (total / logs.len() as f64).ln() + shape * (largest - meanlog);
            return Ok((next, here + change * (mean + 0.5 * change * variance)));
        }
        shape = next;
    }
}

/// The degrees of freedom by a line search, and for each the centre and scale by reweighting.
fn student_t(values: &[f64], centre: Option<f64>, control: &dyn Control) -> Result<(Noise, f64, f64)> {
    let (count, (mean, sd)) = (values.len() as f64, mean_and_sd(values));
    let (mut offset, mut scale) = (centre.unwrap_or(mean), sd);
    let mut deviance_at = |log_df: f64| {
        let df = log_df.exp();
        for _ in 0..100 {
            control.checkpoint()?;
            let [total, first, second] = values.iter().fold([0.0; 3], |[total, first, second], value| {
                let x = (value - offset) / scale;
                let weight = (df + x * x).recip();
                [total + weight, first + weight * x, second + weight * x * x]
            });
            let shift = if centre.is_some() { 0.0 } else { first / total };
            // Many equal values would shrink the scale to nothing.
            let next = (scale * (second / total - shift * shift).max(0.0).sqrt()).max(1e-3 * sd);
            let change = shift.abs() + (next / scale - 1.0).abs();
            (offset, scale) = (offset + shift * scale, next);
            if change * count.sqrt() < 0.005 {
                break;
            }
        }
        let logs: f64 = values.iter().map(|value| (1.0 + ((value - offset) / scale).powi(2) / df).ln()).sum();
        let log_factor = lgamma(0.5 * df + 0.5) - lgamma(0.5 * df) - 0.5 * (df * PI).ln() - scale.ln();
        Result::<_>::Ok((df + 1.0) * logs - 2.0 * count * log_factor)
    };
    let log_df = on_interval((DF_RANGE.0.ln(), DF_RANGE.1.ln()), 0.005, &mut deviance_at)?;
    let deviance = deviance_at(log_df)?;
    Ok((Noise::StudentT { df: log_df.exp(), scale }, offset, deviance))
}
