//! The noise families.

use libm::{exp, expm1, lgamma};
use rand::Rng;
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal, StudentT};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use crate::problem::Result;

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
}

/// The values that a law can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Support {
    Real,
    Positive,
}

pub(super) fn one() -> f64 {
    1.0
}

impl Noise {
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
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Exponential { .. } => "exponential",
            Self::Normal { .. } => "normal",
            Self::Gamma { .. } => "gamma",
            Self::Weibull { .. } => "weibull",
            Self::Lognormal { .. } => "lognormal",
            Self::StudentT { .. } => "student_t",
        }
    }

    pub fn is_symmetric(self) -> bool {
        match self {
            Self::Normal { .. } | Self::StudentT { .. } => true,
            Self::Exponential { .. } | Self::Gamma { .. } | Self::Weibull { .. } | Self::Lognormal { .. } => false,
        }
    }

    pub fn support(self) -> Support {
        match self {
            Self::Normal { .. } | Self::StudentT { .. } => Support::Real,
            Self::Exponential { .. } | Self::Gamma { .. } | Self::Weibull { .. } | Self::Lognormal { .. } => {
                Support::Positive
            }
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
        })
    }

    /// The point that a scale shift leaves where it is.
    pub fn location(self) -> f64 {
        if let Self::Normal { mean, .. } = self { mean } else { 0.0 }
    }

    /// The unit that the engines work in: the standard deviation, or else the scale.
    pub fn unit(self) -> f64 {
        match (self.sd(), self) {
            (Some(sd), _) => sd,
            (None, Self::StudentT { scale, .. }) => scale,
            (None, _) => 1.0,
        }
    }

    /// The law of factor · (ε − location).
    pub fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Exponential { mean } => Self::Exponential { mean: mean * factor },
            Self::Normal { sd, .. } => Self::Normal { mean: 0.0, sd: sd * factor },
            Self::Gamma { shape, scale } => Self::Gamma { shape, scale: scale * factor },
            Self::Weibull { shape, scale } => Self::Weibull { shape, scale: scale * factor },
            Self::Lognormal { meanlog, sdlog } => Self::Lognormal { meanlog: meanlog + factor.ln(), sdlog },
            Self::StudentT { df, scale } => Self::StudentT { df, scale: scale * factor },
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
        }
    }
}
