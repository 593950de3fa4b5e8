//! One account of a series: its levels, outliers and spreads, over noise that may be autocorrelated.
//!
//! Each part is fitted in turn given the others. That finds a local optimum, so it is done from several starts.

use super::anomalies::{self, Anomaly};
use super::levels::{self, LevelFit, Stretch};
use super::prices::Prices;
use super::scatter::{self, Noise, Sampling, Scatter};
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
/// The share of its weight that a family's anomaly keeps in a level. At 0, a stretch of anomalies would have none.
const ANOMALY_WEIGHT: f64 = 1e-9;
/// In standard errors. It leaves the deviance within about 0.01 of its lowest.
const INFLATION_TOLERANCE: f64 = 0.1;

/// The values to explain.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub values: &'a [f64],
    pub scatter: Scatter<'a>,
    /// What the gauge's resolution leaves uncertain.
    pub least_variance: f64,
    pub allows_slopes: bool,
    pub allows_anomalies: bool,
    pub control: &'a dyn Control,
}

#[derive(Clone, Debug)]
pub struct Explanation {
    pub stretches: Vec<Stretch>,
    pub anomalies: Vec<Anomaly>,
    pub noise: Noise,
    /// The deviance, with the price of every part.
    pub score: f64,
}

struct Start {
    noise: Noise,
    spikes: Vec<Anomaly>,
    /// The factor on the price of a step while steps are proposed.
    strictness: f64,
}

impl Subject<'_> {
    pub fn prices(self) -> Prices {
        Prices::new(self.values.len())
    }

    pub fn explain(self) -> Result<Explanation> {
        let starts = self.starts();
        // Known variances may be too small, and then every round finds something. So nothing at all competes too.
        let mut best = (!matches!(self.scatter, Scatter::Free)).then(|| {
            let noise = &starts[0].noise;
            self.judge(self.level_fit(&[], noise).stretches(f64::INFINITY), Vec::new(), noise)
        });
        for Start { noise, spikes, strictness } in starts {
            let mut explanation = Explanation { stretches: Vec::new(), anomalies: spikes, noise, score: f64::INFINITY };
            for _ in 0..MOST_ROUNDS {
                self.control.checkpoint()?;
                let next = self.improve(&explanation, strictness);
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
        whiten(&self.departures(&explanation.stretches, anomalies), explanation.noise.phi, &explanation.stretches)
    }

    /// Of the values without these anomalies.
    pub fn level_fit(self, anomalies: &[Anomaly], noise: &Noise) -> LevelFit {
        let (family, mut precisions) = (self.scatter.family(), noise.precisions.clone());
        let values = if family.is_some() {
            let mut values = self.values.to_vec();
            let typical = if anomalies.is_empty() { 0.0 } else { quantile(&mut values.clone(), 0.5) };
            for index in anomalies.iter().flat_map(|anomaly| anomaly.range.clone()) {
                (values[index], precisions[index]) = (typical, ANOMALY_WEIGHT * precisions[index]);
            }
            values
        } else {
            anomalies::without(self.values, anomalies)
        };
        LevelFit::new(values, precisions, noise.phi, family, self.prices(), self.allows_slopes)
    }

    fn departures(self, stretches: &[Stretch], anomalies: &[Anomaly]) -> Vec<f64> {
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

    fn starts(self) -> Vec<Start> {
        let spikes = if self.allows_anomalies { self.spikes() } else { Vec::new() };
        let start = |noise, spikes: &[Anomaly], strictness| Start { noise, spikes: spikes.to_vec(), strictness };
        if let Scatter::OfFamily(sample) = self.scatter {
            let means = vec![sample.mean(); sample.len()];
            let (most, noise) = (sample.best_inflation(&means, INFLATION_TOLERANCE), |inflation| {
                Noise::of_family(sample, &means, inflation, self.prices())
            });
            let mut starts = vec![start(noise(most), &[], 1.0), start(noise(0.0), &spikes, f64::INFINITY)];
            if most > 0.0 {
                let half = || noise(0.5 * most);
                starts.extend([start(half(), &[], f64::INFINITY), start(half(), &[], 1.0)]);
                starts.push(start(noise(0.0), &spikes, 1.0));
            }
            return starts;
        }
        let calm = anomalies::without(self.values, &spikes);
        let (mean, length) = (mean_and_sd(&calm).0, calm.len());
        let phi = lag_one(&calm.iter().map(|value| value - mean).collect::<Vec<_>>(), &vec![1.0; length]);
        let even = |phi, strictness| {
            start(Noise::new(phi, vec![self.robust_sd(&calm, phi).powi(-2); length], 0.0), &spikes, strictness)
        };
        let spread_first = |phi: f64| {
            let step = |index: usize| (self.values[index] - self.values[index - 1]) * (0.5 * (1.0 + phi)).sqrt();
            let steps: Vec<f64> = (0..length).map(|index| step(index.max(1))).collect();
            let mut fit = SpreadFit::new(&steps, self.least_variance, self.prices());
            let edges = fit.edges();
            start(Noise::new(phi, fit.precisions(&edges), 0.0), &[], 1.0)
        };
        let mut starts = vec![even(phi, f64::INFINITY), even(0.0, 1.0), spread_first(0.0)];
        if phi * (length as f64).sqrt() > 2.0 {
            starts.extend([even(phi, 1.0), even(0.6 * phi, 1.0), even(0.6 * phi, 3.0), spread_first(phi)]);
        }
        if let Scatter::Means(sampling) = self.scatter {
            starts.insert(0, start(Noise::new(0.0, sampling.precisions(), 0.0), &[], 1.0));
        }
        starts
    }

    fn improve(self, old: &Explanation, strictness: f64) -> Explanation {
        let stretches_given = |anomalies: &[Anomaly]| self.level_fit(anomalies, &old.noise).stretches(strictness);
        let mut stretches = stretches_given(&old.anomalies);
        let mut found = Vec::new();
        if self.allows_anomalies {
            found = self.anomalies_about(&without_excursions(&stretches, self.values.len()), &old.noise);
            if !found.iter().map(|anomaly| &anomaly.range).eq(old.anomalies.iter().map(|anomaly| &anomaly.range)) {
                stretches = stretches_given(&found);
            }
        }
        self.judge(stretches, found, &old.noise)
    }

    fn anomalies_about(self, stretches: &[Stretch], noise: &Noise) -> Vec<Anomaly> {
        let Scatter::OfFamily(sample) = self.scatter else {
            return anomalies::find(self.departures(stretches, &[]), &noise.precisions, noise.phi, self.prices());
        };
        let residuals = sample.deviance_residuals(&scatter::means(sample, stretches, &[]), noise.dispersion);
        anomalies::find(residuals, &vec![1.0; sample.len()], 0.0, self.prices())
    }

    /// Fits the noise about these levels, and adds up the prices.
    fn judge(self, stretches: Vec<Stretch>, anomalies: Vec<Anomaly>, old: &Noise) -> Explanation {
        let prices = self.prices();
        let noise = match self.scatter {
            Scatter::Free | Scatter::Means(Sampling { is_normal: false, .. }) => {
                self.normal_noise(&self.departures(&stretches, &anomalies), &stretches, old)
            }
            Scatter::Means(sampling) => {
                let departures = self.departures(&stretches, &anomalies);
                self.normal_noise(&departures, &stretches, old).or_better(sampling.alone(&departures, prices))
            }
            Scatter::OfFamily(sample) => {
                let means = scatter::means(sample, &stretches, &anomalies);
                let noise = |inflation| Noise::of_family(sample, &means, inflation, prices);
                noise(0.0).or_better(noise(sample.best_inflation(&means, INFLATION_TOLERANCE)))
            }
        };
        let slope_price = |stretch: &Stretch| {
            stretch.slope.map_or(0.0, |_| if stretch.range.start == 0 { prices.first_slope } else { prices.slope })
        };
        let of_start = prices.step - (1.0 - noise.phi * noise.phi).ln();
        let of_stretches: f64 = stretches.iter().map(|stretch| of_start + slope_price(stretch)).sum();
        let of_anomalies: f64 = anomalies.iter().map(|anomaly| anomalies::price(prices, anomaly.range.len())).sum();
        Explanation { score: noise.deviance + of_stretches + of_anomalies, stretches, anomalies, noise }
    }

    fn normal_noise(self, departures: &[f64], stretches: &[Stretch], old: &Noise) -> Noise {
        let (prices, estimate) = (self.prices(), lag_one(departures, &old.precisions));
        // A short series cannot show autocorrelation, and is taken as independent unless it plainly is not.
        let gain = -(departures.len() as f64) * (1.0 - estimate * estimate).ln();
        let phi = if gain > prices.parameter { estimate } else { 0.0 };
        let mut noise = self.scatter.fit(&whiten(departures, phi, stretches), phi, self.least_variance, prices);
        if phi != 0.0 {
            noise.deviance += prices.parameter - second_memory_gain(departures, &noise.precisions, prices);
        }
        noise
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
    stretches.iter().flat_map(|stretch| levels::whiten(stretch.range.clone(), phi, |index| departures[index])).collect()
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
