//! Control limits.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use super::sides::Sides;
use crate::problem::{Error, Result, show};

/// `lower` and `upper` in the statistic's units, or a `width`. Beside a `target`: what stays fixed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Limits)]
pub struct LimitsSpec {
    #[serde(flatten)]
    pub first: PartLimits,
    /// The limits of the charts in `chart.also`, in their order. Beside a `target`, `{}` leaves a chart free.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<PartLimits>,
}

impl LimitsSpec {
    pub fn parts(&self) -> impl Iterator<Item = PartLimits> {
        [self.first].into_iter().chain(self.also.iter().copied())
    }
}

impl FromIterator<PartLimits> for LimitsSpec {
    fn from_iter<I: IntoIterator<Item = PartLimits>>(parts: I) -> Self {
        let mut parts = parts.into_iter();
        Self { first: parts.next().unwrap_or_default(), also: parts.collect() }
    }
}

/// The limits of one chart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = AlsoLimits)]
pub struct PartLimits {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower: Option<f64>,
    /// For CUSUM, the decision interval of either arm.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper: Option<f64>,
    /// The statistic's in-control mean ± this many of its true standard deviations.
    /// For CUSUM, the decision interval in standard deviations of the input.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
    /// With a width: use the standard deviation at each step, not the asymptotic one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_varying: Option<bool>,
    /// Time-varying limits start at this share of their distance, and have 99 % of it at step 20 (Steiner 1999).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fast_start: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limits {
    Units { lower: Option<f64>, upper: Option<f64> },
    Width { width: f64, varying: Option<Varying> },
}

/// Limits that follow the statistic's standard deviation at each step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Varying {
    pub fast_start: Option<f64>,
}

impl Varying {
    /// The further factor on the limits' distance at a step, counting from 1.
    pub fn narrowing(self, step: f64) -> f64 {
        self.fast_start.map_or(1.0, |first| {
            let pace = (-2.0 / (1.0 - first).log10() - 1.0) / 19.0;
            1.0 - (1.0 - first).powf(1.0 + pace * (step - 1.0))
        })
    }
}

impl Limits {
    pub fn is_time_varying(self) -> bool {
        self.varying().is_some()
    }

    pub fn varying(self) -> Option<Varying> {
        if let Self::Width { varying, .. } = self { varying } else { None }
    }

    /// As they are at late steps.
    pub fn settled(self) -> Self {
        if let Self::Width { width, .. } = self { Self::Width { width, varying: None } } else { self }
    }
}

impl From<Limits> for PartLimits {
    fn from(limits: Limits) -> Self {
        match limits {
            Limits::Units { lower, upper } => Self { lower, upper, ..Self::default() },
            Limits::Width { width, varying } => {
                let fast_start = varying.and_then(|varying| varying.fast_start);
                Self { width: Some(width), time_varying: Some(varying.is_some()), fast_start, ..Self::default() }
            }
        }
    }
}

impl PartLimits {
    pub fn is_time_varying(self) -> bool {
        self.time_varying.unwrap_or(self.fast_start.is_some())
    }

    pub fn varying(self) -> Option<Varying> {
        self.is_time_varying().then_some(Varying { fast_start: self.fast_start })
    }

    /// The field that makes them vary.
    pub(super) fn varying_field(self) -> &'static str {
        if self.fast_start.is_some() { "/limits/fast_start" } else { "/limits/time_varying" }
    }

    /// The sides that limits in units imply.
    pub fn sides(self) -> Option<Sides> {
        match (self.lower, self.upper) {
            (Some(_), Some(_)) => Some(Sides::Two),
            (Some(_), None) => Some(Sides::Lower),
            (None, Some(_)) => Some(Sides::Upper),
            (None, None) => None,
        }
    }

    pub(super) fn check(self) -> Result<()> {
        self.lower.map_or(Ok(()), |lower| check::number("/limits/lower", lower))?;
        self.upper.map_or(Ok(()), |upper| check::number("/limits/upper", upper))?;
        self.width.map_or(Ok(()), |width| check::positive("/limits/width", width))?;
        // Nearer to 1, Steiner's factor would start above the 99 % that it is to reach.
        self.fast_start.map_or(Ok(()), |share| check::between("/limits/fast_start", share, 0.01, 0.95))?;
        if self.fast_start.is_some() && (self.time_varying == Some(false) || self.sides().is_some()) {
            return Err(Error::invalid("/limits/fast_start", "time-varying limits beside it", "fixed ones"));
        }
        if let (Some(lower), Some(upper)) = (self.lower, self.upper) {
            let expected = format!("a number above the lower limit {}", show(lower));
            check::require(upper > lower, "/limits/upper", &expected, upper)?;
        }
        if self.sides().is_some() && self.width.is_some() {
            return Err(Error::invalid("/limits/width", "either a width or limits in units", "both"));
        }
        if self.sides().is_some() && self.is_time_varying() {
            return Err(Error::invalid("/limits/time_varying", "false beside limits in units", "true"));
        }
        Ok(())
    }

    /// A CUSUM's arms never fall below 0, so `lower: 0` says nothing.
    pub(super) fn as_decision_interval(self, may_be_negative: bool) -> Result<Self> {
        if let Some(lower) = self.lower {
            let expected = "0 or nothing, since `upper` is the limit of this chart on either side";
            check::require(lower == 0.0, "/limits/lower", expected, lower)?;
        }
        if let Some(upper) = self.upper.filter(|_| !may_be_negative) {
            check::require(upper > 0.0, "/limits/upper", "a positive decision interval", upper)?;
        }
        Ok(Self { lower: None, ..self })
    }
}
