//! How values scatter about their levels: what is known of that beforehand, and what is fitted.

use super::anomalies::Anomaly;
use super::levels::{self, Segment};
use super::spreads::SpreadFit;
use crate::analysis::dispersion::{Family, Sample};
use crate::analysis::policy::Penalties;
use crate::numeric::{dot, weighted_mean};

/// A segment without events is given this many over the whole series, so that an event in it is not impossible.
const LEAST_EVENTS: f64 = 0.1;

#[derive(Clone, Copy)]
pub enum Scatter<'a> {
    /// Nothing is known.
    Free,
    Means(Sampling<'a>),
    /// It follows from the level and the size, apart from any overdispersion. The values are independent.
    OfFamily(&'a Sample),
}

/// The part of the variance of subgroup means that the values within the subgroups explain.
#[derive(Clone, Copy)]
pub struct Sampling<'a> {
    pub variances: &'a [f64],
    pub degrees_of_freedom: f64,
    /// Whether the variances within the subgroups are those of normal values.
    pub is_normal: bool,
    /// That of a gauge which would leave a single value as uncertain as the real one leaves a mean.
    pub resolution: f64,
}

/// The fitted scatter.
#[derive(Clone, Debug)]
pub struct Noise {
    pub phi: f64,
    /// The start of each segment of one spread, and then the length.
    pub spread_edges: Vec<usize>,
    /// 1 over the variance of each innovation, or a family's effective sizes.
    pub precisions: Vec<f64>,
    /// A family's overdispersion, or the variance between lots.
    pub dispersion: f64,
    /// Whether its law is known from more than these values, so that no longer tails are to be tried.
    pub is_law_known: bool,
    /// With the penalties of its parts.
    pub deviance: f64,
}

impl Noise {
    /// Of one spread, and not yet judged.
    pub fn new(phi: f64, precisions: Vec<f64>, dispersion: f64) -> Self {
        let spread_edges = vec![0, precisions.len()];
        Self { phi, spread_edges, precisions, dispersion, is_law_known: false, deviance: f64::INFINITY }
    }

    /// `inflation` is as in [`Sample::dispersion_at`].
    pub fn of_family(sample: &Sample, means: &[f64], inflation: f64, penalties: Penalties) -> Self {
        let dispersion = sample.dispersion_at(inflation);
        // Overdispersed variances are long tails, which are less common, and could excuse any one wild value.
        let penalty = if sample.family == Family::Gamma { penalties.parameter } else { penalties.dispersion };
        let deviance = sample.deviance(means, dispersion) + if dispersion > 0.0 { penalty } else { 0.0 };
        Self { deviance, is_law_known: true, ..Self::new(0.0, sample.effective_sizes(means, dispersion), dispersion) }
    }

    pub fn or_better(self, other: Self) -> Self {
        if other.deviance < self.deviance { other } else { self }
    }
}

impl Scatter<'_> {
    pub fn family(self) -> Option<Family> {
        if let Self::OfFamily(sample) = self { Some(sample.family) } else { None }
    }

    /// Normal innovations in segments of one spread.
    pub fn fit(self, innovations: &[f64], phi: f64, least_variance: f64, penalties: Penalties) -> Noise {
        let dispersion = if let Self::Means(sampling) = self { sampling.between_lots(innovations) } else { 0.0 };
        let spreads = SpreadFit::new(&self.evened(innovations, dispersion), least_variance, penalties);
        let spread_edges = spreads.edges();
        let (mut precisions, mut deviance) = (spreads.precisions(&spread_edges), spreads.deviance(&spread_edges));
        for (precision, relative) in precisions.iter_mut().zip(self.relative_variances(dispersion)) {
            *precision /= relative;
            deviance += relative.ln();
        }
        Noise { phi, spread_edges, precisions, dispersion, is_law_known: false, deviance }
    }

    /// The innovations as they would be if every subgroup's mean were as precise as the average one.
    pub fn evened(self, innovations: &[f64], dispersion: f64) -> Vec<f64> {
        let mut evened = innovations.to_vec();
        evened.iter_mut().zip(self.relative_variances(dispersion)).for_each(|(error, share)| *error /= share.sqrt());
        evened
    }

    /// Empty where they are all 1.
    fn relative_variances(self, dispersion: f64) -> Vec<f64> {
        let Self::Means(sampling) = self else { return Vec::new() };
        let average = sampling.variances.iter().sum::<f64>() / sampling.variances.len() as f64 + dispersion;
        sampling.variances.iter().map(|variance| (variance + dispersion) / average).collect()
    }
}

impl Sampling<'_> {
    pub fn precisions(self) -> Vec<f64> {
        self.variances.iter().map(|variance| variance.recip()).collect()
    }

    /// Independent normal means with no variation between lots. Their variance is pooled with that within the subgroups,
    /// which saves the penalty that every other account owes for a variance of its own.
    pub fn alone(self, departures: &[f64], penalties: Penalties) -> Noise {
        let (count, mut precisions) = (departures.len() as f64, self.precisions());
        let squares: f64 = departures.iter().zip(&precisions).map(|(error, p)| p * error * error).sum();
        let scale = (squares + self.degrees_of_freedom) / (count + self.degrees_of_freedom);
        let logs: f64 = self.variances.iter().map(|variance| variance.ln()).sum();
        let deviance = (count + self.degrees_of_freedom) * scale.ln() + count + logs - penalties.lots;
        precisions.iter_mut().for_each(|precision| *precision /= scale);
        Noise { deviance, is_law_known: true, ..Noise::new(0.0, precisions, 0.0) }
    }

    /// By the moments of DerSimonian and Laird (1986).
    fn between_lots(self, innovations: &[f64]) -> f64 {
        let (precisions, squares) = (self.precisions(), Vec::from_iter(innovations.iter().map(|error| error * error)));
        (dot(&precisions, &squares) - innovations.len() as f64).max(0.0) / precisions.iter().sum::<f64>()
    }
}

/// The mean of each value of a family: that of its anomaly, or else of its segment.
pub fn means(sample: &Sample, segments: &[Segment], anomalies: &[Anomaly]) -> Vec<f64> {
    let least = LEAST_EVENTS / sample.total_size();
    let possible = |level: f64| match sample.family {
        Family::Poisson => level.max(least),
        Family::Binomial => level.clamp(least, 1.0 - least),
        Family::Gamma => level.max(f64::MIN_POSITIVE),
    };
    let mut means: Vec<f64> = levels::path(segments).into_iter().map(possible).collect();
    for Anomaly { range, .. } in anomalies {
        means[range.clone()].fill(weighted_mean(&sample.values[range.clone()], &sample.sizes[range.clone()]));
    }
    means
}
