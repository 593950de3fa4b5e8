//! The law of the range W of n independent standard normal values.
//!
//! Its density is n(n − 1)/2π · exp(−w²/4) · ∫ exp(−t²) [Φ(t + w/2) − Φ(t − w/2)]ⁿ⁻² dt (David and Nagaraja, *Order
//! Statistics*, section 2.3). The logarithm of the integral over wⁿ⁻² is smooth, and is kept as Chebyshev series.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};
use std::sync::OnceLock;

use libm::{erf, erfc};

use super::quadrature::Rule;

pub const LARGEST_SIZE: usize = 1000;
/// The chance of a wider range is below 1e-90 at every size.
const WIDEST: usize = 32;
/// Of each series, which covers one unit of w.
const TERMS: usize = 16;
/// The tails are summed over cells of this length, with one Gauss rule each.
const CELL: f64 = 0.25;
const CELL_NODES: usize = 12;

#[derive(Debug)]
pub struct NormalRange {
    pub size: usize,
    /// The tables' d₂ and d₃.
    pub mean: f64,
    pub sd: f64,
    series: Vec<[f64; TERMS]>,
    /// The chance below and above the start of each cell.
    tails: Vec<(f64, f64)>,
}

impl NormalRange {
    /// Computed once for each size from 2 to [`LARGEST_SIZE`].
    pub fn of(size: usize) -> &'static Self {
        static LAWS: [OnceLock<NormalRange>; LARGEST_SIZE + 1] = [const { OnceLock::new() }; LARGEST_SIZE + 1];
        LAWS[size].get_or_init(|| Self::new(size))
    }

    fn new(size: usize) -> Self {
        let angle = |node: usize| PI * (node as f64 + 0.5) / TERMS as f64;
        let series_from = |start: usize| {
            let values: [f64; TERMS] =
                std::array::from_fn(|node| smooth_part(size as f64, start as f64 + 0.5 + 0.5 * angle(node).cos()));
            std::array::from_fn(|term| {
                let sum: f64 = (0..TERMS).map(|node| values[node] * (term as f64 * angle(node)).cos()).sum();
                sum / TERMS as f64 * if term == 0 { 1.0 } else { 2.0 }
            })
        };
        let mut law = Self { size, mean: 0.0, sd: 0.0, series: (0..WIDEST).map(series_from).collect(), tails: vec![] };
        let starts = || (0..(WIDEST as f64 / CELL) as i32).map(|cell| f64::from(cell) * CELL);
        let [masses, firsts, seconds] =
            [0, 1, 2].map(|power| Vec::from_iter(starts().map(|start| law.moment(power, start, start + CELL))));
        law.mean = firsts.iter().sum();
        law.sd = (seconds.iter().sum::<f64>() - law.mean * law.mean).sqrt();
        law.tails = (0..=masses.len()).map(|cell| (masses[..cell].iter().sum(), masses[cell..].iter().sum())).collect();
        law
    }

    pub fn log_density(&self, width: f64) -> f64 {
        let Some(series) = self.series.get(width as usize) else { return -0.25 * width * width };
        // Clenshaw's recurrence.
        let x = 2.0 * width.fract() - 1.0;
        let (last, before) = series[1..].iter().rev().fold((0.0, 0.0), |(b1, b2), term| (2.0 * x * b1 - b2 + term, b1));
        x * last - before + series[0] + (self.size - 2) as f64 * width.max(1e-300).ln() - 0.25 * width * width
    }

    /// (P(W ≤ w), P(W > w)) for a w of at least 0.
    pub fn tails(&self, width: f64) -> (f64, f64) {
        let cell = (width / CELL) as usize;
        if cell >= self.tails.len() - 1 {
            return (1.0, 0.0);
        }
        if width < self.mean {
            let below = self.tails[cell].0 + self.moment(0, cell as f64 * CELL, width);
            return (below, 1.0 - below);
        }
        let above = self.tails[cell + 1].1 + self.moment(0, width, (cell + 1) as f64 * CELL);
        (1.0 - above, above)
    }

    fn moment(&self, power: i32, low: f64, high: f64) -> f64 {
        let nodes = Rule::kept_gauss_legendre(CELL_NODES).on(low, high);
        nodes.map(|(width, weight)| weight * width.powi(power) * self.log_density(width).exp()).sum()
    }
}

/// The logarithm of the density, without wⁿ⁻²·exp(−w²/4). The integrand is even and bell-shaped, so the trapezoidal rule
/// converges geometrically.
fn smooth_part(size: f64, width: f64) -> f64 {
    let covered = |t: f64| 0.5 * (erfc((t - 0.5 * width) * FRAC_1_SQRT_2) - erfc((t + 0.5 * width) * FRAC_1_SQRT_2));
    let (central, step) = (erf(0.5 * width * FRAC_1_SQRT_2), 0.6 / size.sqrt());
    let term = |t: f64| (-t * t).exp() * (covered(t) / central).powf(size - 2.0);
    let side: f64 = (1..).map(|node| term(f64::from(node) * step)).take_while(|term| *term > 1e-18).sum();
    (size * (size - 1.0) / TAU * step * (1.0 + 2.0 * side)).ln() + (size - 2.0) * (central / width).ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_closed_forms_and_the_tabulated_constants() {
        let two = NormalRange::of(2);
        assert!((two.mean - 2.0 / PI.sqrt()).abs() < 1e-13);
        assert!((NormalRange::of(3).mean - 3.0 / PI.sqrt()).abs() < 1e-13);
        for width in [1e-6, 0.7, 4.0, 15.0] {
            let (below, above) = two.tails(width);
            assert!((below / erf(0.5 * width) - 1.0).abs() < 1e-12 && (above / erfc(0.5 * width) - 1.0).abs() < 1e-12);
        }
        // The usual table of d₂ and d₃, and Tippett's (1925) values for 1000.
        for (size, d2, d3) in [(5, 2.326, 0.864), (10, 3.078, 0.797), (25, 3.931, 0.708), (1000, 6.483, 0.497)] {
            let law = NormalRange::of(size);
            assert!((law.mean - d2).abs() < 5e-4 && (law.sd - d3).abs() < 5e-4, "{size}");
            assert!((law.tails[0].1 - 1.0).abs() < 1e-11, "{size}");
        }
    }
}
