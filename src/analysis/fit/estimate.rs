//! The maximum of the Gaussian likelihood for one structure.

use super::kalman::{Likelihood, Pass, Step};
use super::series::deterministic;
use super::structure::{AR, MA, Structure, extend};
use crate::analysis::Result;
use crate::model::name::Orders;
use crate::numeric::polynomial::Filter;
use crate::numeric::quasi_newton::{Stop, quasi_newton};
use crate::numeric::{dot, mean_and_sd};

/// Gains in deviance too small to change a ranking, and too small to change an estimate.
pub const ROUGH: f64 = 1e-2;
pub const FINE: f64 = 1e-6;
/// Ordinary fits take a tenth of this; one that needs more is crawling along a ridge.
const MOST_STEPS: usize = 200;

#[derive(Clone)]
pub struct Estimate<'a> {
    pub likelihood: Likelihood<'a>,
    pub angles: Vec<f64>,
    /// The constant, the slope and the exogenous coefficients that the structure has, standardised.
    pub linear: Vec<f64>,
    pub deviance: f64,
    pub variance: f64,
    pub observations: usize,
    /// How the search for the angles ended.
    pub stop: Stop,
}

impl<'a> Likelihood<'a> {
    /// The best linear coefficients and variance for the given angles.
    pub fn profile(&self, angles: &[f64]) -> Result<Option<(Estimate<'a>, Pass)>> {
        let count = self.linear_count();
        let mut linear = vec![0.0; count];
        let mut is_repeat = false;
        loop {
            let Some(pass) = self.pass(angles, &linear, |_| {})? else { return Ok(None) };
            linear.iter_mut().zip(pass.regression.coefficients(count)).for_each(|(b, change)| *b += change);
            // Where the linear terms explain nearly everything, the sums have lost the digits of the rest.
            if is_repeat || pass.variance(count) > 1e-3 * pass.variance(0) {
                return Ok(Some((self.estimate(angles, linear, &pass, count), pass)));
            }
            is_repeat = true;
        }
    }

    /// The estimate with exactly these coefficients.
    pub fn at(&self, angles: &[f64], linear: &[f64]) -> Result<Option<Estimate<'a>>> {
        Ok(self.pass(angles, linear, |_| {})?.map(|pass| self.estimate(angles, linear.to_vec(), &pass, 0)))
    }

    fn estimate(&self, angles: &[f64], linear: Vec<f64>, pass: &Pass, refitted: usize) -> Estimate<'a> {
        let (deviance, variance) = (pass.deviance(refitted), pass.variance(refitted));
        let (angles, observations) = (angles.to_vec(), pass.observations);
        Estimate { likelihood: *self, angles, linear, deviance, variance, observations, stop: Stop::Converged }
    }

    /// The best of the local maxima reached from the starts.
    pub fn maximize(&self, starts: &[Vec<f64>], tolerance: f64) -> Result<Estimate<'a>> {
        let weight = 0.5 / self.series.observed_from(self.start) as f64;
        let mut reached = Vec::new();
        for start in starts {
            let (angles, stop) = quasi_newton(start, weight * tolerance, MOST_STEPS, |angles| {
                Result::<_>::Ok(self.profile(angles)?.map_or(f64::INFINITY, |(estimate, _)| weight * estimate.deviance))
            })?;
            reached.extend(self.profile(&angles)?.map(|(estimate, _)| Estimate { stop, ..estimate }));
        }
        let best = reached.into_iter().min_by(|a, b| a.deviance.total_cmp(&b.deviance));
        let response = &self.series.response;
        let rounding = 1e-12_f64.max(f64::EPSILON * response.mean.abs() / response.sd);
        best.filter(|best| best.variance.sqrt() > rounding).ok_or_else(deterministic)
    }

    /// Starts that need no other fit. A mixed model's likelihood often has several peaks.
    pub fn fresh_starts(&self, is_thorough: bool) -> Vec<Vec<f64>> {
        let structure = &self.structure;
        let (p, q) = (structure.terms[AR], structure.terms[MA]);
        let zeros = vec![0.0; structure.angle_count()];
        let mut filter = Filter::new(&structure.factors(&zeros).ar, &[1.0]);
        let differenced = self.series.response.values.iter().map(|value| filter.next(*value));
        let correlations = autocorrelations(&differenced.skip(structure.difference_lags()).collect::<Vec<_>>(), p);
        let (mut yule_walker, mut coefficients) = (zeros.clone(), Vec::new());
        for lag in 0..p {
            let expected: f64 = coefficients.iter().zip(correlations[..lag].iter().rev()).map(|(c, r)| c * r).sum();
            let partial =
                ((correlations[lag] - expected) / (1.0 - dot(&coefficients, &correlations))).clamp(-0.99, 0.99);
            coefficients = extend(&coefficients, partial);
            yule_walker[lag] = partial.asin();
        }
        let mut starts = vec![yule_walker];
        if is_thorough && p > 0 && q > 0 {
            starts.extend([0.0, 1.1, -1.1].map(|angle| {
                let mut cancelling = zeros.clone();
                (cancelling[0], cancelling[p]) = (angle, angle);
                cancelling
            }));
        }
        starts
    }
}

impl Estimate<'_> {
    /// The variance counts as one.
    pub fn parameters(&self) -> usize {
        self.angles.len() + self.linear.len() + 1
    }

    /// −2 log-likelihood of the data in their own units.
    pub fn deviance_in_units(&self) -> f64 {
        self.deviance + 2.0 * self.observations as f64 * self.likelihood.series.response.sd.ln()
    }

    pub fn aic(&self) -> f64 {
        self.deviance_in_units() + 2.0 * self.parameters() as f64
    }

    pub fn bic(&self) -> f64 {
        self.deviance_in_units() + (self.observations as f64).ln() * self.parameters() as f64
    }

    /// The sum of one factor's coefficients, which is 1 at a unit root.
    pub fn factor_sum(&self, factor: usize) -> f64 {
        self.likelihood.structure.factors(&self.angles).coefficients[factor].iter().sum()
    }

    pub fn orders(&self) -> Orders {
        let (structure, has_exogenous) = (self.likelihood.structure, !self.likelihood.series.exogenous.is_empty());
        let (Structure { terms, period, seasonal_d, trend, .. }, d) = (structure, structure.factors(&self.angles).d);
        Orders { terms, d, is_fractional: structure.is_fractional(), period, seasonal_d, has_exogenous, trend }
    }

    pub fn replay(&self, visit: &mut dyn FnMut(Step)) -> Result<()> {
        self.likelihood.pass(&self.angles, &self.linear, visit).map(drop)
    }

    /// For each row, the prediction error scaled to the settled variance. Rows whose variance
    /// exceeds the settled one by more than the share `slack` are left out.
    pub fn residuals(&self, slack: f64) -> Result<Vec<Option<f64>>> {
        let mut residuals = vec![None; self.likelihood.series.len()];
        self.replay(&mut |step| {
            let variance = step.covariance.with_value()[0];
            if step.row == super::series::Availability::Observed && variance - 1.0 <= slack {
                residuals[step.index] = Some(step.error / variance.sqrt());
            }
        })?;
        Ok(residuals)
    }
}

/// At lags 1 to `lags`; zeros for constant values.
pub fn autocorrelations(values: &[f64], lags: usize) -> Vec<f64> {
    let (mean, _) = mean_and_sd(values);
    let centred: Vec<f64> = values.iter().map(|value| value - mean).collect();
    let squares = dot(&centred, &centred).max(f64::MIN_POSITIVE);
    (1..=lags).map(|lag| dot(&centred, centred.get(lag..).unwrap_or_default()) / squares).collect()
}
