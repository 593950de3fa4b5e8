//! The hot loop: one chunk of steps for one tile of runs.

use super::lanes::{CHUNK, LANES, Lanes, Streams, each_lane};
use super::subgroups::Step;
use super::timeline::PartStep;
use crate::model::dynamics::Dynamics;
use crate::model::input::InputProcess;
use crate::model::process::steps_to_stationarity;
use crate::model::recursion::{Memory, Stepper};
use crate::numeric::polynomial::lagged_terms;
use crate::numeric::simd::{greater, multiply_add};

/// A process is checked to need less. Only a residual filter that is all but noninvertible needs more.
const MOST_WARM_UP: f64 = 8000.0;

/// The state of as many runs as there are lanes, apart from what the process and the chart remember.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    pub streams: Streams,
    /// A lane needs attention when its score passes this.
    pub threshold: Lanes,
    pub runs: [u32; LANES],
}

/// The process as a recursion over two rings of rows: past inputs, then past noise.
#[derive(Clone, Debug)]
pub struct ArmaFilter {
    /// The weights of the last two inputs.
    latest: [f64; 2],
    inputs: Vec<(usize, f64)>,
    noise: Vec<(usize, f64)>,
    input_rows: usize,
    noise_rows: usize,
}

impl ArmaFilter {
    pub fn new(input: &InputProcess) -> Self {
        let ring = |lags: usize| if lags == 0 { 0 } else { lags.next_power_of_two() };
        let older = lagged_terms(&input.ar).into_iter().filter(|(lag, _)| *lag > 2);
        Self {
            latest: [1, 2].map(|lag| input.ar.get(lag).map_or(0.0, |c| -c)),
            inputs: older.rev().map(|(lag, c)| (lag, -c)).collect(),
            noise: lagged_terms(&input.ma),
            input_rows: ring(input.ar.len() - 1),
            noise_rows: ring(input.ma.len() - 1),
        }
    }

    /// Those beyond the last two inputs.
    pub fn terms(&self) -> usize {
        self.inputs.len() + self.noise.len()
    }

    pub fn rows(&self) -> usize {
        self.input_rows + self.noise_rows
    }

    /// The steps before the first that give a stationary start, if a part feels one. The rings end where they began.
    pub fn warm_up_steps(&self, Dynamics { input, parts }: &Dynamics) -> usize {
        let steps = (steps_to_stationarity(&input.ar).min(MOST_WARM_UP) as usize + input.ma.len())
            .next_multiple_of(self.input_rows.max(self.noise_rows).max(CHUNK));
        if parts.iter().any(|part| input.first_state_varies(&part.recursion)) { steps } else { 0 }
    }

    /// The rings before the first step. Step t is kept in row t modulo the ring's length.
    pub fn first_rows(&self, input: &InputProcess) -> Vec<Lanes> {
        let ring = |past: &[f64], rows: usize| -> Vec<Lanes> {
            (0..rows).map(|row| Lanes([past.get((rows - row) % rows).copied().unwrap_or(0.0); LANES])).collect()
        };
        [ring(&input.past_inputs, self.input_rows), ring(&input.past_noise, self.noise_rows)].concat()
    }

    /// Turns a chunk of raw draws into observations, in place. `elapsed` steps came before.
    #[inline(always)]
    pub fn filter<const FUSED: bool>(
        &self,
        rings: &mut [Lanes],
        elapsed: usize,
        steps: &[Step; CHUNK],
        rows: &mut [Lanes; CHUNK],
    ) {
        let (inputs, noise) = rings.split_at_mut(self.input_rows);
        if self.terms() == 0 {
            return self.filter_in_registers::<FUSED>(inputs, steps, rows);
        }
        let before = |lag: usize| {
            if inputs.is_empty() { Lanes::ZERO.0 } else { inputs[elapsed.wrapping_sub(lag) & (inputs.len() - 1)].0 }
        };
        let (mut latest, mut second) = (before(0), before(1));
        for (index, step) in steps.iter().enumerate() {
            let (t, (earlier, rest)) = (elapsed + index + 1, rows.split_at_mut(index));
            let row = &mut rest[0];
            let mut sum = each_lane(|i| multiply_add::<FUSED>(row.0[i], step.noise_scale, step.offset));
            if !noise.is_empty() {
                add_lags::<FUSED>(&mut sum, &self.noise, &[], noise, t);
                noise[t & (noise.len() - 1)].0 = each_lane(|i| row.0[i] * step.noise_scale);
            }
            if !inputs.is_empty() {
                add_lags::<FUSED>(&mut sum, &self.inputs, earlier, inputs, t);
                sum = self.add_latest::<FUSED>(sum, &latest, &second);
                // Stores set this loop's pace, and only later chunks read from the ring.
                if index + inputs.len() >= CHUNK {
                    inputs[t & (inputs.len() - 1)].0 = sum;
                }
                (latest, second) = (sum, latest);
            }
            row.0 = sum;
        }
    }

    /// The same for at most two autoregressive terms. Their ring is so short that it divides a chunk.
    #[inline(always)]
    fn filter_in_registers<const FUSED: bool>(
        &self,
        ring: &mut [Lanes],
        steps: &[Step; CHUNK],
        rows: &mut [Lanes; CHUNK],
    ) {
        let scaled =
            |row: &Lanes, step: &Step| each_lane(|i| multiply_add::<FUSED>(row.0[i], step.noise_scale, step.offset));
        let Some(last) = ring.len().checked_sub(1) else {
            for (row, step) in rows.iter_mut().zip(steps) {
                row.0 = scaled(row, step);
            }
            return;
        };
        let (mut latest, mut second) = (ring[0].0, ring[last].0);
        for ([one, next], steps) in rows.as_chunks_mut().0.iter_mut().zip(steps.as_chunks::<2>().0) {
            second = self.add_latest::<FUSED>(scaled(one, &steps[0]), &latest, &second);
            latest = self.add_latest::<FUSED>(scaled(next, &steps[1]), &second, &latest);
            (one.0, next.0) = (second, latest);
        }
        (ring[last].0, ring[0].0) = (second, latest);
    }

    #[inline(always)]
    fn add_latest<const FUSED: bool>(
        &self,
        sum: [f64; LANES],
        latest: &[f64; LANES],
        second: &[f64; LANES],
    ) -> [f64; LANES] {
        let [first_weight, second_weight] = self.latest;
        each_lane(|i| {
            multiply_add::<FUSED>(first_weight, latest[i], multiply_add::<FUSED>(second_weight, second[i], sum[i]))
        })
    }
}

/// `recent` ends with the row before step `t`. Rows older than those are in the ring.
#[inline(always)]
fn add_lags<const FUSED: bool>(
    sum: &mut [f64; LANES],
    terms: &[(usize, f64)],
    recent: &[Lanes],
    ring: &[Lanes],
    t: usize,
) {
    for &(lag, weight) in terms {
        let past = match recent.get(recent.len().wrapping_sub(lag)) {
            Some(row) => row,
            None => &ring[t.wrapping_sub(lag) & (ring.len() - 1)],
        };
        *sum = each_lane(|i| multiply_add::<FUSED>(weight, past.0[i], sum[i]));
    }
}

/// Turns a chunk of inputs into one part's scores, in place, and gives each lane's highest.
pub struct Scan<'a, const FUSED: bool> {
    pub memory: &'a mut [Lanes; 2],
    pub steps: &'a [PartStep; CHUNK],
    pub rows: &'a mut [Lanes; CHUNK],
}

impl<const FUSED: bool> Stepper for Scan<'_, FUSED> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run(self, step: impl Fn((f64, f64), Memory, f64) -> (Memory, [f64; 2]) + Copy) -> Self::Output {
        if self.steps[CHUNK - 1].has_lower_limit() { self.sides::<true>(step) } else { self.sides::<false>(step) }
    }
}

impl<const FUSED: bool> Scan<'_, FUSED> {
    #[inline(always)]
    fn sides<const LOWER: bool>(
        self,
        take_step: impl Fn((f64, f64), Memory, f64) -> (Memory, [f64; 2]),
    ) -> [f64; LANES] {
        let [Lanes(mut first), Lanes(mut second)] = *self.memory;
        let mut peak = [f64::NEG_INFINITY; LANES];
        for (row, &step) in self.rows.iter_mut().zip(self.steps) {
            let scores = each_lane(
                #[inline(always)]
                |i| {
                    let arms;
                    ([first[i], second[i]], arms) =
                        take_step(step.weights, [first[i], second[i]], row.0[i] + step.added);
                    let z = greater(arms[0], arms[1]);
                    let above = multiply_add::<FUSED>(step.above.0, z, step.above.1);
                    if LOWER { greater(above, multiply_add::<FUSED>(step.below.0, z, step.below.1)) } else { above }
                },
            );
            row.0 = scores;
            // In this order the compiler keeps the peak in registers; in the other it makes masked stores.
            peak = each_lane(|i| greater(peak[i], scores[i]));
        }
        *self.memory = [Lanes(first), Lanes(second)];
        peak
    }
}
