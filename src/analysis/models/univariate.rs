//! The fitted model of one variable, be it of single values, of subgroups or of counts.

use super::estimator::{Assumptions, Charted, Fitted, Model, PhaseOne, Phases};
use super::predictive::Predictive;
use crate::analysis::design::{ChartRequest, Designer, Recommendation};
use crate::analysis::fit::Estimated;
use crate::analysis::monitor::{self, Monitor};
use crate::analysis::{Context, Note, Result};
use crate::control::Control;
use crate::model::{Chart, ChartSpec, Input, Process, ProcessSpec, Scenario, Source};
use crate::series::Data;

pub struct Univariate {
    designer: Designer,
    /// Those of the baseline.
    residuals: Vec<Option<f64>>,
}

/// The mean size of a subgroup or a sample: in the baseline, or without one in the file.
pub fn mean_size(phase: &PhaseOne) -> f64 {
    let mean = |data: &Data| {
        let (count, total) = data.totals().fold((0.0, 0.0), |sums, (_, size)| (sums.0 + 1.0, sums.1 + size));
        (count > 0.0).then_some(total / count)
    };
    mean(&phase.baseline.data).or_else(|| mean(&phase.file.0.data)).unwrap_or(1.0)
}

impl Univariate {
    /// `size` is the usual one of a subgroup or a sample.
    pub fn model(estimated: Estimated, baseline: Data, size: f64, assumptions: Assumptions) -> Model {
        let Estimated { process, farthest_screened, draws, mut fit, mut notes, .. } = estimated;
        // The promise allows for a short baseline, the chart for a wandering one, and the reader has told of any gaps.
        notes.retain(|note| {
            let is_of_gaps = matches!(note, Note::MissingValues { .. } | Note::MissingCounts { .. });
            let is_of_length = matches!(note, Note::FewValues { .. } | Note::FewEvents { .. });
            !(is_of_gaps || is_of_length || matches!(note, Note::NoFixedMean { .. } | Note::NearUnitRoot))
        });
        let (length, subgroup_size) = (fit.estimation.baseline, fit.subgroup_size.unwrap_or(1));
        let known = [assumptions.request.mean, assumptions.request.sd];
        let centre = if process.noise().is_counts() { 0.0 } else { process.noise().mean() };
        let errors = fit.residuals.iter().flatten().map(|residual| residual - centre).collect();
        let designer =
            Designer { process, draws, baseline, errors, farthest_screened, length, size, subgroup_size, known };
        let fitted = Box::new(Self { designer, residuals: std::mem::take(&mut fit.residuals) });
        Model { fitted, fit, assumptions, notes }
    }
}

impl Fitted for Univariate {
    fn predict(&self, rows: Phases, control: &dyn Control) -> Result<Vec<Option<Predictive>>> {
        let Phases { earlier, start, later, .. } = rows;
        let (process, baseline) = (&self.designer.process, earlier.rows(start..earlier.len()));
        let (noise, both) = (process.noise(), [&baseline, later]);
        if noise.is_counts() {
            let sizes = both.into_iter().flat_map(|rows| (0..rows.len()).map(|row| Some(rows.sized(row)?.1)));
            return Ok(sizes.map(|size| Some(Predictive::Rate(noise.at_size(size?)))).collect());
        }
        let errors = monitor::forecast_errors(process, self.designer.subgroup_size, &baseline, later, control)?;
        // Without a spread of their own, subgroups are of independent values.
        let averaged = if process.spec.within_sd.is_some() { 1 } else { self.designer.subgroup_size as u32 };
        let noise = noise.mean_of(averaged).unwrap_or(noise);
        let of_baseline = (0..baseline.len()).map(|row| self.residuals.get(row).copied().flatten());
        let law =
            |(value, error): (Option<f64>, Option<f64>)| Some(Predictive::Value { offset: value? - error?, noise });
        Ok(both.into_iter().flat_map(Data::measurements).zip(of_baseline.chain(errors)).map(law).collect())
    }

    fn design(&self, request: &ChartRequest, context: Context, notes: &mut Vec<Note>) -> Result<Recommendation> {
        self.designer.recommend(request, context, notes)
    }

    fn run(&self, chart: &Recommendation, rows: Phases, control: &dyn Control) -> Result<Charted> {
        let (Phases { earlier, start, later, resets }, best) = (rows, &chart.design.candidates[0]);
        let Source::Values(process) = chart.process.resolve()? else { unreachable!("it was designed by this model") };
        let (scenario, limits) = (Scenario::as_assumed(Chart::new(&process, &best.chart)?), &best.settled.limits);
        let textbook = chart.textbook.as_ref().map(|textbook| textbook.chart);
        let run = |mut monitor: monitor::Univariate, data: &Data, notes: &mut Vec<Note>| match textbook {
            Some(chart) if chart.is_of_plain_counts() => {
                monitor.run(&Data { sizes: Vec::new(), ..data.clone() }, control, notes)
            }
            _ => monitor.run(data, control, notes),
        };
        // A textbook shows every signal of the baseline.
        let over_baseline = |scenario: &Scenario, data: &Data| {
            run(monitor::Univariate::new(scenario, limits, textbook.is_none(), 1), data, &mut Vec::new())
        };
        let baseline = match best.chart.input {
            Input::Observations => over_baseline(&scenario, earlier)?,
            Input::Residuals => {
                let residuals = [&vec![None; start], &self.residuals[..]].concat();
                over_baseline(&on_noise(&process, &best.chart)?, &earlier.moved_to(&residuals))?
            }
        };
        let mut monitor = monitor::Univariate::new(&scenario, limits, resets, earlier.len() as u64 + 1);
        match textbook {
            // Its moving range and its runs go on from the baseline.
            Some(_) => monitor.resume(&baseline.state)?,
            None => monitor = monitor.after(&self.designer.baseline, control)?,
        }
        let mut notes = Vec::new();
        let mut charted = Charted { baseline: baseline.points, later: run(monitor, later, &mut notes)?, notes };
        if let Some(textbook) = textbook {
            raise_to_zero(&mut charted, textbook.is_of_counts());
        }
        Ok(charted)
    }
}

/// A chart of residuals as one of observations that are noise alone.
fn on_noise(process: &Process, chart: &ChartSpec) -> Result<Scenario> {
    let noise =
        Process::new(ProcessSpec { within_sd: process.spec.within_sd, ..ProcessSpec::of_noise(process.noise()) })?;
    Ok(Scenario::as_assumed(Chart::new(&noise, &ChartSpec { input: Input::Observations, ..chart.clone() })?))
}

/// The textbooks put at 0 a lower limit that no count or spread can pass.
fn raise_to_zero(charted: &mut Charted, is_of_counts: bool) {
    for point in charted.baseline.iter_mut().chain(&mut charted.later.points) {
        let spreads = point.also.iter_mut().map(|further| &mut further.reading);
        for reading in spreads.chain(is_of_counts.then_some(&mut point.first)) {
            reading.lower = reading.lower.map(|lower| lower.max(0.0));
        }
    }
}
