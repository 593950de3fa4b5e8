//! A few runs of one scenario, for callers that pool many scenarios. Each scenario fills whole vector tiles.

use super::batch::{Batch, Observer};
use super::evaluate::{Alarms, bands_and_change};
use super::lanes::CHUNK;
use super::options::Simulation;
use super::records::{Journal, Ledger, Records};
use super::timeline::{HIGHEST_LEVEL, Scoring, Timeline};
use crate::control::Control;
use crate::engine::interface::Question;
use crate::model::disturbance::Disturbance;
use crate::model::{Scenario, Search};
use crate::problem::Result;

const CHUNKS_PER_CHECKPOINT: u64 = 1024;

/// How far runs are followed to place an ARL. Those that are cut off count as geometric, which a long run length is.
pub fn horizon_for(arl: f64) -> f64 {
    (3.0 * arl).min(arl + 600.0)
}

/// Runs on the random streams of one case among many.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub simulation: &'a Simulation,
    pub case: usize,
    pub runs: usize,
    pub control: &'a dyn Control,
}

/// The delays of the runs that got as far as the change.
pub struct Delays {
    pub finished: Vec<u64>,
    /// How many were cut off, and after what delay.
    pub cut_off: (usize, u64),
}

impl Delays {
    /// The time at risk for each alarm, which is the plain mean if no run was cut off. `None` without any runs.
    pub fn mean(&self) -> Option<f64> {
        let total = self.finished.iter().sum::<u64>() + self.cut_off.0 as u64 * self.cut_off.1;
        (total > 0).then(|| total as f64 / self.finished.len() as f64)
    }
}

impl Sample<'_> {
    /// At the question's first shift. Runs are cut off once they have taken `most_steps` after the change.
    pub fn delays(self, question: &Question, most_steps: f64) -> Result<Delays> {
        let (scenario, (bands, first_changed)) = (question.scenario, bands_and_change(question));
        let change = (first_changed, Disturbance::new(scenario, question.change.kind, question.shifts[0]));
        let timeline = Timeline::new(&scenario.dynamics, Scoring::for_limits(&bands), Some(change));
        let (mut batch, mut alarms) = (self.batch(&timeline, 0.0), Alarms(vec![0; self.runs]));
        let mut steps_left = most_steps;
        while batch.active() > 0 && steps_left > 0.0 {
            let steps = self.advance(&mut batch, &mut alarms)?;
            steps_left -= if batch.elapsed() >= first_changed { steps as f64 } else { 0.0 };
        }
        let finished = alarms.0.iter().filter(|step| **step >= first_changed).map(|step| step - first_changed + 1);
        Ok(Delays {
            finished: finished.collect(),
            cut_off: (batch.active(), (batch.elapsed() + 1).saturating_sub(first_changed)),
        })
    }

    /// The level of the search at which the in-control ARL is `arl`; infinite if the fixed limits alone fall short of it.
    ///
    /// A level up to `floor` may be given as −∞, which usually takes less than half the steps.
    pub fn level_for_arl(self, scenario: &Scenario, search: Search, arl: f64, floor: f64) -> Result<f64> {
        let (least, horizon) = (search.lowest_level(&scenario.chart), horizon_for(arl) as u64);
        let lowest = floor.min(HIGHEST_LEVEL).max(least);
        // The sum of geometric run lengths that are cut off at `end`.
        let wanted = |end: u64| -arl * (end as f64 * (-arl.recip()).ln_1p()).exp_m1() * self.runs as f64;
        let enough = if lowest > least { wanted(horizon + CHUNK as u64) } else { f64::INFINITY };
        let timeline = Timeline::new(&scenario.dynamics, Scoring::for_search(scenario, search), None);
        let mut records = Records::new(Journal::default(), self.runs, (lowest, HIGHEST_LEVEL), None);
        let mut batch = self.batch(&timeline, lowest);
        let mut steps_below = 0;
        while batch.active() > 0 && batch.elapsed() < horizon {
            self.advance(&mut batch, &mut records)?;
            steps_below += CHUNK * records.latest.iter().filter(|(_, since)| *since == 0).count();
            if steps_below as f64 >= enough {
                return Ok(f64::NEG_INFINITY);
            }
        }
        let end = batch.elapsed().max(horizon);
        for run in batch.active_runs() {
            let (record, since) = records.latest[run];
            records.ledger.extend(record, since, end);
        }
        Ok(records.ledger.select_level(wanted(end)).unwrap_or(f64::INFINITY))
    }

    /// For each in-control run, the lowest level of the search at which it gets through `horizon` steps.
    pub fn peaks(self, scenario: &Scenario, search: Search, horizon: u64) -> Result<Vec<f64>> {
        let timeline = Timeline::new(&scenario.dynamics, Scoring::for_search(scenario, search), None);
        let lowest = search.lowest_level(&scenario.chart);
        let (mut batch, mut peaks) =
            (self.batch(&timeline, lowest), Peaks { horizon, highest: vec![lowest; self.runs] });
        while batch.active() > 0 && batch.elapsed() < horizon {
            self.advance(&mut batch, &mut peaks)?;
        }
        Ok(peaks.highest)
    }

    fn batch<'t>(self, timeline: &Timeline<'t>, threshold: f64) -> Batch<'t> {
        Batch::new(self.simulation, timeline, (self.case * self.runs) as u64, self.runs, threshold)
    }

    fn advance(self, batch: &mut Batch, observer: &mut dyn Observer) -> Result<u64> {
        if batch.chunks().is_multiple_of(CHUNKS_PER_CHECKPOINT) {
            self.control.checkpoint()?;
        }
        Ok(batch.advance(observer))
    }
}

struct Peaks {
    horizon: u64,
    highest: Vec<f64>,
}

impl Observer for Peaks {
    fn passed(&mut self, run: usize, step: u64, score: f64) -> Option<f64> {
        (step <= self.horizon).then(|| {
            self.highest[run] = if score > HIGHEST_LEVEL { f64::INFINITY } else { score };
            self.highest[run]
        })
    }
}
