//! The noncentral χ law: the length of a normal vector with unit variances, whose mean has the length m.
//!
//! With k dimensions and ν = k/2 − 1, its density is r·(r/m)^ν·exp(−(r² + m²)/2)·I_ν(rm), and its square is a Poisson
//! mixture of central χ² laws. See Johnson, Kotz and Balakrishnan (1995), *Continuous Univariate Distributions* 2,
//! chapter 29.

use std::f64::consts::{LN_2, TAU};

use libm::{exp, lgamma, log};
use statrs::function::gamma::gamma_ur;

/// A term that cannot show in a sum.
const LAST_DIGIT: f64 = 1e-17;
/// The length varies by less than 1, so this far from its usual value the density is below 1e-30.
const REACH: f64 = 12.0;
/// Likewise, a tail this far out is below the smallest double.
const VANISHING_REACH: f64 = 39.0;
/// From rm = this + ν²/2 on, the terms of Hankel's expansion of I_ν pass the last digit before they grow again.
const HANKEL_FROM: f64 = 25.0;

#[derive(Clone, Copy, Debug)]
pub struct Chi {
    dimensions: f64,
    /// ln(2^ν·Γ(ν + 1))
    log_scale: f64,
}

impl Chi {
    pub fn new(dimensions: usize) -> Self {
        let half = 0.5 * dimensions as f64;
        Self { dimensions: dimensions as f64, log_scale: (half - 1.0) * LN_2 + lgamma(half) }
    }

    /// For a positive `length`.
    pub fn density(self, length: f64, centre: f64) -> f64 {
        if (length - (centre * centre + self.dimensions).sqrt()).abs() > REACH {
            return 0.0;
        }
        let (order, z) = (0.5 * self.dimensions - 1.0, length * centre);
        if z > HANKEL_FROM + 0.5 * order * order {
            let sum = series(|k| ((2.0 * k - 1.0).powi(2) - 4.0 * order * order) / (8.0 * k * z));
            return sum * exp((order + 0.5) * log(length / centre) - 0.5 * (length - centre).powi(2)) / TAU.sqrt();
        }
        let sum = series(|k| 0.25 * z * z / (k * (k + order)));
        sum * exp((self.dimensions - 1.0) * log(length) - 0.5 * (length * length + centre * centre) - self.log_scale)
    }

    /// The chance of a greater length. It keeps its digits down to 1e-80.
    pub fn tail(self, length: f64, centre: f64) -> f64 {
        let (x, mean) = (0.5 * length * length, 0.5 * centre * centre);
        if x == 0.0 || centre - length > REACH {
            return 1.0;
        } else if length - centre - self.dimensions.sqrt() > VANISHING_REACH {
            return 0.0;
        }
        // The central tails rise with the count, so the counts that are left out below weigh nothing.
        let mut count = (mean - 9.0 * mean.sqrt()).floor().max(0.0);
        let mut shape = 0.5 * self.dimensions + count;
        let mut weight = exp(if count > 0.0 { count * log(mean) - lgamma(count + 1.0) } else { 0.0 } - mean);
        let (mut central, mut rise) = (gamma_ur(shape, x), exp(shape * log(x) - x - lgamma(shape + 1.0)));
        let mut sum = 0.0;
        while count <= mean || weight > LAST_DIGIT * sum + 1e-300 {
            sum += weight * central;
            (count, shape) = (count + 1.0, shape + 1.0);
            (weight, central, rise) = (weight * mean / count, central + rise, rise * x / shape);
        }
        sum.min(1.0)
    }
}

/// 1 + t₁ + t₂ + …, where `ratio(k)` is tₖ/tₖ₋₁.
fn series(ratio: impl Fn(f64) -> f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0_f64, 1.0_f64, 0.0);
    while term.abs() > LAST_DIGIT * sum.abs() {
        k += 1.0;
        term *= ratio(k);
        sum += term;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::quadrature::Rule;

    #[test]
    fn the_density_adds_up_to_the_tail() {
        for dimensions in [1, 2, 3, 10, 49, 50] {
            for centre in [0.0, 0.3, 4.0, 17.0, 150.0] {
                let (chi, usual) = (Chi::new(dimensions), (centre * centre + dimensions as f64).sqrt());
                for length in [usual - 0.9, usual + 1.0, usual + 6.0] {
                    let nodes = Rule::kept_gauss_legendre(80).on(length, usual + REACH);
                    let sum: f64 = nodes.map(|(at, weight)| weight * chi.density(at, centre)).sum();
                    assert!((sum / chi.tail(length, centre) - 1.0).abs() < 1e-9, "{dimensions} {centre} {length}");
                }
            }
        }
    }
}
