//! The uncertainty that missing values leave in a process's remembered lags.
//!
//! This is a square-root Kalman filter (Potter's form) that is empty, and costs nothing, until a
//! value is missing. The lags' errors have the covariance SSᵀ, in units of the noise's variance. If h holds
//! their weights in the prediction and a = Sᵀh, a one-step error has the variance v = 1 + aᵀa. The gain
//! is g = Sa/v, and S becomes S − g·aᵀ·v/(v + √v).

use std::collections::VecDeque;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::numeric::polynomial::{remember, weighted};

/// With more columns than twice this, only so many principal components are kept.
const KEPT_COLUMNS: usize = 32;
/// In standard deviations of the noise.
const NEGLIGIBLE: f64 = 1e-6;
/// A diffuse prior, for an exogenous term of which nothing is known.
const DIFFUSE_SD: f64 = 1e6;

/// The columns of S. Part of the stored state: see [`super::state`] before changing it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LagCovariance(Vec<FactorColumn>);

/// The error that one independent source of unit variance puts into each remembered lag.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct FactorColumn {
    observations: VecDeque<f64>,
    noise: VecDeque<f64>,
}

/// The process's lagged terms, and how many observations and noise terms it remembers.
pub struct ArmaTerms {
    pub ar: Vec<(usize, f64)>,
    pub ma: Vec<(usize, f64)>,
    pub lengths: (usize, usize),
}

/// How a one-step error corrects the remembered lags.
pub struct KalmanUpdate {
    /// The error's variance, as a multiple of the noise's.
    pub variance: f64,
    /// The Kalman gains of the remembered lags; empty where all of them are known.
    pub observations: Vec<f64>,
    pub noise: Vec<f64>,
}

impl FactorColumn {
    fn new((observations, noise): (usize, usize), newest: (f64, f64)) -> Self {
        let mut column = Self { observations: vec![0.0; observations].into(), noise: vec![0.0; noise].into() };
        column.push(newest);
        column
    }

    fn push(&mut self, (observation, noise): (f64, f64)) {
        remember(&mut self.observations, observation);
        remember(&mut self.noise, noise);
    }

    fn in_prediction(&self, terms: &ArmaTerms) -> f64 {
        weighted(&terms.ma, &self.noise) - weighted(&terms.ar, &self.observations)
    }

    fn errors(&mut self) -> impl Iterator<Item = &mut f64> {
        self.observations.iter_mut().chain(&mut self.noise)
    }
}

impl LagCovariance {
    pub fn fits(&self, terms: &ArmaTerms) -> bool {
        self.0.len() <= 2 * KEPT_COLUMNS + 2
            && self.0.iter().all(|column| (column.observations.len(), column.noise.len()) == terms.lengths)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A step with its value and its exogenous values.
    pub fn observe(&mut self, terms: &ArmaTerms) -> KalmanUpdate {
        let loadings: Vec<f64> = self.0.iter().map(|column| column.in_prediction(terms)).collect();
        let variance = 1.0 + loadings.iter().map(|loading| loading * loading).sum::<f64>();
        let mut gains = vec![0.0; if self.is_empty() { 0 } else { terms.lengths.0 + terms.lengths.1 }];
        for (column, loading) in self.0.iter_mut().zip(&loadings) {
            gains.iter_mut().zip(column.errors()).for_each(|(gain, error)| *gain += *error * loading / variance);
        }
        let shrinkage = variance / (variance + variance.sqrt());
        for (column, loading) in self.0.iter_mut().zip(&loadings) {
            column.errors().zip(&gains).for_each(|(error, gain)| *error -= shrinkage * gain * loading);
            column.push((0.0, -loading / variance.sqrt()));
        }
        self.reduce_rank(terms);
        let noise = gains.split_off(gains.len().min(terms.lengths.0));
        KalmanUpdate { variance, observations: gains, noise }
    }

    /// A step that lacks its value, its exogenous values, or both.
    pub fn miss(&mut self, terms: &ArmaTerms, has_value: bool, has_exogenous: bool) {
        for column in &mut self.0 {
            column.push((if has_value { 0.0 } else { column.in_prediction(terms) }, 0.0));
        }
        self.0.push(FactorColumn::new(terms.lengths, (f64::from(!has_value), 1.0)));
        if !has_value && !has_exogenous {
            self.0.push(FactorColumn::new(terms.lengths, (DIFFUSE_SD, 0.0)));
        }
        self.reduce_rank(terms);
    }

    fn reduce_rank(&mut self, terms: &ArmaTerms) {
        // An explosive process would otherwise overflow in a long gap.
        self.0
            .iter_mut()
            .flat_map(FactorColumn::errors)
            .for_each(|error| *error = if error.abs() <= 1e50 { *error } else { 1e50 });
        self.0.retain_mut(|column| column.errors().any(|error| error.abs() > NEGLIGIBLE));
        if self.0.len() <= 2 * KEPT_COLUMNS {
            return;
        }
        let (rows, count) = (terms.lengths.0 + terms.lengths.1, self.0.len());
        let errors =
            DMatrix::from_iterator(rows, count, self.0.iter_mut().flat_map(FactorColumn::errors).map(|error| *error));
        let principal = errors.svd(true, false);
        self.0.truncate(KEPT_COLUMNS.min(rows));
        let directions = principal.u.iter().flat_map(DMatrix::column_iter);
        for ((column, direction), size) in self.0.iter_mut().zip(directions).zip(&principal.singular_values) {
            column.errors().zip(&direction).for_each(|(error, share)| *error = size * share);
        }
    }
}
