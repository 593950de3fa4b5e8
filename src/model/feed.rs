//! What one part of a chart is fed.

use super::input::InputProcess;
use super::statistic::Statistic;
use crate::numeric::polynomial::variance_gain;
use crate::problem::{Error, Result};

/// X, which a part is fed, as it is in control and in the data's units.
#[derive(Clone, Copy, Debug)]
pub struct Feed {
    pub mean: Option<f64>,
    pub sd: Option<f64>,
    /// X₀.
    pub previous: f64,
}

impl Feed {
    /// For an `input` with this mean and last value in the data's units.
    pub(super) fn of_means(input: &InputProcess, mean: Option<f64>, previous: f64, unit: f64) -> Self {
        let gain = input.noise.sd().and(input.mean).and_then(|_| variance_gain(&input.ma, &input.ar));
        Self { mean, sd: gain.map(|gain| noise_sd(input, unit) * gain.sqrt()), previous }
    }

    pub(super) fn of_spread(statistic: Statistic, input: &InputProcess, unit: f64) -> Result<Self> {
        if statistic.is_within() && input.members < 2 {
            let expected = "`mean` or `moving_range` for single values, or else a `subgroup_size` of at least 2";
            return Err(Error::invalid("/chart/statistic", expected, format!("the {} of one", statistic.words())));
        }
        let (mean, sd) = statistic.moments(input).map(|(mean, sd)| (unit * mean, unit * sd)).unzip();
        Ok(Self { mean, sd, previous: mean.unwrap_or(unit) })
    }
}

/// Of one step, in the data's units, for the input that a chart assumes.
pub(super) fn noise_sd(input: &InputProcess, unit: f64) -> f64 {
    (if input.noise.is_counts() { input.noise.unit() } else { unit }) / f64::from(input.subgroup_size).sqrt()
}
