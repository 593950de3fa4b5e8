//! A chart run over observed values.

mod episodes;
mod inputs;
mod kalman;
mod point;
mod running_part;
mod sizes;
mod state;

pub use episodes::{Episode, episodes};
use inputs::Inputs;
use point::AlsoPoint;
pub use point::{Cause, ChartPoint, Contribution, Direction, Reading};
use running_part::{Outcome, RunningPart};
use serde::Serialize;
use sizes::{Fed, Sample};
pub use state::MonitorState;
use state::Stored;
use utoipa::ToSchema;

use crate::control::{Control, Reservation};
use crate::model::{CusumParameters, Limits, LimitsSpec, Part, Scenario, check};
use crate::problem::{Error, Result, Warning};
use crate::series::dataset::Data;

/// A further chart's reading at one point: in the point, in a table or a figure, and as text.
const READING_BYTES: usize = 400;
/// Points × further charts. The reply to so many is as large as the largest for a single chart.
pub const MOST_FURTHER_READINGS: u64 = 250_000;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Monitored {
    /// In the statistic's units, or as a width when time-varying. With sizes, these are the limits at the chart's own size,
    /// and each point has its own.
    pub limits: LimitsSpec,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cusum: Option<CusumParameters>,
    /// The statistic's in-control mean; 0 for CUSUM.
    pub centre: f64,
    /// That of each part.
    #[serde(skip)]
    pub centres: Vec<f64>,
    pub points: Vec<ChartPoint>,
    /// The index of the first of these points that signals.
    #[schema(required)]
    pub first_signal: Option<u64>,
    /// Send it back with the next values to continue the chart.
    pub state: MonitorState,
}

pub struct Monitor<'a> {
    scenario: &'a Scenario,
    limits: &'a [Limits],
    resets: bool,
    inputs: Inputs<'a>,
    /// Points so far, and those since the chart last started.
    index: u64,
    steps: u64,
    parts: Vec<RunningPart<'a>>,
}

impl<'a> Monitor<'a> {
    /// With `resets`, the chart starts afresh after each signal. The first point gets `first_index`.
    pub fn new(scenario: &'a Scenario, limits: &'a [Limits], resets: bool, first_index: u64) -> Result<Self> {
        let chart = &scenario.chart;
        let (inputs, parts) = (Inputs::new(chart), fresh_parts(scenario, limits));
        Ok(Self { scenario, limits, resets, inputs, index: first_index - 1, steps: 0, parts })
    }

    /// For a process that was fitted to `earlier`, whose last values may be missing.
    pub fn after(mut self, earlier: &Data, control: &dyn Control) -> Result<Self> {
        self.inputs.allow_for_gaps_in(earlier, control).map(|()| self)
    }

    pub fn resume(&mut self, state: &MonitorState) -> Result<()> {
        let stored = state.open()?;
        if !stored.fingerprints().eq(&state::fingerprints(&self.scenario.chart, self.limits)) {
            return Err(Error::invalid(
                "/state",
                "the state of this process, chart and kind of limits",
                "that of another",
            ));
        }
        (self.index, self.steps) = (stored.index, stored.steps);
        let fits = self.parts.iter_mut().zip(stored.parts()).all(|(part, stored)| part.restore(&stored));
        if fits && self.inputs.restore(stored.inputs) { Ok(()) } else { Err(state::damaged()) }
    }

    pub fn run(mut self, data: &Data, control: &dyn Control, warnings: &mut Vec<Warning>) -> Result<Monitored> {
        let (samples, per) = (self.inputs.feed(data, control, warnings)?, self.per(data));
        let points = self.points(&samples, per, control)?;
        let chart = &self.scenario.chart;
        let centres: Vec<f64> = chart.parts.iter().map(|part| part.centre / per.unwrap_or(1.0)).collect();
        let parts = state::fingerprints(chart, self.limits).into_iter().zip(self.parts.iter().map(RunningPart::save));
        let stored = Stored::new(parts, self.index, self.steps, self.inputs.past);
        let first_signal = points.iter().find(|point| point.signal).map(|point| point.index);
        Ok(Monitored {
            limits: chart.stated(self.limits),
            cusum: CusumParameters::new(chart, self.limits),
            centre: centres[0],
            centres,
            points,
            first_signal,
            state: MonitorState::seal(&stored),
        })
    }

    /// For counts with sizes, the size that turns the chart's own counts into rates.
    fn per(&self, data: &Data) -> Option<f64> {
        (!data.sizes.is_empty()).then(|| sizes::nominal(&self.scenario.chart))
    }

    fn points(
        &mut self,
        samples: &[Option<Sample>],
        per: Option<f64>,
        control: &dyn Control,
    ) -> Result<Vec<ChartPoint>> {
        let chart = &*self.scenario.chart;
        let feed = |(part, limits): (&Part, &Limits)| sizes::feed((chart, part, *limits), samples, control);
        let fed: Vec<_> = chart.parts.iter().zip(self.limits).map(feed).collect::<Result<_>>()?;
        let point = |(row, sample): (usize, &Option<Sample>)| {
            if row % 1024 == 0 {
                control.checkpoint()?;
            }
            self.step(*sample, fed.iter().map(|of_part| of_part[row]), per)
        };
        let mut points = Vec::with_capacity(samples.len());
        samples.iter().enumerate().map(point).try_for_each(|point| point.map(|point| points.push(point)))?;
        Ok(points)
    }

    fn step(
        &mut self,
        sample: Option<Sample>,
        fed: impl Iterator<Item = Option<Fed>>,
        per: Option<f64>,
    ) -> Result<ChartPoint> {
        self.index += 1;
        self.steps += u64::from(sample.is_some());
        let size = sample.and_then(|sample| sample.size);
        let input = sample.map(|sample| sample.scatter.mean / per.and(size).unwrap_or(1.0));
        let (mut first, mut also, mut causes) = (None, Vec::with_capacity(self.parts.len() - 1), Vec::new());
        for ((running, fed), position) in self.parts.iter_mut().zip(fed).zip(1..) {
            let Outcome { reading, signals } = running.step(self.steps, fed, per);
            if input.zip(reading.statistic).is_some_and(|(value, z)| !(value.abs() < 1e200 && z.is_finite())) {
                let expected = "an invertible moving average, whose residuals stay finite";
                return Err(Error::invalid("/process/ma", expected, format!("an overflow at point {}", self.index)));
            }
            match first {
                None => first = Some(reading),
                Some(_) => also.push(AlsoPoint { reading, signal: !signals.is_empty() }),
            }
            let (chart, statistic) = (running.part.kind.name(), running.part.statistic);
            causes.extend(signals.into_iter().map(|(direction, rule)| Cause {
                chart,
                position,
                direction,
                statistic,
                rule,
            }));
        }
        let signal = !causes.is_empty();
        if signal && self.resets {
            (self.steps, self.parts) = (0, fresh_parts(self.scenario, self.limits));
        }
        causes.shrink_to_fit();
        Ok(ChartPoint {
            index: self.index,
            input,
            size,
            first: first.expect("a chart has a part"),
            signal,
            also,
            causes,
            contributions: Vec::new(),
        })
    }
}

fn fresh_parts<'a>(scenario: &'a Scenario, limits: &[Limits]) -> Vec<RunningPart<'a>> {
    limits.iter().enumerate().map(|(index, limits)| RunningPart::new(scenario, index, *limits)).collect()
}

/// The bound on a request that chooses its own number of further charts.
pub fn check_readings(points: usize, further_parts: usize) -> Result<()> {
    let readings = (points * further_parts) as u64;
    check::at_most("/data/values", readings, MOST_FURTHER_READINGS, "for values × charts in `chart.also`")
}

/// Reserves, until the reply is rendered, what the readings of further charts add to so many points.
pub fn reserve_readings<'a>(points: usize, further_parts: usize, control: &'a dyn Control) -> Result<Reservation<'a>> {
    let memory = Reservation::new(control);
    memory.raise_to(points * further_parts * READING_BYTES).map(|()| memory)
}
