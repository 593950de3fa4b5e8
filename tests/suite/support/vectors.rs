//! Correlated normal rows, and the multivariate charts on them by the textbook's formulas. It shares nothing with src/.

use nalgebra::{DMatrix, DVector};
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

/// Variables with the means 10, 20, …, the standard deviations 1, 2, … and the correlations 0.7^|i − j|.
pub struct Rows {
    pub mean: DVector<f64>,
    pub covariance: DMatrix<f64>,
    factor: DMatrix<f64>,
    rng: Xoshiro256PlusPlus,
}

impl Rows {
    pub fn new(size: usize, seed: u64) -> Self {
        let entry = |i: usize, j: usize| ((i + 1) * (j + 1)) as f64 * 0.7_f64.powi(i.abs_diff(j) as i32);
        let covariance = DMatrix::from_fn(size, size, entry);
        let (mean, factor) =
            (DVector::from_fn(size, |i, _| 10.0 * (i + 1) as f64), covariance.clone().cholesky().unwrap().l());
        Self { mean, covariance, factor, rng: Xoshiro256PlusPlus::seed_from_u64(seed) }
    }

    /// With the mean moved by a Mahalanobis `distance` in a slanted direction, and the noise times `scale`.
    pub fn changed(&mut self, distance: f64, scale: f64) -> DVector<f64> {
        let (size, rng) = (self.mean.len(), &mut self.rng);
        let each = |_, _| distance / (size as f64).sqrt() + scale * Distribution::<f64>::sample(&StandardNormal, rng);
        &self.mean + &self.factor * DVector::from_fn(size, each)
    }

    pub fn take(&mut self, count: usize) -> Vec<Vec<f64>> {
        (0..count).map(|_| self.changed(0.0, 1.0).as_slice().to_vec()).collect()
    }

    pub fn process(&self) -> Value {
        process(&self.mean, &self.covariance)
    }
}

pub fn process(mean: &DVector<f64>, covariance: &DMatrix<f64>) -> Value {
    let rows: Vec<Vec<f64>> = covariance.row_iter().map(|row| row.iter().copied().collect()).collect();
    json!({"noise": {"type": "multivariate_normal", "mean": mean.as_slice(), "covariance": rows}})
}

/// With the columns a, b, c, …
pub fn csv(rows: &[Vec<f64>]) -> String {
    let names: Vec<String> = ('a'..='z').take(rows[0].len()).map(String::from).collect();
    let lines = rows.iter().map(|row| row.iter().map(|value| format!("{value:.4}")).collect::<Vec<_>>().join(","));
    [names.join(",")].into_iter().chain(lines).collect::<Vec<_>>().join("\n") + "\n"
}

#[derive(Clone)]
pub struct PlainChart {
    mean: DVector<f64>,
    inverse: DMatrix<f64>,
    lambda: f64,
    smoothed: DVector<f64>,
    pub limit: f64,
}

impl PlainChart {
    /// From anything that has a `process`, a `chart` and `limits`.
    pub fn new(stated: &Value) -> Self {
        let mean: Vec<f64> = serde_json::from_value(stated["process"]["noise"]["mean"].clone()).unwrap();
        let rows: Vec<Vec<f64>> = serde_json::from_value(stated["process"]["noise"]["covariance"].clone()).unwrap();
        let (size, lambda) = (mean.len(), stated["chart"]["lambda"].as_f64().unwrap_or(1.0));
        let asymptotic = DMatrix::from_fn(size, size, |i, j| rows[i][j] * lambda / (2.0 - lambda));
        let limit = stated["limits"]["upper"].as_f64().unwrap();
        Self {
            mean: mean.into(),
            inverse: asymptotic.try_inverse().unwrap(),
            lambda,
            smoothed: DVector::zeros(size),
            limit,
        }
    }

    pub fn statistic(&mut self, row: &DVector<f64>) -> f64 {
        self.smoothed = (1.0 - self.lambda) * &self.smoothed + self.lambda * (row - &self.mean);
        self.smoothed.dot(&(&self.inverse * &self.smoothed))
    }

    /// The steps from `change` to the alarm, for a run without an earlier one. `row` gets the steps since the change.
    pub fn delay(&self, change: i64, mut row: impl FnMut(i64) -> DVector<f64>) -> f64 {
        loop {
            let mut chart = self.clone();
            let alarm = (2 - change..).find(|since| chart.statistic(&row(*since)) > self.limit).unwrap();
            if alarm >= 1 {
                return alarm as f64;
            }
        }
    }

    /// Whether its in-control ARL on `rows` is at least `arl`. It takes more runs while the answer is in doubt.
    pub fn keeps(&self, arl: f64, rows: &mut Rows, most_runs: usize) -> bool {
        let (mut steps, mut runs) = (0.0, 0.0_f64);
        while runs < 4.0 || (runs < most_runs as f64 && (steps / runs / arl).ln().abs() < 3.0 / runs.sqrt()) {
            (steps, runs) = (steps + self.delay(1, |_| rows.changed(0.0, 1.0)), runs + 1.0);
        }
        steps / runs >= arl
    }
}

/// How many baselines of 100 rows give a chart that keeps its promise, with its limit times `tightness`.
pub fn keeping(baselines: u64, most_runs: usize, tightness: f64, analyze: impl Fn(&str, String) -> Value) -> usize {
    let keeps = |seed: &u64| {
        let mut rows = Rows::new(4, *seed);
        let reply = analyze("/v1/analyze?variables=a,b,c,d&baseline=100", csv(&rows.take(100)));
        let chart = PlainChart::new(&reply["running"]);
        PlainChart { limit: tightness * chart.limit, ..chart }.keeps(370.0, &mut rows, most_runs)
    };
    (0..baselines).filter(keeps).count()
}
