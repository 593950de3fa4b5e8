//! The chosen chart, run over the baseline and over the points after it.

use super::choice::TextbookChart;
use super::labels::Labels;
use super::measurements::Measurements;
use super::points::Points;
use crate::analysis::monitor::{ChartPoint, Monitor, Monitored};
use crate::control::Control;
use crate::model::{Chart, ChartSpec, Input, Limits, Process, ProcessSpec, Scenario};
use crate::problem::{Result, Warning};
use crate::series::dataset::Data;

pub struct Charting<'a> {
    pub scenario: &'a Scenario,
    pub limits: &'a [Limits],
    pub textbook: Option<TextbookChart>,
    pub resets: bool,
    pub control: &'a dyn Control,
}

pub struct Charted {
    pub baseline: Vec<ChartPoint>,
    pub later: Monitored,
}

impl Charting<'_> {
    /// `earlier` runs from the first point of all, and its baseline from row `start`. `residuals` are the baseline's.
    pub fn run(
        &self,
        (earlier, start): (&Points, usize),
        residuals: &[Option<f64>],
        later: Data,
        warnings: &mut Vec<Warning>,
    ) -> Result<Charted> {
        let Self { scenario, limits, control, .. } = *self;
        let end = earlier.data.len();
        // A textbook shows every signal of the baseline. Otherwise they are counted, so the chart starts afresh at each.
        let over_baseline = |scenario: &Scenario, data: Data| {
            Monitor::new(scenario, limits, self.textbook.is_none(), 1)?.run(&self.fed(data), control, &mut Vec::new())
        };
        let baseline = match scenario.chart.input {
            Input::Observations => over_baseline(scenario, earlier.data.clone())?,
            Input::Residuals => {
                over_baseline(&self.on_noise()?, earlier.moved_to(&[&vec![None; start], residuals].concat()))?
            }
        };
        let mut monitor = Monitor::new(scenario, limits, self.resets, end as u64 + 1)?;
        match self.textbook {
            // Its moving range and its runs go on from the baseline.
            Some(_) => monitor.resume(&baseline.state)?,
            None => monitor = monitor.after(&earlier.data.rows(start..end), control)?,
        }
        let mut charted =
            Charted { baseline: baseline.points, later: monitor.run(&self.fed(later), control, warnings)? };
        if self.textbook.is_some() {
            self.raise_to_zero(&mut charted);
        }
        Ok(charted)
    }

    fn fed(&self, data: Data) -> Data {
        let shows_counts = self.textbook.is_some_and(TextbookChart::is_of_plain_counts);
        if shows_counts { Data { sizes: Vec::new(), ..data } } else { data }
    }

    /// The chart of residuals as one of observations that are noise alone.
    fn on_noise(&self) -> Result<Scenario> {
        let chart = &self.scenario.chart;
        let noise = ProcessSpec::of_noise(chart.assumed.noise());
        let noise = Process::new(ProcessSpec { within_sd: chart.assumed.spec.within_sd, ..noise })?;
        Chart::new(&noise, &ChartSpec { input: Input::Observations, ..chart.spec() }).map(Scenario::as_assumed)
    }

    /// The textbooks put at 0 a lower limit that no count or spread can pass.
    fn raise_to_zero(&self, charted: &mut Charted) {
        let is_of_counts = self.scenario.chart.assumed.noise().is_counts();
        for point in charted.baseline.iter_mut().chain(&mut charted.later.points) {
            let spreads = point.also.iter_mut().map(|further| &mut further.reading);
            for reading in spreads.chain(is_of_counts.then_some(&mut point.first)) {
                reading.lower = reading.lower.map(|lower| lower.max(0.0));
            }
        }
    }

    pub fn measurements(&self, charted: &Charted, values: Vec<Option<f64>>, labels: Labels) -> Measurements {
        let chart = &self.scenario.chart;
        let shows_counts = self.textbook.is_some_and(TextbookChart::is_of_plain_counts);
        let size = if shows_counts { chart.assumed.noise().size() } else { 1.0 };
        let points = charted.baseline.iter().chain(&charted.later.points).map(Some);
        Measurements::new(labels, values, (&chart.spec(), size), points)
    }
}
