//! The probabilities of a law of counts, as a table.
//!
//! Each family has a simple ratio P(x + 1)/P(x), so the table is built outwards from the mean and then scaled to a sum of
//! 1. That needs no gamma function, and keeps its digits at any size.

use super::noise::Noise;

/// As a share of the chance of the mean. Less likely counts are left out.
const LEAST_WEIGHT: f64 = 1e-30;

#[derive(Clone, Debug)]
pub struct CountLaw {
    /// The lowest count in the table.
    pub first: f64,
    pub masses: Vec<f64>,
    /// The chance of the counts before each one, and of that one and those after it. Both have one entry more.
    pub below: Vec<f64>,
    pub from: Vec<f64>,
}

impl CountLaw {
    /// For checked noise with [`Noise::is_counts`].
    pub fn new(noise: Noise) -> Self {
        let (start, last) = (noise.mean().floor(), noise.trials().map_or(f64::INFINITY, |size| size as f64));
        let is_kept = |(count, weight): &(f64, f64)| (0.0..=last).contains(count) && *weight > LEAST_WEIGHT;
        let walk = |next: &dyn Fn(f64, f64) -> (f64, f64)| -> Vec<f64> {
            let steps = std::iter::successors(Some((start, 1.0)), |&(count, weight)| Some(next(count, weight)));
            steps.take_while(is_kept).map(|(_, weight)| weight).collect()
        };
        let mut masses = walk(&|count, weight| (count - 1.0, weight / ratio(noise, count - 1.0)));
        let first = start + 1.0 - masses.len() as f64;
        masses.reverse();
        masses.extend(&walk(&|count, weight| (count + 1.0, weight * ratio(noise, count)))[1..]);
        let total: f64 = masses.iter().sum();
        masses.iter_mut().for_each(|mass| *mass /= total);
        let mut from = running_sums(masses.iter().rev().copied());
        from.reverse();
        Self { first, below: running_sums(masses.iter().copied()), from, masses }
    }

    /// Each count with its chance, in rising order.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + '_ {
        self.masses.iter().enumerate().map(|(index, mass)| (self.first + index as f64, *mass))
    }

    /// How many of the table's counts are at most `x`.
    pub fn rank(&self, x: f64) -> usize {
        ((x - self.first + 1.0) as usize).min(self.masses.len())
    }

    /// (P(X ≤ x), P(X > x)), each to full relative precision.
    pub fn tails(&self, x: f64) -> (f64, f64) {
        (self.below[self.rank(x)], self.from[self.rank(x)])
    }

    /// The chance of a count below `low` or above `high`.
    pub fn outside(&self, low: f64, high: f64) -> f64 {
        (self.tails(low.ceil() - 1.0).0 + self.tails(high).1).min(1.0)
    }
}

/// 0, and then the sum after each term.
pub fn running_sums(terms: impl Iterator<Item = f64>) -> Vec<f64> {
    let sums = terms.scan(0.0, |sum, term| {
        *sum += term;
        Some(*sum)
    });
    [0.0].into_iter().chain(sums).collect()
}

/// P(x + 1)/P(x).
fn ratio(noise: Noise, x: f64) -> f64 {
    let rejects = |size: u64, probability: f64, correlation: f64| {
        let (left, spread) = (size as f64 - x, correlation / (1.0 - correlation));
        left * (probability + x * spread) / (1.0 - probability + (left - 1.0) * spread)
    };
    let factor = match noise {
        Noise::NegativeBinomial { mean, shape, .. } => (x + shape) * mean / (mean + shape),
        Noise::Binomial { size, probability } => rejects(size, probability, 0.0),
        Noise::BetaBinomial { size, probability, correlation } => rejects(size, probability, correlation),
        _ => noise.mean(),
    };
    factor / (x + 1.0)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Binomial, DiscreteCDF, NegativeBinomial, Poisson};

    use super::*;

    #[test]
    fn has_the_tails_of_statrs_and_the_moments_of_its_family() {
        type Reference = Box<dyn DiscreteCDF<u64, f64>>;
        let laws: [(Noise, Option<Reference>); 6] = [
            (Noise::Poisson { mean: 0.01, exposure: None }, Some(Box::new(Poisson::new(0.01).unwrap()))),
            (Noise::Poisson { mean: 900.5, exposure: None }, Some(Box::new(Poisson::new(900.5).unwrap()))),
            (Noise::Binomial { size: 50, probability: 0.9 }, Some(Box::new(Binomial::new(0.9, 50).unwrap()))),
            (
                Noise::NegativeBinomial { mean: 8.0, shape: 0.5, exposure: None },
                Some(Box::new(NegativeBinomial::new(0.5, 0.5 / 8.5).unwrap())),
            ),
            (Noise::BetaBinomial { size: 5000, probability: 0.04, correlation: 0.001 }, None),
            (Noise::BetaBinomial { size: 30, probability: 0.3, correlation: 0.9 }, None),
        ];
        for (noise, reference) in laws {
            let (law, mean, sd) = (CountLaw::new(noise), noise.mean(), noise.unit());
            let moment = |power| law.entries().map(|(x, mass)| mass * ((x - mean) / sd).powi(power)).sum::<f64>();
            assert!(moment(1).abs() < 1e-11 && (moment(2) - 1.0).abs() < 1e-11, "{noise:?}");
            assert!(law.masses.len() as f64 <= noise.likely_counts(), "{noise:?}");
            for (reference, x) in reference.iter().flat_map(|law| [-3.0, 0.0, 1.5].map(|z| (law, mean + z * sd))) {
                let (below, above) = law.tails(x.max(0.0));
                assert!((below / reference.cdf(x as u64) - 1.0).abs() < 1e-9, "{noise:?} at {x}");
                assert!((above / reference.sf(x as u64) - 1.0).abs() < 1e-9, "{noise:?} at {x}");
            }
        }
    }
}
