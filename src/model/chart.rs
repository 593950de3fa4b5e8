//! The charts, and the one definition of each chart's recursion.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use crate::problem::{Error, Result, show};

const SMALLEST_WEIGHT: f64 = 1e-6;
const LARGEST_LAG_WEIGHT: f64 = 1e3;

/// A control chart. X is its input and Z its statistic.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Chart)]
pub struct ChartSpec {
    #[serde(flatten)]
    pub kind: ChartKind,
    /// The statistic before the first step. By default its in-control mean, and 0 for CUSUM.
    pub start: Option<f64>,
    /// Limits in units settle it. Otherwise `two` for symmetric noise and `upper` for skewed noise.
    pub sides: Option<Sides>,
    #[serde(default)]
    pub input: Input,
    /// X is the mean of this many independent inputs, and run lengths count subgroups.
    #[serde(default = "single")]
    #[schema(default = 1)]
    pub subgroup_size: u64,
}

fn single() -> u64 {
    1
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum ChartKind {
    /// Zₜ = Xₜ
    Shewhart,
    /// Zₜ = (1−λ)Zₜ₋₁ + λXₜ
    Ewma { lambda: f64 },
    /// Zₜ = (1−λ)Zₜ₋₁ + λXₜ + d(Xₜ − Xₜ₋₁)
    ModifiedEwma { lambda: f64, d: f64 },
    /// Zₜ = (1−λ)Zₜ₋₁ + (λ+d₁)Xₜ − d₂Xₜ₋₁
    NewModifiedEwma { lambda: f64, d1: f64, d2: f64 },
    /// Zₜ = (1−λ₁+λ₂)Zₜ₋₁ + λ₁Xₜ − λ₂Xₜ₋₁
    ExtendedEwma { lambda1: f64, lambda2: f64 },
    /// Zₜ = λXₜ + (1−λ)·mean(X₁…Xₜ₋₁), with `start` for that mean at t = 1
    Hwma { lambda: f64 },
    /// Upper arm max(0, Cₜ₋₁ + Xₜ − k), lower arm max(0, Cₜ₋₁ + k − Xₜ)
    Cusum {
        /// k in the data's units, for one arm.
        #[serde(skip_serializing_if = "Option::is_none")]
        reference: Option<f64>,
        /// Puts k this many standard deviations of X above and below X's in-control mean.
        #[serde(skip_serializing_if = "Option::is_none")]
        allowance: Option<f64>,
    },
}

/// The directions in which a chart signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sides {
    Upper,
    Lower,
    Two,
}

impl Sides {
    pub fn has_upper(self) -> bool {
        self != Self::Lower
    }

    pub fn has_lower(self) -> bool {
        self != Self::Upper
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Upper => "upper",
            Self::Lower => "lower",
            Self::Two => "two",
        }
    }
}

/// What the chart is fed: the observations, or the model's one-step errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ChartInput)]
pub enum Input {
    #[default]
    Observations,
    Residuals,
}

/// A chart that is linear in its input: Zₜ = decay·Zₜ₋₁ + gain·Xₜ − lag·Xₜ₋₁.
///
/// All that it remembers is one number W, with Zₜ = W + gain·Xₜ; [`Linear::update`] moves W on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Linear {
    pub decay: f64,
    pub gain: f64,
    pub lag: f64,
    /// HWMA: Zₜ₋₁ is replaced by the mean of all earlier inputs.
    pub averages: bool,
}

impl Linear {
    /// (carry, feed) such that after step t, counting from 1, W becomes carry·W + feed·Xₜ.
    #[inline]
    pub fn update(self, t: u64) -> (f64, f64) {
        if self.averages {
            let share = 1.0 / t as f64;
            (1.0 - share, self.decay * share)
        } else {
            (self.decay, self.decay * self.gain - self.lag)
        }
    }

    pub fn first_memory(self, start: f64, previous_input: f64) -> f64 {
        self.decay * start - self.lag * previous_input
    }

    /// The statistic that a constant input of 1 leads to.
    pub fn steady_gain(self) -> f64 {
        let gain = (self.gain - self.lag) / (1.0 - self.decay);
        // Rounding in 1 − λ must not move the centre line of a series far from zero.
        if (gain - 1.0).abs() < 1e-9 { 1.0 } else { gain }
    }
}

/// One arm of a CUSUM.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arm {
    /// 1 for the upper arm and −1 for the lower.
    pub sign: f64,
    pub reference: f64,
}

impl Arm {
    #[inline(always)]
    pub fn step(self, sum: f64, input: f64) -> f64 {
        crate::numeric::simd::greater(sum + self.sign * (input - self.reference), 0.0)
    }
}

/// How a statistic follows from the inputs. Every engine and the monitor work from this.
#[derive(Clone, Debug, PartialEq)]
pub enum Recursion {
    Linear(Linear),
    /// One arm, or the upper and then the lower.
    Cusum(Vec<Arm>),
}

impl Recursion {
    /// Whether the chart keeps the mean of all earlier inputs, as HWMA does.
    pub fn averages(&self) -> bool {
        matches!(self, Self::Linear(chart) if chart.averages)
    }
}

impl ChartKind {
    /// `None` for CUSUM, whose arms depend on the process.
    pub fn linear(self) -> Option<Linear> {
        let (decay, gain, lag) = match self {
            Self::Shewhart => (0.0, 1.0, 0.0),
            Self::Ewma { lambda } | Self::Hwma { lambda } => (1.0 - lambda, lambda, 0.0),
            Self::ModifiedEwma { lambda, d } => (1.0 - lambda, lambda + d, d),
            Self::NewModifiedEwma { lambda, d1, d2 } => (1.0 - lambda, lambda + d1, d2),
            Self::ExtendedEwma { lambda1, lambda2 } => (1.0 - lambda1 + lambda2, lambda1, lambda2),
            Self::Cusum { .. } => return None,
        };
        Some(Linear { decay, gain, lag, averages: matches!(self, Self::Hwma { .. }) && decay > 0.0 })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Shewhart => "shewhart",
            Self::Ewma { .. } => "ewma",
            Self::ModifiedEwma { .. } => "modified_ewma",
            Self::NewModifiedEwma { .. } => "new_modified_ewma",
            Self::ExtendedEwma { .. } => "extended_ewma",
            Self::Hwma { .. } => "hwma",
            Self::Cusum { .. } => "cusum",
        }
    }

    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Shewhart => Ok(()),
            Self::Ewma { lambda } | Self::Hwma { lambda } => check_weight("/chart/lambda", lambda),
            Self::ModifiedEwma { lambda, d } => {
                check_weight("/chart/lambda", lambda).and(check_extra_gain("/chart/d", d, lambda))
            }
            Self::NewModifiedEwma { lambda, d1, d2 } => {
                check_weight("/chart/lambda", lambda)?;
                check_extra_gain("/chart/d1", d1, lambda)?;
                check::between("/chart/d2", d2, -LARGEST_LAG_WEIGHT, LARGEST_LAG_WEIGHT)
            }
            Self::ExtendedEwma { lambda1, lambda2 } => {
                check_weight("/chart/lambda1", lambda1)?;
                let in_range = lambda2 >= 0.0 && lambda1 - lambda2 >= SMALLEST_WEIGHT;
                check::require(in_range, "/chart/lambda2", "a number of at least 0 and below lambda1", lambda2)
            }
            Self::Cusum { reference: Some(reference), allowance: None } => check::number("/chart/reference", reference),
            Self::Cusum { reference: None, allowance: Some(allowance) } => {
                check::between("/chart/allowance", allowance, 0.0, 1e3)
            }
            Self::Cusum { reference, .. } => Err(Error::invalid(
                if reference.is_some() { "/chart/allowance" } else { "/chart/reference" },
                "either `reference` or `allowance`",
                if reference.is_some() { "both" } else { "neither" },
            )),
        }
    }
}

impl std::fmt::Display for ChartKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&match *self {
            Self::Shewhart => "Shewhart".to_owned(),
            Self::Ewma { lambda } => format!("EWMA (λ {})", show(lambda)),
            Self::ModifiedEwma { lambda, d } => format!("Modified EWMA (λ {}, d {})", show(lambda), show(d)),
            Self::NewModifiedEwma { lambda, d1, d2 } => {
                format!("New modified EWMA (λ {}, d1 {}, d2 {})", show(lambda), show(d1), show(d2))
            }
            Self::ExtendedEwma { lambda1, lambda2 } => {
                format!("Extended EWMA (λ1 {}, λ2 {})", show(lambda1), show(lambda2))
            }
            Self::Hwma { lambda } => format!("HWMA (λ {})", show(lambda)),
            Self::Cusum { reference: Some(reference), .. } => format!("CUSUM (reference {})", show(reference)),
            Self::Cusum { allowance, .. } => format!("CUSUM (allowance {})", show(allowance.unwrap_or(0.0))),
        })
    }
}

fn check_weight(pointer: &str, lambda: f64) -> Result<()> {
    check::require(lambda > 0.0 && lambda <= 1.0, pointer, "a number above 0 and at most 1", lambda)?;
    check::between(pointer, lambda, SMALLEST_WEIGHT, 1.0)
}

fn check_extra_gain(pointer: &str, d: f64, lambda: f64) -> Result<()> {
    let expected = "a number above -lambda (the newest input needs a positive weight) and at most 1000";
    check::require(lambda + d >= SMALLEST_WEIGHT && d <= LARGEST_LAG_WEIGHT, pointer, expected, d)
}
