//! The hot loop: one chunk of steps for one tile of runs.

use super::lanes::{CHUNK, LANES, Row, Streams, each_lane};
use super::timeline::Step;
use crate::model::chart::Recursion;
use crate::model::dynamics::Dynamics;
use crate::numeric::polynomial::lagged_terms;
use crate::numeric::simd::{greater, multiply_add};

/// The state of as many runs as there are lanes, apart from the process's lags.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    pub streams: Streams,
    /// A linear chart's W, or the sums of the CUSUM arms.
    pub memory: [Row; 2],
    /// A lane needs attention when its score passes this.
    pub threshold: Row,
    pub runs: [u32; LANES],
}

/// The process as a recursion over two rings of rows: past inputs, then past noise.
#[derive(Clone, Debug)]
pub struct Lags {
    /// The weight of the last input, which stays in registers.
    latest: f64,
    inputs: Vec<(usize, f64)>,
    noise: Vec<(usize, f64)>,
    input_rows: usize,
    noise_rows: usize,
}

impl Lags {
    pub fn new(dynamics: &Dynamics) -> Self {
        let ring = |lags: usize| if lags == 0 { 0 } else { lags.next_power_of_two() };
        let older = lagged_terms(&dynamics.ar).into_iter().filter(|(lag, _)| *lag > 1);
        Self {
            latest: dynamics.ar.get(1).map_or(0.0, |c| -c),
            inputs: older.rev().map(|(lag, c)| (lag, -c)).collect(),
            noise: lagged_terms(&dynamics.ma),
            input_rows: ring(dynamics.ar.len() - 1),
            noise_rows: ring(dynamics.ma.len() - 1),
        }
    }

    pub fn terms(&self) -> usize {
        self.inputs.len() + self.noise.len()
    }

    pub fn rows(&self) -> usize {
        self.input_rows + self.noise_rows
    }

    /// The rings before the first step. Step t is kept in row t modulo the ring's length.
    pub fn first_rows(&self, dynamics: &Dynamics) -> Vec<Row> {
        let ring = |past: &[f64], rows: usize| -> Vec<Row> {
            (0..rows).map(|row| Row([past.get((rows - row) % rows).copied().unwrap_or(0.0); LANES])).collect()
        };
        [ring(&dynamics.past_inputs, self.input_rows), ring(&dynamics.past_noise, self.noise_rows)].concat()
    }

    /// Turns a chunk of raw draws into observations, in place. `elapsed` steps came before.
    #[inline(always)]
    pub fn filter<const FUSED: bool>(
        &self,
        rings: &mut [Row],
        elapsed: usize,
        steps: &[Step; CHUNK],
        rows: &mut [Row; CHUNK],
    ) {
        let (inputs, noise) = rings.split_at_mut(self.input_rows);
        let mut latest = if inputs.is_empty() { Row::ZERO.0 } else { inputs[elapsed & (inputs.len() - 1)].0 };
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
                sum = each_lane(|i| multiply_add::<FUSED>(self.latest, latest[i], sum[i]));
                // Stores set this loop's pace, and only later chunks read from the ring.
                if index + inputs.len() >= CHUNK {
                    inputs[t & (inputs.len() - 1)].0 = sum;
                }
                latest = sum;
            }
            row.0 = sum;
        }
    }
}

/// `recent` ends with the row before step `t`. Rows older than those are in the ring.
#[inline(always)]
fn add_lags<const FUSED: bool>(sum: &mut [f64; LANES], terms: &[(usize, f64)], recent: &[Row], ring: &[Row], t: usize) {
    for &(lag, weight) in terms {
        let past = match recent.get(recent.len().wrapping_sub(lag)) {
            Some(row) => row,
            None => &ring[t.wrapping_sub(lag) & (ring.len() - 1)],
        };
        *sum = each_lane(|i| multiply_add::<FUSED>(weight, past.0[i], sum[i]));
    }
}

/// Turns a chunk of observations into scores, in place. Gives a bit for each lane whose score
/// passed its threshold.
#[inline(always)]
pub fn score<const FUSED: bool>(
    recursion: &Recursion,
    tile: &mut Tile,
    steps: &[Step; CHUNK],
    rows: &mut [Row; CHUNK],
) -> u32 {
    let [Row(mut first), Row(mut second)] = tile.memory;
    let peak = match recursion {
        Recursion::Linear(chart) => scan::<FUSED>(
            steps,
            rows,
            #[inline(always)]
            |step, i, input| {
                let statistic = multiply_add::<FUSED>(chart.gain, input, first[i]);
                first[i] = multiply_add::<FUSED>(step.carry, first[i], step.feed * input);
                statistic
            },
        ),
        Recursion::Cusum(arms) => {
            // A single arm is simply taken twice.
            let (one, other) = (arms[0], arms[arms.len() - 1]);
            scan::<FUSED>(
                steps,
                rows,
                #[inline(always)]
                |_, i, input| {
                    (first[i], second[i]) = (one.step(first[i], input), other.step(second[i], input));
                    greater(first[i], second[i])
                },
            )
        }
    };
    tile.memory = [Row(first), Row(second)];
    let mut passed = 0;
    for (lane, (peak, threshold)) in peak.iter().zip(&tile.threshold.0).enumerate() {
        passed |= u32::from(peak > threshold) << lane;
    }
    passed
}

#[inline(always)]
fn scan<const FUSED: bool>(
    steps: &[Step; CHUNK],
    rows: &mut [Row; CHUNK],
    statistic: impl FnMut(&Step, usize, f64) -> f64,
) -> [f64; LANES] {
    if steps.iter().any(Step::has_lower_limit) {
        scan_sides::<FUSED, true>(steps, rows, statistic)
    } else {
        scan_sides::<FUSED, false>(steps, rows, statistic)
    }
}

#[inline(always)]
fn scan_sides<const FUSED: bool, const LOWER: bool>(
    steps: &[Step; CHUNK],
    rows: &mut [Row; CHUNK],
    mut statistic: impl FnMut(&Step, usize, f64) -> f64,
) -> [f64; LANES] {
    let mut peak = [f64::NEG_INFINITY; LANES];
    for (row, &step) in rows.iter_mut().zip(steps) {
        let scores = each_lane(
            #[inline(always)]
            |i| {
                let z = statistic(&step, i, row.0[i] + step.added);
                let above = multiply_add::<FUSED>(step.above.0, z, step.above.1);
                if LOWER { greater(above, multiply_add::<FUSED>(step.below.0, z, step.below.1)) } else { above }
            },
        );
        row.0 = scores;
        // In this order the compiler keeps the peak in registers; in the other it makes masked stores.
        peak = each_lane(|i| greater(peak[i], scores[i]));
    }
    peak
}
