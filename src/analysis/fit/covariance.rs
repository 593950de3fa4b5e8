//! The covariance of the Kalman filter's state, in units of the noise variance.
//!
//! Element i of the state is the part of Yₜ₊ᵢ that is due to Y before t and to ε up to t.

use super::series::Availability;
use super::structure::extend;
use crate::numeric::dot;
use crate::numeric::polynomial::Filter;

/// The gain has settled once the past adds less than this to the state's variance.
const SETTLED: f64 = 1e-11;

pub struct Covariance {
    /// The weights of Yₜ₋₁, Yₜ₋₂, … and of εₜ, εₜ₋₁, …, each with a spare zero.
    pub ar: Vec<f64>,
    pub ma: Vec<f64>,
    /// The upper triangle, by rows as long as `ar`.
    matrix: Vec<f64>,
    first_row: Vec<f64>,
    /// Rows from here on are zero. It shrinks to `ma_size` as values are observed.
    live: usize,
    ma_size: usize,
    pub is_settled: bool,
}

impl Covariance {
    /// For ar(B) Y = ma(B) ε, where the unknown part of the past is that of stationary(B) W = ma(B) ε.
    pub fn new(ar: &[f64], stationary: &[f64], ma: &[f64]) -> Option<Self> {
        let size = (ar.len() - 1).max(ma.len());
        let padded = |mut weights: Vec<f64>| {
            weights.resize(size + 1, 0.0);
            weights
        };
        let weights = |polynomial: &[f64]| padded(polynomial[1..].iter().map(|c| -c).collect());
        let mut covariance = Self {
            ar: weights(ar),
            ma: padded(ma.to_vec()),
            matrix: vec![0.0; (size + 1) * (size + 1)],
            first_row: Vec::new(),
            live: size,
            ma_size: ma.len(),
            is_settled: false,
        };
        let (feedback, autocovariances) = (weights(stationary), autocovariances(stationary, ma)?);
        let mut filter = Filter::new(ma, stationary);
        let impulse: Vec<f64> = (0..ma.len()).map(|t| filter.next(f64::from(t == 0))).collect();
        let first: Vec<f64> = (0..=size)
            .map(|j| dot(&feedback[j..], &autocovariances[1..]) + dot(&covariance.ma[j..], &impulse))
            .collect();
        // From the far corner, each row rests on the one below it, which solves the Lyapunov equation.
        (0..size).rev().for_each(|i| {
            predict_row(&mut covariance.matrix, i, &covariance.ma, &feedback, &first);
        });
        covariance.first_row = first;
        Some(covariance)
    }

    pub fn size(&self) -> usize {
        self.ar.len() - 1
    }

    /// The covariances of the state with the coming value; the first is that value's variance.
    pub fn with_value(&self) -> &[f64] {
        &self.first_row
    }

    /// Moves on by a step, and gives the number of elements that it updated.
    pub fn advance(&mut self, row: Availability) -> usize {
        let (stride, first, ma) = (self.ar.len(), &self.first_row, &self.ma);
        if row == Availability::Missing {
            self.live = stride - 1;
            (0..self.live).for_each(|i| predict_row(&mut self.matrix, i, ma, &self.ar, first));
        } else {
            let precision = if row == Availability::Observed { first[0].recip() } else { 0.0 };
            for i in 0..self.live {
                let (above, below) = self.matrix.split_at_mut((i + 1) * stride);
                let (gain, weight) = (first[i + 1] * precision, ma[i]);
                let sources = below[i + 1..].iter().zip(&first[i + 1..]).zip(&ma[i..]);
                for (entry, ((next, first), ma)) in above[i * stride..][i..self.live].iter_mut().zip(sources) {
                    *entry = next - gain * first + weight * ma;
                }
            }
            self.live = (self.live - 1).max(self.ma_size);
        }
        let excess: f64 = (0..self.live).map(|i| self.matrix[i * stride + i] - ma[i] * ma[i]).sum();
        self.is_settled = excess < SETTLED && self.live == self.ma_size;
        self.first_row.copy_from_slice(if self.is_settled { ma } else { &self.matrix[..stride] });
        self.live * self.live
    }
}

/// Row i of the covariance after a step without an observation.
fn predict_row(matrix: &mut [f64], i: usize, ma: &[f64], ar: &[f64], first: &[f64]) {
    let stride = ar.len();
    let carried = ar[i] * first[0] + first[i + 1];
    for j in i..stride - 1 {
        matrix[i * stride + j] =
            matrix[(i + 1) * stride + j + 1] + carried * ar[j] + ar[i] * first[j + 1] + ma[i] * ma[j];
    }
}

/// Of ar(B) W = ma(B) ε, up to the degree of `ar`; `None` unless W is stationary.
fn autocovariances(ar: &[f64], ma: &[f64]) -> Option<Vec<f64>> {
    let mut coefficients: Vec<f64> = ar[1..].iter().map(|c| -c).collect();
    let mut partials = Vec::new();
    while let Some(partial) = coefficients.pop() {
        let unexplained = 1.0 - partial * partial;
        if unexplained <= 0.0 {
            return None;
        }
        coefficients = extend(&coefficients, -partial);
        coefficients.pop();
        coefficients.iter_mut().for_each(|c| *c /= unexplained);
        partials.push(partial);
    }
    let mut of_ar = vec![partials.iter().map(|partial| (1.0 - partial * partial).recip()).product::<f64>()];
    for _ in 1..ar.len() + ma.len() {
        if let Some(partial) = partials.pop() {
            coefficients = extend(&coefficients, partial);
        }
        of_ar.push(coefficients.iter().zip(of_ar.iter().rev()).map(|(c, earlier)| c * earlier).sum());
    }
    let of_ma: Vec<f64> = (0..ma.len()).map(|lag| dot(ma, &ma[lag..])).collect();
    let at = |lag: usize| {
        let sides = (1..ma.len()).map(|k| of_ma[k] * (of_ar[lag + k] + of_ar[lag.abs_diff(k)]));
        of_ma[0] * of_ar[lag] + sides.sum::<f64>()
    };
    Some((0..ar.len()).map(at).collect())
}
