//! The textbook charts: their estimates from a baseline, and their 3-sigma limits.
//!
//! The constants d₂, d₃ and c₄ are computed, and not rounded as in the tables.

use std::collections::HashMap;

use super::{ChartRequest, TextbookChart};
use crate::analysis::{Fault, Result};
use crate::model::statistic::Scatter;
use crate::model::{
    Chart, ChartKind, ChartSpec, Input, Limits, Noise, PartSpec, Process, ProcessSpec, Scenario, Sides, Statistic,
};
use crate::series::{Data, mean_of};

pub const SIGMAS: f64 = 3.0;

/// A textbook chart, set up from a baseline.
pub struct Recipe {
    pub chart: TextbookChart,
    /// What the textbook assumes, with its estimates.
    pub process: Process,
    spec: ChartSpec,
    /// Laney's factor on the width.
    pub sigma_z: Option<f64>,
}

impl TextbookChart {
    /// That of the second panel.
    pub fn spread(self) -> Option<Statistic> {
        match self {
            Self::Xmr => Some(Statistic::MovingRange),
            Self::XbarR => Some(Statistic::Range),
            Self::XbarS => Some(Statistic::Sd),
            Self::P | Self::Np | Self::C | Self::U | Self::LaneyP | Self::LaneyU => None,
        }
    }
}

impl Recipe {
    /// `size` is the usual one of a subgroup or a sample. A known `mean` or `sd` stands in place of its estimate.
    pub fn new(
        chart: TextbookChart,
        baseline: &Data,
        size: f64,
        [mean, sd]: [Option<f64>; 2],
        request: &ChartRequest,
    ) -> Result<Self> {
        let mut parts =
            vec![PartSpec { rules: request.rules.clone(), ..PartSpec::new(ChartKind::Shewhart, request.sides) }];
        let (total, all) = baseline.totals().fold((0.0, 0.0), |sums, own| (sums.0 + own.0, sums.1 + own.1));
        let mean = mean.unwrap_or(total / all);
        let varying = |sigma: Option<f64>| sigma.filter(|sigma| *sigma > 0.0).ok_or(Fault::NoSigma(chart));
        let (process, sigma_z) = match chart.spread() {
            Some(statistic) => {
                let sd = sd.map_or_else(|| varying(sigma(statistic, baseline)), Ok)?;
                // Its lower limit is 0 for small subgroups, and so is none.
                let law = statistic.normal_law(size as u32, 1.0).expect("it is a spread");
                let sides = if law.mean > SIGMAS * law.sd { Sides::Two } else { Sides::Upper };
                parts.push(PartSpec { statistic, ..PartSpec::new(ChartKind::Shewhart, sides) });
                (ProcessSpec { constant: mean, ..ProcessSpec::of_noise(Noise::Normal { mean: 0.0, sd }) }, None)
            }
            None => {
                let noise = Noise::plain_counts(chart.is_of_trials(), mean, size);
                let sigma_z = chart.is_laney().then(|| varying(sigma_z(baseline, noise))).transpose()?;
                (ProcessSpec::of_noise(noise), sigma_z)
            }
        };
        let subgroup_size = if chart.spread().is_some_and(Statistic::is_within) { size as u64 } else { 1 };
        let spec = ChartSpec::of_parts(&parts, Input::Observations, subgroup_size);
        let process = Process::new(process).map_err(|error| Fault::BeyondModel(error.into()))?;
        Ok(Self { chart, process, spec, sigma_z })
    }

    /// For `assumed`, which is its own process or that at another size.
    pub fn scenario(&self, assumed: &Process) -> Result<Scenario> {
        Ok(Scenario::as_assumed(Chart::new(assumed, &self.spec)?))
    }

    /// At so many sigmas for each part.
    pub fn limits_at(&self, sigmas: &[f64]) -> Vec<Limits> {
        let width = |sigmas: &f64| sigmas * self.sigma_z.unwrap_or(1.0);
        sigmas.iter().map(|sigmas| Limits::Width { width: width(sigmas), varying: None }).collect()
    }

    pub fn limits(&self) -> Vec<Limits> {
        self.limits_at(&vec![SIGMAS; 1 + self.spec.also.len()])
    }
}

/// The mean of R/d₂, of s/c₄, or of the moving range over d₂.
fn sigma(statistic: Statistic, baseline: &Data) -> Option<f64> {
    if !statistic.is_within() {
        return sigma_by_moving_range(&baseline.values);
    }
    let mut constants = HashMap::new();
    let unbiased = |subgroup: &Vec<Option<f64>>| {
        let size = Some(subgroup.iter().flatten().count() as u32).filter(|size| *size > 1)?;
        let constant = constants.entry(size).or_insert_with(|| statistic.normal_law(size, 1.0).map(|law| law.mean));
        Some(statistic.of(Scatter::of(subgroup.iter().flatten().copied()), f64::from(size), 0.0) / (*constant)?)
    };
    mean_of(&baseline.subgroups.iter().map(unbiased).collect::<Vec<_>>())
}

/// A missing value is passed over, as the running chart passes over it.
fn sigma_by_moving_range(values: &[Option<f64>]) -> Option<f64> {
    let values: Vec<f64> = values.iter().flatten().copied().collect();
    let ranges: Vec<Option<f64>> = values.windows(2).map(|pair| Some((pair[1] - pair[0]).abs())).collect();
    Some(mean_of(&ranges)? / Statistic::MovingRange.normal_law(2, 1.0)?.mean)
}

/// The standard deviation of the counts' z-scores, by their moving range.
fn sigma_z(baseline: &Data, noise: Noise) -> Option<f64> {
    let score = |(count, size): (f64, f64)| Some((count - noise.at_size(size).mean()) / noise.at_size(size).unit());
    sigma_by_moving_range(&baseline.totals().map(score).collect::<Vec<_>>())
}
