//! A CUSUM's parameters in both of the units in which they are quoted.

use serde::Serialize;
use utoipa::ToSchema;

use super::chart::Chart;
use super::limits::{Limits, PartLimits};
use super::recursion::Recursion;

/// A CUSUM's k and h, in standard deviations of the input as textbooks give them, and in the data's units.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct CusumParameters {
    /// k's distance from the in-control mean in standard deviations, as `allowance` takes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k_sd: Option<f64>,
    /// The same distance in the data's units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k_units: Option<f64>,
    /// The value above which the upward sum grows, as `reference` takes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper_reference: Option<f64>,
    /// The value below which the downward sum grows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_reference: Option<f64>,
    /// The decision interval in standard deviations, as `limits.width` takes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h_sd: Option<f64>,
    /// The decision interval in the data's units, as `limits.upper` takes it.
    pub h_units: f64,
}

impl CusumParameters {
    /// Of the first part that is a CUSUM.
    pub fn new(chart: &Chart, limits: &[Limits]) -> Option<Self> {
        let (part, arms, limits) = chart.parts.iter().zip(limits).find_map(|(part, limits)| match &part.recursion {
            Recursion::Cusum(arms) => Some((part, arms, *limits)),
            Recursion::Linear(_) | Recursion::Folded(_) => None,
        })?;
        let h_units = PartLimits::from(part.in_units(limits)).upper?;
        let k_units = part.feed.mean.map(|mean| arms[0].sign * (arms[0].reference - mean));
        let reference = |sign: f64| arms.iter().find(|arm| arm.sign == sign).map(|arm| arm.reference);
        Some(Self {
            k_sd: k_units.zip(part.width_unit).map(|(k, sd)| k / sd),
            k_units,
            upper_reference: reference(1.0),
            lower_reference: reference(-1.0),
            h_sd: part.width_unit.map(|sd| h_units / sd),
            h_units,
        })
    }
}
