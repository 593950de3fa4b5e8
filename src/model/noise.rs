//! The noise families.

use libm::{exp, expm1, lgamma};
use rand::{Rng, RngExt};
use rand_distr::{Beta, Binomial, Distribution, Exp1, Gamma, Poisson, StandardNormal, StudentT};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use crate::problem::Result;

/// Counts are tabulated one by one, so their spread and the length of their tails are bounded.
const LARGEST_COUNT_SD: f64 = 1e4;
const MOST_TABULATED_COUNTS: u64 = 1_000_000;
const LARGEST_SIZE: u64 = 1_000_000_000_000;

/// The law of the independent noise terms ε.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Noise {
    Exponential {
        mean: f64,
    },
    Normal {
        #[serde(default)]
        #[schema(default = 0)]
        mean: f64,
        #[serde(default = "one")]
        #[schema(default = 1)]
        sd: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Lognormal {
        meanlog: f64,
        sdlog: f64,
    },
    StudentT {
        df: f64,
        #[serde(default = "one")]
        #[schema(default = 1)]
        scale: f64,
    },
    /// Values that cannot pass a bound at 0, such as downtime, or a yield less 100 %. Each lies on the bound with the chance
    /// `mass`. Otherwise its distance from the bound follows the law of `distance`.
    Bounded {
        bound: Bound,
        #[serde(default)]
        #[schema(default = 0)]
        mass: f64,
        distance: DistanceLaw,
        /// For a lognormal distance, the standard deviation of its logarithm.
        shape: f64,
        /// For a lognormal distance, its median.
        scale: f64,
    },
    /// Counts of events.
    Poisson {
        mean: f64,
        /// For `data.sizes`: the exposure at which the mean is `mean`; 1 by default. A typical one is best.
        #[serde(skip_serializing_if = "Option::is_none")]
        exposure: Option<f64>,
    },
    /// How many of `size` items are rejected.
    Binomial {
        size: u64,
        probability: f64,
    },
    /// Counts with the variance mean + mean²/shape.
    NegativeBinomial {
        mean: f64,
        shape: f64,
        /// For `data.sizes`: the exposure at which the mean is `mean`; 1 by default. A typical one is best.
        #[serde(skip_serializing_if = "Option::is_none")]
        exposure: Option<f64>,
    },
    /// Rejects whose probability varies from sample to sample, so that any two items of one have this correlation.
    BetaBinomial {
        size: u64,
        probability: f64,
        correlation: f64,
    },
}

/// `upper` gives values of 0 or less, which are skewed to the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Bound {
    Lower,
    Upper,
}

impl Bound {
    /// Of the values.
    pub fn sign(self) -> f64 {
        if self == Self::Lower { 1.0 } else { -1.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DistanceLaw {
    Gamma,
    Weibull,
    Lognormal,
}

impl DistanceLaw {
    pub fn with(self, shape: f64, scale: f64) -> Noise {
        match self {
            Self::Gamma => Noise::Gamma { shape, scale },
            Self::Weibull => Noise::Weibull { shape, scale },
            Self::Lognormal => Noise::Lognormal { meanlog: scale.ln(), sdlog: shape },
        }
    }
}

/// The values that a law can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Support {
    Real,
    Positive,
    Negative,
    /// 0, 1, 2, …
    Counts,
}

pub(super) fn one() -> f64 {
    1.0
}

impl Noise {
    /// The law of counts at one rate, with no more variation than chance gives.
    pub fn plain_counts(are_trials: bool, rate: f64, size: f64) -> Self {
        match are_trials {
            true => Self::Binomial { size: size as u64, probability: rate },
            false => Self::Poisson { mean: rate * size, exposure: (size != 1.0).then_some(size) },
        }
    }

    /// This positive law as that of the distance from a bound. Any other law stays as it is.
    pub fn bounded(self, bound: Bound, mass: f64) -> Self {
        let (distance, shape, scale) = match self {
            Self::Exponential { mean } => (DistanceLaw::Weibull, 1.0, mean),
            Self::Gamma { shape, scale } => (DistanceLaw::Gamma, shape, scale),
            Self::Weibull { shape, scale } => (DistanceLaw::Weibull, shape, scale),
            Self::Lognormal { meanlog, sdlog } => (DistanceLaw::Lognormal, sdlog, meanlog.exp()),
            other => return other,
        };
        Self::Bounded { bound, mass, distance, shape, scale }
    }

    pub fn check(self) -> Result<()> {
        let positive = |field: &str, value| check::positive(&format!("/process/noise/{field}"), value);
        let ranged = |field: &str, value, low, high| {
            positive(field, value)?;
            check::between(&format!("/process/noise/{field}"), value, low, high)
        };
        match self {
            Self::Exponential { mean } => positive("mean", mean),
            Self::Normal { mean, sd } => check::number("/process/noise/mean", mean).and(positive("sd", sd)),
            Self::Gamma { shape, scale } => ranged("shape", shape, 0.01, 1e8).and(positive("scale", scale)),
            Self::Weibull { shape, scale } => ranged("shape", shape, 0.1, 1e3).and(positive("scale", scale)),
            Self::Lognormal { meanlog, sdlog } => {
                check::between("/process/noise/meanlog", meanlog, -200.0, 200.0).and(ranged("sdlog", sdlog, 1e-6, 5.0))
            }
            Self::StudentT { df, scale } => ranged("df", df, 0.5, 1e8).and(positive("scale", scale)),
            Self::Bounded { mass, distance, shape, scale, .. } => {
                let (least, most) = if distance == DistanceLaw::Lognormal { (1e-6, 5.0) } else { (0.1, 1e4) };
                check::between("/process/noise/mass", mass, 0.0, 0.9999)?;
                ranged("shape", shape, least, most).and(ranged("scale", scale, 1e-80, 1e80))
            }
            Self::Poisson { mean, exposure } => {
                ranged("mean", mean, 1e-9, 1e12).and(positive("exposure", exposure.unwrap_or(1.0)))
            }
            Self::NegativeBinomial { mean, shape, exposure } => {
                Self::Poisson { mean, exposure }.check().and(ranged("shape", shape, 1e-3, 1e12))
            }
            Self::Binomial { size, probability } => check::count("/process/noise/size", size, LARGEST_SIZE, "items")
                .and(check::probability("/process/noise/probability", probability)),
            Self::BetaBinomial { size, probability, correlation } => Self::Binomial { size, probability }
                .check()
                .and(check::between("/process/noise/correlation", correlation, 0.0, 0.99)),
        }?;
        if !self.is_counts() {
            return Ok(());
        }
        let expected = "counts with a standard deviation of at most 10,000 (take larger ones as normal)";
        check::require(self.unit() <= LARGEST_COUNT_SD, "/process/noise", expected, self.unit().round())?;
        check::at_most("/process/noise", self.likely_counts() as u64, MOST_TABULATED_COUNTS, "different likely counts")
    }

    /// Whether continuous values often lie on their bound.
    pub fn has_mass(self) -> bool {
        matches!(self, Self::Bounded { mass, .. } if mass > 0.0)
    }

    pub fn is_counts(self) -> bool {
        self.support() == Support::Counts
    }

    /// For counts: about how many different ones have a chance above 1e-30.
    pub fn likely_counts(self) -> f64 {
        let tail = match self {
            Self::NegativeBinomial { mean, shape, .. } => mean / shape,
            Self::BetaBinomial { size, correlation, .. } => size as f64 * correlation / (1.0 - correlation),
            _ => 0.0,
        };
        (24.0 * self.unit() + 70.0 * (1.0 + tail)).min(self.trials().map_or(f64::INFINITY, |size| size as f64 + 1.0))
    }

    /// The number inspected, for the counts that cannot pass it.
    pub fn trials(self) -> Option<u64> {
        if let Self::Binomial { size, .. } | Self::BetaBinomial { size, .. } = self { Some(size) } else { None }
    }

    /// For counts: the number inspected, or the exposure.
    pub fn size(self) -> f64 {
        match self {
            Self::Poisson { exposure, .. } | Self::NegativeBinomial { exposure, .. } => exposure.unwrap_or(1.0),
            _ => self.trials().map_or(1.0, |size| size as f64),
        }
    }

    /// Counts at the same rate, from another number inspected or exposure.
    pub fn at_size(self, other: f64) -> Self {
        let (mut resized, factor) = (self, other / self.size());
        match &mut resized {
            Self::Poisson { mean, exposure } | Self::NegativeBinomial { mean, exposure, .. } => {
                (*mean, *exposure) = (*mean * factor, Some(other))
            }
            Self::Binomial { size, .. } | Self::BetaBinomial { size, .. } => *size = other.round() as u64,
            _ => {}
        }
        resized
    }

    /// Counts with their mean or probability multiplied.
    pub fn with_rate_times(mut self, factor: f64) -> Self {
        match &mut self {
            Self::Poisson { mean: rate, .. }
            | Self::NegativeBinomial { mean: rate, .. }
            | Self::Binomial { probability: rate, .. }
            | Self::BetaBinomial { probability: rate, .. } => *rate *= factor,
            _ => {}
        }
        self
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Exponential { .. } => "exponential",
            Self::Normal { .. } => "normal",
            Self::Gamma { .. } => "gamma",
            Self::Weibull { .. } => "weibull",
            Self::Lognormal { .. } => "lognormal",
            Self::StudentT { .. } => "student_t",
            Self::Bounded { .. } => "bounded",
            Self::Poisson { .. } => "poisson",
            Self::Binomial { .. } => "binomial",
            Self::NegativeBinomial { .. } => "negative_binomial",
            Self::BetaBinomial { .. } => "beta_binomial",
        }
    }

    pub fn is_symmetric(self) -> bool {
        match self {
            Self::Normal { .. } | Self::StudentT { .. } => true,
            Self::Exponential { .. } | Self::Gamma { .. } | Self::Weibull { .. } | Self::Lognormal { .. } => false,
            Self::Bounded { .. } | Self::Poisson { .. } | Self::Binomial { .. } => false,
            Self::NegativeBinomial { .. } | Self::BetaBinomial { .. } => false,
        }
    }

    pub fn support(self) -> Support {
        match self {
            Self::Normal { .. } | Self::StudentT { .. } => Support::Real,
            Self::Exponential { .. } | Self::Gamma { .. } | Self::Weibull { .. } | Self::Lognormal { .. } => {
                Support::Positive
            }
            Self::Bounded { bound: Bound::Lower, .. } => Support::Positive,
            Self::Bounded { bound: Bound::Upper, .. } => Support::Negative,
            Self::Poisson { .. } | Self::Binomial { .. } => Support::Counts,
            Self::NegativeBinomial { .. } | Self::BetaBinomial { .. } => Support::Counts,
        }
    }

    /// The mean; for a t law too heavy to have one, its centre.
    pub fn mean(self) -> f64 {
        match self {
            Self::Exponential { mean } | Self::Normal { mean, .. } => mean,
            Self::Gamma { shape, scale } => shape * scale,
            Self::Weibull { shape, scale } => scale * exp(lgamma(1.0 + 1.0 / shape)),
            Self::Lognormal { meanlog, sdlog } => exp(meanlog + 0.5 * sdlog * sdlog),
            Self::StudentT { .. } => 0.0,
            Self::Bounded { bound, mass, distance, shape, scale } => {
                bound.sign() * (1.0 - mass) * distance.with(shape, scale).mean()
            }
            Self::Poisson { mean, .. } | Self::NegativeBinomial { mean, .. } => mean,
            Self::Binomial { size, probability } | Self::BetaBinomial { size, probability, .. } => {
                size as f64 * probability
            }
        }
    }

    /// `None` for a t law with at most 2 degrees of freedom.
    pub fn sd(self) -> Option<f64> {
        Some(match self {
            Self::Exponential { mean } => mean,
            Self::Normal { sd, .. } => sd,
            Self::Gamma { shape, scale } => shape.sqrt() * scale,
            Self::Weibull { shape, .. } => {
                self.mean() * expm1(lgamma(1.0 + 2.0 / shape) - 2.0 * lgamma(1.0 + 1.0 / shape)).sqrt()
            }
            Self::Lognormal { sdlog, .. } => self.mean() * expm1(sdlog * sdlog).sqrt(),
            Self::StudentT { df, scale } => (df > 2.0).then(|| scale * (df / (df - 2.0)).sqrt())?,
            Self::Bounded { mass, distance, shape, scale, .. } => {
                let law = distance.with(shape, scale);
                ((1.0 - mass) * (law.unit().powi(2) + mass * law.mean().powi(2))).sqrt()
            }
            Self::Poisson { mean, .. } => mean.sqrt(),
            Self::NegativeBinomial { mean, shape, .. } => (mean + mean * mean / shape).sqrt(),
            Self::Binomial { probability, .. } => (self.mean() * (1.0 - probability)).sqrt(),
            Self::BetaBinomial { size, probability, correlation } => {
                (self.mean() * (1.0 - probability) * (1.0 + (size - 1) as f64 * correlation)).sqrt()
            }
        })
    }

    /// The point that a scale shift leaves where it is.
    pub fn location(self) -> f64 {
        if let Self::Normal { mean, .. } = self { mean } else { 0.0 }
    }

    /// The standard deviation, or else the scale.
    pub fn unit(self) -> f64 {
        match (self.sd(), self) {
            (Some(sd), _) => sd,
            (None, Self::StudentT { scale, .. }) => scale,
            (None, _) => 1.0,
        }
    }

    /// The unit that the engines work in. Counts stay whole numbers.
    pub fn engine_unit(self) -> f64 {
        if self.is_counts() { 1.0 } else { self.unit() }
    }

    /// The law of factor · (ε − location). Counts have no scale, and stay as they are.
    pub fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Exponential { mean } => Self::Exponential { mean: mean * factor },
            Self::Normal { sd, .. } => Self::Normal { mean: 0.0, sd: sd * factor },
            Self::Gamma { shape, scale } => Self::Gamma { shape, scale: scale * factor },
            Self::Weibull { shape, scale } => Self::Weibull { shape, scale: scale * factor },
            Self::Lognormal { meanlog, sdlog } => Self::Lognormal { meanlog: meanlog + factor.ln(), sdlog },
            Self::StudentT { df, scale } => Self::StudentT { df, scale: scale * factor },
            Self::Bounded { bound, mass, distance, shape, scale } => {
                Self::Bounded { bound, mass, distance, shape, scale: scale * factor }
            }
            Self::Poisson { .. } | Self::Binomial { .. } => self,
            Self::NegativeBinomial { .. } | Self::BetaBinomial { .. } => self,
        }
    }

    /// The law of the mean of `count` independent terms, where it is one of the families.
    pub fn mean_of(self, count: u32) -> Option<Self> {
        let n = f64::from(count);
        match self {
            _ if count == 1 => Some(self),
            Self::Normal { mean, sd } => Some(Self::Normal { mean, sd: sd / n.sqrt() }),
            Self::Exponential { mean: scale } | Self::Weibull { shape: 1.0, scale } => {
                Some(Self::Gamma { shape: n, scale: scale / n })
            }
            Self::Gamma { shape, scale } => Some(Self::Gamma { shape: shape * n, scale: scale / n }),
            _ => None,
        }
    }

    /// One draw, in double precision. The simulator has faster samplers for the usual shapes.
    pub fn sample(self, rng: &mut impl Rng) -> f64 {
        const CHECKED: &str = "the parameters were checked";
        let normal = |rng: &mut _| -> f64 { StandardNormal.sample(rng) };
        let exponential = |rng: &mut _| -> f64 { Exp1.sample(rng) };
        match self {
            Self::Exponential { mean } => mean * exponential(rng),
            Self::Normal { mean, sd } => mean + sd * normal(rng),
            Self::Gamma { shape, scale } => Gamma::new(shape, scale).expect(CHECKED).sample(rng),
            Self::Weibull { shape, scale } => scale * exponential(rng).powf(1.0 / shape),
            Self::Lognormal { meanlog, sdlog } => (meanlog + sdlog * normal(rng)).exp(),
            Self::StudentT { df, scale } => scale * StudentT::new(df).expect(CHECKED).sample(rng),
            Self::Bounded { mass, .. } if rng.random::<f64>() < mass => 0.0,
            Self::Bounded { bound, distance, shape, scale, .. } => {
                bound.sign() * distance.with(shape, scale).sample(rng)
            }
            Self::Poisson { mean, .. } => Poisson::new(mean).map_or(0.0, |law| law.sample(rng)),
            Self::NegativeBinomial { mean, shape, exposure } => {
                Self::Poisson { mean: Self::Gamma { shape, scale: mean / shape }.sample(rng), exposure }.sample(rng)
            }
            Self::Binomial { size, probability } | Self::BetaBinomial { size, probability, correlation: ..1e-15 } => {
                Binomial::new(size, probability).expect(CHECKED).sample(rng) as f64
            }
            Self::BetaBinomial { size, probability, correlation } => {
                let total = correlation.recip() - 1.0;
                let own = Beta::new(total * probability, total * (1.0 - probability)).expect(CHECKED).sample(rng);
                Self::Binomial { size, probability: own }.sample(rng)
            }
        }
    }
}
