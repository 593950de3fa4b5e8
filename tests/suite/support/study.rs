//! Closed-loop studies of `analyze` on made-up files whose truth is known. The tests and a benchmark share them.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal, StudentT};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

pub type Rng = Xoshiro256PlusPlus;
pub type Maker = fn(&mut Rng, usize) -> Vec<f64>;

pub fn normal(rng: &mut Rng) -> f64 {
    StandardNormal.sample(rng)
}

pub fn exponential(rng: &mut Rng) -> f64 {
    Exp1.sample(rng)
}

/// Yₜ = φYₜ₋₁ + εₜ − θεₜ₋₁, after it has settled.
pub fn arma(rng: &mut Rng, length: usize, (phi, theta): (f64, f64), noise: fn(&mut Rng) -> f64) -> Vec<f64> {
    let (mut value, mut last) = (0.0, 0.0);
    let next = |_| {
        let new = noise(rng);
        value = phi * value + new - theta * std::mem::replace(&mut last, new);
        value
    };
    (0..length + 300).map(next).collect::<Vec<_>>().split_off(300)
}

pub fn independent(rng: &mut Rng, length: usize, noise: fn(&mut Rng) -> f64) -> Vec<f64> {
    (0..length).map(|_| noise(rng)).collect()
}

pub fn analyze(query: &str, values: &[f64]) -> Value {
    let file: String = values.iter().map(|value| format!("{value:.6e}\n")).collect();
    let reply = runlength::call(&format!("/v1/analyze?{query}"), file)
        .unwrap_or_else(|problem| panic!("{problem}: {values:?}"));
    serde_json::from_str(&reply).unwrap()
}

/// An in-control process, and the length of its baseline.
pub struct Promise {
    pub name: &'static str,
    pub baseline: usize,
    pub make: Maker,
}

pub const PROMISES: &[Promise] = &[
    Promise { name: "normal", baseline: 30, make: |rng, n| independent(rng, n, normal) },
    Promise { name: "normal", baseline: 100, make: |rng, n| independent(rng, n, normal) },
    Promise { name: "normal", baseline: 500, make: |rng, n| independent(rng, n, normal) },
    Promise { name: "AR(1), φ 0.2", baseline: 100, make: |rng, n| arma(rng, n, (0.2, 0.0), normal) },
    Promise { name: "AR(1), φ 0.9", baseline: 200, make: |rng, n| arma(rng, n, (0.9, 0.0), normal) },
    Promise { name: "ARMA(1,1)", baseline: 200, make: |rng, n| arma(rng, n, (0.87, 0.48), normal) },
    Promise { name: "exponential", baseline: 100, make: |rng, n| independent(rng, n, exponential) },
    Promise { name: "AR(1), exponential", baseline: 150, make: |rng, n| arma(rng, n, (0.4, 0.0), exponential) },
    Promise { name: "lognormal", baseline: 100, make: |rng, n| independent(rng, n, |rng| (0.5 * normal(rng)).exp()) },
    Promise {
        name: "gamma, shape 4",
        baseline: 60,
        make: |rng, n| independent(rng, n, |rng| Gamma::new(4.0, 1.0).unwrap().sample(rng)),
    },
    Promise {
        name: "t, 5 df",
        baseline: 150,
        make: |rng, n| independent(rng, n, |rng| StudentT::new(5.0).unwrap().sample(rng)),
    },
];

impl Promise {
    /// For each of so many baselines, the real in-control ARL, and the delay at a shift of 1 up or down.
    pub fn run(&self, baselines: u64, query: &str) -> Vec<(f64, f64)> {
        const IN_CONTROL: usize = 12_000;
        const SHIFTED: usize = 2000;
        let one = |seed: u64| {
            let rng = &mut Rng::seed_from_u64(seed);
            let mut values = (self.make)(rng, self.baseline + IN_CONTROL + SHIFTED);
            let shift = if rng.random() { 1.0 } else { -1.0 };
            values[self.baseline + IN_CONTROL..].iter_mut().for_each(|value| *value += shift);
            let reply = analyze(&format!("baseline={}&reset=true&{query}", self.baseline), &values);
            let (calm, shifted) = reply["monitor"]["points"].as_array().unwrap().split_at(IN_CONTROL);
            let spacing = |points: &[Value]| {
                points.len() as f64 / points.iter().filter(|point| point["signal"] == true).count().max(1) as f64
            };
            (spacing(calm), spacing(shifted))
        };
        (0..baselines).map(one).collect()
    }
}

pub fn share_kept(outcomes: &[(f64, f64)]) -> f64 {
    outcomes.iter().filter(|(arl, _)| *arl >= 370.0).count() as f64 / outcomes.len() as f64
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
