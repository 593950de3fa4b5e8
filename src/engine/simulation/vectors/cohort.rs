//! Runs of W′ = (1 − λ)W + X that take their steps together, in single precision.
//!
//! The last run takes the place of one that ends, so the vector lanes stay full.

use crate::control::Control;
use crate::engine::simulation::budget::MOST_WORK;
use crate::engine::simulation::lanes::{LANES, Streams, each_lane};
use crate::engine::simulation::options::Simulation;
use crate::engine::vector_question::Axes;
use crate::model::vectors::VectorChart;
use crate::numeric::simd::Vectorized;
use crate::numeric::single::normal_pair;
use crate::problem::{Error, Result, show_digits};

/// Work is counted in normal draws, of which a core makes about this many in a few milliseconds.
const WORK_BETWEEN_CHECKPOINTS: f64 = 4e6;

/// What every cohort of a request shares.
#[derive(Clone, Copy)]
pub struct Workshop<'a> {
    pub simulation: Simulation,
    pub control: &'a dyn Control,
}

/// The cohorts of one purpose draw other numbers than those of another.
#[derive(Clone, Copy)]
pub enum Purpose {
    Pilot,
    Limit,
    Figures,
}

/// The mean and the standard deviation of X along each axis. Draws come in pairs, so an odd number gets an idle axis.
pub struct Noise(Vec<(f32, f32)>);

impl Noise {
    pub fn new(axes: &Axes, shift: f64, scale: f64) -> Self {
        let of_axis =
            |axis: usize| ((axes.means[axis] + shift * axes.shift[axis]) as f32, (scale * axes.sds[axis]) as f32);
        let mut all: Vec<_> = (0..axes.sds.len()).map(of_axis).collect();
        all.resize(all.len().next_multiple_of(2), (0.0, 0.0));
        Self(all)
    }
}

pub struct Cohort<'a> {
    workshop: Workshop<'a>,
    lambda: f32,
    axes: usize,
    streams: Streams,
    /// By block of lanes, and then by axis.
    states: Vec<[f32; LANES]>,
    /// Each run's squared length, and that beyond which it is listed in `passed`.
    squares: Vec<[f32; LANES]>,
    bars: Vec<[f32; LANES]>,
    /// The places of the runs that passed their bar at the last step, the last first.
    pub passed: Vec<usize>,
    pub running: usize,
    pub work: f64,
    next_checkpoint: f64,
}

/// The draws in one step of one run.
pub fn step_work(chart: VectorChart) -> f64 {
    chart.dimension.next_multiple_of(2) as f64
}

pub fn check_work(work: f64) -> Result<()> {
    if work <= MOST_WORK {
        return Ok(());
    }
    let detail = format!(
        "This simulation would take about {} random numbers, and at most {} are allowed. Ask for fewer runs or shifts, \
         or for a shorter run length.",
        show_digits(work, 2),
        show_digits(MOST_WORK, 2)
    );
    Err(Error::out_of_reach("/simulation", detail))
}

impl<'a> Cohort<'a> {
    pub fn new(workshop: Workshop<'a>, chart: VectorChart, runs: usize, bar: f32, stream: (Purpose, usize)) -> Self {
        let (blocks, axes) = (runs.div_ceil(LANES), chart.dimension.next_multiple_of(2));
        let mut bars = vec![[f32::INFINITY; LANES]; blocks];
        bars.as_flattened_mut()[..runs].fill(bar);
        let first_stream = ((stream.0 as u64) << 48) + (stream.1 * LANES) as u64;
        Self {
            workshop,
            lambda: chart.lambda as f32,
            axes,
            streams: Streams::seeded(workshop.simulation.options.seed, first_stream),
            states: vec![[0.0; LANES]; blocks * axes],
            squares: vec![[0.0; LANES]; blocks],
            bars,
            passed: Vec::new(),
            running: runs,
            work: 0.0,
            next_checkpoint: 0.0,
        }
    }

    pub fn advance(&mut self, noise: &Noise) -> Result<()> {
        if self.work >= self.next_checkpoint {
            self.next_checkpoint = self.work + WORK_BETWEEN_CHECKPOINTS;
            self.workshop.control.checkpoint()?;
        }
        self.work += (self.running.next_multiple_of(LANES) * self.axes) as f64;
        self.passed.clear();
        self.workshop.simulation.instructions.run(Step { cohort: self, noise });
        Ok(())
    }

    pub fn bar(&self, place: usize) -> f32 {
        self.bars.as_flattened()[place]
    }

    /// Sets a run's bar to its present squared length.
    pub fn raise_bar(&mut self, place: usize) {
        self.bars.as_flattened_mut()[place] = self.squares.as_flattened()[place];
    }

    pub fn copy(&mut self, from: usize, to: usize) {
        for axis in 0..self.axes {
            self.states[to / LANES * self.axes + axis][to % LANES] =
                self.states[from / LANES * self.axes + axis][from % LANES];
        }
        self.bars.as_flattened_mut()[to] = self.bar(from);
    }

    /// As `Vec::swap_remove` does.
    pub fn remove(&mut self, place: usize) {
        self.running -= 1;
        self.copy(self.running, place);
        self.bars.as_flattened_mut()[self.running] = f32::INFINITY;
    }

    pub fn uniform(&mut self) -> f64 {
        (f64::from(self.streams.draw()[0]) + 0.5) / 2_f64.powi(32)
    }
}

struct Step<'a, 'b> {
    cohort: &'a mut Cohort<'b>,
    noise: &'a Noise,
}

impl Vectorized for Step<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Cohort { lambda, axes, streams, states, squares, bars, passed, running, .. } = self.cohort;
        let (lambda, mut own_streams) = (*lambda, *streams);
        for block in (0..running.div_ceil(LANES)).rev() {
            let mut sums = [0.0; LANES];
            let pairs = states[block * *axes..][..*axes].as_chunks_mut::<2>().0;
            for (pair, laws) in pairs.iter_mut().zip(self.noise.0.as_chunks::<2>().0) {
                let (radii, angles) = (own_streams.draw(), own_streams.draw());
                let mut draws = [[0.0; LANES]; 2];
                for lane in 0..LANES {
                    (draws[0][lane], draws[1][lane]) = normal_pair::<FUSED>(radii[lane], angles[lane]);
                }
                for axis in 0..2 {
                    let (old, (mean, sd)) = (pair[axis], laws[axis]);
                    // 1 − λ would lose the digits of a small λ.
                    let new: [f32; LANES] = each_lane(|i| old[i] + (mean + sd * draws[axis][i] - lambda * old[i]));
                    (pair[axis], sums) = (new, each_lane(|i| sums[i] + new[i] * new[i]));
                }
            }
            let own_bars = bars[block];
            if (0..LANES).fold(false, |any, lane| any | (sums[lane] > own_bars[lane])) {
                squares[block] = sums;
                let mut lanes = (0..LANES).fold(0_u64, |lanes, i| lanes | u64::from(sums[i] > own_bars[i]) << i);
                while let Some(lane) = lanes.checked_ilog2() {
                    passed.push(block * LANES + lane as usize);
                    lanes ^= 1 << lane;
                }
            }
        }
        *streams = own_streams;
    }
}
