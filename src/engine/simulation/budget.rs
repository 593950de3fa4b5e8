//! Bounds on work. They count steps, not seconds, so that a request fails or succeeds on any machine alike.

use super::kernel::ArmaFilter;
use super::lanes::CHUNK;
use super::options::{MOST_RUNS, SimulationOptions};
use super::subgroups::DrawPlan;
use crate::control::Control;
use crate::model::dynamics::Dynamics;
use crate::model::fold::Fold;
use crate::model::{ChangePoint, Scenario, check};
use crate::problem::{Code, Error, Result, show, show_digits};

/// For one curve or calibration, in steps of the plainest kind: about half a minute on one core.
pub const MOST_WORK: f64 = 1e11;
/// For one block of runs: this is how long it takes to notice a chart that never alarms.
const MOST_BLOCK_WORK: f64 = 4e9;
/// What a refusal suggests in its place: a few seconds at most, and a standard error of a tenth at worst for most charts.
const ROUGH_STEPS: f64 = 1e8;
const FEWEST_ROUGH_RUNS: f64 = 100.0;
/// More than any one process has.
const MOST_REMEMBERED: u64 = 8192;
const WORK_BETWEEN_CHECKPOINTS: f64 = 4e6;
const CHUNK_OVERHEAD: f64 = 16.0 * CHUNK as f64;
/// Starting and ending a run, in steps.
const RUN_OVERHEAD: f64 = 4.0 * CHUNK as f64;

/// The time of a step, where one with exponential noise and few lags takes 1.
pub fn step_cost(dynamics: &Dynamics) -> f64 {
    let (plan, tests) = (DrawPlan::new(dynamics), dynamics.parts.iter().map(|part| part.tests.len()).sum::<usize>());
    0.25 + 0.25 * dynamics.parts.len() as f64
        + plan.cost()
        + 0.15 * (plan.copies * ArmaFilter::new(&dynamics.input).terms().saturating_sub(1)) as f64
        + 0.6 * tests as f64
        + dynamics
            .parts
            .iter()
            .map(|part| {
                2.0 * part.recursion.signs().len() as f64 * f64::from(part.recursion.fold() == Some(Fold::Softplus))
            })
            .sum::<f64>()
}

/// The past values that one run keeps for the process.
fn remembered(dynamics: &Dynamics) -> usize {
    DrawPlan::new(dynamics).copies * ArmaFilter::new(&dynamics.input).rows()
}

/// Refuses a scenario whose runs need too much memory.
pub fn check_memory(dynamics: &Dynamics) -> Result<()> {
    let what = "lags over all values of a subgroup, for a spread of correlated values";
    check::at_most("/chart/subgroup_size", remembered(dynamics) as u64, MOST_REMEMBERED, what)
}

/// Runs that are simulated as one task. Long memories get fewer, to stay in the cache.
pub fn block_size(dynamics: &Dynamics) -> usize {
    if remembered(dynamics) <= 32 { 2048 } else { 512 }
}

/// The most runs that may step together, for the sake of memory.
pub fn largest_batch(dynamics: &Dynamics) -> u64 {
    (2_000_000 / remembered(dynamics).max(1) as u64).clamp(512, 32_768)
}

/// Counts one block's work and passes the checkpoints.
pub struct Meter<'a> {
    control: &'a dyn Control,
    step_cost: f64,
    pub work: f64,
    most_work: f64,
    next_checkpoint: f64,
}

impl<'a> Meter<'a> {
    pub fn new(control: &'a dyn Control, dynamics: &Dynamics) -> Self {
        Self { control, step_cost: step_cost(dynamics), work: 0.0, most_work: MOST_BLOCK_WORK, next_checkpoint: 0.0 }
    }

    /// Gives up sooner, after about so many steps.
    pub fn within(self, steps: f64) -> Self {
        Self { most_work: self.most_work.min(steps * self.step_cost), ..self }
    }

    /// Whether the block may go on.
    pub fn spend(&mut self, steps: u64) -> Result<bool> {
        // The timeline's own work shows when few runs are left.
        self.work += steps as f64 * self.step_cost + CHUNK_OVERHEAD;
        if self.work >= self.next_checkpoint {
            self.next_checkpoint = self.work + WORK_BETWEEN_CHECKPOINTS;
            self.control.checkpoint()?;
        }
        Ok(self.work <= self.most_work)
    }
}

/// Refuses `runs` runs of about `length` steps each, if they are too much.
pub fn check_runs(dynamics: &Dynamics, runs: f64, length: f64, options: SimulationOptions) -> Result<()> {
    check_memory(dynamics)?;
    let warm_up = ArmaFilter::new(&dynamics.input).warm_up_steps(dynamics) as f64;
    let work = runs * (length + warm_up + RUN_OVERHEAD) * step_cost(dynamics);
    if work <= MOST_WORK { Ok(()) } else { Err(too_much_work(options, runs, length)) }
}

/// Refuses, before any work, a request whose runs are too many even if all alarm at once.
pub fn check_request_size(
    scenario: &Scenario,
    options: SimulationOptions,
    points: usize,
    change: ChangePoint,
) -> Result<()> {
    let warm_up = if let ChangePoint::At(step) = change { step } else { 1 };
    let runs = options.runs.unwrap_or(2 * block_size(&scenario.dynamics) as u64);
    check_runs(&scenario.dynamics, runs as f64 * points as f64, warm_up as f64, options)
}

pub fn check_run_count(options: SimulationOptions, runs: u64, length: f64) -> Result<()> {
    if runs <= 2 * MOST_RUNS { Ok(()) } else { Err(too_much_work(options, runs as f64, length)) }
}

pub fn too_much_work(options: SimulationOptions, runs: f64, length: f64) -> Error {
    let pointer = if options.runs.is_some() { "/simulation/runs" } else { "/simulation/rel_error" };
    let rough_runs = 10_f64.powf((ROUGH_STEPS / length).min(0.1 * runs).log10().floor());
    let remedy = match rough_runs >= FEWEST_ROUGH_RUNS {
        true => format!("For a rougher answer, set `simulation.runs` to {}.", show(rough_runs)),
        false => "Ask for fewer runs or shifts, or for a shorter run length.".to_owned(),
    };
    let detail = format!(
        "This needs some {} runs of {} steps or more, which is beyond the work allowed for one request. {remedy}",
        show_digits(runs, 2),
        show_digits(length, 2)
    );
    // A number of runs that the request fixes is too many for any chart.
    if options.runs.is_some() {
        Error::new(Code::LimitExceeded, pointer, detail)
    } else {
        Error::out_of_reach(pointer, detail)
    }
}
