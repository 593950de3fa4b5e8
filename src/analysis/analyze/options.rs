//! What a caller can say about an analysis.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::analysis::fit::NoiseChoice;
use crate::model::{ShiftType, Sides, check};
use crate::problem::{Error, Result};

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AnalyzeOptions {
    /// How many values at the start are in control. By default those before the first lasting change, and at most half
    pub baseline: Option<u64>,
    /// The baseline's first point, by its number or its time
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline_from: Option<String>,
    /// The baseline's last point, by its number or its time, in place of `baseline`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline_to: Option<String>,
    /// Points to leave out of the baseline and the chart, by number or time: a list such as `7,21-25,2024-03-01..2024-03-05`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exclude: Option<String>,
    /// `false` keeps outliers in the baseline
    pub screen: Option<bool>,
    /// The known mean of independent normal values, in place of an estimate
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<f64>,
    /// Their known standard deviation, in place of an estimate
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sd: Option<f64>,
    /// The mean number of values between false alarms; 370 by default
    pub arl0: Option<f64>,
    /// The level shift to detect, in standard deviations of the noise. By default 1, or more for a
    /// wandering series, in which no chart could see that
    pub shift: Option<f64>,
    /// `scale` designs for values that become 1 + `shift` times as large or as small. It is the default for gaps between events
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shift_type: Option<ShiftType>,
    /// The chance that the chart really has at least that `arl0`, given a baseline of this length; 0.9 by default
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    /// `false` takes the fitted model as true, and gives no guarantee
    pub estimated: Option<bool>,
    /// The directions to watch; both by default
    #[param(inline)]
    pub sides: Option<Sides>,
    /// Start the chart afresh after each signal
    pub reset: Option<bool>,
    /// The autoregressive order, in place of the one chosen
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p: Option<u64>,
    /// The order of differencing, in place of the one chosen
    #[serde(skip_serializing_if = "Option::is_none")]
    pub d: Option<f64>,
    /// The moving-average order, in place of the one chosen
    #[serde(skip_serializing_if = "Option::is_none")]
    pub q: Option<u64>,
    /// The values in a season, in place of the one found; 0 for no season
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<u64>,
    /// Take a trend as normal, and not as a finding
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trend: Option<bool>,
    /// The noise family, in place of the one chosen
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<NoiseChoice>,
}

impl AnalyzeOptions {
    /// Checks them, and fills in the defaults that do not depend on the data.
    pub fn resolve(&mut self) -> Result<()> {
        check::between("/arl0", *self.arl0.get_or_insert(370.0), 2.0, 1e7)?;
        self.shift.map_or(Ok(()), |shift| check::between("/shift", shift, 0.01, 100.0))?;
        self.mean.map_or(Ok(()), |mean| check::number("/mean", mean))?;
        self.sd.map_or(Ok(()), |sd| check::positive("/sd", sd))?;
        if self.shift_type == Some(ShiftType::Drift) {
            return Err(Error::invalid("/shift_type", "`level` or `scale`", "`drift`"));
        }
        let has_model = [self.p, self.q, self.period].iter().flatten().any(|terms| *terms > 0)
            || self.d.is_some_and(|d| d != 0.0)
            || self.trend == Some(true)
            || self.noise.is_some_and(|noise| ![NoiseChoice::Auto, NoiseChoice::Normal].contains(&noise));
        if self.has_known_value() && has_model {
            let pointer = if self.mean.is_some() { "/mean" } else { "/sd" };
            return Err(Error::invalid(
                pointer,
                "no other model beside it, since it is that of independent normal values",
                "one",
            ));
        }
        let is_all_known = self.mean.is_some() && self.sd.is_some();
        match (*self.estimated.get_or_insert(!is_all_known) && !is_all_known, self.confidence) {
            (true, _) => check::between("/confidence", *self.confidence.get_or_insert(0.9), 0.5, 0.99)?,
            (false, Some(confidence)) => {
                return Err(Error::invalid("/confidence", "none, since nothing is taken as estimated", confidence));
            }
            (false, None) => {}
        }
        self.sides.get_or_insert(Sides::Two);
        self.reset.get_or_insert(false);
        self.screen.get_or_insert(true);
        Ok(())
    }

    pub fn has_known_value(&self) -> bool {
        self.mean.is_some() || self.sd.is_some()
    }

    /// Whether the caller has said that the series is to have a trend, or to wander.
    pub fn expects_drift(&self) -> bool {
        self.trend == Some(true) || self.d.is_some_and(|d| d >= 1.0)
    }
}
