//! A process as a difference equation.

use serde_json::Value;

use crate::support::{number, numbers};

/// A resolved process as Yₜ = intercept + trend·t − Σ arᵢYₜ₋ᵢ + εₜ + Σ maᵢεₜ₋ᵢ.
pub struct Model {
    ar: Vec<f64>,
    ma: Vec<f64>,
    intercept: f64,
    trend: f64,
}

/// Observations and noise so far, oldest first.
#[derive(Clone)]
pub struct Past {
    pub values: Vec<f64>,
    pub noise: Vec<f64>,
    time: f64,
}

fn times(polynomial: &[f64], coefficients: &[f64], period: usize) -> Vec<f64> {
    let mut product = polynomial.to_vec();
    product.resize(polynomial.len() + coefficients.len() * period, 0.0);
    for (i, c) in coefficients.iter().enumerate() {
        polynomial.iter().enumerate().for_each(|(j, p)| product[j + (i + 1) * period] -= c * p);
    }
    product
}

impl Model {
    pub fn new(process: &Value) -> (Self, Past) {
        let season = &process["seasonal"];
        let period = season["period"].as_u64().unwrap_or(1) as usize;
        let d = number(&process["d"]);
        let terms = if d.fract() == 0.0 { d as u32 } else { number(&process["fractional_terms"]) as u32 };
        let binomial = |k: u32| (0..k).map(|j| (f64::from(j) - d) / f64::from(j + 1)).product();
        let differences: Vec<f64> = (0..=terms).map(binomial).collect();
        let mut ar = times(&times(&differences, &numbers(&process["ar"]), 1), &numbers(&season["ar"]), period);
        for _ in 0..season["d"].as_u64().unwrap_or(0) {
            ar = times(&ar, &[1.0], period);
        }
        let ma = times(&times(&[1.0], &numbers(&process["ma"]), 1), &numbers(&season["ma"]), period);
        let exogenous =
            process["exogenous"].as_array().unwrap().iter().map(|x| number(&x["coefficient"]) * number(&x["value"]));
        let lags = |given: &Value, count: usize| match given.as_f64() {
            Some(all) => vec![all; count],
            None => numbers(given).into_iter().rev().collect(),
        };
        let initial = &process["initial"];
        let past = Past {
            values: lags(&initial["observation"], ar.len()),
            noise: lags(&initial["noise"], ma.len()),
            time: number(&initial["time"]),
        };
        (
            Self {
                ar,
                ma,
                intercept: number(&process["constant"]) + exogenous.sum::<f64>(),
                trend: number(&process["trend"]),
            },
            past,
        )
    }

    /// Pads a past, by its oldest values, to as far back as this model looks.
    pub fn lengthen(&self, past: &mut Past) {
        for (past, lags) in [(&mut past.values, self.ar.len()), (&mut past.noise, self.ma.len())] {
            past.splice(..0, vec![past[0]; lags]);
        }
    }

    fn predict(&self, past: &Past) -> f64 {
        let lagged = |polynomial: &[f64], values: &[f64]| {
            polynomial[1..].iter().zip(values.iter().rev()).map(|(c, x)| c * x).sum::<f64>()
        };
        self.intercept + self.trend * past.time - lagged(&self.ar, &past.values) + lagged(&self.ma, &past.noise)
    }

    pub fn generate(&self, past: &mut Past, noise: f64) -> f64 {
        let value = self.predict(past) + noise;
        past.push(value, noise);
        value
    }

    pub fn residual(&self, past: &mut Past, value: f64) -> f64 {
        let residual = value - self.predict(past);
        past.push(value, residual);
        residual
    }

    /// The stationary mean and standard deviation, from the impulse response.
    pub fn moments(&self, (mean, sd): (f64, f64)) -> (f64, f64) {
        let bare = Self { ar: self.ar.clone(), ma: self.ma.clone(), intercept: 0.0, trend: 0.0 };
        let mut past = Past { values: Vec::new(), noise: Vec::new(), time: 0.0 };
        let gain: f64 = (0..5000).map(|t| bare.generate(&mut past, f64::from(t == 0)).powi(2)).sum();
        ((self.intercept + mean * self.ma.iter().sum::<f64>()) / self.ar.iter().sum::<f64>(), sd * gain.sqrt())
    }
}

impl Past {
    fn push(&mut self, value: f64, noise: f64) {
        self.values.push(value);
        self.noise.push(noise);
        self.time += 1.0;
    }
}
