//! Closed-loop studies of `analyze` on made-up files whose truth is known. The tests and a benchmark share them.

use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, Binomial, Distribution, Exp1, Gamma, Poisson, StandardNormal, StudentT};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Deserialize;
use serde_json::{Value, json};
use statrs::distribution::DiscreteCDF;

pub type Rng = Xoshiro256PlusPlus;
pub type Maker = fn(&mut Rng, usize) -> Vec<f64>;

pub fn normal(rng: &mut Rng) -> f64 {
    StandardNormal.sample(rng)
}

pub fn exponential(rng: &mut Rng) -> f64 {
    Exp1.sample(rng)
}

/// In per cent, near 99.
pub fn percent_yield(rng: &mut Rng) -> f64 {
    100.0 - (0.7 * normal(rng)).exp()
}

/// In minutes, and 0 on two days in five.
pub fn downtime(rng: &mut Rng) -> f64 {
    if rng.random_bool(0.4) { 0.0 } else { Gamma::new(2.0, 10.0).unwrap().sample(rng) }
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

fn file_of(values: &[f64]) -> String {
    values.iter().map(|value| format!("{value:.6e}\n")).collect()
}

pub fn analyze(query: &str, values: &[f64]) -> Value {
    analyze_file(query, &file_of(values))
}

pub fn analyze_file(query: &str, file: &str) -> Value {
    let reply = runlength::call(&format!("/v1/analyze?{query}"), file)
        .unwrap_or_else(|problem| panic!("{query} gave {problem}: {file:.4000}"));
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
    Promise { name: "yield, skewed to the left", baseline: 150, make: |rng, n| independent(rng, n, percent_yield) },
    Promise { name: "40 % zeros", baseline: 100, make: |rng, n| independent(rng, n, downtime) },
];

const IN_CONTROL: usize = 12_000;
const SHIFTED: usize = 2000;

/// A limit that is too tight on purpose is at this share of its distance from the centre.
pub const TOO_TIGHT: f64 = 0.7;

/// The mean number of points between the signals of one baseline's chart.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub arl0: f64,
    pub delay: f64,
    /// In control, with the limits of its first part, and the upper limit of any other, [`TOO_TIGHT`].
    pub arl0_if_tight: f64,
}

/// For the chart from a file's first rows.
fn outcome(query: &str, file: &str, (headers, baseline): (usize, usize)) -> Outcome {
    // Seeking findings in the long rest would take most of the time, and the limits do not depend on it.
    let first: String = file.split_inclusive('\n').take(headers + baseline).collect();
    let reply = analyze_file(&format!("baseline={baseline}&reset=true&{query}"), &first);
    let mut request =
        json!({"running": reply["running"], "file": file, "new_rows": (IN_CONTROL + SHIFTED).to_string()});
    let as_set = signals("/v1/check", &request);
    let centre = reply["monitor"]["centre"].as_f64().unwrap();
    for (name, centre) in [("lower", centre), ("upper", centre), ("width", 0.0)] {
        if let Some(limit) = request["running"]["limits"].get_mut(name) {
            *limit = json!(centre + TOO_TIGHT * (limit.as_f64().unwrap() - centre));
        }
    }
    let further = request["running"]["limits"].get_mut("also").and_then(Value::as_array_mut);
    for limits in further.into_iter().flatten() {
        let Some(upper) = limits["upper"].as_f64() else { continue };
        let centre = limits["lower"].as_f64().map_or(0.0, |lower| 0.5 * (lower + upper));
        limits["upper"] = json!(centre + TOO_TIGHT * (upper - centre));
    }
    let spacing =
        |signals: &[bool]| signals.len() as f64 / signals.iter().filter(|signal| **signal).count().max(1) as f64;
    let arl0_if_tight = spacing(&signals("/v1/check", &request)[..IN_CONTROL]);
    Outcome { arl0: spacing(&as_set[..IN_CONTROL]), delay: spacing(&as_set[IN_CONTROL..]), arl0_if_tight }
}

/// Whether each of a reply's points signals. Reading all of a long reply would take longer than computing it.
pub fn signals(path: &str, request: &Value) -> Vec<bool> {
    #[derive(Deserialize)]
    struct Reply {
        points: Vec<Point>,
    }
    #[derive(Deserialize)]
    struct Point {
        signal: bool,
    }
    let reply: Reply = serde_json::from_str(&runlength::call(path, request.to_string()).unwrap()).unwrap();
    reply.points.iter().map(|point| point.signal).collect()
}

pub fn spacing(points: &[Value]) -> f64 {
    points.len() as f64 / points.iter().filter(|point| point["signal"] == true).count().max(1) as f64
}

impl Promise {
    /// For each of so many baselines, with a shift of 1 up or down.
    pub fn run(&self, baselines: u64, query: &str) -> Vec<Outcome> {
        let one = |seed: u64| {
            // Processes made from the same noise would keep or break the promise together.
            let rng = &mut Rng::seed_from_u64(u64::from(crc32fast::hash(self.name.as_bytes())) << 32 | seed);
            let mut values = (self.make)(rng, self.baseline + IN_CONTROL + SHIFTED);
            let shift = if rng.random() { 1.0 } else { -1.0 };
            values[self.baseline + IN_CONTROL..].iter_mut().for_each(|value| *value += shift);
            outcome(query, &file_of(&values), (0, self.baseline))
        };
        (0..baselines).map(one).collect()
    }
}

/// An in-control process of subgroups or counts, and the length of its baseline.
pub struct Plant {
    pub name: &'static str,
    pub baseline: usize,
    pub header: &'static str,
    /// The next point's cells. It may keep a number from point to point. A shift of 1 moves readings by their standard
    /// deviation within subgroups, and doubles a rate.
    pub point: fn(rng: &mut Rng, kept: &mut f64, shift: f64) -> String,
}

fn readings(rng: &mut Rng, size: usize, mean: f64) -> String {
    let cell = |place: usize| if place < size { format!("{:.4}", 12.0 + mean + normal(rng)) } else { String::new() };
    (0..5).map(cell).collect::<Vec<_>>().join(",")
}

fn rejects(rng: &mut Rng, sizes: std::ops::Range<u64>, probability: f64) -> String {
    let size = rng.random_range(sizes);
    format!("{size},{}", Binomial::new(size, probability).unwrap().sample(rng))
}

fn events(rng: &mut Rng, mean: f64) -> f64 {
    Poisson::new(mean).unwrap().sample(rng)
}

const READINGS: &str = "x1,x2,x3,x4,x5";

pub const PLANTS: &[Plant] = &[
    Plant { name: "subgroups of 5", baseline: 25, header: READINGS, point: |rng, _, shift| readings(rng, 5, shift) },
    Plant {
        name: "subgroups of 3 to 5",
        baseline: 30,
        header: READINGS,
        point: |rng, _, shift| {
            let size = rng.random_range(3..=5);
            readings(rng, size, shift)
        },
    },
    Plant {
        name: "subgroups, lots differ",
        baseline: 40,
        header: READINGS,
        point: |rng, _, shift| {
            let lot = 0.7 * normal(rng);
            readings(rng, 5, lot + shift)
        },
    },
    Plant {
        name: "subgroups, means correlated",
        baseline: 100,
        header: READINGS,
        point: |rng, lot, shift| {
            *lot = 0.7 * *lot + 0.5 * normal(rng);
            readings(rng, 5, *lot + shift)
        },
    },
    Plant {
        name: "counts, Poisson 0.7",
        baseline: 100,
        header: "defects",
        point: |rng, _, shift| events(rng, 0.7 * (1.0 + shift)).to_string(),
    },
    Plant {
        name: "counts, overdispersed",
        baseline: 60,
        header: "defects",
        point: |rng, _, shift| {
            let mean = Gamma::new(5.0, 1.6).unwrap().sample(rng);
            events(rng, mean * (1.0 + shift)).to_string()
        },
    },
    Plant {
        name: "counts in exposures",
        baseline: 36,
        header: "patient days,falls",
        point: |rng, _, shift| {
            let days = rng.random_range(500..1500);
            format!("{days},{}", events(rng, 0.004 * f64::from(days) * (1.0 + shift)))
        },
    },
    Plant {
        name: "rejects, 3 % of 50 to 400",
        baseline: 40,
        header: "inspected,rejected",
        point: |rng, _, shift| rejects(rng, 50..400, 0.03 * (1.0 + shift)),
    },
    Plant {
        name: "rejects, overdispersed",
        baseline: 48,
        header: "inspected,rejected",
        point: |rng, _, shift| {
            let probability = Beta::new(40.0, 960.0).unwrap().sample(rng);
            rejects(rng, 3000..9000, probability * (1.0 + shift))
        },
    },
    Plant {
        name: "outcomes, 8 %",
        baseline: 300,
        header: "reopened",
        point: |rng, _, shift| if rng.random_bool(0.08 * (1.0 + shift)) { "yes" } else { "no" }.to_owned(),
    },
];

impl Plant {
    pub fn named(name: &str) -> &'static Self {
        PLANTS.iter().find(|plant| plant.name == name).unwrap()
    }

    /// So many points in control, and then so many shifted ones.
    pub fn file(&self, seed: u64, calm: usize, shifted: usize) -> String {
        let (rng, mut kept) = (&mut Rng::seed_from_u64(seed), 0.0);
        let row = |row: usize| format!("{},{}\n", row + 1, (self.point)(rng, &mut kept, f64::from(row >= calm)));
        format!("sample,{}\n{}", self.header, (0..calm + shifted).map(row).collect::<String>())
    }

    /// As [`Promise::run`], with a shift upwards.
    pub fn run(&self, baselines: u64, query: &str) -> Vec<Outcome> {
        let one = |seed| outcome(query, &self.file(seed, self.baseline + IN_CONTROL, SHIFTED), (1, self.baseline));
        (0..baselines).map(one).collect()
    }
}

pub fn share_kept(outcomes: &[Outcome]) -> f64 {
    outcomes.iter().filter(|own| own.arl0 >= 370.0).count() as f64 / outcomes.len() as f64
}

/// Whether so many baselines keep the promise that a chance of 90 % for each is credible: with that chance, this test
/// fails once in a hundred.
pub fn is_credible(kept: usize, baselines: usize) -> bool {
    statrs::distribution::Binomial::new(0.9, baselines as u64).unwrap().cdf(kept as u64) > 0.01
}

/// The charts keep their promise, and the same test finds that they would not with tighter limits.
pub fn assert_promise_kept(outcomes: &[Outcome], name: &str) {
    let kept = |arl0: fn(&Outcome) -> f64| outcomes.iter().filter(|own| arl0(own) >= 370.0).count();
    let (as_set, if_tight, all) = (kept(|own| own.arl0), kept(|own| own.arl0_if_tight), outcomes.len());
    println!("{name}: {as_set} of {all} keep the promise, and {if_tight} with tighter limits");
    assert!(is_credible(as_set, all) && !is_credible(if_tight, all), "{name}");
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
