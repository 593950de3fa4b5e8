//! The change in a rate of events that a chart of counts is designed for, and the CUSUM that suits it.
//!
//! The reference value is the count that is equally likely before and after the change: (μ₁ − μ₀) / ln(μ₁/μ₀) for
//! Poisson counts, and n·ln((1 − p₀)/(1 − p₁)) over the logarithm of the odds ratio for binomial ones.

use crate::model::{Noise, Sides};

/// Rises of 1 % to a doubling, as people would name them.
pub const ROUND_SHIFTS: [f64; 9] = [0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0];
/// Of a reference value's distance from the mean. The delay is flat near its optimum, so this much rounding is free.
const ROUNDING: f64 = 0.15;
/// The largest with which a CUSUM's sums are read as exact fractions.
const LARGEST_DENOMINATOR: u32 = 1000;

/// The rate is multiplied or divided by `factor`. Where most trials are events, that is the rate of the other trials,
/// so that a yield of 98 % is treated as 2 % of losses are.
#[derive(Clone, Copy)]
pub struct RateChange {
    pub noise: Noise,
    pub factor: f64,
}

impl RateChange {
    fn trials(self) -> Option<f64> {
        self.noise.trials().map(|trials| trials as f64)
    }

    /// The mean count of events, or of the other trials where those are fewer.
    pub fn rarer_mean(self) -> f64 {
        let mean = self.noise.mean();
        self.trials().map_or(mean, |trials| mean.min(trials - mean))
    }

    pub fn mean_after(self, side: Sides) -> f64 {
        let (rarer, trials) = (self.rarer_mean(), self.trials().unwrap_or(f64::INFINITY));
        let is_mirrored = rarer < self.noise.mean();
        let after = match side.has_upper() != is_mirrored {
            // A proportion goes at most halfway to 1.
            true => (rarer * self.factor).min(0.5 * (rarer + trials)),
            false => rarer / self.factor,
        };
        if is_mirrored { trials - after } else { after }
    }

    pub fn ideal_reference(self, side: Sides) -> f64 {
        let (before, after) = (self.noise.mean(), self.mean_after(side));
        let Some(trials) = self.trials() else { return (after - before) / (after / before).ln() };
        let of_others = ((trials - before) / (trials - after)).ln();
        trials * of_others / ((after / before).ln() + of_others)
    }

    /// The simplest fraction near the ideal one, so that the sums take few values and can be kept by hand.
    pub fn reference(self, side: Sides) -> f64 {
        let ideal = self.ideal_reference(side);
        let slack = ROUNDING * (ideal - self.noise.mean()).abs().min(ideal);
        let mut fractions = (1..=LARGEST_DENOMINATOR).map(f64::from).map(|parts| (ideal * parts).round() / parts);
        fractions.find(|fraction| (fraction - ideal).abs() <= slack).unwrap_or(ideal)
    }
}
