//! Quadrature rules on [0, 1].
//!
//! A rule replaces ∫ g(x) dx by Σ wᵢ·g(xᵢ). With n nodes, Gauss–Legendre is exact up to degree 2n − 1. See
//! Abramowitz and Stegun (1964), chapter 25.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use gauss_quad::GaussLegendre;

pub const MOST_KEPT_NODES: usize = 400;

/// Ascending nodes and their weights.
#[derive(Clone, Debug)]
pub struct Rule {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Rule {
    pub fn gauss_legendre(count: usize) -> Self {
        let rule = GaussLegendre::new(NonZeroUsize::new(count).unwrap_or(NonZeroUsize::MIN));
        let mut pairs = rule.as_node_weight_pairs().to_vec();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self::tabulate(pairs.len(), |i| (0.5 + 0.5 * pairs[i].0, 0.5 * pairs[i].1))
    }

    /// The same rule, computed once. `count` must be at most [`MOST_KEPT_NODES`].
    pub fn kept_gauss_legendre(count: usize) -> &'static Self {
        static RULES: [OnceLock<Rule>; MOST_KEPT_NODES + 1] = [const { OnceLock::new() }; MOST_KEPT_NODES + 1];
        RULES[count].get_or_init(|| Self::gauss_legendre(count))
    }

    pub fn midpoint(count: usize) -> Self {
        let step = 1.0 / count as f64;
        Self::tabulate(count, |i| ((i as f64 + 0.5) * step, step))
    }

    pub fn trapezoid(count: usize) -> Self {
        let step = 1.0 / (count - 1) as f64;
        Self::tabulate(count, |i| (i as f64 * step, if i % (count - 1) == 0 { 0.5 * step } else { step }))
    }

    /// `count` must be odd.
    pub fn simpson(count: usize) -> Self {
        let step = 1.0 / (count - 1) as f64;
        Self::tabulate(count, |i| {
            let weight = if i % (count - 1) == 0 { 1.0 } else { [2.0, 4.0][i % 2] };
            (i as f64 * step, weight * step / 3.0)
        })
    }

    fn tabulate(count: usize, pair: impl Fn(usize) -> (f64, f64)) -> Self {
        let (nodes, weights) = (0..count).map(pair).unzip();
        Self { nodes, weights }
    }

    /// The nodes and weights moved to [low, high].
    pub fn on(&self, low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
        let length = high - low;
        self.nodes.iter().zip(&self.weights).map(move |(x, w)| (low + length * x, length * w))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_is_exact_up_to_its_degree_and_no_further() {
        let gauss = Rule::gauss_legendre(3);
        for (rule, degree) in [(&Rule::midpoint(3), 1), (&Rule::trapezoid(3), 1), (&Rule::simpson(5), 3), (&gauss, 5)] {
            let error = |power: i32| {
                let sum: f64 = rule.on(0.0, 2.0).map(|(x, w)| w * x.powi(power)).sum();
                (sum - 2f64.powi(power + 1) / f64::from(power + 1)).abs()
            };
            assert!(error(degree) < 1e-13 && error(degree + 1) > 1e-3);
        }
    }
}
