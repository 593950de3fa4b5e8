//! The mean and the overdispersion of a family's sample: their estimates, and the values that it cannot rule out.

use rand::seq::SliceRandom;
use rand_distr::{Distribution, Gamma};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::noise_posterior::apportion;
use crate::analysis::Result;
use crate::analysis::dispersion::{Family, Sample, inverse_gamma};
use crate::control::Control;
use crate::numeric::weighted_mean;

/// The prior weight of each unit of inflation, which is the logarithm of the factor on the variance, beside a weight of
/// 1 for none at all. So a variance of up to twice the family's is about as likely as the family's own.
pub const INFLATION_PRIOR: f64 = 1.5;
/// The same for the variances of subgroups, whose inflation stands for long tails. With the weight above, 25 normal subgroups
/// of 5 would take 76 more to show a doubled spread. With this they take 23, and t noise of 5 df is covered four times in five.
const LONG_TAILS_PRIOR: f64 = 0.5;
/// In deviance. Without overdispersion, one sample in twenty gains more.
pub const CLEAR_GAIN: f64 = 2.71;
/// One in a hundred gains more than this.
pub const POOR_FIT_GAIN: f64 = 5.41;
/// In standard errors.
const TOLERANCE: f64 = 1e-4;
/// The mean depends on the dispersion only through its weights, so the two settle quickly.
const ROUNDS: usize = 3;
/// The posterior is tabulated at so many points for each standard error, until its logarithm has fallen by so much.
const POINTS_PER_ERROR: f64 = 4.0;
const NEGLIGIBLE: f64 = 8.0;
const MOST_POINTS: usize = 200;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    /// As in [`Sample::dispersion_at`].
    pub inflation: f64,
    pub dispersion: f64,
    /// The sum of the effective sizes.
    pub size: f64,
    pub deviance: f64,
}

impl Estimate {
    /// The mean is weighted by the effective sizes, which for the negative binomial is maximum likelihood.
    pub fn at(sample: &Sample, inflation: f64) -> Self {
        let (dispersion, mut mean, mut size) = (sample.dispersion_at(inflation), sample.mean(), 0.0);
        for _ in 0..ROUNDS {
            let weights = sample.effective_sizes(&vec![mean; sample.len()], dispersion);
            (mean, size) = (weighted_mean(&sample.values, &weights), weights.iter().sum());
        }
        if sample.family == Family::Gamma && dispersion > 0.0 {
            // Fisher's information on the scale of the F law. Its variance, which may be infinite, says far less.
            let shape = inverse_gamma(mean, dispersion).0;
            size = sample.sizes.iter().map(|own| own * shape / (own + shape + 1.0)).sum();
        }
        Self { mean, inflation, dispersion, size, deviance: sample.deviance(&vec![mean; sample.len()], dispersion) }
    }

    pub fn best(sample: &Sample) -> Self {
        let improve = |old: Self, _| Self::at(sample, sample.best_inflation(&vec![old.mean; sample.len()], TOLERANCE));
        (0..ROUNDS).fold(Self::at(sample, 0.0), improve)
    }

    pub fn is_clearly_overdispersed(self, sample: &Sample) -> bool {
        Self::at(sample, 0.0).deviance - self.deviance > CLEAR_GAIN
    }

    /// Of the dispersion, from the curvature of the deviance. NaN at no overdispersion, where there is no peak.
    pub fn dispersion_error(self, sample: &Sample) -> f64 {
        let [below, above] = [0.99, 1.01].map(|factor| Self::at(sample, factor * self.inflation));
        0.5 * (above.dispersion - below.dispersion) / (0.5 * (below.deviance + above.deviance) - self.deviance).sqrt()
    }

    /// From the posterior under Jeffreys's prior, at the effective size.
    pub fn draw_mean(self, family: Family, rng: &mut Xoshiro256PlusPlus) -> f64 {
        let mut gamma = |shape: f64| Gamma::new(shape, 1.0).expect("it is positive").sample(rng);
        let events = self.mean * self.size;
        match family {
            Family::Poisson => gamma(events + 0.5) / self.size,
            Family::Binomial => {
                let [yes, no] = [events + 0.5, self.size - events + 0.5].map(gamma);
                yes / (yes + no)
            }
            Family::Gamma => events / gamma(self.size),
        }
    }
}

/// So many means and dispersions from the posterior, in random order. `peak` is the best estimate.
pub fn draws(
    sample: &Sample,
    peak: Estimate,
    count: usize,
    rng: &mut Xoshiro256PlusPlus,
    control: &dyn Control,
) -> Result<Vec<(f64, f64)>> {
    // The mean is integrated out by Laplace's method.
    let log_likelihood = |estimate: &Estimate| -0.5 * (estimate.deviance + estimate.size.ln());
    let step = (2.0 / sample.len() as f64).sqrt() / POINTS_PER_ERROR;
    let (mut grid, possible) = (vec![Estimate::at(sample, 0.0)], 0.0..sample.most_inflation());
    for side in [-1.0, 1.0] {
        let inflations = (0..MOST_POINTS).map(|index| peak.inflation + side * step * (index as f64 + 0.5));
        for inflation in inflations.take_while(|inflation| possible.contains(inflation)) {
            control.checkpoint()?;
            let estimate = Estimate::at(sample, inflation);
            if log_likelihood(&estimate) < log_likelihood(&peak) - NEGLIGIBLE {
                break;
            }
            grid.push(estimate);
        }
    }
    let prior = if sample.family == Family::Gamma { LONG_TAILS_PRIOR } else { INFLATION_PRIOR };
    let log_prior = |&Estimate { mean, dispersion, inflation, .. }: &Estimate| match inflation > 0.0 {
        true => (prior * step * sample.family.distinctness(mean, dispersion, inflation)).ln(),
        false => 0.0,
    };
    let counts = apportion(&Vec::from_iter(grid.iter().map(|point| log_likelihood(point) + log_prior(point))), count);
    let points = grid.into_iter().zip(counts).flat_map(|(point, count)| std::iter::repeat_n(point, count));
    let mut drawn = Vec::from_iter(points.map(|point| (point.draw_mean(sample.family, rng), point.dispersion)));
    drawn.shuffle(rng);
    Ok(drawn)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::control::Unattended;
    use crate::model::Noise;
    use crate::model::counts::CountLaw;

    /// A limit that nine in ten of the draws pass at most once in 370 counts should do so for nine baselines in ten.
    #[test]
    fn a_limit_for_nine_draws_in_ten_holds_for_most_baselines() {
        const BASELINES: usize = 150;
        let limit = |noise: Noise| {
            let law = CountLaw::new(noise);
            law.entries().map(|(count, _)| count).find(|count| law.tails(*count).1 <= 1.0 / 370.0).unwrap()
        };
        let law = |mean: f64, dispersion: f64| Noise::NegativeBinomial {
            mean,
            shape: 1.0 / dispersion.max(1e-9),
            exposure: None,
        };
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        // None, too little to be seen in most baselines, and plenty.
        for (truth, least) in [(law(30.0, 0.0), 0.88), (law(30.0, 0.015), 0.78), (law(8.0, 0.5), 0.82)] {
            let holds = |_: &usize| {
                let counts = Vec::from_iter((0..40).map(|_| Some(truth.sample(rng))));
                let sample = Sample::of_counts(&counts, &[], false).0;
                let drawn = draws(&sample, Estimate::best(&sample), 100, rng, &Unattended(1)).unwrap();
                let mut limits =
                    Vec::from_iter(drawn.into_iter().map(|(mean, dispersion)| limit(law(mean, dispersion))));
                crate::numeric::quantile(&mut limits, 0.9) >= limit(truth)
            };
            let share = (0..BASELINES).filter(holds).count() as f64 / BASELINES as f64;
            assert!(share >= least, "{truth:?}: {share}");
        }
    }
}
