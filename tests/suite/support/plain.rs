//! A simulator that follows the API's definitions word for word and shares no code with the product.

use rand::SeedableRng;
use rand_distr::{Distribution, Exp, Gamma, LogNormal, Normal, StudentT, Weibull};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use super::{number, numbers};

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
        _ => boxed(StudentT::new(get("df")).unwrap(), get("scale")),
    }
}

fn noise_moments(noise: &Value) -> (f64, f64) {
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
        _ => both(law::StudentsT::new(0.0, get("scale"), get("df")).unwrap()),
    }
}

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
    values: Vec<f64>,
    noise: Vec<f64>,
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

    fn residual(&self, past: &mut Past, value: f64) -> f64 {
        let residual = value - self.predict(past);
        past.push(value, residual);
        residual
    }

    /// The stationary mean and standard deviation, from the impulse response.
    fn moments(&self, (mean, sd): (f64, f64)) -> (f64, f64) {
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

/// Gives a function from each input to the statistic; for CUSUM, the greater arm.
pub fn statistic(chart: &Value, first_input: f64, (mean, sd): (f64, f64)) -> impl FnMut(f64) -> f64 + Clone + use<> {
    let [lambda, d, d1, d2, l1, l2, allowance, start] =
        ["lambda", "d", "d1", "d2", "lambda1", "lambda2", "allowance", "start"]
            .map(|name| chart[name].as_f64().unwrap_or(0.0));
    let [high, low] = [1.0, -1.0].map(|sign| chart["reference"].as_f64().unwrap_or(mean + sign * allowance * sd));
    let (has_upper, has_lower) = (chart["sides"] != "lower", chart["sides"] != "upper");
    let kind = *super::cases::CHART_TYPES.iter().find(|kind| chart["type"] == **kind).unwrap();
    let (mut z, mut arms, mut last, mut sum, mut count) = (start, [start; 2], first_input, 0.0, 0.0);
    move |x| {
        arms = [(arms[0] + x - high).max(0.0), (arms[1] + low - x).max(0.0)];
        z = match kind {
            "shewhart" => x,
            "ewma" => (1.0 - lambda) * z + lambda * x,
            "modified_ewma" => (1.0 - lambda) * z + lambda * x + d * (x - last),
            "new_modified_ewma" => (1.0 - lambda) * z + (lambda + d1) * x - d2 * last,
            "extended_ewma" => (1.0 - l1 + l2) * z + l1 * x - l2 * last,
            "hwma" => lambda * x + (1.0 - lambda) * if count == 0.0 { start } else { sum / count },
            _ => (f64::from(has_upper) * arms[0]).max(f64::from(has_lower) * arms[1]),
        };
        (last, sum, count) = (x, sum + x, count + 1.0);
        z
    }
}

/// Delays at the first shift of an `/v1/arl` reply, from its `resolved` request and its limits in units.
pub fn delays(reply: &Value, runs: usize) -> Vec<f64> {
    let (request, limits) = (&reply["resolved"], &reply["limits"]);
    let (chart, truth) = (&request["chart"], request.get("true_process").unwrap_or(&request["process"]));
    let ((model, _), (source, mut first_past)) = (Model::new(&request["process"]), Model::new(truth));
    // The filter may look further back than the source, whose initial values it starts from.
    for (past, lags) in [(&mut first_past.values, model.ar.len()), (&mut first_past.noise, model.ma.len())] {
        past.splice(..0, vec![past[0]; lags]);
    }
    let noise = &truth["noise"];
    let (draw, moments, assumed) = (sampler(noise), noise_moments(noise), noise_moments(&request["process"]["noise"]));
    let (on_residuals, size) = (chart["input"] == "residuals", number(&chart["subgroup_size"]));
    let (mean, sd) = if on_residuals { assumed } else { model.moments(assumed) };
    let first_input = *if on_residuals { &first_past.noise } else { &first_past.values }.last().unwrap();
    let with_also =
        |first: &Value| [vec![first.clone()], first["also"].as_array().cloned().unwrap_or_default()].concat();
    let part = |(chart, limits): (&Value, Value)| {
        let allowed =
            limits["lower"].as_f64().unwrap_or(f64::NEG_INFINITY)..=limits["upper"].as_f64().unwrap_or(f64::INFINITY);
        (statistic(chart, first_input, (mean, sd / size.sqrt())), allowed)
    };
    let fresh_chart: Vec<_> = with_also(chart).iter().zip(with_also(limits)).map(part).collect();
    let (shift, change, kind) =
        (number(&request["shifts"][0]), number(&request["change_point"]), request["shift_type"].as_str().unwrap());
    let pivot = if noise["type"] == "normal" { moments.0 } else { 0.0 };

    let mut rng = rng(11);
    let run_length = || {
        let (mut chart, mut copies) =
            (fresh_chart.clone(), vec![(first_past.clone(), first_past.clone()); size as usize]);
        (1..).map(f64::from).find(|t| {
            let (scale, added) = match kind {
                _ if *t < change => (1.0, 0.0),
                "scale" => (1.0 + shift, 0.0),
                "level" => (1.0, shift * moments.1),
                _ => (1.0, shift * moments.1 * (t - change + 1.0)),
            };
            let inputs = copies.iter_mut().map(|(process, observer)| {
                let value = source.generate(process, pivot + scale * (draw(&mut rng) - pivot)) + added;
                if on_residuals { model.residual(observer, value) } else { value }
            });
            let input = inputs.sum::<f64>() / size;
            chart.iter_mut().any(|(statistic, allowed)| !allowed.contains(&statistic(input)))
        })
    };
    std::iter::from_fn(run_length)
        .filter(|length| *length >= change)
        .map(|length| length - change + 1.0)
        .take(runs)
        .collect()
}

/// The mean and its standard error.
pub fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    (mean, (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0) / n).sqrt())
}
