//! A chart of single values, subgroups or counts, run over observed rows.

use super::inputs::Inputs;
use super::point::{AlsoPoint, Cause, ChartPoint};
use super::running_part::{Outcome, RunningPart};
use super::sizes::{self, Fed, Sample};
use super::stored::{self, Stored};
use super::{Monitor, MonitorState, Monitored, VECTOR_VERSION};
use crate::analysis::{Fault, Note, Result};
use crate::control::Control;
use crate::model::{CusumParameters, Limits, Part, Scenario};
use crate::series::Data;

pub struct Univariate<'a> {
    scenario: &'a Scenario,
    limits: &'a [Limits],
    resets: bool,
    inputs: Inputs<'a>,
    /// Points so far, and those since the chart last started.
    index: u64,
    steps: u64,
    parts: Vec<RunningPart<'a>>,
}

impl<'a> Univariate<'a> {
    /// With `resets`, the chart starts afresh after each signal. The first point gets `first_index`.
    pub fn new(scenario: &'a Scenario, limits: &'a [Limits], resets: bool, first_index: u64) -> Self {
        let chart = &scenario.chart;
        let (inputs, parts) = (Inputs::new(chart), fresh_parts(scenario, limits));
        Self { scenario, limits, resets, inputs, index: first_index - 1, steps: 0, parts }
    }

    /// For a process that was fitted to `earlier`, whose last values may be missing.
    pub fn after(mut self, earlier: &Data, control: &dyn Control) -> Result<Self> {
        self.inputs.allow_for_gaps_in(earlier, control).map(|()| self)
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
                return Err(Fault::ResidualOverflow { point: self.index });
            }
            match first {
                None => first = Some(reading),
                Some(_) => also.push(AlsoPoint { reading, signal: !signals.is_empty() }),
            }
            let (chart, statistic) = (running.part.kind.name(), running.part.statistic);
            let cause = |(direction, rule)| Cause { chart, position, direction, statistic, rule };
            causes.extend(signals.into_iter().map(cause));
        }
        let signal = !causes.is_empty();
        if signal && self.resets {
            (self.steps, self.parts) = (0, fresh_parts(self.scenario, self.limits));
        }
        causes.shrink_to_fit();
        let first = first.expect("a chart has a part");
        Ok(ChartPoint { index: self.index, input, size, first, signal, also, causes, contributions: Vec::new() })
    }
}

impl Monitor for Univariate<'_> {
    fn resume(&mut self, state: &MonitorState) -> Result<()> {
        let other = |holds_vectors| Err(Fault::OtherState { expects_vectors: false, holds_vectors });
        if state.version == VECTOR_VERSION {
            return other(true);
        }
        let stored = Stored::open(state)?;
        if !stored.fingerprints().eq(&stored::fingerprints(&self.scenario.chart, self.limits)) {
            return other(false);
        }
        (self.index, self.steps) = (stored.index, stored.steps);
        let fits = self.parts.iter_mut().zip(stored.parts()).all(|(part, stored)| part.restore(&stored));
        if fits && self.inputs.restore(stored.inputs) { Ok(()) } else { Err(Fault::DamagedState) }
    }

    fn run(&mut self, data: &Data, control: &dyn Control, notes: &mut Vec<Note>) -> Result<Monitored> {
        let (samples, per) = (self.inputs.feed(data, control, notes)?, self.per(data));
        let points = self.points(&samples, per, control)?;
        let chart = &self.scenario.chart;
        let centres = chart.parts.iter().map(|part| part.centre / per.unwrap_or(1.0)).collect();
        let parts = stored::fingerprints(chart, self.limits).into_iter().zip(self.parts.iter().map(RunningPart::save));
        let stored = Stored::new(parts, self.index, self.steps, self.inputs.past.clone());
        let monitored =
            Monitored::new(chart.stated(self.limits), centres, points, MonitorState::seal(stored.version(), &stored));
        Ok(Monitored { cusum: CusumParameters::new(chart, self.limits), ..monitored })
    }
}

fn fresh_parts<'a>(scenario: &'a Scenario, limits: &[Limits]) -> Vec<RunningPart<'a>> {
    limits.iter().enumerate().map(|(index, limits)| RunningPart::new(scenario, index, *limits)).collect()
}
