//! Lets the accounts of a series compete: as it is or with its skew taken out, and about a level or wandering.

use super::anomalies::Anomaly;
use super::explanation::{Explanation, Subject};
use super::scatter::Scatter;
use super::tails::TailLaw;
use super::transform::Transform;
use crate::analysis::Result;
use crate::analysis::dispersion::Sample;
use crate::analysis::policy::{
    ALWAYS_WILD, LONG_TAIL_ALLOWANCE, Penalties, ROUNDING_STEPS, SEEMING_CHANGE, SEEMING_LEVEL, SHORTEST_WANDERING,
    TAIL_DEGREES,
};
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
    /// The sign of the side whose long tail a transform has shortened.
    pub long_side: Option<f64>,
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
        let (wanders, long_side) = (false, None);
        Ok(Self { wanders, long_side, values, scatter, least_variance, allows_slopes, allows_anomalies, explanation })
    }

    pub fn subject<'s>(&'s self, control: &'s dyn Control) -> Subject<'s> {
        let Self { scatter, least_variance, allows_slopes, allows_anomalies, .. } = *self;
        Subject { values: &self.values, scatter, least_variance, allows_slopes, allows_anomalies, control }
    }

    /// A family has its own skew, and no memory, so it has no rivals.
    pub fn of_family(sample: &'a Sample, allows_slopes: bool, control: &dyn Control) -> Result<Self> {
        let (values, scatter) = (&sample.values[..], Scatter::OfFamily(sample));
        let least_variance = sample.family.variance(sample.mean()) * sample.len() as f64 / sample.total_size();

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
        // A few steps of a gauge have no shape, and a transform would only move them apart.
        let [low, high] = [0.02, 0.98].map(|share| quantile(&mut values.to_vec(), share));
        transforms.extend(Transform::for_skew(values).into_iter().filter(|_| high - low > ROUNDING_STEPS * resolution));
        let wandering = if may_wander && values.len() >= SHORTEST_WANDERING && has_small_steps(values) {
            transforms.len().min(2)
        } else {
            0
        };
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
            let account = Self { wanders, long_side: transform.long_side(), ..Self::new(subject, scatter)? };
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
        let of_all = TailLaw::longer_than_normal(&errors, &TAIL_DEGREES, penalties);
        // A transform has already given the long side its tail. Only if it was too mild may that be longer still.
        let long_side = self.long_side.filter(|_| !self.wanders);
        let of_long_side = long_side.and_then(|_| TailLaw::longer_than_normal(&errors, &[], penalties));
        let departures = subject.departures(&explanation.segments, &[]);
        let judged = |anomaly: &Anomaly| {
            let is_long = long_side.is_some_and(|side| side * anomaly.size > 0.0);
            let Some(law) = (if is_long { &of_long_side } else { &of_all }) else { return Some(anomaly.clone()) };
            let (range, unit) = (anomaly.range.clone(), explanation.noise.precisions[anomaly.range.start].sqrt());
            let penalty = anomaly.penalty;
            let own = if range.len() == 1 { &[anomaly.size][..] } else { &departures[range] };
            let shrinkage =
                own.iter().map(|size| law.score(size * unit)).sum::<f64>() / (own.iter().sum::<f64>() * unit);
            let gain = (anomaly.evidence + penalty) * shrinkage.powi(2).min(1.0);
            let evidence = (gain - penalty + LONG_TAIL_ALLOWANCE).min(anomaly.evidence);
            let is_wild = evidence > 0.0 || (anomaly.size * unit).abs() > ALWAYS_WILD;
            is_wild.then(|| Anomaly { evidence: evidence.max(0.0), ..anomaly.clone() })
        };
        explanation.anomalies.iter().filter_map(judged).collect()
    }
}

/// Whether the values stay nearer to their neighbours than to their median, as any that wander do.
fn has_small_steps(values: &[f64]) -> bool {
    let median = quantile(&mut values.to_vec(), 0.5);
    let typical = |sizes: &mut dyn Iterator<Item = f64>| quantile(&mut Vec::from_iter(sizes.map(f64::abs)), 0.75);
    typical(&mut values.windows(2).map(|pair| pair[1] - pair[0]))
        <= typical(&mut values.iter().map(|value| value - median))
}
