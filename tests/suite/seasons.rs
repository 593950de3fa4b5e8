//! Fixed seasonal profiles: finding them, fitting them, and charts on them.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::support::{answer, assert_near, first_point, has_warning, number, numbers, plain, refusal, with};

const WEEK: [f64; 7] = [3.0, 2.0, 2.0, 1.0, 2.0, -4.0, -6.0];

fn normal(count: usize, seed: u64) -> Vec<f64> {
    let (draw, mut rng) = (plain::sampler(&json!({"type": "normal", "mean": 0, "sd": 1})), plain::rng(seed));
    (0..count).map(|_| draw(&mut rng)).collect()
}

fn autoregression(count: usize, ar: [f64; 2], seed: u64) -> Vec<f64> {
    let next = |past: &mut [f64; 2], noise: f64| {
        *past = [ar[0] * past[0] + ar[1] * past[1] + noise, past[0]];
        Some(past[0])
    };
    normal(count + 100, seed).into_iter().scan([0.0; 2], next).skip(100).collect()
}

fn plus(values: Vec<f64>, added: impl Fn(usize) -> f64) -> Vec<f64> {
    values.into_iter().enumerate().map(|(row, value)| value + added(row)).collect()
}

fn half_wave(row: usize) -> f64 {
    7.0 * (TAU * row as f64 / 288.0).sin().max(0.0).sqrt()
}

/// Series with no season, of every kind that might pass for one.
fn backgrounds(count: usize, seed: u64) -> [(&'static str, Vec<f64>); 8] {
    let noise = || normal(count, seed);
    [
        ("noise", noise()),
        ("step", plus(noise(), |row| 4.0 * f64::from(row > 2 * count / 3))),
        ("trend", plus(noise(), |row| 10.0 * row as f64 / count as f64)),
        ("walk", autoregression(count, [1.0, 0.0], seed)),
        ("persistent", autoregression(count, [0.9, 0.0], seed)),
        ("swinging", autoregression(count, [1.3, -0.7], seed)),
        ("outliers", noise().iter().zip(normal(count, !seed)).map(|(x, z)| x + 30.0 * f64::from(z > 2.0)).collect()),
        ("skew", noise().into_iter().map(f64::exp).collect()),
    ]
}

fn fitted(data: Value) -> Value {
    let plain = json!({"p": 0, "d": 0, "q": 0});
    answer("/v1/fit", &json!({"data": data, "find_seasons": true, "order": plain, "noise": "normal"}))
}

fn periods(values: &[f64]) -> Vec<u64> {
    let reply = fitted(json!({"values": values}));
    reply["process"]["cycles"].as_array().into_iter().flatten().map(|cycle| cycle["period"].as_u64().unwrap()).collect()
}

fn weekly(profile: [f64; 7]) -> Value {
    json!({"constant": 5, "ar": [0.5], "ma": [0.3], "cycles": [{"period": 7, "profile": profile}],
           "noise": {"type": "normal", "mean": 0, "sd": 1}, "initial": {"time": 3}})
}

#[test]
fn false_seasons_are_rare() {
    for (count, files) in [(24, 100), (100, 100), (600, 40)] {
        let all = (0..files).flat_map(|seed| backgrounds(count, seed));
        let found: Vec<_> =
            all.map(|(name, values)| (name, periods(&values))).filter(|(_, found)| !found.is_empty()).collect();
        assert!(100 * found.len() <= 8 * files as usize, "{count} values: {found:?}");
    }
}

#[test]
fn plain_seasons_are_found_behind_anything() {
    let monthly = |row: usize| 5.0 * (TAU * row as f64 / 12.0).sin();
    type Shape<'a> = (u64, usize, &'a dyn Fn(usize) -> f64);
    let shapes: [Shape; 3] =
        [(7, 70, &|row| WEEK[row % 7]), (12, 120, &monthly), (288, 1728, &|row| 4.0 * half_wave(row))];
    let mut missed = Vec::new();
    for (period, count, shape) in shapes {
        for (name, values) in (0..5).flat_map(|seed| backgrounds(count, seed)) {
            let found = periods(&plus(values, shape));
            // Against a process that itself swings about once a year, ten years show little.
            if found != [period] && (name, period) != ("swinging", 12) {
                missed.push((period, name, found));
            }
        }
    }
    assert!(missed.len() <= 8, "{missed:?}");
}

#[test]
fn two_seasons_are_found_together() {
    let shape = |row: usize| 4.0 * (TAU * row as f64 / 24.0).sin() + WEEK[row % 7];
    assert_eq!(periods(&plus(normal(150, 1), shape)), [7, 24]);
}

#[test]
fn a_long_profile_is_smooth_and_free_of_units() {
    let values = plus(normal(1728, 2), half_wave);
    let reply = fitted(json!({"values": values}));
    let (cycle, mean) = (&reply["process"]["cycles"][0], (0..288).map(half_wave).sum::<f64>() / 288.0);
    let profile = numbers(&cycle["profile"]);
    let error = profile.iter().enumerate().map(|(row, x)| (x + mean - half_wave(row)).powi(2)).sum::<f64>() / 288.0;
    assert!(cycle["period"] == 288 && cycle["harmonics"].is_u64() && error < 0.08, "{error}, {cycle}");
    let other = fitted(json!({"values": values.iter().map(|x| 1e4 - 1e-3 * x).collect::<Vec<_>>()}));
    let other = numbers(&other["process"]["cycles"][0]["profile"]);
    assert!(other.len() == 288 && profile.iter().zip(other).all(|(x, y)| (x + 1e3 * y).abs() < 1e-6));
}

#[test]
fn a_fit_with_absent_rows_and_a_trend_is_continued_in_phase() {
    let time: Vec<usize> = (1..=400).filter(|t| t % 11 != 0 && t % 7 != 4).collect();
    let values = plus(normal(time.len(), 3), |row| 100.0 + 0.5 * row as f64 + WEEK[(time[row] - 1) % 7]);
    let fit = answer("/v1/fit", &json!({"data": {"values": values[..250], "time": time[..250]}, "find_seasons": true}));
    assert!(fit["model"].as_str().unwrap().ends_with("trend and a season of 7"), "{}", fit["model"]);
    assert_eq!(number(&fit["process"]["initial"]["time"]), time[249] as f64 + 1.0);
    let request =
        json!({"process": fit["process"], "chart": {"type": "shewhart", "input": "residuals"}, "limits": {"width": 4}});
    let run = |rows: std::ops::Range<usize>, state: &Value| {
        let mut request = with(&request, json!({"data": {"values": values[rows.clone()], "time": time[rows]}}));
        if !state.is_null() {
            request["state"] = state.clone();
        }
        answer("/v1/monitor", &request)
    };
    let (whole, first) = (run(250..time.len(), &Value::Null), run(250..270, &Value::Null));
    let points = whole["points"].as_array().unwrap();
    assert!(points.iter().map(|point| number(&point["input"]).powi(2)).sum::<f64>() < 1.6 * points.len() as f64);
    assert_eq!(run(270..time.len(), &first["state"])["points"].as_array().unwrap()[..], points[20..]);
}

#[test]
fn state_remembers_absent_rows() {
    let process = with(&weekly(WEEK), json!({"constant": 0, "ar": [], "ma": []}));
    let request =
        json!({"process": process, "chart": {"type": "shewhart", "input": "residuals"}, "limits": {"width": 3}});
    let first = answer("/v1/monitor", &with(&request, json!({"data": {"values": [2, -4], "time": [3, 13]}})));
    let next = answer("/v1/monitor", &with(&request, json!({"data": {"values": [-6, 3]}, "state": first["state"]})));
    assert!(
        [first, next].iter().flat_map(|reply| reply["points"].as_array().unwrap()).all(|point| point["input"] == 0.0)
    );
}

#[test]
fn run_lengths_with_cycles_match_a_plain_simulation() {
    let other = [4.5, 2.0, 1.0, 1.0, 2.5, -4.0, -7.0];
    for (input, upper) in [("residuals", 1.5), ("observations", 12.3)] {
        let chart = json!({"type": "ewma", "lambda": 0.5, "input": input});
        let request =
            json!({"process": weekly(WEEK), "true_process": weekly(other), "chart": chart, "limits": {"upper": upper}});
        let run = |seed: u64| {
            let (mut rest, mut noise, mut residual) = (10.0, 0.0, 0.0);
            let mut statistic = if input == "residuals" { 0.0 } else { 10.0 };
            let signals = normal(600, seed).into_iter().enumerate().position(|(step, shock)| {
                let (now, before) = ((step + 2) % 7, (step + 1) % 7);
                let seen_before = rest + other[before] - WEEK[before];
                (rest, noise) = (5.0 + 0.5 * rest + shock - 0.3 * noise, shock);
                residual = rest + other[now] - WEEK[now] - 5.0 - 0.5 * seen_before + 0.3 * residual;
                statistic = 0.5 * statistic + 0.5 * if input == "residuals" { residual } else { rest + other[now] };
                statistic > upper
            });
            signals.unwrap_or(600) as f64 + 1.0
        };
        assert_near(number(&first_point(&request)["arl"]), (0..10_000).map(run).sum::<f64>() / 1e4, 0.04);
        refusal("/v1/arl", &with(&request, json!({"method": "exact"})));
        assert_eq!(has_warning(&answer("/v1/arl", &request), "seasonal_process"), input == "observations");
    }
}

#[test]
fn known_cycles_cost_nothing_and_estimated_ones_do() {
    let noise = json!({"type": "normal", "mean": 0, "sd": 1});
    let bare = json!({"process": {"noise": noise}, "chart": {"type": "shewhart", "input": "residuals"}, "limits": {"width": 2.5}});
    let process = json!({"noise": noise, "cycles": [{"period": 7, "profile": WEEK}], "initial": {"time": 3}});
    let seasonal = with(&bare, json!({"process": process}));
    assert_eq!(first_point(&with(&seasonal, json!({"method": "exact"})))["arl"], first_point(&bare)["arl"]);
    let median =
        |request| number(&first_point(&with(request, json!({"estimation": {"baseline": 60}})))["arl_range"][1]);
    let share = median(&seasonal) / median(&bare);
    assert!((0.55..0.9).contains(&share), "{share}");
}

#[test]
fn bad_cycles_and_times_are_pointed_at() {
    let request = json!({"process": weekly(WEEK), "chart": {"type": "shewhart"}, "limits": {"upper": 3}, "data": {"values": [1, 2]}});
    let cycle = |cycle: Value| json!({"process": with(&weekly(WEEK), json!({"cycles": [cycle]}))});
    for (change, pointer) in [
        (cycle(json!({"period": 0, "profile": []})), "/process/cycles/0/period"),
        (cycle(json!({"period": 3, "profile": [1, 2]})), "/process/cycles/0/profile"),
        (cycle(json!({"period": 2, "profile": [1, 2], "harmonics": 2})), "/process/cycles/0/harmonics"),
        (json!({"data": {"values": [1, 2], "time": [1]}}), "/data/time"),
        (json!({"data": {"values": [1, 2], "time": [2, 2]}}), "/data/time/1"),
        (json!({"data": {"values": [1, 2], "time": [1.5, 2]}}), "/data/time/0"),
    ] {
        assert_eq!(refusal("/v1/monitor", &with(&request, change))["pointer"], pointer);
    }
}
