//! What missing values leave unknown about a process's past.
//!
//! This is a square-root Kalman filter (Potter's form) that is empty, and costs nothing, until a
//! value is missing.

use std::collections::VecDeque;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::numeric::polynomial::{remember, weighted};

/// With more unknowns than twice this, the weakest combinations of them are dropped.
const KEPT_UNKNOWNS: usize = 32;
/// In standard deviations of the noise.
const NEGLIGIBLE: f64 = 1e-6;
/// Stands for an exogenous term of which nothing is known.
const UNBOUNDED: f64 = 1e6;

/// Part of the stored state: see [`super::state`] before changing it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Doubt(Vec<Unknown>);

/// The error that one independent unknown of standard size puts into each remembered lag.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Unknown {
    observations: VecDeque<f64>,
    noise: VecDeque<f64>,
}

/// The process's lagged terms, and how many observations and noise terms it remembers.
pub struct Lags {
    pub ar: Vec<(usize, f64)>,
    pub ma: Vec<(usize, f64)>,
    pub lengths: (usize, usize),
}

/// What a one-step error tells.
pub struct Lesson {
    /// The error's variance, as a multiple of the noise's.
    pub variance: f64,
    /// The shares of the error to add to the remembered lags; empty where nothing is in doubt.
    pub observations: Vec<f64>,
    pub noise: Vec<f64>,
}

impl Unknown {
    fn new((observations, noise): (usize, usize), newest: (f64, f64)) -> Self {
        let mut unknown = Self { observations: vec![0.0; observations].into(), noise: vec![0.0; noise].into() };
        unknown.push(newest);
        unknown
    }

    fn push(&mut self, (observation, noise): (f64, f64)) {
        remember(&mut self.observations, observation);
        remember(&mut self.noise, noise);
    }

    fn in_prediction(&self, lags: &Lags) -> f64 {
        weighted(&lags.ma, &self.noise) - weighted(&lags.ar, &self.observations)
    }

    fn errors(&mut self) -> impl Iterator<Item = &mut f64> {
        self.observations.iter_mut().chain(&mut self.noise)
    }
}

impl Doubt {
    pub fn fits(&self, lags: &Lags) -> bool {
        self.0.len() <= 2 * KEPT_UNKNOWNS + 2
            && self.0.iter().all(|unknown| (unknown.observations.len(), unknown.noise.len()) == lags.lengths)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A step with its value and its exogenous values.
    pub fn observe(&mut self, lags: &Lags) -> Lesson {
        let loadings: Vec<f64> = self.0.iter().map(|unknown| unknown.in_prediction(lags)).collect();
        let variance = 1.0 + loadings.iter().map(|loading| loading * loading).sum::<f64>();
        let mut gains = vec![0.0; if self.is_empty() { 0 } else { lags.lengths.0 + lags.lengths.1 }];
        for (unknown, loading) in self.0.iter_mut().zip(&loadings) {
            gains.iter_mut().zip(unknown.errors()).for_each(|(gain, error)| *gain += *error * loading / variance);
        }
        let shrinkage = variance / (variance + variance.sqrt());
        for (unknown, loading) in self.0.iter_mut().zip(&loadings) {
            unknown.errors().zip(&gains).for_each(|(error, gain)| *error -= shrinkage * gain * loading);
            unknown.push((0.0, -loading / variance.sqrt()));
        }
        self.tidy(lags);
        let noise = gains.split_off(gains.len().min(lags.lengths.0));
        Lesson { variance, observations: gains, noise }
    }

    /// A step that lacks its value, its exogenous values, or both.
    pub fn miss(&mut self, lags: &Lags, has_value: bool, has_exogenous: bool) {
        for unknown in &mut self.0 {
            unknown.push((if has_value { 0.0 } else { unknown.in_prediction(lags) }, 0.0));
        }
        self.0.push(Unknown::new(lags.lengths, (f64::from(!has_value), 1.0)));
        if !has_value && !has_exogenous {
            self.0.push(Unknown::new(lags.lengths, (UNBOUNDED, 0.0)));
        }
        self.tidy(lags);
    }

    fn tidy(&mut self, lags: &Lags) {
        // An explosive process would otherwise overflow in a long gap.
        self.0
            .iter_mut()
            .flat_map(Unknown::errors)
            .for_each(|error| *error = if error.abs() <= 1e50 { *error } else { 1e50 });
        self.0.retain_mut(|unknown| unknown.errors().any(|error| error.abs() > NEGLIGIBLE));
        if self.0.len() <= 2 * KEPT_UNKNOWNS {
            return;
        }
        let (rows, count) = (lags.lengths.0 + lags.lengths.1, self.0.len());
        let errors =
            DMatrix::from_iterator(rows, count, self.0.iter_mut().flat_map(Unknown::errors).map(|error| *error));
        let principal = errors.svd(true, false);
        self.0.truncate(KEPT_UNKNOWNS.min(rows));
        let directions = principal.u.iter().flat_map(DMatrix::column_iter);
        for ((unknown, direction), size) in self.0.iter_mut().zip(directions).zip(&principal.singular_values) {
            unknown.errors().zip(&direction).for_each(|(error, share)| *error = size * share);
        }
    }
}
