//! Invariants that every chart keeps, by every method that gives actual figures.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::cases::{self, CHART_TYPES, for_all};
use crate::support::{answer, arl, assert_near, first_point, number, with};

/// Requests without limits, for each chart.
fn for_every_chart(cases: u32, check: impl Fn(Value)) {
    for kind in CHART_TYPES {
        for_all(cases, (cases::process(), cases::chart(kind)), |(process, chart)| {
            check(json!({"process": process, "chart": chart, "method": "simulation", "simulation": {"runs": 10_000}}));
        });
        for_all(cases, (cases::exact_process(kind), cases::chart(kind)), |(process, chart)| {
            let sides = if kind == "cusum" && process.get("ar").is_some() { json!("upper") } else { json!(null) };
            check(json!({"process": process, "chart": with(&chart, json!({"sides": sides})), "method": "exact"}));
        });
    }
}

#[test]
fn a_wider_limit_never_lowers_the_arl() {
    for_every_chart(5, |request| {
        let arls =
            [0.5, 1.0, 1.5, 1.501, 1.502, 1.8].map(|width| arl(&with(&request, json!({"limits": {"width": width}}))));
        assert!(arls.is_sorted() && arls[0] < arls[5], "{request} gave {arls:?}");
    });
}

#[test]
fn calibrating_and_then_evaluating_returns_the_target() {
    for_every_chart(4, |request| {
        let is_plane = request["method"] == "exact" && request["process"].get("ar").is_some();
        let can_vary = request["chart"]["type"] != "cusum" && !is_plane;
        for fixed in [json!(null), json!({"time_varying": can_vary})] {
            // Fresh noise, so that the check is not of the runs that placed the limit.
            let evaluate = |target: Value| {
                let limits =
                    answer("/v1/calibrate", &with(&request, json!({"target": target, "limits": fixed})))["limits"]
                        .take();
                first_point(&with(
                    &request,
                    json!({"limits": limits, "survival": 50, "simulation": {"runs": 10_000, "seed": 1}}),
                ))
            };
            let point = evaluate(json!({"arl0": 80}));
            let allowed = 4.5 * 2_f64.sqrt() * point["std_error"].as_f64().unwrap_or(0.0)
                + 2.0 * point["error"].as_f64().unwrap_or(0.0);
            assert!((number(&point["arl"]) - 80.0).abs() <= allowed, "{request} gave {point}");

            let allowed = if point["runs"].is_null() { 2e-4 } else { 4.5 * (2.0 * 0.25 / 10_000.0_f64).sqrt() };
            let survival = number(&evaluate(json!({"mrl0": 50}))["survival"][49]);
            assert!((survival - 0.5).abs() <= allowed, "{request} gave {survival}");
            let survival = number(&evaluate(json!({"false_alarm_probability": 0.2, "within": 20}))["survival"][19]);
            assert!((survival - 0.8).abs() <= allowed, "{request} gave {survival}");
        }
    });
}

#[test]
fn a_fixed_limit_stays_while_the_other_meets_the_target() {
    for_every_chart(2, |request| {
        if request["chart"]["type"] == "cusum" {
            return;
        }
        for side in ["lower", "upper"] {
            let one_sided = json!({"chart": with(&request["chart"], json!({"sides": side})), "target": {"arl0": 300}});
            let fixed = answer("/v1/calibrate", &with(&request, one_sided))["limits"].take();
            let reply = answer("/v1/arl", &with(&request, json!({"limits": fixed, "target": {"arl0": 20}})));
            assert_eq!(reply["limits"][side], fixed[side]);
            let point = &reply["points"][0];
            let uncertainty = point["std_error"].as_f64().or(point["error"].as_f64()).unwrap();
            assert!((number(&point["arl"]) - 20.0).abs() <= uncertainty, "{request} gave {point}");
        }
    });
}

fn in_other_units(process: &Value, factor: f64) -> Value {
    let mut process = process.clone();
    let times = |value: &mut Value| *value = (factor * number(value)).into();
    times(&mut process["constant"]);
    if let Some(terms) = process["exogenous"].as_array_mut() {
        terms.iter_mut().for_each(|term| times(&mut term["value"]));
    }
    for (name, value) in process["noise"].as_object_mut().unwrap() {
        match name.as_str() {
            "mean" | "sd" | "scale" => times(value),
            "meanlog" => *value = (number(value) + factor.ln()).into(),
            _ => {}
        }
    }
    process
}

#[test]
fn a_change_of_units_changes_nothing() {
    for_every_chart(4, |request| {
        let request = with(&request, json!({"target": {"arl0": 50}, "shifts": [0.5]}));
        let reply = answer("/v1/arl", &request);
        for factor in [1e-9, 3e7] {
            let rescaled =
                answer("/v1/arl", &with(&request, json!({"process": in_other_units(&request["process"], factor)})));
            assert_near(number(&rescaled["limits"]["upper"]) / factor, number(&reply["limits"]["upper"]), 1e-6);
            assert_near(number(&rescaled["points"][0]["arl"]), number(&reply["points"][0]["arl"]), 1e-6);
        }
        let moved = with(&request["process"], json!({"constant": 1e5}));
        assert_near(arl(&with(&request, json!({"process": moved}))), number(&reply["points"][0]["arl"]), 1e-6);
    });
}

#[test]
fn charts_that_are_special_cases_of_others_equal_them() {
    for_all(10, (cases::process(), cases::change(), 0.05..0.9), |(process, change, lambda): (Value, Value, f64)| {
        let base = with(&change, json!({"process": process, "limits": {"width": 2}, "simulation": {"runs": 4000}}));
        let of = |chart: Value| arl(&with(&base, json!({"chart": chart})));
        let ewma = of(json!({"type": "ewma", "lambda": lambda}));
        assert_eq!(of(json!({"type": "modified_ewma", "lambda": lambda, "d": 0})), ewma);
        assert_eq!(of(json!({"type": "extended_ewma", "lambda1": lambda, "lambda2": 0})), ewma);
        let modified = of(json!({"type": "modified_ewma", "lambda": lambda, "d": 0.4}));
        assert_eq!(of(json!({"type": "new_modified_ewma", "lambda": lambda, "d1": 0.4, "d2": 0.4})), modified);
        let shewhart = of(json!({"type": "shewhart"}));
        assert_eq!(of(json!({"type": "ewma", "lambda": 1})), shewhart);
        assert_eq!(of(json!({"type": "hwma", "lambda": 1})), shewhart);
    });
}

#[test]
fn a_resolved_request_gives_the_same_reply() {
    for_all(
        10,
        (cases::process(), prop::sample::select(&CHART_TYPES).prop_flat_map(cases::chart)),
        |(process, chart)| {
            let reply = answer(
                "/v1/arl",
                &json!({"process": process, "chart": chart, "target": {"arl0": 30}, "simulation": {"runs": 4000}}),
            );
            assert_eq!(answer("/v1/arl", &reply["resolved"]), reply);
        },
    );
}
