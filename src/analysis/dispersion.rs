//! The likelihood of rates, proportions and subgroup variances, whose scatter follows from their mean and size.
//!
//! Each family has one parameter of overdispersion, by which the true mean varies from point to point under its
//! conjugate law. That gives the negative binomial, the beta-binomial and a scaled F law. The effective sizes are those
//! of Williams (1982, Applied Statistics 31).

use libm::lgamma;

use crate::numeric::minimum::on_interval;
use crate::numeric::{mean_and_sd, weighted_mean};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Events for each unit of exposure. The dispersion is 1 over the negative binomial's shape.
    Poisson,
    /// Events for each trial. The dispersion is the beta-binomial's correlation.
    Binomial,
    /// Variances, whose size is half their degrees of freedom. The dispersion is the squared coefficient of variation
    /// of the true variance.
    Gamma,
}

impl Family {
    /// Of a value of size 1, without overdispersion.
    pub fn variance(self, mean: f64) -> f64 {
        match self {
            Self::Poisson => mean,
            Self::Binomial => mean * (1.0 - mean),
            Self::Gamma => mean * mean,
        }
    }

    /// The deviance of values about their own mean, for each unit of size, less the terms that no partition changes.
    pub fn cost(self, mean: f64) -> f64 {
        let entropy = |share: f64| if share > 0.0 { -2.0 * share * share.ln() } else { 0.0 };
        match self {
            Self::Poisson => entropy(mean),
            Self::Binomial => entropy(mean) + entropy(1.0 - mean),
            Self::Gamma => 2.0 * mean.max(f64::MIN_POSITIVE).ln(),
        }
    }

    /// The variance is 1 + dispersion × this times that without overdispersion.
    fn leverage(self, mean: f64, size: f64) -> f64 {
        match self {
            Self::Poisson => mean * size,
            Self::Binomial => size - 1.0,
            Self::Gamma => size + 1.0,
        }
    }

    /// How much less a step of inflation changes the law here than it does near none, which is Jeffreys's prior. Far out
    /// the laws are so skewed that a larger variance hardly shows, and a flat prior would put most of its weight there.
    pub fn distinctness(self, mean: f64, dispersion: f64, inflation: f64) -> f64 {
        match self {
            // A sample variance is 1 + 3c² times as variable where the rate has a coefficient of variation c.
            Self::Poisson => (1.0 + 3.0 * dispersion).sqrt().recip(),
            Self::Binomial => {
                (1.0 + 3.0 * dispersion * (1.0 - 2.0 * mean).powi(2) / self.variance(mean)).sqrt().recip()
            }
            // Flat in 1 over the shape, which ends at a half.
            Self::Gamma => (inflation.exp() / (1.0 + 2.0 * dispersion).powi(2)).min(1.0),
        }
    }

    fn most_dispersion(self) -> f64 {
        match self {
            Self::Poisson | Self::Gamma => 50.0,
            Self::Binomial => 0.9,
        }
    }

    /// Without the terms that are free of the mean and the dispersion.
    fn log_likelihood(self, value: f64, size: f64, mean: f64, dispersion: f64) -> f64 {
        let rising = |from: f64, steps: f64| if steps == 0.0 { 0.0 } else { lgamma(from + steps) - lgamma(from) };
        let (total, mean) = (value * size, mean.max(1e-100));
        match (self, dispersion > 0.0) {
            (Self::Poisson, false) => total * (mean * size).ln() - mean * size,
            (Self::Poisson, true) => {
                let (shape, ratio) = (dispersion.recip(), dispersion * mean * size);
                rising(shape, total) + total * ratio.ln() - (total + shape) * ratio.ln_1p()
            }
            (Self::Binomial, false) => total * mean.ln() + (size - total) * (1.0 - mean).max(1e-100).ln(),
            (Self::Binomial, true) => {
                let sum = dispersion.recip() - 1.0;
                rising(mean * sum, total) + rising((1.0 - mean).max(1e-100) * sum, size - total) - rising(sum, size)
            }
            (Self::Gamma, false) => -size * mean.ln() - total / mean,
            (Self::Gamma, true) => {
                let (shape, scale) = inverse_gamma(mean, dispersion);
                rising(shape, size) - size * scale.ln() - (size + shape) * (total / scale).ln_1p()
            }
        }
    }
}

/// The shape and scale of the law of a true variance.
pub fn inverse_gamma(mean: f64, dispersion: f64) -> (f64, f64) {
    (2.0 + dispersion.recip(), (1.0 + dispersion.recip()) * mean)
}

/// Independent values of one family, none missing.
#[derive(Clone, Debug)]
pub struct Sample {
    pub family: Family,
    pub values: Vec<f64>,
    pub sizes: Vec<f64>,
}

impl Sample {
    /// The rates of the rows that have a count and a size, and those rows. Without `sizes`, each is 1.
    pub fn of_counts(counts: &[Option<f64>], sizes: &[Option<f64>], are_trials: bool) -> (Self, Vec<usize>) {
        let size = |row: usize| sizes.get(row).copied().unwrap_or(Some(1.0)).filter(|size| *size > 0.0);
        let points =
            counts.iter().enumerate().filter_map(|(row, count)| Some((row, (*count)? / size(row)?, size(row)?)));
        Self::of_points(if are_trials { Family::Binomial } else { Family::Poisson }, points)
    }

    /// The variances of the subgroups that have two values or more, and their rows.
    pub fn of_variances(subgroups: &[Summary]) -> (Self, Vec<usize>) {
        let rows = subgroups.iter().enumerate().filter(|(_, subgroup)| subgroup.size > 1.0);
        Self::of_points(Family::Gamma, rows.map(|(row, own)| (row, own.variance, 0.5 * (own.size - 1.0))))
    }

    fn of_points(family: Family, points: impl Iterator<Item = (usize, f64, f64)>) -> (Self, Vec<usize>) {
        let (rows, values, sizes) = points.collect();
        (Self { family, values, sizes }, rows)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether each value is a single trial.
    pub fn are_outcomes(&self) -> bool {
        self.family == Family::Binomial && self.sizes.iter().all(|size| *size == 1.0)
    }

    pub fn total_size(&self) -> f64 {
        self.sizes.iter().sum()
    }

    /// Weighted by size.
    pub fn mean(&self) -> f64 {
        weighted_mean(&self.values, &self.sizes)
    }

    /// The sizes at which values without overdispersion would be as precise.
    pub fn effective_sizes(&self, means: &[f64], dispersion: f64) -> Vec<f64> {
        let effective = |(size, mean): (&f64, &f64)| size / (1.0 + dispersion * self.family.leverage(*mean, *size));
        self.sizes.iter().zip(means).map(effective).collect()
    }

    /// −2 log-likelihood, without the terms that are free of the means and the dispersion.
    pub fn deviance(&self, means: &[f64], dispersion: f64) -> f64 {
        -2.0 * self
            .points(means)
            .map(|(y, size, mean)| self.family.log_likelihood(y, size, mean, dispersion))
            .sum::<f64>()
    }

    /// Of counts, with every term.
    pub fn full_deviance(&self, means: &[f64], dispersion: f64) -> f64 {
        let log_ways = |(value, size, _): (f64, f64, f64)| {
            let of_trials = || lgamma(size + 1.0) - lgamma(size - value * size + 1.0);
            -lgamma(value * size + 1.0) + if self.family == Family::Binomial { of_trials() } else { 0.0 }
        };
        self.deviance(means, dispersion) - 2.0 * self.points(means).map(log_ways).sum::<f64>()
    }

    /// The signed root of what each value would gain from a mean of its own. These are nearly standard normal.
    pub fn deviance_residuals(&self, means: &[f64], dispersion: f64) -> Vec<f64> {
        let residual = |(value, size, mean): (f64, f64, f64)| {
            let [own, usual] = [value, mean].map(|mean| self.family.log_likelihood(value, size, mean, dispersion));
            (2.0 * (own - usual)).max(0.0).sqrt().copysign(value - mean)
        };
        self.points(means).map(residual).collect()
    }

    /// The dispersion at which the logarithm of a typical value's variance is greater by `inflation`.
    pub fn dispersion_at(&self, inflation: f64) -> f64 {
        inflation.exp_m1() / self.typical_leverage().max(f64::MIN_POSITIVE)
    }

    /// The largest `inflation` that is allowed. It is 0 for single trials, which cannot be overdispersed.
    pub fn most_inflation(&self) -> f64 {
        (self.family.most_dispersion() * self.typical_leverage()).ln_1p()
    }

    /// That at which the true rate of the rarer outcome has this coefficient of variation. Variances have no such bound.
    pub fn inflation_of(&self, variation: f64) -> f64 {
        let rarer = self.mean().min(1.0 - self.mean());
        let factor = match self.family {
            Family::Poisson => 1.0,
            Family::Binomial => rarer / (1.0 - rarer),
            Family::Gamma => return f64::INFINITY,
        };
        (variation * variation * factor * self.typical_leverage()).ln_1p()
    }

    /// The `inflation` of the highest likelihood, to within about `tolerance` standard errors.
    pub fn best_inflation(&self, means: &[f64], tolerance: f64) -> f64 {
        let (score, information) = self.points(means).fold((0.0, 0.0), |sums, (value, size, mean)| {
            let (leverage, variance) = (self.family.leverage(mean, size), self.family.variance(mean) / size);
            let square = (value - mean).powi(2) / variance.max(f64::MIN_POSITIVE);
            (sums.0 + leverage * (square - 1.0), sums.1 + 2.0 * leverage * leverage)
        });
        if score <= tolerance * information.sqrt() {
            return 0.0;
        }
        let deviance =
            |inflation| Ok::<_, std::convert::Infallible>(self.deviance(means, self.dispersion_at(inflation)));
        let Ok(best) = on_interval((0.0, self.most_inflation()), tolerance / (self.len() as f64).sqrt(), deviance);
        best
    }

    fn typical_leverage(&self) -> f64 {
        self.family.leverage(self.mean(), self.total_size() / self.len() as f64)
    }

    fn points(&self, means: &[f64]) -> impl Iterator<Item = (f64, f64, f64)> {
        self.values.iter().zip(&self.sizes).zip(means).map(|((value, size), mean)| (*value, *size, *mean))
    }
}

/// Of the values of a subgroup that are not missing.
#[derive(Clone, Copy, Debug)]
pub struct Summary {
    pub size: f64,
    pub mean: Option<f64>,
    /// With the divisor n − 1, and 0 for fewer than two values.
    pub variance: f64,
}

impl Summary {
    pub fn new(subgroup: &[Option<f64>]) -> Self {
        let values: Vec<f64> = subgroup.iter().flatten().copied().collect();
        let (size, moments) = (values.len() as f64, (!values.is_empty()).then(|| mean_and_sd(&values)));
        let variance = moments.map_or(0.0, |(_, sd)| sd * sd * size / (size - 1.0).max(1.0));
        Self { size, mean: moments.map(|(mean, _)| mean), variance }
    }
}
