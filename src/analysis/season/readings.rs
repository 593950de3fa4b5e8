//! The values that are present, and views of them that steps, trends and outliers hardly affect.

use super::Estimator;
use crate::model::Cycle;
use crate::numeric::fourier::periodogram;
use crate::numeric::{Regression, mean_and_sd, quantile};

/// Three standard deviations of normal values, in median absolute deviations.
const CLIP_IN_MADS: f64 = 4.45;
/// No more than this share is clipped, which leaves counts and coarse readings their variation.
const MOST_CLIPPED: f64 = 0.05;
/// A running median of fewer values follows the noise.
const SHORTEST_LEVEL_WINDOW: usize = 15;
/// A running median of so many values ignores two outliers in a row, and follows all else.
const SPIKE_WINDOW: usize = 5;
/// A running median is worked out afresh so many times along its window.
const MEDIANS_PER_WINDOW: usize = 8;
/// Each round of clipping and refitting cuts what an outlier leaves by the number of cycles, or more.
const ROBUST_ROUNDS: usize = 3;

#[derive(Clone)]
pub struct Readings {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

impl Readings {
    pub fn new(values: &[Option<f64>], times: &[f64]) -> Self {
        let (values, times) = values.iter().zip(times).filter_map(|(value, t)| Some(((*value)?, *t))).unzip();
        Self { times, values }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// The steps from the first to the last, both included.
    pub fn span(&self) -> f64 {
        self.times.last().map_or(0.0, |last| last - self.times[0] + 1.0)
    }

    fn with(&self, values: Vec<f64>) -> Self {
        Self { times: self.times.clone(), values }
    }

    fn plus(&self, cycles: &[Cycle], weight: f64) -> Self {
        self.with(self.values.iter().zip(&self.times).map(|(x, t)| x + weight * Cycle::total(cycles, *t)).collect())
    }

    pub fn without(&self, cycles: &[Cycle]) -> Self {
        self.plus(cycles, -1.0)
    }

    /// With the far values pulled in, and then mean 0.
    pub fn clipped(&self) -> Self {
        let mut values = self.values.clone();
        clip(&mut values);
        self.with(values).centred()
    }

    /// The same, where far means far from the others of its phase.
    pub fn clipped_by_phase(&self, period: u64) -> Self {
        let medians = [self.phase_medians(period)];
        self.without(&medians).clipped().plus(&medians, 1.0).centred()
    }

    fn centred(mut self) -> Self {
        let mean = mean_and_sd(&self.values).0;
        self.values.iter_mut().for_each(|value| *value -= mean);
        self
    }

    /// Without a level that moves too slowly to follow a cycle of this period.
    pub fn levelled(&self, period: u64) -> Self {
        let per_cycle = (period as f64 * self.len() as f64 / self.span()).round().max(1.0) as usize;
        let levels = running_median(&self.values, SHORTEST_LEVEL_WINDOW.next_multiple_of(per_cycle));
        self.with(self.values.iter().zip(levels).map(|(value, level)| value - level).collect())
    }

    fn phase_medians(&self, period: u64) -> Cycle {
        let (mut cycle, mut phases) = (Cycle::flat(period, None), vec![Vec::new(); period as usize]);
        self.times.iter().zip(&self.values).for_each(|(t, value)| phases[cycle.phase(*t)].push(*value));
        cycle.profile = phases.iter_mut().map(|values| median(values)).collect();
        cycle
    }

    /// The one-step errors of an autoregression, fitted without the outliers and any cycle of this period.
    pub fn whitened(&self, lags: usize, period: Option<u64>) -> Self {
        let rest = self.without(period.map(|period| self.levelled(period).phase_medians(period)).as_slice());
        let smooth = running_median(&rest.values, SPIKE_WINDOW);
        let mut spikes: Vec<f64> = rest.values.iter().zip(&smooth).map(|(value, smooth)| value - smooth).collect();
        clip(&mut spikes);
        let clean =
            self.with(smooth.iter().zip(spikes).map(|(smooth, spike)| smooth + spike).collect()).centred().values;
        let columns: Vec<&[f64]> = (0..=lags).map(|start| &clean[start..clean.len() - lags + start]).collect();
        let weights = Regression::from_columns(&columns).coefficients(lags);
        let error = |run: &[f64]| run[lags] - run.iter().zip(&weights).map(|(x, weight)| x * weight).sum::<f64>();
        Self { times: self.times[lags..].to_vec(), values: self.values.windows(lags + 1).map(error).collect() }
    }

    /// At the frequencies k/`size`, scaled so that white noise gives its variance.
    pub fn spectrum(&self, size: usize) -> Vec<f64> {
        let points = self.times.iter().zip(&self.values).map(|(t, value)| ((t - self.times[0]) as usize, *value));
        periodogram(points, size).into_iter().map(|power| power / self.len() as f64).collect()
    }

    /// Cycles like these, fitted apart from the level's movements and the outliers.
    pub fn robust_cycles(&self, like: &[Cycle]) -> Vec<Cycle> {
        let Some(longest) = like.iter().map(|cycle| cycle.period).max() else { return Vec::new() };
        let estimator = Estimator::new(&self.times, like);
        let mut cycles = vec![self.levelled(longest).phase_medians(longest)];
        for _ in 0..ROBUST_ROUNDS {
            cycles = estimator.fit(&self.without(&cycles).levelled(longest).clipped().plus(&cycles, 1.0).values);
        }
        cycles
    }
}

/// Midway between the two middle values, so that negating the values negates it. 0 for none.
fn median(values: &mut [f64]) -> f64 {
    let count = values.len();
    if count == 0 {
        return 0.0;
    }
    let (below, middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 { *middle } else { 0.5 * (*middle + below.iter().copied().fold(f64::MIN, f64::max)) }
}

fn running_median(values: &[f64], window: usize) -> Vec<f64> {
    let (window, mut scratch) = (window.min(values.len()), Vec::new());
    let stride = (window / MEDIANS_PER_WINDOW).max(1);
    let mut medians = Vec::with_capacity(values.len());
    for first in (0..values.len()).step_by(stride) {
        let start = (first + stride / 2).saturating_sub(window / 2).min(values.len() - window);
        values[start..start + window].clone_into(&mut scratch);
        medians.resize((first + stride).min(values.len()), median(&mut scratch));
    }
    medians
}

fn clip(values: &mut [f64]) {
    let centre = median(&mut values.to_vec());
    let mut distances: Vec<f64> = values.iter().map(|value| (value - centre).abs()).collect();
    let reach = (CLIP_IN_MADS * median(&mut distances)).max(quantile(&mut distances, 1.0 - MOST_CLIPPED));
    values.iter_mut().for_each(|value| *value = value.max(centre - reach).min(centre + reach));
}
