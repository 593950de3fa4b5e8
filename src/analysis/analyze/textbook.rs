//! The textbook charts: their estimates from a baseline, and their 3-sigma limits.
//!
//! The constants d₂, d₃ and c₄ are computed, and not rounded as in the tables.

use std::collections::HashMap;

use super::choice::TextbookChart;
use super::options::AnalyzeOptions;
use super::points::{Nature, Points, mean_of};
use crate::model::statistic::Scatter;
use crate::model::{
    Chart, ChartKind, ChartSpec, Input, Limits, Noise, PartSpec, Process, ProcessSpec, Scenario, Sides, Statistic,
};
use crate::problem::{Error, Result, show};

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

    /// Whether it shows the counts themselves, and so needs samples of one size.
    pub fn is_of_plain_counts(self) -> bool {
        matches!(self, Self::Np | Self::C)
    }

    /// The one that is usual for such points.
    pub fn usual_for(points: &Points) -> Self {
        match points.nature {
            Nature::Values => Self::Xmr,
            Nature::Subgroups => Self::XbarS,
            Nature::Counts { are_trials: true } => Self::P,
            Nature::Counts { .. } if points.data.sizes.is_empty() => Self::C,
            Nature::Counts { .. } => Self::U,
        }
    }

    /// Refuses points of another kind than the chart is for.
    pub fn check(self, points: &Points) -> Result<()> {
        let (nature, needs) = match self {
            Self::Xmr => (Nature::Values, "single values"),
            Self::XbarR | Self::XbarS => (Nature::Subgroups, "subgroups (set `subgroup` or `columns`)"),
            Self::P | Self::Np | Self::LaneyP => {
                (Nature::Counts { are_trials: true }, "counts out of numbers inspected (set `size`)")
            }
            Self::C | Self::U | Self::LaneyU => (Nature::Counts { are_trials: false }, "counts of events"),
        };
        let refuse = |pointer, expected: &str, found: &str| {
            Err(Error::invalid(pointer, &format!("{expected} for the {}", self.name()), found))
        };
        let sizes = points.sizes();
        let other_size = sizes.iter().find(|size| self.is_of_plain_counts() && **size != sizes[0]);
        match (points.nature, other_size) {
            (own, _) if own != nature => refuse("/chart", needs, own.words()),
            (Nature::Counts { are_trials: true }, _) if points.data.sizes.is_empty() => {
                refuse("/subgroup", "samples of several outcomes, as `subgroup=50` makes them,", "single outcomes")
            }
            (_, Some(other)) => {
                let usual = Self::usual_for(points).name();
                let found = format!("sizes {} and {}. The {usual} allows for that", show(sizes[0]), show(*other));
                refuse("/chart", "samples of one size", &found)
            }
            _ if !points.data.exogenous.is_empty() => refuse("/exogenous", "none", "some"),
            _ => Ok(()),
        }
    }
}

impl Recipe {
    /// `size` is the usual one of a subgroup or a sample. A known `mean` or `sd` stands in place of its estimate.
    pub fn new(chart: TextbookChart, baseline: &Points, size: f64, options: &AnalyzeOptions) -> Result<Self> {
        let rules = options.rule_sets()?.iter().map(|set| set.rule).collect();
        let mut parts =
            vec![PartSpec { rules, ..PartSpec::new(ChartKind::Shewhart, options.sides.unwrap_or(Sides::Two)) }];
        let mean = options.mean.unwrap_or_else(|| baseline.overall_mean());
        let (process, sigma_z) = match chart.spread() {
            Some(statistic) => {
                let sd = options.sd.map_or_else(|| varying(chart, sigma(statistic, baseline)), Ok)?;
                // Its lower limit is 0 for small subgroups, and so is none.
                let law = statistic.normal_law(size as u32, 1.0).expect("it is a spread");
                let sides = if law.mean > SIGMAS * law.sd { Sides::Two } else { Sides::Upper };
                parts.push(PartSpec { statistic, ..PartSpec::new(ChartKind::Shewhart, sides) });
                (ProcessSpec { constant: mean, ..ProcessSpec::of_noise(Noise::Normal { mean: 0.0, sd }) }, None)
            }
            None => {
                let noise = baseline.nature.plain_counts(mean, size);
                let sigma_z = chart.is_laney().then(|| varying(chart, sigma_z(baseline, noise))).transpose()?;
                (ProcessSpec::of_noise(noise), sigma_z)
            }
        };
        let subgroup_size = if baseline.nature == Nature::Subgroups { size as u64 } else { 1 };
        let spec = ChartSpec::of_parts(&parts, Input::Observations, subgroup_size);
        Ok(Self { chart, process: Process::new(process)?, spec, sigma_z })
    }

    /// For `assumed`, which is its own process or that at another size.
    pub fn scenario(&self, assumed: &Process) -> Result<Scenario> {
        Chart::new(assumed, &self.spec).map(Scenario::as_assumed)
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
fn sigma(statistic: Statistic, baseline: &Points) -> Option<f64> {
    if !statistic.is_within() {
        return sigma_by_moving_range(&baseline.data.values);
    }
    let mut constants = HashMap::new();
    let unbiased = |subgroup: &Vec<Option<f64>>| {
        let size = Some(subgroup.iter().flatten().count() as u32).filter(|size| *size > 1)?;
        let constant = constants.entry(size).or_insert_with(|| statistic.normal_law(size, 1.0).map(|law| law.mean));
        Some(statistic.of(Scatter::of(subgroup.iter().flatten().copied()), f64::from(size), 0.0) / (*constant)?)
    };
    mean_of(&baseline.data.subgroups.iter().map(unbiased).collect::<Vec<_>>())
}

/// A missing value is passed over, as the running chart passes over it.
fn sigma_by_moving_range(values: &[Option<f64>]) -> Option<f64> {
    let values: Vec<f64> = values.iter().flatten().copied().collect();
    let ranges: Vec<Option<f64>> = values.windows(2).map(|pair| Some((pair[1] - pair[0]).abs())).collect();
    Some(mean_of(&ranges)? / Statistic::MovingRange.normal_law(2, 1.0)?.mean)
}

/// The standard deviation of the counts' z-scores, by their moving range.
fn sigma_z(baseline: &Points, noise: Noise) -> Option<f64> {
    let score = |(count, size): (f64, f64)| Some((count - noise.at_size(size).mean()) / noise.at_size(size).unit());
    sigma_by_moving_range(&baseline.counts().map(score).collect::<Vec<_>>())
}

fn varying(chart: TextbookChart, sigma: Option<f64>) -> Result<f64> {
    let expected = format!("variation from which the {} can estimate sigma", chart.name());
    sigma.filter(|sigma| *sigma > 0.0).ok_or_else(|| Error::invalid("/baseline", &expected, "none"))
}
