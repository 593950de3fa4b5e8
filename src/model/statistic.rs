//! What a chart takes from each subgroup: its mean, or a measure of its spread.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::input::InputProcess;
use super::law::Law;
use super::noise::Noise;
use crate::numeric::mean_and_sd;
use crate::numeric::polynomial::{Filter, multiply, steps_to_forget, variance_gain};
use crate::numeric::simd::greater;

/// Where the values are not normal, a spread's moments come from so many seeded draws, which gives about two
/// digits. They only say what a width means: the run lengths are those of the limits that result.
const DRAWS: usize = 100_000;
const LONGEST_SETTLING: f64 = 200.0;

/// `sd`, `variance` (divisor n − 1) and `range` are those of a subgroup. `moving_range` is the distance between two
/// successive values, and has none at the first step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Statistic {
    #[default]
    Mean,
    Sd,
    Variance,
    Range,
    MovingRange,
}

/// A subgroup's values so far, by Welford's (1962) updates.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scatter {
    pub mean: f64,
    pub squares: f64,
    pub lowest: f64,
    pub highest: f64,
}

impl Scatter {
    pub const EMPTY: Self = Self { mean: 0.0, squares: 0.0, lowest: f64::INFINITY, highest: f64::NEG_INFINITY };

    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        values
            .into_iter()
            .zip(1..)
            .fold(Self::EMPTY, |so_far, (value, count)| so_far.and(value, 1.0 / f64::from(count)))
    }

    /// `share` is 1 over the number of values, this one included.
    #[inline(always)]
    pub fn and(self, value: f64, share: f64) -> Self {
        let mean = self.mean + share * (value - self.mean);
        let squares = self.squares + (value - self.mean) * (value - mean);
        Self { mean, squares, lowest: -greater(-value, -self.lowest), highest: greater(value, self.highest) }
    }
}

impl Statistic {
    pub fn is_mean(&self) -> bool {
        *self == Self::Mean
    }

    /// Whether it is of the values' scatter about their subgroup's mean, and not of that mean.
    pub fn is_within(self) -> bool {
        match self {
            Self::Mean | Self::MovingRange => false,
            Self::Sd | Self::Variance | Self::Range => true,
        }
    }

    /// The steps at the start that have none.
    pub fn delay(self) -> u64 {
        u64::from(self == Self::MovingRange)
    }

    /// Values that are multiplied by a factor multiply it by this power of the factor.
    pub fn power(self) -> i32 {
        if self == Self::Variance { 2 } else { 1 }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Mean => "mean",
            Self::Sd => "standard deviation",
            Self::Variance => "variance",
            Self::Range => "range",
            Self::MovingRange => "moving range",
        }
    }

    /// Of a subgroup with so many values, which follows one whose mean was `previous`.
    #[inline(always)]
    pub fn of(self, scatter: Scatter, size: f64, previous: f64) -> f64 {
        match self {
            Self::Mean => scatter.mean,
            Self::Sd => (scatter.squares / (size - 1.0)).sqrt(),
            Self::Variance => scatter.squares / (size - 1.0),
            Self::Range => scatter.highest - scatter.lowest,
            Self::MovingRange => (scatter.mean - previous).abs(),
        }
    }

    /// The law of a spread among `size` independent normal values. A moving range is the range of two.
    pub fn normal_law(self, size: u32, sd: f64) -> Option<Law> {
        match self {
            Self::Mean => None,
            Self::Sd => Some(Law::of_sd(size, sd)),
            Self::Variance => Some(Law::of_variance(size, sd)),
            Self::Range => Some(Law::of_range(size, sd)),
            Self::MovingRange => Some(Law::of_range(2, sd)),
        }
    }

    /// The mean and the standard deviation of a spread, in the input's units. `None` if it keeps growing or has none.
    pub fn moments(self, input: &InputProcess) -> Option<(f64, f64)> {
        let normal = |sd: f64| self.normal_law(input.members, sd).map(|law| (law.mean, law.sd));
        if let Some(sd) = input.within_sd.filter(|_| self.is_within()) {
            return normal(sd);
        }
        let sd = input.count_size * input.noise.sd()?;
        let gain = if self.is_within() {
            variance_gain(&input.ma, &input.ar)?
        } else {
            0.5 * variance_gain(&multiply(&input.ma, &[1.0, -1.0]), &input.ar)? / f64::from(input.subgroup_size)
        };
        if matches!(input.noise, Noise::Normal { .. }) {
            return normal(sd * gain.sqrt());
        }
        let (mean, own_sd) = self.simulated_moments(input);
        Some((if self == Self::Variance { sd * sd * gain } else { mean }, own_sd)).filter(|_| own_sd > 0.0)
    }

    fn simulated_moments(self, input: &InputProcess) -> (f64, f64) {
        let (size, mut rng) = (input.subgroup_size as usize, Xoshiro256PlusPlus::seed_from_u64(0));
        let mut copies = vec![Filter::new(&input.ma, &input.ar); size];
        let settling = 1 + steps_to_forget(&input.ar, 1e-2).min(LONGEST_SETTLING) as usize;
        let mut previous = 0.0;
        let next = |_| {
            let noise = |rng: &mut _| input.count_size * input.noise.sample(rng) - input.noise_mean();
            let scatter = Scatter::of(copies.iter_mut().map(|copy| copy.next(noise(&mut rng))));
            self.of(scatter, size as f64, std::mem::replace(&mut previous, scatter.mean))
        };
        mean_and_sd(&(0..settling + DRAWS / size).map(next).collect::<Vec<_>>()[settling..])
    }
}
