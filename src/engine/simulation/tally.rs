//! The distribution of simulated run lengths, in memory that does not grow with them.

use crate::engine::interface::{Detail, LONGEST_SURVIVAL, Point};

/// Lengths below 2¹⁴ are counted exactly; each octave above has 2¹³ cells, 0.012 % wide at most.
const EXACT_BITS: u32 = 14;
const _: () = assert!(LONGEST_SURVIVAL < 1 << EXACT_BITS);

/// All sums are integers, so the order in which blocks arrive changes nothing.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub runs: u64,
    sum: u128,
    squares: u128,
    counts: Vec<u32>,
}

impl Tally {
    pub fn add(&mut self, length: u64) {
        self.runs += 1;
        self.sum += u128::from(length);
        self.squares += u128::from(length) * u128::from(length);
        let dropped = (u64::BITS - length.leading_zeros()).saturating_sub(EXACT_BITS);
        let cell = ((u64::from(dropped) << (EXACT_BITS - 1)) + (length >> dropped)) as usize;
        if cell >= self.counts.len() {
            self.counts.resize(cell + 1, 0);
        }
        self.counts[cell] += 1;
    }

    pub fn mean(&self) -> f64 {
        self.sum as f64 / self.runs as f64
    }

    pub fn sd(&self) -> f64 {
        let runs = self.runs as f64;
        ((u128::from(self.runs) * self.squares - self.sum * self.sum) as f64 / (runs * (runs - 1.0))).sqrt()
    }

    fn quantile(&self, probability: f64) -> f64 {
        let mut seen = 0;
        let reaches = |count: &u32| {
            seen += u64::from(*count);
            seen as f64 / self.runs as f64 >= probability
        };
        let cell = self.counts.iter().position(reaches).unwrap_or(self.counts.len() - 1) as u64;
        let dropped = (cell >> (EXACT_BITS - 1)).saturating_sub(1);
        (((cell - (dropped << (EXACT_BITS - 1))) << dropped) + (1 << dropped) / 2) as f64
    }

    pub fn point(&self, shift: f64, detail: Detail) -> Point {
        let mut left = self.runs;
        let survival = (1..=detail.survival).map(|length| {
            left -= u64::from(self.counts.get(length).copied().unwrap_or(0));
            left as f64 / self.runs as f64
        });
        Point {
            shift,
            arl: self.mean(),
            sdrl: self.sd(),
            mrl: self.quantile(0.5),
            quantiles: detail.quantiles.iter().map(|p| self.quantile(*p)).collect(),
            survival: survival.collect(),
            std_error: Some(self.sd() / (self.runs as f64).sqrt()),
            runs: Some(self.runs),
            ..Point::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_exact_for_short_runs_and_close_for_long_ones() {
        let mut tally = Tally::default();
        [1, 2, 16_383, 123_456_789].into_iter().for_each(|length| tally.add(length));
        let point = tally.point(0.0, Detail { quantiles: &[0.25, 0.26, 0.75, 0.99], survival: 3, is_mean_only: false });
        assert_eq!(point.quantiles[..3], [1.0, 2.0, 16_383.0]);
        assert!((point.quantiles[3] / 123_456_789.0 - 1.0).abs() < 1e-4);
        assert_eq!(point.survival, [0.75, 0.5, 0.5]);
    }
}
