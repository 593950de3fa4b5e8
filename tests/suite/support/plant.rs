//! Seeded random charts of spreads, of counts and with runs rules.
//!
//! Each case is an `/v1/arl` request with a width and a change. Its `method` is `exact` where that is promised.

use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};

use super::cases::{self, CHART_TYPES, COUNT_FAMILIES, SPREADS};
use super::plain::with_also;
use super::with;

const CLASSIC_TYPES: [&str; 3] = ["shewhart", "ewma", "cusum"];

/// Checks every case, so that a failure shows all that are wrong.
#[track_caller]
pub fn for_each(cases: impl IntoIterator<Item = Value>, check: impl Fn(Value)) {
    let passed: Vec<bool> =
        cases.into_iter().map(|case| catch_unwind(AssertUnwindSafe(|| check(case))).is_ok()).collect();
    let failed = passed.iter().filter(|passed| !**passed).count();
    assert!(failed == 0 && !passed.is_empty(), "{failed} of {} cases fail", passed.len());
}

pub fn is_exact(case: &Value) -> bool {
    case["method"] == "exact"
}

/// A case without its limits and its change.
pub fn bare(case: &Value) -> Value {
    json!({"process": case["process"], "chart": case["chart"], "method": case["method"], "simulation": case["simulation"]})
}

struct Cases(TestRunner, Vec<Value>);

impl Cases {
    fn new() -> Self {
        Self(TestRunner::deterministic(), Vec::new())
    }

    fn draw<S: Strategy>(&mut self, strategy: S) -> S::Value {
        strategy.new_tree(&mut self.0).unwrap().current()
    }

    fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.draw(0..choices.len())].clone()
    }

    fn normal(&mut self) -> Value {
        json!({"constant": 1.5, "noise": {"type": "normal", "mean": self.draw(-2.0..2.0), "sd": self.draw(0.5..2.0)}})
    }

    fn counts(&mut self, family: &str) -> Value {
        let (mean, size, probability) = (self.draw(0.5..25.0), self.draw(10..200), self.draw(0.02..0.25));
        let fields = match family {
            "poisson" => json!({"mean": mean}),
            "binomial" => json!({"size": size, "probability": probability}),
            "negative_binomial" => json!({"mean": mean, "shape": self.draw(0.7..12.0)}),
            _ => json!({"size": size, "probability": probability, "correlation": self.draw(0.002..0.1)}),
        };
        json!({"noise": with(&fields, json!({"type": family}))})
    }

    fn chart(&mut self, kind: &'static str, fields: Value) -> Value {
        with(&self.draw(cases::chart(kind)), fields)
    }

    fn spread(&mut self, kind: &'static str, statistic: &str) -> Value {
        let size = if statistic == "moving_range" { 1 } else { self.one_of(&[2, 3, 5, 9]) };
        self.chart(kind, json!({"statistic": statistic, "subgroup_size": size}))
    }

    fn add(&mut self, process: Value, chart: Value, is_exact: bool, shift_types: &[&str]) {
        let width =
            |part: &&Value| json!({"width": if part["type"] == "cusum" || part["type"] == "hwma" { 3.0 } else { 2.3 }});
        let widths: Vec<Value> = with_also(&chart).iter().map(width).collect();
        let (kind, late) = (self.one_of(shift_types), self.draw(2..14));
        let shift = self.draw(0.05..0.7) * if kind == "drift" { 0.1 } else { 1.0 };
        let case = json!({"process": process, "chart": chart, "limits": with(&widths[0], json!({"also": widths[1..]})),
            "shift_type": kind, "shifts": [shift], "change_point": self.one_of(&[1, late]),
            "method": if is_exact { "exact" } else { "simulation" }, "simulation": {"runs": 10_000}});
        self.1.push(case);
    }
}

/// Each statistic under each chart, on normal data and on any other.
pub fn spreads() -> Vec<Value> {
    let mut all = Cases::new();
    for (statistic, kind) in SPREADS.into_iter().flat_map(|statistic| CHART_TYPES.map(|kind| (statistic, kind))) {
        let (process, chart) = (all.draw(cases::process()), all.spread(kind, statistic));
        let input = all.one_of(&["observations", "residuals"]);
        all.add(process, with(&chart, json!({"input": input})), false, &["scale", "scale", "level"]);
        if CLASSIC_TYPES.contains(&kind) {
            let (process, chart) = (all.normal(), all.spread(kind, statistic));
            all.add(process, chart, statistic != "moving_range" || kind == "shewhart", &["scale"]);
        }
    }
    all.1
}

/// A chart of the mean with one of the spread.
pub fn joint() -> Vec<Value> {
    let mut all = Cases::new();
    for (statistic, kind) in SPREADS.into_iter().flat_map(|statistic| CLASSIC_TYPES.map(|kind| (statistic, kind))) {
        let mut spread = all.spread(kind, statistic);
        let size = spread.as_object_mut().unwrap().remove("subgroup_size");
        let chart = all.chart(kind, json!({"subgroup_size": size, "also": [spread]}));
        let (normal, other) = (all.normal(), all.draw(cases::process()));
        all.add(normal, chart.clone(), statistic != "moving_range" || kind == "shewhart", &["scale", "level", "drift"]);
        all.add(other, chart.clone(), false, &["scale", "level", "drift"]);
        if statistic != "moving_range" {
            let lots = with(&all.normal(), json!({"ar": [0.4], "within_sd": 1.3}));
            all.add(lots, with(&chart, json!({"input": "residuals"})), true, &["scale", "level"]);
        }
    }
    all.1
}

/// Each family under each chart.
pub fn counts() -> Vec<Value> {
    let mut all = Cases::new();
    for family in COUNT_FAMILIES {
        for kind in CHART_TYPES {
            let (process, sides) = (all.counts(family), all.one_of(&["upper", "two"]));
            let chart = all.chart(kind, json!({"sides": sides}));
            all.add(process, chart, CLASSIC_TYPES.contains(&kind), &["scale", "level"]);
        }
        // These sums land on their limits, and the next pair shares its counts.
        let process = all.counts(family);
        let mean = super::plain::moments(&process["noise"]).0;
        for (sides, reference) in [("upper", (4.8 * mean).ceil() / 4.0), ("lower", (2.7 * mean).floor() / 3.0)] {
            all.add(
                process.clone(),
                json!({"type": "cusum", "sides": sides, "reference": reference}),
                true,
                &["scale"],
            );
            let case = all.1.last_mut().unwrap();
            (case["limits"], case["shifts"]) = (json!({"upper": mean.ceil()}), json!([0.05]));
        }
        let kind = all.one_of(&["ewma", "cusum"]);
        let chart = all.chart(kind, json!({"also": [{"type": "shewhart"}]}));
        all.add(process, chart, true, &["scale"]);
    }
    all.1
}

/// Each rule and each named set, on normal data, on any other, on counts and on a spread.
pub fn rules() -> Vec<Value> {
    let mut all = Cases::new();
    let zone = |count: u32, of: u32, beyond: f64| json!({"type": "zone", "count": count, "of": of, "beyond": beyond});
    let run = |kind: &str, points: u32| json!({"type": kind, "points": points});
    for (rules, is_of_zones) in [
        (json!([zone(2, 3, 2.0)]), true),
        (json!([zone(3, 7, 1.6), zone(7, 7, 0.0)]), true),
        (json!([run("trend", 5)]), false),
        (json!([run("alternating", 9)]), false),
        (json!([run("within", 9)]), true),
        (json!([run("outside", 4)]), true),
        (json!([{"type": "western_electric"}]), true),
        (json!([{"type": "westgard"}]), true),
        (json!([{"type": "nelson"}]), false),
    ] {
        let (family, statistic) = (all.one_of(&COUNT_FAMILIES), all.one_of(&SPREADS));
        let (chart, spread) = (json!({"type": "shewhart"}), all.spread("shewhart", statistic));
        for (process, chart, is_exact, shift_types) in [
            (all.normal(), &chart, is_of_zones, &["scale", "level"][..]),
            (all.draw(cases::process()), &chart, false, &["scale", "level", "drift"]),
            (all.counts(family), &chart, is_of_zones, &["scale"]),
            (all.normal(), &spread, is_of_zones && statistic != "moving_range", &["scale"]),
        ] {
            let sides = all.one_of(&["two", "two", "upper"]);
            all.add(process, with(chart, json!({"rules": rules, "sides": sides})), is_exact, shift_types);
        }
    }
    let process = all.normal();
    let beside = all.chart("ewma", json!({"also": [{"type": "shewhart", "rules": [zone(2, 3, 2.0)]}]}));
    all.add(process, beside, false, &["level"]);
    all.1
}

pub fn all() -> Vec<Value> {
    [spreads(), joint(), counts(), rules()].concat()
}
