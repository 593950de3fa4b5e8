//! From a value of the noise to how rare it is, and back.

use std::f64::consts::FRAC_1_SQRT_2;

use libm::erfc;

use super::counts::CountLaw;
use super::law::Law;
use super::noise::{Bound, Noise};
use crate::numeric::normal_score;

/// Counts with more likely values are not tabulated for one tail. Their skewness then tells it well enough.
const MOST_TABULATED: f64 = 3000.0;

fn normal_tail(score: f64) -> f64 {
    0.5 * erfc(score * FRAC_1_SQRT_2)
}

impl Noise {
    /// (P(ε ≤ x), P(ε > x)). `None` for extreme shapes.
    pub fn tails(self, x: f64) -> Option<(f64, f64)> {
        match self {
            Self::Bounded { bound, mass, distance, shape, scale } => {
                let (near, far) = distance.with(shape, scale).tails(bound.sign() * x)?;
                let (near, far) = (mass + (1.0 - mass) * near, (1.0 - mass) * far);
                Some(match bound {
                    Bound::Lower if x < 0.0 => (0.0, 1.0),
                    Bound::Lower => (near, far),
                    Bound::Upper if x >= 0.0 => (1.0, 0.0),
                    Bound::Upper => (far, near),
                })
            }
            _ if !self.is_counts() => Some(Law::new(self)?.tails(x - self.location())),
            _ if self.likely_counts() <= MOST_TABULATED => Some(CountLaw::new(self).tails(x)),
            _ => {
                // Wilson and Hilferty's (1931) cube root.
                let (skewness, standard) = (self.count_skewness(), (x.floor() + 0.5 - self.mean()) / self.unit());
                let root = 6.0 / skewness * ((1.0 + 0.5 * skewness * standard).cbrt() - 1.0) + skewness / 6.0;
                let score = if skewness.abs() < 1e-6 { standard } else { root };
                Some((normal_tail(-score), normal_tail(score)))
            }
        }
    }

    /// About the value that is as rare as this standard normal one. It is exact for the normal, exponential, Weibull and
    /// lognormal laws, good to a few per cent in the long tail of the gamma and t laws, and rough for counts.
    pub fn at_score(self, score: f64) -> f64 {
        let exponential = || if score > 0.0 { -normal_tail(score).ln() } else { -(-normal_tail(-score)).ln_1p() };
        match self {
            Self::Normal { mean, sd } => mean + sd * score,
            Self::Exponential { mean } => mean * exponential(),
            Self::Weibull { shape, scale } => scale * exponential().powf(shape.recip()),
            Self::Lognormal { meanlog, sdlog } => (meanlog + sdlog * score).exp(),
            Self::Gamma { shape, scale } => {
                shape * scale * (1.0 - (9.0 * shape).recip() + score / (9.0 * shape).sqrt()).max(0.0).powi(3)
            }
            // ln(1 + t²/df) is nearly z²·(df − 1.5)/(df − 1)².
            Self::StudentT { df, scale } => {
                let rate = (df.max(2.0) - 1.5) / (df.max(2.0) - 1.0).powi(2);
                scale * (df * (rate * score * score).exp_m1()).sqrt().copysign(score)
            }
            Self::Bounded { bound, mass, distance, shape, scale } => {
                let far = normal_tail(bound.sign() * score) / (1.0 - mass);
                let own = || distance.with(shape, scale).at_score(normal_score((1.0 - far, far)));
                if far >= 1.0 { 0.0 } else { bound.sign() * own() }
            }
            Self::Poisson { .. }
            | Self::Binomial { .. }
            | Self::NegativeBinomial { .. }
            | Self::BetaBinomial { .. } => {
                // Cornish and Fisher's first term, which is too strong on the short side of rare counts.
                let stretch = 1.0 + self.count_skewness() * (score - score.recip()) / 6.0;
                self.mean() + self.unit() * score * stretch.max(0.3)
            }
        }
    }

    fn count_skewness(self) -> f64 {
        let factor = match self {
            Self::NegativeBinomial { mean, shape, .. } => 1.0 + 2.0 * mean / shape,
            Self::Binomial { probability, .. } => 1.0 - 2.0 * probability,
            Self::BetaBinomial { size, probability, correlation } => {
                (1.0 - 2.0 * probability) * (1.0 + (2 * size - 1) as f64 * correlation) / (1.0 + correlation)
            }
            _ => 1.0,
        };
        factor / self.unit()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_value_at_a_score_has_that_score() {
        let gamma = Noise::Gamma { shape: 1.5, scale: 2.0 };
        let laws = [
            (Noise::Normal { mean: 3.0, sd: 2.0 }, 1e-9),
            (Noise::Weibull { shape: 0.8, scale: 2.0 }, 1e-9),
            (Noise::Lognormal { meanlog: 1.0, sdlog: 0.7 }.bounded(Bound::Lower, 0.4), 1e-9),
            (gamma, 0.04),
            (Noise::StudentT { df: 3.0, scale: 2.0 }, 0.04),
            (Noise::StudentT { df: 8.0, scale: 2.0 }, 0.04),
        ];
        for ((noise, tolerance), score) in laws.into_iter().flat_map(|law| [(law, 2.5), (law, 3.5)]) {
            // The exact value lies within that share of the one given.
            let around = [1.0 - tolerance, 1.0 + tolerance].map(|factor| factor * noise.at_score(score));
            let [low, high] = around.map(|value| normal_score(noise.tails(value).unwrap()));
            assert!(low < score && score < high, "{noise:?}: {low} to {high} for {score}");
        }
    }

    #[test]
    fn bounded_noise_has_the_moments_and_the_tails_of_its_draws() {
        let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for (bound, mass) in [(Bound::Lower, 0.4), (Bound::Upper, 0.0), (Bound::Upper, 0.7)] {
            let noise = Noise::Gamma { shape: 2.0, scale: 3.0 }.bounded(bound, mass);
            let draws = Vec::from_iter((0..400_000).map(|_| noise.sample(rng)));
            let (mean, sd) = crate::numeric::mean_and_sd(&draws);
            assert!((mean - noise.mean()).abs() < 0.03 && (sd - noise.unit()).abs() < 0.04, "{noise:?}");
            for x in [-8.0, -1e-9, 0.0, 5.0] {
                let share = draws.iter().filter(|draw| **draw <= x).count() as f64 / draws.len() as f64;
                assert!((share - noise.tails(x).unwrap().0).abs() < 0.003, "{noise:?} at {x}");
            }
        }
    }

    #[test]
    fn the_tails_of_large_counts_are_near_those_of_their_table() {
        let noise = Noise::NegativeBinomial { mean: 900.0, shape: 20.0, exposure: None };
        assert!(noise.likely_counts() > MOST_TABULATED);
        for x in [400.0, 900.0, 1700.0] {
            let [rough, exact] = [noise.tails(x).unwrap(), CountLaw::new(noise).tails(x)].map(normal_score);
            assert!((rough - exact).abs() < 0.02, "{rough} for {exact}");
        }
    }
}
