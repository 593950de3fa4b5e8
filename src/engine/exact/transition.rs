//! One step of a chain as a dense matrix, and sums over all steps.
//!
//! It solves (I − K)x = b and x(I − K) = w for the matrix K of one step. See Grassmann, Taksar and Heyman (1985),
//! Operations Research 33.

use crate::numeric::simd::{WIDTH, add_scaled, dot, tabulate, total, vectorized};

/// An entry that cannot show beside a row's sum of about 1.
const NOTHING: f64 = 1e-20;

/// Entry (i, j) is the weight that a unit at node i puts on node j; the rest of the unit alarms.
#[derive(Clone, Debug)]
pub struct Transition {
    pub columns: usize,
    /// Vectors in a row.
    stride: usize,
    entries: Vec<[f64; WIDTH]>,
    /// The chance of an alarm from each node, known apart: 1 − row sum would lose its digits.
    pub exits: Vec<f64>,
}

impl Transition {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let stride = columns.div_ceil(WIDTH);
        Self { columns, stride, entries: vec![[0.0; WIDTH]; rows * stride], exits: vec![0.0; rows] }
    }

    /// Padded with zeros to whole vectors.
    pub fn row(&self, index: usize) -> &[f64] {
        self.entries[index * self.stride..][..self.stride].as_flattened()
    }

    pub fn row_mut(&mut self, index: usize) -> &mut [f64] {
        self.entries[index * self.stride..][..self.stride].as_flattened_mut()
    }

    pub fn step_work(&self) -> f64 {
        30.0 + (self.exits.len() * (self.stride + 1)) as f64
    }

    /// The weights one step later.
    pub fn forward(&self, weights: &[f64]) -> Vec<f64> {
        let mut next = vec![[0.0; WIDTH]; self.stride];
        vectorized(
            #[inline(always)]
            || {
                for (column, next) in next.iter_mut().enumerate() {
                    // Two sums, so that each addition need not wait for the last.
                    let (mut sum, mut other) = ([0.0; WIDTH], [0.0; WIDTH]);
                    for (weight, row) in weights.iter().zip(self.entries.chunks_exact(self.stride)) {
                        (sum, other) = (other, tabulate(|i| sum[i] + weight * row[column][i]));
                    }
                    *next = tabulate(|i| sum[i] + other[i]);
                }
            },
        );
        let mut next = next.into_flattened();
        next.truncate(self.columns);
        next
    }

    /// The same step without the entries that are as good as 0, which in a wide chart is most of them.
    pub fn banded(&self) -> Banded {
        let blocks =
            self.entries.iter().enumerate().filter(|(_, block)| block.iter().any(|entry| entry.abs() > NOTHING));
        let blocks = blocks.map(|(place, block)| (place / self.stride, place % self.stride, *block)).collect();
        Banded { columns: self.columns, blocks }
    }

    /// The expected next value from each node.
    pub fn backward(&self, values: &[f64]) -> Vec<f64> {
        (0..self.exits.len()).map(|i| dot(values, self.row(i))).collect()
    }

    pub fn square_work(&self) -> f64 {
        self.columns as f64 * self.step_work()
    }

    /// Two steps as one.
    pub fn squared(&self) -> Self {
        let mut square = Self::zeros(self.columns, self.columns);
        for i in 0..self.columns {
            square.row_mut(i)[..self.columns].copy_from_slice(&self.forward(self.row(i)));
        }
        square
    }

    /// Factors I − K by the elimination of Grassmann, Taksar and Heyman (1985).
    ///
    /// Each pivot is summed from the rest of its row and the exit, never found by subtraction. An
    /// ordinary LU loses as many digits as the ARL has.
    pub fn factor(&self) -> Factors {
        let mut reduced = self.clone();
        let (size, stride) = (self.columns, self.stride);
        let mut inverse_pivots = vec![0.0; size];
        // Row k keeps the multipliers by which it was added to each earlier row.
        let mut multipliers = Self::zeros(size, size);
        vectorized(
            #[inline(always)]
            || {
                for k in (0..size).rev() {
                    let (earlier, rest) = reduced.entries.split_at_mut(k * stride);
                    rest[..stride].as_flattened_mut()[k..].fill(0.0);
                    let pivot_row = &rest[..k.div_ceil(WIDTH)];
                    let sums = pivot_row.iter().fold([0.0; WIDTH], |sums, part| tabulate(|i| sums[i] + part[i]));
                    let (exits, exit) = reduced.exits.split_at_mut(k);
                    inverse_pivots[k] = (total(sums) + exit[0]).recip();
                    let rows = earlier.chunks_exact_mut(stride).zip(exits).zip(multipliers.row_mut(k));
                    for ((row, row_exit), multiplier) in rows {
                        *multiplier = row[k / WIDTH][k % WIDTH] * inverse_pivots[k];
                        if multiplier.abs() > 1e-100 {
                            add_scaled(row, *multiplier, pivot_row);
                            *row_exit += *multiplier * exit[0];
                        }
                    }
                }
            },
        );
        Factors { reduced, multipliers, inverse_pivots }
    }
}

pub struct Banded {
    columns: usize,
    /// The row, the place in it, and the entries there.
    blocks: Vec<(usize, usize, [f64; WIDTH])>,
}

impl Banded {
    pub fn step_work(&self) -> f64 {
        (30 + self.columns + 3 * self.blocks.len()) as f64
    }

    /// The weights one step later.
    pub fn forward(&self, weights: &[f64]) -> Vec<f64> {
        let mut next = vec![[0.0; WIDTH]; self.columns.div_ceil(WIDTH)];
        vectorized(
            #[inline(always)]
            || {
                // Products of two tiny numbers would be subnormal, and so slow.
                for (row, place, block) in self.blocks.iter().filter(|(row, ..)| weights[*row].abs() > 1e-250) {
                    next[*place] = tabulate(|i| next[*place][i] + weights[*row] * block[i]);
                }
            },
        );
        let mut next = next.into_flattened();
        next.truncate(self.columns);
        next
    }
}

pub struct Factors {
    reduced: Transition,
    multipliers: Transition,
    inverse_pivots: Vec<f64>,
}

impl Factors {
    /// (I − K)⁻¹ values: their expected total until the alarm.
    pub fn accumulate(&self, values: &[f64]) -> Vec<f64> {
        let mut totals = values.to_vec();
        eliminate(&self.multipliers, &mut totals, |_, value| value);
        substitute(&self.reduced, &mut totals, |k, value| value * self.inverse_pivots[k]);
        totals
    }

    /// weights (I − K)⁻¹: the expected visits to each node.
    pub fn visits(&self, weights: &[f64]) -> Vec<f64> {
        let mut visits = weights.to_vec();
        eliminate(&self.reduced, &mut visits, |k, value| value * self.inverse_pivots[k]);
        substitute(&self.multipliers, &mut visits, |_, value| value);
        visits
    }
}

/// From the last entry to the first, settles each and adds its row's share to the earlier ones.
fn eliminate(triangle: &Transition, values: &mut [f64], settle: impl Fn(usize, f64) -> f64) {
    for k in (0..values.len()).rev() {
        let (earlier, rest) = values.split_at_mut(k);
        rest[0] = settle(k, rest[0]);
        earlier.iter_mut().zip(triangle.row(k)).for_each(|(value, share)| *value += share * rest[0]);
    }
}

/// From the first entry to the last, adds its row's shares of the earlier ones and settles it.
fn substitute(triangle: &Transition, values: &mut [f64], settle: impl Fn(usize, f64) -> f64) {
    for k in 0..values.len() {
        values[k] = settle(k, values[k] + dot(&values[..k], triangle.row(k)));
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    fn chain(size: usize, exit: f64) -> Transition {
        let mut chain = Transition::zeros(size, size);
        for i in 0..size {
            let raw: Vec<f64> = (0..size).map(|j| 1.0 + ((7 * i + 3 * j * j) % 11) as f64).collect();
            let sum: f64 = raw.iter().sum();
            chain.exits[i] = exit;
            chain.row_mut(i).iter_mut().zip(raw).for_each(|(entry, raw)| *entry = (1.0 - exit) * raw / sum);
        }
        chain
    }

    #[test]
    fn solves_like_a_pivoted_lu_at_sizes_around_a_vector() {
        for size in [1, 7, 8, 9, 17] {
            let chain = chain(size, 0.01);
            let system = DMatrix::from_fn(size, size, |i, j| f64::from(i == j) - chain.row(i)[j]);
            let values = DVector::from_fn(size, |i, _| i as f64 + 1.0);
            let factors = chain.factor();
            let (totals, visits) = (factors.accumulate(values.as_slice()), factors.visits(values.as_slice()));
            assert!((&system * DVector::from_vec(totals) - &values).amax() < 1e-10);
            assert!((system.transpose() * DVector::from_vec(visits) - &values).amax() < 1e-10);
        }
    }

    #[test]
    fn a_banded_step_is_the_dense_one() {
        let mut chain = chain(40, 0.01);
        (0..40).for_each(|i| chain.row_mut(i)[(i + 5).min(40)..].fill(0.0));
        let (weights, banded) = (Vec::from_iter((0..40).map(f64::from)), chain.banded());
        assert!(banded.blocks.len() < 150);
        assert!(banded.forward(&weights).iter().zip(chain.forward(&weights)).all(|(a, b)| (a - b).abs() < 1e-12));
    }

    #[test]
    fn keeps_its_digits_for_a_very_long_run() {
        assert!((chain(20, 1e-25).factor().accumulate(&[1.0; 20])[3] / 1e25 - 1.0).abs() < 1e-14);
    }
}
