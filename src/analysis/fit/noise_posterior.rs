//! The noise laws that a sample of residuals cannot rule out, in family as well as in shape, spread and mean.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::{ChiSquared, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::NoiseChoice;
use super::family::{FittedNoise, distances};
use super::noise::Choice;
use crate::analysis::Result;
use crate::control::{Control, map_parallel};
use crate::model::Noise;
use crate::model::law::Law;
use crate::model::noise::Support;
use crate::numeric::double::log;
use crate::numeric::mean_and_sd;
use crate::numeric::simd::{WIDTH, tabulate, total, vectorized};

/// The normal law is met more often than any other, and four of the others have it as a limit.
const NORMAL_PRIOR_ODDS: f64 = 3.0;
/// A longer sample is thinned to so many of its order statistics, each standing for several values.
const MOST_VALUES: usize = 4000;
/// In standard deviations. Laws that start at a farther 0 need shapes beyond their priors, and get a free offset instead.
const FARTHEST_ZERO: f64 = 20.0;
const WALKERS: usize = 16;
const BURN_IN_SWEEPS: usize = 40;
const SWEEPS_PER_DRAW: usize = 3;

/// In the units of the sample.
#[derive(Clone, Copy)]
pub struct NoiseDraw {
    pub law: Noise,
    /// How far the true mean is above that of the sample.
    pub mean_error: f64,
}

/// Whole numbers that add up to `total`, in proportion to the exponentials of `log_weights`.
pub fn apportion(log_weights: &[f64], total: usize) -> Vec<usize> {
    let highest = log_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let weight = |log: &f64| (log - highest).exp();
    let (sum, mut so_far, mut given) = (log_weights.iter().map(weight).sum::<f64>(), 0.0, 0);
    let share = |log: &f64| {
        so_far += weight(log);
        let reached = (total as f64 * so_far / sum).round() as usize;
        reached - std::mem::replace(&mut given, reached)
    };
    log_weights.iter().map(share).collect()
}

/// In random order. `wanted` is `Auto` or the one family to draw from. Cycles took `spent` degrees of freedom
/// from the residuals.
pub fn draws(choice: &Choice, wanted: NoiseChoice, spent: usize, count: usize) -> Result<Vec<NoiseDraw>> {
    use NoiseChoice::{Exponential, Gamma, Lognormal, Normal, StudentT, Weibull};
    let (control, size) = (choice.estimate.likelihood.control, choice.sample.len() as f64);
    let mut sample = choice.sample.clone();
    sample.sort_by(f64::total_cmp);
    if sample.len() > MOST_VALUES {
        sample = (0..MOST_VALUES).map(|rank| sample[rank * (sample.len() - 1) / (MOST_VALUES - 1)]).collect();
    }
    let weight = size / sample.len() as f64;
    let mut families = vec![Normal, StudentT, Exponential, Gamma, Weibull, Lognormal];
    families.retain(|family| wanted == NoiseChoice::Auto || wanted == *family);
    let (mean, sd) = mean_and_sd(&sample);
    let is_zero_near = choice.starts_at_zero && mean - choice.fitted.offset < FARTHEST_ZERO * sd;
    let fits = map_parallel(control, families.len(), |index| {
        let is_anchored = is_zero_near && ![Normal, StudentT].contains(&families[index]);
        FittedNoise::new(families[index], &sample, is_anchored.then_some(choice.fitted.offset), control)
    })?;
    let log_weight = |fitted: &FittedNoise| {
        let prior = if fitted.family == Normal { NORMAL_PRIOR_ODDS.ln() } else { 0.0 };
        prior - 0.5 * (weight * fitted.deviance + size.ln() * fitted.parameters() as f64)
    };
    let counts = apportion(&fits.iter().map(log_weight).collect::<Vec<_>>(), count);
    let drawn = map_parallel(control, fits.len(), |index| {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(index as u64);
        match (fits[index].family, counts[index]) {
            (_, 0) => Result::<_>::Ok(Vec::new()),
            (Normal, count) => Ok(normal_draws(choice, spent, count, rng)),
            (_, count) => {
                let widening = (size / (size - spent as f64).max(1.0)).sqrt();
                let widen = |draw: NoiseDraw| NoiseDraw {
                    law: draw.law.scaled(widening),
                    mean_error: widening * draw.mean_error,
                };
                let drawn = Posterior::new(fits[index], &sample, weight).draws(count, rng, control)?;
                Ok(if spent > 0 { drawn.into_iter().map(widen).collect() } else { drawn })
            }
        }
    })?;
    let mut drawn = drawn.concat();
    drawn.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
    Ok(drawn)
}

fn normal_draws(choice: &Choice, spent: usize, count: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<NoiseDraw> {
    let (size, sd) = (choice.sample.len() as f64, mean_and_sd(&choice.sample).1);
    let chi_squared =
        ChiSquared::new((size - (choice.estimate.linear.len() + spent) as f64).max(1.0)).expect("it is positive");
    let draw = |_| {
        let law = Noise::Normal { mean: 0.0, sd: sd * (size / chi_squared.sample(rng)).sqrt() };
        NoiseDraw { law, mean_error: law.sample(rng) / size.sqrt() }
    };
    (0..count).map(draw).collect()
}

/// The mean, the logarithm of the standard deviation, and a shape that is 0 at the family's thinnest tail.
type Position = [f64; 3];

struct Posterior {
    fitted: FittedNoise,
    sample: Vec<f64>,
    sample_mean: f64,
    /// How many values each of the sample stands for.
    weight: f64,
}

impl Posterior {
    fn new(fitted: FittedNoise, sample: &[f64], weight: f64) -> Self {
        let inside = || distances(sample, fitted.offset).into_iter().map(|distance| fitted.offset + distance).collect();
        let sample_mean = mean_and_sd(sample).0;
        Self { fitted, sample: if fitted.has_free_offset { sample.to_vec() } else { inside() }, sample_mean, weight }
    }

    /// The fitted shape, and the range on which its prior is flat.
    fn shape(&self) -> (f64, (f64, f64)) {
        match self.fitted.noise {
            Noise::Gamma { shape, .. } => (shape.sqrt().recip(), (0.01, 1.5)),
            Noise::Weibull { shape, .. } => (shape.recip(), (0.02, 2.2)),
            Noise::Lognormal { sdlog, .. } => (sdlog, (0.01, 5.0)),
            Noise::StudentT { df, .. } => (df.recip(), (0.004, 0.48)),
            _ => (1.0, (0.5, 1.5)),
        }
    }

    /// The law, and the offset at which it starts or is centred.
    fn law(&self, [mean, log_sd, shape]: Position) -> (Noise, f64) {
        let standard = match self.fitted.noise {
            Noise::Gamma { .. } => Noise::Gamma { shape: shape.powi(-2), scale: 1.0 },
            Noise::Weibull { .. } => Noise::Weibull { shape: shape.recip(), scale: 1.0 },
            Noise::Lognormal { .. } => Noise::Lognormal { meanlog: 0.0, sdlog: shape },
            Noise::StudentT { .. } => Noise::StudentT { df: shape.recip(), scale: 1.0 },
            without_shape => without_shape,
        };
        let law = standard.scaled(log_sd.exp() / standard.unit());
        (law, if self.fitted.has_free_offset { mean - law.mean() } else { self.fitted.offset })
    }

    fn log_density(&self, position: Position) -> f64 {
        let (low, high) = self.shape().1;
        if !(low..=high).contains(&position[2]) {
            return f64::NEG_INFINITY;
        }
        let (noise, offset) = self.law(position);
        let is_possible = noise.support() == Support::Real || self.sample[0] > offset;
        let Some(law) = Law::new(noise).filter(|_| is_possible) else { return f64::NEG_INFINITY };
        let sum = vectorized(
            #[inline(always)]
            || {
                let mut sums = [0.0; WIDTH];
                for part in self.sample.chunks(WIDTH) {
                    let densities = law.densities::<WIDTH>(&tabulate(|i| part[i.min(part.len() - 1)] - offset));
                    sums = tabulate(
                        #[inline(always)]
                        |i| sums[i] + f64::from(i < part.len()) * log(densities[i].max(1e-300)),
                    );
                }
                total(sums)
            },
        );
        self.weight * sum
    }

    /// The stretch move of Goodman and Weare (2010). It needs no tuning to the narrow ridge beside a law's edge.
    fn draws(&self, count: usize, rng: &mut Xoshiro256PlusPlus, control: &dyn Control) -> Result<Vec<NoiseDraw>> {
        let (noise, (shape, (low, high))) = (self.fitted.noise, self.shape());
        let dimensions = self.fitted.parameters() as f64;
        let reach = (self.weight * self.sample.len() as f64).sqrt().recip();
        let walker = |_| {
            let mut jitter = || reach * rng.random_range(-1.0..1.0);
            let mut position = [0.0, noise.unit().ln() + jitter(), (shape + 0.5 * jitter()).clamp(low, high)];
            // The edge starts where it was fitted, or a little lower, so that every value is possible.
            let edge = self.fitted.offset - noise.unit() * reach * jitter().abs();
            position[0] = edge
                + self.law(position).0.mean()
                + if noise.support() == Support::Real { noise.unit() * jitter() } else { 0.0 };
            (position, self.log_density(position))
        };
        let mut walkers: Vec<(Position, f64)> = (0..WALKERS).map(walker).collect();
        let mut drawn = Vec::new();
        for sweep in 0..=BURN_IN_SWEEPS + SWEEPS_PER_DRAW * (count / WALKERS) {
            control.checkpoint()?;
            for index in 0..WALKERS {
                let ((own, density), other) =
                    (walkers[index], walkers[(index + rng.random_range(1..WALKERS)) % WALKERS].0);
                let stretch = 0.5 * (1.0 + rng.random::<f64>()).powi(2);
                let mut position: Position = std::array::from_fn(|k| other[k] + stretch * (own[k] - other[k]));
                position[2] = if matches!(noise, Noise::Exponential { .. }) { shape } else { position[2] };
                let proposed = self.log_density(position);
                if rng.random::<f64>().ln() < (dimensions - 1.0) * stretch.ln() + proposed - density {
                    walkers[index] = (position, proposed);
                }
            }
            if sweep >= BURN_IN_SWEEPS && (sweep - BURN_IN_SWEEPS).is_multiple_of(SWEEPS_PER_DRAW) {
                let laws = walkers.iter().map(|(position, _)| self.law(*position));
                drawn.extend(laws.map(|(law, offset)| NoiseDraw {
                    law: quick_to_draw(law),
                    mean_error: offset + law.mean() - self.sample_mean,
                }));
            }
        }
        drawn.truncate(count);
        Ok(drawn)
    }
}

/// A gamma law of a large shape differs from the lognormal with its spread and skewness by under 0.03 in kurtosis,
/// and is several times slower to simulate.
fn quick_to_draw(law: Noise) -> Noise {
    let Noise::Gamma { shape: shape @ 40.0.., .. } = law else { return law };
    // A lognormal's skewness is 3c + c³ in its coefficient of variation c.
    let skewness = 2.0 / shape.sqrt();
    let variation = skewness / 3.0 - skewness.powi(3) / 81.0;
    let standard = Noise::Lognormal { meanlog: 0.0, sdlog: variation.powi(2).ln_1p().sqrt() };
    standard.scaled(law.unit() / standard.unit())
}
