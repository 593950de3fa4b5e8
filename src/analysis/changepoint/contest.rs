//! Lets the accounts of a series compete: as it is or with its skew taken out, and about a level or wandering.

use super::anomalies::Anomaly;
use super::explanation::{Explanation, Subject};
use super::scatter::Scatter;
use super::transform::Transform;
use crate::analysis::Result;
use crate::analysis::dispersion::{Family, Sample};
use crate::analysis::policy::{ALWAYS_WILD, Penalties, SEEMING_CHANGE, SEEMING_LEVEL, SHORTEST_WANDERING};
use crate::control::{Control, map_parallel};
use crate::numeric::{mean_and_sd, quantile};

/// As a share of the squared resolution. A reading one step off a constant is then 2.4 standard deviations away.
pub const GAUGE_VARIANCE: f64 = 1.0 / 6.0;
/// As a share of the typical variance. A gauge that sticks must not have an infinite likelihood.
const LEAST_VARIANCE: f64 = 1e-6;

/// The best account.
pub struct Winner<'a> {
    /// Whether `values` are the steps from each value to the next.
    pub wanders: bool,
    pub is_skewed: bool,
    /// What was explained.
    pub values: Vec<f64>,
    scatter: Scatter<'a>,
    least_variance: f64,
    allows_slopes: bool,
    allows_anomalies: bool,
    pub explanation: Explanation,
}

impl<'a> Winner<'a> {
    fn new(subject: Subject, scatter: Scatter<'a>) -> Result<Self> {
        let Subject { values, least_variance, allows_slopes, allows_anomalies, .. } = subject;
        let (values, explanation) = (values.to_vec(), subject.explain()?);
        let (wanders, is_skewed) = (false, false);
        Ok(Self { wanders, is_skewed, values, scatter, least_variance, allows_slopes, allows_anomalies, explanation })
    }

    pub fn subject<'s>(&'s self, control: &'s dyn Control) -> Subject<'s> {
        let Self { scatter, least_variance, allows_slopes, allows_anomalies, .. } = *self;
        Subject { values: &self.values, scatter, least_variance, allows_slopes, allows_anomalies, control }
    }

    /// Only steps, in a series of zeros and ones.
    pub fn of_indicator(values: &[f64], control: &dyn Control) -> Result<Self> {
        let (scatter, least_variance) = (Scatter::Free, GAUGE_VARIANCE);
        Self::new(
            Subject { values, scatter, least_variance, allows_slopes: false, allows_anomalies: false, control },
            scatter,
        )
    }

    /// A family has its own skew, and no memory, so it has no rivals. A variance is taken to change only in steps.
    pub fn of_family(sample: &'a Sample, control: &dyn Control) -> Result<Self> {
        let (values, scatter) = (&sample.values[..], Scatter::OfFamily(sample));
        let least_variance = sample.family.variance(sample.mean()) * sample.len() as f64 / sample.total_size();
        let allows_slopes = sample.family != Family::Gamma;
        Self::new(Subject { values, scatter, least_variance, allows_slopes, allows_anomalies: true, control }, scatter)
    }

    /// For values about 0 with a spread of about 1, read to the given `resolution`. `scatter` is that of the values as they are.
    pub fn of(
        values: &[f64],
        scatter: Scatter<'a>,
        resolution: f64,
        may_wander: bool,
        control: &dyn Control,
    ) -> Result<Self> {
        let penalties = Penalties::new(values.len());
        let mut transforms = vec![Transform::Identity];
        transforms.extend(Transform::for_skew(values));
        let wandering = if may_wander && values.len() >= SHORTEST_WANDERING { transforms.len().min(2) } else { 0 };
        // Penalties move by shares of themselves, which the mildest logarithm stands for.
        let entries = transforms.iter().map(|transform| (*transform, false));
        let entries: Vec<_> = entries
            .chain([transforms[0], transforms[transforms.len() - 1]].into_iter().take(wandering).map(|t| (t, true)))
            .collect();
        let median = quantile(&mut values.to_vec(), 0.5);
        // Lots are less often skewed where the values within them are not.
        let is_unlikely = matches!(scatter, Scatter::Means(sampling) if sampling.is_normal);
        let skew_penalty = penalties.skew + if is_unlikely { penalties.lots } else { 0.0 };
        let accounts = map_parallel(control, entries.len(), |index| {
            let (transform, wanders) = entries[index];
            let mut explained: Vec<f64> = values.iter().map(|value| transform.apply(*value)).collect();
            let is_skewed = transform != Transform::Identity;
            let mut charge = -2.0 * values.iter().map(|value| transform.slope(*value).ln()).sum::<f64>();
            charge += if is_skewed { skew_penalty } else { 0.0 };
            if wanders {
                // The first value is not predicted at all.
                charge += 2.0 * penalties.parameter + 2.0 * mean_and_sd(&explained).1.ln() + 1.0;
                explained = explained.windows(2).map(|pair| pair[1] - pair[0]).collect();
            }
            let least_variance =
                (GAUGE_VARIANCE * resolution * resolution).max(LEAST_VARIANCE) * transform.slope(median).powi(2);
            let scatter = if is_skewed || wanders { Scatter::Free } else { scatter };
            let (values, allows_slopes) = (&explained[..], !wanders);
            let subject = Subject { values, scatter, least_variance, allows_slopes, allows_anomalies: true, control };
            let account = Self { wanders, is_skewed, ..Self::new(subject, scatter)? };
            Result::<_>::Ok((account.explanation.score + charge, account))
        })?;
        let (wandering, level): (Vec<_>, Vec<_>) = accounts.into_iter().partition(|account| account.1.wanders);
        let [wandering, level] =
            [wandering, level].map(|accounts| accounts.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)));
        let (score, level) = level.expect("the values themselves compete");
        Ok(wandering
            .filter(|rival| rival.0 < score + level.head_start_of_wandering(penalties))
            .map_or(level, |rival| rival.1))
    }

    /// A random walk seems to have a level, and steps in it, by more than their penalties allow for (Dickey and Fuller 1979).
    fn head_start_of_wandering(&self, penalties: Penalties) -> f64 {
        let Explanation { noise, segments, .. } = &self.explanation;
        let changes = segments.len() - 1 + segments.iter().filter(|segment| segment.slope.is_some()).count();
        noise.phi.max(0.0).powi(2) * (penalties.parameter + SEEMING_LEVEL + SEEMING_CHANGE * changes as f64)
    }

    /// The anomalies that a skewed or long-tailed law of the innovations does not explain better.
    pub fn wild_anomalies(&self, control: &dyn Control) -> Vec<Anomaly> {
        let (subject, explanation) = (self.subject(control), &self.explanation);
        let bursts = Vec::from_iter(explanation.anomalies.iter().filter(|anomaly| anomaly.range.len() > 1).cloned());
        if explanation.anomalies.is_empty() || explanation.noise.is_law_known {
            return explanation.anomalies.clone();
        }
        let innovations = subject.innovations(explanation, &bursts);
        let errors: Vec<f64> =
            innovations.iter().zip(&explanation.noise.precisions).map(|(error, p)| error * p.sqrt()).collect();
        let penalties = subject.penalties();
        let laws =
            [vec![Transform::Identity], Transform::for_skew(&errors), Transform::for_long_tails(&errors)].concat();
        let law = laws
            .into_iter()
            .map(|transform| TailLaw::fit(transform, &errors, penalties))
            .min_by(|a, b| a.score.total_cmp(&b.score));
        let law = law.expect("the normal law competes");
        let is_wild = |anomaly: &&Anomaly| {
            let (size, length) =
                (anomaly.size * explanation.noise.precisions[anomaly.range.start].sqrt(), anomaly.range.len());
            let gain = anomaly.evidence + super::anomalies::penalty(penalties, length);
            let shrinkage = (law.score_of(size) / size).powi(2).min(1.0);
            law.transform == Transform::Identity
                || size.abs() > ALWAYS_WILD
                || gain * shrinkage > super::anomalies::penalty(penalties, length)
        };
        explanation.anomalies.iter().filter(is_wild).cloned().collect()
    }
}

/// A normal law after a transform, in which any value may instead be an outlier at its penalty.
struct TailLaw {
    transform: Transform,
    mean: f64,
    sd: f64,
    score: f64,
}

impl TailLaw {
    fn fit(transform: Transform, errors: &[f64], penalties: Penalties) -> Self {
        let values: Vec<f64> = errors.iter().map(|error| transform.apply(*error)).collect();
        let (mut mean, mut sd) = (0.0, f64::INFINITY);
        for _ in 0..6 {
            let usual: Vec<f64> =
                values.iter().copied().filter(|value| ((value - mean) / sd).powi(2) < penalties.outlier).collect();
            (mean, sd) = mean_and_sd(&usual);
            sd = sd.max(1e-9);
        }
        let deviance = |(value, error): (&f64, &f64)| {
            (((value - mean) / sd).powi(2) + 2.0 * (sd / transform.slope(*error)).ln()).min(penalties.outlier)
        };
        let penalty = if transform == Transform::Identity { 0.0 } else { penalties.parameter };
        Self { transform, mean, sd, score: penalty + values.iter().zip(errors).map(deviance).sum::<f64>() }
    }

    /// The normal score of an error.
    fn score_of(&self, error: f64) -> f64 {
        (self.transform.apply(error) - self.mean) / self.sd
    }
}
