//! One account of a series: its levels, outliers and spreads, over noise that may be autocorrelated.
//!
//! Each part is fitted in turn given the others. That finds a local optimum, so it is done from several starts.

use super::anomalies::{self, Anomaly};
use super::levels::{self, LevelFit, Stretch};
use super::prices::Prices;
use super::spreads::SpreadFit;
use crate::control::Control;
use crate::numeric::order::quantile;
use crate::numeric::regression::{Regression, dot, mean_and_sd};
use crate::problem::Result;

const MOST_ROUNDS: usize = 5;
/// Beyond these a series is better taken as wandering, or as alternating.
const PHI_RANGE: (f64, f64) = (-0.8, 0.97);
/// For a normal law, the standard deviation over the median distance from the centre.
const SD_PER_MEDIAN_DISTANCE: f64 = 1.4826;
/// Only for a start: in standard deviations from the median of five neighbours.
const SPIKE_DISTANCE: f64 = 5.0;
/// The θ of a second term of memory, which is the past weighted by θᵏ. Slower memories would swallow real steps.
const SECOND_MEMORIES: [f64; 3] = [0.0, 0.45, 0.7];

/// The values to explain.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub values: &'a [f64],
    /// What the gauge's resolution leaves uncertain.
    pub least_variance: f64,
    pub allows_slopes: bool,
    pub allows_anomalies: bool,
    pub control: &'a dyn Control,
}

#[derive(Clone, Debug)]
pub struct Explanation {
    pub phi: f64,
    pub stretches: Vec<Stretch>,
    pub anomalies: Vec<Anomaly>,
    /// The start of each stretch of one spread, and then the length.
    pub spread_edges: Vec<usize>,
    pub precisions: Vec<f64>,
    /// The deviance, with the price of every part.
    pub score: f64,
}

#[derive(Clone, Copy)]
struct Start {
    phi: f64,
    /// The factor on the price of a step while steps are proposed.
    strictness: f64,
    /// Whether to look for changes of spread before anything else.
    spread_first: bool,
}

impl Subject<'_> {
    pub fn prices(self) -> Prices {
        Prices::new(self.values.len())
    }

    pub fn explain(self) -> Result<Explanation> {
        let spikes = if self.allows_anomalies { self.spikes() } else { Vec::new() };
        let calm = anomalies::without(self.values, &spikes);
        let mean = mean_and_sd(&calm).0;
        let phi = lag_one(&calm.iter().map(|value| value - mean).collect::<Vec<_>>(), &vec![1.0; calm.len()]);
        let start = |phi, strictness, spread_first| Start { phi, strictness, spread_first };
        let mut starts = vec![start(phi, f64::INFINITY, false), start(0.0, 1.0, false), start(0.0, 1.0, true)];
        if phi * (calm.len() as f64).sqrt() > 2.0 {
            starts.extend([
                start(phi, 1.0, false),
                start(0.6 * phi, 1.0, false),
                start(0.6 * phi, 3.0, false),
                start(phi, 1.0, true),
            ]);
        }
        let mut best: Option<Explanation> = None;
        for start in starts {
            let mut explanation = self.begin(start, if start.spread_first { &[] } else { &spikes });
            for _ in 0..MOST_ROUNDS {
                self.control.checkpoint()?;
                let next = self.improve(&explanation, start.strictness);
                let is_settled = (next.score - explanation.score).abs() < 0.05;
                explanation = next;
                if best.as_ref().is_none_or(|best| explanation.score < best.score - 1e-6) {
                    best = Some(explanation.clone());
                }
                if is_settled {
                    break;
                }
            }
        }
        Ok(best.expect("there is a start"))
    }

    /// The one-step errors of an explanation.
    pub fn innovations(self, explanation: &Explanation, anomalies: &[Anomaly]) -> Vec<f64> {
        whiten(&self.departures(&explanation.stretches, anomalies), explanation.phi, &explanation.stretches)
    }

    pub fn departures(self, stretches: &[Stretch], anomalies: &[Anomaly]) -> Vec<f64> {
        anomalies::without(self.values, anomalies)
            .iter()
            .zip(levels::path(stretches))
            .map(|(value, level)| value - level)
            .collect()
    }

    fn spikes(self) -> Vec<Anomaly> {
        let (values, sd) = (self.values, self.robust_sd(self.values, 0.0));
        let spike = |index: usize| {
            let first = index.saturating_sub(2).min(values.len() - 5);
            let size = values[index] - quantile(&mut values[first..first + 5].to_vec(), 0.5);
            (size.abs() > SPIKE_DISTANCE * sd).then_some(Anomaly { range: index..index + 1, size, evidence: 0.0 })
        };
        (0..values.len()).filter_map(spike).collect()
    }

    /// Of an innovation, from the steps between successive values, which a change of level hardly touches.
    fn robust_sd(self, values: &[f64], phi: f64) -> f64 {
        let mut steps: Vec<f64> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
        let sd = SD_PER_MEDIAN_DISTANCE * quantile(&mut steps, 0.5) * (0.5 * (1.0 + phi)).sqrt();
        sd.max(self.least_variance.sqrt())
    }

    fn begin(self, start: Start, spikes: &[Anomaly]) -> Explanation {
        let (values, length) = (anomalies::without(self.values, spikes), self.values.len());
        let mut precisions = vec![self.robust_sd(&values, start.phi).powi(-2); length];
        if start.spread_first {
            let step =
                |index: usize| (values[index.max(1)] - values[index.max(1) - 1]) * (0.5 * (1.0 + start.phi)).sqrt();
            let mut fit =
                SpreadFit::new(&(0..length).map(step).collect::<Vec<_>>(), self.least_variance, self.prices());
            let edges = fit.edges();
            precisions = fit.precisions(&edges);
        }
        let (stretches, spread_edges) = (Vec::new(), Vec::new());
        Explanation {
            phi: start.phi,
            stretches,
            anomalies: spikes.to_vec(),
            spread_edges,
            precisions,
            score: f64::INFINITY,
        }
    }

    fn improve(self, old: &Explanation, strictness: f64) -> Explanation {
        let (prices, length) = (self.prices(), self.values.len());
        let stretches_given = |anomalies: &[Anomaly]| {
            let cleaned = anomalies::without(self.values, anomalies);
            LevelFit::new(&cleaned, &old.precisions, old.phi, prices, self.allows_slopes).stretches(strictness)
        };
        let mut stretches = stretches_given(&old.anomalies);
        let mut found = Vec::new();
        if self.allows_anomalies {
            found = anomalies::find(
                self.departures(&without_excursions(&stretches, length), &[]),
                &old.precisions,
                old.phi,
                prices,
            );
            if !found.iter().map(|anomaly| &anomaly.range).eq(old.anomalies.iter().map(|anomaly| &anomaly.range)) {
                stretches = stretches_given(&found);
            }
        }

        let departures = self.departures(&stretches, &found);
        let estimate = lag_one(&departures, &old.precisions);
        // A short series cannot show autocorrelation, and is taken as independent unless it plainly is not.
        let phi = if -(length as f64) * (1.0 - estimate * estimate).ln() > prices.parameter { estimate } else { 0.0 };
        let innovations = whiten(&departures, phi, &stretches);
        let mut spreads = SpreadFit::new(&innovations, self.least_variance, prices);
        let spread_edges = spreads.edges();
        let precisions = spreads.precisions(&spread_edges);

        let slope_price = |stretch: &Stretch| {
            stretch.slope.map_or(0.0, |_| if stretch.range.start == 0 { prices.first_slope } else { prices.slope })
        };
        let of_stretches: f64 =
            stretches.iter().map(|stretch| prices.step + slope_price(stretch) - (1.0 - phi * phi).ln()).sum();
        let of_anomalies: f64 = found.iter().map(|anomaly| anomalies::price(prices, anomaly.range.len())).sum();
        let of_memory =
            if phi == 0.0 { 0.0 } else { prices.parameter - second_memory_gain(&departures, &precisions, prices) };
        let score = spreads.deviance(&spread_edges) + of_stretches + of_anomalies + of_memory;
        Explanation { phi, stretches, anomalies: found, spread_edges, precisions, score }
    }
}

/// With each short stretch that stands off to one side of both neighbours put back to their level, to be tried as a burst.
fn without_excursions(stretches: &[Stretch], length: usize) -> Vec<Stretch> {
    let mut kept = stretches.to_vec();
    for (index, three) in stretches.windows(3).enumerate() {
        let (before, own, after) = (three[0].last(), &three[1], three[2].level);
        let between = 0.5 * (before + after);
        if own.range.len() <= anomalies::longest_burst(length) && (own.level - between).abs() > (after - before).abs() {
            kept[index + 1] = Stretch { range: own.range.clone(), level: between, slope: None };
        }
    }
    kept
}

fn lag_one(departures: &[f64], precisions: &[f64]) -> f64 {
    let terms = departures.windows(2).zip(&precisions[1..]);
    let (cross, squares) =
        terms.fold((0.0, 1e-300), |sums, (pair, p)| (sums.0 + p * pair[0] * pair[1], sums.1 + p * pair[0] * pair[0]));
    (cross / squares).clamp(PHI_RANGE.0, PHI_RANGE.1)
}

fn whiten(departures: &[f64], phi: f64, stretches: &[Stretch]) -> Vec<f64> {
    let innovation = |start: usize, index: usize| match index == start {
        true => departures[index] * (1.0 - phi * phi).sqrt(),
        false => departures[index] - phi * departures[index - 1],
    };
    stretches
        .iter()
        .flat_map(|stretch| stretch.range.clone().map(|index| innovation(stretch.range.start, index)))
        .collect()
}

/// What a second term of memory gains beyond its price. Without it, slow ARMA noise would look like steps.
fn second_memory_gain(departures: &[f64], precisions: &[f64], prices: Prices) -> f64 {
    let weighted = |values: &[f64]| -> Vec<f64> {
        values.iter().zip(&precisions[2..]).map(|(value, p)| value * p.sqrt()).collect()
    };
    let (last, next) = (weighted(&departures[1..]), weighted(&departures[2..]));
    let gain = |theta: f64| {
        let past = departures.iter().scan(0.0, |sum, value| {
            *sum = theta * *sum + value;
            Some(*sum)
        });
        let regression = Regression::from_columns(&[&last, &weighted(&past.collect::<Vec<_>>()), &next]);
        let floor = 1e-12 * dot(&next, &next) + 1e-300;
        next.len() as f64 * ((regression.residual_squares(1) + floor) / (regression.residual_squares(2) + floor)).ln()
    };
    (SECOND_MEMORIES.map(gain).into_iter().fold(0.0, f64::max) - prices.parameter).max(0.0)
}
