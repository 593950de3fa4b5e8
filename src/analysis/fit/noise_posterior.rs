//! The noise laws that a sample of residuals cannot rule out, in family as well as in shape, spread and mean.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, ChiSquared, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::NoiseChoice;
use super::bounded::{DISTANCE_LAWS, View};
use super::family::{FittedNoise, distances};
use super::noise::{CLEAR_SKEWNESS, Choice};
use crate::analysis::Result;
use crate::control::{Control, map_parallel};
use crate::model::Noise;
use crate::model::law::Law;
use crate::model::noise::Support;
use crate::numeric::double::log;
use crate::numeric::simd::{WIDTH, tabulate, total, vectorized};
use crate::numeric::{mean_and_sd, skewness};

/// The normal law is met more often than any other, and four of the others have it as a limit.
const NORMAL_PRIOR_ODDS: f64 = 3.0;
/// A hundred values seldom show long tails, which real noise often has, and which bring false alarms. With these odds,
/// over half the draws have them where 100 values look normal. Fewer values get far lower odds, since they rule
/// out so little that no useful limits would be left.
const LONG_TAIL_PRIOR_ODDS: f64 = 120.0;
/// The mode of the gamma prior on 1 over the degrees of freedom. Long tails are more often mild than extreme.
const USUAL_TAIL: f64 = 0.1;
/// A longer sample is thinned to so many of its order statistics, each standing for several values.
const MOST_VALUES: usize = 4000;
/// In standard deviations. Laws that start at a farther 0 need shapes beyond their priors, and get a free offset instead.
const FARTHEST_ZERO: f64 = 20.0;
/// Of that of the likeliest family. A less likely one gets too few draws to matter, and would cost a chain of its own.
const LEAST_WEIGHT: f64 = 0.03;
const WALKERS: usize = 16;
const BURN_IN_SWEEPS: usize = 24;
const SWEEPS_PER_DRAW: usize = 2;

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

/// A family as it is fitted to the residuals, or to their distances from a bound.
struct Entry<'a> {
    fitted: FittedNoise,
    view: Option<&'a View>,
    /// In order.
    sample: &'a [f64],
    /// How many values each of the sample stands for.
    weight: f64,
}

/// In order, with the weight of each.
fn thinned(values: &[f64]) -> (Vec<f64>, f64) {
    let mut sample = values.to_vec();
    sample.sort_by(f64::total_cmp);
    if sample.len() > MOST_VALUES {
        sample = (0..MOST_VALUES).map(|rank| sample[rank * (sample.len() - 1) / (MOST_VALUES - 1)]).collect();
    }
    let weight = values.len() as f64 / sample.len() as f64;
    (sample, weight)
}

/// In random order. `wanted` is `Auto` or the one family to draw from. Cycles took `spent` degrees of freedom
/// from the residuals.
pub fn draws(choice: &Choice, wanted: NoiseChoice, spent: usize, count: usize) -> Result<Vec<NoiseDraw>> {
    use NoiseChoice::{Auto, Bounded, Exponential, Gamma, Lognormal, Normal, StudentT, Weibull};
    let (control, size) = (choice.estimate.likelihood.control, choice.sample.len() as f64);
    let (skewness, (mean, sd)) = (skewness(&choice.sample), mean_and_sd(&choice.sample));
    let view = View::of(&choice.fitted, &choice.sample).map(|(view, _)| view);
    let view = view.or_else(|| (wanted == Auto && skewness < -CLEAR_SKEWNESS).then(|| View::mirrored(&choice.sample)));
    let (plain, seen) = (thinned(&choice.sample), view.as_ref().map(|view| thinned(&view.values)));
    let has_mass = view.as_ref().is_some_and(|view| view.on_bound > 0);
    // On values that lean to the left, the gamma and lognormal laws only repeat the normal one, which is their limit.
    let leans_left = |family: NoiseChoice| skewness < 0.0 && [Exponential, Gamma, Lognormal].contains(&family);
    let families = [Normal, StudentT, Exponential, Gamma, Weibull, Lognormal].into_iter();
    let families = families.filter(|own| !has_mass && (wanted == *own || (wanted == Auto && !leans_left(*own))));
    let of_view = DISTANCE_LAWS.into_iter().filter(|_| view.is_some() && [Auto, Bounded].contains(&wanted));
    let families = Vec::from_iter(families.map(|own| (own, None)).chain(of_view.map(|own| (own, view.as_ref()))));
    let is_zero_near = choice.starts_at_zero && mean - choice.fitted.offset < FARTHEST_ZERO * sd;
    let entries = map_parallel(control, families.len(), |index| {
        let (family, view) = families[index];
        let anchor = (is_zero_near && ![Normal, StudentT].contains(&family)).then_some(choice.fitted.offset);
        let (sample, weight) = view.and(seen.as_ref()).unwrap_or(&plain);
        let fitted = FittedNoise::new(family, sample, view.map_or(anchor, |view| view.edge), control)?;
        Result::<_>::Ok(Entry { fitted, view, sample, weight: *weight })
    })?;
    let log_weight = |Entry { fitted, weight, .. }: &Entry| {
        let prior = match fitted.family {
            Normal => NORMAL_PRIOR_ODDS,
            StudentT => LONG_TAIL_PRIOR_ODDS * (size / 100.0).min(1.0).powi(3),
            _ => 1.0,
        };
        prior.ln() - 0.5 * (weight * fitted.deviance + size.ln() * fitted.parameters() as f64)
    };
    let weights = Vec::from_iter(entries.iter().map(log_weight));
    let least = weights.iter().copied().fold(f64::MIN, f64::max) + LEAST_WEIGHT.ln();
    let counts = apportion(
        &Vec::from_iter(weights.iter().map(|own| if *own < least { f64::NEG_INFINITY } else { *own })),
        count,
    );
    let widening = (size / (size - spent as f64).max(1.0)).sqrt();
    let widen = |draw: NoiseDraw| NoiseDraw { law: draw.law.scaled(widening), mean_error: widening * draw.mean_error };
    let drawn = map_parallel(control, entries.len(), |index| {
        let (Entry { fitted, view, sample, weight }, rng) =
            (&entries[index], &mut Xoshiro256PlusPlus::seed_from_u64(index as u64));
        match (fitted.family, counts[index]) {
            (_, 0) => Result::<_>::Ok(Vec::new()),
            (Normal, count) => Ok(normal_draws(choice, spent, count, rng)),
            (_, count) => {
                let drawn = Posterior::new(*fitted, sample, *weight).draws(count, rng, control)?.into_iter();
                let drawn = drawn.map(|draw| view.map_or(draw, |view| bounded(draw, view, rng)));
                Ok(drawn.map(|draw| if spent > 0 { widen(draw) } else { draw }).collect())
            }
        }
    })?;
    let mut drawn = drawn.concat();
    drawn.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
    Ok(drawn)
}

/// From a draw of the distances. Any mass is drawn under Jeffreys's prior.
fn bounded(draw: NoiseDraw, view: &View, rng: &mut Xoshiro256PlusPlus) -> NoiseDraw {
    let (on, off, sign) = (view.on_bound as f64, view.values.len() as f64, view.bound.sign());
    let Some(edge) = view.edge else {
        return NoiseDraw { law: draw.law.bounded(view.bound, 0.0), mean_error: sign * draw.mean_error };
    };
    let law = draw.law.bounded(view.bound, Beta::new(on + 0.5, off + 0.5).expect("they are positive").sample(rng));
    let seen = view.values.iter().map(|value| value - edge).sum::<f64>() / (on + off);
    NoiseDraw { law, mean_error: law.mean() - sign * seen }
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

    /// The fitted shape, and the range of its prior, which is flat but for the t law.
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
        let is_long_tailed = self.fitted.family == NoiseChoice::StudentT;
        self.weight * sum - if is_long_tailed { position[2] / USUAL_TAIL - position[2].ln() } else { 0.0 }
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
