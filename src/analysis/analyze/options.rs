//! What a caller can say about an analysis.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::choice::{self, ChartChoice, RuleSet, TextbookChart};
use super::points::Nature;
use crate::analysis::fit::NoiseChoice;
use crate::model::{ShiftType, Sides, check};
use crate::problem::{Error, Result};

/// Those that a mean and a standard deviation settle.
const PLAIN_FAMILIES: [NoiseChoice; 4] =
    [NoiseChoice::Auto, NoiseChoice::Normal, NoiseChoice::Poisson, NoiseChoice::Binomial];

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AnalyzeOptions {
    /// The chart to run: the quickest by default, or one of a given type, or a textbook chart with its 3-sigma limits
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chart: Option<ChartChoice>,
    /// The columns to watch together on a multivariate chart, separated by commas; from 2 to 50
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variables: Option<String>,
    /// Runs rules for a textbook chart or a Shewhart chart: `western_electric`, `westgard` or `nelson`, with commas between them
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rules: Option<String>,
    /// How many values or subgroups at the start are in control. By default those before the first lasting change, and at most half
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
    /// `false` keeps outliers in the baseline, as a textbook chart does by default
    pub screen: Option<bool>,
    /// The known mean of independent normal values, in place of an estimate. For counts, their known mean, rate or proportion
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<f64>,
    /// Their known standard deviation, in place of an estimate
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sd: Option<f64>,
    /// The mean number of values or subgroups between false alarms; 370 by default
    pub arl0: Option<f64>,
    /// The level shift to detect, in standard deviations of the noise. By default 1, or more for a
    /// wandering series, in which no chart could see that. For counts, the rate becomes 1 + `shift` times as large or as small.
    /// With `variables` it is a Mahalanobis distance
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
    /// For one group of many, whose entry has only the chart to run.
    #[serde(skip)]
    pub is_brief: bool,
}

impl AnalyzeOptions {
    /// Checks them, and fills in the defaults that depend only on the kind of data.
    pub fn resolve(&mut self, nature: Nature) -> Result<()> {
        self.check_chart()?;
        check::between("/arl0", *self.arl0.get_or_insert(370.0), 2.0, 1e7)?;
        self.shift.map_or(Ok(()), |shift| check::between("/shift", shift, 0.01, 100.0))?;
        self.mean.map_or(Ok(()), |mean| check::number("/mean", mean))?;
        self.sd.map_or(Ok(()), |sd| check::positive("/sd", sd))?;
        match (self.mean, nature) {
            (Some(share), Nature::Counts { are_trials: true }) => check::probability("/mean", share)?,
            (Some(rate), Nature::Counts { .. }) => check::positive("/mean", rate)?,
            _ => {}
        }
        if self.shift_type == Some(ShiftType::Drift) {
            return Err(Error::invalid("/shift_type", "`level` or `scale`", "`drift`"));
        }
        let has_model = [self.p, self.q, self.period].iter().flatten().any(|terms| *terms > 0)
            || self.d.is_some_and(|d| d != 0.0)
            || self.trend == Some(true)
            || self.noise.is_some_and(|noise| !PLAIN_FAMILIES.contains(&noise));
        if self.has_known_value() && has_model {
            let pointer = if self.mean.is_some() { "/mean" } else { "/sd" };
            return Err(Error::invalid(
                pointer,
                "no other model beside it, since it is that of independent normal values or plain counts",
                "one",
            ));
        }
        let is_all_known = self.knows_process(nature);
        match (*self.estimated.get_or_insert(!is_all_known) && !is_all_known, self.confidence) {
            (true, _) => check::between("/confidence", *self.confidence.get_or_insert(0.9), 0.5, 0.99)?,
            (false, Some(confidence)) => {
                return Err(Error::invalid("/confidence", "none, since nothing is taken as estimated", confidence));
            }
            (false, None) => {}
        }
        self.sides.get_or_insert(Sides::Two);
        self.reset.get_or_insert(false);
        self.screen.get_or_insert(self.textbook().is_none());
        Ok(())
    }

    fn check_chart(&self) -> Result<()> {
        if matches!(self.chart, Some(ChartChoice::Hotelling | ChartChoice::MultivariateEwma))
            && self.variables.is_none()
        {
            return Err(Error::invalid("/variables", "the columns that this chart is to watch together", "none"));
        }
        let has_memory = self.chart.is_some_and(|chart| chart.family().is_some() && chart != ChartChoice::Shewhart);
        if has_memory && !self.rule_sets()?.is_empty() {
            let expected = "none beside a chart with memory (they go with `chart=shewhart` and the textbook charts)";
            return Err(Error::invalid("/rules", expected, "some"));
        }
        match self.mean.filter(|_| self.textbook().is_some_and(TextbookChart::is_laney)) {
            Some(mean) => {
                Err(Error::invalid("/mean", "none, since a Laney chart is estimated from its baseline", mean))
            }
            None => Ok(()),
        }
    }

    pub fn textbook(&self) -> Option<TextbookChart> {
        self.chart.and_then(ChartChoice::textbook)
    }

    pub fn rule_sets(&self) -> Result<Vec<RuleSet>> {
        choice::rule_sets(self.rules.as_deref().unwrap_or_default())
    }

    /// If `noise` is a family of counts, whether they are out of numbers inspected.
    pub fn count_family(&self) -> Option<bool> {
        self.noise.and_then(NoiseChoice::are_trials)
    }

    /// The first option given that has a meaning only for measurements, and none for counts.
    pub fn about_measurements(&self) -> Option<&'static str> {
        let given = [
            ("/sd", self.sd.is_some()),
            ("/noise", self.noise.is_some() && self.count_family().is_none()),
            ("/p", self.p.is_some_and(|p| p > 0)),
            ("/d", self.d.is_some_and(|d| d != 0.0)),
            ("/q", self.q.is_some_and(|q| q > 0)),
            ("/period", self.period.is_some_and(|period| period > 1)),
            ("/trend", self.trend == Some(true)),
            ("/shift_type", self.shift_type == Some(ShiftType::Level)),
        ];
        given.into_iter().find(|(_, is_given)| *is_given).map(|(pointer, _)| pointer)
    }

    /// Whether nothing is left to estimate.
    pub fn knows_process(&self, nature: Nature) -> bool {
        self.mean.is_some() && (self.sd.is_some() || nature.is_counts())
    }

    pub fn has_known_value(&self) -> bool {
        self.mean.is_some() || self.sd.is_some()
    }

    /// Whether the caller has said that the series is to have a trend, or to wander.
    pub fn expects_drift(&self) -> bool {
        self.trend == Some(true) || self.d.is_some_and(|d| d >= 1.0)
    }
}
