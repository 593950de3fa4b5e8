//! A chart run over observed values.

mod inputs;
mod kalman;
mod state;

use inputs::Inputs;
use serde::Serialize;
pub use state::MonitorState;
use state::Stored;
use utoipa::ToSchema;

use super::data::Data;
use crate::control::Control;
use crate::model::chart::Recursion;
use crate::model::dynamics::Band;
use crate::model::{CusumParameters, Input, Limits, LimitsSpec, Scheme};
use crate::problem::{Error, Result, Warning};

/// The chart at one value, or at one subgroup.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct ChartPoint {
    /// Counts from 1, and goes on from `state`.
    pub index: u64,
    /// The observation, residual or subgroup mean that the chart was fed; `null` if it is missing.
    #[schema(required)]
    pub input: Option<f64>,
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
    pub signal: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Monitored {
    /// In the statistic's units, or as a width when time-varying.
    pub limits: LimitsSpec,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cusum: Option<CusumParameters>,
    /// The statistic's in-control mean; 0 for CUSUM.
    pub centre: f64,
    pub points: Vec<ChartPoint>,
    /// The index of the first of these points that signals.
    #[schema(required)]
    pub first_signal: Option<u64>,
    /// Send it back with the next values to continue the chart.
    pub state: MonitorState,
}

pub struct Monitor<'a> {
    scheme: &'a Scheme,
    limits: Limits,
    resets: bool,
    inputs: Inputs<'a>,
    /// Points so far, and those since the chart last started.
    index: u64,
    steps: u64,
    memory: [f64; 2],
    band: Band,
}

impl<'a> Monitor<'a> {
    /// With `resets`, the chart starts afresh after each signal. The first point gets `first_index`.
    pub fn new(scheme: &'a Scheme, limits: Limits, resets: bool, first_index: u64) -> Result<Self> {
        let chart = &scheme.chart;
        if chart.subgroup_size > 1 && chart.input == Input::Observations && scheme.process.has_memory() {
            let expected = "`residuals`, since consecutive observations of this process are not independent";
            return Err(Error::invalid("/chart/input", expected, "`observations` in subgroups"));
        }
        let (limits, band) = (scheme.in_units(limits), Band::new(scheme, limits));
        Ok(Self {
            scheme,
            limits,
            resets,
            inputs: Inputs::new(scheme),
            index: first_index - 1,
            steps: 0,
            memory: first_memory(scheme),
            band,
        })
    }

    /// For a process that was fitted to `earlier`, whose last values may be missing.
    pub fn after(mut self, earlier: &Data, control: &dyn Control) -> Result<Self> {
        self.inputs.allow_for_gaps_in(earlier, control).map(|()| self)
    }

    pub fn resume(&mut self, state: &MonitorState) -> Result<()> {
        let stored = state.open()?;
        if stored.design != state::design(self.scheme, self.limits) {
            return Err(Error::invalid(
                "/state",
                "the state of this process, chart and kind of limits",
                "that of another",
            ));
        }
        (self.index, self.steps, self.memory) = (stored.index, stored.steps, stored.memory);
        if self.inputs.restore(stored.inputs) && self.band.restore(&stored.spread) {
            Ok(())
        } else {
            Err(state::damaged())
        }
    }

    pub fn run(mut self, data: &Data, control: &dyn Control, warnings: &mut Vec<Warning>) -> Result<Monitored> {
        let inputs = self.inputs.feed(data, control, warnings)?;
        let points = self.chart(&inputs, control)?;
        let stored = Stored {
            design: state::design(self.scheme, self.limits),
            index: self.index,
            steps: self.steps,
            memory: self.memory,
            spread: self.band.save(),
            inputs: self.inputs.past,
        };
        let first_signal = points.iter().find(|point| point.signal).map(|point| point.index);
        Ok(Monitored {
            limits: self.limits.into(),
            cusum: CusumParameters::new(self.scheme, self.limits),
            centre: self.scheme.centre,
            points,
            first_signal,
            state: MonitorState::seal(&stored),
        })
    }

    /// The points for inputs that are already the chart's own.
    pub fn chart(&mut self, inputs: &[Option<f64>], control: &dyn Control) -> Result<Vec<ChartPoint>> {
        let mut points = Vec::with_capacity(inputs.len());
        for part in inputs.chunks(1024) {
            control.checkpoint()?;
            for input in part {
                points.push(self.step(*input)?);
            }
        }
        Ok(points)
    }

    fn step(&mut self, input: Option<f64>) -> Result<ChartPoint> {
        self.index += 1;
        let Some(value) = input else {
            // The chart waits, under the limits of its next step.
            let share = self.band.clone().advance_share();
            let (lower, upper) = self.limits_at(share);
            return Ok(ChartPoint {
                index: self.index,
                input,
                statistic: None,
                lower_statistic: None,
                lower,
                upper,
                signal: false,
            });
        };
        self.steps += 1;
        let (statistic, lower_statistic) = match &self.scheme.recursion {
            Recursion::Linear(chart) => {
                let (statistic, (carry, feed)) = (self.memory[0] + chart.gain * value, chart.update(self.steps));
                self.memory[0] = carry * self.memory[0] + feed * value;
                (statistic, None)
            }
            Recursion::Cusum(arms) => {
                self.memory.iter_mut().zip(arms).for_each(|(sum, arm)| *sum = arm.step(*sum, value));
                (self.memory[0], (arms.len() == 2).then_some(self.memory[1]))
            }
        };
        if !(value.abs() < 1e200 && statistic.is_finite()) {
            let found = format!("an overflow at point {}", self.index);
            return Err(Error::invalid(
                "/process/ma",
                "an invertible moving average, whose residuals stay finite",
                found,
            ));
        }
        let share = self.band.advance_share();
        let (lower, upper) = self.limits_at(share);
        let highest = statistic.max(lower_statistic.unwrap_or(statistic));
        let signal = lower.is_some_and(|lower| statistic < lower) || upper.is_some_and(|upper| highest > upper);
        if signal && self.resets {
            (self.steps, self.memory, self.band) = (0, first_memory(self.scheme), Band::new(self.scheme, self.limits));
        }
        Ok(ChartPoint { index: self.index, input, statistic: Some(statistic), lower_statistic, lower, upper, signal })
    }

    fn limits_at(&self, share: f64) -> (Option<f64>, Option<f64>) {
        let now = match self.limits {
            Limits::Width { width, .. } => {
                self.scheme.in_units(Limits::Width { width: width * share, time_varying: false })
            }
            fixed => fixed,
        };
        let LimitsSpec { lower, upper, .. } = now.into();
        (lower, upper)
    }
}

fn first_memory(scheme: &Scheme) -> [f64; 2] {
    match scheme.recursion {
        Recursion::Linear(chart) => [chart.first_memory(scheme.start, scheme.previous_input()), 0.0],
        Recursion::Cusum(_) => [scheme.start; 2],
    }
}
