//! The process that the data really come from, and the chart that watches them.

use std::sync::Arc;

use super::chart::Chart;
use super::chart_spec::Input;
use super::dynamics::Dynamics;
use super::input::InputProcess;
use super::process::Process;
use super::sides::Sides;
use crate::problem::Result;

/// All that an engine sees, apart from the limits and the change.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// `None` if the data come from the process that the chart assumes.
    other_source: Option<Process>,
    pub chart: Arc<Chart>,
    /// The same without units, as the engines use it.
    pub dynamics: Dynamics,
}

impl Scenario {
    /// The chart on the process that it assumes.
    pub fn as_assumed(chart: impl Into<Arc<Chart>>) -> Self {
        let chart = chart.into();
        Self { other_source: None, dynamics: Dynamics::new(chart.nominal.clone(), &chart), chart }
    }

    /// The same chart on data from `source`.
    pub fn with_source(&self, source: Process) -> Result<Self> {
        let chart = self.chart.clone();
        if source.spec == chart.assumed.spec {
            return Ok(Self::as_assumed(chart));
        }
        let input = match chart.input {
            Input::Observations => InputProcess::observations(&source, chart.unit(), chart.subgroup_size),
            Input::Residuals => InputProcess::residuals(&source, &chart.assumed, chart.unit(), chart.subgroup_size)?,
        };
        Ok(Self { other_source: Some(source), dynamics: Dynamics::new(input, &chart), chart })
    }

    /// One part of the chart alone on the same data, watching the given sides.
    pub fn only(&self, part: usize, sides: Sides) -> Result<Self> {
        let chart = Arc::new(self.chart.only(part, sides)?);
        Ok(Self {
            dynamics: Dynamics::new(self.dynamics.input.clone(), &chart),
            chart,
            other_source: self.other_source.clone(),
        })
    }

    pub fn source(&self) -> &Process {
        self.other_source.as_ref().unwrap_or(&self.chart.assumed)
    }

    pub fn is_as_assumed(&self) -> bool {
        self.other_source.is_none()
    }

    /// Without units: the mean that a part is fed, and the standard deviation that each step adds to a long sum of it. A
    /// process is taken to pass on at least `least_gain` of its noise.
    pub fn lasting_moments(&self, part: usize, least_gain: f64) -> (f64, f64) {
        let (input, part) = (&self.dynamics.input, &self.chart.parts[part]);
        if !part.statistic.is_mean() {
            return (part.feed.previous / part.feed_unit, part.feed.sd.map_or(1.0, |sd| sd / part.feed_unit));
        }
        (input.steady_gain() * input.noise_mean(), input.noise_sd() * input.steady_gain().abs().max(least_gain))
    }

    /// About how much rounding the limits to the data's units can change the ARL, as a share of it.
    pub fn rounding_error(&self) -> f64 {
        let parts = self.chart.parts.iter().zip(&self.dynamics.parts);
        parts.map(|(part, own)| 6.0 * f64::EPSILON * own.origin.abs() / (part.spread() * part.unit)).fold(0.0, f64::max)
    }
}
