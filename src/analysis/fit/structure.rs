//! The orders of a model, and the map from free angles to stationary, invertible coefficients.

use crate::numeric::polynomial::{box_jenkins, difference, multiply};

/// Keeps the roots off the unit circle.
const LARGEST_PARTIAL: f64 = 0.99999;
/// An estimated d is the first plus the second times a sine.
const FRACTION_RANGE: (f64, f64) = (0.25, 0.74);

/// Places in `Structure::terms`.
pub const AR: usize = 0;
pub const MA: usize = 1;
pub const SEASONAL_AR: usize = 2;
pub const SEASONAL_MA: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Structure {
    /// p, q, P and Q.
    pub terms: [usize; 4],
    /// 0 where it is estimated.
    pub d: f64,
    pub estimates_d: bool,
    pub fractional_terms: usize,
    /// 1 without seasons.
    pub period: usize,
    pub seasonal_d: usize,
    /// A term in t, or after whole differences a constant.
    pub trend: bool,
}

/// The coefficients of a structure, and their products.
pub struct Factors {
    /// φ, θ, Φ and Θ.
    pub coefficients: [Vec<f64>; 4],
    pub d: f64,
    /// The autoregressive factors and a fractional difference.
    pub stationary: Vec<f64>,
    /// The whole differences.
    pub differences: Vec<f64>,
    /// `stationary` times `differences`.
    pub ar: Vec<f64>,
    pub ma: Vec<f64>,
}

impl Structure {
    pub fn is_fractional(&self) -> bool {
        self.estimates_d || self.d.fract() != 0.0
    }

    fn whole_d(&self) -> usize {
        if self.is_fractional() { 0 } else { self.d as usize }
    }

    pub fn whole_differences(&self) -> usize {
        self.whole_d() + self.seasonal_d
    }

    pub fn difference_lags(&self) -> usize {
        self.whole_d() + self.period * self.seasonal_d
    }

    pub fn ar_lags(&self) -> usize {
        let fractional_lags = if self.is_fractional() { self.fractional_terms } else { 0 };
        self.terms[AR] + self.period * self.terms[SEASONAL_AR] + fractional_lags + self.difference_lags()
    }

    pub fn ma_lags(&self) -> usize {
        self.terms[MA] + self.period * self.terms[SEASONAL_MA]
    }

    pub fn has_constant(&self) -> bool {
        self.trend || self.whole_differences() == 0
    }

    pub fn has_slope(&self) -> bool {
        self.trend && self.whole_differences() == 0
    }

    /// How many of the constant and the slope it has.
    pub fn deterministic_terms(&self) -> usize {
        usize::from(self.has_constant()) + usize::from(self.has_slope())
    }

    pub fn angle_count(&self) -> usize {
        self.terms.iter().sum::<usize>() + usize::from(self.estimates_d)
    }

    pub fn is_independent(&self) -> bool {
        self.ar_lags() + self.ma_lags() == 0 && !self.trend
    }

    /// The angles that belong to one of the four factors.
    pub fn angles_of<'a>(&self, factor: usize, angles: &'a [f64]) -> &'a [f64] {
        &angles[self.terms[..factor].iter().sum()..][..self.terms[factor]]
    }

    /// Whether a factor has a root all but on the unit circle.
    pub fn is_at_boundary(&self, factor: usize, angles: &[f64]) -> bool {
        self.angles_of(factor, angles).iter().any(|angle| angle.sin().abs() > 0.998)
    }

    /// The angles of another structure, cut or filled up with zeros.
    pub fn adopt(&self, other: &Self, angles: &[f64]) -> Vec<f64> {
        let factor = |k| other.angles_of(k, angles).iter().copied().chain(std::iter::repeat(0.0)).take(self.terms[k]);
        (0..4).flat_map(factor).chain(angles.last().copied().filter(|_| self.estimates_d)).collect()
    }

    /// Each partial autocorrelation is the sine of an angle. The information about an angle is
    /// then near 1 everywhere, and an optimum on the boundary is an ordinary stationary point.
    pub fn factors(&self, angles: &[f64]) -> Factors {
        let coefficients: [Vec<f64>; 4] = std::array::from_fn(|factor| {
            self.angles_of(factor, angles).iter().fold(Vec::new(), |c, angle| extend(&c, LARGEST_PARTIAL * angle.sin()))
        });
        let estimated = angles.last().filter(|_| self.estimates_d);
        let d = estimated.map_or(self.d, |angle| FRACTION_RANGE.0 + FRACTION_RANGE.1 * angle.sin());
        let product = |plain: usize, seasonal: usize| {
            multiply(&box_jenkins(&coefficients[plain], 1), &box_jenkins(&coefficients[seasonal], self.period))
        };
        let fraction = if self.is_fractional() { d } else { 0.0 };
        let stationary = multiply(&product(AR, SEASONAL_AR), &difference(fraction, 1, self.fractional_terms));
        let differences =
            multiply(&difference(self.whole_d() as f64, 1, 0), &difference(self.seasonal_d as f64, self.period, 0));
        let (ar, ma) = (multiply(&stationary, &differences), product(MA, SEASONAL_MA));
        Factors { coefficients, d, stationary, differences, ar, ma }
    }
}

/// One step of the Durbin–Levinson recursion: the coefficients of the next order.
pub fn extend(coefficients: &[f64], partial: f64) -> Vec<f64> {
    let mirrored = coefficients.iter().zip(coefficients.iter().rev());
    mirrored.map(|(c, mirror)| c - partial * mirror).chain([partial]).collect()
}
