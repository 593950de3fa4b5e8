//! The exact Gaussian likelihood, by a Kalman filter that skips missing values.
//!
//! The response and each linear term (constant, slope, exogenous variables) go through the filter
//! side by side, so that least squares concentrates the linear coefficients and the variance out.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::covariance::Covariance;
use super::series::{Availability, Series};
use super::structure::{Factors, Structure};
use crate::analysis::Result;
use crate::control::Control;
use crate::numeric::polynomial::multiply;
use crate::numeric::{Regression, dot};
use crate::series::MOST_EXOGENOUS;

const WORK_PER_CHECKPOINT: usize = 2_000_000;
const MOST_COLUMNS: usize = MOST_EXOGENOUS as usize + 3;

/// A structure on a series. The rows before `start` are taken as given.
#[derive(Clone, Copy)]
pub struct Likelihood<'a> {
    pub series: &'a Series,
    pub structure: Structure,
    pub start: usize,
    pub control: &'a dyn Control,
}

/// What the filter knows as it meets a row.
pub struct Step<'a> {
    pub index: usize,
    pub row: Availability,
    pub prediction: f64,
    pub error: f64,
    pub covariance: &'a Covariance,
}

/// The sums over one pass.
pub struct Pass {
    /// Of the prediction errors on the linear terms.
    pub regression: Regression,
    pub observations: usize,
    log_variances: f64,
}

impl Pass {
    /// The noise variance once the first `refitted` linear coefficients are at their best.
    pub fn variance(&self, refitted: usize) -> f64 {
        (self.regression.residual_squares(refitted) / self.observations as f64).max(1e-200)
    }

    /// −2 log-likelihood, likewise.
    pub fn deviance(&self, refitted: usize) -> f64 {
        self.observations as f64 * ((TAU * self.variance(refitted)).ln() + 1.0) + self.log_variances
    }
}

/// Whether the first autoregressive lags have no stationary law, and must be taken as given:
/// exogenous values before the series are unknown, and a fraction above 1 is not stationary.
pub fn is_conditional(series: &Series, structure: &Structure) -> bool {
    !series.exogenous.is_empty() || (structure.is_fractional() && structure.d > 1.0)
}

impl Likelihood<'_> {
    pub fn linear_count(&self) -> usize {
        self.structure.deterministic_terms() + self.series.exogenous.len()
    }

    /// Filters at the given linear coefficients. `None` where rounding breaks the filter down.
    pub fn pass(&self, angles: &[f64], linear: &[f64], visit: impl FnMut(Step)) -> Result<Option<Pass>> {
        self.control.checkpoint()?;
        let factors = self.structure.factors(angles);
        match linear.len() + 1 {
            ..=2 => self.filter::<2>(&factors, linear, visit),
            3..=4 => self.filter::<4>(&factors, linear, visit),
            5..=8 => self.filter::<8>(&factors, linear, visit),
            _ => self.filter::<MOST_COLUMNS>(&factors, linear, visit),
        }
    }

    /// The linear terms are in the first lanes, and the response is in the last.
    fn filter<const LANES: usize>(
        &self,
        factors: &Factors,
        linear: &[f64],
        mut visit: impl FnMut(Step),
    ) -> Result<Option<Pass>> {
        let series = self.series;
        let unknown_past = if is_conditional(series, &self.structure) { &[1.0][..] } else { &factors.stationary };
        let Some(mut covariance) = Covariance::new(&factors.ar, unknown_past, &factors.ma) else { return Ok(None) };
        let (size, last) = (covariance.size(), LANES - 1);
        let weights: [f64; LANES] = from_fn(|k| linear.get(k).copied().unwrap_or(0.0));
        let into_lanes = |terms: [f64; LANES]| from_fn(|k| if k == last { dot(&terms, &weights) } else { -terms[k] });

        let (known, deterministic) = self.first_state(factors, unknown_past);
        let mut state: Vec<[f64; LANES]> = vec![[0.0; LANES]; size + 1];
        for (element, terms) in state.iter_mut().zip(deterministic) {
            *element = into_lanes(from_fn(|k| if k < self.structure.deterministic_terms() { terms[k] } else { 0.0 }));
        }
        state.iter_mut().zip(known).for_each(|(element, known)| element[last] += known);

        let (bases, slopes, columns) = self.inputs::<LANES>();
        let mut products = [[0.0; LANES]; LANES];
        let (mut observations, mut log_variances, mut work) = (0, 0.0, 0);
        for (index, (&row, &value)) in series.rows.iter().zip(&series.response.values).enumerate().skip(self.start) {
            let input: [f64; LANES] =
                into_lanes(from_fn(|k| bases[k] + columns[k].get(index).copied().unwrap_or(slopes[k] * index as f64)));
            let predictions: [f64; LANES] = from_fn(|k| state[0][k] + input[k]);
            let values = if row == Availability::Missing {
                predictions
            } else {
                from_fn(|k| if k == last { value } else { 0.0 })
            };
            let errors: [f64; LANES] = from_fn(|k| values[k] - predictions[k]);
            visit(Step { index, row, prediction: predictions[last], error: errors[last], covariance: &covariance });

            let shared = covariance.with_value();
            let weighted = match row {
                Availability::Observed if covariance.is_settled => errors,
                Availability::Observed => {
                    log_variances += shared[0].ln();
                    errors.map(|error| error / shared[0])
                }
                _ => [0.0; LANES],
            };
            observations += usize::from(row == Availability::Observed);
            for (sums, weighted) in products.iter_mut().zip(weighted) {
                *sums = from_fn(|k| sums[k] + weighted * errors[k]);
            }
            for (i, (ar, shared)) in covariance.ar.iter().zip(&shared[1..]).enumerate() {
                state[i] = from_fn(|k| state[i + 1][k] + ar * values[k] + shared * weighted[k]);
            }
            if !covariance.is_settled || row != Availability::Observed {
                work += covariance.advance(row);
            }
            work += LANES * (size + LANES);
            if work > WORK_PER_CHECKPOINT {
                self.control.checkpoint()?;
                work = 0;
            }
        }
        let lane = |column: usize| if column == linear.len() { last } else { column };
        let regression = Regression::from_products(linear.len() + 1, |i, j| products[lane(i)][lane(j)]);
        let is_finite = (log_variances + products[last][last]).is_finite();
        Ok(is_finite.then_some(Pass { regression, observations, log_variances }))
    }

    /// Each linear term as a base plus either a slope times the row or a column of values.
    fn inputs<const LANES: usize>(&self) -> ([f64; LANES], [f64; LANES], [&[f64]; LANES]) {
        let (mut bases, mut slopes, mut columns) = ([0.0; LANES], [0.0; LANES], [&[][..]; LANES]);
        bases[0] = f64::from(self.structure.has_constant());
        if self.structure.has_slope() {
            (bases[1], slopes[1]) = (self.series.clock(0.0), (self.series.len() as f64).recip());
        }
        for (variable, k) in self.series.exogenous.iter().zip(self.structure.deterministic_terms()..) {
            // Centring would bring in a constant that the model does not have.
            bases[k] = if self.structure.has_constant() { 0.0 } else { variable.mean / variable.sd };
            columns[k] = &variable.values;
        }
        (bases, slopes, columns)
    }

    /// The first state's mean: the part from the given rows, and that from a unit constant and slope.
    fn first_state(&self, factors: &Factors, stationary: &[f64]) -> (Vec<f64>, Vec<[f64; 2]>) {
        let carried = |polynomial: &[f64], past: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let element = |i: usize| polynomial[i..].iter().zip(1..).map(|(c, lag)| -c * past(lag)).sum();
            (1..=polynomial.len()).map(element).collect()
        };
        let given = if is_conditional(self.series, &self.structure) { &factors.ar } else { &factors.differences };
        let known = multiply(stationary, &carried(given, &|lag| self.series.response.values[self.start - lag]));
        let gain = stationary.iter().sum::<f64>().recip();
        let lead = gain * stationary.iter().enumerate().map(|(lag, c)| lag as f64 * c).sum::<f64>();
        let of_constant = carried(stationary, &|_| gain);
        let of_slope = carried(stationary, &|lag| gain * self.series.clock(self.start as f64 - lag as f64 + lead));
        (known, of_constant.into_iter().zip(of_slope).map(Into::into).collect())
    }
}
