//! Seeded random charts, processes and shifts.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use serde_json::{Value, json};

use super::with;

pub const CHART_TYPES: [&str; 7] =
    ["shewhart", "ewma", "modified_ewma", "new_modified_ewma", "extended_ewma", "hwma", "cusum"];

/// Beside an EWMA with a barrier, the charts that the papers do not know.
pub const FURTHER_SUMS: [&str; 2] = ["crosier_cusum", "shiryaev_roberts"];
pub const SPREADS: [&str; 4] = ["sd", "variance", "range", "moving_range"];
pub const COUNT_FAMILIES: [&str; 4] = ["poisson", "binomial", "negative_binomial", "beta_binomial"];

/// Runs `check` on `cases` draws, the same ones every time.
pub fn for_all<S: Strategy>(cases: u32, strategy: S, check: impl Fn(S::Value)) {
    let config = Config { cases, max_shrink_iters: 0, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    runner.run(&strategy, |case| (check(case), Ok(())).1).unwrap();
}

pub fn chart(kind: &'static str) -> impl Strategy<Value = Value> {
    (0.05..0.6, 0.0..1.0, 0.1..0.9).prop_map(move |(lambda, extra, share): (f64, f64, f64)| {
        let fields = match kind {
            "shewhart" => json!({}),
            "ewma" => json!({"lambda": lambda}),
            // With fixed limits and a smaller weight, the ARL is made of runs too rare to simulate.
            "hwma" => json!({"lambda": 0.2 + lambda}),
            "modified_ewma" => json!({"lambda": lambda, "d": extra}),
            "new_modified_ewma" => json!({"lambda": lambda, "d1": extra, "d2": share * extra}),
            "extended_ewma" => json!({"lambda1": lambda, "lambda2": share * lambda}),
            _ => json!({"allowance": share}),
        };
        with(&json!({"type": kind}), fields)
    })
}

pub fn symmetric_noise() -> impl Strategy<Value = Value> {
    prop_oneof![
        (-2.0..2.0, 0.5..2.0).prop_map(|(mean, sd): (f64, f64)| json!({"type": "normal", "mean": mean, "sd": sd})),
        (3.0..12.0, 0.5..2.0)
            .prop_map(|(df, scale): (f64, f64)| json!({"type": "student_t", "df": df, "scale": scale})),
    ]
}

pub fn noise() -> impl Strategy<Value = Value> {
    let pair = || (0.6..4.0_f64, 0.5..2.0_f64);
    prop_oneof![
        2 => symmetric_noise(),
        1 => pair().prop_map(|(mean, _)| json!({"type": "exponential", "mean": mean})),
        1 => pair().prop_map(|(shape, scale)| json!({"type": "gamma", "shape": shape, "scale": scale})),
        1 => pair().prop_map(|(shape, scale)| json!({"type": "weibull", "shape": shape, "scale": scale})),
        1 => pair().prop_map(|(a, b)| json!({"type": "lognormal", "meanlog": a - 2.0, "sdlog": 0.4 * b})),
    ]
}

/// Stationary, of every shape that the model has.
pub fn process() -> impl Strategy<Value = Value> {
    (noise(), 0..6_u8, -0.4..0.5, -0.4..0.4).prop_map(|(noise, shape, a, b): (Value, u8, f64, f64)| {
        let terms = match shape {
            0 => json!({}),
            1 => json!({"ar": [a, b], "exogenous": [{"coefficient": b, "value": 2}]}),
            2 => json!({"ma": [a, b]}),
            3 => json!({"ar": [a], "ma": [b]}),
            4 => json!({"d": 0.1 + b.abs(), "ma": [a], "fractional_terms": 10}),
            _ => json!({"ar": [a], "seasonal": {"period": 4, "ar": [b], "ma": [0.2]}}),
        };
        with(&json!({"constant": 1.5, "noise": noise}), terms)
    })
}

/// Independent, or of the orders that the exact method covers for this chart.
pub fn exact_process(kind: &str) -> impl Strategy<Value = Value> + use<> {
    let shapes = if kind == "hwma" { 1_u8 } else { 5 };
    (noise(), 0..shapes, -0.5..0.8, -0.6..0.6).prop_map(|(noise, shape, phi, theta): (Value, u8, f64, f64)| {
        let terms = match shape {
            0 | 1 => json!({}),
            2 => json!({"ar": [phi]}),
            3 => json!({"ar": [], "ma": [theta]}),
            _ => json!({"ar": [phi], "ma": [theta]}),
        };
        with(&json!({"constant": 1.5, "noise": noise}), terms)
    })
}

/// `shifts`, `shift_type` and an early or late `change_point`.
pub fn change() -> impl Strategy<Value = Value> {
    let kind = prop_oneof![Just(("scale", 1.0)), Just(("level", 1.5)), Just(("drift", 0.1))];
    (kind, 0.1..1.0, prop_oneof![Just(1), 2..40_u32]).prop_map(|((kind, largest), share, step): ((_, f64), f64, u32)| {
        json!({"shift_type": kind, "shifts": [largest * share], "change_point": step})
    })
}
