//! The simulator against a plain loop, its scaling, calibration's cost, and the closed form.

mod timing;

use std::hint::black_box;

use rand::SeedableRng;
use rand_distr::{Distribution, Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use runlength::benchmarks::{call_on, closed_form, instruction_sets, simulate};
use serde_json::{Value, json};
use timing::{best_times, peak_megabytes};

const RUNS: u64 = 100_000;

fn ewma_on_ar2(noise: Value, upper: f64) -> Value {
    json!({
        "process": {"constant": 0.01, "ar": [0.1, 0.2], "noise": noise},
        "chart": {"type": "ewma", "lambda": 0.1},
        "limits": {"upper": upper},
    })
}

/// The same chart written out for just this case, with noise of mean 1. Gives the steps taken.
fn plain_loop(noise: impl Fn(&mut Xoshiro256PlusPlus) -> f64) -> f64 {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mean = 1.01 / 0.7;
    let mut steps = 0_u64;
    for _ in 0..RUNS {
        let (mut last, mut before, mut statistic) = (mean, mean, mean);
        while statistic <= 2.3 {
            (last, before) = (0.01 + noise(&mut rng) + 0.2 * before + 0.1 * last, last);
            statistic = 0.9 * statistic + 0.1 * last;
            steps += 1;
        }
    }
    steps as f64
}

fn against_plain_loop(name: &str, noise: Value, plain: impl Fn() -> f64) {
    let request = ewma_on_ar2(noise, 2.3);
    for set in instruction_sets() {
        let (mut plain_steps, mut steps) = (0.0, 0.0);
        let [slow, fast] =
            best_times(7, [&mut || plain_steps = plain(), &mut || steps = simulate(&request, RUNS, set, 1)]);
        assert!((steps / plain_steps - 1.0).abs() < 0.02, "both must simulate the same chart");
        let (slow, fast) = (plain_steps / slow / 1e6, steps / fast / 1e6);
        println!("{name} noise, {set}: {fast:.0} M steps/s, plain loop {slow:.0} M: {:.2}×", fast / slow);
    }
}

fn main() {
    let exponential = json!({"type": "exponential", "mean": 1});
    against_plain_loop("exponential", exponential.clone(), || plain_loop(|rng| Exp1.sample(rng)));
    let normal = |rng: &mut _| -> f64 { StandardNormal.sample(rng) };
    against_plain_loop("normal", json!({"type": "normal", "mean": 1}), || plain_loop(|rng| 1.0 + normal(rng)));

    let (request, set) = (ewma_on_ar2(exponential.clone(), 2.3), instruction_sets()[0]);
    let on = |threads| black_box(simulate(&request, 4 * RUNS, set, threads));
    let [one, two] = best_times(7, [&mut || _ = on(1), &mut || _ = on(2)]);
    println!("two cores: {:.2}× one core", one / two);

    let (mut evaluation, mut calibration) = (request.clone(), request.clone());
    evaluation["method"] = json!("simulation");
    (calibration["method"], calibration["limits"], calibration["target"]) =
        (json!("simulation"), json!(null), json!({"arl0": 450}));
    let send = |path, request: &Value| drop(call_on(1, path, request.to_string()));
    let [evaluate, calibrate] =
        best_times(15, [&mut || send("/v1/arl", &evaluation), &mut || send("/v1/calibrate", &calibration)]);
    println!("default calibration: {:.1} ms, {:.2} evaluations", calibrate * 1e3, calibrate / evaluate);

    for upper in [2.3, 2.8, 3.3] {
        let mut steps = 0.0;
        let memory = peak_megabytes(|| steps = simulate(&ewma_on_ar2(exponential.clone(), upper), 8192, set, 1));
        println!("memory at ARL {:.0}: {memory:.2} MB", steps / 8192.0);
    }

    let point = closed_form(&serde_json::from_str(include_str!("../examples/arl-published.json")).unwrap());
    let [time] =
        best_times(7, [&mut || (0..1_000_000).for_each(|i| _ = black_box(point(black_box(f64::from(i) * 1e-6))))]);
    println!("closed-form point: {time:.3} µs");
}
