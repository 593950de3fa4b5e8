//! The chart at one value.

use serde::Serialize;
use utoipa::ToSchema;

use crate::model::{Rule, Statistic};

/// The chart at one value, or at one subgroup.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct ChartPoint {
    /// Counts from 1, and goes on from `state`.
    pub index: u64,
    /// The observation, residual, rate or subgroup mean, or a vector's own Mahalanobis distance; `null` if it is missing.
    #[schema(required)]
    pub input: Option<f64>,
    /// That of the subgroup, or the number inspected or the exposure, where the data give one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<f64>,
    #[serde(flatten)]
    pub first: Reading,
    /// Whether any of the charts signals.
    pub signal: bool,
    /// The charts of `chart.also`, in their order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub also: Vec<AlsoPoint>,
    /// At a signal, which charts gave it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub causes: Vec<Cause>,
    /// At a signal of a chart of vectors, the variables that account for it, the main one first; at most five.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub contributions: Vec<Contribution>,
}

/// A variable's part in a signal.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Contribution {
    /// Counts from 1.
    pub variable: usize,
    /// From the noise's `names`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The share of the statistic that goes when this variable is left out, after those before it.
    pub share: f64,
    pub direction: Direction,
    /// In its own units, how far the variable (for an EWMA, its smoothed value) lies above what the variables that are not
    /// listed predict for it.
    pub excess: f64,
}

impl Contribution {
    pub fn label(&self) -> String {
        self.name.clone().unwrap_or_else(|| format!("variable {}", self.variable))
    }
}

/// One chart's statistic and limits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct Reading {
    /// For a two-sided CUSUM, the upper arm. `null` where the input is missing.
    #[schema(required)]
    pub statistic: Option<f64>,
    /// A two-sided CUSUM's lower arm, which also signals above `upper`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_statistic: Option<f64>,
    #[schema(required)]
    pub lower: Option<f64>,
    #[schema(required)]
    pub upper: Option<f64>,
}

/// One of the further charts at a value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct AlsoPoint {
    #[serde(flatten)]
    pub reading: Reading,
    pub signal: bool,
}

/// A chart that signals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct Cause {
    /// Its `type`.
    pub chart: &'static str,
    /// 1 for the first chart, 2 for the first of `chart.also`, and so on.
    pub position: usize,
    /// For vectors, that of the main variable.
    pub direction: Direction,
    /// What the chart watches, unless that is the mean.
    #[serde(skip_serializing_if = "Statistic::is_mean")]
    #[schema(required = false)]
    pub statistic: Statistic,
    /// The runs rule that is met, where it is not the limit that is passed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Rule>,
}

/// The way in which the values moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    pub fn of(change: f64) -> Self {
        if change < 0.0 { Self::Down } else { Self::Up }
    }

    pub fn sign(self) -> f64 {
        if self == Self::Up { 1.0 } else { -1.0 }
    }
}

impl ChartPoint {
    /// Of the part at `index`, counting from 0.
    pub fn reading(&self, index: usize) -> Reading {
        index.checked_sub(1).map_or(self.first, |further| self.also[further].reading)
    }
}
