//! Charts as users write them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use super::recursion::Linear;
use super::rules::Rule;
use super::sides::Sides;
use super::statistic::Statistic;
use crate::problem::{Error, Result, show};

const SMALLEST_WEIGHT: f64 = 1e-6;
const LARGEST_LAG_WEIGHT: f64 = 1e3;

/// A control chart. X is its input and Z its statistic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Chart)]
pub struct ChartSpec {
    #[serde(flatten)]
    pub kind: ChartKind,
    /// The statistic before the first step. By default its in-control mean, and 0 for CUSUM.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<f64>,
    /// Limits in units settle it. Otherwise `two` for the mean of symmetric noise, and `upper` for the rest.
    pub sides: Option<Sides>,
    /// What X is of each subgroup; the mean by default.
    #[serde(default, skip_serializing_if = "Statistic::is_mean")]
    pub statistic: Statistic,
    /// Runs rules, for a Shewhart chart.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<Rule>,
    #[serde(default)]
    pub input: Input,
    /// X is the `statistic` of this many independent inputs, and run lengths count subgroups.
    #[serde(default = "single")]
    #[schema(default = 1)]
    pub subgroup_size: u64,
    /// Where several charts are calibrated together, this one's share of the false alarms. Equal by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<f64>,
    /// Further charts on the same input, at most 7. Any of them signals.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<PartSpec>,
}

/// One of several charts that run together. It has the first chart's `input` and `subgroup_size`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = AlsoChart)]
pub struct PartSpec {
    #[serde(flatten)]
    pub kind: ChartKind,
    /// The statistic before the first step. By default its in-control mean, and 0 for CUSUM.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<f64>,
    /// Limits in units settle it. Otherwise `two` for the mean of symmetric noise, and `upper` for the rest.
    pub sides: Option<Sides>,
    /// What X is of each subgroup; the mean by default.
    #[serde(default, skip_serializing_if = "Statistic::is_mean")]
    pub statistic: Statistic,
    /// Runs rules, for a Shewhart chart.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<Rule>,
    /// Where several charts are calibrated together, this one's share of the false alarms. Equal by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<f64>,
}

fn single() -> u64 {
    1
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum ChartKind {
    /// Zₜ = Xₜ
    Shewhart,
    /// For `multivariate_normal` noise: the squared Mahalanobis distance of Xₜ from its mean
    Hotelling,
    /// The same of the vector Zₜ = (1−λ)Zₜ₋₁ + λXₜ, by its asymptotic covariance
    MultivariateEwma { lambda: f64 },
    /// Zₜ = (1−λ)Zₜ₋₁ + λXₜ
    Ewma {
        lambda: f64,
        /// A one-sided chart is held at this value, in the statistic's units, when it would go further from its limit.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        barrier: Option<f64>,
    },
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
    /// Sₜ = sign(U)·max(0, |U| − k) with U = Sₜ₋₁ + Xₜ − μ, where k is `allowance` standard deviations of X
    CrosierCusum { allowance: f64 },
    /// ln Rₜ, with Rₜ = (1 + Rₜ₋₁)·exp(2k(X − k)) on standardised X. R starts at 0, or at exp(`start`)
    ShiryaevRoberts { allowance: f64 },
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

/// What a type of chart is made from, before a process gives it its units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Linear(Linear),
    /// An EWMA that is held at this value.
    Held(Linear, f64),
    Cusum {
        reference: Option<f64>,
        allowance: Option<f64>,
    },
    Crosier {
        allowance: f64,
    },
    ShiryaevRoberts {
        allowance: f64,
    },
}

/// How limits bound a statistic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LimitStyle {
    /// On either side of a centre line.
    AroundCentre,
    /// One height for a statistic that starts near 0 and rises, whichever way the process moves.
    DecisionInterval,
}

impl ChartSpec {
    /// One part, or several of which any signals.
    pub fn of_parts(parts: &[PartSpec], input: Input, subgroup_size: u64) -> Self {
        let PartSpec { kind, start, sides, statistic, rules, share } = parts[0].clone();
        Self { kind, start, sides, statistic, rules, share, input, subgroup_size, also: parts[1..].to_vec() }
    }

    pub fn parts(&self) -> Vec<PartSpec> {
        let Self { kind, start, sides, statistic, share, .. } = *self;
        let first = PartSpec { kind, start, sides, statistic, rules: self.rules.clone(), share };
        [&[first], &self.also[..]].concat()
    }
}

impl std::fmt::Display for ChartSpec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = |part: &PartSpec| match part.sides.filter(|_| !self.also.is_empty()) {
            // It watches one side unless told otherwise, so the other case is named.
            _ if part.sides == Some(Sides::Two) && matches!(part.kind.form(), Form::ShiryaevRoberts { .. }) => {
                format!("two-sided {part}")
            }
            Some(side @ (Sides::Upper | Sides::Lower)) => format!("{} {part}", side.name()),
            Some(Sides::Two) | None => part.to_string(),
        };
        f.write_str(&self.parts().iter().map(name).collect::<Vec<_>>().join(" + "))
    }
}

impl PartSpec {
    pub fn new(kind: ChartKind, sides: Sides) -> Self {
        Self { kind, start: None, sides: Some(sides), statistic: Statistic::Mean, rules: Vec::new(), share: None }
    }

    /// Such as " with the Nelson rules"; empty without any.
    pub fn with_rules(&self) -> String {
        let names: Vec<String> = self.rules.iter().map(Rule::to_string).collect();
        if names.is_empty() { String::new() } else { format!(" with {}", names.join(", ")) }
    }
}

impl std::fmt::Display for PartSpec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let of = if self.statistic.is_mean() { String::new() } else { format!(" of the {}", self.statistic.words()) };
        write!(f, "{}{of}{}", self.kind, self.with_rules())
    }
}

impl ChartKind {
    pub fn limit_style(self) -> LimitStyle {
        match self.form() {
            Form::Linear(_) | Form::Held(..) | Form::Crosier { .. } => LimitStyle::AroundCentre,
            Form::Cusum { .. } | Form::ShiryaevRoberts { .. } => LimitStyle::DecisionInterval,
        }
    }

    /// The sides that it watches unless others are asked for, if they do not depend on the process.
    pub fn usual_sides(self) -> Option<Sides> {
        match self.form() {
            Form::Linear(_) | Form::Cusum { reference: None, .. } => None,
            Form::Held(..) | Form::Cusum { .. } | Form::ShiryaevRoberts { .. } => Some(Sides::Upper),
            Form::Crosier { .. } => Some(Sides::Two),
        }
    }

    /// Whether one limit bounds the size of its statistic, whatever the sign.
    pub fn bounds_size(self) -> bool {
        matches!(self.form(), Form::Crosier { .. })
    }

    pub fn form(self) -> Form {
        let (decay, gain, lag) = match self {
            Self::Shewhart | Self::Hotelling => (0.0, 1.0, 0.0),
            Self::MultivariateEwma { lambda } => (1.0 - lambda, lambda, 0.0),
            Self::Ewma { lambda, .. } | Self::Hwma { lambda } => (1.0 - lambda, lambda, 0.0),
            Self::ModifiedEwma { lambda, d } => (1.0 - lambda, lambda + d, d),
            Self::NewModifiedEwma { lambda, d1, d2 } => (1.0 - lambda, lambda + d1, d2),
            Self::ExtendedEwma { lambda1, lambda2 } => (1.0 - lambda1 + lambda2, lambda1, lambda2),
            Self::Cusum { reference, allowance } => return Form::Cusum { reference, allowance },
            Self::CrosierCusum { allowance } => return Form::Crosier { allowance },
            Self::ShiryaevRoberts { allowance } => return Form::ShiryaevRoberts { allowance },
        };
        let linear = Linear { decay, gain, lag, averages: matches!(self, Self::Hwma { .. }) && decay > 0.0 };
        match self {
            Self::Ewma { barrier: Some(barrier), .. } => Form::Held(linear, barrier),
            _ => Form::Linear(linear),
        }
    }

    /// For a chart of vectors, the weight of the newest one.
    pub fn vector_weight(self) -> Option<f64> {
        match self {
            Self::Hotelling => Some(1.0),
            Self::MultivariateEwma { lambda } => Some(lambda),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Shewhart => "shewhart",
            Self::Hotelling => "hotelling",
            Self::MultivariateEwma { .. } => "multivariate_ewma",
            Self::Ewma { .. } => "ewma",
            Self::ModifiedEwma { .. } => "modified_ewma",
            Self::NewModifiedEwma { .. } => "new_modified_ewma",
            Self::ExtendedEwma { .. } => "extended_ewma",
            Self::Hwma { .. } => "hwma",
            Self::Cusum { .. } => "cusum",
            Self::CrosierCusum { .. } => "crosier_cusum",
            Self::ShiryaevRoberts { .. } => "shiryaev_roberts",
        }
    }

    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Shewhart => Ok(()),
            Self::Hotelling | Self::MultivariateEwma { .. } => Err(Error::invalid(
                "/chart/type",
                "a chart of one variable, since the noise is not `multivariate_normal`",
                format!("`{}`", self.name()),
            )),
            Self::Ewma { lambda, barrier } => {
                check_weight("/chart/lambda", lambda)?;
                barrier.map_or(Ok(()), |barrier| check::number("/chart/barrier", barrier))
            }
            Self::Hwma { lambda } => check_weight("/chart/lambda", lambda),
            Self::CrosierCusum { allowance } => check::between("/chart/allowance", allowance, 0.0, 1e3),
            Self::ShiryaevRoberts { allowance } => check::between("/chart/allowance", allowance, 1e-3, 10.0),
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
            Self::Hotelling => "Hotelling T²".to_owned(),
            Self::MultivariateEwma { lambda } => format!("Multivariate EWMA (λ {})", show(lambda)),
            Self::Ewma { lambda, barrier: None } => format!("EWMA (λ {})", show(lambda)),
            Self::Ewma { lambda, barrier: Some(barrier) } => {
                format!("EWMA (λ {}, barrier {})", show(lambda), show(barrier))
            }
            Self::CrosierCusum { allowance } => format!("Crosier's CUSUM (allowance {})", show(allowance)),
            Self::ShiryaevRoberts { allowance } => format!("Shiryaev–Roberts (allowance {})", show(allowance)),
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

pub(super) fn check_weight(pointer: &str, lambda: f64) -> Result<()> {
    check::require(lambda > 0.0 && lambda <= 1.0, pointer, "a number above 0 and at most 1", lambda)?;
    check::between(pointer, lambda, SMALLEST_WEIGHT, 1.0)
}

fn check_extra_gain(pointer: &str, d: f64, lambda: f64) -> Result<()> {
    let expected = "a number above -lambda (the newest input needs a positive weight) and at most 1000";
    check::require(lambda + d >= SMALLEST_WEIGHT && d <= LARGEST_LAG_WEIGHT, pointer, expected, d)
}
