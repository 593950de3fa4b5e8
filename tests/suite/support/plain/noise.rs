//! Draws and moments of each noise family.

use rand::SeedableRng;
use rand_distr::{Beta, Binomial, Distribution, Exp, Gamma, LogNormal, Normal, Poisson, StudentT, Weibull};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::cases::COUNT_FAMILIES;
use crate::support::{number, with};

pub type Rng = Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

pub fn sampler(noise: &Value) -> Box<dyn Fn(&mut Rng) -> f64> {
    fn boxed(law: impl Distribution<f64> + 'static, factor: f64) -> Box<dyn Fn(&mut Rng) -> f64> {
        Box::new(move |rng| factor * law.sample(rng))
    }
    let get = |name: &str| number(&noise[name]);
    match noise["type"].as_str().unwrap() {
        "exponential" => boxed(Exp::new(1.0 / get("mean")).unwrap(), 1.0),
        "normal" => boxed(Normal::new(get("mean"), get("sd")).unwrap(), 1.0),
        "gamma" => boxed(Gamma::new(get("shape"), get("scale")).unwrap(), 1.0),
        "weibull" => boxed(Weibull::new(get("scale"), get("shape")).unwrap(), 1.0),
        "lognormal" => boxed(LogNormal::new(get("meanlog"), get("sdlog")).unwrap(), 1.0),
        "student_t" => boxed(StudentT::new(get("df")).unwrap(), get("scale")),
        "poisson" => boxed(Poisson::new(get("mean")).unwrap(), 1.0),
        "negative_binomial" => {
            let means = Gamma::new(get("shape"), get("mean") / get("shape")).unwrap();
            Box::new(move |rng| Poisson::new(means.sample(rng).max(1e-300)).unwrap().sample(rng))
        }
        "binomial" => {
            let law = Binomial::new(get("size") as u64, get("probability")).unwrap();
            Box::new(move |rng| law.sample(rng) as f64)
        }
        "beta_binomial" => {
            let (size, p, weight) = (get("size") as u64, get("probability"), 1.0 / get("correlation") - 1.0);
            let chances = Beta::new(p * weight, (1.0 - p) * weight).unwrap();
            Box::new(move |rng| Binomial::new(size, chances.sample(rng)).unwrap().sample(rng) as f64)
        }
        other => panic!("no sampler for {other}"),
    }
}

/// The mean and the standard deviation.
pub fn moments(noise: &Value) -> (f64, f64) {
    use statrs::distribution as law;
    fn both(law: impl statrs::statistics::Distribution<f64>) -> (f64, f64) {
        (law.mean().unwrap(), law.std_dev().unwrap())
    }
    let get = |name: &str| number(&noise[name]);
    match noise["type"].as_str().unwrap() {
        "exponential" => (get("mean"), get("mean")),
        "normal" => (get("mean"), get("sd")),
        "gamma" => both(law::Gamma::new(get("shape"), 1.0 / get("scale")).unwrap()),
        "weibull" => both(law::Weibull::new(get("shape"), get("scale")).unwrap()),
        "lognormal" => both(law::LogNormal::new(get("meanlog"), get("sdlog")).unwrap()),
        "student_t" => both(law::StudentsT::new(0.0, get("scale"), get("df")).unwrap()),
        "poisson" => (get("mean"), get("mean").sqrt()),
        "negative_binomial" => (get("mean"), (get("mean") + get("mean").powi(2) / get("shape")).sqrt()),
        _ => {
            let (size, p, correlation) =
                (get("size"), get("probability"), noise["correlation"].as_f64().unwrap_or(0.0));
            (size * p, (size * p * (1.0 - p) * (1.0 + (size - 1.0) * correlation)).sqrt())
        }
    }
}

pub fn is_counts(noise: &Value) -> bool {
    COUNT_FAMILIES.iter().any(|family| noise["type"] == *family)
}

/// Counts with their mean or probability multiplied.
pub fn with_rate_times(noise: &Value, factor: f64) -> Value {
    let name = if noise["size"].is_null() { "mean" } else { "probability" };
    with(noise, json!({name: factor * number(&noise[name])}))
}

/// Counts at the same rate, from another number inspected or exposure.
pub fn at_size(noise: &Value, size: f64) -> Value {
    match noise["size"] {
        Value::Null => with_rate_times(noise, size / noise["exposure"].as_f64().unwrap_or(1.0)),
        _ => with(noise, json!({"size": size})),
    }
}
