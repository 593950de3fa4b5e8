//! Run lengths for given limits.
//!
//! Every run that starts is finished: stopping at a step count would drop the long ones.

use std::sync::Mutex;

use super::batch::{Batch, Observer};
use super::budget::{self, Meter};
use super::lanes::LANES;
use super::options::{Simulation, SimulationOptions};
use super::tally::Tally;
use super::timeline::{Scoring, Timeline};
use crate::control::{Control, locked, map_parallel};
use crate::engine::interface::{Point, Question, change_is_never_reached, never_alarms};
use crate::model::band::Band;
use crate::model::disturbance::Disturbance;
use crate::model::rules::LONGEST_RUN;
use crate::model::{ChangePoint, Limits, Scenario};
use crate::numeric::polynomial::steps_to_forget;
use crate::problem::{Error, Result};

/// Enough runs beyond the most extreme quantile asked for to place it.
const RUNS_IN_A_TAIL: f64 = 100.0;
const MOST_RUNS_FOR_TAILS: f64 = 1e6;
/// A block whose runs are replaced draws on streams far from those of any first attempt.
const STREAMS_PER_ATTEMPT: u64 = 1 << 32;

pub fn curve(simulation: &Simulation, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
    let scenario = question.scenario;
    budget::check_request_size(scenario, simulation.options, question.shifts.len(), question.change.point)?;
    let (bands, first_changed) = bands_and_change(question);
    let rarest = question.detail.quantiles.iter().fold(0.5_f64, |rarest, p| rarest.min(*p).min(1.0 - p));
    let least_runs = (RUNS_IN_A_TAIL / rarest).min(MOST_RUNS_FOR_TAILS) as u64;
    let mut work_left = budget::MOST_WORK;
    let point = |(index, &shift): (usize, &f64)| {
        let change = (first_changed, Disturbance::new(scenario, question.change.kind, shift));
        let timeline = Timeline::new(&scenario.dynamics, Scoring::for_limits(&bands), Some(change));
        let experiment =
            Experiment { simulation, timeline, first_changed, shift, place: (index, question.shifts.len()), control };
        let (tally, variance_factor) = experiment.run(least_runs, &mut work_left)?;
        let point = tally.point(shift, question.detail);
        Ok(Point { std_error: point.std_error.map(|error| error * variance_factor.sqrt()), ..point })
    };
    question.shifts.iter().enumerate().map(point).collect()
}

/// The share of in-control runs that alarm within a few `steps`, to about 0.04.
pub fn share_alarming_within(scenario: &Scenario, limits: &[Limits], steps: u64) -> Result<f64> {
    const RUNS: usize = 4 * LANES;
    budget::check_memory(&scenario.dynamics)?;
    let timeline = Timeline::new(&scenario.dynamics, Scoring::for_limits(&Band::all(scenario, limits)), None);
    let mut batch = Batch::new(&Simulation::new(SimulationOptions::default()), &timeline, 0, RUNS, 0.0);
    let mut alarms = Alarms(vec![0; RUNS]);
    while batch.active() > 0 && batch.elapsed() < steps {
        batch.advance(&mut alarms);
    }
    Ok(alarms.0.iter().filter(|step| (1..=steps).contains(step)).count() as f64 / RUNS as f64)
}

/// The limits to simulate, and the first changed step.
pub fn bands_and_change(question: &Question) -> (Vec<Band>, u64) {
    let bands = Band::all(question.scenario, question.limits);
    match question.change.point {
        ChangePoint::At(step) => (bands, step),
        ChangePoint::Limit(_) => {
            let latest =
                bands.iter().enumerate().map(|(part, band)| settling_steps(question.scenario, part, band)).max();
            (bands.iter().map(Band::settled).collect(), latest.unwrap_or(1))
        }
    }
}

/// A change point late enough for a part of the chart and the process to have forgotten their start.
fn settling_steps(scenario: &Scenario, index: usize, band: &Band) -> u64 {
    let (dynamics, part) = (&scenario.dynamics, &scenario.dynamics.parts[index]);
    let distance = dynamics
        .input
        .past_inputs
        .iter()
        .chain(&dynamics.input.lead_in)
        .chain(&part.first_memory)
        .fold(1.0_f64, |far, x| far.max(x.abs()));
    let forget = |polynomial: &[f64]| steps_to_forget(polynomial, 1e-4 / distance);
    let process = forget(&dynamics.input.ar) + (dynamics.input.ar.len() + dynamics.input.ma.len()) as f64;
    let chart = match part.recursion.as_sum() {
        None => forget(&[1.0, -part.recursion.as_linear().map_or(0.0, |chart| chart.decay)]),
        Some((arm, gain)) => {
            // A random walk on [0, h] relaxes in about h²/10σ² steps, and sooner with a drift.
            let (mean, spread) = scenario.lasting_moments(index, 0.2);
            let drift = (arm.reference - mean).abs() / spread;
            let bottom = if band.lower.is_finite() { band.lower } else { 0.0 };
            let height = (band.upper.max(part.first_memory[0]) - bottom) / (gain * spread) + 2.0;
            // The sum of two arms falls only by their allowances.
            let draining = if part.recursion.signs().len() == 2 { height / drift } else { 0.0 };
            draining + (2.0 * height * height).min(40.0 / (drift * drift) + 4.0 * height / drift)
        }
    };
    let patterns = if part.tests.is_empty() && part.statistic.is_mean() { 0.0 } else { 2.0 * LONGEST_RUN };
    (process + chart + patterns).min(1e9) as u64 + 2
}

/// One shift of a curve.
struct Experiment<'a> {
    simulation: &'a Simulation,
    timeline: Timeline<'a>,
    first_changed: u64,
    shift: f64,
    /// Which of how many shifts it is.
    place: (usize, usize),
    control: &'a dyn Control,
}

struct BlockSummary {
    runs: f64,
    total: f64,
    work: f64,
    has_split: bool,
}

impl Experiment<'_> {
    /// The run lengths, and by how much runs that share a past inflate the variance of their mean.
    fn run(&self, least_runs: u64, work_left: &mut f64) -> Result<(Tally, f64)> {
        let options = self.simulation.options;
        // Smaller blocks after a warm-up: the scatter among them may have to give the standard error.
        let usual = budget::block_size(self.timeline.dynamics) as u64;
        let size = if self.first_changed > 1 { usual / 4 } else { usual };
        let tally = Mutex::new(Tally::default());
        let mut blocks: Vec<BlockSummary> = Vec::new();
        let (mut done, mut wanted) = (0, options.runs.map_or(2 * usual, |runs| runs.min(2 * usual)));
        loop {
            let round = map_parallel(self.control, (wanted - done).div_ceil(size) as usize, |index| {
                let first = done + index as u64 * size;
                // The first round only finds out how many runs are needed.
                let share = if done == 0 { 0.0 } else { first as f64 / wanted as f64 };
                self.control.report("simulating", (self.place.0 as f64 + share) / self.place.1 as f64);
                self.block(first, size.min(wanted - first) as usize, &tally)
            })?;
            *work_left -= round.iter().map(|block| block.work).sum::<f64>();
            blocks.extend(round);
            done = wanted;

            let mut tally = locked(&tally);
            let factor = variance_factor(&tally, &blocks);
            let needed = options.runs_for(tally.sd() * factor.sqrt() / tally.mean());
            wanted = options.runs.unwrap_or(needed.max(least_runs).next_multiple_of(usual));
            let work_per_run = blocks.iter().map(|block| block.work).sum::<f64>() / done as f64;
            if wanted.saturating_sub(done) as f64 * work_per_run > *work_left {
                let surely = tally.mean() - 4.0 * tally.sd() / (done as f64).sqrt();
                let error = budget::too_much_work(options, wanted as f64, tally.mean());
                return Err(Error { arl_at_least: Some(surely.max(1.0)), ..error });
            }
            if wanted <= done {
                return Ok((std::mem::take(&mut *tally), factor));
            }
            budget::check_run_count(options, wanted, tally.mean())?;
        }
    }

    /// Adds `count` runs that get as far as the change, replacing those that alarm before it.
    fn block(&self, first_run: u64, count: usize, tally: &Mutex<Tally>) -> Result<BlockSummary> {
        let most_steps = self.simulation.options.longest_arl.map_or(f64::INFINITY, |arl| arl * count as f64);
        let mut meter = Meter::new(self.control, self.timeline.dynamics).within(most_steps);
        let mut delays: Vec<u64> = Vec::with_capacity(count);
        let (mut first_stream, mut started, mut has_split) = (first_run, 0, false);
        while delays.len() < count {
            if started >= 64 * count.max(LANES) {
                return Err(change_is_never_reached());
            }
            let missing = count - delays.len();
            let size = (missing * (started + 1) / (delays.len() + 1)).clamp(missing, count).max(if started > 0 {
                LANES
            } else {
                0
            });
            let mut alarms = Alarms(vec![0; size]);
            has_split |= self.finish_all(&mut alarms, &mut first_stream, &mut meter)?;
            let late = alarms.0.iter().filter(|step| **step >= self.first_changed);
            delays.extend(late.map(|step| step - self.first_changed + 1).take(missing));
            started += size;
            first_stream += STREAMS_PER_ATTEMPT;
        }
        let mut tally = locked(tally);
        delays.iter().for_each(|delay| tally.add(*delay));
        Ok(BlockSummary { runs: count as f64, total: delays.iter().sum::<u64>() as f64, work: meter.work, has_split })
    }

    /// Runs a batch to its end, and says whether it had to split any runs.
    fn finish_all(&self, alarms: &mut Alarms, first_stream: &mut u64, meter: &mut Meter) -> Result<bool> {
        let size = alarms.0.len();
        let mut batch = Batch::new(self.simulation, &self.timeline, *first_stream, size, 0.0);
        let mut has_split = false;
        while batch.active() > 0 {
            // Few runs may last until a late change. Splitting the survivors, as a particle filter does, keeps their distribution.
            while batch.elapsed() < self.first_changed && (1..=size / 4).contains(&batch.active()) {
                *first_stream += STREAMS_PER_ATTEMPT;
                let ended = alarms.0.iter_mut().enumerate().filter(|(_, step)| **step > 0);
                batch.split(ended.take(batch.active()).map(|(run, step)| (run, *step = 0).0), *first_stream);
                has_split = true;
            }
            if !meter.spend(batch.advance(alarms))? {
                return Err(self.out_of_work(alarms, batch.elapsed()));
            }
        }
        Ok(has_split)
    }

    fn out_of_work(&self, alarms: &Alarms, elapsed: u64) -> Error {
        if elapsed < self.first_changed {
            let detail = format!(
                "Simulating the {} steps before the change is beyond the work allowed.",
                self.first_changed - 1
            );
            return Error::out_of_reach("/change_point", detail);
        }
        let reached = alarms.0.iter().map(|&step| if step == 0 { elapsed } else { step });
        let delays: Vec<u64> =
            reached.filter(|step| *step >= self.first_changed).map(|step| step - self.first_changed + 1).collect();
        never_alarms(self.shift, (delays.iter().sum::<u64>() / delays.len().max(1) as u64) as f64)
    }
}

/// Split runs are correlated but blocks are not, so the scatter of the blocks' means tells the true variance.
fn variance_factor(tally: &Tally, blocks: &[BlockSummary]) -> f64 {
    if blocks.len() < 2 || tally.sd() == 0.0 || !blocks.iter().any(|block| block.has_split) {
        return 1.0;
    }
    let scatter: f64 = blocks.iter().map(|block| (block.total - block.runs * tally.mean()).powi(2) / block.runs).sum();
    (scatter / (blocks.len() - 1) as f64 / tally.sd().powi(2)).max(1.0)
}

/// The step at which each run alarmed; 0 while it goes on.
pub struct Alarms(pub Vec<u64>);

impl Observer for Alarms {
    fn passed(&mut self, run: usize, step: u64, _: f64) -> Option<f64> {
        self.0[run] = step;
        None
    }
}
