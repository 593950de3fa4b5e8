//! One account of a series: its levels, outliers and spreads, over noise that may be autocorrelated.
//!
//! Each part is fitted in turn given the others. That finds a local optimum, so it is done from several starts.

use std::ops::Range;

use super::anomalies::{self, Anomaly};
use super::levels::{self, LevelFit, Segment};
use super::scatter::{self, Noise, Sampling, Scatter};
use super::spreads::SpreadFit;
use crate::analysis::Result;
use crate::analysis::dispersion::Sample;
use crate::analysis::policy::{FEWEST_EFFECTIVE, MOST_RATE_VARIATION, Penalties};
use crate::control::Control;
use crate::numeric::{Regression, dot, mean_and_sd, quantile};

const MOST_ROUNDS: usize = 5;
const MOST_CLUSTER_ROUNDS: usize = 8;
/// Beyond these a series is better taken as wandering, or as alternating.
const PHI_RANGE: (f64, f64) = (-0.8, 0.97);
/// For a normal law, the standard deviation over the median distance from the centre.
const SD_PER_MEDIAN_DISTANCE: f64 = 1.4826;
/// Only for a start: in standard deviations from the median of five neighbours.
const SPIKE_DISTANCE: f64 = 5.0;
/// The θ of a second term of memory, which is the past weighted by θᵏ. Slower memories would swallow real steps.
const SECOND_MEMORIES: [f64; 3] = [0.0, 0.45, 0.7];
/// The factor by which that may shrink the variance. Without a bound, it would pass off a clean trend as noise.
const MOST_SECOND_MEMORY: f64 = 4.0;
/// The share of its weight that a family's anomaly keeps in a level. At 0, a segment of anomalies would have none.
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
    pub segments: Vec<Segment>,
    pub anomalies: Vec<Anomaly>,
    pub noise: Noise,
    /// The deviance, with the penalty of every part.
    pub score: f64,
}

struct Start {
    noise: Noise,
    spikes: Vec<Anomaly>,
    /// The factor on the penalty of a step while steps are proposed.
    strictness: f64,
}

impl Subject<'_> {
    pub fn penalties(self) -> Penalties {
        Penalties::new(self.values.len())
    }

    pub fn explain(self) -> Result<Explanation> {
        let starts = self.starts();
        // Known variances may be too small, and then every round finds something. So nothing at all competes too.
        let mut best = (!matches!(self.scatter, Scatter::Free)).then(|| {
            let noise = &starts[0].noise;
            self.judge(self.level_fit(&[], noise).segments(f64::INFINITY), Vec::new(), noise)
        });
        for Start { noise, spikes, strictness } in starts {
            let mut explanation = Explanation { segments: Vec::new(), anomalies: spikes, noise, score: f64::INFINITY };
            for round in 0..MOST_ROUNDS {
                self.control.checkpoint()?;
                // Once counts have been tried as clusters on one level, what is left of them may have steps.
                let has_clusters = round > 0 && self.scatter.family().is_some() && !explanation.anomalies.is_empty();
                let next = self.improve(&explanation, if has_clusters { 1.0 } else { strictness });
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
        whiten(&self.departures(&explanation.segments, anomalies), explanation.noise.phi, &explanation.segments)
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
        LevelFit::new(values, precisions, noise.phi, family, self.penalties(), self.allows_slopes)
    }

    pub fn departures(self, segments: &[Segment], anomalies: &[Anomaly]) -> Vec<f64> {
        anomalies::without(self.values, anomalies)
            .iter()
            .zip(levels::path(segments))
            .map(|(value, level)| value - level)
            .collect()
    }

    fn spikes(self) -> Vec<Anomaly> {
        let (values, sd) = (self.values, self.robust_sd(self.values, 0.0));
        let spike = |index: usize| {
            let first = index.saturating_sub(2).min(values.len() - 5);
            let size = values[index] - quantile(&mut values[first..first + 5].to_vec(), 0.5);
            (size.abs() > SPIKE_DISTANCE * sd).then_some(Anomaly {
                range: index..index + 1,
                size,
                evidence: 0.0,
                penalty: 0.0,
            })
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
            let (most, noise) = (believable_inflation(sample, &means), |inflation| {
                Noise::of_family(sample, &means, inflation, self.penalties())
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
            let fit = SpreadFit::new(&steps, self.least_variance, self.penalties());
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
        let segments_given = |anomalies: &[Anomaly]| self.level_fit(anomalies, &old.noise).segments(strictness);
        let mut segments = segments_given(&old.anomalies);
        let mut found = Vec::new();
        if self.allows_anomalies {
            found = self.anomalies_about(&without_excursions(&segments, self.values.len()), &old.noise);
            found = self.with_clusters(found, &segments, &old.noise);
            if !found.iter().map(|anomaly| &anomaly.range).eq(old.anomalies.iter().map(|anomaly| &anomaly.range)) {
                segments = segments_given(&found);
            }
        }
        self.judge(segments, found, &old.noise)
    }

    /// Each cluster of a family is judged without those before it. It takes the place of the `short` anomalies within it,
    /// unless it was only one of those that made it stand out.
    fn with_clusters(self, mut short: Vec<Anomaly>, segments: &[Segment], noise: &Noise) -> Vec<Anomaly> {
        let (mut found, touch) =
            (Vec::new(), |a: &Range<usize>, b: &Range<usize>| a.start <= b.end && b.start <= a.end);
        for _ in (0..MOST_CLUSTER_ROUNDS).filter(|_| self.scatter.family().is_some()) {
            let fit = self.level_fit(&found, noise);
            let clusters = Vec::from_iter(segments.iter().filter_map(|segment| fit.cluster(segment)));
            if clusters.is_empty() {
                break;
            }
            for mut cluster in clusters {
                let mut inner = Vec::from_iter(short.extract_if(.., |own| touch(&own.range, &cluster.range)));
                if inner.len() == 1 && inner[0].evidence >= 0.5 * cluster.evidence {
                    found.append(&mut inner);
                    continue;
                }
                inner.extend(found.extract_if(.., |own| touch(&own.range, &cluster.range)));
                for Anomaly { range, .. } in inner {
                    cluster.range = cluster.range.start.min(range.start)..cluster.range.end.max(range.end);
                }
                found.push(cluster);
            }
        }
        found.append(&mut short);
        found.sort_by_key(|anomaly| anomaly.range.start);
        found
    }

    fn anomalies_about(self, segments: &[Segment], noise: &Noise) -> Vec<Anomaly> {
        let Scatter::OfFamily(sample) = self.scatter else {
            return anomalies::find(self.departures(segments, &[]), &noise.precisions, noise.phi, self.penalties());
        };
        let residuals = sample.deviance_residuals(&scatter::means(sample, segments, &[]), noise.dispersion);
        anomalies::find(residuals, &vec![1.0; sample.len()], 0.0, self.penalties())
    }

    /// Fits the noise about these levels, and adds up the penalties.
    fn judge(self, segments: Vec<Segment>, anomalies: Vec<Anomaly>, old: &Noise) -> Explanation {
        let penalties = self.penalties();
        let noise = match self.scatter {
            Scatter::Free | Scatter::Means(Sampling { is_normal: false, .. }) => {
                self.normal_noise(&self.departures(&segments, &anomalies), &segments, old)
            }
            Scatter::Means(sampling) => {
                let departures = self.departures(&segments, &anomalies);
                self.normal_noise(&departures, &segments, old).or_better(sampling.alone(&departures, penalties))
            }
            Scatter::OfFamily(sample) => {
                let means = scatter::means(sample, &segments, &anomalies);
                let noise = |inflation| Noise::of_family(sample, &means, inflation, penalties);
                noise(0.0).or_better(noise(believable_inflation(sample, &means)))
            }
        };
        let slope_penalty = |segment: &Segment| {
            segment
                .slope
                .map_or(0.0, |_| if segment.range.start == 0 { penalties.first_slope } else { penalties.slope })
        };
        let of_start = penalties.step - (1.0 - noise.phi * noise.phi).ln();
        let of_segments: f64 = segments.iter().map(|segment| of_start + slope_penalty(segment)).sum();
        let of_anomalies: f64 = anomalies.iter().map(|anomaly| anomaly.penalty).sum();
        Explanation { score: noise.deviance + of_segments + of_anomalies, segments, anomalies, noise }
    }

    fn normal_noise(self, departures: &[f64], segments: &[Segment], old: &Noise) -> Noise {
        let (penalties, estimate) = (self.penalties(), lag_one(departures, &old.precisions));
        // A short series cannot show autocorrelation, and is taken as independent unless it plainly is not.
        let gain = -(departures.len() as f64) * (1.0 - estimate * estimate).ln();
        let phi = if gain > penalties.parameter { estimate } else { 0.0 };
        let mut noise = self.scatter.fit(&whiten(departures, phi, segments), phi, self.least_variance, penalties);
        if phi != 0.0 {
            noise.deviance += penalties.parameter - second_memory_gain(departures, &noise.precisions, penalties);
        }
        noise
    }
}

/// A rate that varies without bound would explain any outbreak.
fn believable_inflation(sample: &Sample, means: &[f64]) -> f64 {
    sample.best_inflation(means, INFLATION_TOLERANCE).min(sample.inflation_of(MOST_RATE_VARIATION))
}

/// With each short segment that stands off to one side of both neighbours put back to their level, to be tried as a burst.
fn without_excursions(segments: &[Segment], length: usize) -> Vec<Segment> {
    let mut kept = segments.to_vec();
    for (index, three) in segments.windows(3).enumerate() {
        let (before, own, after) = (three[0].last(), &three[1], three[2].level);
        let between = 0.5 * (before + after);
        if own.range.len() <= anomalies::longest_burst(length) && (own.level - between).abs() > (after - before).abs() {
            kept[index + 1] = Segment { range: own.range.clone(), level: between, slope: None };
        }
    }
    kept
}

fn lag_one(departures: &[f64], precisions: &[f64]) -> f64 {
    let terms = departures.windows(2).zip(&precisions[1..]);
    let (cross, squares) =
        terms.fold((0.0, 1e-300), |sums, (pair, p)| (sums.0 + p * pair[0] * pair[1], sums.1 + p * pair[0] * pair[0]));
    // So many correlated values are worth length·(1 − φ)/(1 + φ) independent ones.
    let length = departures.len() as f64;
    let believable = (length - FEWEST_EFFECTIVE) / (length + FEWEST_EFFECTIVE);
    (cross / squares).clamp(PHI_RANGE.0, PHI_RANGE.1.min(believable.max(0.0)))
}

fn whiten(departures: &[f64], phi: f64, segments: &[Segment]) -> Vec<f64> {
    segments.iter().flat_map(|segment| levels::whiten(segment.range.clone(), phi, |index| departures[index])).collect()
}

/// What a second term of memory gains beyond its penalty. Without it, slow ARMA noise would look like steps.
fn second_memory_gain(departures: &[f64], precisions: &[f64], penalties: Penalties) -> f64 {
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
    let most = next.len() as f64 * MOST_SECOND_MEMORY.ln();
    (SECOND_MEMORIES.map(gain).into_iter().fold(0.0, f64::max).min(most) - penalties.parameter).max(0.0)
}
