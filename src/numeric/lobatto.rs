//! Polynomial interpolation on the Gauss–Lobatto nodes of [−1, 1].
//!
//! The n nodes are the roots of (1 − x²)·P′ₙ₋₁(x), for the Legendre polynomial P. See Abramowitz and Stegun (1964),
//! chapter 25.

use std::sync::LazyLock;

use super::simd::{WIDTH, tabulate, total};

pub const MOST_NODES: usize = 2 * WIDTH;
/// A value for each node, or each Legendre degree; zero beyond the basis's size.
pub type Values = [f64; MOST_NODES];

#[derive(Debug)]
pub struct Basis {
    pub nodes: Vec<f64>,
    /// Row k holds the coefficient of the Legendre polynomial Pₖ in each node's Lagrange polynomial.
    from_legendre: Vec<Values>,
}

/// Pₖ₊₁ = a·x·Pₖ − b·Pₖ₋₁.
const RECURRENCE: [(f64, f64); MOST_NODES] = {
    let mut factors = [(0.0, 0.0); MOST_NODES];
    let mut k = 0;
    while k < MOST_NODES {
        factors[k] = ((2 * k + 1) as f64 / (k + 1) as f64, k as f64 / (k + 1) as f64);
        k += 1;
    }
    factors
};

#[inline(always)]
fn legendre(x: f64, count: usize) -> Values {
    let (mut values, mut previous, mut current) = ([0.0; MOST_NODES], 0.0, 1.0);
    for (value, (a, b)) in values.iter_mut().zip(RECURRENCE).take(count) {
        *value = current;
        (previous, current) = (current, a * x * current - b * previous);
    }
    values
}

impl Basis {
    /// For 2 to [`MOST_NODES`] nodes.
    pub fn with_nodes(count: usize) -> &'static Self {
        static BASES: LazyLock<Vec<Basis>> = LazyLock::new(|| (2..=MOST_NODES).map(Basis::new).collect());
        &BASES[count - 2]
    }

    fn new(count: usize) -> Self {
        let degree = count - 1;
        let node = |j: usize| {
            // Newton's method on (1 − x²)·P′(x), from the Chebyshev points.
            (0..20).fold(-(std::f64::consts::PI * j as f64 / degree as f64).cos(), |x, _| {
                let p = legendre(x, count);
                x - (x * p[degree] - p[degree - 1]) / (count as f64 * p[degree])
            })
        };
        let nodes: Vec<f64> = (0..count).map(node).collect();
        let at_nodes: Vec<Values> = nodes.iter().map(|x| legendre(*x, count)).collect();
        let row = |k: usize| {
            let norm = 2.0 / if k < degree { 2 * k + 1 } else { degree } as f64;
            let weight = |p: &Values| 2.0 / ((degree * count) as f64 * p[degree] * p[degree]);
            tabulate(|j| at_nodes.get(j).map_or(0.0, |p| weight(p) * p[k] / norm))
        };
        Self { from_legendre: (0..count).map(row).collect(), nodes }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The weights that interpolate at x from the values at the nodes.
    #[inline(always)]
    pub fn weights_at(&self, x: f64) -> Values {
        self.weights_from(&legendre(x, self.len()))
    }

    /// Adds Σ massᵢ·Pₖ(xᵢ) to `moments[k]`, lane by lane.
    #[inline(always)]
    pub fn add_moments(&self, moments: &mut [[f64; WIDTH]; MOST_NODES], x: &Values, masses: &Values) {
        let (mut previous, mut current) = ([0.0; MOST_NODES], *masses);
        for (moment, (a, b)) in moments.iter_mut().zip(&RECURRENCE).take(self.len()) {
            *moment = tabulate(|i| moment[i] + (current[i] + current[i + WIDTH]));
            (previous, current) = (current, tabulate(|i| a * x[i] * current[i] - b * previous[i]));
        }
    }

    /// The weights on the nodes that integrate polynomials like the masses behind `moments`.
    #[inline(always)]
    pub fn weights_for(&self, moments: &[[f64; WIDTH]; MOST_NODES]) -> Values {
        self.weights_from(&tabulate(|k| total(moments[k])))
    }

    #[inline(always)]
    fn weights_from(&self, moments: &Values) -> Values {
        let mut weights = [0.0; MOST_NODES];
        for (moment, row) in moments.iter().zip(&self.from_legendre) {
            weights = tabulate(|j| weights[j] + moment * row[j]);
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolates_its_polynomials_exactly() {
        for count in 2..=MOST_NODES {
            let (basis, power) = (Basis::with_nodes(count), count as i32 - 1);
            let interpolated: f64 =
                basis.weights_at(0.83).iter().zip(&basis.nodes).map(|(w, x)| w * (x + 0.1).powi(power)).sum();
            assert!((interpolated - 0.93_f64.powi(power)).abs() < 1e-13);
            assert_eq!((basis.nodes[0], basis.nodes[count - 1]), (-1.0, 1.0));
        }
    }
}
