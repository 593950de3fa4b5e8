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
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limits {
    Units { lower: Option<f64>, upper: Option<f64> },
    Width { width: f64, time_varying: bool },
}

impl Limits {
    pub fn is_time_varying(self) -> bool {
        matches!(self, Self::Width { time_varying: true, .. })
    }

    /// As they are at late steps.
    pub fn settled(self) -> Self {
        if let Self::Width { width, .. } = self { Self::Width { width, time_varying: false } } else { self }
    }
}

impl From<Limits> for PartLimits {
    fn from(limits: Limits) -> Self {
        match limits {
            Limits::Units { lower, upper } => Self { lower, upper, ..Self::default() },
            Limits::Width { width, time_varying } => {
                Self { width: Some(width), time_varying: Some(time_varying), ..Self::default() }
            }
        }
    }
}

impl PartLimits {
    pub fn is_time_varying(self) -> bool {
        self.time_varying == Some(true)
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
    pub(super) fn as_decision_interval(self) -> Result<Self> {
        if let Some(lower) = self.lower {
            let expected = "0 or nothing, since `upper` is the decision interval of either CUSUM arm";
            check::require(lower == 0.0, "/limits/lower", expected, lower)?;
        }
        if let Some(upper) = self.upper {
            check::require(upper > 0.0, "/limits/upper", "a positive decision interval", upper)?;
        }
        if self.is_time_varying() {
            return Err(Error::invalid("/limits/time_varying", "false for a CUSUM chart", "true"));
        }
        Ok(Self { lower: None, ..self })
    }
}
